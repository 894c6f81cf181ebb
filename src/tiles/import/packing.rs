//! Lossless compression that keeps up with any decoder.
//!
//! Each byte is predicted as left + above - above left. The prediction errors are zigzag-coded, so
//! that small ones of either sign have few bits, and each eight are stored in as many bits as the
//! largest of them needs. `benches/packing.rs` compares this with zstd.

use crate::raster::Raster;

/// Bytes 0, 2, 4 and 6 of a word.
const EVEN_BYTES: u64 = 0x00ff_00ff_00ff_00ff;
/// Bytes 0, 1, 4 and 5 of a word.
const EVEN_PAIRS: u64 = 0x0000_ffff_0000_ffff;
/// Errors are packed two words at a time, after one byte that holds the bit width of each word.
const GROUP: usize = 16;

/// How many bits each byte needs. It is a table because `leading_zeros` compiles to BSR on
/// baseline x86-64, and some processors run that slowly.
static BIT_LENGTHS: [u8; 256] = {
    let (mut lengths, mut byte) = ([0; 256], 1);
    while byte < 256 {
        lengths[byte] = byte.ilog2() as u8 + 1;
        byte += 1;
    }
    lengths
};

/// Holds its buffers from one raster to the next.
#[derive(Default)]
pub struct Packer {
    shuffled: Vec<u8>,
    errors: Vec<u8>,
    packed: Vec<u8>,
}

impl Packer {
    pub fn pack(&mut self, raster: &Raster) -> &[u8] {
        let depth = raster.format.sample.bytes();
        let bytes = if depth == 1 {
            &raster.bytes
        } else {
            shuffle(&raster.bytes, depth, &mut self.shuffled);
            &self.shuffled
        };
        predict(bytes, corner_distance(raster), &mut self.errors);
        self.errors.resize(bytes.len().next_multiple_of(GROUP), 0);
        self.packed.resize(self.errors.len() / GROUP * (GROUP + 1), 0);
        let mut end = 0;
        for pair in self.errors.as_chunks::<8>().0.as_chunks::<2>().0 {
            let [(first, first_bits), (second, second_bits)] =
                pair.map(|word| pack_word(u64::from_le_bytes(word)));
            // Eight values of n bits take n bytes. Whole words are written, which is quicker, and
            // what comes next overwrites the excess.
            let out = &mut self.packed[end..][..GROUP + 1];
            out[0] = (first_bits | second_bits << 4) as u8;
            out[1..9].copy_from_slice(&first.to_le_bytes());
            out[1 + first_bits..][..8].copy_from_slice(&second.to_le_bytes());
            end += 1 + first_bits + second_bits;
        }
        &self.packed[..end]
    }
}

/// Fills `raster` from what [`Packer::pack`] made of one of its size and format. `None` if
/// `packed` is too short.
pub fn unpack(packed: &[u8], raster: &mut Raster) -> Option<()> {
    // The padding lets the last words be read whole.
    let packed = [packed, &[0; GROUP]].concat();
    let mut bytes = vec![0; raster.bytes.len().next_multiple_of(GROUP)];
    let mut at = 0;
    for pair in bytes.as_chunks_mut::<8>().0.as_chunks_mut::<2>().0 {
        let widths = usize::from(*packed.get(at)?);
        at += 1;
        for (word, bits) in pair.iter_mut().zip([widths & 15, widths >> 4]) {
            *word = unpack_word(u64::from_le_bytes(*packed.get(at..)?.first_chunk()?), bits.min(8))
                .to_le_bytes();
            at += bits;
        }
    }
    bytes.truncate(raster.bytes.len());
    unpredict(&mut bytes, corner_distance(raster));
    match raster.format.sample.bytes() {
        1 => raster.bytes = bytes,
        depth => unshuffle(&bytes, depth, &mut raster.bytes),
    }
    Some(())
}

/// Puts the first byte of every sample first, then every second byte, and so on. High bytes are
/// predictable only from other high bytes.
fn shuffle(samples: &[u8], depth: usize, shuffled: &mut Vec<u8>) {
    shuffled.clear();
    for byte in 0..depth {
        shuffled.extend(samples.chunks_exact(depth).map(|sample| sample[byte]));
    }
}

fn unshuffle(shuffled: &[u8], depth: usize, samples: &mut [u8]) {
    for (byte, values) in shuffled.chunks_exact(shuffled.len() / depth).enumerate() {
        for (sample, value) in samples.chunks_exact_mut(depth).zip(values) {
            sample[byte] = *value;
        }
    }
}

/// How many samples back the one above and to the left lies.
fn corner_distance(raster: &Raster) -> usize {
    raster.width as usize * raster.format.samples() + 1
}

/// Replaces `errors` by the zigzag-coded error of each byte. The first `corner_distance` bytes have
/// nothing to be predicted from, and are copied. "Left" is the previous sample, even where that is
/// of another channel.
fn predict(bytes: &[u8], corner_distance: usize, errors: &mut Vec<u8>) {
    let (copied, predicted) = bytes.split_at(corner_distance.min(bytes.len()));
    let here_and_left = predicted.iter().zip(&bytes[copied.len() - 1..]);
    let above_and_corner = bytes[1..].iter().zip(bytes);
    errors.clear();
    errors.extend_from_slice(copied);
    errors.extend(here_and_left.zip(above_and_corner).map(|((here, left), (above, corner))| {
        let error = here.wrapping_sub(*left).wrapping_sub(above.wrapping_sub(*corner)) as i8;
        ((error << 1) ^ (error >> 7)) as u8
    }));
}

/// The inverse of [`predict`], in place.
fn unpredict(bytes: &mut [u8], corner_distance: usize) {
    let Some(left) = bytes.get(corner_distance - 1) else { return };
    // A byte less the one above it. Each error is the change in this from one byte to the next.
    let mut difference = left.wrapping_sub(bytes[0]);
    for index in corner_distance..bytes.len() {
        let error = (bytes[index] >> 1) ^ (bytes[index] & 1).wrapping_neg();
        difference = difference.wrapping_add(error);
        bytes[index] = bytes[index + 1 - corner_distance].wrapping_add(difference);
    }
}

/// Packs eight bytes into as few bits each as the largest needs. Returns them and that bit width.
fn pack_word(word: u64) -> (u64, usize) {
    // The lowest byte becomes the OR of all eight.
    let any = [32, 16, 8].iter().fold(word, |any, shift| any | any >> shift);
    let bits = BIT_LENGTHS[usize::from(any as u8)];
    // Close the gaps between neighbouring bytes, then between pairs, then between fours.
    let pairs = word & EVEN_BYTES | (word >> 8 & EVEN_BYTES) << bits;
    let fours = pairs & EVEN_PAIRS | (pairs >> 16 & EVEN_PAIRS) << (2 * bits);
    (fours & 0xffff_ffff | fours >> 32 << (4 * bits), usize::from(bits))
}

/// The inverse of [`pack_word`].
fn unpack_word(word: u64, bits: usize) -> u64 {
    // Each lane, whose lowest bit is set in `lanes`, holds two fields of `bits`. This moves the
    // second so that it starts `gap` bits into the lane.
    let split = |word: u64, bits: usize, lanes: u64, gap: u32| {
        let mask = ((1 << bits) - 1) * lanes;
        word & mask | (word >> bits & mask) << gap
    };
    let fours = split(word, 4 * bits, 1, 32);
    let pairs = split(fours, 2 * bits, 0x1_0000_0001, 16);
    split(pairs, bits, 0x1_0001_0001_0001, 8)
}
