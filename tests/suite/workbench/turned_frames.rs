//! Pictures of a turned image, and the tiles that they take.

use std::sync::Arc;

use hyperzoom::{
    geometry::{Orientation, Pane, Pose, Turn, point2, vec2},
    raster::PixelFormat,
    render::{Colour, Display, Refinement, Snapshotter},
};

use super::{UTM, drawn, home_with_map, picture, save_noise};
use crate::{
    drawing::screen::{Screen, difference},
    pipeline::fake::{Fake, damaged, pane_at},
    support::{GPU, Home},
};

fn turned(pane: Pane, degrees: f64, is_flipped: bool) -> Pane {
    Pane { pose: Pose { turn: Turn { degrees, is_flipped }, ..pane.pose }, ..pane }
}

/// A pyramid whose every level samples `paint`.
fn pyramid(side: u64, paint: fn(f64, f64) -> f64) -> Fake {
    Fake::pyramid(side).painted(move |[x, y], _| vec![paint(x, y) as f32; 3])
}

fn waves(x: f64, y: f64) -> f64 {
    128.0 + 60.0 * (x / 9.0).sin() + 60.0 * (y / 13.0 + x / 50.0).sin()
}

#[test]
fn quarter_turns_and_mirrors_are_libvips_own_pixels() {
    let home = Home::new();
    save_noise(&home, "a.png", [301, 200], 0);
    home.tool("vips flip a.png mirrored.png horizontal");
    for (source, flip) in [("a.png", ""), ("mirrored.png", "--flip")] {
        for (degrees, angle) in [(90, "d90"), (180, "d180"), (-90, "d270")] {
            home.tool(&format!("vips rot {source} wanted.png {angle}"));
            let wanted = picture(&home, "wanted.png");
            let line = format!("a.png {flip} --rotate {degrees}");
            assert!(drawn(&home, &line, wanted.dimensions().into()) == wanted, "{line}");
        }
    }
}

#[test]
fn every_angle_shows_the_right_point_under_each_pixel() {
    for tag in [1, 2, 6, 7] {
        let mut fake = pyramid(4096, waves);
        fake.info.orientation = Orientation::from_tag(tag);
        let (display, tiles) = (Display::new(&fake.info), Arc::new(fake).tiles());
        let mut snapshotter = Snapshotter::new(&GPU, tiles.clone());
        for (degrees, scale, height) in
            [(33.0, 0.5, 1.0), (45.0, 1.0, 1.0), (-101.0, 2.7, 1.0), (170.0, 1.6, -2.0)]
        {
            let mut pane = turned(pane_at([1900.0; 2], [330, 140], scale), degrees, tag == 2);
            pane.pose.shape = vec2(1.0, height);
            let picture = snapshotter.take(&pane, &display).unwrap().picture;
            for (x, y, pixel) in picture.enumerate_pixels() {
                let point = pane.image_from_screen(point2(x, y).to_f64() + vec2(0.5, 0.5));
                let stored = tiles.layout().stored_from_image(point);
                let error = f64::from(pixel[0]) - waves(stored.x, stored.y);
                assert!(
                    error.abs() < 3.0,
                    "{error} at {x}, {y}: orientation {tag}, {degrees} degrees"
                );
            }
        }
    }
}

#[test]
fn a_slanted_view_keeps_fine_detail_and_stops_moire() {
    let contrast = |paint, scale| {
        let mut fake = Fake::tiled([1500, 1500], [256, 256], PixelFormat::RGB8);
        fake.paint = pyramid(1024, paint).paint;
        let pane = turned(pane_at([600.0; 2], [100, 100], scale), 30.0, false);
        let display = Display::new(&fake.info);
        let snapshot =
            Snapshotter::new(&GPU, Arc::new(fake).tiles()).take(&pane, &display).unwrap();
        let squares = snapshot.picture.pixels().map(|pixel| (f64::from(pixel[0]) - 128.0).powi(2));
        (2.0 * squares.sum::<f64>() / 10_000.0).sqrt() / 100.0
    };
    // A period of 8 pixels is 4 on the screen at the first scale, and 1.25 at the second.
    let stripes: [fn(f64, f64) -> f64; 2] = [
        |x, _| 128.0 + 100.0 * (x * std::f64::consts::FRAC_PI_4).sin(),
        |_, y| 128.0 + 100.0 * (y * std::f64::consts::FRAC_PI_4).sin(),
    ];
    for paint in stripes {
        let [detail, moire] = [2.0, 6.4].map(|scale| contrast(paint, scale));
        assert!(detail > 0.9 && moire < 0.15, "{detail} of the detail, {moire} of the moire");
    }
}

#[test]
fn a_slanted_pane_loads_only_the_tiles_that_it_shows() {
    let tiles = Arc::new(Fake::pyramid(1 << 14)).tiles();
    let pane = turned(pane_at([5000.0; 2], [3000, 300], 1.0), 45.0, false);
    let ids = tiles.layout().tiles_of(&pane);
    let under = |x: u32, y: u32| {
        let point = pane.image_from_screen(point2(x, y).to_f64());
        tiles.layout().locate(0, tiles.layout().stored_from_image(point)).0
    };
    let mut seen: Vec<_> =
        (0..=3000).flat_map(|x| (0..=30).map(move |y| under(x, 10 * y))).collect();
    seen.sort();
    seen.dedup();
    assert!(seen.iter().all(|id| ids.contains(id)));
    assert!(ids.len() <= seen.len() + 4 && ids.len() < 45, "{} for {}", ids.len(), seen.len());
}

#[test]
fn a_slanted_frame_is_complete_sharp_and_the_same_as_a_snapshot() {
    for refinement in [Refinement::EveryFrame, Refinement::AtRest] {
        let tiles = Arc::new(pyramid(4096, waves)).tiles();
        let mut screen = Screen::new(&GPU, tiles.clone(), [700, 200]);
        screen.scene.set_refinement(refinement);
        let pane = turned(pane_at([-100.0, 300.0], [700, 200], 1.3), -40.0, true);
        assert_eq!(screen.finish(pane).sharp, 1.0);
        let snapshot = Snapshotter::new(&GPU, tiles).take(&pane, &screen.display).unwrap();
        assert!(difference(&screen.picture([700, 200]), &snapshot.picture) <= 1);
    }
}

#[test]
fn damage_counts_only_if_a_slanted_pane_shows_it() {
    let mut fake = pyramid(4096, |_, _| 200.0);
    fake.before_chunk = Box::new(|id| {
        if id.level == 0 && id.cell == point2(4, 4) { damaged("a scratch") } else { Ok(()) }
    });
    let display = Display { background: Colour::TRANSPARENT, ..Display::new(&fake.info) };
    let mut snapshotter = Snapshotter::new(&GPU, Arc::new(fake).tiles());
    // The tile is off the top left of the pane's centre, where only one of the diagonals leads.
    let pane = pane_at([1000.0, 1450.0], [1000, 100], 1.0);
    assert_eq!(snapshotter.take(&turned(pane, 45.0, false), &display).unwrap().damage, None);
    let across = snapshotter.take(&turned(pane, -45.0, false), &display).unwrap();
    let is_hatched = |x: u32| (40..60).any(|y| across.picture[(x, y)][1] < 100);
    assert!(across.damage.is_some() && is_hatched(50) && !is_hatched(300));
}

#[test]
fn true_shape_draws_the_ground_as_gdal_resamples_it() {
    let home = home_with_map("-a_srs EPSG:32633 -a_ullr 500000 4000000 503000 4002000");
    home.tool("gdalwarp map.tif north-up.tif");
    home.tool("vips copy north-up.tif wanted.png");
    assert!(drawn(&home, "map.tif --true-shape", [300, 200]) == picture(&home, "wanted.png"));
    assert!(drawn(&home, "map.tif", [300, 200]) == picture(&home, "a.png"));

    let home = home_with_map(&UTM.replace("4002000", "4006000"));
    let tall = drawn(&home, "map.tif --true-shape --background transparent", [200, 200]);
    let width = (0..200).filter(|&x| tall[(x, 100)][3] > 128).count();
    assert_eq!((width, tall[(100, 0)][3], tall[(100, 199)][3]), (100, 255, 255));
}
