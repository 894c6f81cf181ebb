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
mod layout;
mod level;
mod page;
mod scan;
mod segment;
mod segment_table;
mod single_jpeg;
mod source;
mod tag;

use std::sync::Arc;

use self::chain::IfdChain;
use super::Input;
use crate::{
    base::Result,
    source::{Selection, Source},
};

pub(super) fn open(input: &Input, selection: &Selection) -> Result<Arc<dyn Source>> {
    dialects::open(IfdChain::open(input.bytes())?, selection)
}
