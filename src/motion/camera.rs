//! The camera, and the prediction of its path.

use std::array::from_fn;
use std::iter::FusedIterator;
use std::time::Duration;

use super::accuracy::Accuracy;
use super::carryover::Carryover;
use super::mover::Mover;
use super::{Error, Lens, Step, Technique, View};
use crate::hyperbolic::{Point, PrecisePoint, Tangent};

/// The estimated error allowed in one step. The error of a whole flight is a few times this.
const STEP_TOLERANCE: f64 = 2e-5;

/// A flight ends this many half-screens from its target: 1/50 of a pixel in a window 1920 wide.
const REST_TOLERANCE: f64 = 2e-5;

/// A very short flight ends when this share of its length is left, so that the final snap to the
/// target is still small beside its own speed.
const REST_SHARE: f64 = 1e-4;

/// With a smaller tolerance, rounding of the altitude could keep a slow filter from ever arriving.
const LEAST_REST_TOLERANCE: f64 = 1e-9;

/// The error allowed in a prediction, in half-screens.
const PREDICTION_TOLERANCE: f64 = 5e-3;

/// A camera that follows a target, over a world with `D` dimensions.
///
/// The target can change at any moment. Nothing that moves the camera allocates.
///
/// ```
/// use hyperzoom::motion::{Camera, View};
/// use std::time::Duration;
///
/// let mut camera = Camera::new(View { centre: [0.0, 0.0], width: 1920.0 })?;
/// camera.set_target(View { centre: [80_000.0, 0.0], width: 500.0 })?;
/// while !camera.is_at_rest() {
///     camera.advance(Duration::from_secs(1) / 144);
///     println!("{:?}", camera.view());
/// }
/// assert_eq!(camera.view(), camera.target());
/// # Ok::<(), hyperzoom::motion::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Camera<const D: usize = 2> {
    technique: Technique,
    lens: Lens,
    target: View<D>,
    mover: Mover<D>,
    /// Whether the mover is at rest on the target.
    arrived: bool,
    carryover: Carryover<D>,
    /// The greatest distance to a target since the camera was last at rest.
    flight_length: f64,
    /// Time of this frame that the paper's step has yet to take.
    deferred: Duration,
}

impl<const D: usize> Camera<D> {
    /// A camera at rest on `view`, with the default technique and lens.
    ///
    /// # Errors
    /// If the view fails [`View::checked`].
    pub fn new(view: View<D>) -> Result<Self, Error> {
        Self::with(view, Technique::default(), Lens::default())
    }

    /// A camera at rest on `view`.
    ///
    /// # Errors
    /// If the view fails [`View::checked`].
    pub fn with(view: View<D>, technique: Technique, lens: Lens) -> Result<Self, Error> {
        Ok(Self {
            mover: Mover::at_rest(&technique, lens.point(view)?.into()),
            technique,
            lens,
            target: view,
            arrived: true,
            carryover: Carryover::default(),
            flight_length: 0.0,
            deferred: Duration::ZERO,
        })
    }

    /// Heads for `target` from now on. Setting the same target again changes nothing.
    ///
    /// # Errors
    /// If the view fails [`View::checked`]. The camera then keeps its target.
    pub fn set_target(&mut self, target: View<D>) -> Result<(), Error> {
        let point = self.lens.point(target)?;
        if target != self.target {
            self.flight_length = self.flight_length.max(self.position().distance(point));
            self.mover.interrupt(self.target_point());
            (self.target, self.arrived) = (target, false);
        }
        Ok(())
    }

    /// Lets `time` pass, and ends a frame.
    ///
    /// With [`Step::Exact`] the path does not depend on how time is divided, to well within a
    /// hyperbolic distance of 10⁻³, and the work is bounded however long `time` is.
    pub fn advance(&mut self, time: Duration) {
        let time = time.saturating_add(std::mem::take(&mut self.deferred));
        let visible = REST_TOLERANCE * self.lens.half_screen();
        let rest = visible.min(REST_SHARE * self.flight_length).max(LEAST_REST_TOLERANCE);
        self.run(time, self.technique.step(), Accuracy { step: STEP_TOLERANCE, rest });
    }

    /// Lets `time` pass inside a frame, so that the next target takes effect at its own time.
    ///
    /// This is [`Self::advance`], except that [`Step::Paper`], which takes one step a frame, saves
    /// the time for the `advance` that ends the frame.
    pub fn advance_within_frame(&mut self, time: Duration) {
        match self.technique.step() {
            Step::Exact => self.advance(time),
            Step::Paper => self.deferred = self.deferred.saturating_add(time),
        }
    }

    /// What the camera shows now. At rest, this is exactly the target.
    pub fn view(&self) -> View<D> {
        if self.is_at_rest() { self.target } else { self.lens.view(self.position()) }
    }

    /// Where the camera is heading.
    pub fn target(&self) -> View<D> {
        self.target
    }

    /// Whether the camera is on its target and stays there.
    pub fn is_at_rest(&self) -> bool {
        self.arrived && self.carryover.is_over()
    }

    /// The camera's place in hyperbolic space.
    pub fn position(&self) -> Point<D> {
        self.carryover.position(self.mover.position(self.target_point()).rounded())
    }

    /// The camera's height above the world: v = width / (2 tan(θh / 2)).
    pub fn altitude(&self) -> f64 {
        self.position().altitude()
    }

    /// d**y**/dt, in hyperbolic lengths a second.
    pub fn velocity(&self) -> Tangent<D> {
        self.carryover.velocity(self.mover.velocity(self.target_point()))
    }

    /// The velocity of each stage of a series, first to last. A baseline has none.
    pub fn stage_velocities(&self) -> impl Iterator<Item = Tangent<D>> {
        let series = if let Mover::Series(series) = &self.mover { Some(series) } else { None };
        series.into_iter().flat_map(|series| series.velocities(self.target_point()))
    }

    /// The views ahead, one every `interval`, if the target stays as it is.
    ///
    /// It is cheaper than advancing a clone, and good to about a hundredth of the screen.
    ///
    /// ```
    /// # use hyperzoom::motion::{Camera, View};
    /// # use std::time::Duration;
    /// let mut camera = Camera::new(View { centre: [0.0], width: 10.0 })?;
    /// camera.set_target(View { centre: [500.0], width: 10.0 })?;
    /// let ahead = camera.predict(Duration::from_millis(50));
    /// let widest = ahead.map(|(_, view)| view.width).fold(0.0, f64::max);
    /// assert!((490.0..510.0).contains(&widest));
    /// # Ok::<(), hyperzoom::motion::Error>(())
    /// ```
    pub fn predict(&self, interval: Duration) -> Prediction<D> {
        Prediction { camera: self.clone(), interval, elapsed: Duration::ZERO }
    }

    /// Cuts to `view`, and rests there.
    ///
    /// # Errors
    /// If the view fails [`View::checked`]. The camera then carries on.
    pub fn jump_to(&mut self, view: View<D>) -> Result<(), Error> {
        self.rest_on(view.checked()?);
        Ok(())
    }

    /// Stops dead where it is, as when a hand takes hold of the picture.
    pub fn stop(&mut self) {
        self.rest_on(self.view().checked().unwrap_or(self.target));
    }

    /// Gives up the flight and slows to a halt just ahead, with no jump in velocity.
    pub fn brake(&mut self) {
        let (halt, carryover) = Carryover::to_a_halt(self.position(), self.velocity());
        if !self.is_at_rest() && self.jump_to(self.lens.view(halt)).is_ok() {
            (self.carryover, self.flight_length) = (carryover, carryover.offset.magnitude());
        }
    }

    /// Moves the view, the target and the flight between them by `shift`, in world units.
    ///
    /// This is an isometry, so it acts at once and the flight goes on undisturbed.
    ///
    /// # Errors
    /// If the view or the target would fail [`View::checked`]. Nothing then moves.
    pub fn pan(&mut self, shift: [f64; D]) -> Result<(), Error> {
        let step = self.lens.footprint(shift);
        self.apply_isometry(
            |view| view.panned(shift),
            |point| point.shifted(step, point.rounded().altitude()),
        )
    }

    /// Multiplies the width of the view, the target and the flight between them by `factor`, with
    /// the world point `anchor` staying where it is on screen. Like [`Self::pan`], it acts at once.
    ///
    /// # Errors
    /// If the view or the target would fail [`View::checked`]. Nothing then moves.
    pub fn zoom_about(&mut self, anchor: [f64; D], factor: f64) -> Result<(), Error> {
        let fixed = self.lens.footprint(anchor);
        self.apply_isometry(
            |view| view.zoomed_about(anchor, factor),
            |point| {
                let Point { footprint, altitude } = point.rounded();
                let footprint = from_fn(|i| fixed[i] + (footprint[i] - fixed[i]) * factor);
                Point { footprint, altitude: altitude * factor }.into()
            },
        )
    }

    /// How the camera moves.
    pub fn technique(&self) -> &Technique {
        &self.technique
    }

    /// Changes the technique, or its parameters. In flight, the view and its velocity carry on,
    /// and the difference from the new technique's own velocity fades within half a second.
    pub fn set_technique(&mut self, technique: Technique) {
        if technique != self.technique {
            let velocity = self.velocity();
            self.mover = self.mover.handed_to(&technique, self.target_point());
            self.technique = technique;
            self.keep_velocity(velocity);
        }
    }

    /// The angles of view.
    pub fn lens(&self) -> Lens {
        self.lens
    }

    /// Changes the angles of view or the screen's shape. In flight, the view and its velocity on
    /// screen carry on, and the rest of the flight bends to the new angles.
    pub fn set_lens(&mut self, lens: Lens) {
        let old = std::mem::replace(&mut self.lens, lens);
        if old.places_like(lens) {
            return;
        }
        let convert = |vector| old.convert(vector, lens);
        let old_velocity =
            self.carryover.velocity(self.mover.velocity(old.place(self.target).into()));
        let position = old.view(self.mover.position(old.place(self.target).into()).rounded());
        self.mover.map(|point| lens.place(old.view(point.rounded())).into(), convert);
        if self.arrived {
            self.mover.rest_at(self.target_point());
        } else if let Mover::Eased(eased) = &mut self.mover {
            // Through the new lens, the geodesic from its start misses where the camera is now.
            eased.restart(lens.place(position).into());
        }
        self.carryover.offset = convert(self.carryover.offset);
        self.keep_velocity(convert(old_velocity));
    }

    fn target_point(&self) -> PrecisePoint<D> {
        self.lens.place(self.target).into()
    }

    fn run(&mut self, time: Duration, step: Step, accuracy: Accuracy) {
        if time.is_zero() {
            return;
        }
        let (target_point, seconds) = (self.target_point(), time.as_secs_f64());
        if !self.arrived && self.mover.advance(target_point, seconds, step, accuracy) {
            self.mover.rest_at(target_point);
            self.arrived = true;
        }
        let tolerance = if self.arrived { accuracy.rest } else { LEAST_REST_TOLERANCE };
        self.carryover.advance(seconds, tolerance);
        if self.is_at_rest() {
            self.flight_length = 0.0;
        }
    }

    fn rest_on(&mut self, view: View<D>) {
        (self.target, self.arrived, self.carryover, self.flight_length) =
            (view, true, Carryover::default(), 0.0);
        self.mover.rest_at(self.target_point());
    }

    /// Applies one isometry, given both for views and for points.
    fn apply_isometry(
        &mut self,
        view: impl Fn(View<D>) -> View<D>,
        point: impl Fn(PrecisePoint<D>) -> PrecisePoint<D>,
    ) -> Result<(), Error> {
        view(self.view()).checked()?;
        self.target = view(self.target).checked()?;
        if self.arrived {
            self.mover.rest_at(self.target_point());
        } else {
            self.mover.map(point, |vector| vector);
        }
        Ok(())
    }

    /// Makes up any difference between `velocity` and the technique's own with the carryover.
    fn keep_velocity(&mut self, velocity: Tangent<D>) {
        self.carryover.match_velocity(self.mover.velocity(self.target_point()), velocity);
    }
}

/// The path ahead of a camera, from [`Camera::predict`]: each item is a time from now, and the view
/// then. The last is the target; there is none for a camera at rest, or an interval of zero.
///
/// A slow technique can take very long to arrive, so limit it with [`Iterator::take`].
#[derive(Clone, Debug)]
pub struct Prediction<const D: usize = 2> {
    camera: Camera<D>,
    interval: Duration,
    elapsed: Duration,
}

impl<const D: usize> Iterator for Prediction<D> {
    type Item = (Duration, View<D>);

    fn next(&mut self) -> Option<Self::Item> {
        if self.camera.is_at_rest() || self.interval.is_zero() {
            return None;
        }
        let tolerance = PREDICTION_TOLERANCE * self.camera.lens.half_screen();
        self.camera.run(self.interval, Step::Exact, Accuracy { step: tolerance, rest: tolerance });
        self.elapsed = self.elapsed.saturating_add(self.interval);
        Some((self.elapsed, self.camera.view()))
    }
}

impl<const D: usize> FusedIterator for Prediction<D> {}
