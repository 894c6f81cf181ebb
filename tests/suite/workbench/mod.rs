//! Turning, measuring, comparing, labels, annotations and cutting out.

mod annotation_files;
mod annotations;
mod compare;
mod coordinates;
mod cut_out;
mod labels;
mod turned_frames;
mod turning;
mod window;

use std::fs;

use hyperzoom::source::{Image, Selection};
use image::{RgbImage, RgbaImage};

use crate::{formats::reading::noise, support::Home};

/// Renders `line`, which is a source and options.
#[track_caller]
fn drawn(home: &Home, line: &str, [width, height]: [u32; 2]) -> RgbaImage {
    home.run(&format!("render {line} --size {width}x{height} -o out.png"), 0);
    picture(home, "out.png")
}

fn picture(home: &Home, name: &str) -> RgbaImage {
    image::open(home.path(name)).unwrap().into_rgba8()
}

fn save_noise(home: &Home, name: &str, [width, height]: [u32; 2], seed: usize) -> RgbaImage {
    let pixel = |x, y| [0, 1, 2].map(|at| noise(x, y, 3 * seed + at, 8) as u8).into();
    RgbImage::from_fn(width, height, pixel).save(home.path(name)).unwrap();
    picture(home, name)
}

fn write(home: &Home, name: &str, bytes: impl AsRef<[u8]>) {
    fs::write(home.path(name), bytes).unwrap();
}

fn open(home: &Home, name: &str, selection: &Selection) -> Image {
    let progress = std::sync::Arc::new(|_, _| ());
    hyperzoom::formats::open(home.path(name).as_os_str(), selection, progress).unwrap()
}

/// A home with `map.tif`: 300 by 200 pixels of noise, which GDAL has placed with these options.
fn home_with_map(options: &str) -> Home {
    let home = Home::new();
    save_noise(&home, "a.png", [300, 200], 0);
    home.tool(&format!("gdal_translate {options} a.png map.tif"));
    home
}

/// Pixels of 10 m in UTM zone 33.
const UTM: &str = "-a_srs EPSG:32633 -a_ullr 500000 4002000 503000 4000000";
