//! Prepares long lines for drawing: fewer points, and no huge coordinates.

use euclid::point2;

use super::PlotPoint;

/// How far a simplified line may stray from the original, in units of the drawing.
const TOLERANCE: f64 = 0.08;

/// The line without the points that make no visible difference (Douglas and Peucker's method).
pub(crate) fn simplified(points: &[PlotPoint]) -> Vec<PlotPoint> {
    // The method takes quadratic time at worst, so a long line is first cut into pieces this long.
    const PIECE: usize = 2048;
    let Some(&first) = points.first() else { return Vec::new() };
    let (mut kept, last) = (vec![first], points.len() - 1);
    let pieces = (0..last).step_by(PIECE).map(|start| (start, last.min(start + PIECE)));
    // A stack, with the earliest piece on top.
    let mut pending: Vec<(usize, usize)> = pieces.rev().collect();
    while let Some((start, end)) = pending.pop() {
        let furthest = (start + 1..end)
            .map(|index| (index, distance_to_segment(points[index], points[start], points[end])))
            .max_by(|a, b| a.1.total_cmp(&b.1));
        match furthest {
            Some((split, distance)) if distance > TOLERANCE => {
                pending.extend([(split, end), (start, split)])
            }
            _ => kept.push(points[end]),
        }
    }
    kept
}

/// The line with its y clamped between `top` and `bottom`, so that no coordinate is too large for a
/// renderer. A point is added wherever it crosses either, so the part between them keeps its slope.
pub(crate) fn clamped(points: &[PlotPoint], top: f64, bottom: f64) -> Vec<PlotPoint> {
    let mut line = Vec::with_capacity(points.len());
    for (index, &to) in points.iter().enumerate() {
        let from = points[index.saturating_sub(1)];
        let edges_in_order = if from.y < to.y { [top, bottom] } else { [bottom, top] };
        for edge in edges_in_order {
            if (from.y < edge) != (to.y < edge) {
                let x = from.x + (to.x - from.x) * (edge - from.y) / (to.y - from.y);
                line.push(point2(x, edge));
            }
        }
        line.push(point2(to.x, to.y.clamp(top, bottom)));
    }
    line
}

fn distance_to_segment(point: PlotPoint, from: PlotPoint, to: PlotPoint) -> f64 {
    let (segment, offset) = (to - from, point - from);
    let square = segment.square_length();
    let nearest = if square > 0.0 { (offset.dot(segment) / square).clamp(0.0, 1.0) } else { 0.0 };
    let gap = offset - segment * nearest;
    gap.x.hypot(gap.y)
}
