//! Large windows, many channels, little memory and several adapters.

use std::sync::Arc;

use hyperzoom::{
    base::Result,
    geometry::{RasterSize, StoredSize, point2},
    raster::{ColourModel, PixelFormat, Raster, Region, Sample},
    render::{Gpu, Refinement, adapter_rank},
    source::{Channel, ChunkId, Image, Info, Level, Source},
    tiles::{Budgets, DiskCache, Tiles},
};
use wgpu::{Backend, DeviceType, PowerPreference};

use super::screen::Screen;
use crate::{
    pipeline::fake::{Fake, Studio, pane_at, tile},
    support::GPU,
};

const SIDE: u64 = 1 << 16;
const UHD: [u32; 2] = [3840, 2160];

/// A pyramid that is quick to read. Every byte of a level is 40 times the level's number.
struct Steps {
    info: Info,
    levels: Vec<Level>,
}

impl Source for Steps {
    fn info(&self) -> &Info {
        &self.info
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn read_chunk(&self, id: ChunkId) -> Result<Region> {
        let (size, format) = (self.levels[id.level].chunk_size, self.info.pixels);
        let size = size.min(self.levels[id.level].size.to_u32().cast_unit());
        let bytes = vec![(40 * id.level) as u8; size.area() as usize * format.bytes()];
        Ok(Raster::from_bytes(size, format, bytes).into())
    }
}

fn eight_channels(sample: Sample) -> PixelFormat {
    PixelFormat { sample, channels: 8, alpha: false }
}

/// It draws only its first pixel, which shows the first channel.
fn screen(gpu: &Gpu, format: PixelFormat, gpu_budget: u64, size: [u32; 2]) -> Screen {
    let mut info = Info::picture("steps", StoredSize::splat(SIDE), format);
    if format.channels == 8 {
        info.model = ColourModel::Channels;
        info.channels = vec![Channel::new("", [255; 3]); 8];
        info.loaded_channels = (0..8).collect();
    }
    let level =
        |step: u32| Level::reduced(StoredSize::splat(SIDE), 1 << step, RasterSize::splat(256));
    let source = Arc::new(Steps { info, levels: (0..12).map(level).collect() });
    let image = Image { source, ..Arc::new(Fake::pyramid(SIDE)).image() };
    let budgets = Budgets { memory: 1 << 31, gpu: gpu_budget, disk: 0 };
    let tiles = Tiles::new(image, budgets, DiskCache::default(), Arc::new(|| ())).unwrap();
    let mut screen = Screen::new(gpu, Arc::new(tiles), size);
    screen.scene.set_fills_pixels(false);
    screen.display.isolate(0);
    screen.display.channels[0].range = Some([0.0, format.sample.opaque().into()]);
    screen
}

#[test]
fn a_4k_view_whose_tiles_are_in_memory_is_soon_sharp() {
    // This scale needs the most tiles, from two levels.
    let cases = [(PixelFormat::RGBA8, 0.15), (eight_channels(Sample::U16), 0.5)];
    for (format, allowed) in cases {
        for hz in [60.0, 144.0] {
            let mut screen = screen(&GPU, format, 1_000_000_000, UHD);
            screen.hz = hz;
            let pane = pane_at([1000.0; 2], UHD, 1.8);
            let ids = screen.tiles.layout().tiles_of(&pane);
            // With nothing loaded, a few frames elsewhere show the scene the frame rate.
            for _ in 0..20 {
                screen.frame(pane_at([50_000.0; 2], UHD, 1.0));
            }
            screen.tiles.load(&ids);
            let start = screen.now;
            while !screen.frame(pane).complete {
                assert!(screen.now - start < allowed - hz.recip(), "{format:?} at {hz} Hz");
            }
            println!("{format:?} at {hz} Hz: {} tiles in {:.3} s", ids.len(), screen.now - start);
            assert_eq!(screen.frame(pane).sharp, 1.0);
        }
    }
}

/// The first pixel's grey, which says how much of each level it has, as the view zooms out from 1:1.
fn greys_on_the_way_out(screen: &mut Screen, size: [u32; 2]) -> Vec<u8> {
    screen.tiles.load(&[0, 1, 2, 3, 4].map(|level| tile(level, [0, 0])));
    let mut grey = |scale: f64| {
        // Enough frames to upload each of those tiles.
        for _ in 0..2 {
            screen.frame(pane_at([0.0; 2], size, scale));
        }
        screen.picture([1, 1])[(0, 0)][0]
    };
    (0..24).map(|step| grey(1.03_f64.powi(step))).collect()
}

#[track_caller]
fn assert_blended(greys: &[u8]) {
    assert!(greys.windows(2).all(|pair| (pair[0]..pair[0] + 12).contains(&pair[1])), "{greys:?}");
    assert!(greys.chunk_by(|a, b| a == b).count() >= 6, "{greys:?}");
}

#[test]
fn levels_blend_within_the_budget_at_5k_and_8k() {
    let one_channel = PixelFormat { channels: 1, ..eight_channels(Sample::U16) };
    for (size, format, is_sharp) in [
        ([5120, 2880], eight_channels(Sample::U8), false),
        ([7680, 4320], one_channel, true),
        ([7680, 4320], eight_channels(Sample::U16), false),
    ] {
        let mut screen = screen(&GPU, format, 400_000_000, size);
        let greys = greys_on_the_way_out(&mut screen, size);
        assert_blended(&greys);
        assert!(screen.scene.atlas_bytes() <= 400_000_000);
        assert_eq!(screen.tiles.take_problems().is_empty(), is_sharp);
        assert!(!is_sharp || greys[0] == 0);
    }
}

#[test]
fn refused_memory_costs_detail_and_is_reported() {
    for refinement in [Refinement::Never, Refinement::EveryFrame] {
        let gpu = GPU.refusing_over(40 << 20);
        let mut screen = screen(&gpu, PixelFormat::RGBA8, 1 << 30, UHD);
        screen.scene.set_refinement(refinement);
        let greys = greys_on_the_way_out(&mut screen, UHD);
        // The Lanczos filter's second pass reads pixels that this screen's first pass leaves out.
        if refinement == Refinement::Never {
            assert_blended(&greys);
        }
        assert!(screen.scene.atlas_bytes() <= 40 << 20);
        assert!(screen.tiles.take_problems()[0].contains("too little graphics memory"));
        assert_eq!(screen.finish(pane_at([3000.0; 2], UHD, 1.7)).sharp, 0.0);
    }
}

#[test]
fn samples_are_held_at_their_own_width() {
    let bytes = [Sample::U8, Sample::U16, Sample::F32].map(|sample| {
        let mut screen = screen(&GPU, eight_channels(sample), 1 << 30, [64, 64]);
        screen.frame(pane_at([0.0; 2], [64, 64], 1.0));
        screen.scene.atlas_bytes()
    });
    assert_eq!(bytes, [1, 2, 4].map(|width| width * bytes[0]));
}

#[test]
fn narrow_samples_and_their_alpha_are_exact() {
    for (sample, low) in [(Sample::U8, 0.0), (Sample::U16, 65_280.0)] {
        let step = sample.opaque() / 255.0;
        let fake = || {
            // An odd width, since rows of narrow samples need padding on their way to the GPU.
            let mut fake = Fake::flat([255, 3], PixelFormat { sample, channels: 2, alpha: true });
            fake.info.model = ColourModel::Channels;
            fake.info.channels = vec![Channel::new("", [255; 3]); 2];
            fake.info.loaded_channels = vec![0, 1];
            fake.painted(move |[x, _], _| {
                vec![7.0, low + x as f32 + 0.5, step * (255.5 - x as f32)]
            })
        };
        let probed = Arc::new(fake()).tiles();
        probed.load(&[tile(0, [0, 0])]);
        let probe = probed.probe(point2(204.5, 2.5)).unwrap();
        assert_eq!((probe.samples, probe.alpha), (vec![7.0, low + 205.0], 0.2));

        let mut studio = Studio::new(fake());
        studio.display.isolate(1);
        studio.display.channels[1].range = Some([low.into(), f64::from(low) + 255.0]);
        for (x, _, pixel) in studio.picture([0.0; 2], [255, 3], 1.0).enumerate_pixels() {
            assert_eq!([pixel[0], pixel[3]], [x as u8 + 1, 255 - x as u8]);
        }
    }
}

#[test]
fn hardware_ranks_before_software_and_direct3d_before_vulkan() {
    let best_first = [
        ("Radeon", Backend::Dx12, DeviceType::IntegratedGpu),
        ("GeForce", Backend::Vulkan, DeviceType::DiscreteGpu),
        ("GeForce", Backend::Gl, DeviceType::Other),
        ("Microsoft Basic Render Driver", Backend::Dx12, DeviceType::Cpu),
        ("llvmpipe", Backend::Vulkan, DeviceType::Cpu),
        ("softpipe", Backend::Gl, DeviceType::Other),
    ];
    let ranks = |preference| {
        best_first.map(|(name, backend, device_type)| {
            let name = name.to_owned();
            let info =
                wgpu::AdapterInfo { name, backend, device_type, ..GPU.device.adapter_info() };
            adapter_rank(&info, preference)
        })
    };
    assert!(ranks(PowerPreference::None).is_sorted_by(|a, b| a < b));
    let [integrated, discrete, ..] = ranks(PowerPreference::HighPerformance);
    assert!(discrete < integrated);
}
