//! Renewing a signature that tiles share with their descriptor.

use std::time::{Duration, Instant};

use parking_lot::Mutex;

use crate::{
    formats::input::Surroundings,
    io::{Folder, Location, Progress},
};

/// A tile may be refused for another reason, so the first address is not asked more often.
const SHORTEST_INTERVAL: Duration = Duration::from_secs(5);

/// A folder whose query came from a redirect to the descriptor, and so may expire.
pub(super) struct SignedFolder {
    asked: Location,
    /// Where that redirect led.
    found: Location,
    progress: Progress,
    /// With the time of the last renewal.
    current: Mutex<(Folder, Option<Instant>)>,
}

impl SignedFolder {
    pub(super) fn new(folder: &Folder, descriptor: &Surroundings) -> Option<Self> {
        let Folder::Url { query, .. } = folder else { return None };
        let Folder::Url { query: signature, .. } = descriptor.found.parent() else {
            return None;
        };
        let is_signed = descriptor.asked != descriptor.found && !query.is_empty();
        (is_signed && *query == signature).then(|| Self {
            asked: descriptor.asked.clone(),
            found: descriptor.found.clone(),
            progress: descriptor.progress.clone(),
            current: Mutex::new((folder.clone(), None)),
        })
    }

    pub(super) fn current(&self) -> Folder {
        self.current.lock().0.clone()
    }

    /// The folder under a newer signature than `refused` has, if one can be had.
    pub(super) fn renewed(&self, refused: &Folder) -> Option<Folder> {
        let (folder, renewed_at) = &mut *self.current.lock();
        if folder == refused && renewed_at.is_none_or(|time| time.elapsed() > SHORTEST_INTERVAL) {
            *renewed_at = Some(Instant::now());
            let (_, found) = self.asked.open(&self.progress).ok()?;
            // A redirect to any other place may lead to another image.
            if found.as_folder().to_string() == self.found.as_folder().to_string()
                && let Folder::Url { query: signature, .. } = found.parent()
                && let Folder::Url { query, .. } = folder
            {
                *query = signature;
            }
        }
        (folder != refused).then(|| folder.clone())
    }
}
