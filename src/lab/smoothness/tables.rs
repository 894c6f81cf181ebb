//! The figures as text for a terminal.

use super::{Figures, TraceReport, study::StudyRow};

/// A table for each scenario, and a key. `rows` are in order of scenario, technique and rate.
pub(crate) fn study_table(rows: &[StudyRow]) -> String {
    let mut text = String::new();
    for scenario in rows.chunk_by(|a, b| a.scenario == b.scenario) {
        let techniques = || scenario.chunk_by(|a, b| a.technique == b.technique);
        let rates = techniques().next().unwrap_or_default();
        // The heading has two lines. The upper one is blank over the other jolt columns: the
        // remaining rates, `jitter` and `drops`.
        let mut above = vec![scenario[0].scenario.escape_debug().to_string(), "jolt".to_owned()];
        above.resize(rates.len() + 3, String::new());
        above.extend(["peak", "flow", "path /", "arrives", "rates"].map(String::from));
        let mut below = vec![String::new()];
        below.extend(rates.iter().map(|row| format!("{} Hz", row.hz)));
        let rest = ["jitter", "drops", "speed", "px/s", "geodesic", "in s", "differ px"];
        below.extend(rest.map(String::from));
        text += &aligned(
            &[above, below].into_iter().chain(techniques().map(cells)).collect::<Vec<_>>(),
        );
        text += "\n";
    }
    let hz = rows.last().map_or(0, |row| row.hz);
    text + &format!(
        "Jolt is the largest change of velocity between frames, as a share of the peak speed: a dead\n\
         stop is 100%, and for a smooth path it falls as the rate rises. From `jitter` (frames up to a\n\
         quarter of a frame early or late) and `drops` (one in ten) on, the figures are for {hz} Hz.\n\
         Speed is in hyperbolic lengths a second; flow is the RMS speed of the picture on screen.\n\
         Arrival is from the last change of target until the picture stays within a pixel of it.\n\
         `rates differ` is the widest gap between the pictures of two runs at the same moment.\n"
    )
}

/// The line for one technique, from its rows at each rate.
fn cells(rates: &[StudyRow]) -> Vec<String> {
    let StudyRow { technique, even, jittered, dropped, .. } = &rates[rates.len() - 1];
    let runs = rates.iter().flat_map(|row| [row.even, row.jittered, row.dropped]);
    let difference = runs.map(|run| run.rate_difference_px).fold(0.0, f64::max);
    let jolts = rates.iter().map(|row| &row.even).chain([jittered, dropped]);
    let mut cells = vec![format!("  {technique}")];
    cells.extend(jolts.map(|run| percent(run.figures.jolt)));
    cells.extend([
        number(even.figures.peak_speed, 2),
        number(even.figures.rms_optical_flow, 0),
        even.figures.path_ratio.map_or("-".into(), |ratio| number(ratio, 2)),
        even.figures.time_to_arrive.map_or("never".into(), |time| number(time, 2)),
        number(difference, 2),
    ]);
    cells
}

/// The first column flush left, and the others flush right.
fn aligned(lines: &[Vec<String>]) -> String {
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max();
    let widths: Vec<usize> = (0..lines[0].len()).filter_map(width).collect();
    let mut text = String::new();
    for line in lines {
        text += &format!("{:<1$}", line[0], widths[0]);
        for (cell, width) in line.iter().zip(&widths).skip(1) {
            text += &format!("  {cell:>width$}");
        }
        text += "\n";
    }
    text
}

pub(crate) fn trace_table(report: &TraceReport) -> String {
    let Figures { path_length, geodesic_length, .. } = report.figures;
    let (figures, pacing) = (&report.figures, &report.pacing);
    let ratio =
        figures.path_ratio.map(|ratio| format!(", {} times the geodesic", number(ratio, 2)));
    let arrival = figures.time_to_arrive.map(|time| format!("{time:.2} s after the last target"));
    let times = if pacing.measured {
        "measured, as each frame was presented"
    } else {
        "planned, not measured: the trace has no `presented` column"
    };
    let mut lines = vec![
        ("Trace", format!("{}, {} frames", report.scenario.escape_debug(), report.frames)),
        ("Jolt", percent(figures.jolt)),
        ("Peak speed", number(figures.peak_speed, 2) + " hyperbolic lengths a second"),
        ("RMS optical flow", number(figures.rms_optical_flow, 0) + " pixels a second"),
        ("Path length", number(path_length, 2) + &ratio.unwrap_or_default()),
        ("Geodesic", number(geodesic_length, 2)),
        ("Arrives", arrival.unwrap_or("not within the trace".into())),
        ("Times", times.to_owned()),
        ("Frame rate", format!("{:.1} Hz in flight", report.hz)),
        (
            "Frame time",
            format!(
                "median {:.2} ms, 99th percentile {:.2} ms, longest {:.2} ms",
                pacing.median_ms, pacing.p99_ms, pacing.longest_ms
            ),
        ),
        ("Frame jitter", format!("{:.2} ms (standard deviation)", pacing.jitter_ms)),
        (
            "Late frames",
            format!("{} of {} (over 1.5 times the median)", pacing.late, pacing.intervals),
        ),
    ];
    if let Some(error) = pacing.step_error_ms {
        lines
            .push(("Step error", format!("{error:.2} ms (RMS, camera's step against frame time)")));
    }
    if let Some(share) = report.mean_sharp {
        lines.push(("Sharp", percent(share) + " of the picture, on average"));
    }
    lines.iter().map(|(name, value)| format!("{name:<18}{value}\n")).collect()
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

fn number(value: f64, decimals: usize) -> String {
    if value < 1e7 { format!("{value:.decimals$}") } else { format!("{value:.1e}") }
}
