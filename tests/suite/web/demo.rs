use hyperzoom::{
    source::{ChunkId, Raster, demo},
    tiles::halve,
};

fn chunk(level: usize, cell: [u64; 2]) -> Raster {
    demo::open().read_chunk(ChunkId { level, cell }).unwrap().raster
}

fn cell_at(level: usize, point: [f64; 2]) -> [u64; 2] {
    point.map(|at| at as u64 >> (level + 8))
}

fn difference(a: &Raster, b: &Raster) -> f64 {
    let total: u32 = a.bytes.iter().zip(&b.bytes).map(|(a, b)| u32::from(a.abs_diff(*b))).sum();
    f64::from(total) / a.bytes.len() as f64
}

/// Each landmark at the level that shows it, and a random place at every level.
fn places() -> Vec<(usize, [f64; 2])> {
    let source = demo::open();
    let landmarks = source.info().landmarks.iter();
    let mut random = fastrand::Rng::with_seed(3);
    let anywhere = (0..27).map(|level| {
        (level, source.info().size().map(|side| side as f64 * (0.2 + 0.6 * random.f64())))
    });
    landmarks
        .map(|it| ((it.view.width / 1024.0).log2() as usize, it.view.centre))
        .chain(anywhere)
        .collect()
}

#[test]
fn it_has_nine_landmarks_down_to_single_pixels_far_from_the_origin() {
    let source = demo::open();
    let info = source.info();
    assert!(info.size().iter().all(|&side| side >= 1 << 37));
    assert_eq!(info.landmarks.len(), 9);
    let last = info.landmarks[8].view;
    assert!(last.width <= 1920.0 && last.centre.iter().all(|&at| at > 2_f64.powi(36)));
    let top = source.levels().len() - 1;
    let whole = chunk(top, [0, 0]);
    assert_eq!([whole.width, whole.height].map(u64::from), source.levels()[top].size);
}

#[test]
fn there_is_detail_everywhere_and_it_is_the_same_each_time() {
    for (level, point) in places() {
        let raster = chunk(level, cell_at(level, point));
        let [here, beside] = [0, 4].map(|x| raster.cropped([x, 0], [252, 256]));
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
        let coarse = coarse.cropped(cell.map(|at| at as u32 % 2 * 128), [128, 128]);
        difference(&halve(&halve(&chunk(level, cell))), &halve(&coarse))
    }));
    assert!(errors.iter().all(|&error| error < 14.0), "{errors:?}");
    assert!(errors.iter().sum::<f64>() < 5.0 * errors.len() as f64, "{errors:?}");
}

#[test]
fn chunks_meet_without_seams() {
    let (mut across, mut within) = (0.0, 0.0);
    for (level, point) in places() {
        let [column, row] = cell_at(level, point);
        let here = chunk(level, [column, row]);
        for (step, size) in [([1, 0], [1, 256]), ([0, 1], [256, 1])] {
            let line = |raster: &Raster, at: u32| raster.cropped(step.map(|on| on * at), size);
            let next = chunk(level, [column + u64::from(step[0]), row + u64::from(step[1])]);
            across += difference(&line(&here, 255), &line(&next, 0));
            within += difference(&line(&here, 253), &line(&here, 254)) / 2.0;
            within += difference(&line(&next, 1), &line(&next, 2)) / 2.0;
        }
    }
    assert!(across < 1.05 * within, "{across} against {within}");
}
