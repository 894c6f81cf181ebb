//! Options that say how the camera moves.

use anyhow::Result;

use super::{output, values};
use crate::settings::{Filter, MotionSettings, Parameter, Preset, StepName};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Motion options")]
pub(super) struct MotionOptions {
    /// How the camera follows its target [default: clipped-cascaded]
    #[arg(long, value_name = "NAME", ignore_case = true, value_delimiter = ',', value_parser = values::named::<Filter>())]
    filter: Vec<Filter>,
    /// A set of values for the options below [default: crisp in the window, if no motion option is set]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = values::named::<Preset>())]
    preset: Option<Preset>,
    /// α, the rate of each one-pole stage, in 1/s [default: 12]
    #[arg(long, value_name = "A", allow_negative_numbers = true)]
    alpha: Option<f64>,
    /// c, the speed limit, in hyperbolic lengths a second [default: 5]
    #[arg(long, value_name = "C", allow_negative_numbers = true)]
    max_speed: Option<f64>,
    /// The length of a cascade [default: 4]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    stages: Option<usize>,
    /// ω₀, the rate of the two-pole filter, in rad/s [default: 8]
    #[arg(long, value_name = "W", allow_negative_numbers = true)]
    omega: Option<f64>,
    /// ζ, the damping of the two-pole filter; under 1 it overshoots [default: 0.7]
    #[arg(long, value_name = "Z", allow_negative_numbers = true)]
    zeta: Option<f64>,
    /// q, damping of the two-pole filter that grows with the square of its speed [default: 0]
    #[arg(long, value_name = "Q", allow_negative_numbers = true)]
    quadratic_damping: Option<f64>,
    /// How long an `eased` flight takes, in seconds [default: 1]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    ease_duration: Option<f64>,
    /// The horizontal angle of view: the wider, the further a pan zooms out [default: 90]
    #[arg(long, value_name = "DEG", allow_negative_numbers = true)]
    h_angle: Option<f64>,
    /// The vertical angle of view [default: from the window's shape]
    #[arg(long, value_name = "DEG", allow_negative_numbers = true)]
    v_angle: Option<f64>,
    /// How a filter's equation becomes frames [default: exact]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = values::named::<StepName>())]
    step: Option<StepName>,
}

impl MotionOptions {
    /// These options laid over `lower`, from the settings file. A value out of range is an error
    /// of usage.
    pub fn over(&self, lower: &MotionSettings) -> Result<MotionSettings> {
        if self.filter.len() > 1 {
            return Err(output::usage("--filter takes one name here"));
        }
        checked(self.as_settings().over(lower))
    }

    /// These options alone, for commands whose result should not depend on who runs them.
    pub fn alone(&self) -> Result<MotionSettings> {
        self.over(&MotionSettings::default())
    }

    /// These options alone, for commands that compare techniques, and the filters that were named.
    pub fn several(&self) -> Result<(MotionSettings, Vec<Filter>)> {
        let mut filters = Vec::new();
        for &filter in &self.filter {
            if !filters.contains(&filter) {
                filters.push(filter);
            }
        }
        Ok((checked(self.as_settings())?, filters))
    }

    /// Warns of options that none of `filters` uses, and of a step too long at `hz`.
    pub fn warn(&self, settings: &MotionSettings, filters: &[Filter], hz: f64) {
        for parameter in Parameter::ALL {
            let used = filters.iter().any(|filter| filter.parameters().contains(&parameter));
            if !used && self.as_settings().given(parameter).is_some() {
                let names: Vec<String> = filters.iter().map(Filter::to_string).collect();
                let (flag, names) = (parameter.name(), names.join(" or "));
                output::warn(format_args!("--{flag} has no effect on {names}"));
            }
        }
        let warning_for =
            |&filter| MotionSettings { filter: Some(filter), ..*settings }.step_warning(hz);
        if let Some(warning) = filters.iter().find_map(warning_for) {
            output::warn(warning);
        }
    }

    fn as_settings(&self) -> MotionSettings {
        MotionSettings {
            preset: self.preset,
            filter: self.filter.first().copied(),
            alpha: self.alpha,
            max_speed: self.max_speed,
            stages: self.stages,
            omega: self.omega,
            zeta: self.zeta,
            quadratic_damping: self.quadratic_damping,
            ease_duration: self.ease_duration,
            h_angle: self.h_angle,
            v_angle: self.v_angle,
            step: self.step,
        }
    }
}

fn checked(settings: MotionSettings) -> Result<MotionSettings> {
    settings.check().map_err(|error| output::usage(format!("--{error}")))?;
    Ok(settings)
}
