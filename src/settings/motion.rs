//! The motion options, as the command line, the settings file and the live lab all set them.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Named, named_enum};
use crate::{
    geometry::ScreenSize,
    motion::{Error, Lens, Stage, Step, Technique},
};

named_enum! {
    /// The techniques that users can choose, the two baselines included.
    pub enum Filter {
        OnePole = "one-pole",
        ClippedOnePole = "clipped-one-pole",
        Cascaded = "cascaded",
        ClippedCascaded = "clipped-cascaded",
        TwoPole = "two-pole",
        ClippedTwoPole = "clipped-two-pole",
        ComplexPoles = "complex-poles",
        ConstantSpeed = "constant-speed",
        Eased = "eased",
    }
}

impl Filter {
    /// The parameters that have an effect on it.
    pub fn parameters(self) -> &'static [Parameter] {
        use Parameter::*;
        match self {
            Self::OnePole => &[Alpha],
            Self::ClippedOnePole | Self::ComplexPoles => &[Alpha, MaxSpeed],
            Self::Cascaded => &[Alpha, Stages],
            Self::ClippedCascaded => &[Alpha, MaxSpeed, Stages],
            Self::TwoPole => &[Omega, Zeta, QuadraticDamping],
            Self::ClippedTwoPole => &[Alpha, MaxSpeed, Omega, Zeta, QuadraticDamping],
            Self::ConstantSpeed => &[MaxSpeed],
            Self::Eased => &[EaseDuration],
        }
    }
}

/// A number that tunes one or more filters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    Alpha,
    MaxSpeed,
    Stages,
    Omega,
    Zeta,
    QuadraticDamping,
    EaseDuration,
}

impl Parameter {
    pub const ALL: [Self; 7] = [
        Self::Alpha,
        Self::MaxSpeed,
        Self::Stages,
        Self::Omega,
        Self::Zeta,
        Self::QuadraticDamping,
        Self::EaseDuration,
    ];

    /// The name of its flag and its settings key.
    pub fn name(self) -> &'static str {
        match self {
            Self::Alpha => "alpha",
            Self::MaxSpeed => "max-speed",
            Self::Stages => "stages",
            Self::Omega => "omega",
            Self::Zeta => "zeta",
            Self::QuadraticDamping => "quadratic-damping",
            Self::EaseDuration => "ease-duration",
        }
    }

    /// Its letter in the equations.
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::Alpha => "α",
            Self::MaxSpeed => "c",
            Self::Stages => "n",
            Self::Omega => "ω₀",
            Self::Zeta => "ζ",
            Self::QuadraticDamping => "q",
            Self::EaseDuration => "d",
        }
    }
}

named_enum! {
    /// A filter, and a value for every parameter.
    #[derive(Default)]
    pub enum Preset {
        #[default]
        Default = "default": "c = 5, α = 12",
        Crisp = "crisp": "complex-poles, with c = 6.5, α = 12; the window's default",
        Quick = "quick": "c = 9, α = 20",
        Gentle = "gentle": "c = 2.5, α = 8",
        Springy = "springy": "clipped-two-pole, with c = 6, α = 14, ω₀ = 11, ζ = 0.45",
        Paper = "paper": "c = 1, α = 6, as in the paper's video",
    }
}

impl Preset {
    fn filter(self) -> Filter {
        match self {
            Self::Default | Self::Quick | Self::Gentle | Self::Paper => Filter::ClippedCascaded,
            Self::Crisp => Filter::ComplexPoles,
            Self::Springy => Filter::ClippedTwoPole,
        }
    }

    fn value(self, parameter: Parameter) -> f64 {
        let (alpha, max_speed, omega, zeta, ease_duration) = match self {
            Self::Default => {
                (Technique::DEFAULT_ALPHA, Technique::DEFAULT_MAX_SPEED, 8.0, 0.7, 1.0)
            }
            Self::Crisp => (Technique::DEFAULT_ALPHA, Technique::CRISP_MAX_SPEED, 8.0, 0.7, 1.0),
            Self::Quick => (20.0, 9.0, 14.0, 0.8, 0.6),
            Self::Gentle => (8.0, 2.5, 5.0, 1.0, 2.0),
            Self::Springy => (14.0, 6.0, 11.0, 0.45, 1.0),
            Self::Paper => (6.0, 1.0, 6.0, 0.6, 2.0),
        };
        match parameter {
            Parameter::Alpha => alpha,
            Parameter::MaxSpeed => max_speed,
            Parameter::Stages => Technique::DEFAULT_STAGES as f64,
            Parameter::Omega => omega,
            Parameter::Zeta => zeta,
            Parameter::QuadraticDamping => 0.0,
            Parameter::EaseDuration => ease_duration,
        }
    }
}

named_enum! {
    /// The library's [`Step`], as users name it.
    pub enum StepName {
        Exact = "exact": "The same path at every display rate",
        Paper = "paper": "One printed step per frame",
    }
}

/// Each field is the flag and the settings key of the same name. One that is not set comes from
/// the preset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case", deny_unknown_fields)]
pub struct MotionSettings {
    pub preset: Option<Preset>,
    pub filter: Option<Filter>,
    pub alpha: Option<f64>,
    pub max_speed: Option<f64>,
    pub stages: Option<usize>,
    pub omega: Option<f64>,
    pub zeta: Option<f64>,
    pub quadratic_damping: Option<f64>,
    pub ease_duration: Option<f64>,
    pub h_angle: Option<f64>,
    pub v_angle: Option<f64>,
    pub step: Option<StepName>,
}

impl MotionSettings {
    /// These settings, with what they leave open taken from `lower`. A preset here stands for the
    /// filter and all of its parameters, so it hides those of `lower`.
    #[must_use]
    pub fn over(self, lower: &Self) -> Self {
        if self.preset.is_none() {
            return self.or(lower);
        }
        let Self { h_angle, v_angle, step, .. } = *lower;
        self.or(&Self { h_angle, v_angle, step, ..Self::default() })
    }

    /// What the window flies by: these settings, or `crisp` if they name nothing at all.
    #[must_use]
    pub fn for_window(self) -> Self {
        if self == Self::default() { Self { preset: Some(Preset::Crisp), ..self } } else { self }
    }

    pub fn filter(&self) -> Filter {
        self.filter.unwrap_or(self.preset.unwrap_or_default().filter())
    }

    /// The value that was set for `parameter`, if any.
    pub(crate) fn given(&self, parameter: Parameter) -> Option<f64> {
        match parameter {
            Parameter::Alpha => self.alpha,
            Parameter::MaxSpeed => self.max_speed,
            Parameter::Stages => self.stages.map(|count| count as f64),
            Parameter::Omega => self.omega,
            Parameter::Zeta => self.zeta,
            Parameter::QuadraticDamping => self.quadratic_damping,
            Parameter::EaseDuration => self.ease_duration,
        }
    }

    /// The value in use for `parameter`.
    pub(crate) fn value(&self, parameter: Parameter) -> f64 {
        self.given(parameter).unwrap_or(self.preset.unwrap_or_default().value(parameter))
    }

    pub(crate) fn set(&mut self, parameter: Parameter, value: f64) {
        match parameter {
            Parameter::Alpha => self.alpha = Some(value),
            Parameter::MaxSpeed => self.max_speed = Some(value),
            Parameter::Stages => self.stages = Some(value.round() as usize),
            Parameter::Omega => self.omega = Some(value),
            Parameter::Zeta => self.zeta = Some(value),
            Parameter::QuadraticDamping => self.quadratic_damping = Some(value),
            Parameter::EaseDuration => self.ease_duration = Some(value),
        }
    }

    /// The values that `filter` uses, such as "α = 12, c = 5".
    pub(crate) fn summary(&self, filter: Filter) -> String {
        let mut parts = Vec::new();
        for &parameter in filter.parameters() {
            let value = self.value(parameter);
            // Quadratic damping is an extra, which is off at zero.
            if parameter != Parameter::QuadraticDamping || value != 0.0 {
                parts.push(format!("{} = {value}", parameter.symbol()));
            }
        }
        parts.join(", ")
    }

    /// Whether every value is in range, even one that the chosen filter does not use.
    pub fn check(&self) -> Result<(), Error> {
        for &filter in Filter::ALL {
            self.technique_for(filter)?;
        }
        self.lens(1.0).map(drop)
    }

    pub fn technique(&self) -> Result<Technique, Error> {
        self.technique_for(self.filter())
    }

    /// `filter`, with these parameters.
    pub fn technique_for(&self, filter: Filter) -> Result<Technique, Error> {
        let (alpha, speed) = (self.value(Parameter::Alpha), self.value(Parameter::MaxSpeed));
        let stages = self.value(Parameter::Stages) as usize;
        let spring = || {
            let (omega, zeta) = (self.value(Parameter::Omega), self.value(Parameter::Zeta));
            Stage::quadratic_two_pole(omega, zeta, self.value(Parameter::QuadraticDamping))
        };
        let technique = match filter {
            Filter::OnePole => Technique::one_pole(alpha),
            Filter::ClippedOnePole => Technique::clipped_one_pole(alpha, speed),
            Filter::Cascaded => Technique::cascaded(alpha, stages),
            Filter::ClippedCascaded => Technique::clipped_cascaded(alpha, speed, stages),
            Filter::TwoPole => Technique::series([spring()?]),
            Filter::ClippedTwoPole => {
                Technique::series([Stage::clipped_one_pole(alpha, speed)?, spring()?])
            }
            Filter::ComplexPoles => Technique::complex_poles(alpha, speed),
            Filter::ConstantSpeed => Technique::constant_speed(speed),
            Filter::Eased => Technique::eased(self.value(Parameter::EaseDuration)),
        };
        let step = if self.step == Some(StepName::Paper) { Step::Paper } else { Step::Exact };
        Ok(technique?.with_step(step))
    }

    /// The lens for a window whose width / height is `aspect`.
    pub(crate) fn lens(&self, aspect: f64) -> Result<Lens, Error> {
        Lens::new(self.h_angle, self.v_angle, aspect)
    }

    /// The lens for a window of this size.
    pub(crate) fn lens_for(&self, size: ScreenSize) -> Result<Lens, Error> {
        self.lens(f64::from(size.width) / f64::from(size.height))
    }

    /// What to tell the user if the paper's step would oscillate at `hz` frames a second.
    pub(crate) fn step_warning(&self, hz: f64) -> Option<String> {
        let longest = self.technique().ok()?.longest_steady_frame()?;
        if Duration::try_from_secs_f64(hz.recip()).ok()? <= longest {
            return None;
        }
        let has_spring = self.filter().parameters().contains(&Parameter::Omega);
        let product = if has_spring { "αT, ω₀T or 2ζω₀T" } else { "αT" };
        let value = (hz * longest.as_secs_f64()).recip();
        // A `Duration` is rounded to nanoseconds, which must not turn 60 Hz into 61.
        let lowest_hz = (longest.as_secs_f64().recip() - 1e-3).ceil();
        Some(format!(
            "at {hz} Hz {product} is {value:.2}: above 1 the paper's step oscillates, and above 2 \
             it is unstable; use the exact step, or at least {lowest_hz} Hz"
        ))
    }

    fn or(self, lower: &Self) -> Self {
        Self {
            preset: self.preset.or(lower.preset),
            filter: self.filter.or(lower.filter),
            alpha: self.alpha.or(lower.alpha),
            max_speed: self.max_speed.or(lower.max_speed),
            stages: self.stages.or(lower.stages),
            omega: self.omega.or(lower.omega),
            zeta: self.zeta.or(lower.zeta),
            quadratic_damping: self.quadratic_damping.or(lower.quadratic_damping),
            ease_duration: self.ease_duration.or(lower.ease_duration),
            h_angle: self.h_angle.or(lower.h_angle),
            v_angle: self.v_angle.or(lower.v_angle),
            step: self.step.or(lower.step),
        }
    }
}
