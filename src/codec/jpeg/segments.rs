//! The marker segments before and between scans: T.81, annex B.

use std::{
    collections::BTreeMap,
    sync::{Arc, LazyLock},
};

use euclid::size2;

use super::{
    fault::malformed,
    header::{
        ColourTransform, FrameHeader, MAX_BLOCKS_IN_MCU, QuantisationTable, ScanComponent,
        ScanHeader,
    },
    huffman::HuffmanTable,
    marker::*,
};
use crate::{
    base::{
        ReadError, Result,
        advice::{CONVERT_WITH_VIPS, unsupported},
        limits,
    },
    io::Bytes,
};

/// Segments in a file. Each stray byte between them counts as one.
const MAX_SEGMENTS: u64 = 1 << 16;
/// The standard's limit on Al.
const MAX_LOW_BIT: u32 = 13;
const CONVERT_WITH_FFMPEG: &str = "convert it with `ffmpeg -i IN OUT.png`";

/// By class, then by number.
type HuffmanTables = [[Option<Arc<HuffmanTable>>; 4]; 2];
const DC_CLASS: usize = 0;
const AC_CLASS: usize = 1;

/// The example tables of annex K, which Motion JPEG frames use without including them. They are
/// read from a one-pixel stream, since the `jpeg-encoder` crate writes the same tables.
static DEFAULT_TABLES: LazyLock<HuffmanTables> = LazyLock::new(|| {
    let (mut stream, mut parser) = (Vec::new(), SegmentParser::default());
    jpeg_encoder::Encoder::new(&mut stream, 50)
        .encode(&[0; 3], 1, 1, jpeg_encoder::ColorType::Rgb)
        .expect("one black pixel should encode");
    parser.read_to_scan(&stream, 0).expect("the crate should write a valid stream");
    parser.huffman_tables
});

/// What a JPEG stream's components are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Components {
    /// Whatever its markers say. Gives grey, RGB, or CMYK in which zero is no ink.
    AsMarked,
    /// YCbCr, whatever its markers say. Gives RGB.
    YCbCr,
    /// To be given as they are stored, with no colour transform or inversion.
    Raw,
}

/// Everything up to the first scan's data.
pub(crate) struct JpegHeaders {
    pub(crate) frame: FrameHeader,
    pub(super) transform: ColourTransform,
    pub(super) first_scan: ScanHeader,
    /// In the state that it reached at the first scan, from which it can go on to the others.
    pub(super) parser: SegmentParser,
}

/// Reads segments, and keeps what they define.
#[derive(Clone, Default)]
pub(super) struct SegmentParser {
    frame: Option<FrameHeader>,
    huffman_tables: HuffmanTables,
    quantisation_tables: [Option<QuantisationTable>; 4],
    restart_interval: usize,
    adobe_transform: Option<u8>,
    jfif: Option<JfifDensity>,
    exif: Option<Vec<u8>>,
    /// By their sequence numbers.
    icc_parts: BTreeMap<u8, Vec<u8>>,
    segments_read: u64,
}

#[derive(Clone, Copy)]
struct JfifDensity {
    /// 1 for pixels per inch, 2 for pixels per centimetre, 0 for only an aspect ratio.
    unit: u8,
    across: u16,
    down: u16,
}

impl JpegHeaders {
    /// `tables` is a stream of only tables, which `bytes` may rely on.
    pub(crate) fn read(
        tables: Option<&[u8]>,
        bytes: &dyn Bytes,
        components: Components,
    ) -> Result<Self> {
        let mut parser = SegmentParser::default();
        if let Some(tables) = tables {
            // Some writers leave out the EOI marker, so an error here is ignored. If a table that
            // matters was lost, the scan header reports it.
            _ = parser.read_to_scan(&tables.to_vec(), 0);
        }
        if bytes.read(0, 2)? != [0xff, SOI] {
            return Err(malformed("start marker"));
        }
        let first_scan = parser.read_to_scan(bytes, 2)?.ok_or_else(|| malformed("image data"))?;
        let frame = parser.frame.clone().ok_or_else(|| malformed("frame header"))?;
        let transform = parser.colour_transform(&frame, components);
        Ok(Self { frame, transform, first_scan, parser })
    }

    /// Whether the first scan is the whole image.
    pub(crate) fn is_one_scan(&self) -> bool {
        !self.frame.is_progressive
            && self.first_scan.components.len() == self.frame.components.len()
    }

    pub(crate) fn exif(&self) -> Option<&[u8]> {
        self.parser.exif.as_deref()
    }

    pub(crate) fn icc_profile(&self) -> Option<Vec<u8>> {
        let parts = &self.parser.icc_parts;
        (!parts.is_empty()).then(|| parts.values().flatten().copied().collect())
    }

    /// Across and down, as stored.
    pub(crate) fn pixels_per_metre(&self) -> Option<[f64; 2]> {
        let JfifDensity { unit, across, down } = self.parser.jfif?;
        match unit {
            1 => Some([across, down].map(|per_inch| f64::from(per_inch) / 0.0254)),
            2 => Some([across, down].map(|per_centimetre| f64::from(per_centimetre) * 100.0)),
            _ => None,
        }
    }
}

fn big_endian(bytes: &[u8]) -> usize {
    bytes.iter().fold(0, |sum, &byte| sum << 8 | usize::from(byte))
}

/// Refuses the coding process that a marker announces, unless it is one that is decoded here.
fn check_process(marker: u8) -> Result<()> {
    Err(match marker {
        SOF3 => unsupported("lossless JPEG", CONVERT_WITH_FFMPEG),
        SOF5..=SOF7 | DHP => unsupported("hierarchical JPEG", CONVERT_WITH_VIPS),
        SOF9..=SOF15 => unsupported("arithmetic-coded JPEG", "`jpegtran` recodes it without loss"),
        SOF55 => unsupported("JPEG-LS", CONVERT_WITH_FFMPEG),
        _ => return Ok(()),
    })
}

impl SegmentParser {
    /// Reads the segments from offset `at` up to the next scan's data. `None` at the EOI marker.
    pub(super) fn read_to_scan(
        &mut self,
        bytes: &dyn Bytes,
        mut at: u64,
    ) -> Result<Option<ScanHeader>> {
        loop {
            self.segments_read += 1;
            limits::check("JPEG segments", self.segments_read, MAX_SEGMENTS)?;
            let head = bytes.read(at, bytes.size().saturating_sub(at).min(4))?;
            // The length counts its own two bytes, and not the marker's.
            let (marker, length) = match head[..] {
                [0xff, EOI, ..] => return Ok(None),
                [0xff, marker @ (SOF0..=SOF15 | SOS..=COM), high, low] => {
                    (marker, u64::from(u16::from_be_bytes([high, low])).max(2))
                }
                // Padding, a stray byte, or a marker that has no segment.
                [_, _, _, ..] => {
                    at += 1;
                    continue;
                }
                _ => return Err(ReadError::cut_short()),
            };
            let body = bytes.read(at + 4, length - 2)?;
            at += 2 + length;
            check_process(marker)?;
            match marker {
                SOS => {
                    let Some(scan) = self.parse_scan_header(&body, at) else {
                        return Err(malformed("scan header, or a table that it needs,"));
                    };
                    return Ok(Some(scan));
                }
                SOF0..=SOF2 if self.frame.is_some() => return Err(malformed("frame header")),
                SOF0..=SOF2 => self.frame = Some(FrameHeader::parse(&body, marker == SOF2)?),
                DHT => self.read_dht(&body).ok_or_else(|| malformed("Huffman table"))?,
                DQT => self.read_dqt(&body).ok_or_else(|| malformed("quantisation table"))?,
                DRI => self.restart_interval = body.get(..2).map_or(0, big_endian),
                _ => self.read_application_data(marker, &body),
            }
        }
    }

    /// `None` if the segment is not valid.
    fn read_dht(&mut self, mut body: &[u8]) -> Option<()> {
        while let Some(&which) = body.split_off_first() {
            let (class, number) = (usize::from(which >> 4), usize::from(which & 15));
            let counts = body.split_off(..16)?;
            let symbols = body.split_off(..counts.iter().copied().map(usize::from).sum())?;
            let slot = self.huffman_tables.get_mut(class)?.get_mut(number)?;
            *slot = Some(Arc::new(HuffmanTable::new(counts, symbols)?));
        }
        Some(())
    }

    /// `None` if the segment is not valid.
    fn read_dqt(&mut self, mut body: &[u8]) -> Option<()> {
        while let Some(&which) = body.split_off_first() {
            let (precision, number) = (which >> 4, usize::from(which & 15));
            let width = if precision == 0 { 1 } else { 2 };
            let steps = body.split_off(..64 * width)?;
            let step = |index: usize| big_endian(&steps[index * width..][..width]) as f32;
            *self.quantisation_tables.get_mut(number)? = Some(std::array::from_fn(step));
        }
        Some(())
    }

    fn read_application_data(&mut self, marker: u8, body: &[u8]) {
        match marker {
            APP0 => {
                if let Some(&[_, _, unit, x0, x1, y0, y1, ..]) = body.strip_prefix(b"JFIF\0") {
                    let (across, down) =
                        (u16::from_be_bytes([x0, x1]), u16::from_be_bytes([y0, y1]));
                    self.jfif = Some(JfifDensity { unit, across, down });
                }
            }
            APP1 if body.starts_with(b"Exif\0") && self.exif.is_none() => {
                self.exif = Some(body.to_vec());
            }
            APP2 => {
                if let Some([number, _count, part @ ..]) = body.strip_prefix(b"ICC_PROFILE\0") {
                    self.icc_parts.insert(*number, part.to_vec());
                }
            }
            APP14 if body.starts_with(b"Adobe") => self.adobe_transform = body.get(11).copied(),
            _ => {}
        }
    }

    /// `None` if the segment is not valid, or needs a table that has not been defined.
    fn parse_scan_header(&self, body: &[u8], data_start: u64) -> Option<ScanHeader> {
        let frame = self.frame.as_ref()?;
        let (&count, rest) = body.split_first()?;
        let (list, &progression) = rest.split_last_chunk()?;
        let mut components: Vec<ScanComponent> = Vec::new();
        for &[id, tables] in list.as_chunks().0 {
            // Some writers give every component the same id, so take the first that is still free.
            let is_free = |index: usize| components.iter().all(|taken| taken.index != index);
            let mut candidates = frame.components.iter().enumerate();
            let (index, component) =
                candidates.find(|(index, component)| component.id == id && is_free(*index))?;
            components.push(ScanComponent {
                index,
                sampling: if count == 1 { size2(1, 1) } else { component.sampling },
                dc: self.huffman_table(DC_CLASS, tables >> 4)?,
                ac: self.huffman_table(AC_CLASS, tables & 15)?,
                quantisation: self.quantisation_tables[component.quantisation_table]?,
            });
        }
        // A sequential scan codes all bits of all coefficients, whatever its header says.
        let [first, last, bits] = if frame.is_progressive { progression } else { [0, 63, 0] };
        let scan = ScanHeader {
            components,
            first_coefficient: first.into(),
            last_coefficient: last.into(),
            is_refinement: bits >> 4 != 0,
            low_bit: (bits & 15).into(),
            restart_interval: self.restart_interval,
            data_start,
        };
        // A progressive scan has either DC terms alone, or AC coefficients of one component.
        let is_dc_scan = first == 0 && last == 0;
        let is_ac_scan = first > 0 && count == 1 && (first..64).contains(&last);
        let is_valid = (!frame.is_progressive || is_dc_scan || is_ac_scan)
            && count > 0
            && scan.components.len() == usize::from(count)
            && scan.blocks_in_mcu() <= MAX_BLOCKS_IN_MCU
            && scan.low_bit <= MAX_LOW_BIT;
        is_valid.then_some(scan)
    }

    fn huffman_table(&self, class: usize, number: u8) -> Option<Arc<HuffmanTable>> {
        let number = usize::from(number);
        match self.huffman_tables[class].get(number)? {
            Some(table) => Some(table.clone()),
            // The first default is for luma, and the second for chroma.
            None => DEFAULT_TABLES[class][number.min(1)].clone(),
        }
    }

    /// The standard does not say what the components are. These are the guesses that libjpeg makes.
    fn colour_transform(&self, frame: &FrameHeader, components: Components) -> ColourTransform {
        let is_rgb = match (self.jfif, self.adobe_transform) {
            (Some(_), _) => false,
            (None, Some(transform)) => transform == 0,
            (None, None) => frame.components.iter().map(|component| component.id).eq(*b"RGB"),
        };
        match (components, frame.components.len()) {
            (Components::YCbCr, 3) => ColourTransform::YCbCr,
            (Components::AsMarked, 3) if !is_rgb => ColourTransform::YCbCr,
            (Components::AsMarked, 4) if self.adobe_transform == Some(2) => ColourTransform::Ycck,
            (Components::AsMarked, 4) => ColourTransform::InvertedCmyk,
            _ => ColourTransform::None,
        }
    }
}
