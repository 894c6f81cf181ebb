//! Numbers as the status line and the scale bar write them.

pub use super::display::summary as display_summary;
use crate::{base::text::grouped, geometry::Turn, tiles::Probe, world::Length};

/// The zoom at which a screen pixel covers `scale` image pixels.
pub fn zoom(scale: f64) -> String {
    match 100.0 / scale {
        percent if percent >= 9.95 => format!("{percent:.0}%"),
        percent if percent >= 0.995 => format!("{percent:.1}%"),
        _ => format!("1:{}", grouped(scale.round() as u64)),
    }
}

pub(super) fn turn(turn: Turn) -> String {
    let angle = format!("{}°", (turn.degrees * 10.0).round() / 10.0);
    match turn {
        Turn { is_flipped: false, .. } => angle,
        Turn { degrees: 0.0, .. } => "mirrored".to_owned(),
        _ => format!("mirrored, {angle}"),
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

/// The longest round length within `most`: that length in the same unit, and its label.
pub fn scale_bar(most: Length) -> (f64, String) {
    let (length, (unit, name)) = (most.value, most.unit.multiple_for(most.value));
    let power = (length / unit).log10().floor();
    let mut round = [5.0, 2.0, 1.0].map(|digit| digit * 10f64.powf(power)).into_iter();
    let count = round.find(|count| count * unit <= length).unwrap_or(10f64.powf(power));
    let figure = if power >= 0.0 {
        grouped(count.round() as u64)
    } else {
        format!("{count:.*}", -power as usize)
    };
    (count * unit, format!("{figure}{name}"))
}
