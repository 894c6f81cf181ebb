//! The equation of one filter.

use super::error::{Error, positive, within};
use super::speed_limit::SpeedLimit;

/// One filter of a series: its output **y** follows its input **x**. See [`Technique::series`].
///
/// Rates are from 10⁻⁹ to 10⁹, and anything else is an [`Error`].
///
/// [`Technique::series`]: super::Technique::series
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stage(pub(super) Law);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Law {
    OnePole { alpha: f64, limit: SpeedLimit },
    TwoPole { omega: f64, zeta: f64, quadratic: f64 },
}

impl Stage {
    /// The geodesic one-pole filter, d**y**/dt = α Log_**y**(**x**), with `alpha` in 1/s.
    pub fn one_pole(alpha: f64) -> Result<Self, Error> {
        Ok(Self(Law::OnePole { alpha: positive("alpha", alpha)?, limit: SpeedLimit::NONE }))
    }

    /// The clipped one-pole filter, d**y**/dt = clipvec(α Log_**y**(**x**), c), which is never
    /// faster than c = `max_speed`, in hyperbolic lengths a second.
    pub fn clipped_one_pole(alpha: f64, max_speed: f64) -> Result<Self, Error> {
        let alpha = positive("alpha", alpha)?;
        Ok(Self(Law::OnePole {
            alpha,
            limit: SpeedLimit::constant(positive("max-speed", max_speed)?),
        }))
    }

    /// The geodesic two-pole filter, a damped spring: D**ẏ**/dt = ω₀² Log_**y**(**x**) − 2ζω₀**ẏ**,
    /// with `omega` in rad/s. It overshoots where `zeta` is under 1.
    pub fn two_pole(omega: f64, zeta: f64) -> Result<Self, Error> {
        Self::quadratic_two_pole(omega, zeta, 0.0)
    }

    /// The two-pole filter with quadratic damping, which slows far moves more than near ones:
    /// D**ẏ**/dt = ω₀² Log_**y**(**x**) − 2ζω₀**ẏ** − q|**ẏ**|**ẏ**, with q = `quadratic`.
    ///
    /// Where q is positive, `zeta` may be zero. The swings then shrink only as 1 / t, so the
    /// camera takes hours to come to rest.
    pub fn quadratic_two_pole(omega: f64, zeta: f64, quadratic: f64) -> Result<Self, Error> {
        let omega = positive("omega", omega)?;
        let quadratic = within("quadratic-damping", quadratic, 0.0..=1e9)?;
        let zeta = if zeta == 0.0 && quadratic > 0.0 { zeta } else { positive("zeta", zeta)? };
        Ok(Self(Law::TwoPole { omega, zeta, quadratic }))
    }
}

impl Law {
    /// The fastest rate at which the stage responds near its input, in 1/s.
    pub fn rate(self) -> f64 {
        match self {
            Self::OnePole { alpha, .. } => alpha,
            Self::TwoPole { omega, zeta, .. } => omega * (2.0 * zeta).max(1.0),
        }
    }
}
