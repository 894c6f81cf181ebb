//! An image in a window, and the views that make sense of it.

use crate::{motion::View, tiles::Pane};

/// The fewest image pixels that the window spans.
const NARROWEST: f64 = 4.0;
/// How many times smaller than the window the image can be made.
const WIDEST: f64 = 4.0;
/// How far the middle of the window may be from the image, as a share of the window.
const OVERHANG: f64 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    pub image: [u64; 2],
    /// In physical pixels.
    pub window: [u32; 2],
}

impl Frame {
    pub fn aspect(&self) -> f64 {
        f64::from(self.window[0]) / f64::from(self.window[1])
    }

    pub fn pane(&self, view: View) -> Pane {
        Pane { view, size: self.window }
    }

    /// The whole image.
    pub fn fit(&self) -> View {
        Pane::fitting(self.image, self.window).view
    }

    /// One image pixel on each screen pixel, as near to `centre` as that allows.
    pub fn actual_size(&self, centre: [f64; 2]) -> View {
        let half = self.window.map(|side| f64::from(side) / 2.0);
        let centre = [0, 1].map(|axis| (centre[axis] - half[axis]).round() + half[axis]);
        View { centre, width: self.window[0].into() }
    }

    pub fn nearest_in_image(&self, point: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| point[axis].clamp(0.0, self.image[axis] as f64))
    }

    pub fn confined_width(&self, width: f64) -> f64 {
        let fit = self.fit().width;
        width.clamp(NARROWEST.min(fit), (WIDEST * fit).max(self.window[0].into()))
    }

    /// The nearest view that shows enough of the image to find one's way.
    pub fn confined(&self, view: View) -> View {
        let width = self.confined_width(view.width);
        let margin = [OVERHANG * width, OVERHANG * width / self.aspect()];
        let centre = [0, 1].map(|axis| {
            view.centre[axis].clamp(-margin[axis], self.image[axis] as f64 + margin[axis])
        });
        View { centre, width }
    }
}

/// `X,Y,WIDTH`, with the fewest decimals that place a window `window_width` across to a hundredth
/// of a pixel.
pub fn view_text(view: View, window_width: u32) -> String {
    let decimals = (2.0 - (view.width / f64::from(window_width)).log10()).ceil().clamp(0.0, 12.0);
    let unit = 10f64.powf(decimals);
    let numbers = [view.centre[0], view.centre[1], view.width];
    numbers.map(|number| ((number * unit).round() / unit + 0.0).to_string()).join(",")
}

/// Reads `X,Y` or `X,Y,WIDTH`, with commas or spaces, and with or without `--view` before it.
pub fn parse_place(text: &str, default_width: f64) -> Option<View> {
    let text = text.trim().trim_start_matches("--view").trim_start_matches('=');
    let parts = text.split([',', ' ', '\t']).filter(|part| !part.is_empty());
    let numbers: Vec<f64> = parts.map(str::parse).collect::<Result<_, _>>().ok()?;
    match numbers[..] {
        [x, y] => View { centre: [x, y], width: default_width }.checked().ok(),
        [x, y, width] => View { centre: [x, y], width }.checked().ok(),
        _ => None,
    }
}
