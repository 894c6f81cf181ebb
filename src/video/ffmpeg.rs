use std::{
    ffi::OsString,
    fs::File,
    io::{self, Read, Seek, Write},
    path::Path,
    process::{Child, Command, Stdio},
};

use anyhow::{Context, Result, anyhow, ensure};

/// What every player takes: even sides, 4:2:0, BT.709.
const FILTERS: &str = "pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709,format=yuv420p";
const OUTPUT_OPTIONS: &str = "-crf 18 -colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 -movflags +faststart -f mp4 -y";

/// An ffmpeg process that takes raw RGBA frames.
pub(super) struct Ffmpeg {
    process: Child,
    complaints: File,
}

impl Ffmpeg {
    pub fn start(path: &Path, [width, height]: [u32; 2], fps: f64) -> Result<Self> {
        let input = format!(
            "-v error -f rawvideo -pix_fmt rgba -s {width}x{height} -r {fps} -i - -vf {FILTERS}"
        );
        // The prefix keeps any name from being taken for an option or a protocol.
        let mut output = OsString::from("file:");
        output.push(path);
        let complaints = tempfile::tempfile()?;
        let mut command = Command::new("ffmpeg");
        command.args(input.split(' ')).args(OUTPUT_OPTIONS.split(' ')).arg(output);
        let started = command
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(complaints.try_clone()?)
            .spawn();
        let process = started.map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => anyhow!(
                "MP4 needs ffmpeg, which is not on PATH. Install it (on Debian, `sudo apt-get install ffmpeg`), \
                 or write a .gif or a folder of PNG frames"
            ),
            _ => anyhow!("cannot run ffmpeg: {error}"),
        })?;
        Ok(Self { process, complaints })
    }

    pub fn write(&mut self, frame: &[u8]) -> Result<()> {
        let written = self.process.stdin.as_mut().context("ffmpeg has ended")?.write_all(frame);
        // Its own account of why it stopped reading is the better one.
        written.or_else(|error| self.finish().and(Err(error).context("ffmpeg stopped early")))
    }

    pub fn finish(&mut self) -> Result<()> {
        let status = self.process.wait()?;
        let mut text = Vec::new();
        self.complaints.rewind()?;
        self.complaints.read_to_end(&mut text)?;
        ensure!(
            status.success(),
            "ffmpeg failed ({status}): {}",
            String::from_utf8_lossy(&text).trim()
        );
        Ok(())
    }
}

impl Drop for Ffmpeg {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}
