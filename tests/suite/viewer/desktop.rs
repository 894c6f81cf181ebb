//! The real program on a virtual X server, with a window manager, a mouse and a keyboard.

use std::{
    fs::{self, File},
    io::{BufRead, BufReader},
    process::{Child, Command, ExitStatus, Stdio},
    sync::{Mutex, MutexGuard},
    time::{Duration, Instant},
};

use hyperzoom::{
    geometry::ImagePoint,
    lab::{Trace, TraceFrame},
    motion::View,
};
use image::RgbImage;

use crate::support::{Home, eventually};

/// Software rendering takes every core, so windows are tested one at a time.
static TURN: Mutex<()> = Mutex::new(());

pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        // Unlike a kill, this lets a server remove its socket.
        if matches!(self.0.try_wait(), Ok(None)) {
            _ = Command::new("sh").args(["-c", "kill $0", &self.0.id().to_string()]).status();
            _ = self.0.wait();
        }
    }
}

pub fn start(command: &mut Command) -> Running {
    let spawned = command.spawn();
    let failed = |error| {
        panic!("{:?} is needed, and scripts/check installs it: {error}", command.get_program())
    };
    Running(spawned.unwrap_or_else(failed))
}

pub struct Desktop {
    _manager: Running,
    _server: Running,
    display: String,
    pub home: Home,
    _turn: MutexGuard<'static, ()>,
}

impl Desktop {
    pub fn new() -> Self {
        let (turn, home) =
            (TURN.lock().unwrap_or_else(|poisoned| poisoned.into_inner()), Home::new());
        let mut xvfb = Command::new("Xvfb");
        xvfb.args(["-displayfd", "1", "-noreset", "-screen", "0", "1000x700x24", "-fbdir"])
            .arg(home.path(""));
        let mut server = start(xvfb.stdout(Stdio::piped()).stderr(Stdio::null()));
        let number =
            BufReader::new(server.0.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
        let display = format!(":{number}");
        let mut openbox = Command::new("openbox");
        openbox.args(["--sm-disable", "--startup", "touch managed"]).current_dir(home.path(""));
        let manager = start(
            openbox
                .env("DISPLAY", &display)
                .env("HOME", home.path(""))
                .stdout(Stdio::null())
                .stderr(Stdio::null()),
        );
        eventually("the window manager", || home.path("managed").exists().then_some(()));
        Self { _manager: manager, _server: server, display, home, _turn: turn }
    }

    pub fn write_settings(&self, text: &str) {
        fs::create_dir_all(self.home.path("config/hyperzoom")).unwrap();
        fs::write(self.home.path("config/hyperzoom/settings.toml"), text).unwrap();
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = self.home.command(line.split_whitespace());
        command.env("DISPLAY", &self.display).env("WINIT_X11_SCALE_FACTOR", "1");
        command
    }

    pub fn open(&self, line: &str) -> Window<'_> {
        self.open_command(self.command(line))
    }

    /// A window of 640x400, once it shows its image.
    pub fn open_command(&self, command: Command) -> Window<'_> {
        self.launch(command, |window| _ = window.until("the first frame", |_| true))
    }

    /// A window of 640x400, with or without an image, once `wait` has returned.
    pub fn launch(&self, mut command: Command, wait: impl FnOnce(&mut Window<'_>)) -> Window<'_> {
        _ = fs::remove_file(self.home.path("trace.csv"));
        command.args(["--size", "640x400", "--trace", "trace.csv"]);
        let program = start(command.stderr(File::create(self.home.path("errors")).unwrap()));
        let mut window = Window { desktop: self, program, id: String::new() };
        wait(&mut window);
        window.id = self.xdotool("search --sync --onlyvisible --name Hyperzoom").trim().into();
        self.xdotool(&format!("windowactivate --sync {}", window.id));
        window
    }

    pub fn set_keyboard_layout(&self, layout: &str) {
        let status = Command::new("setxkbmap").arg(layout).env("DISPLAY", &self.display).status();
        assert!(status.unwrap().success());
    }

    fn xdotool(&self, line: &str) -> String {
        let mut command = Command::new("xdotool");
        let output =
            command.args(line.split_whitespace()).env("DISPLAY", &self.display).output().unwrap();
        assert!(output.status.success(), "xdotool {line}");
        String::from_utf8(output.stdout).unwrap()
    }
}

pub fn frames(home: &Home) -> Vec<TraceFrame> {
    let text = fs::read_to_string(home.path("trace.csv")).unwrap_or_default();
    let whole_rows = &text[..text.rfind('\n').unwrap_or(0)];
    Trace::parse(whole_rows.as_bytes()).map_or(Vec::new(), |trace| trace.frames().to_vec())
}

pub struct Window<'a> {
    desktop: &'a Desktop,
    program: Running,
    id: String,
}

impl Window<'_> {
    /// Runs xdotool commands, in which `@` is this window.
    pub fn act(&self, line: &str) -> String {
        self.desktop.xdotool(&line.replace('@', &self.id))
    }

    pub fn frames(&self) -> Vec<TraceFrame> {
        frames(&self.desktop.home)
    }

    pub fn errors(&self) -> String {
        fs::read_to_string(self.desktop.home.path("errors")).unwrap()
    }

    /// The latest frame, once it passes a test.
    #[track_caller]
    pub fn until(&mut self, what: &str, test: impl Fn(&TraceFrame) -> bool) -> TraceFrame {
        eventually(what, || {
            assert!(self.program.0.try_wait().unwrap().is_none(), "it ended: {}", self.errors());
            self.frames().pop().filter(&test)
        })
    }

    /// Waits until it is sharp and at rest within a hundredth of an image pixel of `view`.
    #[track_caller]
    pub fn arrives_at(&mut self, view: View) {
        let is_near = |seen: View| {
            ImagePoint::from(seen.centre).distance_to(view.centre.into()) < 0.01
                && (seen.width - view.width).abs() < 0.01
        };
        self.until(&format!("{view:?}"), |frame| {
            frame.view == frame.target && frame.sharp == Some(1.0) && is_near(frame.view)
        });
    }

    /// Waits until the program's own clock is `seconds` past its latest frame.
    pub fn let_clock_run(&self, seconds: f64) {
        let clock = || self.frames().last().unwrap().time;
        let end = clock() + seconds;
        eventually("the program's clock", || {
            // Shift does nothing but cause a frame, whose row gives the time.
            self.act("key shift");
            (clock() > end).then_some(())
        });
    }

    /// Waits until there has been no frame for a second.
    pub fn stops_drawing(&self) {
        let (mut count, mut last_change) = (0, Instant::now());
        eventually("a second with no frame", || {
            let latest = self.frames().len();
            if latest != count {
                (count, last_change) = (latest, Instant::now());
            }
            (last_change.elapsed() > Duration::from_secs(1)).then_some(())
        });
    }

    /// Presses keys one at a time, letting the interface take in each before the next.
    pub fn keys(&mut self, keys: &str) {
        for key in keys.split_whitespace() {
            self.act(&format!("key {key}"));
            // Events keep their order, so a frame drawn for a later pointer move has seen the key.
            // egui can take two more frames to lay out a new panel and give it the focus.
            for place in ["630 1", "631 1", "632 1"] {
                let before = self.frames().len();
                self.act(&format!("mousemove --window @ {place}"));
                eventually("a frame", || (self.frames().len() > before).then_some(()));
            }
        }
    }

    /// The middle of the window, where no panel starts: 200x100 from (220, 150).
    pub fn middle(&self) -> RgbImage {
        let pointer = self.act("mousemove --window @ 220 50 getmouselocation --shell");
        let mut numbers = pointer.lines().map(|line| line[2..].parse::<usize>().unwrap());
        // The pointer says where the window is, and stays clear of the part that is read.
        let (left, top) = (numbers.next().unwrap(), numbers.next().unwrap() + 100);
        // The server keeps its screen in this file, as rows of BGRX pixels after a header.
        let dump = fs::read(self.desktop.home.path("Xvfb_screen0")).unwrap();
        let pixels = &dump[dump.len() - 1000 * 700 * 4..];

        RgbImage::from_fn(200, 100, |x, y| {
            let pixel = &pixels[((top + y as usize) * 1000 + left + x as usize) * 4..];
            [pixel[2], pixel[1], pixel[0]].into()
        })
    }

    pub fn quit(mut self) -> ExitStatus {
        self.act("key ctrl+q");
        eventually("the end", || self.program.0.try_wait().unwrap())
    }
}
