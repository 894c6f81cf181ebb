//! Zeiss CZI: camera fields at their places on the stage, with or without a pyramid over them.
//!
//! The first plane shows all scenes together. Each scene is also a plane of its own, since scenes
//! may overlap or lie far apart.

mod directory;
mod metadata;
mod pixels;
mod pyramid;

use std::sync::Arc;

use euclid::default::Box2D;

use self::{
    directory::{FileHeader, PLANE_DIMENSIONS, Subblock},
    metadata::Metadata,
    pixels::Compression,
    pyramid::CziPlane,
};
use super::shared::{mosaic, planes::PlaneAxes};
use crate::{
    base::{ReadError, Result, limits},
    geometry::{StoredSize, size2},
    io::Bytes,
    raster::Sample,
    source::{Doubt, Info, Level, Selection, Source},
};

/// The values that `of` takes among `subblocks`, in order.
fn distinct<T: Ord>(subblocks: &[Subblock], of: impl Fn(&Subblock) -> T) -> Vec<T> {
    let mut values: Vec<T> = subblocks.iter().map(of).collect();
    values.sort_unstable();
    values.dedup();
    values
}

pub(super) fn open(bytes: Arc<dyn Bytes>, selection: &Selection) -> Result<Arc<dyn Source>> {
    let header = FileHeader::read(&*bytes)?;
    let mut subblocks = header.subblocks(&*bytes)?;
    let metadata = match header.xml(&*bytes) {
        Ok(xml) => Metadata::parse(&xml),
        Err(error) if error.is_in_data() => Metadata::default(),
        Err(error) => return Err(error),
    };
    let first = subblocks.first().ok_or_else(|| ReadError::damaged("it holds no image"))?;
    let channels = distinct(&subblocks, |subblock| subblock.channel);
    limits::check("channels", channels.len() as u64, limits::MAX_CHANNELS)?;
    let described: Vec<_> =
        (0..channels.len()).map(|index| metadata.channel(index, channels.len())).collect();
    // Channels in colour, or of different types, cannot be blended, so they are planes.
    let can_blend = pixels::format(first)?.channels == 1
        && distinct(&subblocks, |subblock| subblock.pixel_type).len() == 1;

    let mut axes = PlaneAxes::default();
    let plane_values: Vec<_> = (0..PLANE_DIMENSIONS.len())
        .map(|axis| distinct(&subblocks, |subblock| subblock.plane[axis]))
        .collect();
    for ((_, name), values) in PLANE_DIMENSIONS.iter().zip(&plane_values) {
        axes.push_numbered(name, values.len() as u64)?;
    }
    axes.push(if can_blend {
        vec![String::new()]
    } else {
        described.iter().map(|channel| channel.name.clone()).collect()
    })?;
    let scenes = distinct(&subblocks, |subblock| subblock.scene);
    let single_scenes =
        scenes.iter().filter(|_| scenes.len() > 1).map(|&scene| metadata.scene_name(scene));
    axes.push(std::iter::once("All scenes".to_owned()).chain(single_scenes).collect())?;
    let steps = axes.steps_of(selection)?;
    let [ref plane_steps @ .., channel_step, scene_step] = steps[..] else {
        unreachable!("both axes were added")
    };

    if let Some(index) = scene_step.checked_sub(1) {
        subblocks.retain(|subblock| subblock.scene == scenes[index]);
    }
    // All planes of a scene share its bounds, so that a view stays put from one to the next.
    let fields = subblocks.iter().filter(|subblock| subblock.reduction() < 1.5);
    let bounds = fields.map(|field| field.area).reduce(|a: Box2D<i64>, b| a.union(&b));
    let bounds = bounds.ok_or_else(|| {
        ReadError::unsupported(
            "CZI that holds only a pyramid, with no full resolution, is not supported",
        )
    })?;
    let size: StoredSize = bounds.size().to_u64().cast_unit();
    limits::check_size(size, (i32::MAX as u64, i32::MAX as u64))?;
    let example = subblocks
        .iter()
        .find(|subblock| subblock.channel == channels[channel_step])
        .unwrap_or(&subblocks[0]);

    let mut info = Info::picture_or_data("CZI", size, pixels::format(example)?);
    info.add_detail("Compression", Compression::of(example)?.name());
    (info.planes, info.pixel_size) = (axes.names(), metadata.pixel_size);
    let mut loaded = vec![channel_step];
    if can_blend {
        info.range = None;
        info.set_channels(described, selection)?;
        loaded.clone_from(&info.loaded_channels);
    } else if info.pixels.sample == Sample::F32 {
        info.range = None;
    } else if (info.pixels.sample, info.pixels.channels) == (Sample::U16, 3) {
        info.doubt = Some(Doubt::FewerBits(metadata.significant_bits));
    }

    let is_in_plane = |subblock: &Subblock| {
        (0..plane_steps.len())
            .all(|axis| subblock.plane[axis] == plane_values[axis][plane_steps[axis]])
    };
    let mut shown = Vec::new();
    for subblock in subblocks.into_iter().filter(is_in_plane) {
        let positions =
            (0..loaded.len()).filter(|&position| channels[loaded[position]] == subblock.channel);
        shown.extend(positions.map(|position| (subblock.clone(), position)));
    }
    let plane = CziPlane::new(bytes, shown, bounds)?;
    info.pixels.alpha = !plane.is_solid();
    let levels: Vec<_> =
        plane.factors.iter().map(|&factor| Level::reduced(size, factor, size2(512, 512))).collect();
    info.stored_levels = levels.iter().map(|level| level.size).collect();
    Ok(mosaic::serve(info, levels, plane))
}
