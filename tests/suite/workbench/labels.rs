//! Images of classes.

use std::{collections::HashSet, sync::Arc};

use hyperzoom::{
    geometry::point2,
    render::label_colour,
    source::{Selection, Values},
    tiles::{Budgets, DiskCache, Tiles},
};

use super::{drawn, open, save_noise, write};
use crate::{
    formats::{
        png::png,
        reading::{noise, read},
        tiff_writer::{Blocks, COLOUR_MAP, Coding, GREY, NO_DATA, PHOTOMETRIC, SAMPLE_FORMAT},
    },
    pipeline::fake::tile,
    support::Home,
};

const WIDE: Coding = Coding { size: [32, 16], bits: 32, ..GREY };
const AS_LABELS: Selection = Selection { plane: 0, channels: Vec::new(), values: Values::Labels };

fn labels(home: &Home, name: &str) -> Vec<u32> {
    let raster = read(&*open(home, name, &AS_LABELS).source);
    raster.bytes.as_chunks().0.iter().map(|bytes| u32::from_ne_bytes(*bytes)).collect()
}

fn is_near(got: &[u8], wanted: [u8; 3]) -> bool {
    got.iter().zip(wanted).all(|(got, wanted)| got.abs_diff(wanted) <= 1)
}

#[test]
fn all_32_bits_survive_each_way_to_store_them() {
    let home = Home::new();
    write(&home, "a.tif", WIDE.page(|x, y, _| noise(x, y, 0, 31)).file());
    let wanted: Vec<u32> = (0..512).map(|at| noise(at % 32, at / 32, 0, 31) as u32).collect();
    for options in [
        "-co COMPRESS=LZW -co PREDICTOR=2",
        "-ot Int32 -co COMPRESS=LERC",
        "-ot Int64",
        "-co ENDIANNESS=BIG",
    ] {
        home.tool(&format!("gdal_translate {options} a.tif b.tif"));
        assert_eq!(labels(&home, "b.tif"), wanted, "{options}");
    }
    // GDAL puts the top row last in a FITS file, so that it is shown the same way up.
    home.tool("gdal_translate -ot Int32 a.tif a.fits");
    home.tool("fpack a.fits");
    for name in ["a.fits", "a.fits.fz"] {
        assert_eq!(labels(&home, name).rchunks(32).collect::<Vec<_>>().concat(), wanted, "{name}");
    }
}

#[test]
fn a_palette_gives_its_indices_and_no_data_is_no_label() {
    let home = Home::new();
    for (bits, is_interlaced) in [(1, false), (4, true), (8, false)] {
        let palette = crate::formats::png::chunk(b"PLTE", &vec![9; 3 << bits]);
        write(&home, "a.png", png([13, 9], bits, 3, is_interlaced, &palette));
        let wanted: Vec<u32> =
            (0..13 * 9).map(|at| noise(at % 13, at / 13, 0, bits) as u32).collect();
        assert_eq!(labels(&home, "a.png"), wanted);
    }
    let indexed = Coding { bits: 4, ..WIDE }.page(|x, _, _| (x % 16).into());
    write(&home, "a.tif", indexed.with(PHOTOMETRIC, &[3]).with(COLOUR_MAP, &[7; 48]).file());
    assert_eq!(labels(&home, "a.tif")[..3], [0, 1, 2]);
    let high = WIDE.page(|x, _, _| (u32::MAX - x).into());
    write(&home, "a.tif", high.with_text(NO_DATA, "4294967295").file());
    assert_eq!(labels(&home, "a.tif")[..2], [0, u32::MAX - 1]);
}

#[test]
fn no_zoom_shows_a_class_that_is_not_there_even_with_averaged_overviews() {
    let home = Home::new();
    let coding = Coding { size: [2100, 2100], blocks: Blocks::Tiles([256, 256]), ..GREY };
    write(&home, "a.tif", coding.page(|x, y, _| [1, 9][noise(x, y, 0, 1) as usize]).file());
    home.tool("gdaladdo -r average a.tif 2 4 8 16");
    for view in
        ["", "--view 1000,1000,150 --rotate 20", "--view 1000,1000,10", "--view 1000,1000,700"]
    {
        let picture = drawn(&home, &format!("a.tif --colour-map labels {view}"), [100, 100]);
        let colours: HashSet<_> = picture.pixels().map(|pixel| pixel.0).collect();
        assert_eq!(colours.len(), 2, "{view}");
        assert!(
            [1, 9].iter().all(|&label| colours.iter().any(|it| is_near(it, label_colour(label))))
        );
    }
}

#[test]
fn labels_are_stretched_over_the_picture_and_zero_is_clear() {
    let home = Home::new();
    let beneath = save_noise(&home, "a.png", [128, 64], 0);
    let label = |x: u32| [0, 1 << 24, (1 << 24) + 1, u32::MAX][x as usize / 8];
    write(&home, "mask.tif", WIDE.page(|x, _, _| label(x).into()).file());
    let picture = drawn(&home, "a.png --labels mask.tif --opacity 0.25", [128, 64]);
    for (x, y, pixel) in picture.enumerate_pixels() {
        let (share, colour) = (if x < 32 { 0.0 } else { 0.25 }, label_colour(label(x / 4)));
        let mix = |at: usize| {
            f64::from(beneath[(x, y)][at]) * (1.0 - share) + f64::from(colour[at]) * share
        };
        assert!(is_near(&pixel.0, [0, 1, 2].map(|at| mix(at).round() as u8)), "{x}, {y}");
    }

    let cache = DiskCache::in_folder(home.path("cache"));
    let tiles =
        Tiles::new(open(&home, "mask.tif", &AS_LABELS), Budgets::default(), cache, Arc::new(|| ()))
            .unwrap();
    tiles.load(&[tile(0, [0, 0])]);
    assert_eq!(tiles.probe(point2(20.5, 3.0)).unwrap().label, Some((1 << 24) + 1));
}

#[test]
fn neighbouring_labels_differ_plainly_and_many_have_a_colour_each() {
    let apart = |a: u32, b: u32| -> u32 {
        label_colour(a).iter().zip(label_colour(b)).map(|(a, b)| u32::from(a.abs_diff(b))).sum()
    };
    assert!((1..100_000).all(|label| apart(label, label + 1) > 100));
    assert!((1..=12).all(|a| (1..a).all(|b| apart(a, b) > 40)));
    assert!((1..=10_000).map(label_colour).collect::<HashSet<_>>().len() > 9_990);
}

#[test]
fn what_cannot_be_labels_is_refused() {
    let home = Home::new();
    save_noise(&home, "a.jpg", [16, 16], 0);
    write(&home, "a.tif", WIDE.filled(0.5_f32.to_bits().into()).with(SAMPLE_FORMAT, &[3]).file());
    for (name, cause) in [("a.jpg", "JPEG changes values"), ("a.tif", "not whole numbers")] {
        let said =
            home.run(&format!("render {name} --colour-map labels --size 9x9 -o o.png"), 1).err;
        assert!(said.contains(name) && said.contains(cause), "{said}");
    }
}
