//! The ways in which a camera can move.

use std::iter::{once, repeat_n};
use std::time::Duration;

use super::error::{Error, positive, within};
use super::speed_limit::SpeedLimit;
use super::stage::{Law, Stage};

/// Far more than any smoothness needs; it stops a mistyped count from using up memory.
const MAX_STAGES: f64 = 1000.0;

/// How a camera moves towards its target: a series of filters, or one of the paper's baselines.
///
/// The default is a clipped cascade of four stages with α = 12 and c = 5. Every constructor gives
/// an [`Error`] for a parameter that is not from 10⁻⁹ to 10⁹.
///
/// ```
/// use hyperzoom::motion::{Stage, Technique};
///
/// let as_in_the_paper = Technique::clipped_cascaded(6.0, 1.0, 4)?;
/// let bouncy = Technique::series([Stage::one_pole(20.0)?, Stage::two_pole(12.0, 0.5)?])?;
/// assert!(Technique::one_pole(0.0).is_err());
/// # Ok::<(), hyperzoom::motion::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Technique(pub(super) TechniqueKind);

#[derive(Clone, Debug, PartialEq)]
pub(super) enum TechniqueKind {
    Series { stages: Vec<Stage>, step: Step },
    ConstantSpeed { speed: f64 },
    Eased { seconds: f64 },
}

/// How a filter's differential equation becomes frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// Solves the equation, so that the path is the same at every frame rate.
    #[default]
    Exact,
    /// Takes one of the paper's first-order steps, of the frame's length T, for each
    /// [`Camera::advance`](super::Camera::advance).
    ///
    /// One-pole: **y**ᵢ = geo(**y**ᵢ₋₁, **x**ᵢ, T min(c, α dist(**y**ᵢ₋₁, **x**ᵢ))).
    ///
    /// Two-pole: **ẏ**ᵢ = (1 − 2Tζω₀) 𝒯(**ẏ**ᵢ₋₁) + Tω₀² Log(**x**ᵢ), and **y**ᵢ = Exp(T**ẏ**ᵢ).
    ///
    /// It oscillates in frames longer than [`Technique::longest_steady_frame`].
    Paper,
}

impl Default for Technique {
    fn default() -> Self {
        Self::clipped_cascaded(Self::DEFAULT_ALPHA, Self::DEFAULT_MAX_SPEED, Self::DEFAULT_STAGES)
            .expect("the defaults are in range")
    }
}

impl Technique {
    /// The default's α, in 1/s.
    pub const DEFAULT_ALPHA: f64 = 12.0;
    /// The default's c, in hyperbolic lengths a second.
    pub const DEFAULT_MAX_SPEED: f64 = 5.0;
    /// The default's number of stages.
    pub const DEFAULT_STAGES: usize = 4;
    /// The c of [`Self::crisp`], in hyperbolic lengths a second.
    pub const CRISP_MAX_SPEED: f64 = 6.5;

    /// As smooth as the default, and there sooner: [`Self::complex_poles`] with α = 12 and c = 6.5.
    ///
    /// ```
    /// use hyperzoom::motion::{Camera, Lens, Technique, View};
    ///
    /// let view = View { centre: [0.0, 0.0], width: 1920.0 };
    /// let camera = Camera::with(view, Technique::crisp(), Lens::default())?;
    /// # Ok::<(), hyperzoom::motion::Error>(())
    /// ```
    pub fn crisp() -> Self {
        Self::complex_poles(Self::DEFAULT_ALPHA, Self::CRISP_MAX_SPEED)
            .expect("the values are in range")
    }

    /// A clipped one-pole filter that feeds two springs, the last slightly underdamped. It jolts
    /// about as much as a cascade of four stages with the same `alpha`, without its slow landing.
    ///
    /// At α = 12 the first stage's rate is 47, and the springs have ω₀ = 13.7, ζ = 1.09 and
    /// ω₀ = 11.1, ζ = 0.725. The three rates are in proportion to α.
    ///
    /// The speed limit is `max_speed` within a distance of 8 from the target. Further away it
    /// grows in proportion to the distance, up to 1.8 times `max_speed`.
    pub fn complex_poles(alpha: f64, max_speed: f64) -> Result<Self, Error> {
        let scale = positive("alpha", alpha)? / Self::DEFAULT_ALPHA;
        let near = positive("max-speed", max_speed)?;
        let first =
            Law::OnePole { alpha: 47.0 * scale, limit: SpeedLimit { near, far: 1.8 * near } };
        let spring = |omega: f64, zeta| Law::TwoPole { omega: omega * scale, zeta, quadratic: 0.0 };
        Self::series([first, spring(13.7, 1.09), spring(11.1, 0.725)].map(Stage))
    }

    /// From 1 to 1000 filters in series. The first follows the target, and each of the others the
    /// one before it.
    pub fn series(stages: impl IntoIterator<Item = Stage>) -> Result<Self, Error> {
        let stages: Vec<Stage> = stages.into_iter().take(MAX_STAGES as usize + 1).collect();
        stage_count(stages.len())?;
        Ok(Self(TechniqueKind::Series { stages, step: Step::Exact }))
    }

    /// One [`Stage::one_pole`]. Its velocity jumps when the target does.
    pub fn one_pole(alpha: f64) -> Result<Self, Error> {
        Self::cascaded(alpha, 1)
    }

    /// One [`Stage::clipped_one_pole`]. Its velocity jumps when the target does.
    pub fn clipped_one_pole(alpha: f64, max_speed: f64) -> Result<Self, Error> {
        Self::clipped_cascaded(alpha, max_speed, 1)
    }

    /// Equal one-pole filters in series. With n `stages`, n − 1 derivatives are continuous.
    pub fn cascaded(alpha: f64, stages: usize) -> Result<Self, Error> {
        Self::series(repeat_n(Stage::one_pole(alpha)?, stage_count(stages)?))
    }

    /// A cascade whose first stage is clipped, so that it is never faster than `max_speed`.
    pub fn clipped_cascaded(alpha: f64, max_speed: f64, stages: usize) -> Result<Self, Error> {
        let rest = repeat_n(Stage::one_pole(alpha)?, stage_count(stages)? - 1);
        Self::series(once(Stage::clipped_one_pole(alpha, max_speed)?).chain(rest))
    }

    /// One [`Stage::two_pole`].
    pub fn two_pole(omega: f64, zeta: f64) -> Result<Self, Error> {
        Self::series([Stage::two_pole(omega, zeta)?])
    }

    /// A clipped one-pole filter that feeds a two-pole filter.
    pub fn clipped_two_pole(
        alpha: f64,
        max_speed: f64,
        omega: f64,
        zeta: f64,
    ) -> Result<Self, Error> {
        Self::series([Stage::clipped_one_pole(alpha, max_speed)?, Stage::two_pole(omega, zeta)?])
    }

    /// The baseline of van Wijk and Nuij: geo(**y**₀, **x**, ct), from where the camera was when
    /// the target last changed. Its velocity jumps at every start, stop and interruption.
    pub fn constant_speed(speed: f64) -> Result<Self, Error> {
        Ok(Self(TechniqueKind::ConstantSpeed { speed: positive("max-speed", speed)? }))
    }

    /// The baseline gerp(**y**₀, **x**, ½ − ½ cos(πt / d)), from where the camera was when the
    /// target last changed, with d = `seconds`. It stops dead when it is interrupted.
    pub fn eased(seconds: f64) -> Result<Self, Error> {
        Ok(Self(TechniqueKind::Eased { seconds: positive("ease-duration", seconds)? }))
    }

    /// This technique with another way of stepping. The baselines are exact either way.
    #[must_use]
    pub fn with_step(mut self, new: Step) -> Self {
        if let TechniqueKind::Series { step, .. } = &mut self.0 {
            *step = new;
        }
        self
    }

    /// How this technique is stepped.
    pub fn step(&self) -> Step {
        match self.0 {
            TechniqueKind::Series { step, .. } => step,
            _ => Step::Exact,
        }
    }

    /// For [`Step::Paper`], the longest frame T that does not add an oscillation of its own: the
    /// one where αT, ω₀T or 2ζω₀T reaches 1. `None` for an exact step, which has no limit.
    pub fn longest_steady_frame(&self) -> Option<Duration> {
        let TechniqueKind::Series { stages, step: Step::Paper } = &self.0 else { return None };
        stages.iter().map(|stage| Duration::from_secs_f64(stage.0.rate().recip())).min()
    }
}

fn stage_count(count: usize) -> Result<usize, Error> {
    within("stages", count as f64, 1.0..=MAX_STAGES).map(|_| count)
}
