//! Decodes one tile or strip, from its top row down.

use std::{
    io::{self, Read},
    ops::Range,
};

use image::ImageFormat;

use super::{
    page::{Compression, Page, Photometric, PictureCodec, StreamCodec},
    stream, unpack,
};
use crate::source::{
    PixelFormat, Raster, Result, SourceError, decode_whole,
    jpeg::{self, Components},
    jpeg2000::{self, Colours},
    limits::{self, MAX_CHUNK_BYTES},
    recognise::{Format, recognise},
    samples,
};

pub struct Block {
    state: State,
    next_row: u32,
    /// The file ends within it, or where it ends is not known.
    is_cut: bool,
}

enum State {
    Absent,
    Streaming(Box<dyn Read>),
    Decoded(Raster),
    Failed(String),
}

/// Rows of a block.
pub enum Rows {
    /// A sparse file leaves the block out.
    Absent,
    /// All that were asked for, or those before some damage, with its cause.
    Read(Raster, Option<String>),
}

impl Block {
    /// Damage is no error here: it shows in the [`Rows`].
    pub fn open(page: &Page, index: u64) -> Result<Self> {
        let mut is_cut = false;
        let state = page.block_place(index).and_then(|place| {
            let Some(place) = place else { return Ok(State::Absent) };
            let size = page.file.bytes.size();
            is_cut = place.end > size;
            let place = place.start.min(size)..place.end.min(size);
            Ok(match page.compression {
                Compression::Stream(codec) => State::Streaming(stream::open(page, codec, place)?),
                Compression::Picture(codec) => State::Decoded(decode_picture(page, codec, place)?),
            })
        });
        let state = state.or_else(|error| describe(page, error, is_cut).map(State::Failed))?;
        Ok(Self { state, next_row: 0, is_cut })
    }

    /// Reads `rows`, which lie below any read before. `is_last` says that no more will be wanted.
    pub fn read(&mut self, page: &Page, rows: Range<u32>, is_last: bool) -> Result<Rows> {
        let count = rows.end - rows.start;
        let none = || Raster::zeroed(page.block_size[0], 0, page.block_format());
        let skipped = rows.start - std::mem::replace(&mut self.next_row, rows.end);
        match &mut self.state {
            State::Absent => Ok(Rows::Absent),
            State::Failed(cause) => Ok(Rows::Read(none(), Some(cause.clone()))),
            State::Decoded(raster) if raster.height < rows.end => {
                Ok(Rows::Read(none(), Some(format!("a {} has too few rows", page.block_noun()))))
            }
            State::Decoded(raster) if is_last && rows == (0..raster.height) => {
                Ok(Rows::Read(std::mem::replace(raster, none()), None))
            }
            State::Decoded(raster) => {
                Ok(Rows::Read(raster.cropped([0, rows.start], [raster.width, count]), None))
            }
            State::Streaming(stream) => {
                let row_bytes = unpack::row_bytes(page);
                let mut packed = vec![0; count as usize * row_bytes];
                let (filled, mut outcome) =
                    match skip(stream, u64::from(skipped) * row_bytes as u64) {
                        Ok(()) => stream::fill(stream, &mut packed),
                        failed => (0, failed),
                    };
                let has_checksum = matches!(
                    page.compression,
                    Compression::Stream(StreamCodec::Deflate | StreamCodec::Zstd)
                );
                if outcome.is_ok() && is_last && has_checksum {
                    let rest = u64::from(page.block_size[1] - rows.end) * row_bytes as u64;
                    let checked = skip(stream, rest.min(MAX_CHUNK_BYTES) + 1);
                    outcome = checked
                        .or_else(|error| if ended_early(&error) { Ok(()) } else { Err(error) });
                }
                let Err(error) = outcome else {
                    return Ok(Rows::Read(unpack::unpack(page, packed), None));
                };
                // Most decoders go on for some way after a wrong byte, so what came out is suspect.
                let is_fax = matches!(page.compression, Compression::Stream(StreamCodec::Fax(_)));
                let is_trusted = is_fax || self.is_cut && ended_early(&error);
                packed.truncate(if is_trusted { filled - filled % row_bytes } else { 0 });
                let error = if ended_early(&error) {
                    SourceError::unreadable("it ends too soon")
                } else {
                    error.into()
                };
                let cause = describe(page, error, self.is_cut)?;
                self.state = State::Failed(cause.clone());
                Ok(Rows::Read(unpack::unpack(page, packed), Some(cause)))
            }
        }
    }
}

fn skip(stream: &mut dyn Read, length: u64) -> io::Result<()> {
    if length > 0 {
        io::copy(&mut stream.take(length), &mut io::sink())?;
    }
    Ok(())
}

fn ended_early(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::UnexpectedEof
}

/// The cause of damage. Other errors are passed on.
fn describe(page: &Page, error: SourceError, is_cut: bool) -> Result<String> {
    match error {
        SourceError::Unreadable(_) if is_cut => Ok("the file is cut short".into()),
        SourceError::Unreadable(cause) => {
            Ok(format!("a {} is damaged: {cause}", page.block_noun()))
        }
        other => Err(other),
    }
}

fn decode_picture(page: &Page, codec: PictureCodec, place: Range<u64>) -> Result<Raster> {
    limits::check("bytes", place.end - place.start, MAX_CHUNK_BYTES)?;
    let stream = page.file.bytes.read(place.start, place.end - place.start)?;
    let wanted = page.block_format();
    // Some writers round a block up to whole units of the codec.
    let max_pixels = page.block_size.iter().map(|&side| u64::from(side) + 32).product();
    let is_ycbcr = page.photometric == Photometric::YCbCr && !page.planar;
    let mut raster = match codec {
        PictureCodec::Jpeg => {
            let is_jfif = stream.get(6..11) == Some(b"JFIF\0");
            let components = match wanted.channels {
                3 if is_ycbcr => Components::YCbCr,
                3 if is_jfif => Components::AsMarked,
                _ => Components::Raw,
            };
            jpeg::decode(page.jpeg_tables.as_deref(), &stream, components, max_pixels)?
        }
        PictureCodec::Jpeg2000(colours) => {
            let colours =
                if is_ycbcr && colours == Colours::Rgb { Colours::YCbCr } else { colours };
            jpeg2000::decode(stream, colours, wanted, max_pixels)?
        }
        // Were any format let through, a block could be a TIFF that holds a TIFF, without end.
        PictureCodec::Png | PictureCodec::WebP => match recognise(&stream) {
            Ok(Format::Png | Format::Whole(ImageFormat::WebP)) => {
                decode_whole(stream, max_pixels)?.1
            }
            _ => {
                return Err(SourceError::Unreadable(format!(
                    "it is not {}",
                    page.compression.name()
                )));
            }
        },
    };
    // WebP leaves out an alpha that is opaque throughout.
    if raster.format.samples() + 1 == wanted.channels && codec == PictureCodec::WebP {
        raster = samples::with_alpha(raster);
    }
    raster.format =
        PixelFormat { channels: raster.format.samples(), alpha: false, ..raster.format };
    if raster.format != wanted {
        return Err(SourceError::unreadable(
            "its samples are not those that the directory describes",
        ));
    }
    Ok(raster)
}
