//! Reading one of several scans into the blocks that they share.

use std::ops::Range;

use super::{
    block::{Block, McuRow},
    progressive::{read_ac, read_dc},
    scan_list::READ_BYTES,
};
use crate::{
    base::{Result, simd::vectorised},
    codec::jpeg::{
        entropy::{EndsAt, EntropyData, MAX_MCU_BYTES},
        header::{FrameHeader, ScanHeader},
        huffman::BitReader,
        index::CheckpointLayout,
        sequential::{Predictors, read_block},
        spaces::{McuCount, SamplingFactors},
    },
    io::Bytes,
};

/// How a scan's own MCUs lie among the frame's. In a scan of one component each block is an MCU,
/// and those outside the image are left out. A *line* is a row of the scan's own MCUs.
pub(super) struct ScanGrid {
    size: McuCount,
    in_frame_mcu: SamplingFactors,
    checkpoints: CheckpointLayout,
}

impl ScanGrid {
    pub(super) fn new(frame: &FrameHeader, scan: &ScanHeader) -> Self {
        let (mut size, mut in_frame_mcu) = (frame.mcu_count(), SamplingFactors::splat(1));
        if let [only] = &scan.components[..] {
            let mcu = frame.mcu_size(1);
            in_frame_mcu = frame.components[only.index].sampling;
            size.width = (frame.size.width * in_frame_mcu.width).div_ceil(mcu.width);
            size.height = (frame.size.height * in_frame_mcu.height).div_ceil(mcu.height);
        }
        Self { size, in_frame_mcu, checkpoints: CheckpointLayout::new(frame) }
    }

    /// The lines in a row of the frame's MCUs.
    pub(super) fn lines_of(&self, row: usize) -> Range<usize> {
        row * self.in_frame_mcu.height..((row + 1) * self.in_frame_mcu.height).min(self.size.height)
    }

    /// The scan's columns under some columns of the frame's MCUs.
    pub(super) fn columns_under(&self, columns: Range<usize>) -> Range<usize> {
        let own = |column: usize| (column * self.in_frame_mcu.width).min(self.size.width);
        own(columns.start)..own(columns.end)
    }

    pub(super) fn checkpoints_in_line(&self) -> usize {
        self.checkpoints.checkpoints_in_row
    }

    /// The column of a line's `nth` checkpoint. The one after the last is the line's end.
    pub(super) fn column_of(&self, nth: usize) -> usize {
        self.columns_under(0..self.checkpoints.mcu(nth)).end
    }

    /// How many of the scan's MCUs come before this one.
    pub(super) fn number_of(&self, line: usize, column: usize) -> usize {
        line * self.size.width + column
    }
}

/// All that a reader needs to start between two MCUs.
#[derive(Clone, Copy)]
pub(super) struct ResumePoint {
    /// The file position of the last bit that has been read. The next bit would not do: it may lie
    /// beyond a restart marker that is not due yet.
    pub(super) last_bit: u64,
    pub(super) end_of_band_run: u32,
    pub(super) predictors: Predictors,
}

/// Reads on through one scan, holding only a little of its data at a time.
pub(super) struct ScanReader<'a> {
    pub(super) scan: &'a ScanHeader,
    bytes: &'a dyn Bytes,
    /// The offset that it does not read past.
    end: u64,
    /// Where it starts, until it has read some data.
    first_bit: Option<u64>,
    data: EntropyData,
    position: usize,
    /// From this position on, `data` may not hold a whole MCU.
    refill_at: usize,
    mcus_since_restart: usize,
    predictors: Predictors,
    end_of_band_run: u32,
}

impl<'a> ScanReader<'a> {
    pub(super) fn from_start(scan: &'a ScanHeader, bytes: &'a dyn Bytes) -> Self {
        let start = ResumePoint {
            last_bit: scan.data_start * 8 - 1,
            end_of_band_run: 0,
            predictors: [0; 4],
        };
        Self::resume(scan, bytes, start, 0, bytes.size())
    }

    /// From `point`, which lies before the scan's MCU of this `number`, up to the offset `end`.
    pub(super) fn resume(
        scan: &'a ScanHeader,
        bytes: &'a dyn Bytes,
        point: ResumePoint,
        number: usize,
        end: u64,
    ) -> Self {
        Self {
            scan,
            bytes,
            end,
            first_bit: Some(point.last_bit),
            data: EntropyData::default(),
            position: 0,
            refill_at: 0,
            mcus_since_restart: number
                .checked_sub(1)
                .map_or(0, |last| last % scan.restart_interval.max(1) + 1),
            predictors: point.predictors,
            end_of_band_run: point.end_of_band_run,
        }
    }

    pub(super) fn resume_point(&self) -> ResumePoint {
        let last_bit = self.first_bit.unwrap_or_else(|| self.data.file_position(self.position - 1));
        ResumePoint { last_bit, end_of_band_run: self.end_of_band_run, predictors: self.predictors }
    }

    /// Adds the next MCUs, which are these `columns` of `line`, to their `row`. Returns whether the
    /// data was valid.
    pub(super) fn read<B: Block>(
        &mut self,
        frame: &FrameHeader,
        grid: &ScanGrid,
        line: usize,
        columns: Range<usize>,
        row: &mut McuRow<B>,
    ) -> Result<bool> {
        let (line, first) = (line % grid.in_frame_mcu.height, row.first * grid.in_frame_mcu.width);
        let (mut x, end) = (columns.start - first, columns.end - first);
        let interval =
            if self.scan.restart_interval == 0 { usize::MAX } else { self.scan.restart_interval };
        while x < end {
            if self.position >= self.refill_at {
                self.refill()?;
            }
            if self.mcus_since_restart == interval {
                let Some(position) = self.data.next_interval(self.position) else {
                    return Ok(false);
                };
                (self.position, self.mcus_since_restart) = (position, 0);
                (self.predictors, self.end_of_band_run) = ([0; 4], 0);
            }
            let count = (end - x).min(interval - self.mcus_since_restart);
            let read = vectorised(
                #[inline(always)]
                || self.read_mcus(frame, line, x..x + count, row),
            );
            let Some(count) = read else { return Ok(false) };
            x += count;
            self.mcus_since_restart += count;
        }
        Ok(true)
    }

    /// Replaces `data` by what follows the current position in the file.
    fn refill(&mut self) -> Result<()> {
        let last_bit = self.resume_point().last_bit;
        let start = last_bit / 8;
        let left = self.end.saturating_sub(start);
        let raw = self.bytes.read(start, left.min(READ_BYTES))?;
        self.data = EntropyData::new(&raw, start, EndsAt::AnyMarker);
        (self.first_bit, self.position) = (None, last_bit as usize % 8 + 1);
        self.refill_at = if self.data.ends_scan || left <= READ_BYTES {
            usize::MAX
        } else {
            // Past the current position, so that every refill makes progress.
            self.data.end().saturating_sub(8 * MAX_MCU_BYTES).max(16)
        };
        Ok(())
    }

    /// Reads at least one MCU, and stops early where `data` needs a refill. `line` and `columns` are
    /// counted from the top left of `row`. Returns how many it read, or `None` if they are not valid.
    #[inline(always)]
    fn read_mcus<B: Block>(
        &mut self,
        frame: &FrameHeader,
        line: usize,
        columns: Range<usize>,
        row: &mut McuRow<B>,
    ) -> Option<usize> {
        let (scan, mut bits, mut count) =
            (self.scan, BitReader::at(&self.data.bytes, self.position), 0);
        if scan.has_dc_terms() {
            for x in columns {
                for (component, predictor) in scan.components.iter().zip(&mut self.predictors) {
                    let lines = &mut row.components[component.index];
                    let (across, down) = component.sampling.to_tuple();
                    for y in line * down..(line + 1) * down {
                        for block in
                            &mut lines.blocks[y * lines.blocks_in_line + x * across..][..across]
                        {
                            if frame.is_progressive {
                                read_dc(&mut bits, scan, &component.dc, predictor, block)?;
                            } else {
                                let difference =
                                    read_block(&mut bits, component, |index, value| {
                                        block.set(index, value)
                                    })?;
                                *predictor = predictor.wrapping_add(difference);
                                *block.dc() = *predictor;
                            }
                        }
                    }
                }
                count += 1;
                if bits.position() >= self.refill_at {
                    break;
                }
            }
        } else {
            let component = &scan.components[0];
            let lines = &mut row.components[component.index];
            for block in &mut lines.blocks[line * lines.blocks_in_line..][columns] {
                read_ac(&mut bits, scan, &component.ac, &mut self.end_of_band_run, block)?;
                count += 1;
                if bits.position() >= self.refill_at {
                    break;
                }
            }
        }
        self.position = bits.position();
        (self.position <= self.data.end()).then_some(count)
    }
}
