//! Hamamatsu NDPI.

use std::{collections::BTreeMap, ffi::OsStr, sync::Arc};

use hyperzoom::{
    base::Result,
    formats::{self, open_bytes},
    geometry::point2,
    io::{Bytes, Identity},
    source::{ChunkId, Selection},
};
use jpeg_encoder::{ColorType, Encoder, SamplingFactor};

use super::checks::*;
use crate::{
    formats::{mutation::mutate, reading::*},
    web::server::{Response, Server},
};

/// What JPEG may lose of [`smooth`].
const LOSS: f32 = 6.0;
const FOUR_GIGABYTES: u64 = 1 << 32;

/// One IFD.
#[derive(Clone, Copy)]
struct Scan {
    size: [u32; 2],
    lens: f32,
    depth: i32,
    /// MCUs between restart markers.
    interval: u16,
    sampling: SamplingFactor,
    has_starts: bool,
    has_high_starts: bool,
    /// Unused bytes before the stream, and before its middle interval.
    gaps: [u64; 2],
}

const SCAN: Scan = Scan {
    size: [640, 300],
    lens: 20.0,
    depth: 0,
    interval: 20,
    sampling: SamplingFactor::F_1_1,
    has_starts: true,
    has_high_starts: false,
    gaps: [0; 2],
};
const QUARTER: Scan = Scan { size: [160, 75], lens: 5.0, interval: 0, has_starts: false, ..SCAN };
const MACRO: Scan = Scan { size: [48, 16], lens: -1.0, ..QUARTER };

impl Scan {
    fn sample(self, x: u32, y: u32, channel: usize) -> f32 {
        smooth(x + self.depth.unsigned_abs(), y, channel)
    }

    /// An image that is too wide for JPEG is coded as two rows of MCUs for each of its own, which
    /// gives the same intervals in the same order.
    fn stream(self) -> Vec<u8> {
        let folds = self.size[0].div_ceil(u16::MAX.into());
        let (width, height) = (self.size[0] / folds, self.size[1] * folds);
        let row = |y: u32| {
            let (left, y) = (y / 8 % folds * width, y / 8 / folds * 8 + y % 8);
            (0..3 * width).map(move |at| self.sample(left + at / 3, y, at as usize % 3) as u8)
        };
        let mut stream = Vec::new();
        let mut encoder = Encoder::new(&mut stream, 95);
        encoder.set_sampling_factor(self.sampling);
        encoder.set_restart_interval(self.interval);
        let pixels: Vec<_> = (0..height).flat_map(row).collect();
        encoder.encode(&pixels, width as u16, height as u16, ColorType::Rgb).unwrap();
        if folds > 1 {
            let frame = after_marker(&stream, 0xc0);
            stream[frame + 3..][..4].fill(0);
        }
        stream
    }
}

fn after_marker(stream: &[u8], marker: u8) -> usize {
    stream.windows(2).position(|bytes| bytes == [0xff, marker]).unwrap() + 2
}

/// A file that is zero between its pieces, and so may be larger than memory.
#[derive(Default)]
struct Sparse {
    pieces: BTreeMap<u64, Vec<u8>>,
    size: u64,
}

impl Sparse {
    fn push(&mut self, bytes: &[u8]) -> u64 {
        let start = self.size;
        self.pieces.insert(start, bytes.into());
        self.size += bytes.len() as u64;
        start
    }
}

impl Bytes for Sparse {
    fn size(&self) -> u64 {
        self.size
    }

    fn fill(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        for (byte, at) in buffer.iter_mut().zip(offset..) {
            let (start, piece) = self.pieces.range(..=at).next_back().unwrap();
            *byte = piece.get((at - start) as usize).copied().unwrap_or(0);
        }
        Ok(())
    }

    fn identity(&self) -> Result<Identity> {
        Vec::new().identity()
    }
}

fn write(scans: &[Scan]) -> Sparse {
    const SHORT: u16 = 3;
    const LONG: u16 = 4;
    const RATIONAL: u16 = 5;
    const SLONG: u16 = 9;
    const FLOAT: u16 = 11;
    let mut file = Sparse::default();
    file.push(b"II*\0");
    let mut link = file.push(&[0; 8]);
    for scan in scans {
        let stream = scan.stream();
        let header = after_marker(&stream, 0xda) + 12;
        let is_restart = |at: &usize| matches!(stream[at - 2..*at], [0xff, 0xd0..=0xd7]);
        let starts: Vec<_> =
            [header].into_iter().chain((header..stream.len()).filter(is_restart)).collect();
        // A decoder stops at the end of an interval's MCUs, so a gap may lie before its marker.
        let split = starts[starts.len() / 2] - 2;
        file.size += scan.gaps[0];
        let offset = file.push(&stream[..split]);
        file.size += scan.gaps[1];
        file.push(&stream[split..]);
        let length = file.size - offset;
        let starts =
            starts.iter().map(|&start| start as u64 + if start > split { scan.gaps[1] } else { 0 });
        let mut table = |shift: u32| {
            file.push(
                &starts
                    .clone()
                    .flat_map(|start| ((start >> shift) as u32).to_le_bytes())
                    .collect::<Vec<_>>(),
            )
        };
        let (low, high, count) = (table(0), table(32), starts.len() as u32);
        let density = file.push([20_000, 1].map(u32::to_le_bytes).as_flattened());
        let mut entries: Vec<(u16, u16, u32, u64)> = vec![
            (256, LONG, 1, scan.size[0].into()),
            (257, LONG, 1, scan.size[1].into()),
            (258, SHORT, 1, 8),
            (259, SHORT, 1, 7),
            (262, SHORT, 1, 6),
            (273, LONG, 1, offset),
            (277, SHORT, 1, 3),
            (278, LONG, 1, scan.size[1].into()),
            (279, LONG, 1, length),
            (282, RATIONAL, 1, density),
            (296, SHORT, 1, 3),
            (305, 2, 9, file.push(b"NDP.scan\0")),
            (65420, LONG, 1, 1),
            (65421, FLOAT, 1, scan.lens.to_bits().into()),
            (65424, SLONG, 1, (scan.depth as u32).into()),
        ];
        entries.extend(scan.has_starts.then_some((65426, LONG, count, low)));
        entries.extend(scan.has_high_starts.then_some((65432, LONG, count, high)));
        let ifd = file.push(&(entries.len() as u16).to_le_bytes());
        file.pieces.insert(link, ifd.to_le_bytes().into());
        for &(tag, kind, count, value) in &entries {
            file.push([tag, kind].map(u16::to_le_bytes).as_flattened());
            file.push([count, value as u32].map(u32::to_le_bytes).as_flattened());
        }
        link = file.push(&[0; 8]);
        for (.., value) in entries {
            file.push(&value.to_le_bytes()[4..]);
        }
    }
    file
}

fn ndpi(scans: &[Scan]) -> Vec<u8> {
    write(scans).pieces.into_values().flatten().collect()
}

#[test]
fn levels_are_read_in_place_with_or_without_an_index() {
    for has_starts in [true, false] {
        let file = ndpi(&[Scan { has_starts, ..SCAN }, QUARTER, MACRO]);
        let source = open(file.clone());
        assert_eq!(level_sizes(&*source), [(640, 300), (160, 75)]);
        assert_eq!(source.levels()[0].chunk_size.to_tuple(), (160, 256));
        assert!(source.scan().is_none());
        assert_samples(&read_level(&*source, 1).raster, LOSS, "quarter", smooth);
        assert_samples(&read(&*source), LOSS, "full", smooth);
        assert_metres(&*source, [0.5e-6; 2]);
    }
    assert_like_openslide(&ndpi(&[Scan { size: [640, 304], ..SCAN }]), 0, 3.0);
}

#[test]
fn intervals_may_be_short_subsampled_or_across_rows() {
    for (width, interval, sampling) in [
        (635, 4, SamplingFactor::F_1_1),
        (640, 10, SamplingFactor::F_2_2),
        (640, 7, SamplingFactor::F_2_1),
    ] {
        let source = open(ndpi(&[Scan { size: [width, 300], interval, sampling, ..SCAN }]));
        assert_samples(&read(&*source), 2.0 * LOSS, &format!("{interval}"), smooth);
    }
}

#[test]
fn a_level_may_be_wider_than_jpeg_allows() {
    let source = open(ndpi(&[Scan { size: [69_632, 16], interval: 256, ..SCAN }]));
    assert_eq!(level_sizes(&*source), [(69_632, 16)]);
    assert_samples(&read(&*source), LOSS, "wide", smooth);
    assert_refused(ndpi(&[Scan { size: [69_632, 16], interval: 255, ..SCAN }]), "65,535");
}

#[test]
fn a_file_and_a_level_may_be_larger_than_four_gigabytes() {
    // The second chunk down starts past the gap. Without high bits, no gap may hide a whole wrap.
    for (has_high_starts, gap) in [(true, 2 * FOUR_GIGABYTES), (false, FOUR_GIGABYTES - 4000)] {
        let scan = Scan { has_high_starts, gaps: [FOUR_GIGABYTES + 6, gap], ..SCAN };
        let source = open_bytes(Arc::new(write(&[scan, QUARTER])), &Selection::default()).unwrap();
        let chunk = source.read_chunk(ChunkId { level: 0, cell: point2(3, 1) }).unwrap();
        assert_samples(&chunk.into_flawless().unwrap(), LOSS, "full", |x, y, channel| {
            smooth(480 + x, 256 + y, channel)
        });
        assert_samples(&read_level(&*source, 1).raster, LOSS, "quarter", smooth);
    }
}

#[test]
fn the_plane_of_best_focus_is_first() {
    let depths = [-1500, 0, 1500];
    let scans = [SCAN, QUARTER].map(|scan| depths.map(|depth| Scan { depth, ..scan }));
    let file = ndpi(&[scans.as_flattened(), &[MACRO]].concat());
    for (index, depth) in [0, -1500, 1500].into_iter().enumerate() {
        let source = open_part(file.clone(), &plane(index));
        assert_eq!(
            source.info().planes,
            ["Slide, Z 0 µm", "Slide, Z -1.5 µm", "Slide, Z 1.5 µm", "Macro photograph"]
        );
        let quarter = read_level(&*source, 1).raster;
        assert_samples(&quarter, LOSS, "focus", |x, y, channel| {
            Scan { depth, ..SCAN }.sample(x, y, channel)
        });
    }
    assert_eq!(level_sizes(&*open_part(file, &plane(3))), [(48, 16)]);
}

#[test]
fn damage_stays_within_its_intervals() {
    let mut file = ndpi(&[SCAN]);
    let marker = after_marker(&file, 0xd5);
    file[marker - 100..marker + 100].fill(0);
    let damaged = assert_sound_samples(&read_level(&*open(file), 0), LOSS, "damaged", smooth);
    assert!((1..=2 * 160 * 8).contains(&damaged), "{damaged}");
}

#[test]
fn a_server_gives_the_same_pixels() {
    let file = ndpi(&[SCAN, QUARTER]);
    let expected = read(&*open(file.clone()));
    let server = Server::new(move |request| Response::ranged(request, &file));
    let image = formats::open(
        OsStr::new(&server.url("slide.ndpi")),
        &Selection::default(),
        Arc::new(|_, _| ()),
    );
    assert_eq!(read(&*image.unwrap().source).bytes, expected.bytes);
}

#[test]
fn mutants() {
    let small = Scan { size: [64, 24], interval: 4, ..SCAN };
    for has_starts in [true, false] {
        let file = ndpi(&[Scan { has_starts, ..small }, Scan { size: [16, 6], ..QUARTER }]);
        mutate("NDPI", file, LOSS, smooth);
    }
}
