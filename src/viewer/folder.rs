//! Stepping through the images in a folder.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};

use crate::formats;

/// Which way to step through a list: of images, of planes or of a tour's stops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Towards {
    Next,
    Previous,
}

/// The image after or before `path` in its folder, going round at the ends.
pub fn neighbour(path: &Path, towards: Towards) -> Result<PathBuf> {
    let path = std::path::absolute(path)?;
    let folder = path.parent().context("it is in no folder")?;
    let listing = fs::read_dir(folder).with_context(|| folder.display().to_string())?;
    let mut others: Vec<PathBuf> = listing.flatten().map(|entry| entry.path()).collect();
    others.retain(|other| *other != path && is_image(other));
    others.sort_by_cached_key(|other| sort_key(other));

    // `path` is placed by its name, since it may have been deleted.
    let own_key = sort_key(&path);
    let (before, after) = others.split_at(others.partition_point(|it| sort_key(it) < own_key));
    let found = match towards {
        Towards::Next => after.first().or(before.first()),
        Towards::Previous => before.last().or(after.last()),
    };
    found.cloned().with_context(|| format!("there is no other image in {}", folder.display()))
}

/// The absolute path of the folder that holds `path`.
pub(super) fn folder_of(path: &Path) -> Option<PathBuf> {
    Some(std::path::absolute(path).ok()?.parent()?.to_owned())
}

/// Goes by the name alone, because a folder can hold thousands of files.
fn is_image(path: &Path) -> bool {
    let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    !is_hidden && formats::has_known_extension(path)
}

/// Ignores case and pads numbers with zeros, so that `scan 2` comes before `Scan 10`. The path
/// itself breaks ties.
fn sort_key(path: &Path) -> (String, PathBuf) {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let letters: Vec<char> = name.chars().collect();
    let mut key = String::new();
    for run in letters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        let text = String::from_iter(run);
        key += &if run[0].is_ascii_digit() { format!("{text:0>20}") } else { text };
    }
    (key, path.to_owned())
}
