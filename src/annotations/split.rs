//! Cutting GeoJSON into its features as it is read, so that memory does not grow with the file's
//! length and a faulty feature spoils no other.
//!
//! The text may be a feature collection, an array of features as QuPath also writes, or a run of
//! features or geometries. This follows only brackets and strings. Each piece is parsed later.

use std::mem;

use anyhow::{Result, bail, ensure};

use super::read::MAX_FEATURE_BYTES;

#[derive(Default)]
pub(super) struct Splitter {
    /// The features that are whole, until they are taken.
    pub features: Vec<Vec<u8>>,
    /// The latest collection, with its list of features left empty. What follows that list is added once it has all come.
    pub collection: Vec<u8>,
    /// Whether there has been anything but white space.
    pub has_started: bool,
    /// The open object at the top, outside any list of features.
    outer: Vec<u8>,
    /// The open item of that list.
    item: Vec<u8>,
    depth: usize,
    /// The depth of the items, while a list of features is open.
    list_depth: Option<usize>,
    has_list: bool,
    is_in_string: bool,
    is_escaped: bool,
}

impl Splitter {
    pub fn push(&mut self, mut text: &[u8]) -> Result<()> {
        while !text.is_empty() {
            let length = self.length_of_plain_run(text);
            let is_in_list = self.list_depth.is_some();
            let open = if is_in_list { &mut self.item } else { &mut self.outer };
            open.extend_from_slice(&text[..length]);
            ensure!(
                open.len() <= MAX_FEATURE_BYTES,
                "a feature is longer than the limit of {} MB",
                MAX_FEATURE_BYTES >> 20
            );
            if let Some(&byte) = text.get(length) {
                self.take_structural(byte)?;
            }
            text = text.get(length + 1..).unwrap_or_default();
        }
        Ok(())
    }

    /// Whether the text so far ends where a file may.
    pub fn is_complete(&self) -> bool {
        self.depth == 0
    }

    /// Follows the text up to the next byte at which a feature or a list of them may start or end.
    fn length_of_plain_run(&mut self, text: &[u8]) -> usize {
        let floor = self.list_depth.unwrap_or(1);
        let mut depth = self.depth;
        let end = text.iter().position(|&byte| {
            if self.is_in_string {
                let was_escaped = mem::take(&mut self.is_escaped);
                self.is_escaped = byte == b'\\' && !was_escaped;
                self.is_in_string = byte != b'"' || was_escaped;
                return false;
            }
            match byte {
                _ if depth == 0 => return true,
                b'"' => self.is_in_string = true,
                b'[' | b']' | b'}' | b',' if depth == floor => return true,
                b'[' | b'{' => depth += 1,
                b']' | b'}' => depth -= 1,
                _ => {}
            }
            false
        });
        self.depth = depth;
        end.unwrap_or(text.len())
    }

    fn take_structural(&mut self, byte: u8) -> Result<()> {
        self.has_started |= matches!(byte, b'[' | b'{');
        match (byte, self.list_depth) {
            (b'[', Some(_)) => {
                self.item.push(byte);
                self.depth += 1;
            }
            (b',', Some(_)) => self.end_item(),
            (_, Some(_)) => {
                self.end_item();
                (self.depth, self.list_depth) = (self.depth - 1, None);
            }
            (b'[', None) if self.depth == 0 => (self.depth, self.list_depth) = (1, Some(1)),
            (b'[', None) if self.is_at_features() => {
                self.outer.extend_from_slice(b"[]");
                self.collection = [&self.outer[..], b"}"].concat();
                (self.depth, self.list_depth, self.has_list) = (2, Some(2), true);
            }
            (b'[' | b'{', None) => {
                self.outer.push(byte);
                self.depth += 1;
            }
            // What may stand between the objects of a sequence.
            (b' ' | b'\t' | b'\r' | b'\n' | b',' | b'\x1e' | b'\x1a', None) if self.depth == 0 => {}
            (_, None) if self.depth == 0 => bail!("it is not GeoJSON"),
            (b',', None) => self.outer.push(byte),
            (_, None) => {
                self.outer.push(byte);
                self.depth = 0;
                let whole = mem::take(&mut self.outer);
                if mem::take(&mut self.has_list) {
                    self.collection = whole;
                } else {
                    self.features.push(whole);
                }
            }
        }
        Ok(())
    }

    fn is_at_features(&self) -> bool {
        let key = self.outer.trim_ascii_end().strip_suffix(b":").unwrap_or_default();
        key.trim_ascii_end().ends_with(b"\"features\"")
    }

    fn end_item(&mut self) {
        if !self.item.trim_ascii().is_empty() {
            self.features.push(self.item.clone());
        }
        self.item.clear();
    }
}
