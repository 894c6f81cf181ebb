//! What a written TIFF says of its place on the map, its bands and its channels.

use std::fmt::Write;

use super::{
    directory::{TagMap, TagValue, tag},
    samples::WrittenSamples,
};
use crate::{
    codec::compression::unpack::NumberKind,
    geometry::{ImageArea, vec2},
    source::{Channel, Info, PixelSize},
    world::Georeference,
};

/// GeoTIFF's tags for a rectangle of the image.
pub(super) fn geo_tags(info: &Info, map: &Georeference, area: ImageArea) -> TagMap {
    let tied = area.min.to_f64() + vec2(0.5, 0.5) * f64::from(map.keys.ties_centres);
    let origin = map.map_from_stored.transform_point(info.stored_point(tied));
    let [across, down] = map.pixel_steps(info.orientation);
    let mut tags = TagMap::new();
    let mut doubles =
        |tag: u16, values: &[f64]| tags.insert(tag, TagValue::Doubles(values.to_vec()));
    if across.y == 0.0 && down.x == 0.0 && across.x > 0.0 && down.y < 0.0 {
        doubles(tag::MODEL_PIXEL_SCALE, &[across.x, -down.y, 0.0]);
        doubles(tag::MODEL_TIE_POINTS, &[0.0, 0.0, 0.0, origin.x, origin.y, 0.0]);
    } else {
        let rows = [
            [across.x, down.x, 0.0, origin.x],
            [across.y, down.y, 0.0, origin.y],
            [0.0; 4],
            [0.0, 0.0, 0.0, 1.0],
        ];
        doubles(tag::MODEL_TRANSFORMATION, rows.as_flattened());
    }
    if !map.keys.doubles.is_empty() {
        doubles(tag::GEO_DOUBLES, &map.keys.doubles);
    }
    if !map.keys.directory.is_empty() {
        tags.insert(tag::GEO_KEYS, TagValue::Shorts(map.keys.directory.clone()));
    }
    if !map.keys.text.is_empty() {
        tags.insert(tag::GEO_TEXT, TagValue::Text(map.keys.text.clone()));
    }
    tags
}

/// The names of the bands that are written, and which are red, green and blue, as GDAL reads them.
pub(super) fn gdal_metadata(info: &Info) -> String {
    let true_colour = info.bands.and_then(|bands| bands.true_colour);
    let mut xml = String::from("<GDALMetadata>\n");
    for (sample, &band) in info.loaded_channels.iter().enumerate() {
        let mut item = |role: &str, value: &str| {
            let (name, value) = (role.to_uppercase(), escaped(value));
            _ = writeln!(
                xml,
                r#"<Item name="{name}" sample="{sample}" role="{role}">{value}</Item>"#
            );
        };
        if info.channels[band].name != Channel::band(sample).name {
            item("description", &info.channels[band].name);
        }
        let primary = true_colour.and_then(|bands| bands.iter().position(|&it| it == band));
        item(
            "colorinterp",
            primary.map_or("undefined", |primary| ["red", "green", "blue"][primary]),
        );
    }
    xml + "</GDALMetadata>"
}

/// For a file that has a page for each channel.
pub(super) fn ome_xml(info: &Info, area: ImageArea, samples: WrittenSamples) -> String {
    let pixel_type = match samples.kind {
        NumberKind::Float => "float".to_owned(),
        NumberKind::Signed => format!("int{}", samples.bits()),
        NumberKind::Unsigned => format!("uint{}", samples.bits()),
    };
    let physical_size = match info.pixel_size {
        // OME's default unit is the micrometre.
        Some(PixelSize::Metres(sides)) => {
            let [x, y] = (sides * 1e6).to_array().map(|side| side as f32);
            format!(r#" PhysicalSizeX="{x}" PhysicalSizeY="{y}""#)
        }
        _ => String::new(),
    };
    let mut channels = String::new();
    for (index, Channel { name, colour: [red, green, blue], .. }) in
        info.shown_channels().iter().enumerate()
    {
        let (name, colour) = (escaped(name), i32::from_be_bytes([*red, *green, *blue, 255]));
        _ = writeln!(
            channels,
            r#"<Channel ID="Channel:0:{index}" Name="{name}" Color="{colour}" SamplesPerPixel="1"/>"#
        );
    }
    let (width, height, count) = (area.width(), area.height(), info.loaded_channels.len());
    let is_big_endian = cfg!(target_endian = "big");
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" Creator="Hyperzoom">
<Image ID="Image:0">
<Pixels ID="Pixels:0" DimensionOrder="XYCZT" Type="{pixel_type}" BigEndian="{is_big_endian}" SizeX="{width}" SizeY="{height}" SizeC="{count}" SizeZ="1" SizeT="1"{physical_size}>
{channels}<TiffData IFD="0" PlaneCount="{count}"/>
</Pixels>
</Image>
</OME>"#
    )
}

/// For XML in a tag that holds only ASCII.
fn escaped(text: &str) -> String {
    let letters = text.chars().filter(|letter| !letter.is_control());
    letters
        .map(|letter| match letter {
            '&' | '<' | '>' | '"' | '\u{80}'.. => format!("&#{};", u32::from(letter)),
            _ => letter.to_string(),
        })
        .collect()
}
