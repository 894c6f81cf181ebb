//! The JPEG decoder, beside the `image` crate's as its peer.

use std::{hint::black_box, ops::ControlFlow, sync::Arc};

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use hyperzoom::source::{ChunkId, Raster, demo, jpeg};

/// A square of the demo's third landmark, so many tiles a side.
fn encoded(tiles: u32, progressive: bool) -> Vec<u8> {
    let (source, side) = (demo::open(), 256 * tiles);
    let place = source.info().landmarks[2].view;
    let level = (place.width / 2048.0).log2().max(0.0) as usize;
    let first = place.centre.map(|at| (at as u64 >> level) / 256 - u64::from(tiles / 2));
    let mut picture = Raster::zeroed(side, side, source.info().pixels);
    for [x, y] in (0..tiles * tiles).map(|index| [index % tiles, index / tiles]) {
        let cell = [first[0] + u64::from(x), first[1] + u64::from(y)];
        let tile = source.read_chunk(ChunkId { level, cell }).unwrap().raster;
        picture.copy_from(&tile, [0, 0], [256 * x, 256 * y], [256, 256]);
    }
    let mut stream = Vec::new();
    let mut encoder = jpeg_encoder::Encoder::new(&mut stream, 85);
    encoder.set_progressive(progressive);
    encoder.encode(&picture.bytes, side as u16, side as u16, jpeg_encoder::ColorType::Rgb).unwrap();
    stream
}

fn whole_streams(criterion: &mut Criterion) {
    for (name, tiles, progressive) in
        [("tile", 1, false), ("file", 8, false), ("progressive file", 8, true)]
    {
        let stream = encoded(tiles, progressive);
        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::Elements(u64::from(256 * tiles).pow(2)));
        group.bench_function("hyperzoom", |bencher| {
            bencher.iter(|| {
                jpeg::decode(None, black_box(&stream), jpeg::Components::AsMarked, u64::MAX)
                    .unwrap()
            });
        });
        group.bench_function("image", |bencher| {
            bencher.iter(|| image::load_from_memory(black_box(&stream)).unwrap());
        });
        group.finish();
    }
}

/// The same file as "file" above.
fn in_place(criterion: &mut Criterion) {
    let source = jpeg::open(Arc::new(encoded(8, false))).unwrap();
    let survey = || source.scan().unwrap().run(&mut |_| ControlFlow::Continue(())).unwrap();
    survey();
    let mut group = criterion.benchmark_group("in place");
    group.bench_function("index the file", |bencher| bencher.iter(survey));
    for level in 0..3 {
        group.bench_function(format!("a tile at 1/{}", 1 << level), |bencher| {
            bencher.iter(|| source.read_chunk(ChunkId { level, cell: [1, 1] }).unwrap());
        });
    }
    group.finish();
}

criterion_group!(benches, whole_streams, in_place);
criterion_main!(benches);
