//! Damaged files give errors or marked flaws: no panic, hang or runaway allocation.
//!
//! Each file must read rightly before it is damaged, and a fair share of its mutants must still
//! open and be read. Otherwise a reader that refused everything would pass.
//!
//! `MUTATIONS` sets how many mutants are made of each file, for a longer run.

use std::{ops::ControlFlow, panic, sync::Arc};

use hyperzoom::{
    base::ReadError,
    formats::open_bytes,
    geometry::point2,
    raster::Region,
    source::{ChunkId, Selection, Source},
};
use image::{DynamicImage, GrayImage, ImageFormat, RgbImage};

use super::{
    png::png,
    reading::*,
    tiff_codecs::{OldJpegHeaders, old_jpeg},
    tiff_pixels::{fax_page, is_ink},
    tiff_writer::*,
};
use crate::dialects::structure::ome_tiff;

const DEFAULT_MUTANTS: u64 = 150;
/// The share of a file's mutants that must open, and so have their pixels decoded.
const MIN_SHARE_OPENED: f64 = 0.2;
/// The share that must give some pixels without flaws. In compressed data few changes are harmless.
const MIN_SHARE_READ: f64 = 0.02;
/// Sizes and offsets come from headers, so half of all changes fall this near an end of the file.
const HEADER_BYTES: usize = 400;

pub fn mutated(sound: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut file = sound.to_vec();
    for _ in 0..random.usize(1..5) {
        let reach = if random.bool() { file.len().min(HEADER_BYTES) } else { file.len() };
        let is_from_end = random.u8(..8) == 0;
        let distance = random.usize(..reach);
        let at = if is_from_end { file.len() - 1 - distance } else { distance };
        match random.u8(..12) {
            0 => file.truncate(at + 1),
            1 => file.iter_mut().skip(at).take(4).for_each(|byte| *byte = 0xff),
            2 => file.iter_mut().skip(at).take(8).for_each(|byte| *byte = 0),
            3..=5 => file[at] ^= 1 << random.u8(..8),
            6..=8 => file[at] = random.u8(..9),
            _ => file[at] = random.u8(..),
        }
    }
    if random.u8(..4) > 0 {
        mend_png_checksums(&mut file);
    }
    file
}

/// Without this, nearly every change to a PNG would be caught before it reached the decoder.
fn mend_png_checksums(file: &mut [u8]) {
    const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
    let Some(start) = file.windows(SIGNATURE.len()).position(|bytes| bytes == SIGNATURE) else {
        return;
    };
    let mut at = start + SIGNATURE.len();
    while let Some(&length) = file[at..].first_chunk() {
        let checksum_at = at + 8 + u32::from_be_bytes(length) as usize;
        if checksum_at + 4 > file.len() {
            return;
        }
        let mut checksum = flate2::Crc::new();
        checksum.update(&file[at + 4..checksum_at]);
        at = checksum_at + 4;
        file[checksum_at..at].copy_from_slice(&checksum.sum().to_be_bytes());
    }
}

/// Reads the first and last chunk of each level, or the first rows, and checks what comes. Says
/// whether any of that was without flaws.
pub fn gives_pixels(source: &dyn Source) -> bool {
    let conversion = source.info().srgb_conversion();
    let mut has_pixels = false;
    let mut check = |Region { raster, flaws }: &Region| {
        assert_eq!(raster.format, source.info().pixels);
        assert_eq!(raster.bytes.len(), raster.stride() * raster.height as usize);
        for flaw in flaws {
            assert!(flaw.area.max.x <= raster.width && flaw.area.max.y <= raster.height);
        }
        conversion.convert(raster);
        has_pixels |= flaws.is_empty();
    };
    for (index, level) in source.levels().iter().enumerate() {
        let grid = level.grid();
        for cell in [point2(0, 0), point2(grid.width - 1, grid.height - 1)] {
            match source.read_chunk(ChunkId { level: index, cell }) {
                Ok(chunk) => {
                    assert_eq!(chunk.size(), level.chunk_extent(cell));
                    check(&chunk);
                }
                Err(error) => assert_blames_the_file(&error),
            }
        }
    }
    if let Some(scan) = source.scan() {
        let outcome = scan.run(&mut |band| {
            check(&band);
            ControlFlow::Break(())
        });
        if let Err(error) = outcome {
            assert_blames_the_file(&error);
        }
    }
    has_pixels
}

/// A panic that was caught is still a bug, and bytes in memory can always be had.
pub fn assert_blames_the_file(error: &ReadError) {
    use ReadError::{Inaccessible, Internal, Transient};
    assert!(!matches!(error, Internal(_) | Inaccessible(_) | Transient(_)), "{error:?}");
}

/// Checks that `sound` has the `expected` samples, then tries its mutants.
pub fn mutate(
    name: &str,
    sound: Vec<u8>,
    tolerance: f32,
    expected: impl Fn(u32, u32, usize) -> f32,
) {
    let source = open(sound.clone());
    assert_samples(&read(&*source), tolerance, name, expected);
    assert!(gives_pixels(&*source), "{name}");

    let count = std::env::var("MUTATIONS").map_or(DEFAULT_MUTANTS, |count| count.parse().unwrap());
    let (mut opened, mut read) = (0, 0);
    for seed in 0..count {
        let file = mutated(&sound, &mut fastrand::Rng::with_seed(seed << 16 | sound.len() as u64));
        let outcome = panic::catch_unwind(|| {
            open_bytes(Arc::new(file), &Selection::default()).map(|source| gives_pixels(&*source))
        });
        match outcome.unwrap_or_else(|_| panic!("{name}, mutant {seed}")) {
            Ok(has_pixels) => {
                opened += 1;
                read += u64::from(has_pixels);
            }
            Err(error) => assert_blames_the_file(&error),
        }
    }
    let summary = format!("{name}: of {count} mutants, {opened} opened and {read} gave pixels");
    println!("{summary}");
    assert!(opened as f64 >= MIN_SHARE_OPENED * count as f64, "{summary}");
    assert!(read as f64 >= MIN_SHARE_READ * count as f64, "{summary}");
    assert!(read < count, "{summary}, so none was harmed");
}

/// Noise with short runs, for the compressors to find.
fn sample(x: u32, y: u32, channel: usize) -> u64 {
    noise(x / 4, y, channel, 8)
}

fn value(x: u32, y: u32, channel: usize) -> f32 {
    sample(x, y, channel) as f32
}

/// [`smooth`], with an opaque alpha where a format adds one.
fn smooth_and_opaque(x: u32, y: u32, index: usize) -> f32 {
    if index == 3 { 255.0 } else { smooth(x, y, index) }
}

#[test]
fn tiff_samples() {
    let strips = Coding { size: [19, 14], blocks: Blocks::Strips(4), ..RGB };
    let planar = Coding { compression: LZW, predictor: 2, planar: true, ..strips };
    mutate("planar LZW", planar.page(sample).file(), 0.0, value);

    let deep = |x, y, index| if index == 3 { 4095 } else { sample(x, y, index) };
    let page = Coding { compression: PACKBITS, bits: 12, samples: 4, ..strips }.page(deep);
    mutate("12 bits with alpha", page.with(EXTRA_SAMPLES, &[1]).file(), 1.0, |x, y, index| {
        deep(x, y, index) as f32 * 65535.0 / 4095.0
    });

    let page = Coding { compression: ZSTD, bits: 32, predictor: 3, big_endian: true, ..GREY }
        .page(|x, y, channel| value(x, y, channel).to_bits().into());
    mutate("floats", big_tiff(&[page.with(SAMPLE_FORMAT, &[3])]), 0.0, value);

    let page = Coding { bits: 2, ..GREY }.page(sample).with(PHOTOMETRIC, &[3]);
    let page = page.with(COLOUR_MAP, &[35 << 8; 12]).with_text(NO_DATA, "1");
    mutate("palette", page.file(), 0.0, |x, y, index| match (index, sample(x, y, 0) % 4) {
        (3, 1) => 0.0,
        (3, _) => 255.0,
        _ => 35.0,
    });

    let page = strips.filled(128).with(PHOTOMETRIC, &[6]).with(YCBCR_SUBSAMPLING, &[2, 2]);
    let page = page.with_reals(REFERENCE_BLACK_WHITE, &[0.0, 255.0, 128.0, 255.0, 128.0, 255.0]);
    mutate("YCbCr", page.file(), 0.0, |_, _, _| 128.0);
}

#[test]
fn tiff_faxes() {
    let paper = |x, y| if is_ink(x, y) { 0u8 } else { 255 };
    let group_3 = fax_page(3, &[fax::maps::EOL]).with(T4_OPTIONS, &[0]).file();
    mutate("Group 3", group_3, 0.0, |x, y, _| paper(x, y).into());
    let picture = GrayImage::from_fn(40, 30, |x, y| [paper(x, y)].into());
    let group_4 = saved_by_vips(picture, "a.tif[compression=ccittfax4,bitdepth=1,strip]");
    mutate("Group 4", group_4, 0.0, |x, y, _| paper(x, y).into());
}

#[test]
fn tiff_picture_codecs() {
    for options in ["jpeg,tile,tile-width=32,tile-height=32", "webp", "jp2k,tile"] {
        let file =
            saved_by_vips(smooth_picture(64, 32), &format!("a.tif[compression={options},strip]"));
        mutate(options, file, 20.0, smooth);
    }
}

#[test]
fn tiff_lerc_lzma_and_lab() {
    let plain = Coding { size: [19, 14], ..RGB }.page(sample).file();
    for options in ["COMPRESS=LERC,BLOCKYSIZE=4", "COMPRESS=LERC_ZSTD", "COMPRESS=LZMA"] {
        mutate(options, rewritten_by_gdal(&plain, options), 0.0, value);
    }
    let white = Coding { size: [19, 14], ..RGB }.page(|_, _, channel| [255, 0, 0][channel]);
    mutate("L*a*b*", white.with(PHOTOMETRIC, &[8]).file(), 0.0, |_, _, _| 255.0);
}

#[test]
fn tiff_old_style_jpeg() {
    for headers in [OldJpegHeaders::InStream, OldJpegHeaders::InTags] {
        mutate("old-style JPEG", old_jpeg(headers, 16), 12.0, smooth);
    }
}

#[test]
fn tiff_structures() {
    let page = |side| Coding { size: [side; 2], compression: DEFLATE, ..GREY }.filled(5);
    let mask = |side| {
        Coding { size: [side; 2], bits: 1, blocks: Blocks::Strips(7), ..GREY }
            .filled(1)
            .with(SUBFILE_TYPE, &[4])
    };
    let map = page(20)
        .with_reals(MODEL_PIXEL_SCALE, &[1.0, 1.0, 0.0])
        .with(GEO_KEYS, &[1, 1, 0, 1, 1024, 0, 1, 1]);
    let file = tiff(&[map, mask(20), page(10).reduced(), mask(10)]);
    mutate("GeoTIFF", file, 0.0, |_, _, index| [5.0, 255.0][index]);

    let file = tiff(&[page(20).with_text(DESCRIPTION, "Aperio|MPP = 1"), page(10), page(20)]);
    mutate("Aperio", file, 0.0, |_, _, _| 5.0);

    let first = page(9).with_text(DESCRIPTION, "ImageJ=1\nchannels=2\nslices=1\nunit=um");
    mutate("ImageJ", tiff(&[first, page(9)]), 0.0, |_, _, _| 5.0);

    let content = r#"<Channel Color="-256"/><Channel/><TiffData IFD="0" PlaneCount="4"/>"#;
    let file = ome_tiff(4, r#"SizeC="2" SizeZ="2""#, content);
    mutate("OME", file, 0.0, |_, _, channel| channel as f32);
}

#[test]
fn pngs() {
    let noise_of = |bits| move |x, y, index| noise(x, y, index, bits) as f32;
    mutate("interlaced PNG", png([23, 17], 16, 6, true, &[]), 0.0, noise_of(16));
    mutate("PNG of several chunks", png([90, 70], 8, 2, false, &[]), 0.0, noise_of(8));
}

#[test]
fn jpeg_2000() {
    for (options, tolerance) in
        [("lossless", 0.0), ("tile-width=32,tile-height=48,subsample-mode=on", 20.0)]
    {
        let file = saved_by_vips(smooth_picture(130, 70), &format!("a.jp2[{options}]"));
        mutate(options, file, tolerance, smooth);
    }
}

#[test]
fn whole_images_and_their_profiles() {
    use ImageFormat::{Bmp, Gif, Pnm, Qoi, Tga, WebP};
    for format in [Bmp, Gif, Pnm, Qoi, Tga, WebP] {
        let file = encoded(smooth_picture(9, 7), format);
        mutate(&format!("{format:?}"), file, 0.0, smooth_and_opaque);
    }
    // Grey has the same values in Display P3 as in sRGB.
    let grey = RgbImage::from_pixel(4, 4, [120; 3].into());
    let with_profile = made_by_vips(grey, "icc_transform", "a.webp", &["p3"]);
    mutate("WebP with a profile", with_profile, 3.0, |_, _, _| 120.0);
}

#[test]
fn high_dynamic_range_images() {
    let picture = DynamicImage::from(smooth_picture(19, 7)).to_rgb32f();
    for (format, tolerance) in [(ImageFormat::OpenExr, 1e-6), (ImageFormat::Hdr, 0.01)] {
        mutate(
            &format!("{format:?}"),
            encoded(picture.clone(), format),
            tolerance,
            |x, y, index| smooth(x, y, index) / 255.0,
        );
    }
}

#[test]
fn icons() {
    const SIDE: u8 = 8;
    let picture = DynamicImage::from(smooth_picture(SIDE.into(), SIDE.into())).to_rgba8();
    let of_png = encoded(picture.clone(), ImageFormat::Ico);

    // A bitmap's height counts its colours and then its mask, each from the bottom row up.
    let header = [40, SIDE.into(), 2 * u32::from(SIDE), 32 << 16 | 1, 0, 0, 0, 0, 0, 0];
    let mut bitmap = header.map(u32::to_le_bytes).concat();
    for pixel in picture.rows().rev().flatten() {
        let [red, green, blue, alpha] = pixel.0;
        bitmap.extend([blue, green, red, alpha]);
    }
    bitmap.extend([0; 4 * SIDE as usize]);
    let directory = [0, 0, 1, 0, 1, 0, SIDE, SIDE, 0, 0, 1, 0, 32, 0];
    let length_and_offset = [bitmap.len() as u32, 22].map(u32::to_le_bytes).concat();
    let of_bitmap = [&directory[..], &length_and_offset, &bitmap].concat();

    mutate("icon of a PNG", of_png, 0.0, smooth_and_opaque);
    mutate("icon of a bitmap", of_bitmap, 0.0, smooth_and_opaque);
}
