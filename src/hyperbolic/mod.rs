//! Points, tangent vectors and geodesics of hyperbolic space.
//!
//! This is the Poincaré upper half-space: a [`Point`] has a footprint **u** with `D` coordinates
//! and an altitude v > 0, and the metric is ds = ‖d**x**‖ / v. `D = 1` gives H², for one axis of a
//! chart; `D = 2` gives H³, for a map or an image.
//!
//! | In the paper | Here |
//! |---|---|
//! | dist, geo, gerp | [`Point::distance`], [`Point::geo`], [`Point::gerp`] |
//! | Exp, Log, 𝒯 | [`Point::exp`], [`Point::log`], [`Point::transport`] |
//! | \|**X**\|, clipvec | [`Tangent::magnitude`], [`Tangent::clip`] |
//! | D**X**/dt | [`Tangent::covariant_derivative`] |
//! | Screen ↔ world | [`Point::world_from_screen`], [`Point::screen_from_world`] |
//! | u,w-space | [`UwSpace`] |
//! | Pseudosphere | [`Point::pseudosphere`] |
//!
//! ```
//! use hyperzoom::hyperbolic::Point;
//!
//! let here = Point::new([0.0], 3.0).unwrap();
//! let there = Point::new([8.0], 3.0).unwrap();
//! // The shortest way is a half-circle: it zooms out, pans, and zooms in again.
//! let half_way = here.gerp(there, 0.5);
//! assert!((half_way.altitude() - 5.0).abs() < 1e-12);
//! ```

// The `#[inline(always)]` in these modules saves a fifth of the time of a filter's step.
mod chord;
mod point;
mod precise;
mod tangent;
mod uw_space;

pub use point::Point;
pub(crate) use precise::PrecisePoint;
pub use tangent::Tangent;
pub use uw_space::UwSpace;
