//! The motion options, as the command line, the settings file and the live lab all set them.

use std::fmt;
use std::time::Duration;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::motion::{Error, Lens, Stage, Step, Technique};

/// Gives an enum of names the same spelling everywhere, in any letter case.
macro_rules! named {
    ($($name:ident),*) => {$(
        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.to_possible_value().ok_or(fmt::Error)?.get_name())
            }
        }

        impl From<$name> for String {
            fn from(value: $name) -> Self {
                value.to_string()
            }
        }

        impl TryFrom<String> for $name {
            type Error = String;

            fn try_from(text: String) -> Result<Self, String> {
                Self::from_str(&text.trim().replace(['_', ' '], "-"), true).map_err(|_| {
                    let names: Vec<_> = Self::value_variants().iter().map(Self::to_string).collect();
                    format!("{text:?} is not one of {}", names.join(", "))
                })
            }
        }
    )*};
}
named!(Filter, Preset, StepName);

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Filter {
    OnePole,
    ClippedOnePole,
    Cascaded,
    ClippedCascaded,
    TwoPole,
    ClippedTwoPole,
    ConstantSpeed,
    Eased,
}

impl Filter {
    pub fn all() -> &'static [Self] {
        Self::value_variants()
    }

    /// The parameters that have an effect on it.
    pub fn parameters(self) -> &'static [Parameter] {
        use Parameter::*;
        match self {
            Self::OnePole => &[Alpha],
            Self::ClippedOnePole => &[Alpha, MaxSpeed],
            Self::Cascaded => &[Alpha, Stages],
            Self::ClippedCascaded => &[Alpha, MaxSpeed, Stages],
            Self::TwoPole => &[Omega, Zeta, QuadraticDamping],
            Self::ClippedTwoPole => &[Alpha, MaxSpeed, Omega, Zeta, QuadraticDamping],
            Self::ConstantSpeed => &[MaxSpeed],
            Self::Eased => &[EaseDuration],
        }
    }
}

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
    pub fn symbol(self) -> &'static str {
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

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Preset {
    /// c = 5, α = 12
    #[default]
    Default,
    /// c = 9, α = 20
    Quick,
    /// c = 2.5, α = 8
    Gentle,
    /// clipped-two-pole, with c = 6, α = 14, ω₀ = 11, ζ = 0.45
    Springy,
    /// c = 1, α = 6, as in the paper's video
    Paper,
}

impl Preset {
    pub fn all() -> &'static [Self] {
        Self::value_variants()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum StepName {
    /// The same path at every display rate
    Exact,
    /// One printed step per frame
    Paper,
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
        let Self { h_angle, v_angle, step, .. } = *lower;
        let beside_preset = Self { h_angle, v_angle, step, ..Self::default() };
        self.or(if self.preset.is_some() { &beside_preset } else { lower })
    }

    pub fn filter(&self) -> Filter {
        let springy = self.preset == Some(Preset::Springy);
        self.filter.unwrap_or(if springy {
            Filter::ClippedTwoPole
        } else {
            Filter::ClippedCascaded
        })
    }

    /// The value that was set for `parameter`, if any.
    pub fn given(&self, parameter: Parameter) -> Option<f64> {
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
    pub fn value(&self, parameter: Parameter) -> f64 {
        let [alpha, max_speed, omega, zeta, ease_duration] = match self.preset.unwrap_or_default() {
            Preset::Default => {
                [Technique::DEFAULT_ALPHA, Technique::DEFAULT_MAX_SPEED, 8.0, 0.7, 1.0]
            }
            Preset::Quick => [20.0, 9.0, 14.0, 0.8, 0.6],
            Preset::Gentle => [8.0, 2.5, 5.0, 1.0, 2.0],
            Preset::Springy => [14.0, 6.0, 11.0, 0.45, 1.0],
            Preset::Paper => [6.0, 1.0, 6.0, 0.6, 2.0],
        };
        self.given(parameter).unwrap_or(match parameter {
            Parameter::Alpha => alpha,
            Parameter::MaxSpeed => max_speed,
            Parameter::Stages => Technique::DEFAULT_STAGES as f64,
            Parameter::Omega => omega,
            Parameter::Zeta => zeta,
            Parameter::QuadraticDamping => 0.0,
            Parameter::EaseDuration => ease_duration,
        })
    }

    pub fn set(&mut self, parameter: Parameter, value: f64) {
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
    pub fn summary(&self, filter: Filter) -> String {
        let used = filter
            .parameters()
            .iter()
            .filter(|&&it| self.value(it) != 0.0 || it == Parameter::Zeta);
        used.map(|&it| format!("{} = {}", it.symbol(), self.value(it)))
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// Whether every value is in range, even one that the chosen filter does not use.
    pub fn check(&self) -> Result<(), Error> {
        for &filter in Filter::all() {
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
            Filter::ConstantSpeed => Technique::constant_speed(speed),
            Filter::Eased => Technique::eased(self.value(Parameter::EaseDuration)),
        };
        let step = if self.step == Some(StepName::Paper) { Step::Paper } else { Step::Exact };
        Ok(technique?.with_step(step))
    }

    /// The lens for a window whose width / height is `aspect`.
    pub fn lens(&self, aspect: f64) -> Result<Lens, Error> {
        Lens::new(self.h_angle, self.v_angle, aspect)
    }

    /// The lens for a window of this size.
    pub fn lens_for(&self, [width, height]: [u32; 2]) -> Result<Lens, Error> {
        self.lens(f64::from(width) / f64::from(height))
    }

    /// What to tell the user if the paper's step would oscillate at `hz` frames a second.
    pub fn step_warning(&self, hz: f64) -> Option<String> {
        let longest = self.technique().ok()?.longest_steady_frame()?;
        let has_spring = self.filter().parameters().contains(&Parameter::Omega);
        let product = if has_spring { "αT, ω₀T or 2ζω₀T" } else { "αT" };
        (Duration::try_from_secs_f64(hz.recip()).ok()? > longest).then(|| {
            format!(
                "at {hz} Hz {product} is {:.2}: above 1 the paper's step oscillates, and above 2 \
                 it is unstable; use the exact step, or at least {} Hz",
                (hz * longest.as_secs_f64()).recip(),
                (longest.as_secs_f64().recip() - 1e-3).ceil()
            )
        })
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
