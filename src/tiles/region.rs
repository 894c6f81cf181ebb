//! Pixels together with what is wrong with them.

use std::{borrow::Borrow, ops::Range};

use super::halve::halve;
use crate::source::{Chunk, Level, PixelFormat, Raster, SourceError};

/// Past this many, a new flaw widens the last one instead.
const MAX_FLAWS: usize = 1024;

/// A rectangle of a level. Whatever lies under its flaws is not image.
#[derive(Clone, Debug)]
pub struct Region {
    pub raster: Raster,
    pub flaws: Vec<Flaw>,
}

/// A rectangle that was not read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flaw {
    /// Columns, then rows.
    pub area: [Range<u64>; 2],
    pub cause: SourceError,
}

impl Flaw {
    pub fn is_pending(&self) -> bool {
        self.cause == SourceError::NotYet
    }

    /// Whether reading again would give the same.
    pub fn is_final(&self) -> bool {
        matches!(self.cause, SourceError::Unreadable(_) | SourceError::Changed)
    }

    pub(super) fn covers(&self, [x, y]: [u32; 2]) -> bool {
        self.area[0].contains(&x.into()) && self.area[1].contains(&y.into())
    }

    pub(super) fn shifted(&self, by: [u64; 2]) -> Self {
        self.mapped(|axis, span| span.start + by[axis]..span.end + by[axis])
    }

    pub(super) fn reduced(&self, factor: u64) -> Self {
        self.mapped(|_, span| span.start / factor..span.end.div_ceil(factor))
    }

    /// The part inside a rectangle, measured from its corner.
    pub(super) fn within(&self, origin: [u64; 2], size: [u32; 2]) -> Option<Self> {
        let part = self.mapped(|axis, span| {
            let local = |at: u64| at.saturating_sub(origin[axis]).min(size[axis].into());
            local(span.start)..local(span.end)
        });
        part.area.iter().all(|span| !span.is_empty()).then_some(part)
    }

    /// Adds this to a list, joined to a neighbour where the two make a rectangle.
    pub(super) fn add_to(self, flaws: &mut Vec<Self>) {
        let joins = |other: &Self| {
            let (a, b) = (&self.area, &other.area);
            let touch = |axis: usize| a[axis].start <= b[axis].end && b[axis].start <= a[axis].end;
            self.cause == other.cause && (a[0] == b[0] && touch(1) || a[1] == b[1] && touch(0))
        };
        let alike = |other: &Self| other.is_final() == self.is_final();
        let overflow = || flaws.iter().rposition(alike).filter(|_| flaws.len() >= MAX_FLAWS);
        match flaws.iter().rposition(joins).or_else(overflow) {
            Some(index) => {
                flaws[index] = flaws[index].mapped(|axis, span| {
                    span.start.min(self.area[axis].start)..span.end.max(self.area[axis].end)
                });
            }
            None => flaws.push(self),
        }
    }

    fn mapped(&self, map: impl Fn(usize, &Range<u64>) -> Range<u64>) -> Self {
        Self { area: [0, 1].map(|axis| map(axis, &self.area[axis])), cause: self.cause.clone() }
    }
}

impl Region {
    pub(super) fn unread(size: [u32; 2], format: PixelFormat, cause: SourceError) -> Self {
        let flaw = Flaw { area: size.map(|side| 0..side.into()), cause };
        Self { raster: Raster::zeroed(size[0], size[1], format), flaws: vec![flaw] }
    }

    pub fn size(&self) -> [u32; 2] {
        [self.raster.width, self.raster.height]
    }

    pub fn is_pending(&self) -> bool {
        self.flaws.iter().any(Flaw::is_pending)
    }

    pub fn is_final(&self) -> bool {
        self.flaws.iter().all(Flaw::is_final)
    }

    pub(super) fn halved(&self) -> Self {
        let flaws = self.flaws.iter().map(|flaw| flaw.reduced(2)).collect();
        Self { raster: halve(&self.raster), flaws }
    }

    /// Copies in whatever of `part` overlaps this. Both origins are in their level's pixels.
    pub(super) fn paste(&mut self, origin: [u64; 2], part: &Self, part_origin: [u64; 2]) {
        let (size, part_size) = (self.size(), part.size());
        let from = [0, 1].map(|axis| origin[axis].saturating_sub(part_origin[axis]) as u32);
        let to = [0, 1].map(|axis| part_origin[axis].saturating_sub(origin[axis]) as u32);
        let overlap = [0, 1].map(|axis| (part_size[axis] - from[axis]).min(size[axis] - to[axis]));
        self.raster.copy_from(&part.raster, from, to, overlap);
        for flaw in &part.flaws {
            if let Some(flaw) = flaw.shifted(part_origin).within(origin, size) {
                flaw.add_to(&mut self.flaws);
            }
        }
    }

    /// Joins the chunks of `level` that [`cells_under`] lists for a rectangle.
    pub(super) fn assemble<R: Borrow<Self>>(
        level: &Level,
        origin: [u64; 2],
        size: [u32; 2],
        format: PixelFormat,
        chunks: impl Iterator<Item = R>,
    ) -> Self {
        let mut whole = Self::from(Raster::zeroed(size[0], size[1], format));
        for (cell, chunk) in cells_under(level, origin, size).into_iter().zip(chunks) {
            whole.paste(origin, chunk.borrow(), level.chunk_origin(cell));
        }
        whole
    }
}

impl From<Raster> for Region {
    fn from(raster: Raster) -> Self {
        Self { raster, flaws: Vec::new() }
    }
}

impl From<Chunk> for Region {
    fn from(chunk: Chunk) -> Self {
        let flaws = chunk.damage.into_iter().map(|damage| Flaw {
            area: [damage.columns, damage.rows].map(|span| span.start.into()..span.end.into()),
            cause: SourceError::Unreadable(damage.cause),
        });
        Self { raster: chunk.raster, flaws: flaws.collect() }
    }
}

/// The cells of the chunks that a rectangle of `level` touches, row by row.
pub(super) fn cells_under(level: &Level, origin: [u64; 2], size: [u32; 2]) -> Vec<[u64; 2]> {
    let [columns, rows] = [0, 1].map(|axis| {
        let side = u64::from(level.chunk_size[axis]);
        origin[axis] / side..(origin[axis] + u64::from(size[axis])).div_ceil(side)
    });
    rows.flat_map(|row| columns.clone().map(move |column| [column, row])).collect()
}

/// The cell of the chunk that is exactly this rectangle, if there is one.
pub(super) fn exact_cell(level: &Level, origin: [u64; 2], size: [u32; 2]) -> Option<[u64; 2]> {
    let cell = [0, 1].map(|axis| origin[axis] / u64::from(level.chunk_size[axis]));
    (level.chunk_origin(cell) == origin && level.chunk_extent(cell) == size).then_some(cell)
}
