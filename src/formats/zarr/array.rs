//! A Zarr array: its metadata, and its chunks, each in a file of its own or in a shard.

use std::sync::Arc;

use serde_json::Value;

use super::{
    codecs::{Codecs, name_of},
    not_supported,
    store::{Node, Version},
};
use crate::{
    base::{ReadError, Result, fields::Fields, limits, text::printable},
    codec::compression::unpack::{NumberKind, SampleType},
    formats::shared::memo::Memo,
    io::Bytes,
};

const MAX_AXES: usize = 8;
/// An offset and a length, of eight bytes each.
const INDEX_ENTRY_BYTES: u64 = 16;
/// A shard that is kept open counts for this much besides its index, since it holds a file handle
/// or fetched bytes.
const OPEN_SHARD_BYTES: usize = 1 << 20;
const SHARD_CACHE_BYTES: u64 = 24 << 20;

pub(super) struct Array {
    node: Node,
    pub(super) shape: Vec<u64>,
    /// Of the chunks that are compressed one by one: within a shard, the inner ones.
    pub(super) chunk_shape: Vec<u64>,
    pub(super) sample_type: SampleType,
    /// The value of every element of a chunk that is not stored.
    pub(super) fill: f32,
    pub(super) codecs: Codecs,
    /// What comes before a file's coordinates in its name, and between them.
    key_prefix: String,
    key_separator: &'static str,
    sharding: Option<Sharding>,
}

struct Sharding {
    /// Chunks in a shard along each axis.
    grid: Vec<u64>,
    index_codecs: Codecs,
    index_is_first: bool,
    open: Memo<Vec<u64>, Option<Shard>>,
}

struct Shard {
    bytes: Arc<dyn Bytes>,
    index: Vec<u8>,
}

fn lengths(list: &Value, axes: Option<usize>) -> Result<Vec<u64>> {
    let lengths: Vec<u64> = serde_json::from_value(list.clone()).unwrap_or_default();
    let count_fits =
        (2..=MAX_AXES).contains(&lengths.len()) && axes.is_none_or(|axes| axes == lengths.len());
    if !count_fits || !lengths.iter().all(|length| (1..=limits::MAX_SIDE).contains(length)) {
        return Err(ReadError::damaged("an array has no valid shape or chunk shape"));
    }
    Ok(lengths)
}

fn product(lengths: &[u64]) -> u64 {
    lengths.iter().fold(1, |product, &length| product.saturating_mul(length))
}

/// From NumPy's notation (`<u2`) or Zarr 3's (`uint16`).
fn sample_type(name: &Value) -> Result<SampleType> {
    let text = name_of(name).trim_start_matches(['<', '>', '|']);
    let letters = text.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let number: u32 = text[letters.len()..].parse().unwrap_or(1);
    let bits =
        if letters.len() == 1 || letters == "bool" { number.saturating_mul(8) } else { number };
    let kind = match (letters, bits) {
        ("u" | "uint" | "b" | "bool", 8 | 16 | 32 | 64) => NumberKind::Unsigned,
        ("i" | "int", 8 | 16 | 32 | 64) => NumberKind::Signed,
        ("f" | "float", 16 | 32 | 64) => NumberKind::Float,
        _ => return Err(not_supported(&format!("the data type {name}"))),
    };
    Ok(SampleType::new(bits, kind))
}

fn fill_value(value: &Value) -> f32 {
    match value {
        Value::Number(number) => number.as_f64().unwrap_or(0.0) as f32,
        Value::Bool(is_set) => u8::from(*is_set).into(),
        // "NaN", "Infinity", or the bits of a NaN in hexadecimal.
        Value::String(text) => text.parse().unwrap_or(f32::NAN),
        _ => 0.0,
    }
}

fn separator(given: &Value, default: &'static str) -> &'static str {
    ["/", "."].into_iter().find(|known| given == known).unwrap_or(default)
}

impl Array {
    pub(super) fn open(node: Node) -> Result<Self> {
        let absent = || {
            ReadError::damaged(format!(
                "its array {} is missing",
                printable(node.path.trim_end_matches('/'))
            ))
        };
        let metadata = node.document(".zarray")?.ok_or_else(absent)?;
        let array = match node.version {
            Version::Two => Self::of_version_2(node, &metadata)?,
            Version::Three => Self::of_version_3(node, &metadata)?,
        };
        // Samples may be wider in memory than they are stored.
        let widest =
            u64::from(array.sample_type.bits / 8).max(array.sample_type.in_memory().bytes() as u64);
        limits::check(
            "bytes in a chunk",
            product(&array.chunk_shape).saturating_mul(widest),
            limits::MAX_CHUNK_BYTES,
        )?;
        Ok(array)
    }

    fn of_version_2(node: Node, metadata: &Value) -> Result<Self> {
        let shape = lengths(&metadata["shape"], None)?;
        Ok(Self {
            node,
            chunk_shape: lengths(&metadata["chunks"], Some(shape.len()))?,
            sample_type: sample_type(&metadata["dtype"])?,
            fill: fill_value(&metadata["fill_value"]),
            codecs: Codecs::of_version_2(metadata, shape.len())?,
            key_prefix: String::new(),
            key_separator: separator(&metadata["dimension_separator"], "."),
            sharding: None,
            shape,
        })
    }

    fn of_version_3(node: Node, metadata: &Value) -> Result<Self> {
        let shape = lengths(&metadata["shape"], None)?;
        let (axes, grid, keys) =
            (shape.len(), &metadata["chunk_grid"], &metadata["chunk_key_encoding"]);
        if name_of(grid) != "regular" {
            return Err(not_supported(&format!("the chunk grid \"{}\"", name_of(grid))));
        } else if let Some(transformer) = metadata["storage_transformers"].get(0) {
            return Err(not_supported(&format!(
                "the storage transformer \"{}\"",
                name_of(transformer)
            )));
        }
        let given_separator = &keys["configuration"]["separator"];
        let (key_prefix, key_separator) = match name_of(keys) {
            "v2" => (String::new(), separator(given_separator, ".")),
            "default" => {
                (format!("c{}", separator(given_separator, "/")), separator(given_separator, "/"))
            }
            other => return Err(not_supported(&format!("the chunk key encoding \"{other}\""))),
        };
        let mut chunk_shape = lengths(&grid["configuration"]["chunk_shape"], Some(axes))?;
        let (mut codecs, mut sharding) = (&metadata["codecs"], None);
        if name_of(&codecs[0]) == "sharding_indexed" && codecs.get(1).is_none() {
            let configuration = &codecs[0]["configuration"];
            let shard_shape = std::mem::replace(
                &mut chunk_shape,
                lengths(&configuration["chunk_shape"], Some(axes))?,
            );
            sharding = Some(Sharding::new(configuration, &shard_shape, &chunk_shape)?);
            codecs = &configuration["codecs"];
        }
        Ok(Self {
            node,
            shape,
            chunk_shape,
            sample_type: sample_type(&metadata["data_type"])?,
            fill: fill_value(&metadata["fill_value"]),
            codecs: Codecs::of_version_3(codecs, axes)?,
            key_prefix,
            key_separator,
            sharding,
        })
    }

    pub(super) fn is_sharded(&self) -> bool {
        self.sharding.is_some()
    }

    /// The elements of the chunk at `coordinates` in the grid of chunks, or `None` if it is not stored.
    pub(super) fn read_chunk(&self, coordinates: &[u64]) -> Result<Option<Vec<u8>>> {
        let length = product(&self.chunk_shape) * u64::from(self.sample_type.bits / 8);
        self.stored_chunk(coordinates)?.map(|stored| self.codecs.decode(stored, length)).transpose()
    }

    pub(super) fn stored_chunk(&self, coordinates: &[u64]) -> Result<Option<Vec<u8>>> {
        const MAX_STORED_BYTES: u64 = 2 * limits::MAX_CHUNK_BYTES;
        let Some(sharding) = &self.sharding else {
            return self.node.read(&self.key(coordinates), MAX_STORED_BYTES);
        };
        let places = || coordinates.iter().zip(&sharding.grid);
        let shard_at: Vec<u64> = places().map(|(at, count)| at / count).collect();
        let shard = sharding.open.get_or_read(&shard_at, || {
            self.node
                .open(&self.key(&shard_at))?
                .map(|bytes| sharding.read_index(bytes))
                .transpose()
        })?;
        let Some(Shard { bytes, index }) = &*shard else { return Ok(None) };
        let number = places().fold(0, |number, (at, count)| number * count + at % count);
        let entry = &index[(number * INDEX_ENTRY_BYTES) as usize..];
        let mut entry = if sharding.index_codecs.big_endian {
            Fields::big_endian(entry)
        } else {
            Fields::little_endian(entry)
        };
        let (offset, length) = (entry.unsigned(8)?, entry.unsigned(8)?);
        if offset == u64::MAX && length == u64::MAX {
            return Ok(None);
        }
        limits::check("bytes in a chunk", length, MAX_STORED_BYTES)?;
        bytes.read(offset, length).map(Some)
    }

    fn key(&self, coordinates: &[u64]) -> String {
        let numbers: Vec<String> = coordinates.iter().map(u64::to_string).collect();
        format!("{}{}", self.key_prefix, numbers.join(self.key_separator))
    }
}

impl Sharding {
    fn new(configuration: &Value, shard_shape: &[u64], chunk_shape: &[u64]) -> Result<Self> {
        let pairs = || shard_shape.iter().zip(chunk_shape);
        if pairs().any(|(shard, chunk)| shard % chunk != 0) {
            return Err(ReadError::damaged("an array's shards do not hold whole chunks"));
        }
        let grid: Vec<u64> = pairs().map(|(shard, chunk)| shard / chunk).collect();
        limits::check(
            "chunks in a shard",
            product(&grid),
            limits::MAX_METADATA_BYTES / INDEX_ENTRY_BYTES,
        )?;
        // The index is an array too, with a further axis for the offset and the length.
        let index_codecs = Codecs::of_version_3(&configuration["index_codecs"], grid.len() + 1)?;
        let index_shape = [&grid[..], &[2]].concat();
        if !index_codecs.strides(&index_shape).is_sorted_by(|a, b| a >= b) {
            return Err(not_supported("a transposed shard index"));
        }
        let bytes_of = |shard: &Option<Shard>| {
            shard.as_ref().map_or(0, |shard| shard.index.len() + OPEN_SHARD_BYTES)
        };
        let index_is_first = configuration["index_location"] == "start";
        Ok(Self {
            grid,
            index_codecs,
            index_is_first,
            open: Memo::new(SHARD_CACHE_BYTES, bytes_of),
        })
    }

    fn read_index(&self, bytes: Arc<dyn Bytes>) -> Result<Shard> {
        let length = product(&self.grid) * INDEX_ENTRY_BYTES;
        let stored = self
            .index_codecs
            .fixed_length(length)
            .ok_or_else(|| not_supported("a compressed shard index"))?;
        let start = if self.index_is_first { 0 } else { bytes.size().saturating_sub(stored) };
        let index = self.index_codecs.decode(bytes.read(start, stored)?, length)?;
        Ok(Shard { bytes, index })
    }
}
