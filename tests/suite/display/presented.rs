use std::time::Duration;

use hyperzoom::{
    lab::TraceFrame,
    motion::View,
    window::{FrameId, PresentedFrames},
};

fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// Adds a frame that starts at `start` ms and is handed over 2 ms later.
fn draw(frames: &mut PresentedFrames, start: u64, awaits_report: bool) -> FrameId {
    let (id, view) = (frames.next_id(), View { centre: [0.0; 2], width: 2.0 });
    let frame =
        TraceFrame { time: 0.0, view, altitude: 1.0, target: view, sharp: None, presented: None };
    frames.add(frame, [ms(start), ms(start + 2)], awaits_report);
    id
}

fn known_at(frames: &mut PresentedFrames, now: u64) -> Vec<f64> {
    std::iter::from_fn(|| frames.pop(ms(now)))
        .map(|it| (1e3 * it.presented.unwrap()).round())
        .collect()
}

#[test]
fn a_frame_has_the_displays_time_or_else_that_of_its_hand_over() {
    let mut frames = PresentedFrames::default();
    draw(&mut frames, 0, false);
    assert_eq!(known_at(&mut frames, 2), [2.0]);

    let [shown, discarded, other_clock, _never_reported] =
        [10, 20, 30, 40].map(|start| draw(&mut frames, start, true));
    frames.report(discarded, None, ms(42));
    assert!(known_at(&mut frames, 42).is_empty());
    assert!(frames.report(shown, Some(ms(25)), ms(43)));
    assert!(!frames.report(other_clock, Some(ms(90_000)), ms(43)));
    assert_eq!(known_at(&mut frames, 43), [25.0, 25.0, 32.0]);
    assert_eq!(known_at(&mut frames, 1000), [42.0]);
    assert!(frames.is_empty());
}
