//! Smooth, interruptible zooming and panning.

pub mod hyperbolic;
pub mod motion;

// The rest is the program. It is public for the binary, the tests and the benchmarks only, and is
// no part of the library's interface.
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod bench;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod export;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod lab;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod render;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod source;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod text;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod tiles;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod video;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod viewer;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod window;
