//! `convert`: regions, georeferencing and channels, as GDAL reads them back.

use hyperzoom::source::{Selection, Values};
use serde_json::Value;

use super::{UTM, home_with_map, open, picture, save_noise, write};
use crate::{
    formats::{
        reading::{assert_samples, noise, read},
        tiff_writer::*,
    },
    support::Home,
};

/// The size, place, and each band's type, role, name, no-data value and checksum.
fn gdal_facts(home: &Home, name: &str) -> Vec<Value> {
    let info: Value =
        serde_json::from_str(&home.tool(&format!("gdalinfo -json -checksum {name}"))).unwrap();
    let bands = info["bands"].as_array().unwrap().iter();
    let of_bands =
        bands.flat_map(|band| ["type", "noDataValue", "checksum"].map(|key| band[key].clone()));
    ["size", "geoTransform", "coordinateSystem"]
        .map(|key| info[key].clone())
        .into_iter()
        .chain(of_bands)
        .collect()
}

#[track_caller]
fn assert_cuts_like_gdal(home: &Home, name: &str) {
    home.run(&format!("convert {name} ours.tif --region 21,13,270,170 --force"), 0);
    home.tool(&format!("gdal_translate -srcwin 21 13 270 170 {name} theirs.tif"));
    assert_eq!(gdal_facts(home, "ours.tif"), gdal_facts(home, "theirs.tif"));
}

#[test]
fn a_region_keeps_its_place_in_any_coordinate_system() {
    for options in [
        UTM,
        "-a_srs EPSG:4326 -a_ullr -10 52 -7 51 -mo AREA_OR_POINT=Point",
        "-a_srs ESRI:54009 -a_ullr 0 0 3000 2000",
    ] {
        assert_cuts_like_gdal(&home_with_map(options), "map.tif");
    }
    let home = home_with_map(UTM);
    home.tool("gdal_translate -co QUALITY=100 -co REVERSIBLE=YES map.tif map.jp2");
    assert_cuts_like_gdal(&home, "map.jp2");
}

#[test]
fn a_region_keeps_its_type_of_sample_and_its_no_data() {
    let home = home_with_map(UTM);
    for options in [
        "-b 1 -ot Int16 -scale 0 255 -3000 2100 -a_nodata -3000",
        "-b 1 -ot UInt32 -scale 0 255 1 4000000001",
        "-b 1 -b 2 -ot Int32 -colorinterp gray,undefined -scale 0 255 -2000000001 2000000001 -a_nodata -2000000001",
        "-b 1 -ot Float32 -scale 0 255 -9999 1.5 -a_nodata -9999",
        "-b 1 -b 2 -b 3 -b 1 -colorinterp red,green,blue,undefined -a_nodata 0",
        "-b 1 -b 2 -b 3 -b 1 -b 2 -b 3 -b 1 -b 2 -b 3 -b 2 -ot UInt16 -co PHOTOMETRIC=MINISBLACK",
    ] {
        home.tool(&format!("gdal_translate {options} map.tif typed.tif"));
        assert_cuts_like_gdal(&home, "typed.tif");
    }
}

#[test]
fn every_channel_is_written_as_ome_tiff_with_its_name_and_colour() {
    let home = Home::new();
    let coding = Coding { size: [300, 40], bits: 16, ..GREY };
    let channel =
        |at: i32| format!(r#"<Channel Name="CD{at} &amp; &#181;" Color="{}"/>"#, -(at << 16) - 1);
    let channels: String = (0..11).map(channel).collect();
    let sizes = r#"SizeC="11" PhysicalSizeX="0.25" PhysicalSizeY="0.5""#;
    let xml = format!(
        r#"<?xml version="1.0"?><OME><Image><Pixels {sizes}>{channels}</Pixels></Image></OME>"#
    );
    let page = |at| coding.page(|x, y, _| noise(x, y, at, 16)).with_text(DESCRIPTION, &xml);
    write(&home, "in.tif", tiff(&Vec::from_iter((0..11).map(page))));
    assert_eq!(home.run("convert in.tif out.tif --region 5,3,290,30", 0).err, "");

    let all = Selection { values: Values::Stored, ..Selection::default() };
    let [before, after] = ["in.tif", "out.tif"].map(|name| open(&home, name, &all).source);
    assert_eq!(
        (&after.info().channels, after.info().pixel_size),
        (&before.info().channels, before.info().pixel_size)
    );
    assert_eq!((&*after.info().format, after.info().stored_levels.len()), ("OME-TIFF", 2));
    assert_samples(&read(&*after), 0.0, "channels", |x, y, at| noise(x + 5, y + 3, at, 16) as f32);
    assert_eq!(home.tool("vipsheader -f n-pages out.tif").trim(), "11");
    assert_eq!(home.tool("vipsheader -f width out.tif[page=10,subifd=0]").trim(), "145");
    assert_eq!(
        home.tool("vips getpoint out.tif[page=10] 7 2").trim(),
        noise(12, 5, 10, 16).to_string()
    );
}

#[test]
fn a_region_is_of_the_upright_image_and_stops_at_its_edge() {
    let home = Home::new();
    save_noise(&home, "a.png", [60, 40], 0);
    let coding = Coding { size: [60, 40], ..RGB };
    write(
        &home,
        "a.tif",
        coding.page(|x, y, at| noise(x, y, at, 8)).with(ORIENTATION, &[6]).file(),
    );
    let said = home.run("convert a.tif out.tif --region 30,5,50,20", 0).err;
    assert!(said.contains("10 x 20 pixels are written"), "{said}");
    for line in ["rot a.png b.png d90", "crop b.png wanted.png 30 5 10 20", "copy out.tif got.png"]
    {
        home.tool(&format!("vips {line}"));
    }
    assert!(picture(&home, "got.png") == picture(&home, "wanted.png"));
    assert!(
        home.run("convert a.tif b.tif --region 40,0,5,5", 1)
            .err
            .contains("outside its 40 x 60 pixels")
    );
    home.run("convert a.tif b.tif --region 1.5,0,5,5", 2);
}
