//! General-purpose compression, apart from any container.

use hyperzoom::{base::ReadError, codec::compression::Compressor};

use super::{reading::noise, tiff_writer::*};

/// Some bytes, and a stream of them from each compressor.
fn streams() -> (Vec<u8>, [(Compressor, Vec<u8>); 4]) {
    let bytes: Vec<_> = (0..20_000).map(|x| noise(x / 5, 0, 0, 8) as u8).collect();
    let streams = [
        (Compressor::Deflate, DEFLATE),
        (Compressor::Lzw, LZW),
        (Compressor::PackBits, PACKBITS),
        (Compressor::Zstd, ZSTD),
    ]
    .map(|(compressor, compression)| {
        (compressor, Coding { compression, ..GREY }.compressed(bytes.clone()))
    });
    (bytes, streams)
}

#[test]
fn a_whole_stream_decompresses_within_its_limit_or_not_at_all() {
    let (bytes, streams) = streams();
    for (compressor, stream) in streams {
        let length = bytes.len() as u64;
        assert!(compressor.decompress(&stream, length).unwrap() == bytes, "{compressor:?}");
        let refusal = compressor.decompress(&stream, length - 1).unwrap_err();
        assert!(matches!(refusal, ReadError::OverLimit(_)), "{compressor:?}: {refusal:?}");
    }
}

#[test]
fn a_stream_that_is_cut_short_is_damaged() {
    for (compressor, stream) in streams().1 {
        // An odd length ends PackBits within a run.
        let cut = &stream[..(stream.len() / 2) | 1];
        let outcome = compressor.decompress(cut, u64::MAX).map(|bytes| bytes.len());
        assert!(matches!(outcome, Err(ReadError::Damaged(_))), "{compressor:?}: {outcome:?}");
    }
}

#[test]
fn pack_bits_has_literals_repeats_and_padding() {
    let stream = [2, 7, 8, 9, 128, 254, 5];
    assert_eq!(Compressor::PackBits.decompress(&stream, 6).unwrap(), [7, 8, 9, 5, 5, 5]);
}
