//! The units that JPEG counts in. They are `usize`, because they index buffers.

use euclid::{Box2D, Point2D, Size2D};

use crate::geometry::LevelSpace;

/// MCUs, from the top left of the image.
pub(crate) enum McuSpace {}
pub(super) type McuPoint = Point2D<usize, McuSpace>;
pub(super) type McuRect = Box2D<usize, McuSpace>;
pub(super) type McuCount = Size2D<usize, McuSpace>;

/// The 8 x 8 blocks of one component, from the top left of the image.
pub(crate) enum BlockSpace {}
pub(super) type BlockPoint = Point2D<usize, BlockSpace>;
/// A component's sampling factors: its blocks across and down one MCU.
pub(super) type SamplingFactors = Size2D<usize, BlockSpace>;

/// Pixels of the image at the scale that it is decoded at.
pub(super) type DecodedRect = Box2D<usize, LevelSpace>;
pub(super) type DecodedSize = Size2D<usize, LevelSpace>;
