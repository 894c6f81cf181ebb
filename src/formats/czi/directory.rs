//! The segments of a CZI file, and its directory of subblocks.

use euclid::default::{Box2D, Size2D};

use crate::{
    base::{ReadError, Result, fields::Fields, limits},
    geometry::{RasterSize, point2, size2},
    io::Bytes,
};

/// A name of 16 bytes, the bytes allocated and the bytes used.
pub(super) const SEGMENT_HEADER_BYTES: u64 = 32;
const MAX_DIMENSIONS: u64 = 32;
const MAX_DIRECTORY_BYTES: u64 = 512 << 20;

/// The dimensions whose steps are planes, with their names for people.
pub(super) const PLANE_DIMENSIONS: [(u8, &str); 7] = [
    (b'Z', "Z"),
    (b'T', "T"),
    (b'R', "Rotation"),
    (b'I', "Illumination"),
    (b'H', "Phase"),
    (b'V', "View"),
    (b'B', "Block"),
];

/// One stored picture: a camera field, or a tile of the pyramid.
#[derive(Clone)]
pub(super) struct Subblock {
    pub(super) position: u64,
    pub(super) pixel_type: u64,
    pub(super) compression: u64,
    /// In full-resolution pixels, from the stage's origin.
    pub(super) area: Box2D<i64>,
    pub(super) stored_size: RasterSize,
    pub(super) channel: i64,
    pub(super) scene: i64,
    /// Where fields overlap, the one with the higher index is on top.
    pub(super) mosaic_index: i64,
    /// Its place along each of [`PLANE_DIMENSIONS`].
    pub(super) plane: [i32; PLANE_DIMENSIONS.len()],
}

pub(super) struct FileHeader {
    directory: u64,
    metadata: u64,
}

/// The data of the segment at `position`, or as much of it as `limit` allows.
pub(super) fn read_segment(
    bytes: &dyn Bytes,
    position: u64,
    name: &str,
    limit: u64,
) -> Result<Vec<u8>> {
    let header = bytes.read(position, SEGMENT_HEADER_BYTES)?;
    let mut fields = Fields::little_endian(&header);
    if !fields.take(16)?.starts_with(name.as_bytes()) {
        return Err(ReadError::damaged(format!("its {name} segment is not where it should be")));
    }
    let (allocated, used) = (fields.unsigned(8)?, fields.unsigned(8)?);
    bytes.read(position + SEGMENT_HEADER_BYTES, if used == 0 { allocated } else { used }.min(limit))
}

impl FileHeader {
    pub(super) fn read(bytes: &dyn Bytes) -> Result<Self> {
        let data = read_segment(bytes, 0, "ZISRAWFILE", 512)?;
        let mut fields = Fields::little_endian(&data);
        // Versions, two GUIDs and the number of this part.
        fields.take(52)?;
        Ok(Self { directory: fields.unsigned(8)?, metadata: fields.unsigned(8)? })
    }

    pub(super) fn subblocks(&self, bytes: &dyn Bytes) -> Result<Vec<Subblock>> {
        if self.directory == 0 {
            return Err(ReadError::damaged(
                "it has no directory; perhaps the acquisition did not finish",
            ));
        }
        let data = read_segment(bytes, self.directory, "ZISRAWDIRECTORY", MAX_DIRECTORY_BYTES)?;
        let mut fields = Fields::little_endian(&data);
        let count = fields.unsigned(4)?;
        limits::check("subblocks", count, limits::MAX_MOSAIC_PIECES)?;
        fields.take(124)?;
        (0..count).map(|_| Subblock::read(&mut fields)).collect()
    }

    pub(super) fn xml(&self, bytes: &dyn Bytes) -> Result<Vec<u8>> {
        if self.metadata == 0 {
            return Ok(Vec::new());
        }
        let data =
            read_segment(bytes, self.metadata, "ZISRAWMETADATA", limits::MAX_METADATA_BYTES)?;
        let mut fields = Fields::little_endian(&data);
        let length = fields.unsigned(4)?;
        fields.take(252)?;
        Ok(fields.take(length)?.to_vec())
    }
}

impl Subblock {
    fn read(fields: &mut Fields<'_>) -> Result<Self> {
        if fields.take(2)? != b"DV" {
            return Err(ReadError::damaged("its directory is damaged"));
        }
        let (pixel_type, position, file_part) =
            (fields.unsigned(4)?, fields.unsigned(8)?, fields.unsigned(4)?);
        if file_part != 0 {
            return Err(ReadError::unsupported(
                "CZI that is split over several files is not supported; save it from ZEN as one",
            ));
        }
        let compression = fields.unsigned(4)?;
        fields.take(6)?;
        let mut subblock = Self {
            position,
            pixel_type,
            compression,
            area: Box2D::zero(),
            stored_size: RasterSize::zero(),
            channel: 0,
            scene: 0,
            mosaic_index: 0,
            plane: Default::default(),
        };
        let dimensions = fields.unsigned(4)?;
        limits::check("dimensions", dimensions, MAX_DIMENSIONS)?;
        let (mut corner, mut size) = (point2(0, 0), Size2D::zero());
        for _ in 0..dimensions {
            let (letter, start, length) =
                (fields.take(4)?[0], fields.signed(4)?, fields.signed(4)?);
            let (_coordinate, stored) = (fields.take(4)?, fields.unsigned(4)?);
            let stored = if stored == 0 { length as u32 } else { stored as u32 };
            match letter {
                b'X' => {
                    (corner.x, size.width, subblock.stored_size.width) = (start, length, stored)
                }
                b'Y' => {
                    (corner.y, size.height, subblock.stored_size.height) = (start, length, stored)
                }
                b'M' => subblock.mosaic_index = start,
                _ if length > 1 => {
                    return Err(ReadError::unsupported(
                        "CZI with several planes in a subblock, as line scans have, is not supported",
                    ));
                }
                b'C' => subblock.channel = start,
                b'S' => subblock.scene = start,
                _ => {
                    if let Some(index) =
                        PLANE_DIMENSIONS.iter().position(|(known, _)| *known == letter)
                    {
                        subblock.plane[index] = start as i32;
                    }
                }
            }
        }
        if size.is_empty() || subblock.stored_size == size2(0, 0) {
            return Err(ReadError::damaged("a subblock has no size"));
        }
        subblock.area = Box2D::from_origin_and_size(corner, size);
        Ok(subblock)
    }

    /// How many times smaller it is stored, along the side where rounding matters least.
    pub(super) fn reduction(&self) -> f64 {
        let (area, stored) = (self.area.size().to_f64(), self.stored_size.to_f64());
        if area.width > area.height {
            area.width / stored.width
        } else {
            area.height / stored.height
        }
    }
}
