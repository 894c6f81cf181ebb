//! From what the user names to a descriptor, and from there to the places its tiles may be.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::Arc,
};

use url::{Host, Url};

use super::descriptor::looks_like_descriptor;
use crate::source::{
    Result, SourceError,
    bytes::{Bytes, Folder, Location, Progress},
    printable,
    recognise::{HEAD_BYTES, recognise},
};

const FIXED_NAMES: [&str; 2] = ["info.json", "ImageProperties.xml"];

/// Where a descriptor came from.
pub struct Origin {
    pub asked: Location,
    /// Where links or redirects led.
    found: Location,
}

pub fn open(location: &Location, progress: &Progress) -> Result<(Arc<dyn Bytes>, Origin)> {
    let open = |asked: Location| {
        let (bytes, found) = asked.open(progress)?;
        Ok((bytes, Origin { asked, found }))
    };
    let url = match location {
        Location::Path(path) if path.is_dir() => return open(Location::Path(descriptor_in(path)?)),
        Location::Path(_) => return open(location.clone()),
        Location::Url(url) => url,
    };
    // A service's own address, or a folder's, gives an error or a page for people.
    let direct = open(location.clone());
    let is_settled = match &direct {
        Ok((bytes, _)) => {
            recognise(&bytes.read(0, bytes.size().min(HEAD_BYTES))?).is_ok()
                || looks_like_descriptor(&**bytes)?
        }
        Err(error) => !matches!(error, SourceError::Unreadable(_)),
    };
    if is_settled || FIXED_NAMES.iter().any(|name| url.path().ends_with(name)) {
        return direct;
    }
    let inside =
        FIXED_NAMES.iter().filter_map(|name| open(location.as_folder().file(name).ok()?).ok());
    let mut descriptors = inside.filter(|(bytes, _)| looks_like_descriptor(&**bytes) == Ok(true));
    descriptors.next().map_or(direct, Ok)
}

fn descriptor_in(folder: &Path) -> Result<PathBuf> {
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let is_descriptor = |path: &PathBuf| {
        let name = name(path).to_lowercase();
        // Copies from macOS have a hidden `._` twin for each file.
        !name.starts_with('.')
            && (name.ends_with(".dzi")
                || FIXED_NAMES.iter().any(|fixed| name.eq_ignore_ascii_case(fixed))
                || name.ends_with(".xml") && path.with_file_name(tiles_name(path)).is_dir())
    };
    let entries = fs::read_dir(folder)?.filter_map(|entry| Some(entry.ok()?.path()));
    let mut found: Vec<_> = entries.filter(is_descriptor).collect();
    if found.is_empty()
        && let Ok(folder) = folder.canonicalize()
        && let Some(stem) = name(&folder).strip_suffix("_files")
    {
        let beside = ["dzi", "xml"].map(|ending| folder.with_file_name(format!("{stem}.{ending}")));
        found.extend(beside.into_iter().find(|path| path.is_file()));
    }
    found.sort();
    match &found[..] {
        [only] => Ok(only.clone()),
        [] => Err(SourceError::unreadable(
            "it is a folder with no tile set (a .dzi file, info.json or ImageProperties.xml); name an image in it",
        )),
        [first, second, ..] => Err(SourceError::Unreadable(printable(&format!(
            "it holds {} tile sets; name one, such as {} or {}",
            found.len(),
            name(first),
            name(second)
        )))),
    }
}

fn tiles_name(descriptor: &Path) -> String {
    format!("{}_files", descriptor.file_stem().unwrap_or_default().to_string_lossy())
}

impl Origin {
    /// The places to try for tiles: `beside` the descriptor, and last the address that it names,
    /// which is often left over from where the set was made.
    pub fn folders(
        &self,
        beside: impl Fn(&Location) -> Folder,
        named: Option<&str>,
    ) -> Vec<Folder> {
        let mut folders = vec![beside(&self.asked), beside(&self.found)];
        folders.extend(named.and_then(|address| self.named(address)));
        let mut distinct = Vec::new();
        for folder in folders {
            if !distinct.contains(&folder) {
                distinct.push(folder);
            }
        }
        distinct
    }

    fn named(&self, address: &str) -> Option<Folder> {
        match &self.found {
            // Only its last name counts, so the tiles still lie beside the descriptor.
            Location::Path(path) => {
                let name = address.trim_end_matches('/').rsplit(['/', '\\', ':']).next()?;
                (!name.is_empty() && !name.starts_with('.'))
                    .then(|| Folder::Path(path.with_file_name(name)))
            }
            Location::Url(base) => {
                let mut url = base.join(address).ok()?;
                let is_web = matches!(url.scheme(), "http" | "https");
                if url.origin() == base.origin() && url.query().is_none() {
                    url.set_query(base.query());
                }
                (is_web && (url.host() == base.host() || !is_private(&url)))
                    .then(|| Location::Url(url).as_folder())
            }
        }
    }
}

/// Whether an address plainly means the user's own machine or network.
fn is_private(url: &Url) -> bool {
    let is_private_v4 = |ip: std::net::Ipv4Addr| {
        ip.is_loopback() || ip.is_private() || ip.is_link_local() || ip.is_unspecified()
    };
    match url.host() {
        Some(Host::Ipv4(ip)) => is_private_v4(ip),
        Some(Host::Ipv6(ip)) => {
            ip.to_ipv4().is_some_and(is_private_v4)
                || ip.is_loopback()
                || ip.is_unique_local()
                || ip.is_unicast_link_local()
        }
        Some(Host::Domain(name)) => {
            name.trim_end_matches('.').rsplit('.').next() == Some("localhost")
        }
        None => true,
    }
}
