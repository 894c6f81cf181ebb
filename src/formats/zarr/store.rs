//! The files of a Zarr hierarchy, on disk or on a server.

use std::sync::Arc;

use serde_json::Value;

use crate::{
    base::{ReadError, Result, limits::MAX_DESCRIPTOR_BYTES, text},
    formats::shared::file_within,
    io::{Bytes, Folder, Progress},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Version {
    Two,
    Three,
}

/// A group or an array in a hierarchy.
#[derive(Clone)]
pub(super) struct Node {
    pub(super) root: Folder,
    pub(super) version: Version,
    pub(super) progress: Progress,
    /// From the root: empty, or ending with a slash.
    pub(super) path: String,
}

/// Zarr leaves out the files that would hold nothing, so absence is no error.
fn if_present<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(ReadError::Absent(_)) => Ok(None),
        other => other.map(Some),
    }
}

impl Node {
    pub(super) fn child(&self, name: &str) -> Self {
        Self { path: format!("{}{}/", self.path, name.trim_matches('/')), ..self.clone() }
    }

    /// All of a file of at most `limit` bytes.
    pub(super) fn read(&self, name: &str, limit: u64) -> Result<Option<Vec<u8>>> {
        if_present(file_within(&self.root, &format!("{}{name}", self.path))?.read(limit))
    }

    pub(super) fn open(&self, name: &str) -> Result<Option<Arc<dyn Bytes>>> {
        let file = file_within(&self.root, &format!("{}{name}", self.path))?;
        Ok(if_present(file.open(&self.progress))?.map(|(bytes, _)| bytes))
    }

    /// The OME attributes of a group. `None` if there is no such group.
    pub(super) fn attributes(&self) -> Result<Option<Value>> {
        Ok(self.document(".zattrs")?.map(|document| ome_attributes(document, self.version)))
    }

    /// `zarr.json`, or the file that Zarr 2 has in its place.
    pub(super) fn document(&self, name_in_version_2: &str) -> Result<Option<Value>> {
        let name = if self.version == Version::Two { name_in_version_2 } else { "zarr.json" };
        let Some(bytes) = self.read(name, MAX_DESCRIPTOR_BYTES)? else { return Ok(None) };
        let named = |cause: &str| format!("{}{name}: {cause}", text::printable(&self.path));
        parse(&bytes).map(Some).map_err(|error| error.reworded(named))
    }
}

pub(super) fn parse(bytes: &[u8]) -> Result<Value> {
    let text = text::decode(bytes).map_err(ReadError::damaged)?;
    // Zarr's own way to write such a number is as a string.
    serde_json::from_str(&text::replace_non_finite(&text, |word| format!("\"{word}\"")))
        .map_err(|error| ReadError::damaged(format!("its JSON is not valid: {error}")))
}

/// OME-Zarr 0.5 keeps its attributes under `ome`, and earlier versions among the group's own.
pub(super) fn ome_attributes(document: Value, version: Version) -> Value {
    let attributes = if version == Version::Three { &document["attributes"] } else { &document };
    attributes.get("ome").unwrap_or(attributes).clone()
}
