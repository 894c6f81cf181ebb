//! What a dialect is given to read.

use std::sync::Arc;

use crate::{
    base::Result,
    formats::tiff::{assemble, chain::IfdChain, layout::ImageLayout, tag},
    source::{Selection, Source},
};

pub(super) struct TiffInput<'a> {
    pub(super) chain: IfdChain,
    /// The first IFD's description, in which most vendors put their metadata. It may name a
    /// patient, so it must not be logged.
    pub(super) description: String,
    pub(super) selection: &'a Selection,
}

impl<'a> TiffInput<'a> {
    pub(super) fn new(chain: IfdChain, selection: &'a Selection) -> Result<Self> {
        let description = chain.first().text(tag::DESCRIPTION)?;
        Ok(Self { chain, description, selection })
    }

    /// Opens the image that `layout` finds in this file.
    pub(super) fn open(&self, mut layout: ImageLayout) -> Result<Arc<dyn Source>> {
        log::info!(
            "the dialect is {}; plane {} of {} has {} IFD(s) at full resolution, from byte {}",
            layout.format,
            self.selection.plane + 1,
            layout.planes.len(),
            layout.bases.len(),
            layout.bases[0].offset,
        );
        if self.chain.is_broken() {
            let warning = "the file is cut short or damaged; later pages or levels are missing";
            layout.details.push(("Warning", warning.into()));
        }
        assemble::source_of(&layout, self.selection)
    }
}
