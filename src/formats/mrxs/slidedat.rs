//! `Slidedat.ini`, which describes an MRXS slide and names its other files.

use std::{collections::HashMap, str::FromStr};

use crate::base::{ReadError, Result, limits, text};

/// Layers in a tree, and values in a layer.
const MAX_TREE_ENTRIES: u64 = 10_000;

/// The values, by section and key, both in upper case.
pub(super) struct Slidedat(HashMap<(String, String), String>);

/// An entry in one of the two trees of `[HIERARCHICAL]`.
pub(super) struct TreeEntry {
    pub(super) layer: String,
    pub(super) name: String,
    /// The section that describes it.
    pub(super) section: String,
}

impl Slidedat {
    pub(super) fn parse(bytes: &[u8]) -> Result<Self> {
        let text = text::decode_lossy(bytes)
            .map_err(|error| ReadError::damaged(format!("Slidedat.ini: {error}")))?;
        let (mut section, mut values) = (String::new(), HashMap::new());
        for line in text.lines().map(str::trim) {
            if let Some(name) = line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
                section = name.trim().to_uppercase();
            } else if let Some((key, value)) = line.split_once('=') {
                values
                    .insert((section.clone(), key.trim().to_uppercase()), value.trim().to_owned());
            }
        }
        Ok(Self(values))
    }

    /// `None` if it is absent or not a `T`.
    pub(super) fn get<T: FromStr>(&self, section: &str, key: &str) -> Option<T> {
        self.text(section, key)?.parse().ok()
    }

    /// A value that the slide cannot be shown without.
    pub(super) fn need<T: FromStr>(&self, section: &str, key: &str) -> Result<T> {
        let section_name = text::printable(section);
        self.get(section, key).ok_or_else(|| {
            ReadError::damaged(format!("Slidedat.ini has no valid {key} in [{section_name}]"))
        })
    }

    /// A number with a fraction, which some scanners write with a decimal comma.
    pub(super) fn decimal(&self, section: &str, key: &str) -> Option<f64> {
        self.text(section, key)?
            .replace(',', ".")
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite())
    }

    fn text(&self, section: &str, key: &str) -> Option<&str> {
        self.0.get(&(section.to_uppercase(), key.to_uppercase())).map(String::as_str)
    }

    /// The entries of the tree `HIER` or `NONHIER`, in the order of their records in the index.
    pub(super) fn tree(&self, tree: &str) -> Result<Vec<TreeEntry>> {
        const SECTION: &str = "HIERARCHICAL";
        let mut entries = Vec::new();
        let layers = self.get(SECTION, &format!("{tree}_COUNT")).unwrap_or(0);
        limits::check("layers", layers, MAX_TREE_ENTRIES)?;
        for layer in 0..layers {
            let count: u64 = self.need(SECTION, &format!("{tree}_{layer}_COUNT"))?;
            limits::check(
                "entries in its layers",
                count.saturating_add(entries.len() as u64),
                MAX_TREE_ENTRIES,
            )?;
            let text = |key: String| {
                self.get(SECTION, &format!("{tree}_{layer}_{key}")).unwrap_or_default()
            };
            entries.extend((0..count).map(|value| TreeEntry {
                layer: text("NAME".into()),
                name: text(format!("VAL_{value}")),
                section: text(format!("VAL_{value}_SECTION")),
            }));
        }
        Ok(entries)
    }
}
