//! Restart intervals, which let a scan be picked up again after damage.

use super::{ledger::Ledger, piece::Mcu};
use crate::source::jpeg::header::Scan;

/// Markers count to eight, so past a gap of about this many intervals their numbers prove nothing.
const LONGEST_GAP: u64 = 5;

/// Holds each interval back until its marker shows that it is whole, and which one it is.
pub struct Intervals {
    length: usize,
    /// The current one's MCUs up to any fault, with their positions in the file.
    mcus: Vec<(Mcu, u64)>,
    is_spoiled: bool,
    /// Where the current one starts.
    start: Option<u64>,
    /// Where the damage since the last whole interval starts.
    damaged_from: Option<u64>,
}

impl Intervals {
    pub fn new(scan: &Scan) -> Self {
        Self {
            length: scan.restart_interval,
            mcus: Vec::new(),
            is_spoiled: false,
            start: None,
            damaged_from: None,
        }
    }

    /// Says whether later MCUs can still be given their places.
    pub fn enter(&mut self, mcu: &Mcu, position: u64, ledger: &mut Ledger<'_>) -> bool {
        let start = *self.start.get_or_insert(position);
        self.is_spoiled |= !mcu.is_valid || self.mcus.len() == self.length;
        if !self.is_spoiled {
            self.mcus.push((*mcu, position));
        }
        let Some(marker) = mcu.marker else { return true };
        if self.is_spoiled || self.mcus.len() < self.length.min(ledger.remaining()) {
            self.damaged_from.get_or_insert(start);
        } else {
            if let Some(from) = self.damaged_from {
                // Its last MCU starts this far in, so the whole is about a share longer.
                let bits = (position - start).max(8) * self.length as u64
                    / (self.length as u64 - 1).max(1);
                if start - from > LONGEST_GAP * bits {
                    self.mcus.clear();
                    return false;
                }
                let gap = usize::from(marker).wrapping_sub(ledger.count() / self.length) % 8;
                ledger.lose_until(ledger.count() + gap * self.length, start);
            }
            self.damaged_from = None;
            ledger.push_interval(&self.mcus);
        }
        self.mcus.clear();
        (self.is_spoiled, self.start) = (false, None);
        true
    }

    /// Enters the last interval, which has no marker.
    pub fn close(self, has_end_marker: bool, ledger: &mut Ledger<'_>) {
        let (Some(start), remaining @ 1..) = (self.start, ledger.remaining()) else { return };
        if self.damaged_from.is_none() {
            if !has_end_marker || !self.is_spoiled || self.mcus.len() >= remaining {
                ledger.push_interval(&self.mcus);
            }
        } else if has_end_marker
            && !self.is_spoiled
            && self.mcus.len() == (remaining - 1) % self.length + 1
        {
            ledger.lose_until(ledger.count() + remaining - self.mcus.len(), start);
            ledger.push_interval(&self.mcus);
        }
    }
}
