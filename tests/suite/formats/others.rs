//! Recognition by content, and the formats that are decoded whole.

use hyperzoom::formats::decode_whole;
use image::{ImageFormat, RgbImage, Rgba32FImage};

use super::{reading::*, tiff_writer::RGB};

#[test]
fn small_formats_are_recognised_and_read() {
    use ImageFormat::{Bmp, Gif, Pnm, Qoi, Tga, WebP};
    let sample = |x, y, channel| noise(x % 9, y % 7, channel, 8) as u8;
    let picture =
        RgbImage::from_fn(33, 21, |x, y| [0, 1, 2].map(|channel| sample(x, y, channel)).into());
    for (format, name) in
        [(Bmp, "BMP"), (Gif, "GIF"), (Pnm, "PNM"), (Qoi, "QOI"), (Tga, "TGA"), (WebP, "WebP")]
    {
        let source = open(encoded(picture.clone(), format));
        assert_eq!(source.info().format, name);
        assert_samples(&read(&*source), 0.0, name, |x, y, index| {
            if index == 3 { 255.0 } else { sample(x, y, index).into() }
        });
    }
}

#[test]
fn exr_is_linear_light_with_its_alpha_made_straight() {
    let picture = Rgba32FImage::from_pixel(4, 4, [2.0, 0.25, 0.0, 0.5].into());
    let source = open(encoded(picture, ImageFormat::OpenExr));
    assert!(source.info().linear_light);
    assert_samples(&read(&*source), 0.0, "EXR", |_, _, index| [4.0, 0.5, 0.0, 0.5][index]);
}

#[test]
fn a_targa_has_alpha_only_if_it_says_so() {
    for (alpha_bits, attributes_type, expected) in [
        (0, None, &[30.0, 20.0, 10.0][..]),
        (8, None, &[30.0, 20.0, 10.0, 51.0]),
        (8, Some(0), &[30.0, 20.0, 10.0]),
        (0, Some(3), &[30.0, 20.0, 10.0, 51.0]),
        (8, Some(4), &[150.0, 100.0, 50.0, 51.0]),
    ] {
        let mut file = vec![0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 3, 0, 2, 0, 32, alpha_bits];
        file.extend([10, 20, 30, 51].repeat(6));
        if let Some(attributes_type) = attributes_type {
            let extension = file.len() as u32;
            file.extend([0; 494].into_iter().chain([attributes_type]));
            file.extend(extension.to_le_bytes());
            file.extend(b"\0\0\0\0TRUEVISION-XFILE.\0");
        }
        let raster = read(&*open(file));
        assert_eq!(raster.format.samples(), expected.len());
        assert_samples(&raster, 0.0, "TGA", |_, _, index| expected[index]);
    }
}

#[test]
fn the_first_frame_of_an_animation_comes_with_a_warning() {
    let ffmpeg = |frames: u32, name: &str| {
        let line = format!("ffmpeg -f lavfi -i testsrc=size=64x48 -frames:v {frames} {name}");
        made_by(&[], &[&line], name)
    };
    for name in ["a.gif", "a.webp", "a.apng"] {
        assert_eq!(open(ffmpeg(1, name)).info().warnings, [""; 0], "{name}");
        assert!(open(ffmpeg(3, name)).info().warnings[0].contains("first frame"), "{name}");
    }
}

#[test]
fn an_image_too_large_to_decode_whole_is_refused_with_a_way_forward() {
    assert_refused(b"P6 100000 100000 255 ".into(), "vips");
}

#[test]
fn what_does_not_open_is_named() {
    for (start, mention) in [
        (&b""[..], "empty"),
        (b"\0\0\0\x18ftypheic\0\0\0\0mif1heic", "HEIC"),
        (b"\0\0\0\x1cftypavif\0\0\0\0avifmif1", "AVIF"),
        (b"%PDF-1.7", "PDF"),
        (b"II*\0\x10\0\0\0CR\x02\0", "CR2"),
        (b"\n <!DOCTYPE HTML><title>Sign in</title>", "HTML page"),
        (b"<?xml version='1.0'?><svg>", "SVG"),
        (b"version https://git-lfs.github.com/spec/v1", "git lfs pull"),
        (b"Shopping list", "not an image"),
    ] {
        assert_refused(start.into(), mention);
    }
}

#[test]
fn a_tile_of_any_format_decodes_whole_within_its_limit_or_not_at_all() {
    let picture = || smooth_picture(45, 37);
    let tiff = RGB.page(|x, y, channel| smooth(x, y, channel) as u64).file();
    let others = [ImageFormat::Png, ImageFormat::Jpeg, ImageFormat::WebP]
        .map(|format| encoded(picture(), format));
    for file in others.into_iter().chain([tiff]) {
        let (info, raster) = decode_whole(file.clone(), 45 * 37).unwrap();
        assert_samples(&raster, 12.0, &info.format, smooth);
        assert!(decode_whole(file.clone(), 45 * 37 - 1).is_err());
        assert!(
            decode_whole(file[..file.len() * 3 / 4].into(), 45 * 37).is_err(),
            "{}",
            info.format
        );
    }
}
