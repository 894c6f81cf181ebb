//! Choosing what to load by what it costs, on a virtual clock.

use std::time::{Duration, Instant};

use hyperzoom::tiles::{
    costs::CostMeter,
    schedule::{Need, too_late},
};

use super::fake::tile;

/// After `together` loads of one unit, side by side, for each level and the seconds that they took.
fn measured(loads: &[(usize, f64)], together: usize) -> CostMeter {
    let mut now = Instant::now();
    let mut meter = CostMeter::new(4, now);
    for &(level, seconds) in loads {
        let starts: Vec<_> = (0..together).map(|_| meter.start(level, 1, now)).collect();
        now += Duration::from_secs_f64(seconds);
        starts.into_iter().for_each(|start| meter.finish(start, now));
    }
    meter
}

#[test]
fn loads_that_run_together_share_their_time() {
    let costs = measured(&[(0, 0.4), (3, 0.04)], 4).costs;
    let milliseconds = [0, 1, 2, 3].map(|level| (costs.of_unit(level) * 1e3).round());
    assert_eq!(milliseconds, [100.0, 100.0, 10.0, 10.0]);
}

#[test]
fn the_way_is_given_up_for_the_destination_and_its_dearest_tiles_first() {
    let costs = measured(&[(0, 0.1), (1, 0.02)], 1).costs;
    let on_the_way = Need { due: 0.5, seen: [0.5, 1.5], worth: 0.1 };
    let at_the_end = Need { due: 1.0, seen: [1.0, f64::INFINITY], worth: f64::INFINITY };
    let mut missing = Vec::new();
    for column in 0..5 {
        missing.extend([0, 1].map(|level| (tile(level, [column, 0]), on_the_way)));
        missing.push((tile(0, [column, 9]), at_the_end));
    }
    let put_off = |arrival| {
        let late = too_late(&missing, |id| id.cell, &costs, arrival);
        assert!(late.iter().all(|id| id.cell.y == 0), "the destination is never put off");
        [0, 1].map(|level| late.iter().filter(|id| id.level == level).count())
    };
    // The destination takes 0.5 s, and the way 0.5 s at level 0 and 0.1 s at level 1.
    assert_eq!([1.15, 0.85, 0.65, 0.3].map(put_off), [[0, 0], [3, 0], [5, 0], [5, 5]]);
}

#[test]
fn a_narrow_line_has_few_requests_under_way_and_a_long_one_many() {
    // One request takes a round trip. A hundred take far longer only if the line is narrow.
    let most_at_once = |round_trip: f64, for_a_hundred: f64| {
        let (mut meter, mut now) = (measured(&[(0, round_trip)], 1), Instant::now());
        now += Duration::from_secs(1);
        for _ in 0..60 {
            let start = meter.start(0, 100, now);
            now += Duration::from_secs_f64(for_a_hundred);
            meter.finish(start, now);
        }
        meter.most_units_at_once()
    };
    assert_eq!(most_at_once(0.08, 0.9), 48);
    assert!(most_at_once(0.08, 0.08) > 200);
    assert!(most_at_once(0.6, 0.6) > 180);
}
