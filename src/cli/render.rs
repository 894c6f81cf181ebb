//! `hyperzoom render`: one view as a PNG file.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, anyhow};

use super::{
    destination::{ensure_distinct, stage_file},
    display_options::DisplayOptions,
    import_progress::with_import_progress,
    motion_options::MotionOptions,
    output,
    source_options::{SOURCE_HELP, SourceOptions, user_settings},
    values,
};
use crate::{
    geometry::{Pane, ScreenSize},
    io::staged::Existing,
    motion::View,
    render::Snapshotter,
    source::Image,
    viewer::Bookmarks,
};

/// Draw one view to a PNG file, with no window
#[derive(clap::Args)]
#[command(after_help = "Examples:
  hyperzoom render slide.svs -o whole.png
  hyperzoom render huge.jpg --view 30000,22000,1920 -o detail.png
  hyperzoom render heights.tif --range 0,3000 --colour-map viridis --size 800x800 -o map.png")]
pub(super) struct RenderArgs {
    #[arg(help = SOURCE_HELP)]
    source: OsString,
    /// The PNG file to write
    #[arg(short, long, value_name = "OUT.png")]
    output: PathBuf,
    /// The centre, and how many image pixels the picture spans across [default: the whole image]
    #[arg(long, value_name = "X,Y,WIDTH", allow_hyphen_values = true, value_parser = values::view)]
    view: Option<View>,
    /// Show a bookmark, by its number key or its name
    #[arg(long, value_name = "KEY|NAME", conflicts_with = "view")]
    bookmark: Option<String>,
    /// Take --bookmark from this file
    #[arg(long, value_name = "FILE", requires = "bookmark")]
    bookmarks: Option<PathBuf>,
    /// The picture's size in pixels
    #[arg(long, value_name = "WxH", default_value = "1920x1080", value_parser = values::size)]
    size: ScreenSize,
    /// Take automatic contrast from the view, and not from the whole image
    #[arg(long, conflicts_with = "range")]
    contrast_from_view: bool,
    /// Outline each tile, with its level and a colour for its state
    #[arg(long)]
    debug_tiles: bool,
    #[command(flatten)]
    display: DisplayOptions,
    #[command(flatten)]
    source_options: SourceOptions,
    // These do not affect a still picture. They are accepted, and checked, so that a script can
    // pass the same options to every command.
    #[command(flatten)]
    motion: MotionOptions,
}

pub(super) fn run(args: RenderArgs) -> Result<()> {
    if args.output.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("png")) {
        return Err(output::usage(format!(
            "{}: render writes PNG, so name it .png",
            args.output.display()
        )));
    }
    args.motion.alone()?;
    ensure_distinct(&args.source, &args.output)?;
    let staged = stage_file(&args.output, Existing::Replace)?;
    let tiles =
        args.source_options.open(&args.source, args.display.channel, user_settings().budgets)?;
    let mut display = args.display.display(tiles.image())?;
    display.debug_tiles = args.debug_tiles;
    let whole = Pane::fitting(tiles.image().source.info().size(), args.size);
    let view = match &args.bookmark {
        Some(wanted) => {
            bookmarked_view(tiles.image(), args.bookmarks.as_deref(), wanted, args.size)?
        }
        None => args.view.unwrap_or(whole.view),
    };
    let pane = Pane { view, ..whole };
    let damage = with_import_progress(&tiles, || {
        if args.contrast_from_view {
            match tiles.measure_view(&pane) {
                Some(histograms) => display.fit_to_view(histograms),
                None => output::warn("there is no data in view to take the contrast from"),
            }
        }
        let snapshot = Snapshotter::take_one(&tiles, &pane, &display)?;
        staged.write(|file| snapshot.write_png(file))?;
        Ok(snapshot.damage)
    })?;
    damage.map_or(Ok(()), |damage| Err(anyhow!(damage)))
}

fn bookmarked_view(
    image: &Image,
    file: Option<&Path>,
    wanted: &str,
    size: ScreenSize,
) -> Result<View> {
    let bookmarks = Bookmarks::load(image, file)?;
    bookmarks.warning().into_iter().for_each(output::warn);
    let by_name =
        || bookmarks.list().iter().position(|bookmark| bookmark.name.eq_ignore_ascii_case(wanted));
    let index = wanted.parse().ok().and_then(|key| bookmarks.index_of_key(key)).or_else(by_name);
    let index =
        index.with_context(|| format!("{}: there is no bookmark {wanted:?}", image.name))?;
    Ok(bookmarks.list()[index].view(values::aspect(size)))
}
