//! What this window system and graphics adapter can do, so that the panels promise no more.

use egui::{Context, Id};

/// Kept in egui's context, which is made anew with each graphics device.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::window) struct Abilities {
    pub takes_dropped_files: bool,
    pub draws_in_software: bool,
}

impl Abilities {
    pub fn store(self, context: &Context) {
        context.data_mut(|data| data.insert_temp(Id::unique("abilities"), self));
    }

    pub(super) fn of(context: &Context) -> Self {
        context.data(|data| data.get_temp(Id::unique("abilities"))).unwrap_or_default()
    }
}
