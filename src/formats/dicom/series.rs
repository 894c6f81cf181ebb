//! Finding the files that make up a slide: those of one series in one folder.

use std::{
    collections::HashSet,
    path::{Path, PathBuf},
    sync::Arc,
};

use super::instance::{Instance, SIGNATURE};
use crate::{
    base::{ReadError, Result, limits, text::printable},
    formats::{Surroundings, shared::file_within},
    io::{Bytes, Folder, Location},
};

/// Files in a slide's folder.
const MAX_FILES: usize = 10_000;

/// The files of a slide, and what the user should know about any that are missing.
pub(super) struct Series {
    pub(super) instances: Vec<Instance>,
    pub(super) warnings: Vec<String>,
}

fn open_if_dicom(path: &Path) -> Option<Arc<dyn Bytes>> {
    let (bytes, _) = Location::Path(path.to_owned()).open(&(Arc::new(|_, _| ()) as _)).ok()?;
    let (offset, signature) = SIGNATURE;
    (bytes.read(offset as u64, signature.len() as u64).ok()? == signature).then_some(bytes)
}

/// One file of each slide in a folder. If there is no slide, any DICOM file, so that opening it
/// says why it is none.
pub(in crate::formats) fn one_file_of_each_slide(paths: &[PathBuf]) -> Vec<PathBuf> {
    let (mut series, mut picked, mut other) = (HashSet::new(), Vec::new(), None);
    for path in paths.iter().take(MAX_FILES) {
        match open_if_dicom(path).map(Instance::open) {
            Some(Ok(instance)) if instance.is_level() => {
                let is_new = series.insert(instance.series().map(<[u8]>::to_vec));
                picked.extend(is_new.then(|| path.clone()));
            }
            Some(_) => other = other.or(Some(path)),
            None => {}
        }
    }
    if picked.is_empty() { other.cloned().into_iter().collect() } else { picked }
}

impl Series {
    pub(super) fn around(opened: Instance, place: Option<&Surroundings>) -> Result<Self> {
        let mut series = Self { instances: vec![opened], warnings: Vec::new() };
        let Some(place) = place else { return Ok(series) };
        let Some(files) = files_in(&place.asked.parent())? else {
            series.warnings.push(
                "the server does not list this file's folder, so any other levels and channels of the slide are left out".into(),
            );
            return Ok(series);
        };
        limits::check("files in its folder", files.len() as u64, MAX_FILES as u64)?;
        for file in files.iter().filter(|file| file.file_name() != place.asked.file_name()) {
            match file.open(&place.progress).and_then(|(bytes, _)| series.add(bytes)) {
                Ok(()) => {}
                Err(error @ ReadError::Transient(_)) => return Err(error),
                Err(ReadError::Unsupported(_) | ReadError::Absent(_)) => {}
                Err(error) => series
                    .warnings
                    .push(format!("{} is left out: {error}", printable(&file.file_name()))),
            }
        }
        Ok(series)
    }

    /// Adds a file if it belongs to the series and is not a copy of one already there.
    fn add(&mut self, bytes: Arc<dyn Bytes>) -> Result<()> {
        if bytes.size() < (SIGNATURE.0 + SIGNATURE.1.len()) as u64 {
            return Ok(());
        }
        let instance = Instance::open(bytes)?;
        let is_copy =
            |known: &Instance| known.uid == instance.uid && known.size() == instance.size();
        if instance.series().is_some()
            && instance.series() == self.instances[0].series()
            && !self.instances.iter().any(is_copy)
        {
            self.instances.push(instance);
        }
        Ok(())
    }
}

/// On a server, the files that the folder's index page links to. `None` if it has no such page.
fn files_in(folder: &Folder) -> Result<Option<Vec<Location>>> {
    if let Some(paths) = folder.list()? {
        return Ok(Some(
            paths.into_iter().filter(|path| path.is_file()).map(Location::Path).collect(),
        ));
    }
    let page = match folder.file("")?.read(limits::MAX_DESCRIPTOR_BYTES) {
        Ok(page) => String::from_utf8_lossy(&page).into_owned(),
        Err(error) if error.is_final() => return Ok(None),
        Err(error) => return Err(error),
    };
    let links = page.split("href=\"").skip(1).filter_map(|rest| rest.split('"').next());
    let names = links.map(|link| {
        percent_encoding::percent_decode_str(link.trim_start_matches("./")).decode_utf8_lossy()
    });
    let mut names: Vec<_> = names.filter(|name| !name.contains('/')).collect();
    names.sort();
    names.dedup();
    let files: Vec<_> = names.iter().filter_map(|name| file_within(folder, name).ok()).collect();
    Ok((!files.is_empty()).then_some(files))
}
