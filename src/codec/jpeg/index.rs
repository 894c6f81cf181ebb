//! Where in a scan decoding can resume, and which of its MCUs cannot be read.
//!
//! MCUs are numbered in the order that they are coded: row by row, from zero.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use euclid::point2;

use super::{fault::ScanFault, header::FrameHeader, sequential::Predictors, spaces::DecodedRect};
use crate::{geometry::part_within, raster::Flaw};

/// Pixels between checkpoints. An area is cheapest to decode if it starts at a multiple of this.
pub(crate) const CHECKPOINT_SPACING: usize = 256;

/// All that the decoder needs to start at some MCU. Saved indexes hold these bytes as they are.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Checkpoint {
    /// In bits from the start of the file.
    pub(super) file_position: u64,
    pub(super) predictors: Predictors,
}

/// Which MCUs have checkpoints: the first of each row, and the one just left of each multiple of
/// the spacing, since upsampling an area that starts there reaches into that MCU.
#[derive(Clone, Copy)]
pub(super) struct CheckpointLayout {
    mcus_in_row: usize,
    mcus_between: usize,
    pub(super) checkpoints_in_row: usize,
}

impl CheckpointLayout {
    pub(super) fn new(frame: &FrameHeader) -> Self {
        let mcus_in_row = frame.mcu_count().width;
        let mcus_between = CHECKPOINT_SPACING / frame.mcu_size(1).width;
        Self { mcus_in_row, mcus_between, checkpoints_in_row: mcus_in_row / mcus_between + 1 }
    }

    /// The number of the last checkpoint at or before an MCU.
    pub(super) fn at_or_before(self, mcu: usize) -> usize {
        let (row, column) = (mcu / self.mcus_in_row, mcu % self.mcus_in_row);
        row * self.checkpoints_in_row + (column + 1) / self.mcus_between
    }

    /// The number of the first checkpoint at or after an MCU.
    pub(super) fn at_or_after(self, mcu: usize) -> usize {
        if mcu == 0 { 0 } else { self.at_or_before(mcu - 1) + 1 }
    }

    /// The number of the MCU that a checkpoint is for.
    pub(super) fn mcu(self, checkpoint: usize) -> usize {
        let (row, nth) =
            (checkpoint / self.checkpoints_in_row, checkpoint % self.checkpoints_in_row);
        row * self.mcus_in_row + (nth * self.mcus_between).saturating_sub(1)
    }
}

/// It grows while the indexer runs. Once complete, it ends with a checkpoint past the last MCU.
#[derive(Default)]
pub(super) struct ScanIndex {
    pub(super) checkpoints: Vec<Checkpoint>,
    /// The MCUs that cannot be read, in order. Each range ends at a checkpoint.
    pub(super) lost: Vec<Range<usize>>,
    /// Whether the last range is lost because the file ends early.
    pub(super) is_cut_short: bool,
}

impl ScanIndex {
    /// The parts of `mcus` that are lost.
    pub(super) fn lost_among(&self, mcus: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let later = &self.lost[self.lost.partition_point(|lost| lost.end <= mcus.start)..];
        let parts =
            later.iter().map(move |lost| lost.start.max(mcus.start)..lost.end.min(mcus.end));
        parts.take_while(|part| !part.is_empty())
    }

    /// The lost MCUs under an `area` of the image at some `reduction`, as flaws of its raster.
    pub(super) fn flaws_in(
        &self,
        frame: &FrameHeader,
        reduction: usize,
        area: DecodedRect,
    ) -> Vec<Flaw> {
        let (mcu, count) = (frame.mcu_size(reduction), frame.mcu_count());
        let cut_off = self.lost.last().filter(|lost| self.is_cut_short && lost.end == count.area());
        let columns = area.min.x / mcu.width..area.max.x.div_ceil(mcu.width);
        let mut flaws: Vec<Flaw> = Vec::new();
        for row in area.min.y / mcu.height..area.max.y.div_ceil(mcu.height) {
            let row_start = row * count.width;
            for lost in self.lost_among(row_start + columns.start..row_start + columns.end) {
                let pixels = DecodedRect::new(
                    point2((lost.start - row_start) * mcu.width, row * mcu.height),
                    point2((lost.end - row_start) * mcu.width, (row + 1) * mcu.height),
                );
                let Some(part) = part_within(pixels.cast(), area.cast()) else { continue };
                if let Some(above) = flaws.last_mut()
                    && above.area.x_range() == part.x_range()
                    && above.area.max.y == part.min.y
                {
                    above.area.max.y = part.max.y;
                    continue;
                }
                let is_cut_off = cut_off.is_some_and(|mcus| mcus.contains(&lost.start));
                let fault = if is_cut_off { ScanFault::CutShort } else { ScanFault::Damaged };
                flaws.push(Flaw { area: part, cause: fault.into() });
            }
        }
        flaws
    }

    /// The checkpoints, then as `u64`s the start and end of each lost range and `is_cut_short`.
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let lost = self.lost.iter().flat_map(|lost| [lost.start as u64, lost.end as u64]);
        let tail: Vec<u64> = lost.chain([self.is_cut_short.into()]).collect();
        [bytemuck::cast_slice(&self.checkpoints), bytemuck::cast_slice::<u64, u8>(&tail)].concat()
    }

    /// `None` unless it is a whole index of `count` checkpoints.
    pub(super) fn from_bytes(bytes: &[u8], count: usize) -> Option<Self> {
        let (checkpoints, tail) = bytes.split_at_checked(count * size_of::<Checkpoint>())?;
        let tail: Vec<u64> = bytemuck::pod_collect_to_vec(tail);
        let (pairs, &[is_cut_short]) = tail.as_chunks() else { return None };
        Some(Self {
            checkpoints: bytemuck::pod_collect_to_vec(checkpoints),
            lost: pairs.iter().map(|&[start, end]| start as usize..end as usize).collect(),
            is_cut_short: is_cut_short != 0,
        })
    }
}
