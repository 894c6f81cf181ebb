//! The WGSL source of each pipeline: constants from Rust, then files from `shaders/`.

use super::{atlas, colour_map::LABEL_STEPS, composition, debug_view, mixer, uniform};
use crate::{
    source::{MAX_LOADED_CHANNELS, Stretch},
    tiles::{TILE_SIDE, layout::LANCZOS_RADIUS},
};

const COMMON: &str = include_str!("../../shaders/common.wgsl");
const PANE: &str = include_str!("../../shaders/pane.wgsl");
const BILINEAR: &str = include_str!("../../shaders/bilinear.wgsl");
const LANCZOS: &str = include_str!("../../shaders/lanczos.wgsl");
const LANCZOS_PICTURE: &str = include_str!("../../shaders/lanczos_picture.wgsl");
const LANCZOS_MEASURED: &str = include_str!("../../shaders/lanczos_measured.wgsl");
const STILL: &str = include_str!("../../shaders/still.wgsl");
const PICTURE: &str = include_str!("../../shaders/picture.wgsl");
const MEASURED: &str = include_str!("../../shaders/measured.wgsl");
const LABELS: &str = include_str!("../../shaders/labels.wgsl");
const MIX: &str = include_str!("../../shaders/mix.wgsl");
const ANNOTATIONS: &str = include_str!("../../shaders/annotations.wgsl");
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
    ("LANCZOS_RADIUS", LANCZOS_RADIUS),
    ("STRETCH_LINEAR", Stretch::Linear as u32),
    ("STRETCH_ASINH", Stretch::Asinh as u32),
    ("HUE_STEP", LABEL_STEPS[0]),
    ("SATURATION_STEP", LABEL_STEPS[1]),
    ("VALUE_STEP", LABEL_STEPS[2]),
];
const MIX_CONSTANTS: &[(&str, u32)] = &[("WIPE", mixer::WIPE), ("DIFFERENCE", mixer::DIFFERENCE)];
const ANNOTATION_CONSTANTS: &[(&str, u32)] = &[("PALETTE_SIDE", super::annotations::PALETTE_SIDE)];
const DEBUG_VIEW_CONSTANTS: &[(&str, u32)] = &[
    ("GLYPH_COLUMNS", debug_view::GLYPH_COLUMNS),
    ("GLYPH_ROWS", debug_view::GLYPH_ROWS),
    ("DOT_PIXELS", debug_view::DOT_PIXELS),
];

/// A shader module.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shader {
    /// The image, from tiles of 8-bit colour.
    Picture,
    /// The image, from tiles of measured data.
    Measured,
    /// The same two through the Lanczos filter. Each has a fragment entry point for each pass.
    LanczosPicture,
    LanczosMeasured,
    /// The image, from tiles of labels.
    Labels,
    /// One picture over another.
    Mix,
    /// Outlines and dots. It has a vertex entry point for each.
    Annotations,
    /// A finished picture of a pane.
    Still,
    /// The hatching over what could not be read.
    Damage,
    /// Tiles' outlines and levels.
    DebugView,
}

impl Shader {
    pub const ALL: [Self; 10] = [
        Self::Labels,
        Self::Mix,
        Self::Annotations,
        Self::Picture,
        Self::Measured,
        Self::LanczosPicture,
        Self::LanczosMeasured,
        Self::Still,
        Self::Damage,
        Self::DebugView,
    ];

    pub fn source(self) -> String {
        let (constants, files): (&[(&str, u32)], &[&str]) = match self {
            Self::Picture => (IMAGE_CONSTANTS, &[COMMON, PANE, PICTURE, BILINEAR]),
            Self::Measured => (IMAGE_CONSTANTS, &[COMMON, PANE, MEASURED, BILINEAR]),
            Self::LanczosPicture => {
                (IMAGE_CONSTANTS, &[COMMON, PANE, PICTURE, LANCZOS, LANCZOS_PICTURE])
            }
            Self::LanczosMeasured => {
                (IMAGE_CONSTANTS, &[COMMON, PANE, MEASURED, LANCZOS, LANCZOS_MEASURED])
            }
            Self::Labels => (IMAGE_CONSTANTS, &[COMMON, PANE, LABELS, BILINEAR]),
            Self::Mix => (MIX_CONSTANTS, &[COMMON, MIX]),
            Self::Annotations => (ANNOTATION_CONSTANTS, &[COMMON, ANNOTATIONS]),
            Self::Still => (&[], &[COMMON, STILL]),
            Self::Damage => (&[], &[COMMON, DAMAGE]),
            Self::DebugView => (DEBUG_VIEW_CONSTANTS, &[COMMON, DEBUG_VIEW]),
        };
        let declarations: String =
            constants.iter().map(|(name, value)| format!("const {name} = {value}u;\n")).collect();
        declarations + &files.join("\n")
    }

    pub(super) fn compile(self, device: &wgpu::Device) -> wgpu::ShaderModule {
        let source = wgpu::ShaderSource::Wgsl(self.source().into());
        device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: Some(self.label()),
            source,
        })
    }

    pub(super) fn label(self) -> &'static str {
        match self {
            Self::Picture => "picture",
            Self::Measured => "measured data",
            Self::LanczosPicture => "Lanczos picture",
            Self::LanczosMeasured => "Lanczos measured data",
            Self::Labels => "labels",
            Self::Mix => "mix",
            Self::Annotations => "annotations",
            Self::Still => "still",
            Self::Damage => "damage",
            Self::DebugView => "debug view",
        }
    }
}
