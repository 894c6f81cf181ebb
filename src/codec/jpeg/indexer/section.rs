//! Decoding one section of a scan without knowing where its first MCU starts.
//!
//! A Huffman decoder that starts at the wrong bit soon falls into step with the true sequence of
//! MCUs, so most of what it finds is right. Only the start has to be decoded again, once the
//! section before has shown where that truly is.

use crate::{
    base::{Result, simd::vectorised},
    codec::jpeg::{
        entropy::{EndsAt, EntropyData, MAX_MCU_BYTES, RestartMarker},
        header::{MAX_BLOCKS_IN_MCU, ScanHeader},
        huffman::BitReader,
        sequential::read_block,
    },
    io::Bytes,
};

pub(super) const SECTION_BYTES: u64 = 128 << 10;

/// What indexing needs to know of one MCU.
#[derive(Clone, Copy)]
pub(super) struct McuSummary {
    /// Where it starts in its section's data.
    pub(super) position: u32,
    pub(super) is_valid: bool,
    /// Whether all from its start to the next restart marker may be padding instead.
    pub(super) may_be_padding: bool,
    /// The number of the restart marker that follows it, if one does.
    pub(super) restart: Option<u8>,
    /// The difference of each block's DC term from its predictor.
    pub(super) dc_differences: [i16; MAX_BLOCKS_IN_MCU],
}

pub(super) struct ScanSection {
    /// With enough of the next section to finish an MCU.
    pub(super) data: EntropyData,
    /// Whether nothing of the scan lies beyond.
    pub(super) is_last: bool,
    pub(super) mcus: Vec<McuSummary>,
    /// MCUs that start before this position belong to the section.
    limit: usize,
    /// The position of the MCU after the last of `mcus`.
    next: usize,
}

impl ScanSection {
    /// Reads a section, and decodes it on the guess that an MCU starts at its first bit.
    pub(super) fn read(bytes: &dyn Bytes, scan: &ScanHeader, number: u64) -> Result<Self> {
        let start = scan.data_start + number * SECTION_BYTES;
        let end = (start + SECTION_BYTES).min(bytes.size());
        let read_end = (end + MAX_MCU_BYTES as u64).min(bytes.size());
        let raw = bytes.read(start - 1, read_end - (start - 1))?;
        // After a 0xff, the first byte is the second half of a marker or of stuffing, and can only
        // be understood together with that 0xff.
        let splits_pair = number > 0 && raw[0] == 0xff;
        let (raw, offset) = if splits_pair { (&raw[..], start - 1) } else { (&raw[1..], start) };
        // With restart markers, what follows a false marker can still be used.
        let ends_at =
            if scan.restart_interval > 0 { EndsAt::EndOfImage } else { EndsAt::AnyMarker };
        let data = EntropyData::new(raw, offset, ends_at);
        let limit = data.position(end * 8).min(data.end());
        let is_last = end == bytes.size() || (data.ends_scan && limit == data.end());
        let mut section = Self { data, is_last, mcus: Vec::new(), limit, next: 0 };
        (section.mcus, section.next) = section.decode_from(scan, 0, &[]);
        Ok(section)
    }

    /// Corrects the start, given the file position at which the first MCU truly begins. Returns the
    /// same for the next section.
    pub(super) fn align(&mut self, scan: &ScanHeader, file_position: u64) -> u64 {
        let start = self.data.position(file_position);
        let (corrected, reached) = self.decode_from(scan, start, &self.mcus);
        let wrong = self.mcus.partition_point(|mcu| (mcu.position as usize) < reached);
        let next = if wrong == self.mcus.len() { reached } else { self.next };
        self.mcus.splice(..wrong, corrected);
        self.data.file_position(next)
    }

    /// Decodes from `position` until the limit, or until it meets one of the `known` MCUs. Returns
    /// the MCUs on the way, and the position at which it stopped.
    fn decode_from(
        &self,
        scan: &ScanHeader,
        position: usize,
        known: &[McuSummary],
    ) -> (Vec<McuSummary>, usize) {
        let (data, mut mcus) = (&self.data, Vec::<McuSummary>::new());
        let (mut start, mut next_restart) = (position, data.restart_after(position));
        let is_known =
            |start: usize| known.binary_search_by_key(&(start as u32), |mcu| mcu.position).is_ok();
        vectorised(
            #[inline(always)]
            || {
                let mut bits = BitReader::at(&data.bytes, start);
                while start < self.limit && !is_known(start) {
                    let mut mcu = read_mcu(&mut bits, scan);
                    let end = next_restart.map_or(data.end(), |restart| restart.position);
                    mcu.is_valid &= bits.position() <= end;
                    mcu.may_be_padding = next_restart.is_some() && data.is_padding(start..end);
                    // An invalid MCU within an interval's last byte is only padding. That should be
                    // ones, which `has_reached` skips, but some writers pad with zeros.
                    if mcu.is_valid || end - start >= 8 {
                        mcus.push(mcu);
                    }
                    if let Some(restart) = next_restart
                        && has_reached(bits, &restart)
                    {
                        if let Some(last) = mcus.last_mut() {
                            last.restart = Some(restart.number);
                        }
                        bits = BitReader::at(&data.bytes, restart.position);
                        next_restart = data.restart_after(restart.position);
                    }
                    start = bits.position();
                }
            },
        );
        (mcus, start)
    }
}

#[inline(always)]
fn read_mcu(bits: &mut BitReader<'_>, scan: &ScanHeader) -> McuSummary {
    let mut mcu = McuSummary {
        position: bits.position() as u32,
        is_valid: true,
        may_be_padding: false,
        restart: None,
        dc_differences: Default::default(),
    };
    let mut differences = mcu.dc_differences.iter_mut();
    for component in &scan.components {
        let blocks = component.sampling.width * component.sampling.height;
        for out in differences.by_ref().take(blocks) {
            let difference = read_block(bits, component, |_, _| ());
            mcu.is_valid &= difference.is_some();
            *out = difference.unwrap_or(0);
        }
    }
    mcu
}

/// Whether the reader is past a marker, or has only padding left before it. Padding is all ones,
/// which no Huffman code is.
#[inline(always)]
fn has_reached(mut bits: BitReader<'_>, restart: &RestartMarker) -> bool {
    let left = restart.position.saturating_sub(bits.position()) as u32;
    left < 8 && bits.take(left) == (1 << left) - 1
}
