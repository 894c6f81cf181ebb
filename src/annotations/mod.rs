//! Annotations from GeoJSON: a list to search and step through, and shapes that are ready to draw.
//!
//! `split` cuts a file into features as it is read, `feature` parses each, and `read` gathers them
//! and puts them in the image's pixels. `shapes` sorts their paths by size and place into `batch`es.

mod batch;
mod feature;
mod geometry;
mod hilbert;
mod read;
mod shapes;
mod split;

use std::collections::BTreeSet;

use anyhow::{Context, Result};

pub(crate) use batch::{Batch, Vertex};
pub use read::{MAX_FEATURE_BYTES, MAX_POINTS};
pub(crate) use shapes::{Mark, Shapes};

use crate::geometry::ImageRect;

/// Further classes are gathered into one.
pub const MAX_CLASSES: usize = 1000;
/// Pairs of a class and a colour. Features with further ones take their class's colour.
pub const MAX_STYLES: usize = 1 << 16;

/// An index into [`Annotations::classes`].
pub type ClassId = u16;

pub struct Annotations {
    /// For messages.
    pub name: String,
    /// Each names the file.
    pub warnings: Vec<String>,
    entries: Vec<Entry>,
    classes: Vec<Class>,
    styles: Vec<Style>,
    shapes: Shapes,
}

/// One feature.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    /// Its place in the file, counted from 0.
    pub index: u32,
    pub name: Option<Box<str>>,
    pub class: ClassId,
    pub bounds: ImageRect,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Class {
    pub name: String,
    pub colour: [u8; 3],
    pub count: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Style {
    pub class: ClassId,
    pub colour: [u8; 3],
}

impl Annotations {
    /// In the order of a Hilbert curve, so that each is usually near the one before.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn classes(&self) -> &[Class] {
        &self.classes
    }

    /// Upper and lower case count as the same. A name that no class has is an error.
    pub fn classes_named(&self, names: &[String]) -> Result<BTreeSet<ClassId>> {
        let find = |name: &String| {
            let is_it = |class: &Class| class.name.to_lowercase() == name.trim().to_lowercase();
            let index = self.classes.iter().position(is_it);
            Ok(index.with_context(|| format!("{}: there is no class {name:?}", self.name))?
                as ClassId)
        };
        names.iter().map(find).collect()
    }

    /// An entry's own name, or else its class's.
    pub fn title<'a>(&'a self, entry: &'a Entry) -> &'a str {
        entry.name.as_deref().unwrap_or(&self.classes[usize::from(entry.class)].name)
    }

    /// The positions of the entries whose name or class holds `query`, or whose index is `#query`.
    pub fn search(&self, query: &str) -> impl Iterator<Item = usize> {
        let query = query.trim().to_lowercase();
        let index: Option<u32> = query.strip_prefix('#').and_then(|digits| digits.parse().ok());
        let holds_query = move |text: &str| {
            if query.is_empty() || !text.is_ascii() {
                return text.to_lowercase().contains(&query);
            }
            text.as_bytes()
                .windows(query.len())
                .any(|part| part.eq_ignore_ascii_case(query.as_bytes()))
        };
        let classes: Vec<bool> =
            self.classes.iter().map(|class| holds_query(&class.name)).collect();
        let matches = move |(_, entry): &(usize, &Entry)| {
            classes[usize::from(entry.class)]
                || Some(entry.index) == index
                || entry.name.as_deref().is_some_and(&holds_query)
        };
        self.entries.iter().enumerate().filter(matches).map(|(position, _)| position)
    }

    pub(crate) fn styles(&self) -> &[Style] {
        &self.styles
    }

    pub(crate) fn shapes(&self) -> &Shapes {
        &self.shapes
    }
}
