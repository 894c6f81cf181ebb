//! The JPEG decoder, beside the `image` crate's as its peer.

use std::{hint::black_box, ops::ControlFlow, sync::Arc};

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use hyperzoom::{
    codec::jpeg,
    formats::{demo, open_bytes},
    geometry::{GridRect, cells_in, point2, size2},
    raster::Raster,
    source::{ChunkId, Selection},
};

/// A JPEG of a square around the demo's third landmark, with so many tiles along each side.
fn encoded(tiles: u32, progressive: bool) -> Vec<u8> {
    let (source, side) = (demo::open(), 256 * tiles);
    let place = source.info().landmarks[2].view;
    let level = (place.width / 2048.0).log2().max(0.0) as usize;
    let [x, y] = place.centre.map(|at| at as u64 >> level);
    let count = size2(tiles, tiles).to_u64();
    let corner = source.levels()[level].cell_at(point2(x, y)) - count / 2;
    let mut picture = Raster::zeroed(size2(side, side), source.info().pixels);
    for cell in cells_in(GridRect::from_origin_and_size(corner, count)) {
        let tile = source.read_chunk(ChunkId { level, cell }).unwrap().raster;
        let offset = (cell - corner).to_u32();
        picture.copy_from(&tile, tile.rect(), point2(256 * offset.x, 256 * offset.y));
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
    let source = open_bytes(Arc::new(encoded(8, false)), &Selection::default()).unwrap();
    let build_index = || source.scan().unwrap().run(&mut |_| ControlFlow::Continue(())).unwrap();
    build_index();
    let mut group = criterion.benchmark_group("in place");
    group.bench_function("index the file", |bencher| bencher.iter(build_index));
    for level in 0..3 {
        group.bench_function(format!("a tile at 1/{}", 1 << level), |bencher| {
            bencher.iter(|| source.read_chunk(ChunkId { level, cell: point2(1, 1) }).unwrap());
        });
    }
    group.finish();
}

criterion_group!(benches, whole_streams, in_place);
criterion_main!(benches);
