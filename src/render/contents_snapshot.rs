//! Fully loaded pictures of an image together with what is laid beside it or over it.

use anyhow::Result;
use image::{RgbaImage, imageops};

use super::{
    annotations::AnnotationPainter,
    compositor::Side,
    contents::{Contents, ShownImage},
    display::Colour,
    gpu::Gpu,
    mixer::{Mix, straight},
    readback::{FORMAT, PIECE_SIDE, pieces},
    snapshot::{Snapshot, Snapshotter, check_size},
    viewport::Viewport,
};
use crate::geometry::{Pane, ScreenSize};

/// Every picture that it takes must be of the same images and annotations. Their settings may change.
pub struct ContentsSnapshotter {
    first: Snapshotter,
    second: Option<Snapshotter>,
    labels: Option<Snapshotter>,
    annotations: Option<AnnotationPainter>,
}

impl ContentsSnapshotter {
    pub fn new(gpu: &Gpu, contents: &Contents) -> Self {
        Self::beside(Snapshotter::new(gpu, contents.first.tiles.clone()), contents)
    }

    /// On a device of its own, which starts while the first tiles of `pane` load.
    pub(crate) fn ready_for(contents: &Contents, pane: &Pane) -> Result<Self> {
        let ShownImage { tiles, display } = &contents.first;
        Ok(Self::beside(Snapshotter::ready_for(tiles, pane, display)?, contents))
    }

    fn beside(first: Snapshotter, contents: &Contents) -> Self {
        let gpu = first.gpu();
        let snapshotter = |image: &ShownImage| Snapshotter::new(gpu, image.tiles.clone());
        Self {
            second: contents.second.as_ref().map(snapshotter),
            labels: contents.labels.as_ref().map(snapshotter),
            annotations: (contents.annotations.clone())
                .map(|it| AnnotationPainter::new(gpu, it, FORMAT)),
            first,
        }
    }

    /// A picture of `size`. It is `pane` itself, or two such panes side by side.
    pub fn take(&mut self, contents: &Contents, pane: &Pane, size: ScreenSize) -> Result<Snapshot> {
        check_size(size)?;
        let left = self.take_pane(contents, pane, Side::Left)?;
        if !contents.is_side_by_side() {
            return Ok(left);
        }
        let right = self.take_pane(contents, pane, Side::Right)?;
        let background = contents.first.display.background.0.into();
        let mut picture = RgbaImage::from_pixel(size.width, size.height, background);
        imageops::replace(&mut picture, &left.picture, 0, 0);
        imageops::replace(&mut picture, &right.picture, pane.size.width.into(), 0);
        Ok(Snapshot { picture, damage: left.damage.or(right.damage) })
    }

    fn take_pane(&mut self, contents: &Contents, pane: &Pane, side: Side) -> Result<Snapshot> {
        let second = contents.second_in(pane).zip(self.second.as_mut());
        let mut snapshot = match (second, contents.mix(pane)) {
            (Some(((second, its_pane), snapshotter)), Some(mix)) => {
                let lower = self.first.take(pane, &contents.first.display)?;
                mixed(lower, snapshotter.take(&its_pane, &second.display)?, mix)
            }
            (Some(((second, its_pane), snapshotter)), None) if side == Side::Right => {
                snapshotter.take(&its_pane, &second.display)?
            }
            _ => self.first.take(pane, &contents.first.display)?,
        };
        if let Some(((labels, its_pane), snapshotter)) =
            contents.labels_in(pane).zip(self.labels.as_mut())
        {
            let upper = snapshotter.take(&its_pane, &labels.display.over(Colour::TRANSPARENT))?;
            snapshot = mixed(snapshot, upper, Mix::Over(contents.overlays.label_opacity));
        }
        if let (Some(_), Some(painter)) = (contents.shown_annotations(), &mut self.annotations) {
            let (target, hidden) = (&self.first.target, &contents.overlays.hidden_classes);
            let mut lines = RgbaImage::new(pane.size.width, pane.size.height);
            for piece in pieces(pane.size, PIECE_SIDE) {
                let clear = wgpu::LoadOp::Clear(wgpu::Color::TRANSPARENT);
                painter.draw(&Viewport::new(&target.view), &pane.part(piece), hidden, 1.0, clear);
                target.read_back(self.first.gpu(), piece, &mut lines)?;
            }
            // Blending into a clear texture leaves colours premultiplied.
            for pixel in lines.pixels_mut() {
                pixel.0 = straight(pixel.0.map(|part| f32::from(part) / 255.0));
            }
            Mix::Over(1.0).apply(&mut snapshot.picture, &lines);
        }
        Ok(snapshot)
    }
}

fn mixed(mut lower: Snapshot, upper: Snapshot, mix: Mix) -> Snapshot {
    mix.apply(&mut lower.picture, &upper.picture);
    Snapshot { damage: lower.damage.or(upper.damage), ..lower }
}
