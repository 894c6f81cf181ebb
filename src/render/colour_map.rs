//! False colour.

use super::gpu::{Gpu, whole_view};
use crate::geometry::RasterSize;

/// The texels in each map's row of the lookup texture.
const STEPS: u32 = 256;

/// What one more in a label adds to its hue, saturation and value, as shares of 2³². The first is
/// the golden ratio's fraction, which keeps any run of labels as far apart in hue as can be.
pub(super) const LABEL_STEPS: [u32; 3] = [0x9e37_79b9, 0xc13f_a9a9, 0x91e1_0da5];

/// The colour of a label other than 0. It is never dark or grey, so that it shows over a picture.
pub fn label_colour(label: u32) -> [u8; 3] {
    let [hue, paleness, darkness] =
        LABEL_STEPS.map(|step| f64::from(label.wrapping_mul(step)) / 2_f64.powi(32));
    [3.0, 2.0, 1.0].map(|third| {
        let pure = (((hue + third / 3.0).fract() * 6.0 - 3.0).abs() - 1.0).clamp(0.0, 1.0);
        let tinted = 1.0 + (pure - 1.0) * (1.0 - 0.5 * paleness);
        (255.0 * (1.0 - 0.3 * darkness) * tinted).round() as u8
    })
}

/// Colours for brightness, in place of the channels' own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum ColourMap {
    #[default]
    None,
    Inverted,
    Viridis,
    Magma,
    Inferno,
    Cividis,
    Turbo,
    /// Whole numbers are classes: each has a colour of its own, and 0 is clear
    Labels,
}

impl ColourMap {
    /// Those that colour a brightness.
    pub(crate) const ALL: [Self; 7] = [
        Self::None,
        Self::Inverted,
        Self::Viridis,
        Self::Magma,
        Self::Inferno,
        Self::Cividis,
        Self::Turbo,
    ];

    /// The colour of a brightness from 0 to 1.
    pub fn colour(self, brightness: f64) -> [u8; 3] {
        let grey = (brightness * 255.0).round() as u8;
        let gradient = match self {
            Self::None | Self::Labels => return [grey; 3],
            Self::Inverted => return [255 - grey; 3],
            Self::Viridis => colorous::VIRIDIS,
            Self::Magma => colorous::MAGMA,
            Self::Inferno => colorous::INFERNO,
            Self::Cividis => colorous::CIVIDIS,
            Self::Turbo => colorous::TURBO,
        };
        gradient.eval_continuous(brightness).into_array()
    }

    /// A texture with a row for each of [`ALL`](Self::ALL), in that order.
    pub(super) fn lookup_texture(gpu: &Gpu) -> wgpu::TextureView {
        let size = RasterSize::new(STEPS, Self::ALL.len() as u32);
        let mut texels = Vec::new();
        for map in Self::ALL {
            for step in 0..STEPS {
                texels.extend(map.colour(f64::from(step) / f64::from(STEPS - 1)));
                texels.push(255);
            }
        }
        let usage = wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST;
        let texture = gpu.texture("colour maps", size, wgpu::TextureFormat::Rgba8Unorm, usage);
        let layout =
            wgpu::TexelCopyBufferLayout { bytes_per_row: Some(STEPS * 4), ..Default::default() };
        gpu.queue.write_texture(texture.as_image_copy(), &texels, layout, texture.size());
        whole_view("colour maps", &texture)
    }
}
