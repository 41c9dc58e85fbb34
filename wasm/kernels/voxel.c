#include "cloud.h"

// Indices are doubles, so that no size of voxel and no distance overflows them.
typedef struct {
  v128_t index_xy, index_z;
  v128_t sum_xy, sum_z_and_count;
} Voxel;

// The scratch memory for `capacity` voxels, a power of two:
//
//   | offset of each one's first point | voxels | hash table of 2 x capacity places |
INLINE Voxel *voxels_of(uint32_t *scratch, uint32_t capacity) {
  return (Voxel *)(scratch + capacity);
}

uint32_t KERNEL(scratch_bytes_per_voxel)(void) { return sizeof(Voxel) + 3 * sizeof(uint32_t); }

INLINE uint64_t mix(uint64_t hash, int64_t bits) {
  hash ^= (uint64_t)bits;
  return (hash ^ hash >> 32) * 0x9e3779b97f4a7c15;
}

// Finds the voxels that hold finite points, in the order of their first points. Returns how many
// there are, or -1 if there are more than the capacity.
int32_t KERNEL(find_voxels)(uint32_t *scratch, uint32_t capacity, double size) {
  const Cloud c = cloud;
  const bool vectors = has_vector_positions(&c);
  const v128_t sizes = wasm_f64x2_splat(size), zero = wasm_f64x2_splat(0);
  const v128_t infinity = wasm_f64x2_splat(__builtin_inf());
  const uint32_t shift = 63 - (uint32_t)__builtin_ctz(capacity);
  Voxel *voxels = voxels_of(scratch, capacity);
  // A place holds a voxel's number from 1, or 0.
  uint32_t *table = (uint32_t *)(voxels + capacity);
  __builtin_memset(table, 0, 2 * capacity * sizeof *table);
  uint32_t count = 0;
  for (uint32_t row = 0; row < c.height; row++) {
    for (uint32_t i = 0, at = row * c.row_step; i < c.width; i++, at += c.point_step) {
      v128_t xy, z;
      if (vectors) {
        xy = wasm_f64x2_promote_low_f32x4(wasm_v128_load64_zero(c.data + at + c.offset[0]));
        z = wasm_f64x2_promote_low_f32x4(wasm_v128_load32_zero(c.data + at + c.offset[2]));
      } else {
        double p[3];
        read_position(c.data + at, p);
        xy = wasm_f64x2_make(p[0], p[1]);
        z = wasm_f64x2_make(p[2], 0);
      }
      if (!wasm_i64x2_all_true(wasm_v128_and(wasm_f64x2_lt(wasm_f64x2_abs(xy), infinity),
                                             wasm_f64x2_lt(wasm_f64x2_abs(z), infinity))))
        continue;
      // Adding zero turns -0 into 0, whose bits differ.
      v128_t index_xy = wasm_f64x2_add(wasm_f64x2_floor(wasm_f64x2_div(xy, sizes)), zero);
      v128_t index_z = wasm_f64x2_add(wasm_f64x2_floor(wasm_f64x2_div(z, sizes)), zero);
      uint64_t hash = mix(0, wasm_i64x2_extract_lane(index_xy, 0));
      hash = mix(hash, wasm_i64x2_extract_lane(index_xy, 1));
      hash = mix(hash, wasm_i64x2_extract_lane(index_z, 0));
      Voxel *voxel;
      for (uint32_t place = (uint32_t)(hash >> shift);; place = (place + 1) & (2 * capacity - 1)) {
        if (table[place] == 0) {
          if (count == capacity) return -1;
          scratch[count] = at;
          voxels[count] = (Voxel){index_xy, index_z, zero, zero};
          table[place] = ++count;
        }
        voxel = &voxels[table[place] - 1];
        if (!wasm_v128_any_true(wasm_v128_or(wasm_v128_xor(voxel->index_xy, index_xy),
                                             wasm_v128_xor(voxel->index_z, index_z))))
          break;
      }
      voxel->sum_xy = wasm_f64x2_add(voxel->sum_xy, xy);
      voxel->sum_z_and_count =
          wasm_f64x2_add(voxel->sum_z_and_count, wasm_f64x2_replace_lane(z, 1, 1));
    }
  }
  return (int32_t)count;
}

// Moves each voxel's gathered first point to the centroid of all its points.
void KERNEL(place_centroids)(uint8_t *out, uint32_t *scratch, uint32_t capacity, uint32_t count) {
  const Voxel *voxel = voxels_of(scratch, capacity);
  for (uint32_t i = 0; i < count; i++, voxel++, out += cloud.point_step) {
    double points = wasm_f64x2_extract_lane(voxel->sum_z_and_count, 1);
    double centroid[3] = {wasm_f64x2_extract_lane(voxel->sum_xy, 0) / points,
                          wasm_f64x2_extract_lane(voxel->sum_xy, 1) / points,
                          wasm_f64x2_extract_lane(voxel->sum_z_and_count, 0) / points};
    write_position(out, centroid);
  }
}
