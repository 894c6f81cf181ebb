//! Frames into a video file or a folder, and captions on them.

mod caption;
mod ffmpeg;
mod writer;

pub(crate) use caption::draw_caption;
pub(crate) use writer::{VideoFormat, VideoWriter};
