//! Where a file is, and how to name the files around it.

use std::{
    env,
    ffi::OsStr,
    fmt, fs,
    path::{Path, PathBuf},
    sync::Arc,
};

use url::Url;

use super::{
    bytes::{Bytes, DownloadCheck, Progress},
    file::FileBytes,
    http,
};
use crate::base::{ReadError, Result, limits, text::printable};

/// Where a file or folder is. A URL may hold a password or a signature: never print one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Location {
    Path(PathBuf),
    /// Always http or https.
    Url(Url),
}

impl Location {
    /// What the user typed or pasted. Its server is trusted from now on, so an address from a file
    /// must go through [`named`](Self::named) instead.
    pub fn parse(address: &OsStr) -> Result<Self> {
        let text = address.to_str().unwrap_or_default().trim();
        // A single letter is a Windows drive.
        let is_scheme =
            |name: &str| name.len() > 1 && name.bytes().all(|c| c.is_ascii_alphanumeric());
        let Some((scheme, rest)) = text.split_once("://").filter(|(scheme, _)| is_scheme(scheme))
        else {
            return Ok(Self::Path(address.into()));
        };
        let invalid = |cause: &dyn fmt::Display| {
            ReadError::Absent(format!("the address is not valid: {cause}"))
        };
        let url = match http::bucket_url(scheme, rest, |name| env::var(name).ok()) {
            Some(url) => url?,
            None => Url::parse(text).map_err(|error| invalid(&error))?,
        };
        match url.scheme() {
            "http" | "https" => {
                http::note_users_own(&url);
                Ok(Self::Url(url))
            }
            "file" => {
                url.to_file_path().map(Self::Path).map_err(|()| invalid(&"it is no local file"))
            }
            _ => Err(ReadError::Unsupported(format!(
                "{scheme}:// addresses are not supported; use the file's https:// address, signed if it is private"
            ))),
        }
    }

    /// The place that the descriptor here names by `address`, if it may lead there. A server may
    /// name another, but not the disk or the user's own network. On disk only the address's last
    /// part counts, so that a file cannot lead out of its own folder.
    pub(crate) fn named(&self, address: &str) -> Result<Self> {
        let invalid = || ReadError::damaged("it names an address that is not valid");
        let base = match self {
            Self::Path(path) => {
                let name = address.trim_end_matches('/').rsplit(['/', '\\', ':']).next();
                let name = name.filter(|name| !name.is_empty() && !name.starts_with('.'));
                return Ok(Self::Path(path.with_file_name(name.ok_or_else(invalid)?)));
            }
            Self::Url(base) => base,
        };
        let url = base.join(address).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let mut url = url.ok_or_else(invalid)?;
        http::admit(&url, base)?;
        if url.origin() == base.origin() {
            if url.username().is_empty() {
                _ = (url.set_username(base.username()), url.set_password(base.password()));
            }
            if url.query().is_none() {
                url.set_query(http::signature_of(base).as_deref());
            }
        }
        Ok(Self::Url(url))
    }

    pub(crate) fn is_remote(&self) -> bool {
        matches!(self, Self::Url(_))
    }

    /// The last part of the path: the file's name with its extension. In a URL it stays escaped.
    pub(crate) fn file_name(&self) -> String {
        match self {
            Self::Path(path) => path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            Self::Url(url) => url.path().rsplit('/').next().unwrap_or_default().to_owned(),
        }
    }

    /// The file's bytes, and its real location after links or redirects.
    pub fn open(&self, progress: &Progress) -> Result<(Arc<dyn Bytes>, Self)> {
        self.open_checked(progress, &|_| Ok(()))
    }

    /// As [`open`](Self::open), but `check` can stop a large download once its start has arrived.
    pub(crate) fn open_checked(
        &self,
        progress: &Progress,
        check: &DownloadCheck,
    ) -> Result<(Arc<dyn Bytes>, Self)> {
        match self {
            Self::Path(path) => {
                let bytes = Arc::new(FileBytes::open(path)?);
                let found = if path.is_symlink() { path.canonicalize()? } else { path.clone() };
                Ok((bytes, Self::Path(found)))
            }
            Self::Url(url) => {
                let (bytes, found) = http::open(url, progress, check)?;
                Ok((bytes, Self::Url(found)))
            }
        }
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

    /// Succeeds if the file is there and can be read.
    pub(crate) fn check_exists(&self) -> Result<()> {
        match self {
            Self::Path(path) => FileBytes::open(path).map(drop),
            Self::Url(url) => http::check_exists(url),
        }
    }

    /// The folder at this location.
    pub(crate) fn as_folder(&self) -> Folder {
        match self {
            Self::Path(path) => Folder::Path(path.clone()),
            Self::Url(url) => {
                let (prefix, query) = split(url);
                Folder::Url { prefix: format!("{}/", prefix.trim_end_matches('/')), query }
            }
        }
    }

    /// The folder that holds this file.
    pub fn parent(&self) -> Folder {
        match self {
            Self::Path(path) => Folder::Path(path.parent().unwrap_or(Path::new("")).into()),
            Self::Url(url) => {
                let (prefix, query) = split(url);
                let name = prefix.rfind('/').map_or(0, |slash| slash + 1);
                Folder::Url { prefix: prefix[..name].into(), query }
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
                let (prefix, query) = split(url);
                let dot = prefix.rfind(['.', '/']).filter(|&at| prefix[at..].starts_with('.'));
                let prefix = format!("{}{ending}/", &prefix[..dot.unwrap_or(prefix.len())]);
                Folder::Url { prefix, query }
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

/// A place that holds files. A folder on a server only names files on that server, and one on disk
/// only files on disk.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Folder {
    Path(PathBuf),
    /// A file's URL is `prefix`, then its name, then `query`.
    Url {
        prefix: String,
        query: String,
    },
}

impl Folder {
    /// The paths of everything in the folder, sorted. `None` on a server, which gives no listing.
    pub fn list(&self) -> Result<Option<Vec<PathBuf>>> {
        let Self::Path(folder) = self else { return Ok(None) };
        // The parent of a bare file name is the empty path.
        let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        let mut paths: Vec<_> = fs::read_dir(folder)?.flatten().map(|entry| entry.path()).collect();
        paths.sort();
        Ok(Some(paths))
    }

    /// Text that tells this folder from all others, and holds no password or signature.
    pub(crate) fn key(&self) -> String {
        match self.file("") {
            Ok(Location::Url(url)) => http::resource_key(&url),
            _ => self.to_string(),
        }
    }

    /// `name` is a relative path with forward slashes. It is trusted: check any part of it that
    /// comes from a file, or it could lead out of the folder.
    pub fn file(&self, name: &str) -> Result<Location> {
        match self {
            Self::Path(path) => Ok(Location::Path(path.join(name))),
            Self::Url { prefix, query } => {
                let url = Url::parse(&format!("{prefix}{name}{query}"));
                url.map(Location::Url).map_err(ReadError::absent)
            }
        }
    }
}

/// Safe to print: it has no password or signature.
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
