//! FITS, astronomy's format: plain, gzipped, or compressed tile by tile.
//!
//! A file is a run of header and data units (HDUs). Each slice of each HDU that holds an image is a
//! plane. The first stored row is the bottom of the picture.

mod gzip;
mod header;
mod plain;
mod quantisation;
mod table;
mod tiled;
mod values;
mod wcs;

use std::sync::Arc;

use self::{
    gzip::Gunzipped,
    header::Hdu,
    plain::{GzippedImage, PlainImage},
    tiled::TiledImage,
    values::Scaling,
};
use super::{
    Input,
    shared::{
        access_of,
        planes::PlaneAxes,
        rows::{self, RawRows, Reading},
    },
};
use crate::{
    base::{ReadError, Result, advice::unsupported, limits},
    geometry::{Orientation, size2},
    io::Bytes,
    raster::PixelFormat,
    source::{Info, Selection, Source, Stretch},
    world::World,
};

pub(super) const SIGNATURE: &[u8] = b"SIMPLE  =";
const GZIP_SIGNATURE: &[u8] = b"\x1f\x8b";

pub(super) fn is_gzipped_fits(input: &Input) -> Result<bool> {
    let content_start = || Gunzipped::new(input.bytes()).read(0, SIGNATURE.len() as u64);
    Ok(input.has(0, GZIP_SIGNATURE) && content_start().is_ok_and(|start| start == SIGNATURE))
}

/// An HDU that holds an image.
struct ImageHdu {
    hdu: Hdu,
    name: String,
    is_compressed: bool,
    axes: Vec<u64>,
    slices: PlaneAxes,
}

impl ImageHdu {
    /// `None` for a table, a spectrum, or an HDU with no data. `number` is counted from 0.
    fn new(hdu: Hdu, number: usize) -> Result<Option<Self>> {
        let is_compressed = hdu.is_true("ZIMAGE");
        if !is_compressed && !matches!(hdu.text("XTENSION"), None | Some("IMAGE" | "IUEIMAGE")) {
            return Ok(None);
        }
        let axes = hdu.axes(if is_compressed { "ZNAXIS" } else { "NAXIS" })?;
        if axes.len() < 2 || axes.contains(&0) {
            return Ok(None);
        }
        let mut slices = PlaneAxes::default();
        for (axis, &length) in (3..).zip(&axes[2..]) {
            let kind = hdu.text(&format!("CTYPE{axis}")).filter(|kind| !kind.is_empty());
            slices.push_numbered(kind.unwrap_or("Slice"), length)?;
        }
        let name = match hdu.text("EXTNAME") {
            Some(name) => format!("HDU {number} ({name})"),
            None => format!("HDU {number}"),
        };
        Ok(Some(Self { hdu, name, is_compressed, axes, slices }))
    }

    fn plane_names(&self) -> Vec<String> {
        if self.slices.count() == 1 {
            return vec![self.name.clone()];
        }
        self.slices.names().iter().map(|slice| format!("{}, {slice}", self.name)).collect()
    }
}

/// What the headers of a whole file say.
struct Contents {
    planes: Vec<String>,
    /// The HDU of the selected plane, and which of its slices that is.
    selected: Option<(ImageHdu, usize)>,
    /// Why the list of planes may be incomplete.
    fault: Option<ReadError>,
}

impl Contents {
    fn read(bytes: &dyn Bytes, gzip: Option<&Gunzipped>, plane: usize) -> Result<Self> {
        let mut contents = Self { planes: Vec::new(), selected: None, fault: None };
        let mut start = Some(0);
        let mut number = 0;
        while let Some(at) = start {
            limits::check("or more HDUs", number as u64, limits::MAX_PLANES)?;
            start = match contents.add_hdu(bytes, at, number, plane) {
                Ok(end) => has_extension_at(bytes, gzip, end)?.then_some(end),
                Err(error) if error.is_in_data() && contents.selected.is_some() => {
                    contents.fault = Some(error);
                    None
                }
                Err(error) => return Err(error),
            };
            number += 1;
        }
        Ok(contents)
    }

    /// Returns where the HDU ends.
    fn add_hdu(
        &mut self,
        bytes: &dyn Bytes,
        start: u64,
        number: usize,
        plane: usize,
    ) -> Result<u64> {
        let hdu = Hdu::read(bytes, start)?;
        let end = hdu.end()?;
        if let Some(image) = ImageHdu::new(hdu, number)? {
            let first = self.planes.len();
            limits::check(
                "or more planes",
                (first + image.slices.count()) as u64,
                limits::MAX_PLANES,
            )?;
            self.planes.extend(image.plane_names());
            if (first..self.planes.len()).contains(&plane) {
                self.selected = Some((image, plane - first));
            }
        }
        Ok(end)
    }
}

fn has_extension_at(bytes: &dyn Bytes, gzip: Option<&Gunzipped>, offset: u64) -> Result<bool> {
    // This spares decompressing a whole image only to learn that nothing follows it.
    if let Some(gzip) = gzip
        && gzip.ends_at(offset)?
    {
        return Ok(false);
    }
    match bytes.read(offset, 8) {
        Ok(keyword) => Ok(keyword == b"XTENSION"),
        Err(error) if error.is_in_data() => Ok(false),
        Err(error) => Err(error),
    }
}

pub(super) fn open(input: &Input, selection: &Selection) -> Result<Arc<dyn Source>> {
    let gzip = input.has(0, GZIP_SIGNATURE).then(|| Arc::new(Gunzipped::new(input.bytes())));
    let bytes = gzip.clone().map_or(input.bytes(), |stream| stream as Arc<dyn Bytes>);
    let Contents { planes, selected, fault } =
        Contents::read(&*bytes, gzip.as_deref(), selection.plane)?;
    selection.check_plane(planes.len().max(1))?;
    let (image, slice) = selected.ok_or_else(|| {
        ReadError::unsupported(
            "this FITS file holds no image, only tables, spectra or HEALPix maps",
        )
    })?;
    let scaling = Scaling::read(&image.hdu, image.is_compressed, selection.values)?;
    let mut info = describe(&image, scaling);
    limits::check_size(info.stored_size, limits::MAX_SCAN_SIZE)?;
    if planes.len() > 1 {
        info.planes = planes;
    }
    if let Some(fault) = fault {
        info.warn(format!("later HDUs are not listed: {fault}"));
    }

    let (format, in_place) = (info.pixels, Reading::InPlace(access_of(&*bytes)));
    if image.is_compressed {
        if gzip.is_some() {
            return Err(unsupported(
                "tile-compressed FITS inside gzip",
                "unpack it first, for example with `gunzip -k IN`",
            ));
        }
        let steps = image.slices.steps_of(&Selection { plane: slice, ..Selection::default() })?;
        let tiles = TiledImage::open(bytes, &image.hdu, &steps, scaling, format)?;
        let unit = tiles.unit();
        return rows::serve(info, tiles, in_place, unit);
    }
    let (size, pixel_bytes) = (info.stored_size, scaling.stored_bytes() as u64);
    let start = image.hdu.data_start + slice as u64 * size.area() * pixel_bytes;
    let rows = RawRows { start, row_bytes: size.width * pixel_bytes, pixel_bytes };
    let image = PlainImage { bytes, rows, scaling, format };
    match gzip {
        Some(stream) => rows::serve(
            info,
            GzippedImage { image, stream, height: size.height },
            Reading::InOrder,
            size2(1, 1),
        ),
        None => rows::serve(info, image, in_place, size2(1, 1)),
    }
}

fn describe(image: &ImageHdu, scaling: Scaling) -> Info {
    let hdu = &image.hdu;
    let pixels = PixelFormat { sample: scaling.sample(), channels: 1, alpha: false };
    let mut info = Info {
        orientation: Orientation { mirror_y: true, ..Orientation::default() },
        range: None,
        stretch: Stretch::Asinh,
        pixel_size: wcs::pixel_size(hdu),
        world: wcs::tangent_projection(hdu).map(|sky| World::Sky(Box::new(sky))),
        stored_type: scaling.physical_type(),
        no_data: scaling.no_data(),
        ..Info::picture("FITS", size2(image.axes[0], image.axes[1]), pixels)
    };
    info.add_detail("BITPIX", scaling.bitpix);
    let details = [
        ("Compression", "ZCMPTYPE"),
        ("Unit", "BUNIT"),
        ("Object", "OBJECT"),
        ("Telescope", "TELESCOP"),
        ("Filter", "FILTER"),
        ("Reference system", "RADESYS"),
        ("Equinox", "EQUINOX"),
    ];
    for (name, keyword) in details {
        if let Some(value) = hdu.text(keyword).filter(|value| !value.is_empty()) {
            info.add_detail(name, value);
        }
    }
    info
}
