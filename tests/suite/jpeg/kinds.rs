//! Every kind of sound stream, and the encoder.

use std::ops::ControlFlow;

use hyperzoom::{
    base::ReadError,
    codec::jpeg,
    geometry::{Orientation, RasterRect, point2, size2},
    raster::{PixelFormat, Raster, halve},
    source::{ChunkId, PixelSize},
};
use jpeg_encoder::{ColorType, SamplingFactor};

use super::{
    PictureSize, decode, encode, open, open_source, picture, through_libvips, whole_level,
    with_successive_approximation,
};

/// More than one chunk each way, and not a whole number of blocks.
const SIZE: PictureSize = size2(533, 301);
/// Large enough that the indexer splits the file into several sections.
const LARGE: PictureSize = size2(1803, 1205);

/// The mean and the largest difference between samples.
fn errors(got: &[u8], want: &[u8]) -> (f64, u8) {
    assert_eq!(got.len(), want.len());
    let differences = || got.iter().zip(want).map(|(got, want)| got.abs_diff(*want));
    (differences().map(f64::from).sum::<f64>() / got.len() as f64, differences().max().unwrap())
}

#[track_caller]
fn assert_decodes_right(stream: &[u8], kind: &str) {
    let whole = decode(stream).unwrap();
    let (mean, most) = errors(&whole.bytes, &through_libvips(stream, "rawsave", "out.raw"));
    assert!(mean < 0.1 && most <= 4, "{kind}: {mean} on average, {most} at most");
    let by_chunks = whole_level(&open(stream).unwrap(), 0);
    assert!(
        by_chunks.flaws.is_empty() && by_chunks.raster == whole,
        "{kind}: chunks differ from the whole"
    );
}

#[test]
fn every_subsampling_with_and_without_restarts_and_scans() {
    use SamplingFactor::*;
    for sampling in [F_1_1, F_2_1, F_1_2, F_2_2, F_4_1, F_4_2, F_1_4, F_2_4] {
        for (restart_interval, progressive, optimised) in
            [(0, false, false), (7, false, false), (0, false, true), (5, true, false)]
        {
            let stream = encode(SIZE, ColorType::Rgb, |encoder| {
                encoder.set_sampling_factor(sampling);
                encoder.set_restart_interval(restart_interval);
                encoder.set_progressive(progressive);
                encoder.set_optimized_huffman_tables(optimised);
            });
            assert_decodes_right(
                &stream,
                &format!("{sampling:?} {restart_interval} {progressive} {optimised}"),
            );
        }
    }
}

#[test]
fn grey_and_inks() {
    for colours in [ColorType::Luma, ColorType::Cmyk, ColorType::CmykAsYcck] {
        assert_decodes_right(&encode(SIZE, colours, |_| ()), &format!("{colours:?}"));
    }
}

#[test]
fn tiny_images() {
    for size in [size2(1, 1), size2(5, 300), size2(300, 1), size2(17, 16)] {
        assert_decodes_right(&encode(size, ColorType::Rgb, |_| ()), &format!("{size:?}"));
    }
}

#[test]
fn files_of_many_sections() {
    for restart_interval in [0, 1, 113, 4000] {
        let stream =
            encode(LARGE, ColorType::Rgb, |encoder| encoder.set_restart_interval(restart_interval));
        assert!(stream.len() > 500_000);
        assert_decodes_right(&stream, &format!("restarts every {restart_interval}"));
    }
}

#[test]
fn successive_approximation() {
    for (size, options) in
        [(LARGE, "Q=85"), (SIZE, "Q=98"), (SIZE, "Q=10"), (LARGE, "restart-interval=9")]
    {
        assert_decodes_right(&with_successive_approximation(size, options), options);
    }
}

#[test]
fn reduced_levels_are_the_means_of_the_full_one() {
    use SamplingFactor::*;
    let wave = |at: usize| {
        let (x, y, channel) = (at / 3 % 1040, at / 3 / 1040, at % 3);
        (127.0 + 90.0 * ((x + y * channel) as f64 / 90.0).sin()) as u8
    };
    let smooth: Vec<u8> = (0..1040 * 720 * 3).map(wave).collect();
    let mut streams = vec![encode(size2(1040, 720), ColorType::Luma, |_| ())];
    for sampling in [F_1_1, F_2_1, F_2_2, F_4_2] {
        let mut encoder = jpeg_encoder::Encoder::new(streams.push_mut(Vec::new()), 90);
        encoder.set_sampling_factor(sampling);
        encoder.encode(&smooth, 1040, 720, ColorType::Rgb).unwrap();
    }
    for (index, stream) in streams.iter().enumerate() {
        let pyramid = open(stream).unwrap();
        let mut want = whole_level(&pyramid, 0).raster;
        for level in 1..=3 {
            want = halve(&want);
            let (mean, _) = errors(&whole_level(&pyramid, level).raster.bytes, &want.bytes);
            // At 1/8, chroma that is subsampled four times is repeated and not interpolated.
            let tolerance = if (index, level) == (4, 3) { 5.0 } else { 1.0 };
            assert!(mean < tolerance, "stream {index}, level {level}: {mean}");
        }
    }
}

#[test]
fn a_saved_index_serves_without_a_pass() {
    let stream = encode(SIZE, ColorType::Rgb, |_| ());
    let (first, fresh) = (open_source(&stream).unwrap(), open_source(&stream).unwrap());
    let id = ChunkId { level: 0, cell: point2(1, 1) };
    first.scan().unwrap().run(&mut |_| ControlFlow::Continue(())).unwrap();
    assert_eq!(fresh.read_chunk(id).err(), Some(ReadError::Pending));
    let index = first.scan().unwrap().save_index();
    assert!(fresh.scan().unwrap().restore_index(&index[8..]).is_err());
    fresh.scan().unwrap().restore_index(&index).unwrap();
    assert_eq!(
        fresh.read_chunk(id).unwrap().raster,
        decode(&stream).unwrap().cropped(RasterRect::new(point2(256, 256), point2(512, 301)))
    );
}

/// The stream without the segments that have these markers, and those segments as tables.
fn split_off(stream: &[u8], markers: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let (mut kept, mut tables, mut at) = (stream[..2].to_vec(), stream[..2].to_vec(), 2);
    while stream[at + 1] != 0xda {
        let end = at + 2 + usize::from(u16::from_be_bytes([stream[at + 2], stream[at + 3]]));
        if markers.contains(&stream[at + 1]) { &mut tables } else { &mut kept }
            .extend(&stream[at..end]);
        at = end;
    }
    ([&kept, &stream[at..]].concat(), [&tables[..], &[0xff, 0xd9]].concat())
}

#[test]
fn tables_can_be_shared_or_left_out() {
    let stream = encode(size2(64, 48), ColorType::Rgb, |_| ());
    let (abbreviated, tables) = split_off(&stream, &[0xc4, 0xdb]);
    assert!(decode(&abbreviated).is_err());
    assert_eq!(
        jpeg::decode(Some(&tables), &abbreviated, jpeg::Components::YCbCr, 1 << 20),
        decode(&stream)
    );
    assert_eq!(decode(&split_off(&stream, &[0xc4]).0), decode(&stream));
}

#[test]
fn an_adobe_marker_says_that_components_are_rgb() {
    let stream = encode(SIZE, ColorType::Rgb, |encoder| {
        encoder.add_app_segment(14, b"Adobe\0d\0\0\0\0\0".to_vec()).unwrap()
    });
    let without_jfif = split_off(&stream, &[0xe0]).0;
    assert_decodes_right(&without_jfif, "RGB");
    assert_eq!(decode(&without_jfif), jpeg::decode(None, &stream, jpeg::Components::Raw, 1 << 20));
}

#[test]
fn orientation_profile_and_density_are_read() {
    let profile: Vec<u8> = (0..150_000).map(|at| (at % 251) as u8).collect();
    let stream = encode(size2(30, 20), ColorType::Rgb, |encoder| {
        encoder.add_icc_profile(&profile).unwrap();
        encoder
            .add_exif_metadata(b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0")
            .unwrap();
        encoder.set_density(jpeg_encoder::PixelDensity {
            density: (100, 200),
            unit: jpeg_encoder::PixelDensityUnit::Centimeters,
        });
    });
    let info = open_source(&stream).unwrap().info().clone();
    assert_eq!((info.size(), info.orientation), (size2(20, 30), Orientation::from_tag(6)));
    assert_eq!(info.pixel_size, Some(PixelSize::Metres(size2(5e-5, 1e-4))));
    assert!(info.icc_profile == Some(profile));
}

#[test]
fn unsupported_kinds_are_named() {
    let stream = encode(size2(8, 8), ColorType::Luma, |_| ());
    let frame = stream.windows(2).position(|pair| pair == [0xff, 0xc0]).unwrap();
    for (offset, byte, name) in [(1, 0xc9, "arithmetic"), (1, 0xc3, "lossless"), (4, 12, "12-bit")]
    {
        let mut changed = stream.clone();
        changed[frame + offset] = byte;
        let error = decode(&changed).unwrap_err();
        assert!(matches!(&error, ReadError::Unsupported(why) if why.contains(name)), "{error:?}");
    }
}

#[test]
fn what_is_encoded_here_is_as_good_and_as_small_as_the_crates() {
    for (size, colours, channels) in
        [(SIZE, ColorType::Rgb, 3), (SIZE, ColorType::Luma, 1), (size2(1, 1), ColorType::Rgb, 3)]
    {
        let format = PixelFormat { channels, ..PixelFormat::GREY8 };
        let tile = Raster::from_bytes(size.to_u32(), format, picture(size, channels));
        for quality in [1, 85, 100] {
            let mut theirs = Vec::new();
            jpeg_encoder::Encoder::new(&mut theirs, quality)
                .encode(&tile.bytes, size.width, size.height, colours)
                .unwrap();
            let ours = jpeg::Encoder::new(quality, channels).unwrap().encode(&tile);
            let [our_error, their_error] = [&ours, &theirs].map(|stream| {
                errors(&through_libvips(stream, "rawsave", "out.raw"), &tile.bytes).0
            });
            assert!(
                our_error <= their_error * 1.02 + 0.1,
                "{our_error} against {their_error} at {quality}"
            );
            assert!(
                ours.len() * 100 <= theirs.len() * 102,
                "{} against {} at {quality}",
                ours.len(),
                theirs.len()
            );
        }
    }
}
