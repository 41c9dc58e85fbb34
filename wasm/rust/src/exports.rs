//! What the functions that `export_node!` writes are made of.

use crate::{abi, Context, Node, Result};
use std::alloc::{alloc_zeroed, Layout};
use std::cell::RefCell;
use std::{panic, ptr};

pub const VERSION: u32 = abi::VERSION;

/// Holds the module's one node.
pub struct Place<N>(RefCell<Option<N>>);

impl<N: Node> Place<N> {
    pub const fn empty() -> Self {
        Self(RefCell::new(None))
    }

    pub fn init(&self) {
        // Otherwise a panic is a trap that says only "unreachable".
        panic::set_hook(Box::new(|panic| fail(&panic.to_string())));
        self.0.replace(Some(or_fail(N::init(&Context::new()))));
    }

    pub fn call(&self, method: fn(&mut N, &Context) -> Result) {
        if let Some(node) = self.0.borrow_mut().as_mut() {
            or_fail(method(node, &Context::new()))
        }
    }
}

/// Zeroed, because a loan is handed out as initialised bytes.
pub fn allocate(size: usize) -> *mut u8 {
    match Layout::from_size_align(size.max(1), 16) {
        // SAFETY: the size is not zero.
        Ok(layout) => unsafe { alloc_zeroed(layout) },
        Err(_) => ptr::null_mut(),
    }
}

fn or_fail<T>(result: Result<T>) -> T {
    result.unwrap_or_else(|error| fail(&error.0))
}

fn fail(text: &str) -> ! {
    // SAFETY: the runtime only reads the text.
    unsafe { abi::fail(text.as_ptr(), text.len()) }
}
