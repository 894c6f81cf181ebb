//! Reading one of several scans into the blocks that they share.

use euclid::point2;

use super::{
    entropy::{EndsAt, EntropyData, MAX_MCU_BYTES},
    header::{FrameHeader, ScanHeader},
    huffman::BitReader,
    progressive::{Coefficients, read_ac, read_dc},
    sequential::{Predictors, read_block},
    spaces::McuPoint,
};
use crate::{
    base::{Result, simd::vectorised},
    io::Bytes,
};

/// Bytes that are read from the file at once.
pub(super) const READ_BYTES: u64 = 64 << 10;

/// One component's blocks in a row of MCUs. That is one or more lines of blocks.
pub(super) struct BlockLines {
    pub(super) blocks: Vec<Coefficients>,
    pub(super) blocks_in_line: usize,
}

/// The blocks of each component, in the order of the frame header.
pub(super) type McuRow = Vec<BlockLines>;

/// Reads one scan from top to bottom, holding only a little of its data at a time.
pub(super) struct ScanReader<'a> {
    pub(super) scan: &'a ScanHeader,
    bytes: &'a dyn Bytes,
    data: EntropyData,
    position: usize,
    /// From this position on, `data` may not hold a whole MCU. Zero until something has been read.
    refill_at: usize,
    mcus_since_restart: usize,
    predictors: Predictors,
    end_of_band_run: u32,
}

impl<'a> ScanReader<'a> {
    pub(super) fn new(scan: &'a ScanHeader, bytes: &'a dyn Bytes) -> Self {
        Self {
            scan,
            bytes,
            data: EntropyData::default(),
            position: 0,
            refill_at: 0,
            mcus_since_restart: 0,
            predictors: [0; 4],
            end_of_band_run: 0,
        }
    }

    /// Adds what this scan holds of row `y` of the frame's MCUs. Returns whether the data was
    /// valid.
    pub(super) fn read_row(
        &mut self,
        frame: &FrameHeader,
        y: usize,
        row: &mut McuRow,
    ) -> Result<bool> {
        let (columns, lines) = match &self.scan.components[..] {
            // In a scan of one component each block is an MCU, and those outside the image are left
            // out.
            [only] => {
                let (sampling, mcu) = (frame.components[only.index].sampling, frame.mcu_size(1));
                let blocks_across = (frame.size.width * sampling.width).div_ceil(mcu.width);
                let blocks_down = (frame.size.height * sampling.height).div_ceil(mcu.height);
                (blocks_across, (blocks_down - y * sampling.height).min(sampling.height))
            }
            _ => (frame.mcu_count().width, 1),
        };
        vectorised(
            #[inline(always)]
            || {
                for line in 0..lines {
                    for x in 0..columns {
                        if self.restart_if_due().is_none() {
                            return Ok(false);
                        }
                        if self.position >= self.refill_at {
                            self.refill()?;
                        }
                        if self.read_mcu(frame, point2(x, line), row).is_none() {
                            return Ok(false);
                        }
                    }
                }
                Ok(true)
            },
        )
    }

    /// To be called before each MCU. `None` if a restart marker is due and is not there.
    #[inline(always)]
    fn restart_if_due(&mut self) -> Option<()> {
        if self.scan.restart_interval > 0 && self.mcus_since_restart == self.scan.restart_interval {
            self.position = self.data.next_interval(self.position)?;
            (self.mcus_since_restart, self.predictors, self.end_of_band_run) = (0, [0; 4], 0);
        }
        self.mcus_since_restart += 1;
        Some(())
    }

    /// Replaces `data` by what follows the current position in the file.
    fn refill(&mut self) -> Result<()> {
        let file_position = if self.refill_at == 0 {
            self.scan.data_start * 8
        } else {
            self.data.file_position(self.position)
        };
        let start = file_position / 8;
        let left = self.bytes.size().saturating_sub(start);
        let raw = self.bytes.read(start, left.min(READ_BYTES))?;
        self.data = EntropyData::new(&raw, start, EndsAt::AnyMarker);
        self.position = file_position as usize % 8;
        self.refill_at = if self.data.ends_scan || left <= READ_BYTES {
            usize::MAX
        } else {
            // At least a byte on, so that every refill makes progress.
            self.data.end().saturating_sub(8 * MAX_MCU_BYTES).max(8)
        };
        Ok(())
    }

    /// `mcu` is counted in this scan's own MCUs, from the top left of `row`.
    #[inline(always)]
    fn read_mcu(&mut self, frame: &FrameHeader, mcu: McuPoint, row: &mut McuRow) -> Option<()> {
        let (scan, mut bits) = (self.scan, BitReader::at(&self.data.bytes, self.position));
        for (component, predictor) in scan.components.iter().zip(&mut self.predictors) {
            let lines = &mut row[component.index];
            let (across, down) = (component.sampling.width, component.sampling.height);
            for y in mcu.y * down..(mcu.y + 1) * down {
                let first = y * lines.blocks_in_line + mcu.x * across;
                for block in &mut lines.blocks[first..][..across] {
                    if !frame.is_progressive {
                        let difference = read_block(&mut bits, component, |index, value| {
                            block.set(index, value)
                        })?;
                        *predictor = predictor.wrapping_add(difference);
                        block.values[0] = *predictor;
                    } else if scan.has_dc_terms() {
                        read_dc(&mut bits, scan, &component.dc, predictor, block)?;
                    } else {
                        read_ac(&mut bits, scan, &component.ac, &mut self.end_of_band_run, block)?;
                    }
                }
            }
        }
        self.position = bits.position();
        (self.position <= self.data.end()).then_some(())
    }
}
