//! A sensor's bands, in files that GDAL has written.

use hyperzoom::{formats::open_bytes, source::Selection};

use super::*;
use crate::formats::{reading::noise, tiff_writer::*};

/// Concrete, plants and water, in each band. True colour spans 0 to 2550, so a step is ten.
const RED: [u64; 3] = [2550, 300, 0];
const GREEN: [u64; 3] = [2550, 1200, 500];
const BLUE: [u64; 3] = [2550, 250, 1500];
const INFRARED: [u64; 3] = [1000, 5100, 0];
const TRUE_COLOUR: [[u8; 3]; 3] = [[255; 3], [30, 120, 25], [0, 50, 150]];
/// Infrared, red and green, each over its own range.
const FALSE_COLOUR: [[u8; 3]; 3] = [[50, 255, 255], [255, 30, 120], [0, 0, 50]];
const GDAL_METADATA: u16 = 42112;

fn scene(bands: &[[u64; 3]]) -> Page {
    let coding = Coding { samples: bands.len(), bits: 16, ..STRIPS };
    let page = coding.page(|x, _, band| bands[band][x as usize / 32]);
    page.with(PHOTOMETRIC, &[1]).with(EXTRA_SAMPLES, &vec![0; bands.len() - 1])
}

/// `in.tif` as `map.tif`.
fn translated(page: Page, options: &str) -> Home {
    let home = home_with(page.file());
    home.tool(&format!("gdal_translate -q -a_srs EPSG:32633 {options} in.tif map.tif"));
    home
}

#[test]
fn roles_give_true_colour_in_any_order() {
    for (bands, roles) in [
        ([RED, GREEN, BLUE, INFRARED], "red,green,blue,undefined"),
        ([INFRARED, BLUE, GREEN, RED], "undefined,blue,green,red"),
    ] {
        let options = format!("-colorinterp {roles} -co PHOTOMETRIC=MINISBLACK");
        assert_near(thirds(&drawn(&translated(scene(&bands), &options), "map.tif")), TRUE_COLOUR);
    }
    // Roles overrule a page that says it is RGB.
    let items = [(0, "blue"), (1, "green"), (2, "red")].map(|(sample, role)| {
        format!(r#"<Item name="COLORINTERP" sample="{sample}" role="colorinterp">{role}</Item>"#)
    });
    let xml = format!("<GDALMetadata>{}</GDALMetadata>", items.concat());
    let page =
        scene(&[BLUE, GREEN, RED, INFRARED]).with(PHOTOMETRIC, &[2]).with(EXTRA_SAMPLES, &[0]);
    let home = home_with(page.with_text(GDAL_METADATA, &xml).file());
    assert_near(thirds(&drawn(&home, "in.tif --range 0,2550")), TRUE_COLOUR);
}

#[test]
fn bands_with_no_roles_open_on_the_first_three_and_can_be_chosen() {
    let home = translated(scene(&[BLUE, GREEN, RED, INFRARED]), "");
    let swapped = TRUE_COLOUR.map(|[red, green, blue]| [blue, green, red]);
    assert_near(thirds(&drawn(&home, "map.tif --range 0,2550")), swapped);
    assert_near(thirds(&drawn(&home, "map.tif --range 0,2550 --channels 3,2,1")), TRUE_COLOUR);
    assert_near(thirds(&drawn(&home, "map.tif --channels 4")), [[50; 3], [255; 3], [0; 3]]);
    let twice = [[255, 255, 100], [30, 30, 255], [0; 3]];
    assert_near(thirds(&drawn(&home, "map.tif --range 0,2550 --channels 3,3,4")), twice);
    let refusal = home.run("render map.tif --channels 5,2,1 -o out.png", 1).err;
    assert!(refusal.contains("there is no channel 5: it has 4"), "{refusal}");
}

#[test]
fn the_extra_band_of_rgb_is_left_out_until_it_is_chosen() {
    let home = translated(scene(&[RED, GREEN, BLUE, INFRARED]), "-co PHOTOMETRIC=RGB");
    assert_near(thirds(&drawn(&home, "map.tif")), TRUE_COLOUR);
    assert_near(thirds(&drawn(&home, "map.tif --channels 4,1,2")), FALSE_COLOUR);
    assert!(home.run("info map.tif", 0).out.contains("4: Band 4 (hidden)"));
}

#[test]
fn true_colour_is_found_past_the_eighth_band() {
    let mut bands = [INFRARED; 12];
    (bands[11], bands[1], bands[9]) = (RED, GREEN, BLUE);
    let roles = "-colorinterp_12 red -colorinterp_2 green -colorinterp_10 blue";
    let home = translated(scene(&bands), roles);
    assert_near(thirds(&drawn(&home, "map.tif")), TRUE_COLOUR);
    assert_near(thirds(&drawn(&home, "map.tif --channels 9,12,2")), FALSE_COLOUR);
    home.run("convert map.tif set.dzi --lossless", 0);
    assert_near(thirds(&drawn(&home, "set.dzi")), TRUE_COLOUR);
}

#[test]
fn a_pictures_own_channels_can_be_rearranged() {
    let home = home_with(Coding { samples: 3, ..STRIPS }.page(|_, _, at| [9, 80, 200][at]).file());
    assert_eq!(thirds(&drawn(&home, "in.tif --channels 3,2,1")), [[200, 80, 9]; 3]);
    assert!(home.run("render in.tif --channels 4,2,1 -o out.png", 1).err.contains("no channel 4"));
}

#[test]
fn descriptions_name_bands_and_mutated_metadata_is_harmless() {
    let items = ["B02", "B03", "B04", "B08"].iter().enumerate().map(|(sample, name)| {
        format!(r#"<Item name="DESCRIPTION" sample="{sample}" role="description">{name}</Item>"#)
    });
    let alpha = r#"<Item name="COLORINTERP" sample="3" role="colorinterp">NIR</Item>"#;
    let xml = format!("<GDALMetadata>{}{alpha}</GDALMetadata>", items.collect::<String>());
    let page = scene(&[BLUE, GREEN, RED, INFRARED]);
    let home = home_with(page.clone().with_text(GDAL_METADATA, &xml).file());
    assert_near(thirds(&drawn(&home, "in.tif")), TRUE_COLOUR);
    assert!(home.run("info in.tif", 0).out.contains("4: B08 (hidden)"));

    for seed in 0..500 {
        let mut text = xml.clone().into_bytes();
        let at = noise(seed, 0, 0, 16) as usize % text.len();
        text[at] = b"0139-<>\"& a"[noise(seed, 1, 0, 16) as usize % 11];
        let file = page.clone().with_text(GDAL_METADATA, str::from_utf8(&text).unwrap()).file();
        let source = open_bytes(std::sync::Arc::new(file), &Selection::default()).unwrap();
        assert_eq!(source.info().channels.len(), 4);
    }
}
