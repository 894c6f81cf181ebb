//! The live lab, through the windowless viewer.

use std::time::Duration;

use hyperzoom::geometry::size2;
use hyperzoom::lab::smoothness::{jolt, moves};
use hyperzoom::lab::{Trace, TraceFrame};
use hyperzoom::motion::{Technique, View};
use hyperzoom::settings::{Settings, ViewerAction};
use hyperzoom::viewer::{Bookmarks, Event, Viewer};

struct Session {
    viewer: Viewer,
    now: Duration,
}

impl Session {
    fn new() -> Self {
        let mut viewer = Viewer::new(Settings::default(), size2(1600, 900)).unwrap();
        viewer.show_image(
            (size2(200_000, 100_000), Default::default()),
            Bookmarks::unsaved(Vec::new()),
            None,
        );
        viewer.advance_to(Duration::ZERO);
        Self { viewer, now: Duration::ZERO }
    }

    fn run(&mut self, seconds: u32) {
        for _ in 0..144 * seconds {
            self.now += Duration::from_secs(1) / 144;
            self.viewer.advance_to(self.now);
        }
    }

    fn traces(&self) -> Vec<Trace> {
        self.viewer.lab.traces().map(|text| Trace::parse(text.as_bytes()).unwrap()).collect()
    }
}

#[test]
fn a_storm_jolts_a_baseline_and_not_the_default_on_the_same_input() {
    let mut session = Session::new();
    session.viewer.compare_with(Some(Technique::constant_speed(5.0).unwrap()));
    session.run(5);
    session.viewer.lab.set_storm(true);
    session.run(8);
    assert!(!session.viewer.is_at_rest());

    let [ours, theirs] = session.viewer.lab.recent(7.0);
    assert!(ours.iter().map(|frame| frame.target).eq(theirs.iter().map(|frame| frame.target)));
    assert!(ours.chunk_by(|a, b| a.target == b.target).count() > 8);
    let lens = session.viewer.camera().lens();
    assert!(jolt(moves(ours, lens)) < 0.06 && jolt(moves(theirs, lens)) > 0.8);
    assert_eq!(session.traces().len(), 2);
}

#[test]
fn steering_ends_a_storm() {
    let mut session = Session::new();
    session.viewer.lab.set_storm(true);
    session.run(2);
    session.viewer.perform(ViewerAction::Fit);
    session.run(5);
    assert!(session.viewer.is_at_rest());
    assert_eq!(session.viewer.camera().view(), session.viewer.framing().fit());
}

#[test]
fn the_record_shortens_rests_and_stays_bounded() {
    let mut session = Session::new();
    for x in [5e4, 9e4] {
        session.viewer.steer_to(View { centre: [x, 5e4], width: 4e4 });
        session.run(20);
    }
    let trace = &session.traces()[0];
    assert!((3.0..6.0).contains(&trace.frames().last().unwrap().time));
    assert!(jolt(moves(trace.frames(), session.viewer.camera().lens())) < 0.06);

    session.viewer.lab.set_storm(true);
    session.run(400);
    assert!((17_000..36_000).contains(&session.viewer.lab.recent(1e9)[0].len()));
}

#[test]
fn a_long_first_frame_is_no_jolt() {
    let mut session = Session::new();
    session.now += Duration::from_secs(5);
    session.viewer.handle(session.now, Event::PointerLeft);
    session.viewer.steer_to(View { centre: [5e4, 5e4], width: 2e3 });
    session.now += Duration::from_millis(400);
    session.run(3);
    let seen = jolt(moves(session.viewer.lab.recent(9.0)[0], session.viewer.camera().lens()));
    assert!(seen < 0.06, "{seen}");
}

#[test]
fn the_record_keeps_how_late_each_frame_was_presented() {
    let mut session = Session::new();
    let lateness = |index: u32| [0.001, 0.004][index as usize % 2];
    for x in [5e4, 9e4] {
        session.now += Duration::from_secs(7);
        session.viewer.handle(session.now, Event::PointerLeft);
        session.viewer.steer_to(View { centre: [x, 5e4], width: 4e4 });
        for index in 0..300 {
            session.now += Duration::from_millis(10);
            session.viewer.advance_to(session.now);
            let frame = session.viewer.last_frame();
            let presented = Some(frame.time + lateness(index));
            session.viewer.lab.presented(&TraceFrame { presented, ..frame });
        }
    }
    let trace = &session.traces()[0];
    let in_flight = trace.frames().windows(2).filter(|pair| pair[0].view != pair[0].target);
    let intervals: Vec<f64> = in_flight
        .map(|pair| 1e3 * (pair[1].presented.unwrap() - pair[0].presented.unwrap()))
        .collect();
    assert!(intervals.len() > 200);
    assert!(intervals.iter().all(|ms| ((ms - 10.0).abs() - 3.0).abs() < 1e-6), "{intervals:?}");
}

#[test]
fn the_cap_sets_the_time_between_frames() {
    let mut lab = Session::new().viewer.lab;
    assert_eq!(lab.frame_interval(), None);
    lab.rate_cap = Some(100);
    assert_eq!(lab.frame_interval(), Some(Duration::from_millis(10)));
}
