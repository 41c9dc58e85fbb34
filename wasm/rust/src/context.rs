// SAFETY, for every call of the ABI here: the runtime reads or writes only the ranges that it is
// given, and what it lends stays valid until its own call returns, which is the life of a Context.

use crate::abi;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::{mem, ptr, slice};

/// An input whose type has been checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Input(i32);

/// An output whose type has been checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Output(i32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Debug,
    Info,
    Warn,
    Error,
}

/// The runtime, during one of its calls. Messages and loans cannot outlive it.
pub struct Context(PhantomData<*const ()>);

impl Context {
    pub(crate) fn new() -> Self {
        Self(PhantomData)
    }

    /// Opens an input, in `init`, and checks its type: `context.input("scan", Scan::FINGERPRINT)`.
    pub fn input(&self, name: &str, fingerprint: u64) -> Input {
        Input(unsafe { abi::input(name.as_ptr(), name.len(), fingerprint) })
    }

    /// Opens an output in the same way.
    pub fn output(&self, name: &str, fingerprint: u64) -> Output {
        Output(unsafe { abi::output(name.as_ptr(), name.len(), fingerprint) })
    }

    /// The input whose message caused this tick, if one did.
    pub fn trigger(&self) -> Option<Input> {
        let port = unsafe { abi::trigger() };
        (port >= 0).then_some(Input(port))
    }

    /// The bytes of an input's message, if it has one. The generated `Type::read` takes them.
    pub fn read(&self, input: Input) -> Option<&[u8]> {
        let mut size = 0;
        let message = unsafe { abi::read(input.0, &mut size) };
        (!message.is_null()).then(|| unsafe { slice::from_raw_parts(message, size) })
    }

    /// When an input's message was published, in nanoseconds since 1970, or 0 if it has none.
    pub fn message_time(&self, input: Input) -> u64 {
        unsafe { abi::message_time(input.0) }
    }

    /// Room for a message, which the generated `Type::write` takes. If there is none, the page is told.
    pub fn loan(&self, output: Output, capacity: usize) -> Option<Loan<'_>> {
        let start = unsafe { abi::loan(output.0, capacity) };
        (!start.is_null()).then(|| Loan {
            start,
            capacity,
            context: PhantomData,
        })
    }

    /// The runtime's time, real or simulated, in nanoseconds since 1970.
    pub fn now(&self) -> u64 {
        unsafe { abi::now() }
    }

    /// From 0 up to 1. The sequence depends only on the runtime's seed and the node's name.
    pub fn random(&self) -> f64 {
        unsafe { abi::random() }
    }

    /// A parameter that is a number or a bool.
    pub fn parameter(&self, name: &str) -> f64 {
        unsafe { abi::parameter(name.as_ptr(), name.len()) }
    }

    /// A string's UTF-8, an array's items, or any other parameter in the message layout.
    pub fn parameter_bytes(&self, name: &str) -> Vec<u8> {
        let copy =
            |to, capacity| unsafe { abi::parameter_bytes(name.as_ptr(), name.len(), to, capacity) };
        let mut bytes = vec![0; copy(ptr::null_mut(), 0)];
        copy(bytes.as_mut_ptr(), bytes.len());
        bytes
    }

    pub fn log(&self, level: Level, text: &str) {
        unsafe { abi::log(level as u32, text.as_ptr(), text.len()) }
    }
}

/// Bytes to write a message in. Dropping it unsent gives them back.
pub struct Loan<'a> {
    start: *mut u8,
    capacity: usize,
    context: PhantomData<&'a Context>,
}

impl Loan<'_> {
    /// Checks and publishes the first `size` bytes.
    pub fn send(self, size: usize) {
        unsafe { abi::send(self.start, size) };
        mem::forget(self);
    }
}

impl Deref for Loan<'_> {
    type Target = [u8];
    fn deref(&self) -> &[u8] {
        unsafe { slice::from_raw_parts(self.start, self.capacity) }
    }
}

impl DerefMut for Loan<'_> {
    fn deref_mut(&mut self) -> &mut [u8] {
        unsafe { slice::from_raw_parts_mut(self.start, self.capacity) }
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        unsafe { abi::discard(self.start) }
    }
}
