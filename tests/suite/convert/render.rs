//! The commands `render`, `cache` and `bench`.

use hyperzoom::render::TileStatus;
use image::imageops;

use super::{cut_in_half, files, home_with_image, landscape, mean_error, open};
use crate::support::{Home, Ran};

#[test]
fn a_view_at_one_to_one_is_the_files_pixels_on_vulkan_and_opengl() {
    let home = home_with_image();
    for backend in ["vulkan", "gl"] {
        let mut command =
            home.command("render in.png --view 350,250,600 --size 600x400 -o out.png".split(' '));
        Ran::expecting(command.env("WGPU_BACKEND", backend).output().unwrap(), 0);
        let want = imageops::crop_imm(&landscape(700, 530), 50, 50, 600, 400).to_image();
        assert!(open(&home, "out.png").into_rgb8() == want, "on {backend}");
    }
}

#[test]
fn the_debug_view_is_the_same_on_vulkan_and_opengl() {
    let home = home_with_image();
    let [vulkan, opengl] = ["vulkan", "gl"].map(|backend| {
        let line = "render in.png --view 350,250,600 --size 600x400 --debug-tiles -o out.png";
        let mut command = home.command(line.split(' '));
        Ran::expecting(command.env("WGPU_BACKEND", backend).output().unwrap(), 0);
        open(&home, "out.png").into_rgb8()
    });
    // The view starts at x = 50, so the second column of tiles starts at 256 - 50.
    assert_eq!(vulkan[(206, 100)].0, TileStatus::Shown.colour());
    assert!(vulkan == opengl);
}

#[test]
fn verbose_logs_the_adapter_its_limits_and_the_atlas() {
    let log = home_with_image().run("render in.png --size 64x48 -v -o out.png", 0).err;
    for fact in ["adapter: ", "back end", "driver", "limits in use", "atlas: "] {
        assert!(log.contains(fact), "no {fact:?} in {log}");
    }
}

#[test]
fn without_a_view_the_whole_image_is_fitted() {
    let home = home_with_image();
    home.run("render in.png --size 280x106 --background transparent -o out.png", 0);
    let picture = open(&home, "out.png");
    // The image takes up the middle 140 pixels.
    let alphas = [69, 70, 209, 210].map(|x| picture.to_rgba8()[(x, 0)][3]);
    assert_eq!(alphas, [0, 255, 255, 0]);
    let want = imageops::resize(&landscape(700, 530), 140, 106, imageops::Triangle);
    assert!(mean_error(&picture.crop_imm(70, 0, 140, 106).into_rgb8(), &want) < 1.0);
}

#[test]
fn a_bookmark_is_found_by_key_or_name() {
    let home = Home::new();
    let landmark = hyperzoom::formats::demo::open().info().landmarks[1].clone();
    home.run("render demo --bookmark 2 --size 64x48 -o key.png", 0);
    let arguments =
        ["render", "demo", "--bookmark", &landmark.name, "--size", "64x48", "-o", "name.png"];
    Ran::expecting(home.command(arguments).output().unwrap(), 0);
    let ([x, y], width) = (landmark.view.centre, landmark.view.width);
    home.run(&format!("render demo --view {x},{y},{width} --size 64x48 -o view.png"), 0);
    assert!(open(&home, "key.png") == open(&home, "view.png"));
    assert!(open(&home, "name.png") == open(&home, "view.png"));
    assert!(home.run("render demo --bookmark nowhere -o out.png", 1).err.contains("nowhere"));
}

#[test]
fn a_file_cut_short_is_drawn_as_far_as_it_goes_and_reported_once() {
    let home = home_with_image();
    cut_in_half(&home, "in.png");
    let said = home.run("render in.png --size 700x530 -o out.png", 1).err;
    assert!(said.contains("in.png") && said.lines().count() == 1, "{said}");
    let picture = open(&home, "out.png");
    assert!(picture.crop_imm(0, 0, 700, 100).into_rgb8() == landscape(700, 100));
    // The foot is hatched in red and dark grey, which have little green.
    assert!(picture.crop_imm(0, 500, 700, 30).into_rgb8().pixels().all(|pixel| pixel[1] < 60));
}

#[test]
fn wrong_usage_is_refused_before_any_work() {
    let home = home_with_image();
    for options in [
        "-o out.jpg",
        "-o in.png",
        "--range 5,5 -o a.png",
        "--background red -o a.png",
        "--h-angle 180 -o a.png",
    ] {
        home.run(&format!("render in.png {options}"), 2);
    }
    assert!(home.run("render in.png --channel 4 -o a.png", 1).err.contains("it has 3"));
    assert_eq!(files(&home), ["in.png"]);
}

#[test]
fn with_no_adapter_it_names_the_package() {
    let home = home_with_image();
    let mut command = home.command("render in.png -o out.png".split(' '));
    command
        .env("WGPU_BACKEND", "vulkan")
        .env("VK_ICD_FILENAMES", "none.json")
        .env("VK_DRIVER_FILES", "none.json");
    assert!(Ran::expecting(command.output().unwrap(), 1).err.contains("mesa-vulkan-drivers"));
}

#[test]
fn the_cache_is_shown_and_cleared() {
    let home = Home::new();
    image::GrayImage::new(3000, 3000).save(home.path("in.png")).unwrap();
    home.run("render in.png --size 50x50 -o out.png", 0);
    assert!(home.run("cache", 0).out.contains("Images  1"));
    home.run("cache --clear", 0);
    assert!(home.run("cache", 0).out.contains("Images  0"));
}

#[test]
fn bench_reports_its_figures() {
    let report: serde_json::Value =
        serde_json::from_str(&home_with_image().run("bench in.png --size 160x100 --json", 0).out)
            .unwrap();
    assert!(report["adapter"].as_str().is_some_and(|name| !name.is_empty()));
    for key in [
        "/first_pixels_s",
        "/frame_cpu_ms/p99",
        "/filter_step_us",
        "/sharp_with_prefetch",
        "/sharp_without_prefetch",
    ] {
        assert!(
            report.pointer(key).and_then(|value| value.as_f64()).is_some_and(|value| value > 0.0),
            "{key}"
        );
    }
}
