use hyperzoom::{
    formats::demo,
    geometry::{Cell, ImagePoint, RasterPoint, RasterRect, RasterSize, point2, size2, vec2},
    raster::{Raster, halve},
    source::ChunkId,
};

fn chunk(level: usize, cell: Cell) -> Raster {
    demo::open().read_chunk(ChunkId { level, cell }).unwrap().raster
}

fn cell_at(level: usize, point: ImagePoint) -> Cell {
    point.map(|at| at as u64 >> (level + 8)).cast_unit()
}

fn crop(raster: &Raster, corner: RasterPoint, size: RasterSize) -> Raster {
    raster.cropped(RasterRect::from_origin_and_size(corner, size))
}

fn difference(a: &Raster, b: &Raster) -> f64 {
    let total: u32 = a.bytes.iter().zip(&b.bytes).map(|(a, b)| u32::from(a.abs_diff(*b))).sum();
    f64::from(total) / a.bytes.len() as f64
}

/// Each landmark at the level that shows it, and a random place at every level.
fn places() -> Vec<(usize, ImagePoint)> {
    let source = demo::open();
    let landmarks = source.info().landmarks.iter();
    let mut random = fastrand::Rng::with_seed(3);
    let anywhere = (0..27).map(|level| {
        let far_corner = source.info().size().to_f64().to_vector().to_point();
        (level, far_corner.map(|side| side * (0.2 + 0.6 * random.f64())))
    });
    landmarks
        .map(|it| ((it.view.width / 1024.0).log2() as usize, it.view.centre.into()))
        .chain(anywhere)
        .collect()
}

#[test]
fn it_has_nine_landmarks_down_to_single_pixels_far_from_the_origin() {
    let source = demo::open();
    let info = source.info();
    assert!(info.size().width.min(info.size().height) >= 1 << 37);
    assert_eq!(info.landmarks.len(), 9);
    let last = info.landmarks[8].view;
    assert!(last.width <= 1920.0 && last.centre.iter().all(|&at| at > 2_f64.powi(36)));
    let top = source.levels().len() - 1;
    let whole = chunk(top, Cell::zero());
    assert_eq!(whole.size().to_u64().cast_unit(), source.levels()[top].size);
}

#[test]
fn there_is_detail_everywhere_and_it_is_the_same_each_time() {
    for (level, point) in places() {
        let raster = chunk(level, cell_at(level, point));
        let [here, beside] = [0, 4].map(|x| crop(&raster, point2(x, 0), size2(252, 256)));
        assert!(
            difference(&here, &beside) > 0.8,
            "{level} {point:?}: {}",
            difference(&here, &beside)
        );
        assert!(raster == chunk(level, cell_at(level, point)));
    }
}

#[test]
fn a_level_looks_like_the_finer_one_shrunk() {
    let errors = Vec::from_iter(places().into_iter().map(|(level, point)| {
        let cell = cell_at(level, point);
        let coarse = chunk(level + 1, cell.map(|at| at / 2));
        let coarse = crop(&coarse, cell.map(|at| at as u32 % 2 * 128).cast_unit(), size2(128, 128));
        difference(&halve(&halve(&chunk(level, cell))), &halve(&coarse))
    }));
    assert!(errors.iter().all(|&error| error < 14.0), "{errors:?}");
    assert!(errors.iter().sum::<f64>() < 5.0 * errors.len() as f64, "{errors:?}");
}

#[test]
fn chunks_meet_without_seams() {
    let (mut across, mut within) = (0.0, 0.0);
    for (level, point) in places() {
        let cell = cell_at(level, point);
        let here = chunk(level, cell);
        for (step, size) in [(vec2(1, 0), size2(1, 256)), (vec2(0, 1), size2(256, 1))] {
            let line = |raster: &Raster, at: u32| crop(raster, (step * at).to_point(), size);
            let next = chunk(level, cell + step.cast::<u64>().cast_unit());
            across += difference(&line(&here, 255), &line(&next, 0));
            within += difference(&line(&here, 253), &line(&here, 254)) / 2.0;
            within += difference(&line(&next, 1), &line(&next, 2)) / 2.0;
        }
    }
    assert!(across < 1.05 * within, "{across} against {within}");
}
