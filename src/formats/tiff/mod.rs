//! TIFF and BigTIFF.
//!
//! | Term | Meaning |
//! |---|---|
//! | IFD | An image file directory: the tags of one stored image |
//! | Page | An IFD read as an image, with all that decoding it needs |
//! | Segment | A tile or a strip of a page |
//! | Base | An IFD at full resolution |
//! | Overview | An IFD that holds a base at a lower resolution |
//!
//! To open a file, one of the [`dialects`] says which IFDs hold the chosen plane, as a [`layout`].
//! [`assemble`] makes an `Info` and [`level`]s of that, and [`source`] serves them.
//!
//! To read a chunk, [`gather`] collects its samples from each [`segment`] under it, and
//! [`interpretation`] turns them into pixels.

mod assemble;
mod chain;
mod coding;
mod dialects;
mod gather;
mod ifd;
mod interpretation;
mod lab;
mod layout;
mod level;
mod old_jpeg;
mod overview_file;
mod page;
mod picture;
mod raw_strips;
mod scan;
mod segment;
mod segment_table;
mod single_jpeg;
mod source;
mod tag;

use std::sync::Arc;

use self::{chain::IfdChain, dialects::geotiff};
use super::{Input, Opened};
use crate::{
    base::Result,
    io::digest,
    source::{PixelSize, Selection},
    world::Georeference,
};

pub(super) fn open(input: &Input, selection: &Selection) -> Result<Opened> {
    let mut chain = IfdChain::open(input.bytes())?;
    let overview_file = overview_file::add_to(&mut chain, input)?;
    let mut opened = dialects::open_input(input, chain, selection)?;
    if let Some(overviews) = overview_file {
        // Cached tiles follow both files. Bookmarks stay with the image alone.
        let mut identity = opened.identity.map_or_else(|| input.bytes().identity(), Ok)?;
        identity.revision = digest(identity.revision + &overviews.identity()?.revision);
        opened.identity = Some(identity);
    }
    Ok(opened)
}

/// What a TIFF inside another file says of that file's place on the map.
pub(super) fn georeference_of(tiff: Vec<u8>) -> Option<(Georeference, Option<PixelSize>)> {
    let chain = IfdChain::open(Arc::new(tiff)).ok()?;
    Some((geotiff::georeference(chain.first()).ok()??, geotiff::pixel_size(chain.first()).ok()?))
}
