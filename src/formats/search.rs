//! From a location to the file to open there, and to that file's format.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use url::Url;

use super::{
    format::{EntryFile, Format, Mark},
    input::{DecodeTile, Input, Surroundings},
    refusals::{self, in_words},
};
use crate::{
    base::{ReadError, Result, text::printable},
    io::{Bytes, Folder, Location, Progress},
};

/// The first of `formats` that recognises a file, and the mark that it was recognised by.
fn identify(formats: &[Format], input: &Input) -> Result<Option<(Format, Mark)>> {
    refusals::refuse_lookalike(input)?;
    for &format in formats {
        if let Some(mark) = Mark::find(format.marks, input)? {
            return Ok(Some((format, mark)));
        }
    }
    Ok(None)
}

/// As [`identify`], but a file that no format recognises is refused.
pub(super) fn recognise(formats: &[Format], input: &Input) -> Result<(Format, Mark)> {
    identify(formats, input)?.ok_or_else(|| refusals::explain(input, formats))
}

/// Finds the file that a location stands for.
pub(super) struct Finder<'a> {
    pub(super) formats: &'a [Format],
    pub(super) progress: Progress,
    pub(super) decode_tile: DecodeTile,
}

impl Finder<'_> {
    /// The file at `location`, or the entry file of the folder there.
    pub(super) fn find(&self, location: &Location) -> Result<Input> {
        match location {
            Location::Path(path) if path.is_dir() => {
                let entry = self.entry_file_on_disk(path)?;
                log::info!("the folder opens through {}", printable(&file_name(&entry)));
                self.open(&Location::Path(entry))
            }
            Location::Path(_) => self.open(location),
            Location::Url(url) => self.find_on_server(url),
        }
    }

    fn open(&self, location: &Location) -> Result<Input> {
        // A file that would be refused anyway is not worth a long download.
        let check_download = |start: &[u8]| {
            let input = self.input(Arc::new(start.to_vec()), location, location.clone())?;
            recognise(self.formats, &input).map(drop)
        };
        let (bytes, found) = location.open_checked(&self.progress, &check_download)?;
        self.input(bytes, location, found)
    }

    fn input(&self, bytes: Arc<dyn Bytes>, asked: &Location, found: Location) -> Result<Input> {
        let (progress, decode_tile) = (self.progress.clone(), self.decode_tile);
        Input::new(bytes, Some(Surroundings { asked: asked.clone(), found, progress, decode_tile }))
    }

    fn entry_files(&self) -> impl Iterator<Item = EntryFile> {
        self.formats.iter().flat_map(|format| format.entry_files).copied()
    }

    fn entry_names(&self) -> impl Iterator<Item = &'static str> {
        self.entry_files().filter_map(|entry| match entry {
            EntryFile::Named(name) => Some(name),
            _ => None,
        })
    }

    /// A URL does not say whether it is a folder. The address of a folder or of an image service
    /// gives an error or a web page, and only then are the names of entry files tried.
    fn find_on_server(&self, url: &Url) -> Result<Input> {
        let location = Location::Url(url.clone());
        let direct = self.open(&location);
        let may_be_folder = match &direct {
            Ok(input) => identify(self.formats, input)?.is_none(),
            Err(error) => error.is_final(),
        };
        if !may_be_folder || self.entry_names().any(|name| url.path().ends_with(name)) {
            return direct;
        }
        for name in self.entry_names() {
            let entry = location.as_folder().file(name).and_then(|file| self.open(&file));
            if entry.as_ref().is_ok_and(|input| self.is_entry_file(input)) {
                log::info!("the address is a folder or a service, and opens through {name}");
                return entry;
            }
        }
        direct
    }

    /// Some servers answer every name with a page or a placeholder image, which does not count. A
    /// faulty descriptor does, so that the user is told of its fault.
    fn is_entry_file(&self, input: &Input) -> bool {
        match identify(self.formats, input) {
            Ok(Some((format, _))) => !format.entry_files.is_empty(),
            Ok(None) => false,
            Err(error) => error.is_in_data(),
        }
    }

    fn entry_file_on_disk(&self, folder: &Path) -> Result<PathBuf> {
        let listing = Folder::Path(folder.to_owned()).list()?.unwrap_or_default();
        // Copies from macOS have a hidden `._` twin for each file.
        let visible: Vec<_> =
            listing.iter().filter(|path| !file_name(path).starts_with('.')).cloned().collect();
        let (mut inside, mut beside, mut expected) = (Vec::new(), Vec::new(), Vec::new());
        for entry in self.entry_files() {
            match entry {
                EntryFile::Named(name) => {
                    let is_named = |path: &&PathBuf| file_name(path).eq_ignore_ascii_case(name);
                    inside.extend(listing.iter().filter(is_named).cloned());
                    expected.push(name);
                }
                EntryFile::Listed { description, pick } => {
                    inside.extend(pick(&visible));
                    expected.push(description);
                }
                EntryFile::Beside(find) => beside.extend(find(folder)),
            }
        }
        let mut found = if inside.is_empty() { beside } else { inside };
        found.sort();
        found.dedup();
        match &found[..] {
            [only] => Ok(only.clone()),
            [] => Err(ReadError::Absent(format!(
                "it is a folder with no tile set ({}); name an image in it",
                in_words(&expected, "or")
            ))),
            [first, second, ..] => Err(ReadError::Unsupported(printable(&format!(
                "it holds {} tile sets or slides; name one, such as {} or {}",
                found.len(),
                file_name(first),
                file_name(second)
            )))),
        }
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
