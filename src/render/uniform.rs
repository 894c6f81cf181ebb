//! What pane.wgsl is told about a pane. The structs match those there, which explain their fields.

use bytemuck::{Pod, Zeroable};

use super::{
    colour_map::ColourMap,
    composition::{MAX_ENTRIES, MAX_LEVELS, TileEntry, TileTable},
    display::Display,
    lanczos::LanczosLevels,
    viewport::{Viewport, screen_from_stored, unslanted_bounds},
};
use crate::{
    geometry::{Pane, ScreenPoint, StoredPoint, StoredRect, StoredVector, vec2},
    source::{MAX_LOADED_CHANNELS, Stretch},
    tiles::{
        Cells, Layout, TILE_SIDE, TexelKind, Tiles,
        layout::{Footprint, kernel_width, lanczos_share},
    },
};

/// The size of the uniform buffer: a [`PaneUniform`], and then a word for each [`TileEntry`].
pub(super) const BYTES: usize = size_of::<PaneUniform>() + MAX_ENTRIES * size_of::<u32>();
const _: () = assert!(BYTES <= 16 << 10, "WebGL2 allows a uniform 16 KiB");
const _: () = assert!(MAX_ENTRIES.is_multiple_of(4), "the shader holds entries in fours");

// An entry's word holds its opacity in the lowest bits, then its rows, then its slot.
pub(super) const OPACITY_BITS: u32 = 8;
pub(super) const ROWS_BITS: u32 = TILE_SIDE.ilog2() + 1;

// Between these magnifications, full-resolution pixels go from smooth to crisp squares.
const CRISP_FROM: f64 = 2.0;
const CRISP_BY: f64 = 5.0;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PaneUniform {
    camera: CameraUniform,
    corner: [f32; 2],
    size: [f32; 2],
    image_min: [f32; 2],
    image_max: [f32; 2],
    background: [f32; 4],
    is_transposed: u32,
    level_count: u32,
    channel_count: u32,
    inverse_gamma: f32,
    colour_map_row: f32,
    slots_per_tile: u32,
    stretch: u32,
    stretch_strength: f32,
    lanczos_share: f32,
    opaque_sample: f32,
    slant: [f32; 2],
    channels: [ChannelUniform; MAX_LOADED_CHANNELS],
    levels: [LevelUniform; MAX_LEVELS],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct CameraUniform {
    footprint: [f32; 2],
    half_angle_tangents: [f32; 2],
    stored_steps: [f32; 2],
    altitude: f32,
    padding: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct ChannelUniform {
    colour: [f32; 3],
    index: u32,
    low: f32,
    gain: f32,
    padding: [f32; 2],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct LevelUniform {
    origin: [f32; 2],
    texels_per_image_pixel: [f32; 2],
    tile_size: [f32; 2],
    last_texel: [f32; 2],
    first_entry: u32,
    columns: u32,
    crispness: f32,
    share: f32,
    kernel_width: [f32; 2],
    first_row: u32,
    row_count: u32,
    strip_top: u32,
    shear: f32,
    padding: [u32; 2],
}

/// The levels that a pane is drawn from.
#[derive(Clone, Copy)]
pub(super) enum Levels<'a> {
    Bilinear(&'a [TileTable]),
    /// With the number of strips that each has in the scratch texture.
    Lanczos(&'a LanczosLevels, u32),
}

/// The uniform buffer's contents, as far as the last entry in use.
pub(super) fn encode(
    tiles: &Tiles,
    viewport: &Viewport<'_>,
    pane: &Pane,
    display: &Display,
    levels: Levels<'_>,
) -> Vec<u8> {
    let layout = tiles.layout();
    // Positions are measured from here in `f64`, and only then narrowed to `f32`.
    let origin = layout.stored_from_image(pane.centre()).floor();
    let footprint = Footprint::new(layout, pane);
    let image =
        screen_from_stored(layout, pane, StoredRect::from_size(layout.stored_size.to_f64()));
    // Edges outside the pane are brought to just outside it, to keep them within `f32`'s range.
    let reach = unslanted_bounds(pane).inflate(1.0, 1.0);
    let on_pane = |corner: ScreenPoint| corner.clamp(reach.min, reach.max).to_f32();
    let [red, green, blue, alpha] = display.background.0.map(unit_from_byte);
    let mut uniform = PaneUniform {
        camera: CameraUniform::new(layout, pane, origin, viewport.half_angle_tangent),
        corner: viewport.corner.to_f32().into(),
        size: pane.size.to_f32().into(),
        image_min: on_pane(image.min).into(),
        image_max: on_pane(image.max).into(),
        background: [red * alpha, green * alpha, blue * alpha, alpha],
        is_transposed: footprint.is_transposed.into(),
        inverse_gamma: display.gamma.recip() as f32,
        colour_map_row: match display.colour_map {
            ColourMap::None | ColourMap::Labels => -1.0,
            map => f32::from(map as u8),
        },
        slots_per_tile: tiles.kind().layers() as u32,
        stretch: display.stretch as u32,
        stretch_strength: match display.stretch {
            Stretch::Linear => 1.0,
            Stretch::Asinh => Stretch::ASINH_STRENGTH as f32,
            Stretch::Log => Stretch::LOG_STRENGTH as f32,
        },
        lanczos_share: lanczos_share(pane) as f32,
        slant: pane.pose.slant().map(|part| part as f32),
        opaque_sample: match tiles.kind() {
            TexelKind::Picture { .. } => 1.0,
            TexelKind::Measured { sample, .. } => sample.opaque(),
        },
        levels: [LevelUniform::empty(); MAX_LEVELS],
        ..PaneUniform::zeroed()
    };

    let tables = match levels {
        Levels::Bilinear(tables) => tables,
        Levels::Lanczos(levels, _) => &levels.tables,
    };
    let mut entries = Vec::new();
    // Until automatic contrast is known there is no right way to show the samples, so none are.
    if let Some(channels) = visible_channels(display, tiles) {
        uniform.channels[..channels.len()].copy_from_slice(&channels);
        uniform.channel_count = channels.len() as u32;
        for (table, level) in tables.iter().zip(&mut uniform.levels) {
            if entries.len() + table.entries.len() > MAX_ENTRIES {
                break;
            }
            *level = LevelUniform::new(layout, pane, origin, &table.cells, entries.len());
            entries.extend(table.entries.iter().map(entry_word));
            uniform.level_count += 1;
        }
    }
    if let Levels::Lanczos(levels, strips) = levels {
        uniform.levels[0].share = (1.0 - levels.coarse_share) as f32;
        let mut strip_top = 0;
        for ((level, table), rows) in uniform.levels.iter_mut().zip(tables).zip(&levels.rows) {
            let table_top = layout.levels[table.cells.level].chunk_origin(table.cells.rect.min).y;
            level.first_row = (rows.start - table_top) as u32;
            level.row_count = (rows.end - rows.start) as u32;
            level.strip_top = strip_top;
            strip_top += level.row_count * strips;
        }
    }
    // The shaders always look at a level. If there is none, they get one with a single empty tile.
    if entries.is_empty() {
        entries.push(entry_word(&TileEntry::default()));
    }
    [bytemuck::bytes_of(&uniform), bytemuck::cast_slice(&entries)].concat()
}

/// `None` while the automatic contrast of any of them is unknown.
fn visible_channels(display: &Display, tiles: &Tiles) -> Option<Vec<ChannelUniform>> {
    let visible = display.channels.iter().enumerate().filter(|(_, channel)| channel.visible);
    let mut uniforms = Vec::new();
    for (index, channel) in visible.take(MAX_LOADED_CHANNELS) {
        let [low, high] = display.range(index, tiles)?;
        uniforms.push(ChannelUniform {
            colour: channel.colour.map(unit_from_byte),
            index: index as u32,
            low: low as f32,
            // An infinite gain would make NaN of a value equal to `low`.
            gain: ((high - low).recip() as f32).clamp(f32::MIN, f32::MAX),
            padding: [0.0; 2],
        });
    }
    Some(uniforms)
}

impl CameraUniform {
    fn new(layout: &Layout, pane: &Pane, origin: StoredPoint, half_angle_tangent: f64) -> Self {
        // The vertical angle of view shapes flights, but the picture keeps the pane's proportions.
        let size = pane.size.to_f64();
        let vertical_tangent = half_angle_tangent * size.height / size.width;
        let diagonal = pane.unslanted().image_vector(vec2(1.0, 1.0)) / pane.scale();
        Self {
            footprint: (layout.stored_from_image(pane.centre()) - origin).to_f32().into(),
            stored_steps: layout.orientation.stored_vector(diagonal).to_f32().into(),
            half_angle_tangents: [half_angle_tangent as f32, vertical_tangent as f32],
            altitude: (pane.view.width / (2.0 * half_angle_tangent)) as f32,
            padding: 0.0,
        }
    }
}

impl LevelUniform {
    /// One texel, in the tile of the first entry.
    fn empty() -> Self {
        Self { tile_size: [1.0; 2], kernel_width: [1.0; 2], row_count: 1, ..Self::zeroed() }
    }

    fn new(
        layout: &Layout,
        pane: &Pane,
        origin: StoredPoint,
        cells: &Cells,
        first_entry: usize,
    ) -> Self {
        let level = &layout.levels[cells.level];
        let first_texel = level.chunk_origin(cells.rect.min);
        let end_texel = level.chunk_origin(cells.rect.max).min(level.rect().max);
        let in_level = origin.to_vector().component_div(level.scale);
        // The shader has texel centres at whole numbers, so it counts from half a texel further on.
        let origin =
            in_level - first_texel.to_f64().to_vector().cast_unit() - StoredVector::splat(0.5);
        let footprint = Footprint::new(layout, pane);
        Self {
            origin: origin.to_f32().into(),
            texels_per_image_pixel: StoredVector::one().component_div(level.scale).to_f32().into(),
            tile_size: level.chunk_size.to_f32().into(),
            last_texel: (end_texel - first_texel - vec2(1, 1)).to_f32().into(),
            first_entry: first_entry as u32,
            columns: cells.rect.width() as u32,
            crispness: if cells.level == 0 { crispness(pane.mean_scale().recip()) } else { 1.0 },
            kernel_width: footprint
                .steps
                .component_div(level.scale)
                .map(kernel_width)
                .to_f32()
                .into(),
            shear: footprint.shear_in(level) as f32,
            ..Self::empty()
        }
    }
}

/// How many times steeper than linear the step from one texel to the next is. It rises from 1 to
/// the magnification itself, at which the step is one screen pixel wide.
fn crispness(magnification: f64) -> f32 {
    let progress = ((magnification - CRISP_FROM) / (CRISP_BY - CRISP_FROM)).clamp(0.0, 1.0);
    magnification.powf(progress) as f32
}

fn entry_word(entry: &TileEntry) -> u32 {
    const OPAQUE: u32 = (1 << OPACITY_BITS) - 1;
    let opacity = (entry.opacity * f64::from(OPAQUE)).round() as u32;
    entry.slot << (ROWS_BITS + OPACITY_BITS) | entry.rows << OPACITY_BITS | opacity
}

fn unit_from_byte(byte: u8) -> f32 {
    f32::from(byte) / 255.0
}
