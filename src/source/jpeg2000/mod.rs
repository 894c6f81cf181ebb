//! JPEG 2000, read in place at its own resolutions.

mod boxes;
mod codestream;
mod openjpeg;
mod pixels;

use std::{num::NonZero, sync::Arc};

use parking_lot::Mutex;

use self::{
    boxes::Container,
    codestream::{Area, Codestream, halved, overlap},
    openjpeg::{Decoder, damaged},
    pixels::Recipe,
};
use super::{
    Access, Channel, Chunk, ChunkId, Damage, Info, Level, PixelFormat, Raster, Result, Selection,
    Source, SourceError, bytes::Bytes, limits,
};

const CHUNK_SIDE: u32 = 512;
/// Resolutions are offered down to the first that is no larger than this.
const LEAST_LEVEL_SIDE: u64 = 64;
/// A decoder of a tile with more pixels than this is too large to have one on each thread.
const SHARED_TILE_PIXELS: u64 = 1 << 25;
/// Roughly how much memory decoders may hold while they wait for their next area.
const IDLE_DECODER_BYTES: u64 = 192 << 20;

struct Jpeg2000 {
    info: Info,
    levels: Vec<Level>,
    access: Access,
    codestream: Codestream,
    recipe: Recipe,
    /// The least recently used comes first.
    idle: Mutex<Vec<Idle>>,
    /// Held while a very large tile is decoded, on all cores.
    turn: Mutex<()>,
}

/// A decoder that has read its tile's data.
struct Idle {
    tile: usize,
    halvings: u32,
    bytes: u64,
    decoder: Decoder,
}

pub fn open(bytes: Arc<dyn Bytes>, selection: &Selection) -> Result<Arc<dyn Source>> {
    let access = if bytes.is_remote() { Access::RemoteRanges } else { Access::Local };
    let container = Container::read(&*bytes)?;
    let codestream = Codestream::open(bytes, container.codestream.clone())?;
    let mut recipe = Recipe::of_file(&codestream, &container)?;
    let mut info = Info {
        icc_profile: container.icc_profile,
        pixel_size: container.pixel_size,
        ..Info::picture("JPEG 2000", codestream.size(), recipe.format())
    };
    if recipe.is_bands {
        info.set_channels((0..info.pixels.channels).map(Channel::numbered).collect(), selection)?;
        recipe.select(&info.loaded_channels);
    }
    info.range = info.range.filter(|_| !recipe.keeps_values || recipe.has_palette());
    let all_levels =
        (0..=if recipe.has_palette() { 0 } else { codestream.halvings }).map(|halvings| Level {
            size: halved(&codestream.area, halvings).map(|span| span.end - span.start),
            ..Level::reduced(info.stored_size, 1 << halvings, [CHUNK_SIDE; 2])
        });
    let mut levels: Vec<_> = all_levels.take_while(|level| !level.size.contains(&0)).collect();
    info.stored_levels = levels.iter().map(|level| level.size).collect();
    levels.truncate(
        1 + levels.partition_point(|level| level.size.iter().any(|&side| side > LEAST_LEVEL_SIDE)),
    );
    add_details(&mut info, &codestream);
    Ok(Arc::new(Jpeg2000 {
        info,
        levels,
        access,
        codestream,
        recipe,
        idle: Mutex::default(),
        turn: Mutex::default(),
    }))
}

fn add_details(info: &mut Info, codestream: &Codestream) {
    let (count, first) = (codestream.components.len(), codestream.components[0]);
    let number = if first.signed { "signed" } else { "unsigned" };
    info.add_detail("Stored as", format!("{count} x {}-bit {number}", first.bits));
    let [width, height] = codestream.tile_size;
    let is_tiled = codestream.tile_grid() != [1, 1];
    info.add_detail(
        "Layout",
        if is_tiled { format!("tiles of {width} x {height}") } else { "one tile".into() },
    );
    info.add_detail(
        "Wavelet",
        if codestream.is_reversible { "reversible" } else { "irreversible" },
    );
}

/// What another format says of the colours in its JPEG 2000 tiles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colours {
    Rgb,
    /// Unless the stream has a colour transform of its own, as Bio-Formats writes it.
    YCbCr,
    /// libvips, which encodes with OpenJPEG, stores YCbCr beneath that transform; Bio-Formats RGB.
    ByEncoder,
}

/// Decodes a stream that is a tile of another format, whose samples should be as in `format`.
pub fn decode(
    stream: Vec<u8>,
    colours: Colours,
    format: PixelFormat,
    max_pixels: u64,
) -> Result<Raster> {
    let place = Container::read(&stream)?.codestream;
    let codestream = Codestream::open(Arc::new(stream), place)?;
    let ([width, height], Codestream { area, components, .. }) = (codestream.size(), &codestream);
    limits::check("pixels", width * height, max_pixels)?;
    if components.len() != format.samples() {
        return Err(damaged("it has the wrong number of components"));
    }
    let is_ycbcr = match colours {
        Colours::Rgb => false,
        Colours::YCbCr => !codestream.transforms_colour,
        Colours::ByEncoder => codestream.is_from_openjpeg,
    };
    let recipe = Recipe::verbatim(&codestream, format.sample, is_ycbcr);
    let mut whole = Raster::zeroed(width as u32, height as u32, recipe.format());
    for (tile, tile_area) in codestream.tiles_in(area) {
        let mut decoder = Decoder::new(Box::new(codestream.only_tile(tile, &tile_area)?), 0, 1)?;
        let part = recipe.pixels(&decoder.decode(&tile_area)?, components, &tile_area)?;
        let corner = [0, 1].map(|axis| (tile_area[axis].start - area[axis].start) as u32);
        whole.copy_from(&part, [0, 0], corner, [part.width, part.height]);
    }
    Ok(whole)
}

impl Jpeg2000 {
    fn read_tile(
        &self,
        tile: usize,
        tile_area: &Area,
        area: &Area,
        halvings: u32,
    ) -> Result<Raster> {
        let pixels: u64 = tile_area.iter().map(|span| span.end - span.start).product();
        let turn = (pixels > SHARED_TILE_PIXELS).then(|| self.turn.lock());
        let mut entry = match self.take_idle(tile, halvings) {
            Some(entry) => entry,
            None => {
                let stream = self.codestream.only_tile(tile, tile_area)?;
                // Its data, and a record of about 512 bytes for each block of 4096 samples.
                let bytes = stream.size() + pixels * self.codestream.components.len() as u64 / 8;
                self.make_room(bytes);
                let threads = turn.as_ref().and_then(|_| std::thread::available_parallelism().ok());
                let decoder =
                    Decoder::new(Box::new(stream), halvings, threads.map_or(1, NonZero::get))?;
                Idle { tile, halvings, bytes, decoder }
            }
        };
        let planes = entry.decoder.decode(area)?;
        let raster =
            self.recipe.pixels(&planes, &self.codestream.components, &halved(area, halvings))?;
        let is_mostly_unread = (0..2).any(|axis| {
            (tile_area[axis].end - tile_area[axis].start) >> halvings > CHUNK_SIDE.into()
        });
        if is_mostly_unread {
            entry.bytes = entry.bytes.max(8 * raster.bytes.len() as u64);
            self.idle.lock().push(entry);
        }
        Ok(raster)
    }

    fn take_idle(&self, tile: usize, halvings: u32) -> Option<Idle> {
        let mut idle = self.idle.lock();
        let found =
            idle.iter().rposition(|entry| (entry.tile, entry.halvings) == (tile, halvings))?;
        Some(idle.remove(found))
    }

    fn make_room(&self, bytes: u64) {
        let mut idle = self.idle.lock();
        while !idle.is_empty()
            && bytes + idle.iter().map(|entry| entry.bytes).sum::<u64>() > IDLE_DECODER_BYTES
        {
            idle.remove(0);
        }
    }
}

impl Source for Jpeg2000 {
    fn info(&self) -> &Info {
        &self.info
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn read_chunk(&self, id: ChunkId) -> Result<Chunk> {
        let (level, halvings, image) =
            (&self.levels[id.level], id.level as u32, &self.codestream.area);
        let (origin, extent) = (level.chunk_origin(id.cell), level.chunk_extent(id.cell));
        let corner = [0, 1].map(|axis| halved(image, halvings)[axis].start + origin[axis]);
        let area = [0, 1].map(|axis| {
            corner[axis] << halvings..(corner[axis] + u64::from(extent[axis])) << halvings
        });
        let area = overlap(&area, image);
        let mut chunk = Chunk::from(Raster::zeroed(extent[0], extent[1], self.info.pixels));
        for (tile, tile_area) in self.codestream.tiles_in(&area) {
            let part = overlap(&area, &tile_area);
            let [columns, rows] = [0, 1].map(|axis| {
                let span = &halved(&part, halvings)[axis];
                (span.start - corner[axis]) as u32..(span.end - corner[axis]) as u32
            });
            if columns.is_empty() || rows.is_empty() {
                continue;
            }
            match self.read_tile(tile, &tile_area, &part, halvings) {
                Ok(pixels) => chunk.raster.copy_from(
                    &pixels,
                    [0, 0],
                    [columns.start, rows.start],
                    [pixels.width, pixels.height],
                ),
                Err(SourceError::Unreadable(cause)) => {
                    chunk.damage.push(Damage { columns, rows, cause })
                }
                Err(other) => return Err(other),
            }
        }
        Ok(chunk)
    }

    fn access(&self) -> Access {
        self.access
    }
}
