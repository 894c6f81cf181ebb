//! The commands that write pictures, pyramids and videos.

mod fault_injection;
mod pyramids;
mod record;
mod render;

use image::RgbImage;

use crate::support::Home;

/// Smooth, and different everywhere.
fn landscape(width: u32, height: u32) -> RgbImage {
    RgbImage::from_fn(width, height, |x, y| {
        let wave = |length: f64, at: u32| (127.5 + 120.0 * (f64::from(at) / length).sin()) as u8;
        [wave(40.0, x), wave(55.0, y), wave(70.0, x + y)].into()
    })
}

/// With `in.png`, a landscape of 700 by 530.
fn home_with_image() -> Home {
    let home = Home::new();
    landscape(700, 530).save(home.path("in.png")).unwrap();
    home
}

fn open(home: &Home, name: &str) -> image::DynamicImage {
    image::open(home.path(name)).unwrap()
}

fn mean_error(a: &RgbImage, b: &RgbImage) -> f64 {
    assert_eq!(a.dimensions(), b.dimensions());
    a.iter().zip(b.iter()).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / a.len() as f64
}

/// What the home holds, apart from the program's own folders.
fn files(home: &Home) -> Vec<String> {
    let names = std::fs::read_dir(home.path(""))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<String> =
        names.filter(|name| !["cache", "config", "data"].contains(&name.as_str())).collect();
    names.sort();
    names
}

fn cut_in_half(home: &Home, name: &str) {
    let bytes = std::fs::read(home.path(name)).unwrap();
    std::fs::write(home.path(name), &bytes[..bytes.len() / 2]).unwrap();
}
