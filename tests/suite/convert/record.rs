//! The command `record`.

use std::{fs, io::BufReader};

use image::{AnimationDecoder, codecs::gif::GifDecoder};

use super::{files, home_with_image, mean_error, open};
use crate::support::{Home, Ran};

const RECORD: &str = "record in.png --script flight.csv --size 96x64";

fn home_with_script() -> Home {
    let home = home_with_image();
    fs::write(home.path("flight.csv"), "t,x,y,width\n0,350,265,700\n0.1,100,100,96\n").unwrap();
    home
}

#[test]
fn each_frame_is_the_render_of_the_simulated_view() {
    let home = home_with_script();
    home.run(&format!("{RECORD} --fps 10 --duration 1 -o frames"), 0);
    assert_eq!(fs::read_dir(home.path("frames")).unwrap().count(), 10);
    let trace = home.run("simulate flight.csv --hz 10 --size 96x64", 0).out;
    // After the header, frame 6 is line 7. Its columns start with t, x, y and width.
    let view: Vec<&str> = trace.lines().nth(7).unwrap().split(',').skip(1).take(3).collect();
    home.run(&format!("render in.png --view {} --size 96x64 -o want.png", view.join(",")), 0);
    assert!(open(&home, "frames/frame-000006.png") == open(&home, "want.png"));
    assert!(home.run(&format!("{RECORD} -o frames"), 1).err.contains("--force"));
}

#[test]
fn a_gif_keeps_its_pace_at_any_rate() {
    let home = home_with_script();
    home.run(&format!("{RECORD} --fps 30 --duration 1 -o out.gif"), 0);
    let decoder =
        GifDecoder::new(BufReader::new(fs::File::open(home.path("out.gif")).unwrap())).unwrap();
    let frames = decoder.into_frames().collect_frames().unwrap();
    let length: std::time::Duration =
        frames.iter().map(|frame| std::time::Duration::from(frame.delay())).sum();
    assert_eq!((frames.len(), length.as_millis()), (30, 1000));
}

#[test]
fn an_mp4_has_the_frames_and_colours_whatever_its_name() {
    let home = home_with_script();
    // A name that ffmpeg could take for an option or a protocol.
    home.run(&format!("{RECORD} --fps 24 --duration 0.5 --output=-y:pipe.mp4"), 0);
    let probe = "ffprobe -v error -count_frames -show_entries stream=width,height,r_frame_rate,nb_read_frames -of csv=p=0";
    assert_eq!(home.tool(&format!("{probe} ./-y:pipe.mp4")).trim(), "96,64,24/1,12");
    home.tool("ffmpeg -v error -i ./-y:pipe.mp4 -frames:v 1 first.png");
    home.run("render in.png --view 350,265,700 --size 96x64 -o want.png", 0);
    assert!(
        mean_error(&open(&home, "first.png").into_rgb8(), &open(&home, "want.png").into_rgb8())
            < 8.0
    );
}

#[test]
fn without_ffmpeg_it_says_so_and_leaves_nothing() {
    let home = home_with_script();
    let mut command = home.command(format!("{RECORD} -o out.mp4").split(' '));
    assert!(
        Ran::expecting(command.env("PATH", "").output().unwrap(), 1)
            .err
            .contains("MP4 needs ffmpeg")
    );
    assert_eq!(files(&home), ["flight.csv", "in.png"]);
}

#[test]
fn a_tour_starts_on_the_first_bookmark_with_its_caption() {
    let home = home_with_image();
    assert!(
        home.run("record in.png --tour -o out.gif", 1).err.contains("in.png: it has no bookmarks")
    );
    home.run("render demo --bookmark 1 --size 320x200 -o want.png", 0);
    home.run("record demo --tour --duration 0.01 --size 320x200 --no-captions -o plain", 0);
    home.run("record demo --tour --duration 0.01 --size 320x200 -o captioned", 0);
    let [want, plain, captioned] =
        ["want.png", "plain/frame-000000.png", "captioned/frame-000000.png"]
            .map(|name| open(&home, name));
    assert!(plain == want);
    assert!(captioned != want, "there is no caption");
    assert!(captioned.crop_imm(0, 0, 320, 80) == want.crop_imm(0, 0, 320, 80), "the top changed");
}
