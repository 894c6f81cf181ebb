//! The WGSL source of each pipeline: constants from Rust, then files from `shaders/`.

use super::{atlas, composition, debug_view, uniform};
use crate::{
    source::{MAX_LOADED_CHANNELS, Stretch},
    tiles::TILE_SIDE,
};

const COMMON: &str = include_str!("../../shaders/common.wgsl");
const IMAGE: &str = include_str!("../../shaders/image.wgsl");
const PICTURE: &str = include_str!("../../shaders/picture.wgsl");
const MEASURED: &str = include_str!("../../shaders/measured.wgsl");
const DAMAGE: &str = include_str!("../../shaders/damage.wgsl");
const DEBUG_VIEW: &str = include_str!("../../shaders/debug_view.wgsl");

/// The numbers that Rust and the image shaders must agree on. Each becomes a `u32` constant.
const IMAGE_CONSTANTS: &[(&str, u32)] = &[
    ("SLOT_SIDE", TILE_SIDE),
    ("SLOTS_ACROSS", atlas::SLOTS_ACROSS),
    ("SLOTS_DOWN", atlas::SLOTS_DOWN),
    ("MAX_CHANNELS", MAX_LOADED_CHANNELS as u32),
    ("MAX_LEVELS", composition::MAX_LEVELS as u32),
    ("MAX_ENTRIES", composition::MAX_ENTRIES as u32),
    ("OPACITY_BITS", uniform::OPACITY_BITS),
    ("ROWS_BITS", uniform::ROWS_BITS),
    ("STRETCH_LINEAR", Stretch::Linear as u32),
    ("STRETCH_ASINH", Stretch::Asinh as u32),
];
const DEBUG_VIEW_CONSTANTS: &[(&str, u32)] = &[
    ("GLYPH_COLUMNS", debug_view::GLYPH_COLUMNS),
    ("GLYPH_ROWS", debug_view::GLYPH_ROWS),
    ("DOT_PIXELS", debug_view::DOT_PIXELS),
];

/// A shader module, with one vertex and one fragment entry point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shader {
    /// The image, from tiles of 8-bit colour.
    Picture,
    /// The image, from tiles of `f32`.
    Measured,
    /// The hatching over what could not be read.
    Damage,
    /// Tiles' outlines and levels.
    DebugView,
}

impl Shader {
    pub const ALL: [Self; 4] = [Self::Picture, Self::Measured, Self::Damage, Self::DebugView];

    pub fn source(self) -> String {
        let (constants, files): (&[(&str, u32)], &[&str]) = match self {
            Self::Picture => (IMAGE_CONSTANTS, &[COMMON, IMAGE, PICTURE]),
            Self::Measured => (IMAGE_CONSTANTS, &[COMMON, IMAGE, MEASURED]),
            Self::Damage => (&[], &[COMMON, DAMAGE]),
            Self::DebugView => (DEBUG_VIEW_CONSTANTS, &[COMMON, DEBUG_VIEW]),
        };
        let declarations: String =
            constants.iter().map(|(name, value)| format!("const {name} = {value}u;\n")).collect();
        declarations + &files.join("\n")
    }

    pub(super) fn label(self) -> &'static str {
        match self {
            Self::Picture => "picture",
            Self::Measured => "measured data",
            Self::Damage => "damage",
            Self::DebugView => "debug view",
        }
    }
}
