//! What tests of different parts share.

use std::{
    ffi::OsStr,
    path::PathBuf,
    process::{Command, Output},
    sync::LazyLock,
    time::{Duration, Instant},
};

use hyperzoom::render::Gpu;
use tempfile::TempDir;

/// One device for all tests that draw.
pub static GPU: LazyLock<Gpu> = LazyLock::new(|| Gpu::headless().unwrap());

/// A throwaway home and working folder in which to run the program, with no display.
pub struct Home(TempDir);

impl Home {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn command<S: AsRef<OsStr>>(&self, arguments: impl IntoIterator<Item = S>) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hyperzoom"));
        command.args(arguments).current_dir(self.0.path()).env("HOME", self.0.path());
        for (variable, folder) in [("CACHE", "cache"), ("CONFIG", "config"), ("DATA", "data")] {
            command.env(format!("XDG_{variable}_HOME"), self.path(folder));
        }
        command.env("XDG_RUNTIME_DIR", self.0.path()).env("no_proxy", "127.0.0.1");
        command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        command
    }

    /// Runs a command line whose arguments have no spaces, and checks its exit status.
    #[track_caller]
    pub fn run(&self, line: &str, status: i32) -> Ran {
        Ran::expecting(self.command(line.split_whitespace()).output().unwrap(), status)
    }

    /// Runs another program here, and returns what it prints. Its arguments have no spaces.
    #[track_caller]
    pub fn tool(&self, line: &str) -> String {
        let mut words = line.split_whitespace();
        let mut command = Command::new(words.next().unwrap());
        Ran::expecting(command.args(words).current_dir(self.0.path()).output().expect(line), 0).out
    }
}

pub struct Ran {
    pub out: String,
    pub err: String,
}

impl Ran {
    #[track_caller]
    pub fn expecting(output: Output, status: i32) -> Self {
        let [out, err] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert_eq!(output.status.code(), Some(status), "{err}");
        assert!(!err.contains("panicked"), "{err}");
        Self { out, err }
    }
}

/// Polls for something that another thread or process does. The limit only stops a hang.
#[track_caller]
pub fn eventually<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(start.elapsed() < Duration::from_secs(120), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}
