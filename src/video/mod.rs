//! Frames into a video file or a folder.

mod caption;
mod ffmpeg;

use std::{
    fs::File,
    io::{BufWriter, Write},
    path::{Path, PathBuf},
};

use anyhow::Result;
use image::{ImageFormat, RgbaImage, codecs::gif};

pub use self::caption::draw_caption;
use self::ffmpeg::Ffmpeg;

/// From 1 to 30: how coarsely a frame is sampled to choose its palette.
const GIF_SPEED: i32 = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Mp4,
    Gif,
    /// Numbered PNG files in a folder.
    Frames,
}

pub struct Writer {
    sink: Sink,
    fps: f64,
    count: u32,
}

enum Sink {
    Mp4(Ffmpeg),
    Gif(gif::GifEncoder<File>),
    Frames(PathBuf),
}

impl Writer {
    /// For [`Format::Frames`], `path` is a folder that exists.
    pub fn new(path: &Path, format: Format, size: [u32; 2], fps: f64) -> Result<Self> {
        let sink = match format {
            Format::Mp4 => Sink::Mp4(Ffmpeg::start(path, size, fps)?),
            Format::Gif => {
                let mut encoder = gif::GifEncoder::new_with_speed(File::create(path)?, GIF_SPEED);
                encoder.set_repeat(gif::Repeat::Infinite)?;
                Sink::Gif(encoder)
            }
            Format::Frames => Sink::Frames(path.to_owned()),
        };
        Ok(Self { sink, fps, count: 0 })
    }

    pub fn write(&mut self, frame: RgbaImage) -> Result<()> {
        match &mut self.sink {
            Sink::Mp4(ffmpeg) => ffmpeg.write(&frame)?,
            Sink::Gif(encoder) => {
                // GIF counts in hundredths of a second. Rounding the times, not the delays, keeps the pace.
                let [start, end] =
                    [0, 1].map(|step| (f64::from(self.count + step) * 100.0 / self.fps).round());
                let delay = image::Delay::from_numer_denom_ms((end - start) as u32 * 10, 1);
                encoder.encode_frame(image::Frame::from_parts(frame, 0, 0, delay))?;
            }
            Sink::Frames(folder) => {
                let mut file = BufWriter::new(File::create(
                    folder.join(format!("frame-{:06}.png", self.count)),
                )?);
                frame.write_to(&mut file, ImageFormat::Png)?;
                file.flush()?;
            }
        }
        self.count += 1;
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        match self.sink {
            Sink::Mp4(mut ffmpeg) => ffmpeg.finish(),
            Sink::Gif(_) | Sink::Frames(_) => Ok(()),
        }
    }
}
