#include "cloud.h"

// Lists the offsets of the finite points in a box, or outside it, and returns how many there are.
// The list has room for every point.
uint32_t KERNEL(crop_cloud)(uint32_t *offsets, double min_x, double min_y, double min_z,
                            double max_x, double max_y, double max_z, bool invert) {
  const Cloud c = cloud;
  const bool vectors = has_vector_positions(&c);
  // The last lane of a position is zero, which passes every test.
  const v128_t min = wasm_f32x4_make((float)min_x, (float)min_y, (float)min_z, 0);
  const v128_t max = wasm_f32x4_make((float)max_x, (float)max_y, (float)max_z, 0);
  const v128_t infinity = wasm_f32x4_splat(__builtin_inff());
  uint32_t count = 0;
  for (uint32_t row = 0; row < c.height; row++) {
    uint32_t at = row * c.row_step, end = at + c.width * c.point_step;
    for (; vectors && at < end; at += c.point_step) {
      v128_t p = load_position(c.data + at + c.offset[0]);
      bool inside = wasm_i32x4_all_true(wasm_v128_and(wasm_f32x4_le(min, p), wasm_f32x4_le(p, max)));
      bool finite = wasm_i32x4_all_true(wasm_f32x4_lt(wasm_f32x4_abs(p), infinity));
      offsets[count] = at;
      count += finite & (inside != invert);
    }
    for (; at < end; at += c.point_step) {
      double p[3];
      read_position(c.data + at, p);
      bool inside = min_x <= p[0] && p[0] <= max_x && min_y <= p[1] && p[1] <= max_y &&
                    min_z <= p[2] && p[2] <= max_z;
      bool finite = __builtin_isfinite(p[0]) && __builtin_isfinite(p[1]) && __builtin_isfinite(p[2]);
      offsets[count] = at;
      count += finite & (inside != invert);
    }
  }
  return count;
}
