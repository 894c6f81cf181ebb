//! What becomes of fine detail when an image is shown smaller.

use std::{f64::consts::TAU, sync::Arc};

use hyperzoom::{
    geometry::Orientation,
    raster::{ColourModel, PixelFormat, Sample},
    render::{Display, Snapshotter},
    source::{Channel, Stretch},
    tiles::{Budgets, DiskCache, Tiles},
};
use image::{DynamicImage, GrayImage, imageops};

use super::screen::difference;
use crate::{
    pipeline::fake::{Fake, Studio, noise, pane_at},
    support::GPU,
};

const FLOATS: PixelFormat = PixelFormat { sample: Sample::F32, channels: 1, alpha: false };
const DEEP: PixelFormat = PixelFormat { sample: Sample::U16, ..FLOATS };

/// Noise with room for the filter's overshoot.
fn grain(x: f64, y: f64) -> u8 {
    64 + noise([x as u64, y as u64])[0] / 2
}

fn studio_in_bytes(fake: Fake) -> Studio {
    let mut studio = Studio::new(fake);
    for channel in &mut studio.display.channels {
        channel.range = Some([0.0, 255.0]);
    }
    studio
}

#[test]
fn it_agrees_with_the_image_crates_lanczos_across_tiles_and_at_the_edges() {
    let source = GrayImage::from_fn(720, 600, |x, y| [grain(x.into(), y.into())].into());
    for format in [PixelFormat::GREY8, DEEP, FLOATS] {
        let fake = Fake::tiled([720, 600], [240, 144], format);
        let mut studio = studio_in_bytes(fake.painted(|[x, y], _| vec![grain(x, y).into()]));
        for (size, scale) in [([600, 500], 1.2), ([360, 300], 2.0), ([300, 250], 2.4)] {
            let want = imageops::resize(&source, size[0], size[1], imageops::Lanczos3);
            let got = studio.picture([0.0; 2], size, scale);
            let error = difference(&got, &DynamicImage::from(want).into_rgba8());
            assert!(error <= 1, "{error} for {format:?} at {scale}");
        }
    }
}

#[test]
fn every_orientation_is_reduced_alike() {
    let reduced = |tag: u8, size: [u32; 2]| {
        let mut fake = Fake::tiled([600, 300], [256, 256], PixelFormat::RGB8);
        fake.info.orientation = Orientation::from_tag(tag.into());
        Studio::new(fake).picture([0.0; 2], size, 1.5)
    };
    let upright = reduced(1, [400, 200]);
    for tag in 2..=8 {
        let mut want = DynamicImage::from(upright.clone());
        want.apply_orientation(image::metadata::Orientation::from_exif(tag).unwrap());
        let got = reduced(tag, [want.width(), want.height()]);
        assert!(difference(&got, &want.into_rgba8()) <= 1, "orientation {tag}");
    }
}

#[test]
fn detail_is_kept_and_moire_is_stopped_in_colour_alpha_and_data() {
    let masked = PixelFormat { alpha: true, ..DEEP };
    // Each has the component of the picture that shows the grating, and the samples for a value.
    type Samples = fn(f32) -> Vec<f32>;
    let kinds: [(PixelFormat, usize, Samples); 4] = [
        (PixelFormat::GREY8, 0, |value| vec![value]),
        (PixelFormat::RGBA8, 3, |value| vec![9.0, 9.0, 9.0, value]),
        (FLOATS, 0, |value| vec![value]),
        (masked, 3, |value| vec![9.0, value * 257.0]),
    ];
    // Each row of the image is a grating: cycles in a screen pixel, and the contrast to be left.
    let gratings = [(0.25, 0.9..1.1), (0.35, 0.8..1.1), (0.65, 0.0..0.15), (0.8, 0.0..0.15)];
    for (format, component, samples) in kinds {
        for scale in [1.7, 2.7, 5.5] {
            let frequencies = gratings.clone().map(|(frequency, _)| frequency / scale);
            let fake = Fake::tiled([1024, 256], [256, 256], format).painted(move |[x, y], _| {
                samples((127.5 + 60.0 * (TAU * x * frequencies[y as usize / 64]).sin()) as f32)
            });
            let mut studio = studio_in_bytes(fake);
            for (index, (frequency, allowed)) in gratings.iter().enumerate() {
                let line = studio.picture([50.3, 64.0 * index as f64 + 30.0], [160, 1], scale);
                let squares =
                    line.pixels().map(|pixel| (f64::from(pixel[component]) - 127.5).powi(2));
                let contrast = (squares.sum::<f64>() / 80.0).sqrt() / 60.0;
                assert!(
                    allowed.contains(&contrast),
                    "{contrast} of {frequency}, {format:?}, {scale}"
                );
            }
        }
    }
}

#[test]
fn a_bright_star_has_no_rings_and_stays_white() {
    let sky = |[x, y]: [f64; 2], _| vec![if [x, y] == [100.5; 2] { 1e6 } else { 10.0 }];
    let mut studio = studio_in_bytes(Fake::tiled([256, 256], [256, 256], FLOATS).painted(sky));
    // Under a straight curve, it may ring as much as a white pixel of a picture does.
    for (stretch, allowed) in [(Stretch::Linear, 35), (Stretch::Log, 0)] {
        studio.display.stretch = stretch;
        for scale in [1.2, 2.0, 2.8, 4.4] {
            let picture = studio.picture([100.5 - 8.2 * scale; 2], [16, 16], scale);
            let sky = picture[(0, 0)][0];
            assert_eq!(picture[(8, 8)][0], 255);
            for (x, y, pixel) in picture.enumerate_pixels() {
                let is_star = (7..=9).contains(&x) && (7..=9).contains(&y);
                assert!(
                    is_star || pixel[0].abs_diff(sky) <= allowed,
                    "{pixel:?}, {x},{y}, {scale}"
                );
            }
        }
    }
}

#[test]
fn missing_data_is_clear_and_does_not_tint_its_neighbours() {
    let holed = |[x, y]: [f64; 2], _| {
        vec![if x > 150.0 || noise([x as u64, y as u64])[0] < 100 { f32::NAN } else { 200.0 }]
    };
    let mut studio = studio_in_bytes(Fake::tiled([300, 300], [256, 256], FLOATS).painted(holed));
    for scale in [1.1, 1.9, 2.7] {
        let picture = studio.picture([150.0 - 40.0 * scale, 0.0], [80, 80], scale);
        assert!(picture.pixels().all(|pixel| pixel[3] == 0 || pixel[0] == 200), "at {scale}");
        assert!(picture[(20, 20)][3] > 0 && (43..80).all(|x| picture[(x, 20)][3] == 0));
    }
}

#[test]
fn channels_are_reduced_apart_whatever_the_memory() {
    let take = |gpu, budget: u64, hidden: &[usize]| {
        let mut fake = Fake::tiled([1620, 1350], [256, 256], PixelFormat { channels: 8, ..DEEP })
            .painted(|[x, y], _| {
                (0..8).map(|shift| grain(x, y + f64::from(shift)).into()).collect()
            });
        fake.info.model = ColourModel::Channels;
        let colour = |index: usize| [0, 3, 7].map(|shown| if shown == index { 255 } else { 0 });
        fake.info.channels = (0..8).map(|index| Channel::new("", colour(index))).collect();
        fake.info.loaded_channels = (0..8).collect();
        let mut display = Display::new(&fake.info);
        for (index, channel) in display.channels.iter_mut().enumerate() {
            (channel.range, channel.visible) = (Some([0.0, 255.0]), !hidden.contains(&index));
        }
        let budgets = Budgets { gpu: budget, disk: 0, ..Budgets::default() };
        let tiles =
            Tiles::new(Arc::new(fake).image(), budgets, DiskCache::default(), Arc::new(|| ()));
        let mut snapshotter = Snapshotter::new(gpu, Arc::new(tiles.unwrap()));
        snapshotter.take(&pane_at([0.0; 2], [300, 250], 2.7), &display).unwrap().picture
    };
    let plenty = take(&GPU, 1 << 30, &[1, 2, 4, 5, 6]);
    assert!(plenty.pixels().any(|pixel| pixel[0] != pixel[1] && pixel[1] != pixel[2]));
    assert!(difference(&plenty, &take(&GPU, 0, &[])) <= 1);
    assert!(difference(&plenty, &take(&GPU.refusing_over(9 << 20), 1 << 30, &[])) <= 1);
}
