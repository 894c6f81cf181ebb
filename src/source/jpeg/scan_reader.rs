//! Reading one of several scans into the blocks that they share.

use super::{
    baseline::{Predictors, read_block},
    entropy::{Entropy, MAX_MCU_BYTES},
    header::{Frame, Scan},
    huffman::Bits,
    progressive::{Block, read_ac, read_dc},
    vectorised,
};
use crate::source::{Result, bytes::Bytes};

pub const READ_BYTES: u64 = 64 << 10;

/// One component's blocks in a row of MCUs, line by line.
pub struct Blocks {
    pub all: Vec<Block>,
    pub stride: usize,
}

/// For each component.
pub type Row = Vec<Blocks>;

/// A place in one scan.
pub struct Reader<'a> {
    pub scan: &'a Scan,
    bytes: &'a dyn Bytes,
    entropy: Entropy,
    position: usize,
    /// Past this position, more has to be read before the next MCU.
    refill_at: usize,
    mcus_read: usize,
    predictors: Predictors,
    empty_run: u32,
}

impl<'a> Reader<'a> {
    pub fn new(scan: &'a Scan, bytes: &'a dyn Bytes) -> Self {
        let entropy = Entropy::default();
        Self {
            scan,
            bytes,
            entropy,
            position: 0,
            refill_at: 0,
            mcus_read: 0,
            predictors: [0; 4],
            empty_run: 0,
        }
    }

    /// False if the data is not valid.
    pub fn read_row(&mut self, frame: &Frame, y: usize, row: &mut Row) -> Result<bool> {
        // A scan of one component goes through its blocks line by line, and only those in the image.
        let (columns, lines) = match &self.scan.parts[..] {
            [only] => {
                let sampling = frame.components[only.component].sampling;
                let [across, down] = [0, 1].map(|axis| {
                    (frame.size[axis] * sampling[axis]).div_ceil(frame.mcu_size()[axis])
                });
                (across, (down - y * sampling[1]).min(sampling[1]))
            }
            _ => (frame.grid()[0], 1),
        };
        vectorised(
            #[inline(always)]
            || {
                for line in 0..lines {
                    for x in 0..columns {
                        if self.restart().is_none() {
                            return Ok(false);
                        } else if self.position >= self.refill_at {
                            self.refill()?;
                        }
                        if self.read_mcu(frame, [x, line], row).is_none() {
                            return Ok(false);
                        }
                    }
                }
                Ok(true)
            },
        )
    }

    #[inline(always)]
    fn restart(&mut self) -> Option<()> {
        if self.scan.restart_interval > 0 && self.mcus_read == self.scan.restart_interval {
            self.position = self.entropy.next_interval(self.position)?;
            (self.mcus_read, self.predictors, self.empty_run) = (0, [0; 4], 0);
        }
        self.mcus_read += 1;
        Some(())
    }

    fn refill(&mut self) -> Result<()> {
        let in_file = if self.refill_at == 0 {
            self.scan.start * 8
        } else {
            self.entropy.in_file(self.position)
        };
        let (start, left) = (in_file / 8, self.bytes.size().saturating_sub(in_file / 8));
        self.entropy = Entropy::new(&self.bytes.read(start, left.min(READ_BYTES))?, start, false);
        self.position = in_file as usize % 8;
        let is_last = self.entropy.is_last || left <= READ_BYTES;
        self.refill_at = if is_last {
            usize::MAX
        } else {
            self.entropy.end().saturating_sub(8 * MAX_MCU_BYTES).max(8)
        };
        Ok(())
    }

    #[inline(always)]
    fn read_mcu(&mut self, frame: &Frame, cell: [usize; 2], row: &mut Row) -> Option<()> {
        let (scan, mut bits) = (self.scan, Bits::at(&self.entropy.bytes, self.position));
        for (part, predictor) in scan.parts.iter().zip(&mut self.predictors) {
            let (blocks, [across, down]) = (&mut row[part.component], part.sampling);
            for y in cell[1] * down..(cell[1] + 1) * down {
                for block in &mut blocks.all[y * blocks.stride + cell[0] * across..][..across] {
                    if !frame.is_progressive {
                        let difference =
                            read_block(&mut bits, part, |index, value| block.set(index, value))?;
                        *predictor = predictor.wrapping_add(difference);
                        block.values[0] = *predictor;
                    } else if scan.band[0] == 0 {
                        read_dc(&mut bits, scan, &part.dc, predictor, block)?;
                    } else {
                        read_ac(&mut bits, scan, &part.ac, &mut self.empty_run, block)?;
                    }
                }
            }
        }
        self.position = bits.position();
        (self.position <= self.entropy.end()).then_some(())
    }
}
