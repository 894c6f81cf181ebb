use std::time::Duration;

use fastrand::Rng;
use hyperzoom::motion::{Lens, Spline, View};

use super::{apart, random_view, seconds, view};

fn through(views: &[View]) -> Spline {
    Spline::through(views, Lens::default(), 2.0, seconds(0.5)).unwrap()
}

#[test]
fn passes_each_view_on_time_without_stopping_or_a_jump_in_velocity() {
    let mut rng = Rng::with_seed(1);
    let views = [(); 30].map(|()| random_view(&mut rng));
    let (spline, dt) = (through(&views), seconds(1e-6));
    for (index, &expected) in views.iter().enumerate() {
        let time = spline.time_of(index).unwrap();
        assert_eq!((spline.view_at(time), spline.index_at(time)), (expected, index));
        let point = |time| Lens::default().point(spline.view_at(time)).unwrap();
        let arriving = -point(time).log(point(time.saturating_sub(dt))) / 1e-6;
        let leaving = point(time).log(point(time + dt)) / 1e-6;
        assert!((arriving - leaving).magnitude() < 1e-3);
        assert_eq!(leaving.magnitude() < 0.1, index == 0 || index == views.len() - 1);
    }
    let frames = (0..(spline.duration().as_secs_f64() * 100.0) as u32).map(|i| seconds(0.01) * i);
    let steps =
        frames.map(|time| apart(spline.view_at(time), spline.view_at(time + seconds(0.01))));
    assert!(steps.fold(0.0, f64::max) / 0.01 < 2.0 * 2.0);
}

#[test]
fn a_leg_takes_its_length_over_the_speed_and_a_repeated_view_is_a_pause() {
    let (near, far) = (view(0.0, 0.0, 1.0), view(0.0, 0.0, 6f64.exp()));
    let spline = through(&[near, far, far, near]);
    assert!((spline.duration().as_secs_f64() - 6.5).abs() < 1e-6);
    assert!(apart(spline.view_at(seconds(3.2)), far) < 1e-12);
    assert_eq!(spline.view_at(Duration::MAX), near);
}

#[test]
fn one_view_is_a_still_and_none_is_an_error() {
    let only = view(1.0, 2.0, 3.0);
    assert_eq!(through(&[only]).view_at(seconds(1.0)), only);
    let instant = Spline::through(&[only; 3], Lens::default(), 1.0, Duration::ZERO).unwrap();
    assert_eq!(instant.view_at(Duration::ZERO), only);
    assert!(Spline::<2>::through(&[], Lens::default(), 1.0, Duration::ZERO).is_err());
}
