//! Ventana BIF.

use super::checks::*;
use crate::formats::{mutation::mutate, reading::*, tiff_writer::*};

const XMP: u16 = 700;
const LABEL_VALUE: u64 = 77;
const GRID: [u32; 2] = [5, 4];

/// The `ImageInfo` of an area of tiles. `overlaps` has one for each boundary between its columns,
/// and then between its rows.
fn area(overlaps: [&[u32]; 2], direction: &str, [x, y]: [u32; 2]) -> String {
    let [columns, rows] = overlaps.map(|list| list.len() + 1);
    let number = |column: usize, row: usize| {
        let from_bottom = rows - 1 - row;
        from_bottom * columns
            + if from_bottom.is_multiple_of(2) { column + 1 } else { columns - column }
    };
    let joint = |direction, first, second, across, down| {
        format!(
            r#"<TileJointInfo FlagJoined="1" Confidence="98" Direction="{direction}" Tile1="{first}" Tile2="{second}" OverlapX="{across}" OverlapY="{down}"/>"#
        )
    };
    // The scanner lists joints that it could not measure too.
    let mut joints = joint(direction, number(0, 0), number(1, 0), 0, 0).replace("98", "0");
    for (column, row) in (0..rows).flat_map(|row| (0..columns).map(move |column| (column, row))) {
        if column > 0 {
            joints += &joint(
                direction,
                number(column - 1, row),
                number(column, row),
                overlaps[0][column - 1],
                0,
            );
        }
        if row > 0 {
            joints +=
                &joint("UP", number(column, row), number(column, row - 1), 0, overlaps[1][row - 1]);
        }
    }
    format!(
        r#"<ImageInfo AOIScanned="1" Width="{TILE}" Height="{TILE}" NumRows="{rows}" NumCols="{columns}" Pos-X="{x}" Pos-Y="{y}">{joints}</ImageInfo>"#
    )
}

/// Each area comes with the column and row of its first tile. `stored` gives the grid's samples.
fn bif(areas: &[(String, [u32; 2])], stored: impl Fn(u32, u32, usize) -> u64) -> Vec<u8> {
    let label = (rgb_tiles([20, 50]).filled(LABEL_VALUE).with_text(DESCRIPTION, "Label Image"))
        .with_text(XMP, r#"<Metadata><iScan Magnification="40" ScanRes="0.25"/></Metadata>"#);
    let mut pages = vec![label, rgb_strips([10, 8]).filled(1).with_text(DESCRIPTION, "Thumbnail")];
    for level in 0..3 {
        let page = rgb_tiles(GRID.map(|tiles| (tiles * TILE) >> level))
            .page(|x, y, channel| stored(x << level, y << level, channel));
        pages.push(
            page.with_text(DESCRIPTION, &format!("level={level} mag={} quality=90", 40 >> level)),
        );
    }
    if !areas.is_empty() {
        let infos: String = areas.iter().map(|(info, _)| info.as_str()).collect();
        let origin = |(_, [column, row]): &(String, [u32; 2])| {
            format!(r#"<AOI OriginX="{}" OriginY="{}"/>"#, column * TILE, row * TILE)
        };
        let origins: String = areas.iter().map(origin).collect();
        let xml = format!(
            "<EncodeInfo><SlideStitchInfo>{infos}</SlideStitchInfo><AoiOrigin>{origins}</AoiOrigin></EncodeInfo>"
        );
        pages[2] = pages[2].clone().with_text(XMP, &xml);
    }
    big_tiff(&pages)
}

/// The tissue as a camera with these overlaps saw it.
fn scanned(overlaps: [&[u32]; 2], direction: &str) -> Vec<u8> {
    let on_slide =
        |axis: usize, at: u32| at - overlaps[axis].iter().take((at / TILE) as usize).sum::<u32>();
    bif(&[(area(overlaps, direction, [0, 0]), [0, 0])], |x, y, channel| {
        tissue(on_slide(0, x), on_slide(1, y), channel)
    })
}

#[track_caller]
fn assert_tissue_at_every_level(file: Vec<u8>, [width, height]: [u64; 2]) {
    let source = open(file);
    assert_eq!(level_sizes(&*source), [0, 1, 2].map(|level| (width >> level, height >> level)));
    for level in 0..3 {
        let raster = read_level(&*source, level).into_flawless().unwrap();
        assert_samples(&raster, 0.0, &format!("level {level}"), |x, y, index| {
            opaque_tissue(x << level, y << level, index)
        });
    }
}

#[test]
fn overlaps_are_removed_at_every_level() {
    assert_tissue_at_every_level(scanned([&[8; 4], &[4; 3]], "RIGHT"), [128, 116]);
}

#[test]
fn a_dp_scanners_tiles_overlap_only_where_it_says() {
    assert_tissue_at_every_level(scanned([&[0, 12, 0, 0], &[0; 3]], "LEFT"), [148, 128]);
}

#[test]
fn an_exported_tiff_has_no_overlaps() {
    assert_tissue_at_every_level(bif(&[], tissue), [160, 128]);
}

#[test]
fn the_slide_comes_before_the_label() {
    let file = scanned([&[8; 4], &[4; 3]], "RIGHT");
    let slide = open(file.clone());
    assert_eq!(slide.info().planes, ["Slide", "Label", "Thumbnail"]);
    assert_eq!(former_picture(&*slide), Some(("the label", Some(1))));
    assert!(!slide.info().pixels.alpha);
    assert_metres(&*slide, [0.25e-6; 2]);
    assert_eq!(first_pixel(&*open_part(file, &plane(1)), 0), [LABEL_VALUE as f32; 3]);
}

#[test]
fn areas_are_where_openslide_puts_them() {
    // The stored tiles disagree where they overlap, which shows which is on top.
    let areas = [
        (area([&[8], &[4, 4]], "RIGHT", [12, 40]), [0, 0]),
        (area([&[8], &[4]], "RIGHT", [100, 8]), [3, 2]),
    ];
    let file = bif(&areas, tissue);
    for level in 0..3 {
        assert_like_openslide(&file, level, 0.0);
    }
}

#[test]
fn stitching_that_does_not_fit_the_tiles_is_refused() {
    let sound = area([&[8; 4], &[4; 3]], "RIGHT", [0, 0]);
    for (info, first, mention) in [
        (sound.clone(), [1, 0], "does not match"),
        (sound.replace("RIGHT", "ACROSS"), [0, 0], "unknown direction"),
        (sound.replace(r#"OverlapX="8""#, r#"OverlapX="31""#), [0, 0], "overlap by 31"),
        (sound.replace(r#"Tile2="2""#, r#"Tile2="99""#), [0, 0], "neighbouring tiles"),
    ] {
        assert_refused(bif(&[(info, first)], tissue), mention);
    }
}

#[test]
fn mutants() {
    mutate("BIF", scanned([&[8; 4], &[4; 3]], "RIGHT"), 0.0, opaque_tissue);
}
