//! Gives each frame the time at which it really went to the display.

use std::{collections::VecDeque, time::Duration};

use crate::lab::TraceFrame;

/// How long a frame waits for the display's report. A hidden window gets none.
const LONGEST_WAIT: Duration = Duration::from_millis(500);
/// A display may report a time this far ahead, for a frame that it has scheduled.
const FURTHEST_AHEAD: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FrameId(u64);

/// The frames that have been drawn, until their times are known.
#[derive(Debug, Default)]
pub struct PresentedFrames {
    waiting: VecDeque<Waiting>,
    next_id: FrameId,
    last_presented: Duration,
}

#[derive(Debug)]
struct Waiting {
    id: FrameId,
    frame: TraceFrame,
    /// From the start of its work to its hand-over.
    drawn: [Duration; 2],
    shown: Option<Duration>,
    awaits_report: bool,
}

impl PresentedFrames {
    /// The id of the frame that is added next.
    pub fn next_id(&self) -> FrameId {
        self.next_id
    }

    /// Adds a frame whose work started and was handed over at the times in `drawn`.
    pub fn add(&mut self, frame: TraceFrame, drawn: [Duration; 2], awaits_report: bool) {
        self.waiting.push_back(Waiting {
            id: self.next_id,
            frame,
            drawn,
            shown: None,
            awaits_report,
        });
        self.next_id.0 += 1;
    }

    /// Takes the display's report, which came at `now`. Returns whether its time is used: one from
    /// before the frame was drawn, or from the future, is on some other clock.
    pub fn report(&mut self, id: FrameId, shown: Option<Duration>, now: Duration) -> bool {
        let Some(waiting) = self.waiting.iter_mut().find(|waiting| waiting.id == id) else {
            return false;
        };
        waiting.shown = shown.filter(|at| (waiting.drawn[0]..=now + FURTHEST_AHEAD).contains(at));
        waiting.awaits_report = false;
        waiting.shown.is_some()
    }

    /// The oldest frame, if it has nothing more to wait for at `now`.
    pub fn pop(&mut self, now: Duration) -> Option<TraceFrame> {
        let Waiting { frame, drawn: [_, handed], shown, .. } = self
            .waiting
            .pop_front_if(|first| !first.awaits_report || now > first.drawn[1] + LONGEST_WAIT)?;
        // A frame that was never shown may have been handed over before the last one was shown.
        self.last_presented = shown.unwrap_or(handed).max(self.last_presented);
        Some(TraceFrame { presented: Some(self.last_presented.as_secs_f64()), ..frame })
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }
}
