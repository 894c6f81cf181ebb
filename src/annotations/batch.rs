//! Vertices that lie close together, in the form that a GPU takes.
//!
//! They are whole numbers of a small unit from the batch's own corner. So they are precise to a
//! five-hundredth of a pixel however large the image is.

use bytemuck::{Pod, Zeroable};

use crate::geometry::{ImagePoint, ImageRect, vec2};

/// Fewer would take more draw calls, and more would draw more that is off screen.
const MAX_VERTICES: usize = 8192;
/// The most image pixels that a batch spans, unless a single step is longer.
const MAX_EXTENT: f64 = (1 << 21) as f64;
/// The units along a batch's longer side. A difference of two positions must fit in an `i32`.
const UNITS: f64 = (1 << 30) as f64;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Vertex {
    at: [i32; 2],
    style: u16,
    /// A dot's radius, as a share of 65535. In an outline it is 0 at the last point of a path.
    weight: u16,
}

pub(crate) struct Batch {
    pub bounds: ImageRect,
    /// In image pixels.
    pub unit: f64,
    pub vertices: Vec<Vertex>,
}

impl Batch {
    /// `point` lies within the bounds.
    pub fn units_of(&self, point: ImagePoint) -> [i32; 2] {
        ((point - self.bounds.min) / self.unit).to_array().map(|units| (units + 0.5) as i32)
    }

    pub fn point_at(&self, [x, y]: [i32; 2]) -> ImagePoint {
        self.bounds.min + vec2(f64::from(x), f64::from(y)) * self.unit
    }
}

/// Cuts a run of vertices into batches.
pub(super) struct Batcher<'a> {
    batches: &'a mut Vec<Batch>,
    /// Whether a vertex with a weight is joined to the next.
    is_outline: bool,
    pending: Vec<(ImagePoint, u16, u16)>,
    bounds: ImageRect,
}

impl<'a> Batcher<'a> {
    pub fn new(batches: &'a mut Vec<Batch>, is_outline: bool) -> Self {
        Self { batches, is_outline, pending: Vec::new(), bounds: ImageRect::zero() }
    }

    pub fn push(&mut self, point: ImagePoint, style: u16, weight: u16) {
        let with_point =
            |bounds: ImageRect| ImageRect::new(bounds.min.min(point), bounds.max.max(point));
        let extent = with_point(self.bounds).size();
        if self.pending.len() == MAX_VERTICES || extent.width.max(extent.height) > MAX_EXTENT {
            // A path that is cut goes on from its last vertex in the next batch.
            let joint = self.pending.last().copied().filter(|last| self.is_outline && last.2 > 0);
            self.flush();
            if let Some(joint) = joint {
                self.pending.push(joint);
                self.bounds = ImageRect::new(joint.0, joint.0);
            }
        }
        self.bounds = if self.pending.is_empty() {
            ImageRect::new(point, point)
        } else {
            with_point(self.bounds)
        };
        self.pending.push((point, style, weight));
    }

    pub fn flush(&mut self) {
        if self.pending.len() > usize::from(self.is_outline) {
            let unit = self.bounds.width().max(self.bounds.height()).max(1.0) / UNITS;
            let mut batch = Batch { bounds: self.bounds, unit, vertices: Vec::new() };
            let vertex =
                |&(point, style, weight)| Vertex { at: batch.units_of(point), style, weight };
            batch.vertices = self.pending.iter().map(vertex).collect();
            self.batches.push(batch);
        }
        self.pending.clear();
    }
}
