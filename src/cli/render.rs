use std::{ffi::OsString, path::PathBuf, sync::Arc};

use anyhow::{Result, bail};
use image::{ImageEncoder, codecs::png};

use super::{display_options::DisplayOptions, source_options::SourceOptions};
use crate::{
    motion::View,
    render::Snapshotter,
    tiles::{Budgets, DiskCache, Pane, Tiles},
};

/// Draw one view to a PNG file, with no window
#[derive(clap::Args)]
pub struct Args {
    /// A file, a folder that holds a tile set, an http(s) URL, or `demo`
    source: OsString,
    #[arg(long, allow_hyphen_values = true)]
    view: Option<String>,
    #[arg(long, default_value = "1920x1080")]
    size: String,
    #[arg(short, long)]
    output: PathBuf,
    #[command(flatten)]
    display: DisplayOptions,
    #[command(flatten)]
    source_options: SourceOptions,
}

pub fn run(args: Args) -> Result<()> {
    let size: Vec<u32> = args.size.split('x').map(str::parse).collect::<Result<_, _>>()?;
    let size = [size[0], size[1]];
    let selection = args.source_options.selection(args.display.channel);
    let image = crate::source::open(&args.source, &selection, Arc::new(|_, _| ()))?;
    let display = args.display.display(&image)?;
    let mut pane = Pane::fitting(image.source.info().size(), size);
    if let Some(view) = args.view {
        let view: Vec<f64> = view.split(',').map(str::parse).collect::<Result<_, _>>()?;
        pane.view = View { centre: [view[0], view[1]], width: view[2] };
    }
    let budgets = args.source_options.budgets(Budgets::default());
    let tiles = Arc::new(Tiles::new(image, budgets, DiskCache::default(), Arc::new(|| ()))?);
    let snapshot = Snapshotter::take_one(&tiles, &pane, &display)?;
    let file = std::io::BufWriter::new(std::fs::File::create(&args.output)?);
    png::PngEncoder::new_with_quality(file, png::CompressionType::Fast, png::FilterType::Up)
        .write_image(&snapshot.picture, size[0], size[1], image::ExtendedColorType::Rgba8)?;
    tiles.pyramid().finish_import();
    if let Some(damage) = snapshot.damage {
        bail!(damage);
    }
    Ok(())
}
