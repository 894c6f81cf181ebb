use hyperzoom::geometry::{RasterRect, point2, size2};
use hyperzoom::lab::pathlines::{Pathline, PathlinePlot};
use hyperzoom::lab::{PlotPoint, TraceFrame, WorldAxis};
use hyperzoom::motion::View;

use super::home;
use crate::support::Home;

fn texts(home: &Home, name: &str) -> Vec<String> {
    let svg = std::fs::read_to_string(home.path(name)).unwrap();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    texts.filter_map(|node| node.text().map(String::from)).collect()
}

/// One second of `view` of the time, on a plot 100 units high in which lines are 8 or more apart.
fn lines_of(view: impl Fn(f64) -> View) -> Vec<Pathline> {
    let frame = |time| TraceFrame {
        time,
        view: view(time),
        altitude: 1.0,
        target: view(1.0),
        sharp: None,
        presented: None,
    };
    let frames: Vec<TraceFrame> = (0..=200).map(|index| frame(f64::from(index) / 200.0)).collect();
    PathlinePlot {
        times: [0.0, 1.0],
        size: size2(200.0, 100.0),
        axis: WorldAxis::X,
        screen_share: 1.0,
        spacing: 8.0,
    }
    .pathlines(&frames, 200)
}

#[test]
fn pathlines_are_at_multiples_of_a_power_of_two_that_grows_with_the_flow() {
    // ‖∇φ‖ is 3 at rest and √(3² + 6²) in the pan, and α‖∇φ‖ rounds up to 32 and to 64.
    for (speed, pitch) in [(0.0, 32.0), (1200.0, 64.0)] {
        let lines = lines_of(|time| View { centre: [speed * time, 0.0], width: 300.0 });
        let mut worlds: Vec<f64> = lines.iter().map(|line| line.world).collect();
        worlds.sort_by(f64::total_cmp);
        assert!(worlds.len() > 9 && worlds.contains(&0.0));
        assert!(worlds.windows(2).all(|pair| pair[1] - pair[0] == pitch), "{worlds:?}");
        for line in lines {
            let on_screen = |at: PlotPoint| speed * at.x / 200.0 + 3.0 * (50.0 - at.y);
            assert!(line.points.iter().all(|&point| (on_screen(point) - line.world).abs() < 1e-9));
        }
    }
}

#[test]
fn pathlines_thin_out_in_a_zoom() {
    let lines = lines_of(|time| View { centre: [1000.0, 0.0], width: 100.0 * (5.0 * time).exp() });
    for column in [0.0, 50.0, 120.0, 200.0] {
        let mut heights: Vec<f64> = lines
            .iter()
            .flat_map(|line| &line.points)
            .filter(|at| at.x == column)
            .map(|at| at.y)
            .collect();
        heights.sort_by(f64::total_cmp);
        assert!(
            heights.len() >= 3 && heights.windows(2).all(|pair| pair[1] - pair[0] >= 8.0 - 1e-9)
        );
    }
}

#[test]
fn techniques_stand_side_by_side_with_labelled_axes() {
    let home = home();
    home.run("diagram script.csv --filter eased,two-pole --zeta 0.5 --axis y -o two.svg", 0);
    let two = texts(&home, "two.svg");
    for label in [
        "eased",
        "two-pole",
        "ω₀ = 8, ζ = 0.5",
        "Time (s)",
        "World y (px)",
        "Altitude (px)",
        "Speed (1/s)",
        "Footprint y (px)",
    ] {
        assert!(two.iter().any(|text| text == label), "{label} in {two:?}");
    }
    home.run("diagram script.csv --all --panels speed -o all.svg", 0);
    assert_eq!(texts(&home, "all.svg").iter().filter(|text| *text == "Time (s)").count(), 9);
}

#[test]
fn a_png_has_its_lines_and_its_text() {
    let home = home();
    home.run("diagram --trace trace.csv --panels bounds -o trace.PNG", 0);
    let picture = image::open(home.path("trace.PNG")).unwrap().to_rgb8();
    let count = |rows: std::ops::Range<u32>, colour: [u8; 3]| {
        let near = |pixel: &image::Rgb<u8>| (0..3).all(|i| pixel[i].abs_diff(colour[i]) < 50);
        picture.enumerate_pixels().filter(|(_, y, pixel)| rows.contains(y) && near(pixel)).count()
    };
    assert!(count(0..60, [0x1c, 0x23, 0x30]) > 100, "the title");
    assert!(
        count(100..400, [0x1d, 0x62, 0xb0]) > 1000 && count(100..400, [0xd9, 0x48, 0x0f]) > 1000
    );
}

/// The bounds of the dark pixels of a picture on white.
fn ink_bounds(picture: &image::RgbImage) -> RasterRect {
    let inked = picture.enumerate_pixels().filter(|(_, _, pixel)| pixel[1] < 160);
    RasterRect::from_points(inked.map(|(x, y, _)| point2(x, y)))
}

#[test]
fn every_text_of_the_svg_is_in_the_png_at_its_anchor() {
    const SCALE: f64 = 3.0;
    let home = home();
    for name in ["a.svg", "a.png"] {
        home.run(&format!("diagram script.csv --filter two-pole --scale {SCALE} -o {name}"), 0);
    }
    let picture = image::open(home.path("a.png")).unwrap().to_rgb8();
    let svg = std::fs::read_to_string(home.path("a.svg")).unwrap();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let labels: Vec<_> = document.descendants().filter(|node| node.has_tag_name("text")).collect();
    assert!(labels.len() > 40);
    for label in labels {
        let text = label.text().unwrap();
        let number = |name| label.attribute(name).unwrap().parse::<f64>().unwrap() * SCALE;
        let (x, y, size) = (number("x"), number("y"), number("font-size"));
        // Every character is wider than this, so the box below lies within the text.
        let length = 0.4 * size * text.chars().count() as f64;
        let start = match label.attribute("text-anchor") {
            None => 0.0,
            Some("middle") => -length / 2.0,
            Some(_) => -length,
        };
        let (min, max) = if label.has_attribute("transform") {
            (point2(x - 0.7 * size, y + start), point2(x, y + start + length))
        } else {
            (point2(x + start, y - 0.7 * size), point2(x + start + length, y))
        };
        let area = RasterRect::new(min.to_u32(), max.to_u32());
        let inside = image::imageops::crop_imm(
            &picture,
            area.min.x,
            area.min.y,
            area.width(),
            area.height(),
        );
        let ink = ink_bounds(&inside.to_image());
        assert!(2 * ink.area() > area.area(), "{text:?} fills only {ink:?} of {area:?}");
    }
}

#[cfg(unix)]
#[test]
fn a_name_stays_text() {
    use super::TRACE;
    use crate::support::Ran;
    let (home, name) = (home(), "<g onload='x'>&amp;]]>\u{1b}[0m.csv");
    std::fs::write(home.path(name), TRACE).unwrap();
    Ran::expecting(
        home.command(["diagram", "--trace", name, "-o", "out.svg"]).output().unwrap(),
        0,
    );
    assert!(texts(&home, "out.svg").contains(&name.replace('\u{1b}', "\u{FFFD}")));
    let table =
        Ran::expecting(home.command(["smoothness", "--trace", name]).output().unwrap(), 0).out;
    assert!(!table.contains('\u{1b}'));
}

#[test]
fn still_far_and_vast_flights_can_be_drawn() {
    let home = home();
    for rows in ["0,5,5,10", "0,68719476736,0,2\n1,68719476737,0,2", "0,0,0,1e-30\n0,1e30,0,1e30"] {
        std::fs::write(home.path("odd.csv"), format!("t,x,y,width\n{rows}\n")).unwrap();
        home.run("diagram odd.csv -o odd.svg", 0);
        let svg = std::fs::read_to_string(home.path("odd.svg")).unwrap();
        assert!(!svg.contains("NaN") && !svg.contains("inf") && texts(&home, "odd.svg").len() > 25);
    }
}

#[test]
fn a_failure_leaves_no_picture() {
    let home = home();
    assert!(home.run("diagram script.csv -o out.jpg", 2).err.contains(".svg or .png"));
    home.run("diagram -o out.svg", 2);
    home.run("diagram missing.csv -o out.svg", 1);
    assert!(
        home.run("diagram script.csv --hz 1000000 --filter eased -o out.svg", 1)
            .err
            .contains("--hz")
    );
    assert!(!home.path("out.svg").exists() && !home.path("out.jpg").exists());
}
