//! Pictures that do not use their samples' range, and those that only seem not to.

use super::*;
use crate::formats::{reading::noise, tiff_writer::*};

const STAIN: [[u8; 3]; 3] = [[242; 3], [230, 140, 200], [120, 70, 160]];

fn ome(pixels: &str, channels: &str) -> String {
    let [width, height] = SIZE;
    format!(
        r#"<OME><Image><Pixels SizeX="{width}" SizeY="{height}" SizeC="3" {pixels}>{channels}</Pixels></Image></OME>"#
    )
}

/// Three pages, one for each channel of `colours` in the given `order`.
fn channel_pages(colours: [[u8; 3]; 3], order: [usize; 3], channels: &str) -> Home {
    let mut pages = order.map(|at| STRIPS.page(|x, _, _| colours[x as usize / 32][at].into()));
    pages[0] = pages[0].clone().with_text(DESCRIPTION, &ome("", channels));
    home_with(tiff(&pages))
}

#[test]
fn a_stained_slide_in_three_channels_keeps_its_colours_but_dyes_are_stretched() {
    let named = r#"<Channel Name="Blue"/><Channel Name="Green"/><Channel Name="Red"/>"#;
    let unnamed = "<Channel/><Channel/><Channel/>";
    assert_eq!(thirds(&drawn(&channel_pages(STAIN, [2, 1, 0], named), "in.tif")), STAIN);
    assert_eq!(thirds(&drawn(&channel_pages(STAIN, [0, 1, 2], unnamed), "in.tif")), STAIN);
    let dyes = channel_pages([[90, 5, 5], [5, 40, 5], [5, 5, 20]], [0, 1, 2], unnamed);
    assert_eq!(thirds(&drawn(&dyes, "in.tif")), [[255, 0, 0], [0, 255, 0], [0, 0, 255]]);
}

#[test]
fn colour_in_sixteen_bit_samples_opens_at_the_depth_that_it_has() {
    let of_depth = |bits: u32, dimming: u64| {
        let sample = |value: u8| (u64::from(value) * ((1 << bits) - 1)).div_ceil(255 * dimming);
        let coding = Coding { samples: 3, bits: 16, ..STRIPS };
        coding.page(|x, _, at| sample(STAIN[x as usize / 32][at]))
    };
    let shown = |page: Page, options| thirds(&drawn(&home_with(page.file()), options));
    let declaring = |page: Page, bits| {
        let pixels = format!(r#"SignificantBits="{bits}""#);
        page.with_text(DESCRIPTION, &ome(&pixels, r#"<Channel SamplesPerPixel="3"/>"#))
    };
    for bits in [10, 12, 14, 16] {
        assert_near(shown(of_depth(bits, 1), "in.tif"), STAIN);
    }
    // A dim picture stays dim if its depth is known, and one that was scaled up is not burnt out.
    let dim = STAIN.map(|colour| colour.map(|value| value / 5));
    assert_near(shown(declaring(of_depth(12, 5), 12), "in.tif"), dim);
    assert_near(shown(declaring(of_depth(16, 1), 12), "in.tif"), STAIN);
    assert_near(shown(declaring(of_depth(12, 1), 16), "in.tif"), STAIN);
    let own = STAIN.map(|colour| colour.map(|value| value / 16));
    assert_near(shown(of_depth(12, 1), "in.tif --range 0,65535"), own);
}

#[test]
fn a_mask_is_stretched_but_a_dark_picture_is_not() {
    let mask = home_with(STRIPS.page(|x, _, _| [0, 1, 3][x as usize / 32]).file());
    assert_eq!(thirds(&drawn(&mask, "in.tif")), [[0; 3], [85; 3], [255; 3]]);
    let dark = drawn(&home_with(STRIPS.page(|x, y, _| noise(x, y, 0, 5)).file()), "in.tif");
    assert!(dark.enumerate_pixels().all(|(x, y, it)| u64::from(it[0]) == noise(x, y, 0, 5)));
}

#[test]
fn one_star_that_shrinking_dims_shows_that_a_large_picture_is_no_mask() {
    let coding = Coding { size: [4200, 4200], blocks: Blocks::Tiles([256, 256]), ..GREY };
    let star = |x, y, _| if (x, y) == (1016, 3016) { 200 } else { 2 };
    let picture = drawn(&home_with(coding.page(star).file()), "in.tif --view 1048,3016,96");
    assert_eq!(thirds(&picture), [[200; 3], [2; 3], [2; 3]]);
}

#[test]
fn a_deep_palette_keeps_its_sixteen_bits() {
    let counts = Coding { bits: 16, ..STRIPS }.page(|x, _, _| [1000, 1003, 1015][x as usize / 32]);
    let with_table = |entry: fn(u64, usize) -> u64| {
        let map: Vec<_> = (0..3).flat_map(|at| (0..1 << 16).map(move |it| entry(it, at))).collect();
        home_with(counts.clone().with(PHOTOMETRIC, &[3]).with(COLOUR_MAP, &map).file())
    };
    // A ramp only tints the counts, even if it was rounded to 8 bits.
    let ramp = with_table(|index, at| if at == 1 { (index >> 8) * 257 } else { 0 });
    assert_eq!(thirds(&drawn(&ramp, "in.tif")), [[0; 3], [0, 51, 0], [0, 255, 0]]);
    let table = with_table(|index, at| [index, 2015u64.saturating_sub(index), 0][at]);
    let wanted = [[0, 255, 0], [51, 204, 0], [255, 0, 0]];
    assert_eq!(thirds(&drawn(&table, "in.tif --range 1000,1015")), wanted);
}

#[test]
fn floating_point_with_a_profile_is_a_picture() {
    let page = Coding { samples: 3, ..STRIPS }.page(|x, _, at| STAIN[x as usize / 32][at].into());
    let home = home_with(page.file());
    home.tool("vips icc_transform in.tif p3.v p3 --input-profile srgb");
    home.tool("vips copy p3.v p3.tif");
    home.tool("vips linear p3.v float.tif 0.003921569 0");
    assert_near(thirds(&drawn(&home, "float.tif")), thirds(&drawn(&home, "p3.tif")));
    // libvips leaves white at 255 when it casts.
    home.tool("vips cast in.tif cast.tif[profile=srgb] float");
    assert_near(thirds(&drawn(&home, "cast.tif")), STAIN);
    home.tool("vips cast p3.v cast.tif float");
    assert_near(thirds(&drawn(&home, "cast.tif")), thirds(&drawn(&home, "p3.tif")));

    home.tool("vips linear p3.v negative.v 0 -- -1");
    home.tool("vips math negative.v holes.tif log");
    assert_eq!(drawn(&home, "holes.tif --background transparent")[(48, 16)][3], 0);
}
