//! `hyperzoom smoothness`: the figures of each technique, or of a trace.

use std::path::PathBuf;

use anyhow::Result;
use serde::Serialize;

use super::{motion_options::MotionOptions, output, values};
use crate::{
    geometry::ScreenSize,
    lab::{
        Script, Trace,
        smoothness::{RATES, Study, TraceReport, built_in, study_table, trace_table},
    },
    settings::{Filter, Named},
};

const EXAMPLES: &str = "\
Without a script it flies five built-in interruptions: a reversal, a sideways retarget,
a new target five times a second, a moving target and a pure zoom.

Examples:
  hyperzoom smoothness
  hyperzoom smoothness hop.csv --filter eased,clipped-cascaded --json
  hyperzoom smoothness --step paper --hz 60,165
  hyperzoom smoothness --trace flight.csv";

/// Measure how smooth each technique, or a recorded trace, is
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct SmoothnessArgs {
    /// CSV with the columns t,x,y,width
    script: Option<PathBuf>,
    /// Measure a trace from the window or from `simulate` instead
    #[arg(long, value_name = "F.csv", conflicts_with_all = ["script", "filter", "hz"])]
    trace: Option<PathBuf>,
    /// Print a JSON list instead of a table
    #[arg(long)]
    json: bool,
    /// The display rates to try [default: 60,90,120,144]
    #[arg(long, value_name = "N,...", value_delimiter = ',', value_parser = clap::value_parser!(u32).range(1..=10_000))]
    hz: Vec<u32>,
    /// The size of the camera's window, for the figures in pixels
    #[arg(long, value_name = "WxH", default_value = "1920x1080", value_parser = values::size)]
    size: ScreenSize,
    #[command(flatten)]
    motion: MotionOptions,
}

pub(super) fn run(args: SmoothnessArgs) -> Result<()> {
    let (settings, filters) = args.motion.several()?;
    if let Some(path) = &args.trace {
        let trace = Trace::read(path)?;
        let lens = trace.lens(&settings, args.size)?;
        let measured = TraceReport::of(&path.to_string_lossy(), &trace, lens, args.size)?;
        return print_rows(&[measured], args.json, |rows| trace_table(&rows[0]));
    }

    let scenarios = match &args.script {
        Some(path) => vec![(path.to_string_lossy(), Script::read(path)?)],
        None => built_in().map(|(name, script)| (name.into(), script)).into(),
    };
    let filters = if filters.is_empty() { Filter::ALL } else { &filters };
    let mut rates = if args.hz.is_empty() { RATES.into() } else { args.hz };
    rates.sort_unstable();
    rates.dedup();
    args.motion.warn(&settings, filters, rates[0].into());
    let study = Study { settings: &settings, rates: &rates, size: args.size };
    let mut rows = Vec::new();
    for (name, script) in &scenarios {
        for &filter in filters {
            rows.extend(study.rows(name, script, filter)?);
        }
    }
    print_rows(&rows, args.json, study_table)
}

fn print_rows<T: Serialize>(rows: &[T], json: bool, table: fn(&[T]) -> String) -> Result<()> {
    let text = if json { serde_json::to_string_pretty(rows)? + "\n" } else { table(rows) };
    Ok(output::print(text)?)
}
