use std::{ffi::OsString, path::PathBuf};

use anyhow::{Result, anyhow};

use super::{
    display_options::DisplayOptions,
    output,
    source_options::{SOURCE_HELP, SourceOptions, ensure_distinct, with_import_progress},
    staged::{Existing, Staged},
    values,
};
use crate::{
    motion::View,
    render::Snapshotter,
    tiles::{Budgets, Pane},
};

/// Draw one view to a PNG file, with no window
#[derive(clap::Args)]
#[command(after_help = "Examples:
  hyperzoom render slide.svs -o whole.png
  hyperzoom render huge.jpg --view 30000,22000,1920 -o detail.png
  hyperzoom render heights.tif --range 0,3000 --colour-map viridis --size 800x800 -o map.png")]
pub struct Args {
    #[arg(help = SOURCE_HELP)]
    source: OsString,
    /// The PNG file to write
    #[arg(short, long, value_name = "OUT.png")]
    output: PathBuf,
    /// The centre, and how many image pixels the picture spans across [default: the whole image]
    #[arg(long, value_name = "X,Y,WIDTH", allow_hyphen_values = true, value_parser = values::view)]
    view: Option<View>,
    /// The picture's size in pixels
    #[arg(long, value_name = "WxH", default_value = "1920x1080", value_parser = values::size)]
    size: [u32; 2],
    #[command(flatten)]
    display: DisplayOptions,
    #[command(flatten)]
    source_options: SourceOptions,
}

pub fn run(args: Args) -> Result<()> {
    if args.output.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("png")) {
        return Err(output::usage(format!(
            "{}: render writes PNG, so name it .png",
            args.output.display()
        )));
    }
    ensure_distinct(&args.source, &args.output)?;
    let staged = Staged::file(&args.output, Existing::Replace)?;
    let tiles = args.source_options.open(&args.source, args.display.channel, Budgets::default())?;
    let display = args.display.display(tiles.image())?;
    let whole = Pane::fitting(tiles.image().source.info().size(), args.size);
    let pane = Pane { view: args.view.unwrap_or(whole.view), ..whole };
    let damage = with_import_progress(&tiles, || {
        let snapshot = Snapshotter::take_one(&tiles, &pane, &display)?;
        staged.write(|file| snapshot.write_png(file))?;
        Ok(snapshot.damage)
    })?;
    damage.map_or(Ok(()), |damage| Err(anyhow!(damage)))
}
