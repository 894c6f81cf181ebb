//! Going through annotations one by one.

use std::{collections::BTreeSet, sync::Arc};

use super::{folder::Towards, framing::Framing};
use crate::{
    annotations::{Annotations, ClassId, Entry},
    geometry::{ImagePoint, Pane},
    motion::View,
};

/// An entry is shown in a view this many times its own size, so that its surroundings show too.
const CONTEXT: f64 = 2.5;
/// Small entries are magnified no more than this.
const MAX_MAGNIFICATION: f64 = 4.0;

pub struct Review {
    pub annotations: Arc<Annotations>,
    /// What the list is being searched for.
    query: String,
    /// The positions of the entries that match it and are not hidden, in order.
    listed: Vec<usize>,
    /// The classes that were hidden when `listed` was made.
    hidden: BTreeSet<ClassId>,
    /// The position of the entry that was last flown to.
    current: Option<usize>,
}

impl Review {
    pub fn new(annotations: Arc<Annotations>) -> Self {
        let listed = (0..annotations.entries().len()).collect();
        Self { annotations, query: String::new(), listed, hidden: BTreeSet::new(), current: None }
    }

    pub fn query(&self) -> &str {
        &self.query
    }

    pub fn listed(&self) -> &[usize] {
        &self.listed
    }

    /// Lists the entries again, if either has changed.
    pub fn filter(&mut self, query: &str, hidden: &BTreeSet<ClassId>) {
        if (query, hidden) != (&self.query, &self.hidden) {
            let entries = self.annotations.entries();
            let is_shown = |&position: &usize| !hidden.contains(&entries[position].class);
            self.listed = self.annotations.search(query).filter(is_shown).collect();
            (self.query, self.hidden) = (query.to_owned(), hidden.clone());
        }
    }

    /// The entry that was last flown to, and its row in the list, while it is listed.
    pub fn current(&self) -> Option<(usize, &Entry)> {
        let row = self.listed.binary_search(&self.current?).ok()?;
        Some((row, self.entry(row)))
    }

    pub fn entry(&self, row: usize) -> &Entry {
        &self.annotations.entries()[self.listed[row]]
    }

    pub(super) fn choose(&mut self, row: Option<usize>) {
        self.current = row.map(|row| self.listed[row]);
    }

    /// The row beside the current one, round the ends of the list. The first step is to the entry
    /// nearest `here`.
    pub(super) fn neighbour(&self, towards: Towards, here: ImagePoint) -> Option<usize> {
        let count = self.listed.len();
        let Some(current) = self.current else {
            let distance = |row: usize| (self.entry(row).bounds.center() - here).square_length();
            return (0..count).min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        };
        match towards {
            Towards::Next => self.listed.partition_point(|&it| it <= current),
            Towards::Previous => {
                (self.listed.partition_point(|&it| it < current) + count).saturating_sub(1)
            }
        }
        .checked_rem(count)
    }

    pub(super) fn view(&self, row: usize, framing: &Framing) -> View {
        let around = Pane::around(self.entry(row).bounds, framing.pane_size, framing.pose).view;
        let narrowest = f64::from(framing.pane_size.width) / MAX_MAGNIFICATION;
        let widest = framing.fit().width.max(around.width);
        View { width: (around.width * CONTEXT).max(narrowest).min(widest), ..around }
    }
}
