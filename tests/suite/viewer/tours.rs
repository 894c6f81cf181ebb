use hyperzoom::{
    geometry::{point2, size2},
    settings::{Settings, TourSettings, TourStyle},
    viewer::{Bookmarks, Button, Event},
};

use super::replay::{CLOSE, IMAGE, Replay, STOPS, view};

fn touring(style: TourStyle) -> Replay {
    let tour = TourSettings { style, pause: 1.0 };
    let mut user = Replay::with(Settings { tour, ..Settings::default() });
    user.key("Space");
    user
}

fn stop(user: &Replay) -> Option<usize> {
    user.viewer.current_stop().map(|(index, _)| index)
}

/// Plays to the end. Gives the stops in the order shown, and the speeds while close to the second.
fn play(user: &mut Replay, closeness: f64) -> (Vec<Option<usize>>, Vec<f64>) {
    let (mut shown, mut speeds) = (Vec::new(), Vec::new());
    while user.viewer.is_touring() {
        assert!(user.now.as_secs() < 100, "the tour never ends");
        user.frame();
        shown.push(stop(user));
        let camera = user.viewer.camera();
        if camera.position().distance(camera.lens().point(STOPS[1]).unwrap()) < closeness {
            speeds.push(camera.velocity().magnitude());
        }
    }
    shown.dedup();
    assert_eq!(user.rest(), STOPS[2]);
    (shown, speeds)
}

#[test]
fn a_tour_pauses_at_each_bookmark_in_order() {
    let mut user = touring(TourStyle::Stops);
    let (shown, speeds) = play(&mut user, 0.02);
    assert_eq!(shown, [Some(0), Some(1), Some(2)]);
    assert!((1.0..1.3).contains(&(speeds.len() as f64 / 144.0)), "{}", speeds.len());
}

#[test]
fn a_glide_passes_through_without_stopping() {
    let mut user = Replay::with(Settings {
        tour: TourSettings { style: TourStyle::Glide, pause: 0.5 },
        ..Settings::default()
    });
    // Moves the first stop, so that the second is on the way and the path need not turn back there.
    user.viewer
        .bookmarks
        .put(0, super::replay::bookmark("Near", None, view(84_000.0, 40_000.0, 200.0)));
    user.key("Space");
    let (shown, speeds) = play(&mut user, 0.15);
    assert_eq!(shown, [Some(0), Some(1), Some(2)]);
    assert!(!speeds.is_empty() && speeds.iter().all(|&speed| speed > 0.1), "{speeds:?}");
}

#[test]
fn any_input_takes_over_smoothly_and_the_tour_resumes() {
    for style in [TourStyle::Stops, TourStyle::Glide] {
        let mut user = touring(style);
        while stop(&user) != Some(1) {
            user.frame();
        }
        user.wait(1.0);
        user.click(point2(500.0, 200.0), Button::Primary);
        assert_eq!((user.viewer.is_touring(), stop(&user)), (false, None));
        user.rest();
        user.key("Space");
        assert_eq!(play(&mut user, 0.1).0, [Some(1), Some(2)]);
        assert!(user.jolt() < 0.06, "{}", user.jolt());
    }
}

#[test]
fn page_keys_step_through_a_talk() {
    let mut user = Replay::new();
    for (key, index) in
        [("PageDown", 0), ("PageDown", 1), ("PageDown", 2), ("PageDown", 2), ("PageUp", 1)]
    {
        user.key(key);
        assert_eq!((user.rest(), stop(&user)), (STOPS[index], Some(index)));
    }
    user.send(Event::Wheel(2.0));
    user.key("PageUp");
    assert_eq!(user.rest(), STOPS[1], "after a look around, back is the stop itself");
}

#[test]
fn a_preview_flies_back_unless_it_is_chosen() {
    let mut user = Replay::new();
    for index in [0, 1] {
        user.viewer.preview(Some(index));
        assert_eq!(user.rest(), STOPS[index]);
    }
    user.viewer.preview(None);
    assert_eq!(user.rest(), CLOSE);

    user.viewer.preview(Some(2));
    user.viewer.fly_to_bookmark(2);
    user.viewer.preview(None);
    assert_eq!(user.rest(), STOPS[2]);
    user.key("Backspace");
    assert_eq!(user.rest(), CLOSE);
}

#[test]
fn a_bookmark_frames_its_region_in_a_window_of_any_shape() {
    let mut user = Replay::new();
    user.key("Ctrl+7");
    for (size, width) in
        [(size2(400, 900), 1600.0), (size2(2000, 500), 4000.0), (size2(1600, 1000), 1600.0)]
    {
        user.send(Event::Resized { size, scale_factor: 1.0 });
        user.key("7");
        assert_eq!(user.rest(), view(40_000.0, 20_000.0, width));
    }
}

#[test]
fn keys_with_nowhere_to_go_say_what_to_do() {
    let mut user = Replay::new();
    user.viewer.show_image((IMAGE, Default::default()), Bookmarks::unsaved(Vec::new()), None);
    user.key("4");
    user.key("Space");
    let expected = [
        "There is no bookmark 4 yet: Ctrl+4 stores this view",
        "A tour needs bookmarks: Ctrl+D stores this view",
    ];
    assert_eq!(user.notes(), expected);
    assert!(user.viewer.is_at_rest());
}

#[test]
fn the_current_stop_follows_its_bookmark_through_edits() {
    let mut user = Replay::new();
    user.key("2");
    user.viewer.bookmarks.reorder(1, 0);
    assert_eq!(stop(&user), Some(0));
    user.viewer.bookmarks.remove(0);
    assert_eq!(stop(&user), None);
}
