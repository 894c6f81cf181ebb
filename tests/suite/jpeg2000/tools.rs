//! Codestreams from OpenJPEG and OpenJPH, and what OpenJPEG decodes them to.

use std::{fs, path::Path, process::Command};

use hyperzoom::raster::Raster;
use image::{DynamicImage, RgbImage};

use crate::formats::reading::*;

/// Squares of noise among smooth ones, so that code-blocks are both dense and sparse.
pub fn patchy(x: u32, y: u32, channel: usize) -> f32 {
    if (x / 37 + y / 29).is_multiple_of(3) {
        noise(x, y, channel, 8) as f32
    } else {
        smooth(x, y, channel)
    }
}

pub fn patchy_picture(width: u32, height: u32) -> RgbImage {
    RgbImage::from_fn(width, height, |x, y| {
        [0, 1, 2].map(|channel| patchy(x, y, channel) as u8).into()
    })
}

/// Runs a tool on one file, and gives the path of the other to `read`.
fn run<T>(
    line: &str,
    (input, content): (&str, &[u8]),
    output: &str,
    read: impl Fn(&Path) -> T,
) -> T {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(input), content).unwrap();
    let mut words = line.split_whitespace();
    let mut tool = Command::new(words.next().unwrap());
    tool.args(["-i", input, "-o", output]).args(words).current_dir(&folder);
    let ran = tool.output().expect("these tests need libopenjp2-tools and openjph-tools");
    assert!(ran.status.success(), "{line}: {}", String::from_utf8_lossy(&ran.stderr));
    read(&folder.path().join(output))
}

/// `line` is `opj_compress` or `ojph_compress`, with options.
pub fn compressed(picture: &RgbImage, line: &str) -> Vec<u8> {
    let header = format!("P6\n{} {}\n255\n", picture.width(), picture.height());
    let file = [header.as_bytes(), picture.as_raw()].concat();
    run(line, ("a.ppm", &file), "a.j2c", |path| fs::read(path).unwrap())
}

pub fn decoded_by_openjpeg(codestream: &[u8], halvings: usize) -> DynamicImage {
    let line = format!("opj_decompress -r {halvings}");
    run(&line, ("a.j2k", codestream), "a.ppm", |path| image::open(path).unwrap())
}

#[track_caller]
pub fn assert_same(raster: &Raster, expected: DynamicImage, tolerance: f32, case: &str) {
    let expected = expected.into_rgb8();
    assert_eq!(raster.size().to_tuple(), expected.dimensions(), "{case}");
    assert_samples(raster, tolerance, case, |x, y, index| expected[(x, y)][index].into());
}
