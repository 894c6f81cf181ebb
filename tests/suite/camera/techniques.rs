use std::f64::consts::PI;

use hyperzoom::hyperbolic::Tangent;
use hyperzoom::motion::{Camera, Lens, Stage, Step, Technique};

use super::{apart, heading, seconds, techniques, view};

#[test]
fn bad_parameters_are_errors_that_name_them() {
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let errors = [
            ("alpha", Technique::one_pole(bad).err()),
            ("max-speed", Technique::clipped_cascaded(6.0, bad, 4).err()),
            ("omega", Technique::two_pole(bad, 1.0).err()),
            ("zeta", Technique::clipped_two_pole(6.0, 1.0, 8.0, bad).err()),
            ("max-speed", Technique::constant_speed(bad).err()),
            ("ease-duration", Technique::eased(bad).err()),
            ("h-angle", Lens::new(Some(bad), None, 1.0).err()),
            ("v-angle", Lens::new(None, Some(180.0), 1.0).err()),
            ("width", Camera::new(view(0.0, 0.0, bad)).err()),
            ("stages", Technique::clipped_cascaded(6.0, 1.0, 0).err()),
            ("stages", Technique::series(std::iter::repeat(Stage::one_pole(1.0).unwrap())).err()),
        ];
        for (name, error) in errors {
            assert_eq!(error.unwrap().parameter(), name);
        }
    }
    let message = Technique::one_pole(-2.0).unwrap_err().to_string();
    assert_eq!(message, "alpha must be from 1e-9 to 1e9, not -2");
}

#[test]
fn velocity_is_the_derivative_of_position() {
    for technique in techniques() {
        let mut camera = heading(&technique, view(0.0, 0.0, 500.0), view(9e3, 2e3, 300.0));
        camera.advance(seconds(0.3));
        camera.set_target(view(0.0, 8e3, 900.0)).unwrap();
        camera.advance(seconds(0.2));
        let (before, velocity) = (camera.position(), camera.velocity());
        camera.advance(seconds(1e-6));
        let measured = before.log(camera.position()) / 1e-6;
        assert!(
            (measured - velocity).magnitude() < 1e-3 && velocity.magnitude() > 0.1,
            "{technique:?}"
        );
    }
}

#[test]
fn the_baselines_replan_from_where_they_are() {
    let point = |it| Lens::default().point(it).unwrap();
    let [start, first, second] =
        [view(0.0, 0.0, 100.0), view(5e3, 0.0, 100.0), view(0.0, 3e3, 40.0)];
    let ease = |share: f64| 0.5 - 0.5 * (PI * share).cos();
    let steady = point(start).geo(point(first), 1.5).geo(point(second), 2.1);
    let eased = point(start).gerp(point(first), ease(0.25)).gerp(point(second), ease(0.35));
    for (technique, truth) in
        [(Technique::constant_speed(3.0), steady), (Technique::eased(2.0), eased)]
    {
        let mut camera = heading(&technique.unwrap(), start, first);
        camera.advance(seconds(0.5));
        for _ in 0..7 {
            camera.set_target(second).unwrap();
            camera.advance(seconds(0.1));
        }
        assert!(camera.position().distance(truth) < 1e-9);
    }
}

#[test]
fn the_papers_step_is_as_printed() {
    let (start, goal, period) = (view(0.0, 0.0, 100.0), view(900.0, 300.0, 50.0), 0.02);
    let [from, x] = [start, goal].map(|it| Lens::default().point(it).unwrap());
    let technique = Technique::clipped_two_pole(6.0, 9.0, 8.0, 0.6).unwrap().with_step(Step::Paper);
    let mut camera = heading(&technique, start, goal);
    let (mut pole, mut y, mut base, mut velocity) = (from, from, from, Tangent::ZERO);
    for _ in 0..50 {
        pole = pole.geo(x, period * (6.0 * pole.distance(x)).min(9.0));
        velocity = base.transport(velocity, y) * (1.0 - 2.0 * period * 0.6 * 8.0)
            + y.log(pole) * (period * 64.0);
        (base, y) = (y, y.exp(velocity * period));
        camera.advance_within_frame(seconds(0.005));
        camera.advance(seconds(0.015));
        assert!(camera.position().distance(y) < 1e-10);
    }
    let longest = |technique: Technique| technique.longest_steady_frame();
    assert_eq!(
        longest(Technique::one_pole(50.0).unwrap().with_step(Step::Paper)),
        Some(seconds(0.02))
    );
    assert_eq!(longest(Technique::default()), None);
}

#[test]
fn quadratic_damping_holds_a_far_move_to_its_terminal_speed() {
    let (start, goal) = (view(0.0, 0.0, 1.0), view(0.0, 0.0, 1e15));
    let spring = Stage::quadratic_two_pole(6.0, 0.0, 20.0).unwrap();
    let mut camera = heading(&Technique::series([spring]).unwrap(), start, goal);
    camera.advance(seconds(1.0));
    // The spring's pull ω₀²d then balances the drag q·speed².
    let terminal = (36.0 * apart(camera.view(), goal) / 20.0).sqrt();
    assert!((camera.velocity().magnitude() / terminal - 1.0).abs() < 0.01);
}

#[test]
fn each_angle_sets_how_far_a_move_along_its_axis_zooms_out() {
    let widest = |lens, goal| {
        let mut camera = Camera::with(view(0.0, 0.0, 10.0), Technique::default(), lens).unwrap();
        camera.set_target(goal).unwrap();
        camera.predict(seconds(0.005)).map(|(_, it)| it.width).fold(0.0, f64::max)
    };
    let tangent = |degrees: f64| (degrees / 2.0).to_radians().tan();
    let lens = Lens::new(Some(60.0), Some(110.0), 2.0).unwrap();
    assert!((widest(lens, view(1e4, 0.0, 10.0)) / (1e4 * tangent(60.0)) - 1.0).abs() < 0.01);
    assert!((widest(lens, view(0.0, 1e4, 10.0)) / (2e4 * tangent(110.0)) - 1.0).abs() < 0.01);

    let upright = Lens::new(None, Some(90.0), 1.0).unwrap().with_aspect(2.0).unwrap();
    assert_eq!(upright.half_tangents(), [2.0, 1.0]);
    assert_eq!(Lens::default().with_aspect(2.0).unwrap().half_tangents(), [1.0, 0.5]);
}
