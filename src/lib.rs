//! Smooth, interruptible zooming and panning, for maps, charts, editors and image viewers.
//!
//! The camera is a point in hyperbolic space that follows its target through a signal filter, as in
//! Reach and North's "Smooth, Efficient, and Interruptible Zooming and Panning". It zooms out to
//! travel far, and can be given a new target at any moment without a jump in velocity.
//!
//! ```
//! use hyperzoom::motion::{Camera, View};
//! use std::time::Duration;
//!
//! let mut camera = Camera::new(View { centre: [0.0, 0.0], width: 1000.0 })?;
//! camera.set_target(View { centre: [50_000.0, 0.0], width: 200.0 })?;
//! camera.advance(Duration::from_millis(16));
//! let view = camera.view();
//! assert!(!camera.is_at_rest());
//! # Ok::<(), hyperzoom::motion::Error>(())
//! ```
//!
//! [`motion`] has the camera, its filters and its lens; [`hyperbolic`] has the geometry. With
//! `default-features = false` they are the whole crate. It then has no dependencies and uses no
//! clock, threads or files, so it also suits WebAssembly. The default feature, `app`, adds the
//! `hyperzoom` image viewer.

#[warn(missing_docs)]
pub mod hyperbolic;
#[warn(missing_docs)]
pub mod motion;

// The rest is the program. It is public for the binary, the tests and the benchmarks only, and is
// no part of the library's interface.
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod annotations;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod base;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod bench;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod codec;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod export;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod formats;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod geometry;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod io;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod lab;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod raster;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod render;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod settings;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod source;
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
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod world;
