//! OpenEXR in grey, and as luminance with chroma.

use exr::prelude::{
    AnyChannel, AnyChannels, Blocks, Compression, Encoding, FlatSamples, Image, ImageAttributes,
    Layer, LayerAttributes, LineOrder, Vec2, WritableImage, f16,
};

use super::{mutate_files, write};
use crate::{
    formats::{mutation::mutate, reading::*},
    support::Home,
};

fn light(x: u32, y: u32, channel: usize) -> f32 {
    noise(x, y, channel, 8) as f32 / 64.0
}

/// As the `exr` crate writes it. Its data window starts at (2, 1) of a display window of 50 by 40.
fn written(names: &[&str], encoding: Encoding) -> Vec<u8> {
    let channel = |(index, name): (usize, &&str)| {
        let values = (1..38).flat_map(|y| (2..47).map(move |x| f16::from_f32(light(x, y, index))));
        AnyChannel::new(*name, FlatSamples::F16(values.collect()))
    };
    let channels = AnyChannels::sort(names.iter().enumerate().map(channel).collect());
    let layer = Layer::new(
        (45, 37),
        LayerAttributes::default().with_position(Vec2(2, 1)),
        encoding,
        channels,
    );
    let mut file = std::io::Cursor::new(Vec::new());
    Image::new(ImageAttributes::with_size((50, 40)), layer)
        .write()
        .non_parallel()
        .to_buffered(&mut file)
        .unwrap();
    file.into_inner()
}

fn in_window(x: u32, y: u32, channel: usize) -> f32 {
    if (2..47).contains(&x) && (1..38).contains(&y) { light(x, y, channel) } else { 0.0 }
}

#[test]
fn grey_and_data_channels_are_placed_in_the_display_window() {
    for compression in
        [Compression::Uncompressed, Compression::RLE, Compression::ZIP16, Compression::PIZ]
    {
        for blocks in [Blocks::ScanLines, Blocks::Tiles(Vec2(16, 16))] {
            let encoding = Encoding { compression, blocks, line_order: LineOrder::Increasing };
            for (names, is_light) in [(&["Y"][..], true), (&["Z"], false), (&["U", "V"], false)] {
                let source = open(written(names, encoding));
                assert_eq!(source.info().linear_light, is_light);
                assert_samples(&read(&*source), 0.0, &format!("{encoding:?}"), in_window);
            }
        }
    }
}

/// One colour, 4 by 2, with chroma for every second row and column. It is not compressed.
fn with_chroma(luminance: f32, red: f32, blue: f32) -> Vec<u8> {
    let words = |numbers: &[i32]| {
        numbers.iter().flat_map(|number| number.to_le_bytes()).collect::<Vec<_>>()
    };
    let attribute = |name: &str, kind: &str, value: &[u8]| {
        [format!("{name}\0{kind}\0").as_bytes(), &words(&[value.len() as i32]), value].concat()
    };
    let channel =
        |name: &str, step: i32| [name.as_bytes(), &[0], &words(&[1, 0, step, step])].concat();
    let mut file = [
        words(&[20_000_630, 2]),
        attribute(
            "channels",
            "chlist",
            &[channel("BY", 2), channel("RY", 2), channel("Y", 1), vec![0]].concat(),
        ),
        attribute("compression", "compression", &[0]),
        attribute("dataWindow", "box2i", &words(&[0, 0, 3, 1])),
        attribute("displayWindow", "box2i", &words(&[0, 0, 3, 1])),
        attribute("lineOrder", "lineOrder", &[0]),
        vec![0],
    ]
    .concat();
    let halves = |value: f32, count: usize| f16::from_f32(value).to_le_bytes().repeat(count);
    let first = [
        words(&[0, 16]),
        halves(blue / luminance - 1.0, 2),
        halves(red / luminance - 1.0, 2),
        halves(luminance, 4),
    ]
    .concat();
    let start = file.len() as i32 + 16;
    file.extend(
        [
            words(&[start, 0, start + first.len() as i32, 0]),
            first,
            words(&[1, 8]),
            halves(luminance, 4),
        ]
        .concat(),
    );
    file
}

#[test]
fn luminance_and_chroma_give_rgb_and_their_mutants_never_panic() {
    let [red, green, blue] = [0.8, 0.4, 0.1];
    let file = with_chroma(0.2126 * red + 0.7152 * green + 0.0722 * blue, red, blue);
    assert_samples(&read(&*open(file.clone())), 2e-3, "chroma", |_, _, at| [red, green, blue][at]);
    let home = Home::new();
    write(&home, "a.exr", file);
    mutate_files(&home, "a.exr", &["a.exr"]);
    mutate("grey", written(&["Y"], Encoding::SMALL_LOSSLESS), 0.0, in_window);
}
