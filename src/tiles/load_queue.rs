//! The tiles that are waiting to be loaded, and those being loaded.

use std::collections::{HashSet, VecDeque};

use super::{layout::TileId, units::Units};
use crate::geometry::cells_in;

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

    /// Takes the most urgent tile with the other waiting tiles of its unit. A tile that is a unit by
    /// itself comes with its waiting neighbours in the same row instead, up to `longest_run` in all.
    /// They are sorted, and count as loading until each is [finished](Self::finish).
    pub fn take_batch(&mut self, units: &Units, longest_run: usize) -> Option<Vec<TileId>> {
        let first = loop {
            let id = self.order.pop_front()?;
            if self.waiting.remove(&id) {
                break id;
            }
        };
        let (mut batch, unit) = (vec![first], units.around(first));
        batch.extend(
            cells_in(unit)
                .map(|cell| TileId { cell, ..first })
                .filter(|id| self.waiting.remove(id)),
        );
        let longest_run = if unit.area() == 1 { longest_run } else { 0 };
        for step in [1, -1] {
            let mut neighbour = first;
            while batch.len() < longest_run {
                // Left of column 0 this wraps round, to a tile that is never waiting.
                neighbour.cell.x = neighbour.cell.x.wrapping_add_signed(step);
                if !self.waiting.remove(&neighbour) {
                    break;
                }
                batch.push(neighbour);
            }
        }
        batch.sort();
        self.loading.extend(&batch);
        Some(batch)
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
