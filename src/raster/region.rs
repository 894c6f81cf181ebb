//! Pixels, together with the parts of them that could not be read.

use std::ops::ControlFlow;

use super::{PixelFormat, Raster, halve};
use crate::{
    base::ReadError,
    geometry::{LevelPoint, LevelRect, RasterRect, RasterSize, part_within, placed_at},
};

/// Past this many, a new flaw widens an earlier one, so that the list stays cheap to search.
const MAX_FLAWS: usize = 1024;

/// The pixels of a rectangle, such as a chunk, a tile or a band of rows. Whatever lies under its
/// flaws is filler, not image.
#[derive(Clone, Debug)]
pub struct Region {
    pub raster: Raster,
    pub flaws: Vec<Flaw>,
}

/// Takes the next band of whole rows from a decoder, and says whether to go on.
pub type RowSink<'a> = dyn FnMut(Region) -> ControlFlow<()> + Send + 'a;

/// A rectangle of a [`Region`] that was not read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flaw {
    pub area: RasterRect,
    pub cause: ReadError,
}

impl Flaw {
    pub fn is_pending(&self) -> bool {
        self.cause == ReadError::Pending
    }

    /// The pixels that it touches once the raster is `factor` times smaller.
    pub(crate) fn reduced(&self, factor: u32) -> Self {
        let max = self.area.max.map(|at| at.div_ceil(factor));
        Self { area: RasterRect::new(self.area.min / factor, max), cause: self.cause.clone() }
    }

    /// Given that this is a flaw of a raster at `origin`, its part in a raster that holds `frame`.
    pub(crate) fn within(&self, origin: LevelPoint, frame: LevelRect) -> Option<Self> {
        let area = part_within(placed_at(self.area, origin), frame)?;
        Some(Self { area, cause: self.cause.clone() })
    }

    /// Adds this to a list, merged with a neighbour where the two make a rectangle.
    pub(crate) fn add_to(self, flaws: &mut Vec<Self>) {
        let mut merge_with = flaws.iter().rposition(|other| self.adjoins(other));
        if merge_with.is_none() && flaws.len() >= MAX_FLAWS {
            let is_final = self.cause.is_final();
            merge_with = flaws.iter().rposition(|other| other.cause.is_final() == is_final);
        }
        match merge_with {
            Some(index) => flaws[index].area = flaws[index].area.union(&self.area),
            None => flaws.push(self),
        }
    }

    fn adjoins(&self, other: &Self) -> bool {
        let (a, b) = (&self.area, &other.area);
        let stacked = a.x_range() == b.x_range() && a.min.y <= b.max.y && b.min.y <= a.max.y;
        let abreast = a.y_range() == b.y_range() && a.min.x <= b.max.x && b.min.x <= a.max.x;
        (stacked || abreast) && self.cause == other.cause
    }
}

impl Region {
    /// A region of which nothing could be read.
    pub fn unread(size: RasterSize, format: PixelFormat, cause: ReadError) -> Self {
        let flaw = Flaw { area: RasterRect::from_size(size), cause };
        Self { raster: Raster::zeroed(size, format), flaws: vec![flaw] }
    }

    pub fn size(&self) -> RasterSize {
        self.raster.size()
    }

    pub fn is_pending(&self) -> bool {
        self.flaws.iter().any(Flaw::is_pending)
    }

    /// Whether reading it again would give the same.
    pub fn is_final(&self) -> bool {
        self.flaws.iter().all(|flaw| flaw.cause.is_final())
    }

    /// The pixels, or the cause of the first flaw.
    pub fn into_flawless(self) -> Result<Raster, ReadError> {
        match self.flaws.into_iter().next() {
            Some(flaw) => Err(flaw.cause),
            None => Ok(self.raster),
        }
    }

    pub(crate) fn halved(&self) -> Self {
        let flaws = self.flaws.iter().map(|flaw| flaw.reduced(2)).collect();
        Self { raster: halve(&self.raster), flaws }
    }

    /// Copies in whatever of `part` overlaps this. The origins say where in a level each lies.
    pub(crate) fn paste(&mut self, origin: LevelPoint, part: &Self, part_origin: LevelPoint) {
        let frame = placed_at(self.raster.rect(), origin);
        let part_frame = placed_at(part.raster.rect(), part_origin);
        let overlap = part_within(frame, part_frame).zip(part_within(part_frame, frame));
        let Some((from, to)) = overlap else { return };
        self.raster.copy_from(&part.raster, from, to.min);
        for flaw in part.flaws.iter().filter_map(|flaw| flaw.within(part_origin, frame)) {
            flaw.add_to(&mut self.flaws);
        }
    }
}

impl From<Raster> for Region {
    fn from(raster: Raster) -> Self {
        Self { raster, flaws: Vec::new() }
    }
}
