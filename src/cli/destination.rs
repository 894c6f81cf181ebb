//! Where a command writes: what it may replace, and what an interrupt leaves behind.

use std::{ffi::OsStr, path::Path, sync::Once};

use anyhow::Result;

use super::output;
use crate::io::staged::{self, Existing, Staged};

/// What shells report for a program that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

/// What to do with an output that exists, for a command that has `--force`.
pub(super) fn replace_if(force: bool) -> Existing {
    if force { Existing::Replace } else { Existing::Keep { advice: "add --force to replace it" } }
}

/// [`Staged::file`], for an output that an interrupt removes.
pub(super) fn stage_file(path: &Path, existing: Existing) -> Result<Staged> {
    discard_outputs_on_interrupt();
    Staged::file(path, existing)
}

/// [`Staged::folder`], for an output that an interrupt removes.
pub(super) fn stage_folder(path: &Path, existing: Existing) -> Result<Staged> {
    discard_outputs_on_interrupt();
    Staged::folder(path, existing)
}

/// Handles Ctrl-C, SIGTERM and SIGHUP from now on. Commands that write no file, and the window,
/// keep the system's own handling.
fn discard_outputs_on_interrupt() {
    static INSTALLED: Once = Once::new();
    // If this fails, the only harm is a hidden folder left behind after an interrupt.
    INSTALLED.call_once(|| _ = ctrlc::set_handler(|| staged::discard_all_and_exit(INTERRUPTED)));
}

/// A source is only ever read, so it cannot also be the output.
pub(super) fn ensure_distinct(source: &OsStr, output: &Path) -> Result<()> {
    match (Path::new(source).canonicalize(), output.canonicalize()) {
        (Ok(source), Ok(target)) if source == target => Err(output::usage(format!(
            "{} is the source; give the output another name",
            output.display()
        ))),
        _ => Ok(()),
    }
}
