//! ImageJ, MetaMorph and Zeiss LSM.

use super::checks::*;
use crate::formats::{mutation::mutate, reading::*, tiff_writer::*};

const SLICE: Coding = Coding { size: [20, 12], blocks: Blocks::Strips(4), ..GREY };

/// A page, and after its pixels those of further slices. Each is [`tissue`]'s channel of its index.
fn with_slices_behind(first: impl FnOnce(Page) -> Page, count: usize) -> Vec<u8> {
    let slice = |index| SLICE.page(|x, y, _| tissue(x, y, index));
    let rest = (1..count).flat_map(|index| slice(index).blocks.concat());
    first(slice(0)).file().into_iter().chain(rest).collect()
}

fn one_directory(fields: &str, count: usize) -> Vec<u8> {
    with_slices_behind(|page| page.with_text(DESCRIPTION, &format!("ImageJ=1.54\n{fields}")), count)
}

/// Puts `bytes` in a tag, which the writer has only as text: any that are not ASCII come later.
fn file_with_bytes(pages: &[Page], tag: u16, bytes: &[u8]) -> Vec<u8> {
    let placeholder = "~".repeat(bytes.len());
    let mut file = tiff(&[&[pages[0].clone().with_text(tag, &placeholder)], &pages[1..]].concat());
    let at = file.windows(bytes.len()).position(|window| window == placeholder.as_bytes()).unwrap();
    file[at..][..bytes.len()].copy_from_slice(bytes);
    file
}

#[test]
fn an_image_j_stack_with_one_directory_has_every_plane_and_channel() {
    let source = open_part(one_directory("images=6\nchannels=2\nslices=3", 6), &plane(2));
    assert_eq!(source.info().planes, ["Z 1", "Z 2", "Z 3"]);
    assert_samples(&read(&*source), 0.0, "channels", |x, y, channel| {
        tissue(x, y, 4 + channel) as f32
    });
    let source = open_part(one_directory("images=3", 3), &plane(1));
    assert_samples(&read(&*source), 0.0, "slices", |x, y, _| tissue(x, y, 1) as f32);
    assert!(source.info().warnings.is_empty());
}

#[test]
fn a_stack_that_is_shorter_than_described_says_so() {
    let cut = open(one_directory("images=5\nslices=5", 3));
    assert_eq!(cut.info().planes.len(), 3);
    assert_warns(&*cut, "only 3 of the stack's 5");
    let single = open(one_directory("images=5\nslices=5", 1));
    assert!(single.info().planes.is_empty());
    assert_warns(&*single, "only the first");
}

/// Two channels, filled with 1 and 2. `entry` gives a colour table's red, green or blue at an index.
fn composite(big_endian: bool, entry: impl Fn(usize, usize, u8) -> u8) -> Vec<u8> {
    let ordered = |bytes: &[u8]| -> Vec<u8> {
        if big_endian { bytes.into() } else { bytes.iter().rev().copied().collect() }
    };
    let header = [*b"IJIJ", *b"labl", [0, 0, 0, 2], *b"rang", [0, 0, 0, 1], *b"luts", [0, 0, 0, 2]];
    let mut blocks: Vec<Vec<u8>> = vec![header.iter().flat_map(|word| ordered(word)).collect()];
    for label in ["Nuclei\nmore", "Actin"] {
        blocks.push(label.encode_utf16().flat_map(|unit| ordered(&unit.to_be_bytes())).collect());
    }
    blocks.push(
        [5.0, 90.0, 0.0, 0.0]
            .into_iter()
            .flat_map(|bound: f64| ordered(&bound.to_be_bytes()))
            .collect(),
    );
    for channel in 0..2 {
        blocks.push((0..768).map(|at| entry(channel, at / 256, at as u8)).collect());
    }
    let lengths: Vec<_> = blocks.iter().map(|block| block.len() as u64).collect();
    let page = |value| Coding { big_endian, ..SLICE }.filled(value);
    let first =
        page(1).with_text(DESCRIPTION, "ImageJ=1.54\nimages=2\nchannels=2").with(50838, &lengths);
    file_with_bytes(&[first, page(2)], 50839, &blocks.concat())
}

fn blue_then_magenta(channel: usize, part: usize, index: u8) -> u8 {
    index * [[0, 0, 1], [1, 0, 1]][channel][part]
}

#[test]
fn image_j_saves_colours_names_and_ranges() {
    for big_endian in [false, true] {
        let source = open(composite(big_endian, blue_then_magenta));
        assert_eq!(channels(&*source), [("Nuclei", [0, 0, 255]), ("Actin", [255, 0, 255])]);
        let ranges: Vec<_> = source.info().channels.iter().map(|channel| channel.range).collect();
        assert_eq!(ranges, [Some([5.0, 90.0]), None]);
    }
    assert_warns(&*open(composite(true, |_, _, index| 255 - index)), "not a ramp");
    let grey = Coding { bits: 16, ..SLICE }
        .filled(9)
        .with_text(DESCRIPTION, "ImageJ=1.54\nmin=3.0\nmax=700.0");
    assert_eq!(open(grey.file()).info().saved_range, Some([3.0, 700.0]));
}

#[test]
fn a_metamorph_stack_has_every_plane() {
    let source = open_part(with_slices_behind(|page| page.with(33629, &[0; 3]), 3), &plane(2));
    assert_eq!(source.info().planes.len(), 3);
    assert_samples(&read(&*source), 0.0, "STK", |x, y, _| tissue(x, y, 2) as f32);
}

/// Two channels at two depths, each depth with a thumbnail of the same shape.
fn lsm() -> Vec<u8> {
    let coding =
        Coding { samples: 2, planar: true, compression: LZW, blocks: Blocks::Strips(12), ..SLICE };
    let depth = |z: usize| {
        coding.page(|x, y, channel| tissue(x, y, 2 * z + channel)).with(PHOTOMETRIC, &[2])
    };
    let thumbnail = || rgb_strips([10, 6]).filled(99).reduced();
    let pages = [depth(0), thumbnail(), depth(1), thumbnail()];
    let words =
        |words: &[u32]| -> Vec<u8> { words.iter().flat_map(|word| word.to_le_bytes()).collect() };
    let mut info = words(&[0x0400_494c, 112, 20, 12, 2, 2, 1, 1, 10, 6]);
    info.extend([2e-7f64; 2].into_iter().flat_map(f64::to_le_bytes));
    info.resize(112, 0);
    let end = file_with_bytes(&pages, 34412, &info).len() as u32;
    info[108..].copy_from_slice(&end.to_le_bytes());
    let colours = words(&[48, 2, 2, 24, 32, 0, 0xff_0000, 0x00_ff00]);
    [file_with_bytes(&pages, 34412, &info), colours, b"\x04\0\0\0Ch1\0\x04\0\0\0Ch2\0".into()]
        .concat()
}

#[test]
fn lsm_has_channels_and_no_thumbnails() {
    let source = open_part(lsm(), &plane(1));
    assert_eq!((source.info().planes.len(), level_sizes(&*source)), (2, vec![(20, 12)]));
    assert_eq!(channels(&*source), [("Ch1", [0, 0, 255]), ("Ch2", [0, 255, 0])]);
    assert_samples(&read(&*source), 0.0, "LSM", |x, y, channel| tissue(x, y, 2 + channel) as f32);
    assert_metres(&*source, [2e-7; 2]);
}

#[test]
fn mutants() {
    mutate("one directory", one_directory("images=4\nchannels=2\nframes=2", 4), 0.0, opaque_tissue);
    mutate("composite", composite(true, blue_then_magenta), 0.0, |_, _, channel| {
        channel as f32 + 1.0
    });
    mutate("LSM", lsm(), 0.0, opaque_tissue);
}
