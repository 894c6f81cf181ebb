//! The tools in a real window, from the keyboard.

use image::imageops::{crop_imm, rotate90};

use super::{picture, save_noise, write};
use crate::{
    support::eventually,
    viewer::{desktop::Desktop, replay::view},
};

#[test]
fn a_turned_view_shows_the_source_pixels_and_a_box_is_cut_out() {
    let desktop = Desktop::new();
    let home = &desktop.home;
    let source = save_noise(home, "a.png", [1000, 800], 0);
    let mut window = desktop.open("a.png --view 500,400,640");
    window.keys("e");
    let wanted =
        image::DynamicImage::from(rotate90(&*crop_imm(&source, 450, 300, 100, 200))).to_rgb8();
    eventually("the turned pixels", || (window.middle() == wanted).then_some(()));

    window.keys("shift+b");
    for [x, y] in [[520, 410], [560, 430]] {
        window.keys("g");
        window.act(&format!("type {x},{y}"));
        // `keys` would move the pointer, and the end would then go under it.
        window.act("key Return");
        window.arrives_at(view(x.into(), y.into(), 640.0));
        window.act("key Return");
    }
    window.keys("ctrl+e");
    eventually("the cut-out", || home.path("a-520-410.tif").exists().then_some(()));
    home.tool("vips copy a-520-410.tif cut.png");
    assert!(picture(home, "cut.png") == crop_imm(&source, 520, 410, 40, 20).to_image());
    window.stops_drawing();
    assert!(window.quit().success());
}

#[test]
fn overlays_open_with_the_window_and_annotations_are_found_and_flown_to() {
    let desktop = Desktop::new();
    let home = &desktop.home;
    save_noise(home, "a.png", [1280, 800], 0);
    let second = save_noise(home, "b.png", [1280, 800], 1);
    let point = |name: &str, x: u32| {
        format!(
            r#"{{"geometry":{{"type":"Point","coordinates":[{x},100]}},"properties":{{"name":"{name}"}}}}"#
        )
    };
    write(home, "a.geojson", point("Mill", 100) + &point("Harbour", 1200));
    let line =
        "a.png --view 640,400,640 --compare b.png --compare-mode blink --annotations a.geojson";
    let mut window = desktop.open(line);
    let wanted =
        image::DynamicImage::from(crop_imm(&second, 540, 350, 200, 100).to_image()).to_rgb8();
    eventually("the second image", || {
        window.keys("z");
        (window.middle() == wanted).then_some(())
    });

    // Past the one class, to the search field.
    window.keys("t shift+a Tab Tab");
    window.act("type harb");
    window.keys("Return");
    window.arrives_at(view(1200.0, 100.0, 160.0));
    window.stops_drawing();
    assert!(window.quit().success());
}
