//! Encoding tiles as baseline JPEG.
//!
//! The `jpeg-encoder` crate supplies the header with its tables. The blocks are coded here, because
//! that is most of the time that writing a pyramid takes. `benches/encoder.rs` compares the two.

use std::array::from_fn;

use jpeg_encoder::{ColorType, SamplingFactor};

use super::{
    header::ScanComponent,
    idct::{BASES, BlockRow, DctBasis, ZIGZAG, scaled_sum},
    marker::{EOI, SOF0},
    segments::{Components, JpegHeaders},
};
use crate::{
    base::{ReadError, Result, simd::vectorised},
    raster::Raster,
};

/// From this quality up, chroma is not subsampled.
const FULL_CHROMA_QUALITY: u8 = 90;
/// The two AC symbols that have no value: ZRL and EOB.
const SIXTEEN_ZEROS: usize = 0xf0;
const END_OF_BLOCK: usize = 0;

/// Encodes 8-bit grey or RGB.
pub struct Encoder {
    /// Everything before the entropy-coded data.
    header: Vec<u8>,
    /// The offset in `header` of the height and width.
    size_at: usize,
    components: Vec<ComponentCoder>,
    /// For each pixel, every frequency's weight.
    basis: DctBasis,
    /// Turns a mask of the coefficients in one row of a block into a mask in zigzag order, without
    /// the DC term. Indexed by the row, then by its mask.
    zigzag_bits: Box<[[u64; 256]; 8]>,
}

struct ComponentCoder {
    /// Its blocks along each side of an MCU.
    sampling: usize,
    /// Of the quantisation steps, row by row.
    reciprocals: [BlockRow; 8],
    /// Each symbol's code, and the code's length.
    dc: [(u32, u32); 256],
    ac: [(u32, u32); 256],
}

impl ComponentCoder {
    fn new(component: &ScanComponent) -> Self {
        let mut reciprocals = [[0.0; 8]; 8];
        for (place, step) in ZIGZAG.iter().zip(component.quantisation) {
            reciprocals.as_flattened_mut()[usize::from(*place)] = step.recip();
        }
        Self {
            sampling: component.sampling.width,
            reciprocals,
            dc: component.dc.codes(),
            ac: component.ac.codes(),
        }
    }
}

impl Encoder {
    pub fn new(quality: u8, channels: usize) -> Result<Self> {
        let mut stream = Vec::new();
        let mut encoder = jpeg_encoder::Encoder::new(&mut stream, quality);
        let is_subsampled = channels == 3 && quality < FULL_CHROMA_QUALITY;
        encoder.set_sampling_factor(if is_subsampled {
            SamplingFactor::F_2_2
        } else {
            SamplingFactor::F_1_1
        });
        let colours = if channels == 1 { ColorType::Luma } else { ColorType::Rgb };
        encoder.encode(&[0; 3][..channels], 1, 1, colours).map_err(ReadError::unsupported)?;
        let scan = JpegHeaders::read(None, &stream, Components::AsMarked)?.first_scan;
        stream.truncate(scan.data_start as usize);
        let mut zigzag_bits = Box::new([[0; 256]; 8]);
        for (index, &place) in ZIGZAG.iter().enumerate().skip(1) {
            let (row, column) = (usize::from(place / 8), place % 8);
            for (mask, bits) in zigzag_bits[row].iter_mut().enumerate() {
                *bits |= ((mask as u64 >> column) & 1) << index;
            }
        }
        let frame = memchr::memmem::find(&stream, &[0xff, SOF0, 0])
            .expect("a baseline stream has a frame header");
        Ok(Self {
            header: stream,
            // After the marker, the length and the precision.
            size_at: frame + 5,
            components: scan.components.iter().map(ComponentCoder::new).collect(),
            basis: from_fn(|x| from_fn(|frequency| BASES[3][frequency][x])),
            zigzag_bits,
        })
    }

    /// How many pixels across and down share a chroma sample.
    pub(crate) fn chroma_step(&self) -> usize {
        self.components[0].sampling
    }

    pub fn encode(&self, tile: &Raster) -> Vec<u8> {
        let mut stream = self.header.clone();
        let size = [tile.height, tile.width].map(|side| (side as u16).to_be_bytes());
        stream[self.size_at..][..4].copy_from_slice(size.as_flattened());
        let code = vectorised(
            #[inline(always)]
            || self.entropy_code(tile),
        );
        // Stuff a zero after each 0xff, so that none looks like a marker.
        let mut start = 0;
        for found in memchr::memchr_iter(0xff, &code) {
            stream.extend_from_slice(&code[start..=found]);
            stream.push(0);
            start = found + 1;
        }
        [&stream, &code[start..], &[0xff, EOI]].concat()
    }

    #[inline(always)]
    fn entropy_code(&self, tile: &Raster) -> Vec<u8> {
        let side = 8 * self.chroma_step();
        let columns = (tile.width as usize).div_ceil(side);
        let mut mcu_row = McuRowSamples::new(columns * side, side);
        let (mut out, mut predictors) = (BitWriter::default(), [0; 3]);
        for top in (0..tile.height).step_by(side) {
            mcu_row.load(tile, top);
            for column in 0..columns {
                for ((component, samples), predictor) in
                    self.components.iter().zip(&mcu_row.samples).zip(&mut predictors)
                {
                    for y in 0..component.sampling {
                        for x in column * component.sampling..(column + 1) * component.sampling {
                            let block = self.transform(
                                &samples[8 * (y * mcu_row.width + x)..],
                                mcu_row.width,
                                component,
                            );
                            self.write_block(&block, component, predictor, &mut out);
                        }
                    }
                }
            }
        }
        out.finish()
    }

    /// The forward DCT. Gives quantised coefficients, row by row.
    #[inline(always)]
    fn transform(&self, samples: &[f32], stride: usize, component: &ComponentCoder) -> [i32; 64] {
        // Floats near 1.5 * 2^23 are one apart, so adding that rounds a small number to an integer,
        // which can then be read from the low bits.
        const ROUNDER: f32 = (3 << 22) as f32;
        let mut across = [[0.0; 8]; 8];
        for (y, sum) in across.iter_mut().enumerate() {
            for (sample, weights) in samples[y * stride..][..8].iter().zip(&self.basis) {
                *sum = scaled_sum(*sum, *sample, weights);
            }
        }
        // Even frequencies are symmetric and odd ones antisymmetric, which halves the work.
        let mut folded = [[[0.0; 8]; 4]; 2];
        for y in 0..4 {
            folded[0][y] = scaled_sum(across[y], 1.0, &across[7 - y]);
            folded[1][y] = scaled_sum(across[y], -1.0, &across[7 - y]);
        }
        let mut block = [0; 64];
        for (frequency, out) in block.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let mut sum = [0.0; 8];
            for (row, weights) in folded[frequency % 2].iter().zip(&self.basis) {
                sum = scaled_sum(sum, weights[frequency], row);
            }
            for ((out, sum), reciprocal) in
                out.iter_mut().zip(&sum).zip(&component.reciprocals[frequency])
            {
                *out =
                    (sum * reciprocal + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i32;
            }
        }
        block
    }

    #[inline(always)]
    fn write_block(
        &self,
        block: &[i32; 64],
        component: &ComponentCoder,
        predictor: &mut i32,
        out: &mut BitWriter,
    ) {
        // Find the AC coefficients that are not zero, as a mask in zigzag order.
        let mut flags = [0; 64];
        flags.iter_mut().zip(block).for_each(|(flag, value)| *flag = u8::from(*value != 0));
        let mut nonzero = 0;
        for (flags, bits) in flags.as_chunks().0.iter().zip(self.zigzag_bits.iter()) {
            // The product gathers the low bit of each byte in its top byte.
            nonzero |= bits
                [(u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56) as usize];
        }
        out.make_room();
        out.value(&component.dc, 0, block[0] - std::mem::replace(predictor, block[0]));
        let mut next = 1;
        while nonzero != 0 {
            let index = nonzero.trailing_zeros() as usize;
            for _ in 0..(index - next) / 16 {
                out.put(component.ac[SIXTEEN_ZEROS]);
            }
            out.value(&component.ac, (index - next) % 16, block[usize::from(ZIGZAG[index]) % 64]);
            (next, nonzero) = (index + 1, nonzero & (nonzero - 1));
        }
        if next < 64 {
            out.put(component.ac[END_OF_BLOCK]);
        }
    }
}

/// A row of MCUs as luma and chroma, centred on zero. Subsampled chroma fills only the top left
/// quarter of its buffer.
struct McuRowSamples {
    width: usize,
    height: usize,
    samples: [Vec<f32>; 3],
}

impl McuRowSamples {
    fn new(width: usize, height: usize) -> Self {
        Self { width, height, samples: from_fn(|_| vec![0.0; width * height]) }
    }

    /// Converts the rows of `tile` from `top` on. Its last row and column are repeated to fill the
    /// MCUs.
    #[inline(always)]
    fn load(&mut self, tile: &Raster, top: u32) {
        let (width, filled) = (self.width, tile.width as usize);
        for y in 0..self.height {
            let row = tile.row((top + y as u32).min(tile.height - 1));
            let [luma, blue, red] =
                self.samples.each_mut().map(|samples| &mut samples[y * width..][..width]);
            if tile.format.channels == 1 {
                luma.iter_mut().zip(row).for_each(|(luma, grey)| *luma = f32::from(*grey) - 128.0);
            } else {
                let outs = luma.iter_mut().zip(blue.iter_mut().zip(red.iter_mut()));
                for ((luma, (blue, red)), pixel) in outs.zip(row.chunks_exact(3)) {
                    let (r, g, b) = (f32::from(pixel[0]), f32::from(pixel[1]), f32::from(pixel[2]));
                    let grey = 0.299 * r + 0.587 * g + 0.114 * b;
                    (*luma, *blue, *red) =
                        (grey - 128.0, (b - grey) * (1.0 / 1.772), (r - grey) * (1.0 / 1.402));
                }
            }
            for line in [luma, blue, red] {
                let last = line[filled - 1];
                line[filled..].fill(last);
            }
        }
        if self.height > 8 {
            self.subsample_chroma();
        }
    }

    #[inline(always)]
    fn subsample_chroma(&mut self) {
        let mut means = vec![0.0; self.width / 2];
        for samples in &mut self.samples[1..] {
            for y in 0..8 {
                let (upper, lower) = samples[2 * y * self.width..].split_at(self.width);
                for (mean, (upper, lower)) in
                    means.iter_mut().zip(upper.chunks_exact(2).zip(lower.chunks_exact(2)))
                {
                    *mean = ((upper[0] + lower[0]) + (upper[1] + lower[1])) * 0.25;
                }
                samples[y * self.width..][..means.len()].copy_from_slice(&means);
            }
        }
    }
}

/// Collects bits, without byte stuffing.
#[derive(Default)]
struct BitWriter {
    bytes: Vec<u8>,
    length: usize,
    /// Its low `count` bits are not yet a whole byte.
    buffer: u64,
    count: u32,
}

impl BitWriter {
    /// Makes sure that one more block fits. None takes more than 64 codes of 4 bytes.
    #[inline(always)]
    fn make_room(&mut self) {
        if self.bytes.len() < self.length + 512 {
            self.bytes.resize(2 * self.length + (16 << 10), 0);
        }
    }

    /// Writes the code for a `run` of zeros and the size of `value`, and then the value.
    #[inline(always)]
    fn value(&mut self, codes: &[(u32, u32); 256], run: usize, value: i32) {
        // A float's exponent gives the number's length in bits, and on some processors does so more
        // quickly than counting leading zeros.
        let size = ((value as f32).to_bits() >> 23 & 255).saturating_sub(126);
        let (code, length) = codes[(run << 4 | size as usize) % 256];
        // A negative value is written as the low bits of one less than itself.
        self.put((
            code << size | (value + (value >> 31)) as u32 & ((1 << size) - 1),
            length + size,
        ));
    }

    #[inline(always)]
    fn put(&mut self, (bits, count): (u32, u32)) {
        self.buffer = self.buffer << count | u64::from(bits);
        self.count += count;
        self.bytes[self.length..][..8]
            .copy_from_slice(&(self.buffer << (64 - self.count)).to_be_bytes());
        self.length += self.count as usize / 8;
        self.count %= 8;
    }

    fn finish(mut self) -> Vec<u8> {
        // Pad the last byte with ones.
        self.put((0x7f, 7));
        self.bytes.truncate(self.length);
        self.bytes
    }
}
