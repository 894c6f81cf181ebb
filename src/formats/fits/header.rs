//! The headers of a FITS file: a run of 80-letter cards before each unit of data.

use std::collections::HashMap;

use crate::{
    base::{ReadError, Result, limits},
    io::Bytes,
};

/// Headers and data are both padded to a multiple of this.
const RECORD_BYTES: u64 = 2880;
const CARD_BYTES: usize = 80;
const MAX_AXES: i64 = 999;

/// A header and data unit.
pub(super) struct Hdu {
    values: HashMap<String, String>,
    pub(super) data_start: u64,
}

impl Hdu {
    /// The unit that starts at `start`.
    pub(super) fn read(bytes: &dyn Bytes, start: u64) -> Result<Self> {
        let (mut values, mut at) = (HashMap::new(), start);
        loop {
            limits::check("or more bytes in a header", at - start, limits::MAX_METADATA_BYTES)?;
            let record = bytes.read(at, RECORD_BYTES)?;
            at += RECORD_BYTES;
            for card in record.chunks(CARD_BYTES) {
                let keyword = String::from_utf8_lossy(card[..8].trim_ascii_end());
                if keyword == "END" {
                    return Ok(Self { values, data_start: at });
                } else if card[8] == b'=' {
                    let value = parse_value(&String::from_utf8_lossy(&card[9..]));
                    values.entry(keyword.into_owned()).or_insert(value);
                }
            }
        }
    }

    pub(super) fn text(&self, keyword: &str) -> Option<&str> {
        self.values.get(keyword).map(String::as_str)
    }

    pub(super) fn is_true(&self, keyword: &str) -> bool {
        self.text(keyword) == Some("T")
    }

    /// Fortran writes the exponent of a double with a D.
    pub(super) fn number(&self, keyword: &str) -> Option<f64> {
        let number: f64 = self.text(keyword)?.replace(['D', 'd'], "E").parse().ok()?;
        number.is_finite().then_some(number)
    }

    pub(super) fn integer(&self, keyword: &str) -> Option<i64> {
        let whole =
            || self.number(keyword).filter(|number| number.fract() == 0.0).map(|n| n as i64);
        self.text(keyword)?.parse().ok().or_else(whole)
    }

    /// A count that the header must have.
    pub(super) fn count(&self, keyword: &str) -> Result<u64> {
        let count = self.integer(keyword).and_then(|count| u64::try_from(count).ok());
        count.ok_or_else(|| ReadError::damaged(format!("its header has no valid {keyword}")))
    }

    /// The lengths of the axes, fastest first. `keyword` is NAXIS, or ZNAXIS for a compressed image.
    pub(super) fn axes(&self, keyword: &str) -> Result<Vec<u64>> {
        let count = self.count(keyword)?;
        limits::check("axes", count, MAX_AXES as u64)?;
        (1..=count).map(|axis| self.count(&format!("{keyword}{axis}"))).collect()
    }

    /// Bits in a sample, negative for floating point. `keyword` is BITPIX or ZBITPIX.
    pub(super) fn bitpix(&self, keyword: &str) -> Result<i64> {
        let bitpix =
            self.integer(keyword).filter(|bits| matches!(bits, 8 | 16 | 32 | 64 | -32 | -64));
        bitpix.ok_or_else(|| ReadError::damaged(format!("its header has no valid {keyword}")))
    }

    /// Where the next unit would start.
    pub(super) fn end(&self) -> Result<u64> {
        let mut axes = self.axes("NAXIS")?;
        if axes.is_empty() {
            return Ok(self.data_start);
        } else if self.is_true("GROUPS") && axes[0] == 0 {
            axes.remove(0);
        }
        let (heap, groups) = (self.count("PCOUNT").unwrap_or(0), self.count("GCOUNT").unwrap_or(1));
        let samples = axes.iter().fold(1, |product: u64, &length| product.saturating_mul(length));
        let sample_bytes = self.bitpix("BITPIX")?.unsigned_abs() / 8;
        let length =
            samples.saturating_add(heap).saturating_mul(groups).saturating_mul(sample_bytes);
        limits::check("bytes of data", length, limits::MAX_FILE_BYTES)?;
        Ok(self.data_start + length.next_multiple_of(RECORD_BYTES))
    }
}

/// A card's value without its comment, and a string without its quotes.
fn parse_value(field: &str) -> String {
    let field = field.trim_start();
    let Some(quoted) = field.strip_prefix('\'') else {
        return field.split('/').next().unwrap_or_default().trim_end().to_owned();
    };
    // A quote within a string is written twice.
    let quoted = quoted.replace("''", "\0");
    quoted.split('\'').next().unwrap_or_default().trim_end().replace('\0', "'")
}
