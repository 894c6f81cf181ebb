//! TIFF in LERC, LZMA, JPEG XL, old-style JPEG and L*a*b*.

use hyperzoom::raster::PixelFormat;
use jpeg_encoder::{ColorType, Encoder, SamplingFactor};

use super::{reading::*, tiff_writer::*};

#[test]
fn lerc_and_lzma_decode_as_gdal_wrote_them() {
    let (unsigned, signed, float) = (1, 2, 3);
    for (samples, bits, format, options) in [
        (3, 8, unsigned, "COMPRESS=LERC_ZSTD,TILED=YES,BLOCKXSIZE=32,BLOCKYSIZE=16"),
        (3, 16, unsigned, "COMPRESS=LERC_DEFLATE,INTERLEAVE=BAND,BLOCKYSIZE=10"),
        (1, 16, signed, "COMPRESS=LERC,BLOCKYSIZE=10"),
        (1, 16, unsigned, "COMPRESS=LERC,ENDIANNESS=BIG"),
        (1, 32, signed, "COMPRESS=LERC"),
        (2, 32, float, "COMPRESS=LERC"),
        (1, 64, float, "COMPRESS=LERC"),
        (3, 16, unsigned, "COMPRESS=LZMA,PREDICTOR=2,BLOCKYSIZE=10"),
    ] {
        let field = |x, y, channel| {
            let value = if noise(x, y, 9, 2) == 0 { f32::NAN } else { smooth(x, y, channel) / 3.0 };
            match (format == float, bits) {
                (true, 32) => value.to_bits().into(),
                (true, _) => f64::from(value).to_bits(),
                _ => noise(x / 3, y, channel, bits),
            }
        };
        let page = Coding { samples, bits, ..GREY }.page(field).with(SAMPLE_FORMAT, &[format]);
        let plain = if samples == 2 { page.with(EXTRA_SAMPLES, &[0]) } else { page }.file();
        let (raster, expected) =
            (read(&*open(rewritten_by_gdal(&plain, options))), read(&*open(plain)));
        assert_eq!(raster.format, expected.format);
        assert_samples(&raster, 0.0, options, |x, y, index| expected.sample(x, y, index));
    }
}

#[test]
fn lerc_keeps_an_alpha_of_all_or_nothing_in_its_mask() {
    let sample = |x, y, index| match (noise(x, y, 0, 1), index) {
        (0, _) => 0,
        (_, 3) => 255,
        _ => noise(x, y, index, 8),
    };
    let plain = Coding { samples: 4, ..RGB }.page(sample).with(EXTRA_SAMPLES, &[2]).file();
    let raster = read(&*open(rewritten_by_gdal(&plain, "COMPRESS=LERC")));
    assert_eq!(raster.format, PixelFormat::RGBA8);
    assert_samples(&raster, 0.0, "mask", |x, y, index| sample(x, y, index) as f32);
}

#[test]
fn a_strip_may_be_jpeg_xl() {
    let mut page = Coding { blocks: Blocks::Strips(37), ..RGB }.filled(0);
    page.blocks = vec![saved_by_vips(smooth_picture(45, 37), "a.jxl[lossless]")];
    assert_samples(&read(&*open(page.with(COMPRESSION, &[50002]).file())), 0.0, "JPEG XL", smooth);
}

#[test]
fn every_coding_of_lab_gives_the_same_colour() {
    // Each with its sRGB, as LittleCMS gives it.
    let colours =
        [([60.0, 30.0, 40.0], [205.0, 122.0, 75.0]), ([60.0, -10.0, -30.0], [93.0, 151.0, 197.0])];
    for ((lab, rgb), bits) in colours.into_iter().flat_map(|colour| [(colour, 8), (colour, 16)]) {
        let [l, a, b]: [f64; 3] = lab;
        let count = f64::from(1 << bits);
        let (top, unit) = (count - 1.0, count / 256.0);
        for (photometric, codes) in [
            (8, [l / 100.0 * top, (a * unit).rem_euclid(count), (b * unit).rem_euclid(count)]),
            (9, [l * 2.55 * unit, (a + 128.0) * unit, (b + 128.0) * unit]),
            (10, [l / 100.0 * top, a / 170.0 * top + count / 2.0, b / 200.0 * top + count * 0.375]),
        ] {
            let page = Coding { bits, planar: bits == 16, ..RGB }
                .page(|_, _, channel| codes[channel].round() as u64);
            let raster = read(&*open(page.with(PHOTOMETRIC, &[photometric]).file()));
            let gain = top as f32 / 255.0;
            let case = format!("photometric {photometric} in {bits} bits");
            assert_samples(&raster, 2.5 * gain, &case, |_, _, channel| rgb[channel] * gain);
        }
    }
}

#[test]
fn lab_from_libvips_is_a_picture_at_any_depth() {
    // libvips takes its white from D65, so its colours differ from those of ICC's L*a*b*.
    for space in ["labq", "labs", "lab"] {
        let source = open(made_by_vips(smooth_picture(45, 37), "colourspace", "a.tif", &[space]));
        let white = source.info().pixels.sample.opaque();
        assert_eq!(source.info().range, Some([0.0, white.into()]));
        assert_samples(&read(&*source), 0.2 * white, space, |x, y, channel| {
            smooth(x, y, channel) / 255.0 * white
        });
    }
}

/// Where a writer of old-style JPEG puts the headers.
#[derive(Clone, Copy, Debug)]
pub enum OldJpegHeaders {
    /// The tag points to them, and the strips are bare.
    InStream,
    /// The tag points to all but the scan header, which starts the first strip.
    Split,
    InEachStrip,
    InTags,
    /// The tag points to the whole image, and the only strip holds nothing of use.
    WithAllData,
}

/// A TIFF of [`smooth_picture`], in strips of so many `rows`.
pub fn old_jpeg(headers: OldJpegHeaders, rows: u32) -> Vec<u8> {
    const SIZE: [u32; 2] = [48, 40];
    let picture = smooth_picture(SIZE[0], SIZE[1]);
    let encode = |pixels: &[u8]| {
        let mut stream = Vec::new();
        let mut encoder = Encoder::new(&mut stream, 95);
        encoder.set_sampling_factor(SamplingFactor::F_2_1);
        let height = pixels.len() as u32 / (3 * SIZE[0]);
        encoder.encode(pixels, SIZE[0] as u16, height as u16, ColorType::Rgb).unwrap();
        stream
    };
    let whole = encode(&picture);
    let markers = |code: u8| {
        (0..whole.len()).filter(|&at| whole[at..].starts_with(&[0xff, code])).collect::<Vec<_>>()
    };
    let scan_at = markers(0xda)[0];
    let data_at = scan_at + 14;

    let mut page = Coding { size: SIZE, blocks: Blocks::Strips(rows), ..RGB }.filled(0);
    page.blocks = picture.chunks((3 * SIZE[0] * rows) as usize).map(encode).collect();
    for (index, strip) in page.blocks.iter_mut().enumerate() {
        *strip = match headers {
            OldJpegHeaders::InEachStrip => continue,
            OldJpegHeaders::WithAllData => vec![0],
            OldJpegHeaders::Split if index == 0 => strip[scan_at..strip.len() - 2].into(),
            _ => strip[data_at..strip.len() - 2].into(),
        };
    }
    let page =
        page.with(COMPRESSION, &[6]).with(PHOTOMETRIC, &[6]).with(YCBCR_SUBSAMPLING, &[2, 1]);
    let appended = match headers {
        OldJpegHeaders::Split => &whole[..scan_at],
        OldJpegHeaders::WithAllData => &whole,
        _ => &whole[..data_at],
    };
    // The stream is appended to a file whose length does not depend on where its tags point.
    let pointing_to = |start: u64| {
        let tables = |code, luma: usize, chroma: usize| {
            [luma, chroma, chroma].map(|index| start + markers(code)[index] as u64 + 5)
        };
        match headers {
            OldJpegHeaders::InEachStrip => page.clone(),
            OldJpegHeaders::InTags => (page.clone().with(519, &tables(0xdb, 0, 1)))
                .with(520, &tables(0xc4, 0, 2))
                .with(521, &tables(0xc4, 1, 3)),
            _ => page.clone().with(513, &[start]).with(514, &[appended.len() as u64]),
        }
        .file()
    };
    [&pointing_to(pointing_to(0).len() as u64), appended].concat()
}

#[test]
fn old_style_jpeg_is_read_wherever_its_headers_are() {
    use OldJpegHeaders::{InEachStrip, InStream, InTags, Split, WithAllData};
    let layouts =
        [InStream, Split, InEachStrip, InTags].map(|headers| [(headers, 16), (headers, 40)]);
    for (headers, rows) in layouts.concat().into_iter().chain([(WithAllData, 40)]) {
        let raster = read(&*open(old_jpeg(headers, rows)));
        assert_samples(&raster, 12.0, &format!("{headers:?}, {rows} rows"), smooth);
    }
}
