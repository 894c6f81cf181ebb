//! Where each restart interval of a level's stream starts. A tag usually lists them. Otherwise the
//! stream is searched for its markers, as far as is needed.

use std::{ops::Range, sync::Arc};

use parking_lot::Mutex;

use super::stream::{EOI, RST0};
use crate::{
    base::{ReadError, Result, limits},
    formats::tiff::ifd::{Ifd, TagArray},
    io::Bytes,
};

/// The low and the high 32 bits of each interval's offset from the start of the stream.
const MCU_STARTS: u16 = 65426;
const MCU_STARTS_HIGH: u16 = 65432;

/// Intervals in a level that has to be searched, each of which then takes eight bytes.
const MAX_SEARCHED_INTERVALS: u64 = 1 << 24;
const SEARCH_BYTES: u64 = 1 << 20;
const TABLE_ENTRIES_AT_ONCE: u64 = 1 << 16;

pub(super) struct Intervals {
    file: Arc<dyn Bytes>,
    stream_start: u64,
    /// Where in the file the coded data is.
    data: Range<u64>,
    count: u64,
    starts: Starts,
}

enum Starts {
    Listed {
        low: TagArray,
        high: Option<TagArray>,
    },
    /// Listed without the high bits that they need, which follow from where the low ones wrap.
    Wrapped {
        low: TagArray,
        unwrapped: Mutex<Vec<u64>>,
    },
    Searched(Mutex<Search>),
}

struct Search {
    starts: Vec<u64>,
    /// Where in the file it goes on from.
    position: u64,
}

impl Intervals {
    pub(super) fn new(ifd: &Ifd, stream_start: u64, data: Range<u64>, count: u64) -> Result<Self> {
        let table = |tag| ifd.array(tag).filter(|array| array.count() == count);
        let is_long = data.end.saturating_sub(stream_start) > u32::MAX.into();
        let starts = match (table(MCU_STARTS), table(MCU_STARTS_HIGH)) {
            (Some(low), high) if high.is_some() || !is_long => Starts::Listed { low, high },
            (low, _) => {
                limits::check("restart intervals without an index", count, MAX_SEARCHED_INTERVALS)?;
                log::info!(
                    "the level at byte {} lacks a full index of its restart markers",
                    ifd.offset
                );
                match low {
                    Some(low) => Starts::Wrapped { low, unwrapped: Mutex::default() },
                    None => Starts::Searched(Mutex::new(Search {
                        starts: vec![data.start],
                        position: data.start,
                    })),
                }
            }
        };
        Ok(Self { file: ifd.file.bytes.clone(), stream_start, data, count, starts })
    }

    /// Where in the file each of these intervals is, with the marker that ends it.
    pub(super) fn locate(&self, numbers: Range<u64>) -> Result<Vec<Range<u64>>> {
        let mut bounds = self.starts_of(numbers.start..self.count.min(numbers.end + 1))?;
        if numbers.end == self.count {
            bounds.push(self.data.end);
        }
        if !bounds.is_sorted() || bounds[0] < self.data.start {
            return Err(ReadError::damaged("its index of restart markers is out of order"));
        }
        Ok(bounds.windows(2).map(|pair| pair[0]..pair[1]).collect())
    }

    /// An interval's coded data. The marker after it shows that it is the interval that was meant.
    pub(super) fn without_marker<'a>(&self, number: u64, bytes: &'a [u8]) -> Result<&'a [u8]> {
        if number + 1 == self.count {
            return Ok(bytes.strip_suffix(&[0xff, EOI]).unwrap_or(bytes));
        }
        let data = bytes.strip_suffix(&[0xff, RST0 + (number % 8) as u8]);
        data.ok_or_else(|| ReadError::damaged("a restart marker is missing or out of place"))
    }

    fn starts_of(&self, numbers: Range<u64>) -> Result<Vec<u64>> {
        let indices = numbers.start as usize..numbers.end as usize;
        let offsets = match &self.starts {
            Starts::Listed { low, high: None } => low.values(numbers)?,
            Starts::Listed { low, high: Some(high) } => {
                let words = low.values(numbers.clone())?.into_iter().zip(high.values(numbers)?);
                words.map(|(low, high)| high << 32 | low).collect()
            }
            Starts::Wrapped { low, unwrapped } => {
                let mut unwrapped = unwrapped.lock();
                while unwrapped.len() < indices.end {
                    let done = unwrapped.len() as u64;
                    for word in low.values(done..self.count.min(done + TABLE_ENTRIES_AT_ONCE))? {
                        let last = unwrapped.last().copied().unwrap_or(0u64);
                        unwrapped.push(last + u64::from((word as u32).wrapping_sub(last as u32)));
                    }
                }
                unwrapped[indices].to_vec()
            }
            Starts::Searched(search) => {
                let mut search = search.lock();
                while search.starts.len() < indices.end {
                    self.search_on(&mut search)?;
                }
                return Ok(search.starts[indices].to_vec());
            }
        };
        Ok(offsets.into_iter().map(|offset| self.stream_start.saturating_add(offset)).collect())
    }

    fn search_on(&self, search: &mut Search) -> Result<()> {
        let length =
            self.data.end.min(self.file.size()).saturating_sub(search.position).min(SEARCH_BYTES);
        if length < 2 {
            return Err(ReadError::damaged("a level is cut short, or has lost restart markers"));
        }
        let bytes = self.file.read(search.position, length)?;
        for at in memchr::memchr_iter(0xff, &bytes[..bytes.len() - 1]) {
            if (RST0..RST0 + 8).contains(&bytes[at + 1]) {
                search.starts.push(search.position + at as u64 + 2);
            }
        }
        // The last byte may be the first half of a marker.
        search.position += length - 1;
        Ok(())
    }
}
