//! TIFFs that are damaged, absurd or far away.

use std::{
    ops::{ControlFlow, Range},
    sync::Arc,
};

use hyperzoom::{
    base::{ReadError, Result},
    formats::open_bytes,
    geometry::point2,
    io::{Bytes, Identity},
    source::{Access, ChunkId, Selection},
};
use parking_lot::Mutex;

use super::{reading::*, tiff_writer::*};
use crate::dialects::structure::ome_tiff;

fn sample(x: u32, y: u32, channel: usize) -> u64 {
    noise(x, y, channel, 8)
}

fn expected(x: u32, y: u32, channel: usize) -> f32 {
    sample(x, y, channel) as f32
}

#[test]
fn a_bad_block_is_marked_and_the_rest_is_read() {
    for (blocks, pixels) in [(Blocks::Tiles([16, 16]), 256), (Blocks::Strips(10), 450)] {
        for compression in [LZW, DEFLATE, ZSTD] {
            let mut page = Coding { blocks, compression, ..RGB }.page(sample);
            page.blocks[1][..].fill(0);
            let chunk = read_level(&*open(page.file()), 0);
            assert_eq!(assert_sound_samples(&chunk, 0.0, "zeroed block", expected), pixels);
            assert!(matches!(chunk.flaws[0].cause, ReadError::Damaged(_)));
        }
    }
}

#[test]
fn one_wrong_bit_under_a_checksum_is_never_shown() {
    let sound = Coding { compression: DEFLATE, ..RGB }.page(sample);
    // The last tile hangs over the image's edge, and its checksum lies beyond the rows shown.
    for block in [0, 8] {
        let mut page = sound.clone();
        page.blocks[block][40] ^= 4;
        assert!(
            assert_sound_samples(&read_level(&*open(page.file()), 0), 0.0, "wrong bit", expected)
                > 0
        );
    }
}

#[test]
fn a_damaged_stream_that_runs_long_or_never_ends_is_not_shown() {
    let coding = Coding { size: [16, 16], compression: DEFLATE, ..GREY };
    let mut long = deflated(&[7; 300]);
    *long.last_mut().unwrap() ^= 1;
    let unfinished = |length| {
        let mut stream = deflated(&vec![7; length]);
        stream.truncate(stream.len() - 4);
        stream
    };
    for (stream, damaged) in
        [(long, 256), (unfinished(300), 256), (unfinished(256), 0), (deflated(&[7; 300]), 0)]
    {
        let mut page = coding.filled(0);
        page.blocks = vec![stream];
        let chunk = read_level(&*open(page.file()), 0);
        assert_eq!(assert_sound_samples(&chunk, 0.0, "stream", |_, _, _| 7.0), damaged);
    }
}

#[test]
fn the_only_strip_is_read_even_if_its_length_is_zero() {
    let page = Coding { blocks: Blocks::Strips(37), compression: LZW, ..GREY }.page(sample);
    let length = (page.blocks[0].len() as u32).to_le_bytes();
    let mut file = page.file();
    let at = file.windows(4).position(|bytes| bytes == length).unwrap();
    file[at..at + 4].fill(0);
    assert_samples(&read(&*open(file)), 0.0, "no length", expected);
}

#[test]
fn lossless_and_deep_jpeg_are_refused_on_opening() {
    for (marker, bits, mention) in [(0xc3, 8, "lossless JPEG"), (0xc1, 12, "12-bit JPEG")] {
        let mut page = Coding { bits: bits.into(), ..GREY }.filled(0).with(COMPRESSION, &[7]);
        page.blocks.fill(vec![0xff, 0xd8, 0xff, marker, 0, 11, bits, 0, 16, 0, 16, 1, 1, 0x11, 0]);
        page.blocks[0].clear();
        let refusal = open_bytes(Arc::new(page.file()), &Selection::default()).err().unwrap();
        assert!(matches!(&refusal, ReadError::Unsupported(cause) if cause.contains(mention)));
    }
}

#[test]
fn a_volume_and_unknown_inks_come_with_a_warning() {
    // Each band has the nine tiles of its first slice, and then those of its second.
    let mut volume = Coding { planar: true, ..RGB }.page(sample);
    let second_slice = vec![vec![0; 256]; 9];
    volume.blocks =
        volume.blocks.chunks(9).flat_map(|first| [first, &second_slice].concat()).collect();
    let volume = open(volume.with(IMAGE_DEPTH, &[2]).file());
    assert!(volume.info().warnings[0].contains("2 slices"));
    assert_samples(&read(&*volume), 0.0, "volume", expected);
    let inks = Coding { samples: 6, ..GREY }.filled(0).with(PHOTOMETRIC, &[5]).with(INK_SET, &[2]);
    let inks = open(inks.file());
    assert!(inks.info().warnings[0].contains("not CMYK"));
    assert_eq!(inks.info().channels.len(), 6);
}

#[test]
fn a_file_cut_short_shows_the_rows_before_the_cut() {
    for compression in [NONE, LZW, DEFLATE, PACKBITS] {
        let mut file = Coding { size: [50, 400], blocks: Blocks::Strips(400), compression, ..RGB }
            .page(sample)
            .file();
        file.truncate(file.len() / 2);
        let chunk = read_level(&*open(file), 0);
        let damaged_rows = assert_sound_samples(&chunk, 0.0, "cut short", expected) / 50;
        assert!(
            (195..215).contains(&damaged_rows),
            "{damaged_rows} rows with compression {compression}"
        );
        assert_eq!(chunk.flaws[0].cause, ReadError::damaged("the file is cut short"));
    }
}

#[test]
fn a_tile_cannot_be_another_tiff() {
    let mut page = Coding { size: [16, 16], ..RGB }.filled(1);
    page.blocks = vec![page.clone().file()];
    let chunk = read_level(&*open(page.with(COMPRESSION, &[50001]).file()), 0);
    assert_eq!(chunk.flaws[0].cause, ReadError::damaged("a tile is damaged: it is not WebP"));
}

#[test]
fn a_chain_that_loops_or_leads_nowhere_ends() {
    let page = GREY.page(sample);
    let file = page.file();
    let link = 10 + 12 * usize::from(file[8]);
    for target in [8, u32::MAX] {
        let mut file = file.clone();
        file[link..link + 4].copy_from_slice(&target.to_le_bytes());
        assert_samples(&read(&*open(file)), 0.0, "chain", expected);
    }
}

#[test]
fn absurd_and_unsupported_claims_are_refused_by_name() {
    let strip = Coding { blocks: Blocks::Strips(37), ..GREY }
        .filled(0)
        .with(ROWS_PER_STRIP, &[u32::MAX.into()]);
    let page = || GREY.filled(0);
    for (page, mention) in [
        (page().with(WIDTH, &[0]), "0 x 37"),
        (page().with(WIDTH, &[1 << 31]).with(HEIGHT, &[1 << 31]), "but it has 9"),
        (strip.with(WIDTH, &[1 << 31]).with(HEIGHT, &[1 << 31]), "the limit"),
        (page().with(TILE_WIDTH, &[0]), "tiles of 0 x 16"),
        (page().with(TILE_WIDTH, &[1 << 31]), "the limit"),
        (page().with(SAMPLES_PER_PIXEL, &[60000]), "60000 samples"),
        (page().with(BITS_PER_SAMPLE, &[65]), "65 bits"),
        (page().with(SAMPLE_FORMAT, &[6]), "complex"),
        (page().with(COMPRESSION, &[34661]), "JBIG"),
        (page().with(COMPRESSION, &[6]), "JPEG tables are missing"),
        (page().with(PHOTOMETRIC, &[8]).with(BITS_PER_SAMPLE, &[4]), "L*a*b* of 4 bits"),
        (page().with(DNG_VERSION, &[1]), "camera raw"),
    ] {
        assert_refused(page.file(), mention);
    }
    assert_refused(ome_tiff(1, r#"SizeC="4000000000""#, ""), "channels");
    assert_refused(b"II*\0\0\0\0\0".into(), "never finished");
    let levels: Vec<_> =
        (10..90).rev().map(|side| Coding { size: [side; 2], ..GREY }.filled(0)).collect();
    assert_refused(tiff(&levels), "79 levels");
}

#[test]
fn a_refusal_says_its_kind() {
    let refusal = |tag, value| {
        let file = GREY.filled(0).with(tag, &[value]).file();
        open_bytes(Arc::new(file), &Selection::default()).err().unwrap()
    };
    assert!(matches!(refusal(TILE_WIDTH, 0), ReadError::Damaged(_)));
    assert!(matches!(refusal(COMPRESSION, 34661), ReadError::Unsupported(_)));
    assert!(matches!(refusal(SAMPLES_PER_PIXEL, 60000), ReadError::OverLimit(_)));
}

#[test]
fn an_endless_chain_is_refused() {
    let mut file = b"II*\0\x08\0\0\0".to_vec();
    for _ in 0..100_002 {
        let next = file.len() as u32 + 6;
        file.extend([0, 0].into_iter().chain(next.to_le_bytes()));
    }
    assert_refused(file, "TIFF directories");
}

#[test]
fn deeply_nested_ome_xml_does_not_overflow_the_stack() {
    let nest = "<a>".repeat(200_000) + &"</a>".repeat(200_000);
    assert_eq!(open(ome_tiff(2, r#"SizeC="2""#, &nest)).info().channels.len(), 2);
}

/// Bytes that claim to be remote, and note what is asked of them.
#[derive(Default)]
struct Watched {
    file: Vec<u8>,
    reads: Mutex<Vec<Range<u64>>>,
    fetched: Mutex<Vec<Range<u64>>>,
    failure: Mutex<Option<ReadError>>,
}

impl Watched {
    fn new(file: Vec<u8>) -> Arc<Self> {
        Arc::new(Self { file, ..Self::default() })
    }

    fn bytes_read(&self) -> u64 {
        self.reads.lock().iter().map(|read| read.end - read.start).sum()
    }
}

impl Bytes for Watched {
    fn size(&self) -> u64 {
        self.file.size()
    }

    fn fill(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.reads.lock().push(offset..offset + buffer.len() as u64);
        self.failure.lock().clone().map_or_else(|| self.file.fill(offset, buffer), Err)
    }

    fn identity(&self) -> Result<Identity> {
        self.file.identity()
    }

    fn is_remote(&self) -> bool {
        true
    }

    fn fetch_ahead(&self, ranges: &[Range<u64>]) {
        self.fetched.lock().extend_from_slice(ranges);
    }
}

#[test]
fn a_remote_file_opens_without_its_tables_and_fetches_ahead_all_that_a_chunk_reads() {
    let mut page =
        Coding { size: [256; 2], blocks: Blocks::Tiles([256; 2]), compression: ZSTD, ..GREY }
            .filled(3);
    page.blocks = vec![page.blocks[0].clone(); 200 * 200];
    let bytes = Watched::new(page.with(WIDTH, &[51200]).with(HEIGHT, &[51200]).file());
    let source = open_bytes(bytes.clone(), &Selection::default()).unwrap();
    assert_eq!(source.access(), Access::RemoteRanges);
    assert!(bytes.bytes_read() < 2000);

    let id = ChunkId { level: 0, cell: point2(150, 199) };
    source.fetch_ahead(&[id]);
    bytes.reads.lock().clear();
    assert_eq!(source.read_chunk(id).unwrap().raster.sample(9, 9, 0), 3.0);
    let fetched = bytes.fetched.lock();
    assert!(bytes.reads.lock().iter().all(|read| {
        fetched.iter().any(|range| range.start <= read.start && read.end <= range.end)
    }));
}

#[test]
fn a_failed_read_is_passed_on_and_not_taken_for_damage() {
    let bytes = Watched::new(Coding { compression: LZW, ..RGB }.page(sample).file());
    let source = open_bytes(bytes.clone(), &Selection::default()).unwrap();
    for failure in [
        ReadError::Transient("busy".into()),
        ReadError::Inaccessible("refused".into()),
        ReadError::Changed,
    ] {
        *bytes.failure.lock() = Some(failure.clone());
        assert_eq!(
            source.read_chunk(ChunkId { level: 0, cell: point2(0, 0) }).err(),
            Some(failure)
        );
    }
}

#[test]
fn one_huge_strip_gives_its_first_rows_before_most_of_it_is_read() {
    let coding = Coding { size: [4000, 1], blocks: Blocks::Strips(10_000), ..GREY };
    let mut page = Coding { compression: PACKBITS, ..coding }.page(|x, _, _| u64::from(x / 8 % 2));
    page.blocks = vec![page.blocks[0].repeat(10_000)];
    let bytes = Watched::new(page.with(HEIGHT, &[10_000]).file());
    let source = open_bytes(bytes.clone(), &Selection::default()).unwrap();
    source.scan().unwrap().run(&mut |_| ControlFlow::Break(())).unwrap();
    assert!(bytes.bytes_read() < bytes.size() / 4);
}

#[test]
fn a_chunk_of_uncompressed_strips_reads_only_its_own_pixels() {
    for (bits, planar, rows) in [(8, false, 1), (16, true, 7), (12, false, 300)] {
        let coding =
            Coding { size: [1101, 300], blocks: Blocks::Strips(rows), bits, planar, ..RGB };
        let bytes = Watched::new(coding.page(|x, y, channel| noise(x, y, channel, bits)).file());
        let source = open_bytes(bytes.clone(), &Selection::default()).unwrap();
        let (level, cell) = (source.levels()[0], point2(1, 1));
        bytes.reads.lock().clear();
        let chunk = source.read_chunk(ChunkId { level: 0, cell }).unwrap().raster;
        assert!(bytes.bytes_read() < chunk.bytes.len() as u64 + 1000);
        let origin = level.chunk_origin(cell).to_u32();
        let gain = if bits == 12 { 65535.0 / 4095.0 } else { 1.0 };
        assert_samples(&chunk, 0.51, &format!("{coding:?}"), |x, y, channel| {
            noise(origin.x + x, origin.y + y, channel, bits) as f32 * gain
        });
    }
}
