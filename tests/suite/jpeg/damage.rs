//! Streams that are damaged or cut short.

use std::ops::ControlFlow;

use hyperzoom::{
    base::ReadError,
    geometry::{point2, size2},
    raster::{Flaw, Region},
    source::ChunkId,
};
use jpeg_encoder::ColorType;

use super::{
    PictureSize, decode, encode, open, open_source, whole_level, with_successive_approximation,
};

const SIZE: PictureSize = size2(900, 700);

/// Checks that every pixel outside the flaws is right, and returns the share that is inside them.
/// Each flaw is widened by a pixel, because upsampling spreads its colour that far.
#[track_caller]
fn marked_share(got: &Region, intact: &[u8]) -> f64 {
    let (want, mut marked) = (decode(intact).unwrap(), 0);
    for (x, y) in (0..want.height).flat_map(|y| (0..want.width).map(move |x| (x, y))) {
        let is_near =
            |flaw: &Flaw| flaw.area.to_i64().inflate(1, 1).contains(point2(x, y).to_i64());
        if got.flaws.iter().any(is_near) {
            marked += 1;
        } else {
            assert_eq!(got.raster.sample(x, y, 1), want.sample(x, y, 1), "at {x},{y}");
        }
    }
    f64::from(marked) / f64::from(want.width * want.height)
}

#[test]
fn a_file_cut_short_shows_its_start() {
    for restart_interval in [0, 3, 500] {
        let stream =
            encode(SIZE, ColorType::Rgb, |encoder| encoder.set_restart_interval(restart_interval));
        let cut = &stream[..stream.len() * 3 / 4];
        let pyramid = open(cut).unwrap();
        let got = whole_level(&pyramid, 0);
        assert!((0.2..0.3).contains(&marked_share(&got, &stream)));
        for flaw in got.flaws.iter().chain([&whole_level(&pyramid, 4).flaws[0]]) {
            assert_eq!(flaw.cause, ReadError::damaged("the file is cut short"));
        }
        assert!(decode(cut).is_err());
    }
}

#[test]
fn restart_markers_confine_damage() {
    let stream = encode(SIZE, ColorType::Rgb, |encoder| encoder.set_restart_interval(57));
    let mut random = fastrand::Rng::with_seed(3);
    for length in [40, 400, 4000].repeat(4) {
        let (mut scratched, at) = (stream.clone(), random.usize(1000..stream.len() - 5000));
        scratched[at..at + length].fill(0);
        let share = marked_share(&whole_level(&open(&scratched).unwrap(), 0), &stream);
        assert!((0.01..0.1).contains(&share), "{share} after {length} bytes at {at}");
    }
}

#[test]
fn after_a_gap_too_long_to_count_nothing_is_guessed() {
    let stream = encode(SIZE, ColorType::Rgb, |encoder| encoder.set_restart_interval(57));
    let mut scratched = stream.clone();
    scratched[stream.len() / 2..stream.len() * 3 / 4].fill(0);
    assert!(
        (0.45..0.6).contains(&marked_share(&whole_level(&open(&scratched).unwrap(), 0), &stream))
    );
}

#[test]
fn a_progressive_file_cut_short_is_shown_whole_and_reported() {
    let stream = with_successive_approximation(SIZE, "Q=85");
    let got = whole_level(&open(&stream[..stream.len() / 2]).unwrap(), 0);
    assert_eq!(got.flaws.len(), 1);
    assert!(got.flaws[0].cause.to_string().contains("cut short, so some fine detail is missing"));
    let want = decode(&stream).unwrap().bytes;
    let error = |quarters: usize| -> u64 {
        let got =
            whole_level(&open(&stream[..stream.len() * quarters / 4]).unwrap(), 0).raster.bytes;
        got.iter().zip(&want).map(|(got, want)| u64::from(got.abs_diff(*want))).sum()
    };
    assert!(error(1) > error(2) && error(2) > error(3) && error(4) == 0);
    let start = whole_level(&open(&stream[..2000]).unwrap(), 0);
    let is_marked = |row: u32| start.flaws.iter().any(|flaw| flaw.area.y_range().contains(&row));
    assert_eq!([0, 400, 699].map(is_marked), [false, true, true]);
}

/// The decoder's own threads report a panic as an error.
#[track_caller]
fn assert_no_contained_panic(error: Option<&ReadError>) {
    assert!(!matches!(error, Some(ReadError::Internal(_))), "{error:?}");
}

/// The environment variable `MUTATIONS` sets the number of rounds.
#[test]
fn mutated_files_never_panic() {
    let rounds = std::env::var("MUTATIONS").map_or(1500, |count| count.parse().unwrap());
    let originals = [
        encode(size2(70, 50), ColorType::Rgb, |_| ()),
        encode(size2(300, 20), ColorType::Rgb, |encoder| encoder.set_restart_interval(2)),
        encode(size2(33, 33), ColorType::CmykAsYcck, |encoder| {
            encoder.set_optimized_huffman_tables(true)
        }),
        with_successive_approximation(size2(70, 50), "strip"),
        with_successive_approximation(size2(40, 40), "strip,restart-interval=2"),
    ];
    let (mut random, mut decoded) = (fastrand::Rng::with_seed(11), 0);
    for _ in 0..rounds {
        let mut stream = random.choice(&originals).unwrap().clone();
        for _ in 0..random.usize(1..4) {
            let reach = if random.bool() { stream.len().min(220) } else { stream.len() };
            let at = random.usize(..reach);
            match random.u8(..8) {
                0 => stream.truncate(at + 1),
                1 => stream.insert(at, 0xff),
                2 => stream[at] = random.u8(..),
                _ => stream[at] ^= 1 << random.u8(..8),
            }
        }
        let whole = decode(&stream);
        assert_no_contained_panic(whole.as_ref().err());
        decoded += usize::from(whole.is_ok());
        // Straight to the source, since a pyramid would hide a panic.
        let Ok(source) = open_source(&stream) else {
            continue;
        };
        // A mutated size may be huge, so only the first bands are read.
        let mut bands = 0;
        let outcome = source.scan().unwrap().run(&mut |_| {
            bands += 1;
            if bands > 20 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        assert_no_contained_panic(outcome.as_ref().err());
        for (level, shape) in source.levels().iter().enumerate() {
            let cell = point2(random.u64(..shape.grid().width), random.u64(..shape.grid().height));
            _ = source.read_chunk(ChunkId { level, cell });
        }
    }
    assert!((1..rounds).contains(&decoded));
}

#[test]
fn padding_before_restart_markers_is_no_damage() {
    let streams = [
        encode(SIZE, ColorType::Rgb, |encoder| encoder.set_restart_interval(57)),
        encode(SIZE, ColorType::Luma, |encoder| encoder.set_restart_interval(1)),
        with_successive_approximation(SIZE, "strip,restart-interval=19"),
    ];
    for (stream, padding) in streams.iter().flat_map(|stream| {
        [&[0][..], &[0; 13], &[0xaa; 3], &[0xff; 2]].map(|padding| (stream, padding))
    }) {
        let data_start = stream.windows(2).position(|pair| pair == [0xff, 0xda]).unwrap();
        let mut padded = Vec::new();
        for (at, &byte) in stream.iter().enumerate() {
            if at > data_start && matches!(stream[at..], [0xff, 0xd0..=0xd7, ..]) {
                padded.extend(padding);
            }
            padded.push(byte);
        }
        let (want, got) = (decode(stream).unwrap(), whole_level(&open(&padded).unwrap(), 0));
        assert_eq!(got.flaws, [], "{padding:?}");
        assert!(
            padded.len() > stream.len() && got.raster == want && decode(&padded).unwrap() == want
        );
    }
}

#[test]
fn a_progressive_file_is_read_in_place_through_its_saved_index() {
    for options in
        ["Q=85", "Q=95,subsample-mode=off", "Q=30,restart-interval=5", "restart-interval=57"]
    {
        let stream = with_successive_approximation(SIZE, options);
        let (indexed, reopened) = (open_source(&stream).unwrap(), open_source(&stream).unwrap());
        indexed.scan().unwrap().run(&mut |_| ControlFlow::Continue(())).unwrap();
        let last = ChunkId { level: 0, cell: point2(3, 2) };
        assert_eq!(reopened.read_chunk(last).err(), Some(ReadError::Pending));
        reopened.scan().unwrap().restore_index(&indexed.scan().unwrap().save_index()).unwrap();
        assert!(crate::formats::reading::read(&*reopened) == decode(&stream).unwrap(), "{options}");
    }
}
