//! Hamamatsu NDPI. Each level of each focal plane is an IFD whose only strip is one JPEG stream,
//! which may be larger than JPEG allows. Its restart markers let it be read in place.

mod intervals;
mod stream;

use std::{collections::BTreeMap, sync::Arc};

use self::stream::LevelStream;
use super::{
    input::TiffInput,
    pages,
    slide::{self, SlidePlanes},
};
use crate::{
    base::{
        ReadError, Result,
        advice::unsupported,
        limits::{self, MAX_LEVELS},
    },
    formats::tiff::{
        ifd::{Ifd, if_usable},
        layout::ImageLayout,
        tag,
    },
    geometry::LevelRect,
    raster::Region,
    source::{Access, ChunkId, Info, Level, Source},
};

/// The magnification of a level, or one of the two values below.
const SOURCE_LENS: u16 = 65421;
const MACRO_LENS: f64 = -1.0;
const MAP_LENS: f64 = -2.0;
/// The distance from the plane of best focus, in nanometres.
const Z_OFFSET: u16 = 65424;
/// The name of the filter of a fluorescence scan.
const FILTER: u16 = 65434;
/// The high 32 bits of the offsets of tiles, in files that have tiles.
const TILE_OFFSETS_HIGH: u16 = 65324;

const COMPRESSION_JPEG: u64 = 7;
const COMPRESSION_JPEG_XR: u64 = 22610;
const EXPORT: &str = "export it as TIFF first, from NDP.view";

pub(super) fn open(input: &mut TiffInput<'_>) -> Result<Option<Arc<dyn Source>>> {
    if !input.chain.first().has(tag::NDPI_FORMAT) {
        return Ok(None);
    }
    let (names, mut planes): (Vec<_>, Vec<_>) = find_planes(input)?.into_iter().unzip();
    input.selection.check_plane(planes.len())?;
    let mut overviews = planes.swap_remove(input.selection.plane);
    let base = overviews.remove(0);
    limits::check("levels", overviews.len() as u64, MAX_LEVELS as u64)?;
    if base.integer(tag::COMPRESSION)? == Some(COMPRESSION_JPEG_XR) {
        return Err(unsupported("Hamamatsu NDPI with JPEG XR compression", EXPORT));
    }
    if base.has(TILE_OFFSETS_HIGH) && base.file.has_high_words {
        return Err(unsupported("tiled Hamamatsu NDPI of more than 4 GB", EXPORT));
    }

    let slide = SlidePlanes { format: "Hamamatsu NDPI", names, former_picture: None };
    let mut layout = slide.layout(input, vec![base.clone()], overviews.clone())?;
    let lens = base.reals(SOURCE_LENS)?.map(|[lens]| lens);
    slide::add_objective(&mut layout, lens);
    if lens.is_some_and(|lens| lens < 0.0) {
        layout.pixel_size = None;
    }
    let is_one_jpeg = base.integer(tag::COMPRESSION)? == Some(COMPRESSION_JPEG)
        && !base.has(tag::TILE_WIDTH)
        && base.array(tag::STRIP_OFFSETS).is_some_and(|strips| strips.count() == 1);
    let stream = if is_one_jpeg { LevelStream::open(&base)? } else { None };
    match stream {
        Some(stream) => serve(input, layout, stream, &overviews),
        None => input.open(layout),
    }
    .map(Some)
}

/// The name of each plane, and its IFDs from the largest down. The plane of best focus is first.
fn find_planes(input: &mut TiffInput<'_>) -> Result<Vec<(String, Vec<Ifd>)>> {
    let (mut filters, mut scans, mut associated) =
        (Vec::new(), BTreeMap::<_, Vec<Ifd>>::new(), Vec::new());
    for ifd in input.chain.all()? {
        match if_usable(ifd.reals(SOURCE_LENS))?.flatten() {
            Some([MACRO_LENS]) => associated.push(("Macro photograph".to_owned(), vec![ifd])),
            Some([MAP_LENS]) => {
                associated.push(("Map of the scanned regions".to_owned(), vec![ifd]))
            }
            Some([lens]) if lens < 0.0 => associated.push(("Other image".to_owned(), vec![ifd])),
            _ => {
                let name = ifd.text(FILTER)?;
                if !filters.contains(&name) {
                    limits::check(
                        "or more filters",
                        filters.len() as u64 + 1,
                        limits::MAX_CHANNELS,
                    )?;
                    filters.push(name.clone());
                }
                let filter = filters.iter().position(|known| *known == name).unwrap_or(0);
                let depth = ifd.integer(Z_OFFSET)?.unwrap_or(0) as i32;
                scans.entry((depth, filter)).or_default().push(ifd);
            }
        }
    }
    let Some(best) = scans.keys().map(|&(depth, _)| depth).min_by_key(|depth| depth.unsigned_abs())
    else {
        return Err(ReadError::damaged("this NDPI file has no scan of the slide"));
    };
    let is_stack = scans.keys().any(|&(depth, _)| depth != best);
    let mut scans: Vec<_> = scans.into_iter().collect();
    scans.sort_by_key(|&((depth, _), _)| depth != best);
    let planes = scans.into_iter().map(|((depth, filter), mut ifds)| {
        ifds.sort_by_cached_key(|ifd| std::cmp::Reverse(ifd.size().unwrap_or_default().to_tuple()));
        let name = if filters.len() > 1 { &filters[filter] } else { "Slide" };
        let microns = f64::from(depth) / 1e3;
        (if is_stack { format!("{name}, Z {microns} µm") } else { name.to_owned() }, ifds)
    });
    Ok(planes.chain(associated).collect())
}

fn serve(
    input: &TiffInput<'_>,
    layout: ImageLayout,
    base: LevelStream,
    overviews: &[Ifd],
) -> Result<Arc<dyn Source>> {
    let (ifd, size) = (&layout.bases[0], base.size);
    let mut info = Info::picture(layout.format, size.cast_unit(), base.format);
    let mut streams = vec![base];
    for overview in overviews {
        // Without restart markers, a stream may be a pixel or so from the size in its tags.
        let finer = streams[streams.len() - 1].size;
        match if_usable(LevelStream::open(overview))?.flatten() {
            Some(stream)
                if stream.format == info.pixels
                    && stream.size.width < finer.width
                    && pages::is_reduction(stream.size, size) =>
            {
                streams.push(stream)
            }
            _ => log::info!(
                "dropping the level at byte {}: it is damaged, or not a reduction",
                overview.offset
            ),
        }
    }
    let levels: Vec<_> = streams
        .iter()
        .map(|stream| Level::spanning(info.stored_size, stream.size, stream.chunk_size()))
        .collect();
    info.stored_levels = levels.iter().map(|level| level.size).collect();
    info.icc_profile = if_usable(ifd.bytes(tag::ICC_PROFILE))?.flatten();
    info.pixel_size = layout.pixel_size;
    info.add_detail("Compression", "JPEG");
    let (access, layout) = (ifd.file.access(), input.with_warnings(layout));
    for (name, value) in &layout.details {
        info.add_detail(name, value);
    }
    info.warnings = layout.warnings;
    if layout.planes.len() > 1 {
        info.planes = layout.planes;
    }
    Ok(Arc::new(Ndpi { info, levels, streams, access }))
}

struct Ndpi {
    info: Info,
    levels: Vec<Level>,
    /// One for each level.
    streams: Vec<LevelStream>,
    access: Access,
}

impl Ndpi {
    fn area_of(&self, id: &ChunkId) -> LevelRect {
        self.levels[id.level].chunk_rect(id.cell)
    }
}

impl Source for Ndpi {
    fn info(&self) -> &Info {
        &self.info
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn read_chunk(&self, id: ChunkId) -> Result<Region> {
        if self.access != Access::Local {
            self.fetch_ahead(&[id]);
        }
        self.streams[id.level].read(self.area_of(&id))
    }

    fn access(&self) -> Access {
        self.access
    }

    fn fetch_ahead(&self, ids: &[ChunkId]) {
        for run in ids.chunk_by(|a, b| a.level == b.level) {
            self.streams[run[0].level].fetch_ahead(run.iter().map(|id| self.area_of(id)));
        }
    }
}
