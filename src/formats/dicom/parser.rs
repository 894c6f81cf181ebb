//! DICOM's data elements, little-endian, with explicit or implicit value representations (VRs).

use std::{
    io::{BufReader, Read},
    sync::Arc,
};

use super::tag::{self, Tag};
use crate::{
    base::{ReadError, Result, fields::Fields, limits, text::printable},
    io::{Bytes, Reader},
};

const MAX_NESTING: usize = 16;
/// Kept elements and items in one data set, those nested in it included.
const MAX_KEPT: u64 = 100_000;
const UNDEFINED_LENGTH: u64 = 0xFFFF_FFFF;
/// The VRs whose length takes four bytes and not two.
const LONG_VRS: [&[u8; 2]; 13] =
    [b"OB", b"OD", b"OF", b"OL", b"OV", b"OW", b"SQ", b"SV", b"UC", b"UN", b"UR", b"UT", b"UV"];

/// The elements that [`tag`] lists.
#[derive(Default)]
pub(super) struct DataSet {
    values: Vec<(Tag, Vec<u8>)>,
    sequences: Vec<(Tag, Vec<DataSet>)>,
}

impl DataSet {
    pub(super) fn bytes(&self, tag: Tag) -> Option<&[u8]> {
        self.values
            .iter()
            .find(|(found, value)| *found == tag && !value.is_empty())
            .map(|(_, value)| &value[..])
    }

    pub(super) fn text(&self, tag: Tag) -> Option<String> {
        Some(printable(String::from_utf8_lossy(self.bytes(tag)?).trim_matches([' ', '\0'])))
    }

    /// One of the values of a text that has several.
    pub(super) fn word(&self, tag: Tag, index: usize) -> Option<&str> {
        let word = self.bytes(tag)?.split(|&byte| byte == b'\\').nth(index)?;
        Some(str::from_utf8(word).ok()?.trim_matches([' ', '\0']))
    }

    /// A number that is written as text.
    pub(super) fn decimal(&self, tag: Tag, index: usize) -> Option<f64> {
        self.word(tag, index)?.parse().ok().filter(|number: &f64| number.is_finite())
    }

    pub(super) fn unsigned(&self, tag: Tag) -> Option<u64> {
        let bytes = self.bytes(tag)?;
        Fields::little_endian(bytes).unsigned(bytes.len().min(4) as u64).ok()
    }

    pub(super) fn signed(&self, tag: Tag) -> Option<i64> {
        Fields::little_endian(self.bytes(tag)?).signed(4).ok()
    }

    pub(super) fn items(&self, tag: Tag) -> &[Self] {
        self.sequences.iter().find(|(found, _)| *found == tag).map_or(&[], |(_, items)| items)
    }

    pub(super) fn first(&self, tag: Tag) -> Option<&Self> {
        self.items(tag).first()
    }
}

/// What comes before an element's value.
#[derive(Clone, Copy)]
pub(super) struct Element {
    pub(super) tag: Tag,
    /// `None` if a delimiter ends it.
    pub(super) length: Option<u64>,
    /// What an element of unknown VR holds has implicit VRs, whatever the file has.
    is_unknown: bool,
}

pub(super) struct Parser {
    reader: BufReader<Reader>,
    size: u64,
    pub(super) position: u64,
    explicit_vr: bool,
    depth: usize,
    /// Elements and items, and their bytes, that the data set being read has kept.
    kept: (u64, u64),
}

impl Parser {
    pub(super) fn new(bytes: &Arc<dyn Bytes>, position: u64, explicit_vr: bool) -> Self {
        let reader = BufReader::with_capacity(32 << 10, Reader::new(bytes.clone(), position));
        Self { reader, size: bytes.size(), position, explicit_vr, depth: 0, kept: (0, 0) }
    }

    /// The elements before the first whose tag is `limit` or later, and where that one starts.
    pub(super) fn read_before(mut self, limit: Tag) -> Result<(DataSet, u64)> {
        let mut set = DataSet::default();
        while self.position < self.size {
            let (start, tag) = (self.position, self.tag()?);
            if tag >= limit {
                return Ok((set, start));
            }
            let element = self.rest_of_element(tag)?;
            self.keep_or_skip(element, &mut set)?;
        }
        Ok((set, self.size))
    }

    pub(super) fn element(&mut self) -> Result<Element> {
        let tag = self.tag()?;
        self.rest_of_element(tag)
    }

    pub(super) fn value(&mut self, element: Element) -> Result<Vec<u8>> {
        let length =
            element.length.ok_or_else(|| ReadError::damaged("a DICOM value has no length"))?;
        self.kept.1 += length;
        limits::check("or more bytes of metadata", self.kept.1, limits::MAX_METADATA_BYTES)?;
        self.advance(length)?;
        let mut value = vec![0; length as usize];
        self.reader.read_exact(&mut value)?;
        Ok(value)
    }

    pub(super) fn skip(&mut self, element: Element) -> Result<()> {
        match element.length {
            Some(length) => {
                self.advance(length)?;
                Ok(self.reader.seek_relative(length as i64)?)
            }
            None => self.within(element, &mut |parser, inner| parser.skip(inner)),
        }
    }

    /// Reads a sequence that may be too long to hold, and hands its items over one at a time.
    pub(super) fn for_each_item(
        &mut self,
        sequence: Element,
        mut take: impl FnMut(DataSet) -> Result<()>,
    ) -> Result<()> {
        self.within(sequence, &mut |parser, item| {
            parser.kept = (0, 0);
            take(parser.item(item)?)
        })
    }

    fn item(&mut self, item: Element) -> Result<DataSet> {
        self.count_kept()?;
        let mut set = DataSet::default();
        self.within(item, &mut |parser, element| parser.keep_or_skip(element, &mut set))?;
        Ok(set)
    }

    fn keep_or_skip(&mut self, element: Element, set: &mut DataSet) -> Result<()> {
        if tag::VALUES.contains(&element.tag) {
            self.count_kept()?;
            set.values.push((element.tag, self.value(element)?));
        } else if tag::SEQUENCES.contains(&element.tag) {
            self.count_kept()?;
            let mut items = Vec::new();
            self.within(element, &mut |parser, item| {
                parser.item(item).map(|item| items.push(item))
            })?;
            set.sequences.push((element.tag, items));
        } else {
            self.skip(element)?;
        }
        Ok(())
    }

    /// Calls `read` for each item of a sequence, or each element of an item. It must consume it.
    fn within(
        &mut self,
        outer: Element,
        read: &mut dyn FnMut(&mut Self, Element) -> Result<()>,
    ) -> Result<()> {
        self.depth += 1;
        limits::check("or more levels of nesting", self.depth as u64, MAX_NESTING as u64)?;
        let explicit_vr = self.explicit_vr;
        self.explicit_vr &= !outer.is_unknown;
        let end = outer.length.map_or(u64::MAX, |length| self.position + length);
        while self.position < end {
            let inner = self.element()?;
            if matches!(inner.tag, tag::ITEM_END | tag::SEQUENCE_END) {
                break;
            }
            read(self, inner)?;
        }
        self.explicit_vr = explicit_vr;
        self.depth -= 1;
        Ok(())
    }

    fn count_kept(&mut self) -> Result<()> {
        self.kept.0 += 1;
        limits::check("or more attributes", self.kept.0, MAX_KEPT)
    }

    fn tag(&mut self) -> Result<Tag> {
        Ok(u32::from_le_bytes(self.take()?).rotate_left(16))
    }

    fn rest_of_element(&mut self, tag: Tag) -> Result<Element> {
        // Items and delimiters never have a VR.
        let has_vr = self.explicit_vr && tag < tag::ITEM;
        let vr: Option<[u8; 2]> = if has_vr { Some(self.take()?) } else { None };
        let length = match vr {
            Some(vr) if !LONG_VRS.contains(&&vr) => u16::from_le_bytes(self.take()?).into(),
            Some(_) => {
                let _reserved: [u8; 2] = self.take()?;
                u32::from_le_bytes(self.take()?).into()
            }
            None => u32::from_le_bytes(self.take()?).into(),
        };
        Ok(Element {
            tag,
            length: (length != UNDEFINED_LENGTH).then_some(length),
            is_unknown: vr == Some(*b"UN"),
        })
    }

    fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.advance(N as u64)?;
        let mut bytes = [0; N];
        self.reader.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    fn advance(&mut self, length: u64) -> Result<()> {
        self.position += length;
        if self.position > self.size { Err(ReadError::cut_short()) } else { Ok(()) }
    }
}
