//! Every way that TIFF stores a sample.

use std::ops::ControlFlow;

use fax::{BitWriter, Bits, Color, VecWriter, maps};
use hyperzoom::{
    geometry::point2,
    raster::{ColourModel, PixelFormat, Sample},
    source::ChunkId,
};
use image::{GrayImage, RgbImage, RgbaImage};

use super::{reading::*, tiff_writer::*};

const LAYOUTS: [Blocks; 4] =
    [Blocks::Strips(1), Blocks::Strips(10), Blocks::Strips(37), Blocks::Tiles([32, 16])];

fn bytes(x: u32, y: u32, channel: usize) -> u64 {
    noise(x, y, channel, 8)
}

#[test]
fn every_layout_compression_and_byte_order_gives_the_same_pixels() {
    let codecs =
        [(NONE, 1), (PACKBITS, 1), (LZW, 1), (LZW, 2), (DEFLATE, 1), (DEFLATE, 2), (ZSTD, 2)];
    for blocks in LAYOUTS {
        for (compression, predictor) in codecs {
            for variant in 0..16 {
                let [planar, big_endian, is_big, is_deep] =
                    [1, 2, 4, 8].map(|bit| variant & bit != 0);
                let bits = if is_deep { 16 } else { 8 };
                let coding =
                    Coding { blocks, compression, predictor, planar, big_endian, bits, ..RGB };
                let pages = [coding.page(|x, y, channel| noise(x / 3, y, channel, bits))];
                let raster = read(&*open(if is_big { big_tiff(&pages) } else { tiff(&pages) }));
                assert_samples(&raster, 0.0, &format!("{coding:?}"), |x, y, channel| {
                    noise(x / 3, y, channel, bits) as f32
                });
            }
        }
    }
}

#[test]
fn integers_of_every_depth_keep_their_values_unless_they_are_under_a_byte() {
    for (bits, big_endian) in (1..=64).flat_map(|bits| [(bits, false), (bits, true)]) {
        let predictor = if matches!(bits, 8 | 16 | 32 | 64) { 2 } else { 1 };
        let coding = Coding {
            bits,
            big_endian,
            predictor,
            compression: LZW,
            blocks: Blocks::Strips(9),
            ..GREY
        };
        let page = coding.page(|x, y, _| noise(x, y, 0, bits));
        let unsigned = open(page.clone().file());
        assert_eq!(unsigned.info().range, (bits <= 8).then_some([0.0, 255.0]));
        let gain = if bits < 8 { 255.0 / ((1 << bits) - 1) as f32 } else { 1.0 };
        assert_samples(&read(&*unsigned), 0.5, &format!("{bits} bits"), |x, y, _| {
            noise(x, y, 0, bits) as f32 * gain
        });

        if bits == 1 {
            continue;
        }
        let signed = open(page.with(SAMPLE_FORMAT, &[2]).file());
        assert_eq!(signed.info().range, None);
        assert_samples(&read(&*signed), 0.0, &format!("{bits} signed bits"), |x, y, _| {
            let field = i128::from(noise(x, y, 0, bits));
            (field - (field >> (bits - 1) << bits)) as f32
        });
    }
}

#[test]
fn floating_samples_survive_their_predictor() {
    let value = |x, y, channel| (bytes(x, y, channel) as f32 - 100.5) / 8.0;
    let field = |value: f32, bits| match bits {
        16 => half::f16::from_f32(value).to_bits().into(),
        24 => u64::from(value.to_bits() >> 31 << 23 | (value.abs().to_bits() - (64 << 23)) >> 7),
        32 => value.to_bits().into(),
        _ => f64::from(value).to_bits(),
    };
    for bits in [16, 24, 32, 64] {
        for (predictor, big_endian) in [(1, true), (3, false), (3, true)] {
            let coding = Coding { bits, predictor, big_endian, compression: DEFLATE, ..RGB };
            let page = coding.page(|x, y, channel| field(value(x, y, channel), bits));
            let source = open(page.with(SAMPLE_FORMAT, &[3]).file());
            assert_eq!(source.info().range, None);
            assert_samples(&read(&*source), 0.0, &format!("{coding:?}"), value);
        }
    }
}

#[test]
fn min_is_white_is_inverted() {
    for (bits, gain) in [(1, 255), (4, 17), (8, 1), (12, 1), (16, 1)] {
        let page = Coding { bits, ..GREY }.page(|x, y, _| noise(x, y, 0, bits));
        let raster = read(&*open(page.with(PHOTOMETRIC, &[0]).file()));
        assert_samples(&raster, 0.0, "inverted", |x, y, _| {
            (((1 << bits) - 1 - noise(x, y, 0, bits)) * gain) as f32
        });
    }
}

#[test]
fn a_palette_is_expanded_whether_its_entries_have_sixteen_bits_or_eight() {
    for (bits, gain) in [(2, 257), (8, 257), (8, 1), (10, 256)] {
        let map: Vec<_> = (0..3)
            .flat_map(|channel| (0..1 << bits).map(move |index| bytes(index, 0, channel) * gain))
            .collect();
        let page = Coding { bits, ..GREY }.page(|x, y, _| noise(x, y, 0, bits));
        let raster = read(&*open(page.with(PHOTOMETRIC, &[3]).with(COLOUR_MAP, &map).file()));
        assert_eq!(raster.format, PixelFormat::RGB8);
        assert_samples(&raster, 0.0, "palette", |x, y, channel| {
            bytes(noise(x, y, 0, bits) as u32, 0, channel) as f32
        });
    }
}

#[test]
fn extra_samples_are_alpha_of_either_kind_or_are_left_out() {
    let page = Coding { samples: 4, ..RGB }.page(|_, _, channel| [40, 20, 10, 51][channel]);
    for (kind, expected) in [
        (0, &[40.0, 20.0, 10.0][..]),
        (1, &[200.0, 100.0, 50.0, 51.0]),
        (2, &[40.0, 20.0, 10.0, 51.0]),
    ] {
        let raster = read(&*open(page.clone().with(EXTRA_SAMPLES, &[kind]).file()));
        assert_eq!(raster.format.samples(), expected.len());
        assert_samples(&raster, 0.0, "extra sample", |_, _, index| expected[index]);
    }
    let inks = open(page.with(PHOTOMETRIC, &[5]).file());
    assert_eq!((inks.info().model, inks.info().pixels.alpha), (ColourModel::Cmyk, false));
}

#[test]
fn subsampled_ycbcr_becomes_rgb_by_its_reference_codes() {
    // Studio-range red, in a unit whose second row is brighter.
    let unit = [81, 81, 125, 125, 90, 240];
    let mut page = Coding { size: [3, 3], blocks: Blocks::Strips(4), ..RGB }.filled(0);
    page.blocks = vec![unit.repeat(4)];
    let page = page
        .with(PHOTOMETRIC, &[6])
        .with_reals(REFERENCE_BLACK_WHITE, &[16.0, 235.0, 128.0, 240.0, 128.0, 240.0]);
    let raster = read(&*open(page.file()));
    assert_samples(&raster, 2.0, "YCbCr", |_, y, channel| {
        [[254.0, 0.0, 0.0], [255.0, 51.0, 51.0]][y as usize % 2][channel]
    });
}

#[test]
fn no_data_masks_and_absent_tiles_are_transparent() {
    let is_hole = |x: u32, y: u32| (16..32).contains(&x) && y < 16;
    // Red is the no-data value everywhere, which alone makes no hole.
    let colour = |x, y, channel| if channel == 0 || is_hole(x, y) { 7 } else { 99 };
    let mask = Coding { bits: 1, blocks: Blocks::Strips(5), ..GREY }
        .page(|x, y, _| u64::from(!is_hole(x, y)));
    let mut sparse = RGB.page(colour);
    sparse.blocks[1].clear();
    let files = [
        RGB.page(colour).with_text(NO_DATA, "7").file(),
        tiff(&[RGB.page(colour), mask.with(SUBFILE_TYPE, &[4]).with(PHOTOMETRIC, &[4])]),
        sparse.file(),
    ];
    for file in files {
        let raster = read(&*open(file));
        assert_eq!(raster.format, PixelFormat::RGBA8);
        for (x, y) in (0..45).flat_map(|x| (0..37).map(move |y| (x, y))) {
            assert_eq!(raster.sample(x, y, 3), if is_hole(x, y) { 0.0 } else { 255.0 });
        }
    }
    let heights =
        Coding { bits: 16, ..GREY }.page(|x, y, _| if is_hole(x, y) { 0xd8f1 } else { 5 });
    let raster = read(&*open(heights.with(SAMPLE_FORMAT, &[2]).with_text(NO_DATA, "-9999").file()));
    assert_eq!(raster.format, PixelFormat { sample: Sample::F32, channels: 1, alpha: false });
    assert_samples(&raster, 0.0, "heights", |x, y, _| if is_hole(x, y) { f32::NAN } else { 5.0 });
}

#[test]
fn a_tile_that_only_some_bands_lack_is_zero_or_no_data_in_those() {
    let mut page = Coding { planar: true, ..RGB }.filled(50);
    // Each band has nine tiles. All lack the first, and only green lacks the second.
    [0, 9, 18, 10].into_iter().for_each(|index| page.blocks[index].clear());
    for (page, filler) in [(page.clone(), 0.0), (page.with_text(NO_DATA, "7"), 7.0)] {
        let raster = read(&*open(page.file()));
        let pixel = |x| [0, 1, 2, 3].map(|index| raster.sample(x, 5, index));
        assert_eq!(pixel(5)[3], 0.0);
        assert_eq!(pixel(20), [50.0, filler, 50.0, 255.0]);
        assert_eq!(pixel(40), [50.0, 50.0, 50.0, 255.0]);
    }
}

pub fn is_ink(x: u32, y: u32) -> bool {
    noise(x / (1 + y % 90), y / 2, 0, 1) == 1
}

/// A page of [`is_ink`] in one-dimensional CCITT codes, with each row after an `opening`.
pub fn fax_page(compression: u64, opening: &[Bits]) -> Page {
    let mut page =
        Coding { size: [200, 95], bits: 1, blocks: Blocks::Strips(95), ..GREY }.filled(0);
    let mut codes = VecWriter::new();
    for y in 0..95 {
        opening.iter().for_each(|&bits| codes.write(bits).unwrap());
        let (mut x, mut colour) = (0, Color::White);
        while x < 200 {
            let run =
                (x..200).take_while(|&x| is_ink(x, y) == (colour == Color::Black)).count() as u16;
            for part in [run - run % 64].into_iter().filter(|&part| part > 0).chain([run % 64]) {
                let code = if colour == Color::Black {
                    maps::black::encode(part)
                } else {
                    maps::white::encode(part)
                };
                codes.write(code.unwrap()).unwrap();
            }
            (x, colour) = (x + u32::from(run), !colour);
        }
        if opening.is_empty() {
            codes.pad();
        }
    }
    page.blocks = vec![codes.finish()];
    page.with(COMPRESSION, &[compression]).with(PHOTOMETRIC, &[0])
}

#[test]
fn every_ccitt_framing_is_read() {
    let paper = |x, y| if is_ink(x, y) { 0 } else { 255 };
    let (fill, one_dimensional) = (Bits { data: 0, len: 5 }, Bits { data: 1, len: 1 });
    let mut reversed = fax_page(3, &[maps::EOL]).with(FILL_ORDER, &[2]);
    reversed.blocks[0].iter_mut().for_each(|byte| *byte = byte.reverse_bits());
    let picture = GrayImage::from_fn(200, 95, |x, y| [paper(x, y)].into());
    let files = [
        fax_page(2, &[]).file(),
        fax_page(3, &[fill, maps::EOL]).file(),
        fax_page(3, &[maps::EOL, one_dimensional]).with(T4_OPTIONS, &[1]).file(),
        reversed.file(),
        saved_by_vips(picture, "a.tif[compression=ccittfax4,bitdepth=1,miniswhite]"),
    ];
    for (index, file) in files.into_iter().enumerate() {
        assert_samples(&read(&*open(file)), 0.0, &format!("framing {index}"), |x, y, _| {
            paper(x, y).into()
        });
    }
}

#[test]
fn picture_codecs_decode_as_libvips_wrote_them() {
    for (options, tolerance) in [
        ("compression=jpeg,Q=89,tile", 12.0),
        ("compression=jpeg,Q=95,tile", 6.0),
        ("compression=jpeg,Q=89", 12.0),
        ("compression=webp,lossless,tile", 0.0),
        ("compression=jp2k,lossless,tile", 4.0),
    ] {
        // Whole tiles, because lossy codecs let the padding of others bleed into the edge.
        let file = saved_by_vips(smooth_picture(384, 256), &format!("a.tif[{options}]"));
        assert_samples(&read(&*open(file)), tolerance, options, smooth);
    }
    let opaque = RgbaImage::from_pixel(40, 40, [9, 8, 7, 255].into());
    let raster = read(&*open(saved_by_vips(opaque, "a.tif[compression=webp,lossless]")));
    assert_samples(&raster, 0.0, "opaque WebP", |_, _, index| [9.0, 8.0, 7.0, 255.0][index]);
}

#[test]
fn one_large_jpeg_strip_is_read_in_place() {
    let picture = RgbImage::from_pixel(4000, 3000, [200, 100, 50].into());
    // From 90 up, libvips stores RGB instead of YCbCr.
    for quality in [89, 90] {
        let source = open(saved_by_vips(
            picture.clone(),
            &format!("a.tif[compression=jpeg,Q={quality},tile-height=3008]"),
        ));
        source.scan().unwrap().run(&mut |_| ControlFlow::Continue(())).unwrap();
        let grid = source.levels()[0].grid();
        let corner = ChunkId { level: 0, cell: point2(grid.width - 1, grid.height - 1) };
        assert_samples(
            &source.read_chunk(corner).unwrap().raster,
            2.0,
            "one strip",
            |_, _, index| [200.0, 100.0, 50.0][index],
        );
    }
}

#[test]
fn large_strips_stream_in_order_on_several_threads() {
    let line = |x: u32, y: u32, channel: usize| u64::from(x / 64 + y * 7 + channel as u32) % 251;
    for rows in [3, 1500, 3100] {
        let coding =
            Coding { size: [1000, 3100], blocks: Blocks::Strips(rows), compression: ZSTD, ..RGB };
        let source = open(coding.page(line).file());
        assert!(source.levels().is_empty());
        assert_samples(&read(&*source), 0.0, "strips", |x, y, channel| line(x, y, channel) as f32);
    }
}
