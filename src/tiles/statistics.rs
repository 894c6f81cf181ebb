//! What an image's samples say about how to show them, kept up to date while it is imported.

mod fill;
mod measurement;
mod picture_range;
mod sampling;

use std::{
    sync::{Arc, Once, OnceLock},
    time::Duration,
};

use parking_lot::Mutex;

pub(crate) use self::measurement::complete_histograms;
use self::{
    measurement::{Measurement, SPARSE_GRID, measure},
    sampling::{Patch, Sampler},
};
use super::{
    Tiles,
    histogram::Histogram,
    loader::Loader,
    pyramid::{Pyramid, ReadRegion},
};
use crate::{
    base::{
        Result, panics,
        threads::{Priority, spawn},
    },
    geometry::{Pane, StoredRect},
    source::Stretch,
};

/// How often the histograms are brought up to date.
const UPDATE_INTERVAL: Duration = Duration::from_millis(250);
/// The interval until there are any samples. It is short because nothing is drawn without them.
const FIRST_INTERVAL: Duration = Duration::from_millis(15);

pub(super) struct Statistics {
    latest: Mutex<Option<Measurement>>,
    /// Held while measuring, so that two threads do not do the same work. No frame takes it.
    measuring: Mutex<()>,
    /// Whether a first look proved that a picture whose range was in doubt uses all of it. That
    /// spares most such pictures the wait for a measurement.
    fills_range: OnceLock<bool>,
    first_look_started: Once,
}

impl Default for Statistics {
    fn default() -> Self {
        Self {
            latest: Mutex::default(),
            measuring: Mutex::default(),
            fills_range: OnceLock::new(),
            first_look_started: Once::new(),
        }
    }
}

impl Tiles {
    /// The range in which a channel opens, where the headers do not settle it. `None` until it is
    /// known, when the viewer is woken.
    pub(crate) fn first_range(&self, channel: usize, stretch: Stretch) -> Option<[f64; 2]> {
        let info = self.image().source.info();
        // Settings that were made for one plane may be kept for another, which has no doubt.
        if info.doubt.is_none() && info.range.is_some() {
            return info.range;
        }
        if picture_range::ceiling(info).is_some() {
            self.statistics.first_look_started.call_once(|| {
                let (loader, statistics) = (self.loader.clone(), self.statistics.clone());
                spawn("statistics", Priority::Background, move || {
                    _ = statistics.look_first(&loader)
                });
            });
            if *self.statistics.fills_range.get()? {
                return info.range;
            }
        }
        Some(self.histograms()?.get(channel)?.first_range(stretch))
    }

    /// Waits until [`first_range`](Self::first_range) is final.
    pub(crate) fn settle_first_range(&self) {
        if !self.statistics.look_first(&self.loader) {
            self.statistics.complete(&self.loader);
        }
    }

    /// Histograms of what a pane shows, waiting as long as that takes. `None` if it shows no data.
    pub(crate) fn measure_view(&self, pane: &Pane) -> Option<Arc<[Histogram]>> {
        let (layout, shown) = (self.layout(), pane.image_rect());
        let corners = [shown.min, shown.max].map(|corner| layout.stored_from_image(corner));
        let whole = sampler(&self.loader, Pyramid::read);
        let seen = StoredRect::from_points(corners).round_out().cast_unit();
        let within = seen.intersection(&whole.within.to_f64())?.try_cast()?;
        let measured = measure(&Sampler { within, ..whole });
        measured.has_samples().then_some(measured.histograms)
    }
}

fn sampler(loader: &Loader, read: ReadRegion) -> Sampler<'_> {
    Sampler::whole(&loader.pyramid, &loader.conversion, read)
}

impl Statistics {
    pub fn histograms(&self) -> Option<Arc<[Histogram]>> {
        Some(self.latest.lock().as_ref()?.histograms.clone())
    }

    /// Measures the whole image on this thread, unless that has been done.
    pub fn complete(&self, loader: &Loader) {
        let _measuring = self.measuring.lock();
        if !self.is_complete() {
            *self.latest.lock() = Some(measure(&sampler(loader, Pyramid::read)));
        }
    }

    /// The work of the statistics thread.
    pub fn run(&self, loader: &Loader) {
        while !loader.is_closed() {
            let has_samples = self.measure_so_far(loader);
            (loader.wake)();
            if self.is_complete() {
                break;
            }
            let interval = if has_samples { UPDATE_INTERVAL } else { FIRST_INTERVAL };
            loader.pyramid.wait_for_import(interval);
        }
    }

    /// Says whether there were any samples to measure.
    fn measure_so_far(&self, loader: &Loader) -> bool {
        let _measuring = self.measuring.lock();
        if self.is_complete() {
            return true;
        }
        let measured: Result<_> =
            panics::contain(|| Ok(measure(&sampler(loader, Pyramid::read_so_far))));
        let measured = measured.unwrap_or_else(|error| {
            loader.report(format!("its contrast cannot be measured: {error}"));
            // The viewer draws no measured data until it has some histograms.
            Measurement::empty(loader.pyramid.image().source.info(), loader.conversion.format())
        });
        let has_samples = measured.has_samples();
        if measured.is_complete || has_samples {
            *self.latest.lock() = Some(measured);
        }
        has_samples
    }

    /// Sets and returns `fills_range`.
    fn look_first(&self, loader: &Loader) -> bool {
        let look = || {
            let Some(ceiling) = picture_range::ceiling(loader.pyramid.image().source.info()) else {
                return false;
            };
            let sampler = sampler(loader, Pyramid::read);
            let is_proof = |patch: &Patch| patch.all_values().any(|value| value > ceiling);
            // Patches further down are tried only if they do not have to wait for the import.
            is_proof(&sampler.read_one(sampler.first_patch()))
                || !loader.pyramid.needs_import(0)
                    && sampler.read_all(&sampler.grid(SPARSE_GRID)).iter().any(is_proof)
        };
        // A panic here happens again in the measurement, which reports it.
        let contained = || panics::contain(|| Result::Ok(look())).unwrap_or(false);
        let fills_range = *self.fills_range.get_or_init(contained);
        (loader.wake)();
        fills_range
    }

    fn is_complete(&self) -> bool {
        self.latest.lock().as_ref().is_some_and(|latest| latest.is_complete)
    }
}
