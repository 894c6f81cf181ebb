//! `hyperzoom convert`, checked by reading its results with other programs.

use std::fs;

use image::{DynamicImage, ImageBuffer, Luma, RgbaImage, imageops, metadata::Orientation};

use super::{cut_in_half, files, home_with_image, landscape, mean_error, open};
use crate::support::Home;

fn read_with_libvips(home: &Home, name: &str) -> DynamicImage {
    home.tool(&format!("vips copy {name} read.png"));
    open(home, "read.png")
}

#[test]
fn libvips_reads_every_level_of_a_jpeg_pyramid() {
    let home = home_with_image();
    for (options, allowed) in [("", 1.5), ("--quality 95 --force", 0.8)] {
        home.run(&format!("convert in.png out.tif {options}"), 0);
        assert_eq!(home.tool("vipsheader -f n-pages out.tif").trim(), "3");
        for (page, [width, height]) in [[700, 530], [350, 265], [175, 133]].into_iter().enumerate()
        {
            let got = read_with_libvips(&home, &format!("out.tif[page={page}]")).into_rgb8();
            let want = imageops::resize(&landscape(700, 530), width, height, imageops::Triangle);
            assert!(
                mean_error(&got, &want) < allowed * (1 + page) as f64,
                "page {page} with {options:?}"
            );
        }
    }
}

#[test]
fn lossless_keeps_depth_and_alpha() {
    let deep = ImageBuffer::from_fn(300, 290, |x, y| Luma([(x * 211 + y * y) as u16]));
    let translucent =
        RgbaImage::from_fn(513, 40, |x, y| [x as u8, y as u8, 9, (x + y) as u8].into());
    let images: [(DynamicImage, &str); 3] =
        [(landscape(300, 257).into(), "--lossless"), (deep.into(), ""), (translucent.into(), "")];
    for (image, option) in images {
        let home = Home::new();
        image.save(home.path("in.png")).unwrap();
        home.run(&format!("convert in.png out.tif {option}"), 0);
        assert!(read_with_libvips(&home, "out.tif") == image, "{:?}", image.color());
    }
}

#[test]
fn floats_and_the_pixel_size_are_carried_over() {
    let home = home_with_image();
    home.tool("vips linear in.png floats.tif[xres=4000,yres=4000] 0.001 7");
    home.run("convert floats.tif out.tif", 0);
    home.tool("vips rawsave floats.tif want.raw");
    home.tool("vips rawsave out.tif got.raw");
    assert!(fs::read(home.path("got.raw")).unwrap() == fs::read(home.path("want.raw")).unwrap());
    assert_eq!(home.tool("vipsheader -f xres out.tif").trim(), "4000");
}

#[test]
fn the_result_is_upright() {
    let home = Home::new();
    for tag in 2..=8 {
        let mut want = DynamicImage::from(landscape(530, 300));
        let mut encoder =
            image::codecs::png::PngEncoder::new(fs::File::create(home.path("in.png")).unwrap());
        let exif = [b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0".as_slice(), &[tag], &[0; 6]]
            .concat();
        image::ImageEncoder::set_exif_metadata(&mut encoder, exif).unwrap();
        want.write_with_encoder(encoder).unwrap();
        want.apply_orientation(Orientation::from_exif(tag).unwrap());
        home.run("convert in.png out.tif --lossless --force", 0);
        assert!(read_with_libvips(&home, "out.tif") == want, "orientation {tag}");
    }
}

#[test]
fn a_deep_zoom_set_has_every_level_down_to_one_pixel() {
    let home = home_with_image();
    home.run("convert in.png set.dzi --lossless", 0);
    let descriptor = fs::read_to_string(home.path("set.dzi")).unwrap();
    assert!(
        descriptor.contains(r#"Format="png" Overlap="0" TileSize="256""#)
            && descriptor.contains(r#"Width="700" Height="530""#)
    );
    let corner = imageops::crop_imm(&landscape(700, 530), 512, 512, 188, 18).to_image();
    assert!(open(&home, "set_files/10/2_2.png").into_rgb8() == corner);
    for (level, size) in [(8, (175, 133)), (2, (3, 3)), (0, (1, 1))] {
        assert_eq!(
            open(&home, &format!("set_files/{level}/0_0.png")).into_rgb8().dimensions(),
            size
        );
    }
}

#[test]
fn measured_data_goes_into_deep_zoom_as_it_is_shown() {
    let home = Home::new();
    ImageBuffer::from_fn(200, 100, |x, _| Luma([1000 + x as u16]))
        .save(home.path("in.png"))
        .unwrap();
    assert!(home.run("convert in.png set.dzi --lossless", 0).err.contains("8-bit"));
    home.run("render in.png --size 200x100 -o shown.png", 0);
    assert!(
        mean_error(
            &open(&home, "set_files/8/0_0.png").into_rgb8(),
            &open(&home, "shown.png").into_rgb8()
        ) < 0.1
    );
}

#[test]
fn nothing_is_overwritten_unasked() {
    let home = home_with_image();
    fs::write(home.path("out.tif"), "precious").unwrap();
    fs::create_dir_all(home.path("set_files/precious")).unwrap();
    for output in ["out.tif", "set.dzi"] {
        assert!(home.run(&format!("convert in.png {output}"), 1).err.contains("--force"));
    }
    assert!(home.run("convert out.tif out.tif --force", 2).err.contains("is the source"));
    assert_eq!(fs::read(home.path("out.tif")).unwrap(), b"precious");
    assert_eq!(files(&home), ["in.png", "out.tif", "set_files"]);
}

#[test]
fn a_damaged_source_leaves_no_result() {
    let home = home_with_image();
    cut_in_half(&home, "in.png");
    for output in ["out.tif", "set.dzi"] {
        assert!(
            home.run(&format!("convert in.png {output}"), 1)
                .err
                .contains("in.png: part of it cannot be read")
        );
    }
    assert_eq!(files(&home), ["in.png"]);
}
