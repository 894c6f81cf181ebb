//! PNG of every kind.

use hyperzoom::{geometry::size2, raster::PixelFormat, source::PixelSize};

use super::{
    reading::*,
    tiff_writer::{deflated, pack_bits},
};

const GREY: u8 = 0;
const RGB: u8 = 2;
const PALETTE: u8 = 3;

pub fn chunk(kind: &[u8; 4], content: &[u8]) -> Vec<u8> {
    let mut checksum = flate2::Crc::new();
    checksum.update(kind);
    checksum.update(content);
    [&(content.len() as u32).to_be_bytes(), kind, content, &checksum.sum().to_be_bytes()].concat()
}

fn header([width, height]: [u32; 2], bits: u32, colour: u8, interlaced: bool) -> Vec<u8> {
    let fields = [
        &width.to_be_bytes()[..],
        &height.to_be_bytes(),
        &[bits as u8, colour, 0, 0, interlaced.into()],
    ];
    [b"\x89PNG\r\n\x1a\n".into(), chunk(b"IHDR", &fields.concat())].concat()
}

/// A file of [`noise`], with `extra` chunks before its data.
pub fn png(size: [u32; 2], bits: u32, colour: u8, interlaced: bool, extra: &[u8]) -> Vec<u8> {
    // The Adam7 pass of each pixel of an 8 x 8 cell.
    const PASS_OF: [&[u8; 8]; 8] = [
        b"16462646",
        b"77777777",
        b"56565656",
        b"77777777",
        b"36463646",
        b"77777777",
        b"56565656",
        b"77777777",
    ];
    let samples = [1, 0, 3, 1, 2, 0, 4][usize::from(colour)];
    let mut rows = Vec::new();
    for pass in b'1'..=if interlaced { b'7' } else { b'1' } {
        for y in 0..size[1] {
            let columns = (0..size[0])
                .filter(|x| !interlaced || PASS_OF[y as usize % 8][*x as usize % 8] == pass);
            let values: Vec<_> = columns
                .flat_map(|x| (0..samples).map(move |channel| noise(x, y, channel, bits)))
                .collect();
            if !values.is_empty() {
                rows.push(0);
                rows.extend(pack_bits(&values, bits));
            }
        }
    }
    let data: Vec<_> = deflated(&rows).chunks(5000).flat_map(|part| chunk(b"IDAT", part)).collect();
    [header(size, bits, colour, interlaced), extra.into(), data, chunk(b"IEND", &[])].concat()
}

fn byte(x: u32, y: u32, channel: usize) -> f32 {
    noise(x, y, channel, 8) as f32
}

#[test]
fn every_depth_and_colour_type_is_read_plain_or_interlaced() {
    let kinds = [(GREY, &[1, 2, 4, 8, 16][..]), (RGB, &[8, 16]), (4, &[8, 16]), (6, &[8, 16])];
    for (colour, bits) in kinds
        .into_iter()
        .flat_map(|(colour, depths)| depths.iter().map(move |&bits| (colour, bits)))
    {
        for size in [[1, 1], [1, 9], [9, 1], [3, 2], [4, 5], [37, 29]] {
            for interlaced in [false, true] {
                let source = open(png(size, bits, colour, interlaced, &[]));
                assert_eq!(source.info().range.is_none(), bits == 16 && colour & RGB == 0);
                let gain = if bits < 8 { 255 / ((1 << bits) - 1) } else { 1 };
                let case =
                    format!("{size:?}, type {colour}, {bits} bits, interlaced: {interlaced}");
                assert_samples(&read(&*source), 0.0, &case, |x, y, channel| {
                    (noise(x, y, channel, bits) * gain) as f32
                });
            }
        }
    }
}

#[test]
fn a_palette_is_expanded_with_its_transparency() {
    let extra = [
        chunk(b"PLTE", &[0, 1, 2, 10, 11, 12, 20, 21, 22, 30, 31, 32]),
        chunk(b"tRNS", &[3, 13, 23, 33]),
    ];
    let raster = read(&*open(png([21, 13], 2, PALETTE, true, &extra.concat())));
    assert_eq!(raster.format, PixelFormat::RGBA8);
    assert_samples(&raster, 0.0, "palette", |x, y, index| {
        (noise(x, y, 0, 2) * 10) as f32 + index as f32
    });
}

#[test]
fn an_interlaced_image_of_several_bands_is_whole() {
    assert_samples(&read(&*open(png([900, 900], 8, RGB, true, &[]))), 0.0, "interlaced", byte);
}

#[test]
fn orientation_and_density_are_read() {
    let exif = chunk(b"eXIf", b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0");
    let density = chunk(b"pHYs", &[0, 0, 0, 2, 0, 0, 0, 4, 1]);
    let source = open(png([5, 3], 8, GREY, false, &[exif, density].concat()));
    assert_eq!(
        (source.info().size(), source.info().pixel_size),
        (size2(3, 5), Some(PixelSize::Metres(size2(0.25, 0.5))))
    );
}

#[test]
fn rows_before_damage_are_shown_and_none_after() {
    let sound = png([200, 400], 8, RGB, false, &[]);
    let mut scratched = sound.clone();
    scratched[sound.len() / 2] ^= 1;
    for file in [scratched, sound[..sound.len() / 2].into()] {
        let damaged_rows =
            assert_sound_samples(&read_level(&*open(file), 0), 0.0, "damaged", byte) / 200;
        assert!((195..270).contains(&damaged_rows), "{damaged_rows}");
    }
}

#[test]
fn an_absurd_size_is_refused() {
    assert_refused(
        [header([i32::MAX as u32; 2], 8, RGB, false), chunk(b"IDAT", &deflated(&[0; 99]))].concat(),
        "2147483647 x 2147483647",
    );
}
