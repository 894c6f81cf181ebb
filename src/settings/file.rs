//! The settings file. A bad value is reported by name, and the rest still apply.

use std::{ops::RangeInclusive, path::Path};

use anyhow::{Context, Result, anyhow, bail};

use super::{
    bindings::Bindings,
    commands::COMMANDS,
    keys::KeyChord,
    motion::MotionSettings,
    names::Named,
    toml_file::{self, TomlEntry},
    tour::{TourSettings, TourStyle},
    user_files,
};
use crate::{
    render::Colour,
    tiles::{Budgets, ByteCount},
};

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub motion: MotionSettings,
    pub budgets: Budgets,
    pub keys: Bindings,
    pub tour: TourSettings,
    /// Whether hovering over a bookmark flies there.
    pub preview: bool,
    pub reduced_motion: bool,
    pub minimap: bool,
    /// Whether oblong pixels are drawn oblong, and maps with north at the top.
    pub true_shape: bool,
    pub prefetch: bool,
    /// Whether the window stays to say why, if the first image cannot be opened.
    pub keep_open: bool,
    pub background: Option<Colour>,
    /// Multiplies the display's own scale factor.
    pub interface_scale: f64,
    /// How many times closer a click comes.
    pub click_zoom: f64,
    /// How many times closer one notch of the wheel comes.
    pub wheel_zoom: f64,
    /// Whether two fingers on a touchpad pan. Otherwise they zoom, like a wheel.
    pub touchpad_pans: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            motion: MotionSettings::default(),
            budgets: Budgets::default(),
            keys: Bindings::default(),
            tour: TourSettings::default(),
            preview: false,
            reduced_motion: false,
            minimap: true,
            true_shape: true,
            prefetch: true,
            keep_open: false,
            background: None,
            interface_scale: 1.0,
            click_zoom: 3.0,
            wheel_zoom: 1.3,
            touchpad_pans: false,
        }
    }
}

impl Settings {
    /// The user's settings, with a warning for whatever could not be used.
    pub(crate) fn load() -> (Self, Vec<String>) {
        match user_files::settings_folder() {
            Some(folder) => Self::from_file(&folder.join("settings.toml")),
            None => Default::default(),
        }
    }

    pub fn from_file(path: &Path) -> (Self, Vec<String>) {
        let mut settings = Self::default();
        let warnings = match settings.read(path) {
            Ok(warnings) => warnings,
            Err(error) => vec![format!("{error:#}; using the default settings")],
        };
        let with_path = |warning| format!("{}: {warning}", path.display());
        (settings, warnings.into_iter().map(with_path).collect())
    }

    /// Applies a file, and returns the warnings. After an error, nothing has been applied.
    fn read(&mut self, path: &Path) -> Result<Vec<String>> {
        let Some(text) = user_files::read_text(path)? else {
            log::info!("no settings file at {}", path.display());
            return Ok(Vec::new());
        };
        log::info!("settings from {}", path.display());
        let sections = toml_file::parse(&text)?;
        let mut warnings = Vec::new();
        // A file from a newer release gets only a warning: the settings known here still apply.
        if let Err(error) = toml_file::check_version(&sections) {
            warnings.push(error.to_string());
        }
        for section in sections.iter().filter(|section| section.name != "version") {
            let Some(entries) = section.section() else {
                let (line, name) = (section.line(), section.name.escape_debug());
                warnings
                    .push(format!("line {line}: {name} belongs under a [section]; ignoring it"));
                continue;
            };
            for entry in entries {
                if let Err(error) = self.set(&section.name, &entry) {
                    let name = format!("{}.{}", section.name, entry.name);
                    let (line, name) = (entry.line(), name.escape_debug());
                    warnings.push(format!("line {line}: {name}: {error:#}; keeping the default"));
                }
            }
        }
        Ok(warnings)
    }

    fn set(&mut self, section: &str, entry: &TomlEntry<'_>) -> Result<()> {
        match (section, entry.name.as_str()) {
            ("motion", "reduced") => self.reduced_motion = entry.flag()?,
            ("motion", _) => self.motion = with_motion(&self.motion, entry)?,
            ("budgets", "memory") => self.budgets.memory = bytes(entry)?,
            ("budgets", "gpu") => self.budgets.gpu = bytes(entry)?,
            ("budgets", "disk") => self.budgets.disk = bytes(entry)?,
            ("budgets", "prefetch") => self.prefetch = entry.flag()?,
            ("tour", "pause") => self.tour.pause = number_in(entry, 0.0..=3600.0)?,
            ("tour", "preview") => self.preview = entry.flag()?,
            ("tour", "style") => {
                let style = TourStyle::from_name(&entry.string()?);
                self.tour.style = style.map_err(|_| anyhow!("write \"stops\" or \"glide\""))?;
            }
            ("window", "minimap") => self.minimap = entry.flag()?,
            ("window", "true-shape") => self.true_shape = entry.flag()?,
            ("window", "keep-open") => self.keep_open = entry.flag()?,
            ("window", "scale") => self.interface_scale = number_in(entry, 0.5..=4.0)?,
            ("window", "background") => {
                self.background = Some(entry.string()?.parse().map_err(anyhow::Error::msg)?);
            }
            ("pointer", "click-zoom") => self.click_zoom = number_in(entry, 1.0..=100.0)?,
            ("pointer", "wheel-zoom") => self.wheel_zoom = number_in(entry, 0.1..=10.0)?,
            ("pointer", "touchpad-pans") => self.touchpad_pans = entry.flag()?,
            ("keys", name) => {
                let command = COMMANDS.iter().find(|command| command.name == name);
                let action = command.context("there is no such action")?.action;
                let chord = |key: TomlEntry<'_>| {
                    key.string()?.parse::<KeyChord>().map_err(anyhow::Error::msg)
                };
                let chords: Result<Vec<KeyChord>> =
                    entry.clone().elements().into_iter().map(chord).collect();
                self.keys.rebind(action, &chords?);
            }
            _ => bail!("there is no such setting"),
        }
        Ok(())
    }
}

/// `earlier` with one more setting. Going through a TOML table lets serde match the name and type.
fn with_motion(earlier: &MotionSettings, entry: &TomlEntry<'_>) -> Result<MotionSettings> {
    let mut table = toml::Table::try_from(earlier)?;
    table.insert(entry.name.clone(), entry.value()?);
    let motion: MotionSettings =
        table.try_into().map_err(|error| anyhow!("{}", error.message()))?;
    motion.check()?;
    Ok(motion)
}

fn number_in(entry: &TomlEntry<'_>, range: RangeInclusive<f64>) -> Result<f64> {
    let number = entry.number().ok().filter(|number| range.contains(number));
    number.with_context(|| format!("write a number from {} to {}", range.start(), range.end()))
}

fn bytes(entry: &TomlEntry<'_>) -> Result<u64> {
    let text = entry.string().or_else(|_| entry.number().map(|number| number.to_string()))?;
    Ok(text.parse::<ByteCount>().map_err(anyhow::Error::msg)?.0)
}
