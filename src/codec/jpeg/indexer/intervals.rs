//! Restart intervals, which let a scan be picked up again after damage.

use super::{builder::IndexBuilder, section::McuSummary};
use crate::codec::jpeg::header::ScanHeader;

/// Restart markers count modulo eight, so they can only say how many intervals a short stretch of
/// damage held. This is the longest that is trusted, in intervals estimated from its size.
const LONGEST_GAP: u64 = 5;

/// Holds each interval back until the marker at its end shows that it is whole, and which one it
/// is.
pub(super) struct RestartIntervals {
    /// MCUs in each interval.
    length: usize,
    /// The current interval's MCUs up to any damage, with their file positions.
    mcus: Vec<(McuSummary, u64)>,
    /// Whether the current interval has an invalid MCU, or too many.
    is_damaged: bool,
    /// Whether the current interval is whole, and padding has begun after it.
    is_in_padding: bool,
    /// The file position of the current interval.
    start: Option<u64>,
    /// The file position of the first damaged interval since the last whole one.
    gap_start: Option<u64>,
}

impl RestartIntervals {
    pub(super) fn new(scan: &ScanHeader) -> Self {
        Self {
            length: scan.restart_interval,
            mcus: Vec::new(),
            is_damaged: false,
            is_in_padding: false,
            start: None,
            gap_start: None,
        }
    }

    /// Takes the next MCU. Returns whether later ones can still be placed in the image.
    pub(super) fn add(
        &mut self,
        mcu: &McuSummary,
        file_position: u64,
        builder: &mut IndexBuilder<'_>,
    ) -> bool {
        let start = *self.start.get_or_insert(file_position);
        self.is_in_padding |= self.mcus.len() == self.length && mcu.may_be_padding;
        if !self.is_in_padding {
            self.is_damaged |= !mcu.is_valid || self.mcus.len() == self.length;
            if !self.is_damaged {
                self.mcus.push((*mcu, file_position));
            }
        }
        let Some(marker) = mcu.restart else { return true };
        if self.is_damaged || self.mcus.len() < self.length.min(builder.remaining()) {
            self.gap_start.get_or_insert(start);
        } else {
            if let Some(gap_start) = self.gap_start {
                if start - gap_start > LONGEST_GAP * self.interval_bits(file_position - start) {
                    self.mcus.clear();
                    return false;
                }
                let expected_marker = builder.count() / self.length;
                let skipped = usize::from(marker).wrapping_sub(expected_marker) % 8;
                builder.lose_until(builder.count() + skipped * self.length, start);
            }
            self.gap_start = None;
            builder.add_interval(&self.mcus);
        }
        self.mcus.clear();
        (self.is_damaged, self.is_in_padding, self.start) = (false, false, None);
        true
    }

    /// Estimates the bits in an interval from those that all its MCUs but the last take.
    fn interval_bits(&self, bits_before_last_mcu: u64) -> u64 {
        let length = self.length as u64;
        bits_before_last_mcu.max(8) * length / (length - 1).max(1)
    }

    /// Adds the last interval, which has no restart marker after it.
    pub(super) fn finish(self, has_end_marker: bool, builder: &mut IndexBuilder<'_>) {
        let remaining = builder.remaining();
        let Some(start) = self.start else { return };
        if remaining == 0 {
            return;
        }
        if self.gap_start.is_none() {
            // Where a file is cut short, the MCUs before the cut are sound. In a complete file an
            // invalid MCU means damage, which may have begun anywhere before it.
            let is_cut_short = !has_end_marker;
            if is_cut_short || !self.is_damaged || self.mcus.len() >= remaining {
                builder.add_interval(&self.mcus);
            }
            return;
        }
        // After a gap, only the end of the image says where this interval belongs.
        let last_interval_length = (remaining - 1) % self.length + 1;
        if has_end_marker && !self.is_damaged && self.mcus.len() == last_interval_length {
            builder.lose_until(builder.count() + remaining - self.mcus.len(), start);
            builder.add_interval(&self.mcus);
        }
    }
}
