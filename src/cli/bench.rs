//! `hyperzoom bench`: frame cost and sharpness, as a table or JSON.

use std::{ffi::OsString, path::PathBuf, sync::Arc};

use anyhow::Result;
use serde::Serialize;

use super::{
    display_options::DisplayOptions,
    output,
    source_options::{SOURCE_HELP, SourceOptions, user_settings},
    values,
};
use crate::{
    base::text::printable,
    bench::{self, BenchReport, Spread, WindowReport},
    geometry::{ScreenSize, Turn, size2},
    render::Overlays,
    settings::Settings,
    source::Values,
    viewer::{FirstImage, FirstOverlays},
    window::{self, Launch},
};

const USUAL_SIZE: ScreenSize = size2(1920, 1080);

/// Measure frame cost and sharpness on a fixed, interrupted flight
///
/// It flies at 144 Hz in real time, with no window: twice at --size, with and without loading ahead,
/// and once at 3840x2160 for the cost of a frame. With --window it flies once, on your own display.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  hyperzoom bench demo
  hyperzoom bench demo --window --full-screen
  hyperzoom bench huge.jpg --size 2560x1440 --json")]
pub(super) struct BenchArgs {
    #[arg(help = SOURCE_HELP)]
    source: OsString,
    /// The screen for which sharpness is measured [default: 1920x1080, or the window's usual size]
    #[arg(long, value_name = "WxH", value_parser = values::size)]
    size: Option<ScreenSize>,
    /// Fly in a real window, and measure its frame rate, late frames, jolt and sharpness
    #[arg(long)]
    window: bool,
    /// Make that window fill the screen
    #[arg(long, requires = "window")]
    full_screen: bool,
    /// Write a CSV row for each of that window's frames
    #[arg(long, value_name = "FILE", requires = "window")]
    trace: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    source_options: SourceOptions,
}

pub(super) fn run(args: BenchArgs) -> Result<()> {
    if args.window {
        return run_in_window(args);
    }
    output::note("flying three times, which takes about half a minute");
    let budgets = user_settings().budgets;
    let report = bench::run(
        || args.source_options.open(&args.source, Values::Shown, budgets),
        args.size.unwrap_or(USUAL_SIZE),
    )?;
    print(&report, args.json, table)
}

fn run_in_window(args: BenchArgs) -> Result<()> {
    output::note("flying in a window, which takes about ten seconds; leave it in front, untouched");
    // Of the user's settings only the budgets apply, so that everyone flies the same way.
    let budgets = args.source_options.budgets(user_settings().budgets);
    let flight = window::bench(Launch {
        first: FirstImage {
            address: args.source,
            selection: args.source_options.selection(None, Values::Shown),
            display: Arc::new(|image| DisplayOptions::default().display(image)),
            view: None,
            turn: Turn::UPRIGHT,
            overlays: FirstOverlays::default(),
            bookmarks: None,
        },
        overlays: Overlays::default(),
        size: args.size,
        full_screen: args.full_screen,
        trace: args.trace,
        settings: Settings { budgets, ..Settings::default() },
        warnings: Vec::new(),
        warn: |problem| output::warn(problem),
    })?;
    print(&WindowReport::of(flight)?, args.json, window_table)
}

fn print<T: Serialize>(report: &T, json: bool, table: fn(&T) -> String) -> Result<()> {
    let text = if json { serde_json::to_string_pretty(report)? + "\n" } else { table(report) };
    Ok(output::print(text)?)
}

fn sharp(flight: f64, arrival: f64) -> String {
    format!("{:.0}% in flight, {:.0}% on arrival", flight * 100.0, arrival * 100.0)
}

fn window_table(report: &WindowReport) -> String {
    let (pacing, [width, height]) = (&report.pacing, report.size);
    let (display, usual) = match report.display_hz {
        Some(hz) => (format!("{hz:.2} Hz"), "the display's interval"),
        None => ("unknown".to_owned(), "the median"),
    };
    let times = if report.display_feedback {
        "as the display reported showing each frame"
    } else {
        "as each frame was handed to the display"
    };
    let (late, count) = (pacing.late, pacing.intervals);
    let late_percent = 100.0 * late as f64 / count as f64;
    let rows = [
        ("Source", printable(&report.source)),
        ("Adapter", report.adapter.clone()),
        ("Window", format!("{width}x{height}")),
        ("Display's rate", display),
        ("Rate reached", format!("{:.1} frames a second", report.reached_hz)),
        ("Late frames", format!("{late} of {count}, {late_percent:.1}% (over 1.5 times {usual})")),
        (
            "Frame time",
            format!(
                "median {:.2} ms, 99th percentile {:.2} ms, longest {:.2} ms",
                pacing.median_ms, pacing.p99_ms, pacing.longest_ms
            ),
        ),
        ("Times", times.to_owned()),
        ("Jolt", format!("{:.1}%", 100.0 * report.jolt)),
        ("Sharp", sharp(report.sharp, report.sharp_on_arrival)),
    ];
    let mut text: String =
        rows.iter().map(|(label, value)| format!("{label:<16}{value}\n")).collect();
    if report.software {
        text += "\nThe adapter is software. These are not a GPU's figures.\n";
    }
    text
}

fn table(report: &BenchReport) -> String {
    let [size, cost_size] =
        [report.size, report.frame_cost_size].map(|[width, height]| format!("{width}x{height}"));
    let spread = |ms: Spread| {
        format!(
            "median {:.2} ms, 99th percentile {:.2} ms, most {:.2} ms",
            ms.median, ms.p99, ms.max
        )
    };
    let memory = report
        .peak_memory_mb
        .map_or_else(|| "unknown".to_owned(), |megabytes| format!("{megabytes:.0} MB"));
    let rows = [
        ("Source".to_owned(), printable(&report.source)),
        ("Adapter".to_owned(), report.adapter.clone()),
        ("First pixels".to_owned(), format!("{:.2} s", report.first_pixels_s)),
        ("Whole image".to_owned(), format!("{:.2} s", report.whole_image_s)),
        (
            format!("Sharp at {size}"),
            sharp(report.sharp_with_prefetch, report.sharp_on_arrival_with_prefetch),
        ),
        (
            "  without prefetch".to_owned(),
            sharp(report.sharp_without_prefetch, report.sharp_on_arrival_without_prefetch),
        ),
        (format!("Peak memory at {size}"), memory),
        (format!("Rasteriser at {size}"), format!("{:.1} ms a frame", report.rasteriser_ms)),
        (format!("Frame CPU at {cost_size}"), spread(report.frame_cpu_ms)),
        ("  by the clock".to_owned(), spread(report.frame_wall_ms)),
        (format!("Filter step at {} Hz", report.hz), format!("{:.2} µs", report.filter_step_us)),
    ];
    let mut text: String =
        rows.iter().map(|(label, value)| format!("{label:<26}{value}\n")).collect();
    if report.software {
        text += "\nThe adapter is software, which cannot keep up, so the flights did everything but fill in the\n\
                 pixels. These are not a GPU's figures.\n";
    }
    text
}
