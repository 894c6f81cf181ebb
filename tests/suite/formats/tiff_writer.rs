//! Writes TIFFs of any kind, sound or not, straight from the specification.

use std::{collections::BTreeMap, io::Write};

pub const SUBFILE_TYPE: u16 = 254;
pub const WIDTH: u16 = 256;
pub const HEIGHT: u16 = 257;
pub const BITS_PER_SAMPLE: u16 = 258;
pub const COMPRESSION: u16 = 259;
pub const PHOTOMETRIC: u16 = 262;
pub const FILL_ORDER: u16 = 266;
pub const DESCRIPTION: u16 = 270;
pub const STRIP_OFFSETS: u16 = 273;
pub const ORIENTATION: u16 = 274;
pub const SAMPLES_PER_PIXEL: u16 = 277;
pub const ROWS_PER_STRIP: u16 = 278;
pub const STRIP_BYTE_COUNTS: u16 = 279;
pub const X_RESOLUTION: u16 = 282;
pub const Y_RESOLUTION: u16 = 283;
pub const PLANAR_CONFIGURATION: u16 = 284;
pub const T4_OPTIONS: u16 = 292;
pub const RESOLUTION_UNIT: u16 = 296;
pub const PREDICTOR: u16 = 317;
pub const COLOUR_MAP: u16 = 320;
pub const TILE_WIDTH: u16 = 322;
pub const TILE_HEIGHT: u16 = 323;
pub const TILE_OFFSETS: u16 = 324;
pub const TILE_BYTE_COUNTS: u16 = 325;
pub const SUB_IFDS: u16 = 330;
pub const INK_SET: u16 = 332;
pub const EXTRA_SAMPLES: u16 = 338;
pub const SAMPLE_FORMAT: u16 = 339;
pub const YCBCR_SUBSAMPLING: u16 = 530;
pub const REFERENCE_BLACK_WHITE: u16 = 532;
pub const IMAGE_DEPTH: u16 = 32997;
pub const MODEL_PIXEL_SCALE: u16 = 33550;
pub const GEO_KEYS: u16 = 34735;
pub const NO_DATA: u16 = 42113;
pub const DNG_VERSION: u16 = 50706;

pub const NONE: u64 = 1;
pub const LZW: u64 = 5;
pub const DEFLATE: u64 = 8;
pub const PACKBITS: u64 = 32773;
pub const ZSTD: u64 = 50000;

#[derive(Clone, Copy, Debug)]
pub enum Blocks {
    Strips(u32),
    Tiles([u32; 2]),
}

/// How samples are stored.
#[derive(Clone, Copy, Debug)]
pub struct Coding {
    pub size: [u32; 2],
    pub blocks: Blocks,
    pub samples: usize,
    pub bits: u32,
    pub planar: bool,
    pub compression: u64,
    pub predictor: u64,
    pub big_endian: bool,
}

pub const GREY: Coding = Coding {
    size: [45, 37],
    blocks: Blocks::Tiles([16, 16]),
    samples: 1,
    bits: 8,
    planar: false,
    compression: NONE,
    predictor: 1,
    big_endian: false,
};
pub const RGB: Coding = Coding { samples: 3, ..GREY };

#[derive(Clone)]
enum Value {
    Integers(Vec<u64>),
    Reals(Vec<f64>),
    Text(String),
}

#[derive(Clone)]
pub struct Page {
    coding: Coding,
    tags: BTreeMap<u16, Value>,
    /// An empty one is left out, as in a sparse file.
    pub blocks: Vec<Vec<u8>>,
    pub children: Vec<Page>,
}

impl Coding {
    /// `sample` gives the bits of a channel's sample at a pixel.
    pub fn page(self, sample: impl Fn(u32, u32, usize) -> u64) -> Page {
        let [width, height] = self.size;
        let [across, down] = match self.blocks {
            Blocks::Strips(rows) => [width, rows],
            Blocks::Tiles(size) => size,
        };
        let together = if self.planar { 1 } else { self.samples };
        let mut blocks = Vec::new();
        for first in (0..self.samples).step_by(together) {
            for top in (0..height).step_by(down as usize) {
                let bottom = if matches!(self.blocks, Blocks::Strips(_)) {
                    height.min(top + down)
                } else {
                    top + down
                };
                for left in (0..width).step_by(across as usize) {
                    let row = |y| {
                        let places = (left..left + across).flat_map(|x| {
                            (first..first + together).map(move |channel| (x, channel))
                        });
                        self.packed_row(
                            places.map(|(x, channel)| sample(x, y, channel)).collect(),
                            together,
                        )
                    };
                    blocks.push(self.compressed((top..bottom).flat_map(row).collect()));
                }
            }
        }
        let page = Page { coding: self, tags: BTreeMap::new(), blocks, children: Vec::new() }
            .with(WIDTH, &[width.into()])
            .with(HEIGHT, &[height.into()])
            .with(BITS_PER_SAMPLE, &vec![self.bits.into(); self.samples])
            .with(COMPRESSION, &[self.compression])
            .with(PHOTOMETRIC, &[if self.samples < 3 { 1 } else { 2 }])
            .with(SAMPLES_PER_PIXEL, &[self.samples as u64])
            .with(PLANAR_CONFIGURATION, &[1 + u64::from(self.planar)])
            .with(PREDICTOR, &[self.predictor]);
        match self.blocks {
            Blocks::Strips(rows) => page.with(ROWS_PER_STRIP, &[rows.into()]),
            Blocks::Tiles(_) => {
                page.with(TILE_WIDTH, &[across.into()]).with(TILE_HEIGHT, &[down.into()])
            }
        }
    }

    pub fn filled(self, value: u64) -> Page {
        self.page(|_, _, _| value)
    }

    fn packed_row(self, mut values: Vec<u64>, stride: usize) -> Vec<u8> {
        let size = self.bits as usize / 8;
        if self.predictor == 3 {
            let planes = (0..size)
                .rev()
                .flat_map(|byte| values.iter().map(move |value| (value >> (8 * byte)) as u8));
            let mut bytes: Vec<u8> = planes.collect();
            (stride..bytes.len())
                .rev()
                .for_each(|at| bytes[at] = bytes[at].wrapping_sub(bytes[at - stride]));
            return bytes;
        }
        if self.predictor == 2 {
            (stride..values.len())
                .rev()
                .for_each(|at| values[at] = values[at].wrapping_sub(values[at - stride]));
        }
        if matches!(self.bits, 8 | 16 | 32 | 64) {
            return values
                .iter()
                .flat_map(|&value| ordered(value, size, self.big_endian))
                .collect();
        }
        pack_bits(&values, self.bits)
    }

    pub fn compressed(self, bytes: Vec<u8>) -> Vec<u8> {
        match self.compression {
            LZW => weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8)
                .encode(&bytes)
                .unwrap(),
            DEFLATE => deflated(&bytes),
            ZSTD => zstd::encode_all(&bytes[..], 1).unwrap(),
            PACKBITS => (bytes.chunk_by(|a, b| a == b).flat_map(|run| run.chunks(128)))
                .flat_map(|run| [(257 - run.len()) as u8, run[0]])
                .collect(),
            _ => bytes,
        }
    }
}

pub fn deflated(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// From the high bit of each byte, as TIFF and PNG both pack them.
pub fn pack_bits(values: &[u64], bits: u32) -> Vec<u8> {
    let all: Vec<u8> = values
        .iter()
        .flat_map(|value| (0..bits).rev().map(move |bit| (value >> bit & 1) as u8))
        .collect();
    all.chunks(8)
        .map(|byte| byte.iter().zip((0..8).rev()).map(|(bit, place)| bit << place).sum::<u8>())
        .collect()
}

fn ordered(value: u64, size: usize, big_endian: bool) -> impl Iterator<Item = u8> {
    (0..size).map(move |at| (value >> (8 * if big_endian { size - 1 - at } else { at })) as u8)
}

impl Page {
    pub fn with(mut self, tag: u16, values: &[u64]) -> Self {
        self.tags.insert(tag, Value::Integers(values.into()));
        self
    }

    pub fn with_reals(mut self, tag: u16, values: &[f64]) -> Self {
        self.tags.insert(tag, Value::Reals(values.into()));
        self
    }

    pub fn with_text(mut self, tag: u16, text: &str) -> Self {
        self.tags.insert(tag, Value::Text(text.into()));
        self
    }

    pub fn reduced(self) -> Self {
        self.with(SUBFILE_TYPE, &[1])
    }

    pub fn file(self) -> Vec<u8> {
        tiff(&[self])
    }
}

pub fn tiff(pages: &[Page]) -> Vec<u8> {
    Writer::write(pages, 4)
}

pub fn big_tiff(pages: &[Page]) -> Vec<u8> {
    Writer::write(pages, 8)
}

/// Puts each directory before its blocks, so that a file cut short keeps its first.
struct Writer {
    file: Vec<u8>,
    big_endian: bool,
    /// Bytes in an offset.
    word: usize,
}

impl Writer {
    fn write(pages: &[Page], word: usize) -> Vec<u8> {
        let big_endian = pages[0].coding.big_endian;
        let mut writer =
            Self { file: if big_endian { b"MM" } else { b"II" }.into(), big_endian, word };
        for &number in if word == 8 { &[43, 8, 0][..] } else { &[42] } {
            writer.push(number, 2);
        }
        let mut link = writer.push(0, word);
        for page in pages {
            link = writer.directory(page, link);
        }
        writer.file
    }

    fn push(&mut self, value: u64, size: usize) -> usize {
        self.file.extend(ordered(value, size, self.big_endian));
        self.file.len() - size
    }

    /// Makes the offset at `link` point to whatever is written next.
    fn point_here(&mut self, link: usize) {
        let here = ordered(self.file.len() as u64, self.word, self.big_endian);
        self.file.splice(link..link + self.word, here);
    }

    /// Writes a page's IFD and pixels, and points `link` at it. Gives the place of its own link.
    fn directory(&mut self, page: &Page, link: usize) -> usize {
        let (offsets, counts) = if page.tags.contains_key(&TILE_WIDTH) {
            (TILE_OFFSETS, TILE_BYTE_COUNTS)
        } else {
            (STRIP_OFFSETS, STRIP_BYTE_COUNTS)
        };
        let lengths: Vec<_> = page.blocks.iter().map(|block| block.len() as u64).collect();
        let mut page = page.clone().with(offsets, &vec![0; lengths.len()]).with(counts, &lengths);
        if !page.children.is_empty() {
            let unset = vec![0; page.children.len()];
            page = page.with(SUB_IFDS, &unset);
        }
        self.point_here(link);
        self.push(page.tags.len() as u64, if self.word == 8 { 8 } else { 2 });
        let (mut places, mut long_values) = (BTreeMap::new(), Vec::new());
        for (&tag, value) in &page.tags {
            let (kind, size, values) = match value {
                Value::Integers(values) => {
                    (if self.word == 8 { 16 } else { 4 }, self.word, values.clone())
                }
                Value::Reals(values) => {
                    (12, 8, values.iter().map(|value| value.to_bits()).collect())
                }
                Value::Text(text) => {
                    (2, 1, text.bytes().chain([0]).map(u64::from).collect::<Vec<_>>())
                }
            };
            for (field, size) in [(tag.into(), 2), (kind, 2), (values.len() as u64, self.word)] {
                self.push(field, size);
            }
            let bytes: Vec<_> =
                values.iter().flat_map(|&value| ordered(value, size, self.big_endian)).collect();
            let place = self.push(0, self.word);
            places.insert(tag, place);
            if bytes.len() <= self.word {
                self.file[place..][..bytes.len()].copy_from_slice(&bytes);
            } else {
                long_values.push((tag, bytes));
            }
        }
        let next = self.push(0, self.word);
        for (tag, bytes) in long_values {
            self.point_here(places[&tag]);
            places.insert(tag, self.file.len());
            self.file.extend(bytes);
        }
        for (index, block) in page.blocks.iter().enumerate().filter(|(_, block)| !block.is_empty())
        {
            self.point_here(places[&offsets] + index * self.word);
            self.file.extend(block);
        }
        for (index, child) in page.children.iter().enumerate() {
            self.directory(child, places[&SUB_IFDS] + index * self.word);
        }
        next
    }
}
