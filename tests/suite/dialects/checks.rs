//! What the tests of several dialects share.

use std::process::Command;

use hyperzoom::{
    raster::Raster,
    source::{PixelSize, Selection, Source},
};

use crate::formats::{reading::*, tiff_writer::*};

pub const SOFTWARE: u16 = 305;
pub const TILE: u32 = 32;

pub fn plane(plane: usize) -> Selection {
    Selection { plane, ..Selection::default() }
}

/// The tissue: a different colour at every pixel.
pub fn tissue(x: u32, y: u32, channel: usize) -> u64 {
    noise(x, y, channel, 8)
}

/// [`tissue`], with an opaque alpha where there is one.
pub fn opaque_tissue(x: u32, y: u32, index: usize) -> f32 {
    if index == 3 { 255.0 } else { tissue(x, y, index) as f32 }
}

pub fn rgb_tiles(size: [u32; 2]) -> Coding {
    Coding { size, blocks: Blocks::Tiles([TILE; 2]), ..RGB }
}

pub fn rgb_strips(size: [u32; 2]) -> Coding {
    Coding { size, blocks: Blocks::Strips(size[1]), ..RGB }
}

pub fn level_sizes(source: &dyn Source) -> Vec<(u64, u64)> {
    source.info().stored_levels.iter().map(|size| size.to_tuple()).collect()
}

pub fn first_pixel(source: &dyn Source, level: usize) -> Vec<f32> {
    let raster = read_level(source, level).raster;
    (0..raster.format.samples()).map(|index| raster.sample(0, 0, index)).collect()
}

pub fn channels(source: &dyn Source) -> Vec<(&str, [u8; 3])> {
    source.info().channels.iter().map(|channel| (channel.name.as_str(), channel.colour)).collect()
}

/// What version 0.1 opened, and the plane that shows it now.
pub fn former_picture(source: &dyn Source) -> Option<(&str, Option<usize>)> {
    source.info().former_picture.as_ref().map(|former| (former.name.as_str(), former.plane))
}

#[track_caller]
pub fn assert_metres(source: &dyn Source, expected: [f64; 2]) {
    let Some(PixelSize::Metres(sides)) = source.info().pixel_size else {
        panic!("no size in metres")
    };
    for (side, expected) in sides.to_array().into_iter().zip(expected) {
        assert!((side / expected - 1.0).abs() < 1e-6, "{sides:?}");
    }
}

#[track_caller]
pub fn assert_warns(source: &dyn Source, mention: &str) {
    let warnings = &source.info().warnings;
    assert!(warnings.iter().any(|warning| warning.contains(mention)), "{warnings:?}");
}

/// Checks that a level has the size, the gaps and the pixels that OpenSlide gives it.
#[track_caller]
pub fn assert_like_openslide(file: &[u8], level: usize, tolerance: f32) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("slide"), file).unwrap();
    let mut vips = Command::new("vips");
    vips.args(["openslideload", "slide", "out.png", "--autocrop", "--level", &level.to_string()]);
    let ran = vips.current_dir(&folder).output().expect("these tests need the vips command");
    assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
    let theirs = image::open(folder.path().join("out.png")).unwrap().into_rgba8();

    let ours: Raster = read_level(&*open(file.to_vec()), level).into_flawless().unwrap();
    assert_eq!((ours.width, ours.height), theirs.dimensions());
    assert_samples(&ours, tolerance, &format!("level {level}"), |x, y, index| {
        // libvips may give a gap as opaque white.
        let pixel = theirs.get_pixel(x, y);
        if pixel[3] == 0 || pixel.0 == [255; 4] { 0.0 } else { pixel[index].into() }
    });
}
