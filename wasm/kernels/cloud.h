// The point cloud that the next kernel reads.
#pragma once

#include "kernel.h"

// PointField.datatype
enum { INT8 = 1, UINT8, INT16, UINT16, INT32, UINT32, FLOAT32, FLOAT64 };

typedef struct {
  const uint8_t *data;
  uint32_t width, height, point_step, row_step;
  bool big_endian;
  // Of x, y and z.
  uint32_t offset[3], datatype[3];
} Cloud;

extern Cloud cloud;

// Whether x, y and z are little-endian floats side by side, so that one vector holds a position.
INLINE bool has_vector_positions(const Cloud *c) {
  for (uint32_t axis = 0; axis < 3; axis++) {
    if (c->datatype[axis] != FLOAT32 || c->offset[axis] != c->offset[0] + 4 * axis) return false;
  }
  return !c->big_endian;
}

// Reads exactly twelve bytes.
INLINE v128_t load_position(const uint8_t *x) {
  return wasm_v128_load32_lane(x + 8, wasm_v128_load64_zero(x), 2);
}

// These take any layout. An integer is rounded to the nearest value that its type has.
void read_position(const uint8_t *point, double position[3]);
void write_position(uint8_t *point, const double position[3]);
