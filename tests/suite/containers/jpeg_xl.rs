//! JPEG XL as `cjxl` writes it.

use std::fs;

use hyperzoom::{geometry::point2, source::ChunkId};
use image::{DynamicImage, ImageBuffer, ImageFormat, LumaA};

use super::write;
use crate::{formats::reading::*, support::Home};

fn by_cjxl(picture: impl Into<DynamicImage>, options: &str) -> Vec<u8> {
    let home = Home::new();
    write(&home, "in.png", encoded(picture, ImageFormat::Png));
    home.tool(&format!("cjxl in.png out.jxl {options}"));
    fs::read(home.path("out.jxl")).unwrap()
}

#[test]
fn lossless_samples_are_exact_and_lossy_ones_near() {
    // Some versions of cjxl keep only eight bits of alpha.
    let value = |x, y, at| if at == 0 { noise(x, y, 0, 16) } else { (noise(x, y, 1, 8) | 1) * 257 };
    let deep = ImageBuffer::from_fn(40, 30, |x, y| LumaA([0, 1].map(|at| value(x, y, at) as u16)));
    assert_samples(&read(&*open(by_cjxl(deep, "-d 0"))), 0.0, "lossless", |x, y, at| {
        value(x, y, at) as f32
    });
    assert_samples(&read(&*open(by_cjxl(smooth_picture(90, 70), "-d 0.3"))), 12.0, "lossy", smooth);
}

#[test]
fn a_large_image_is_decoded_a_chunk_at_a_time() {
    let (home, shade) = (Home::new(), |x: u32, y: u32| (x / 16 + y / 8) as u8);
    let rows = (0..2100).flat_map(|y| (0..4200).map(move |x| shade(x, y)));
    write(&home, "in.pgm", b"P5 4200 2100 255\n".iter().copied().chain(rows).collect::<Vec<_>>());
    home.tool("cjxl in.pgm out.jxl -d 0 -e 2");
    let source = open(fs::read(home.path("out.jxl")).unwrap());
    let corner = source.read_chunk(ChunkId { level: 0, cell: point2(4, 2) }).unwrap();
    assert_samples(&corner.raster, 0.0, "corner", |x, y, _| shade(x + 4096, y + 2048).into());
}

#[test]
fn a_cut_file_is_reported() {
    let file = by_cjxl(smooth_picture(90, 70), "-d 0");
    let chunk =
        open(file[..file.len() / 2].to_vec()).read_chunk(ChunkId { level: 0, cell: point2(0, 0) });
    assert_eq!(chunk.unwrap_err().to_string(), "the file is cut short");
}
