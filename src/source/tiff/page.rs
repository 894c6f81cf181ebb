//! One directory's image: how its samples are cut into blocks (tiles or strips) and coded.

use std::ops::Range;

use super::{
    directory::{Directory, File, Table, if_sound},
    tag,
};
use crate::source::{
    PixelFormat, Result, Sample, SourceError,
    jpeg2000::Colours,
    limits::{self, MAX_CHANNELS},
    recognise::{CONVERT_WITH_GDAL, CONVERT_WITH_VIPS, DEVELOP_RAW, unsupported},
    samples::{self, YCbCr},
};

/// A remote table of more blocks than this is not fetched just to look for absent ones.
const MOST_REMOTE_BLOCKS_SURVEYED: u64 = 1 << 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    /// One that unpacks to bytes, as far as they are wanted.
    Stream(StreamCodec),
    /// One that decodes to a whole block of pixels.
    Picture(PictureCodec),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StreamCodec {
    None,
    Lzw,
    Deflate,
    PackBits,
    Zstd,
    Fax(FaxCoding),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaxCoding {
    /// Run lengths, with each row starting on a byte.
    Huffman,
    Group3 {
        two_dimensional: bool,
    },
    Group4,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PictureCodec {
    Jpeg,
    Jpeg2000(Colours),
    Png,
    WebP,
}

impl Compression {
    fn read(directory: &Directory) -> Result<Self> {
        let refuse =
            |name: &str, way| Err(unsupported(&format!("TIFF with {name} compression"), way));
        Ok(match directory.integer(tag::COMPRESSION)?.unwrap_or(1) {
            0 | 1 => Self::Stream(StreamCodec::None),
            2 => Self::Stream(StreamCodec::Fax(FaxCoding::Huffman)),
            3 => {
                let two_dimensional = directory.integer(tag::T4_OPTIONS)?.unwrap_or(0) & 1 == 1;
                Self::Stream(StreamCodec::Fax(FaxCoding::Group3 { two_dimensional }))
            }
            4 => Self::Stream(StreamCodec::Fax(FaxCoding::Group4)),
            5 => Self::Stream(StreamCodec::Lzw),
            8 | 32946 => Self::Stream(StreamCodec::Deflate),
            32773 => Self::Stream(StreamCodec::PackBits),
            34926 | 50000 => Self::Stream(StreamCodec::Zstd),
            7 => Self::Picture(PictureCodec::Jpeg),
            33003 => Self::Picture(PictureCodec::Jpeg2000(Colours::YCbCr)),
            33004 => Self::Picture(PictureCodec::Jpeg2000(Colours::ByEncoder)),
            33005 | 34712 => Self::Picture(PictureCodec::Jpeg2000(Colours::Rgb)),
            34933 => Self::Picture(PictureCodec::Png),
            34927 | 50001 => Self::Picture(PictureCodec::WebP),
            6 => return refuse("old-style JPEG", CONVERT_WITH_VIPS),
            34661 => return refuse("JBIG", CONVERT_WITH_VIPS),
            34676 | 34677 => return refuse("LogLuv", CONVERT_WITH_VIPS),
            34887 => return refuse("LERC", CONVERT_WITH_GDAL),
            34925 => return refuse("LZMA", CONVERT_WITH_GDAL),
            50002 | 52546 => return refuse("JPEG XL", CONVERT_WITH_GDAL),
            other => return refuse(&format!("type {other}"), CONVERT_WITH_VIPS),
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Stream(StreamCodec::None) => "none",
            Self::Stream(StreamCodec::Lzw) => "LZW",
            Self::Stream(StreamCodec::Deflate) => "deflate",
            Self::Stream(StreamCodec::PackBits) => "PackBits",
            Self::Stream(StreamCodec::Zstd) => "zstd",
            Self::Stream(StreamCodec::Fax(_)) => "CCITT",
            Self::Picture(PictureCodec::Jpeg) => "JPEG",
            Self::Picture(PictureCodec::Jpeg2000(_)) => "JPEG 2000",
            Self::Picture(PictureCodec::Png) => "PNG",
            Self::Picture(PictureCodec::WebP) => "WebP",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Photometric {
    MinIsWhite,
    MinIsBlack,
    Rgb,
    Palette,
    Cmyk,
    YCbCr,
}

impl Photometric {
    fn read(directory: &Directory, samples: usize, compression: Compression) -> Result<Self> {
        let refuse = |name: &str, way| Err(unsupported(&format!("TIFF in {name}"), way));
        Ok(match directory.integer(tag::PHOTOMETRIC)? {
            None if matches!(compression, Compression::Stream(StreamCodec::Fax(_))) => {
                Self::MinIsWhite
            }
            Some(0) => Self::MinIsWhite,
            Some(3) if directory.has(tag::COLOUR_MAP) => Self::Palette,
            None | Some(2 | 3) if samples >= 3 => Self::Rgb,
            Some(5) if samples >= 4 => Self::Cmyk,
            Some(6) if samples >= 3 => Self::YCbCr,
            None | Some(1..=6) => Self::MinIsBlack,
            Some(8..=10) => {
                return refuse(
                    "CIE L*a*b* colour",
                    "convert it first, for example with `vips colourspace IN OUT.tif srgb`",
                );
            }
            Some(32803 | 34892) => return Err(unsupported("camera raw", DEVELOP_RAW)),
            Some(other) => {
                return refuse(&format!("photometric interpretation {other}"), CONVERT_WITH_VIPS);
            }
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    Unsigned,
    Signed,
    Float,
}

/// What a stored sample is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Depth {
    pub bits: u32,
    pub number: Number,
}

impl Depth {
    fn read(directory: &Directory, samples: usize) -> Result<Self> {
        let all_bits = directory.integers(tag::BITS_PER_SAMPLE, samples as u64)?;
        let bits = all_bits.first().copied().unwrap_or(1);
        if all_bits.iter().any(|&other| other != bits) {
            return Err(unsupported("TIFF with samples of different depths", CONVERT_WITH_GDAL));
        }
        let number = match (directory.integer(tag::SAMPLE_FORMAT)?.unwrap_or(1), bits) {
            (1 | 4, 1..=64) | (2, 1) => Number::Unsigned,
            (2, 1..=64) => Number::Signed,
            (3, 16 | 24 | 32 | 64) => Number::Float,
            (5 | 6, _) => {
                let way = "take their amplitude first, for example with `gdal_translate DERIVED_SUBDATASET:AMPLITUDE:IN OUT.tif`";
                return Err(unsupported("TIFF of complex numbers", way));
            }
            (format, _) => {
                let cause = format!("it claims samples of {bits} bits in format {format}");
                return Err(SourceError::Unreadable(cause));
            }
        };
        Ok(Self { bits: bits as u32, number })
    }

    pub fn sample(self) -> Sample {
        samples::holder_of(self.bits, self.number != Number::Unsigned)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predictor {
    None,
    Horizontal,
    FloatingPoint,
}

pub struct Page {
    pub file: File,
    pub size: [u64; 2],
    pub block_size: [u32; 2],
    pub tiled: bool,
    pub samples: usize,
    /// Each sample has blocks of its own.
    pub planar: bool,
    pub depth: Depth,
    pub photometric: Photometric,
    pub compression: Compression,
    pub predictor: Predictor,
    /// The bits of every stored byte are reversed.
    pub low_bit_first: bool,
    pub jpeg_tables: Option<Vec<u8>>,
    /// How decoded blocks become RGB, unless their codec sees to that.
    pub ycbcr: Option<YCbCr>,
    /// Pixels across and down that share their chroma, where the codec does not see to that.
    pub subsampling: [usize; 2],
    offsets: Table,
    byte_counts: Option<Table>,
}

impl Page {
    pub fn read(directory: &Directory) -> Result<Self> {
        let size = directory.size()?;
        limits::check_size(size, [u32::MAX.into(); 2])?;
        let samples = directory.integer(tag::SAMPLES_PER_PIXEL)?.unwrap_or(1).max(1);
        limits::check("samples in a pixel", samples, MAX_CHANNELS)?;
        let samples = samples as usize;
        let compression = Compression::read(directory)?;
        let either = |tiles, strips| directory.table(tiles).or_else(|| directory.table(strips));
        let mut page = Self {
            file: directory.file.clone(),
            size,
            block_size: block_size(directory, size)?,
            tiled: directory.has(tag::TILE_WIDTH),
            samples,
            planar: samples > 1 && directory.integer(tag::PLANAR_CONFIGURATION)? == Some(2),
            depth: Depth::read(directory, samples)?,
            photometric: Photometric::read(directory, samples, compression)?,
            compression,
            predictor: Predictor::None,
            low_bit_first: directory.integer(tag::FILL_ORDER)? == Some(2),
            jpeg_tables: directory.bytes(tag::JPEG_TABLES)?,
            ycbcr: None,
            subsampling: [1, 1],
            offsets: either(tag::TILE_OFFSETS, tag::STRIP_OFFSETS).ok_or_else(|| {
                SourceError::unreadable("the TIFF does not say where its pixels are")
            })?,
            byte_counts: either(tag::TILE_BYTE_COUNTS, tag::STRIP_BYTE_COUNTS),
        };
        page.read_predictor(directory)?;
        page.read_ycbcr(directory)?;
        page.check_blocks()?;
        Ok(page)
    }

    fn read_predictor(&mut self, directory: &Directory) -> Result<()> {
        use StreamCodec::{Deflate, Lzw, Zstd};
        if !matches!(self.compression, Compression::Stream(Lzw | Deflate | Zstd)) {
            return Ok(());
        }
        self.predictor = match (directory.integer(tag::PREDICTOR)?.unwrap_or(1), self.depth.bits) {
            (0 | 1, _) => Predictor::None,
            (2, 8 | 16 | 32 | 64) => Predictor::Horizontal,
            (3, 16 | 24 | 32 | 64) => Predictor::FloatingPoint,
            (predictor, bits) => {
                let what = format!("TIFF with predictor {predictor} on {bits}-bit samples");
                return Err(unsupported(&what, CONVERT_WITH_GDAL));
            }
        };
        Ok(())
    }

    fn read_ycbcr(&mut self, directory: &Directory) -> Result<()> {
        let codec_gives_rgb = matches!(self.compression, Compression::Picture(_)) && !self.planar;
        if self.photometric != Photometric::YCbCr || codec_gives_rgb {
            return Ok(());
        }
        let mut coding = YCbCr::full_range(samples::largest(self.depth.bits));
        if let Some(weights) = directory.reals(tag::YCBCR_WEIGHTS)? {
            coding.weights = weights.map(|weight| weight as f32);
        }
        if let Some(codes) = directory.reals::<6>(tag::REFERENCE_BLACK_WHITE)? {
            coding.codes = [0, 2, 4].map(|at| [codes[at] as f32, codes[at + 1] as f32]);
        }
        self.ycbcr = Some(coding);
        let usual = if self.planar { [1.0; 2] } else { [2.0; 2] };
        self.subsampling =
            directory.reals(tag::YCBCR_SUBSAMPLING)?.unwrap_or(usual).map(|step| step as usize);
        let is_plain = !self.planar
            && self.samples == 3
            && self.depth.bits == 8
            && self.predictor == Predictor::None;
        let is_valid = self.subsampling.iter().all(|step| matches!(step, 1 | 2 | 4));
        if self.subsampling != [1, 1] && !(is_plain && is_valid) {
            return Err(unsupported("this kind of subsampled YCbCr TIFF", CONVERT_WITH_VIPS));
        }
        Ok(())
    }

    fn check_blocks(&mut self) -> Result<()> {
        let needed = self.block_count();
        // The count of an only strip is often wrong, and uncompressed it is not needed.
        if needed == 1 && !self.tiled && self.compression == Compression::Stream(StreamCodec::None)
        {
            self.byte_counts = None;
        }
        let listed =
            self.byte_counts.as_ref().map_or(u64::MAX, Table::count).min(self.offsets.count());
        if listed < needed {
            let ([width, height], noun) = (self.size, self.block_noun());
            return Err(SourceError::Unreadable(format!(
                "it claims to be {width} x {height} pixels, which takes {needed} {noun}s, but it has {listed}"
            )));
        }
        let is_bilevel = self.depth.bits == 1 && self.block_format().channels == 1;
        if matches!(self.compression, Compression::Stream(StreamCodec::Fax(_))) && !is_bilevel {
            return Err(SourceError::unreadable(
                "it claims CCITT compression of more than one bit",
            ));
        }
        Ok(())
    }

    pub fn block_noun(&self) -> &'static str {
        if self.tiled { "tile" } else { "strip" }
    }

    /// What a decoded block holds. An alpha sample counts as any other.
    pub fn block_format(&self) -> PixelFormat {
        let channels = if self.planar { 1 } else { self.samples };
        PixelFormat { sample: self.depth.sample(), channels, alpha: false }
    }

    /// The most that a row of a block takes, at any stage of decoding.
    pub fn block_row_bytes(&self) -> u64 {
        let sample_bytes = self.depth.bits.div_ceil(8).max(self.depth.sample().bytes() as u32);
        u64::from(self.block_size[0])
            * u64::from(sample_bytes)
            * self.block_format().channels as u64
    }

    pub fn block_bytes(&self) -> u64 {
        self.block_row_bytes().saturating_mul(self.block_size[1].into())
    }

    /// Blocks across and down.
    pub fn grid(&self) -> [u64; 2] {
        [0, 1].map(|axis| self.size[axis].div_ceil(self.block_size[axis].into()))
    }

    fn block_count(&self) -> u64 {
        let [across, down] = self.grid();
        (across * down).saturating_mul(if self.planar { self.samples as u64 } else { 1 })
    }

    /// The cell and index of each block of one `plane` that holds part of a rectangle.
    pub fn blocks_in(
        &self,
        plane: usize,
        area: &Area,
    ) -> impl Iterator<Item = ([u64; 2], u64)> + use<> {
        let [across, down] = self.grid();
        let [columns, rows] = [0, 1].map(|axis| {
            let side = u64::from(self.block_size[axis]);
            area[axis].start / side..area[axis].end.div_ceil(side)
        });
        rows.flat_map(move |row| {
            columns
                .clone()
                .map(move |column| ([column, row], (plane as u64 * down + row) * across + column))
        })
    }

    /// Where the tables say where a block is.
    pub fn table_places(&self, block: u64) -> impl Iterator<Item = Range<u64>> {
        self.byte_counts
            .iter()
            .chain([&self.offsets])
            .map(move |table| table.place_of(block..block + 1))
    }

    /// Where a block claims to be. `None` if a sparse file leaves it out.
    pub fn block_place(&self, block: u64) -> Result<Option<Range<u64>>> {
        let start = self.offsets.get(block)?;
        let length = self.byte_counts.as_ref().map_or(Ok(u64::MAX), |table| table.get(block))?;
        Ok((start != 0 && length != 0).then(|| start..start.saturating_add(length)))
    }

    /// Whether any block is left out, or could be for all that is cheap to know.
    pub fn may_be_sparse(&self) -> Result<bool> {
        const STEP: u64 = 1 << 16;
        let (table, count) =
            (self.byte_counts.as_ref().unwrap_or(&self.offsets), self.block_count());
        if self.file.bytes.is_remote() && count > MOST_REMOTE_BLOCKS_SURVEYED {
            return Ok(true);
        }
        for start in (0..count).step_by(STEP as usize) {
            match if_sound(table.values(start..count.min(start + STEP)))? {
                Some(values) if values.contains(&0) => return Ok(true),
                Some(_) => {}
                None => break,
            }
        }
        Ok(false)
    }
}

/// The columns and rows of a rectangle.
pub type Area = [Range<u64>; 2];

fn block_size(directory: &Directory, [width, height]: [u64; 2]) -> Result<[u32; 2]> {
    let size = match directory.integer(tag::TILE_WIDTH)? {
        Some(across) => [across, directory.integer(tag::TILE_HEIGHT)?.unwrap_or(0)],
        None => {
            let rows = directory.integer(tag::ROWS_PER_STRIP)?.filter(|&rows| rows > 0);
            [width, rows.unwrap_or(height).min(height)]
        }
    };
    match size.map(u32::try_from) {
        [Ok(across @ 1..), Ok(down @ 1..)] => Ok([across, down]),
        _ => Err(SourceError::Unreadable(format!(
            "it claims tiles of {} x {} pixels",
            size[0], size[1]
        ))),
    }
}
