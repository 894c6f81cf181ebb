//! TIFF's header and directories, in this machine's byte order, as the samples are.

use std::collections::BTreeMap;

use bytemuck::cast_slice;

pub mod tag {
    pub const NEW_SUBFILE_TYPE: u16 = 254;
    pub const IMAGE_WIDTH: u16 = 256;
    pub const IMAGE_LENGTH: u16 = 257;
    pub const BITS_PER_SAMPLE: u16 = 258;
    pub const COMPRESSION: u16 = 259;
    pub const PHOTOMETRIC: u16 = 262;
    pub const SAMPLES_PER_PIXEL: u16 = 277;
    pub const MAX_SAMPLE_VALUE: u16 = 281;
    pub const X_RESOLUTION: u16 = 282;
    pub const Y_RESOLUTION: u16 = 283;
    pub const PLANAR_CONFIGURATION: u16 = 284;
    pub const RESOLUTION_UNIT: u16 = 296;
    pub const SOFTWARE: u16 = 305;
    pub const PREDICTOR: u16 = 317;
    pub const TILE_WIDTH: u16 = 322;
    pub const TILE_LENGTH: u16 = 323;
    pub const TILE_OFFSETS: u16 = 324;
    pub const TILE_BYTE_COUNTS: u16 = 325;
    pub const EXTRA_SAMPLES: u16 = 338;
    pub const SAMPLE_FORMAT: u16 = 339;
    pub const YCBCR_SUBSAMPLING: u16 = 530;
    pub const ICC_PROFILE: u16 = 34675;

    // Their values.
    pub const JPEG: u16 = 7;
    pub const DEFLATE: u16 = 8;
    pub const MIN_IS_BLACK: u16 = 1;
    pub const RGB: u16 = 2;
    pub const YCBCR: u16 = 6;
    pub const INTERLEAVED: u16 = 1;
    pub const CENTIMETRE: u16 = 3;
    pub const NO_PREDICTOR: u16 = 1;
    pub const HORIZONTAL: u16 = 2;
    pub const UNSPECIFIED: u16 = 0;
    pub const STRAIGHT_ALPHA: u16 = 2;
    pub const UNSIGNED: u16 = 1;
    pub const FLOATING: u16 = 3;
}

pub type Directory = BTreeMap<u16, Values>;

pub enum Values {
    Text(&'static str),
    Shorts(Vec<u16>),
    Longs(Vec<u32>),
    Rational(f64),
    Bytes(Vec<u8>),
    Offsets(Vec<u64>),
}

impl Values {
    /// TIFF's number for the type, the count, and the bytes.
    fn encode(&self, big: bool) -> (u16, usize, Vec<u8>) {
        match self {
            Self::Text(text) => (2, text.len() + 1, [text.as_bytes(), &[0]].concat()),
            Self::Shorts(values) => (3, values.len(), cast_slice(values).to_vec()),
            Self::Longs(values) => (4, values.len(), cast_slice(values).to_vec()),
            Self::Rational(value) => {
                let denominator = (4e9 / value.max(1.0)).floor().max(1.0);
                (
                    5,
                    1,
                    cast_slice(&[(value * denominator).round() as u32, denominator as u32])
                        .to_vec(),
                )
            }
            Self::Bytes(bytes) => (7, bytes.len(), bytes.clone()),
            Self::Offsets(values) => (
                if big { 16 } else { 4 },
                values.len(),
                values.iter().flat_map(|&value| word(value, big)).collect(),
            ),
        }
    }
}

/// The start of a file: its header, every directory, and then the values too long to be in them.
pub fn encode(directories: &[Directory], big: bool) -> Vec<u8> {
    let word_size = if big { 8 } else { 4 };
    let count = |entries: usize| {
        if big { word(entries as u64, big) } else { (entries as u16).to_ne_bytes().to_vec() }
    };
    let size =
        |directory: &Directory| count(0).len() + directory.len() * (4 + 2 * word_size) + word_size;
    let mut bytes = if cfg!(target_endian = "little") { b"II".to_vec() } else { b"MM".to_vec() };
    bytes.extend(cast_slice::<u16, u8>(if big { &[43, 8, 0] } else { &[42] }));
    let values_start = bytes.len() + word_size + directories.iter().map(size).sum::<usize>();
    let mut long_values = Vec::new();
    for directory in directories {
        bytes.extend(word((bytes.len() + word_size) as u64, big));
        bytes.extend(count(directory.len()));
        for (&tag, values) in directory {
            let (kind, count, mut data) = values.encode(big);
            data.resize(data.len().next_multiple_of(2).max(word_size), 0);
            if data.len() > word_size {
                let offset = word((values_start + long_values.len()) as u64, big);
                long_values.append(&mut std::mem::replace(&mut data, offset));
            }
            bytes.extend([cast_slice(&[tag, kind]), &word(count as u64, big)[..], &data].concat());
        }
    }
    [bytes, word(0, big), long_values].concat()
}

/// A count or an offset.
fn word(value: u64, big: bool) -> Vec<u8> {
    if big { value.to_ne_bytes().to_vec() } else { (value as u32).to_ne_bytes().to_vec() }
}
