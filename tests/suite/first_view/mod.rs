//! How an image is first shown: its bands, its contrast and its stretch.

mod bands;
mod contrast;
mod pictures;
mod status;

use std::fs;

use image::RgbaImage;

use crate::{
    formats::tiff_writer::{Blocks, Coding, GREY},
    support::Home,
};

/// The size of most images here. They are drawn at 1:1.
const SIZE: [u32; 2] = [96, 32];
const STRIPS: Coding = Coding { size: SIZE, blocks: Blocks::Strips(8), ..GREY };

fn home_with(file: Vec<u8>) -> Home {
    let home = Home::new();
    fs::write(home.path("in.tif"), file).unwrap();
    home
}

/// Renders `line`, which is a file and options, at [`SIZE`].
#[track_caller]
fn drawn(home: &Home, line: &str) -> RgbaImage {
    let [width, height] = SIZE;
    home.run(&format!("render {line} --size {width}x{height} -o out.png"), 0);
    image::open(home.path("out.png")).unwrap().into_rgba8()
}

/// The colour in the middle of each third of a picture, from left to right.
fn thirds(picture: &RgbaImage) -> [[u8; 3]; 3] {
    [1, 3, 5].map(|sixths| {
        let [red, green, blue, _] = picture[(picture.width() * sixths / 6, picture.height() / 2)].0;
        [red, green, blue]
    })
}

#[track_caller]
fn assert_near(got: [[u8; 3]; 3], wanted: [[u8; 3]; 3]) {
    let mut pairs = got.as_flattened().iter().zip(wanted.as_flattened());
    assert!(pairs.all(|(got, wanted)| got.abs_diff(*wanted) <= 1), "{got:?}, not {wanted:?}");
}
