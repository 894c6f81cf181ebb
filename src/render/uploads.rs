//! How many bytes of tiles a frame may send to the GPU.

use crate::tiles::TexelKind;

/// Bytes a second for each pixel of the window. At its most demanding scale, a view takes about 21
/// bytes a pixel of a picture and 84 of eight 16-bit channels, so these need 0.11 s and 0.42 s.
const RATE_A_PIXEL: f64 = 200.0;
/// Bytes a second for a small window: six tiles of a picture in a frame at 144 Hz.
const LEAST_RATE: f64 = 236e6;
/// The most for tiles that the view is sharp without. Copying it takes about a millisecond.
const MOST_SPARE_BYTES: f64 = 4e6;
/// The most in any frame, which bounds the staging memory.
const MOST_BYTES: f64 = 32e6;
/// Each copy has a cost of its own, so a smaller layer of a tile counts as this many bytes.
const LEAST_LAYER_BYTES: usize = 128 << 10;
/// The frame interval that is assumed until frames have been timed, in seconds.
const FIRST_INTERVAL: f64 = 1.0 / 120.0;
/// Slower frames than this get no more, or they would become slower still.
const SLOWEST_INTERVAL: f64 = 1.0 / 20.0;
/// A gap between frames that is longer than this is a pause, and says nothing of the frame rate.
const LONGEST_INTERVAL: f64 = 0.25;
/// The weight of the latest gap in the mean interval. It is small because a longer interval allows
/// more uploads, so one late frame would otherwise make the next one late too.
const INTERVAL_SMOOTHING: f64 = 0.1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Urgency {
    /// The view is blurred without it.
    Needed,
    /// It is due later, or only refines the view.
    Spare,
}

pub(super) struct UploadBudget {
    tile_bytes: f64,
    /// A running mean of the seconds between frames.
    interval: f64,
    /// In this frame's panes so far.
    pixels: f64,
    uploaded_tiles: usize,
}

impl UploadBudget {
    pub fn new(kind: TexelKind) -> Self {
        Self {
            tile_bytes: kind.tile_bytes().max(kind.layers() * LEAST_LAYER_BYTES) as f64,
            interval: FIRST_INTERVAL,
            pixels: 0.0,
            uploaded_tiles: 0,
        }
    }

    /// `gap` is the seconds since the last frame.
    pub fn begin_frame(&mut self, gap: f64) {
        if gap < LONGEST_INTERVAL {
            self.interval += INTERVAL_SMOOTHING * (gap - self.interval);
        }
        (self.pixels, self.uploaded_tiles) = (0.0, 0);
    }

    pub fn interval(&self) -> f64 {
        self.interval
    }

    pub fn add_pane(&mut self, pixels: f64) {
        self.pixels += pixels;
    }

    /// How many more tiles this frame may upload. Every frame may upload one.
    pub fn tiles_left(&self, urgency: Urgency) -> usize {
        let seconds = self.interval.min(SLOWEST_INTERVAL);
        let for_window = seconds * RATE_A_PIXEL * self.pixels;
        let bytes = match urgency {
            Urgency::Needed => for_window.min(MOST_BYTES),
            Urgency::Spare => (for_window / 2.0).min(MOST_SPARE_BYTES),
        };
        let tiles = (bytes.max(seconds * LEAST_RATE) / self.tile_bytes).round() as usize;
        tiles.max(1).saturating_sub(self.uploaded_tiles)
    }

    pub fn count_tile(&mut self) {
        self.uploaded_tiles += 1;
    }
}
