//! One file of a slide, and where its frames lie in the slide.

use std::sync::Arc;

use euclid::Point2D;

use super::{
    coding::{CONVERT_DICOM, Coding},
    parser::{DataSet, Parser},
    pixel_data::PixelData,
    tag,
};
use crate::{
    base::{ReadError, Result, advice::unsupported, limits},
    formats::shared::memo::Memo,
    geometry::{LevelSize, LevelSpace, size2},
    io::Bytes,
    source::Level,
};

/// After a preamble of 128 bytes.
pub(super) const SIGNATURE: (usize, &[u8]) = (128, b"DICM");
const WHOLE_SLIDE_CLASS: &str = "1.2.840.10008.5.1.4.1.1.77.1.6";
const IMPLICIT_VR: &str = "1.2.840.10008.1.2";

/// A whole-slide file whose header has been read.
pub(super) struct Instance {
    pub(super) bytes: Arc<dyn Bytes>,
    pub(super) header: DataSet,
    pub(super) uid: String,
    transfer_syntax: String,
    /// Where the header ends. What follows grows with the number of frames, so it is read only
    /// when a frame is needed.
    body_start: u64,
    body: Memo<(), Body>,
}

pub(super) struct Body {
    pub(super) places: Vec<Place>,
    pub(super) pixels: PixelData,
}

/// Where a frame belongs.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) corner: Point2D<i64, LevelSpace>,
    /// An index into this file's optical paths.
    pub(super) path: usize,
    /// The depth in micrometres, and then the focal plane within the file.
    pub(super) depth: (f64, u64),
}

impl Instance {
    pub(super) fn open(bytes: Arc<dyn Bytes>) -> Result<Self> {
        let (offset, signature) = SIGNATURE;
        if bytes.read(offset as u64, signature.len() as u64)? != signature {
            return Err(ReadError::unsupported("it is not a DICOM file"));
        }
        let (meta, start) = Parser::new(&bytes, (offset + signature.len()) as u64, true)
            .read_before(0x0003_0000)?;
        if meta.word(tag::SOP_CLASS, 0) != Some(WHOLE_SLIDE_CLASS) {
            return Err(unsupported(
                "DICOM that is not a whole-slide image",
                "convert it first, for example with `convert IN OUT.png` from ImageMagick",
            ));
        }
        let transfer_syntax = meta.text(tag::TRANSFER_SYNTAX).unwrap_or_default();
        if transfer_syntax.ends_with(".1.2.2") || transfer_syntax.ends_with(".1.2.1.99") {
            return Err(unsupported(
                "DICOM that is big-endian or deflated as a whole",
                CONVERT_DICOM,
            ));
        }
        let parser = Parser::new(&bytes, start, transfer_syntax != IMPLICIT_VR);
        let (header, body_start) = parser.read_before(tag::PER_FRAME_GROUPS)?;
        let uid = meta.text(tag::SOP_INSTANCE).unwrap_or_default();
        Ok(Self {
            bytes,
            header,
            uid,
            transfer_syntax,
            body_start,
            body: Memo::new(u64::MAX, |_| 0),
        })
    }

    pub(super) fn series(&self) -> Option<&[u8]> {
        self.header.bytes(tag::SERIES)
    }

    /// Whether it is a level of the slide, rather than its label, overview or thumbnail.
    pub(super) fn is_level(&self) -> bool {
        self.header.word(tag::IMAGE_TYPE, 2) == Some("VOLUME")
    }

    pub(super) fn size(&self) -> LevelSize {
        let side = |tag: tag::Tag| self.header.unsigned(tag).unwrap_or(0);
        size2(side(tag::TOTAL_COLUMNS), side(tag::TOTAL_ROWS))
    }

    pub(super) fn coding(&self) -> Result<Coding> {
        Coding::read(&self.transfer_syntax, &self.header)
    }

    pub(super) fn frame_count(&self) -> u64 {
        self.header.decimal(tag::NUMBER_OF_FRAMES, 0).unwrap_or(1.0) as u64
    }

    /// Whether its frames fill the grid in a fixed order, so that none says where it is.
    pub(super) fn is_tiled_full(&self) -> bool {
        self.header.word(tag::DIMENSION_ORGANIZATION, 0) == Some("TILED_FULL")
    }

    pub(super) fn focal_planes(&self) -> Option<u64> {
        self.header.unsigned(tag::FOCAL_PLANES).filter(|&count| count > 0)
    }

    /// The identifiers of its optical paths. There is always one.
    pub(super) fn path_names(&self) -> Vec<String> {
        let name = |path: &DataSet| path.text(tag::OPTICAL_PATH_IDENTIFIER).unwrap_or_default();
        let names: Vec<String> = self.header.items(tag::OPTICAL_PATHS).iter().map(name).collect();
        if names.is_empty() { vec![String::new()] } else { names }
    }

    /// Millimetres from column to column, and from row to row. The file gives the rows' first.
    pub(super) fn spacing(&self) -> Option<(f64, f64)> {
        let measures = self.header.first(tag::SHARED_GROUPS)?.first(tag::PIXEL_MEASURES)?;
        measures.decimal(tag::PIXEL_SPACING, 1).zip(measures.decimal(tag::PIXEL_SPACING, 0))
    }

    /// Frames in one focal plane of one optical path.
    pub(super) fn grid(&self) -> Result<Level> {
        Ok(Level::reduced(self.size().cast_unit(), 1, self.coding()?.frame_size))
    }

    pub(super) fn body(&self) -> Result<Arc<Body>> {
        self.body.get_or_read(&(), || self.read_body())
    }

    fn read_body(&self) -> Result<Body> {
        let frames = self.frame_count();
        limits::check("frames", frames, limits::MAX_MOSAIC_PIECES)?;
        if frames > self.bytes.size() {
            return Err(ReadError::damaged("it claims more frames than it has bytes"));
        }
        let mut parser =
            Parser::new(&self.bytes, self.body_start, self.transfer_syntax != IMPLICIT_VR);
        let (paths, mut places, mut extended_table) = (self.path_names(), Vec::new(), None);
        let pixel_data = loop {
            let element = parser.element()?;
            match element.tag {
                tag::PER_FRAME_GROUPS if !self.is_tiled_full() => {
                    parser.for_each_item(element, |groups| {
                        limits::check("or more frames", places.len() as u64 + 1, frames)?;
                        places.extend(self.stated_place(&groups, &paths)?);
                        Ok(())
                    })?
                }
                tag::EXTENDED_OFFSET_TABLE => extended_table = Some(parser.value(element)?),
                tag::PIXEL_DATA => break element,
                _ => parser.skip(element)?,
            }
        };
        if places.is_empty() && (self.is_tiled_full() || frames == self.grid()?.grid().area()) {
            places = self.places_in_order(frames, paths.len() as u64)?;
        }
        if places.len() as u64 != frames {
            return Err(ReadError::damaged("it does not say where each of its frames lies"));
        }
        let native_length = self.coding()?.native_length();
        let pixels = PixelData::open(
            self.bytes.clone(),
            &mut parser,
            pixel_data,
            extended_table,
            frames,
            native_length,
        )?;
        Ok(Body { places, pixels })
    }

    /// Along the rows, then through the focal planes, then through the optical paths. A level that
    /// is split over several files goes on counting from one to the next.
    fn places_in_order(&self, frames: u64, paths: u64) -> Result<Vec<Place>> {
        let (level, planes) = (self.grid()?, self.focal_planes().unwrap_or(1));
        let (grid, first) =
            (level.grid(), self.header.unsigned(tag::CONCATENATION_FRAME_OFFSET).unwrap_or(0));
        if first + frames > grid.area().saturating_mul(planes).saturating_mul(paths) {
            return Err(ReadError::damaged("it has more frames than its size calls for"));
        }
        let place = |number: u64| {
            let (cell, layer) = (number % grid.area(), number / grid.area());
            let corner =
                level.chunk_origin(euclid::point2(cell % grid.width, cell / grid.width)).to_i64();
            Place { corner, path: (layer / planes) as usize, depth: (self.depth(), layer % planes) }
        };
        Ok((first..first + frames).map(place).collect())
    }

    fn stated_place(&self, groups: &DataSet, paths: &[String]) -> Result<Option<Place>> {
        let shared = self.header.first(tag::SHARED_GROUPS);
        let group = |tag: tag::Tag| groups.first(tag).or_else(|| shared?.first(tag));
        let Some(position) = group(tag::PLANE_POSITION) else { return Ok(None) };
        let Some((column, row)) =
            position.signed(tag::COLUMN_POSITION).zip(position.signed(tag::ROW_POSITION))
        else {
            return Ok(None);
        };
        let name = group(tag::OPTICAL_PATH_IDENTIFICATION)
            .and_then(|path| path.text(tag::OPTICAL_PATH_IDENTIFIER));
        let path = match paths.iter().position(|known| Some(known) == name.as_ref()) {
            Some(path) => path,
            None if paths.len() == 1 => 0,
            None => return Err(ReadError::damaged("a frame belongs to none of its optical paths")),
        };
        let depth = (position.decimal(tag::Z_OFFSET, 0).unwrap_or(0.0), 0);
        // Positions are counted from 1.
        Ok(Some(Place { corner: euclid::point2(column - 1, row - 1), path, depth }))
    }

    /// Of the first focal plane, in a file whose frames do not each say.
    pub(super) fn depth(&self) -> f64 {
        let shared = self
            .header
            .first(tag::SHARED_GROUPS)
            .and_then(|groups| groups.first(tag::PLANE_POSITION));
        let given = [self.header.first(tag::MATRIX_ORIGIN), shared].into_iter().flatten();
        given.filter_map(|position| position.decimal(tag::Z_OFFSET, 0)).next().unwrap_or(0.0)
    }
}
