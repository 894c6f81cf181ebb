//! Channels: the components of a codestream, each as it is or through a column of a palette.

use std::{borrow::Cow, sync::Arc};

use super::{
    boxes::{Jp2Boxes, PaletteColumn},
    grid::ResolutionRect,
    main_header::{ComponentFormat, MainHeader},
    parsing::damaged,
    tile::DecodedComponent,
};
use crate::{
    base::{Result, simd::vectorised},
    raster::{PixelFormat, Raster, Sample},
};

#[derive(Clone)]
pub(super) struct Channel {
    pub(super) component: usize,
    pub(super) format: ComponentFormat,
    /// Its value for each of the component's. Empty if they are the same.
    pub(super) palette: Arc<[i32]>,
}

impl Channel {
    pub(super) fn of_components(header: &MainHeader) -> Vec<Self> {
        let channel = |(component, &format)| Self { component, format, palette: [].into() };
        header.components.iter().enumerate().map(channel).collect()
    }

    pub(super) fn of_file(header: &MainHeader, boxes: &Jp2Boxes) -> Result<Vec<Self>> {
        let components = Self::of_components(header);
        if boxes.palette.is_empty() {
            return Ok(components);
        }
        let channel = |&(component, column): &(usize, Option<usize>)| {
            let plain = components.get(component)?.clone();
            let Some(column) = column else { return Some(plain) };
            let PaletteColumn { bits, is_signed, values } = boxes.palette.get(column)?.clone();
            Some(Self {
                component,
                format: ComponentFormat { bits, is_signed, ..plain.format },
                palette: values,
            })
        };
        let every_column: Vec<_> =
            (0..boxes.palette.len()).map(|column| (0, Some(column))).collect();
        let map = if boxes.component_map.is_empty() { &every_column } else { &boxes.component_map };
        let channels: Option<_> = map.iter().map(channel).collect();
        channels.ok_or_else(|| damaged("its palette does not fit its components"))
    }

    /// An index past the palette's end gets its last entry.
    fn values<'a>(&self, decoded: &'a [DecodedComponent]) -> Cow<'a, DecodedComponent> {
        let found = decoded.partition_point(|each| each.number < self.component);
        let mut component = Cow::Borrowed(&decoded[found]);
        if let Some(last) = self.palette.len().checked_sub(1) {
            for value in &mut component.to_mut().samples.values {
                *value = self.palette[(*value).clamp(0, last as i32) as usize];
            }
        }
        component
    }
}

/// The pixels of `area`, with a sample for each channel. `decoded` has all their components, in order.
pub(super) fn interleave(
    channels: &[Channel],
    decoded: &[DecodedComponent],
    area: ResolutionRect,
    format: PixelFormat,
) -> Raster {
    let mut raster = Raster::zeroed(area.size().to_u32().cast_unit(), format);
    let channels: Vec<_> = channels.iter().map(|channel| channel.values(decoded)).collect();
    if let [first, second, third] = &channels[..]
        && format.sample == Sample::U8
        && channels.iter().all(|channel| channel.grid.is_one_to_one())
    {
        vectorised(
            #[inline(always)]
            || interleave_three_bytes([first, second, third], area, &mut raster),
        );
        return raster;
    }
    for (index, channel) in channels.iter().enumerate() {
        let raster = &mut raster;
        match format.sample {
            Sample::U8 => fill_channel(channel, area, raster, index, |value| [to_byte(value)]),
            Sample::U16 => fill_channel(channel, area, raster, index, |value| {
                (value.clamp(0, u16::MAX.into()) as u16).to_ne_bytes()
            }),
            Sample::F32 => {
                fill_channel(channel, area, raster, index, |value| (value as f32).to_ne_bytes())
            }
            Sample::Label => fill_channel(channel, area, raster, index, i32::to_ne_bytes),
        }
    }
    raster
}

/// The usual case, in a loop that takes vector instructions.
#[inline(always)]
fn interleave_three_bytes(
    components: [&DecodedComponent; 3],
    area: ResolutionRect,
    raster: &mut Raster,
) {
    for (row, y) in (0..).zip(area.y_range()) {
        let [first, second, third] = components.map(|each| each.samples.row(y, area.x_range()));
        let pixels = raster.row_mut(row).as_chunks_mut().0;
        for (((pixel, a), b), c) in pixels.iter_mut().zip(first).zip(second).zip(third) {
            *pixel = [to_byte(*a), to_byte(*b), to_byte(*c)];
        }
    }
}

/// A container may claim fewer bits than its stream has.
#[inline(always)]
fn to_byte(value: i32) -> u8 {
    value.clamp(0, u8::MAX.into()) as u8
}

/// Copies a component into one channel, repeating samples that stand for several pixels.
fn fill_channel<const BYTES: usize>(
    DecodedComponent { samples, grid, .. }: &DecodedComponent,
    area: ResolutionRect,
    raster: &mut Raster,
    channel: usize,
    to_bytes: impl Fn(i32) -> [u8; BYTES],
) {
    if samples.area.is_empty() {
        return;
    }
    let columns: Vec<_> =
        area.x_range().map(|x| (grid.column(x) - samples.area.min.x) as usize).collect();
    let step = raster.format.samples();
    for (row, y) in (0..).zip(area.y_range()) {
        let values = samples.row(grid.row(y), samples.area.x_range());
        let pixels = raster.row_mut(row).as_chunks_mut().0.chunks_exact_mut(step);
        for (pixel, &column) in pixels.zip(&columns) {
            pixel[channel] = to_bytes(values[column]);
        }
    }
}
