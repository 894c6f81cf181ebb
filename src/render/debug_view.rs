//! The debug view: each tile's outline and level, in the colour of its status.
//!
//! It shows every tile of the one or two levels that the final picture is made from, and the tiles
//! of coarser levels that are standing in for them. debug_view.wgsl draws them.

use bytemuck::{Pod, Zeroable};

use super::{
    atlas::{Atlas, ResidentTile},
    composition::{Composition, Visible},
    viewport::{Viewport, edges, frame, screen_from_stored, unslanted_bounds},
};
use crate::{
    geometry::{Pane, RasterRect, ScreenPoint, ScreenRect, size2, vec2},
    tiles::{TileId, TileState, Tiles, layout::Sampling},
};

pub(super) const GLYPH_COLUMNS: u32 = 3;
pub(super) const GLYPH_ROWS: u32 = 5;
/// The side of one of a glyph's dots, in screen pixels.
pub(super) const DOT_PIXELS: u32 = 3;
/// A bit for each dot, row by row from the top.
const DIGIT_GLYPHS: [u32; 10] = [
    0b111_101_101_101_111,
    0b010_110_010_010_111,
    0b111_001_111_100_111,
    0b111_001_111_001_111,
    0b101_101_111_001_001,
    0b111_100_111_001_111,
    0b111_100_111_101_111,
    0b111_001_001_001_001,
    0b111_101_111_101_111,
    0b111_101_111_001_111,
];
/// Tiles of different levels share edges and corners. So that they can be told apart, each coarser
/// level's outline is drawn this many pixels further in, and its label this many further right.
const OUTLINE_STEP: f64 = 3.0;
const LABEL_STEP: f64 = 30.0;

/// How far a tile has come on its way to the screen. It adds what the GPU holds to the loader's
/// [`TileState`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TileStatus {
    NotRequested,
    Queued,
    Loading,
    /// An import has not reached all of it yet.
    PartlyRead,
    /// It is waiting for its turn to be uploaded.
    InMemory,
    FadingIn,
    Shown,
    /// All or part of it could not be read.
    Unreadable,
}

impl TileStatus {
    /// In the order of a legend.
    pub const ALL: [Self; 8] = [
        Self::NotRequested,
        Self::Queued,
        Self::Loading,
        Self::PartlyRead,
        Self::InMemory,
        Self::FadingIn,
        Self::Shown,
        Self::Unreadable,
    ];

    /// In sRGB. All are light enough for black digits.
    pub fn colour(self) -> [u8; 3] {
        match self {
            Self::NotRequested => [0xa0, 0xa0, 0xa0],
            Self::Queued => [0x60, 0x90, 0xff],
            Self::Loading => [0xff, 0xe6, 0x30],
            Self::PartlyRead => [0xff, 0x98, 0x20],
            Self::InMemory => [0xe0, 0x80, 0xff],
            Self::FadingIn => [0x80, 0xf0, 0xf0],
            Self::Shown => [0x40, 0xd8, 0x60],
            Self::Unreadable => [0xff, 0x48, 0x48],
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::NotRequested => "Not requested",
            Self::Queued => "Queued",
            Self::Loading => "Loading",
            Self::PartlyRead => "Partly read",
            Self::InMemory => "In memory",
            Self::FadingIn => "Fading in",
            Self::Shown => "Shown",
            Self::Unreadable => "Unreadable",
        }
    }

    fn on_gpu(tile: &ResidentTile, now: f64) -> Self {
        if tile.flaws.iter().any(|flaw| !flaw.is_pending()) {
            Self::Unreadable
        } else if !tile.flaws.is_empty() {
            Self::PartlyRead
        } else if tile.is_fading(now) {
            Self::FadingIn
        } else {
            Self::Shown
        }
    }

    fn off_gpu(state: TileState) -> Self {
        match state {
            TileState::Absent => Self::NotRequested,
            TileState::Queued => Self::Queued,
            TileState::Loading => Self::Loading,
            TileState::Partial => Self::PartlyRead,
            TileState::Loaded => Self::InMemory,
            TileState::Failed => Self::Unreadable,
        }
    }
}

/// One tile of the debug view, in the pane's pixels before it is slanted.
pub(super) struct TileOutline {
    rect: ScreenRect,
    label_corner: ScreenPoint,
    level: usize,
    status: TileStatus,
}

impl TileOutline {
    /// Whether it is the loader's turn to change the tile's status.
    pub fn awaits_loader(&self) -> bool {
        matches!(self.status, TileStatus::NotRequested | TileStatus::Queued | TileStatus::Loading)
    }
}

/// The outlines for a pane, in the order of drawing, which puts the finest on top.
///
/// Each label sits at the top left of its tile's part in the `whole` picture. That is the pane
/// itself, unless the pane is one piece of it. `sampling` is the final picture's, and `composition`
/// has whatever shows beneath that.
pub(super) fn outlines(
    tiles: &Tiles,
    atlas: &Atlas,
    pane: &Pane,
    whole: &Pane,
    sampling: Sampling,
    composition: &Composition,
    now: f64,
) -> Vec<TileOutline> {
    let layout = tiles.layout();
    let Some(visible) = Visible::new(layout, pane, sampling) else { return Vec::new() };
    let ids = outlined_tiles(&visible, composition);
    let to_whole =
        pane.unslanted().screen_from_image(whole.centre()) - whole.screen_rect().center();
    let picture = unslanted_bounds(whole).translate(to_whole).round();
    let mut outlines = Vec::new();
    for (&id, state) in ids.iter().zip(tiles.states(&ids)).rev() {
        let pixels = RasterRect::from_size(layout.levels[id.level].chunk_extent(id.cell));
        let whole = screen_from_stored(layout, pane, layout.stored_rect(id, pixels)).round();
        let steps = (id.level - visible.blend.fine) as f64;
        let rect = whole.inflate(-steps * OUTLINE_STEP, -steps * OUTLINE_STEP);
        let Some(in_picture) = rect.intersection(&picture) else { continue };
        let status = match atlas.peek(id) {
            Some(tile) => TileStatus::on_gpu(tile, now),
            None => TileStatus::off_gpu(state),
        };
        // In a narrow strip of a tile, the label moves left to stay in view as long as it can.
        let room = (in_picture.width() - LABEL_STEP).max(0.0);
        let label_corner = in_picture.min + vec2((steps * LABEL_STEP).min(room), 0.0);
        outlines.push(TileOutline { rect, label_corner, level: id.level, status });
    }
    outlines
}

/// From fine to coarse.
fn outlined_tiles(visible: &Visible<'_>, composition: &Composition) -> Vec<TileId> {
    let blend = visible.blend;
    let mut ids: Vec<TileId> =
        (blend.fine..=blend.coarse()).flat_map(|level| visible.cells(level).ids()).collect();
    for table in composition.tables.iter().filter(|table| table.cells.level > blend.coarse()) {
        ids.extend(table.tiles().filter(|(_, entry)| entry.opacity > 0.0).map(|(id, _)| id));
    }
    ids
}

/// One outline, as the shader takes it. debug_view.wgsl explains the fields.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct OutlineInstance {
    frame: [f32; 4],
    corner: [f32; 2],
    outline: [f32; 4],
    label: [f32; 4],
    colour: [u8; 4],
    glyphs: [u32; 2],
}

impl OutlineInstance {
    pub const LAYOUT: wgpu::VertexBufferLayout<'static> = wgpu::VertexBufferLayout {
        array_stride: size_of::<Self>() as u64,
        step_mode: wgpu::VertexStepMode::Instance,
        attributes: &wgpu::vertex_attr_array![
            0 => Float32x4, 1 => Float32x2, 2 => Float32x4, 3 => Float32x4, 4 => Unorm8x4,
            5 => Uint32x2
        ],
    };

    pub fn new(viewport: &Viewport<'_>, pane: &Pane, outline: &TileOutline) -> Self {
        let glyph = |digit: usize| DIGIT_GLYPHS[digit % 10];
        // Each level is about half the size of the last, so there are fewer than a hundred.
        let (digits, glyphs) = match outline.level {
            level @ ..10 => (1, [glyph(level), 0]),
            level => (2, [glyph(level / 10), glyph(level)]),
        };
        // There is a blank dot on every side of each digit.
        let dots = size2(digits * (GLYPH_COLUMNS + 1) + 1, GLYPH_ROWS + 2);
        let label =
            ScreenRect::from_origin_and_size(outline.label_corner, (dots * DOT_PIXELS).to_f64());
        // A magnified tile may be too large for `f32` to place its edges. So it is cut off outside
        // the pane, far enough out that the lines along the cut do not show.
        let reach = unslanted_bounds(pane).inflate(OUTLINE_STEP, OUTLINE_STEP);
        let [red, green, blue] = outline.status.colour();
        Self {
            frame: frame(pane),
            corner: viewport.corner.to_f32().into(),
            outline: edges(outline.rect.intersection_unchecked(&reach)),
            label: edges(label),
            colour: [red, green, blue, 255],
            glyphs,
        }
    }
}
