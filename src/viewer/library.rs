//! Other images to open: those opened lately, and those in the same folder.

use std::{
    cmp::Ordering,
    ffi::{OsStr, OsString},
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};

use super::{storage, toml_file};

const REMEMBERED: usize = 12;

/// A folder can hold thousands of files, so these are told by name and not by content.
const EXTENSIONS: &[&str] = &[
    "bmp", "btf", "dzi", "exr", "gif", "hdr", "j2c", "j2k", "jfif", "jp2", "jpe", "jpeg", "jpf",
    "jpg", "jpx", "pam", "pbm", "pgm", "png", "pnm", "ppm", "ptif", "qoi", "svs", "tf8", "tga",
    "tif", "tiff", "webp",
];

/// The list of images opened lately.
pub struct Recent {
    folder: PathBuf,
}

impl Recent {
    pub fn of_user() -> Option<Self> {
        storage::data_folder().map(Self::in_folder)
    }

    pub fn in_folder(folder: PathBuf) -> Self {
        Self { folder }
    }

    /// Paths and URLs, the latest first.
    pub fn read(&self) -> Result<Vec<String>> {
        let text = storage::read_text(&self.path())?.unwrap_or_default();
        let entries = toml_file::parse(&text)?;
        toml_file::check_version(&entries)?;
        let lists = entries.into_iter().filter(|entry| entry.name == "images");
        lists.flat_map(toml_file::Entry::elements).map(|entry| entry.string()).collect()
    }

    /// Puts an address first, and returns the list. A list that cannot be read is left alone.
    pub fn note(&self, address: &str) -> Result<Vec<String>> {
        let _lock = storage::lock(&self.folder);
        let mut list = self.read()?;
        list.retain(|other| other != address);
        list.insert(0, address.to_owned());
        list.truncate(REMEMBERED);
        let text = format!("version = 1\nimages = {}\n", toml::Value::from(list.clone()));
        storage::replace(&self.path(), text.as_bytes())?;
        Ok(list)
    }

    fn path(&self) -> PathBuf {
        self.folder.join("recent.toml")
    }
}

/// A path or URL as people type or copy it: in quotes, from `~`, or as a `file:` URL. `None` for
/// text that cannot be one.
pub fn parse_address(text: &str) -> Option<OsString> {
    let text = text.trim().trim_matches(['"', '\'']);
    if text.is_empty() || text.contains(char::is_control) {
        return None;
    }
    let url = url::Url::parse(text).ok().filter(|url| url.scheme() == "file");
    let in_home = || Some(directories::BaseDirs::new()?.home_dir().join(text.strip_prefix("~/")?));
    let path = url.and_then(|url| url.to_file_path().ok()).or_else(in_home);
    Some(path.map_or_else(|| text.into(), PathBuf::into_os_string))
}

/// The image after or before `path` in its folder, going round at the ends.
pub fn neighbour(path: &Path, forwards: bool) -> Result<PathBuf> {
    let path = std::path::absolute(path)?;
    let folder = path.parent().context("it is in no folder")?;
    let listing = fs::read_dir(folder).with_context(|| folder.display().to_string())?;
    let others = listing
        .flatten()
        .map(|entry| entry.path())
        .filter(|other| *other != path && is_image(other));
    let order = |a: &PathBuf, b: &PathBuf| {
        let order = sort_key(a).cmp(&sort_key(b)).then_with(|| a.cmp(b));
        if forwards { order } else { order.reverse() }
    };
    let (after, before): (Vec<_>, Vec<_>) =
        others.partition(|other| order(other, &path) == Ordering::Greater);
    let next = after.into_iter().min_by(order).or_else(|| before.into_iter().min_by(order));
    next.with_context(|| format!("there is no other image in {}", folder.display()))
}

fn is_image(path: &Path) -> bool {
    let extension = path.extension().and_then(OsStr::to_str).unwrap_or_default().to_lowercase();
    let hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    EXTENSIONS.contains(&extension.as_str()) && !hidden
}

/// Puts `scan 2` before `Scan 10`.
fn sort_key(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let letters: Vec<char> = name.chars().collect();
    let runs =
        letters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(String::from_iter);
    runs.map(|run| {
        if run.starts_with(|c: char| c.is_ascii_digit()) { format!("{run:0>20}") } else { run }
    })
    .collect()
}
