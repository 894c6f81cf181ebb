//! The binary table that holds a compressed image: a row for each tile.

use std::{collections::HashMap, ops::Range};

use super::header::Hdu;
use crate::base::{ReadError, Result, fields::Fields, limits};

const MAX_COLUMNS: u64 = 999;

pub(super) struct Table {
    start: u64,
    row_bytes: u64,
    pub(super) rows: u64,
    heap_start: u64,
    columns: HashMap<String, Column>,
}

#[derive(Clone, Copy)]
struct Column {
    offset: u64,
    /// TFORM's letter. P and Q point to an array in the heap.
    kind: u8,
    /// For P and Q, the letter of the array's elements.
    element: u8,
}

/// The bytes in a value of the type with this letter.
fn bytes_of(kind: u8) -> Result<u64> {
    Ok(match kind {
        b'L' | b'B' | b'A' => 1,
        b'I' => 2,
        b'J' | b'E' => 4,
        b'K' | b'D' | b'C' | b'P' => 8,
        b'M' | b'Q' => 16,
        _ => return Err(ReadError::damaged("its table of tiles has a column of an unknown type")),
    })
}

impl Table {
    pub(super) fn read(hdu: &Hdu) -> Result<Self> {
        let (row_bytes, rows, count) =
            (hdu.count("NAXIS1")?, hdu.count("NAXIS2")?, hdu.count("TFIELDS")?);
        limits::check("columns", count, MAX_COLUMNS)?;
        limits::check("bytes in a row of its table", row_bytes, limits::MAX_METADATA_BYTES)?;
        limits::check("tiles", rows, u32::MAX.into())?;
        let (mut columns, mut offset) = (HashMap::new(), 0u64);
        for number in 1..=count {
            // A repeat count, a letter, and for P and Q a second letter.
            let form = hdu.text(&format!("TFORM{number}")).unwrap_or_default().trim();
            let letters = form.trim_start_matches(|letter: char| letter.is_ascii_digit());
            let repeat: u64 = form[..form.len() - letters.len()].parse().unwrap_or(1);
            let letter = |at: usize| letters.as_bytes().get(at).copied().unwrap_or(0);
            let name = hdu.text(&format!("TTYPE{number}")).unwrap_or_default().to_uppercase();
            columns.insert(name, Column { offset, kind: letter(0), element: letter(1) });
            offset = offset.saturating_add(repeat.saturating_mul(bytes_of(letter(0))?));
        }
        let heap_start =
            hdu.data_start.saturating_add(hdu.count("THEAP").unwrap_or(row_bytes * rows));
        Ok(Self { start: hdu.data_start, row_bytes, rows, heap_start, columns })
    }

    pub(super) fn has(&self, column: &str) -> bool {
        self.columns.contains_key(column)
    }

    /// Where a row lies in the file.
    pub(super) fn row_span(&self, row: u64) -> Range<u64> {
        let start = self.start + row * self.row_bytes;
        start..start + self.row_bytes
    }

    /// The number in a column of `row`, if the table has that column.
    pub(super) fn number(&self, row: &[u8], column: &str) -> Result<Option<f64>> {
        let Some((column, mut field)) = self.field(row, column)? else { return Ok(None) };
        Ok(Some(match column.kind {
            b'D' => f64::from_bits(field.unsigned(8)?),
            b'E' => f32::from_bits(field.unsigned(4)? as u32).into(),
            kind => field.signed(bytes_of(kind)?.min(8))? as f64,
        }))
    }

    /// Where the array in a column of `row` lies in the file. `None` if it is absent or empty.
    pub(super) fn array(&self, row: &[u8], column: &str) -> Result<Option<Range<u64>>> {
        let Some((column, mut field)) = self.field(row, column)? else { return Ok(None) };
        let width = if column.kind == b'Q' { 8 } else { 4 };
        let (count, offset) = (field.unsigned(width)?, field.unsigned(width)?);
        let start = self.heap_start.saturating_add(offset);
        let end = start.saturating_add(count.saturating_mul(bytes_of(column.element)?));
        Ok((count > 0).then_some(start..end))
    }

    fn field<'a>(&self, row: &'a [u8], column: &str) -> Result<Option<(Column, Fields<'a>)>> {
        let Some(&column) = self.columns.get(column) else { return Ok(None) };
        let mut field = Fields::big_endian(row);
        field.take(column.offset)?;
        Ok(Some((column, field)))
    }
}
