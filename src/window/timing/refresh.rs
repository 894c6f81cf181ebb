//! The refresh rate that the system reports for the window.

use std::time::Duration;

use winit::window::Window;

/// No event says that a monitor's mode has changed, and some systems are slow to ask.
const READING_INTERVAL: Duration = Duration::from_millis(250);
/// A rate outside this range is a placeholder, as a virtual monitor may give.
const INTERVALS: std::ops::RangeInclusive<Duration> =
    Duration::from_millis(1)..=Duration::from_millis(100);

#[derive(Default)]
pub(in crate::window) struct RefreshRate {
    /// From the last frame shown. Where a window spans two monitors, this is the one that paces it.
    of_last_frame: Option<Duration>,
    of_monitor: Option<Duration>,
    next_reading: Duration,
    /// The rate in the log, in hundredths of a hertz. Zero is unknown.
    logged: Option<u32>,
}

impl RefreshRate {
    pub fn frame_shown(&mut self, refresh: Option<Duration>) {
        self.of_last_frame = refresh.filter(|interval| INTERVALS.contains(interval));
    }

    /// The frame interval, for a frame that starts `now`.
    pub fn interval(&mut self, window: &Window, now: Duration) -> Option<Duration> {
        if now >= self.next_reading {
            // On Wayland a window is on no monitor until after its first frame.
            let monitor = window.current_monitor();
            if monitor.is_some() {
                self.next_reading = now + READING_INTERVAL;
            }
            self.of_monitor = monitor
                .and_then(|monitor| {
                    Duration::from_secs(1000).checked_div(monitor.refresh_rate_millihertz()?)
                })
                .filter(|interval| INTERVALS.contains(interval));
        }
        let interval = self.of_last_frame.or(self.of_monitor);
        let centihertz = interval.map_or(0, |it| (100.0 / it.as_secs_f64()).round() as u32);
        if self.logged.replace(centihertz) != Some(centihertz) {
            match centihertz {
                0 => log::info!("refresh rate unknown"),
                _ => log::info!("refresh rate {:.2} Hz", f64::from(centihertz) / 100.0),
            }
        }
        interval
    }
}
