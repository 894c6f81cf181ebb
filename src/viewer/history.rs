//! Going back and forward: through places visited, and through edits.

use std::collections::VecDeque;

/// The most states that are remembered.
const DEPTH: usize = 200;

/// The states before and after a current one, which the caller holds.
#[derive(Debug)]
pub(super) struct History<T> {
    past: VecDeque<T>,
    future: Vec<T>,
}

impl<T> Default for History<T> {
    fn default() -> Self {
        Self { past: VecDeque::new(), future: Vec::new() }
    }
}

impl<T: PartialEq> History<T> {
    /// Notes a state that is being left for a new one.
    pub fn leave(&mut self, state: T) {
        self.future.clear();
        if self.past.back() != Some(&state) {
            self.past.push_back(state);
        }
        if self.past.len() > DEPTH {
            self.past.pop_front();
        }
    }

    pub fn back(&mut self, current: T) -> Option<T> {
        let earlier = self.past.pop_back()?;
        self.future.push(current);
        Some(earlier)
    }

    pub fn forward(&mut self, current: T) -> Option<T> {
        let later = self.future.pop()?;
        self.past.push_back(current);
        Some(later)
    }

    pub fn has_past(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn states_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.past.iter_mut().chain(&mut self.future)
    }
}
