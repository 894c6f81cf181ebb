//! Kills, full disks and rivals, done to the real program while it imports.

use std::process::{Command, Stdio};

use image::{GrayImage, imageops};

use super::{files, open};
use crate::support::{Home, Ran, eventually};

const RENDER: &str = "render in.png --view 2800,2850,400 --size 400x300 -o";

/// With an image large enough to be cached, and what `RENDER` should make of it.
fn home_with_large_image() -> (Home, GrayImage) {
    let (home, mut image) = (Home::new(), GrayImage::new(3000, 3000));
    fastrand::Rng::with_seed(5).fill(&mut image);
    image.save(home.path("in.png")).unwrap();
    (home, imageops::crop_imm(&image, 2600, 2700, 400, 300).to_image())
}

fn start(home: &Home, output: &str) -> std::process::Child {
    home.command(RENDER.split(' ').chain([output])).stderr(Stdio::null()).spawn().unwrap()
}

/// Runs a command line that can write no file of more than a megabyte or two.
fn on_a_full_disk(home: &Home, line: &str, status: i32) -> Ran {
    let program = home.command([""; 0]);
    let mut shell = Command::new("sh");
    shell
        .args(["-c", &format!("trap '' XFSZ; ulimit -f 2000; exec \"$0\" {line}")])
        .arg(program.get_program());
    shell.envs(program.get_envs().filter_map(|(name, value)| Some((name, value?))));
    // The software driver's shader cache would meet the same limit.
    shell.env("MESA_SHADER_CACHE_DISABLE", "true").current_dir(home.path(""));
    Ran::expecting(shell.output().unwrap(), status)
}

#[test]
fn a_kill_at_any_stage_of_an_import_leaves_nothing_misleading() {
    let (home, want) = home_with_large_image();
    for written in [0, 3_000_000, 9_000_000] {
        home.run("cache --clear", 0);
        let mut process = start(&home, "killed.png");
        let has_reached =
            |entry: std::fs::DirEntry| entry.metadata().is_ok_and(|file| file.len() >= written);
        eventually("the import", || {
            let mut cached =
                std::fs::read_dir(home.path("cache/hyperzoom")).into_iter().flatten().flatten();
            (cached.any(has_reached) || process.try_wait().unwrap().is_some()).then_some(())
        });
        process.kill().unwrap();
        process.wait().unwrap();
        home.run(&format!("{RENDER} out.png"), 0);
        assert!(open(&home, "out.png").into_luma8() == want, "after {written} bytes");
    }
}

#[test]
fn two_processes_import_one_image_at_once() {
    let (home, want) = home_with_large_image();
    for (name, mut process) in ["a.png", "b.png"].map(|name| (name, start(&home, name))) {
        assert!(process.wait().unwrap().success() && open(&home, name).into_luma8() == want);
    }
    assert!(home.run("cache", 0).out.contains("Images  1"));
}

#[test]
fn a_full_disk_costs_the_cache_but_not_the_picture() {
    let (home, want) = home_with_large_image();
    assert!(on_a_full_disk(&home, &format!("{RENDER} out.png"), 0).err.contains("not cached"));
    assert!(open(&home, "out.png").into_luma8() == want);
    assert_eq!(std::fs::read_dir(home.path("cache/hyperzoom")).unwrap().count(), 0);
    assert!(
        on_a_full_disk(&home, "convert in.png out.tif --lossless", 1)
            .err
            .contains("out.tif was not written")
    );
    assert_eq!(files(&home), ["in.png", "out.png"]);
}
