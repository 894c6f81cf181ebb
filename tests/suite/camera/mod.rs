//! The library: geometry, filters and the camera. These tests need no default features.

pub mod allocations;
mod claims;
mod controls;
mod crisp;
mod exactness;
mod geometry;
mod spline;
mod techniques;

use std::time::Duration;

use fastrand::Rng;
use hyperzoom::motion::{Camera, Lens, Stage, Technique, View};

fn view(x: f64, y: f64, width: f64) -> View {
    View { centre: [x, y], width }
}

fn seconds(count: f64) -> Duration {
    Duration::from_secs_f64(count)
}

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

fn random_view(rng: &mut Rng) -> View {
    view(between(rng, -2e4, 2e4), between(rng, -2e4, 2e4), 10f64.powf(between(rng, 2.0, 4.5)))
}

/// The hyperbolic distance between two views at 90°.
fn apart(a: View, b: View) -> f64 {
    let point = |view| Lens::default().point(view).unwrap();
    point(a).distance(point(b))
}

fn heading(technique: &Technique, from: View, to: View) -> Camera {
    let mut camera = Camera::with(from, technique.clone(), Lens::default()).unwrap();
    camera.set_target(to).unwrap();
    camera
}

/// Steps at `hz` until the camera is at rest, and gives the seconds that took.
#[track_caller]
fn settle(camera: &mut Camera, hz: u32) -> f64 {
    let frames = (1..=100 * hz).find(|_| {
        camera.advance(Duration::from_secs(1) / hz);
        camera.is_at_rest()
    });
    f64::from(frames.expect("the camera should come to rest")) / f64::from(hz)
}

/// One of every kind.
fn techniques() -> Vec<Technique> {
    let mixed = [
        Stage::two_pole(14.0, 0.8),
        Stage::clipped_one_pole(15.0, 6.0),
        Stage::quadratic_two_pole(12.0, 0.5, 1.0),
        Stage::one_pole(20.0),
    ];
    let all = [
        Ok(Technique::default()),
        Ok(Technique::crisp()),
        Technique::one_pole(6.0),
        Technique::clipped_one_pole(6.0, 4.0),
        Technique::cascaded(9.0, 4),
        Technique::two_pole(8.0, 0.6),
        Technique::clipped_two_pole(10.0, 5.0, 8.0, 0.6),
        Technique::series(mixed.map(Result::unwrap)),
        Technique::constant_speed(4.0),
        Technique::eased(1.5),
    ];
    all.map(Result::unwrap).into()
}
