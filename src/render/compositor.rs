//! Drawing frames of an image together with what is laid beside it or over it.

use super::{
    annotations::AnnotationPainter,
    contents::{Contents, ShownImage},
    display::Colour,
    gpu::Gpu,
    mixer::{Mix, Mixer},
    scene::{Drawn, Scene},
    viewport::Viewport,
};
use crate::geometry::Pane;

/// Which of two panes is drawn. A pane alone is the left one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

/// Is used as a [`Scene`] is, and draws opaque pictures.
pub struct Compositor {
    gpu: Gpu,
    format: wgpu::TextureFormat,
    /// Of the first image, the second and the labels.
    scenes: [Option<Scene>; 3],
    mixer: Option<Mixer>,
    annotations: Option<AnnotationPainter>,
}

impl Compositor {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        Self {
            gpu: gpu.clone(),
            format,
            scenes: Default::default(),
            mixer: None,
            annotations: None,
        }
    }

    /// Returns whether the first image is another than in the last frame.
    pub fn begin_frame(&mut self, contents: &Contents, now: f64) -> bool {
        let is_new =
            self.scenes[0].as_ref().is_none_or(|scene| !scene.is_for(&contents.first.tiles));
        let images = [Some(&contents.first), contents.second.as_ref(), contents.labels.as_ref()];
        for (scene, image) in self.scenes.iter_mut().zip(images) {
            scene.take_if(|scene| image.is_none_or(|image| !scene.is_for(&image.tiles)));
            if let Some(ShownImage { tiles, .. }) = image {
                let new = || Scene::new(&self.gpu, tiles.clone(), self.format);
                scene.get_or_insert_with(new).begin_frame(now);
            }
        }
        self.mixer.take_if(|_| contents.second.is_none() && contents.labels.is_none());
        let annotations = contents.annotations.as_ref();
        self.annotations.take_if(|painter| annotations.is_none_or(|it| !painter.is_for(it)));
        if let (None, Some(annotations)) = (&self.annotations, annotations) {
            self.annotations =
                Some(AnnotationPainter::new(&self.gpu, annotations.clone(), self.format));
        }
        is_new
    }

    /// The first image's, for thumbnails. There is one once a frame has begun.
    pub fn first_scene(&mut self) -> Option<&mut Scene> {
        self.scenes[0].as_mut()
    }

    /// `scale_factor` is the screen's, which widens lines. The result's sharpness is that of the
    /// image beneath any others.
    pub fn draw(
        &mut self,
        contents: &Contents,
        viewport: &Viewport<'_>,
        (pane, side): (&Pane, Side),
        scale_factor: f64,
    ) -> Drawn {
        let [Some(first_scene), second_scene, label_scene] = &mut self.scenes else {
            unreachable!("a frame begins before it is drawn");
        };
        let second = contents.second_in(pane).zip(second_scene.as_mut());
        let (mix, labels) =
            (contents.mix(pane), contents.labels_in(pane).zip(label_scene.as_mut()));
        if (mix.is_some() || labels.is_some())
            && self.mixer.as_ref().is_none_or(|mixer| mixer.size() != pane.size)
        {
            self.mixer = Some(Mixer::new(&self.gpu, self.format, pane.size, self.mixer.take()));
        }
        let first_display = contents.first.display.opaque();

        let mut drawn = match (second, mix.zip(self.mixer.as_mut())) {
            (Some(((second, its_pane), scene)), Some((mix, mixer))) => {
                let lower =
                    if mix == Mix::Difference { Viewport::new(&mixer.lower) } else { *viewport };
                let beneath = first_scene.draw(&lower, pane, &first_display);
                let above =
                    scene.draw(&Viewport::new(&mixer.upper), &its_pane, &second.display.opaque());
                mixer.draw(viewport, mix);
                beneath.under(above)
            }
            (Some(((second, its_pane), scene)), None) if side == Side::Right => {
                scene.draw(viewport, &its_pane, &second.display.opaque())
            }
            _ => first_scene.draw(viewport, pane, &first_display),
        };
        if let (Some(((labels, its_pane), scene)), Some(mixer)) = (labels, &mut self.mixer) {
            let display = labels.display.over(Colour::TRANSPARENT);
            let above = scene.draw(&Viewport::new(&mixer.upper), &its_pane, &display);
            // Until it has any pixels, its picture is only a placeholder.
            if above.has_pixels {
                mixer.draw(viewport, Mix::Over(contents.overlays.label_opacity));
            }
            drawn = drawn.under(above);
        }
        if let (Some(_), Some(painter)) = (contents.shown_annotations(), &mut self.annotations) {
            let hidden = &contents.overlays.hidden_classes;
            painter.draw(viewport, pane, hidden, scale_factor, wgpu::LoadOp::Load);
            drawn.needs_frame |= !painter.is_uploaded();
        }
        drawn
    }

    pub fn end_frame(&mut self) {
        self.scenes.iter_mut().flatten().for_each(Scene::end_frame);
        if let Some(painter) = &mut self.annotations {
            painter.upload_ahead();
        }
    }
}
