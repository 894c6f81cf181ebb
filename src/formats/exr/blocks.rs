//! The blocks of one part of an OpenEXR file: bands of rows, or tiles.
//!
//! The `exr` crate parses the header and decompresses. Its own reader is not used, because it takes
//! the whole image at once and refuses subsampled channels.

use std::{ops::Range, sync::Arc};

use exr::meta::{
    BlockDescription,
    attribute::{ChannelDescription, IntegerBounds, SampleType},
    header::Header,
};

use crate::{
    base::{ReadError, Result, fields::Fields, limits, text::printable},
    geometry::{Cell, LevelRect, cells_in, point2, size2},
    io::Bytes,
    source::Level,
};

/// One channel's samples in some rows of the data window.
pub(super) struct ChannelRows {
    /// Pixels from one sample to the next, across and down.
    pub(super) step: (u64, u64),
    pub(super) width: usize,
    /// The pixel row of the first row of samples.
    pub(super) top: u64,
    pub(super) values: Vec<f32>,
}

pub(super) struct Blocks {
    bytes: Arc<dyn Bytes>,
    header: Header,
    /// The data window. Its chunks are the blocks.
    pub(super) grid: Level,
    /// Where this part's table of block offsets starts. Those of the full resolution come first.
    table: u64,
    is_one_of_several: bool,
}

pub(super) fn cause(error: exr::error::Error) -> ReadError {
    match error {
        exr::error::Error::Io(error) => error.into(),
        exr::error::Error::NotSupported(what) => {
            ReadError::unsupported(printable(&format!("OpenEXR: {what} is not supported")))
        }
        other => ReadError::damaged(printable(&format!("its OpenEXR data is damaged: {other}"))),
    }
}

fn step_of(channel: &ChannelDescription) -> (u64, u64) {
    (channel.sampling.0 as u64, channel.sampling.1 as u64)
}

impl Blocks {
    pub(super) fn new(
        bytes: Arc<dyn Bytes>,
        header: Header,
        table: u64,
        is_one_of_several: bool,
    ) -> Result<Self> {
        let size = size2(header.layer_size.0 as u64, header.layer_size.1 as u64);
        limits::check_size(size, limits::MAX_SCAN_SIZE)?;
        limits::check("channels", header.channels.list.len() as u64, limits::MAX_CHANNELS)?;
        let block = header.max_block_pixel_size();
        let block = size2((block.0 as u64).min(size.width), (block.1 as u64).min(size.height));
        limits::check_size(block, limits::MAX_SCAN_SIZE)?;
        let row_of_blocks = size.width * block.height;
        limits::check(
            "bytes in a row of blocks",
            row_of_blocks * header.channels.list.len() as u64 * 4,
            limits::MAX_CHUNK_BYTES,
        )?;
        let corner = header.own_attributes.layer_position;
        for (across, down) in header.channels.list.iter().map(step_of) {
            let fits = |step: u64, start: i32, length: u64| {
                (1..=2).contains(&step) && start % step as i32 == 0 && length.is_multiple_of(step)
            };
            let is_subsampled_tile =
                (across, down) != (1, 1) && header.blocks != BlockDescription::ScanLines;
            if !fits(across, corner.0, size.width)
                || !fits(down, corner.1, size.height)
                || is_subsampled_tile
            {
                return Err(ReadError::unsupported(
                    "OpenEXR with this subsampling of a channel is not supported",
                ));
            }
        }
        Ok(Self {
            bytes,
            header,
            grid: Level::reduced(size, 1, block.to_u32()),
            table,
            is_one_of_several,
        })
    }

    /// The samples of `channels` in the blocks that touch `rows`.
    pub(super) fn read(&self, rows: Range<u64>, channels: &[usize]) -> Result<Vec<ChannelRows>> {
        let (width, list) = (self.grid.size.width, &self.header.channels.list);
        let cells =
            self.grid.cells_under(LevelRect::new(point2(0, rows.start), point2(width, rows.end)));
        let (top, bottom) = (
            self.grid.chunk_origin(cells.min).y,
            self.grid.chunk_rect(point2(0, cells.max.y - 1)).max.y,
        );
        let empty = |&channel: &usize| {
            let step = step_of(&list[channel]);
            let (width, top) = ((width / step.0) as usize, top.next_multiple_of(step.1));
            let height = bottom.saturating_sub(top).div_ceil(step.1) as usize;
            ChannelRows { step, width, top, values: vec![0.0; width * height] }
        };
        let mut planes: Vec<ChannelRows> = channels.iter().map(empty).collect();
        for cell in cells_in(cells) {
            let (area, block) = (self.grid.chunk_rect(cell), self.read_block(cell)?);
            let mut rest = &block[..];
            for (y, index, length) in self.lines(area) {
                let line;
                (line, rest) = rest.split_at(length);
                for (plane, _) in
                    planes.iter_mut().zip(channels).filter(|(_, wanted)| **wanted == index)
                {
                    let start = ((y - plane.top) / plane.step.1) as usize * plane.width
                        + area.min.x as usize;
                    convert(line, list[index].sample_type, &mut plane.values[start..]);
                }
            }
        }
        Ok(planes)
    }

    /// A block holds, for each row, a line of each channel that has samples there. This gives the
    /// row, the channel and the bytes of each line.
    fn lines(&self, area: LevelRect) -> impl Iterator<Item = (u64, usize, usize)> {
        area.y_range().flat_map(move |y| {
            let channels = self.header.channels.list.iter().enumerate();
            channels.filter(move |(_, channel)| y % step_of(channel).1 == 0).map(
                move |(index, channel)| {
                    (
                        y,
                        index,
                        area.width() as usize / channel.sampling.0
                            * channel.sample_type.bytes_per_sample(),
                    )
                },
            )
        })
    }

    fn read_block(&self, cell: Cell) -> Result<Vec<u8>> {
        let number = cell.y * self.grid.grid().width + cell.x;
        let offset =
            Fields::little_endian(&self.bytes.read(self.table + 8 * number, 8)?).unsigned(8)?;
        let area = self.grid.chunk_rect(cell);
        // A block starts with its part if there are several, then its place, then its length.
        let place = match self.header.blocks {
            BlockDescription::ScanLines => {
                vec![area.min.y as i64 + i64::from(self.header.own_attributes.layer_position.1)]
            }
            BlockDescription::Tiles(_) => vec![cell.x as i64, cell.y as i64, 0, 0],
        };
        let start = offset.saturating_add(if self.is_one_of_several { 4 } else { 0 });
        let prefix = self.bytes.read(start, 4 * place.len() as u64 + 4)?;
        let mut fields = Fields::little_endian(&prefix);
        for expected in place {
            if fields.signed(4)? != expected {
                return Err(ReadError::damaged("a block is not where its table says"));
            }
        }
        let (stored, length) =
            (fields.unsigned(4)?, self.lines(area).map(|(.., length)| length).sum::<usize>());
        limits::check("bytes in a block", stored, limits::MAX_CHUNK_BYTES)?;
        let mut block = self.bytes.read(start + prefix.len() as u64, stored)?;
        if block.len() != length {
            block = self.decompress(block, area, length)?;
        }
        if block.len() != length {
            return Err(ReadError::damaged("a block is not of the size that its header says"));
        }
        Ok(block)
    }

    fn decompress(&self, block: Vec<u8>, area: LevelRect, length: usize) -> Result<Vec<u8>> {
        // The crate works out a block's length from the bytes in a pixel, and forgets subsampling
        // when it counts those. Its decompressors do allow for it.
        let mut header = self.header.clone();
        header.channels.bytes_per_pixel = length / area.area() as usize;
        let bounds = IntegerBounds::new(
            (area.min.x as i32, area.min.y as i32),
            area.size().to_usize().to_tuple(),
        );
        header
            .compression
            .decompress_image_section_from_le(&header, block, bounds, false)
            .map_err(cause)
    }
}

fn convert(line: &[u8], sample_type: SampleType, values: &mut [f32]) {
    let samples = line.chunks_exact(sample_type.bytes_per_sample());
    for (value, bytes) in values.iter_mut().zip(samples) {
        *value = match (sample_type, bytes) {
            (SampleType::F32, &[a, b, c, d]) => f32::from_le_bytes([a, b, c, d]),
            (SampleType::U32, &[a, b, c, d]) => u32::from_le_bytes([a, b, c, d]) as f32,
            _ => half::f16::from_le_bytes([bytes[0], bytes[1]]).into(),
        };
    }
}

impl ChannelRows {
    /// The value at a pixel. Between the samples of a subsampled channel it is interpolated.
    #[inline]
    pub(super) fn at(&self, x: u64, y: u64) -> f32 {
        let y = y.saturating_sub(self.top);
        if self.step == (1, 1) {
            return self.values[y as usize * self.width + x as usize];
        }
        let around = |at: u64, step: u64, count: usize| {
            [at / step, at.div_ceil(step)].map(|index| (index as usize).min(count - 1))
        };
        let (columns, rows) = (
            around(x, self.step.0, self.width),
            around(y, self.step.1, self.values.len() / self.width),
        );
        rows.iter()
            .flat_map(|row| columns.map(|column| self.values[row * self.width + column]))
            .sum::<f32>()
            / 4.0
    }
}
