//! Telling clicks, drags, flings, boxes and pinches apart.

use std::{collections::VecDeque, time::Duration};

use super::{
    input::{Button, TouchPhase},
    measure::Tool,
};
use crate::geometry::{ScreenPoint, ScreenVector};

/// How far a mouse and a finger may move in what still counts as a click, in logical pixels.
const MOUSE_SLOP: f64 = 4.0;
const FINGER_SLOP: f64 = 10.0;
/// A fling takes its speed from this last part of the drag.
const FLING_WINDOW: Duration = Duration::from_millis(100);
/// Events closer together than this were delivered in a batch, and tell nothing of speed.
const MIN_FLING_TIME: Duration = Duration::from_millis(12);

/// Points are in the window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Gesture {
    Click {
        at: ScreenPoint,
        closer: bool,
    },
    /// The picture was taken hold of at `from`, and that point is now at `to`, `growth` times larger.
    Grab {
        from: ScreenPoint,
        to: ScreenPoint,
        growth: f64,
    },
    /// The point that is held has moved.
    Drag(ScreenPoint),
    /// With a velocity in pixels a second.
    Release(ScreenVector),
    /// A box was drawn, from one corner to the opposite one.
    Box {
        from: ScreenPoint,
        to: ScreenPoint,
    },
    /// A drag that does not move the picture has gone from one point to another.
    Adjust {
        handle: Handle,
        start: ScreenPoint,
        from: ScreenPoint,
        to: ScreenPoint,
    },
}

/// What a drag does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Purpose {
    Pan,
    DrawBox,
    Adjust(Handle),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Handle {
    Turn,
    Wipe,
    /// The second image.
    Nudge,
    /// One end of the ruler or the box.
    End(Tool, usize),
}

/// One press of a button, or of one or more fingers, from first contact to last.
#[derive(Debug)]
struct Stroke {
    /// `None` for fingers.
    button: Option<Button>,
    start: ScreenPoint,
    purpose: Purpose,
    /// Whether it has moved too far to be a click.
    has_moved: bool,
    /// Where it was lately, and when.
    trail: VecDeque<(Duration, ScreenPoint)>,
}

impl Stroke {
    fn new(button: Option<Button>, time: Duration, start: ScreenPoint) -> Self {
        Self {
            button,
            start,
            purpose: Purpose::Pan,
            has_moved: false,
            trail: [(time, start)].into(),
        }
    }

    fn end(&self) -> ScreenPoint {
        self.trail.back().map_or(self.start, |(_, at)| *at)
    }

    fn extend(&mut self, time: Duration, to: ScreenPoint, slop: f64) -> Option<Gesture> {
        let from = if self.has_moved { self.end() } else { self.start };
        self.trail.retain(|(then, _)| time.saturating_sub(*then) <= FLING_WINDOW);
        self.trail.push_back((time, to));
        let had_moved = self.has_moved;
        self.has_moved |= self.start.distance_to(to) > slop;
        match self.purpose {
            _ if !self.has_moved => None,
            Purpose::DrawBox => None,
            Purpose::Adjust(handle) => {
                Some(Gesture::Adjust { handle, start: self.start, from, to })
            }
            Purpose::Pan if had_moved => Some(Gesture::Drag(to)),
            Purpose::Pan => Some(Gesture::Grab { from: self.start, to, growth: 1.0 }),
        }
    }

    fn finish(self, time: Duration) -> Option<Gesture> {
        if !self.has_moved {
            let closer = self.button != Some(Button::Secondary);
            let click = Gesture::Click { at: self.start, closer };
            (self.button != Some(Button::Middle)).then_some(click)
        } else if self.purpose == Purpose::DrawBox {
            Some(Gesture::Box { from: self.start, to: self.end() })
        } else {
            Some(Gesture::Release(self.velocity(time)))
        }
    }

    fn velocity(&self, now: Duration) -> ScreenVector {
        let mut ages = self.trail.iter().map(|&(then, at)| (now.saturating_sub(then), at));
        match ages.find(|(age, _)| *age <= FLING_WINDOW) {
            Some((age, from)) if age >= MIN_FLING_TIME => (self.end() - from) / age.as_secs_f64(),
            _ => ScreenVector::zero(),
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Gestures {
    /// `None` while the pointer is outside the window or over a panel.
    pub pointer: Option<ScreenPoint>,
    stroke: Option<Stroke>,
    /// The id and place of each finger that is down.
    fingers: Vec<(u64, ScreenPoint)>,
}

impl Gestures {
    pub fn is_pressed(&self) -> bool {
        self.stroke.is_some()
    }

    /// Opposite corners of the box that is being drawn.
    pub fn drawn_box(&self) -> Option<(ScreenPoint, ScreenPoint)> {
        let stroke = self.stroke.as_ref()?;
        (stroke.purpose == Purpose::DrawBox && stroke.has_moved)
            .then(|| (stroke.start, stroke.end()))
    }

    pub fn press(&mut self, time: Duration, button: Button, purpose: Purpose) {
        if let (Some(at), None) = (self.pointer, &self.stroke) {
            self.stroke = Some(Stroke { purpose, ..Stroke::new(Some(button), time, at) });
        }
    }

    pub fn move_pointer(
        &mut self,
        time: Duration,
        at: ScreenPoint,
        scale_factor: f64,
    ) -> Option<Gesture> {
        self.pointer = Some(at);
        let stroke = self.stroke.as_mut().filter(|stroke| stroke.button.is_some())?;
        stroke.extend(time, at, MOUSE_SLOP * scale_factor)
    }

    pub fn release(&mut self, time: Duration, button: Button) -> Option<Gesture> {
        self.stroke.take_if(|stroke| stroke.button == Some(button))?.finish(time)
    }

    /// Gives up the stroke, with no click or fling.
    pub fn cancel(&mut self) -> Option<Gesture> {
        self.fingers.clear();
        self.stroke.take().map(|_| Gesture::Release(ScreenVector::zero()))
    }

    pub fn touch(
        &mut self,
        time: Duration,
        finger: u64,
        at: ScreenPoint,
        phase: TouchPhase,
        scale_factor: f64,
    ) -> Option<Gesture> {
        let known = self.fingers.iter().position(|(id, _)| *id == finger);
        let (middle_before, spread_before) = self.middle_and_spread();
        match (phase, known) {
            (TouchPhase::Down, None) => self.fingers.push((finger, at)),
            (TouchPhase::Moved, Some(index)) => self.fingers[index].1 = at,
            (TouchPhase::Up, Some(index)) => _ = self.fingers.remove(index),
            (TouchPhase::Cancelled, Some(_)) => return self.cancel(),
            _ => return None,
        }
        let (middle, spread) = self.middle_and_spread();
        match (phase, self.fingers.len()) {
            (_, 0) => self.stroke.take()?.finish(time),
            (TouchPhase::Down, 1) => {
                // The first finger takes over from a mouse button that is still down.
                let interrupted = self.stroke.replace(Stroke::new(None, time, at));
                interrupted.map(|_| Gesture::Release(ScreenVector::zero()))
            }
            (TouchPhase::Moved, 1) => {
                self.stroke.as_mut()?.extend(time, at, FINGER_SLOP * scale_factor)
            }
            (TouchPhase::Moved, _) => {
                let growth = spread.max(1.0) / spread_before.max(1.0);
                Some(Gesture::Grab { from: middle_before, to: middle, growth })
            }
            // A finger joined or left, which moves the middle. The picture is held there from now.
            _ => {
                self.stroke = Some(Stroke { has_moved: true, ..Stroke::new(None, time, middle) });
                Some(Gesture::Grab { from: middle, to: middle, growth: 1.0 })
            }
        }
    }

    /// The middle of the fingers, and their mean distance from it.
    fn middle_and_spread(&self) -> (ScreenPoint, f64) {
        let count = self.fingers.len().max(1) as f64;
        let places = || self.fingers.iter().map(|(_, at)| *at);
        let middle =
            (places().map(ScreenPoint::to_vector).sum::<ScreenVector>() / count).to_point();
        (middle, places().map(|at| at.distance_to(middle)).sum::<f64>() / count)
    }
}
