//! `hyperzoom bench`: frame cost and sharpness, as a table or JSON.

use std::ffi::OsString;

use anyhow::Result;

use super::{
    output,
    source_options::{SOURCE_HELP, SourceOptions, user_settings},
    values,
};
use crate::{
    base::text::printable,
    bench::{self, BenchReport, Spread},
    geometry::ScreenSize,
};

/// Measure frame cost and sharpness on a fixed, interrupted flight
///
/// It flies at 144 Hz in real time, with no window: twice at --size, with and without loading ahead,
/// and once at 3840x2160 for the cost of a frame.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  hyperzoom bench demo
  hyperzoom bench huge.jpg --size 2560x1440 --json")]
pub(super) struct BenchArgs {
    #[arg(help = SOURCE_HELP)]
    source: OsString,
    /// The screen for which sharpness is measured
    #[arg(long, value_name = "WxH", default_value = "1920x1080", value_parser = values::size)]
    size: ScreenSize,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    source_options: SourceOptions,
}

pub(super) fn run(args: BenchArgs) -> Result<()> {
    output::note("flying three times, which takes about half a minute");
    let budgets = user_settings().budgets;
    let report = bench::run(|| args.source_options.open(&args.source, None, budgets), args.size)?;
    Ok(output::print(if args.json {
        serde_json::to_string_pretty(&report)? + "\n"
    } else {
        table(&report)
    })?)
}

fn table(report: &BenchReport) -> String {
    let [size, cost_size] =
        [report.size, report.frame_cost_size].map(|[width, height]| format!("{width}x{height}"));
    let sharp = |flight: f64, arrival: f64| {
        format!("{:.0}% in flight, {:.0}% on arrival", flight * 100.0, arrival * 100.0)
    };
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
