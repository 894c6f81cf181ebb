//! The real program is killed, runs out of disk, or meets a second copy of itself while it imports.

use std::{
    fs,
    process::{Command, Output, Stdio},
};

use image::{GrayImage, imageops};

use super::{files, open};
use crate::support::{Home, Ran};

const CACHE: &str = "cache/hyperzoom";
/// The unit of `ulimit -f`.
const BLOCK_BYTES: u64 = 512;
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

/// Runs a command line that can write no file past `blocks`. The system kills it with SIGXFSZ at the
/// write that tries, unless the shell's `prelude` ignores that signal.
fn with_file_size_limit(home: &Home, prelude: &str, blocks: u64, line: &str) -> Output {
    let program = home.command([""; 0]);
    let script = format!("{prelude} ulimit -c 0; ulimit -f {blocks}; exec \"$0\" {line}");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script]).arg(program.get_program());
    for (name, value) in program.get_envs() {
        match value {
            Some(value) => shell.env(name, value),
            None => shell.env_remove(name),
        };
    }
    // The software driver's shader cache would meet the same limit.
    shell.env("MESA_SHADER_CACHE_DISABLE", "true").current_dir(home.path(""));
    shell.output().unwrap()
}

/// Runs a command line whose writes fail once a file reaches a megabyte.
fn on_a_full_disk(home: &Home, line: &str, status: i32) -> Ran {
    Ran::expecting(with_file_size_limit(home, "trap '' XFSZ;", 2000, line), status)
}

/// The extension and length of each file in the cache folder, sorted.
fn cache_files(home: &Home) -> Vec<(String, u64)> {
    let describe = |entry: std::io::Result<fs::DirEntry>| {
        let path = entry.unwrap().path();
        (path.extension().unwrap().to_str().unwrap().to_owned(), path.metadata().unwrap().len())
    };
    let mut files: Vec<_> = fs::read_dir(home.path(CACHE)).unwrap().map(describe).collect();
    files.sort();
    files
}

#[test]
fn a_kill_at_any_stage_of_an_import_leaves_nothing_misleading() {
    let (home, want) = home_with_large_image();
    home.run(&format!("{RENDER} out.png"), 0);
    let finished = cache_files(&home).remove(0);
    let last_block = (finished.1 - 1) / BLOCK_BYTES;
    // Early, half way, and in the footer, which is the last thing written.
    for blocks in [last_block / 10, last_block / 2, last_block] {
        fs::remove_dir_all(home.path(CACHE)).unwrap();
        let killed = with_file_size_limit(&home, "", blocks, &format!("{RENDER} killed.png"));
        assert_eq!(killed.status.code(), None, "it should have died by a signal");
        let unfinished = ("part".to_owned(), blocks * BLOCK_BYTES);
        assert_eq!(cache_files(&home), [unfinished]);

        fs::remove_file(home.path("out.png")).unwrap();
        home.run(&format!("{RENDER} out.png"), 0);
        assert!(open(&home, "out.png").into_luma8() == want, "after {blocks} blocks");
        assert_eq!(cache_files(&home).last(), Some(&finished));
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
    assert_eq!(cache_files(&home), []);
    assert!(
        on_a_full_disk(&home, "convert in.png out.tif --lossless", 1)
            .err
            .contains("out.tif was not written")
    );
    assert_eq!(files(&home), ["in.png", "out.png"]);
}
