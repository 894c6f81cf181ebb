//! Every source gets every level.

use std::sync::Arc;

use hyperzoom::{
    geometry::{LevelRect, RasterSize, placed_at, point2},
    raster::{PixelFormat, halve},
    source::{Access, Level},
    tiles::TileId,
};

use super::fake::{Fake, rect, tile};

#[test]
fn gaps_are_filled_and_near_twins_dropped() {
    let full = [4096, 2048];
    let levels = [full, [4000, 2000], [512, 256]]
        .map(|size| Level::spanning(full.into(), size.into(), RasterSize::splat(256)))
        .to_vec();
    let tiles = Arc::new(Fake { levels, ..Fake::flat(full, PixelFormat::GREY8) }).tiles();
    let widths: Vec<u64> = tiles.pyramid().levels().iter().map(|level| level.size.width).collect();
    assert_eq!(widths, [4096, 2048, 1024, 512, 256, 128, 64, 32]);
}

#[test]
fn made_levels_are_halves_of_the_whole_however_it_is_read() {
    let format = PixelFormat::GREY8;
    let fakes = [
        Fake::flat([1031, 777], format),
        Fake::tiled([1031, 777], [240, 100], format),
        Fake::tiled([2301, 1907], [512, 512], format),
    ];
    for fake in fakes.map(Arc::new) {
        let tiles = fake.tiles();
        let mut want = fake.raster(0, LevelRect::from_size(fake.info.stored_size.cast_unit()));
        for (index, level) in tiles.pyramid().levels().iter().enumerate() {
            let region = tiles.pyramid().read(index, level.rect());
            assert!(region.flaws.is_empty() && region.raster == want, "level {index} of {want:?}");
            let inner = rect([5, 3], [want.width - 9, want.height - 4]);
            let part = tiles.pyramid().read(index, placed_at(inner, point2(0, 0)));
            assert_eq!(part.raster, want.cropped(inner));
            want = halve(&want);
        }
        assert!(want.width <= 16);
    }
}

#[test]
fn a_large_chunk_is_decoded_once_for_all_its_tiles() {
    let fake = Arc::new(Fake::tiled([1024, 1024], [1024, 1024], PixelFormat::GREY8));
    let ids: Vec<TileId> = (0..16).map(|index| tile(0, [index % 4, index / 4])).collect();
    assert_eq!(fake.tiles().load(&ids).len(), 16);
    assert_eq!(fake.reads.lock().len(), 1);
}

#[test]
fn a_detail_does_not_read_the_rest_of_a_file_without_a_pyramid() {
    let fake = Arc::new(Fake::tiled([100_000, 100_000], [256, 256], PixelFormat::GREY8));
    let tiles = fake.tiles();
    tiles.load(&[tile(0, [7, 7])]);
    assert_eq!((fake.reads.lock().len(), tiles.progress()), (1, None));
}

#[test]
fn neighbours_on_a_server_are_fetched_together() {
    let fake = Arc::new(Fake { access: Access::RemoteRanges, ..Fake::pyramid(4096) });
    let ids: Vec<TileId> = [3, 1, 2, 4].map(|column| tile(0, [column, 5])).to_vec();
    fake.tiles().load(&ids);
    let columns: Vec<Vec<u64>> =
        fake.fetches.lock().iter().map(|ids| ids.iter().map(|id| id.cell.x).collect()).collect();
    assert_eq!(columns, [[1, 2, 3, 4]]);
}
