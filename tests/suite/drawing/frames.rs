//! Frames from the real GPU pipeline.

use std::{fs, sync::Arc};

use hyperzoom::{
    geometry::{Orientation, ScreenSize, point2, size2},
    raster::{ColourModel, PixelFormat, Sample},
    render::{ColourMap, Display, Scene, Shader, TileStatus, Viewport},
    source::{Channel, Level, Stretch},
    tiles::Demand,
};
use image::{RgbaImage, imageops};
use wgpu::naga;

use crate::pipeline::fake::{Fake, Gate, Studio, damaged, noise, pane_at};
use crate::support::{GPU, eventually};

const FLOATS: PixelFormat = PixelFormat { sample: Sample::F32, channels: 1, alpha: false };

/// The pixels that a fake RGB source has in a rectangle.
fn opaque_noise(corner: [u64; 2], size: [u32; 2]) -> RgbaImage {
    RgbaImage::from_fn(size[0], size[1], |x, y| {
        let [red, green, blue, _] = noise([corner[0] + u64::from(x), corner[1] + u64::from(y)]);
        [red, green, blue, 255].into()
    })
}

#[track_caller]
fn assert_same(got: &RgbaImage, want: &RgbaImage) {
    let wrong = got.enumerate_pixels().find(|(x, y, pixel)| want.get_pixel(*x, *y) != *pixel);
    assert_eq!(got.dimensions(), want.dimensions());
    assert_eq!(wrong.map(|(x, y, got)| (x, y, got, want.get_pixel(x, y))), None);
}

#[test]
fn every_shader_is_valid_and_needs_no_optional_capability() {
    for shader in Shader::ALL {
        let source = shader.source();
        let module = naga::front::wgsl::parse_str(&source)
            .unwrap_or_else(|error| panic!("{shader:?}: {}", error.emit_to_string(&source)));
        naga::valid::Validator::new(Default::default(), naga::valid::Capabilities::empty())
            .validate(&module)
            .unwrap_or_else(|error| panic!("{shader:?}: {}", error.emit_to_string(&source)));
    }
}

#[test]
fn every_wgsl_file_is_part_of_a_shader() {
    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders")).unwrap();
    let paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    assert!(!paths.is_empty());
    for path in paths {
        let text = fs::read_to_string(&path).unwrap();
        assert!(Shader::ALL.iter().any(|shader| shader.source().contains(&text)), "{path:?}");
    }
}

#[test]
fn one_to_one_gives_the_sources_pixels_whatever_its_chunks() {
    for chunk in [[256, 256], [240, 240], [512, 512], [16, 16], [300, 40]] {
        let mut studio = Studio::new(Fake::tiled([1500, 700], chunk, PixelFormat::RGB8));
        assert_same(
            &studio.picture([133.0, 77.0], [1367, 623], 1.0),
            &opaque_noise([133, 77], [1367, 623]),
        );
    }
}

#[test]
fn one_to_one_gives_straight_alpha_unchanged() {
    let got =
        Studio::new(Fake::flat([300, 300], PixelFormat::RGBA8)).picture([0.0; 2], [300, 300], 1.0);
    let want = RgbaImage::from_fn(300, 300, |x, y| match noise([x.into(), y.into()]) {
        [.., 0] => [0; 4].into(),
        pixel => pixel.into(),
    });
    assert_same(&got, &want);
}

#[test]
fn it_is_steady_at_pixel_two_to_the_36() {
    let mut studio = Studio::new(Fake::pyramid(1 << 37));
    let corner = [(1 << 36) + 101, (1 << 36) - 57];
    let far = corner.map(|at| at as f64);
    assert_same(&studio.picture(far, [300, 200], 1.0), &opaque_noise(corner, [300, 200]));
    // At eight times magnification, an eighth of an image pixel is exactly one screen pixel.
    let (before, after) = (
        studio.picture(far, [64, 64], 0.125),
        studio.picture([far[0] + 0.125, far[1]], [64, 64], 0.125),
    );
    assert_same(
        &imageops::crop_imm(&after, 0, 0, 63, 64).to_image(),
        &imageops::crop_imm(&before, 1, 0, 63, 64).to_image(),
    );
}

#[test]
fn far_in_pixels_are_crisp_squares() {
    let got = Studio::new(Fake::pyramid(1024)).picture([250.0, 250.0], [160, 160], 1.0 / 16.0);
    assert_same(
        &got,
        &imageops::resize(&opaque_noise([250, 250], [10, 10]), 160, 160, imageops::Nearest),
    );
}

#[test]
fn every_orientation_turns_the_picture_as_exif_says() {
    for tag in 1..=8 {
        let mut fake = Fake::tiled([300, 270], [256, 256], PixelFormat::RGB8);
        fake.info.orientation = Orientation::from_tag(tag.into());
        let mut want = image::DynamicImage::from(opaque_noise([0, 0], [300, 270]));
        want.apply_orientation(image::metadata::Orientation::from_exif(tag).unwrap());
        assert_same(
            &Studio::new(fake).picture([0.0; 2], [want.width(), want.height()], 1.0),
            &want.into_rgba8(),
        );
    }
}

#[test]
fn tiles_join_without_seams() {
    let mut studio = Studio::new(Fake::pyramid(1024));
    let (corner, scale) = ([230.3, 240.6], 0.7);
    for (x, y, pixel) in studio.picture(corner, [80, 60], scale).enumerate_pixels() {
        let [u, v] = [
            corner[0] + (f64::from(x) + 0.5) * scale - 0.5,
            corner[1] + (f64::from(y) + 0.5) * scale - 0.5,
        ];
        let red = |right: u64, down: u64| f64::from(noise([u as u64 + right, v as u64 + down])[0]);
        let across = |down: u64| red(0, down) * (1.0 - u.fract()) + red(1, down) * u.fract();
        let want = across(0) * (1.0 - v.fract()) + across(1) * v.fract();
        assert!((f64::from(pixel[0]) - want).abs() <= 2.0, "{pixel:?} at {x},{y}, not {want}");
    }
}

#[test]
fn zooming_blends_levels_without_a_pop() {
    let mut studio =
        Studio::new(Fake::pyramid(1 << 14).painted(|_, level| vec![level as f32 * 60.0; 3]));
    // Each level is a flat grey, so a pixel's grey says how much of each level it has.
    let greys: Vec<u8> = (0..=150)
        .map(|step| studio.picture([0.0; 2], [4, 4], 1.015_f64.powi(step))[(1, 1)][0])
        .collect();
    assert_eq!((greys[0], greys[150]), (0, 120));
    assert!(greys.windows(2).all(|pair| (pair[0]..=pair[0] + 8).contains(&pair[1])), "{greys:?}");
}

#[test]
fn levels_of_odd_ratio_and_rounding_do_not_shift() {
    let full = [2000, 1001];
    let level = |size: [u64; 2]| Level::spanning(full.into(), size.into(), size2(256, 256));
    let levels = [full, [666, 334], [167, 83]].map(level).to_vec();
    // Every level holds the same ramp, so one that is misplaced shows another value. At the point
    // (1900, 900) the ramp is 360, which the range below shows as a grey of 130.
    let ramp = |[x, y]: [f64; 2]| 0.9 * ((x - 1700.0) + (y - 700.0));
    let fake = Fake { levels, ..Fake::flat(full, FLOATS) }
        .painted(move |point, _| vec![ramp(point) as f32]);
    let mut studio = Studio::new(fake);
    studio.display.channels[0].range = Some([230.0, 485.0]);
    for scale in [1.0, 2.0, 3.0, 5.0, 7.0, 12.0] {
        let grey =
            studio.picture([1900.0 - scale / 2.0, 900.0 - scale / 2.0], [1, 1], scale)[(0, 0)][0];
        assert!(grey.abs_diff(130) <= 1, "{grey} at {scale}");
    }
}

#[test]
fn transparent_pixels_leave_no_fringe_at_any_scale() {
    let white_on_clear_black = |[x, y]: [f64; 2], _| {
        if (x / 37.0 + y / 53.0) % 2.0 < 1.0 { vec![255.0; 4] } else { vec![0.0; 4] }
    };
    let mut studio =
        Studio::new(Fake::flat([900, 900], PixelFormat::RGBA8).painted(white_on_clear_black));
    for scale in [0.6, 1.0, 1.6, 3.3, 9.0] {
        let picture = studio.picture([200.4, 200.4], [70, 70], scale);
        assert!(picture.pixels().any(|pixel| (1..255).contains(&pixel[3])));
        assert!(picture.pixels().all(|pixel| pixel[3] == 0 || pixel[0] == 255), "at {scale}");
    }
}

#[test]
fn the_background_shows_outside_the_image() {
    let mut studio =
        Studio::new(Fake::flat([10, 10], PixelFormat::GREY8).painted(|_, _| vec![200.0]));
    studio.display.background = "#102030".parse().unwrap();
    let picture = studio.picture([-2.0, -2.0], [14, 14], 1.0);
    for (x, y, pixel) in picture.enumerate_pixels() {
        let inside = (2..12).contains(&x) && (2..12).contains(&y);
        assert_eq!(pixel.0, if inside { [200, 200, 200, 255] } else { [0x10, 0x20, 0x30, 255] });
    }
    assert_eq!(studio.picture([1e9, 0.0], [2, 2], 1.0)[(0, 0)].0, [0x10, 0x20, 0x30, 255]);
}

#[test]
fn deep_samples_keep_their_precision() {
    let format = PixelFormat { sample: Sample::U16, ..FLOATS };
    let mut studio = Studio::new(
        Fake::flat([256, 1], format).painted(|[x, _], _| vec![60_000.0 + x.floor() as f32]),
    );
    studio.display.channels[0].range = Some([60_000.0, 60_255.0]);
    assert!(
        studio
            .picture([0.0; 2], [256, 1], 1.0)
            .enumerate_pixels()
            .all(|(x, _, pixel)| pixel[0] == x as u8)
    );
    studio.display.gamma = 2.0;
    assert_eq!(studio.picture([0.0; 2], [256, 1], 1.0)[(64, 0)][0], 128);
    (studio.display.gamma, studio.display.colour_map) = (1.0, ColourMap::Viridis);
    assert_eq!(
        studio.picture([0.0; 2], [256, 1], 1.0)[(64, 0)].0[..3],
        ColourMap::Viridis.colour(64.0 / 255.0)
    );
}

#[test]
fn a_stretch_comes_between_the_range_and_gamma() {
    for format in [PixelFormat::GREY8, FLOATS] {
        let ramp = Fake::flat([256, 1], format).painted(|[x, _], _| vec![x.floor() as f32]);
        let mut studio = Studio::new(ramp);
        for (stretch, gamma, high) in [(Stretch::Asinh, 1.0, 255.0), (Stretch::Log, 0.5, 200.0)] {
            (studio.display.stretch, studio.display.gamma) = (stretch, gamma);
            studio.display.channels[0].range = Some([0.0, high]);
            for (x, _, pixel) in studio.picture([0.0; 2], [256, 1], 1.0).enumerate_pixels() {
                let want = 255.0 * stretch.apply((f64::from(x) / high).min(1.0)).powf(1.0 / gamma);
                assert!((f64::from(pixel[0]) - want).abs() < 0.6, "{pixel:?} at {x}, not {want}");
            }
        }
    }
}

#[test]
fn automatic_contrast_ignores_nan_and_outliers() {
    let mut fake = Fake::flat([200, 200], FLOATS).painted(|[x, y], _| match (x as u32, y as u32) {
        (_, 0..50) => vec![f32::NAN],
        (0..20, 100) => vec![1e30],
        _ => vec![5.0 + x as f32 / 1000.0],
    });
    fake.info.range = None;
    let picture = Studio::new(fake).picture([0.0; 2], [200, 200], 1.0);
    assert_eq!(
        [picture[(9, 49)].0, picture[(0, 50)].0, picture[(199, 50)].0],
        [[0; 4], [0, 0, 0, 255], [255; 4]]
    );
    assert!(picture[(100, 150)][0].abs_diff(128) <= 2);
}

#[test]
fn channels_add_up_in_their_colours() {
    let mut fake =
        Fake::flat([4, 4], PixelFormat { channels: 2, ..FLOATS }).painted(|_, _| vec![0.4, 0.2]);
    fake.info.model = ColourModel::Channels;
    fake.info.channels =
        [[255, 0, 255], [0, 255, 255]].map(|colour| Channel::new("", colour)).to_vec();
    fake.info.loaded_channels = vec![0, 1];
    let mut studio = Studio::new(fake);
    assert_eq!(studio.picture([0.0; 2], [4, 4], 1.0)[(1, 1)].0, [102, 51, 153, 255]);
    studio.display.isolate(1);
    assert_eq!(studio.picture([0.0; 2], [4, 4], 1.0)[(1, 1)].0, [51, 51, 51, 255]);
}

#[test]
fn a_pictures_channels_and_range_can_be_changed() {
    let mut studio =
        Studio::new(Fake::flat([4, 4], PixelFormat::RGB8).painted(|_, _| vec![10.0, 60.0, 200.0]));
    studio.display.isolate(1);
    studio.display.channels[1].range = Some([50.0, 100.0]);
    assert_eq!(studio.picture([0.0; 2], [4, 4], 1.0)[(1, 1)].0, [51, 51, 51, 255]);
}

#[test]
fn a_bad_tile_is_marked_at_every_scale_and_only_where_it_is() {
    let mut fake = Fake::tiled([1024, 1024], [256, 256], PixelFormat::RGB8)
        .painted(|_, _| vec![0.0, 200.0, 0.0]);
    fake.before_chunk =
        Box::new(|id| if id.cell == point2(2, 1) { damaged("a scratch") } else { Ok(()) });
    let mut studio = Studio::new(fake);
    for scale in [1, 2, 8] {
        let snapshot = studio.take([0.0; 2], [1024 / scale; 2], scale.into());
        assert_eq!(
            snapshot.damage.unwrap(),
            "fake.img: part of the view cannot be read: a scratch"
        );
        for (x, y, pixel) in snapshot.picture.enumerate_pixels() {
            let bad = [x, y].map(|at| at * scale / 256) == [2, 1];
            assert_eq!(pixel.0 != [0, 200, 0, 255], bad, "{x},{y} at {scale}");
        }
        assert!(snapshot.picture.pixels().any(|pixel| pixel[0] > 150), "no hatching");
    }
    assert_eq!(studio.take([0.0; 2], [512, 1024], 1.0).damage, None);
}

#[test]
fn a_decoders_panic_costs_one_tile() {
    let mut fake = Fake::tiled([512, 256], [256, 256], PixelFormat::RGB8);
    fake.before_chunk = Box::new(|id| {
        if id.cell == point2(1, 0) { std::panic::resume_unwind(Box::new(())) } else { Ok(()) }
    });
    let snapshot = Studio::new(fake).take([0.0; 2], [512, 256], 1.0);
    assert!(snapshot.damage.is_some());
    assert_same(
        &imageops::crop_imm(&snapshot.picture, 0, 0, 256, 256).to_image(),
        &opaque_noise([0, 0], [256, 256]),
    );
}

const GREY: [u8; 4] = [100, 100, 100, 255];

fn colour_of(status: TileStatus) -> [u8; 4] {
    let [red, green, blue] = status.colour();
    [red, green, blue, 255]
}

fn grey_pyramid(side: u64) -> Fake {
    Fake::pyramid(side).painted(|_, _| vec![GREY[0].into(); 3])
}

fn debugging(fake: Fake) -> Studio {
    let mut studio = Studio::new(fake);
    studio.display.debug_tiles = true;
    studio
}

/// The rows of dots of a debug label whose top left is at (`left`, `top`), with `#` for black.
fn read_label(picture: &RgbaImage, left: u32, top: u32, digits: u32) -> Vec<String> {
    let dot = |column: u32, row: u32| match picture[(left + 3 * column + 1, top + 3 * row + 1)].0 {
        [0, 0, 0, 255] => '#',
        _ => ' ',
    };
    (1..=5).map(|row| (1..4 * digits).map(|column| dot(column, row)).collect()).collect()
}

const ZERO: [&str; 5] = ["###", "# #", "# #", "# #", "###"];
const ONE: [&str; 5] = [" # ", "## ", " # ", " # ", "###"];

#[test]
fn the_debug_view_outlines_and_numbers_each_tile_and_leaves_the_rest() {
    // The picture is drawn in two pieces, which meet at x = 600, in the middle of a tile.
    let picture = debugging(grey_pyramid(2048)).picture([100.0, 50.0], [1200, 300], 1.0);
    let edges = [156, 412, 668, 924, 1180];
    for x in 0..1200 {
        let want = if edges.iter().any(|&edge| x + 1 == edge || x == edge) {
            colour_of(TileStatus::Shown)
        } else if edges.iter().any(|&edge| x + 2 == edge || x == edge + 1) {
            [0, 0, 0, 255]
        } else {
            GREY
        };
        assert_eq!(picture[(x, 100)].0, want, "at {x}");
    }
    // A tile whose corner is out of view has its label in view.
    for (left, top) in [(0, 0), (156, 0), (0, 206), (668, 206)] {
        assert_eq!(read_label(&picture, left, top, 1), ZERO, "at {left},{top}");
    }
    assert_eq!(picture[(601, 1)].0, GREY, "the second piece repeats a label");
}

#[test]
fn the_debug_view_numbers_both_levels_of_a_blend_and_levels_past_nine() {
    let mut studio = debugging(grey_pyramid(1 << 24));
    let blended = studio.picture([0.0; 2], [200, 200], 2.7);
    assert_eq!(read_label(&blended, 0, 0, 1), ZERO);
    assert_eq!(read_label(&blended, 33, 3, 1), ONE);
    let level_12 = studio.picture([0.0; 2], [200, 200], 8192.0);
    let twelve = [" #  ###", "##    #", " #  ###", " #  #  ", "### ###"];
    assert_eq!(read_label(&level_12, 0, 0, 2), twelve);
}

#[test]
fn the_debug_view_follows_orientation_and_shows_an_unreadable_tile() {
    let mut fake = Fake::tiled([300, 200], [256, 256], PixelFormat::RGB8);
    // Mirrored left to right, so the narrow second tile comes first.
    fake.info.orientation = Orientation::from_tag(2);
    fake.before_chunk = Box::new(|id| if id.cell.x == 1 { damaged("a scratch") } else { Ok(()) });
    let picture = debugging(fake).take([0.0; 2], [300, 200], 1.0).picture;
    assert_eq!(picture[(43, 100)].0, colour_of(TileStatus::Unreadable));
    assert_eq!(picture[(44, 100)].0, colour_of(TileStatus::Shown));
}

#[test]
fn the_debug_view_of_a_scene_follows_a_tile_from_request_to_screen() {
    let gate = Gate::default();
    let mut fake = grey_pyramid(256);
    fake.before_chunk = Box::new({
        let gate = gate.clone();
        move |id| if id.level == 0 { gate.pass() } else { Ok(()) }
    });
    let display = Display { debug_tiles: true, ..Display::new(&fake.info) };
    let tiles = Arc::new(fake).tiles();
    let format = wgpu::TextureFormat::Rgba8Unorm;
    let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC;
    let texture = GPU.texture("test", ScreenSize::splat(128), format, usage);
    let view = texture.create_view(&Default::default());
    let viewport = Viewport { corner: point2(50, 20), ..Viewport::new(&view) };
    let pane = pane_at([0.0; 2], [64, 64], 1.0);
    let mut scene = Scene::new(&GPU, tiles.clone(), format);
    let mut now = 0.0;
    let mut wait_for = |status: TileStatus| {
        eventually(status.label(), || {
            now += 1.0 / 60.0;
            scene.begin_frame(now);
            let drawn = scene.draw(&viewport, &pane, &display);
            scene.end_frame();
            (read_pixel(&texture, 50, 20) == colour_of(status)).then_some(drawn)
        })
    };

    assert!(!wait_for(TileStatus::NotRequested).needs_frame);
    tiles.want(Demand { now: vec![pane], ..Demand::default() });
    assert!(wait_for(TileStatus::Loading).needs_frame);
    gate.open();
    wait_for(TileStatus::FadingIn);
    assert!(wait_for(TileStatus::Shown).complete);
}

fn read_pixel(texture: &wgpu::Texture, x: u32, y: u32) -> [u8; 4] {
    let buffer = GPU.device.create_buffer(&wgpu::BufferDescriptor {
        label: Some("test"),
        size: 4,
        usage: wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST,
        mapped_at_creation: false,
    });
    let origin = wgpu::Origin3d { x, y, z: 0 };
    let from = wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() };
    let to = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout: Default::default() };
    let mut encoder = GPU.device.create_command_encoder(&Default::default());
    encoder.copy_texture_to_buffer(from, to, wgpu::Extent3d::default());
    GPU.queue.submit([encoder.finish()]);
    let (sender, mapped) = std::sync::mpsc::channel();
    buffer.map_async(wgpu::MapMode::Read, .., move |outcome| sender.send(outcome).unwrap());
    GPU.finish().unwrap();
    mapped.recv().unwrap().unwrap();
    buffer.get_mapped_range(..).unwrap()[..].try_into().unwrap()
}
