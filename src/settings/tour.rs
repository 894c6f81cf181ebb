//! How a tour of the bookmarks is played.

use super::names::named_enum;

named_enum! {
    pub enum TourStyle {
        Stops = "stops": "Fly to each bookmark and pause there",
        Glide = "glide": "Pass through them on one curve, without stopping",
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TourSettings {
    pub style: TourStyle,
    /// Seconds at each stop. A glide pauses at its two ends only.
    pub pause: f64,
}

impl Default for TourSettings {
    fn default() -> Self {
        Self { style: TourStyle::Stops, pause: 3.0 }
    }
}
