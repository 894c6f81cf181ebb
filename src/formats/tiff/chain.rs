//! The file's header, and its main list of IFDs.

use std::{collections::HashSet, sync::Arc};

use super::ifd::{Ifd, TiffFile, if_usable};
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
        let file = TiffFile { bytes, big_endian: head[0] == b'M', big_tiff };
        let first_offset = if big_tiff { file.bytes.read(8, 8)? } else { file.bytes.read(4, 4)? };
        let offset = file.number(&first_offset);
        if offset == 0 || offset >= file.bytes.size() {
            return Err(ReadError::damaged(
                "the file is cut short, or was never finished: the TIFF directory that describes the image is missing",
            ));
        }
        let ifds = vec![Ifd::read(&file, offset)?];
        Ok(Self { ifds, visited: HashSet::from([offset]), is_broken: false })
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

    /// Whether it was found to end at an IFD that cannot be read.
    pub(super) fn is_broken(&self) -> bool {
        self.is_broken
    }
}
