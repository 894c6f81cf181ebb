//! An MRXS slide's index, and the data files that it points into.

use std::{ops::Range, sync::Arc};

use super::slidedat::Slidedat;
use crate::{
    base::{ReadError, Result, fields::Fields, limits, text::printable},
    formats::shared::{file_within, memo::Memo},
    io::{Bytes, Folder, Progress},
};

const VERSION_BYTES: u64 = 5;
const MAX_DATA_FILES: u64 = 10_000;

/// Some bytes in one of the data files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Blob {
    pub(super) file: u32,
    offset: u32,
    length: u32,
}

impl Blob {
    fn read(fields: &mut Fields<'_>) -> Result<Self> {
        let mut number = || fields.unsigned(4).map(|number| number as u32);
        Ok(Self { offset: number()?, length: number()?, file: number()? })
    }

    pub(super) fn span(&self) -> Range<u64> {
        self.offset.into()..u64::from(self.offset) + u64::from(self.length)
    }
}

pub(super) struct Index {
    pub(super) bytes: Arc<dyn Bytes>,
    /// Where the tables of records start, for the zoom levels and for everything else.
    hierarchical_root: u64,
    other_root: u64,
    folder: Folder,
    progress: Progress,
    file_names: Vec<String>,
    files: Memo<u32, Arc<dyn Bytes>>,
}

fn open_file(folder: &Folder, name: &str, progress: &Progress) -> Result<Arc<dyn Bytes>> {
    let opened = file_within(folder, name)?.open(progress);
    Ok(opened.map_err(|error| error.reworded(|cause| format!("{}: {cause}", printable(name))))?.0)
}

impl Index {
    pub(super) fn open(folder: Folder, slidedat: &Slidedat, progress: &Progress) -> Result<Self> {
        let bytes =
            open_file(&folder, &slidedat.need::<String>("HIERARCHICAL", "INDEXFILE")?, progress)?;
        let id: String = slidedat.need("GENERAL", "SLIDE_ID")?;
        let header = bytes.read(VERSION_BYTES, id.len() as u64 + 8)?;
        let mut fields = Fields::little_endian(&header);
        if fields.take(id.len() as u64)? != id.as_bytes() {
            return Err(ReadError::damaged("its index belongs to another slide"));
        }
        let count = slidedat.need("DATAFILE", "FILE_COUNT")?;
        limits::check("data files", count, MAX_DATA_FILES)?;
        Ok(Self {
            hierarchical_root: fields.unsigned(4)?,
            other_root: fields.unsigned(4)?,
            bytes,
            folder,
            progress: progress.clone(),
            file_names: (0..count)
                .map(|number| slidedat.need("DATAFILE", &format!("FILE_{number}")))
                .collect::<Result<_>>()?,
            files: Memo::new(u64::MAX, |_| 0),
        })
    }

    /// The images of a zoom level, each with its number in the finest level's grid.
    pub(super) fn images(&self, record: usize) -> Result<Vec<(u64, Blob)>> {
        let items = self.items(self.hierarchical_root, record, 16)?;
        let (mut fields, mut images) = (Fields::little_endian(&items), Vec::new());
        while !fields.is_empty() {
            images.push((fields.unsigned(4)?, Blob::read(&mut fields)?));
        }
        Ok(images)
    }

    /// The data of a record that is no zoom level. `None` if it has none.
    pub(super) fn attachment(&self, record: usize) -> Result<Option<Blob>> {
        let items = self.items(self.other_root, record, 20)?;
        // Two numbers that are nearly always zero come first.
        items.get(8..).map(|item| Blob::read(&mut Fields::little_endian(item))).transpose()
    }

    /// A record is a linked list of pages, each a count, the next page's offset, and its items.
    fn items(&self, root: u64, record: usize, item_bytes: u64) -> Result<Vec<u8>> {
        let mut page =
            Fields::little_endian(&self.bytes.read(root + 4 * record as u64, 4)?).unsigned(4)?;
        let (mut items, mut bytes_read) = (Vec::new(), 0);
        while page != 0 {
            let header = self.bytes.read(page, 8)?;
            let mut fields = Fields::little_endian(&header);
            let length = fields.unsigned(4)? * item_bytes;
            bytes_read += 8 + length;
            if bytes_read > self.bytes.size() {
                return Err(ReadError::damaged("its index is damaged"));
            }
            limits::check("or more images", bytes_read / item_bytes, limits::MAX_MOSAIC_PIECES)?;
            items.extend(self.bytes.read(page + 8, length)?);
            page = fields.unsigned(4)?;
        }
        Ok(items)
    }

    pub(super) fn file(&self, number: u32) -> Result<Arc<dyn Bytes>> {
        let name = self
            .file_names
            .get(number as usize)
            .ok_or_else(|| ReadError::damaged("its index names a data file that it lacks"))?;
        let file =
            self.files.get_or_read(&number, || open_file(&self.folder, name, &self.progress))?;
        Ok(Arc::clone(&file))
    }

    pub(super) fn read(&self, blob: Blob) -> Result<Vec<u8>> {
        limits::check("bytes in an image", blob.length.into(), limits::MAX_CHUNK_BYTES)?;
        self.file(blob.file)?.read(blob.offset.into(), blob.length.into())
    }
}
