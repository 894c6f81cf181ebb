//! Which bytes to fetch that nobody has asked for yet: those ahead of a reader that goes straight
//! on, those around a table's entry, and those between ranges that are cheaper to fetch together.

use std::ops::Range;

/// Reads that are no further apart than this adjoin.
const SKIPPED_BYTES: u64 = 256;
/// A progressive JPEG is read at one place for each of its scans.
const MAX_STREAMS: usize = 64;
/// Fewer adjoining reads are as likely to be neighbouring tiles as a pass through the file.
const MIN_READS: u32 = 4;
/// So are reads in the middle of a file, until there are this many or they span this much.
const MANY_READS: u32 = 16;
const LONG_STREAM_BYTES: u64 = 256 << 10;
const MAX_WINDOW_BYTES: u64 = 16 << 20;
/// For all streams together: half of the block cache.
const MAX_AHEAD_BYTES: u64 = 32 << 20;

/// Any gap up to this is fetched rather than make another request.
const SMALL_GAP_BYTES: u64 = 8 << 10;
/// Between the rows of a tile lie those of its neighbours, which will be wanted too. Such a gap is
/// fetched up to this size, at which it takes about as long as another request would.
const ROW_GAP_BYTES: u64 = 128 << 10;
/// This many ranges at one stride are taken for rows.
const MIN_ROWS: usize = 16;

/// A read this short is of one number in a table or a header.
const NUMBER_BYTES: u64 = 8;
/// The numbers around it come with it, since each would cost a round trip before a tile's own.
const TABLE_PAGE_BYTES: u64 = 32 << 10;

/// What to fetch for a read, which may be more than the file has.
pub(super) fn with_surroundings(read: Range<u64>) -> Range<u64> {
    if read.is_empty() || read.end - read.start > NUMBER_BYTES {
        return read;
    }
    read.start / TABLE_PAGE_BYTES * TABLE_PAGE_BYTES..read.end.next_multiple_of(TABLE_PAGE_BYTES)
}

/// The places at which a file is being read in order, the most recent last.
#[derive(Default)]
pub(super) struct Streams(Vec<Stream>);

/// Reads that adjoin. Threads that share a pass may make them slightly out of order.
struct Stream {
    bytes: Range<u64>,
    reads: u32,
}

impl Stream {
    /// How far to fetch beyond its end. In proportion to what it has read, so that the bytes wasted
    /// when it stops are too.
    fn window(&self) -> u64 {
        let length = self.bytes.end - self.bytes.start;
        let is_long = self.reads >= MANY_READS || length >= LONG_STREAM_BYTES;
        match self.bytes.start {
            _ if self.reads < MIN_READS => 0,
            ..=SKIPPED_BYTES => length.saturating_mul(4),
            _ if is_long => length.saturating_mul(2),
            _ => 0,
        }
    }
}

impl Streams {
    /// Notes a read. Returns the bytes that its reader is likely to go on to, which may be none.
    pub(super) fn note(&mut self, read: Range<u64>) -> Range<u64> {
        let mut joined = Stream { bytes: read.clone(), reads: 1 };
        self.0.retain(|Stream { bytes, reads }| {
            let adjoins =
                read.start <= bytes.end + SKIPPED_BYTES && bytes.start <= read.end + SKIPPED_BYTES;
            // A read within a stream may be the start of a second pass, which is another stream.
            let extends = adjoins && (read.start < bytes.start || read.end > bytes.end);
            if extends {
                joined.bytes = joined.bytes.start.min(bytes.start)..joined.bytes.end.max(bytes.end);
                joined.reads = joined.reads.max(reads.saturating_add(1));
            }
            !extends
        });
        if self.0.len() == MAX_STREAMS {
            self.0.remove(0);
        }
        let others = self.0.iter().filter(|stream| stream.window() > LONG_STREAM_BYTES).count();
        let window =
            joined.window().min(MAX_WINDOW_BYTES).min(MAX_AHEAD_BYTES / (others as u64 + 1));
        let end = joined.bytes.end;
        self.0.push(joined);
        end..end + window
    }
}

/// The widest gap to fetch between `ranges`, which are sorted.
pub(super) fn widest_gap(ranges: &[Range<u64>]) -> u64 {
    let mut strides: Vec<u64> = ranges.windows(2).map(|two| two[1].start - two[0].start).collect();
    strides.sort_unstable();
    let Some(&stride) = strides.get(strides.len() / 2) else { return SMALL_GAP_BYTES };
    // Each channel may be a run of rows of its own, so a few strides can differ.
    let rows = 1 + strides.iter().filter(|&&other| other == stride).count();
    let are_rows = rows >= MIN_ROWS && 2 * rows > ranges.len();
    let gap = stride.saturating_sub(ranges[0].end - ranges[0].start);
    let fits = stride.saturating_mul(ranges.len() as u64) <= MAX_AHEAD_BYTES;
    if are_rows && fits && gap <= ROW_GAP_BYTES {
        gap.max(SMALL_GAP_BYTES)
    } else {
        SMALL_GAP_BYTES
    }
}
