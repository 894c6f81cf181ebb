use std::{
    fs,
    process::{Command, Stdio},
};

use hyperzoom::motion::View;
use image::{RgbImage, imageops::crop_imm};

use super::{
    desktop::{Desktop, Window, frames, start},
    replay::{assert_near, view},
};
use crate::support::{Home, Ran, eventually};

const WHOLE: View = view(640.0, 400.0, 1280.0);
/// One image pixel on each screen pixel.
const ACTUAL: View = view(500.0, 300.0, 640.0);
const AT_ACTUAL: &str = "a.png --view 500,300,640";

fn write_picture(home: &Home, name: &str, blue: u8) -> RgbImage {
    let picture = RgbImage::from_fn(1280, 800, |x, y| [(x * 3) as u8, (y * 5) as u8, blue].into());
    picture.save(home.path(name)).unwrap();
    picture
}

fn desktop() -> (Desktop, RgbImage) {
    let desktop = Desktop::new();
    let picture = write_picture(&desktop.home, "a.png", 40);
    (desktop, picture)
}

#[track_caller]
fn shows_at_actual_size(window: &mut Window<'_>, picture: &RgbImage) {
    window.arrives_at(ACTUAL);
    let expected = crop_imm(picture, 400, 250, 200, 100).to_image();
    eventually("the image's own pixels on screen", || (window.middle() == expected).then_some(()));
}

#[test]
fn the_mouse_steers_and_at_rest_nothing_is_drawn() {
    let (desktop, picture) = desktop();
    let mut window = desktop.open("a.png");
    window.arrives_at(WHOLE);
    window.act("mousemove --window @ 400 150 click 1");
    window.arrives_at(view(800.0, 300.0, 1280.0 / 3.0));
    window.act("key a");
    window.arrives_at(view(800.0, 300.0, 640.0));
    window.act("mousemove --window @ 100 200 mousedown 1 mousemove --window @ 400 200");
    window.arrives_at(ACTUAL);
    // A pointer that has stood still for longer than a tenth of a second flings nothing.
    window.let_clock_run(0.2);
    window.act("mouseup 1");
    shows_at_actual_size(&mut window, &picture);
    window.act("mousemove --window @ 320 200 click 4");
    // A synthetic wheel click may count as two notches.
    let zoomed = window.until("the wheel's zoom", |frame| frame.view.width < 500.0);
    assert_near(zoomed.view.centre, ACTUAL.centre, 0.01);

    window.keys("b d");
    window.stops_drawing();
    assert!(window.quit().success());
}

#[test]
fn a_bookmark_outlasts_the_run_and_follows_a_renamed_image() {
    let (desktop, _) = desktop();
    let window = desktop.open(AT_ACTUAL);
    window.act("key ctrl+3");
    assert!(window.quit().success());
    fs::rename(desktop.home.path("a.png"), desktop.home.path("moved.png")).unwrap();
    let mut window = desktop.open("moved.png");
    window.act("key 3");
    window.arrives_at(ACTUAL);
}

#[test]
fn panels_work_from_the_keyboard_alone() {
    let (desktop, _) = desktop();
    let mut window = desktop.open("a.png --bookmarks talk.toml");
    window.keys("ctrl+d g");
    window.act("type 500,300,640");
    window.keys("Return");
    window.arrives_at(ACTUAL);

    // Past Add, Play, Undo and two boxes to the second row; move it up, and rename it.
    window.keys("ctrl+d b Tab Tab Tab Tab Tab Tab Tab alt+Up F2");
    window.act("type Hall");
    window.keys("Return Down Delete");
    let names = || {
        let text = fs::read_to_string(desktop.home.path("talk.toml")).unwrap();
        text.lines().filter_map(|line| line.strip_prefix("name = ")).collect::<String>()
    };
    eventually("the edits in the file", || (names() == "\"Hall\"").then_some(()));
    window.keys("ctrl+z");
    eventually("the undo in the file", || (names() == "\"Hall\"\"Bookmark 1\"").then_some(()));
}

#[test]
fn the_view_can_be_copied_pasted_and_saved() {
    let (desktop, picture) = desktop();
    let mut window = desktop.open(AT_ACTUAL);
    window.keys("ctrl+c ctrl+s Home");
    window.arrives_at(WHOLE);
    window.act("key ctrl+v");
    window.arrives_at(ACTUAL);
    let saved = eventually("the picture", || image::open(desktop.home.path("a-view.png")).ok());
    assert!(saved.to_rgb8() == crop_imm(&picture, 180, 100, 640, 400).to_image());
}

#[test]
fn a_file_that_fails_leaves_the_image_open_and_can_be_stepped_past() {
    let (desktop, picture) = desktop();
    fs::write(desktop.home.path("b.png"), "not a picture").unwrap();
    RgbImage::new(320, 200).save(desktop.home.path("c.png")).unwrap();
    let mut window = desktop.open(AT_ACTUAL);
    window.act("key n");
    eventually("the message", || window.errors().contains("b.png").then_some(()));
    shows_at_actual_size(&mut window, &picture);
    window.act("key n");
    window.arrives_at(view(160.0, 100.0, 320.0));
    window.keys("o");
    window.act("type a.png");
    window.keys("Return");
    window.arrives_at(WHOLE);
    eventually("the title", || {
        (window.act("getwindowname @").trim() == "a.png - Hyperzoom").then_some(())
    });
}

#[test]
fn a_source_that_changes_is_opened_again_with_its_view_and_bookmarks() {
    let (desktop, _) = desktop();
    let convert = |blue| {
        let picture = write_picture(&desktop.home, "a.png", blue);
        desktop.home.run("convert a.png new.tif --lossless", 0);
        fs::rename(desktop.home.path("new.tif"), desktop.home.path("a.tif")).unwrap();
        picture
    };
    convert(40);
    let mut window = desktop.open("a.tif --view 500,300,640");
    window.keys("ctrl+1");
    window.arrives_at(ACTUAL);
    let replaced = convert(200);
    window.act("mousemove 0 0");
    shows_at_actual_size(&mut window, &replaced);
    window.keys("Home 1");
    window.arrives_at(ACTUAL);
}

#[test]
fn a_lost_device_is_recovered_with_the_view_kept() {
    let (desktop, picture) = desktop();
    desktop.write_settings("[keys]\nreset-graphics = \"F9\"");
    let mut window = desktop.open(AT_ACTUAL);
    window.arrives_at(ACTUAL);
    window.keys("F9");
    assert!(window.errors().contains("starting the graphics again"), "{}", window.errors());
    window.keys("Right Left");
    shows_at_actual_size(&mut window, &picture);
}

#[test]
fn the_debug_view_outlines_tiles_and_is_not_saved() {
    let (desktop, picture) = desktop();
    let mut window = desktop.open(AT_ACTUAL);
    shows_at_actual_size(&mut window, &picture);
    // A tile's edge crosses this part of the window, at x = 512 in the image.
    let plain = window.middle();
    window.keys("F12 ctrl+s");
    eventually("the outlines", || (window.middle() != plain).then_some(()));
    let saved = eventually("the picture", || image::open(desktop.home.path("a-view.png")).ok());
    assert!(saved.to_rgb8() == crop_imm(&picture, 180, 100, 640, 400).to_image());
    window.keys("F12");
    shows_at_actual_size(&mut window, &picture);
}

#[test]
fn the_log_describes_the_display() {
    let (desktop, _) = desktop();
    let log = desktop.open("a.png -v").errors();
    for fact in ["scale factor 1", "surface format", "present mode Fifo", "refresh rate"] {
        assert!(log.contains(fact), "{fact} is not in {log}");
    }
}

#[test]
fn it_draws_the_same_through_opengl() {
    let (desktop, picture) = desktop();
    let mut command = desktop.command(AT_ACTUAL);
    // With no Vulkan driver to be found, it has to fall back by itself.
    command.env("VK_ICD_FILENAMES", "none.json").env("VK_DRIVER_FILES", "none.json");
    let mut window = desktop.open_command(command);
    shows_at_actual_size(&mut window, &picture);
    assert!(window.quit().success());
}

#[test]
fn it_runs_under_wayland() {
    let home = Home::new();
    write_picture(&home, "a.png", 40);
    let mut weston = Command::new("weston");
    weston.args(["--backend=headless-backend.so", "--use-pixman", "--no-config", "--socket=test"]);
    let _weston = start(
        weston
            .env("XDG_RUNTIME_DIR", home.path(""))
            .env("HOME", home.path(""))
            .stderr(Stdio::null()),
    );
    eventually("the compositor", || home.path("test").exists().then_some(()));
    let mut program =
        start(home.command(["a.png", "--trace", "trace.csv"]).env("WAYLAND_DISPLAY", "test"));
    eventually("a sharp frame", || {
        assert!(program.0.try_wait().unwrap().is_none());
        frames(&home).pop().filter(|frame| frame.sharp == Some(1.0))
    });
}

#[test]
fn failing_to_start_says_why() {
    assert!(Home::new().run("demo", 1).err.contains("hyperzoom render"));
    let (desktop, _) = desktop();
    fs::write(desktop.home.path("bad.toml"), "\n[[bookmark]]").unwrap();
    for (line, cause) in [
        ("absent.tif", "absent.tif"),
        ("a.png --bookmarks bad.toml", "bad.toml: line 2"),
        ("a.png --trace no/t.csv", "no/t.csv"),
    ] {
        let said = Ran::expecting(desktop.command(line).output().unwrap(), 1).err;
        assert!(said.contains(cause), "{said}");
    }
}
