//! The speed limit of a one-pole filter, and the filter's closed form under it.

/// A limit that rises does so beyond this distance: a pan of some 27 screens, or a zoom by 3000.
const FAR_DISTANCE: f64 = 8.0;

/// In hyperbolic lengths a second. It is `near` up to [`FAR_DISTANCE`] from the input, and then
/// grows in proportion to the distance until it is `far`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct SpeedLimit {
    pub near: f64,
    pub far: f64,
}

impl SpeedLimit {
    pub const NONE: Self = Self::constant(f64::INFINITY);

    pub const fn constant(speed: f64) -> Self {
        Self { near: speed, far: speed }
    }

    #[inline(always)]
    pub fn at(self, distance: f64) -> f64 {
        if distance <= FAR_DISTANCE {
            self.near
        } else {
            self.far.min(self.near * distance / FAR_DISTANCE)
        }
    }

    /// Which formula gives the speed at `distance`. The path has a kink wherever that changes.
    pub fn regime(self, alpha: f64, distance: f64) -> Regime {
        match self.at(distance) {
            limit if alpha * distance <= limit => Regime::Unclipped,
            limit if limit == self.near => Regime::Near,
            limit if limit == self.far => Regime::Far,
            _ => Regime::Rising,
        }
    }

    /// How far a filter goes in `time` towards an input that stands `distance` away.
    pub fn length_flown(self, alpha: f64, distance: f64, time: f64) -> f64 {
        if distance <= FAR_DISTANCE || self.far == self.near {
            return clipped_length(alpha, self.near, distance, time);
        }
        // Out here it moves as a clipped filter with a lower rate and the higher limit.
        let rate = alpha.min(self.near / FAR_DISTANCE);
        let unclipped = distance.min(self.far / rate);
        let time_far = (distance - unclipped) / self.far + (unclipped / FAR_DISTANCE).ln() / rate;
        if time <= time_far {
            return clipped_length(rate, self.far, distance, time);
        }
        let near_length = clipped_length(alpha, self.near, FAR_DISTANCE, time - time_far);
        distance.min(distance - FAR_DISTANCE + near_length)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Regime {
    Unclipped,
    Near,
    Rising,
    Far,
}

fn clipped_length(alpha: f64, max_speed: f64, distance: f64, time: f64) -> f64 {
    let unclipped = distance.min(max_speed / alpha);
    let clipped_time = (distance - unclipped) / max_speed;
    if time <= clipped_time {
        return time * max_speed;
    }
    let closed = -(alpha * (clipped_time - time)).exp_m1();
    distance.min(distance - unclipped + unclipped * closed)
}
