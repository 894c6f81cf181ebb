//! PFM: a short text header, then rows of 32-bit floats from the bottom up.

use std::sync::Arc;

use super::{
    Input,
    shared::{
        access_of,
        rows::{self, AreaReader, RawRows, Reading, read_rows},
    },
};
use crate::{
    base::{ReadError, Result, limits},
    geometry::{LevelRect, Orientation, StoredSize, size2},
    io::Bytes,
    raster::{PixelFormat, Region, Sample},
    source::{Info, Source},
};

struct Floats {
    bytes: Arc<dyn Bytes>,
    rows: RawRows,
    format: PixelFormat,
    big_endian: bool,
}

pub(super) fn is_pfm(input: &Input) -> Result<bool> {
    Ok(matches!(input.head(), [b'P', b'F' | b'f', space, ..] if space.is_ascii_whitespace()))
}

pub(super) fn open(input: &Input) -> Result<Arc<dyn Source>> {
    let (size, scale, start) = parse_header(input.head())
        .ok_or_else(|| ReadError::damaged("its PFM header is damaged"))?;
    limits::check_size(size, limits::MAX_SCAN_SIZE)?;
    let is_colour = input.has(0, b"PF");
    let format =
        PixelFormat { sample: Sample::F32, channels: if is_colour { 3 } else { 1 }, alpha: false };
    // Grey files hold depth or disparity far more often than light.
    let info = Info {
        orientation: Orientation { mirror_y: true, ..Orientation::default() },
        linear_light: is_colour,
        ..Info::picture_or_data("PFM", size, format)
    };
    let (bytes, pixel_bytes) = (input.bytes(), format.bytes() as u64);
    let rows = RawRows { start, row_bytes: size.width * pixel_bytes, pixel_bytes };
    let reading = Reading::InPlace(access_of(&*bytes));
    rows::serve(info, Floats { bytes, rows, format, big_endian: scale > 0.0 }, reading, size2(1, 1))
}

/// The size, the scale (whose sign gives the byte order), and where the samples start.
fn parse_header(head: &[u8]) -> Option<(StoredSize, f64, u64)> {
    let mut rest = &head[2..];
    let mut word = || {
        rest = rest.trim_ascii_start();
        while rest.first() == Some(&b'#') {
            rest = rest[rest.iter().position(|&byte| byte == b'\n')?..].trim_ascii_start();
        }
        let word;
        (word, rest) = rest.split_at(rest.iter().position(u8::is_ascii_whitespace)?);
        str::from_utf8(word).ok()
    };
    let size = size2(word()?.parse().ok()?, word()?.parse().ok()?);
    let scale = word()?.parse().ok()?;
    let line_end = if rest.starts_with(b"\r\n") { 2 } else { 1 };
    Some((size, scale, (head.len() - rest.len() + line_end) as u64))
}

impl AreaReader for Floats {
    fn read(&self, area: LevelRect) -> Result<Region> {
        read_rows(area, self.format, |y, row| {
            let span = self.rows.span(area, y);
            row.copy_from_slice(&self.bytes.read(span.start, span.end - span.start)?);
            if self.big_endian != cfg!(target_endian = "big") {
                row.as_chunks_mut::<4>().0.iter_mut().for_each(|float| float.reverse());
            }
            Ok(())
        })
    }

    fn fetch_ahead(&self, areas: &[LevelRect]) {
        self.bytes.fetch_ahead(&self.rows.spans(areas));
    }
}
