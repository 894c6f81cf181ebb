//! TIFF's header and directories. They are in this machine's byte order, so that samples can be
//! written without swapping.

use std::collections::BTreeMap;

use bytemuck::cast_slice;

pub(super) mod tag {
    pub const NEW_SUBFILE_TYPE: u16 = 254;
    pub const IMAGE_WIDTH: u16 = 256;
    pub const IMAGE_LENGTH: u16 = 257;
    pub const BITS_PER_SAMPLE: u16 = 258;
    pub const COMPRESSION: u16 = 259;
    pub const PHOTOMETRIC: u16 = 262;
    pub const DESCRIPTION: u16 = 270;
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
    pub const SUB_IFDS: u16 = 330;
    pub const EXTRA_SAMPLES: u16 = 338;
    pub const SAMPLE_FORMAT: u16 = 339;
    pub const YCBCR_SUBSAMPLING: u16 = 530;
    pub const MODEL_PIXEL_SCALE: u16 = 33550;
    pub const MODEL_TIE_POINTS: u16 = 33922;
    pub const MODEL_TRANSFORMATION: u16 = 34264;
    pub const ICC_PROFILE: u16 = 34675;
    pub const GEO_KEYS: u16 = 34735;
    pub const GEO_DOUBLES: u16 = 34736;
    pub const GEO_TEXT: u16 = 34737;
    pub const GDAL_METADATA: u16 = 42112;
    pub const GDAL_NO_DATA: u16 = 42113;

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
    pub const SIGNED: u16 = 2;
    pub const FLOATING: u16 = 3;
}

/// The entries of one directory, in the order of their tags, as TIFF requires.
pub(super) type TagMap = BTreeMap<u16, TagValue>;

pub(super) enum TagValue {
    Text(String),
    Shorts(Vec<u16>),
    Longs(Vec<u32>),
    Rational(f64),
    Doubles(Vec<f64>),
    Bytes(Vec<u8>),
    Offsets(Vec<u64>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TiffVariant {
    /// With 32-bit offsets.
    Classic,
    /// BigTIFF, with 64-bit offsets.
    Big,
}

impl TiffVariant {
    /// What follows the byte order mark: the version and, in BigTIFF, the size of an offset.
    fn signature(self) -> &'static [u16] {
        match self {
            Self::Classic => &[42],
            Self::Big => &[43, 8, 0],
        }
    }

    /// An offset, or the count of an entry's values.
    fn word(self, value: u64) -> Vec<u8> {
        match self {
            Self::Classic => (value as u32).to_ne_bytes().to_vec(),
            Self::Big => value.to_ne_bytes().to_vec(),
        }
    }

    fn word_size(self) -> usize {
        self.word(0).len()
    }

    /// The count of a directory's entries.
    fn entry_count(self, count: usize) -> Vec<u8> {
        match self {
            Self::Classic => (count as u16).to_ne_bytes().to_vec(),
            Self::Big => (count as u64).to_ne_bytes().to_vec(),
        }
    }

    /// A directory is a count, its entries, and the offset of the next directory.
    fn directory_size(self, entries: usize) -> usize {
        // An entry is a tag, a type, a count, and a value or its offset.
        let entry_size = 2 * size_of::<u16>() + 2 * self.word_size();
        self.entry_count(entries).len() + entries * entry_size + self.word_size()
    }
}

impl TagValue {
    /// The field type, the count, and the bytes.
    fn encode(&self, variant: TiffVariant) -> (u16, usize, Vec<u8>) {
        const ASCII: u16 = 2;
        const SHORT: u16 = 3;
        const LONG: u16 = 4;
        const RATIONAL: u16 = 5;
        const UNDEFINED: u16 = 7;
        const DOUBLE: u16 = 12;
        const LONG8: u16 = 16;
        match self {
            Self::Text(text) => (ASCII, text.len() + 1, [text.as_bytes(), &[0]].concat()),
            Self::Shorts(values) => (SHORT, values.len(), cast_slice(values).to_vec()),
            Self::Longs(values) => (LONG, values.len(), cast_slice(values).to_vec()),
            Self::Rational(value) => (RATIONAL, 1, cast_slice(&fraction(*value)).to_vec()),
            Self::Doubles(values) => (DOUBLE, values.len(), cast_slice(values).to_vec()),
            Self::Bytes(bytes) => (UNDEFINED, bytes.len(), bytes.clone()),
            Self::Offsets(values) => {
                let field_type = if variant == TiffVariant::Big { LONG8 } else { LONG };
                let bytes = values.iter().flat_map(|&value| variant.word(value)).collect();
                (field_type, values.len(), bytes)
            }
        }
    }
}

/// A numerator and a denominator, as large as 32 bits allow so as to be precise.
fn fraction(value: f64) -> [u32; 2] {
    const LARGEST_TERM: f64 = 4e9;
    let denominator = (LARGEST_TERM / value.max(1.0)).floor().max(1.0);
    [(value * denominator).round() as u32, denominator as u32]
}

/// The start of a file: its header, every directory, and then the values too long to be in them.
///
/// The first `chained` directories are the file's pages. Any others are shared out evenly among
/// those, in order, as their SubIFDs.
pub(super) fn encode(
    mut directories: Vec<TagMap>,
    chained: usize,
    variant: TiffVariant,
) -> Vec<u8> {
    let word_size = variant.word_size();
    let mut bytes = if cfg!(target_endian = "little") { b"II".to_vec() } else { b"MM".to_vec() };
    bytes.extend(cast_slice::<u16, u8>(variant.signature()));
    let sub_count = directories.len() / chained - 1;
    let (mut offsets, mut long_values_start) = (Vec::new(), bytes.len() + word_size);
    for (index, tags) in directories.iter().enumerate() {
        offsets.push(long_values_start as u64);
        let lists_subs = index < chained && sub_count > 0;
        long_values_start += variant.directory_size(tags.len() + usize::from(lists_subs));
    }
    for (page, subs) in directories.iter_mut().zip(offsets[chained..].chunks(sub_count.max(1))) {
        page.insert(tag::SUB_IFDS, TagValue::Offsets(subs.to_vec()));
    }

    let mut long_values = Vec::new();
    for (index, tags) in directories.iter().enumerate() {
        // The header, or the directory before, ends with the offset of the next page.
        bytes.extend(variant.word(if index < chained { offsets[index] } else { 0 }));
        bytes.extend(variant.entry_count(tags.len()));
        for (&tag, value) in tags {
            let (field_type, count, mut data) = value.encode(variant);
            bytes.extend(cast_slice::<u16, u8>(&[tag, field_type]));
            bytes.extend(variant.word(count as u64));
            // A short value fills its word, and a long one leaves the next at an even offset.
            data.resize(data.len().next_multiple_of(2).max(word_size), 0);
            if data.len() == word_size {
                bytes.extend(data);
            } else {
                bytes.extend(variant.word((long_values_start + long_values.len()) as u64));
                long_values.extend(data);
            }
        }
    }
    // An offset of zero ends the chain of directories.
    bytes.extend(variant.word(0));
    bytes.extend(long_values);
    bytes
}
