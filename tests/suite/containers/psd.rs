//! PSD and PSB as ImageMagick writes them, and PFM.

use std::fs;

use image::RgbaImage;

use super::write;
use crate::{
    formats::{mutation::mutate, reading::*},
    support::Home,
};

/// Noise with runs, wider than a chunk.
fn colour(x: u32, y: u32, channel: usize) -> f32 {
    noise(if x % 300 < 150 { x } else { x / 50 }, y, channel, 8) as f32
}

fn converted(picture: &RgbaImage, options: &str, name: &str) -> Vec<u8> {
    let home = Home::new();
    write(&home, "in.png", encoded(picture.clone(), image::ImageFormat::Png));
    home.tool(&format!("convert in.png {options} {name}"));
    fs::read(home.path(name)).unwrap()
}

fn opaque(width: u32) -> RgbaImage {
    RgbaImage::from_fn(width, 9, |x, y| {
        [0, 1, 2, 3].map(|at| if at < 3 { colour(x, y, at) as u8 } else { 255 }).into()
    })
}

/// A file with no layers. Its channels are not compressed.
fn flat(mode: u8, bits: u8, width: u8, channels: &[&[u8]]) -> Vec<u8> {
    let header = [
        0,
        1,
        0,
        0,
        0,
        0,
        0,
        0,
        0,
        channels.len() as u8,
        0,
        0,
        0,
        1,
        0,
        0,
        0,
        width,
        0,
        bits,
        0,
        mode,
    ];
    [b"8BPS", &header[..], &[0; 14], &channels.concat()].concat()
}

#[test]
fn the_merged_image_is_read_at_each_depth_and_compression() {
    for name in ["out.psd", "out.psb"] {
        for (compression, depth, gain) in
            [("none", 8, 1.0), ("rle", 8, 1.0), ("none", 16, 257.0), ("rle", 16, 257.0)]
        {
            let options =
                format!("-alpha off -type truecolor -depth {depth} -compress {compression}");
            let source = open(converted(&opaque(1100), &options, name));
            assert_eq!(source.info().format, name[4..].to_uppercase());
            assert_samples(&read(&*source), 0.0, &options, |x, y, at| gain * colour(x, y, at));
        }
    }
}

#[test]
fn inks_are_counted_from_none() {
    let red = RgbaImage::from_pixel(3, 2, [255, 0, 0, 255].into());
    let inks = read(&*open(converted(&red, "-alpha off -colorspace CMYK -depth 8", "out.psd")));
    assert_samples(&inks, 0.0, "CMYK", |_, _, at| [0.0, 255.0, 255.0, 0.0][at]);
}

#[test]
fn transparency_is_taken_off_its_white_matte() {
    // Half of (100, 0, 255) over white.
    let raster = read(&*open(flat(3, 8, 1, &[&[177], &[127], &[255], &[128]])));
    assert_samples(&raster, 1.0, "matte", |_, _, at| [100.0, 0.0, 255.0, 128.0][at]);
}

#[test]
fn other_modes_open_or_are_named() {
    assert_eq!(
        read(&*open(flat(0, 1, 10, &[&[0b1000_0001, 0b0100_0000]]))).bytes,
        [0, 255, 255, 255, 255, 255, 255, 0, 255, 0]
    );
    let light = open(flat(1, 32, 1, &[&0.25f32.to_be_bytes()]));
    assert!(light.info().linear_light && read(&*light).sample(0, 0, 0) == 0.25);
    assert!(open(flat(8, 8, 1, &[&[7]])).info().warnings[0].contains("duotone"));
    assert_refused(flat(9, 8, 1, &[&[1], &[2], &[3]]), "Lab mode");
}

#[test]
fn pfm_is_read_from_the_bottom_up_in_either_byte_order() {
    for endian in ["LSB", "MSB"] {
        let source =
            open(converted(&opaque(40), &format!("-alpha off -endian {endian}"), "out.pfm"));
        assert!(source.info().orientation.mirror_y && source.info().linear_light);
        assert_samples(&read(&*source), 1e-6, endian, |x, y, at| colour(x, 8 - y, at) / 255.0);
    }
    let depth = open([&b"Pf\n# a comment\n1 1\n-1.0\n"[..], &12.5f32.to_le_bytes()].concat());
    assert_eq!((depth.info().range, read(&*depth).sample(0, 0, 0)), (None, 12.5));
}

#[test]
fn mutants_never_panic() {
    for name in ["out.psd", "out.psb"] {
        mutate(
            name,
            converted(&opaque(200), "-alpha off -type truecolor -depth 8 -compress rle", name),
            0.0,
            colour,
        );
    }
    mutate("PFM", converted(&opaque(20), "-alpha off", "out.pfm"), 1e-6, |x, y, at| {
        colour(x, 8 - y, at) / 255.0
    });
}
