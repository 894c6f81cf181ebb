//! What every other part of the program uses: errors, limits, text, threads and SIMD.

pub(crate) mod advice;
mod error;
pub(crate) mod fields;
pub mod limits;
pub mod panics;
pub(crate) mod simd;
pub mod text;
pub mod threads;

pub use error::{ReadError, Result};
