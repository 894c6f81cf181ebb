//! Zeiss CZI.

use hyperzoom::{geometry::size2, source::PixelSize};

use super::plane;
use crate::formats::{mutation::mutate, reading::*};

struct Field {
    /// The left, top, width and height on the stage.
    area: [i32; 4],
    reduction: i32,
    /// Such as `C1 M2`.
    place: &'static str,
    pixel_type: i32,
    compression: i32,
    data: Vec<u8>,
}

fn words(numbers: &[i32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

fn segment(name: &str, data: &[u8]) -> Vec<u8> {
    let length = (data.len() as u64).to_le_bytes();
    [format!("{name:\0<16}").as_bytes(), &length, &length, data].concat()
}

fn czi(fields: &[Field], xml: &str) -> Vec<u8> {
    let (mut body, mut directory) =
        (Vec::new(), [words(&[fields.len() as i32]), vec![0; 124]].concat());
    for field in fields {
        let dimension =
            |name: u8, start, size, stored| words(&[name.into(), start, size, 0, stored]);
        let [left, top, width, height] = field.area;
        let mut dimensions = vec![
            dimension(b'X', left, width, width / field.reduction),
            dimension(b'Y', top, height, height / field.reduction),
        ];
        dimensions.extend(
            field
                .place
                .split_whitespace()
                .map(|word| dimension(word.as_bytes()[0], word[1..].parse().unwrap(), 1, 1)),
        );
        let place = words(&[field.pixel_type, 544 + body.len() as i32, 0, 0, field.compression]);
        let entry =
            [b"DV", &place[..], &[0; 6], &words(&[dimensions.len() as i32]), &dimensions.concat()]
                .concat();
        let mut subblock = [words(&[3, 0, field.data.len() as i32, 0]), entry.clone()].concat();
        subblock.resize(256, 0);
        body.extend(segment("ZISRAWSUBBLOCK", &[&subblock[..], b"<a>", &field.data].concat()));
        directory.extend(entry);
    }
    let metadata_at = 544 + body.len() as i32;
    body.extend(segment(
        "ZISRAWMETADATA",
        &[&words(&[xml.len() as i32])[..], &[0; 252], xml.as_bytes()].concat(),
    ));
    let mut header = [vec![0; 52], words(&[544 + body.len() as i32, 0, metadata_at, 0])].concat();
    header.resize(512, 0);
    [segment("ZISRAWFILE", &header), body, segment("ZISRAWDIRECTORY", &directory)].concat()
}

/// Uncompressed, in one colour.
fn plain(
    area: [i32; 4],
    reduction: i32,
    place: &'static str,
    [red, green, blue]: [u8; 3],
) -> Field {
    let data = [blue, green, red].repeat((area[2] / reduction * (area[3] / reduction)) as usize);
    Field { area, reduction, place, pixel_type: 3, compression: 0, data }
}

fn two_scenes() -> Vec<u8> {
    let fields = [
        plain([-80, 50, 36, 18], 1, "S0 M1", [10, 20, 30]),
        plain([-98, 50, 36, 18], 1, "S0 M0", [40, 50, 60]),
        plain([-98, 50, 54, 18], 3, "S0", [70, 80, 90]),
        plain([-26, 50, 9, 18], 1, "S1 M0", [1, 2, 3]),
    ];
    czi(&fields, "")
}

fn on_the_stage(x: u32, _: u32, at: usize) -> f32 {
    match x {
        ..18 => [40.0, 50.0, 60.0, 255.0][at],
        18..54 => [10.0, 20.0, 30.0, 255.0][at],
        54..72 => 0.0,
        72.. => [1.0, 2.0, 3.0, 255.0][at],
    }
}

#[test]
fn fields_are_placed_with_the_later_on_top_and_each_scene_is_a_plane() {
    let source = open(two_scenes());
    assert_eq!(source.info().planes, ["All scenes", "Scene 1", "Scene 2"]);
    assert_eq!(source.info().stored_levels, [size2(81, 18), size2(27, 6)]);
    assert_samples(&read(&*source), 0.0, "fields", on_the_stage);
    // The second scene has no pyramid, so it is shrunk.
    let third = read_level(&*source, 1).raster;
    assert_eq!([17, 18, 23, 24, 26].map(|x| third.sample(x, 5, 0)), [70.0, 0.0, 0.0, 1.0, 1.0]);
    assert_eq!(read(&*open_part(two_scenes(), &plane(2))).bytes, [1, 2, 3].repeat(9 * 18));
}

fn deep(x: u32, y: u32, channel: usize) -> f32 {
    noise(x, y, channel, 16) as f32
}

fn two_channels() -> Vec<u8> {
    let bytes = |channel: usize| {
        (0..200).map(move |at| (deep(at % 20, at / 20, channel) as u16).to_le_bytes())
    };
    let compressed = |data: Vec<u8>| zstd::bulk::compress(&data, 1).unwrap();
    let low_first = bytes(1).map(|[low, _]| low).chain(bytes(1).map(|[_, high]| high)).collect();
    let field = |place, compression, data| Field {
        area: [5, 5, 20, 10],
        reduction: 1,
        place,
        pixel_type: 1,
        compression,
        data,
    };
    let xml = "<ImageDocument><Metadata><DisplaySetting><Channels><Channel Name='DAPI'><Color>#FF0080FF</Color></Channel></Channels></DisplaySetting>\
        <Scaling><Items><Distance Id='X'><Value>2e-7</Value></Distance><Distance Id='Y'><Value>3e-7</Value></Distance></Items></Scaling></Metadata></ImageDocument>";
    czi(
        &[
            field("C0", 5, compressed(bytes(0).flatten().collect())),
            field("C1", 6, [vec![3, 1, 1], compressed(low_first)].concat()),
        ],
        xml,
    )
}

#[test]
fn channels_have_their_names_colours_and_both_kinds_of_zstd() {
    let source = open(two_channels());
    assert_samples(&read(&*source), 0.0, "zstd", deep);
    let info = source.info();
    assert_eq!((info.channels[0].name.as_str(), info.channels[0].colour), ("DAPI", [0, 128, 255]));
    assert_eq!(info.pixel_size, Some(PixelSize::Metres(size2(2e-7, 3e-7))));
}

#[test]
fn what_is_not_handled_is_named() {
    let field = || plain([0, 0, 4, 4], 1, "", [0; 3]);
    assert_refused(czi(&[Field { compression: 2, ..field() }], ""), "LZW");
    assert_refused(czi(&[Field { pixel_type: 10, ..field() }], ""), "complex");
}

#[test]
fn mutants_never_panic() {
    mutate("scenes", two_scenes(), 0.0, on_the_stage);
    mutate("channels", two_channels(), 0.0, deep);
}
