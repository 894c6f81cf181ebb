//! LZW of bytes, with codes of 9 to 12 bits.

use std::io::{self, BufRead, Read};

use weezl::{
    BitOrder, LzwStatus,
    decode::{Configuration, Decoder},
};

pub(super) struct LzwDecoder<R> {
    input: R,
    decoder: Decoder,
}

impl<R: BufRead> LzwDecoder<R> {
    pub(super) fn new(mut input: R) -> io::Result<Self> {
        // A stream starts with the 9-bit clear code, 256, which shows its bit order: high bit first
        // since TIFF 6, and low bit first before that.
        let configuration = match *input.fill_buf()? {
            [0x80, ..] => Configuration::with_tiff_size_switch(BitOrder::Msb, 8),
            [0, second, ..] if second & 1 == 1 => Configuration::new(BitOrder::Lsb, 8),
            _ => return Err(io::Error::other("it does not begin as LZW does")),
        };
        Ok(Self { input, decoder: configuration.with_yield_on_full_buffer(true).build() })
    }
}

impl<R: BufRead> Read for LzwDecoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        loop {
            let step = self.decoder.decode_bytes(self.input.fill_buf()?, buffer);
            self.input.consume(step.consumed_in);
            let status = step.status.map_err(io::Error::other)?;
            // A step may take input and give nothing, but returning 0 would mean the end.
            match status {
                _ if step.consumed_out > 0 => return Ok(step.consumed_out),
                LzwStatus::Done => return Ok(0),
                LzwStatus::NoProgress if step.consumed_in == 0 => {
                    return Err(io::ErrorKind::UnexpectedEof.into());
                }
                LzwStatus::NoProgress | LzwStatus::Ok => {}
            }
        }
    }
}
