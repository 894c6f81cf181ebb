//! Telling clicks, drags, throws, boxes and pinches apart.

use std::{collections::VecDeque, time::Duration};

use super::{Button, TouchPhase};

/// How far a mouse and a finger may stray in a click, in logical pixels.
const MOUSE_SLOP: f64 = 4.0;
const FINGER_SLOP: f64 = 10.0;
/// A throw takes its speed from this last part of the drag.
const THROW_WINDOW: Duration = Duration::from_millis(100);
/// Events closer together than this were delivered in a batch, and tell nothing of speed.
const SHORTEST_THROW: Duration = Duration::from_millis(12);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gesture {
    Click {
        at: [f64; 2],
        closer: bool,
    },
    /// The picture was taken hold of at `from`, and that point is now at `to`, `growth` times larger.
    Grab {
        from: [f64; 2],
        to: [f64; 2],
        growth: f64,
    },
    /// The point that is held has moved.
    Drag([f64; 2]),
    /// With a velocity in pixels a second.
    Release([f64; 2]),
    Box([[f64; 2]; 2]),
}

/// One press of a button, or of one or more fingers, from first contact to last.
#[derive(Debug)]
struct Stroke {
    /// `None` for fingers.
    button: Option<Button>,
    start: [f64; 2],
    draws_box: bool,
    strayed: bool,
    trail: VecDeque<(Duration, [f64; 2])>,
}

impl Stroke {
    fn new(button: Option<Button>, time: Duration, start: [f64; 2], draws_box: bool) -> Self {
        Self { button, start, draws_box, strayed: false, trail: [(time, start)].into() }
    }

    fn end(&self) -> [f64; 2] {
        self.trail.back().map_or(self.start, |(_, at)| *at)
    }

    fn extend(&mut self, time: Duration, to: [f64; 2], slop: f64) -> Option<Gesture> {
        self.trail.retain(|(then, _)| time.saturating_sub(*then) <= THROW_WINDOW);
        self.trail.push_back((time, to));
        let had_strayed = self.strayed;
        self.strayed |= distance(self.start, to) > slop;
        match (had_strayed, self.strayed) {
            _ if self.draws_box => None,
            (true, _) => Some(Gesture::Drag(to)),
            (false, true) => Some(Gesture::Grab { from: self.start, to, growth: 1.0 }),
            (false, false) => None,
        }
    }

    fn finish(self, time: Duration) -> Option<Gesture> {
        match (self.strayed, self.button) {
            (false, Some(Button::Middle)) => None,
            (false, button) => {
                Some(Gesture::Click { at: self.start, closer: button != Some(Button::Secondary) })
            }
            _ if self.draws_box => Some(Gesture::Box([self.start, self.end()])),
            _ => Some(Gesture::Release(self.velocity(time))),
        }
    }

    fn velocity(&self, now: Duration) -> [f64; 2] {
        let mut recent = self.trail.iter().map(|(then, at)| (now.saturating_sub(*then), at));
        match recent.find(|(age, _)| *age <= THROW_WINDOW) {
            Some((age, from)) if age >= SHORTEST_THROW => {
                [0, 1].map(|axis| (self.end()[axis] - from[axis]) / age.as_secs_f64())
            }
            _ => [0.0; 2],
        }
    }
}

#[derive(Debug, Default)]
pub struct Gestures {
    pub pointer: Option<[f64; 2]>,
    stroke: Option<Stroke>,
    fingers: Vec<(u64, [f64; 2])>,
}

impl Gestures {
    pub fn is_pressed(&self) -> bool {
        self.stroke.is_some()
    }

    /// Opposite corners of the box that is being drawn.
    pub fn selection(&self) -> Option<[[f64; 2]; 2]> {
        let stroke = self.stroke.as_ref().filter(|stroke| stroke.draws_box && stroke.strayed)?;
        Some([stroke.start, stroke.end()])
    }

    pub fn press(&mut self, time: Duration, button: Button, shift: bool) {
        if let (Some(at), None) = (self.pointer, &self.stroke) {
            let draws_box = shift && button == Button::Primary;
            self.stroke = Some(Stroke::new(Some(button), time, at, draws_box));
        }
    }

    pub fn point(&mut self, time: Duration, at: [f64; 2], scale_factor: f64) -> Option<Gesture> {
        self.pointer = Some(at);
        let stroke = self.stroke.as_mut().filter(|stroke| stroke.button.is_some())?;
        stroke.extend(time, at, MOUSE_SLOP * scale_factor)
    }

    pub fn release(&mut self, time: Duration, button: Button) -> Option<Gesture> {
        self.stroke.take_if(|stroke| stroke.button == Some(button))?.finish(time)
    }

    /// Gives up the stroke, with no click or throw.
    pub fn cancel(&mut self) -> Option<Gesture> {
        self.fingers.clear();
        self.stroke.take().map(|_| Gesture::Release([0.0; 2]))
    }

    pub fn touch(
        &mut self,
        time: Duration,
        (finger, at): (u64, [f64; 2]),
        phase: TouchPhase,
        scale_factor: f64,
    ) -> Option<Gesture> {
        let known = self.fingers.iter().position(|(id, _)| *id == finger);
        let (middle_before, spread_before) = self.hand();
        match (phase, known) {
            (TouchPhase::Down, None) => self.fingers.push((finger, at)),
            (TouchPhase::Moved, Some(index)) => self.fingers[index].1 = at,
            (TouchPhase::Up, Some(index)) => _ = self.fingers.remove(index),
            (TouchPhase::Cancelled, Some(_)) => return self.cancel(),
            _ => return None,
        }
        let (middle, spread) = self.hand();
        match (phase, self.fingers.len()) {
            (_, 0) => self.stroke.take()?.finish(time),
            (TouchPhase::Down, 1) => self
                .stroke
                .replace(Stroke::new(None, time, at, false))
                .map(|_| Gesture::Release([0.0; 2])),
            (TouchPhase::Moved, 1) => {
                self.stroke.as_mut()?.extend(time, at, FINGER_SLOP * scale_factor)
            }
            (TouchPhase::Moved, _) => {
                let growth = spread.max(1.0) / spread_before.max(1.0);
                Some(Gesture::Grab { from: middle_before, to: middle, growth })
            }
            // A finger joined or left, so the hand holds another point from here on.
            _ => {
                self.stroke =
                    Some(Stroke { strayed: true, ..Stroke::new(None, time, middle, false) });
                Some(Gesture::Grab { from: middle, to: middle, growth: 1.0 })
            }
        }
    }

    /// The middle of the fingers, and their mean distance from it.
    fn hand(&self) -> ([f64; 2], f64) {
        let count = self.fingers.len().max(1) as f64;
        let places = || self.fingers.iter().map(|(_, at)| *at);
        let middle = [0, 1].map(|axis| places().map(|at| at[axis]).sum::<f64>() / count);
        (middle, places().map(|at| distance(at, middle)).sum::<f64>() / count)
    }
}

fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}
