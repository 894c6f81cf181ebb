use std::{
    fs,
    process::{Command, Stdio},
};

use hyperzoom::motion::View;
use image::{ImageBuffer, Luma, Rgb, RgbImage, imageops::crop_imm};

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
fn the_number_keys_of_a_french_keyboard_work_bookmarks() {
    let (desktop, _) = desktop();
    let mut window = desktop.open(AT_ACTUAL);
    desktop.set_keyboard_layout("fr");
    // These are X's key codes: 37 is Ctrl, 15 bears 6 and types -, 19 bears 0, and 20 follows it.
    window.act("key 37+15 key 19");
    window.arrives_at(WHOLE);
    window.act("key 15");
    window.arrives_at(ACTUAL);
    window.act("key 20");
    window.arrives_at(View { width: 1280.0, ..ACTUAL });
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

/// Waits for the amber outline of the message in the middle of the window.
#[track_caller]
fn shows_failure(window: &Window<'_>) {
    let is_amber = |&Rgb([red, _, blue]): &Rgb<u8>| red > 120 && blue < red / 2;
    eventually("the message", || window.middle().pixels().any(is_amber).then_some(()));
}

#[test]
fn started_from_the_desktop_a_failure_is_shown_in_the_window() {
    let (desktop, _) = desktop();
    let entry = include_str!("../../../assets/hyperzoom.desktop");
    let line = entry.lines().find_map(|line| line.strip_prefix("Exec=hyperzoom")).unwrap();
    let launch = || desktop.launch(desktop.command(&line.replace("%f", "absent.tif")), |_| ());
    let window = launch();
    shows_failure(&window);
    assert!(window.errors().contains("absent.tif"));
    assert_eq!(window.quit().code(), Some(1));

    let mut window = launch();
    shows_failure(&window);
    window.act("key o sleep 1 type a.png");
    window.act("key Return");
    window.arrives_at(WHOLE);
    assert!(window.quit().success());
}

#[test]
fn a_launcher_that_gives_no_flag_is_recognised() {
    let (desktop, _) = desktop();
    let program = desktop.command("");
    let as_glib = "GIO_LAUNCHED_DESKTOP_FILE_PID=$$ exec \"$0\" absent.tif \"$@\"";
    // setsid leaves the terminal, if there is one.
    let as_others = "exec setsid \"$0\" absent.tif \"$@\" 2>/dev/null";
    for script in [as_glib, as_others] {
        let mut shell = Command::new("sh");
        shell.args(["-c", script]).arg(program.get_program()).current_dir(desktop.home.path(""));
        for (name, value) in program.get_envs() {
            _ = match value {
                Some(value) => shell.env(name, value),
                None => shell.env_remove(name),
            };
        }
        shows_failure(&desktop.launch(shell, |_| ()));
    }
}

#[test]
fn system_fonts_are_looked_for_only_when_a_letter_is_missing() {
    let (desktop, _) = desktop();
    write_picture(&desktop.home, "東京.png", 40);
    let mut window = desktop.open("a.png -v");
    window.keys("b d F1");
    assert!(!window.errors().contains(" for U+"), "{}", window.errors());
    window.keys("n");
    eventually("a font", || window.errors().contains("for U+6771").then_some(()));
}

#[test]
fn a_recorded_caption_in_japanese_is_not_boxes() {
    let home = Home::new();
    let [tokyo, osaka] = ["東京", "大阪"].map(|name| {
        let tour = format!("[[bookmark]]\nname = '{name}'\nx = 0\ny = 0\nwidth = 64");
        fs::write(home.path("tour.toml"), tour).unwrap();
        let options = "--bookmarks tour.toml --duration 0.01 --size 160x100 --force -o frames";
        home.run(&format!("record demo --tour {options}"), 0);
        image::open(home.path("frames/frame-000000.png")).unwrap()
    });
    assert!(tokyo != osaka, "no font has these letters; scripts/check installs one");
}

#[test]
fn contrast_is_taken_from_the_view_in_the_window_as_in_render() {
    let desktop = Desktop::new();
    // A faint ramp, beside a bright area that is out of view.
    let sample = |x: u32, _| Luma([if x < 1000 { 1000 + x as u16 } else { 60_000 }]);
    ImageBuffer::from_fn(1280, 800, sample).save(desktop.home.path("a.png")).unwrap();
    desktop
        .home
        .run(&format!("render {AT_ACTUAL} --size 640x400 --contrast-from-view -o b.png"), 0);
    let rendered = image::open(desktop.home.path("b.png")).unwrap().to_rgb8();
    assert!(rendered[(10, 0)][0] < 20 && rendered[(630, 0)][0] > 235);

    let mut window = desktop.open(AT_ACTUAL);
    window.arrives_at(ACTUAL);
    window.act("key c");
    let expected = crop_imm(&rendered, 220, 150, 200, 100).to_image();
    eventually("the view's contrast", || (window.middle() == expected).then_some(()));
}
