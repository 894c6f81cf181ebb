//! Where in a scan decoding can resume.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::{baseline::Predictors, header::Frame};

/// Pixels between checkpoints, and along the side of a chunk.
pub const SPACING: usize = 256;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Checkpoint {
    /// In bits from the start of the file.
    pub position: u64,
    pub predictors: Predictors,
}

/// Which MCUs have checkpoints: the first of each row, and each one just left of a chunk, since
/// upsampling reaches into that one.
#[derive(Clone, Copy)]
pub struct Grid {
    columns: usize,
    step: usize,
    in_row: usize,
}

impl Grid {
    pub fn new(frame: &Frame) -> Self {
        let (columns, step) = (frame.grid()[0], SPACING / frame.mcu_size()[0]);
        Self { columns, step, in_row: columns / step + 1 }
    }

    /// The number of the last checkpoint at or before an MCU.
    pub fn at_or_before(self, mcu: usize) -> usize {
        mcu / self.columns * self.in_row + (mcu % self.columns + 1) / self.step
    }

    pub fn at_or_after(self, mcu: usize) -> usize {
        mcu.checked_sub(1).map_or(0, |before| self.at_or_before(before) + 1)
    }

    pub fn mcu(self, checkpoint: usize) -> usize {
        checkpoint / self.in_row * self.columns
            + (checkpoint % self.in_row * self.step).saturating_sub(1)
    }
}

/// It grows as the survey goes on, and ends with a checkpoint past the last MCU.
#[derive(Default)]
pub struct Index {
    pub checkpoints: Vec<Checkpoint>,
    /// MCUs that cannot be read, in order. Each range ends at a checkpoint.
    pub lost: Vec<Range<usize>>,
    /// Whether the last of them is so because the file ends early.
    pub is_cut_short: bool,
}

impl Index {
    /// The parts of `mcus` that are lost.
    pub fn lost_among(&self, mcus: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let later = &self.lost[self.lost.partition_point(|lost| lost.end <= mcus.start)..];
        let parts =
            later.iter().map(move |lost| lost.start.max(mcus.start)..lost.end.min(mcus.end));
        parts.take_while(|part| !part.is_empty())
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let lost = self.lost.iter().flat_map(|lost| [lost.start as u64, lost.end as u64]);
        let tail: Vec<u64> = lost.chain([self.is_cut_short.into()]).collect();
        [bytemuck::cast_slice(&self.checkpoints), bytemuck::cast_slice::<u64, u8>(&tail)].concat()
    }

    /// `None` unless it is a whole index of `count` checkpoints.
    pub fn from_bytes(bytes: &[u8], count: usize) -> Option<Self> {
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
