//! JPEG 2000, as in ITU-T T.800, with the high-throughput code-blocks of T.814.
//!
//! [`decode`] gives all of a small stream, and [`AreaDecoder`] gives any area of a large one at any
//! of its resolutions, reading only the bytes that the area needs. In this module a *tile* is the
//! standard's: a rectangle of the image that is coded on its own.
//!
//! | Step | Modules |
//! |---|---|
//! | Headers | `boxes`, `codestream`, `segments`, `main_header`, `coding`, `tile_parts` |
//! | Which code-blocks an area needs | `grid`, `layout`, `tile` |
//! | Where their bytes are | `packet_index`, `progression`, `precinct`, `tag_tree` |
//! | Bytes to pixels | `block`, `wavelet`, `components`, `channels`, `colour_space`, `pixels` |

mod area_decoder;
mod block;
mod boxes;
mod cache;
mod channels;
mod codestream;
mod coding;
mod colour_space;
mod components;
mod grid;
mod layout;
mod main_header;
mod marker;
mod packet_index;
mod parsing;
mod pixels;
mod precinct;
mod progression;
mod segments;
mod tag_tree;
mod tile;
mod tile_parts;
mod wavelet;

use std::sync::Arc;

pub(crate) use self::{
    area_decoder::AreaDecoder, boxes::Jp2Boxes, codestream::Codestream, main_header::MainHeader,
    pixels::PixelMapping,
};
use self::{
    grid::reduced,
    parsing::damaged,
    tile::{Request, Tile},
};
use crate::{
    base::{Result, limits},
    raster::{PixelFormat, Raster},
};

/// What another format says of the colours in the JPEG 2000 streams that it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Colours {
    Rgb,
    /// YCbCr, unless the stream has a colour transform of its own. Bio-Formats writes RGB that way
    /// and still calls it YCbCr.
    YCbCr,
    /// YCbCr if OpenJPEG wrote the stream, and otherwise RGB. libvips, which encodes with OpenJPEG,
    /// and Bio-Formats use the same TIFF compression code for the two.
    ByEncoder,
}

/// Decodes a whole codestream or JP2 file that is part of another format, such as a TIFF tile. It
/// must have a component for each sample of `format`, and no more than `max_pixels`.
pub(crate) fn decode(
    stream: Vec<u8>,
    colours: Colours,
    format: PixelFormat,
    max_pixels: u64,
) -> Result<Raster> {
    let place = Jp2Boxes::read(&stream)?.codestream;
    let codestream = Arc::new(Codestream::open(Arc::new(stream), place)?);
    let header = &codestream.header;
    let image = header.grid.image;
    limits::check("pixels", image.area(), max_pixels)?;
    if header.components.len() != format.samples() {
        return Err(damaged("it has the wrong number of components"));
    }
    let is_ycbcr = match colours {
        Colours::Rgb => false,
        Colours::YCbCr => !header.coding.has_colour_transform,
        Colours::ByEncoder => header.is_from_openjpeg,
    };
    let mapping = PixelMapping::verbatim(header, format.sample, is_ycbcr);
    let components = mapping.components();
    let mut whole = Raster::zeroed(image.size().to_u32().cast_unit(), mapping.format);
    for tile in header.grid.tiles_in(image) {
        let request = Request { halvings: 0, area: reduced(tile.area, 0), components: &components };
        let decoded = Tile::open(codestream.clone(), tile)?.decode(request, None)?;
        let part = mapping.pixels(&decoded, request.area);
        let corner = (tile.area.min - image.min).to_point().to_u32().cast_unit();
        whole.copy_from(&part, part.rect(), corner);
    }
    Ok(whole)
}
