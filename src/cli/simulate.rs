//! `hyperzoom simulate`: the trace that a script gives.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;

use super::motion_options::MotionOptions;
use super::{output, values};
use crate::{
    geometry::ScreenSize,
    lab::{MeasuredColumns, Script, TraceWriter, frame_times},
};

const EXAMPLES: &str = "\
A script is CSV. The camera starts at rest on the first row, and each later row
becomes its target at that time:

  t,x,y,width
  0,0,0,1920
  0.1,80000,0,1920

The settings file is not read, so a command gives everyone the same trace.

Examples:
  hyperzoom simulate hop.csv > trace.csv
  hyperzoom simulate hop.csv --hz 144 --duration 5 --filter two-pole --zeta 0.5
  hyperzoom simulate hop.csv --preset paper --step paper";

/// Print the camera's path through a script, a row for each frame
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct SimulateArgs {
    /// CSV with the columns t,x,y,width
    script: PathBuf,
    /// Frames a second
    #[arg(long, value_name = "N", default_value = "60", value_parser = values::rate, allow_negative_numbers = true)]
    hz: f64,
    /// The time of the last frame, in seconds [default: when the camera has come to rest]
    #[arg(long, value_name = "S", value_parser = values::seconds, allow_negative_numbers = true)]
    duration: Option<f64>,
    /// The window's size, whose shape matters with --v-angle
    #[arg(long, value_name = "WxH", default_value = "1920x1080", value_parser = values::size)]
    size: ScreenSize,
    #[command(flatten)]
    motion: MotionOptions,
}

pub(super) fn run(args: SimulateArgs) -> Result<()> {
    let settings = args.motion.alone()?;
    let script = Script::read(&args.script)?;
    args.motion.warn(&settings, &[settings.filter()], args.hz);
    let player = script.fly(settings.technique()?, settings.lens_for(args.size)?);
    let mut out = output::results();
    let mut trace = TraceWriter::new(&mut out, MeasuredColumns::NONE)?;
    for frame in player.frames(frame_times(args.hz), args.duration) {
        trace.write(&frame)?;
    }
    Ok(out.flush()?)
}
