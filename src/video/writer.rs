//! Writing frames in each of the formats.

use std::{
    fs::File,
    io::{BufWriter, Write},
    path::{Path, PathBuf},
};

use anyhow::Result;
use image::{Delay, ImageFormat, RgbaImage, codecs::gif};

use super::ffmpeg::Ffmpeg;
use crate::geometry::ScreenSize;

/// From 1 to 30: how coarsely a frame is sampled to choose its palette.
const GIF_SPEED: i32 = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum VideoFormat {
    Mp4,
    Gif,
    /// Numbered PNG files in a folder.
    Frames,
}

pub(crate) struct VideoWriter {
    output: VideoOutput,
    fps: f64,
    frames_written: u32,
}

enum VideoOutput {
    Mp4(Ffmpeg),
    Gif(gif::GifEncoder<File>),
    Frames(PathBuf),
}

impl VideoWriter {
    /// For [`VideoFormat::Frames`], `path` is a folder that exists.
    pub fn new(path: &Path, format: VideoFormat, size: ScreenSize, fps: f64) -> Result<Self> {
        log::info!("writing {format:?} of {}x{} at {fps} frames a second", size.width, size.height);
        let output = match format {
            VideoFormat::Mp4 => VideoOutput::Mp4(Ffmpeg::start(path, size, fps)?),
            VideoFormat::Gif => {
                let mut encoder = gif::GifEncoder::new_with_speed(File::create(path)?, GIF_SPEED);
                encoder.set_repeat(gif::Repeat::Infinite)?;
                VideoOutput::Gif(encoder)
            }
            VideoFormat::Frames => VideoOutput::Frames(path.to_owned()),
        };
        Ok(Self { output, fps, frames_written: 0 })
    }

    pub fn write(&mut self, frame: RgbaImage) -> Result<()> {
        let index = self.frames_written;
        match &mut self.output {
            VideoOutput::Mp4(ffmpeg) => ffmpeg.write(&frame)?,
            VideoOutput::Gif(encoder) => {
                let delay = gif_delay(index, self.fps);
                encoder.encode_frame(image::Frame::from_parts(frame, 0, 0, delay))?;
            }
            VideoOutput::Frames(folder) => {
                let path = folder.join(format!("frame-{index:06}.png"));
                let mut file = BufWriter::new(File::create(path)?);
                frame.write_to(&mut file, ImageFormat::Png)?;
                file.flush()?;
            }
        }
        self.frames_written += 1;
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        match self.output {
            VideoOutput::Mp4(mut ffmpeg) => ffmpeg.finish(),
            VideoOutput::Gif(_) | VideoOutput::Frames(_) => Ok(()),
        }
    }
}

/// How long frame `index` shows. GIF counts in hundredths of a second. Each frame's start is rounded
/// to those, and not its length, so that the rounding errors do not add up.
fn gif_delay(index: u32, fps: f64) -> Delay {
    let start_of = |index: u32| (f64::from(index) * 100.0 / fps).round();
    let hundredths = (start_of(index + 1) - start_of(index)) as u32;
    Delay::from_numer_denom_ms(hundredths * 10, 1)
}
