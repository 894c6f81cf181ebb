//! The JPEG decoder, against libjpeg-turbo as libvips carries it.

mod damage;
mod kinds;

use std::{fs, process::Command, sync::Arc};

use hyperzoom::{
    source::{Image, Raster, Result, Selection, bytes::Bytes, jpeg},
    tiles::{Budgets, DiskCache, Pyramid, Region},
};
use jpeg_encoder::{ColorType, Encoder};

use crate::support::{Home, Ran};

/// Flat, smooth, sharp-edged and noisy in turn, so that blocks of every density occur.
fn picture([width, height]: [u16; 2], channels: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(7);
    let mut sample = |x: usize, y: usize, channel: usize| match (x / 97 + y / 61) % 4 {
        0 => 60 * channel as u8 + 20,
        1 => (127.0 + 120.0 * (x as f64 / (9 + 7 * channel) as f64 + y as f64 / 23.0).sin()) as u8,
        2 => [30, 220][(x / (5 + channel) + y / 7) % 2],
        _ => random.u8(70..190),
    };
    let count = usize::from(width) * usize::from(height) * channels;
    (0..count)
        .map(|at| {
            sample(
                at / channels % usize::from(width),
                at / channels / usize::from(width),
                at % channels,
            )
        })
        .collect()
}

fn encode(
    size: [u16; 2],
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
    encoder.encode(&picture(size, channels), size[0], size[1], colours).unwrap();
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

fn with_successive_approximation(size: [u16; 2], options: &str) -> Vec<u8> {
    through_libvips(
        &encode(size, ColorType::Rgb, |_| ()),
        "copy",
        &format!("out.jpg[interlace,{options}]"),
    )
}

fn open(stream: &[u8]) -> Result<Pyramid> {
    let bytes = Arc::new(stream.to_vec());
    let (identity, source) = (bytes.identity()?, jpeg::open(bytes)?);
    let image = Image { name: "in.jpg".into(), identity, selection: Selection::default(), source };
    let cache = DiskCache::in_folder(env!("CARGO_TARGET_TMPDIR"));
    Ok(Pyramid::new(image, Budgets { disk: 0, ..Budgets::default() }, cache).unwrap())
}

fn whole_level(pyramid: &Pyramid, level: usize) -> Region {
    pyramid.read(level, [0, 0], pyramid.levels()[level].size.map(|side| side as u32))
}

fn decode(stream: &[u8]) -> Result<Raster> {
    jpeg::decode(None, stream, jpeg::Components::AsMarked, 1 << 24)
}
