//! What image.wgsl is told about a frame. The structs mirror those there.

use bytemuck::{Pod, Zeroable};

use super::{
    ColourMap, Display, Target,
    composition::{Composition, Layer, Page},
};
use crate::{
    source::MAX_LOADED_CHANNELS,
    tiles::{Layout, Pane, Tiles},
};

pub(super) const MAX_LAYERS: usize = 8;
/// As many as fit beside the rest in WebGL2's 16 KiB.
pub(super) const MAX_PAGES: usize = 3840;
pub(super) const BYTES: usize = size_of::<Frame>() + MAX_PAGES * size_of::<u32>();
/// Between these magnifications, full-resolution pixels go from smooth to crisp squares.
const CRISP_FROM: f64 = 2.0;
const CRISP_BY: f64 = 5.0;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Frame {
    footprint: [f32; 2],
    half_angle_tangents: [f32; 2],
    altitude: f32,
    camera_padding: [f32; 3],
    pane: [[f32; 2]; 2],
    image: [[f32; 2]; 2],
    background: [f32; 4],
    transposed: u32,
    layer_count: u32,
    channel_count: u32,
    exponent: f32,
    colour_map: f32,
    planes: u32,
    padding: [u32; 2],
    channels: [Channel; MAX_LOADED_CHANNELS],
    layers: [LayerUniform; MAX_LAYERS],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Channel {
    colour: [f32; 3],
    index: u32,
    low: f32,
    gain: f32,
    padding: [f32; 2],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct LayerUniform {
    origin: [f32; 2],
    step: [f32; 2],
    tile_size: [f32; 2],
    last_texel: [f32; 2],
    first_page: u32,
    columns: u32,
    crispness: f32,
    padding: f32,
}

/// The frame, then its pages.
pub(super) fn encode(
    tiles: &Tiles,
    target: &Target<'_>,
    pane: &Pane,
    display: &Display,
    composition: &Composition,
) -> Vec<u8> {
    let layout = tiles.layout();
    let origin = pane.view.centre.map(f64::floor);
    let [width, height] = pane.size.map(f64::from);
    let tangent = target.half_angle_tangent;
    let far_corner = layout.orientation.swapped(layout.stored_size).map(|side| side as f64);
    let on_pane = |corner: [f64; 2]| {
        let point = pane.screen_from_image(corner);
        narrow([point[0].clamp(-1.0, width + 1.0), point[1].clamp(-1.0, height + 1.0)])
    };
    let [red, green, blue, alpha] = display.background.0.map(|byte| f32::from(byte) / 255.0);
    let mut frame = Frame {
        footprint: narrow([0, 1].map(|axis| pane.view.centre[axis] - origin[axis])),
        // Whatever the vertical angle does to flights, the picture keeps the pane's proportions.
        half_angle_tangents: narrow([tangent, tangent * height / width]),
        altitude: (pane.view.width / (2.0 * tangent)) as f32,
        pane: [target.corner, pane.size].map(|pair| pair.map(|value| value as f32)),
        image: [on_pane([0.0; 2]), on_pane(far_corner)],
        background: [red * alpha, green * alpha, blue * alpha, alpha],
        transposed: layout.orientation.transpose.into(),
        exponent: display.gamma.recip() as f32,
        colour_map: match display.colour_map {
            ColourMap::None => -1.0,
            map => f32::from(map as u8),
        },
        planes: tiles.kind().planes() as u32,
        ..Frame::zeroed()
    };
    let mut pages = Vec::new();
    // Until automatic contrast is known there is no right way to show the samples.
    if let Some(channels) = visible_channels(display, tiles) {
        frame.channels[..channels.len()].copy_from_slice(&channels);
        frame.channel_count = channels.len() as u32;
        for (layer, uniform) in composition.layers.iter().zip(&mut frame.layers) {
            if pages.len() + layer.pages.len() > MAX_PAGES {
                break;
            }
            *uniform = LayerUniform {
                first_page: pages.len() as u32,
                ..layer_uniform(layout, pane, origin, layer)
            };
            pages.extend(layer.pages.iter().map(page_word));
            frame.layer_count += 1;
        }
    }
    // The shader always looks at one layer, so with none it gets one of a single empty tile.
    if pages.is_empty() {
        frame.layers[0].tile_size = [1.0; 2];
        pages.push(page_word(&Page::default()));
    }
    [bytemuck::bytes_of(&frame), bytemuck::cast_slice(&pages)].concat()
}

fn visible_channels(display: &Display, tiles: &Tiles) -> Option<Vec<Channel>> {
    let visible = display.channels.iter().enumerate().filter(|(_, channel)| channel.visible);
    let uniforms = visible.take(MAX_LOADED_CHANNELS).map(|(index, channel)| {
        let [low, high] = display.range(index, tiles)?;
        Some(Channel {
            colour: channel.colour.map(|byte| f32::from(byte) / 255.0),
            index: index as u32,
            low: low as f32,
            gain: ((high - low).recip() as f32).clamp(f32::MIN, f32::MAX),
            padding: [0.0; 2],
        })
    });
    uniforms.collect()
}

fn layer_uniform(layout: &Layout, pane: &Pane, origin: [f64; 2], layer: &Layer) -> LayerUniform {
    let (cells, level) = (&layer.cells, &layout.levels[layer.cells.level]);
    let origin = layout.orientation.stored_from_shown(origin, layout.stored_size);
    let first = level.chunk_origin([cells.columns.start, cells.rows.start]);
    let end = level.chunk_origin([cells.columns.end, cells.rows.end]);
    let direction = layout.orientation.mirror.map(|mirrored| if mirrored { -1.0 } else { 1.0 });
    let magnification = pane.scale().recip();
    let squareness = ((magnification - CRISP_FROM) / (CRISP_BY - CRISP_FROM)).clamp(0.0, 1.0);
    LayerUniform {
        origin: narrow(
            [0, 1].map(|axis| origin[axis] / level.scale[axis] - first[axis] as f64 - 0.5),
        ),
        step: narrow([0, 1].map(|axis| direction[axis] / level.scale[axis])),
        tile_size: level.chunk_size.map(|side| side as f32),
        last_texel: [0, 1].map(|axis| (end[axis].min(level.size[axis]) - first[axis] - 1) as f32),
        first_page: 0,
        columns: (cells.columns.end - cells.columns.start) as u32,
        // At its crispest, the edge between two texels is one screen pixel wide.
        crispness: if cells.level == 0 { magnification.powf(squareness) as f32 } else { 1.0 },
        padding: 0.0,
    }
}

fn page_word(page: &Page) -> u32 {
    page.slot << 17 | page.rows << 8 | (page.opacity * 255.0).round() as u32
}

fn narrow(pair: [f64; 2]) -> [f32; 2] {
    pair.map(|value| value as f32)
}
