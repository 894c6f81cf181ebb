//! Turning and measuring in the viewer.

use std::fs;

use hyperzoom::{
    geometry::{Turn, point2, vec2},
    settings::{Modifiers, Settings},
    viewer::{Bookmarks, Button, Event, Place, Tool, parse_place, view_options},
};

use crate::{
    support::Home,
    viewer::replay::{CLOSE, IMAGE, Replay, STOPS, assert_near},
};

fn shown_degrees(replay: &Replay) -> f64 {
    replay.viewer.pane().pose.turn.degrees
}

#[test]
fn a_turn_is_smooth_when_interrupted_and_the_same_at_any_rate() {
    let angles = |hz: u32| {
        let mut replay = Replay { hz, ..Replay::new() };
        let mut angles = vec![0.0];
        for (key, seconds) in [("E", 1.0 / 6.0), ("W", 1.0 / 12.0), ("W", 1.0)] {
            replay.key(key);
            for _ in 0..(seconds * f64::from(hz)).round() as u32 {
                replay.frame();
                angles.push(shown_degrees(&replay));
            }
        }
        angles
    };
    let (slow, fast) = (angles(60), angles(240));
    assert!(slow.iter().zip(fast.iter().step_by(4)).all(|(a, b)| (a - b).abs() < 0.01));
    let speeds: Vec<f64> = fast.array_windows().map(|[a, b]| b - a).collect();
    let peak = speeds.iter().fold(0.0, |peak: f64, speed| peak.max(speed.abs()));
    assert!(speeds.array_windows().all(|[a, b]| (a - b).abs() < 0.08 * peak));
    assert_eq!(fast.last(), Some(&-90.0));
}

#[test]
fn a_turn_leaves_a_flight_as_it_was() {
    let path = |key: Option<&str>| {
        let mut replay = Replay::new();
        replay.key("2");
        replay.wait(0.5);
        key.map(|key| replay.key(key));
        replay.wait(2.0);
        replay.frames.iter().map(|frame| frame.view).collect::<Vec<_>>()
    };
    assert_eq!(path(Some("E")), path(None));
}

#[test]
fn drags_arrows_fit_and_prefetch_follow_the_turn() {
    let mut replay = Replay::new();
    replay.key("E");
    assert!(
        replay.viewer.demand().ahead.last().is_some_and(|(_, it)| it.pose.turn.degrees == 90.0)
    );
    replay.rest();
    replay.key("Right");
    // The image's top is now on the right.
    assert_near(
        replay.rest().centre,
        [CLOSE.centre[0], CLOSE.centre[1] - 0.12 * CLOSE.width],
        1e-6,
    );

    let held = replay.under(point2(100.0, 100.0));
    replay.press(point2(100.0, 100.0), Button::Primary);
    replay.sweep(point2(100.0, 100.0), point2(300.0, 150.0), 5);
    assert_near(replay.under(point2(300.0, 150.0)), held, 1e-6);
    replay.wait(0.5);
    replay.send(Event::ButtonUp(Button::Primary));

    replay.key("Home");
    assert_eq!(replay.rest().width, IMAGE.width as f64 * 800.0 / 500.0);
    replay.key("U");
    assert_eq!((replay.rest().width, shown_degrees(&replay)), (IMAGE.width as f64, 0.0));
}

#[test]
fn a_drag_turns_at_once_and_a_mirror_swaps_the_sides_of_the_screen() {
    let mut replay = Replay::new();
    replay.send(Event::Modifiers(Modifiers { ctrl: true, ..Modifiers::default() }));
    replay.press(point2(600.0, 250.0), Button::Primary);
    replay.sweep(point2(600.0, 250.0), point2(600.0, 450.0), 9);
    assert!((shown_degrees(&replay) - 45.0).abs() < 1e-9);
    replay.send(Event::ButtonUp(Button::Primary));
    assert_eq!(replay.rest(), CLOSE);

    let on_left = replay.under(point2(100.0, 30.0));
    replay.key("X");
    assert_near(replay.under(point2(700.0, 30.0)), on_left, 1e-6);
    replay.key("E");
    assert_eq!(replay.viewer.turn(), Turn { degrees: 0.0, is_flipped: true });
}

#[test]
fn bookmarks_history_and_copied_views_keep_their_turn() {
    let mut replay = Replay::with(Settings { reduced_motion: true, ..Settings::default() });
    let turn = Turn { degrees: 33.5, is_flipped: true };
    replay.viewer.turn_to(turn);
    let copied = view_options(replay.viewer.pane());
    replay.key("Ctrl+5");
    replay.key("1");
    assert_eq!(replay.viewer.place(), Place { view: STOPS[0], turn: Turn::UPRIGHT });
    assert_eq!(
        parse_place(&copied, replay.viewer.place(), None),
        Some(Place { view: CLOSE, turn })
    );
    for key in ["Alt+Left", "5"] {
        replay.key(key);
        assert_eq!(replay.viewer.place(), Place { view: CLOSE, turn });
        replay.key("1");
    }
}

#[test]
fn only_a_turned_bookmark_changes_the_file() {
    let home = Home::new();
    let open = || Bookmarks::in_file(&home.path("b.toml"), &home.path("data"), "a", &[]).0;
    let saved = |turn| {
        open().add(Place { view: CLOSE, turn }, 1.6, Some(1));
        fs::read_to_string(home.path("b.toml")).unwrap()
    };
    let (upright, turn) = (saved(Turn::UPRIGHT), Turn { degrees: -12.25, is_flipped: true });
    assert!(upright.ends_with("width = 1600.0\nheight = 1000.0\n"), "{upright}");
    assert_eq!(saved(turn), upright + "rotate = -12.25\nflip = true\n");
    assert_eq!(open().list()[0].turn, turn);
}

#[test]
fn a_ruler_keeps_its_first_end_over_a_flight_and_its_ends_can_be_dragged() {
    let mut replay = Replay::new();
    let first = replay.under(point2(100.0, 100.0));
    replay.key("Shift+R");
    replay.click(point2(100.0, 100.0), Button::Primary);
    assert_eq!(replay.rest(), CLOSE);
    replay.key("2");
    replay.key("+");
    replay.rest();
    replay.key("Enter");
    assert_eq!(replay.viewer.measure.ends(Tool::Ruler), [first, STOPS[1].centre.into()]);

    let before = replay.view();
    replay.press(point2(403.0, 250.0), Button::Primary);
    replay.sweep(point2(403.0, 250.0), point2(500.0, 300.0), 3);
    replay.send(Event::ButtonUp(Button::Primary));
    assert_eq!(
        replay.viewer.measure.ends(Tool::Ruler),
        [first, replay.under(point2(500.0, 300.0))]
    );
    assert_eq!(replay.rest(), before);
    replay.key("Shift+R");
    assert!(replay.viewer.measure.ends(Tool::Ruler).is_empty());
}

#[test]
fn a_box_lies_on_whole_pixels_within_the_image() {
    let mut replay = Replay::new();
    replay.key("Shift+B");
    assert!(replay.viewer.halt() && !replay.viewer.measure.is_out(Tool::Box));
    replay.key("Shift+B");
    replay.click(point2(400.3, 250.2), Button::Primary);
    replay.key("Home");
    replay.key("-");
    replay.rest();
    replay.click(point2(799.0, 499.0), Button::Primary);
    let area = replay.viewer.measure.boxed().unwrap();
    assert_eq!(
        (area.min, area.max.to_vector()),
        (point2(40_001, 20_000), vec2(IMAGE.width, IMAGE.height))
    );
}
