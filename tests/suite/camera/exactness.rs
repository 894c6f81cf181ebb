//! The exact step: the same path at any frame rate, and a real rest at the end of it.

use std::time::Duration;

use fastrand::Rng;
use hyperzoom::motion::{Camera, Lens, Stage, Step, Technique, View};
use serde_json::Value;

use super::{apart, between, heading, random_view, seconds, settle, techniques, view};

/// Rows of `t, u1, u2, v`, as times and views.
fn timed_views(rows: &Value) -> Vec<(f64, View)> {
    let row = |row: &Value| {
        let [t, x, y, altitude] = [0, 1, 2, 3].map(|i| row[i].as_f64().unwrap());
        (t, view(x, y, 2.0 * altitude))
    };
    rows.as_array().unwrap().iter().map(row).collect()
}

#[derive(Clone)]
struct Reference {
    technique: Technique,
    targets: Vec<(f64, View)>,
    path: Vec<(f64, View)>,
}

fn reference(name: &str) -> Reference {
    let file: Value = serde_json::from_str(include_str!("reference/trajectories.json")).unwrap();
    let [alpha, speed, omega, zeta] =
        ["alpha", "max_speed", "omega", "zeta"].map(|key| file[key].as_f64().unwrap());
    let technique = match name {
        "one-pole" => Technique::one_pole(alpha),
        "clipped-one-pole" => Technique::clipped_one_pole(alpha, speed),
        "cascaded" => Technique::cascaded(alpha, 4),
        "clipped-cascaded" => Technique::clipped_cascaded(alpha, speed, 4),
        "two-pole" => Technique::two_pole(omega, zeta),
        _ => Technique::clipped_two_pole(alpha, speed, omega, zeta),
    };
    let (targets, path) = (timed_views(&file["targets"]), timed_views(&file["filters"][name]));
    Reference { technique: technique.unwrap(), targets, path }
}

/// The views at the times in `stops`, with frames of the lengths that `frame` gives between them.
fn fly(
    technique: &Technique,
    targets: &[(f64, View)],
    stops: &[f64],
    mut frame: impl FnMut() -> f64,
) -> Vec<View> {
    let mut camera = heading(technique, targets[0].1, targets[0].1);
    let (mut now, mut targets) = (Duration::ZERO, targets.iter().peekable());
    let mut run_to = |stop: Duration| {
        while now < stop {
            // A tiny remainder joins this frame. On its own it would add one of the paper's steps.
            let end = Some(now + seconds(frame())).filter(|&end| end + seconds(1e-6) < stop);
            let end = end.unwrap_or(stop);
            while let Some((time, target)) =
                targets.next_if(|(time, _)| seconds(*time) <= end + seconds(1e-6))
            {
                let time = seconds(*time).min(end);
                camera.advance_within_frame(time - now);
                camera.set_target(*target).unwrap();
                now = time;
            }
            camera.advance(end - now);
            now = end;
        }
        camera.view()
    };
    stops.iter().map(|&stop| run_to(seconds(stop))).collect()
}

fn furthest(a: &[View], b: &[View]) -> f64 {
    a.iter().zip(b).map(|(a, b)| apart(*a, *b)).fold(0.0, f64::max)
}

impl Reference {
    fn error(&self, every: usize, frame: impl FnMut() -> f64) -> f64 {
        let (stops, truth): (Vec<_>, Vec<_>) = self.path.iter().step_by(every).copied().unzip();
        furthest(&fly(&self.technique, &self.targets, &stops, frame), &truth)
    }
}

#[test]
fn follows_the_reference_at_any_rate_with_uneven_frames_and_through_stalls() {
    let mut rng = Rng::with_seed(1);
    let names = ["one-pole", "cascaded", "two-pole"];
    for name in names.into_iter().flat_map(|name| [name.to_owned(), format!("clipped-{name}")]) {
        let reference = reference(&name);
        let mut errors =
            Vec::from([12.0, 24.0, 60.0, 144.0, 2400.0].map(|hz| reference.error(1, || 1.0 / hz)));
        errors.push(reference.error(1, || between(&mut rng, 0.0001, 0.05)));
        errors.extend([7, 13, 25, 40].map(|every| reference.error(every, || 10.0)));
        assert!(errors.iter().all(|&error| error < 1e-4), "{name}: {errors:?}");
    }
}

#[test]
fn the_papers_step_strays_by_its_known_amounts() {
    let known = [
        ("one-pole", [0.260, 0.092]),
        ("cascaded", [0.317, 0.130]),
        ("clipped-cascaded", [0.104, 0.048]),
        ("two-pole", [0.232, 0.095]),
    ];
    for (name, strays) in known {
        let mut reference = reference(name);
        reference.technique = reference.technique.with_step(Step::Paper);
        // The known figures are for a step towards the target of the frame before.
        let errors = [60.0, 144.0].map(|hz| {
            let late = reference.targets.iter().map(|&(time, target)| (time + 1.0 / hz, target));
            Reference { targets: late.collect(), ..reference.clone() }.error(1, || 1.0 / hz)
        });
        assert!((0..2).all(|i| (errors[i] - strays[i]).abs() < 0.001), "{name}: {errors:?}");
        assert!(reference.error(1, || 1.0 / 12_000.0) < 0.005);
    }
}

fn random_technique(rng: &mut Rng) -> Technique {
    let mut spread = |low: f64, high: f64| between(rng, low.ln(), high.ln()).exp();
    let stage = |_| {
        let (rate, speed) = (spread(0.3, 3000.0), spread(0.1, 300.0));
        let stage = match spread(1.0, 16.0).log2() as u32 {
            0 => Stage::one_pole(rate),
            1 => Stage::clipped_one_pole(rate, speed),
            2 => Stage::two_pole(rate.min(100.0), spread(0.3, 50.0)),
            _ => Stage::quadratic_two_pole(rate.min(100.0), spread(0.1, 2.0), spread(0.1, 30.0)),
        };
        stage.unwrap()
    };
    let stages: Vec<Stage> = (0..4).map(stage).collect();
    Technique::series(stages[..rng.usize(1..=4)].to_vec()).unwrap()
}

#[test]
fn any_series_takes_the_same_path_at_any_rate() {
    let mut rng = Rng::with_seed(2);
    let stops = [0.25, 0.5, 1.0, 2.0];
    for _ in 0..40 {
        let technique = random_technique(&mut rng);
        let targets = [0.0, 0.11, 0.43, 0.9].map(|time| (time, random_view(&mut rng)));
        let fine = fly(&technique, &targets, &stops, || 1.0 / 4000.0);
        for hz in [1.0, 30.0, 144.0] {
            let error = furthest(&fly(&technique, &targets, &stops, || 1.0 / hz), &fine);
            assert!(error < 1e-3, "{error} at {hz} Hz: {technique:?}");
        }
    }
}

#[test]
fn a_spring_from_rest_swings_along_its_geodesic_as_a_euclidean_one_would() {
    let start = view(0.0, 0.0, 100.0);
    let cases =
        [(8.0, 0.6, 1e3), (60.0, 0.02, 300.0), (2000.0, 0.01, 100.0), (5.0, 0.9, 2f64.powi(36))];
    for (omega, zeta, x) in cases {
        let (goal, technique) = (view(x, x / 3.0, 40.0), Technique::two_pole(omega, zeta).unwrap());
        let [from, to] = [start, goal].map(|view| Lens::default().point(view).unwrap());
        let mut camera = heading(&technique, start, goal);
        for frame in 1..=120 {
            camera.advance(seconds(0.02));
            let (t, damped) = (0.02 * f64::from(frame), omega * (1.0f64 - zeta * zeta).sqrt());
            let swing = (damped * t).cos() + zeta * omega / damped * (damped * t).sin();
            let truth = to.gerp(from, (-zeta * omega * t).exp() * swing);
            let error = camera.position().distance(truth);
            assert!(error < 1e-3, "{error} at {t} s: {technique:?}");
        }
    }
}

#[test]
fn very_fast_stages_follow_a_slow_one() {
    let (from, to) = (view(0.0, 0.0, 100.0), view(5e4, 0.0, 100.0));
    let mut steady = heading(&Technique::constant_speed(1.0).unwrap(), from, to);
    steady.advance(seconds(7.0));
    for technique in
        [Technique::clipped_cascaded(1e9, 1.0, 4), Technique::clipped_two_pole(1e6, 1.0, 1e6, 0.3)]
    {
        let mut camera = heading(&technique.unwrap(), from, to);
        camera.advance(seconds(7.0));
        assert!(apart(camera.view(), steady.view()) < 1e-4);
    }
}

#[test]
fn comes_exactly_to_rest_anywhere() {
    let far = 2f64.powi(36);
    let flights = [
        (view(0.0, 0.0, 1920.0), view(80_000.1, 0.3, 700.7)),
        (view(0.0, 0.0, 100.0), view(far + 0.3, far / 3.0, 0.5)),
        (view(far, far, 2.0), view(far + 1.0, far, 2.0)),
        (view(5.0, 5.0, 1e6), view(5.0, 5.0, 10.0)),
        (view(0.0, 0.0, 1.0), view(1e-300, 0.0, 1.0)),
        (view(-1e30, 0.0, 1e-30), view(1e30, 1e30, 1e-30)),
    ];
    for technique in techniques() {
        for (from, to) in flights {
            for hz in [30, 1000] {
                let mut camera = heading(&technique, from, to);
                settle(&mut camera, hz);
                assert_eq!(
                    (camera.view(), camera.velocity().magnitude()),
                    (to, 0.0),
                    "{technique:?}"
                );
            }
        }
    }
}

#[test]
fn the_default_arrives_in_three_seconds_and_rests_soon_after() {
    let goal = view(80_000.0, 0.0, 1920.0);
    let mut camera = heading(&Technique::default(), view(0.0, 0.0, 1920.0), goal);
    camera.advance(seconds(2.75));
    assert!(apart(camera.view(), goal) < 1.0 / 960.0);
    assert!(settle(&mut camera, 144) < 0.45);
}

#[test]
fn a_stall_of_any_length_ends_at_rest() {
    let ringing = Technique::two_pole(1e5, 1e-5).unwrap();
    for technique in techniques().into_iter().chain([ringing]) {
        for stall in [seconds(36_000.0), Duration::MAX] {
            let mut camera = heading(&technique, view(0.0, 0.0, 100.0), view(300.0, 0.0, 50.0));
            camera.advance(stall);
            assert!(camera.is_at_rest(), "{technique:?}");
        }
    }
}

#[test]
fn the_ends_of_every_range_give_finite_views() {
    let ends = [1e-9, 1.0, 1e9];
    let pairs = ends.into_iter().flat_map(|a| ends.map(|b| (a, b)));
    let extremes =
        pairs.flat_map(|(a, b)| [Technique::clipped_cascaded(a, b, 3), Technique::two_pole(a, b)]);
    for technique in extremes.map(Result::unwrap) {
        for (step, angle) in [(Step::Exact, 0.001), (Step::Paper, 90.0), (Step::Paper, 179.999)] {
            let lens = Lens::new(Some(angle), Some(180.0 - angle - 1e-9), 2.0).or(Lens::new(
                Some(angle),
                None,
                2.0,
            ));
            let start = view(0.0, 0.0, 1e-30);
            let mut camera =
                Camera::with(start, technique.clone().with_step(step), lens.unwrap()).unwrap();
            camera.set_target(view(1e30, -1e30, 1.0)).unwrap();
            for _ in 0..if step == Step::Paper { 300 } else { 2 } {
                camera.advance(seconds(0.02));
                let View { centre: [x, y], width } = camera.view();
                assert!((x + y + width).is_finite() && width > 0.0, "{camera:?}");
                assert!(camera.velocity().magnitude().is_finite(), "{camera:?}");
            }
        }
    }
}
