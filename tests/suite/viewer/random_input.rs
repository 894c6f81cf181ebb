use std::time::Duration;

use fastrand::Rng;
use hyperzoom::{
    geometry::{ImageRect, point2, size2, vec2},
    settings::{COMMANDS, Filter, MotionSettings, Named},
    viewer::{Button, Event, TouchPhase},
};

use super::replay::{IMAGE, Replay};
use crate::camera::allocations::bytes_held;

/// One random input, or a change of technique.
fn anything(user: &mut Replay, random: &mut Rng) {
    let at = point2(random.f64() * 1000.0 - 100.0, random.f64() * 700.0 - 100.0);
    let button =
        random.choice([Button::Primary, Button::Secondary, Button::Middle, Button::Back]).unwrap();
    let key = random.choice(COMMANDS).unwrap().keys.first().unwrap_or(&"X");
    let phase = random.choice([TouchPhase::Down, TouchPhase::Moved, TouchPhase::Up]).unwrap();
    let event = match random.u8(..16) {
        0 | 1 => {
            user.key_down(key);
            return;
        }
        2 | 3 => return user.key_up(key),
        4 => return user.viewer.preview(random.bool().then(|| random.usize(..12))),
        5 => {
            let filter = random.choice(Filter::ALL).copied();
            return user
                .viewer
                .set_motion(MotionSettings { filter, ..Default::default() })
                .unwrap();
        }
        6 => Event::ButtonDown(button),
        7 => Event::ButtonUp(button),
        8 => Event::Wheel(random.f64() * 40.0 - 20.0),
        9 if random.bool() => Event::Momentum(vec2(at.x - 300.0, at.y - 300.0)),
        9 => Event::Scroll(vec2(at.x - 300.0, at.y - 300.0)),
        10 => Event::Pinch(random.f64() * 3.0 - 0.5),
        11 | 12 => Event::Touch { finger: random.u64(..3), phase, at },
        13 => Event::Resized {
            size: size2(random.u32(..3000), random.u32(..2000)),
            scale_factor: 1.0,
        },
        _ => Event::PointerMoved(at),
    };
    user.send(event);
}

#[test]
fn ten_thousand_flights_leave_memory_flat_and_the_image_in_sight() {
    let (mut user, mut random) = (Replay::new(), Rng::with_seed(11));
    // The lab remembers the last few minutes of motion, which have to fill up first.
    for key in ["1", "2"].repeat(130) {
        user.key(key);
        user.wait(1.0);
    }
    user.frames = Vec::new();
    let mut most_held = [isize::MIN; 2];
    for flight in 0..10_000 {
        user.key(&random.u8(0..=9).to_string());
        for _ in 0..random.u8(1..6) {
            anything(&mut user, &mut random);
            user.now += Duration::from_micros(random.u64(..300_000));
            user.frame();
            user.view().checked().unwrap();
        }
        user.frames.clear();
        user.viewer.take_notices();
        // Bookmarks are meant to pile up; the undo list is not.
        user.viewer.bookmarks.remove(12);
        most_held[flight / 5000] = most_held[flight / 5000].max(bytes_held());

        if flight % 100 == 0 {
            user.send(Event::FocusLost);
            user.viewer.halt();
            user.rest();
            user.frames = Vec::new();
            let pane = user.viewer.pane();
            assert!(
                pane.image_rect().intersects(&ImageRect::from_size(IMAGE.to_f64())),
                "{pane:?}"
            );
        }
    }
    assert!(most_held[1] < most_held[0] + 100_000, "{most_held:?}");
}
