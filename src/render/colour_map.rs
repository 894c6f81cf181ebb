use super::Gpu;

const STEPS: usize = 256;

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
}

impl ColourMap {
    pub const ALL: [Self; 7] = [
        Self::None,
        Self::Inverted,
        Self::Viridis,
        Self::Magma,
        Self::Inferno,
        Self::Cividis,
        Self::Turbo,
    ];

    /// The colour of a brightness from 0 to 1.
    pub fn colour(self, level: f64) -> [u8; 3] {
        let grey = (level * 255.0).round() as u8;
        let gradient = match self {
            Self::None => return [grey; 3],
            Self::Inverted => return [255 - grey; 3],
            Self::Viridis => colorous::VIRIDIS,
            Self::Magma => colorous::MAGMA,
            Self::Inferno => colorous::INFERNO,
            Self::Cividis => colorous::CIVIDIS,
            Self::Turbo => colorous::TURBO,
        };
        gradient.eval_continuous(level).into_array()
    }

    /// A row for each of [`ALL`](Self::ALL).
    pub(super) fn table(gpu: &Gpu) -> wgpu::TextureView {
        let row =
            |map: Self| (0..STEPS).map(move |step| map.colour(step as f64 / (STEPS - 1) as f64));
        let texels: Vec<u8> =
            Self::ALL.into_iter().flat_map(row).flat_map(|[r, g, b]| [r, g, b, 255]).collect();
        let usage = wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST;
        let texture = gpu.texture(
            [STEPS as u32, Self::ALL.len() as u32, 1],
            wgpu::TextureFormat::Rgba8Unorm,
            usage,
        );
        let layout = wgpu::TexelCopyBufferLayout {
            bytes_per_row: Some(STEPS as u32 * 4),
            ..Default::default()
        };
        gpu.queue.write_texture(texture.as_image_copy(), &texels, layout, texture.size());
        texture.create_view(&Default::default())
    }
}
