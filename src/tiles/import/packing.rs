//! Lossless compression that keeps up with any decoder.
//!
//! Each byte is predicted from the one above and the sample before, and each eight errors are stored
//! in as many bits as the largest needs. On photographs that is about a tenth larger than zstd's
//! fastest level, and several times as fast.

use crate::source::Raster;

const EVEN_BYTES: u64 = 0x00ff_00ff_00ff_00ff;
const EVEN_PAIRS: u64 = 0x0000_ffff_0000_ffff;
/// Two words, whose widths share a byte.
const GROUP: usize = 16;

/// A table, because the instruction that every x86 has for this is slow on some.
static BIT_LENGTHS: [u8; 256] = {
    let (mut lengths, mut byte) = ([0; 256], 1);
    while byte < 256 {
        lengths[byte] = byte.ilog2() as u8 + 1;
        byte += 1;
    }
    lengths
};

#[derive(Default)]
pub(super) struct Packer {
    planes: Vec<u8>,
    errors: Vec<u8>,
    packed: Vec<u8>,
}

impl Packer {
    pub fn pack(&mut self, raster: &Raster) -> &[u8] {
        // The high bytes of deep samples are predictable only apart from the low ones.
        let depth = raster.format.sample.bytes();
        self.planes.clear();
        for byte in (0..depth).filter(|_| depth > 1) {
            self.planes.extend(raster.bytes.chunks_exact(depth).map(|sample| sample[byte]));
        }
        let bytes = if depth > 1 { &self.planes } else { &raster.bytes };
        let reach = reach(raster);
        let (first, rest) = bytes.split_at(reach.min(bytes.len()));
        let here = rest.iter().zip(&bytes[first.len() - 1..]);
        self.errors.clear();
        self.errors.extend_from_slice(first);
        self.errors.extend(here.zip(bytes[1..].iter().zip(bytes)).map(
            |((byte, before), (above, corner))| {
                let error =
                    byte.wrapping_sub(*before).wrapping_sub(above.wrapping_sub(*corner)) as i8;
                ((error << 1) ^ (error >> 7)) as u8
            },
        ));
        self.errors.resize(bytes.len().next_multiple_of(GROUP), 0);
        self.packed.resize(self.errors.len() / GROUP * (GROUP + 1), 0);
        let mut end = 0;
        for pair in self.errors.as_chunks::<8>().0.as_chunks::<2>().0 {
            let [(first, first_bits), (second, second_bits)] =
                pair.map(|word| squeeze(u64::from_le_bytes(word)));
            let out = &mut self.packed[end..][..GROUP + 1];
            out[0] = (first_bits | second_bits << 4) as u8;
            out[1..9].copy_from_slice(&first.to_le_bytes());
            out[1 + first_bits..][..8].copy_from_slice(&second.to_le_bytes());
            end += 1 + first_bits + second_bits;
        }
        &self.packed[..end]
    }
}

/// Fills `raster` from what [`Packer::pack`] made of one of its size and format.
pub(super) fn unpack(packed: &[u8], raster: &mut Raster) -> Option<()> {
    // The padding lets the last words be read whole.
    let packed = [packed, &[0; GROUP]].concat();
    let mut bytes = vec![0; raster.bytes.len().next_multiple_of(GROUP)];
    let mut at = 0;
    for pair in bytes.as_chunks_mut::<8>().0.as_chunks_mut::<2>().0 {
        let widths = usize::from(*packed.get(at)?);
        at += 1;
        for (word, bits) in pair.iter_mut().zip([widths & 15, widths >> 4]) {
            *word = spread(u64::from_le_bytes(*packed.get(at..)?.first_chunk()?), bits.min(8))
                .to_le_bytes();
            at += bits;
        }
    }
    bytes.truncate(raster.bytes.len());
    let reach = reach(raster);
    let mut rise = bytes.get(reach - 1).map_or(0, |below| below.wrapping_sub(bytes[0]));
    for index in reach..bytes.len() {
        rise = rise.wrapping_add((bytes[index] >> 1) ^ (bytes[index] & 1).wrapping_neg());
        bytes[index] = bytes[index + 1 - reach].wrapping_add(rise);
    }
    match raster.format.sample.bytes() {
        1 => raster.bytes = bytes,
        depth => {
            for (byte, plane) in bytes.chunks_exact(bytes.len() / depth).enumerate() {
                raster
                    .bytes
                    .chunks_exact_mut(depth)
                    .zip(plane)
                    .for_each(|(sample, value)| sample[byte] = *value);
            }
        }
    }
    Some(())
}

/// How far back the sample above and before lies. That many at the start are not predicted.
fn reach(raster: &Raster) -> usize {
    raster.width as usize * raster.format.samples() + 1
}

/// Eight bytes in as few bits each as they need, and that number, which is also their length.
fn squeeze(word: u64) -> (u64, usize) {
    let any = [32, 16, 8].iter().fold(word, |any, shift| any | any >> shift);
    let bits = BIT_LENGTHS[usize::from(any as u8)];
    let pairs = word & EVEN_BYTES | (word >> 8 & EVEN_BYTES) << bits;
    let fours = pairs & EVEN_PAIRS | (pairs >> 16 & EVEN_PAIRS) << (2 * bits);
    (fours & 0xffff_ffff | fours >> 32 << (4 * bits), usize::from(bits))
}

fn spread(word: u64, bits: usize) -> u64 {
    let split = |word: u64, bits: usize, lanes: u64, gap: u32| {
        let mask = ((1 << bits) - 1) * lanes;
        word & mask | (word >> bits & mask) << gap
    };
    let fours = split(word, 4 * bits, 1, 32);
    let pairs = split(fours, 2 * bits, 0x1_0000_0001, 16);
    split(pairs, bits, 0x1_0001_0001_0001, 8)
}
