/** What every generated C or C++ header starts with. It needs no C library. */
export const C_RUNTIME = String.raw`#ifndef RINGWAY_LAYOUT_1
#define RINGWAY_LAYOUT_1

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "Ringway's message layout is little-endian."
#endif

#ifdef __cplusplus
#define RINGWAY_ASSERT(fact) static_assert(fact, #fact)
#define RINGWAY_ALIGNOF(type) alignof(type)
#else
#define RINGWAY_ASSERT(fact) _Static_assert(fact, #fact)
#define RINGWAY_ALIGNOF(type) _Alignof(type)
#endif

#ifdef __GNUC__
#define RINGWAY_INLINE static inline __attribute__((unused))
#define RINGWAY_INFINITY __builtin_inf()
#define RINGWAY_NAN __builtin_nan("")
#else
#define RINGWAY_INLINE static inline
#define RINGWAY_INFINITY (1e300 * 1e300)
#define RINGWAY_NAN (RINGWAY_INFINITY * 0.0)
#endif

/** A string, array or map. Its items start at offset, from the message's first byte. */
typedef struct ringway_slice {
  uint32_t offset;
  uint32_t count;
} ringway_slice;

/** The items of a slice in a message. A string is UTF-8, and has no final NUL. */
RINGWAY_INLINE const void *ringway_items(const void *message, ringway_slice slice) {
  return (const uint8_t *)message + (slice.count > 0 ? slice.offset : 0);
}

/** A message being written. It has size bytes so far, and failed is set once room runs out. */
typedef struct ringway_writer {
  uint8_t *bytes;
  uint32_t size;
  uint32_t capacity;
  bool failed;
} ringway_writer;

/** Appends count zeroed items and points the slice at them. Returns NULL if they do not fit. */
RINGWAY_INLINE void *ringway_reserve(ringway_writer *writer, ringway_slice *slice, size_t count,
                                     uint32_t item_size, uint32_t item_alignment) {
  uint64_t start = ((uint64_t)writer->size + item_alignment - 1) / item_alignment * item_alignment;
  uint64_t end = start + (uint64_t)count * item_size;
  slice->offset = slice->count = 0;
  if (count == 0) return writer->bytes;
  if (count > writer->capacity || end > writer->capacity) {
    writer->failed = true;
    return NULL;
  }
  uint8_t *bytes = writer->bytes;
  for (uint32_t at = writer->size; at < (uint32_t)end; at++) bytes[at] = 0;
  writer->size = (uint32_t)end;
  slice->offset = (uint32_t)start;
  slice->count = (uint32_t)count;
  return bytes + start;
}

/** Appends length bytes of UTF-8 and points the slice at them. */
RINGWAY_INLINE bool ringway_set_string(ringway_writer *writer, ringway_slice *slice,
                                       const char *text, size_t length) {
  char *copy = (char *)ringway_reserve(writer, slice, length, 1, 1);
  for (size_t i = 0; copy != NULL && i < length; i++) copy[i] = text[i];
  return copy != NULL;
}

/** The items of a slice, as a type: RINGWAY_ITEMS(ringway_slice, message, message->names). */
#define RINGWAY_ITEMS(type, message, slice) ((const type *)ringway_items(message, slice))
/** Appends items of a type: RINGWAY_RESERVE(ringway_slice, &writer, &message->names, 3). */
#define RINGWAY_RESERVE(type, writer, slice, count) \
  ((type *)ringway_reserve(writer, slice, count, sizeof(type), RINGWAY_ALIGNOF(type)))

/* The rest serves the generated functions. */

RINGWAY_INLINE void *ringway_begin_message(ringway_writer *writer, void *buffer, size_t capacity,
                                           uint32_t alignment, uint32_t size, uint32_t offset,
                                           const uint8_t *defaults, uint32_t count) {
  uint8_t *bytes = (uint8_t *)buffer;
  writer->failed = buffer == NULL || (uintptr_t)buffer % alignment != 0 || capacity < size;
  writer->bytes = writer->failed ? NULL : bytes;
  writer->size = writer->capacity = 0;
  if (writer->failed) return NULL;
  writer->size = size;
  writer->capacity = capacity > 0x7fffffff ? 0x7fffffff : (uint32_t)capacity;
  for (uint32_t i = 0; i < size; i++) bytes[i] = 0;
  for (uint32_t i = 0; i < count; i++) bytes[offset + i] = defaults[i];
  return buffer;
}

typedef struct ringway_checker {
  const uint8_t *bytes;
  uint32_t size;
  uint32_t fixed_size;
  /* Slices that shared their items could make a few bytes take hours to check. */
  uint32_t unclaimed;
} ringway_checker;

RINGWAY_INLINE bool ringway_check_start(ringway_checker *c, const void *bytes, size_t size,
                                        uint32_t fixed_size, uint32_t alignment) {
  c->bytes = (const uint8_t *)bytes;
  c->size = (uint32_t)size;
  c->fixed_size = fixed_size;
  c->unclaimed = c->size - fixed_size;
  return bytes != NULL && (uintptr_t)bytes % alignment == 0 && size >= fixed_size &&
         size <= 0x7fffffff;
}

RINGWAY_INLINE uint32_t ringway_word(const ringway_checker *c, uint32_t at) {
  const uint8_t *b = c->bytes + at;
  return (uint32_t)b[0] | (uint32_t)b[1] << 8 | (uint32_t)b[2] << 16 | (uint32_t)b[3] << 24;
}

RINGWAY_INLINE bool ringway_check_slice(ringway_checker *c, uint32_t at, uint32_t item_size,
                                        uint32_t item_alignment, ringway_slice *slice) {
  slice->count = ringway_word(c, at + 4);
  slice->offset = slice->count > 0 ? ringway_word(c, at) : 0;
  uint64_t size = (uint64_t)slice->count * item_size;
  if (size == 0) return true;
  if (slice->offset < c->fixed_size || slice->offset + size > c->size) return false;
  if (slice->offset % item_alignment != 0 || size > c->unclaimed) return false;
  /* Items may need more alignment than the message itself. */
  if ((uintptr_t)c->bytes % item_alignment != 0) return false;
  c->unclaimed -= (uint32_t)size;
  return true;
}

RINGWAY_INLINE bool ringway_is_utf8(const uint8_t *text, uint32_t length) {
  for (uint32_t i = 0; i < length;) {
    uint32_t point = text[i++];
    if (point < 0x80) continue;
    uint32_t more = point >= 0xf0 ? 3u : point >= 0xe0 ? 2u : 1u;
    uint32_t least = more == 3 ? 0x10000u : more == 2 ? 0x800u : 0x80u;
    if (point < 0xc2 || point > 0xf4 || more > length - i) return false;
    for (point &= 0x3fu >> more; more > 0; more--, i++) {
      if ((text[i] & 0xc0) != 0x80) return false;
      point = point << 6 | (text[i] & 0x3fu);
    }
    if (point < least || point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff)) return false;
  }
  return true;
}

RINGWAY_INLINE bool ringway_check_string(ringway_checker *c, uint32_t at) {
  ringway_slice text;
  return ringway_check_slice(c, at, 1, 1, &text) &&
         ringway_is_utf8(c->bytes + text.offset, text.count);
}

RINGWAY_INLINE bool ringway_check_fixed_string(ringway_checker *c, uint32_t at, uint32_t size) {
  uint32_t length = 0;
  while (length < size && c->bytes[at + length] != 0) length++;
  return ringway_is_utf8(c->bytes + at, length);
}

/* Whether the key at a is less than that at b. A key_size of 0 stands for a string. */
RINGWAY_INLINE bool ringway_key_less(const ringway_checker *c, uint32_t a, uint32_t b,
                                     uint32_t key_size, bool is_signed) {
  if (key_size == 0) {
    uint32_t a_count = ringway_word(c, a + 4), b_count = ringway_word(c, b + 4);
    uint32_t a_start = ringway_word(c, a), b_start = ringway_word(c, b);
    for (uint32_t i = 0; i < a_count && i < b_count; i++) {
      uint8_t x = c->bytes[a_start + i], y = c->bytes[b_start + i];
      if (x != y) return x < y;
    }
    return a_count < b_count;
  }
  for (uint32_t i = key_size; i-- > 0;) {
    int flip = is_signed && i == key_size - 1 ? 0x80 : 0;
    int x = c->bytes[a + i] ^ flip, y = c->bytes[b + i] ^ flip;
    if (x != y) return x < y;
  }
  return false;
}

RINGWAY_INLINE bool ringway_check_keys(const ringway_checker *c, ringway_slice entries,
                                       uint32_t entry_size, uint32_t key_size, bool is_signed) {
  for (uint32_t i = 1; i < entries.count; i++) {
    uint32_t at = entries.offset + i * entry_size;
    if (!ringway_key_less(c, at - entry_size, at, key_size, is_signed)) return false;
  }
  return true;
}

#endif /* RINGWAY_LAYOUT_1 */`;
