//! Numbers as the status line and the scale bar write them.

pub use super::display::summary as display_summary;
use crate::{source::PixelSize, tiles::Probe};

/// With commas between thousands.
pub(super) fn grouped(number: u64) -> String {
    let digits = number.to_string().into_bytes();
    let groups: Vec<_> = digits.rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// The zoom at which a screen pixel covers `scale` image pixels.
pub fn zoom(scale: f64) -> String {
    match 100.0 / scale {
        percent if percent >= 9.95 => format!("{percent:.0}%"),
        percent if percent >= 0.995 => format!("{percent:.1}%"),
        _ => format!("1:{}", grouped(scale.round() as u64)),
    }
}

/// Values from a reduced level are means, and are marked as such.
pub(super) fn samples(probe: &Probe) -> String {
    if probe.alpha == 0.0 {
        return "no data".into();
    }
    let values: Vec<String> = probe.samples.iter().map(|&value| number(value.into())).collect();
    format!("{}{}", if probe.exact { "" } else { "≈ " }, values.join(" "))
}

/// To about five figures.
pub fn number(value: f64) -> String {
    match value.abs() {
        size if size != 0.0 && !(1e-3..1e9).contains(&size) => format!("{value:.3e}"),
        size if size.fract() == 0.0 => format!("{value}"),
        size => format!("{value:.*}", (4.0 - size.log10().floor()).max(0.0) as usize),
    }
}

/// The longest round length within `most` image pixels: its length in those, and its label.
pub fn scale_bar(most: f64, pixel_size: Option<PixelSize>) -> (f64, String) {
    let (per_pixel, units): (f64, &[(f64, &str)]) = match pixel_size {
        Some(PixelSize::Metres(size)) => (
            size.width,
            &[
                (1e-9, " nm"),
                (1e-6, " µm"),
                (1e-3, " mm"),
                (1e-2, " cm"),
                (1.0, " m"),
                (1e3, " km"),
            ],
        ),
        Some(PixelSize::Degrees(size)) => {
            (size.width, &[(1.0 / 3600.0, "″"), (1.0 / 60.0, "′"), (1.0, "°")])
        }
        None => (1.0, &[(1.0, " px")]),
    };
    let length = most * per_pixel;
    let (unit, name) = units.iter().rfind(|(unit, _)| *unit <= length).unwrap_or(&units[0]);
    let power = (length / unit).log10().floor();
    let mut round = [5.0, 2.0, 1.0].map(|digit| digit * 10f64.powf(power)).into_iter();
    let count = round.find(|count| count * unit <= length).unwrap_or(10f64.powf(power));
    let figure = if power >= 0.0 {
        grouped(count.round() as u64)
    } else {
        format!("{count:.*}", -power as usize)
    };
    (count * unit / per_pixel, format!("{figure}{name}"))
}
