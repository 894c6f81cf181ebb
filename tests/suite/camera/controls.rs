//! What can be done to a camera in flight.

use fastrand::Rng;
use hyperzoom::motion::{Camera, Lens, Technique, View};

use super::{apart, between, heading, random_view, seconds, settle, techniques, view};

const GOAL: View = View { centre: [9e3, 2e3], width: 300.0 };

fn in_flight(technique: &Technique) -> Camera {
    let mut camera = heading(technique, view(0.0, 0.0, 500.0), GOAL);
    camera.advance(seconds(0.35));
    camera
}

/// Checks that the picture is where it was, and moving as it was, after `change`.
#[track_caller]
fn carries_on(camera: &mut Camera, change: impl FnOnce(&mut Camera)) {
    let mut unchanged = camera.clone();
    change(camera);
    assert!(apart(camera.view(), unchanged.view()) < 1e-12);
    camera.advance(seconds(1e-6));
    unchanged.advance(seconds(1e-6));
    let jump = apart(camera.view(), unchanged.view()) / 1e-6;
    assert!(jump < 1e-2, "{jump} from {:?} to {:?}", unchanged.technique(), camera.technique());
}

#[test]
fn a_pan_or_a_zoom_moves_the_whole_flight() {
    let (shift, anchor) = ([700.0, -90.0], [50.0, 60.0]);
    let moved = |it: View| it.panned(shift).zoomed_about(anchor, 0.4);
    for technique in techniques() {
        let mut plain = in_flight(&technique);
        plain.set_lens(Lens::new(Some(70.0), Some(100.0), 1.5).unwrap());
        let mut camera = plain.clone();
        camera.pan(shift).unwrap();
        camera.zoom_about(anchor, 0.4).unwrap();
        for _ in 0..30 {
            assert!(apart(camera.view(), moved(plain.view())) < 1e-6, "{technique:?}");
            camera.advance(seconds(0.05));
            plain.advance(seconds(0.05));
        }
        settle(&mut camera, 60);
        camera.pan([1.0, 0.0]).unwrap();
        assert!(camera.is_at_rest());
        assert_eq!(camera.view(), moved(GOAL).panned([1.0, 0.0]));
    }
}

#[test]
fn any_technique_takes_over_from_any_other_without_a_jolt() {
    for old in techniques() {
        for new in techniques() {
            let mut camera = in_flight(&old);
            carries_on(&mut camera, |camera| camera.set_technique(new));
            settle(&mut camera, 60);
            assert_eq!(camera.view(), GOAL);
        }
    }
}

#[test]
fn sliding_a_parameter_or_an_angle_keeps_the_flight_smooth() {
    for technique in techniques() {
        let mut camera = in_flight(&technique);
        for frame in 0..30 {
            let lens = Lens::new(Some(90.0 - f64::from(frame)), Some(80.0), 1.7).unwrap();
            carries_on(&mut camera, |camera| camera.set_lens(lens));
            camera.advance(seconds(0.01));
        }
        settle(&mut camera, 60);
    }
    let mut camera = in_flight(&Technique::default());
    for alpha in (3..12).rev() {
        let slower = Technique::clipped_cascaded(alpha.into(), 5.0, 4).unwrap();
        carries_on(&mut camera, |camera| camera.set_technique(slower));
        camera.advance(seconds(0.01));
    }
}

#[test]
fn resizing_the_window_leaves_a_flight_as_it_was() {
    let mut plain = in_flight(&Technique::default());
    let mut camera = plain.clone();
    camera.set_lens(camera.lens().with_aspect(0.4).unwrap());
    plain.advance(seconds(0.5));
    camera.advance(seconds(0.5));
    assert_eq!(camera.view(), plain.view());
}

#[test]
fn changes_at_rest_leave_it_at_rest() {
    let mut camera = Camera::new(GOAL).unwrap();
    for technique in techniques() {
        camera.set_technique(technique);
        camera.set_lens(Lens::new(Some(33.0), Some(71.0), 1.3).unwrap());
        camera.brake();
        camera.set_lens(Lens::default());
        camera.set_target(GOAL).unwrap();
        assert!(camera.is_at_rest() && camera.view() == GOAL);
    }
}

#[test]
fn it_can_stop_dead_brake_or_cut() {
    for technique in techniques() {
        let mut camera = in_flight(&technique);
        let (here, speed) = (camera.view(), camera.velocity().magnitude());
        let mut stopped = camera.clone();
        stopped.stop();
        stopped.advance(seconds(1.0));
        assert!(stopped.is_at_rest() && stopped.view() == here);

        carries_on(&mut camera, Camera::brake);
        assert!(settle(&mut camera, 60) < 1.5);
        assert!(apart(here, camera.view()) < 0.2 * speed);

        camera.set_target(here).unwrap();
        camera.jump_to(GOAL).unwrap();
        assert!(camera.is_at_rest() && camera.view() == GOAL);
    }
}

#[test]
fn a_bad_request_changes_nothing() {
    let mut camera = in_flight(&Technique::default());
    let before = camera.view();
    assert!(camera.set_target(view(f64::NAN, 0.0, 1.0)).is_err());
    assert!(camera.jump_to(view(0.0, 0.0, -1.0)).is_err());
    assert!(camera.pan([f64::INFINITY, 0.0]).is_err());
    assert!(camera.zoom_about([0.0, 0.0], 0.0).is_err());
    assert_eq!((camera.view(), camera.target()), (before, GOAL));
}

#[test]
fn the_prediction_is_the_path_that_follows() {
    for technique in techniques() {
        let mut camera = in_flight(&technique);
        let ahead: Vec<_> = camera.predict(seconds(0.04)).collect();
        assert_eq!(ahead.last(), Some(&(seconds(0.04) * ahead.len() as u32, GOAL)));
        for (_, predicted) in ahead {
            camera.advance(seconds(0.04));
            assert!(apart(camera.view(), predicted) < 0.02, "{technique:?}");
        }
        settle(&mut camera, 60);
        assert_eq!(camera.predict(seconds(0.04)).count(), 0);
    }
}

#[test]
fn any_run_of_requests_leaves_a_camera_that_arrives() {
    let (mut rng, techniques) = (Rng::with_seed(7), techniques());
    let mut camera = Camera::new(GOAL).unwrap();
    for _ in 0..20_000 {
        match rng.u32(0..8) {
            0 => camera.set_technique(rng.choice(&techniques).unwrap().clone()),
            1 => {
                let [across, down] =
                    [(); 2].map(|()| rng.bool().then(|| between(&mut rng, 20.0, 160.0)));
                camera.set_lens(Lens::new(across, down, 1.5).unwrap());
            }
            2 => camera.zoom_about(camera.view().centre, between(&mut rng, 0.7, 1.4)).unwrap(),
            3 => camera.brake(),
            4 | 5 => camera.set_target(random_view(&mut rng)).unwrap(),
            _ => camera.advance(seconds(rng.f64().powi(3))),
        }
        assert!(camera.view().checked().is_ok(), "{camera:?}");
    }
    settle(&mut camera, 60);
}
