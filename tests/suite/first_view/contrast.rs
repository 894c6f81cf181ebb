//! Automatic contrast and stretches for measured data.

use super::*;
use crate::formats::{reading::noise, tiff_writer::*};

fn floats(coding: Coding, value: impl Fn(u32, u32) -> f32) -> Home {
    let page = Coding { bits: 32, ..coding }.page(|x, y, _| value(x, y).to_bits().into());
    home_with(page.with(SAMPLE_FORMAT, &[3]).file())
}

fn tiled(side: u32) -> Coding {
    Coding { size: [side; 2], blocks: Blocks::Tiles([256, 256]), ..GREY }
}

/// Heights of 100, 300 and 500 in turn, each 32 pixels wide.
fn terraces(x: u32) -> f32 {
    [100.0, 300.0, 500.0][x as usize / 32 % 3]
}

const TERRACES: [[u8; 3]; 3] = [[0; 3], [128; 3], [255; 3]];

#[test]
fn an_undeclared_fill_does_not_swamp_the_contrast() {
    for fill in [-32767.0, -9999.0, -8888.0, 65535.0, -3.4e38, 9.96921e36] {
        let home = floats(STRIPS, |x, y| if y < 12 { fill } else { terraces(x) });
        assert_near(thirds(&drawn(&home, "in.tif")), TERRACES);
    }
}

#[test]
fn nor_does_one_that_shrinking_mixes_with_the_data() {
    let places: [fn(u32, u32) -> bool; 3] = [
        |x, y| x + y < 700,
        |x, y| x.min(y) == 0 || x.max(y) == 1199,
        |x, y| y != 616 && noise(x, y, 0, 4) == 0,
    ];
    for is_fill in places {
        let home = floats(tiled(1200), |x, y| if is_fill(x, y) { -32767.0 } else { terraces(x) });
        assert_near(thirds(&drawn(&home, "in.tif --view 624,616,96")), TERRACES);
    }
}

#[test]
fn true_extremes_are_not_taken_for_fill() {
    let home = floats(STRIPS, |x, _| [0.0, 3000.0, 3060.0][x as usize / 32]);
    assert_near(thirds(&drawn(&home, "in.tif")), [[0; 3], [250; 3], [255; 3]]);
    let home = floats(STRIPS, |x, _| [-200.0, 0.0, 200.0][x as usize / 32]);
    assert_near(thirds(&drawn(&home, "in.tif")), TERRACES);
}

#[test]
fn stretches_follow_their_formulas() {
    let home = floats(STRIPS, |x, _| [10.0, 100.0, 500.0][x as usize / 32]);
    for (options, greys) in
        [("", [3, 26, 128]), ("--stretch asinh", [18, 113, 212]), ("--stretch log", [89, 170, 229])]
    {
        let picture = drawn(&home, &format!("in.tif --range 0,1000 {options}"));
        assert_near(thirds(&picture), greys.map(|grey| [grey; 3]));
    }
}

#[test]
fn a_sky_is_dark_but_not_black_and_a_galaxy_keeps_its_shape() {
    let galaxy =
        |x: u32, y: u32| 20_000.0 * (-(x as f32 - 48.0).hypot(y as f32 - 16.0) / 1.5).exp();
    let grain = |x, y| (0..4).map(|at| noise(x, y, at, 4) as f32).sum::<f32>();
    let home = floats(STRIPS, |x, y| 1000.0 + grain(x, y) + galaxy(x, y));
    for stretch in ["asinh", "log"] {
        let picture = drawn(&home, &format!("in.tif --stretch {stretch}"));
        let mut greys: Vec<u8> = picture.pixels().map(|pixel| pixel[0]).collect();
        greys.sort_unstable();
        assert!((1..50).contains(&greys[greys.len() / 2]), "{stretch}: {}", greys[greys.len() / 2]);
        let outwards = [48, 50, 52, 54, 56].map(|x| picture[(x, 16)][0]);
        assert!(outwards.is_sorted_by(|a, b| a > b), "{stretch}: {outwards:?}");
    }
}

#[test]
fn patches_spare_a_large_image_its_import_and_the_contrast_never_changes() {
    let page = Coding { bits: 16, ..tiled(2200) }.page(|x, _, _| terraces(x) as u64);
    let home = home_with(page.file());
    let close = "in.tif --view 624,616,96";
    let log = home.run(&format!("render {close} --size 96x32 -v -o out.png"), 0).err;
    assert!(log.contains("imported") && !log.contains("importing"), "{log}");
    let first = drawn(&home, close);
    assert_near(thirds(&first), TERRACES);
    drawn(&home, "in.tif");
    assert_eq!(drawn(&home, close), first);
}

#[test]
fn a_saved_range_is_used_unless_it_is_all_of_sixteen_bits_or_is_overruled() {
    let saving = |max: u32| {
        let page = Coding { bits: 16, ..STRIPS }.page(|x, _, _| terraces(x) as u64);
        home_with(page.with_text(DESCRIPTION, &format!("ImageJ=1.54\nmin=0\nmax={max}\n")).file())
    };
    assert_near(thirds(&drawn(&saving(2550), "in.tif")), [[10; 3], [30; 3], [50; 3]]);
    assert_near(thirds(&drawn(&saving(2550), "in.tif --range auto")), TERRACES);
    assert_near(thirds(&drawn(&saving(65_535), "in.tif")), TERRACES);
}
