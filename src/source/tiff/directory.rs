//! The container: directories of tags, whose values are read when they are asked for.

use std::{collections::HashSet, ops::Range, sync::Arc};

use super::tag;
use crate::source::{
    Result, SourceError,
    bytes::Bytes,
    limits::{self, MAX_METADATA_BYTES, MAX_TIFF_DIRECTORIES, MAX_TIFF_TAGS},
};

/// Remote values up to this size are fetched together with the next directory.
const SMALL_VALUE_BYTES: u64 = 16 << 10;
/// Writers that put each directory after its data leave the last few within this much of the end.
const TAIL_BYTES: u64 = 384 << 10;

#[derive(Clone)]
pub struct File {
    pub bytes: Arc<dyn Bytes>,
    pub big_endian: bool,
    pub big_tiff: bool,
}

impl File {
    fn number(&self, bytes: &[u8]) -> u64 {
        let append = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        if self.big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rev().fold(0, append)
        }
    }

    fn offset_bytes(&self) -> usize {
        if self.big_tiff { 8 } else { 4 }
    }
}

#[derive(Clone, Copy)]
struct Entry {
    tag: u16,
    kind: u16,
    count: u64,
    /// Where the values lie, which is within the entry if they are few.
    position: u64,
}

impl Entry {
    fn value_bytes(&self) -> u64 {
        match self.kind {
            3 | 8 => 2,
            4 | 9 | 11 | 13 => 4,
            5 | 10 | 12 | 16..=18 => 8,
            _ => 1,
        }
    }

    fn length(&self) -> u64 {
        self.count.saturating_mul(self.value_bytes())
    }
}

/// An array of integers that may be too long to read whole.
pub struct Table {
    file: File,
    entry: Entry,
}

impl Table {
    /// How many values it claims, or as many as the file could hold.
    pub fn count(&self) -> u64 {
        self.entry.count.min(self.file.bytes.size())
    }

    /// The bytes that hold some of the values.
    pub fn place_of(&self, indices: Range<u64>) -> Range<u64> {
        let at = |index: u64| self.entry.position.saturating_add(index * self.entry.value_bytes());
        at(indices.start)..at(indices.end)
    }

    pub fn values(&self, indices: Range<u64>) -> Result<Vec<u64>> {
        let place = self.place_of(indices);
        let bytes = self.file.bytes.read(place.start, place.end - place.start)?;
        Ok(bytes
            .chunks(self.entry.value_bytes() as usize)
            .map(|value| self.file.number(value))
            .collect())
    }

    pub fn get(&self, index: u64) -> Result<u64> {
        let value = self.values(index..index + 1)?.pop();
        value.ok_or_else(|| SourceError::unreadable("the file is cut short"))
    }
}

#[derive(Clone)]
pub struct Directory {
    pub file: File,
    entries: Arc<[Entry]>,
    next: u64,
}

impl Directory {
    fn read(file: &File, offset: u64) -> Result<Self> {
        let (word, count_bytes) = (file.offset_bytes(), if file.big_tiff { 8 } else { 2 });
        let count = file.number(&file.bytes.read(offset, count_bytes)?);
        limits::check("tags in a TIFF directory", count, MAX_TIFF_TAGS)?;
        let (start, entry_bytes) = (offset + count_bytes, 4 + 2 * word);
        let length = count * entry_bytes as u64;
        // Some writers end the file without the last link.
        let link_bytes = file.bytes.size().saturating_sub(start + length).min(word as u64);
        let bytes = file.bytes.read(start, length + link_bytes)?;
        let (entries, link) = bytes.split_at(length as usize);
        let entries = entries.chunks(entry_bytes).enumerate().map(|(index, bytes)| {
            let entry = Entry {
                tag: file.number(&bytes[..2]) as u16,
                kind: file.number(&bytes[2..4]) as u16,
                count: file.number(&bytes[4..4 + word]),
                position: start + (index * entry_bytes + 4 + word) as u64,
            };
            if entry.length() <= word as u64 {
                return entry;
            }
            Entry { position: file.number(&bytes[4 + word..]), ..entry }
        });
        let entries = entries.filter(|entry| entry.count > 0).collect();
        let directory = Self { file: file.clone(), entries, next: file.number(link) };
        if file.bytes.is_remote() {
            directory.fetch_what_follows();
        }
        Ok(directory)
    }

    /// Saves the round trips that reading each value, and then the next directory, would take.
    fn fetch_what_follows(&self) {
        let size = self.file.bytes.size();
        let small = self.entries.iter().filter(|entry| entry.length() <= SMALL_VALUE_BYTES);
        let next_bytes = if size.saturating_sub(self.next) <= TAIL_BYTES {
            TAIL_BYTES
        } else {
            SMALL_VALUE_BYTES
        };
        let ranges: Vec<_> = (small.map(|entry| (entry.position, entry.length())))
            .chain((self.next != 0).then_some((self.next, next_bytes)))
            .filter(|&(start, _)| start < size)
            .map(|(start, length)| start..size.min(start + length))
            .collect();
        self.file.bytes.fetch_ahead(&ranges);
    }

    fn entry(&self, tag: u16) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.tag == tag)
    }

    pub fn has(&self, tag: u16) -> bool {
        self.entry(tag).is_some()
    }

    pub fn table(&self, tag: u16) -> Option<Table> {
        self.entry(tag).map(|&entry| Table { file: self.file.clone(), entry })
    }

    /// A tag's first value.
    pub fn integer(&self, tag: u16) -> Result<Option<u64>> {
        self.table(tag).map(|table| table.get(0)).transpose()
    }

    /// A tag's first values, at `most` so many. None if it is absent.
    pub fn integers(&self, tag: u16, most: u64) -> Result<Vec<u64>> {
        self.table(tag).map_or(Ok(Vec::new()), |table| table.values(0..table.count().min(most)))
    }

    /// A tag's first `N` values, if it has so many.
    pub fn reals<const N: usize>(&self, tag: u16) -> Result<Option<[f64; N]>> {
        let Some(entry) = self.entry(tag).filter(|entry| entry.count >= N as u64) else {
            return Ok(None);
        };
        let size = entry.value_bytes() as usize;
        let bytes = self.file.bytes.read(entry.position, (N * size) as u64)?;
        let number = |bytes| self.file.number(bytes);
        Ok(Some(std::array::from_fn(|index| {
            let value = &bytes[index * size..][..size];
            match entry.kind {
                5 | 10 => number(&value[..4]) as f64 / number(&value[4..]) as f64,
                11 => f32::from_bits(number(value) as u32).into(),
                12 => f64::from_bits(number(value)),
                _ => number(value) as f64,
            }
        })))
    }

    pub fn bytes(&self, tag: u16) -> Result<Option<Vec<u8>>> {
        let Some(entry) = self.entry(tag) else { return Ok(None) };
        limits::check("bytes in a TIFF tag", entry.length(), MAX_METADATA_BYTES)?;
        self.file.bytes.read(entry.position, entry.length()).map(Some)
    }

    /// Empty if the tag is absent or damaged.
    pub fn text(&self, tag: u16) -> Result<String> {
        let bytes = if_sound(self.bytes(tag))?.flatten().unwrap_or_default();
        let text = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
        Ok(String::from_utf8_lossy(text).into_owned())
    }

    pub fn size(&self) -> Result<[u64; 2]> {
        Ok([self.integer(tag::WIDTH)?.unwrap_or(0), self.integer(tag::HEIGHT)?.unwrap_or(0)])
    }

    /// The directories under this one: those that it lists, and those chained to them.
    pub fn children(&self) -> Result<Vec<Self>> {
        let most = 2 * limits::MAX_LEVELS;
        let mut offsets =
            if_sound(self.integers(tag::SUB_DIRECTORIES, most as u64))?.unwrap_or_default();
        let (mut children, mut index) = (Vec::new(), 0);
        while let Some(&offset) = offsets.get(index).filter(|_| index < most) {
            index += 1;
            let Some(child) = if_sound(Self::read(&self.file, offset))? else { continue };
            if child.next != 0 && !offsets.contains(&child.next) {
                offsets.push(child.next);
            }
            children.push(child);
        }
        Ok(children)
    }
}

/// `None` for a part that is damaged, where the image can do without it.
pub fn if_sound<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(SourceError::Unreadable(_)) => Ok(None),
        other => other.map(Some),
    }
}

/// The file's main list of directories, followed no further than is asked.
pub struct Chain {
    directories: Vec<Directory>,
    visited: HashSet<u64>,
    /// It ended at a link that leads nowhere.
    pub is_broken: bool,
}

impl Chain {
    pub fn open(bytes: Arc<dyn Bytes>) -> Result<Self> {
        let head = bytes.read(0, 4)?;
        let file = File { bytes, big_endian: head[0] == b'M', big_tiff: head[2..].contains(&43) };
        let word = file.offset_bytes() as u64;
        let offset = file.number(&file.bytes.read(word, word)?);
        if offset == 0 || offset >= file.bytes.size() {
            return Err(SourceError::unreadable(
                "the file is cut short, or was never finished: the TIFF directory that describes the image is missing",
            ));
        }
        let directories = vec![Directory::read(&file, offset)?];
        Ok(Self { directories, visited: HashSet::from([offset]), is_broken: false })
    }

    pub fn first(&self) -> &Directory {
        &self.directories[0]
    }

    pub fn get(&mut self, index: usize) -> Result<Option<Directory>> {
        while let Some(last) = self.directories.last().filter(|_| self.directories.len() <= index) {
            if last.next == 0 || !self.visited.insert(last.next) {
                break;
            }
            let count = self.directories.len() as u64 + 1;
            limits::check("or more TIFF directories", count, MAX_TIFF_DIRECTORIES as u64)?;
            match if_sound(Directory::read(&last.file, last.next))? {
                Some(directory) => self.directories.push(directory),
                None => self.is_broken = true,
            }
        }
        Ok(self.directories.get(index).cloned())
    }
}
