#include "cloud.h"

Cloud cloud;

void KERNEL(set_cloud)(const uint8_t *data, uint32_t width, uint32_t height, uint32_t point_step,
                       uint32_t row_step, bool big_endian) {
  cloud = (Cloud){data, width, height, point_step, row_step, big_endian, {0}, {0}};
}

void KERNEL(set_axis)(uint32_t axis, uint32_t offset, uint32_t datatype) {
  cloud.offset[axis] = offset;
  cloud.datatype[axis] = datatype;
}

typedef union {
  uint8_t bytes[8];
  int8_t i8;
  uint8_t u8;
  int16_t i16;
  uint16_t u16;
  int32_t i32;
  uint32_t u32;
  float f32;
  double f64;
} Number;

static void copy_number(uint8_t *to, const uint8_t *from, uint32_t datatype) {
  static const uint8_t SIZES[] = {0, 1, 1, 2, 2, 4, 4, 4, 8};
  uint32_t size = SIZES[datatype];
  if (!cloud.big_endian && size == 4) COPY(to, from, 4);
  else if (!cloud.big_endian && size == 8) COPY(to, from, 8);
  else
    for (uint32_t i = 0; i < size; i++) to[i] = from[cloud.big_endian ? size - 1 - i : i];
}

void read_position(const uint8_t *point, double position[3]) {
  for (uint32_t axis = 0; axis < 3; axis++) {
    Number n;
    copy_number(n.bytes, point + cloud.offset[axis], cloud.datatype[axis]);
    switch (cloud.datatype[axis]) {
    case INT8: position[axis] = n.i8; break;
    case UINT8: position[axis] = n.u8; break;
    case INT16: position[axis] = n.i16; break;
    case UINT16: position[axis] = n.u16; break;
    case INT32: position[axis] = n.i32; break;
    case UINT32: position[axis] = n.u32; break;
    case FLOAT32: position[axis] = n.f32; break;
    default: position[axis] = n.f64;
    }
  }
}

static double nearest(double value, double least, double most) {
  if (__builtin_isnan(value)) return 0;
  return value < least ? least : value > most ? most : __builtin_rint(value);
}

void write_position(uint8_t *point, const double position[3]) {
  for (uint32_t axis = 0; axis < 3; axis++) {
    Number n;
    double value = position[axis];
    switch (cloud.datatype[axis]) {
    case INT8: n.i8 = (int8_t)nearest(value, INT8_MIN, INT8_MAX); break;
    case UINT8: n.u8 = (uint8_t)nearest(value, 0, UINT8_MAX); break;
    case INT16: n.i16 = (int16_t)nearest(value, INT16_MIN, INT16_MAX); break;
    case UINT16: n.u16 = (uint16_t)nearest(value, 0, UINT16_MAX); break;
    case INT32: n.i32 = (int32_t)nearest(value, INT32_MIN, INT32_MAX); break;
    case UINT32: n.u32 = (uint32_t)nearest(value, 0, UINT32_MAX); break;
    case FLOAT32: n.f32 = (float)value; break;
    default: n.f64 = value;
    }
    copy_number(point + cloud.offset[axis], n.bytes, cloud.datatype[axis]);
  }
}

// Copies the points that start at these offsets in the cloud's data, one after another.
void KERNEL(gather_points)(uint8_t *out, const uint32_t *offsets, uint32_t count) {
  const uint8_t *data = cloud.data;
  uint32_t step = cloud.point_step;
  for (uint32_t i = 0; i < count; i++, out += step) {
    const uint8_t *point = data + offsets[i];
    // A copy of unknown size is a call out of WebAssembly, which costs more than a point.
    uint32_t at = 0;
    if (step >= 16) {
#pragma nounroll
      for (; at < step - 16; at += 16) wasm_v128_store(out + at, wasm_v128_load(point + at));
      COPY(out + step - 16, point + step - 16, 16);
    } else if (step >= 8) {
      COPY(out, point, 8);
      COPY(out + step - 8, point + step - 8, 8);
    } else {
      COPY(out, point, step);
    }
  }
}
