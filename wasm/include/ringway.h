/*
 * Ringway's ABI for WebAssembly nodes, for C11 and C++11 or later. It needs no C library.
 * Use it with the message types that `ringway gen --lang c` or `--lang cpp` writes.
 */
#ifndef RINGWAY_H
#define RINGWAY_H

#include <stddef.h>
#include <stdint.h>

#define RINGWAY_ABI_VERSION 1

#ifdef __cplusplus
extern "C" {
#endif

#define RINGWAY_IMPORT(name) __attribute__((import_module("ringway"), import_name(#name)))
#define RINGWAY_EXPORT(name) __attribute__((export_name(#name)))

/* What a node defines. Only ringway_init is always needed. */

/** Runs once. It opens the inputs and outputs, and may send. */
RINGWAY_EXPORT(ringway_init) void ringway_init(void);
/** Runs each time that the node's trigger fires. */
RINGWAY_EXPORT(ringway_tick) void ringway_tick(void);
/** Runs after the page has changed some parameters. */
RINGWAY_EXPORT(ringway_parameters_changed) void ringway_parameters_changed(void);
/** Runs when the node is closed, unless it has failed. It may send. */
RINGWAY_EXPORT(ringway_stop) void ringway_stop(void);
/**
 * Gives the runtime memory for messages, which is never freed. Without it the runtime grows the
 * memory itself, so define it as malloc if your allocator assumes that every page is its own.
 * A module that runs in place is never asked.
 */
RINGWAY_EXPORT(ringway_malloc) void *ringway_malloc(size_t size);

RINGWAY_EXPORT(ringway_abi_version) uint32_t ringway_abi_version(void);
__attribute__((weak)) uint32_t ringway_abi_version(void) { return RINGWAY_ABI_VERSION; }

/* Left to itself, the linker runs constructors before every export or, in place, never. */
void __wasm_call_ctors(void);
RINGWAY_EXPORT(_initialize) void _initialize(void);
__attribute__((weak)) void _initialize(void) { __wasm_call_ctors(); }

/* What a node calls. A call that breaks a rule stops the node, and the page is told why. */

/** The number of an input, or of an output. */
typedef int32_t ringway_port;

typedef enum ringway_level { RINGWAY_DEBUG, RINGWAY_INFO, RINGWAY_WARN, RINGWAY_ERROR } ringway_level;

/* The calls that take text have a length in the ABI. The forms below them take a C string. */
RINGWAY_IMPORT(input) ringway_port ringway_input_n(const char *name, size_t length, uint64_t fingerprint);
RINGWAY_IMPORT(output) ringway_port ringway_output_n(const char *name, size_t length, uint64_t fingerprint);
RINGWAY_IMPORT(parameter) double ringway_parameter_n(const char *name, size_t length);
RINGWAY_IMPORT(parameter_bytes)
size_t ringway_parameter_bytes_n(const char *name, size_t length, void *buffer, size_t capacity);
RINGWAY_IMPORT(log) void ringway_log_n(ringway_level level, const char *text, size_t length);
RINGWAY_IMPORT(fail) __attribute__((noreturn)) void ringway_fail_n(const char *text, size_t length);

/** The input whose message caused this tick, or -1. */
RINGWAY_IMPORT(trigger) ringway_port ringway_trigger(void);
/**
 * An input's message, or NULL if it has none. It must not be changed, and is valid until the tick
 * returns. size may be NULL.
 */
RINGWAY_IMPORT(read) const void *ringway_read(ringway_port input, size_t *size);
/** When an input's message was published, in nanoseconds since 1970, or 0 if it has none. */
RINGWAY_IMPORT(message_time) uint64_t ringway_message_time(ringway_port input);
/**
 * Room for a message, at a multiple of 16 and holding old bytes. NULL means that there is none,
 * which the page is told. A loan that is still open when the runtime's call returns is discarded.
 */
RINGWAY_IMPORT(loan) void *ringway_loan(ringway_port output, size_t capacity);
/** Checks and publishes the first size bytes of a loan, and ends it. */
RINGWAY_IMPORT(send) void ringway_send(void *loan, size_t size);
/** Ends a loan without sending it. */
RINGWAY_IMPORT(discard) void ringway_discard(void *loan);
/** The runtime's time, real or simulated, in nanoseconds since 1970. */
RINGWAY_IMPORT(now) uint64_t ringway_now(void);
/** From 0 up to 1. The sequence depends only on the runtime's seed and the node's name. */
RINGWAY_IMPORT(random) double ringway_random(void);
/** Memory at a multiple of 16 that holds old bytes, or NULL. It goes back when the node ends. */
RINGWAY_IMPORT(allocate) void *ringway_allocate(size_t size);
RINGWAY_IMPORT(free) void ringway_free(void *memory);

#define RINGWAY_WRAPPER static inline __attribute__((unused))

/* Without the attribute, the optimiser turns this loop into a call to strlen. */
RINGWAY_WRAPPER __attribute__((no_builtin("strlen"))) size_t ringway_text_length(const char *text) {
  size_t length = 0;
  while (text[length] != 0) length++;
  return length;
}

/** Opens an input, in ringway_init, and checks its type: ringway_input("scan", Scan_FINGERPRINT). */
RINGWAY_WRAPPER ringway_port ringway_input(const char *name, uint64_t fingerprint) {
  return ringway_input_n(name, ringway_text_length(name), fingerprint);
}

/** Opens an output in the same way. */
RINGWAY_WRAPPER ringway_port ringway_output(const char *name, uint64_t fingerprint) {
  return ringway_output_n(name, ringway_text_length(name), fingerprint);
}

/** A parameter that is a number or a bool. */
RINGWAY_WRAPPER double ringway_parameter(const char *name) {
  return ringway_parameter_n(name, ringway_text_length(name));
}

/**
 * Copies as much of a parameter as fits, and returns its whole size: a string's UTF-8 with no NUL,
 * an array's items, or any other value in the message layout.
 */
RINGWAY_WRAPPER size_t ringway_parameter_bytes(const char *name, void *buffer, size_t capacity) {
  return ringway_parameter_bytes_n(name, ringway_text_length(name), buffer, capacity);
}

RINGWAY_WRAPPER void ringway_log(ringway_level level, const char *text) {
  ringway_log_n(level, text, ringway_text_length(text));
}

/** Stops this node with an error that reaches the page. */
RINGWAY_WRAPPER __attribute__((noreturn)) void ringway_fail(const char *text) {
  ringway_fail_n(text, ringway_text_length(text));
}

#ifdef __cplusplus
}
#endif

#endif /* RINGWAY_H */
