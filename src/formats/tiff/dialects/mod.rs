//! The ways in which vendors arrange an image in a TIFF, and the list that tells them apart.
//!
//! A dialect is a file here and a row in [`DIALECTS`]. Its function sees the IFDs and the first
//! one's description, and does one of four things:
//!
//! - It gives `None`, because the file is not of its kind.
//! - It refuses the file by name, as [`camera_raw`] does.
//! - It fills in an [`ImageLayout`](super::layout::ImageLayout), which says which IFDs are planes,
//!   channels and levels, and at what scales. [`plain::layout`] gives one to start from.
//! - It makes a [`Source`] of its own, if its image is not one grid of segments at each level.
//!   [`stitch`] makes one of regions or overlapping tiles.
//!
//! [`geotiff`] has no row, because its tags may come with any dialect.

mod aperio;
mod argos;
mod camera_raw;
mod contiguous;
pub(super) mod geotiff;
mod hyperstack;
mod imagej;
mod input;
mod leica;
mod lsm;
mod metadata;
mod metamorph;
mod ndpi;
mod ome;
mod pages;
mod philips;
mod plain;
mod qptiff;
mod slide;
mod stitch;
mod thumbnail_first;
mod trestle;
mod ventana;
mod xml;

use std::sync::Arc;

use self::input::TiffInput;
use super::chain::IfdChain;
use crate::{
    base::Result,
    formats::{Input, Opened},
    source::{Selection, Source},
};

type Dialect = fn(&mut TiffInput<'_>) -> Result<Option<Arc<dyn Source>>>;

/// Tried in order. A file that none of them claims is [`plain`].
const DIALECTS: &[Dialect] = &[
    ndpi::open,
    camera_raw::open,
    imagej::open,
    ome::open,
    aperio::open,
    leica::open,
    ventana::open,
    philips::open,
    qptiff::open,
    argos::open,
    trestle::open,
    lsm::open,
    metamorph::open,
    thumbnail_first::open,
];

pub(super) fn open_input(file: &Input, chain: IfdChain, selection: &Selection) -> Result<Opened> {
    let mut input = TiffInput::new(chain, file.surroundings(), selection)?;
    let source = open_in_its_dialect(&mut input)?;
    Ok(Opened { source, identity: input.identity_of_set()? })
}

fn open_in_its_dialect(input: &mut TiffInput<'_>) -> Result<Arc<dyn Source>> {
    for open in DIALECTS {
        if let Some(source) = open(input)? {
            return Ok(source);
        }
    }
    plain::open(input)
}
