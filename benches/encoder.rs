//! The JPEG encoder, beside the `jpeg-encoder` crate whose block coding it replaces.
//!
//! Both encode the same tiles of the demo, at the same quality and chroma subsampling.

use std::{hint::black_box, time::Duration};

use criterion::{Bencher, Criterion, Throughput, criterion_group, criterion_main};
use hyperzoom::{
    codec::jpeg,
    formats::demo,
    geometry::{GridRect, cells_in, point2, size2},
    raster::Raster,
    source::ChunkId,
};
use jpeg_encoder::{ColorType, SamplingFactor};

/// Sixteen tiles around the demo's third landmark.
fn tiles() -> Vec<Raster> {
    let source = demo::open();
    let view = source.info().landmarks[2].view;
    let level = (view.width / 2048.0).log2().max(0.0) as usize;
    let [x, y] = view.centre.map(|at| at as u64 >> level);
    let corner = source.levels()[level].cell_at(point2(x, y)) - size2(2, 2);
    cells_in(GridRect::from_origin_and_size(corner, size2(4, 4)))
        .map(|cell| source.read_chunk(ChunkId { level, cell }).unwrap().raster)
        .collect()
}

fn encode_with_crate(tile: &Raster, quality: u8, sampling: SamplingFactor) -> Vec<u8> {
    let mut stream = Vec::new();
    let mut encoder = jpeg_encoder::Encoder::new(&mut stream, quality);
    encoder.set_sampling_factor(sampling);
    encoder.encode(&tile.bytes, tile.width as u16, tile.height as u16, ColorType::Rgb).unwrap();
    stream
}

/// The processor time that this thread has used, which other programs disturb less than the clock.
#[cfg(unix)]
fn thread_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only writes to `time`.
    assert_eq!(unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &raw mut time) }, 0);
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// The clock, where there is no such call.
#[cfg(not(unix))]
fn thread_time() -> Duration {
    use std::{sync::LazyLock, time::Instant};
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed()
}

fn measure(bencher: &mut Bencher<'_>, tiles: &[Raster], encode: impl Fn(&Raster) -> Vec<u8>) {
    bencher.iter_custom(|rounds| {
        let start = thread_time();
        for _ in 0..rounds {
            for tile in tiles {
                black_box(encode(black_box(tile)));
            }
        }
        thread_time() - start
    });
}

fn encoders(criterion: &mut Criterion) {
    let tiles = tiles();
    let pixels = tiles.iter().map(|tile| u64::from(tile.size().area())).sum();
    // The subsampling is what `jpeg::Encoder` chooses at each quality.
    for (quality, sampling) in [(85, SamplingFactor::F_2_2), (95, SamplingFactor::F_1_1)] {
        let encoder = jpeg::Encoder::new(quality, 3).unwrap();
        let mut group = criterion.benchmark_group(format!("quality {quality}"));
        group.throughput(Throughput::Elements(pixels));
        group.bench_function("hyperzoom", |bencher| {
            measure(bencher, &tiles, |tile| encoder.encode(tile));
        });
        group.bench_function("jpeg-encoder", |bencher| {
            measure(bencher, &tiles, |tile| encode_with_crate(tile, quality, sampling));
        });
        group.finish();
    }
}

criterion_group!(benches, encoders);
criterion_main!(benches);
