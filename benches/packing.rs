//! The import's bit packer, beside zstd's fast levels as its peer.
//!
//! It packs tiles of the demo with a camera's noise added, or of the image that `PHOTO` names.

use std::{hint::black_box, time::Duration};

use criterion::{Bencher, Criterion, Throughput, criterion_group, criterion_main};
use hyperzoom::{
    formats::demo,
    geometry::{GridRect, GridSize, ImagePoint, RasterRect, RasterSize, cells_in, point2, size2},
    raster::{PixelFormat, Raster},
    source::ChunkId,
    tiles::packing::{Packer, unpack},
};

const SIDE: u32 = 256;
const ROW_BYTES: usize = SIDE as usize * 3;
/// The tiles are a square of this many a side.
const GRID_SIDE: u64 = 4;
const ZSTD_LEVELS: [i32; 3] = [-5, -1, 1];

fn demo_tiles() -> Vec<Raster> {
    let source = demo::open();
    let place = source.info().landmarks[2].view;
    let level = (place.width / 1024.0).log2().max(0.0) as usize;
    let shape = source.levels()[level];
    let centre = ImagePoint::from(place.centre) / shape.scale.x;
    let first = shape.cell_at(centre.cast().cast_unit()) - GridSize::splat(GRID_SIDE / 2);
    let mut random = fastrand::Rng::with_seed(1);
    let noisy_tile = |cell| {
        let mut tile = source.read_chunk(ChunkId { level, cell }).unwrap().raster;
        for byte in &mut tile.bytes {
            *byte = byte.saturating_add_signed(random.i8(-2..=2) + random.i8(-2..=2));
        }
        tile
    };
    cells_in(GridRect::from_origin_and_size(first, GridSize::splat(GRID_SIDE)))
        .map(noisy_tile)
        .collect()
}

/// Tiles spread evenly over the picture.
fn photo_tiles(photo: image::RgbImage) -> Vec<Raster> {
    let size = size2(photo.width(), photo.height());
    let photo = Raster::from_bytes(size, PixelFormat::RGB8, photo.into_raw());
    let step = (size - RasterSize::splat(SIDE)) / (GRID_SIDE as u32 - 1);
    let tiles = cells_in(GridRect::from_size(GridSize::splat(GRID_SIDE))).map(|cell| {
        let origin = point2(cell.x as u32 * step.width, cell.y as u32 * step.height);
        photo.cropped(RasterRect::from_origin_and_size(origin, RasterSize::splat(SIDE)))
    });
    tiles.collect()
}

/// Subtracts the row above from each row. Without some predictor, zstd saves little on a photograph,
/// and this one is the quickest.
fn subtract_rows(bytes: &[u8], differences: &mut Vec<u8>) {
    differences.clear();
    differences.extend_from_slice(&bytes[..ROW_BYTES]);
    let pairs = bytes[ROW_BYTES..].iter().zip(bytes);
    differences.extend(pairs.map(|(here, above)| here.wrapping_sub(*above)));
}

fn add_rows(bytes: &mut [u8]) {
    for start in (ROW_BYTES..bytes.len()).step_by(ROW_BYTES) {
        let (above, row) = bytes[start - ROW_BYTES..start + ROW_BYTES].split_at_mut(ROW_BYTES);
        for (here, above) in row.iter_mut().zip(above) {
            *here = here.wrapping_add(*above);
        }
    }
}

/// The processor time that this thread has used, which other load on the machine affects least.
#[cfg(unix)]
fn clock() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only writes to `time`, which outlives it.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &raw mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

#[cfg(not(unix))]
fn clock() -> Duration {
    static START: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new();
    START.get_or_init(std::time::Instant::now).elapsed()
}

fn time_each<T>(bencher: &mut Bencher<'_>, items: &[T], mut work: impl FnMut(&T)) {
    bencher.iter_custom(|rounds| {
        let start = clock();
        for _ in 0..rounds {
            black_box(items).iter().for_each(&mut work);
        }
        clock() - start
    });
}

/// Checks that a method loses nothing, prints its size, and times it in both directions.
fn measure(
    criterion: &mut Criterion,
    name: &str,
    tiles: &[Raster],
    mut pack: impl FnMut(&Raster) -> Vec<u8>,
    mut unpack: impl FnMut(&[u8], &mut Raster),
) {
    let packed: Vec<Vec<u8>> = tiles.iter().map(&mut pack).collect();
    let mut unpacked = Raster::zeroed(tiles[0].size(), tiles[0].format);
    for (bytes, tile) in packed.iter().zip(tiles) {
        unpack(bytes, &mut unpacked);
        assert_eq!(&unpacked, tile);
    }
    let raw_bytes = tiles.len() * unpacked.bytes.len();
    let share = packed.iter().map(Vec::len).sum::<usize>() as f64 / raw_bytes as f64;
    println!("{name}: {:.1}% of the raw size", 100.0 * share);

    let mut group = criterion.benchmark_group(name);
    group.throughput(Throughput::BytesDecimal(raw_bytes as u64));
    group.bench_function("pack", |bencher| {
        time_each(bencher, tiles, |tile| drop(black_box(pack(tile))));
    });
    group.bench_function("unpack", |bencher| {
        time_each(bencher, &packed, |bytes| unpack(bytes, black_box(&mut unpacked)));
    });
    group.finish();
}

fn packers(criterion: &mut Criterion) {
    let tiles = match std::env::var_os("PHOTO") {
        Some(path) => photo_tiles(image::open(path).unwrap().into_rgb8()),
        None => demo_tiles(),
    };
    let mut packer = Packer::default();
    measure(
        criterion,
        "hyperzoom",
        &tiles,
        |tile| packer.pack(tile).to_vec(),
        |bytes, tile| unpack(bytes, tile).unwrap(),
    );
    for level in ZSTD_LEVELS {
        let mut compressor = zstd::bulk::Compressor::new(level).unwrap();
        let mut decompressor = zstd::bulk::Decompressor::new().unwrap();
        let mut differences = Vec::new();
        measure(
            criterion,
            &format!("zstd {level}"),
            &tiles,
            |tile| {
                subtract_rows(&tile.bytes, &mut differences);
                compressor.compress(&differences).unwrap()
            },
            |bytes, tile| {
                decompressor.decompress_to_buffer(bytes, &mut tile.bytes[..]).unwrap();
                add_rows(&mut tile.bytes);
            },
        );
    }
}

criterion_group!(benches, packers);
criterion_main!(benches);
