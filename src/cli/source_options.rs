//! Options that say what to open, and within which budgets.

use std::{ffi::OsStr, num::NonZeroUsize, sync::Arc};

use anyhow::Result;

use super::{output, web_options::WebOptions};
use crate::{
    formats,
    settings::Settings,
    source::{Selection, Values},
    tiles::{Budgets, ByteCount, DiskCache, Tiles},
};

pub(super) const SOURCE_HELP: &str =
    "A file, a folder that holds a tile set, an http(s), s3 or gs URL, or `demo`";

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Source options")]
pub(super) struct SourceOptions {
    /// Which Z plane, time point or page to open, counted from 1; `hyperzoom info` lists them
    #[arg(long, value_name = "N")]
    plane: Option<NonZeroUsize>,
    /// Which channels to show, counted from 1; three bands are red, green and blue in this order
    #[arg(long, value_name = "N,N,...", value_delimiter = ',')]
    channels: Vec<NonZeroUsize>,
    /// Memory for decoded tiles, such as 512MB
    #[arg(long, value_name = "SIZE")]
    memory_budget: Option<ByteCount>,
    /// Graphics memory for tiles
    #[arg(long, value_name = "SIZE")]
    gpu_budget: Option<ByteCount>,
    /// Disk space for the tile cache; 0 keeps nothing
    #[arg(long, value_name = "SIZE")]
    disk_budget: Option<ByteCount>,
    #[command(flatten)]
    pub web: WebOptions,
}

impl SourceOptions {
    /// `only_channel` is `--channel`, which is loaded unless others are asked for.
    pub fn selection(&self, only_channel: Option<NonZeroUsize>, values: Values) -> Selection {
        let numbers =
            if self.channels.is_empty() { only_channel.as_slice() } else { &self.channels };
        Selection {
            plane: self.plane.map_or(0, |number| number.get() - 1),
            channels: numbers.iter().map(|number| number.get() - 1).collect(),
            values,
        }
    }

    /// Opens an image for a command that waits for its tiles.
    pub fn open(&self, address: &OsStr, values: Values, settings: Budgets) -> Result<Arc<Tiles>> {
        let budgets = self.budgets(settings);
        self.web.apply(address, budgets.disk)?;
        open_tiles(address, &self.selection(None, values), budgets)
    }

    /// These options laid over the budgets from the settings.
    pub fn budgets(&self, settings: Budgets) -> Budgets {
        let or =
            |given: Option<ByteCount>, otherwise: u64| given.map_or(otherwise, |count| count.0);
        Budgets {
            memory: or(self.memory_budget, settings.memory),
            gpu: or(self.gpu_budget, settings.gpu),
            disk: or(self.disk_budget, settings.disk),
        }
    }
}

/// Opens an image for a command, and prints its warnings.
pub(super) fn open_tiles(
    address: &OsStr,
    selection: &Selection,
    budgets: Budgets,
) -> Result<Arc<Tiles>> {
    let image = formats::open(address, selection, output::download_progress())?;
    for warning in &image.source.info().warnings {
        output::warn(format!("{}: {warning}", image.name));
    }
    // A command blocks until its tiles are there, so it has no event loop to wake.
    let wake = Arc::new(|| ());
    Ok(Arc::new(Tiles::new(image, budgets, DiskCache::default(), wake)?))
}

/// The settings file's values, with a warning for each that is wrong.
pub(super) fn user_settings() -> Settings {
    let (settings, warnings) = Settings::load();
    warnings.into_iter().for_each(output::warn);
    settings
}
