//! `hyperzoom convert`: a source as a pyramidal TIFF or a Deep Zoom set.

use std::{ffi::OsString, fs::File, path::PathBuf};

use anyhow::{Context, Result};

use super::{
    destination::{ensure_distinct, replace_if, stage_file},
    import_progress::with_import_progress,
    output,
    source_options::{SOURCE_HELP, SourceOptions, user_settings},
    values,
};
use crate::{
    export::{self, Compression},
    geometry::ImageArea,
    source::{Image, Values},
};

const PROGRESS_STEPS: u64 = 10_000;
const USUAL_QUALITY: u8 = 85;

/// Write a tiled pyramid that other tools read
///
/// A TIFF keeps the samples' type, every channel, alpha, the colour profile, the pixel size and
/// georeferencing. A Deep Zoom set is 8-bit sRGB. Both are upright. JPEG is used for the whole of an
/// opaque 8-bit picture; anything else is lossless.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  hyperzoom convert huge.jpg huge.tif
  hyperzoom convert scan.png scan.tif --lossless
  hyperzoom convert scene.tif field.tif --region 4000,2500,1024,768
  hyperzoom convert slide.svs slide.dzi --quality 92")]
pub(super) struct ConvertArgs {
    #[arg(help = SOURCE_HELP)]
    source: OsString,
    /// A pyramidal TIFF (.tif), or a Deep Zoom descriptor (.dzi) whose tiles go in a folder beside it
    #[arg(value_name = "OUT.tif|OUT.dzi")]
    output: PathBuf,
    /// Write only this rectangle; X,Y is its top left
    #[arg(long, value_name = "X,Y,W,H", value_parser = values::area)]
    region: Option<ImageArea>,
    /// JPEG quality, from 1 to 100 [default: 85; lossless for a region]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=100))]
    quality: Option<u8>,
    /// Keep every pixel: deflate in a TIFF, PNG in a Deep Zoom set
    #[arg(long, conflicts_with = "quality")]
    lossless: bool,
    /// Replace the output if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    source_options: SourceOptions,
}

pub(super) fn run(args: ConvertArgs) -> Result<()> {
    let name = args.output.display();
    let is_deep_zoom = match args.output.extension().map(|text| text.to_ascii_lowercase()) {
        Some(extension) if extension == "dzi" => true,
        Some(extension) if extension == "tif" || extension == "tiff" => false,
        _ => return Err(output::usage(format!("{name}: name the output .tif or .dzi"))),
    };
    ensure_distinct(&args.source, &args.output)?;
    let mut staged = stage_file(&args.output, replace_if(args.force))?;
    let tile_folder = if is_deep_zoom {
        let mut name = args.output.file_stem().unwrap_or_default().to_owned();
        name.push("_files");
        Some(staged.add_folder(name)?)
    } else {
        None
    };
    let values = if is_deep_zoom { Values::Shown } else { Values::Stored };
    let tiles = args.source_options.open(&args.source, values, user_settings().budgets)?;
    let area = area_to_write(tiles.image(), args.region)?;
    let compression = match args.quality {
        None if args.lossless || args.region.is_some() => Compression::Lossless,
        quality => Compression::Jpeg(quality.unwrap_or(USUAL_QUALITY)),
    };
    let bar = output::progress("Converting", PROGRESS_STEPS);
    let progress = |done: f64| bar.set_position((done * PROGRESS_STEPS as f64) as u64);
    let write = || {
        let mut file = File::create(staged.path())?;
        match &tile_folder {
            Some(folder) => export::write_deep_zoom(
                tiles.pyramid(),
                area,
                &mut file,
                folder,
                compression,
                &progress,
            ),
            None => export::write_tiff(tiles.pyramid(), area, &file, compression, &progress),
        }
    };
    let notes = with_import_progress(&[&tiles], write)
        .with_context(|| format!("{name} was not written"))?;
    staged.commit()?;
    notes.into_iter().for_each(output::warn);
    Ok(())
}

/// The part of `region` that lies on the image.
fn area_to_write(image: &Image, region: Option<ImageArea>) -> Result<ImageArea> {
    let whole = ImageArea::from_size(image.source.info().size());
    let Some(region) = region else { return Ok(whole) };
    let size = |area: ImageArea| format!("{} x {} pixels", area.width(), area.height());
    let area = region.intersection(&whole);
    let area = area
        .with_context(|| format!("{}: the region lies outside its {}", image.name, size(whole)))?;
    if area != region {
        output::warn(format_args!(
            "{}: the region passes its edge, so {} are written",
            image.name,
            size(area)
        ));
    }
    Ok(area)
}
