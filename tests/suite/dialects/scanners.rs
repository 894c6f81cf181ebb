//! Philips, QPTIFF, Trestle, Huron and ARGOS, and a thumbnail that comes first.

use base64::{Engine, engine::general_purpose::STANDARD};
use hyperzoom::geometry::vec2;
use image::ImageFormat;

use super::checks::*;
use crate::formats::{mutation::mutate, reading::*, tiff_writer::*};

/// 160 by 96 pixels, in five levels that are padded to whole tiles. The last two are the same size.
fn philips() -> Vec<u8> {
    let attribute =
        |name: &str, value: &str| format!(r#"<Attribute Name="{name}">{value}</Attribute>"#);
    let array = |name, objects: &[String]| {
        let objects: String =
            objects.iter().map(|body| ["<DataObject>", body, "</DataObject>"].concat()).collect();
        attribute(name, &format!("<Array>{objects}</Array>"))
    };
    let spacing = |scale: u32| {
        let [down, across] = [0.000_226_9, 0.000_25].map(|side| side * f64::from(scale));
        attribute("DICOM_PIXEL_SPACING", &format!("&quot;{down:.6}&quot; &quot;{across}&quot;"))
    };
    let scales = [1, 2, 4, 8, 16];
    let slide = attribute("PIM_DP_IMAGE_TYPE", "WSI")
        + &spacing(1)
        + &array("PIIM_PIXEL_DATA_REPRESENTATION_SEQUENCE", &scales.map(spacing));
    let jpeg = STANDARD.encode(encoded(smooth_picture(24, 16), ImageFormat::Jpeg));
    let photograph =
        attribute("PIM_DP_IMAGE_TYPE", "MACROIMAGE") + &attribute("PIM_DP_IMAGE_DATA", &jpeg);
    let xml = format!(
        r#"<DataObject ObjectType="DPUfsImport">{}</DataObject>"#,
        array("PIM_DP_SCANNED_IMAGES", &[slide, photograph])
    );
    let level = |scale: u32| {
        let size = [160, 96].map(|side: u32| (side / scale).next_multiple_of(TILE));
        let page = rgb_tiles(size).page(|x, y, channel| tissue(x * scale, y * scale, channel));
        if scale > 1 {
            page.reduced()
        } else {
            page.with_text(DESCRIPTION, &xml).with_text(SOFTWARE, "Philips DP v1.0")
        }
    };
    let label = rgb_strips([12, 12]).filled(77).with_text(DESCRIPTION, "Label");
    tiff(&[&scales.map(level)[..], &[label]].concat())
}

#[test]
fn philips_levels_lose_their_padding() {
    let source = open(philips());
    assert_eq!(level_sizes(&*source), [(160, 96), (80, 48), (40, 24), (20, 12), (10, 6)]);
    for (index, level) in source.levels().iter().enumerate() {
        assert_eq!(level.scale, vec2(1.0, 1.0) * f64::from(1 << index));
        let raster = read_level(&*source, index).raster;
        assert_samples(&raster, 0.0, "Philips", |x, y, sample| {
            opaque_tissue(x << index, y << index, sample)
        });
    }
    assert_metres(&*source, [0.25e-6, 0.227e-6]);
}

#[test]
fn philips_label_and_macro_photograph_can_be_chosen() {
    assert_eq!(first_pixel(&*open_part(philips(), &plane(1)), 0), [77.0; 3]);
    let photograph = open_part(philips(), &plane(2));
    assert_eq!(photograph.info().planes, ["Slide", "Label", "Macro photograph"]);
    assert_eq!((level_sizes(&*photograph), photograph.info().pixel_size), (vec![(24, 16)], None));
}

fn qptiff_page(page: Page, kind: &str, rest: &str) -> Page {
    let root = "PerkinElmer-QPI-ImageDescription";
    let xml = format!(
        r#"<?xml version="1.0" encoding="utf-16"?><{root}><ImageType>{kind}</ImageType>{rest}</{root}>"#
    );
    page.with_text(DESCRIPTION, &xml)
}

/// Each page is filled with ten times its channel, plus its level.
fn qptiff() -> Vec<u8> {
    let dyes = [
        "<Name>DAPI</Name><Color>0,0,255</Color>",
        "<ScanProfile><Name>Profile</Name></ScanProfile><Name>Opal 570</Name><Color>255, 255, 0</Color><Biomarker>CD8</Biomarker>",
    ];
    let mut pages = Vec::new();
    for (level, kind) in (0..).zip(["FullResolution", "ReducedResolution", "ReducedResolution"]) {
        for (channel, dye) in (0..).zip(dyes) {
            let page =
                Coding { size: [64 >> level, 32 >> level], ..GREY }.filled(10 * channel + level);
            pages.push(qptiff_page(page, kind, dye));
        }
        pages.extend(
            (level == 0).then(|| qptiff_page(rgb_strips([32, 16]).filled(99), "Thumbnail", "")),
        );
    }
    tiff(&pages)
}

#[test]
fn qptiff_dyes_are_channels_with_their_own_levels() {
    let source = open(qptiff());
    assert_eq!(channels(&*source), [("DAPI", [0, 0, 255]), ("CD8 (Opal 570)", [255, 255, 0])]);
    assert_eq!(
        [0, 1, 2].map(|level| first_pixel(&*source, level)),
        [[0.0, 10.0], [1.0, 11.0], [2.0, 12.0]]
    );
    assert!(source.info().planes.is_empty());
}

#[test]
fn a_brightfield_qptiff_does_not_take_its_thumbnail_for_a_level() {
    let source = open(tiff(&[
        qptiff_page(rgb_tiles([64, 32]).filled(1), "FullResolution", ""),
        qptiff_page(rgb_strips([8, 4]).filled(99), "Thumbnail", ""),
        qptiff_page(rgb_tiles([32, 16]).filled(2), "ReducedResolution", ""),
    ]));
    assert_eq!(level_sizes(&*source), [(64, 32), (32, 16)]);
    assert!(source.info().channels.is_empty());
}

#[test]
fn a_pyramid_that_copies_a_qptiffs_description_has_levels_and_not_channels() {
    let level =
        |side| qptiff_page(Coding { size: [side; 2], ..GREY }.filled(1), "FullResolution", "");
    assert_eq!(level_sizes(&*open(tiff(&[level(64), level(32)]))), [(64, 64), (32, 32)]);
}

fn trestle() -> Vec<u8> {
    let level = |size, overlap: u32, scale: u32| {
        let on_slide = move |at: u32| (at - at / TILE * overlap) * scale;
        rgb_tiles(size).page(|x, y, channel| tissue(on_slide(x), on_slide(y), channel))
    };
    let base = (level([128, 96], 8, 1).with_text(SOFTWARE, "MedScan v3.4"))
        .with_text(DESCRIPTION, "Objective Power=10;OverlapsXY= 8 8 4 4;JPEG Quality=75");
    tiff(&[base.with_reals(X_RESOLUTION, &[0.5]), level([56, 44], 4, 2)])
}

#[test]
fn trestle_overlaps_are_removed() {
    let source = open(trestle());
    assert_eq!(level_sizes(&*source), [(104, 80), (52, 40)]);
    let half = read_level(&*source, 1).raster;
    assert_samples(&half, 0.0, "half", |x, y, index| opaque_tissue(2 * x, 2 * y, index));
    assert_like_openslide(&trestle(), 0, 0.0);
    assert_metres(&*source, [0.5e-6; 2]);
    assert_eq!(former_picture(&*source), Some(("the slide with its overlaps", None)));
}

#[test]
fn an_unnamed_label_and_macro_photograph_are_not_levels() {
    const MAKE: u16 = 271;
    for (tag, text) in
        [(DESCRIPTION, "Aperio Leica Biosystems GT450"), (MAKE, "Huron Digital Pathology")]
    {
        let source = open(tiff(&[
            rgb_tiles([128, 64]).filled(1).with_text(tag, text),
            rgb_strips([16, 8]).filled(7),
            rgb_tiles([32, 16]).filled(2),
            rgb_strips([64, 32]).filled(8).reduced(),
            rgb_tiles([8, 4]).filled(9).with(SUBFILE_TYPE, &[9]),
        ]));
        assert_eq!(level_sizes(&*source), [(128, 64), (32, 16)]);
    }
}

#[test]
fn argos_has_a_pyramid_for_each_focal_plane() {
    let level = |side, value| rgb_tiles([side; 2]).filled(value);
    let file = big_tiff(&[
        level(64, 1).with_text(65000, "<Argos.Scan.Metadata><MinZ>0</MinZ></Argos.Scan.Metadata>"),
        level(32, 2),
        level(64, 3),
        level(32, 4),
        rgb_strips([16, 16]).filled(8),
        rgb_strips([30, 10]).filled(9),
    ]);
    let source = open_part(file, &plane(1));
    assert_eq!(source.info().planes, ["Z 1", "Z 2", "Thumbnail", "Macro photograph"]);
    assert_eq!((source.levels().len(), first_pixel(&*source, 1)), (2, vec![4.0; 3]));
}

#[test]
fn a_picture_is_found_behind_its_thumbnail() {
    let mut thumbnail = rgb_strips([16, 8]).filled(7).reduced();
    thumbnail.children = vec![rgb_tiles([64, 32]).page(tissue)];
    let source = open(thumbnail.file());
    assert_eq!(level_sizes(&*source), [(64, 32)]);
    assert_eq!(former_picture(&*source), Some(("the thumbnail", Some(1))));
}

#[test]
fn mutants() {
    mutate("Philips", philips(), 0.0, opaque_tissue);
    mutate("QPTIFF", qptiff(), 0.0, |_, _, channel| 10.0 * channel as f32);
    mutate("Trestle", trestle(), 0.0, opaque_tissue);
}
