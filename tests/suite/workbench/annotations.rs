//! Drawing annotations, and stepping through them.

use std::{f64::consts::TAU, sync::Arc};

use hyperzoom::{
    annotations::Annotations,
    geometry::{ImagePoint, Pane, Turn, point2, size2, vec2},
    raster::PixelFormat,
    render::{Contents, ContentsSnapshotter, Display},
    source::Info,
};
use image::RgbaImage;
use serde_json::json;

use super::{drawn, write};
use crate::{
    formats::tiff_writer::GREY,
    pipeline::fake::{Fake, pane_at},
    support::{GPU, Home},
    viewer::replay::{IMAGE, Replay},
};

fn ring([x, y]: [f64; 2], radius: f64, corners: u32) -> Vec<[f64; 2]> {
    let angles = (0..=corners).map(|corner| TAU * f64::from(corner % corners) / f64::from(corners));
    angles.map(|angle| [x + radius * angle.cos(), y + radius * angle.sin()]).collect()
}

/// The class is red unless it is "Other", which is green.
fn feature(kind: &str, coordinates: impl serde::Serialize, class: &str) -> String {
    let colour = if class == "Other" { [0, 255, 0] } else { [255, 0, 0] };
    let properties = json!({"classification": {"name": class, "color": colour}});
    json!({"geometry": {"type": kind, "coordinates": coordinates}, "properties": properties})
        .to_string()
}

fn parsed(features: impl IntoIterator<Item = String>) -> Arc<Annotations> {
    let info = Info::picture("test", IMAGE.cast_unit(), PixelFormat::GREY8);
    Arc::new(Annotations::parse(String::from_iter(features).as_bytes(), "a", &info).unwrap())
}

/// Takes pictures of annotations on black.
fn camera(annotations: Arc<Annotations>) -> impl FnMut(Pane) -> RgbaImage {
    let fake = Fake::pyramid(64).painted(|_, _| vec![0.0; 3]);
    let display = Display { background: "#000000".parse().unwrap(), ..Display::new(&fake.info) };
    let contents = Contents {
        annotations: Some(annotations),
        ..Contents::of(Arc::new(fake).tiles(), display)
    };
    let mut snapshotter = ContentsSnapshotter::new(&GPU, &contents);
    move |pane| snapshotter.take(&contents, &pane, pane.size).unwrap().picture
}

#[test]
fn a_polygon_and_its_hole_are_outlined_at_any_turn() {
    // More corners than one batch holds.
    let rings = [ring([5000.0, 3000.0], 400.0, 20_000), ring([5100.0, 3000.0], 100.0, 60)];
    let mut take = camera(parsed([feature("Polygon", &rings, "Tumor")]));
    for (degrees, is_flipped) in [(0.0, false), (70.0, true)] {
        let mut pane = pane_at([4400.0, 2500.0], [300, 250], 4.0);
        pane.pose.turn = Turn { degrees, is_flipped };
        for (x, y, pixel) in take(pane).enumerate_pixels() {
            let point = pane.image_from_screen(point2(x, y).to_f64() + vec2(0.5, 0.5));
            let from =
                |x: f64, radius: f64| (point.distance_to(point2(x, 3000.0)) - radius).abs() / 4.0;
            match from(5000.0, 400.0).min(from(5100.0, 100.0)) {
                ..0.3 => assert!(pixel[0] > 240 && pixel[1] == 0, "no line at {x}, {y}"),
                1.5.. => assert_eq!(pixel[0], 0, "a stray line at {x}, {y}"),
                _ => {}
            }
        }
    }
}

#[test]
fn a_long_line_is_steady_at_the_greatest_zoom_far_from_the_origin() {
    let x = 2_f64.powi(35) + 0.37;
    let mut take = camera(parsed([feature(
        "LineString",
        [[x - 40_000.0, -30_000.0], [x + 40_000.0, 30_000.0]],
        "A",
    )]));
    for step in 0..10 {
        let pane = pane_at([x - 0.25 + f64::from(step) * 0.000_7, -0.002_5], [100, 1], 0.005);
        let picture = take(pane);
        let ink = || {
            picture
                .enumerate_pixels()
                .map(|(x, _, pixel)| (f64::from(x) + 0.5, f64::from(pixel[0])))
        };
        let middle =
            ink().map(|(x, red)| x * red).sum::<f64>() / ink().map(|(_, red)| red).sum::<f64>();
        let error = middle - pane.screen_from_image(point2(x, 0.0)).x;
        assert!(error.abs() < 0.1, "{error} pixels off");
    }
}

#[test]
fn cells_too_small_to_see_show_their_density_and_one_alone_still_shows() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut cell = |left: f64| [left + 4000.0 * random.f64(), 4000.0 * random.f64()];
    let mut centres: Vec<[f64; 2]> =
        (0..7500).map(|at| cell(if at % 5 == 0 { 4000.0 } else { 0.0 })).collect();
    centres.push([11_000.0, 2000.0]);
    let mut take =
        camera(parsed(centres.iter().map(|&at| feature("Polygon", [ring(at, 8.0, 6)], "A"))));
    for scale in [20.0, 45.0, 100.0] {
        let picture =
            take(pane_at([0.0; 2], [(12_000.0 / scale) as u32, (4000.0 / scale) as u32], scale));
        let in_third = |third: u32| -> f64 {
            let pixels =
                picture.enumerate_pixels().filter(|(x, ..)| 3 * x / picture.width() == third);
            pixels.map(|(.., pixel)| f64::from(pixel[0])).sum()
        };
        let [dense, sparse, alone] = [0, 1, 2].map(in_third);
        assert!(
            dense > 1.5 * sparse && sparse > 10.0 * alone && alone > 100.0,
            "{scale}: {dense} {sparse} {alone}"
        );
    }
}

#[test]
fn a_class_can_be_hidden_from_the_command_line() {
    let home = Home::new();
    write(&home, "a.tif", GREY.filled(0).file());
    write(
        &home,
        "a.json",
        feature("Point", [10, 10], "Tumor") + &feature("Point", [30, 10], "Other"),
    );
    let seen = |options: &str| {
        let picture = drawn(&home, &format!("a.tif --annotations a.json {options}"), [45, 37]);
        [picture[(10, 10)][0], picture[(30, 10)][1]]
    };
    assert_eq!([seen(""), seen("--hide-class other")], [[255, 255], [255, 0]]);
    let said = home.run("render a.tif --annotations a.json --hide-class Tumour -o o.png", 1).err;
    assert!(said.contains("a.json: there is no class \"Tumour\""), "{said}");
}

#[test]
fn the_keys_visit_every_listed_entry_once_by_short_flights() {
    let mut random = fastrand::Rng::with_seed(2);
    let places: Vec<ImagePoint> =
        (0..400).map(|_| point2(random.f64(), random.f64()) * 50_000.0).collect();
    let class = |at: usize| if at.is_multiple_of(4) { "Other" } else { "Tumor" };
    let annotations = parsed(
        places.iter().enumerate().map(|(at, it)| feature("Point", it.to_array(), class(at))),
    );
    let mut replay = Replay::new();
    replay.viewer.set_annotations(Some(annotations.clone()));
    replay.viewer.overlays.hidden_classes = annotations.classes_named(&["Other".into()]).unwrap();
    let mut step = |key: &str| -> ImagePoint {
        replay.key(key);
        replay.viewer.destination().centre.into()
    };
    let route: Vec<ImagePoint> = (0..301).map(|_| step("J")).collect();
    assert_eq!((route[300], step("K")), (route[0], route[299]));
    assert!((0..400).all(|at| route.contains(&places[at]) == (class(at) == "Tumor")));
    let length =
        |route: &[ImagePoint]| route.array_windows().map(|[a, b]| a.distance_to(*b)).sum::<f64>();
    assert!(length(&route) < length(&places[..301]) / 7.0);

    let before = replay.viewer.destination();
    replay.viewer.preview_annotation(Some(100));
    assert_ne!(replay.viewer.destination(), before);
    replay.viewer.preview_annotation(None);
    assert_eq!((replay.rest(), replay.viewer.framing().pane_size), (before, size2(800, 500)));
}
