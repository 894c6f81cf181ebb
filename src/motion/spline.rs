//! A smooth path through several views.

use std::time::Duration;

use super::error::{positive, within};
use super::{Error, Lens, View};
use crate::hyperbolic::{Point, Tangent};

/// A path through views that are known beforehand: a cubic Bézier curve from each to the next.
///
/// The curves are Park and Ravani's: de Casteljau's construction with gerp in place of linear
/// interpolation. The path starts and ends at rest, and passes each view between in the mean
/// direction of the legs on either side, so its velocity is continuous. It stops at a view only
/// where it goes straight back, or where the view is given twice.
///
/// ```
/// use hyperzoom::motion::{Lens, Spline, View};
/// use std::time::Duration;
///
/// let views = [0.0, 300.0, 900.0].map(|x| View { centre: [x, 0.0], width: 100.0 });
/// let tour = Spline::through(&views, Lens::default(), 1.5, Duration::from_secs(1))?;
/// assert_eq!(tour.view_at(tour.time_of(1).unwrap()), views[1]);
/// assert_eq!(tour.view_at(tour.duration()), views[2]);
/// # Ok::<(), hyperzoom::motion::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Spline<const D: usize = 2> {
    lens: Lens,
    /// In order of time, from zero. Never empty.
    knots: Vec<Knot<D>>,
}

#[derive(Clone, Copy, Debug)]
struct Knot<const D: usize> {
    time: Duration,
    view: View<D>,
    point: Point<D>,
    velocity: Tangent<D>,
}

impl<const D: usize> Spline<D> {
    /// The path through `views`. Each leg takes its hyperbolic length divided by `speed`, or
    /// `shortest_leg` if that is longer.
    ///
    /// # Errors
    /// If there are no views, one fails [`View::checked`], or the speed is not from 10⁻⁹ to 10⁹.
    pub fn through(
        views: &[View<D>],
        lens: Lens,
        speed: f64,
        shortest_leg: Duration,
    ) -> Result<Self, Error> {
        let speed = positive("speed", speed)?;
        within("the number of views", views.len() as f64, 1.0..=1e9)?;
        let mut knots: Vec<Knot<D>> = Vec::with_capacity(views.len());
        for &view in views {
            let point = lens.point(view)?;
            let time = knots.last().map_or(Duration::ZERO, |last| {
                let leg = Duration::from_secs_f64(last.point.distance(point) / speed);
                last.time.saturating_add(leg.max(shortest_leg))
            });
            knots.push(Knot { time, view, point, velocity: Tangent::ZERO });
        }
        for i in 1..knots.len() - 1 {
            let [before, here, after] = [knots[i - 1], knots[i], knots[i + 1]];
            // A view given twice in a row is a pause.
            if before.time < here.time && here.time < after.time {
                let back = here.point.log(before.point) / (here.time - before.time).as_secs_f64();
                let on = here.point.log(after.point) / (after.time - here.time).as_secs_f64();
                knots[i].velocity = passing_velocity(-back, on);
            }
        }
        Ok(Self { lens, knots })
    }

    /// The time from the first view to the last.
    pub fn duration(&self) -> Duration {
        self.knots[self.knots.len() - 1].time
    }

    /// When the path passes the view at `index`.
    pub fn time_of(&self, index: usize) -> Option<Duration> {
        self.knots.get(index).map(|knot| knot.time)
    }

    /// The index of the view that the path passed last, at `time` or before.
    pub fn index_at(&self, time: Duration) -> usize {
        self.knots.partition_point(|knot| knot.time <= time) - 1
    }

    /// The view at `time`. After the end, it is the last one.
    pub fn view_at(&self, time: Duration) -> View<D> {
        let index = self.index_at(time);
        let from = &self.knots[index];
        let Some(to) = self.knots.get(index + 1).filter(|_| time > from.time) else {
            return from.view;
        };
        let leg = (to.time - from.time).as_secs_f64();
        let fraction = (time - from.time).as_secs_f64() / leg;
        let leaving = from.point.exp(from.velocity * (leg / 3.0));
        let arriving = to.point.exp(to.velocity * (-leg / 3.0));
        let mut points = [from.point, leaving, arriving, to.point];
        for count in (1..points.len()).rev() {
            for i in 0..count {
                points[i] = points[i].gerp(points[i + 1], fraction);
            }
        }
        self.lens.view(points[0])
    }
}

/// The velocity at a view between two legs: their mean, with its speed kept near the slower leg's.
fn passing_velocity<const D: usize>(arriving: Tangent<D>, leaving: Tangent<D>) -> Tangent<D> {
    let mean = (arriving + leaving) / 2.0;
    let (speed, slower) = (mean.magnitude(), arriving.magnitude().min(leaving.magnitude()));
    if speed <= 1e-12 * slower {
        return Tangent::ZERO;
    }
    // The lower limit is for distant views: one leg comes almost straight down and the next goes
    // almost straight up, so their mean is nearly a stop. The upper limit keeps the speed of a fast
    // leg from carrying the curve past the end of a slow one.
    mean * (speed.clamp(0.4 * slower, 2.0 * slower) / speed)
}
