//! The ruler and the box. Their ends are points of the image, so they stay put while one flies.

use crate::{
    geometry::{ImageArea, ImagePoint, ImageRect, corners},
    source::Info,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    Ruler,
    Box,
}

impl Tool {
    pub const ALL: [Self; 2] = [Self::Ruler, Self::Box];

    /// What is drawn between two ends.
    pub fn lines(self, ends: [ImagePoint; 2]) -> Vec<[ImagePoint; 2]> {
        let [a, b, c, d] = corners(ImageRect::from_points(ends));
        match self {
            Self::Ruler => vec![ends],
            Self::Box => vec![[a, b], [b, c], [c, d], [d, a]],
        }
    }

    pub fn reading(self, ends: [ImagePoint; 2], info: &Info) -> String {
        match self {
            Self::Ruler => info.ruler_text(ends),
            Self::Box => info.box_text(ImageRect::from_points(ends)),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Measure {
    /// For each tool, the ends that have been placed. It is `None` while the tool is put away.
    ends: [Option<Vec<ImagePoint>>; 2],
}

impl Measure {
    /// Takes a tool out, or puts it away. Only one at a time waits for its ends.
    pub fn toggle(&mut self, tool: Tool) {
        let was_out = self.is_out(tool);
        self.cancel();
        self.ends[tool as usize] = (!was_out).then(Vec::new);
    }

    pub fn is_out(&self, tool: Tool) -> bool {
        self.ends[tool as usize].is_some()
    }

    pub fn set(&mut self, tool: Tool, ends: [ImagePoint; 2]) {
        self.ends[tool as usize] = Some(ends.into());
    }

    pub fn ends(&self, tool: Tool) -> &[ImagePoint] {
        self.ends[tool as usize].as_deref().unwrap_or_default()
    }

    /// The tool that is waiting for an end.
    pub fn placing(&self) -> Option<Tool> {
        Tool::ALL.into_iter().find(|&tool| self.is_out(tool) && self.ends(tool).len() < 2)
    }

    /// Puts away a tool that is waiting for an end, and says whether there was one.
    pub fn cancel(&mut self) -> bool {
        self.placing().map(|tool| self.ends[tool as usize] = None).is_some()
    }

    /// Places or moves an end. The box's corners lie on the pixel grid, within the `image`.
    pub(super) fn put_end(
        &mut self,
        tool: Tool,
        index: usize,
        point: ImagePoint,
        image: ImageRect,
    ) {
        let Some(ends) = &mut self.ends[tool as usize] else { return };
        let point = end_at(tool, point, image);
        match ends.get_mut(index) {
            Some(end) => *end = point,
            None => ends.push(point),
        }
    }

    /// A tool's two ends. The second is `cursor` until it is placed.
    pub fn span(
        &self,
        tool: Tool,
        cursor: ImagePoint,
        image: ImageRect,
    ) -> Option<[ImagePoint; 2]> {
        match *self.ends(tool) {
            [first] => Some([first, end_at(tool, cursor, image)]),
            [first, second] => Some([first, second]),
            _ => None,
        }
    }

    /// What the box holds, once it is placed. `None` if that is no pixels.
    pub fn boxed(&self) -> Option<ImageArea> {
        let ends = self.ends(Tool::Box);
        ImageRect::from_points(ends).to_non_empty()?.try_cast()
    }
}

fn end_at(tool: Tool, point: ImagePoint, image: ImageRect) -> ImagePoint {
    match tool {
        Tool::Ruler => point,
        Tool::Box => point.round().clamp(image.min, image.max),
    }
}
