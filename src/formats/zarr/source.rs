//! One plane of an OME-Zarr image, cut out of its arrays' chunks.

use super::{array::Array, multiscale::Axes};
use crate::{
    base::Result,
    codec::compression::{
        predictor::Predictor,
        unpack::{RowPacking, SampleType},
    },
    geometry::RasterSize,
    raster::{Raster, Region, samples},
    source::{Access, ChunkId, Info, Level, Source},
};

pub(super) struct ZarrSource {
    pub(super) info: Info,
    pub(super) levels: Vec<Level>,
    /// One for each level.
    pub(super) arrays: Vec<Array>,
    /// That of every array, as it is to be unpacked.
    pub(super) sample_type: SampleType,
    pub(super) axes: Axes,
    /// The plane's place along each of [`Axes::others`], in the first array.
    pub(super) steps: Vec<usize>,
    /// Which of the file's channels the rasters hold.
    pub(super) channels: Vec<usize>,
    pub(super) access: Access,
}

impl ZarrSource {
    /// The indices in the level's array of the first element of a chunk's channel.
    fn first_element(&self, id: ChunkId, channel: usize) -> Vec<u64> {
        let (shape, origin) =
            (&self.arrays[id.level].shape, self.levels[id.level].chunk_origin(id.cell));
        let mut element = vec![0; shape.len()];
        (element[self.axes.x], element[self.axes.y]) = (origin.x, origin.y);
        if let Some(axis) = self.axes.channel {
            element[axis] = channel as u64;
        }
        // A volume's coarser levels may have fewer planes too. The one that holds ours serves.
        for (&axis, &step) in self.axes.others.iter().zip(&self.steps) {
            let middle = (step as f64 + 0.5) / self.arrays[0].shape[axis] as f64;
            element[axis] = (middle * shape[axis] as f64) as u64;
        }
        element
    }

    /// The samples of `size` pixels from `element` on, out of the chunk that holds them.
    fn slice(&self, array: &Array, chunk: &[u8], element: &[u64], size: RasterSize) -> Raster {
        let (strides, bytes) =
            (array.codecs.strides(&array.chunk_shape), array.sample_type.bits as usize / 8);
        let within = element.iter().zip(&array.chunk_shape).map(|(at, length)| at % length);
        let first: u64 = within.zip(&strides).map(|(at, stride)| at * stride).sum();
        let (width, step) = (size.width as usize, strides[self.axes.x] as usize);
        let mut packed = Vec::with_capacity(size.to_usize().area() * bytes);
        for y in 0..u64::from(size.height) {
            let row = &chunk[(first + y * strides[self.axes.y]) as usize * bytes..];
            if step == 1 {
                packed.extend_from_slice(&row[..width * bytes]);
            } else {
                row.chunks(bytes)
                    .step_by(step)
                    .take(width)
                    .for_each(|sample| packed.extend_from_slice(sample));
            }
        }
        let packing = RowPacking {
            width: size.width,
            channels: 1,
            sample_type: self.sample_type,
            big_endian: array.codecs.big_endian,
            predictor: Predictor::None,
        };
        packing.unpack(packed)
    }
}

impl Source for ZarrSource {
    fn info(&self) -> &Info {
        &self.info
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn read_chunk(&self, id: ChunkId) -> Result<Region> {
        let (array, size) = (&self.arrays[id.level], self.levels[id.level].chunk_extent(id.cell));
        let mut raster = Raster::zeroed(size, self.info.pixels);
        // One stored chunk may hold several channels, so the last one read is kept.
        let (mut held_at, mut held) = (Vec::new(), None);
        for (position, &channel) in self.channels.iter().enumerate() {
            let element = self.first_element(id, channel);
            let at: Vec<u64> =
                element.iter().zip(&array.chunk_shape).map(|(at, length)| at / length).collect();
            if at != held_at {
                held = array.read_chunk(&at)?;
                held_at = at;
            }
            let Some(chunk) = &held else {
                samples::map_channel(&mut raster, position, |_| array.fill);
                continue;
            };
            let plane = self.slice(array, chunk, &element, size);
            if self.channels.len() == 1 {
                return Ok(plane.into());
            }
            samples::copy_channels(&plane, 0, &mut raster, position, 1);
        }
        Ok(raster.into())
    }

    fn access(&self) -> Access {
        self.access
    }
}
