//! Leica SCN.

use hyperzoom::source::Source;

use super::checks::*;
use crate::formats::{mutation::mutate, reading::*, tiff_writer::*};

const GLASS: [u32; 2] = [1_000_000, 2_000_000];
const MACRO_VALUE: u64 = 77;

/// A file that starts with its macro photograph.
struct Scn {
    pages: Vec<Page>,
    images: String,
}

impl Scn {
    fn new() -> Self {
        let mut scn = Self { pages: Vec::new(), images: String::new() };
        let stored = scn.store(rgb_tiles([40, 80]).filled(MACRO_VALUE), [40, 80], r#"r="0""#);
        scn.describe(&stored, GLASS, [0, 0], "brightfield", "");
        scn
    }

    fn store(&mut self, page: Page, [width, height]: [u32; 2], place: &str) -> String {
        self.pages.push(page);
        format!(
            r#"<dimension sizeX="{width}" sizeY="{height}" {place} ifd="{}"/>"#,
            self.pages.len() - 1
        )
    }

    fn describe(
        &mut self,
        stored: &str,
        [width, height]: [u32; 2],
        [x, y]: [u32; 2],
        light: &str,
        settings: &str,
    ) {
        self.images += &format!(
            r#"<image><creationDate>2020-01-01T00:00:00Z</creationDate><device model="SCN400" version="1"/>
            <pixels>{stored}</pixels><view sizeX="{width}" sizeY="{height}" offsetX="{x}" offsetY="{y}"/>
            <scanSettings><objectiveSettings><objective>20</objective></objectiveSettings>{settings}
            <illuminationSettings><numericalAperture>0.4</numericalAperture>
            <illuminationSource>{light}</illuminationSource></illuminationSettings></scanSettings></image>"#
        );
    }

    /// The tissue from `corner` on, with a level at a quarter. The tissue starts 400 pixels in.
    fn with_region(mut self, corner: [u32; 2], size: [u32; 2], nanometres: u32) -> Self {
        let mut stored = String::new();
        for (level, step) in [1, 4].into_iter().enumerate() {
            let size = size.map(|side| side / step);
            let page = rgb_tiles(size)
                .page(|x, y, channel| tissue(corner[0] + x * step, corner[1] + y * step, channel));
            stored += &self.store(page, size, &format!(r#"r="{level}""#));
        }
        let offset = corner.map(|at| (400 + at) * nanometres);
        self.describe(&stored, size.map(|side| side * nanometres), offset, "brightfield", "");
        self
    }

    fn file(mut self) -> Vec<u8> {
        let xml = format!(
            r#"<?xml version="1.0"?><scn xmlns="http://www.leica-microsystems.com/scn/2010/10/01"><collection sizeX="{}" sizeY="{}">{}</collection></scn>"#,
            GLASS[0], GLASS[1], self.images
        );
        self.pages[0] = self.pages[0].clone().with_text(DESCRIPTION, &xml);
        big_tiff(&self.pages)
    }
}

fn two_regions() -> Vec<u8> {
    Scn::new().with_region([0, 20], [48, 40], 500).with_region([60, 0], [100, 72], 500).file()
}

fn two_regions_sample(x: u32, y: u32, index: usize) -> f32 {
    let is_scanned = x >= 60 || x < 48 && (20..60).contains(&y);
    if is_scanned { opaque_tissue(x, y, index) } else { 0.0 }
}

#[test]
fn the_slide_comes_before_the_macro_photograph() {
    let file = Scn::new().with_region([0, 0], [100, 72], 250).file();
    let slide = open(file.clone());
    assert_eq!(slide.info().planes, ["Slide", "Macro photograph"]);
    assert_eq!(level_sizes(&*slide), [(100, 72), (25, 18)]);
    assert_samples(&read(&*slide), 0.0, "slide", opaque_tissue);
    assert_metres(&*slide, [250e-9; 2]);
    assert_eq!(former_picture(&*slide), Some(("the macro photograph", Some(1))));

    let photograph = open_part(file, &plane(1));
    assert_eq!(first_pixel(&*photograph, 0), [MACRO_VALUE as f32; 3]);
    assert_eq!(former_picture(&*photograph), None);
}

#[test]
fn regions_are_placed_at_every_level_with_nothing_between() {
    let source = open(two_regions());
    assert_eq!(level_sizes(&*source), [(160, 72), (40, 18)]);
    assert_samples(&read(&*source), 0.0, "full", two_regions_sample);
    let quarter = read_level(&*source, 1).raster;
    assert_samples(&quarter, 0.0, "quarter", |x, y, index| two_regions_sample(4 * x, 4 * y, index));
    assert_like_openslide(&two_regions(), 0, 0.0);
    assert_like_openslide(&two_regions(), 1, 0.0);
}

#[test]
fn a_region_at_another_magnification_is_another_plane() {
    let file =
        Scn::new().with_region([0, 0], [48, 40], 500).with_region([600, 0], [64, 64], 250).file();
    let second = open_part(file, &plane(1));
    assert_eq!(second.info().planes, ["Scan 1", "Scan 2", "Macro photograph"]);
    assert_eq!(level_sizes(&*second)[0], (64, 64));
    assert_warns(&*second, "part of the slide");
}

#[test]
fn fluorescence_has_channels_and_focal_planes() {
    let mut scn = Scn::new();
    let mut stored = String::new();
    for (depth, channel, level) in (0..8).map(|index| (index / 4, index % 2, index / 2 % 2)) {
        let size = [64 >> (2 * level); 2];
        let page = Coding { size, ..GREY }.filled(100 * depth + 10 * channel + level);
        stored += &scn.store(page, size, &format!(r#"r="{level}" c="{channel}" z="{depth}""#));
    }
    let dyes = r##"<channelSettings><channel index="0" name="DAPI" rgb="#0000ff"/><channel index="1" name="Cy5" rgb="#ffff00"/></channelSettings>"##;
    scn.describe(&stored, [32_000; 2], [5000; 2], "fluorescence", dyes);
    let source = open_part(scn.file(), &plane(1));
    let source: &dyn Source = &*source;
    assert_eq!(source.info().planes, ["Slide, Z 1", "Slide, Z 2", "Macro photograph"]);
    assert_eq!(channels(source), [("DAPI", [0, 0, 255]), ("Cy5", [255, 255, 0])]);
    assert_eq!([first_pixel(source, 0), first_pixel(source, 1)], [[100.0, 110.0], [101.0, 111.0]]);
}

#[test]
fn damaged_xml_does_not_open_on_the_macro_photograph() {
    let mut scn = Scn::new().with_region([0, 0], [48, 40], 500);
    scn.images += "<image>";
    assert_refused(scn.file(), "Leica XML");
}

#[test]
fn a_description_that_was_copied_from_a_slide_is_not_believed() {
    let mut scn = Scn::new().with_region([0, 0], [48, 40], 500);
    scn.pages = [[48, 40], [24, 20], [12, 10]].map(|size| rgb_tiles(size).filled(5)).into();
    let source = open(scn.file());
    assert_eq!(level_sizes(&*source), [(48, 40), (24, 20), (12, 10)]);
    assert_warns(&*source, "another file");
}

#[test]
fn mutants() {
    mutate("SCN", two_regions(), 0.0, two_regions_sample);
}
