//! Frames into a video file or a folder, and captions and measurements on them.

mod caption;
mod ffmpeg;
mod measurements;
mod writer;

pub(crate) use caption::draw_caption;
pub(crate) use measurements::draw_measurement;
pub(crate) use writer::{VideoFormat, VideoWriter};
