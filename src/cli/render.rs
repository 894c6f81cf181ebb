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
    overlay_options::OverlayOptions,
    pose_options::PoseOptions,
    source_options::{SOURCE_HELP, SourceOptions, user_settings},
    values,
};
use crate::{
    geometry::{Pane, ScreenSize},
    io::staged::Existing,
    motion::View,
    render::{CompareMode, ContentsSnapshotter, ShownImage},
    source::Image,
    viewer::{Bookmarks, Place},
};

/// Draw one view to a PNG file, with no window
#[derive(clap::Args)]
#[command(after_help = "Examples:
  hyperzoom render slide.svs -o whole.png
  hyperzoom render huge.jpg --view 30000,22000,1920 -o detail.png
  hyperzoom render heights.tif --range 0,3000 --colour-map viridis --size 800x800 -o map.png
  hyperzoom render slide.svs --annotations cells.geojson --rotate 90 -o cells.png")]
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
    pose: PoseOptions,
    #[command(flatten)]
    overlays: OverlayOptions,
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
    args.overlays.ensure_distinct(&args.output)?;
    if args.overlays.compare_mode == Some(CompareMode::Blink) {
        return Err(output::usage(
            "one picture cannot blink; use record, or another --compare-mode",
        ));
    }
    let staged = stage_file(&args.output, Existing::Replace)?;
    let budgets = user_settings().budgets;
    let mut contents =
        args.overlays.open(&args.source, &args.source_options, &args.display, budgets)?;
    contents.first.display.debug_tiles = args.debug_tiles;
    let images: Vec<_> = contents.images().map(|image| image.tiles.clone()).collect();
    let (image, size) = (images[0].image(), args.overlays.pane_size(args.size));
    let find = |wanted: &String| bookmarked_place(image, args.bookmarks.as_deref(), wanted, size);
    let bookmarked = args.bookmark.as_ref().map(find).transpose()?;
    let info = image.source.info();
    let whole = Pane::fitting(
        info.size(),
        size,
        args.pose.pose(info, bookmarked.map(|it| it.turn).unwrap_or_default()),
    );
    let pane =
        Pane { view: bookmarked.map(|it| it.view).or(args.view).unwrap_or(whole.view), ..whole };
    let damage =
        with_import_progress(&Vec::from_iter(images.iter().map(|tiles| &**tiles)), || {
            if args.contrast_from_view {
                let second_pane = contents.second_in(&pane).map(|(_, pane)| pane);
                fit_contrast(&mut contents.first, &pane);
                contents
                    .second
                    .iter_mut()
                    .zip(second_pane)
                    .for_each(|(second, pane)| fit_contrast(second, &pane));
            }
            let mut snapshot = ContentsSnapshotter::ready_for(&contents, &pane)?
                .take(&contents, &pane, args.size)?;
            args.overlays.draw_measures(&mut snapshot.picture, &contents, &pane);
            staged.write(|file| snapshot.write_png(file))?;
            Ok(snapshot.damage)
        })?;
    output::print(args.overlays.readings(info))?;
    damage.map_or(Ok(()), |damage| Err(anyhow!(damage)))
}

fn fit_contrast(image: &mut ShownImage, pane: &Pane) {
    match image.tiles.measure_view(pane) {
        Some(histograms) => image.display.fit_to_view(histograms),
        None => output::warn("there is no data in view to take the contrast from"),
    }
}

fn bookmarked_place(
    image: &Image,
    file: Option<&Path>,
    wanted: &str,
    size: ScreenSize,
) -> Result<Place> {
    let bookmarks = Bookmarks::load(image, file)?;
    bookmarks.warning().into_iter().for_each(output::warn);
    let by_name =
        || bookmarks.list().iter().position(|bookmark| bookmark.name.eq_ignore_ascii_case(wanted));
    let index = wanted.parse().ok().and_then(|key| bookmarks.index_of_key(key)).or_else(by_name);
    let index =
        index.with_context(|| format!("{}: there is no bookmark {wanted:?}", image.name))?;
    Ok(bookmarks.list()[index].place_for(values::aspect(size)))
}
