//! An address is what names an image to open: a path, a URL or `demo`.

use std::{
    ffi::{OsStr, OsString},
    path::{Path, PathBuf},
};

use crate::base::text::printable;

/// A path or URL as people type or copy it: in quotes, from `~`, or as a `file:` URL. `None` for
/// text that cannot be one.
pub fn parse_address(text: &str) -> Option<OsString> {
    let text = text.trim().trim_matches(['"', '\'']);
    if text.is_empty() || text.contains(char::is_control) {
        return None;
    }
    let path = path_of_file_url(text).or_else(|| path_from_home(text));
    Some(path.map_or_else(|| text.into(), PathBuf::into_os_string))
}

fn path_of_file_url(text: &str) -> Option<PathBuf> {
    let url = url::Url::parse(text).ok()?;
    if url.scheme() == "file" { url.to_file_path().ok() } else { None }
}

fn path_from_home(text: &str) -> Option<PathBuf> {
    let rest = text.strip_prefix("~/")?;
    Some(directories::BaseDirs::new()?.home_dir().join(rest))
}

/// `None` for the demo and for URLs.
pub(super) fn local_path(address: &OsStr) -> Option<&Path> {
    let is_local = address != "demo" && !address.to_string_lossy().contains("://");
    is_local.then(|| Path::new(address))
}

/// The last part of a path or URL. If that is a name that every tile set of its kind has, such as
/// `info.json`, it is the part before.
pub(crate) fn short_name(mut address: &str) -> String {
    if address.contains("://")
        && let Some((before_query, _)) = address.split_once(['?', '#'])
    {
        address = before_query;
    }
    let mut parts = address.rsplit(std::path::is_separator).filter(|part| !part.is_empty());
    let last = parts.next().unwrap_or(address);
    let is_generic =
        ["info.json", "ImageProperties.xml"].iter().any(|name| name.eq_ignore_ascii_case(last));
    printable(if is_generic { parts.next().unwrap_or(last) } else { last })
}
