//! Decoding any area of a large codestream, from many threads.

use std::{ops::Range, sync::Arc};

use super::{
    cache::Cache,
    codestream::Codestream,
    grid::{CodedTile, ResolutionRect, enlarged, reduced},
    pixels::PixelMapping,
    tile::{BlockCache, Request, Tile},
};
use crate::{
    base::Result,
    geometry::{LevelRect, part_within, raster_size},
    raster::{Flaw, Raster, Region},
};

/// Memory for each of the two caches, until a budget is set.
const CACHE_BYTES: usize = 24 << 20;
/// How much of the start of a tile-part or a packet is fetched to get its header.
const HEADER_BYTES: u64 = 8 << 10;
/// A packet up to this long is fetched whole, which saves a second request for its code-blocks.
const SHORT_PACKET_BYTES: u64 = 64 << 10;

pub(crate) struct AreaDecoder {
    codestream: Arc<Codestream>,
    mapping: PixelMapping,
    components: Vec<usize>,
    /// By number.
    tiles: Cache<usize, Tile>,
    blocks: BlockCache,
}

impl AreaDecoder {
    pub(crate) fn new(codestream: Codestream, mapping: PixelMapping) -> Self {
        let (tiles, blocks) = (Cache::new(CACHE_BYTES), Cache::new(CACHE_BYTES));
        Self {
            codestream: Arc::new(codestream),
            components: mapping.components(),
            mapping,
            tiles,
            blocks,
        }
    }

    /// The indexes of tiles and the decoded code-blocks get a quarter of `bytes` each. The rest is for
    /// the areas that are being decoded.
    pub(crate) fn set_memory_budget(&self, bytes: usize) {
        self.tiles.set_capacity(bytes / 4);
        self.blocks.set_capacity(bytes / 4);
    }

    /// Decodes an `area` of the image at a resolution that is halved so many times. Its part in a
    /// tile becomes a flaw if any data that it needs is damaged.
    pub(crate) fn read(&self, halvings: u32, area: LevelRect) -> Result<Region> {
        self.fetch_ahead(&[(halvings, area)])?;
        let mut region = Region::from(Raster::zeroed(raster_size(area), self.mapping.format));
        let frame = self.on_grid(halvings, area).cast_unit();
        for (tile, request) in self.requests(halvings, area) {
            let Some(place) = part_within(request.area.cast_unit(), frame) else { continue };
            match self.with_tile(tile, |tile| tile.decode(request, Some(&self.blocks))) {
                Ok(decoded) => {
                    let pixels = self.mapping.pixels(&decoded, request.area);
                    region.raster.copy_from(&pixels, pixels.rect(), place.min);
                }
                Err(cause) if cause.is_in_data() => region.flaws.push(Flaw { area: place, cause }),
                Err(error) => return Err(error),
            }
        }
        Ok(region)
    }

    /// Gets what some areas, each with its halvings, need of a remote file. That takes three rounds
    /// of requests: for the headers of tiles, for those of packets, and for code-blocks.
    pub(crate) fn fetch_ahead(&self, areas: &[(u32, LevelRect)]) -> Result<()> {
        let bytes = &self.codestream.bytes;
        if !bytes.is_remote() {
            return Ok(());
        }
        let requests: Vec<_> =
            areas.iter().flat_map(|&(halvings, area)| self.requests(halvings, area)).collect();
        let tile_parts =
            requests.iter().flat_map(|&(tile, request)| self.listed_ranges(tile, request));
        bytes.fetch_ahead(&tile_parts.collect::<Vec<_>>());

        let mut packets = self.gather(&requests, Tile::unread_packets)?;
        for packet in packets.iter_mut().filter(|each| each.end - each.start > SHORT_PACKET_BYTES) {
            packet.end = packet.start + HEADER_BYTES;
        }
        bytes.fetch_ahead(&packets);
        let blocks = |tile: &Tile, request: Request<'_>| tile.unread_blocks(request, &self.blocks);
        bytes.fetch_ahead(&self.gather(&requests, blocks)?);
        Ok(())
    }

    fn gather(
        &self,
        requests: &[(CodedTile, Request<'_>)],
        ranges_of: impl Fn(&Tile, Request<'_>) -> Result<Vec<Range<u64>>>,
    ) -> Result<Vec<Range<u64>>> {
        let mut ranges = Vec::new();
        for &(tile, request) in requests {
            match self.with_tile(tile, |tile| ranges_of(tile, request)) {
                Ok(more) => ranges.extend(more),
                // Decoding will mark the damage.
                Err(cause) if cause.is_in_data() => {}
                Err(error) => return Err(error),
            }
        }
        Ok(ranges)
    }

    /// What a request is likely to need of a tile, as far as TLM alone tells.
    fn listed_ranges(&self, tile: CodedTile, request: Request<'_>) -> Vec<Range<u64>> {
        let parts = self.codestream.listed_parts(tile.number).iter().map(|part| part.range.clone());
        if request.halvings == 0 && request.area == reduced(tile.area, 0) {
            return parts.collect();
        }
        // A tile with a part for each resolution is most likely divided by them.
        let is_by_resolution = parts.len() == self.codestream.header.max_halvings() as usize + 1;
        let count = if is_by_resolution {
            parts.len().saturating_sub(request.halvings as usize)
        } else {
            1
        };
        let header = |part: Range<u64>| part.start..part.end.min(part.start + HEADER_BYTES);
        parts.take(count).map(header).collect()
    }

    fn on_grid(&self, halvings: u32, area: LevelRect) -> ResolutionRect {
        let image = reduced(self.codestream.header.grid.image, halvings);
        area.cast_unit().translate(image.min.to_vector())
    }

    /// The share of an area that each tile has.
    fn requests(
        &self,
        halvings: u32,
        area: LevelRect,
    ) -> impl Iterator<Item = (CodedTile, Request<'_>)> {
        let (grid, wanted) = (&self.codestream.header.grid, self.on_grid(halvings, area));
        let tiles = grid.tiles_in(enlarged(wanted, halvings).intersection_unchecked(&grid.image));
        tiles.filter_map(move |tile| {
            // A sliver of a tile may have no pixels at this resolution.
            let area = reduced(tile.area, halvings).intersection(&wanted)?;
            Some((tile, Request { halvings, area, components: &self.components }))
        })
    }

    fn with_tile<T>(&self, coded: CodedTile, work: impl FnOnce(&Tile) -> Result<T>) -> Result<T> {
        let tile = match self.tiles.get(&coded.number) {
            Some(tile) => tile,
            None => {
                let opened = Arc::new(Tile::open(self.codestream.clone(), coded)?);
                // Threads that open a tile at the same time share one index.
                self.tiles.get(&coded.number).unwrap_or_else(|| {
                    self.tiles.put(coded.number, opened.clone(), opened.bytes());
                    opened
                })
            }
        };
        let outcome = work(&tile);
        match &outcome {
            // The index would give this error for ever, although another try may get the bytes.
            Err(error) if !error.is_in_data() => self.tiles.remove(&coded.number),
            _ => self.tiles.put(coded.number, tile.clone(), tile.bytes()),
        }
        outcome
    }
}
