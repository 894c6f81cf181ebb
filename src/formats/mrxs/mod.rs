//! 3DHISTECH's MRXS. The `.mrxs` file is only a preview; the slide is in the folder of the same name.

mod index;
mod placement;
mod slidedat;

use std::{
    collections::HashSet,
    path::{Path, PathBuf},
    sync::Arc,
};

use self::{
    index::{Blob, Index},
    placement::Placement,
    slidedat::Slidedat,
};
use super::{
    Input, Opened, Surroundings,
    input::DecodeTile,
    jpeg,
    shared::{
        access_of,
        memo::Memo,
        mosaic::{self, Patch, Pictures},
    },
};
use crate::{
    base::{ReadError, Result, advice::unsupported, limits, text::printable},
    codec::compression::Compressor,
    geometry::{Cell, size2},
    io::{Folder, Identity, digest},
    raster::{PixelFormat, Raster, samples},
    source::{Access, FormerPicture, Info, Level, PixelSize, Selection, Source},
};

const SLIDEDAT: &str = "Slidedat.ini";
const MAX_FACTOR_EXPONENT: u32 = 30;
const PLANES: [&str; 2] = ["Slide", "Preview"];

struct Slide {
    index: Index,
    placement: Placement,
    /// For each level, its record in the index and how many times smaller it is.
    levels: Vec<(usize, u64)>,
    taken: Memo<(), HashSet<Cell>>,
    decode_tile: DecodeTile,
}

/// The `.mrxs` file beside a slide's folder.
pub(super) fn preview_beside(folder: &Path) -> Option<PathBuf> {
    let mut name = folder.canonicalize().ok()?.into_os_string();
    name.push(".mrxs");
    Some(PathBuf::from(name)).filter(|preview| preview.is_file())
}

pub(super) fn open(input: &Input, selection: &Selection) -> Result<Opened> {
    let place =
        input.surroundings().ok_or_else(|| ReadError::absent("an MRXS slide needs its folder"))?;
    let planes = PLANES.map(str::to_owned).to_vec();
    if selection.plane == 1 {
        return Ok(jpeg::open_as(input.bytes(), |info| info.planes = planes)?.into());
    }
    // The file may be a link to one that has the folder beside it.
    let mut folder = place.asked.namesake("");
    if read_slidedat(&folder).is_err() {
        folder = place.found.namesake("");
    }
    let former = FormerPicture {
        name: "the preview".into(),
        plane: Some(1),
        content: Some(input.bytes().identity()?.content),
    };
    open_slide(folder, place, planes, former)
}

fn read_slidedat(folder: &Folder) -> Result<Vec<u8>> {
    folder.file(SLIDEDAT)?.read(limits::MAX_DESCRIPTOR_BYTES).map_err(|error| {
        error.reworded(|cause| {
            format!("an .mrxs file is only a preview, and the slide's {SLIDEDAT} in {folder} cannot be read: {cause}")
        })
    })
}

fn open_slide(
    folder: Folder,
    place: &Surroundings,
    planes: Vec<String>,
    former: FormerPicture,
) -> Result<Opened> {
    let description = read_slidedat(&folder)?;
    let slidedat = Slidedat::parse(&description)?;
    let index = Index::open(folder, &slidedat, &place.progress)?;
    let tree = slidedat.tree("HIER")?;
    let (mut levels, mut exponent) = (Vec::new(), 0u32);
    for (record, entry) in
        tree.iter().enumerate().filter(|(_, entry)| entry.layer == "Slide zoom level")
    {
        let format: String = slidedat.need(&entry.section, "IMAGE_FORMAT")?;
        if !matches!(format.as_str(), "JPEG" | "PNG" | "BMP24") {
            return Err(unsupported(
                &format!("MRXS with {} images", printable(&format)),
                "export it from SlideMaster with JPEG images",
            ));
        }
        exponent = exponent.saturating_add(slidedat.need(&entry.section, "IMAGE_CONCAT_FACTOR")?);
        limits::check("halvings", exponent.into(), MAX_FACTOR_EXPONENT.into())?;
        levels.push((record, 1u64 << exponent));
    }
    limits::check("levels", levels.len() as u64, limits::MAX_LEVELS as u64)?;
    let &(record, finest_factor) =
        levels.first().ok_or_else(|| ReadError::damaged("Slidedat.ini lists no zoom level"))?;
    let finest = &tree[record].section;
    let mut placement = Placement::read(&slidedat, finest, finest_factor)?;
    if let Some(positions) = read_positions(&slidedat, &index, placement.position_file_bytes())? {
        placement.set_positions(&positions)?;
    }

    let size = placement.size();
    let shapes: Vec<_> = levels
        .iter()
        .map(|(_, factor)| Level::reduced(size, factor / finest_factor, size2(256, 256)))
        .collect();
    let micrometres = |key: &str| slidedat.decimal(finest, key);
    let spacing = micrometres("MICROMETER_PER_PIXEL_X").zip(micrometres("MICROMETER_PER_PIXEL_Y"));
    let mut info = Info {
        stored_levels: shapes.iter().map(|level| level.size).collect(),
        pixel_size: spacing.and_then(|(x, y)| PixelSize::Metres(size2(x, y) * 1e-6).checked()),
        former_picture: Some(former),
        planes,
        ..Info::picture("MRXS", size, PixelFormat::RGBA8)
    };
    if let Some(power) = slidedat.decimal("GENERAL", "OBJECTIVE_MAGNIFICATION") {
        info.add_detail("Objective", format!("{power}x"));
    }
    if slidedat.get::<String>("GENERAL", "SLIDE_TYPE").is_some_and(|kind| kind.contains("FLUOR")) {
        info.warn("it is a fluorescence slide: only its first three filters are shown, and not in their own colours");
    }

    let revision = digest(format!("{} {}", digest(&description), index.bytes.identity()?.revision));
    let content = digest(format!("{} {size:?}", slidedat.need::<String>("GENERAL", "SLIDE_ID")?));
    let slide = Slide {
        index,
        placement,
        levels,
        taken: Memo::new(u64::MAX, |_| 0),
        decode_tile: place.decode_tile,
    };
    let source: Arc<dyn Source> = mosaic::serve(info, shapes, slide);
    Ok(Opened { source, identity: Some(Identity { content, revision }) })
}

/// The photographs' positions: plain before version 2.2 of the format, and deflated since.
fn read_positions(slidedat: &Slidedat, index: &Index, length: u64) -> Result<Option<Vec<u8>>> {
    for (record, entry) in slidedat.tree("NONHIER")?.iter().enumerate() {
        let is_deflated = match (entry.layer.as_str(), entry.name.as_str()) {
            ("VIMSLIDE_POSITION_BUFFER", "default") => false,
            ("StitchingIntensityLayer", "StitchingIntensityLevel") => true,
            _ => continue,
        };
        let Some(blob) = index.attachment(record)? else { continue };
        let stored = index.read(blob)?;
        return Ok(Some(if is_deflated {
            Compressor::Deflate.decompress(&stored, length)?
        } else {
            stored
        }));
    }
    Ok(None)
}

impl Pictures for Slide {
    type Key = Blob;

    /// Images do not line up with chunks, so each is needed by about four.
    fn cache_bytes(&self) -> u64 {
        48 << 20
    }

    fn patches(&self, level: usize) -> Result<Vec<Patch<Blob>>> {
        let taken = self
            .taken
            .get_or_read(&(), || Ok(self.placement.taken(&self.index.images(self.levels[0].0)?)))?;
        let (record, factor) = self.levels[level];
        self.placement.patches(&self.index.images(record)?, factor, &taken)
    }

    fn decode(&self, image: &Blob) -> Result<Raster> {
        let (_, stored) = (self.decode_tile)(
            self.index.read(*image)?,
            self.placement.image_size.to_u64().area(),
        )?;
        if stored.format != PixelFormat::GREY8 {
            return Ok(stored);
        }
        let mut colour = Raster::zeroed(stored.size(), PixelFormat::RGB8);
        (0..3).for_each(|channel| samples::copy_channels(&stored, 0, &mut colour, channel, 1));
        Ok(colour)
    }

    fn access(&self) -> Access {
        access_of(&*self.index.bytes)
    }

    fn fetch_ahead(&self, images: &[Blob]) {
        for run in images.chunk_by(|a, b| a.file == b.file) {
            // Decoding the images reports any error.
            if let Ok(file) = self.index.file(run[0].file) {
                file.fetch_ahead(&run.iter().map(Blob::span).collect::<Vec<_>>());
            }
        }
    }
}
