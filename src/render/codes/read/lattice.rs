//! Finds the even steps that a code's edges lie on.
//!
//! Pixels and blur move each edge, but not the whole of them: the lattice holds where the width of
//! a single bar says little.

use std::f64::consts::TAU;

use crate::render::codes::MID_GREY;

const MOST_EDGES: usize = 384;
/// How many pitches are tried for each module more or fewer in the code.
const FINENESS: f64 = 3.0;
const MOST_MODULES: f64 = 1200.0;
const LEAST_AGREEMENT: f64 = 0.2;
const MOST_LATTICES: usize = 4;

/// Where a line passes from paper into ink, or back.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub at: f64,
    pub into_ink: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Lattice {
    pub pitch: f64,
    /// Any one of its lines.
    pub origin: f64,
    /// How far the ink has spread past each line.
    pub spread: f64,
    /// From 1, when all edges lie on it, to 0, when they lie anywhere.
    pub agreement: f64,
}

impl Lattice {
    pub fn position(self, line: f64) -> f64 {
        self.origin + line * self.pitch
    }

    pub fn nearest_line(self, position: f64) -> f64 {
        ((position - self.origin) / self.pitch).round()
    }
}

/// Where a line crosses mid-grey, between pixels too.
pub fn crossings(line: &[u8]) -> Vec<Edge> {
    let pairs = line.windows(2).zip(0..);
    let crossed = pairs.filter(|(pair, _)| (pair[0] < MID_GREY) != (pair[1] < MID_GREY));
    let edge = |(pair, at): (&[u8], u32)| {
        let (before, after) = (f64::from(pair[0]), f64::from(pair[1]));
        let at = f64::from(at) + 0.5 + (before - 127.5) / (before - after);
        Edge { at, into_ink: after < before }
    };
    crossed.map(edge).collect()
}

pub fn widths(edges: &[Edge]) -> impl Iterator<Item = f64> + Clone {
    edges.windows(2).map(|pair| pair[1].at - pair[0].at)
}

/// The mean width of the stripes, without the gaps that are far wider than the rest.
pub fn mean_stripe(lines: &[Vec<Edge>]) -> Option<f64> {
    let mut widths: Vec<f64> = lines.iter().flat_map(|edges| widths(edges)).collect();
    widths.sort_by(f64::total_cmp);
    let usual = *widths.get(widths.len() * 2 / 3)?;
    let stripes = &widths[..widths.partition_point(|&width| width <= usual * 4.5)];
    Some(stripes.iter().sum::<f64>() / stripes.len() as f64)
}

/// The lattices that these lines' edges may lie on, the likeliest first.
pub fn fit(lines: &[Vec<Edge>]) -> Vec<Lattice> {
    let Some(stripe) = mean_stripe(lines) else { return Vec::new() };
    let all = lines.concat();
    // An odd step takes edges of both kinds.
    let sample: Vec<Edge> = all.iter().copied().step_by((all.len() / MOST_EDGES) | 1).collect();
    let (first, last) = sample
        .iter()
        .fold((f64::MAX, 0.0), |(low, high), edge| (edge.at.min(low), edge.at.max(high)));

    // A stripe is about two modules wide, or more where blur has swallowed the narrow ones.
    let (span, lowest, highest) = (last - first + stripe, 0.9 / stripe, 3.8 / stripe);
    let step = 1.0 / (span * FINENESS);
    let count = (((highest - lowest) / step).min(MOST_MODULES * FINENESS)) as usize + 3;
    let scores = spectrum(&sample, lowest, step, count);

    let peaks = scores.windows(3).zip(1..).filter_map(|(three, index)| {
        let [before, peak, after] = [three[0], three[1], three[2]];
        (peak > before && peak >= after && peak >= LEAST_AGREEMENT).then(|| {
            let offset = (after - before) / (2.0 * (2.0 * peak - before - after));
            (lowest + (f64::from(index) + offset) * step, peak)
        })
    });
    // Edges that lie on a lattice lie on one twice as fine as well.
    let merit = |&(frequency, score): &(f64, f64)| score / frequency.powf(0.3);
    let mut peaks: Vec<(f64, f64)> = peaks.collect();
    peaks.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
    // A strong peak has ripples beside it.
    let mut likely: Vec<(f64, f64)> = Vec::new();
    for peak @ (frequency, _) in peaks {
        let is_ripple = likely.iter().any(|(other, _)| (other - frequency).abs() * span < 2.7);
        likely.extend((!is_ripple && likely.len() < MOST_LATTICES).then_some(peak));
    }
    likely
        .into_iter()
        .map(|(frequency, agreement)| with_pitch(&all, 1.0 / frequency, agreement))
        .collect()
}

/// The lattice of so many modules from the first edge to the last. It finds what [`fit`] misses in
/// the coarsest pictures, whose edges are up to half a module out.
pub fn spanning(edges: &[Edge], modules: usize) -> Option<Lattice> {
    let (first, last) = (edges.first()?.at, edges.last()?.at);
    let shifts = (-4..=4).map(|tenths| f64::from(tenths) / 10.0 * (last - first) / modules as f64);
    let lattices = shifts.clone().flat_map(|start| {
        let pitch = move |end: f64| (last + end - first - start) / modules as f64;
        shifts.clone().map(move |end| Lattice {
            pitch: pitch(end),
            origin: first + start,
            spread: 0.0,
            agreement: 0.0,
        })
    });
    let strain = |lattice: Lattice| -> f64 {
        let lines = edges.iter().map(|edge| (edge.at - lattice.origin) / lattice.pitch + 1.5);
        lines.map(|line| (line - f64::from(line as u32) - 0.5).powi(4)).sum()
    };
    let strained = lattices.map(|lattice| (lattice, strain(lattice)));
    strained.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(lattice, _)| lattice)
}

/// The agreement for `count` frequencies. Spread ink moves the two kinds of edge apart, so each
/// kind is summed by itself.
fn spectrum(edges: &[Edge], lowest: f64, step: f64, count: usize) -> Vec<f64> {
    const LANES: usize = 8;
    let mut scores = vec![0.0; count];
    for into_ink in [true, false] {
        let kind: Vec<f64> =
            edges.iter().filter(|edge| edge.into_ink == into_ink).map(|edge| edge.at).collect();
        let mut sums = vec![([0f32; LANES], [0f32; LANES]); count];
        for some in kind.chunks(LANES) {
            let arrows = |frequency: f64| {
                let (mut sin, mut cos) = ([0f32; LANES], [0f32; LANES]);
                for (lane, at) in some.iter().enumerate() {
                    (sin[lane], cos[lane]) = (((at * frequency).fract() * TAU) as f32).sin_cos();
                }
                (sin, cos)
            };
            // Each edge is an arrow that turns a little further for each frequency.
            let ((mut sin, mut cos), (turn_sin, turn_cos)) = (arrows(lowest), arrows(step));
            for (sins, coss) in &mut sums {
                for lane in 0..LANES {
                    sins[lane] += sin[lane];
                    coss[lane] += cos[lane];
                    (sin[lane], cos[lane]) = (
                        sin[lane] * turn_cos[lane] + cos[lane] * turn_sin[lane],
                        cos[lane] * turn_cos[lane] - sin[lane] * turn_sin[lane],
                    );
                }
            }
        }
        for (score, (sins, coss)) in scores.iter_mut().zip(&sums) {
            let (sin, cos) = (sins.iter().sum::<f32>(), coss.iter().sum::<f32>());
            *score += f64::from((sin * sin + cos * cos).sqrt()) / edges.len() as f64;
        }
    }
    scores
}

fn with_pitch(edges: &[Edge], pitch: f64, agreement: f64) -> Lattice {
    let [into, out] = [true, false].map(|into_ink| {
        let kind = edges.iter().filter(|edge| edge.into_ink == into_ink);
        let arrows = kind.map(|edge| (((edge.at / pitch).fract() * TAU) as f32).sin_cos());
        let (sin, cos) = arrows.fold((0.0, 0.0), |sum, arrow| (sum.0 + arrow.0, sum.1 + arrow.1));
        f64::from(f32::atan2(sin, cos)) / TAU
    });
    let spread = ((out - into) - (out - into).round()) / 2.0;
    Lattice { pitch, origin: (into + spread) * pitch, spread: spread * pitch, agreement }
}
