//! The pacer against a simulated swapchain.

use std::time::Duration;

use hyperzoom::window::Pacer;

#[derive(Clone, Copy)]
enum Panel {
    Fixed {
        hz: f64,
    },
    /// Shows a frame as soon as it is ready, up to this rate.
    Variable {
        max_hz: f64,
    },
}
use Panel::{Fixed, Variable};

/// A swapchain with a latency of one: a frame can start once the one before is on screen.
struct Swapchain {
    pacer: Pacer,
    panel: Panel,
    /// The most by which the program wakes late, in seconds.
    scatter: f64,
    random: fastrand::Rng,
    /// When the last frame was shown, and the time that it was planned for.
    shown: f64,
    planned: f64,
}

/// From one frame to the next, in seconds.
#[derive(Clone, Copy, Debug)]
struct Interval {
    planned: f64,
    shown: f64,
}

fn interval_of(hz: f64) -> Duration {
    Duration::from_secs_f64(hz.recip())
}

impl Swapchain {
    fn new(panel: Panel, reported_hz: Option<f64>) -> Self {
        let mut pacer = Pacer::default();
        pacer.refresh = reported_hz.map(interval_of);
        let (random, scatter) = (fastrand::Rng::with_seed(3), 0.0015);
        Self { pacer, panel, scatter, random, shown: 100.0, planned: 100.0 }
    }

    /// Draws a frame that is ready `work` seconds after it could start.
    fn frame(&mut self, work: f64) -> Interval {
        let allowed = self.shown.max(self.pacer.next_start().as_secs_f64());
        let now = allowed + self.scatter * self.random.f64();
        let planned = self.pacer.show_time(Duration::from_secs_f64(now)).as_secs_f64();
        assert!((now - 1e-6..now + 0.061).contains(&planned), "{planned} at {now}");
        let ready = now.max(allowed + work);
        let shown = match self.panel {
            Fixed { hz } => ((ready * hz + 1e-6).floor() + 1.0) / hz,
            Variable { max_hz } => ready.max(self.shown + max_hz.recip()),
        };
        let interval = Interval { planned: planned - self.planned, shown: shown - self.shown };
        (self.planned, self.shown) = (planned, shown);
        interval
    }

    fn frames(&mut self, count: usize, work: f64) -> Vec<Interval> {
        (0..count).map(|_| self.frame(work)).collect()
    }

    /// After a few frames, the picture must move at the right speed in every one.
    #[track_caller]
    fn becomes_even(&mut self, work: f64, hz: f64) {
        self.frames(8, work);
        let frames = self.frames(2000, work);
        for (index, Interval { planned, shown }) in frames.into_iter().enumerate() {
            // A beat that is learnt from few frames carries some of their scatter.
            let tolerance = if index < 60 { 0.1 } else { 0.025 };
            assert!((shown * hz - 1.0).abs() < 1e-6, "{} frames a second, not {hz}", shown.recip());
            let speed = planned / shown;
            assert!((speed - 1.0).abs() < tolerance, "{speed} in frame {index} at {hz} Hz");
        }
    }
}

#[test]
fn motion_is_even_at_a_fixed_rate_whatever_is_reported() {
    for hz in [30.0, 59.94, 60.0, 90.0, 119.88, 120.0, 143.856, 144.0, 165.0] {
        for reported in [Some(hz), Some(f64::round(hz)), None, Some(60.0), Some(144.0), Some(240.0)]
        {
            Swapchain::new(Fixed { hz }, reported).becomes_even(0.002, hz);
        }
    }
}

#[test]
fn motion_is_even_at_any_steady_rate_of_a_variable_panel() {
    for reported in [Some(144.0), None] {
        let mut swapchain = Swapchain::new(Variable { max_hz: 144.0 }, reported);
        for hz in [100.0, 144.0, 96.0, 48.0, 135.0, 72.0, 120.0, 80.0] {
            swapchain.frames(40, 1.0 / hz);
            swapchain.becomes_even(1.0 / hz, hz);
        }
        for hz in 40..=144 {
            let hz = f64::from(hz);
            Swapchain::new(Variable { max_hz: 144.0 }, reported).becomes_even(1.0 / hz, hz);
        }
    }
}

#[test]
fn a_change_of_rate_is_followed_whether_or_not_it_is_reported() {
    for is_reported in [true, false] {
        let mut swapchain = Swapchain::new(Fixed { hz: 60.0 }, Some(60.0));
        for hz in [60.0, 144.0, 60.0, 120.0, 75.0] {
            swapchain.panel = Fixed { hz };
            if is_reported {
                swapchain.pacer.refresh = Some(interval_of(hz));
            }
            swapchain.becomes_even(0.002, hz);
        }
    }
}

#[test]
fn each_missed_refresh_is_made_up_in_the_next_step() {
    for reported in [Some(144.0), None, Some(60.0)] {
        for share_missed in [0.02, 0.2, 0.6] {
            let mut swapchain = Swapchain::new(Fixed { hz: 144.0 }, reported);
            let mut random = fastrand::Rng::with_seed(5);
            swapchain.frames(50, 0.002);
            let mut work = || if random.f64() < share_missed { 0.01 } else { 0.002 };
            let frames: Vec<Interval> = (0..2000).map(|_| swapchain.frame(work())).collect();
            for pair in frames.windows(2) {
                let speed = pair[1].planned / pair[0].shown;
                assert!((speed - 1.0).abs() < 0.035, "{pair:?}, {reported:?}, {share_missed}");
            }
        }
    }
}

#[test]
fn uneven_frames_on_a_variable_panel_are_not_rounded_to_beats() {
    let mut swapchain = Swapchain::new(Variable { max_hz: 144.0 }, Some(144.0));
    let mut random = fastrand::Rng::with_seed(7);
    // No frame's length can be known beforehand, so the best step is their mean.
    let frames: Vec<Interval> =
        (0..2000).map(|_| swapchain.frame(0.009 + 0.002 * random.f64())).collect();
    for frame in &frames[40..] {
        assert!((frame.planned / 0.01 - 1.0).abs() < 0.06, "{frame:?}");
    }
}

#[test]
fn a_stall_or_a_pause_does_not_unsettle_the_beat() {
    for panel in [Fixed { hz: 144.0 }, Variable { max_hz: 144.0 }] {
        let mut swapchain = Swapchain::new(panel, Some(144.0));
        for is_pause in [false, true] {
            swapchain.frames(100, 0.002);
            swapchain.frame(0.3337);
            if is_pause {
                swapchain.pacer.pause();
            }
            assert!((swapchain.frame(0.002).planned - 0.3337).abs() < 0.015);
            for frame in swapchain.frames(100, 0.002) {
                assert!((frame.planned * 144.0 - 1.0).abs() < 0.035, "{frame:?}");
            }
        }
    }
}

#[test]
fn a_sure_rate_limits_a_hasty_compositor_and_never_delays_a_display() {
    let mut swapchain = Swapchain::new(Variable { max_hz: 166.0 }, Some(144.0));
    swapchain.pacer.keeps_to_refresh = true;
    let seconds: f64 = swapchain.frames(1440, 0.002).iter().map(|frame| frame.shown).sum();
    assert!((seconds - 10.0).abs() < 0.05, "{seconds}");

    // Any delay would make these frames miss their refresh.
    let mut swapchain = Swapchain::new(Fixed { hz: 60.05 }, Some(60.0));
    swapchain.pacer.keeps_to_refresh = true;
    swapchain.becomes_even(0.0166, 60.05);
}

#[test]
fn a_cap_sets_the_rate_whether_or_not_the_displays_is_known() {
    for refresh in [None, Some(interval_of(240.0))] {
        let mut pacer = Pacer::default();
        (pacer.refresh, pacer.cap) = (refresh, Some(interval_of(90.0)));
        // Timers fire a little late.
        let mut frame = || pacer.show_time(pacer.next_start() + Duration::from_micros(300));
        let (first, last) = (frame(), (0..900).map(|_| frame()).last().unwrap());
        assert!(((last - first).as_secs_f64() - 10.0).abs() < 0.03, "{:?}", last - first);
    }
}
