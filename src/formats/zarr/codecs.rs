//! How the elements of a Zarr chunk became its stored bytes.

use serde_json::Value;

use super::not_supported;
use crate::{
    base::{ReadError, Result},
    codec::compression::{Compressor, blosc},
};

/// A step from bytes to bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Step {
    Blosc,
    Stream(Compressor),
    /// A CRC-32C after the data.
    Checksum,
}

pub(super) struct Codecs {
    /// The axes from the one that changes slowest in storage to the one that changes fastest.
    axis_order: Vec<usize>,
    pub(super) big_endian: bool,
    /// In the order that the writer applied them.
    steps: Vec<Step>,
}

/// Zarr 3 gives an extension as its name alone, or as an object with a name.
pub(super) fn name_of(extension: &Value) -> &str {
    extension.as_str().or(extension["name"].as_str()).unwrap_or_default()
}

impl Step {
    fn named(name: &str) -> Result<Self> {
        Ok(match name.trim_start_matches("numcodecs.") {
            "blosc" => Self::Blosc,
            "zstd" => Self::Stream(Compressor::Zstd),
            "gzip" => Self::Stream(Compressor::Gzip),
            "zlib" => Self::Stream(Compressor::Deflate),
            "crc32c" => Self::Checksum,
            other => return Err(not_supported(&format!("the codec \"{other}\""))),
        })
    }
}

impl Codecs {
    /// From a Zarr 2 `.zarray`.
    pub(super) fn of_version_2(array: &Value, axes: usize) -> Result<Self> {
        if let Some(filter) = array["filters"].get(0) {
            return Err(not_supported(&format!("the filter {}", filter["id"])));
        }
        let mut axis_order: Vec<usize> = (0..axes).collect();
        if array["order"] == "F" {
            axis_order.reverse();
        }
        let compressor = &array["compressor"];
        let mut steps = Vec::new();
        if !compressor.is_null() {
            steps.push(Step::named(compressor["id"].as_str().unwrap_or_default())?);
        }
        let big_endian = array["dtype"].as_str().is_some_and(|name| name.starts_with('>'));
        Ok(Self { axis_order, big_endian, steps })
    }

    /// From a Zarr 3 list of codecs.
    pub(super) fn of_version_3(list: &Value, axes: usize) -> Result<Self> {
        let mut codecs =
            Self { axis_order: (0..axes).collect(), big_endian: false, steps: Vec::new() };
        for codec in
            list.as_array().ok_or_else(|| ReadError::damaged("an array lists no codecs"))?
        {
            let configuration = &codec["configuration"];
            match name_of(codec) {
                "bytes" => codecs.big_endian = configuration["endian"] == "big",
                "transpose" => codecs.transpose(&configuration["order"])?,
                other => codecs.steps.push(Step::named(other)?),
            }
        }
        Ok(codecs)
    }

    fn transpose(&mut self, order: &Value) -> Result<()> {
        let order: Vec<usize> = serde_json::from_value(order.clone()).unwrap_or_default();
        if order.len() != self.axis_order.len()
            || !(0..order.len()).all(|axis| order.contains(&axis))
        {
            return Err(ReadError::damaged("an array's transposition is not an order of its axes"));
        }
        self.axis_order = order.iter().map(|&axis| self.axis_order[axis]).collect();
        Ok(())
    }

    /// For each axis, how many elements apart its steps are stored in a chunk of this `shape`.
    pub(super) fn strides(&self, shape: &[u64]) -> Vec<u64> {
        let (mut strides, mut stride) = (vec![0; shape.len()], 1);
        for &axis in self.axis_order.iter().rev() {
            strides[axis] = stride;
            stride *= shape[axis];
        }
        strides
    }

    /// The stored length of `length` bytes, unless they are compressed.
    pub(super) fn fixed_length(&self, length: u64) -> Option<u64> {
        let is_fixed = self.steps.iter().all(|&step| step == Step::Checksum);
        is_fixed.then(|| length + 4 * self.steps.len() as u64)
    }

    /// Undoes the steps, which must give `length` bytes.
    pub(super) fn decode(&self, mut bytes: Vec<u8>, length: u64) -> Result<Vec<u8>> {
        // An inner step may have made the data a little longer.
        let limit = length + length / 8 + 1024;
        for step in self.steps.iter().rev() {
            match step {
                Step::Blosc => bytes = blosc::decompress(&bytes, limit)?,
                Step::Stream(compressor) => bytes = compressor.decompress(&bytes, limit)?,
                Step::Checksum => {
                    let checksum = bytes.split_off(bytes.len().saturating_sub(4));
                    if checksum != crc32c::crc32c(&bytes).to_le_bytes() {
                        return Err(ReadError::damaged(
                            "a chunk or a shard's index fails its checksum",
                        ));
                    }
                }
            }
        }
        if bytes.len() as u64 != length {
            return Err(ReadError::damaged("a chunk is not of the size that its array says"));
        }
        Ok(bytes)
    }
}
