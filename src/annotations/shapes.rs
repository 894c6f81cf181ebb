//! Paths sorted by size and place, so that any view can be drawn from few batches.
//!
//! Paths of about one size make a group. While they are large enough to see, their outlines are
//! drawn. As they shrink, those give way to dots, each of which stands for the paths of one class in
//! a square of the image and has their area. That shows density as a halftone does.

use std::{collections::BTreeMap, ops::Range};

use anyhow::{Result, ensure};

use super::{
    ClassId,
    batch::{Batch, Batcher},
    hilbert::HilbertGrid,
    read::MAX_POINTS,
};
use crate::geometry::{ImagePoint, ImageRect, ImageVector, Pane};

// These lengths are in screen pixels, at a scale factor of 1.
/// Between these sizes of a path, its dot gives way to its outline.
const OUTLINE_SIZES: [f64; 2] = [3.0, 6.0];
/// Between these sizes, lines and markers grow from their least radius to their greatest.
const RADIUS_SIZES: [f64; 2] = [3.0, 16.0];
const LINE_RADII: [f64; 2] = [0.5, 0.9];
const MARKER_RADII: [f64; 2] = [1.5, 3.5];
const LEAST_DOT_RADIUS: f64 = 1.0;
/// The side of a dot's square is at most this, and usually more than half of it.
const DOT_SQUARE: f64 = 6.0;

/// The next coarser dots fade in once their squares are within this factor of being due.
const DOT_FADE: f64 = 0.75;
const DOT_OPACITY: f64 = 0.9;
/// The largest radius of a dot, as a share of its square's side. Such dots nearly cover their squares.
const FULL_DOT: f64 = 0.6;
/// Dots are kept only if they are fewer than this share of the finer ones.
const MIN_MERGING: f64 = 0.8;
/// A segment of more image pixels is cut, into at most so many pieces. `f32` could not place it
/// steadily when both its ends are far off screen.
const LONGEST_SEGMENT: f64 = 512.0;
const MAX_PIECES: f64 = 256.0;
/// Smaller paths than 2 to this power of a pixel are drawn as points.
const LEAST_SIZE_POWER: f64 = -8.0;

pub(super) struct StyledPath {
    pub points: Range<usize>,
    pub style: u16,
    pub class: ClassId,
}

#[derive(Default)]
pub(crate) struct Shapes {
    pub batches: Vec<Batch>,
    /// The largest first, so that small shapes lie on top.
    groups: Vec<Group>,
}

struct Group {
    /// The typical size of a path in image pixels. For points, it is half their typical distance apart.
    size: f64,
    is_points: bool,
    /// The batches of outlines, or of the points' markers.
    detail: Range<usize>,
    /// From fine to coarse: the side of a dot's square, and the batches.
    dots: Vec<(f64, Range<usize>)>,
}

/// How to draw a batch. Radii are in screen pixels.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    pub is_outline: bool,
    pub least_radius: f64,
    /// That of a dot of full weight.
    pub full_radius: f64,
    pub opacity: f64,
}

#[derive(Clone, Copy)]
struct Dot {
    key: u64,
    centre: ImagePoint,
    count: f64,
    style: u16,
    class: ClassId,
}

impl Shapes {
    pub(super) fn new(
        points: &[ImagePoint],
        paths: Vec<StyledPath>,
        grid: HilbertGrid,
    ) -> Result<Self> {
        let segments = paths.iter().flat_map(|path| points[path.points.clone()].array_windows());
        let pieces: usize = segments.map(|&[from, to]| piece_count(to - from)).sum();
        ensure!(pieces <= MAX_POINTS, "its lines take more than the limit of {MAX_POINTS} points");

        // By the power of two that their size is. Points have none.
        let mut by_size: BTreeMap<Option<i32>, Vec<(Dot, Range<usize>)>> = BTreeMap::new();
        for StyledPath { points: range, style, class } in paths {
            let bounds = ImageRect::from_points(&points[range.clone()]);
            let power = bounds.width().max(bounds.height()).log2().round();
            let dot = Dot {
                key: grid.key(bounds.center()),
                centre: bounds.center(),
                count: 1.0,
                style,
                class,
            };
            by_size
                .entry((power >= LEAST_SIZE_POWER).then_some(power as i32))
                .or_default()
                .push((dot, range));
        }
        let mut shapes = Self::default();
        for (power, mut members) in by_size.into_iter().rev() {
            members.sort_unstable_by_key(|(dot, _)| dot.key);
            let (dots, ranges): (Vec<Dot>, Vec<Range<usize>>) = members.into_iter().unzip();
            let detail = shapes.add_batches(power.is_some(), |batcher| {
                for (dot, range) in dots.iter().zip(ranges) {
                    match power {
                        Some(_) => push_path(batcher, &points[range], dot.style),
                        None => batcher.push(dot.centre, dot.style, u16::MAX),
                    }
                }
            });
            let size = power.map_or_else(|| spacing(&dots) / 2.0, |power| f64::from(power).exp2());
            let dots = shapes.add_dots(dots, size, grid);
            shapes.groups.push(Group { size, is_points: power.is_none(), detail, dots });
        }
        Ok(shapes)
    }

    /// The batches to draw for a pane, in order. `scale_factor` is the screen's.
    pub fn shown_in(&self, pane: &Pane, scale_factor: f64) -> Vec<(usize, Mark)> {
        let (scale, mut shown) = (pane.mean_scale(), Vec::new());
        let mut show = |batches: &Range<usize>, mark: Mark| {
            let margin = mark.least_radius.max(mark.full_radius) + 1.0;
            let seen = pane.image_bounds(pane.screen_rect().inflate(margin, margin));
            let is_seen =
                |&index: &usize| mark.opacity > 0.0 && seen.intersects(&self.batches[index].bounds);
            shown.extend(batches.clone().filter(is_seen).map(|index| (index, mark)));
        };
        for group in &self.groups {
            let size = group.size / scale / scale_factor;
            let detail = progress(size, OUTLINE_SIZES);
            let wanted = DOT_SQUARE * scale * scale_factor;
            let fine = group.dots.partition_point(|(side, _)| *side <= wanted).saturating_sub(1);
            let coarse_share = group
                .dots
                .get(fine + 1)
                .map_or(0.0, |(side, _)| progress(wanted / side, [DOT_FADE, 1.0]));
            for ((side, batches), share) in
                group.dots[fine..].iter().zip([1.0 - coarse_share, coarse_share])
            {
                let (least_radius, full_radius) =
                    (LEAST_DOT_RADIUS * scale_factor, FULL_DOT * side / scale);
                // Two that overlap at half strength would look fainter than one at full strength.
                let opacity = DOT_OPACITY * ((1.0 - detail) * share).sqrt();
                show(batches, Mark { is_outline: false, least_radius, full_radius, opacity });
            }
            let [least, most] = if group.is_points { MARKER_RADII } else { LINE_RADII };
            let radius = scale_factor * (least + (most - least) * progress(size, RADIUS_SIZES));
            let mark = Mark {
                is_outline: !group.is_points,
                least_radius: radius,
                full_radius: radius,
                opacity: detail,
            };
            show(&group.detail, mark);
        }
        shown
    }

    fn add_batches(
        &mut self,
        is_outline: bool,
        fill: impl FnOnce(&mut Batcher<'_>),
    ) -> Range<usize> {
        let first = self.batches.len();
        let mut batcher = Batcher::new(&mut self.batches, is_outline);
        fill(&mut batcher);
        batcher.flush();
        first..self.batches.len()
    }

    /// Merges `dots` over ever larger squares, until one holds them all.
    fn add_dots(
        &mut self,
        mut dots: Vec<Dot>,
        size: f64,
        grid: HilbertGrid,
    ) -> Vec<(f64, Range<usize>)> {
        let mut levels = Vec::new();
        let mut last_count = f64::INFINITY;
        for power in (size / grid.cell).log2().ceil().min(32.0) as u32..=32 {
            let side = grid.cell * f64::from(power).exp2();
            dots = merged(dots, power);
            if dots.len() as f64 > MIN_MERGING * last_count {
                continue;
            }
            last_count = dots.len() as f64;
            let batches = self.add_batches(false, |batcher| {
                for dot in &dots {
                    let radius = dot.count.sqrt() * size / 2.0;
                    batcher.push(
                        dot.centre,
                        dot.style,
                        (radius / (FULL_DOT * side) * 65535.0) as u16,
                    );
                }
            });
            levels.push((side, batches));
        }
        levels
    }
}

/// One dot for each class in each square of 2 to this `power` of cells. Within a square the largest
/// comes first, so that it hides no other.
fn merged(mut dots: Vec<Dot>, power: u32) -> Vec<Dot> {
    let square = |dot: &Dot| dot.key.unbounded_shr(2 * power);
    let mut merged: Vec<Dot> = Vec::new();
    for in_square in dots.chunk_by_mut(|a, b| square(a) == square(b)) {
        in_square.sort_unstable_by_key(|dot| dot.class);
        let first = merged.len();
        for of_class in in_square.chunk_by(|a, b| a.class == b.class) {
            let count: f64 = of_class.iter().map(|dot| dot.count).sum();
            let moment: ImageVector =
                of_class.iter().map(|dot| dot.centre.to_vector() * dot.count).sum();
            merged.push(Dot { centre: (moment / count).to_point(), count, ..of_class[0] });
        }
        merged[first..].sort_unstable_by(|a, b| b.count.total_cmp(&a.count));
    }
    merged
}

/// The median distance from one point to the next. With so few points that they can never crowd the
/// screen, it is infinite.
fn spacing(dots: &[Dot]) -> f64 {
    const FEW: usize = 200;
    let mut steps: Vec<f64> =
        dots.array_windows().map(|[a, b]| a.centre.distance_to(b.centre)).collect();
    steps.retain(|&step| step > 0.0);
    match steps.len() {
        ..FEW => f64::INFINITY,
        count => *steps.select_nth_unstable_by(count / 2, f64::total_cmp).1,
    }
}

fn piece_count(segment: ImageVector) -> usize {
    let extent = segment.x.abs().max(segment.y.abs());
    1 + (extent / LONGEST_SEGMENT).min(MAX_PIECES - 1.0) as usize
}

fn push_path(batcher: &mut Batcher<'_>, points: &[ImagePoint], style: u16) {
    for &[from, to] in points.array_windows() {
        let count = piece_count(to - from);
        for piece in 0..count {
            batcher.push(from + (to - from) * (piece as f64 / count as f64), style, u16::MAX);
        }
    }
    batcher.push(points[points.len() - 1], style, 0);
}

/// From 0 at `from` to 1 at `to`.
fn progress(value: f64, [from, to]: [f64; 2]) -> f64 {
    ((value - from) / (to - from)).clamp(0.0, 1.0)
}
