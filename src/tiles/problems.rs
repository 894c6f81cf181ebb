use super::Flaw;
use crate::source::SourceError;

/// Past this many causes, more would only bury the first.
const MAX_CAUSES: usize = 5;

/// What went wrong with an image's tiles, so that each cause is told once.
#[derive(Default)]
pub(super) struct Problems {
    messages: Vec<String>,
    told: usize,
    pub source_changed: bool,
}

impl Problems {
    /// Says whether there is anything new to tell.
    pub fn note(&mut self, flaws: &[Flaw]) -> bool {
        let before = (self.messages.len(), self.source_changed);
        for flaw in flaws.iter().filter(|flaw| !flaw.is_pending()) {
            self.source_changed |= flaw.cause == SourceError::Changed;
            let message = format!("part of it cannot be read: {}", flaw.cause);
            if self.messages.len() < MAX_CAUSES && !self.messages.contains(&message) {
                self.messages.push(message);
            }
        }
        before != (self.messages.len(), self.source_changed)
    }

    pub fn take(&mut self) -> Vec<String> {
        let told = std::mem::replace(&mut self.told, self.messages.len());
        self.messages[told..].to_vec()
    }
}
