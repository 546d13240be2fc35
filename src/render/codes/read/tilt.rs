//! Measures how far a code is tilted: at the right angle, its edges line up.

use std::f64::consts::FRAC_PI_4;

use super::{Sight, lattice, scattered};
use crate::graphics::geometry::{Edges, Point};

const LINES: usize = 20;
const MOST_POINTS: usize = 400;
const MOST_STEPS: f64 = 150.0;
/// Steeper bars are found as a block.
const STEEPEST_BARS: f64 = 0.12;
/// A tilt has to line the edges up this much better than none does.
const LEAST_GAIN: f64 = 1.12;
const PLAIN_GAIN: f64 = 1.2;

/// `None`: it is upright, or has no straight edges.
pub fn of_bars(sight: &Sight) -> Option<f64> {
    let [upper, lower] = [1, 7].map(|eighths| {
        let y = sight.area.rows().start + sight.area.height() * eighths / 8;
        &sight.image.row(y)[sight.area.columns()]
    });
    if upper.iter().zip(lower).all(|(a, b)| a.abs_diff(*b) < 64) {
        return None;
    }
    let length = sight.area.height() as f64;
    let (tilt, _) = best(&[upright_edges(sight)], sight.stripe()?, length, STEEPEST_BARS)?;
    (tilt.abs() * length > 0.7).then_some(tilt)
}

/// Lettering lines up a little at many angles, so what `is_like_code` needs less proof.
pub fn of_block(sight: &Sight, is_like_code: bool) -> Option<f64> {
    // Turned by a quarter, the level edges line up as the upright ones do.
    let columns = scattered(sight.area.columns(), LINES).zip(sight.columns(LINES));
    let level = thinned(columns, |x, y| Point::new(y, -x));
    let size = Edges::from(sight.area).size();
    // Anything steeper would need a squarer outline.
    let steepest = (2.0 * size.shorter_side() / size.longer_side()).min(FRAC_PI_4);
    best(&[upright_edges(sight), level], sight.stripe()?, size.longer_side(), steepest)
        .filter(|(_, gain)| is_like_code || *gain >= PLAIN_GAIN)
        .map(|(tilt, _)| tilt)
}

fn upright_edges(sight: &Sight) -> Vec<Point> {
    thinned(scattered(sight.area.rows(), LINES).zip(sight.rows(LINES)), |y, x| Point::new(x, y))
}

/// The edges into ink, as points. Where there are too many, those in the middle of each line.
fn thinned(
    lines: impl Iterator<Item = (usize, Vec<lattice::Edge>)>,
    point: fn(f64, f64) -> Point,
) -> Vec<Point> {
    let mut points = Vec::new();
    for (line, mut edges) in lines {
        edges.retain(|edge| edge.into_ink);
        let spare = edges.len().saturating_sub(MOST_POINTS / LINES) / 2;
        let middle = &edges[spare..edges.len() - spare];
        points.extend(middle.iter().map(|edge| point(line as f64 + 0.5, edge.at)));
    }
    points
}

/// Searches coarsely, and then finely around the best angle. Gives that, and its gain over none.
fn best(sets: &[Vec<Point>], stripe: f64, length: f64, steepest: f64) -> Option<(f64, f64)> {
    let bin = stripe / 5.0;
    let score = |tilt: f64| sets.iter().map(|points| crowding(points, tilt, bin)).sum::<f64>();
    let around = |middle: f64, step: f64, steps: f64| {
        let tilts = (-steps as i32..=steps as i32).map(|index| middle + f64::from(index) * step);
        tilts.map(|tilt| (tilt, score(tilt))).max_by(|a, b| a.1.total_cmp(&b.1))
    };
    let step = (2.0 * bin / length).max(steepest / MOST_STEPS);
    let (coarse, _) = around(0.0, step, (steepest / step).ceil())?;
    let (tilt, best) = around(coarse, step / 8.0, 8.0)?;
    let anyhow = score(tilt + 0.3).midpoint(score(tilt - 0.3));
    let upright = score(0.0);
    (best > upright * 1.02 && best > anyhow * LEAST_GAIN)
        .then_some((tilt, best / upright.max(anyhow)))
}

/// How closely the points crowd on lines that lean by `tilt`.
fn crowding(points: &[Point], tilt: f64, bin: f64) -> f64 {
    const BINS: usize = 1024;
    // Places are in sixteenths of a bin.
    let (sin, cos) = tilt.sin_cos();
    let (sin, cos) = (16.0 * sin / bin, 16.0 * cos / bin);
    let mut counts = [0u16; BINS];
    for point in points {
        let at = (point.x * cos + point.y * sin + 1e7) as i32 as usize;
        // Sharing a point among three bins makes it matter little where in a bin it falls.
        let (before, after) = ((16 - at % 16).pow(2) as u16 / 8, (at % 16).pow(2) as u16 / 8);
        for (step, weight) in [before, 64 - before - after, after].into_iter().enumerate() {
            counts[(at / 16 + step) % BINS] += weight;
        }
    }
    counts.iter().map(|&count| u32::from(count).pow(2)).sum::<u32>().into()
}
