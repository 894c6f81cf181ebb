//! What every other part of the program uses: errors, limits, text, fonts, threads and SIMD.

pub(crate) mod advice;
mod error;
pub(crate) mod fields;
pub(crate) mod fonts;
pub mod limits;
pub mod panics;
pub(crate) mod simd;
pub mod text;
pub mod threads;

pub use error::{ReadError, Result};
