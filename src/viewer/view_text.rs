//! A view as text, to be copied, pasted and typed.

use crate::{geometry::Pane, motion::View};

const MAX_DECIMALS: f64 = 12.0;

/// `X,Y,WIDTH`, with the fewest decimals that place the view to a hundredth of a screen pixel.
pub fn view_text(pane: Pane) -> String {
    let decimals = (2.0 - pane.scale().log10()).ceil().clamp(0.0, MAX_DECIMALS);
    let unit = 10f64.powf(decimals);
    // Adding zero turns -0 into 0.
    let rounded = |number: f64| (number * unit).round() / unit + 0.0;
    let centre = pane.centre();
    format!("{},{},{}", rounded(centre.x), rounded(centre.y), rounded(pane.view.width))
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
