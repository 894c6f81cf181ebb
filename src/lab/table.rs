//! Named columns of numbers, from CSV as people save it.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::number::Readings;
use crate::base::text;

/// Enough for a trace of three hours at 144 Hz.
const MAX_BYTES: u64 = 256 << 20;
/// How far down the header may be, below titles and remarks.
const MAX_TITLE_LINES: usize = 100;
const MAX_LINE_BYTES: usize = 1 << 16;
const DELIMITERS: [u8; 4] = *b",;\t|";

pub(super) struct TableRow<const N: usize> {
    pub line: usize,
    /// `None` for an optional column that is absent or empty.
    pub cells: [Option<f64>; N],
}

/// Reads the file at `path` with `parse`, naming it in any error.
pub(super) fn read_file<T>(path: &Path, parse: fn(&[u8]) -> Result<T>) -> Result<T> {
    let parsed = text::read_at_most(path, MAX_BYTES).and_then(|bytes| parse(&bytes));
    parsed.with_context(|| format!("cannot read {}", path.display().to_string().escape_debug()))
}

/// The rows below the header. The first `required` of `columns` must be there, and the rest may be.
pub(super) fn parse<const N: usize>(
    bytes: &[u8],
    columns: [&'static str; N],
    required: usize,
) -> Result<Vec<TableRow<N>>> {
    let text = text::decode_lossy(bytes)?;
    if let Some(index) = text.lines().position(|line| line.len() > MAX_LINE_BYTES) {
        bail!("line {} is longer than {MAX_LINE_BYTES} bytes", index + 1);
    }
    let header = TableHeader::find(&text, columns, required)?;
    let decimal = header.decimal_mark(&text)?;
    let mut rows = Vec::new();
    header.for_each_row(&text, |line, texts| {
        let mut cells = [None; N];
        for (index, (cell, name)) in texts.into_iter().zip(columns).enumerate() {
            ensure!(index >= required || !cell.is_empty(), "line {line}: {name} is missing");
            if !cell.is_empty() {
                let number = decimal.read(cell, header.delimiter);
                let number = number.map_err(|why| anyhow!("line {line}: {name} {why}"))?;
                cells[index] = Some(number);
            }
        }
        rows.push(TableRow { line, cells });
        Ok(())
    })?;
    ensure!(!rows.is_empty(), "it has no rows below its header");
    Ok(rows)
}

struct TableHeader<const N: usize> {
    /// Where the line after the header starts in the text, in bytes.
    body_offset: usize,
    /// That line's number.
    body_line: usize,
    delimiter: u8,
    column_count: usize,
    /// The position in a row of each wanted column.
    places: [Option<usize>; N],
}

impl<const N: usize> TableHeader<N> {
    fn find(text: &str, columns: [&str; N], required: usize) -> Result<Self> {
        // For the error: the line that lacks the fewest columns, if it has at least two of them.
        let mut closest: Option<(usize, Vec<&str>)> = None;
        let mut offset = 0;
        for (line, content) in (1..=MAX_TITLE_LINES).zip(text.split_inclusive('\n')) {
            offset += content.len();
            for delimiter in DELIMITERS {
                let Some(Ok(record)) = reader(content, delimiter).records().next() else {
                    continue;
                };
                let names: Vec<String> = record.iter().map(column_name).collect();
                let places = columns.map(|column| names.iter().position(|name| name == column));
                let missing: Vec<&str> =
                    (0..required).filter(|&i| places[i].is_none()).map(|i| columns[i]).collect();
                if missing.is_empty() {
                    for column in columns {
                        let count = names.iter().filter(|name| *name == column).count();
                        ensure!(count < 2, "line {line}: there are {count} columns named {column}");
                    }
                    return Ok(Self {
                        body_offset: offset,
                        body_line: line + 1,
                        delimiter,
                        column_count: names.len(),
                        places,
                    });
                }
                if missing.len() < closest.as_ref().map_or(required - 1, |(_, best)| best.len()) {
                    closest = Some((line, missing));
                }
            }
        }
        let wanted = columns[..required].join(",");
        match closest {
            Some((line, missing)) => {
                bail!("line {line}: no column is named {}; it needs {wanted}", missing.join(" or "))
            }
            None => bail!("it has no header; its first line should be {wanted}"),
        }
    }

    /// Gives `visit` each row's line and cells, without blank rows and `#` remarks.
    fn for_each_row(
        &self,
        text: &str,
        mut visit: impl FnMut(usize, [&str; N]) -> Result<()>,
    ) -> Result<()> {
        let body = &text[self.body_offset..];
        let (mut reader, mut record) = (reader(body, self.delimiter), csv::StringRecord::new());
        while reader.read_record(&mut record)? {
            // The reader gives the position where the previous record ended, so the empty lines
            // that it skipped since then are counted here.
            let (byte, lines) = record.position().map_or((0, 1), |at| (at.byte(), at.line()));
            let empty = body.bytes().skip(byte as usize).take_while(|&byte| byte == b'\n').count();
            let line = self.body_line + lines as usize - 1 + empty;
            let cell = |place: usize| record.get(place).map_or("", unquoted);
            let is_remark =
                cell(0).starts_with("# ") || record.len() == 1 && cell(0).starts_with('#');
            if is_remark || (0..record.len()).all(|place| cell(place).is_empty()) {
                continue;
            }
            ensure!(
                (self.column_count..record.len()).all(|place| cell(place).is_empty()),
                "line {line} has {} values, but the header has {} columns; \
                 with decimal commas, separate the values by semicolons",
                record.len(),
                self.column_count
            );
            // After an unclosed quote, the reader takes all later rows for one cell and reports no
            // error. Such a cell holds lines with as many values as a row has.
            let holds_rows = |cell: &str| {
                let count = |line: &str| line.bytes().filter(|&b| b == self.delimiter).count() + 1;
                cell.lines().skip(1).any(|line| count(line) >= self.column_count)
            };
            ensure!(!record.iter().any(holds_rows), "line {line} has a quote that is not closed");
            visit(line, self.places.map(|place| place.map_or("", cell)))?;
        }
        Ok(())
    }

    /// The file's decimal mark, judged by the numbers that can be read in only one way.
    fn decimal_mark(&self, text: &str) -> Result<DecimalMark> {
        // The first line that has each.
        let (mut point, mut comma) = (None, None);
        self.for_each_row(text, |line, cells| {
            // Once a decimal point is found, only a cell with a comma can change the answer.
            let marks: &[char] = if point.is_some() { &[','] } else { &['.', ','] };
            for cell in cells.into_iter().filter(|cell| cell.contains(marks)) {
                match Readings::of(cell) {
                    Readings { with_point: Some(_), with_comma: None } => point.get_or_insert(line),
                    Readings { with_point: None, with_comma: Some(_) } => comma.get_or_insert(line),
                    _ => continue,
                };
            }
            Ok(())
        })?;
        match (point, comma) {
            (Some(point), Some(comma)) => bail!(
                "line {point} has a decimal point and line {comma} a decimal comma; use only one"
            ),
            (Some(_), None) => Ok(DecimalMark::Point),
            (None, Some(_)) => Ok(DecimalMark::Comma),
            (None, None) => Ok(DecimalMark::Unknown),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum DecimalMark {
    Point,
    Comma,
    Unknown,
}

impl DecimalMark {
    fn read(self, cell: &str, delimiter: u8) -> Result<f64, String> {
        if self == Self::Point
            && let Ok(number) = cell.parse::<f64>()
            && number.is_finite()
        {
            return Ok(number);
        }
        let shown = || cell.chars().take(40).collect::<String>();
        let Readings { with_point, with_comma } = Readings::of(cell);
        match (self, with_point, with_comma) {
            (Self::Point, Some(number), _) | (Self::Comma, _, Some(number)) => Ok(number),
            (Self::Unknown, Some(point), Some(comma)) => {
                // Files that use semicolons do so because their decimal mark is the comma.
                if point == comma || delimiter != b';' && cell.contains('.') {
                    Ok(point)
                } else if delimiter == b';' && cell.contains(',') {
                    Ok(comma)
                } else {
                    Err(format!(
                        "is {:?}, which could mean {point} or {comma}; \
                         write it with no thousands mark, or with one more decimal",
                        shown()
                    ))
                }
            }
            _ => Err(format!("is {:?}, which is not a finite number", shown())),
        }
    }
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// A cell without the spaces and quotes around it. The CSV reader leaves quotes that follow a space.
fn unquoted(cell: &str) -> &str {
    let cell =
        cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200B}' | '\u{FEFF}'));
    cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).unwrap_or(cell).trim()
}

fn column_name(cell: &str) -> String {
    unquoted(cell).to_lowercase().replace([' ', '-'], "_")
}
