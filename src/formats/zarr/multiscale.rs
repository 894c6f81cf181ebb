//! An OME-Zarr image: what its axes mean, its levels, and how its channels are to be shown.

use serde_json::Value;

use super::{array::Array, not_supported, store::Node};
use crate::{
    base::{ReadError, Result, limits},
    formats::shared::{hex_colour, planes::PlaneAxes},
    geometry::{LevelSize, StoredSize, StoredVector, size2, vec2},
    source::{Channel, Level, PixelSize},
};

/// Which of an array's axes is which.
pub(super) struct Axes {
    pub(super) x: usize,
    pub(super) y: usize,
    pub(super) channel: Option<usize>,
    /// Z, time and any other, from the last to the first.
    pub(super) others: Vec<usize>,
    names: Vec<String>,
}

pub(super) struct Multiscale {
    node: Node,
    attributes: Value,
    pub(super) axes: Axes,
    /// The full resolution.
    pub(super) base: Array,
}

impl Axes {
    fn read(listed: &Value, count: usize) -> Result<Self> {
        // Version 0.3 lists only names, and before it the axes were always these.
        let fixed = Value::from(vec!["t", "c", "z", "y", "x"]);
        let listed = listed.as_array().or(fixed.as_array()).map_or(&[][..], Vec::as_slice);
        let name = |axis: &Value| {
            axis.as_str().or(axis["name"].as_str()).unwrap_or_default().to_uppercase()
        };
        let names: Vec<String> = listed.iter().map(name).collect();
        if names.len() != count {
            return Err(ReadError::damaged("it lists other axes than its arrays have"));
        }
        let named = |wanted: &str| names.iter().position(|name| name == wanted);
        let (x, y) = named("X").zip(named("Y")).unwrap_or((count - 1, count - 2));
        let channel = listed.iter().position(|axis| axis["type"] == "channel").or(named("C"));
        let channel = channel.filter(|&axis| axis != x && axis != y);
        let others = (0..count)
            .rev()
            .filter(|&axis| axis != x && axis != y && Some(axis) != channel)
            .collect();
        Ok(Self { x, y, channel, others, names })
    }
}

impl Multiscale {
    pub(super) fn open(node: Node, attributes: Value) -> Result<Self> {
        let multiscale = &attributes["multiscales"][0];
        if multiscale.get("coordinateSystems").is_some() {
            return Err(not_supported("coordinate systems (version 0.6)"));
        }
        let base = open_dataset(&node, &multiscale["datasets"][0])?;
        let axes = Axes::read(&multiscale["axes"], base.shape.len())?;
        Ok(Self { node, attributes, axes, base })
    }

    fn description(&self) -> &Value {
        &self.attributes["multiscales"][0]
    }

    pub(super) fn name(&self) -> Option<&str> {
        self.description()["name"].as_str().filter(|name| !matches!(*name, "" | "/"))
    }

    pub(super) fn size(&self) -> StoredSize {
        size2(self.base.shape[self.axes.x], self.base.shape[self.axes.y])
    }

    pub(super) fn planes(&self) -> Result<PlaneAxes> {
        let mut planes = PlaneAxes::default();
        for &axis in &self.axes.others {
            planes.push_numbered(&self.axes.names[axis], self.base.shape[axis])?;
        }
        Ok(planes)
    }

    /// The arrays after the base that are smaller versions of it.
    pub(super) fn coarser_levels(&self) -> Result<Vec<(Array, Level)>> {
        let datasets = self.description()["datasets"].as_array().map_or(&[][..], Vec::as_slice);
        limits::check("levels", datasets.len() as u64, limits::MAX_LEVELS as u64)?;
        let (mut levels, mut finer) = (Vec::new(), self.size().area());
        for dataset in &datasets[1..] {
            let array = open_dataset(&self.node, dataset)?;
            let is_alike = array.shape.len() == self.base.shape.len()
                && array.sample_type == self.base.sample_type
                && self.axes.channel.is_none_or(|axis| array.shape[axis] == self.base.shape[axis]);
            match is_alike.then(|| self.level_of(&array, dataset)) {
                Some(level) if level.size.area() < finer => {
                    finer = level.size.area();
                    levels.push((array, level));
                }
                _ => log::info!(
                    "the array {} is not a smaller level, and is left out",
                    dataset["path"]
                ),
            }
        }
        Ok(levels)
    }

    pub(super) fn base_level(&self) -> Level {
        self.level_of(&self.base, &self.description()["datasets"][0])
    }

    /// A level has its declared scale if that gives its size. Some writers declare a power of two
    /// for a level that they resized to span the image, so otherwise it is taken to span it.
    fn level_of(&self, array: &Array, dataset: &Value) -> Level {
        let (x, y, full) = (self.axes.x, self.axes.y, self.size());
        let size: LevelSize = size2(array.shape[x], array.shape[y]);
        let level = Level::spanning(
            full,
            size,
            size2(array.chunk_shape[x] as u32, array.chunk_shape[y] as u32),
        );
        let declared =
            self.scale_of(dataset).component_div(self.scale_of(&self.description()["datasets"][0]));
        let covering = full.to_f64().to_vector().component_div(declared).ceil().to_size();
        if covering == size.to_f64().cast_unit() {
            Level { scale: declared, ..level }
        } else {
            level
        }
    }

    /// The scale along x and y that an object's `coordinateTransformations` give.
    fn scale_of(&self, object: &Value) -> StoredVector {
        let transformations = object["coordinateTransformations"].as_array().into_iter().flatten();
        let mut scales =
            transformations.filter(|step| step["type"] == "scale").map(|step| &step["scale"]);
        let scale = scales.next().unwrap_or(&Value::Null);
        vec2(scale[self.axes.x].as_f64().unwrap_or(1.0), scale[self.axes.y].as_f64().unwrap_or(1.0))
    }

    pub(super) fn pixel_size(&self) -> Option<PixelSize> {
        let metres = |axis: usize| match self.description()["axes"][axis]["unit"].as_str()? {
            "picometer" => Some(1e-12),
            "angstrom" => Some(1e-10),
            "nanometer" => Some(1e-9),
            "micrometer" | "micron" => Some(1e-6),
            "millimeter" => Some(1e-3),
            "centimeter" => Some(1e-2),
            "meter" => Some(1.0),
            "kilometer" => Some(1e3),
            _ => None,
        };
        let scale = self
            .scale_of(&self.description()["datasets"][0])
            .component_mul(self.scale_of(self.description()));
        PixelSize::Metres(size2(scale.x * metres(self.axes.x)?, scale.y * metres(self.axes.y)?))
            .checked()
    }

    /// With the names, colours and ranges in `omero`.
    pub(super) fn channels(&self) -> Result<Vec<Channel>> {
        let count = self.axes.channel.map_or(1, |axis| self.base.shape[axis]);
        limits::check("channels", count, limits::MAX_CHANNELS)?;
        let channel = |index: usize| {
            let (saved, mut channel) =
                (&self.attributes["omero"]["channels"][index], Channel::numbered(index));
            if let Some(label) = saved["label"].as_str().filter(|label| !label.is_empty()) {
                channel.name = label.to_owned();
            }
            let default_colour = if count == 1 { [255; 3] } else { channel.colour };
            channel.colour = saved["color"].as_str().and_then(hex_colour).unwrap_or(default_colour);
            let window = saved["window"]["start"].as_f64().zip(saved["window"]["end"].as_f64());
            channel.range = window.filter(|(start, end)| start < end).map(Into::into);
            channel.visible = saved["active"] != false;
            channel
        };
        Ok((0..count as usize).map(channel).collect())
    }
}

fn open_dataset(node: &Node, dataset: &Value) -> Result<Array> {
    let path = dataset["path"]
        .as_str()
        .ok_or_else(|| ReadError::damaged("it lists no array for a level"))?;
    Array::open(node.child(path))
}
