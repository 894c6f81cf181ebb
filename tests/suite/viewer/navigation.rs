use std::time::Duration;

use hyperzoom::{
    geometry::{ScreenPoint, ScreenRect, point2, size2, vec2},
    motion::Technique,
    settings::{Modifiers, Panel, Settings, WindowAction},
    viewer::{Button, Event, TouchPhase},
};

use super::replay::{CLOSE, IMAGE, Replay, STOPS, assert_near, view};

const SPOT: ScreenPoint = point2(600.0, 150.0);
const MIDDLE: ScreenPoint = point2(400.0, 250.0);

#[test]
fn clicks_fly_to_the_point_closer_or_further_out() {
    let mut user = Replay::new();
    user.click(SPOT, Button::Primary);
    assert_eq!(user.rest(), view(40_400.0, 19_800.0, 1600.0 / 3.0));
    user.click(MIDDLE, Button::Secondary);
    assert_eq!(user.rest(), view(40_400.0, 19_800.0, 1600.0));
}

#[test]
fn an_unsteady_click_is_still_a_click() {
    let mut user = Replay::new();
    user.press(SPOT, Button::Primary);
    user.sweep(SPOT, point2(602.0, 151.0), 3);
    user.send(Event::ButtonUp(Button::Primary));
    assert_eq!(user.rest().centre, [40_400.0, 19_800.0]);
}

#[test]
fn a_drag_keeps_its_point_under_the_pointer_even_in_flight() {
    let mut user = Replay::new();
    user.key("2");
    user.wait(0.5);
    user.press(SPOT, Button::Primary);
    let held = user.under(SPOT);
    for step in 1..40 {
        let at = SPOT + vec2(-10.0, 1.0) * f64::from(step);
        user.send(Event::PointerMoved(at));
        user.frame();
        assert_near(user.under(at), held, 1e-6);
    }
}

#[test]
fn a_drag_is_flung_only_if_it_ends_moving() {
    let carried = |pause: f64| {
        let mut user = Replay::new();
        user.press(SPOT, Button::Primary);
        user.sweep(SPOT, point2(400.0, 150.0), 24);
        user.wait(pause);
        user.send(Event::ButtonUp(Button::Primary));
        let (released, predicted) = (user.view(), user.viewer.destination());
        assert_near(user.rest().centre, predicted.centre, 1e-6);
        user.view().centre[0] - released.centre[0]
    };
    assert_eq!(carried(0.3), 0.0);
    // 1200 screen pixels a second, of two image pixels each, dying away in 0.3 s.
    assert!((carried(0.0) - 720.0).abs() < 1.0, "{}", carried(0.0));
}

#[test]
fn a_flight_begun_during_a_fling_or_a_wheel_zoom_ends_exactly_on_its_target() {
    let mut user = Replay::new();
    user.press(SPOT, Button::Primary);
    user.sweep(SPOT, point2(100.0, 400.0), 10);
    user.send(Event::ButtonUp(Button::Primary));
    user.send(Event::Wheel(3.0));
    user.key("3");
    assert_eq!(user.rest(), STOPS[2]);
}

#[test]
fn shift_drag_flies_to_the_box() {
    let mut user = Replay::new();
    user.send(Event::Modifiers(Modifiers { shift: true, ..Default::default() }));
    user.press(point2(500.0, 350.0), Button::Primary);
    user.sweep(point2(500.0, 350.0), point2(450.0, 250.0), 5);
    assert_eq!(
        user.viewer.drawn_box(),
        Some(ScreenRect::new(point2(450.0, 250.0), point2(500.0, 350.0)))
    );
    assert_eq!(user.view(), CLOSE);
    user.send(Event::ButtonUp(Button::Primary));
    // The box is tall, so its height decides.
    assert_eq!(user.rest(), view(40_150.0, 20_100.0, 320.0));
}

#[test]
fn the_wheel_answers_at_once_and_keeps_the_point_under_the_pointer() {
    let mut user = Replay::new();
    user.send(Event::PointerMoved(SPOT));
    let anchor = user.under(SPOT);
    for _ in 0..3 {
        let before = user.view().width;
        user.send(Event::Wheel(1.0));
        user.frame();
        assert!(user.view().width < 0.99 * before);
        assert_near(user.under(SPOT), anchor, 1e-6);
    }
    assert!((user.rest().width - 1600.0 / 1.3f64.powi(3)).abs() < 1e-6);
    assert_near(user.under(SPOT), anchor, 1e-6);
}

#[test]
fn a_touchpad_zooms_alike_at_any_scale_factor_or_pans_if_so_set() {
    for scale_factor in [1.0, 2.0] {
        let mut user = Replay::new();
        user.send(Event::Resized { size: size2(800, 500), scale_factor });
        (0..10).for_each(|_| _ = user.send(Event::Scroll(vec2(0.0, 4.0 * scale_factor))));
        assert!((user.view().width - 1600.0 / 1.3).abs() < 1e-6);
        user.send(Event::Pinch(1.0 / 1.3));
        assert!((user.view().width - 1600.0).abs() < 1e-6);
    }
    let mut user = Replay::with(Settings { touchpad_pans: true, ..Settings::default() });
    user.send(Event::Scroll(vec2(10.0, -20.0)));
    assert_eq!(user.view(), view(39_980.0, 20_040.0, 1600.0));
}

#[test]
fn two_fingers_keep_their_points_and_a_tap_flies() {
    let mut user = Replay::new();
    let touch =
        |user: &mut Replay, finger, phase, at| _ = user.send(Event::Touch { finger, phase, at });
    let held = [user.under(point2(300.0, 200.0)), user.under(point2(400.0, 200.0))];
    touch(&mut user, 7, TouchPhase::Down, point2(300.0, 200.0));
    touch(&mut user, 8, TouchPhase::Down, point2(400.0, 200.0));
    for (finger, at) in [(7, point2(250.0, 260.0)), (8, point2(550.0, 260.0))] {
        touch(&mut user, finger, TouchPhase::Moved, at);
    }
    user.wait(0.3);
    touch(&mut user, 7, TouchPhase::Up, point2(250.0, 260.0));
    touch(&mut user, 8, TouchPhase::Up, point2(550.0, 260.0));
    user.rest();
    assert_near(user.under(point2(250.0, 260.0)), held[0], 1e-6);
    assert_near(user.under(point2(550.0, 260.0)), held[1], 1e-6);

    let tapped = user.under(SPOT);
    touch(&mut user, 9, TouchPhase::Down, SPOT);
    touch(&mut user, 9, TouchPhase::Up, SPOT);
    assert_eq!(user.rest().centre, tapped.to_array());
}

#[test]
fn a_held_arrow_rises_with_bounded_flow_and_comes_down_again() {
    let mut user = Replay::new();
    user.key("Up");
    assert_eq!(user.rest(), view(40_000.0, 20_000.0 - 192.0, 1600.0));

    user.key_down("Right");
    for _ in 0..3 * user.hz {
        user.frame();
        let camera = user.viewer.camera();
        assert!(camera.lens().optical_flow(camera.velocity()) < 1.3);
    }
    assert!(user.view().width > 5.0 * 1600.0);
    user.key_up("Right");
    let end = user.rest();
    assert!(end.centre[0] > 50_000.0 && (end.width - 1600.0).abs() < 1e-6, "{end:?}");
    assert!(user.jolt() < 0.06, "{}", user.jolt());
}

#[test]
fn losing_the_focus_lets_go_of_everything() {
    let mut user = Replay::new();
    user.key_down("Left");
    user.press(SPOT, Button::Primary);
    user.wait(1.0);
    user.send(Event::FocusLost);
    user.rest();
    assert!(!user.viewer.is_pressed());
}

#[test]
fn interruptions_and_resizes_cause_no_jolt_at_any_rate() {
    let fly = |hz: u32| {
        let mut user = Replay::new();
        user.hz = hz;
        for (key, size) in [
            ("1", size2(800, 500)),
            ("2", size2(640, 480)),
            ("1", size2(1600, 700)),
            ("3", size2(800, 500)),
        ] {
            user.key(key);
            user.wait(0.25);
            user.send(Event::Resized { size, scale_factor: 1.5 });
            user.wait(0.25);
        }
        let midway = user.viewer.camera().position();
        assert_eq!(user.rest(), STOPS[2]);
        (midway, user.jolt())
    };
    let ((slow, slow_jolt), (fast, fast_jolt)) = (fly(60), fly(144));
    assert!(slow.distance(fast) < 1e-3);
    assert!(slow_jolt < 0.15 && fast_jolt < 0.06, "{slow_jolt} {fast_jolt}");
}

#[test]
fn a_flight_starts_when_its_key_is_pressed_however_long_the_rest_before() {
    let mut user = Replay::new();
    user.now += Duration::from_secs(3600);
    user.key("2");
    user.frame();
    assert_near(user.view().centre, CLOSE.centre, 0.1);
}

#[test]
fn home_fits_the_image_and_it_stays_fitted_as_the_window_changes() {
    let mut user = Replay::new();
    user.key("Home");
    assert_eq!(user.rest(), view(50_000.0, 25_000.0, 100_000.0));
    user.send(Event::Resized { size: size2(1600, 400), scale_factor: 1.0 });
    assert_eq!(user.view(), view(50_000.0, 25_000.0, 200_000.0));
}

#[test]
fn actual_size_lies_on_whole_pixels() {
    let mut user = Replay::new();
    user.send(Event::Resized { size: size2(801, 500), scale_factor: 1.0 });
    user.viewer.fly_to(view(1000.3, 2000.4, 77.0));
    user.key("A");
    user.rest();
    assert_eq!(
        (user.viewer.pane().scale(), user.under(point2(0.0, 0.0))),
        (1.0, point2(600.0, 1750.0))
    );
}

#[test]
fn back_and_forward_retrace_flights_but_not_small_moves() {
    let mut user = Replay::new();
    for key in ["1", "+", "2", "2"] {
        user.key(key);
        user.wait(0.2);
    }
    let zoomed = view(5000.0, 5000.0, 400.0);
    for (key, place) in [
        ("Alt+Left", zoomed),
        ("Backspace", CLOSE),
        ("Alt+Left", CLOSE),
        ("Alt+Right", zoomed),
        ("3", STOPS[2]),
        ("Alt+Right", STOPS[2]),
    ] {
        user.key(key);
        assert_eq!(user.rest(), place, "after {key}");
    }
}

#[test]
fn the_image_cannot_be_lost() {
    let mut user = Replay::new();
    user.viewer.fly_to(view(-1e20, 1e20, 1e-20));
    assert_near(user.rest().centre, [0.0, IMAGE.height as f64], 2.0);
    user.send(Event::Wheel(-500.0));
    assert!(user.rest().width <= 400_000.1);
    user.key("Home");
    user.rest();
    user.press(point2(10.0, 10.0), Button::Primary);
    user.sweep(point2(10.0, 10.0), point2(3000.0, 3000.0), 10);
    user.send(Event::ButtonUp(Button::Primary));
    user.rest();
    let corner = user.viewer.pane().screen_from_image(point2(0.0, 0.0));
    assert!(corner.x < 641.0 && corner.y < 401.0, "{corner:?}");
}

#[test]
fn reduced_motion_cuts() {
    let mut user = Replay::new();
    user.key("R");
    user.key("2");
    assert_eq!((user.view(), user.viewer.is_at_rest()), (STOPS[1], true));
    user.send(Event::Wheel(1.0));
    user.frame();
    assert!(user.viewer.is_at_rest());
}

#[test]
fn a_compared_camera_gets_the_same_input_from_either_half() {
    let mut user = Replay::new();
    user.viewer.compare_with(Some(Technique::constant_speed(1.0).unwrap()));
    assert_eq!(user.viewer.framing().pane_size, size2(400, 500));
    user.click(point2(700.0, 250.0), Button::Primary);
    user.wait(0.3);
    assert_ne!(user.viewer.comparison().unwrap().view(), user.view());
    assert_eq!(user.rest().centre, [40_400.0, 20_000.0]);
    assert_eq!(user.viewer.comparison().unwrap().view(), user.view());
}

#[test]
fn tiles_are_wanted_ahead_and_for_likely_places_unless_prefetch_is_off() {
    let mut user = Replay::new();
    user.send(Event::PointerMoved(SPOT));
    let idle: Vec<_> = user.viewer.demand().idle.iter().map(|pane| pane.view).collect();
    assert_eq!(idle, [view(40_400.0, 19_800.0, 1600.0 / 3.0), STOPS[0], STOPS[1], STOPS[2]]);
    user.key("2");
    assert_eq!(user.viewer.demand().ahead.last().unwrap().1.view, STOPS[1]);
    user.viewer.settings.prefetch = false;
    let demand = user.viewer.demand();
    assert_eq!((demand.now.len(), demand.ahead.len(), demand.idle.len()), (1, 0, 0));
}

#[test]
fn actions_that_need_a_window_are_handed_back() {
    let mut user = Replay::new();
    assert_eq!(user.key("Ctrl+Q"), Some(WindowAction::Quit));
    assert_eq!(user.key("?"), Some(WindowAction::Toggle(Panel::Help)));
    assert_eq!(user.key("Q"), None);
}
