#include "kernel.h"

// How many ranges lie from min to max. Both are finite, so NaN and infinity never do.
uint32_t KERNEL(count_returns)(const float *ranges, uint32_t count, float min, float max) {
  uint32_t returns = 0;
#pragma clang loop vectorize(enable)
  for (uint32_t i = 0; i < count; i++) returns += (min <= ranges[i]) & (ranges[i] <= max);
  return returns;
}

// Writes x, y and z for each such range, and its intensity if there are any. `directions` holds
// each beam's cosine and sine.
void KERNEL(project_returns)(float *out, const float *ranges, uint32_t count, float min, float max,
                             const float *directions, const float *intensities) {
  for (uint32_t i = 0; i < count; i++) {
    if (!(min <= ranges[i] && ranges[i] <= max)) continue;
    v128_t point = wasm_f32x4_mul(wasm_v128_load64_zero(directions + 2 * i),
                                  wasm_f32x4_splat(ranges[i]));
    wasm_v128_store64_lane(out, point, 0);
    out[2] = 0;
    out += 3;
    if (intensities) *out++ = intensities[i];
  }
}
