//! Decoding any area of a large codestream, from many threads.

use parking_lot::Mutex;

use super::{
    codestream::Codestream,
    grid::{CodedTile, ReferenceRect, enlarged, reduced},
    openjpeg::TileDecoder,
    pixels::PixelMapping,
};
use crate::{
    base::{Result, threads::core_count},
    geometry::{LevelRect, part_within, raster_size},
    io::Bytes,
    raster::{Flaw, Raster, Region},
};

/// A tile with more pixels than this takes too much memory to have a decoder on each thread.
const HUGE_TILE_PIXELS: u64 = 1 << 25;
/// Roughly how much memory decoders may hold while they wait for their next area.
const IDLE_DECODER_BYTES: u64 = 192 << 20;
/// OpenJPEG keeps a record of about 512 bytes for each code-block of 4096 samples.
const SAMPLES_PER_RECORD_BYTE: u64 = 4096 / 512;
/// It also keeps the last area's samples, in 32 bits and about twice over.
const BYTES_KEPT_PER_DECODED_BYTE: u64 = 8;

pub(crate) struct AreaDecoder {
    codestream: Codestream,
    mapping: PixelMapping,
    /// The side of the areas that will be asked for. A tile no larger is read once, so its decoder
    /// is not kept.
    usual_side: u64,
    /// The least recently used comes first.
    idle: Mutex<Vec<OpenTile>>,
    /// Held while a huge tile is decoded, which one thread does at a time, on all cores.
    huge_tile_turn: Mutex<()>,
}

/// A decoder that has read its tile's data, and so decodes further areas of it quickly.
struct OpenTile {
    number: usize,
    halvings: u32,
    /// An estimate of the memory that it holds.
    bytes: u64,
    decoder: TileDecoder,
}

impl AreaDecoder {
    pub(crate) fn new(codestream: Codestream, mapping: PixelMapping, usual_side: u64) -> Self {
        let (idle, huge_tile_turn) = (Mutex::default(), Mutex::default());
        Self { codestream, mapping, usual_side, idle, huge_tile_turn }
    }

    /// Decodes an `area` of the image at a resolution that is halved so many times. A tile that
    /// is damaged becomes a flaw.
    pub(crate) fn read(&self, halvings: u32, area: LevelRect) -> Result<Region> {
        let grid = &self.codestream.header.grid;
        let mut region = Region::from(Raster::zeroed(raster_size(area), self.mapping.format()));
        let wanted = area.cast_unit().translate(reduced(grid.image, halvings).min.to_vector());
        let on_grid = enlarged(wanted, halvings).intersection_unchecked(&grid.image);
        for tile in grid.tiles_in(on_grid) {
            let part = on_grid.intersection_unchecked(&tile.area);
            // A sliver of a tile may have no pixels at this resolution.
            let place = part_within(reduced(part, halvings).cast_unit(), wanted.cast_unit());
            let Some(place) = place else { continue };
            match self.read_part(tile, part, halvings) {
                Ok(pixels) => region.raster.copy_from(&pixels, pixels.rect(), place.min),
                Err(cause) if cause.is_in_data() => region.flaws.push(Flaw { area: place, cause }),
                Err(error) => return Err(error),
            }
        }
        Ok(region)
    }

    fn read_part(&self, tile: CodedTile, part: ReferenceRect, halvings: u32) -> Result<Raster> {
        let is_huge = tile.area.area() > HUGE_TILE_PIXELS;
        let _turn = is_huge.then(|| self.huge_tile_turn.lock());
        let mut open = match self.take_idle(tile.number, halvings) {
            Some(open) => open,
            None => self.open_tile(tile, halvings, if is_huge { core_count() } else { 1 })?,
        };
        let components = open.decoder.decode(part)?;
        let raster =
            self.mapping.pixels(&components, &self.codestream.header, reduced(part, halvings))?;
        let longer_side = tile.area.width().max(tile.area.height()) >> halvings;
        if longer_side > self.usual_side {
            open.bytes = open.bytes.max(BYTES_KEPT_PER_DECODED_BYTE * raster.bytes.len() as u64);
            self.idle.lock().push(open);
        }
        Ok(raster)
    }

    fn open_tile(&self, tile: CodedTile, halvings: u32, threads: usize) -> Result<OpenTile> {
        let stream = self.codestream.only_tile(tile)?;
        let samples = tile.area.area() * self.codestream.header.components.len() as u64;
        let bytes = stream.size() + samples / SAMPLES_PER_RECORD_BYTE;
        self.make_room(bytes);
        let (number, scale) = (tile.number, 1_u64 << halvings);
        log::debug!("JPEG 2000: opening tile {number} at 1/{scale}, {} coded bytes", stream.size());
        let decoder = TileDecoder::new(Box::new(stream), halvings, threads)?;
        Ok(OpenTile { number, halvings, bytes, decoder })
    }

    fn take_idle(&self, number: usize, halvings: u32) -> Option<OpenTile> {
        let mut idle = self.idle.lock();
        let found =
            idle.iter().rposition(|open| open.number == number && open.halvings == halvings)?;
        Some(idle.remove(found))
    }

    /// Drops idle decoders until one more of so many `bytes` fits, or none is left.
    fn make_room(&self, bytes: u64) {
        let mut idle = self.idle.lock();
        while !idle.is_empty()
            && bytes + idle.iter().map(|open| open.bytes).sum::<u64>() > IDLE_DECODER_BYTES
        {
            idle.remove(0);
        }
    }
}
