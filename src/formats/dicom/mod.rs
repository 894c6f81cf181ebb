//! DICOM whole-slide images: a folder of files, each with the frames of one level or a part of one.
//!
//! Optical paths of grey frames are channels. Those of colour frames are planes, as focal planes are.

mod coding;
mod instance;
mod level;
mod parser;
mod pixel_data;
mod series;
mod tag;

pub(super) use series::one_file_of_each_slide;

use self::{instance::Instance, level::LevelFiles, parser::DataSet, series::Series};
use super::{
    Input, Opened,
    shared::{
        access_of,
        mosaic::{self, Patch, Pictures, PlacedRect},
        planes::PlaneAxes,
    },
};
use crate::{
    base::{ReadError, Result, limits},
    geometry::size2,
    io::{Identity, digest},
    raster::{Raster, samples},
    source::{Access, Channel, Info, PixelSize, Selection},
};

pub(super) const SIGNATURE: (usize, &[u8]) = instance::SIGNATURE;

/// The frames of the selected plane and channels.
struct Slide {
    levels: Vec<LevelFiles>,
    focal_plane: usize,
    /// The identifier of the optical path for each loaded channel, or of the one in colour.
    paths: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct FrameKey {
    level: usize,
    file: usize,
    number: u64,
}

pub(super) fn open(input: &Input, selection: &Selection) -> Result<Opened> {
    let Series { mut instances, warnings } =
        Series::around(Instance::open(input.bytes())?, input.surroundings())?;
    // A label or an overview opens its slide, and is shown itself only if it is alone.
    if instances.iter().any(Instance::is_level) {
        instances.retain(Instance::is_level);
    } else {
        instances.truncate(1);
    }
    for instance in &instances {
        limits::check_size(instance.size(), (i32::MAX as u64, i32::MAX as u64))?;
    }
    let levels = LevelFiles::group(instances);
    limits::check("levels", levels.len() as u64, limits::MAX_LEVELS as u64)?;
    let identity = identity_of(&levels)?;
    let (mut info, mut slide) = select(levels, selection)?;
    warnings.into_iter().for_each(|warning| info.warn(warning));

    let base = slide.levels.remove(0);
    let focal_planes = base.focal_plane_count()?;
    let mut kept = Vec::new();
    for level in std::mem::take(&mut slide.levels) {
        if slide.matches(&level, &base, focal_planes)? {
            kept.push(level);
        } else {
            log::info!(
                "the level of {:?} lacks a channel, a plane or frames, and is left out",
                level.size()
            );
        }
    }
    if base.is_incomplete()? {
        info.warn("some of the slide's frames are in a file that is missing, and that part is transparent");
        info.pixels.alpha = true;
    }
    slide.levels = std::iter::once(base).chain(kept).collect();
    info.pixels.alpha |= slide.levels.iter().any(LevelFiles::is_sparse);
    let shapes: Vec<_> =
        slide.levels.iter().map(|level| level.shape(&slide.levels[0])).collect::<Result<_>>()?;
    info.stored_levels = slide.levels.iter().map(LevelFiles::size).collect();
    Ok(Opened { source: mosaic::serve(info, shapes, slide), identity: Some(identity) })
}

/// The same whichever of its files opened the slide.
fn identity_of(levels: &[LevelFiles]) -> Result<Identity> {
    let base = &levels[0].0[0];
    let content = digest(format!("{:?} {:?}", base.series(), base.size()));
    let mut revisions = Vec::new();
    for instance in levels.iter().flat_map(|level| &level.0) {
        revisions.push(instance.bytes.identity()?.revision);
    }
    Ok(Identity { revision: digest(format!("{content} {revisions:?}")), content })
}

fn select(levels: Vec<LevelFiles>, selection: &Selection) -> Result<(Info, Slide)> {
    let (base, names) = (&levels[0], levels[0].path_names());
    let (first, coding) = (&base.0[0], base.0[0].coding()?);
    for file in &base.0 {
        if file.coding()?.format() != coding.format() {
            return Err(ReadError::unsupported(
                "a DICOM slide whose optical paths differ in depth or colour is not supported",
            ));
        }
    }
    limits::check("optical paths", names.len() as u64, limits::MAX_CHANNELS)?;
    let described = |name: &String| {
        let mut paths = base.0.iter().flat_map(|file| file.header.items(tag::OPTICAL_PATHS));
        paths.find(|path| path.text(tag::OPTICAL_PATH_IDENTIFIER).unwrap_or_default() == *name)
    };
    let channels: Vec<Channel> =
        names.iter().enumerate().map(|(index, name)| channel_of(described(name), index)).collect();
    let is_colour = coding.format().channels == 3;

    let mut axes = PlaneAxes::default();
    axes.push_numbered("Z", base.focal_plane_count()? as u64)?;
    if is_colour {
        axes.push(channels.iter().map(|channel| channel.name.clone()).collect())?;
    }
    let steps = axes.steps_of(selection)?;

    let mut info = Info::picture_or_data("DICOM", base.size().cast_unit(), coding.format());
    info.planes = axes.names();
    info.pixel_size =
        first.spacing().and_then(|(x, y)| PixelSize::Metres(size2(x, y) * 1e-3).checked());
    let mut loaded = vec![0];
    if is_colour {
        loaded = vec![steps[1]];
        info.range = Some([0.0, samples::largest(coding.bits_stored).into()]);
        info.icc_profile = described(&names[steps[1]])
            .and_then(|path| path.bytes(tag::ICC_PROFILE))
            .map(<[u8]>::to_vec);
    } else if channels.len() > 1 {
        info.range = None;
        info.set_channels(channels, selection)?;
        loaded.clone_from(&info.loaded_channels);
    }
    let frame = coding.frame_size;
    let tiling = if base.is_sparse() { "sparse" } else { "full" };
    info.add_detail("Layout", format!("frames of {} x {}, {tiling}", frame.width, frame.height));
    info.add_detail("Compression", coding.name());
    if let Some(power) = described(&names[0]).and_then(|path| path.decimal(tag::OBJECTIVE_POWER, 0))
    {
        info.add_detail("Objective", format!("{power}x"));
    }
    let paths = loaded.iter().map(|&index| names[index].clone()).collect();
    Ok((info, Slide { levels, focal_plane: steps[0], paths }))
}

fn channel_of(path: Option<&DataSet>, index: usize) -> Channel {
    let mut channel = Channel::numbered(index);
    let Some(path) = path else { return channel };
    channel.name = path
        .text(tag::OPTICAL_PATH_DESCRIPTION)
        .filter(|name| !name.is_empty())
        .unwrap_or(channel.name);
    channel.colour = path.first(tag::PALETTE).and_then(brightest_colour).unwrap_or(channel.colour);
    channel
}

/// A palette's last entry. In a segmented palette too, the last word is the last value.
fn brightest_colour(palette: &DataSet) -> Option<[u8; 3]> {
    let last = |plain: tag::Tag, segmented: tag::Tag| {
        let [low, high] = *palette.bytes(plain).or(palette.bytes(segmented))?.last_chunk()?;
        // Entries of eight bits may be in the low byte of a word.
        Some(if high == 0 { low } else { high })
    };
    let colour = [
        last(tag::RED_PALETTE, tag::SEGMENTED_RED_PALETTE)?,
        last(tag::GREEN_PALETTE, tag::SEGMENTED_GREEN_PALETTE)?,
        last(tag::BLUE_PALETTE, tag::SEGMENTED_BLUE_PALETTE)?,
    ];
    (colour != [0; 3]).then_some(colour)
}

impl Slide {
    /// Whether a coarser level shows the same as the base does.
    fn matches(&self, level: &LevelFiles, base: &LevelFiles, focal_planes: usize) -> Result<bool> {
        let format = base.0[0].coding()?.format();
        let names = level.path_names();
        Ok(level.0.iter().all(|file| file.coding().is_ok_and(|coding| coding.format() == format))
            && (self.paths.iter().all(|path| names.contains(path))
                || names.len() == 1 && base.path_names().len() == 1)
            && !level.is_incomplete()?
            && (focal_planes == 1 || level.focal_plane_count()? == focal_planes))
    }

    fn file(&self, key: &FrameKey) -> &Instance {
        &self.levels[key.level].0[key.file]
    }
}

impl Pictures for Slide {
    type Key = FrameKey;

    /// A frame is nearly always a chunk, so few are needed twice.
    fn cache_bytes(&self) -> u64 {
        8 << 20
    }

    fn patches(&self, level: usize) -> Result<Vec<Patch<FrameKey>>> {
        let files = &self.levels[level];
        let names = files.path_names();
        let frame_sizes: Vec<_> =
            files.0.iter().map(|file| Ok(file.coding()?.frame_size)).collect::<Result<_>>()?;
        let mut patches = Vec::new();
        for frame in files.frames()?.iter().filter(|frame| frame.focal_plane == self.focal_plane) {
            let size = frame_sizes[frame.file].to_f64().cast_unit();
            let area = PlacedRect::from_origin_and_size(frame.place.corner.to_f64(), size);
            let key = FrameKey { level, file: frame.file, number: frame.number };
            for (channel, path) in self.paths.iter().enumerate() {
                if names.len() == 1 || *path == names[frame.place.path] {
                    patches.push(Patch { channel, ..Patch::whole(key, area) });
                }
            }
        }
        Ok(patches)
    }

    fn decode(&self, key: &FrameKey) -> Result<Raster> {
        let file = self.file(key);
        file.coding()?.decode(file.body()?.pixels.read(key.number)?)
    }

    fn access(&self) -> Access {
        access_of(&*self.levels[0].0[0].bytes)
    }

    fn fetch_ahead(&self, keys: &[FrameKey]) {
        for run in keys.chunk_by(|a, b| (a.level, a.file) == (b.level, b.file)) {
            // Decoding the frames reports any error.
            let Ok(body) = self.file(&run[0]).body() else { continue };
            let spans: Vec<_> =
                run.iter().map_while(|key| body.pixels.span(key.number).ok()).collect();
            body.pixels.bytes.fetch_ahead(&spans);
        }
    }
}
