//! The marker segments: ITU-T T.81, annex B.

use std::{
    collections::BTreeMap,
    sync::{Arc, LazyLock},
};

use super::{CUT_SHORT, Components, huffman::Table};
use crate::source::{
    PixelFormat, Result, SourceError,
    bytes::Bytes,
    limits,
    recognise::{CONVERT_WITH_GDAL, CONVERT_WITH_VIPS, unsupported},
};

pub const END_OF_IMAGE: u8 = 0xd9;
/// Segments in a file, counting stray bytes between them.
const MAX_SEGMENTS: u64 = 1 << 16;
/// The format's own limit.
pub const MAX_BLOCKS_IN_MCU: usize = 10;

/// The tables that the standard suggests, which video frames leave out. The encoder writes them.
static USUAL_TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let (mut stream, mut parser) = (Vec::new(), Parser::default());
    let encoded = jpeg_encoder::Encoder::new(&mut stream, 50).encode(
        &[0; 3],
        1,
        1,
        jpeg_encoder::ColorType::Rgb,
    );
    encoded.ok().and_then(|()| parser.read_to_scan(&stream, 0).ok());
    parser.tables
});

/// Everything up to the first scan's data.
pub struct Header {
    pub frame: Frame,
    pub scan: Scan,
    pub exif: Option<Vec<u8>>,
    pub pixels_per_metre: Option<[f64; 2]>,
    /// As it stands at the first scan, to go on to the others.
    pub parser: Parser,
}

#[derive(Clone)]
pub struct Frame {
    pub size: [usize; 2],
    pub components: Vec<Component>,
    pub is_progressive: bool,
    pub colours: Colours,
    /// The largest sampling factors.
    pub sampling: [usize; 2],
}

#[derive(Clone)]
pub struct Component {
    id: u8,
    /// Its blocks across and down an MCU.
    pub sampling: [usize; 2],
    quantisation_table: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Colours {
    AsStored,
    YCbCr,
    /// Adobe stores inks inverted, with or without turning the first three into YCbCr.
    InvertedCmyk,
    Ycck,
}

pub struct Scan {
    pub parts: Vec<ScanPart>,
    /// The first and last coefficient, in zigzag order.
    pub band: [usize; 2],
    pub refines: bool,
    pub low_bit: u32,
    /// In MCUs; zero for none.
    pub restart_interval: usize,
    /// Where its entropy code starts.
    pub start: u64,
}

/// One component's share in a scan.
pub struct ScanPart {
    pub component: usize,
    pub sampling: [usize; 2],
    pub dc: Arc<Table>,
    pub ac: Arc<Table>,
    /// In zigzag order.
    pub quantisation: [f32; 64],
}

/// DC, then AC.
type Tables = [[Option<Arc<Table>>; 4]; 2];

#[derive(Clone, Default)]
pub struct Parser {
    frame: Option<Frame>,
    tables: Tables,
    quantisation: [Option<[f32; 64]>; 4],
    restart_interval: usize,
    adobe_transform: Option<u8>,
    /// The unit, then the density across and down.
    jfif: Option<[usize; 3]>,
    exif: Option<Vec<u8>>,
    icc_parts: BTreeMap<u8, Vec<u8>>,
    segments: u64,
}

fn malformed(what: &str) -> SourceError {
    SourceError::unreadable(format!("its JPEG {what} is damaged or missing"))
}

fn number(bytes: &[u8]) -> usize {
    bytes.iter().fold(0, |sum, &byte| sum << 8 | usize::from(byte))
}

impl Header {
    pub fn read(tables: Option<&[u8]>, bytes: &dyn Bytes, components: Components) -> Result<Self> {
        let mut parser = Parser::default();
        if let Some(tables) = tables {
            // They end with no scan, and sometimes with no end marker. A scan will miss what is absent.
            parser.read_to_scan(&tables.to_vec(), 0).ok();
        }
        if bytes.read(0, 2)? != [0xff, 0xd8] {
            return Err(malformed("start marker"));
        }
        let scan = parser.read_to_scan(bytes, 2)?.ok_or_else(|| malformed("image data"))?;
        let mut frame = parser.frame.clone().ok_or_else(|| malformed("frame header"))?;
        frame.colours = parser.colours(&frame, components);
        let pixels_per_metre = match parser.jfif {
            Some([1, across, down]) => Some([across, down].map(|density| density as f64 / 0.0254)),
            Some([2, across, down]) => Some([across, down].map(|density| density as f64 * 100.0)),
            _ => None,
        };
        Ok(Self { frame, scan, exif: parser.exif.take(), pixels_per_metre, parser })
    }

    /// Whether the first scan is the whole image.
    pub fn is_one_scan(&self) -> bool {
        !self.frame.is_progressive && self.scan.parts.len() == self.frame.components.len()
    }

    pub fn icc_profile(&self) -> Option<Vec<u8>> {
        let parts = &self.parser.icc_parts;
        (!parts.is_empty()).then(|| parts.values().flatten().copied().collect())
    }
}

impl Frame {
    pub fn format(&self) -> PixelFormat {
        PixelFormat { channels: self.components.len(), ..PixelFormat::GREY8 }
    }

    /// In pixels.
    pub fn mcu_size(&self) -> [usize; 2] {
        self.sampling.map(|factor| 8 * factor)
    }

    /// MCUs across and down.
    pub fn grid(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.size[axis].div_ceil(self.mcu_size()[axis]))
    }

    fn parse(body: &[u8], is_progressive: bool) -> Result<Self> {
        let (head, list) =
            body.split_first_chunk::<6>().ok_or_else(|| malformed("frame header"))?;
        if head[0] != 8 {
            return Err(unsupported(&format!("{}-bit JPEG", head[0]), CONVERT_WITH_GDAL));
        }
        let size = [number(&head[3..5]), number(&head[1..3])];
        limits::check_size(size.map(|side| side as u64), [u16::MAX.into(); 2])?;
        let component = |&[id, factors, table]: &[u8; 3]| Component {
            id,
            // A lone component is not interleaved, so its factors mean nothing.
            sampling: if head[5] == 1 {
                [1, 1]
            } else {
                [factors >> 4, factors & 15].map(usize::from)
            },
            quantisation_table: table.into(),
        };
        let components: Vec<Component> = list.as_chunks().0.iter().map(component).collect();
        let is_valid = |part: &Component| {
            part.quantisation_table < 4
                && part.sampling.iter().all(|factor| (1..=4).contains(factor))
        };
        if components.len() != usize::from(head[5])
            || !(1..=4).contains(&head[5])
            || !components.iter().all(is_valid)
        {
            return Err(malformed("frame header"));
        }
        let sampling = [0, 1]
            .map(|axis| components.iter().map(|part| part.sampling[axis]).fold(1, usize::max));
        Ok(Self { size, components, is_progressive, colours: Colours::AsStored, sampling })
    }
}

impl Scan {
    pub fn blocks_in_mcu(&self) -> usize {
        self.parts.iter().map(|part| part.sampling[0] * part.sampling[1]).sum()
    }
}

impl Parser {
    /// Takes in the segments from `at` on. `None` at the end of the image.
    pub fn read_to_scan(&mut self, bytes: &dyn Bytes, mut at: u64) -> Result<Option<Scan>> {
        loop {
            self.segments += 1;
            limits::check("JPEG segments", self.segments, MAX_SEGMENTS)?;
            let head = bytes.read(at, bytes.size().saturating_sub(at).min(4))?;
            let (marker, length) = match head[..] {
                [0xff, END_OF_IMAGE, ..] => return Ok(None),
                [0xff, marker @ (0xc0..=0xcf | 0xda..=0xfe), high, low] => {
                    (marker, number(&[high, low]).max(2) as u64)
                }
                [_, _, _, ..] => {
                    at += 1;
                    continue;
                }
                _ => return Err(SourceError::unreadable(CUT_SHORT)),
            };
            let body = bytes.read(at + 4, length - 2)?;
            at += 2 + length;
            match marker {
                0xda => {
                    return self
                        .scan(&body, at)
                        .ok_or_else(|| malformed("scan header, or a table that it needs,"))
                        .map(Some);
                }
                0xc0..=0xc2 if self.frame.is_none() => {
                    self.frame = Some(Frame::parse(&body, marker == 0xc2)?)
                }
                0xc0..=0xc2 => return Err(malformed("frame header")),
                0xc3 => {
                    return Err(unsupported(
                        "lossless JPEG",
                        "convert it with `ffmpeg -i IN OUT.png`",
                    ));
                }
                0xc5..=0xc7 | 0xde => {
                    return Err(unsupported("hierarchical JPEG", CONVERT_WITH_VIPS));
                }
                0xc9..=0xcf => {
                    return Err(unsupported(
                        "arithmetic-coded JPEG",
                        "`jpegtran` recodes it without loss",
                    ));
                }
                0xf7 => {
                    return Err(unsupported("JPEG-LS", "convert it with `ffmpeg -i IN OUT.png`"));
                }
                0xc4 => self.huffman_tables(&body).ok_or_else(|| malformed("Huffman table"))?,
                0xdb => self
                    .quantisation_tables(&body)
                    .ok_or_else(|| malformed("quantisation table"))?,
                0xdd => self.restart_interval = body.get(..2).map_or(0, number),
                _ => self.application_data(marker, &body),
            }
        }
    }

    fn huffman_tables(&mut self, mut body: &[u8]) -> Option<()> {
        while let Some(&which) = body.split_off_first() {
            let counts = body.split_off(..16)?;
            let symbols = body.split_off(..counts.iter().copied().map(usize::from).sum())?;
            let slot =
                self.tables.get_mut(usize::from(which >> 4))?.get_mut(usize::from(which & 15))?;
            *slot = Some(Arc::new(Table::new(counts, symbols)?));
        }
        Some(())
    }

    fn quantisation_tables(&mut self, mut body: &[u8]) -> Option<()> {
        while let Some(&which) = body.split_off_first() {
            let width = if which < 16 { 1 } else { 2 };
            let steps = body.split_off(..64 * width)?;
            let table =
                std::array::from_fn(|index| number(&steps[index * width..][..width]) as f32);
            *self.quantisation.get_mut(usize::from(which & 15))? = Some(table);
        }
        Some(())
    }

    fn application_data(&mut self, marker: u8, body: &[u8]) {
        match (marker, body) {
            (0xe0, [b'J', b'F', b'I', b'F', 0, _, _, unit, a, b, c, d, ..]) => {
                self.jfif = Some([(*unit).into(), number(&[*a, *b]), number(&[*c, *d])]);
            }
            (0xe1, _) if body.starts_with(b"Exif\0") && self.exif.is_none() => {
                self.exif = Some(body.to_vec())
            }
            (0xe2, _) => {
                if let Some([order, _, part @ ..]) = body.strip_prefix(b"ICC_PROFILE\0") {
                    self.icc_parts.insert(*order, part.to_vec());
                }
            }
            (0xee, _) if body.starts_with(b"Adobe") => self.adobe_transform = body.get(11).copied(),
            _ => {}
        }
    }

    fn scan(&self, body: &[u8], start: u64) -> Option<Scan> {
        let frame = self.frame.as_ref()?;
        let (&count, rest) = body.split_first()?;
        let (list, &[first, last, bits]) = rest.split_last_chunk()?;
        let mut parts: Vec<ScanPart> = Vec::new();
        for &[id, tables] in list.as_chunks().0 {
            // Some writers give every component the same id.
            let unused = |index: &usize| parts.iter().all(|part| part.component != *index);
            let component = (0..frame.components.len())
                .filter(unused)
                .find(|&index| frame.components[index].id == id)?;
            let table = |class: usize, number: u8| {
                let own = self.tables[class].get(usize::from(number))?.clone();
                own.or_else(|| USUAL_TABLES[class][usize::from(number).min(1)].clone())
            };
            parts.push(ScanPart {
                component,
                sampling: if count == 1 { [1, 1] } else { frame.components[component].sampling },
                dc: table(0, tables >> 4)?,
                ac: table(1, tables & 15)?,
                quantisation: self.quantisation[frame.components[component].quantisation_table]?,
            });
        }
        let [first, last, bits] =
            if frame.is_progressive { [first, last, bits] } else { [0, 63, 0] };
        let scan = Scan {
            parts,
            band: [first, last].map(usize::from),
            refines: bits >> 4 != 0,
            low_bit: (bits & 15).into(),
            restart_interval: self.restart_interval,
            start,
        };
        let band_fits = !frame.is_progressive
            || if first == 0 { last == 0 } else { count == 1 && (first..64).contains(&last) };
        let parts_fit = count > 0
            && scan.parts.len() == usize::from(count)
            && scan.blocks_in_mcu() <= MAX_BLOCKS_IN_MCU;
        (band_fits && parts_fit && scan.low_bit < 14).then_some(scan)
    }

    /// The same guesses as libjpeg makes.
    fn colours(&self, frame: &Frame, components: Components) -> Colours {
        let is_named_rgb = frame.components.iter().map(|part| part.id).eq(*b"RGB");
        let is_rgb = self.jfif.is_none()
            && self.adobe_transform.map_or(is_named_rgb, |transform| transform == 0);
        match (components, frame.components.len()) {
            (Components::YCbCr, 3) => Colours::YCbCr,
            (Components::AsMarked, 3) if !is_rgb => Colours::YCbCr,
            (Components::AsMarked, 4) if self.adobe_transform == Some(2) => Colours::Ycck,
            (Components::AsMarked, 4) => Colours::InvertedCmyk,
            _ => Colours::AsStored,
        }
    }
}
