//! What is kept of a block while its scans are read.
//!
//! Sets of coefficients are bit masks, in which bit `n` is the coefficient with zigzag index `n`.

use euclid::point2;

use crate::{
    base::simd::vectorised,
    codec::jpeg::{
        area_buffer::AreaBuffer,
        component_buffer::ComponentBuffer,
        header::{FrameComponent, FrameHeader, QuantisationTable},
        huffman::BitReader,
    },
};

pub(super) trait Block: Copy + Send {
    const ZERO: Self;
    /// How many times smaller the image is that a pass over such blocks gives.
    const REDUCTION: usize;

    fn dc(&mut self) -> &mut i16;

    /// The AC coefficients that are not zero.
    fn nonzero(&self) -> u64;

    fn set(&mut self, index: usize, value: i32);

    /// Reads bit `low_bit` of each of some `coefficients`.
    fn refine(&mut self, bits: &mut BitReader<'_>, coefficients: u64, low_bit: u32);

    /// Writes its samples at `offset`.
    fn draw(&self, out: &mut ComponentBuffer, offset: usize, quantisation: &QuantisationTable);
}

/// All of a block's quantised coefficients, in zigzag order.
#[derive(Clone, Copy)]
pub(super) struct Coefficients {
    values: [i16; 64],
    nonzero: u64,
}

impl Block for Coefficients {
    const ZERO: Self = Self { values: [0; 64], nonzero: 0 };
    const REDUCTION: usize = 1;

    #[inline(always)]
    fn dc(&mut self) -> &mut i16 {
        &mut self.values[0]
    }

    #[inline(always)]
    fn nonzero(&self) -> u64 {
        self.nonzero
    }

    #[inline(always)]
    fn set(&mut self, index: usize, value: i32) {
        self.values[index % 64] = value as i16;
        self.nonzero |= u64::from(value != 0) << (index % 64);
    }

    #[inline(always)]
    fn refine(&mut self, bits: &mut BitReader<'_>, mut coefficients: u64, low_bit: u32) {
        while coefficients != 0 {
            let value = &mut self.values[coefficients.trailing_zeros() as usize];
            *value = value.wrapping_add((bits.take(1) << low_bit) as i16 * value.signum());
            coefficients &= coefficients - 1;
        }
    }

    #[inline(always)]
    fn draw(&self, out: &mut ComponentBuffer, offset: usize, quantisation: &QuantisationTable) {
        // Bit 0 stands for the DC term, which is always taken.
        let mut waiting = self.nonzero | 1;
        while waiting != 0 {
            let index = waiting.trailing_zeros() as usize;
            out.idct.add(index, f32::from(self.values[index]) * quantisation[index]);
            waiting &= waiting - 1;
        }
        out.finish_block(offset);
    }
}

/// The least that indexing needs: the DC term, which is the block's mean, and which coefficients
/// are not zero, since a refinement scan has a bit for each of those.
#[derive(Clone, Copy)]
pub(super) struct BlockSummary {
    dc: i16,
    nonzero: u64,
}

impl Block for BlockSummary {
    const ZERO: Self = Self { dc: 0, nonzero: 0 };
    const REDUCTION: usize = 8;

    #[inline(always)]
    fn dc(&mut self) -> &mut i16 {
        &mut self.dc
    }

    #[inline(always)]
    fn nonzero(&self) -> u64 {
        self.nonzero
    }

    #[inline(always)]
    fn set(&mut self, index: usize, value: i32) {
        self.nonzero |= u64::from(value != 0) << (index % 64);
    }

    #[inline(always)]
    fn refine(&mut self, bits: &mut BitReader<'_>, coefficients: u64, _: u32) {
        let mut count = coefficients.count_ones();
        if count > 32 {
            bits.take(32);
            count -= 32;
        }
        bits.take(count);
    }

    #[inline(always)]
    fn draw(&self, out: &mut ComponentBuffer, offset: usize, quantisation: &QuantisationTable) {
        out.samples[offset] = ComponentBuffer::mean_of_block(self.dc, quantisation[0] as i32);
    }
}

/// The blocks of some neighbouring MCUs in one row.
pub(super) struct McuRow<B> {
    /// The column of the first MCU.
    pub(super) first: usize,
    /// In the order of the frame header.
    pub(super) components: Vec<BlockLines<B>>,
}

/// One component's blocks in a row of MCUs. That is one or more lines of blocks.
pub(super) struct BlockLines<B> {
    pub(super) blocks: Vec<B>,
    pub(super) blocks_in_line: usize,
}

impl<B: Block> McuRow<B> {
    pub(super) fn empty(frame: &FrameHeader, first: usize, count: usize) -> Self {
        let lines = |component: &FrameComponent| {
            let blocks_in_line = count * component.sampling.width;
            BlockLines {
                blocks: vec![B::ZERO; blocks_in_line * component.sampling.height],
                blocks_in_line,
            }
        };
        Self { first, components: frame.components.iter().map(lines).collect() }
    }

    /// Draws the blocks that `buffer` needs, given that this is row `y`.
    pub(super) fn draw(
        &self,
        frame: &FrameHeader,
        y: usize,
        quantisation: &[&QuantisationTable],
        buffer: &mut AreaBuffer,
    ) {
        vectorised(
            #[inline(always)]
            || {
                for (component, out) in buffer.components.iter_mut().enumerate() {
                    let BlockLines { blocks, blocks_in_line } = &self.components[component];
                    let sampling = frame.components[component].sampling;
                    for (line, blocks) in
                        (y * sampling.height..).zip(blocks.chunks(*blocks_in_line))
                    {
                        for (x, block) in (self.first * sampling.width..).zip(blocks) {
                            if let Some(offset) = out.block_offset(point2(x, line)) {
                                block.draw(out, offset, quantisation[component]);
                            }
                        }
                    }
                }
            },
        );
    }
}
