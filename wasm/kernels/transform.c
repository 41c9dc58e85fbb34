#include "cloud.h"

// How much is copied before its positions are replaced, so that it is still in the cache.
#define BATCH_BYTES 8192
// A large cloud waits on memory. Taking a run of points from each of its parts in turn keeps more
// reads under way than one pass from end to end does.
#define PARTS 4
#define RUN_POINTS 16

typedef struct {
  v128_t x, y, z, shift;
} Columns;

INLINE v128_t apply(Columns m, const uint8_t *position) {
  v128_t x = wasm_f32x4_mul(m.x, wasm_v128_load32_splat(position));
  v128_t y = wasm_f32x4_mul(m.y, wasm_v128_load32_splat(position + 4));
  v128_t z = wasm_f32x4_mul(m.z, wasm_v128_load32_splat(position + 8));
  return wasm_f32x4_add(wasm_f32x4_add(x, y), wasm_f32x4_add(z, m.shift));
}

INLINE void store_position(uint8_t *to, v128_t position) {
  wasm_v128_store64_lane(to, position, 0);
  wasm_v128_store32_lane(to + 8, position, 2);
}

// Four points of nothing but x, y and z fill three vectors, each with its own turn of the columns.
INLINE void transform_bare(uint8_t *to, const uint8_t *from, Columns m) {
#define TURN(...)                                                                          \
  {wasm_i32x4_shuffle(m.x, m.x, __VA_ARGS__), wasm_i32x4_shuffle(m.y, m.y, __VA_ARGS__), \
   wasm_i32x4_shuffle(m.z, m.z, __VA_ARGS__), wasm_i32x4_shuffle(m.shift, m.shift, __VA_ARGS__)}
  const Columns a = TURN(0, 1, 2, 0), b = TURN(1, 2, 0, 1), c = TURN(2, 0, 1, 2);
  // A vector loaded at a coordinate has that of the next point in its last lane.
#define SPREAD(at, ...) \
  wasm_i32x4_shuffle(wasm_v128_load(from + (at)), wasm_v128_load(from + (at)), __VA_ARGS__)
#define VECTOR(n, at, ...)                                                               \
  wasm_f32x4_add(wasm_f32x4_add(wasm_f32x4_mul(n.x, SPREAD(at, __VA_ARGS__)),            \
                                wasm_f32x4_mul(n.y, SPREAD(at + 4, __VA_ARGS__))),       \
                 wasm_f32x4_add(wasm_f32x4_mul(n.z, SPREAD(at + 8, __VA_ARGS__)), n.shift))
  for (const uint8_t *end = from + RUN_POINTS * 12; from != end; from += 48, to += 48) {
    v128_t first = VECTOR(a, 0, 0, 0, 0, 3);
    v128_t second = VECTOR(b, 12, 0, 0, 3, 3);
    v128_t third = VECTOR(c, 24, 0, 3, 3, 3);
    wasm_v128_store(to, first);
    wasm_v128_store(to + 16, second);
    wasm_v128_store(to + 32, third);
  }
}

// A point is one vector, whose last lane is kept.
INLINE void transform_quads(uint8_t *to, const uint8_t *from, Columns m) {
  for (const uint8_t *end = from + RUN_POINTS * 16; from != end; from += 64, to += 64) {
#pragma unroll
    for (uint32_t at = 0; at < 64; at += 16) {
      v128_t moved = apply(m, from + at);
      wasm_v128_store(to + at, wasm_i32x4_shuffle(moved, wasm_v128_load(from + at), 0, 1, 2, 7));
    }
  }
}

// Returns how many points it did, from the first on. The rest fill less than a run of each part.
INLINE uint32_t transform_runs(uint8_t *to, const uint8_t *from, uint32_t count, uint32_t step,
                               Columns m) {
  uint32_t points = count / (PARTS * RUN_POINTS) * RUN_POINTS, part = points * step;
  for (uint32_t run = 0; run < part; run += RUN_POINTS * step) {
#pragma nounroll
    for (uint32_t at = run; at < PARTS * part; at += part) {
      if (step == 12) transform_bare(to + at, from + at, m);
      else transform_quads(to + at, from + at, m);
    }
  }
  return PARTS * points;
}

static void transform_vectors(uint8_t *to, const uint8_t *from, uint32_t count, Columns m) {
  uint32_t step = cloud.point_step, offset = cloud.offset[0], done = 0;
  if (step == 12) done = transform_runs(to, from, count, 12, m);
  else if (step == 16 && offset == 0) done = transform_runs(to, from, count, 16, m);
  uint32_t batch = (BATCH_BYTES / step + 1) * step;
  for (uint32_t at = done * step, size = count * step; at < size;) {
    uint32_t end = size - at < batch ? size : at + batch;
    COPY(to + at, from + at, end - at);
    for (; at < end; at += step) store_position(to + at + offset, apply(m, from + at + offset));
  }
}

static void transform_any(uint8_t *to, const uint8_t *from, uint32_t count, const double m[3][4]) {
  COPY(to, from, count * cloud.point_step);
  for (uint32_t i = 0; i < count; i++, to += cloud.point_step) {
    double p[3], moved[3];
    read_position(to, p);
    for (uint32_t row = 0; row < 3; row++)
      moved[row] = (m[row][0] * p[0] + m[row][1] * p[1]) + (m[row][2] * p[2] + m[row][3]);
    write_position(to, moved);
  }
}

// Writes the cloud without its rows' padding, with each position multiplied by a 3 x 4 matrix.
void KERNEL(transform_cloud)(uint8_t *out, double xx, double xy, double xz, double x, double yx,
                             double yy, double yz, double y, double zx, double zy, double zz,
                             double z) {
  const double m[3][4] = {{xx, xy, xz, x}, {yx, yy, yz, y}, {zx, zy, zz, z}};
#define COLUMN(i) wasm_f32x4_make((float)m[0][i], (float)m[1][i], (float)m[2][i], 0)
  const Columns columns = {COLUMN(0), COLUMN(1), COLUMN(2), COLUMN(3)};
  bool vectors = has_vector_positions(&cloud);
  for (uint32_t row = 0; row < cloud.height; row++, out += cloud.width * cloud.point_step) {
    const uint8_t *from = cloud.data + row * cloud.row_step;
    if (vectors) transform_vectors(out, from, cloud.width, columns);
    else transform_any(out, from, cloud.width, m);
  }
}
