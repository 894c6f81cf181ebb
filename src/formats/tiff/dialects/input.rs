//! What a dialect is given to read.

use std::sync::Arc;

use crate::{
    base::{Result, text::printable},
    formats::{
        Surroundings,
        shared::file_within,
        tiff::{assemble, chain::IfdChain, ifd::if_usable, layout::ImageLayout, tag},
    },
    io::{Bytes, Identity, Location, digest},
    source::{Selection, Source},
};

pub(super) struct TiffInput<'a> {
    pub(super) chain: IfdChain,
    /// The first IFD's description, in which most vendors put their metadata. It may name a
    /// patient, so it must not be logged.
    pub(super) description: String,
    pub(super) selection: &'a Selection,
    surroundings: Option<&'a Surroundings>,
    /// The files beside it that the image is read from.
    others: Vec<Arc<dyn Bytes>>,
    warnings: Vec<String>,
}

impl<'a> TiffInput<'a> {
    pub(super) fn new(
        chain: IfdChain,
        surroundings: Option<&'a Surroundings>,
        selection: &'a Selection,
    ) -> Result<Self> {
        let description = chain.first().text(tag::DESCRIPTION)?;
        Ok(Self {
            chain,
            description,
            selection,
            surroundings,
            others: Vec::new(),
            warnings: Vec::new(),
        })
    }

    /// Whether the file is called `name`, before or after links and redirects.
    pub(super) fn is_named(&self, name: &str) -> bool {
        self.own_places().any(|place| place.file_name() == name)
    }

    fn own_places(&self) -> impl Iterator<Item = &'a Location> + use<'a> {
        self.surroundings.into_iter().flat_map(|Surroundings { asked, found, .. }| [asked, found])
    }

    /// Where a file beside this one may be. Nowhere, if `name` would lead out of the folder.
    fn places_beside(&self, name: &str) -> Vec<Location> {
        let mut folders: Vec<_> = self.own_places().map(Location::parent).collect();
        folders.dedup();
        folders.iter().filter_map(|folder| file_within(folder, name).ok()).collect()
    }

    /// Whether a file of this name lies beside it. A server is not asked, and is taken to have it.
    pub(super) fn may_have_beside(&self, name: &str) -> bool {
        let places = self.places_beside(name);
        places.iter().any(|place| place.is_remote() || place.check_exists().is_ok())
    }

    /// The file of this name beside it, if there is one that can be read.
    pub(super) fn bytes_beside(&mut self, name: &str) -> Result<Option<Arc<dyn Bytes>>> {
        let Some(surroundings) = self.surroundings else { return Ok(None) };
        for place in self.places_beside(name) {
            match place.open(&surroundings.progress) {
                Ok((bytes, _)) => {
                    self.others.push(bytes.clone());
                    return Ok(Some(bytes));
                }
                Err(error) if error.is_final() => {
                    log::info!("doing without {}: {error}", printable(name))
                }
                Err(error) => return Err(error),
            }
        }
        Ok(None)
    }

    /// The TIFF of this name beside it, if there is one that can be read.
    pub(super) fn open_beside(&mut self, name: &str) -> Result<Option<IfdChain>> {
        let Some(bytes) = self.bytes_beside(name)? else { return Ok(None) };
        if_usable(IfdChain::open(bytes))
    }

    /// This file's identity, with a revision that also changes when one of the others does. `None`
    /// if no other was read.
    pub(super) fn identity_of_set(&self) -> Result<Option<Identity>> {
        if self.others.is_empty() {
            return Ok(None);
        }
        let Identity { content, mut revision } = self.chain.first().file.bytes.identity()?;
        for other in &self.others {
            revision += &other.identity()?.revision;
        }
        Ok(Some(Identity { content, revision: digest(revision) }))
    }

    /// Adds a warning to whatever is opened, by this dialect or a later one.
    pub(super) fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    /// Opens the image that `layout` finds in this file.
    pub(super) fn open(&self, layout: ImageLayout) -> Result<Arc<dyn Source>> {
        log::info!(
            "the dialect is {}; plane {} of {} has {} IFD(s) at full resolution, from byte {}",
            layout.format,
            self.selection.plane + 1,
            layout.planes.len(),
            layout.bases.len(),
            layout.bases[0].offset,
        );
        assemble::source_of(&self.with_warnings(layout), self.selection)
    }

    /// Adds what was found to be wrong with the file as a whole.
    pub(super) fn with_warnings(&self, mut layout: ImageLayout) -> ImageLayout {
        if self.chain.is_broken() {
            let warning = "the file is cut short or damaged; later pages or levels are missing";
            // Scripts look for it among the details.
            layout.details.push(("Warning", warning.into()));
            layout.warnings.push(warning.into());
        }
        layout.warnings.extend_from_slice(&self.warnings);
        layout
    }
}
