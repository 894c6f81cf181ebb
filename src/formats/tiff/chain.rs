//! The file's header, and its main list of IFDs.

use std::{collections::HashSet, sync::Arc};

use super::{
    ifd::{Ifd, TiffFile, if_usable},
    tag,
};
use crate::{
    base::{
        ReadError, Result,
        limits::{self, MAX_TIFF_DIRECTORIES},
    },
    io::Bytes,
};

const BIG_TIFF_VERSION: u8 = 43;

/// Each IFD gives the offset of the next. The chain is followed no further than is asked.
pub(super) struct IfdChain {
    /// Never empty.
    ifds: Vec<Ifd>,
    /// The offsets that have been tried, so that a chain which loops ends.
    visited: HashSet<u64>,
    is_broken: bool,
}

impl IfdChain {
    pub(super) fn open(bytes: Arc<dyn Bytes>) -> Result<Self> {
        let head = bytes.read(0, 4)?;
        let big_tiff = head[2..].contains(&BIG_TIFF_VERSION);
        let file = TiffFile { bytes, big_endian: head[0] == b'M', big_tiff, has_high_words: false };
        if let Some(first) = first_of_large_ndpi(&file)? {
            return Ok(Self::starting_at(first));
        }
        let first_offset = if big_tiff { file.bytes.read(8, 8)? } else { file.bytes.read(4, 4)? };
        let offset = file.number(&first_offset);
        if offset == 0 || offset >= file.bytes.size() {
            return Err(ReadError::damaged(
                "the file is cut short, or was never finished: the TIFF directory that describes the image is missing",
            ));
        }
        Ifd::read(&file, offset).map(Self::starting_at)
    }

    fn starting_at(first: Ifd) -> Self {
        Self { visited: HashSet::from([first.offset]), ifds: vec![first], is_broken: false }
    }

    pub(super) fn first(&self) -> &Ifd {
        &self.ifds[0]
    }

    /// `None` if the chain ends or breaks before it.
    pub(super) fn get(&mut self, index: usize) -> Result<Option<Ifd>> {
        while self.ifds.len() <= index {
            let last = &self.ifds[self.ifds.len() - 1];
            if last.next == 0 || !self.visited.insert(last.next) {
                return Ok(None);
            }
            let count = self.ifds.len() as u64 + 1;
            limits::check("or more TIFF directories", count, MAX_TIFF_DIRECTORIES as u64)?;
            match if_usable(Ifd::read(&last.file, last.next))? {
                Some(ifd) => self.ifds.push(ifd),
                None => self.is_broken = true,
            }
        }
        Ok(Some(self.ifds[index].clone()))
    }

    /// Every IFD, as far as the chain can be followed.
    pub(super) fn all(&mut self) -> Result<Vec<Ifd>> {
        self.get(MAX_TIFF_DIRECTORIES)?;
        Ok(self.ifds.clone())
    }

    /// Adds IFDs of another file to a chain that has been followed to its end.
    pub(super) fn extend(&mut self, ifds: Vec<Ifd>) {
        self.ifds.extend(ifds.into_iter().map(|mut ifd| {
            ifd.next = 0;
            ifd
        }));
    }

    /// Whether it was found to end at an IFD that cannot be read.
    pub(super) fn is_broken(&self) -> bool {
        self.is_broken
    }
}

/// NDPI keeps the header of a classic TIFF past 4 GB, but with a 64-bit offset. Only the tags at
/// that offset show that it is one.
fn first_of_large_ndpi(file: &TiffFile) -> Result<Option<Ifd>> {
    if file.big_tiff || file.big_endian || file.bytes.size() <= u32::MAX.into() {
        return Ok(None);
    }
    let offset = file.number(&file.bytes.read(4, 8)?);
    let file = TiffFile { has_high_words: true, ..file.clone() };
    Ok(if_usable(Ifd::read(&file, offset))?.filter(|ifd| ifd.has(tag::NDPI_FORMAT)))
}
