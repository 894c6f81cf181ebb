//! JPEG 2000 files, read in place at their own resolutions.

use std::sync::Arc;

use super::tiff;
use crate::{
    base::Result,
    codec::jpeg2000::{AreaDecoder, Codestream, Jp2Boxes, MainHeader, PixelMapping},
    geometry::{StoredSize, size2},
    io::Bytes,
    raster::Region,
    source::{
        Access, Bands, Channel, ChunkId, Doubt, Info, Level, PixelSize, Selection, Source, Values,
    },
    world::World,
};

const CHUNK_SIDE: u32 = 512;
/// Resolutions are offered down to the first whose sides are no longer than this.
const SMALLEST_LEVEL_SIDE: u64 = 64;
/// The bands of a colour picture.
const RGB: [usize; 3] = [0, 1, 2];

struct Jpeg2000 {
    info: Info,
    /// Level `n` is the resolution that is halved `n` times.
    levels: Vec<Level>,
    access: Access,
    decoder: AreaDecoder,
}

pub(crate) fn open(bytes: Arc<dyn Bytes>, selection: &Selection) -> Result<Arc<dyn Source>> {
    let access = if bytes.is_remote() { Access::RemoteRanges } else { Access::Local };
    let boxes = Jp2Boxes::read(&*bytes)?;
    let codestream = Codestream::open(bytes, boxes.codestream.clone())?;
    let header = &codestream.header;
    let wants_all_bands = match selection.channels[..] {
        [] => selection.values == Values::Stored,
        _ => selection.channels != RGB,
    };
    let mut mapping = PixelMapping::of_file(header, &boxes, wants_all_bands)?;
    let mut info = Info {
        icc_profile: boxes.colour.icc_profile,
        pixel_size: boxes.pixels_per_metre.into_iter().find_map(PixelSize::from_density),
        ..Info::picture("JPEG 2000", header.size(0).cast_unit(), mapping.format)
    };
    info.is_map = boxes.is_georeferenced;
    if let Some((map, pixel_size)) = boxes.geotiff.and_then(tiff::georeference_of) {
        (info.world, info.pixel_size) = (Some(World::Map(map)), pixel_size);
    }
    let bands = Bands { true_colour: mapping.bands_with_rgb.map(|_| RGB) };
    if mapping.is_bands {
        info.set_bands((0..info.pixels.channels).map(Channel::band).collect(), bands, selection)?;
        mapping.select_bands(&info.loaded_channels);
    } else if let Some(count) = mapping.bands_with_rgb {
        // The further bands are listed, so that they can be chosen.
        let hidden =
            (RGB.len()..count).map(|band| Channel { visible: false, ..Channel::band(band) });
        info.channels = info.shown_channels().into_iter().chain(hidden).collect();
        info.bands = Some(bands);
    }
    info.doubt = mapping.is_stored_rgb16().then_some(Doubt::FewerBits(None));
    if mapping.is_measured_data {
        info.range = None;
    }
    add_details(&mut info, header);
    if let Some(name) = boxes.colour.unconverted.filter(|_| !mapping.is_bands) {
        info.warn(format!(
            "its colour space ({name}) is not converted, so its colours may be wrong"
        ));
    }
    if boxes.has_more_codestreams {
        info.warn("it has several codestreams, as layers or frames, and only the first is shown");
    }

    // The lower resolutions of a palette image are blends of indices, which mean nothing.
    let max_halvings = if mapping.has_palette() { 0 } else { header.max_halvings() };
    let mut levels = stored_levels(header, info.stored_size, max_halvings);
    info.stored_levels = levels.iter().map(|level| level.size).collect();
    let is_large = |level: &Level| level.size.width.max(level.size.height) > SMALLEST_LEVEL_SIDE;
    levels.truncate(levels.partition_point(is_large) + 1);

    let tiles = header.grid.tile_count();
    log::info!(
        "JPEG 2000: {} x {} tiles, read in place at {} of its {} resolutions{}",
        tiles.width,
        tiles.height,
        levels.len(),
        header.max_halvings() + 1,
        if mapping.has_palette() { ", because palette indices cannot be reduced" } else { "" },
    );
    let decoder = AreaDecoder::new(codestream, mapping);
    Ok(Arc::new(Jpeg2000 { info, levels, access, decoder }))
}

fn stored_levels(header: &MainHeader, full: StoredSize, max_halvings: u32) -> Vec<Level> {
    // An image that does not start at the reference grid's origin rounds differently, and may even
    // vanish, so the sizes are the codestream's own.
    let level = |halvings: u32| Level {
        size: header.size(halvings),
        ..Level::reduced(full, 1 << halvings, size2(CHUNK_SIDE, CHUNK_SIDE))
    };
    (0..=max_halvings).map(level).take_while(|level| !level.size.is_empty()).collect()
}

fn add_details(info: &mut Info, header: &MainHeader) {
    let (count, first) = (header.components.len(), header.components[0]);
    let sign = if first.is_signed { "signed" } else { "unsigned" };
    info.add_detail("Stored as", format!("{count} x {}-bit {sign}", first.bits));
    let layout = if header.grid.tile_count().area() > 1 {
        format!("tiles of {} x {}", header.grid.tile_size.width, header.grid.tile_size.height)
    } else {
        "one tile".to_owned()
    };
    info.add_detail("Layout", layout);
    info.add_detail("Wavelet", if header.is_reversible() { "reversible" } else { "irreversible" });
    if header.is_high_throughput() {
        info.add_detail("Code-blocks", "high-throughput (HTJ2K)");
    }
}

impl Source for Jpeg2000 {
    fn info(&self) -> &Info {
        &self.info
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn read_chunk(&self, id: ChunkId) -> Result<Region> {
        self.decoder.read(id.level as u32, self.levels[id.level].chunk_rect(id.cell))
    }

    fn access(&self) -> Access {
        self.access
    }

    fn set_memory_budget(&self, bytes: u64) {
        self.decoder.set_memory_budget(bytes.try_into().unwrap_or(usize::MAX));
    }

    fn fetch_ahead(&self, ids: &[ChunkId]) {
        let area = |id: &ChunkId| (id.level as u32, self.levels[id.level].chunk_rect(id.cell));
        // Reading the chunks will report a failure.
        _ = self.decoder.fetch_ahead(&ids.iter().map(area).collect::<Vec<_>>());
    }
}
