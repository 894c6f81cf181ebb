//! FITS. CFITSIO's `fpack` compresses the tiles, and its `funpack` says what they hold.

use std::{fs, io::Write};

use flate2::{Compression, write::GzEncoder};
use hyperzoom::{
    geometry::{point2, size2},
    raster::Sample,
    source::{PixelSize, Stretch},
};

use super::{plane, write};
use crate::{
    formats::{mutation::mutate, reading::*},
    support::Home,
};

const SIZE: [u32; 2] = [70, 45];

/// `cards` are `KEYWORD=value`, separated by semicolons.
fn hdu(cards: &str, data: &[u8]) -> Vec<u8> {
    let mut unit = Vec::new();
    for (keyword, value) in cards.split(';').filter_map(|card| card.split_once('=')) {
        let value = if value.starts_with('\'') { value.to_owned() } else { format!("{value:>20}") };
        unit.extend(format!("{:80}", format!("{keyword:8}= {value} / a comment")).bytes());
    }
    unit.extend(b"END");
    unit.resize(unit.len().next_multiple_of(2880), b' ');
    unit.extend(data);
    unit.resize(unit.len().next_multiple_of(2880), 0);
    unit
}

fn samples(size: [u32; 2], bitpix: i32, value: impl Fn(u32, u32) -> f64) -> Vec<u8> {
    let values =
        (0..size[1]).flat_map(|y| (0..size[0]).map(move |x| (x, y))).map(|(x, y)| value(x, y));
    let stored = |value: f64| match bitpix {
        -32 => (value as f32).to_be_bytes().to_vec(),
        -64 => value.to_be_bytes().to_vec(),
        _ => (value as i64).to_be_bytes()[8 - bitpix as usize / 8..].to_vec(),
    };
    values.flat_map(stored).collect()
}

pub fn image(size: [u32; 2], bitpix: i32, cards: &str, value: impl Fn(u32, u32) -> f64) -> Vec<u8> {
    let header =
        format!("SIMPLE=T;BITPIX={bitpix};NAXIS=2;NAXIS1={};NAXIS2={};{cards}", size[0], size[1]);
    hdu(&header, &samples(size, bitpix, value))
}

fn counts(x: u32, y: u32) -> f64 {
    noise(x, y, 0, 7) as f64
}

fn gzipped(file: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(file).unwrap();
    encoder.finish().unwrap()
}

/// The file as `fpack` compresses it, and as `funpack` gives it back.
fn packed(file: Vec<u8>, options: &str) -> [Vec<u8>; 2] {
    let home = Home::new();
    write(&home, "in.fits", file);
    home.tool(&format!("fpack {options} in.fits"));
    home.tool("funpack -O back.fits in.fits.fz");
    ["in.fits.fz", "back.fits"].map(|name| fs::read(home.path(name)).unwrap())
}

#[test]
fn every_bitpix_is_scaled_and_blanked() {
    for bitpix in [8, 16, 32, 64, -32, -64] {
        let source = open(image(SIZE, bitpix, "BZERO=-1.5D2;BSCALE=2.0;BLANK=5", counts));
        assert_samples(&read(&*source), 0.0, &format!("BITPIX {bitpix}"), |x, y, _| {
            if bitpix > 0 && counts(x, y) == 5.0 {
                f32::NAN
            } else {
                2.0 * counts(x, y) as f32 - 150.0
            }
        });
    }
}

#[test]
fn the_sky_opens_stretched_with_its_first_row_at_the_bottom() {
    let cards = "BZERO=32768;CTYPE1='RA---TAN';CD1_1=-0.003;CD2_1=0.004;CD1_2=0.008;CD2_2=0.006";
    let source = open(image(SIZE, 16, cards, |x, _| f64::from(x) * 900.0 - 32768.0));
    let info = source.info();
    assert_eq!((info.pixels.sample, info.range, info.stretch), (Sample::U16, None, Stretch::Asinh));
    assert_eq!(
        info.orientation.image_from_stored(point2(0.0, 0.0), info.stored_size),
        point2(0.0, 45.0)
    );
    assert_eq!(info.pixel_size, Some(PixelSize::Degrees(size2(0.005, 0.01))));
    assert_samples(&read(&*source), 0.0, "unsigned", |x, _, _| x as f32 * 900.0);
}

fn extensions() -> Vec<u8> {
    let cube: Vec<u8> =
        (0..3).flat_map(|z| samples(SIZE, 16, |x, y| counts(x, y) + f64::from(z * 200))).collect();
    [
        hdu("SIMPLE=T;BITPIX=8;NAXIS=0;EXTEND=T", &[]),
        hdu("XTENSION='BINTABLE';BITPIX=8;NAXIS=2;NAXIS1=4;NAXIS2=800;PCOUNT=0;GCOUNT=1;TFIELDS=1;TFORM1='1J      '", &[7; 3200]),
        hdu("XTENSION='IMAGE   ';BITPIX=16;NAXIS=3;NAXIS1=70;NAXIS2=45;NAXIS3=3;PCOUNT=0;GCOUNT=1;EXTNAME='SCI     '", &cube),
        hdu("XTENSION='IMAGE   ';BITPIX=8;NAXIS=2;NAXIS1=3;NAXIS2=2;PCOUNT=0;GCOUNT=1", &[9; 6]),
    ]
    .concat()
}

#[test]
fn slices_of_extensions_are_planes_however_they_are_compressed() {
    let [rows, _] = packed(extensions(), "-r");
    let [boxes, _] = packed(extensions(), "-g -t 32,20,2");
    for file in [extensions(), gzipped(&extensions()), rows, boxes] {
        assert_eq!(
            open(file.clone()).info().planes[1..3],
            ["HDU 2 (SCI), Slice 2", "HDU 2 (SCI), Slice 3"]
        );
        for z in 0..3 {
            let slice = read(&*open_part(file.clone(), &plane(z)));
            assert_samples(&slice, 0.0, "slice", |x, y, _| counts(x, y) as f32 + z as f32 * 200.0);
        }
        assert_eq!(read(&*open_part(file, &plane(3))).bytes, [9; 6]);
    }
}

#[test]
fn tiles_give_what_cfitsio_gives() {
    // Noise for the quantiser to measure, with NaN, exact zeros, and rows too flat to quantise.
    let sky = |x: u32, y: u32| match (noise(x, y, 1, 6), y) {
        (_, 7) => 3.25,
        (0, _) => f64::NAN,
        (1, _) => 0.0,
        _ => 100.0 + noise(x, y, 0, 20) as f64 / 1e4,
    };
    let floats = ["-r", "-r -qz 4", "-r -q0 8", "-r -w", "-g2 -q 0", "-g1 -q 4"];
    let cases = floats.map(|options| (-32, options)).into_iter().chain([
        (-64, "-r"),
        (-64, "-r -t 32,16"),
        (8, "-r"),
        (16, "-r -t 32,16"),
        (32, "-r"),
        (16, "-g2"),
        (32, "-g1"),
    ]);
    for (bitpix, options) in cases {
        // More than the 10,000 numbers that dithering cycles through.
        let size = [150, 80];
        let file = if bitpix < 0 {
            // CFITSIO 4.2 misplaces the values of square tiles that hold NaN.
            let has_nan = !options.contains("-t");
            image(size, bitpix, "", |x, y| if has_nan { sky(x, y) } else { sky(x, y).max(0.0) })
        } else {
            image(size, bitpix, "", |x, y| noise(x, y / 4, 0, bitpix as u32 - 1) as f64)
        };
        let [tiled, plain] = packed(file, options).map(|file| read(&*open(file)));
        assert_samples(&tiled, 0.0, &format!("{bitpix} {options}"), |x, y, _| {
            plain.sample(x, y, 0)
        });
    }
}

#[test]
fn what_is_not_handled_is_named() {
    assert_refused(packed(image(SIZE, 16, "", counts), "-h")[0].clone(), "HCOMPRESS_1");
    assert_refused(hdu("SIMPLE=T;BITPIX=8;NAXIS=1;NAXIS1=3", &[1; 3]), "holds no image");
    assert_refused(gzipped(b"some text"), "gzip archive");
}

#[test]
fn a_cut_file_shows_its_start_and_a_bad_checksum_is_reported() {
    let file = image(SIZE, 16, "", counts);
    let cut = read_level(&*open(file[..2880 + 70 * 2 * 30 + 9].to_vec()), 0);
    assert_eq!(assert_sound_samples(&cut, 0.0, "cut", |x, y, _| counts(x, y) as f32), 70 * 15);
    let mut damaged = gzipped(&file);
    let checksum = damaged.len() - 8;
    damaged[checksum] ^= 1;
    assert!(read_level(&*open(damaged), 0).flaws[0].cause.to_string().contains("checksum"));
}

#[test]
fn a_large_image_is_read_in_place_and_has_an_overview_at_a_quarter() {
    let size = [2100, 2002];
    let source = open(hdu(
        "SIMPLE=T;BITPIX=8;NAXIS=2;NAXIS1=2100;NAXIS2=2002",
        &(0..size[1]).flat_map(|y| vec![(y / 8) as u8; size[0]]).collect::<Vec<_>>(),
    ));
    assert_eq!(source.levels()[0].size, size2(2100, 2002));
    let (scan, mut firsts) = (source.scan().unwrap(), Vec::new());
    scan.run(&mut |band| {
        firsts.extend((0..band.raster.height).map(|y| band.raster.row(y)[524]));
        std::ops::ControlFlow::Continue(())
    })
    .unwrap();
    assert_eq!(firsts, (0..501).map(|y| (y / 2) as u8).collect::<Vec<_>>());
}

#[test]
fn mutants_never_panic() {
    let file = image(SIZE, 16, "", counts);
    let expected = |x, y, _| counts(x, y) as f32;
    for (name, file) in [
        ("Rice", packed(file.clone(), "-r")[0].clone()),
        ("gzip tiles", packed(file.clone(), "-g2 -t 32,16")[0].clone()),
        ("FITS", file),
    ] {
        mutate(name, file, 0.0, expected);
    }
}
