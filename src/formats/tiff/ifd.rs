//! An image file directory (IFD): a list of tags, whose values are read when they are asked for.

use std::{iter, ops::Range, sync::Arc};

use super::tag;
use crate::{
    base::{
        ReadError, Result,
        limits::{self, MAX_LEVELS, MAX_METADATA_BYTES, MAX_TIFF_TAGS},
    },
    codec::compression::unpack::integer_from_bytes,
    geometry::{LevelSize, size2},
    io::Bytes,
    source::Access,
};

/// Remote values up to this size are fetched together with the next IFD.
const SMALL_VALUE_BYTES: u64 = 16 << 10;
/// Writers that put each IFD after its pixels leave the last few within this much of the end.
const TAIL_BYTES: u64 = 384 << 10;
/// Enough for an overview and a mask at every level.
const MAX_SUB_IFDS: usize = 2 * MAX_LEVELS;

/// The types of a tag's values, but for those that take one byte.
mod field_type {
    pub(super) const SHORT: u16 = 3;
    pub(super) const LONG: u16 = 4;
    pub(super) const RATIONAL: u16 = 5;
    pub(super) const SSHORT: u16 = 8;
    pub(super) const SLONG: u16 = 9;
    pub(super) const SRATIONAL: u16 = 10;
    pub(super) const FLOAT: u16 = 11;
    pub(super) const DOUBLE: u16 = 12;
    pub(super) const IFD: u16 = 13;
    pub(super) const LONG8: u16 = 16;
    pub(super) const SLONG8: u16 = 17;
    pub(super) const IFD8: u16 = 18;
}

/// A file's bytes, and how its header says to read them.
#[derive(Clone)]
pub(super) struct TiffFile {
    pub(super) bytes: Arc<dyn Bytes>,
    pub(super) big_endian: bool,
    pub(super) big_tiff: bool,
    /// As in an NDPI file of more than 4 GB: each IFD has a 64-bit offset of the next, and then the
    /// high 32 bits of each entry's offset or value.
    pub(super) has_high_words: bool,
}

impl TiffFile {
    pub(super) fn number(&self, bytes: &[u8]) -> u64 {
        integer_from_bytes(bytes, self.big_endian)
    }

    fn offset_bytes(&self) -> usize {
        if self.big_tiff { 8 } else { 4 }
    }

    pub(super) fn access(&self) -> Access {
        if self.bytes.is_remote() { Access::RemoteRanges } else { Access::Local }
    }
}

#[derive(Clone)]
struct IfdEntry {
    tag: u16,
    field_type: u16,
    count: u64,
    /// Where in the file the values are.
    position: u64,
    /// Integers that stand in for those in the file.
    replacement: Option<Arc<[u64]>>,
}

impl IfdEntry {
    /// From its `bytes`, which are at `offset`: the tag, the type, the count, and then the values
    /// if they fit, or else their offset.
    fn parse(file: &TiffFile, bytes: &[u8], offset: u64, high_word: u64) -> Self {
        let (count, values) = bytes[4..].split_at(file.offset_bytes());
        let mut entry = Self {
            tag: file.number(&bytes[..2]) as u16,
            field_type: file.number(&bytes[2..4]) as u16,
            count: file.number(count),
            position: offset + (bytes.len() - values.len()) as u64,
            replacement: None,
        };
        let whole = high_word << 32 | file.number(values);
        if entry.length() > values.len() as u64 {
            entry.position = whole;
        } else if high_word != 0 && entry.field_type == field_type::LONG && entry.count == 1 {
            return Self::replacing(entry.tag, &[whole]);
        }
        entry
    }

    fn replacing(tag: u16, values: &[u64]) -> Self {
        let (count, replacement) = (values.len() as u64, Some(values.into()));
        Self { tag, field_type: field_type::LONG8, count, position: 0, replacement }
    }

    fn value_bytes(&self) -> u64 {
        use field_type::*;
        match self.field_type {
            SHORT | SSHORT => 2,
            LONG | SLONG | FLOAT | IFD => 4,
            RATIONAL | SRATIONAL | DOUBLE | LONG8 | SLONG8 | IFD8 => 8,
            _ => 1,
        }
    }

    fn length(&self) -> u64 {
        self.count.saturating_mul(self.value_bytes())
    }
}

/// A tag's integers, which may be too many to read at once.
pub(super) struct TagArray {
    file: TiffFile,
    entry: IfdEntry,
}

impl TagArray {
    /// How many values it claims, or as many as the file could hold.
    pub(super) fn count(&self) -> u64 {
        self.entry.count.min(self.file.bytes.size())
    }

    /// Where in the file some of the values are.
    pub(super) fn byte_range(&self, indices: Range<u64>) -> Range<u64> {
        if self.entry.replacement.is_some() {
            return 0..0;
        }
        let at = |index: u64| self.entry.position.saturating_add(index * self.entry.value_bytes());
        at(indices.start)..at(indices.end)
    }

    pub(super) fn values(&self, indices: Range<u64>) -> Result<Vec<u64>> {
        if let Some(values) = &self.entry.replacement {
            let wanted = values.get(indices.start as usize..indices.end as usize);
            return wanted.map(<[u64]>::to_vec).ok_or_else(ReadError::cut_short);
        }
        let range = self.byte_range(indices);
        let bytes = self.file.bytes.read(range.start, range.end - range.start)?;
        let values = bytes.chunks(self.entry.value_bytes() as usize);
        Ok(values.map(|value| self.file.number(value)).collect())
    }

    pub(super) fn get(&self, index: u64) -> Result<u64> {
        self.values(index..index + 1)?.pop().ok_or_else(ReadError::cut_short)
    }
}

#[derive(Clone)]
pub(super) struct Ifd {
    pub(super) file: TiffFile,
    /// Where in the file it is.
    pub(super) offset: u64,
    /// The offset of the next in its chain, or 0.
    pub(super) next: u64,
    entries: Arc<[IfdEntry]>,
}

impl Ifd {
    pub(super) fn read(file: &TiffFile, offset: u64) -> Result<Self> {
        let count_bytes = if file.big_tiff { 8 } else { 2 };
        let count = file.number(&file.bytes.read(offset, count_bytes)?);
        limits::check("tags in a TIFF directory", count, MAX_TIFF_TAGS)?;
        let (start, entry_bytes) = (offset + count_bytes, 4 + 2 * file.offset_bytes());
        let length = count * entry_bytes as u64;
        let (link_bytes, high_bytes) =
            if file.has_high_words { (8, 4 * count) } else { (file.offset_bytes() as u64, 0) };
        // Some writers end the file without the last IFD's offset of the next.
        let tail_bytes =
            file.bytes.size().saturating_sub(start + length).min(link_bytes + high_bytes);
        let bytes = file.bytes.read(start, length + tail_bytes)?;
        let (entries, tail) = bytes.split_at(length as usize);
        let (link, high_words) = tail.split_at(tail_bytes.min(link_bytes) as usize);
        let high_words = high_words.chunks(4).map(|word| file.number(word)).chain(iter::repeat(0));
        let entries = (entries.chunks(entry_bytes).zip((start..).step_by(entry_bytes)))
            .zip(high_words)
            .map(|((bytes, offset), high_word)| IfdEntry::parse(file, bytes, offset, high_word))
            .filter(|entry| entry.count > 0)
            .collect();
        let ifd = Self { file: file.clone(), offset, next: file.number(link), entries };
        if file.bytes.is_remote() {
            ifd.fetch_values_and_next();
        }
        Ok(ifd)
    }

    /// Saves the round trips that reading each value, and then the next IFD, would take.
    fn fetch_values_and_next(&self) {
        let size = self.file.bytes.size();
        let mut ranges = Vec::new();
        let mut add = |start: u64, length: u64| {
            if start < size {
                ranges.push(start..size.min(start + length));
            }
        };
        for entry in self.entries.iter().filter(|entry| entry.length() <= SMALL_VALUE_BYTES) {
            add(entry.position, entry.length());
        }
        if self.next != 0 {
            let is_near_end = size.saturating_sub(self.next) <= TAIL_BYTES;
            add(self.next, if is_near_end { TAIL_BYTES } else { SMALL_VALUE_BYTES });
        }
        self.file.bytes.fetch_ahead(&ranges);
    }

    fn entry(&self, tag: u16) -> Option<&IfdEntry> {
        self.entries.iter().find(|entry| entry.tag == tag)
    }

    /// This IFD with other integers in a tag, for writers whose own would be misread.
    pub(super) fn with(&self, tag: u16, values: &[u64]) -> Self {
        let others = self.entries.iter().filter(|entry| entry.tag != tag).cloned();
        let replaced = (!values.is_empty()).then(|| IfdEntry::replacing(tag, values));
        Self { entries: others.chain(replaced).collect(), ..self.clone() }
    }

    pub(super) fn has(&self, tag: u16) -> bool {
        self.entry(tag).is_some()
    }

    pub(super) fn array(&self, tag: u16) -> Option<TagArray> {
        self.entry(tag).map(|entry| TagArray { file: self.file.clone(), entry: entry.clone() })
    }

    /// A tag's first value.
    pub(super) fn integer(&self, tag: u16) -> Result<Option<u64>> {
        self.array(tag).map(|array| array.get(0)).transpose()
    }

    /// Up to `max_count` of a tag's values. Empty if it is absent.
    pub(super) fn integers(&self, tag: u16, max_count: u64) -> Result<Vec<u64>> {
        match self.array(tag) {
            Some(array) => array.values(0..array.count().min(max_count)),
            None => Ok(Vec::new()),
        }
    }

    /// A tag's first `N` values, if it has so many.
    pub(super) fn reals<const N: usize>(&self, tag: u16) -> Result<Option<[f64; N]>> {
        use field_type::{DOUBLE, FLOAT, RATIONAL, SLONG, SRATIONAL};
        let Some(entry) = self.entry(tag).filter(|entry| entry.count >= N as u64) else {
            return Ok(None);
        };
        if let Some(values) = &entry.replacement {
            return Ok(Some(std::array::from_fn(|index| values[index] as f64)));
        }
        let size = entry.value_bytes() as usize;
        let bytes = self.file.bytes.read(entry.position, (N * size) as u64)?;
        let number = |bytes| self.file.number(bytes);
        let signed = |bytes| f64::from(number(bytes) as i32);
        Ok(Some(std::array::from_fn(|index| {
            let value = &bytes[index * size..][..size];
            match entry.field_type {
                RATIONAL => number(&value[..4]) as f64 / number(&value[4..]) as f64,
                SRATIONAL => signed(&value[..4]) / signed(&value[4..]),
                SLONG => signed(value),
                FLOAT => f32::from_bits(number(value) as u32).into(),
                DOUBLE => f64::from_bits(number(value)),
                _ => number(value) as f64,
            }
        })))
    }

    pub(super) fn bytes(&self, tag: u16) -> Result<Option<Vec<u8>>> {
        let Some(entry) = self.entry(tag).filter(|entry| entry.replacement.is_none()) else {
            return Ok(None);
        };
        limits::check("bytes in a TIFF tag", entry.length(), MAX_METADATA_BYTES)?;
        self.file.bytes.read(entry.position, entry.length()).map(Some)
    }

    /// Empty if the tag is absent or damaged.
    pub(super) fn text(&self, tag: u16) -> Result<String> {
        let bytes = if_usable(self.bytes(tag))?.flatten().unwrap_or_default();
        let text = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
        Ok(String::from_utf8_lossy(text).into_owned())
    }

    /// A side that is not given is 0.
    pub(super) fn size(&self) -> Result<LevelSize> {
        Ok(size2(self.integer(tag::WIDTH)?.unwrap_or(0), self.integer(tag::HEIGHT)?.unwrap_or(0)))
    }

    /// The IFDs that this one lists as its own, and any chained to them. Damaged ones are left out.
    pub(super) fn sub_ifds(&self) -> Result<Vec<Self>> {
        let listed = self.integers(tag::SUB_IFDS, MAX_SUB_IFDS as u64);
        let mut offsets = if_usable(listed)?.unwrap_or_default();
        let mut sub_ifds = Vec::new();
        for index in 0..MAX_SUB_IFDS {
            let Some(&offset) = offsets.get(index) else { break };
            let Some(ifd) = if_usable(Self::read(&self.file, offset))? else { continue };
            if ifd.next != 0 && !offsets.contains(&ifd.next) {
                offsets.push(ifd.next);
            }
            sub_ifds.push(ifd);
        }
        Ok(sub_ifds)
    }
}

/// For a part that the image can do without: `None` if it is damaged, unsupported or too large.
/// A failure to get its bytes is still an error.
pub(super) fn if_usable<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.is_in_data() => {
            log::debug!("doing without a part of the TIFF: {error}");
            Ok(None)
        }
        other => other.map(Some),
    }
}
