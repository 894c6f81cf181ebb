//! Levels, planes and channels, and what TIFF's dialects say of them.

use hyperzoom::{
    geometry::{Orientation, size2, vec2},
    raster::ColourModel,
    source::{PixelSize, Selection, Source},
};

use super::checks::{assert_metres, first_pixel, plane};
use crate::formats::{reading::*, tiff_writer::*};

fn tiled(size: [u32; 2], value: u64) -> Page {
    Coding { size, ..GREY }.filled(value)
}

fn stripped(size: [u32; 2], value: u64) -> Page {
    Coding { size, blocks: Blocks::Strips(8), ..GREY }.filled(value)
}

/// The width and the first sample of each level.
fn levels(source: &dyn Source) -> Vec<(u64, f32)> {
    let first = |level| read_level(source, level).raster.sample(0, 0, 0);
    source
        .levels()
        .iter()
        .enumerate()
        .map(|(index, level)| (level.size.width, first(index)))
        .collect()
}

#[test]
fn levels_are_found_as_pages_or_subdirectories_in_any_order() {
    let [full, third, ninth] =
        [([100, 70], 1), ([34, 24], 2), ([11, 7], 3)].map(|(size, value)| tiled(size, value));
    let mut parent = full.clone();
    parent.children = vec![ninth.clone().reduced(), third.clone().reduced()];
    let files = [
        tiff(&[full.clone(), third.clone(), ninth.clone()]),
        tiff(&[ninth.clone().reduced(), third.clone().reduced(), full.clone()]),
        tiff(&[full.reduced(), tiled([40, 10], 9).reduced(), third.reduced(), ninth.reduced()]),
        parent.file(),
    ];
    for file in files {
        let source = open(file);
        assert_eq!(levels(&*source), [(100, 1.0), (34, 2.0), (11, 3.0)]);
        assert_eq!(source.levels()[1].scale, vec2(100.0 / 34.0, 70.0 / 24.0));
        assert!(source.info().planes.is_empty() && source.scan().is_none());
    }
}

#[test]
fn strips_with_overviews_are_read_in_place() {
    let source = open(tiff(&[stripped([100, 70], 1), tiled([50, 35], 2).reduced()]));
    assert_eq!(levels(&*source), [(100, 1.0), (50, 2.0)]);
}

#[test]
fn pages_are_planes_and_keep_their_own_levels() {
    let full = |value| tiled([64, 48], value);
    let half = |value| tiled([32, 24], value).reduced();
    for pages in [[full(1), half(2), full(3), half(4)], [full(1), full(3), half(2), half(4)]] {
        let source = open_part(tiff(&pages), &plane(1));
        assert_eq!(source.info().planes, ["Page 1", "Page 2"]);
        assert_eq!(levels(&*source), [(64, 3.0), (32, 4.0)]);
    }
    let document = open(tiff(&[stripped([70, 100], 1), stripped([49, 70], 2)]));
    assert_eq!((document.info().planes.len(), document.info().stored_levels.len()), (2, 1));
}

#[test]
fn a_level_without_its_mask_is_not_offered() {
    let mask = |size| Coding { size, bits: 1, ..GREY }.filled(1).with(SUBFILE_TYPE, &[5]);
    let pages = [
        tiled([64, 64], 1),
        mask([64, 64]),
        tiled([32, 32], 2),
        tiled([16, 16], 3),
        mask([16, 16]),
    ];
    assert_eq!(levels(&*open(tiff(&pages))), [(64, 1.0), (16, 3.0)]);
}

#[test]
fn a_slides_thumbnail_label_and_macro_are_not_levels() {
    let source = open(tiff(&[
        tiled([128, 96], 1)
            .with_text(DESCRIPTION, "Aperio Image Library\r\n128x96|AppMag = 20|MPP = 0.25"),
        stripped([64, 48], 7),
        tiled([32, 24], 2),
        tiled([16, 12], 8).reduced().with_text(DESCRIPTION, "Aperio Image Library\nlabel 16x12"),
        stripped([8, 6], 9).reduced().with_text(DESCRIPTION, "Aperio Image Library\nmacro 8x6"),
    ]));
    assert_eq!(levels(&*source), [(128, 1.0), (32, 2.0)]);
    assert_eq!((source.info().format.as_str(), source.info().planes.len()), ("Aperio SVS", 0));
    assert_metres(&*source, [0.25e-6; 2]);
}

/// Each page is filled with its index, and has an overview filled with its index plus 100.
pub fn ome_tiff(pages: u64, attributes: &str, content: &str) -> Vec<u8> {
    let xml = format!(
        r#"<?xml version="1.0"?><OME UUID="here"><Image><Pixels {attributes}>{content}</Pixels></Image></OME>"#
    );
    let page = |index| {
        let mut page =
            tiled([20, 20], index).with_text(DESCRIPTION, if index == 0 { &xml } else { "" });
        page.children = vec![tiled([10, 10], 100 + index).reduced()];
        page
    };
    tiff(&(0..pages).map(page).collect::<Vec<_>>())
}

#[test]
fn ome_planes_follow_the_dimension_order() {
    for (order, expected) in [("XYCZT", [8.0, 9.0]), ("XYZCT", [7.0, 10.0]), ("XYTZC", [3.0, 9.0])]
    {
        let attributes = format!(r#"DimensionOrder="{order}" SizeC="2" SizeZ="3" SizeT="2""#);
        let source = open_part(ome_tiff(12, &attributes, "<TiffData/>"), &plane(4));
        assert_eq!((source.info().planes.len(), source.info().planes[4].as_str()), (6, "Z 2, T 2"));
        assert_eq!(first_pixel(&*source, 0), expected, "{order}");
        assert_eq!(first_pixel(&*source, 1), expected.map(|value| value + 100.0));
    }
}

#[test]
fn ome_channels_have_their_names_colours_and_directories() {
    let content = r#"<Channel Name="DAPI" Color="65535"/><Channel Name="elsewhere"/><Channel Fluor="Cy5" Color="-16776961"/>
        <TiffData IFD="1"/><TiffData FirstC="1" IFD="0"><UUID>there</UUID></TiffData><TiffData FirstC="2" IFD="0"/>"#;
    let source =
        open(ome_tiff(2, r#"SizeC="3" PhysicalSizeX="325" PhysicalSizeXUnit="nm""#, content));
    let info = source.info();
    let channels: Vec<_> =
        info.channels.iter().map(|channel| (channel.name.as_str(), channel.colour)).collect();
    assert_eq!(channels, [("DAPI", [0, 0, 255]), ("Cy5", [255, 0, 0])]);
    assert_eq!((info.model, info.range), (ColourModel::Channels, None));
    assert_eq!(first_pixel(&*source, 0), [1.0, 0.0]);
    assert_metres(&*source, [325e-9; 2]);
}

#[test]
fn of_many_channels_the_chosen_are_loaded() {
    let bands =
        Coding { samples: 12, ..GREY }.page(|_, _, channel| channel as u64).with(PHOTOMETRIC, &[1]);
    let image_j: Vec<_> = (0..12)
        .map(|index| tiled([9, 9], index).with_text(DESCRIPTION, "ImageJ=1.54\nchannels=12"))
        .collect();
    for file in [ome_tiff(12, r#"SizeC="12""#, ""), bands.file(), tiff(&image_j)] {
        assert_eq!(open(file.clone()).info().loaded_channels, [0, 1, 2, 3, 4, 5, 6, 7]);
        let source =
            open_part(file, &Selection { plane: 0, channels: vec![11, 2], ..Selection::default() });
        assert_eq!((source.info().channels.len(), first_pixel(&*source, 0)), (12, vec![11.0, 2.0]));
    }
}

#[test]
fn pixel_size_comes_from_resolution_tags_and_turns_with_the_image() {
    let with_density = |across, down| {
        tiled([20, 10], 0).with_reals(X_RESOLUTION, &[across]).with_reals(Y_RESOLUTION, &[down])
    };
    let turned =
        open(with_density(100.0, 200.0).with(RESOLUTION_UNIT, &[3]).with(ORIENTATION, &[6]).file());
    assert_eq!(
        (turned.info().orientation, turned.info().size()),
        (Orientation::from_tag(6), size2(10, 20))
    );
    assert_metres(&*turned, [5e-5, 1e-4]);
    assert_metres(&*open(with_density(254.0, 254.0).file()), [1e-4; 2]);
    assert_eq!(open(with_density(72.0, 72.0).file()).info().pixel_size, None);
}

#[test]
fn image_j_names_the_unit_of_the_resolution_tags() {
    for (channels, format) in [(1, "TIFF"), (2, "ImageJ TIFF")] {
        let description = format!("ImageJ=1.54\nchannels={channels}\nunit=micron");
        let page = tiled([9, 9], 0).with_text(DESCRIPTION, &description);
        let source = open(tiff(&vec![
            page.with_reals(X_RESOLUTION, &[4.0])
                .with(RESOLUTION_UNIT, &[1]);
            channels
        ]));
        assert_eq!(source.info().format, format);
        assert_metres(&*source, [0.25e-6; 2]);
    }
}

#[test]
fn gdals_tags_apply_in_another_dialect() {
    let page = tiled([9, 9], 7).with_text(DESCRIPTION, "Aperio").with_text(NO_DATA, "7");
    let source = open(page.file());
    assert_eq!(source.info().format, "Aperio SVS");
    assert_eq!(first_pixel(&*source, 0), [7.0, 0.0]);
}

#[test]
fn pixel_size_comes_from_geotiff_keys() {
    let with_keys = |keys: &[u64]| {
        let page = tiled([9, 9], 0).with_reals(MODEL_PIXEL_SCALE, &[2.0, 3.0, 0.0]);
        open(page.with(GEO_KEYS, &[&[1, 1, 0, keys.len() as u64 / 4], keys].concat()).file())
    };
    assert_metres(&*with_keys(&[1024, 0, 1, 1]), [2.0, 3.0]);
    assert_metres(&*with_keys(&[1024, 0, 1, 1, 3076, 0, 1, 9002]), [0.6096, 0.9144]);
    assert_eq!(
        with_keys(&[1024, 0, 1, 2]).info().pixel_size,
        Some(PixelSize::Degrees(size2(2.0, 3.0)))
    );
}
