//! Keeps drawn lines small.

type Point = [f64; 2];

/// How far a simplified line may stray, in units of the drawing.
const TOLERANCE: f64 = 0.08;

/// The line without the points that do not show (Douglas and Peucker).
pub fn simplified(points: &[Point]) -> Vec<Point> {
    // Splitting a long line first keeps the method's quadratic worst case short.
    const STRETCH: usize = 2048;
    let Some(&first) = points.first() else { return Vec::new() };
    let (mut kept, last) = (vec![first], points.len() - 1);
    let stretches = (0..last).step_by(STRETCH).map(|start| (start, last.min(start + STRETCH)));
    let mut pending: Vec<(usize, usize)> = stretches.rev().collect();
    while let Some((start, end)) = pending.pop() {
        let strays = (start + 1..end).map(|i| (i, stray(points[i], points[start], points[end])));
        match strays.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((split, stray)) if stray > TOLERANCE => {
                pending.extend([(split, end), (start, split)])
            }
            _ => kept.push(points[end]),
        }
    }
    kept
}

/// The line with whatever is above `top` or below `bottom` pressed flat onto those edges, so that
/// no coordinate is too large for a renderer.
pub fn confined(points: &[Point], top: f64, bottom: f64) -> Vec<Point> {
    let mut confined = Vec::with_capacity(points.len());
    for (index, &[x, y]) in points.iter().enumerate() {
        let [from_x, from_y] = points[index.saturating_sub(1)];
        for edge in if from_y < y { [top, bottom] } else { [bottom, top] } {
            if (from_y < edge) != (y < edge) {
                confined.push([from_x + (x - from_x) * (edge - from_y) / (y - from_y), edge]);
            }
        }
        confined.push([x, y.clamp(top, bottom)]);
    }
    confined
}

fn stray(point: Point, from: Point, to: Point) -> f64 {
    let (along, out) =
        ([to[0] - from[0], to[1] - from[1]], [point[0] - from[0], point[1] - from[1]]);
    let square = along[0] * along[0] + along[1] * along[1];
    let share = if square > 0.0 { (out[0] * along[0] + out[1] * along[1]) / square } else { 0.0 };
    let share = share.clamp(0.0, 1.0);
    (out[0] - share * along[0]).hypot(out[1] - share * along[1])
}
