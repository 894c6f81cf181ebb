//! Reads a TIFF of strips from top to bottom, decoding on several threads.

use std::{
    ops::Range,
    sync::mpsc::{SyncSender, sync_channel},
    thread,
};

use super::{interpretation::SampleInterpretation, level::TiffLevel};
use crate::{
    base::{
        Result,
        limits::{self, MAX_CHUNK_BYTES, MAX_SCAN_SIZE},
        panics,
        threads::core_count,
    },
    geometry::{LevelRect, point2},
    raster::{Region, RowSink, samples},
    source::{Access, Info, Level, Scan, Source},
};

pub(super) const MAX_ROW_BYTES: u64 = 32 << 20;
const MAX_THREADS: usize = 8;
/// What all threads together may hold in decoded strips. One thread runs whatever it needs.
const HELD_BYTES_BUDGET: u64 = MAX_CHUNK_BYTES / 2;
/// A strip of up to this many usual bands is delivered as one band, so that its checksum is tested
/// before any of it is shown.
const MAX_BAND_STRETCH: u64 = 4;

pub(super) struct ScannedTiff {
    info: Info,
    interpretation: SampleInterpretation,
    stored: TiffLevel,
    /// The rows that one thread takes at a time: a whole number of strips.
    job_rows: u64,
    /// The rows that are delivered at a time: a whole job, or a part of a very tall strip.
    band_rows: u64,
}

impl ScannedTiff {
    pub(super) fn new(
        info: Info,
        interpretation: SampleInterpretation,
        stored: TiffLevel,
    ) -> Result<Self> {
        let segments = &stored.page().segments;
        limits::check_size(stored.level.size, MAX_SCAN_SIZE)?;
        let what = format!("bytes in a decoded {}", segments.noun());
        limits::check(&what, stored.held_bytes(), MAX_CHUNK_BYTES)?;
        let row_bytes = stored.row_bytes(stored.level.size.width, info.pixels);
        limits::check("bytes in a row", row_bytes, MAX_ROW_BYTES)?;

        let strip_rows = u64::from(segments.segment_size().height);
        let usual_rows = u64::from(samples::band_rows(row_bytes));
        let job_rows = (usual_rows / strip_rows).max(1) * strip_rows;
        let band_rows =
            if job_rows <= MAX_BAND_STRETCH * usual_rows { job_rows } else { usual_rows };
        Ok(Self { info, interpretation, stored, job_rows, band_rows })
    }

    fn jobs(&self) -> impl Iterator<Item = Range<u64>> + use<> {
        split_rows(0..self.stored.level.size.height, self.job_rows)
    }

    fn thread_count(&self) -> usize {
        let affordable = (HELD_BYTES_BUDGET / self.stored.held_bytes().max(1)).max(1);
        let job_count = self.stored.level.size.height.div_ceil(self.job_rows);
        core_count().min(MAX_THREADS).min(affordable.min(job_count) as usize)
    }

    /// Sends each band of `jobs`, until nobody receives them.
    fn decode(&self, jobs: impl Iterator<Item = Range<u64>>, bands: SyncSender<Result<Region>>) {
        let mut reader = self.stored.reader(&self.interpretation, self.info.pixels);
        let width = self.stored.level.size.width;
        for rows in jobs.flat_map(|job| split_rows(job, self.band_rows)) {
            let area = LevelRect::new(point2(0, rows.start), point2(width, rows.end));
            // A thread that died would leave a gap, and later bands would land in the wrong place.
            let band = panics::contain(|| {
                if self.band_rows == self.job_rows {
                    self.stored.fetch(&[area]);
                }
                reader.read(area)
            });
            let has_failed = band.is_err();
            if bands.send(band).is_err() || has_failed {
                return;
            }
        }
    }
}

/// `rows` in runs of `step`, of which the last may be shorter.
fn split_rows(rows: Range<u64>, step: u64) -> impl Iterator<Item = Range<u64>> {
    rows.clone().step_by(step as usize).map(move |top| top..rows.end.min(top + step))
}

impl Source for ScannedTiff {
    fn info(&self) -> &Info {
        &self.info
    }

    fn access(&self) -> Access {
        self.stored.page().file.access()
    }

    fn scan(&self) -> Option<&dyn Scan> {
        Some(self)
    }
}

impl Scan for ScannedTiff {
    fn level(&self) -> Level {
        self.stored.level
    }

    /// The threads take jobs in rotation, so receiving from them in rotation puts the bands in
    /// order. Each is at most two bands ahead: one in its channel, and one waiting to be sent.
    fn run(&self, sink: &mut RowSink<'_>) -> Result<()> {
        let thread_count = self.thread_count();
        thread::scope(|scope| {
            let mut receivers = Vec::new();
            for turn in 0..thread_count {
                let (sender, receiver) = sync_channel(1);
                let jobs = self.jobs().skip(turn).step_by(thread_count);
                scope.spawn(move || self.decode(jobs, sender));
                receivers.push(receiver);
            }
            for (job, receiver) in self.jobs().zip(receivers.iter().cycle()) {
                let band_count = split_rows(job, self.band_rows).count();
                for band in receiver.iter().take(band_count) {
                    if sink(band?).is_break() {
                        return Ok(());
                    }
                }
            }
            Ok(())
        })
    }
}
