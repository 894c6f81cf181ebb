//! Encoding MP4 by piping frames to the `ffmpeg` program.

use std::{
    ffi::OsString,
    fs::File,
    io::{self, Read, Seek, Write},
    path::Path,
    process::{Child, Command, Stdio},
};

use anyhow::{Context, Result, anyhow, ensure};

use crate::geometry::ScreenSize;

/// Converts to what every player accepts: an even width and height, 4:2:0 and BT.709.
const FILTERS: &str = "pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709,format=yuv420p";
/// High quality, tagged as sRGB, with the index first so that it plays while it downloads.
const OUTPUT_OPTIONS: &str = "-crf 18 -colorspace bt709 -color_primaries bt709 \
                              -color_trc iec61966-2-1 -movflags +faststart -f mp4 -y";

/// An ffmpeg process that takes raw RGBA frames.
pub(super) struct Ffmpeg {
    process: Child,
    /// Its standard error. A pipe could fill up and block it, since nothing reads until it ends.
    stderr: File,
}

impl Ffmpeg {
    pub fn start(path: &Path, size: ScreenSize, fps: f64) -> Result<Self> {
        let ScreenSize { width, height, .. } = size;
        let input = format!(
            "-v error -f rawvideo -pix_fmt rgba -s {width}x{height} -r {fps} -i - -vf {FILTERS}"
        );
        // The prefix keeps any name from being taken for an option or a protocol.
        let mut output = OsString::from("file:");
        output.push(path);
        let stderr = tempfile::tempfile()?;
        let mut command = Command::new("ffmpeg");
        command.args(input.split(' ')).args(OUTPUT_OPTIONS.split(' ')).arg(output);
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(stderr.try_clone()?);
        log::info!("running {command:?}");
        let process = command.spawn().map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => anyhow!(
                "MP4 needs ffmpeg, which is not on PATH. Install it (on Debian, `sudo apt-get \
                 install ffmpeg`), or write a .gif or a folder of PNG frames"
            ),
            _ => anyhow!("cannot run ffmpeg: {error}"),
        })?;
        Ok(Self { process, stderr })
    }

    pub fn write(&mut self, frame: &[u8]) -> Result<()> {
        let stdin = self.process.stdin.as_mut().context("ffmpeg has ended")?;
        if let Err(error) = stdin.write_all(frame) {
            // If ffmpeg failed, its own message says more than "broken pipe".
            self.finish()?;
            return Err(error).context("ffmpeg stopped early");
        }
        Ok(())
    }

    /// Closes its input and waits for it to end.
    pub fn finish(&mut self) -> Result<()> {
        let status = self.process.wait()?;
        let mut message = Vec::new();
        self.stderr.rewind()?;
        self.stderr.read_to_end(&mut message)?;
        let message = String::from_utf8_lossy(&message);
        ensure!(status.success(), "ffmpeg failed ({status}): {}", message.trim());
        Ok(())
    }
}

impl Drop for Ffmpeg {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}
