// Each kernel writes the image's rows as RGBA, without padding.
#include "kernel.h"

#define OPAQUE 0xff000000u

static struct {
  const uint8_t *data;
  uint32_t width, height, step, pixel_bytes;
  bool big_endian;
} image;

void KERNEL(set_image)(const uint8_t *data, uint32_t width, uint32_t height, uint32_t step,
                       uint32_t pixel_bytes, bool big_endian) {
  image = (typeof(image)){data, width, height, step, pixel_bytes, big_endian};
}

// The bytes of up to four pixels from column x. Nothing beyond the row's `size` is read.
INLINE v128_t load_pixels(const uint8_t *row, uint32_t size, uint32_t at) {
  if (__builtin_expect(size - at >= 16, 1)) return wasm_v128_load(row + at);
  uint8_t rest[16] = {0};
#pragma nounroll
  for (uint32_t i = 0; i < 16; i++) rest[i] = row[at + i < size ? at + i : at];
  return wasm_v128_load(rest);
}

INLINE void store_pixels(uint8_t *out, uint32_t left, v128_t pixels) {
  if (__builtin_expect(left >= 4, 1)) return wasm_v128_store(out, pixels);
  wasm_v128_store32_lane(out, pixels, 0);
  if (left > 1) wasm_v128_store32_lane(out + 4, pixels, 1);
  if (left > 2) wasm_v128_store32_lane(out + 8, pixels, 2);
}

// Runs the statements for each four pixels, with their bytes in `bytes`. `left` of the row's pixels
// remain, and `at` is where the first belongs in the output.
#define EACH_FOUR(columns, ...)                                                             \
  for (uint32_t y = 0, width = image.width, each = image.pixel_bytes; y < image.height; y++) { \
    const uint8_t *row = image.data + y * image.step;                                       \
    for (uint32_t x = 0; x < width; x += 4) {                                               \
      v128_t bytes = load_pixels(row, (columns) * each, x * each);                          \
      uint32_t left = width - x, at = 4 * (y * width + x);                                  \
      __VA_ARGS__                                                                           \
    }                                                                                       \
  }

// A swizzle's pattern for four pixels, from that of the first. An index of 0x80 gives zero.
INLINE v128_t for_four(uint32_t first, uint32_t pixel_bytes) {
  uint32_t next = pixel_bytes * 0x01010101;
  return wasm_u32x4_make(first, first + next, first + 2 * next, first + 3 * next);
}

// For 8-bit colour and grey. The arguments say where each channel lies in a pixel; alpha may be -1.
void KERNEL(colour_to_rgba)(uint8_t *out, uint32_t red, uint32_t green, uint32_t blue,
                            int32_t alpha) {
  uint32_t first = red | green << 8 | blue << 16 | (alpha < 0 ? 0x80 : (uint32_t)alpha) << 24;
  const v128_t pattern = for_four(first, image.pixel_bytes);
  const v128_t opaque = wasm_u32x4_splat(alpha < 0 ? OPAQUE : 0);
  EACH_FOUR(width, {
    store_pixels(out + at, left, wasm_v128_or(wasm_i8x16_swizzle(bytes, pattern), opaque));
  })
}

// Rounds to a whole number from 0 to 255, in the low byte of each lane. NaN gives 0.
INLINE v128_t to_level(v128_t value) {
  v128_t level = wasm_f32x4_pmin(wasm_f32x4_splat(255), wasm_f32x4_pmax(wasm_f32x4_splat(0), value));
  // From 2^23 on, a float's last bit is worth 1.
  return wasm_v128_and(wasm_f32x4_add(level, wasm_f32x4_splat(0x1p23f)), wasm_u32x4_splat(255));
}

INLINE v128_t to_pixels(v128_t red, v128_t green, v128_t blue) {
  return wasm_v128_or(wasm_v128_or(red, wasm_i32x4_shl(green, 8)),
                      wasm_v128_or(wasm_i32x4_shl(blue, 16), wasm_u32x4_splat(OPAQUE)));
}

INLINE v128_t channel(v128_t bytes, v128_t pattern, int32_t zero) {
  return wasm_f32x4_convert_i32x4(
      wasm_i32x4_sub(wasm_i8x16_swizzle(bytes, pattern), wasm_i32x4_splat(zero)));
}

INLINE v128_t plus(v128_t sum, float factor, v128_t value) {
  return wasm_f32x4_add(sum, wasm_f32x4_mul(wasm_f32x4_splat(factor), value));
}

// YUV 4:2:2 by BT.601, with luma from 16 to 235. The arguments are places in a pair of pixels.
void KERNEL(yuv_to_rgba)(uint8_t *out, uint32_t luma_at, uint32_t u_at, uint32_t v_at) {
  const uint32_t blank = 0x80808000;
  const v128_t pairs = wasm_u32x4_make(blank, blank, blank + 4, blank + 4);
  const v128_t lumas = for_four(blank + luma_at, 2);
  const v128_t us = wasm_i32x4_add(pairs, wasm_u32x4_splat(u_at));
  const v128_t vs = wasm_i32x4_add(pairs, wasm_u32x4_splat(v_at));
  EACH_FOUR(width + width % 2, {
    v128_t luma = wasm_f32x4_mul(wasm_f32x4_splat(1.164f), channel(bytes, lumas, 16));
    v128_t u = channel(bytes, us, 128), v = channel(bytes, vs, 128);
    v128_t red = to_level(plus(luma, 1.596f, v));
    v128_t green = to_level(plus(plus(luma, -0.392f, u), -0.813f, v));
    store_pixels(out + at, left, to_pixels(red, green, to_level(plus(luma, 2.017f, u))));
  })
}

INLINE v128_t depths(v128_t bytes, v128_t pattern, uint32_t pixel_bytes) {
  v128_t words = wasm_i8x16_swizzle(bytes, pattern);
  return pixel_bytes == 2 ? wasm_f32x4_convert_i32x4(words) : words;
}

// 16-bit and float images as grey, from black at min to white at max. For an end that is NaN, the
// image's lowest or highest finite value stands in.
void KERNEL(depth_to_rgba)(uint8_t *out, float min, float max) {
  uint32_t first = image.pixel_bytes == 2 ? (image.big_endian ? 0x80800001 : 0x80800100)
                                          : (image.big_endian ? 0x00010203 : 0x03020100);
  const v128_t pattern = for_four(first, image.pixel_bytes);
  if (__builtin_isnan(min) || __builtin_isnan(max)) {
    const v128_t infinity = wasm_f32x4_splat(__builtin_inff());
    v128_t lowest = infinity, highest = wasm_f32x4_neg(infinity);
    EACH_FOUR(width, {
      (void)at;
      v128_t values = depths(bytes, pattern, each);
      v128_t counts = wasm_v128_and(wasm_f32x4_lt(wasm_f32x4_abs(values), infinity),
                                    wasm_u32x4_lt(wasm_u32x4_make(0, 1, 2, 3), wasm_u32x4_splat(left)));
      lowest = wasm_f32x4_pmin(lowest, wasm_v128_bitselect(values, lowest, counts));
      highest = wasm_f32x4_pmax(highest, wasm_v128_bitselect(values, highest, counts));
    })
#define ACROSS(pick, v)                                                      \
  pick(pick(wasm_f32x4_extract_lane(v, 0), wasm_f32x4_extract_lane(v, 1)), \
       pick(wasm_f32x4_extract_lane(v, 2), wasm_f32x4_extract_lane(v, 3)))
    if (__builtin_isnan(min)) min = ACROSS(__builtin_wasm_min_f32, lowest);
    if (__builtin_isnan(max)) max = ACROSS(__builtin_wasm_max_f32, highest);
  }
  const v128_t black = wasm_f32x4_splat(min), scale = wasm_f32x4_splat(255 / (max - min));
  EACH_FOUR(width, {
    v128_t above = wasm_f32x4_sub(depths(bytes, pattern, each), black);
    v128_t level = to_level(wasm_f32x4_mul(above, scale));
    store_pixels(out + at, left, to_pixels(level, level, level));
  })
}

// Each pixel takes its colour from the 2 x 2 window that it starts, or the last one that fits.
// `red` is the place of red in the tile, by rows. Both sides of the image are at least 2.
void KERNEL(bayer_to_rgba)(uint8_t *out, uint32_t red) {
  const uint32_t width = image.width;
  // Of four windows from an even column, the columns that hold red and those that hold blue.
  const uint32_t blank = 0x80808000;
  const v128_t even = wasm_u32x4_make(blank, blank + 2, blank + 2, blank + 4);
  const v128_t odd = wasm_u32x4_make(blank + 1, blank + 1, blank + 3, blank + 3);
  const v128_t reds = red & 1 ? odd : even, blues = red & 1 ? even : odd;
  for (uint32_t y = 0; y < image.height; y++, out += 4 * width) {
    uint32_t top = y + 1 < image.height ? y : y - 1, down = (top ^ red >> 1) & 1;
    const uint8_t *red_row = image.data + (top + down) * image.step;
    const uint8_t *blue_row = image.data + (top + 1 - down) * image.step;
    for (uint32_t x = 0; x < width; x += 4) {
      v128_t r = load_pixels(red_row, width, x), b = load_pixels(blue_row, width, x);
      v128_t greens = wasm_i32x4_add(wasm_i8x16_swizzle(r, blues), wasm_i8x16_swizzle(b, reds));
      v128_t pixels = to_pixels(wasm_i8x16_swizzle(r, reds), wasm_u32x4_shr(greens, 1),
                                wasm_i8x16_swizzle(b, blues));
      store_pixels(out + 4 * x, width - x, pixels);
    }
    COPY(out + 4 * (width - 1), out + 4 * (width - 2), 4);
  }
}
