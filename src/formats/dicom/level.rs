//! The files that hold one resolution of a slide, and which of their frames make up a plane.

use std::{cmp::Reverse, collections::HashMap};

use super::{
    instance::{Instance, Place},
    tag,
};
use crate::{
    base::Result,
    geometry::{LevelSize, StoredSize},
    source::Level,
};

pub(super) struct LevelFiles(pub(super) Vec<Instance>);

/// A frame of one of a level's files.
pub(super) struct PlacedFrame {
    pub(super) file: usize,
    pub(super) number: u64,
    /// Its `path` is an index into the level's own optical paths.
    pub(super) place: Place,
    pub(super) focal_plane: usize,
}

impl LevelFiles {
    /// Largest first.
    pub(super) fn group(mut instances: Vec<Instance>) -> Vec<Self> {
        // Paths that each have a file are ordered by their identifiers, with 2 before 10.
        instances.sort_by_cached_key(|instance| {
            let path = instance.path_names().swap_remove(0);
            (Reverse(instance.size().to_tuple()), path.len(), path, instance.uid.clone())
        });
        let mut levels: Vec<Self> = Vec::new();
        for instance in instances {
            match levels.last_mut() {
                Some(level) if level.size() == instance.size() => level.0.push(instance),
                _ => levels.push(Self(vec![instance])),
            }
        }
        levels
    }

    pub(super) fn size(&self) -> LevelSize {
        self.0[0].size()
    }

    /// The identifiers of the optical paths in all its files.
    pub(super) fn path_names(&self) -> Vec<String> {
        let mut names = Vec::new();
        for name in self.0.iter().flat_map(Instance::path_names) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }

    /// A level spans the slide, unless its pixel spacing shows that it was padded to whole frames.
    /// Spacing is written with few digits, so it is not trusted for less than that.
    pub(super) fn shape(&self, base: &Self) -> Result<Level> {
        let full: StoredSize = base.size().cast_unit();
        let mut level = Level::spanning(full, self.size(), self.0[0].coding()?.frame_size);
        if let Some((ours, finest)) = self.0[0].spacing().zip(base.0[0].spacing()) {
            let ratio = ours.0 / finest.0;
            let ratio =
                if (ratio / ratio.round() - 1.0).abs() < 0.002 { ratio.round() } else { ratio };
            let padding = self.size().to_f64() - (full.to_f64() / ratio).cast_unit();
            let frame = level.chunk_size.to_f64();
            let is_padded = padding.width.max(padding.height) > 2.0
                && padding.width.min(padding.height) > -1.0
                && padding.width <= frame.width
                && padding.height <= frame.height
                && ratio >= 1.0
                && ratio.fract() == 0.0;
            if is_padded {
                level = Level::reduced(full, ratio as u64, level.chunk_size);
            }
        }
        Ok(level)
    }

    pub(super) fn is_sparse(&self) -> bool {
        !self.0.iter().all(Instance::is_tiled_full)
    }

    /// Whether a fully tiled level lacks frames, because one of the files that it is split over is missing.
    pub(super) fn is_incomplete(&self) -> Result<bool> {
        let mut frames: HashMap<&[u8], (u64, u64)> = HashMap::new();
        for file in self.0.iter().filter(|file| file.is_tiled_full()) {
            let layers = file.focal_planes().unwrap_or(1) * file.path_names().len() as u64;
            let whole = file.header.bytes(tag::CONCATENATION).unwrap_or(file.uid.as_bytes());
            let (held, expected) = frames.entry(whole).or_default();
            (*held, *expected) = (
                held.saturating_add(file.frame_count()),
                file.grid()?.grid().area().saturating_mul(layers),
            );
        }
        Ok(frames.values().any(|(held, expected)| held < expected))
    }

    pub(super) fn focal_plane_count(&self) -> Result<usize> {
        // Most headers settle it, which spares reading where every frame lies.
        let is_one_plane =
            |file: &Instance| file.focal_planes() == Some(1) && file.depth() == self.0[0].depth();
        if self.0.iter().all(is_one_plane) && (self.0.len() == 1 || !self.is_sparse()) {
            return Ok(1);
        }
        Ok(self.frames()?.iter().map(|frame| frame.focal_plane + 1).max().unwrap_or(1))
    }

    pub(super) fn frames(&self) -> Result<Vec<PlacedFrame>> {
        let (names, mut frames) = (self.path_names(), Vec::new());
        for (file, instance) in self.0.iter().enumerate() {
            let position =
                |name: &String| names.iter().position(|known| known == name).unwrap_or(0);
            let paths: Vec<usize> = instance.path_names().iter().map(position).collect();
            frames.extend((0..).zip(&instance.body()?.places).map(|(number, place)| PlacedFrame {
                file,
                number,
                place: Place { path: paths[place.path], ..*place },
                focal_plane: 0,
            }));
        }
        assign_focal_planes(&mut frames);
        Ok(frames)
    }
}

/// Each depth is a plane, if some position has a frame at every depth. Otherwise the focus followed
/// the tissue, and a frame's plane is its rank among the frames at its own position.
fn assign_focal_planes(frames: &mut [PlacedFrame]) {
    let order = |a: &(f64, u64), b: &(f64, u64)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1));
    let mut depths: Vec<_> = frames.iter().map(|frame| frame.place.depth).collect();
    depths.sort_by(order);
    depths.dedup_by(|a, b| order(a, b).is_eq());
    if depths.len() <= 1 {
        return;
    }
    let position =
        |frame: &PlacedFrame| (frame.place.path, frame.place.corner.y, frame.place.corner.x);
    frames
        .sort_by(|a, b| position(a).cmp(&position(b)).then(order(&a.place.depth, &b.place.depth)));
    for stack in frames.chunk_by_mut(|a, b| position(a) == position(b)) {
        let same_depths = stack.chunk_by_mut(|a, b| order(&a.place.depth, &b.place.depth).is_eq());
        for (rank, same_depth) in same_depths.enumerate() {
            same_depth.iter_mut().for_each(|frame| frame.focal_plane = rank);
        }
    }
    if frames.iter().any(|frame| frame.focal_plane + 1 == depths.len()) {
        for frame in frames {
            frame.focal_plane =
                depths.partition_point(|depth| order(depth, &frame.place.depth).is_lt());
        }
    }
}
