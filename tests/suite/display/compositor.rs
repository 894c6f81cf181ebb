//! The real window under headless sway, which paces frames as a display does.
//!
//! On a busy machine frames are late, so these tests look at what the window learns and writes,
//! and not at how fast it is.

use std::{
    fs::{self, File},
    os::unix::{
        fs::{MetadataExt, chown},
        net::UnixStream,
        process::CommandExt,
    },
    path::PathBuf,
    process::{Child, Command, Output, Stdio},
};

use hyperzoom::lab::Trace;
use serde_json::Value;
use tempfile::TempDir;

use crate::support::{Home, Ran, eventually};

/// The user and group `nobody`.
const NOBODY: u32 = 65534;

struct Running(Child);

impl Running {
    fn start(command: &mut Command) -> Self {
        let program = command.get_program().to_owned();
        let failed =
            |error| panic!("{program:?} is needed, and scripts/check installs it: {error}");
        Self(command.spawn().unwrap_or_else(failed))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

struct Compositor {
    _sway: Running,
    /// Its sockets.
    folder: TempDir,
    home: Home,
}

/// Small, so that a software adapter can fill it quickly.
fn mode(output: u32, hz: u32) -> String {
    format!("output HEADLESS-{output} mode --custom 240x150@{hz}Hz")
}

impl Compositor {
    /// With an output for each of `rates`.
    fn new(rates: &[u32]) -> Self {
        // TMPDIR may be closed to other users, or too long for the path of a socket.
        let folder = TempDir::new_in("/tmp").unwrap();
        let modes: String = (1..).zip(rates).map(|(output, &hz)| mode(output, hz) + "\n").collect();
        let config = folder.path().join("config");
        let common = "xwayland disable\nswaybg_command -\ndefault_border none\n";
        fs::write(&config, format!("{common}workspace 1 output HEADLESS-1\n{modes}")).unwrap();
        let mut command = Command::new("sway");
        command.arg("-c").arg(&config).current_dir(&folder).env_clear();
        command.envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
        command.env("XDG_RUNTIME_DIR", folder.path()).env("HOME", folder.path());
        command.envs([("WLR_BACKENDS", "headless"), ("WLR_RENDERER", "pixman")]);
        command.env("WLR_HEADLESS_OUTPUTS", rates.len().to_string());
        // Sway refuses to run as root.
        if folder.path().metadata().unwrap().uid() == 0 {
            for path in [folder.path(), &config] {
                chown(path, Some(NOBODY), Some(NOBODY)).unwrap();
            }
            command.uid(NOBODY).gid(NOBODY);
        }
        let log = folder.path().join("log");
        let mut sway = Running::start(command.stderr(File::create(&log).unwrap()));
        eventually("sway's sockets", || {
            assert!(sway.0.try_wait().unwrap().is_none(), "{:?}", fs::read_to_string(&log));
            socket(&folder, "wayland-").and(socket(&folder, "sway-ipc"))
        });
        let compositor = Self { _sway: sway, folder, home: Home::new() };
        // It answers once it has read its configuration.
        compositor.order("focus output HEADLESS-1");
        let picture = image::RgbImage::from_fn(2000, 1200, |x, y| [x as u8, y as u8, 90].into());
        picture.save(compositor.home.path("picture.bmp")).unwrap();
        compositor
    }

    fn order(&self, order: &str) {
        let mut command = Command::new("swaymsg");
        command.arg("-s").arg(socket(&self.folder, "sway-ipc").unwrap()).args(["--", order]);
        eventually(order, || command.output().unwrap().status.success().then_some(()));
    }

    fn connect(&self, mut command: Command) -> Command {
        command.env("WAYLAND_DISPLAY", socket(&self.folder, "wayland-").unwrap());
        command.env("XDG_RUNTIME_DIR", self.folder.path());
        command
    }

    fn command(&self, line: &str) -> Command {
        let mut command = self.connect(self.home.command(line.split_whitespace()));
        command.env_remove("RUST_LOG");
        command
    }

    /// Starts a window whose log is kept.
    fn open(&self, mut command: Command) -> Running {
        let log = File::create(self.home.path("log")).unwrap();
        Running::start(
            command.args(["-v", "--trace", "trace.csv"]).stderr(log).stdout(Stdio::null()),
        )
    }

    fn press(&self, key: &str) {
        // The pauses let the window see the virtual keyboard come and go.
        let mut wtype = self.connect(Command::new("wtype"));
        assert!(
            Running::start(wtype.args(["-s", "200", "-k", key, "-s", "200"]))
                .0
                .wait()
                .unwrap()
                .success()
        );
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.home.path(name)).unwrap_or_default()
    }

    /// Presses `key` until `is_done`.
    #[track_caller]
    fn press_until(&self, window: &mut Running, key: &str, what: &str, is_done: impl Fn() -> bool) {
        eventually(what, || {
            assert!(window.0.try_wait().unwrap().is_none(), "it ended: {}", self.read("log"));
            is_done().then_some(()).or_else(|| {
                self.press(key);
                None
            })
        });
    }

    #[track_caller]
    fn learns(&self, window: &mut Running, hz: u32) {
        let latest = || Some(self.read("log").rsplit_once("refresh rate ")?.1.to_owned());
        let is_known = || latest().is_some_and(|rest| rest.starts_with(&format!("{hz}.00 Hz")));
        // Any key causes a frame.
        self.press_until(window, "Home", &format!("{hz} Hz"), is_known);
    }
}

/// Runs `command` to its end. A window that the compositor never shows would wait for ever.
#[track_caller]
fn finish(mut command: Command, home: &Home, status: i32) -> Ran {
    let [out, err] = ["out", "err"].map(|name| home.path(name));
    command.stdout(File::create(&out).unwrap()).stderr(File::create(&err).unwrap());
    let mut program = Running::start(&mut command);
    let ended = eventually("the program's end", || program.0.try_wait().unwrap());
    let [stdout, stderr] = [out, err].map(|path| fs::read(path).unwrap());
    Ran::expecting(Output { status: ended, stdout, stderr }, status)
}

fn socket(folder: &TempDir, prefix: &str) -> Option<PathBuf> {
    let names = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name());
    let mut names = names.filter_map(|name| name.into_string().ok());
    let name = names.find(|name| name.starts_with(prefix) && !name.ends_with(".lock"))?;
    Some(folder.path().join(name))
}

#[test]
fn the_window_follows_the_rate_as_it_changes_and_between_monitors() {
    let sway = Compositor::new(&[120, 75]);
    let mut window = sway.open(sway.command("picture.bmp"));
    sway.learns(&mut window, 120);
    sway.order(&mode(1, 144));
    sway.learns(&mut window, 144);
    sway.order("move container to output HEADLESS-2; focus output HEADLESS-2");
    sway.learns(&mut window, 75);
}

#[test]
fn the_window_bench_reports_the_displays_rate_and_measured_times() {
    let sway = Compositor::new(&[144]);
    let bench = sway.command("bench picture.bmp --window --json --trace trace.csv");
    let report: Value = serde_json::from_str(&finish(bench, &sway.home, 0).out).unwrap();
    assert_eq!(report["display_hz"], 144.0);
    assert!((0.0..150.0).contains(&report["reached_hz"].as_f64().unwrap()), "{report}");
    for share in ["sharp", "sharp_on_arrival"] {
        assert!((0.0..1.001).contains(&report[share].as_f64().unwrap()), "{report}");
    }
    assert!(report["jolt"].as_f64().unwrap() > 0.0 && report["pacing"]["late"].is_u64());

    let text = sway.read("trace.csv");
    assert!(
        text.starts_with("t,x,y,width,altitude,target_x,target_y,target_width,sharp,presented\n")
    );
    let trace = Trace::parse(text.as_bytes()).unwrap();
    let frames = trace.frames();
    assert!(frames.iter().all(|frame| frame.presented.is_some_and(|at| at != frame.time)));
    let last = frames[frames.len() - 1];
    assert_eq!((last.view, last.view.centre), (last.target, [600.0, 840.0]));

    let measured = sway.home.run("smoothness --trace trace.csv --json", 0).out;
    let pacing = &serde_json::from_str::<Value>(&measured).unwrap()[0]["pacing"];
    assert_eq!(pacing["measured"], true);
    assert_eq!(pacing["jitter_ms"], report["pacing"]["jitter_ms"]);
}

/// Headless sway gives no presentation feedback, and weston does.
#[test]
fn presented_times_are_the_compositors_own_where_it_gives_them() {
    let home = Home::new();
    image::RgbImage::new(64, 64).save(home.path("picture.bmp")).unwrap();
    let mut weston = Command::new("weston");
    weston.args(["--backend=headless-backend.so", "--use-pixman"]);
    weston.args(["--no-config", "--socket=wayland-1", "--width=240", "--height=150"]);
    let _weston =
        Running::start(weston.env("XDG_RUNTIME_DIR", home.path("")).stderr(Stdio::null()));
    let socket = home.path("wayland-1");
    eventually("weston's socket", || UnixStream::connect(&socket).ok());
    let mut bench = home
        .command("bench picture.bmp --window --size 240x150 --json --trace trace.csv".split(' '));
    bench.env("WAYLAND_DISPLAY", &socket).env("WAYLAND_DEBUG", "client");
    let ran = finish(bench, &home, 0);
    let report: Value = serde_json::from_str(&ran.out).unwrap();
    assert!(report["display_hz"] == 60.0 && report["display_feedback"] == true, "{report}");

    // libwayland logs `presented(seconds' high half, low half, nanoseconds, ...)`.
    let reported = ran.err.split(".presented(").skip(1).map(|event| {
        let parts: Vec<f64> = event.split(", ").take(3).map(|it| it.parse().unwrap()).collect();
        parts[0] * 2f64.powi(32) + parts[1] + parts[2] / 1e9
    });
    let trace = Trace::read(&home.path("trace.csv")).unwrap();
    let written = trace.frames().iter().rev().map(|frame| frame.presented.unwrap());
    let reported: Vec<f64> = reported.collect();
    let mut offsets: Vec<f64> = written.zip(reported.iter().rev()).map(|(a, b)| a - b).collect();
    offsets.sort_by(f64::total_cmp);
    // The two clocks differ by a constant. Hand-over times would scatter about it.
    let spread = offsets[offsets.len() * 3 / 4] - offsets[offsets.len() / 4];
    assert!(spread < 2e-5, "{spread} s");
}

#[test]
fn a_window_bench_that_cannot_be_flown_gives_no_figures() {
    let sway = Compositor::new(&[60]);
    let ran = finish(sway.command("bench absent.png --window"), &sway.home, 1);
    assert!(ran.out.is_empty() && ran.err.contains("absent.png"), "{}", ran.err);
    sway.home.run("bench picture.bmp --full-screen", 2);
}

#[test]
fn the_window_outlasts_a_driver_that_is_away_for_a_while() {
    let sway = Compositor::new(&[60]);
    fs::create_dir_all(sway.home.path("config/hyperzoom")).unwrap();
    let settings = "[keys]\nreset-graphics = \"F9\"";
    fs::write(sway.home.path("config/hyperzoom/settings.toml"), settings).unwrap();
    // Vulkan's loader finds the software driver through this link, which can be taken away.
    let mut drivers = fs::read_dir("/usr/share/vulkan/icd.d").unwrap().map(|it| it.unwrap().path());
    let driver = drivers.find(|path| path.to_string_lossy().contains("lvp_icd")).unwrap();
    let link = sway.home.path("driver.json");
    let install = || std::os::unix::fs::symlink(&driver, &link).unwrap();
    install();
    let mut command = sway.command("picture.bmp");
    command
        .env("WGPU_BACKEND", "vulkan")
        .env("VK_ICD_FILENAMES", &link)
        .env("VK_DRIVER_FILES", &link);
    let mut window = sway.open(command);
    let rows = || sway.read("trace.csv").lines().count();
    sway.press_until(&mut window, "Home", "the first frame", || rows() > 1);

    fs::remove_file(&link).unwrap();
    let failures = || sway.read("log").matches("will be tried again").count();
    sway.press_until(&mut window, "F9", "two failed restarts", || failures() >= 2);
    let before = rows();
    install();
    sway.press_until(&mut window, "Home", "more frames", || rows() > before + 3);
}
