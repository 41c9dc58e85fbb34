//! Ringway nodes in Rust. Implement [`Node`], name it in [`export_node!`], and build a `cdylib` for
//! `wasm32-unknown-unknown`. Message types come from `ringway gen --lang rust`.

mod abi;
mod context;
#[doc(hidden)]
pub mod exports;

pub use context::{Context, Input, Level, Loan, Output};

use std::fmt::Debug;

/// Why a node stops. Anything that is `Debug` turns into one with `?`.
pub struct Error(String);

impl Error {
    pub fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

impl<E: Debug> From<E> for Error {
    fn from(error: E) -> Self {
        Self(format!("{error:?}"))
    }
}

pub type Result<T = ()> = std::result::Result<T, Error>;

/// A node. An error or a panic in any of these stops it alone, and its text reaches the page.
pub trait Node: Sized + 'static {
    /// Runs once. It opens the inputs and outputs, and may send.
    fn init(context: &Context) -> Result<Self>;

    /// Runs each time that the node's trigger fires.
    fn tick(&mut self, _context: &Context) -> Result {
        Ok(())
    }

    /// Runs after the page has changed some parameters.
    fn parameters_changed(&mut self, _context: &Context) -> Result {
        Ok(())
    }

    /// Runs when the node is closed. It may send.
    fn stop(&mut self, _context: &Context) -> Result {
        Ok(())
    }
}

/// Makes a [`Node`] the one that this module runs.
#[macro_export]
macro_rules! export_node {
    ($node:ty) => {
        const _: () = {
            ::std::thread_local! {
                static NODE: $crate::exports::Place<$node> = const { $crate::exports::Place::empty() };
            }

            #[no_mangle]
            extern "C" fn ringway_abi_version() -> u32 {
                $crate::exports::VERSION
            }
            #[no_mangle]
            extern "C" fn ringway_malloc(size: usize) -> *mut u8 {
                $crate::exports::allocate(size)
            }
            #[no_mangle]
            extern "C" fn ringway_init() {
                NODE.with($crate::exports::Place::init)
            }
            #[no_mangle]
            extern "C" fn ringway_tick() {
                NODE.with(|node| node.call(<$node as $crate::Node>::tick))
            }
            #[no_mangle]
            extern "C" fn ringway_parameters_changed() {
                NODE.with(|node| node.call(<$node as $crate::Node>::parameters_changed))
            }
            #[no_mangle]
            extern "C" fn ringway_stop() {
                NODE.with(|node| node.call(<$node as $crate::Node>::stop))
            }
        };
    };
}
