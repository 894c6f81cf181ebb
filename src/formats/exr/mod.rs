//! OpenEXR: RGB, grey, luminance with chroma, or channels of data. It shows the display window.

mod blocks;

use std::{
    io::{BufReader, Seek},
    sync::Arc,
};

use euclid::Vector2D;
use exr::meta::{MetaData, header::Header};

use self::blocks::{Blocks, cause};
use super::shared::rows::{self, AreaReader, Reading};
use crate::{
    base::{Result, advice::unsupported, limits},
    geometry::{LevelRect, LevelSpace, raster_size, size2, vec2},
    io::{Bytes, Reader},
    raster::{PixelFormat, Raster, Region, Sample, samples},
    source::{Channel, Info, Selection, Source},
};

/// The shares of red, green and blue in luminance, with sRGB's primaries.
const LUMINANCE_WEIGHTS: [f32; 3] = [0.2126, 0.7152, 0.0722];

struct ExrImage {
    blocks: Blocks,
    /// The file's channel for each sample of a pixel.
    channels: Vec<usize>,
    /// Whether the first three are Y, (R - Y) / Y and (B - Y) / Y.
    has_chroma: bool,
    format: PixelFormat,
    /// From the display window's corner to the data window's.
    offset: Vector2D<i64, LevelSpace>,
}

fn named(header: &Header, names: &[&str]) -> Option<Vec<usize>> {
    let position =
        |name: &&str| header.channels.list.iter().position(|channel| channel.name == **name);
    names.iter().map(position).collect()
}

pub(super) fn open(bytes: Arc<dyn Bytes>, selection: &Selection) -> Result<Arc<dyn Source>> {
    let mut input = BufReader::new(Reader::new(bytes.clone(), 0));
    let MetaData { headers, requirements } =
        MetaData::read_from_buffered(&mut input, false).map_err(cause)?;
    let flat = || {
        (0..headers.len())
            .filter(|&part| !headers[part].deep && !headers[part].channels.list.is_empty())
    };
    // The first part in colour comes first, since others tend to be depth or masks.
    let mut parts: Vec<usize> = flat().collect();
    parts.sort_by_key(|&part| named(&headers[part], &["R", "G", "B"]).is_none());
    if parts.is_empty() {
        return Err(unsupported(
            "deep OpenEXR",
            "flatten it first, for example with `oiiotool IN --flatten -o OUT.exr`",
        ));
    }
    selection.check_plane(parts.len())?;
    let (part, header) = (parts[selection.plane], &headers[parts[selection.plane]]);
    let earlier_blocks = headers[..part]
        .iter()
        .fold(0u64, |sum, header| sum.saturating_add(header.chunk_count as u64));
    limits::check("blocks", earlier_blocks, bytes.size())?;
    let table = input.stream_position()? + 8 * earlier_blocks;

    let window = header.shared_attributes.display_window;
    let size = size2(window.size.0 as u64, window.size.1 as u64);
    let (chroma, alpha) = (named(header, &["Y", "RY", "BY"]), named(header, &["A"]));
    let colour = named(header, &["R", "G", "B"]);
    let has_chroma = colour.is_none() && chroma.is_some();
    let (mut info, channels) = match colour.or(chroma).or(named(header, &["Y"])) {
        Some(light) => {
            let format =
                PixelFormat { sample: Sample::F32, channels: light.len(), alpha: alpha.is_some() };
            let info = Info { linear_light: true, ..Info::picture("OpenEXR", size, format) };
            (info, light.into_iter().chain(alpha.into_iter().flatten()).collect())
        }
        None => {
            let format = PixelFormat { sample: Sample::F32, channels: 1, alpha: false };
            let mut info = Info::picture_or_data("OpenEXR", size, format);
            let list = header.channels.list.iter().enumerate();
            let channels: Vec<_> = list
                .map(|(index, channel)| Channel {
                    name: channel.name.to_string(),
                    ..Channel::numbered(index)
                })
                .collect();
            if channels.len() == 1 {
                (info, vec![0])
            } else {
                info.set_channels(channels, selection)?;
                let loaded = info.loaded_channels.clone();
                (info, loaded)
            }
        }
    };
    if parts.len() > 1 {
        let name = |&part: &usize| {
            headers[part]
                .own_attributes
                .layer_name
                .as_ref()
                .map_or_else(|| format!("Part {}", part + 1), ToString::to_string)
        };
        info.planes = parts.iter().map(name).collect();
    }
    info.add_detail("Compression", header.compression);

    let corner = header.own_attributes.layer_position;
    let offset = vec2(
        i64::from(corner.0) - i64::from(window.position.0),
        i64::from(corner.1) - i64::from(window.position.1),
    );
    let blocks = Blocks::new(bytes, header.clone(), table, requirements.is_multilayer())?;
    let (unit, format) = (blocks.grid.chunk_size, info.pixels);
    rows::serve(
        info,
        ExrImage { blocks, channels, has_chroma, format, offset },
        Reading::InOrder,
        unit,
    )
}

impl AreaReader for ExrImage {
    /// What lies outside the data window is zero.
    fn read(&self, area: LevelRect) -> Result<Region> {
        let mut raster = Raster::zeroed(raster_size(area), self.format);
        let data_window = self.blocks.grid.rect().to_i64();
        let wanted = area.to_i64().translate(-self.offset);
        let Some(stored) = wanted.intersection(&data_window) else { return Ok(raster.into()) };
        // Chroma is interpolated from the rows on either side.
        let rows = stored
            .inflate(0, self.has_chroma.into())
            .intersection_unchecked(&data_window)
            .cast::<u64>()
            .y_range();
        let planes = match self.blocks.read(rows, &self.channels) {
            Err(cause) if cause.is_in_data() => {
                return Ok(Region::unread(raster.size(), self.format, cause));
            }
            planes => planes?,
        };
        let mut values = vec![0.0; planes.len()];
        for y in stored.y_range() {
            let row =
                raster.row_mut((y - wanted.min.y) as u32).chunks_exact_mut(self.format.bytes());
            for (pixel, x) in row.skip((stored.min.x - wanted.min.x) as usize).zip(stored.x_range())
            {
                values
                    .iter_mut()
                    .zip(&planes)
                    .for_each(|(value, plane)| *value = plane.at(x as u64, y as u64));
                if self.has_chroma {
                    rgb_from_chroma(&mut values);
                }
                pixel
                    .as_chunks_mut()
                    .0
                    .iter_mut()
                    .zip(&values)
                    .for_each(|(bytes, value)| *bytes = value.to_ne_bytes());
            }
        }
        if self.format.alpha {
            samples::straighten_alpha(&mut raster);
        }
        Ok(raster.into())
    }
}

fn rgb_from_chroma(values: &mut [f32]) {
    let [red_weight, green_weight, blue_weight] = LUMINANCE_WEIGHTS;
    let luminance = values[0];
    let (red, blue) = ((values[1] + 1.0) * luminance, (values[2] + 1.0) * luminance);
    let green = (luminance - red * red_weight - blue * blue_weight) / green_weight;
    values[..3].copy_from_slice(&[red, green, blue]);
}
