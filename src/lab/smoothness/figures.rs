//! Velocity from frame to frame, and the figures of a whole flight.

use serde::Serialize;

use crate::geometry::{ImagePoint, ScreenSize};
use crate::hyperbolic::Tangent;
use crate::lab::TraceFrame;
use crate::motion::{Lens, View};

/// A frame that takes more than this many of the usual ones is a stall.
const STALL: f64 = 4.5;

/// The motion from one frame to the next.
#[derive(Clone, Copy, Debug)]
pub struct Move {
    /// The times of the two frames.
    pub(crate) times: [f64; 2],
    /// The measured time between them.
    pub(crate) presented: Option<f64>,
    /// Log(one camera → the next) / Δt.
    velocity: Tangent,
    /// How much the velocity differs from that of the move before, once that has been transported
    /// to where this one starts. Across a stall even a smooth path changes its velocity a lot, so
    /// there it is the share of that change which falls in one usual frame.
    pub(crate) change: f64,
}

impl Move {
    pub(crate) fn seconds(&self) -> f64 {
        self.times[1] - self.times[0]
    }

    pub(crate) fn speed(&self) -> f64 {
        self.velocity.magnitude()
    }

    /// Whether this is a long frame during which the camera flew on unseen. A pause at rest is as
    /// long, but covers only a frame or two at the speed of its `neighbour`.
    fn is_stall(&self, began_in_flight: bool, neighbour: &Self, usual: f64) -> bool {
        let is_far = self.speed() * self.seconds() > 3.0 * usual * neighbour.speed();
        self.seconds() > STALL * usual && (began_in_flight || is_far)
    }
}

/// The move between each two neighbouring frames that are not at the same time.
pub fn moves(frames: &[TraceFrame], lens: Lens) -> impl Iterator<Item = Move> {
    let pairs = frames.windows(2).filter(|pair| pair[1].time > pair[0].time);
    let usual = median(pairs.clone().map(|pair| pair[1].time - pair[0].time).collect());
    // The last move with its velocity transported to its end, and whether it began in flight.
    let mut previous: Option<(Move, bool)> = None;
    pairs.map(move |pair| {
        let (from, to) = (lens.place(pair[0].view), lens.place(pair[1].view));
        let velocity = from.log(to) / (pair[1].time - pair[0].time);
        let mut step = Move {
            times: [pair[0].time, pair[1].time],
            presented: pair[0].presented.zip(pair[1].presented).map(|(first, next)| next - first),
            velocity,
            change: 0.0,
        };
        let in_flight = pair[0].view != pair[0].target;
        if let Some((last, was_in_flight)) = previous {
            step.change = (velocity - last.velocity).magnitude();
            if last.is_stall(was_in_flight, &step, usual) || step.is_stall(in_flight, &last, usual)
            {
                step.change *= 2.0 * usual / (last.seconds() + step.seconds());
            }
        }
        previous = Some((Move { velocity: from.transport(velocity, to), ..step }, in_flight));
        step
    })
}

/// Zero if there are no values.
fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

/// The largest change of velocity, divided by the peak speed. Zero if nothing moves.
pub fn jolt(steps: impl Iterator<Item = Move>) -> f64 {
    let (mut largest_change, mut peak_speed) = (0.0f64, 0.0f64);
    for step in steps {
        largest_change = largest_change.max(step.change);
        peak_speed = peak_speed.max(step.speed());
    }
    if peak_speed > 0.0 { largest_change / peak_speed } else { 0.0 }
}

/// What is measured of one flight.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Figures {
    pub jolt: f64,
    /// In hyperbolic lengths a second.
    pub peak_speed: f64,
    /// Over the screen and the time in motion until arrival, in screen pixels a second.
    pub rms_optical_flow: f64,
    pub path_length: f64,
    /// The distance from the first view to the last.
    pub geodesic_length: f64,
    /// `None` for a path that ends where it began.
    pub path_ratio: Option<f64>,
    /// Seconds from the last change of target until the picture stays within a pixel of it.
    pub time_to_arrive: Option<f64>,
}

impl Figures {
    /// Measures `frames`, of which there is at least one, in a window of `size`. The target last
    /// changed at `last_change`.
    pub fn of(frames: &[TraceFrame], last_change: f64, lens: Lens, size: ScreenSize) -> Self {
        let (first, last) = (frames[0], frames[frames.len() - 1]);
        let is_there = |frame: &&TraceFrame| pixels_apart(frame.view, last.target, size) <= 1.0;
        let arrival = frames.iter().rev().take_while(is_there).last().map(|frame| frame.time);

        let (mut peak_speed, mut path_length) = (0.0f64, 0.0);
        let (mut squared_flow, mut time_in_motion) = (0.0, 0.0);
        for step in moves(frames, lens) {
            peak_speed = peak_speed.max(step.speed());
            path_length += step.speed() * step.seconds();
            if step.speed() > 0.0 && arrival.is_none_or(|time| step.times[0] < time) {
                squared_flow += lens.optical_flow(step.velocity).powi(2) * step.seconds();
                time_in_motion += step.seconds();
            }
        }
        let ratio = |a: f64, b: f64| (b > 0.0).then(|| a / b);
        let geodesic_length = lens.place(first.view).distance(lens.place(last.view));
        let flow = ratio(squared_flow, time_in_motion).unwrap_or(0.0).sqrt();
        Self {
            jolt: jolt(moves(frames, lens)),
            peak_speed,
            rms_optical_flow: flow * f64::from(size.width),
            path_length,
            geodesic_length,
            path_ratio: ratio(path_length, geodesic_length),
            time_to_arrive: arrival.map(|time| (time - last_change).max(0.0)),
        }
    }
}

/// How far the picture's worst corner is from its place in the other view, in screen pixels.
pub(super) fn pixels_apart(a: View, b: View, size: ScreenSize) -> f64 {
    let size = size.to_f64();
    let pan = (ImagePoint::from(a.centre) - ImagePoint::from(b.centre)).abs();
    let scale_difference = (a.width - b.width).abs() / size.width;
    let zoom = (size.to_vector() * scale_difference / 2.0).cast_unit();
    let shift = pan + zoom;
    shift.x.hypot(shift.y) * size.width / a.width.min(b.width)
}
