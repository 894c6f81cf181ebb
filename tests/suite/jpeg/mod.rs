//! The JPEG decoder, against libjpeg-turbo as libvips carries it.

mod damage;
mod kinds;

use std::{fs, process::Command, sync::Arc};

use euclid::Size2D;
use hyperzoom::{
    base::Result,
    codec::jpeg,
    formats::open_bytes,
    geometry::RasterSpace,
    io::Bytes,
    raster::{Raster, Region},
    source::{Image, Selection, Source},
    tiles::{Budgets, DiskCache, Pyramid},
};
use jpeg_encoder::{ColorType, Encoder};

use crate::support::{Home, Ran};

/// Width and height, in the type that the `jpeg-encoder` crate takes.
type PictureSize = Size2D<u16, RasterSpace>;

/// Flat, smooth, sharp-edged and noisy in turn, so that blocks of every density occur.
fn picture(size: PictureSize, channels: usize) -> Vec<u8> {
    let (width, height) = size.to_usize().to_tuple();
    let mut random = fastrand::Rng::with_seed(7);
    let mut sample = |x: usize, y: usize, channel: usize| match (x / 97 + y / 61) % 4 {
        0 => 60 * channel as u8 + 20,
        1 => (127.0 + 120.0 * (x as f64 / (9 + 7 * channel) as f64 + y as f64 / 23.0).sin()) as u8,
        2 => [30, 220][(x / (5 + channel) + y / 7) % 2],
        _ => random.u8(70..190),
    };
    let mut samples = Vec::with_capacity(width * height * channels);
    for y in 0..height {
        for x in 0..width {
            samples.extend((0..channels).map(|channel| sample(x, y, channel)));
        }
    }
    samples
}

fn encode(
    size: PictureSize,
    colours: ColorType,
    set_up: impl FnOnce(&mut Encoder<&mut Vec<u8>>),
) -> Vec<u8> {
    let channels = match colours {
        ColorType::Luma => 1,
        ColorType::Rgb => 3,
        _ => 4,
    };
    let mut stream = Vec::new();
    let mut encoder = Encoder::new(&mut stream, 85);
    set_up(&mut encoder);
    encoder.encode(&picture(size, channels), size.width, size.height, colours).unwrap();
    stream
}

/// Passes a stream through libvips, to a file with this name and these options.
fn through_libvips(stream: &[u8], operation: &str, output: &str) -> Vec<u8> {
    let home = Home::new();
    fs::write(home.path("in.jpg"), stream).unwrap();
    let mut command = Command::new("vips");
    Ran::expecting(
        command.args([operation, "in.jpg", output]).current_dir(home.path("")).output().unwrap(),
        0,
    );
    fs::read(home.path(output.split('[').next().unwrap())).unwrap()
}

/// A progressive stream with refinement scans, which the `jpeg-encoder` crate does not write.
fn with_successive_approximation(size: PictureSize, options: &str) -> Vec<u8> {
    through_libvips(
        &encode(size, ColorType::Rgb, |_| ()),
        "copy",
        &format!("out.jpg[interlace,{options}]"),
    )
}

fn open_source(stream: &[u8]) -> Result<Arc<dyn Source>> {
    open_bytes(Arc::new(stream.to_vec()), &Selection::default())
}

fn open(stream: &[u8]) -> Result<Pyramid> {
    let (identity, source) = (stream.to_vec().identity()?, open_source(stream)?);
    let image = Image { name: "in.jpg".into(), identity, selection: Selection::default(), source };
    let cache = DiskCache::in_folder(env!("CARGO_TARGET_TMPDIR"));
    Ok(Pyramid::new(image, Budgets { disk: 0, ..Budgets::default() }, cache).unwrap())
}

fn whole_level(pyramid: &Pyramid, level: usize) -> Region {
    pyramid.read(level, pyramid.levels()[level].rect())
}

fn decode(stream: &[u8]) -> Result<Raster> {
    jpeg::decode(None, stream, jpeg::Components::AsMarked, 1 << 24)
}
