//! Where a file is, and how to name the files around it.

use std::{
    ffi::OsStr,
    fmt,
    path::{Path, PathBuf},
    sync::Arc,
};

use url::Url;

use super::{Bytes, Progress, file::FileBytes, http};
use crate::source::{Result, SourceError, limits, printable};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Location {
    Path(PathBuf),
    /// Always http or https.
    Url(Url),
}

impl Location {
    /// What the user typed or pasted.
    pub fn parse(address: &OsStr) -> Result<Self> {
        let text = address.to_str().unwrap_or_default().trim();
        let is_scheme =
            |name: &str| name.len() > 1 && name.bytes().all(|c| c.is_ascii_alphanumeric());
        let Some((scheme, _)) = text.split_once("://").filter(|(scheme, _)| is_scheme(scheme))
        else {
            return Ok(Self::Path(address.into()));
        };
        let invalid = |cause: &dyn fmt::Display| {
            SourceError::Unreadable(format!("the address is not valid: {cause}"))
        };
        let url = Url::parse(text).map_err(|error| invalid(&error))?;
        match url.scheme() {
            "http" | "https" => Ok(Self::Url(url)),
            "file" => {
                url.to_file_path().map(Self::Path).map_err(|()| invalid(&"it is no local file"))
            }
            _ => Err(SourceError::Unreadable(format!(
                "{scheme}:// addresses are not supported; use the file's https:// address, signed if it is private"
            ))),
        }
    }

    pub fn is_remote(&self) -> bool {
        matches!(self, Self::Url(_))
    }

    /// The bytes, and where links or redirects led to them.
    pub fn open(&self, progress: &Progress) -> Result<(Arc<dyn Bytes>, Self)> {
        Ok(match self {
            Self::Path(path) => {
                let bytes = Arc::new(FileBytes::open(path)?);
                (
                    bytes,
                    Self::Path(if path.is_symlink() { path.canonicalize()? } else { path.clone() }),
                )
            }
            Self::Url(url) => {
                let (bytes, found_at) = http::open(url, progress)?;
                (bytes, Self::Url(found_at))
            }
        })
    }

    /// All of a file of at most `limit` bytes.
    pub fn read(&self, limit: u64) -> Result<Vec<u8>> {
        match self {
            Self::Path(path) => {
                let file = FileBytes::open(path)?;
                limits::check("bytes", file.size(), limit)?;
                file.read(0, file.size())
            }
            Self::Url(url) => http::read(url, limit),
        }
    }

    pub fn exists(&self) -> Result<()> {
        match self {
            Self::Path(path) => FileBytes::open(path).map(drop),
            Self::Url(url) => http::exists(url),
        }
    }

    /// This location, taken for a folder.
    pub fn as_folder(&self) -> Folder {
        match self {
            Self::Path(path) => Folder::Path(path.clone()),
            Self::Url(url) => {
                let (front, query) = split(url);
                Folder::Url { front: format!("{}/", front.trim_end_matches('/')), query }
            }
        }
    }

    /// The folder that holds this file.
    pub fn parent(&self) -> Folder {
        match self {
            Self::Path(path) => Folder::Path(path.parent().unwrap_or(Path::new("")).into()),
            Self::Url(url) => {
                let (front, query) = split(url);
                let name = front.rfind('/').map_or(0, |slash| slash + 1);
                Folder::Url { front: front[..name].into(), query }
            }
        }
    }

    /// The folder beside this file whose name has `ending` in place of the file's extension.
    pub fn namesake(&self, ending: &str) -> Folder {
        match self {
            Self::Path(path) => {
                let mut name = path.file_stem().unwrap_or_default().to_owned();
                name.push(ending);
                Folder::Path(path.with_file_name(name))
            }
            Self::Url(url) => {
                let (front, query) = split(url);
                let dot = front.rfind(['.', '/']).filter(|&at| front[at..].starts_with('.'));
                let front = format!("{}{ending}/", &front[..dot.unwrap_or(front.len())]);
                Folder::Url { front, query }
            }
        }
    }
}

/// Image servers such as IIPImage take the file's name in the query: `?IIIF=scan.tif/info.json`.
fn image_parameter(url: &Url) -> Option<&str> {
    let last = url.query()?.rsplit('&').next()?;
    let key = last.split_once('=')?.0;
    ["IIIF", "DeepZoom", "Zoomify"]
        .iter()
        .any(|known| key.eq_ignore_ascii_case(known))
        .then_some(last)
}

/// A URL up to the end of the file's name, and the query string that its neighbours share.
fn split(url: &Url) -> (String, String) {
    if image_parameter(url).is_some() {
        return (url[..url::Position::AfterQuery].into(), String::new());
    }
    let path_end = url::Position::AfterPath;
    (url[..path_end].into(), url[path_end..url::Position::AfterQuery].into())
}

/// A place that holds files. What is on a server never leads to the disk, nor the other way.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Folder {
    Path(PathBuf),
    Url { front: String, query: String },
}

impl Folder {
    /// `name` is a relative path with forward slashes, made by this program.
    pub fn file(&self, name: &str) -> Result<Location> {
        match self {
            Self::Path(path) => Ok(Location::Path(path.join(name))),
            Self::Url { front, query } => {
                let url = Url::parse(&format!("{front}{name}{query}"));
                url.map(Location::Url).map_err(SourceError::unreadable)
            }
        }
    }
}

/// With no password or signature.
impl fmt::Display for Folder {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.file("") {
            Ok(Location::Path(path)) => out.write_str(&printable(&path.to_string_lossy())),
            Ok(Location::Url(url)) => {
                write!(out, "{}{}", url.origin().ascii_serialization(), url.path())?;
                image_parameter(&url).map_or(Ok(()), |parameter| write!(out, "?{parameter}"))
            }
            Err(_) => Ok(()),
        }
    }
}
