//! What the status line says when the picture is not the samples as they are.

use crate::{render::Display, source::Stretch, tiles::Tiles, window::panels::readouts::number};

/// A few words, and more for their tooltip. `None` if the samples are shown over their own range.
pub fn summary(display: &Display, tiles: &Tiles) -> Option<(String, String)> {
    let info = tiles.image().source.info();
    if info.labels.is_some() {
        return None;
    }
    let resolved = display.resolved(tiles);
    let visible = || resolved.channels.iter().enumerate().filter(|(_, it)| it.visible);
    let ranges: Vec<[f64; 2]> = visible().map(|(_, it)| it.range).collect::<Option<_>>()?;
    let span = |[low, high]: [f64; 2]| format!("{} to {}", number(low), number(high));

    let mut words = Vec::new();
    let is_rescaled = ranges.iter().any(|&range| Some(range) != info.own_range());
    if is_rescaled {
        let saved: Vec<_> = info.shown_channels().iter().map(|it| info.settled_range(it)).collect();
        let chosen = |index: usize| display.channels[index].range;
        let origin = if visible().all(|(index, _)| chosen(index).is_none()) {
            if display.is_fitted_to_view() { "Contrast of a view" } else { "Auto contrast" }
        } else if visible().all(|(index, _)| saved.get(index) == Some(&chosen(index))) {
            "Saved contrast"
        } else {
            "Contrast"
        };
        let is_shared = ranges.iter().all(|range| *range == ranges[0]);
        words.push(format!(
            "{origin} {}",
            if is_shared { span(ranges[0]) } else { "by channel".into() }
        ));
    }
    if display.stretch != Stretch::Linear {
        words.push(display.stretch.name().to_owned());
    }
    if display.gamma != 1.0 {
        words.push(format!("gamma {:.2}", display.gamma));
    }
    if let Some(bands) = info.bands {
        let shown = display.primaries(info);
        if Some(shown) != bands.true_colour.map(|bands| bands.map(Some)) {
            let mut numbers: Vec<_> =
                shown.iter().flatten().map(|it| (it + 1).to_string()).collect();
            if numbers.iter().all(|number| *number == numbers[0]) {
                numbers.truncate(1);
            }
            let noun = if numbers.len() == 1 { "band" } else { "bands" };
            words.push(format!("{noun} {}", numbers.join(", ")));
        }
    }
    if words.is_empty() {
        return None;
    }

    let described =
        visible().zip(&ranges).map(|((_, it), &range)| format!("{}: {}", it.name, span(range)));
    let mut lines: Vec<String> = described.collect();
    if is_rescaled && visible().any(|(index, _)| display.channels[index].range.is_none()) {
        let histograms = display.histograms(tiles).unwrap_or_default();
        let mut fills: Vec<f32> = histograms.iter().flat_map(|it| it.fills.clone()).collect();
        fills.sort_by(f32::total_cmp);
        fills.dedup();
        lines
            .extend(fills.into_iter().map(|it| format!("{} is taken for fill", number(it.into()))));
    }
    Some((words.join(" · "), lines.join("\n")))
}
