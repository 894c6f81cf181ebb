//! The rhythm at which frames really come, learnt from the intervals between them.
//!
//! A monitor's reported rate is only a first guess. It may be missing or wrong, and a panel with a
//! variable rate follows the program. All times here are in seconds.

use std::collections::VecDeque;

/// How many intervals are remembered.
const MEMORY: usize = 32;
/// This many intervals are enough to show a new rate.
const RECENT: usize = 4;
/// How far wake-ups are taken to scatter, in beats. Scatter does not add up: a run of any length is
/// within this much of a whole number of beats.
const SCATTER: f64 = 0.4;
/// Intervals are on a beat if they miss whole numbers of it by less than this, on average. Random
/// ones miss by 0.25.
const MAX_MISFIT: f64 = 0.16;
/// A frame that comes within this share of a beat of the last is not on that beat.
pub(super) const TOO_SOON: f64 = 0.6;
/// An interval of more than this many times the median is a stall, and says nothing of the rate.
const STALL: f64 = 3.5;

#[derive(Clone, Copy, Debug)]
pub(super) enum Rhythm {
    /// Each interval is a whole number of this beat.
    Steady(f64),
    /// The intervals vary freely about this mean.
    Irregular(f64),
}

impl Rhythm {
    pub fn interval(self) -> f64 {
        let (Self::Steady(interval) | Self::Irregular(interval)) = self;
        interval
    }
}

#[derive(Debug, Default)]
pub(super) struct Cadence {
    expected: Option<f64>,
    intervals: VecDeque<f64>,
}

impl Cadence {
    /// Sets the beat that frames should come on. A new one makes the past irrelevant.
    pub fn expect(&mut self, beat: Option<f64>) {
        let is_same = match (self.expected, beat) {
            (Some(old), Some(new)) => (new / old - 1.0).abs() < 0.005,
            (old, new) => old == new,
        };
        if !is_same {
            self.intervals.clear();
        }
        self.expected = beat;
    }

    pub fn observe(&mut self, interval: f64) {
        let before = self.rhythm();
        self.intervals.push_back(interval);
        let has_changed = before.is_some_and(|rhythm| self.has_left(rhythm));
        let kept = if has_changed { RECENT } else { MEMORY };
        self.intervals.drain(..self.intervals.len().saturating_sub(kept));
    }

    /// `None` until something is expected or observed.
    pub fn rhythm(&self) -> Option<Rhythm> {
        if self.intervals.len() < RECENT && self.expected.is_some() {
            return self.expected.map(Rhythm::Steady);
        }
        let mut sorted: Vec<f64> = self.intervals.iter().copied().collect();
        sorted.sort_by(f64::total_cmp);
        let median = *sorted.get(sorted.len() / 2)?;
        sorted.retain(|&interval| interval <= STALL * median);

        if let Some(beat) = self.expected {
            let fit = Fit::of(&sorted, beat);
            if fit.misfit < MAX_MISFIT && (fit.beat / beat - 1.0).abs() * fit.beats < SCATTER {
                return Some(Rhythm::Steady(beat));
            }
        }
        // Where most frames miss a beat, the short intervals show it and the median does not.
        let [usual, short] = [median, sorted[sorted.len() / 8]].map(|beat| Fit::of(&sorted, beat));
        let best = if short.misfit < usual.misfit { short } else { usual };
        Some(if best.misfit < MAX_MISFIT {
            Rhythm::Steady(best.beat)
        } else {
            Rhythm::Irregular(sorted.iter().sum::<f64>() / sorted.len() as f64)
        })
    }

    /// Whether the latest intervals agree with each other, and not with `rhythm`.
    fn has_left(&self, rhythm: Rhythm) -> bool {
        let recent = || self.intervals.iter().rev().take(RECENT).copied();
        let (least, most) = (recent().fold(f64::INFINITY, f64::min), recent().fold(0.0, f64::max));
        let beats = recent().sum::<f64>() / RECENT as f64 / rhythm.interval();
        let is_off = match rhythm {
            Rhythm::Steady(_) => (beats - beats.round().max(1.0)).abs() * RECENT as f64 > SCATTER,
            Rhythm::Irregular(_) => !(0.67..1.5).contains(&beats),
        };
        is_off && most < 1.4 * least
    }
}

/// Intervals, each taken as the nearest whole number of a guessed beat.
struct Fit {
    /// How many beats they are in all.
    beats: f64,
    /// The beat that this gives.
    beat: f64,
    /// The mean distance from a whole number of that beat.
    misfit: f64,
}

impl Fit {
    fn of(intervals: &[f64], guess: f64) -> Self {
        let count = |interval: &f64| (interval / guess).round().max(1.0);
        let on_beat = intervals.iter().filter(|&&interval| interval >= TOO_SOON * guess);
        let beats: f64 = on_beat.clone().map(count).sum();
        let beat = if beats > 0.0 { on_beat.sum::<f64>() / beats } else { guess };
        let miss: f64 = intervals.iter().map(|it| (it / beat - count(it)).abs()).sum();
        Self { beats, beat, misfit: miss / intervals.len() as f64 }
    }
}
