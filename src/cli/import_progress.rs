//! The progress bar of a command that may have to wait for an import.

use std::{
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    thread,
    time::Duration,
};

use anyhow::Result;

use super::output;
use crate::tiles::Tiles;

const POLL_INTERVAL: Duration = Duration::from_millis(200);
const STEPS: u64 = 1000;

/// Runs `work`, with a bar whenever one of the images is being imported. If `work` succeeds, the import is
/// finished too, so that the next command finds it in the cache.
pub(super) fn with_import_progress<T>(
    images: &[&Tiles],
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let result = thread::scope(|scope| {
        // Nothing is sent. The sender is dropped when this closure ends, even by a panic.
        let (_sender, receiver) = mpsc::channel();
        scope.spawn(move || show_until_disconnected(images, &receiver));
        work().inspect(|_| images.iter().for_each(|tiles| tiles.pyramid().finish_import()))
    });
    for tiles in images {
        if let Some(warning) = tiles.pyramid().take_warning() {
            output::warn(format_args!("{}: {warning}", tiles.image().name));
        }
    }
    result
}

fn show_until_disconnected(images: &[&Tiles], receiver: &Receiver<()>) {
    let mut bar = None;
    while receiver.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
        match images.iter().find_map(|tiles| tiles.progress()) {
            Some(done) => bar
                .get_or_insert_with(|| output::progress("Reading", STEPS))
                .set_position((done * STEPS as f64) as u64),
            None => bar = None,
        }
    }
}
