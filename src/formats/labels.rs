//! Any image read as labels: one channel of exact classes, in which 0 stands for none.
//!
//! Only the full resolution is served. Nothing says how a file's own overviews were made, and most
//! writers average them, which invents classes.

use std::sync::Arc;

use crate::{
    base::{ReadError, Result},
    codec::compression::unpack::NumberKind,
    raster::{ColourModel, PixelFormat, Raster, Region, RowSink, Sample},
    source::{Access, ChunkId, Info, LabelKind, Level, Scan, Source, Stretch},
};

const FORMAT: PixelFormat = PixelFormat { sample: Sample::Label, channels: 1, alpha: false };
/// From here on, an `f32` may be a rounded integer.
const FIRST_INEXACT: f32 = (1 << f32::MANTISSA_DIGITS) as f32;

struct Labels {
    image: Arc<dyn Source>,
    info: Info,
    /// The label that the file uses for no data, or else 0.
    no_data: u32,
    /// Whether the file itself holds `f32`, so that no value was rounded on its way here.
    stores_floats: bool,
}

/// `chosen` are the channels that were asked for.
pub(super) fn read_as_labels(image: Arc<dyn Source>, chosen: &[usize]) -> Result<Arc<dyn Source>> {
    let stored = image.info();
    if image.scan().is_some_and(Scan::builds_index) {
        return Err(ReadError::unsupported(
            "JPEG changes values, so it cannot hold labels; save the mask as PNG or TIFF",
        ));
    }
    if let (ColourModel::Grey | ColourModel::Rgb, [channel, ..]) = (stored.model, chosen)
        && (*channel > 0 || stored.model == ColourModel::Rgb)
    {
        return Err(ReadError::Absent(format!(
            "it has no separate channel {} to take labels from",
            channel + 1
        )));
    }
    let number_kind = stored.stored_type.map(|stored| stored.kind);
    let kind = match (stored.pixels.channels, stored.pixels.sample) {
        (1, Sample::F32) if number_kind != Some(NumberKind::Unsigned) => LabelKind::Signed,
        (1, _) if number_kind == Some(NumberKind::Signed) => LabelKind::Signed,
        (1, _) => LabelKind::Unsigned,
        (3, Sample::U8) => LabelKind::Colour,
        _ => {
            return Err(ReadError::unsupported(
                "labels must be one channel of whole numbers, or 8-bit RGB",
            ));
        }
    };
    let mut info = Info {
        pixels: FORMAT,
        model: ColourModel::Grey,
        icc_profile: None,
        linear_light: false,
        // No contrast applies to labels. With a range given, none is measured.
        range: Some([0.0, 1.0]),
        doubt: None,
        stretch: Stretch::Linear,
        channels: Vec::new(),
        bands: None,
        labels: Some(kind),
        ..stored.clone()
    };
    if let ([loaded], 2.., []) = (&stored.loaded_channels[..], stored.channels.len(), chosen) {
        info.warn(format!(
            "its labels are taken from channel {} of {}",
            loaded + 1,
            stored.channels.len()
        ));
    }
    let bits = stored.stored_type.map_or(0, |stored| stored.bits);
    if bits > u32::BITS && stored.pixels.sample == Sample::Label {
        info.warn(format!("its labels have {bits} bits, and are told apart by the lowest 32"));
    }
    if stored.details.iter().any(|(name, value)| name == "Compression" && value == "JPEG") {
        info.warn("JPEG has changed its values, so labels are wrong along their edges");
    }
    let no_data = stored.no_data.filter(|_| stored.pixels.sample == Sample::Label);
    let no_data = no_data.map_or(0, |value| value as i64 as u32);
    let stores_floats = number_kind == Some(NumberKind::Float) && bits <= 32;
    Ok(Arc::new(Labels { image, info, no_data, stores_floats }))
}

impl Labels {
    fn convert(&self, Region { raster, flaws }: Region) -> Region {
        let format = raster.format;
        let mut labels = Raster::zeroed(raster.size(), FORMAT);
        let pixels = raster.bytes.chunks_exact(format.bytes());
        for (out, pixel) in labels.bytes.as_chunks_mut().0.iter_mut().zip(pixels) {
            match self.label(pixel, format) {
                Ok(label) => *out = label.to_ne_bytes(),
                Err(cause) => return Region::unread(raster.size(), FORMAT, cause),
            }
        }
        Region { raster: labels, flaws }
    }

    #[inline]
    fn label(&self, pixel: &[u8], format: PixelFormat) -> Result<u32> {
        let PixelFormat { sample, channels, alpha } = format;
        if alpha && sample.value(&pixel[channels * sample.bytes()..]) == 0.0 {
            return Ok(0);
        }
        Ok(match sample {
            Sample::U8 if channels == 3 => u32::from_be_bytes([0, pixel[0], pixel[1], pixel[2]]),
            Sample::U8 | Sample::U16 => sample.value(pixel) as u32,
            Sample::Label => match u32::from_ne_bytes(pixel.as_chunks().0[0]) {
                label if label == self.no_data => 0,
                label => label,
            },
            Sample::F32 => self.label_of_float(sample.value(pixel))?,
        })
    }

    fn label_of_float(&self, value: f32) -> Result<u32> {
        let limit = if self.stores_floats { i32::MAX as f32 } else { FIRST_INEXACT };
        if !value.is_finite() {
            Ok(0)
        } else if value.fract() != 0.0 {
            Err(ReadError::unsupported("its values are not whole numbers, so they are not labels"))
        } else if value.abs() >= limit {
            Err(ReadError::unsupported(format!(
                "labels of {limit} or more cannot be read exactly from it; save them as integers in a TIFF"
            )))
        } else {
            Ok((value as i32).cast_unsigned())
        }
    }
}

impl Source for Labels {
    fn info(&self) -> &Info {
        &self.info
    }

    fn levels(&self) -> &[Level] {
        self.image.levels().get(..1).unwrap_or_default()
    }

    fn read_chunk(&self, id: ChunkId) -> Result<Region> {
        Ok(self.convert(self.image.read_chunk(id)?))
    }

    fn access(&self) -> Access {
        self.image.access()
    }

    fn set_memory_budget(&self, bytes: u64) {
        self.image.set_memory_budget(bytes);
    }

    fn fetch_ahead(&self, ids: &[ChunkId]) {
        self.image.fetch_ahead(ids);
    }

    /// Where there are levels, the image's scan gives an average of them.
    fn scan(&self) -> Option<&dyn Scan> {
        self.image.levels().is_empty().then_some(self)
    }
}

impl Scan for Labels {
    fn level(&self) -> Level {
        Level::reduced(self.info.stored_size, 1, (1, 1).into())
    }

    fn run(&self, sink: &mut RowSink<'_>) -> Result<()> {
        let scan =
            self.image.scan().ok_or_else(|| ReadError::damaged("it has no pixels to read"))?;
        scan.run(&mut |band| sink(self.convert(band)))
    }
}
