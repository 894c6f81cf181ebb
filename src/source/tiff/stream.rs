//! A block's bytes, unpacked as far as they are read, so that a strip may be of any size.

use std::{
    io::{self, BufRead, BufReader, Read},
    ops::Range,
};

use weezl::{BitOrder, LzwStatus};

use super::{
    fax::FaxRows,
    page::{Page, StreamCodec},
};
use crate::source::bytes::Reader;

const LARGEST_READ_BYTES: u64 = 256 << 10;

/// The samples of the block stored at `place`, packed as in an uncompressed file.
pub fn open(page: &Page, codec: StreamCodec, place: Range<u64>) -> io::Result<Box<dyn Read>> {
    let length = place.end - place.start;
    let stored = Reader::new(page.file.bytes.clone(), place.start).take(length);
    let stored: Box<dyn Read> =
        if page.low_bit_first { Box::new(Reversed(stored)) } else { Box::new(stored) };
    let buffered =
        |stored| BufReader::with_capacity(length.min(LARGEST_READ_BYTES) as usize, stored);
    let unpacked: Box<dyn Read> = match codec {
        StreamCodec::None => stored,
        StreamCodec::Lzw => Box::new(Lzw::new(buffered(stored))?),
        StreamCodec::Deflate => Box::new(flate2::bufread::ZlibDecoder::new(buffered(stored))),
        StreamCodec::PackBits => Box::new(Pieces::new(PackBits(buffered(stored)))),
        StreamCodec::Zstd => Box::new(zstd::Decoder::with_buffer(buffered(stored))?.single_frame()),
        StreamCodec::Fax(coding) => {
            Box::new(Pieces::new(FaxRows::new(buffered(stored), coding, page.block_size[0])))
        }
    };
    Ok(match page.subsampling {
        [1, 1] => unpacked,
        unit => {
            Box::new(Pieces::new(Subsampled { unpacked, unit, width: page.block_size[0] as usize }))
        }
    })
}

/// Reads until `buffer` is full or the stream ends or fails, and says how far it came.
pub fn fill(stream: &mut dyn Read, buffer: &mut [u8]) -> (usize, io::Result<()>) {
    let mut filled = 0;
    while filled < buffer.len() {
        match stream.read(&mut buffer[filled..]) {
            Ok(0) => return (filled, Err(io::ErrorKind::UnexpectedEof.into())),
            Ok(count) => filled += count,
            Err(error) => return (filled, Err(error)),
        }
    }
    (filled, Ok(()))
}

/// A decoder whose output comes in pieces of its own choosing.
pub trait NextPiece {
    /// Appends the next to an empty `piece`. At the end, it fails.
    fn next_piece(&mut self, piece: &mut Vec<u8>) -> io::Result<()>;
}

struct Pieces<D> {
    decoder: D,
    piece: Vec<u8>,
    consumed: usize,
}

impl<D> Pieces<D> {
    fn new(decoder: D) -> Self {
        Self { decoder, piece: Vec::new(), consumed: 0 }
    }
}

impl<D: NextPiece> Read for Pieces<D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.consumed == self.piece.len() {
            self.piece.clear();
            self.consumed = 0;
            self.decoder.next_piece(&mut self.piece)?;
        }
        let count = (&self.piece[self.consumed..]).read(buffer)?;
        self.consumed += count;
        Ok(count)
    }
}

struct Reversed<R>(R);

impl<R: Read> Read for Reversed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        buffer[..count].iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        Ok(count)
    }
}

struct Lzw<R> {
    input: R,
    decoder: weezl::decode::Decoder,
}

impl<R: BufRead> Lzw<R> {
    fn new(mut input: R) -> io::Result<Self> {
        use weezl::decode::Configuration;
        // The clear code that must come first tells today's bit order from that before TIFF 6.
        let configuration = match *input.fill_buf()? {
            [0x80, ..] => Configuration::with_tiff_size_switch(BitOrder::Msb, 8),
            [0, second, ..] if second & 1 == 1 => Configuration::new(BitOrder::Lsb, 8),
            _ => return Err(io::Error::other("it does not begin as LZW does")),
        };
        Ok(Self { input, decoder: configuration.with_yield_on_full_buffer(true).build() })
    }
}

impl<R: BufRead> Read for Lzw<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let step = self.decoder.decode_bytes(self.input.fill_buf()?, buffer);
            self.input.consume(step.consumed_in);
            match step.status.map_err(io::Error::other)? {
                LzwStatus::Ok if step.consumed_out == 0 => {}
                LzwStatus::NoProgress if step.consumed_out == 0 && step.consumed_in > 0 => {}
                _ => return Ok(step.consumed_out),
            }
        }
    }
}

struct PackBits<R>(R);

impl<R: Read> NextPiece for PackBits<R> {
    fn next_piece(&mut self, piece: &mut Vec<u8>) -> io::Result<()> {
        let mut byte = [0];
        self.0.read_exact(&mut byte)?;
        match usize::from(byte[0]) {
            128 => Ok(()),
            count @ ..128 => {
                piece.resize(count + 1, 0);
                self.0.read_exact(piece)
            }
            code => self.0.read_exact(&mut byte).map(|()| piece.resize(257 - code, byte[0])),
        }
    }
}

/// Gives every pixel its own chroma. A stored unit is its luma samples, row by row, then Cb and Cr.
struct Subsampled {
    unpacked: Box<dyn Read>,
    unit: [usize; 2],
    width: usize,
}

impl NextPiece for Subsampled {
    fn next_piece(&mut self, piece: &mut Vec<u8>) -> io::Result<()> {
        let [across, down] = self.unit;
        let lumas = across * down;
        let mut units = vec![0; self.width.div_ceil(across) * (lumas + 2)];
        self.unpacked.read_exact(&mut units)?;
        for y in 0..down {
            let row = units.chunks(lumas + 2).flat_map(|unit| {
                unit[y * across..][..across]
                    .iter()
                    .map(|&luma| [luma, unit[lumas], unit[lumas + 1]])
            });
            piece.extend(row.take(self.width).flatten());
        }
        Ok(())
    }
}
