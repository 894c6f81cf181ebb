//! `hyperzoom diagram`: plots of a script or a trace, as SVG or PNG.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{destination::stage_file, motion_options::MotionOptions, output, values};
use crate::{
    geometry::ScreenSize,
    io::staged::Existing,
    lab::{
        Script, Trace, TraceFrame, WorldAxis,
        diagram::{Diagram, DiagramColumn, PlotKind},
        frame_times,
    },
    motion::Lens,
    settings::{Filter, MotionSettings, Named, StepName},
};

const EXAMPLES: &str = "\
Examples:
  hyperzoom diagram hop.csv -o hop.svg
  hyperzoom diagram hop.csv --filter constant-speed,eased,cascaded,clipped-cascaded -o compared.png
  hyperzoom diagram hop.csv --all --panels bounds,pathlines --axis y -o all.svg
  hyperzoom diagram --trace flight.csv -o flight.png";

/// Draw world/screen diagrams of a script or a recorded trace
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct DiagramArgs {
    /// CSV with the columns t,x,y,width
    #[arg(required_unless_present = "trace")]
    script: Option<PathBuf>,
    /// Draw a trace from the window or from `simulate` instead
    #[arg(long, value_name = "F.csv", conflicts_with_all = ["script", "all", "filter", "hz"])]
    trace: Option<PathBuf>,
    /// The picture to write: .svg or .png
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Draw every technique side by side; for some of them, give --filter a list
    #[arg(long, conflicts_with = "filter")]
    all: bool,
    /// The plots to draw, from the top down [default: all]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', ignore_case = true, value_parser = values::named::<PlotKind>())]
    panels: Vec<PlotKind>,
    /// The world axis to show [default: the one with more movement]
    #[arg(long, ignore_case = true, value_parser = values::named::<WorldAxis>())]
    axis: Option<WorldAxis>,
    /// Frames a second [default: 240, or 60 with --step paper]
    #[arg(long, value_name = "N", value_parser = values::rate)]
    hz: Option<f64>,
    /// The time at the right edge, in seconds [default: when every camera has come to rest]
    #[arg(long, value_name = "S", value_parser = values::seconds)]
    duration: Option<f64>,
    /// The size of the camera's window
    #[arg(long, value_name = "WxH", default_value = "1920x1080", value_parser = values::size)]
    size: ScreenSize,
    /// How much to enlarge the picture [default: 1 for SVG, 2 for PNG]
    #[arg(long, value_name = "FACTOR", value_parser = parse_scale)]
    scale: Option<f64>,
    #[command(flatten)]
    motion: MotionOptions,
}

pub(super) fn run(args: DiagramArgs) -> Result<()> {
    let extension = args.output.extension().unwrap_or_default();
    let is_png = extension.eq_ignore_ascii_case("png");
    if !is_png && !extension.eq_ignore_ascii_case("svg") {
        return Err(output::usage(format!("{} must end in .svg or .png", args.output.display())));
    }
    let (settings, filters) = args.motion.several()?;
    let staged = stage_file(&args.output, Existing::Replace)?;
    let (columns, lens) = match (&args.trace, &args.script) {
        (Some(path), _) => recorded(&args, path, &settings)?,
        (_, Some(path)) => simulated(&args, path, &settings, filters)?,
        (None, None) => return Err(output::usage("give a script, or --trace")),
    };
    let diagram = Diagram {
        axis: args.axis.unwrap_or_else(|| WorldAxis::busiest(&columns[0].frames)),
        plots: if args.panels.is_empty() { PlotKind::ALL.into() } else { args.panels },
        aspect: values::aspect(args.size),
        columns,
        lens,
    };
    let bytes = if is_png {
        diagram.png(args.scale.unwrap_or(2.0))?
    } else {
        diagram.svg(args.scale.unwrap_or(1.0)).into_bytes()
    };
    staged.write(|file| Ok(file.write_all(&bytes)?))
}

fn recorded(
    args: &DiagramArgs,
    path: &Path,
    settings: &MotionSettings,
) -> Result<(Vec<DiagramColumn>, Lens)> {
    let trace = Trace::read(path)?;
    let end = args.duration.unwrap_or(f64::INFINITY);
    let count = trace.frames().partition_point(|frame| frame.time <= end).max(1);
    let column = DiagramColumn {
        title: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        subtitle: format!("Recorded trace, {count} frames"),
        frames: trace.frames()[..count].to_vec(),
    };
    Ok((vec![column], trace.lens(settings, args.size)?))
}

fn simulated(
    args: &DiagramArgs,
    path: &Path,
    settings: &MotionSettings,
    mut filters: Vec<Filter>,
) -> Result<(Vec<DiagramColumn>, Lens)> {
    if filters.is_empty() {
        filters = if args.all { Filter::ALL.into() } else { vec![settings.filter()] };
    }
    let (script, lens) = (Script::read(path)?, settings.lens_for(args.size)?);
    let is_paper = settings.step == Some(StepName::Paper);
    let hz = args.hz.unwrap_or(if is_paper { 60.0 } else { 240.0 });
    args.motion.warn(settings, &filters, hz);
    let mut columns = Vec::new();
    for filter in filters {
        let technique = settings.technique_for(filter)?;
        let mut subtitle = settings.summary(filter);
        if technique.longest_steady_frame().is_some() {
            subtitle += &format!("; paper's step, {hz} Hz");
        }
        let frames = script.fly(technique, lens).collect(frame_times(hz), args.duration)?;
        columns.push(DiagramColumn { title: filter.to_string(), subtitle, frames });
    }
    // A camera that came to rest early is drawn resting until the slowest has arrived.
    let end =
        columns.iter().filter_map(|it| it.frames.last()).map(|it| it.time).fold(0.0, f64::max);
    for DiagramColumn { frames, .. } in &mut columns {
        if let Some(&last) = frames.last()
            && last.time < end
        {
            frames.push(TraceFrame { time: end, ..last });
        }
    }
    Ok((columns, lens))
}

fn parse_scale(text: &str) -> Result<f64, String> {
    let scale = text.trim().parse().ok().filter(|scale| (0.1..=20.0).contains(scale));
    scale.ok_or_else(|| "expected a factor from 0.1 to 20".into())
}
