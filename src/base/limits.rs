//! Limits on what a file may claim, set well above real use. `docs/formats.md` lists them.

use euclid::Size2D;

use super::{ReadError, Result};

/// Pixels along a side of any image.
pub const MAX_SIDE: u64 = 1 << 40;

/// Width and height of an image that can only be read from top to bottom.
pub const MAX_SCAN_SIZE: (u64, u64) = (1 << 20, 1 << 24);

/// Bytes in one decoded chunk.
pub const MAX_CHUNK_BYTES: u64 = 256 << 20;

/// Bytes in an image whose decoder only gives it whole. Every WebP fits.
pub const MAX_WHOLE_IMAGE_BYTES: u64 = 1 << 30;

/// Levels in a pyramid.
pub const MAX_LEVELS: usize = 64;

/// Bytes in one piece of metadata, such as an ICC profile or OME-XML.
pub const MAX_METADATA_BYTES: u64 = 64 << 20;

/// Elements, texts and comments in the XML that describes an image.
pub const MAX_OME_NODES: u32 = 2_000_000;

/// Directories in a TIFF's chain.
pub const MAX_TIFF_DIRECTORIES: usize = 100_000;

/// Tags in a TIFF directory.
pub const MAX_TIFF_TAGS: u64 = 1024;

/// Samples in a pixel, and channels in an OME-TIFF.
pub const MAX_CHANNELS: u64 = 4096;

/// Code-blocks in a JPEG 2000 tile, for each of which the decoder keeps a record.
pub const MAX_CODE_BLOCKS: u64 = 1 << 21;

/// Bytes of data that a header may describe.
pub const MAX_FILE_BYTES: u64 = 1 << 60;

/// Planes in a file.
pub const MAX_PLANES: u64 = 100_000;

/// Bytes in a text file that describes an image: Zarr's JSON, or an MRXS slide's INI.
pub const MAX_DESCRIPTOR_BYTES: u64 = 4 << 20;

/// Frames, subblocks or other separately stored pictures in a mosaic, and the chunks that those of
/// one level touch.
pub const MAX_MOSAIC_PIECES: u64 = 1 << 24;

/// Pixels along a side of a tile that is an image file of its own.
pub const MAX_TILE_SIDE: u64 = 8192;

/// Width and height of a PSB, as Photoshop limits them.
pub const MAX_PHOTOSHOP_SIZE: (u64, u64) = (300_000, 300_000);

/// Refuses a `claimed` number of `things` that is past its `limit`.
pub fn check(things: &str, claimed: u64, limit: u64) -> Result<()> {
    if claimed > limit {
        return Err(ReadError::OverLimit(format!(
            "it claims {claimed} {things}; the limit is {limit}"
        )));
    }
    Ok(())
}

/// Refuses an image that is empty, or wider or higher than `limit`.
pub fn check_size<Space>(size: Size2D<u64, Space>, limit: (u64, u64)) -> Result<()> {
    let (width, height) = size.to_tuple();
    let claim = format!("it claims to be {width} x {height} pixels");
    if width == 0 || height == 0 {
        return Err(ReadError::Damaged(claim));
    }
    let (across, down) = limit;
    if width > across || height > down {
        return Err(ReadError::OverLimit(format!(
            "{claim}; the limit for this kind of file is {across} x {down}"
        )));
    }
    Ok(())
}
