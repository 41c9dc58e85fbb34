//! The raw calls of the ABI. `include/ringway.h` describes each.

pub const VERSION: u32 = 1;

#[link(wasm_import_module = "ringway")]
extern "C" {
    pub fn input(name: *const u8, length: usize, fingerprint: u64) -> i32;
    pub fn output(name: *const u8, length: usize, fingerprint: u64) -> i32;
    pub fn trigger() -> i32;
    pub fn read(input: i32, size: *mut usize) -> *const u8;
    pub fn message_time(input: i32) -> u64;
    pub fn loan(output: i32, capacity: usize) -> *mut u8;
    pub fn send(loan: *mut u8, size: usize);
    pub fn discard(loan: *mut u8);
    pub fn now() -> u64;
    pub fn random() -> f64;
    pub fn parameter(name: *const u8, length: usize) -> f64;
    pub fn parameter_bytes(name: *const u8, length: usize, to: *mut u8, capacity: usize) -> usize;
    pub fn log(level: u32, text: *const u8, length: usize);
    pub fn fail(text: *const u8, length: usize) -> !;
}
