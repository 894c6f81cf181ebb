//! Options that say what to open, and within which budgets.

use std::num::NonZeroUsize;

use crate::{
    source::Selection,
    tiles::{Budgets, ByteCount},
};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Source options")]
pub struct SourceOptions {
    /// Which Z plane, time point or page to open, counted from 1; `hyperzoom info` lists them
    #[arg(long, value_name = "N")]
    plane: Option<NonZeroUsize>,
    /// Which channels to load, counted from 1, from a file that has more than eight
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
}

impl SourceOptions {
    /// `only_channel` is `--channel`, which is loaded unless others are asked for.
    pub fn selection(&self, only_channel: Option<NonZeroUsize>) -> Selection {
        let numbers =
            if self.channels.is_empty() { only_channel.as_slice() } else { &self.channels };
        Selection {
            plane: self.plane.map_or(0, |number| number.get() - 1),
            channels: numbers.iter().map(|number| number.get() - 1).collect(),
        }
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
