//! The tiles that are waiting to be loaded, and those being loaded.

use std::collections::{HashSet, VecDeque};

use super::layout::TileId;

#[derive(Default)]
pub(super) struct LoadQueue {
    /// The most urgent first. A tile taken out of turn stays here, but leaves `waiting`.
    order: VecDeque<TileId>,
    waiting: HashSet<TileId>,
    loading: HashSet<TileId>,
}

impl LoadQueue {
    /// Makes `ids` the whole queue, apart from those that are being loaded already.
    pub fn replace(&mut self, ids: impl IntoIterator<Item = TileId>) {
        self.order = ids.into_iter().filter(|id| !self.loading.contains(id)).collect();
        self.waiting = self.order.iter().copied().collect();
    }

    /// Takes the most urgent tile with its waiting neighbours in the same row, up to `longest` in
    /// all, from left to right. They count as loading until each is [finished](Self::finish).
    pub fn take_run(&mut self, longest: usize) -> Option<Vec<TileId>> {
        let first = loop {
            let id = self.order.pop_front()?;
            if self.waiting.remove(&id) {
                break id;
            }
        };
        let mut run = vec![first];
        for step in [1, -1] {
            let mut neighbour = first;
            while run.len() < longest {
                // Left of column 0 this wraps round, to a tile that is never waiting.
                neighbour.cell.x = neighbour.cell.x.wrapping_add_signed(step);
                if !self.waiting.remove(&neighbour) {
                    break;
                }
                run.push(neighbour);
            }
        }
        run.sort();
        self.loading.extend(&run);
        Some(run)
    }

    /// Returns whether the tile had been taken from this queue.
    pub fn finish(&mut self, id: TileId) -> bool {
        self.loading.remove(&id)
    }

    pub fn is_waiting(&self, id: TileId) -> bool {
        self.waiting.contains(&id)
    }

    pub fn is_loading(&self, id: TileId) -> bool {
        self.loading.contains(&id)
    }

    pub fn is_idle(&self) -> bool {
        self.loading.is_empty() && self.waiting.is_empty()
    }
}
