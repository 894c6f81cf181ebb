//! A stretch of entropy code with its stuffing and markers taken out.

use super::header::{END_OF_IMAGE, MAX_BLOCKS_IN_MCU};

/// More than any MCU takes in the file, with a marker after it.
pub const MAX_MCU_BYTES: usize = MAX_BLOCKS_IN_MCU * 64 * 8 + 16;

/// Positions in it are in bits of `bytes`; positions in the file are in bits too.
#[derive(Default)]
pub struct Entropy {
    pub bytes: Vec<u8>,
    /// Whether the scan ends with it.
    pub is_last: bool,
    /// Where each run of `bytes` starts, here and in the file.
    runs: Vec<(usize, u64)>,
    restarts: Vec<Restart>,
}

#[derive(Clone, Copy)]
pub struct Restart {
    pub position: usize,
    /// From 0 to 7, in turn.
    pub number: u8,
}

impl Entropy {
    /// From `raw`, which lies at `offset` in the file. Any marker but a restart ends it, unless it is
    /// `tolerant`, when only the end of the image does.
    pub fn new(raw: &[u8], offset: u64, tolerant: bool) -> Self {
        let mut entropy = Self { bytes: Vec::with_capacity(raw.len()), ..Self::default() };
        let mut at = 0;
        while at < raw.len() {
            entropy.runs.push((entropy.bytes.len(), offset + at as u64));
            let end = memchr::memchr(0xff, &raw[at..]).map_or(raw.len(), |found| at + found);
            entropy.bytes.extend_from_slice(&raw[at..end]);
            at = end + 2;
            match raw.get(end + 1) {
                None => {}
                Some(0) => entropy.bytes.push(0xff),
                Some(0xff) => at -= 1,
                Some(marker @ 0xd0..=0xd7) => {
                    entropy.restarts.push(Restart { position: entropy.end(), number: marker & 7 })
                }
                Some(&marker) if tolerant && marker != END_OF_IMAGE => {}
                Some(_) => return Self { is_last: true, ..entropy },
            }
        }
        entropy
    }

    pub fn end(&self) -> usize {
        self.bytes.len() * 8
    }

    pub fn in_file(&self, position: usize) -> u64 {
        let run = self.runs[..self.runs.partition_point(|run| run.0 <= position / 8)].last();
        run.map_or(0, |&(here, there)| there * 8 + (position - here * 8) as u64)
    }

    pub fn locate(&self, in_file: u64) -> usize {
        let run = self.runs[..self.runs.partition_point(|run| run.1 <= in_file / 8)].last();
        run.map_or(0, |&(here, there)| here * 8 + (in_file - there * 8) as usize)
    }

    /// The first marker beyond `position`.
    pub fn restart_after(&self, position: usize) -> Option<Restart> {
        self.restarts
            .get(self.restarts.partition_point(|restart| restart.position <= position))
            .copied()
    }

    /// Where the next interval starts, if the one that ends at `position` has only padding left.
    pub fn next_interval(&self, position: usize) -> Option<usize> {
        let restart = self.restart_after(position.checked_sub(1)?)?;
        (restart.position - position < 8).then_some(restart.position)
    }
}
