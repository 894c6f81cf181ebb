//! 3DHISTECH MRXS, beside OpenSlide as libvips carries it.

use std::io::Write;

use flate2::{Compression, write::ZlibEncoder};
use hyperzoom::{geometry::size2, source::Selection};
use image::{ImageFormat, RgbImage};

use super::{assert_path_refused, mutate_files, open_path, plane, write};
use crate::{formats::reading::*, support::Home};

/// Where each photograph of 64 pixels was taken. The third was not.
const POSITIONS: [[u32; 2]; 4] = [[0, 0], [52, 4], [0, 0], [56, 52]];

/// Four images a side, of 32 pixels, cut from photographs of the smooth picture.
fn write_slide(home: &Home) {
    let is_taken = |photograph: usize| photograph != 2;
    let photograph_at = |x: u32, y: u32| (y / 64 * 2 + x / 64) as usize;
    let (mut data, mut lists) = (vec![0; 296], Vec::new());
    for factor in [1, 2, 4] {
        let mut items = Vec::new();
        for number in (0..16).filter(|number| number % 4 % factor == 0 && number / 4 % factor == 0)
        {
            let (left, top) = (number % 4 * 32, number / 4 * 32);
            let picture = RgbImage::from_fn(32, 32, |x, y| {
                let (x, y) = (left + x * factor, top + y * factor);
                let [across, down] = POSITIONS[photograph_at(x, y)];
                [0, 1, 2].map(|at| smooth(across + x % 64, down + y % 64, at) as u8).into()
            });
            if factor == 4 || is_taken(photograph_at(left, top)) {
                let file = encoded(picture, ImageFormat::Png);
                items.extend([number, data.len() as u32, file.len() as u32, 0]);
                data.extend(file);
            }
        }
        lists.push((items.len() as u32 / 4, items));
    }
    let mut positions = ZlibEncoder::new(Vec::new(), Compression::fast());
    for (photograph, position) in POSITIONS.iter().enumerate() {
        positions
            .write_all(
                &[&[is_taken(photograph).into()], position.map(u32::to_le_bytes).as_flattened()]
                    .concat(),
            )
            .unwrap();
    }
    let positions = positions.finish().unwrap();
    lists.push((1, vec![0, 0, data.len() as u32, positions.len() as u32, 0]));
    data.extend(positions);

    // After a header of 7 bytes come the two roots, the four records, and then their pages.
    let mut words = vec![15, 27, 0, 0, 0, 0];
    for (record, (count, items)) in lists.into_iter().enumerate() {
        words[2 + record] = 7 + 4 * words.len() as u32;
        words.extend([0, words[2 + record] + 8, count, 0]);
        words.extend(items);
    }
    let mut ini = "\u{feff}[GENERAL]\nSLIDE_VERSION = 01.03\nCURRENT_SLIDE_VERSION = 2.2\nSLIDE_ID = ab\nIMAGENUMBER_X = 4\nIMAGENUMBER_Y = 4\n\
        OBJECTIVE_MAGNIFICATION = 20\nCameraImageDivisionsPerSide = 2\n[DATAFILE]\nFILE_COUNT = 1\nFILE_0 = Data0000.dat\n\
        [STITCHING]\nCOMPRESSED_STITCHING_VERSION = 1.0\n[HIERARCHICAL]\nINDEXFILE = Index.dat\nHIER_COUNT = 1\n\
        HIER_0_NAME = Slide zoom level\nHIER_0_COUNT = 3\nNONHIER_COUNT = 1\nNONHIER_0_NAME = StitchingIntensityLayer\n\
        NONHIER_0_COUNT = 1\nNONHIER_0_VAL_0 = StitchingIntensityLevel\nNONHIER_0_VAL_0_SECTION = STITCHING\n"
        .to_owned();
    (0..3).for_each(|level| {
        ini += &format!(
            "HIER_0_VAL_{level} = ZoomLevel_{level}\nHIER_0_VAL_{level}_SECTION = LEVEL_{level}\n"
        )
    });
    for level in 0..3 {
        ini += &format!(
            "[LEVEL_{level}]\nOVERLAP_X = {0}\nOVERLAP_Y = {0}\nMICROMETER_PER_PIXEL_X = 0.5\nMICROMETER_PER_PIXEL_Y = 0.5\n\
            IMAGE_FORMAT = PNG\nIMAGE_FILL_COLOR_BGR = 0\nDIGITIZER_WIDTH = 32\nDIGITIZER_HEIGHT = 32\nIMAGE_CONCAT_FACTOR = {1}\n",
            8 >> level,
            level.min(1)
        );
    }
    write(home, "a/Slidedat.ini", ini.replace('\n', "\r\n"));
    write(
        home,
        "a/Index.dat",
        [b"01.02ab".to_vec(), words.iter().flat_map(|word| word.to_le_bytes()).collect()].concat(),
    );
    write(home, "a/Data0000.dat", data);
    write(home, "a.mrxs", encoded(smooth_picture(16, 12), ImageFormat::Jpeg));
}

#[test]
fn photographs_are_at_their_positions_at_every_level_as_in_openslide() {
    let home = Home::new();
    write_slide(&home);
    let source = open_path(&home.path("a.mrxs"), &Selection::default());
    assert_eq!(source.info().stored_levels, [size2(120, 120), size2(60, 60), size2(30, 30)]);
    for level in 0..3 {
        home.tool(&format!("vips openslideload a.mrxs out.png --level {level}"));
        let theirs = image::open(home.path("out.png")).unwrap().into_rgba8();
        let ours = read_level(&*source, level).raster;
        assert_eq!((ours.width, ours.height), theirs.dimensions());
        // libvips fills what is absent with the slide's fill colour, which is black.
        assert_samples(&ours, 0.0, "OpenSlide", |x, y, at| match (at, theirs[(x, y)].0) {
            (3, [0, 0, 0, _]) => 0.0,
            (_, colour) => colour[at].into(),
        });
        assert_eq!(ours.sample(100 >> level, 100 >> level, 0), smooth(100, 100, 0));
    }
}

#[test]
fn the_preview_is_never_taken_for_the_slide() {
    let home = Home::new();
    write_slide(&home);
    assert_eq!(
        open_path(&home.path("a"), &plane(0)).info().former_picture.as_ref().unwrap().plane,
        Some(1)
    );
    assert_eq!(open_path(&home.path("a.mrxs"), &plane(1)).info().stored_size, size2(16, 12));
    std::fs::remove_dir_all(home.path("a")).unwrap();
    assert_path_refused(&home.path("a.mrxs"), "only a preview");
}

#[test]
fn mutants_never_panic() {
    let home = Home::new();
    write_slide(&home);
    mutate_files(&home, "a.mrxs", &["a/Slidedat.ini", "a/Index.dat", "a/Data0000.dat"]);
}
