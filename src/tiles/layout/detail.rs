//! Which levels a filter reads at each scale.

use super::Layout;
use crate::{geometry::Pane, tiles::levels::reduction};

/// A level magnified no more than this counts as sharp, and starts to blend in.
const SHARP_MAGNIFICATION: f64 = 1.5;
/// A level magnified no more than this is shown alone.
pub(crate) const SOLE_MAGNIFICATION: f64 = 1.08;
/// The Lanczos filter's next coarser level blends in between these densities. At less, the moiré
/// that halving left in that level would show.
const LANCZOS_BLEND: [f64; 2] = [1.25, 1.5];
/// A blend that is moved to save memory still spans this factor of zoom, where it can.
const SHORTEST_BLEND: f64 = 1.2;
/// The Lanczos kernel's reach, in screen pixels.
pub(crate) const LANCZOS_RADIUS: u32 = 3;
/// The kernel grows no wider than at this density, which only the coarsest level can pass.
const WIDEST_KERNEL: f64 = 6.0;
/// As the image is magnified, the Lanczos kernel turns into the bilinear one, and is that from here.
const BILINEAR_SCALE: f64 = 0.8;
/// An offset, in pixels, that is too small for the shaders to show.
pub(super) const SLACK: f64 = 1.0 / 1024.0;

/// How texels become screen pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Filter {
    /// From the nearest levels. It is cheap, and those are the tiles that a flight needs.
    Bilinear,
    /// From levels about twice as fine. It keeps fine detail and stops moiré.
    Lanczos,
}

impl Filter {
    /// The best for a pane. Lanczos adds nothing to a magnified view, or to the source's own pixels.
    pub fn best_for(layout: &Layout, pane: &Pane) -> Self {
        let shown = pane.image_rect();
        let is_whole = |edge: f64| (edge - edge.round()).abs() < SLACK;
        let is_actual_pixels = (pane.view.width - f64::from(pane.size.width)).abs() < SLACK
            && pane.pose.fits_screen_pixels()
            && is_whole(shown.min.x)
            && is_whole(shown.min.y);
        if layout.has_labels || lanczos_share(pane) == 0.0 || is_actual_pixels {
            Self::Bilinear
        } else {
            Self::Lanczos
        }
    }

    /// The densities of the coarser level at which a blend starts and ends.
    fn blend_densities(self) -> [f64; 2] {
        match self {
            Self::Bilinear => [SHARP_MAGNIFICATION.recip(), SOLE_MAGNIFICATION.recip()],
            Self::Lanczos => LANCZOS_BLEND,
        }
    }

    /// The greatest density that it reads from a pyramid of halvings.
    pub fn greatest_density(self) -> f64 {
        2.0 * self.blend_densities()[1]
    }

    /// How many texels to each side of a point it reads, from a level of this density.
    pub(super) fn radius(self, density: f64) -> f64 {
        match self {
            Self::Bilinear => 1.0,
            Self::Lanczos => f64::from(LANCZOS_RADIUS) * kernel_width(density),
        }
    }
}

/// The texels in one unit of the Lanczos kernel.
pub(crate) fn kernel_width(density: f64) -> f64 {
    density.clamp(1.0, WIDEST_KERNEL)
}

/// How much of the kernel is Lanczos's, from 0 to 1. The rest is the bilinear one.
pub(crate) fn lanczos_share(pane: &Pane) -> f64 {
    // With oblong pixels, this is along the axis that is reduced the most.
    let scale = pane.scale() / pane.pose.shape.y.abs().min(1.0);
    ((scale - BILINEAR_SCALE) / (1.0 - BILINEAR_SCALE)).clamp(0.0, 1.0)
}

/// A filter, and how fine a level it may read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sampling {
    pub filter: Filter,
    /// A level's density is how many of its texels lie along one screen pixel.
    pub max_density: f64,
}

impl Sampling {
    pub const fn unlimited(filter: Filter) -> Self {
        Self { filter, max_density: f64::INFINITY }
    }
}

/// How much detail the renderer can use. The planner loads no more than that.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DetailLimit {
    pub bilinear: Sampling,
    /// `None` if that filter is not in use.
    pub lanczos: Option<Sampling>,
    /// Whether a moving view is drawn with it too.
    pub has_lanczos_in_flight: bool,
}

impl Default for DetailLimit {
    fn default() -> Self {
        let bilinear = Sampling::unlimited(Filter::Bilinear);
        Self { bilinear, lanczos: None, has_lanczos_in_flight: false }
    }
}

impl DetailLimit {
    /// `None` unless the Lanczos filter is in use, and would improve this pane.
    pub fn lanczos_for(&self, layout: &Layout, pane: &Pane) -> Option<Sampling> {
        self.lanczos.filter(|_| Filter::best_for(layout, pane) == Filter::Lanczos)
    }
}

/// The one or two levels that show a scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Blend {
    pub fine: usize,
    /// The share of the next coarser level, from 0 up to but not including 1.
    pub coarse_share: f64,
}

impl Blend {
    /// The coarser level in use. With the bilinear filter, it is the cheapest that looks sharp.
    pub fn coarse(&self) -> usize {
        if self.coarse_share > 0.0 { self.fine + 1 } else { self.fine }
    }
}

impl Layout {
    pub(crate) fn detail_limit(&self) -> DetailLimit {
        *self.detail_limit.lock()
    }

    /// Returns whether it has changed.
    pub(crate) fn set_detail_limit(&self, limit: DetailLimit) -> bool {
        std::mem::replace(&mut *self.detail_limit.lock(), limit) != limit
    }

    /// The levels that the window's bilinear filter reads. `scale` is image pixels in a screen pixel.
    pub(crate) fn blend(&self, scale: f64) -> Blend {
        self.blend_for(scale, self.detail_limit().bilinear)
    }

    /// The shares change smoothly with `scale`. A limit on density moves a blend, and keeps it.
    pub(crate) fn blend_for(&self, scale: f64, sampling: Sampling) -> Blend {
        let [usual_start, usual_end] = sampling.filter.blend_densities();
        for (fine, pair) in self.levels.windows(2).enumerate() {
            let step = reduction(&pair[1]) / reduction(&pair[0]);
            let density = scale / reduction(&pair[1]);
            let end = usual_end.min(sampling.max_density / step);
            if density < end {
                if self.has_labels {
                    return Blend { fine, coarse_share: 0.0 };
                }
                let mut start = usual_start.min(end / SHORTEST_BLEND);
                // The fine level is alone at its own 1:1, if it is allowed there at all.
                if end > step.recip() {
                    start = start.max(step.recip());
                }
                let progress = (density / start).ln() / (end / start).ln();
                return Blend { fine, coarse_share: smoothstep(progress.max(0.0)) };
            }
        }
        Blend { fine: self.levels.len() - 1, coarse_share: 0.0 }
    }

    pub(crate) fn is_sharp(&self, level: usize, scale: f64) -> bool {
        level == 0 || reduction(&self.levels[level]) <= SHARP_MAGNIFICATION * scale
    }
}

/// Rises from 0 to 1 as `x` does, with no slope at either end.
fn smoothstep(x: f64) -> f64 {
    x * x * (3.0 - 2.0 * x)
}
