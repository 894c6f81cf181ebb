//! `hyperzoom [SOURCE]`: the window.

use std::{ffi::OsString, path::PathBuf, sync::Arc};

use anyhow::Result;

use super::{
    display_options::DisplayOptions,
    motion_options::MotionOptions,
    output,
    overlay_options::OverlayOptions,
    pose_options::PoseOptions,
    source_options::{SOURCE_HELP, SourceOptions},
    values,
};
use crate::{
    geometry::ScreenSize,
    motion::View,
    settings::{Settings, launcher},
    viewer::FirstImage,
    window::{self, Launch},
};

const EXAMPLES: &str = "Examples:
  hyperzoom
  hyperzoom slide.svs
  hyperzoom huge.jpg --view 31000,22500,800 --size 1920x1080
  hyperzoom huge.jpg --bookmarks talk.toml --preset gentle
  hyperzoom slide.svs --annotations cells.geojson --labels mask.tif
  hyperzoom before.tif --compare after.tif --compare-mode wipe
  hyperzoom https://example.org/scene.tif --trace flight.csv

In the window, ? lists the keys.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct ViewArgs {
    #[arg(help = SOURCE_HELP, default_value = "demo", value_hint = clap::ValueHint::AnyPath)]
    source: OsString,
    /// Where to start: the centre, and how many image pixels the window spans [default: the whole image]
    #[arg(long, value_name = "X,Y,WIDTH", allow_hyphen_values = true, value_parser = values::view)]
    view: Option<View>,
    /// The window's size in physical pixels
    #[arg(long, value_name = "WxH", value_parser = values::size)]
    size: Option<ScreenSize>,
    /// Start in full screen
    #[arg(long)]
    full_screen: bool,
    /// Keep this image's bookmarks in a file that can be edited and shared
    #[arg(long, value_name = "FILE")]
    bookmarks: Option<PathBuf>,
    /// Write a CSV row for every frame
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// If the image cannot be opened, say why in the window instead of ending [default: when
    /// started from the desktop]
    #[arg(long)]
    keep_open: bool,
    /// Cut to each view instead of flying
    #[arg(long)]
    reduced_motion: bool,
    /// Load tiles only once they are on screen, for comparison
    #[arg(long)]
    no_prefetch: bool,
    #[command(flatten)]
    display: DisplayOptions,
    #[command(flatten)]
    pose: PoseOptions,
    #[command(flatten)]
    overlays: OverlayOptions,
    #[command(flatten)]
    source_options: SourceOptions,
    #[command(flatten)]
    motion: MotionOptions,
}

pub(super) fn run(mut args: ViewArgs) -> Result<()> {
    let (mut settings, warnings) = Settings::load();
    warnings.iter().for_each(output::warn);
    settings.motion = args.motion.over(&settings.motion)?;
    args.motion.warn(&settings.motion, &[settings.motion.filter()], 60.0);
    settings.budgets = args.source_options.budgets(settings.budgets);
    args.source_options.web.apply(&args.source, settings.budgets.disk)?;
    settings.reduced_motion |= args.reduced_motion;
    settings.keep_open |= args.keep_open || launcher::is_desktop();
    settings.true_shape = args.pose.true_shape.unwrap_or(settings.true_shape);
    settings.prefetch &= !args.no_prefetch;
    settings.background = args.display.background.or(settings.background);
    args.display.background = settings.background;
    window::run(Launch {
        first: FirstImage {
            selection: args.source_options.selection(args.display.channel, args.display.values()),
            overlays: args.overlays.for_window(&args.display),
            turn: args.pose.turn().unwrap_or_default(),
            display: Arc::new(move |image| args.display.display(image)),
            address: args.source,
            view: args.view,
            bookmarks: args.bookmarks,
        },
        overlays: args.overlays.settings(),
        size: args.size,
        full_screen: args.full_screen,
        trace: args.trace,
        settings,
        warnings,
        warn: |problem| output::warn(problem),
    })
}
