//! The thread that keeps an image's histograms up to date while it is imported.

use std::{sync::Arc, time::Duration};

use parking_lot::Mutex;

use super::{
    histogram::{Histogram, Measurement, complete_histograms, measure},
    loader::Loader,
    pyramid::Pyramid,
};
use crate::base::{Result, panics};

/// How often the histograms are brought up to date.
const UPDATE_INTERVAL: Duration = Duration::from_millis(250);
/// The interval until there are any samples. It is short because nothing is drawn without them.
const FIRST_INTERVAL: Duration = Duration::from_millis(15);

#[derive(Default)]
pub(super) struct Statistics {
    latest: Mutex<Option<Measurement>>,
}

impl Statistics {
    pub fn histograms(&self) -> Option<Arc<[Histogram]>> {
        Some(self.latest.lock().as_ref()?.histograms.clone())
    }

    /// Measures the whole image on this thread, unless that has been done.
    pub fn complete(&self, loader: &Loader) {
        if !self.is_complete() {
            let histograms = complete_histograms(&loader.pyramid, &loader.conversion);
            self.update(Measurement { histograms, is_complete: true });
        }
    }

    /// The work of the statistics thread.
    pub fn run(&self, loader: &Loader) {
        while !loader.is_closed() && !self.is_complete() {
            let measured: Result<_> = panics::contain(|| {
                Ok(measure(&loader.pyramid, &loader.conversion, Pyramid::read_so_far))
            });
            let measured = measured.unwrap_or_else(|error| {
                loader.report(format!("its contrast cannot be measured: {error}"));
                // The viewer draws no measured data until it has some histograms.
                Measurement::empty(loader.conversion.format())
            });
            let (is_complete, has_samples) = (measured.is_complete, measured.has_samples());
            if is_complete || has_samples {
                self.update(measured);
            }
            (loader.wake)();
            if !is_complete {
                let interval = if has_samples { UPDATE_INTERVAL } else { FIRST_INTERVAL };
                loader.pyramid.wait_for_import(interval);
            }
        }
    }

    fn is_complete(&self) -> bool {
        self.latest.lock().as_ref().is_some_and(|latest| latest.is_complete)
    }

    /// A complete measurement is never replaced.
    fn update(&self, measured: Measurement) {
        let mut latest = self.latest.lock();
        if latest.as_ref().is_none_or(|latest| !latest.is_complete) {
            *latest = Some(measured);
        }
    }
}
