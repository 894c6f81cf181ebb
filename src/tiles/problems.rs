//! What went wrong with an image's tiles, kept so that the user hears of each cause once.

use parking_lot::Mutex;

use crate::{base::ReadError, raster::Flaw};

/// Past this many messages, more would only bury the first.
const MAX_MESSAGES: usize = 5;

#[derive(Default)]
pub(super) struct Problems(Mutex<ProblemList>);

#[derive(Default)]
struct ProblemList {
    messages: Vec<String>,
    /// How many of `messages` have been given to the user.
    reported: usize,
    source_changed: bool,
}

impl Problems {
    /// Returns whether there is something new to report.
    pub fn add(&self, message: String) -> bool {
        let messages = &mut self.0.lock().messages;
        let is_new = messages.len() < MAX_MESSAGES && !messages.contains(&message);
        if is_new {
            messages.push(message);
        }
        is_new
    }

    /// Adds the cause of each flaw that is not merely pending. Returns whether any is new.
    pub fn add_flaws(&self, flaws: &[Flaw]) -> bool {
        let mut any_new = false;
        for flaw in flaws.iter().filter(|flaw| !flaw.is_pending()) {
            if flaw.cause == ReadError::Changed {
                let was_known = std::mem::replace(&mut self.0.lock().source_changed, true);
                any_new |= !was_known;
            }
            any_new |= self.add(format!("part of it cannot be read: {}", flaw.cause));
        }
        any_new
    }

    /// The messages added since the last call.
    pub fn take_new(&self) -> Vec<String> {
        let mut list = self.0.lock();
        let new = list.messages[list.reported..].to_vec();
        list.reported = list.messages.len();
        new
    }

    pub fn source_changed(&self) -> bool {
        self.0.lock().source_changed
    }
}
