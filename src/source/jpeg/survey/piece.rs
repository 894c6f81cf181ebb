//! Walking one piece of the file without knowing where its first MCU starts.
//!
//! A Huffman decoder that starts at the wrong bit soon falls into step with the right one, so most
//! of what it finds is right. Only the start has to be walked again, from the true position.

use crate::source::{
    Result,
    bytes::Bytes,
    jpeg::{
        baseline::read_block,
        entropy::{Entropy, MAX_MCU_BYTES, Restart},
        header::{MAX_BLOCKS_IN_MCU, Scan},
        huffman::Bits,
        vectorised,
    },
};

pub const PIECE_BYTES: u64 = 128 << 10;

#[derive(Clone, Copy)]
pub struct Mcu {
    /// In the piece's entropy code.
    pub start: u32,
    pub is_valid: bool,
    /// The number of the restart marker that follows it.
    pub marker: Option<u8>,
    /// Of each block's DC term from the last.
    pub differences: [i16; MAX_BLOCKS_IN_MCU],
}

pub struct Piece {
    /// With enough of the next piece to finish an MCU.
    pub entropy: Entropy,
    /// Whether nothing of the scan lies beyond.
    pub is_last: bool,
    pub mcus: Vec<Mcu>,
    /// MCUs that start before this belong to the piece.
    limit: usize,
    /// Where the MCU after those of `mcus` starts.
    next: usize,
}

impl Piece {
    pub fn read(bytes: &dyn Bytes, scan: &Scan, number: u64) -> Result<Self> {
        let start = scan.start + number * PIECE_BYTES;
        let end = (start + PIECE_BYTES).min(bytes.size());
        // The byte before tells whether the first is the second half of a marker or of stuffing.
        let raw =
            bytes.read(start - 1, (end + MAX_MCU_BYTES as u64).min(bytes.size()) + 1 - start)?;
        let skipped = usize::from(number == 0 || raw[0] != 0xff);
        let entropy =
            Entropy::new(&raw[skipped..], start - 1 + skipped as u64, scan.restart_interval > 0);
        let limit = entropy.locate(end * 8).min(entropy.end());
        let is_last = end == bytes.size() || entropy.is_last && limit == entropy.end();
        let mut piece = Self { entropy, is_last, mcus: Vec::new(), limit, next: 0 };
        (piece.mcus, piece.next) = piece.walk(scan, 0, &[]);
        Ok(piece)
    }

    /// Corrects the start, given where in the file an MCU truly begins. Returns the same for the
    /// next piece.
    pub fn align(&mut self, scan: &Scan, in_file: u64) -> u64 {
        let (walked, reached) = self.walk(scan, self.entropy.locate(in_file), &self.mcus);
        let wrong = self.mcus.partition_point(|mcu| (mcu.start as usize) < reached);
        let next = if wrong == self.mcus.len() { reached } else { self.next };
        self.mcus.splice(..wrong, walked);
        self.entropy.in_file(next)
    }

    /// The MCUs from `position` to the limit, or to the first that is among `known`, and where it stopped.
    fn walk(&self, scan: &Scan, position: usize, known: &[Mcu]) -> (Vec<Mcu>, usize) {
        let (entropy, mut mcus) = (&self.entropy, Vec::<Mcu>::new());
        let (mut start, mut restart) = (position, entropy.restart_after(position));
        let is_known =
            |start: usize| known.binary_search_by_key(&(start as u32), |mcu| mcu.start).is_ok();
        vectorised(
            #[inline(always)]
            || {
                let mut bits = Bits::at(&entropy.bytes, start);
                while start < self.limit && !is_known(start) {
                    let mut mcu = read_mcu(&mut bits, scan);
                    let end = restart.map_or(entropy.end(), |restart| restart.position);
                    mcu.is_valid &= bits.position() <= end;
                    // What fails within the last byte is padding, which some writers fill with zeros.
                    if mcu.is_valid || end - start >= 8 {
                        mcus.push(mcu);
                    }
                    if let Some(Restart { position, number }) =
                        restart.filter(|next| has_reached(bits, next))
                    {
                        mcus.last_mut().into_iter().for_each(|last| last.marker = Some(number));
                        (bits, restart) =
                            (Bits::at(&entropy.bytes, position), entropy.restart_after(position));
                    }
                    start = bits.position();
                }
            },
        );
        (mcus, start)
    }
}

#[inline(always)]
fn read_mcu(bits: &mut Bits<'_>, scan: &Scan) -> Mcu {
    let mut mcu = Mcu {
        start: bits.position() as u32,
        is_valid: true,
        marker: None,
        differences: Default::default(),
    };
    let mut differences = mcu.differences.iter_mut();
    for part in &scan.parts {
        for out in differences.by_ref().take(part.sampling[0] * part.sampling[1]) {
            let difference = read_block(bits, part, |_, _| ());
            mcu.is_valid &= difference.is_some();
            *out = difference.unwrap_or(0);
        }
    }
    mcu
}

/// Whether only padding is left before a marker. It is all ones, which no code is.
#[inline(always)]
fn has_reached(mut bits: Bits<'_>, restart: &Restart) -> bool {
    let left = restart.position.saturating_sub(bits.position()) as u32;
    left < 8 && bits.take(left) == (1 << left) - 1
}
