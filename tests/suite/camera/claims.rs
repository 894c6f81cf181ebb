//! What the paper says of its filters.

use fastrand::Rng;
use hyperzoom::hyperbolic::Tangent;
use hyperzoom::motion::{Camera, Lens, Technique, View};

use super::{apart, between, heading, random_view, seconds, techniques, view};

#[test]
fn shifting_or_scaling_the_world_changes_nothing() {
    let mut rng = Rng::with_seed(1);
    for technique in techniques() {
        let (shift, scale) =
            (between(&mut rng, -1e7, 1e7), 10f64.powf(between(&mut rng, -12.0, 12.0)));
        let moved = |it: View| it.panned([shift, -shift]).zoomed_about([0.0; 2], scale);
        let start = random_view(&mut rng);
        let (mut plain, mut other) =
            (heading(&technique, start, start), heading(&technique, moved(start), moved(start)));
        for _ in 0..20 {
            let target = random_view(&mut rng);
            plain.set_target(target).unwrap();
            other.set_target(moved(target)).unwrap();
            plain.advance(seconds(0.2));
            other.advance(seconds(0.2));
            assert!(apart(moved(plain.view()), other.view()) < 1e-6, "{technique:?}");
        }
    }
}

#[test]
fn a_line_is_a_slice_of_the_plane() {
    let on_line = |it: View| View { centre: [it.centre[0]], width: it.width };
    let (from, to) = (view(0.0, 7.0, 100.0), view(4000.0, 7.0, 20.0));
    for technique in techniques() {
        let mut plane = heading(&technique, from, to);
        let mut line = Camera::with(on_line(from), technique, Lens::default()).unwrap();
        line.set_target(on_line(to)).unwrap();
        plane.advance(seconds(0.4));
        line.advance(seconds(0.4));
        assert_eq!(line.view(), on_line(plane.view()));
    }
}

#[test]
fn a_clipped_cascade_is_never_faster_than_c() {
    let mut rng = Rng::with_seed(2);
    for stages in 1..=6 {
        let limit = between(&mut rng, 0.5, 8.0);
        let technique =
            Technique::clipped_cascaded(between(&mut rng, 4.0, 30.0), limit, stages).unwrap();
        let mut camera = heading(&technique, random_view(&mut rng), view(1e9, 0.0, 1.0));
        let mut fastest = 0.0f64;
        for frame in 0..1500 {
            if frame > 300 && rng.u32(0..40) == 0 {
                camera.set_target(random_view(&mut rng)).unwrap();
            }
            let before = camera.position();
            camera.advance(seconds(0.007));
            let speeds = camera.stage_velocities().map(Tangent::magnitude);
            fastest =
                speeds.fold(fastest.max(before.distance(camera.position()) / 0.007), f64::max);
        }
        assert!((0.999..1.0001).contains(&(fastest / limit)), "{fastest} for c = {limit}");
    }
}

/// A jump in the k-th derivative makes an interrupted path leave the uninterrupted one as tᵏ.
#[test]
fn n_stages_give_n_minus_one_continuous_derivatives() {
    let mut rng = Rng::with_seed(3);
    let cascades = (1..=5).flat_map(|n| {
        [(n, Technique::cascaded(6.0, n)), (n, Technique::clipped_cascaded(6.0, 3.0, n))]
    });
    let springs =
        [(2, Technique::two_pole(6.0, 0.6)), (3, Technique::clipped_two_pole(6.0, 3.0, 6.0, 0.6))];
    for (order, technique) in cascades.chain(springs) {
        let mut camera = heading(&technique.unwrap(), random_view(&mut rng), random_view(&mut rng));
        camera.advance(seconds(0.4));
        let target = random_view(&mut rng);
        let gap_after = |time: f64| {
            let [mut plain, mut interrupted] = [camera.clone(), camera.clone()];
            interrupted.set_target(target).unwrap();
            for _ in 0..20 {
                plain.advance(seconds(time / 20.0));
                interrupted.advance(seconds(time / 20.0));
            }
            plain.position().distance(interrupted.position())
        };
        let power = (gap_after(0.01) / gap_after(0.005)).log2();
        assert!((power - order as f64).abs() < 0.3, "{power} for {:?}", camera.technique());
    }
}

#[test]
fn a_spring_overshoots_from_rest_only_when_zeta_is_under_one() {
    let mut rng = Rng::with_seed(4);
    for zeta in [0.3, 0.7, 0.9, 1.0, 1.01, 2.0, 5.0] {
        for _ in 0..5 {
            let (from, to) = (random_view(&mut rng), random_view(&mut rng));
            let technique = Technique::two_pole(between(&mut rng, 5.0, 40.0), zeta).unwrap();
            let mut camera = heading(&technique, from, to);
            let mut furthest = 0.0f64;
            for _ in 0..300 {
                camera.advance(seconds(0.01));
                furthest = furthest.max(apart(from, camera.view()));
            }
            assert_eq!(furthest > apart(from, to) + 1e-7, zeta < 1.0, "{technique:?}");
        }
    }
}

#[test]
fn rms_optical_flow_is_that_of_the_pixels_and_matches_the_metric() {
    let mut rng = Rng::with_seed(5);
    let (dt, side) = (1e-7, 60);
    for _ in 0..30 {
        let [across, down, aspect] = [(30.0, 150.0), (30.0, 150.0), (0.5, 2.5)]
            .map(|(low, high)| between(&mut rng, low, high));
        let lens = Lens::new(Some(across), Some(down), aspect).unwrap();
        let [x, y, zoom] = [(); 3].map(|()| between(&mut rng, -3.0, 3.0));
        let (before, velocity) = (random_view(&mut rng), Tangent { pan: [x, y], zoom });
        let after = lens.view(lens.point(before).unwrap().exp(velocity * dt));
        let squares = (0..side * side).map(|index| {
            let [x, y] =
                [index % side, index / side].map(|i| (f64::from(i) + 0.5) / f64::from(side) - 0.5);
            let [new_x, new_y] = after.screen_from_world(before.world_from_screen([x, y / aspect]));
            ((new_x - x).hypot(new_y - y / aspect) / dt).powi(2)
        });
        let measured = (squares.sum::<f64>() / f64::from(side * side)).sqrt();
        assert!((lens.optical_flow(velocity) / measured - 1.0).abs() < 1e-3);

        // Where the screen's mean square radius is 1, flow is the hyperbolic speed, in altitudes.
        let square = Lens::new(Some(2.0 * 1.5f64.sqrt().atan().to_degrees()), None, 1.0).unwrap();
        assert!((square.optical_flow(velocity) * 6f64.sqrt() - velocity.magnitude()).abs() < 1e-12);
        let (line, along) =
            (Lens::new(Some(120.0), None, 1.0).unwrap(), Tangent { pan: [x], zoom });
        assert!((line.optical_flow(along) * 12f64.sqrt() - along.magnitude()).abs() < 1e-12);
    }
}
