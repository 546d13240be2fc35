//! Resamples an image onto a grid that need not line up with its pixels.

use std::ops::Range;

use super::Grey;

/// The weights of one new pixel add up to this.
const WHOLE: u32 = 256;

/// Where a row or a column of new pixels lies on the image, in the image's pixels.
#[derive(Clone, Copy, Debug)]
pub struct Axis {
    /// The outer edge of the first.
    pub start: f64,
    /// Negative for a mirror image.
    pub step: f64,
    pub count: usize,
}

/// What an enlarged image's pixels become. A shrunk one always gives the mean of each area.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Enlarge {
    Squares,
    Smoothly,
}

/// The pixels that each new one is mixed from, and their weights one after another.
struct Mixes {
    sources: Vec<Range<usize>>,
    weights: Vec<u16>,
}

impl Mixes {
    fn new(axis: Axis, size: usize, enlarge: Enlarge) -> Self {
        // The mean over a whole old pixel's width is a linear interpolation.
        let least = if enlarge == Enlarge::Smoothly { 1.0 } else { 1e-6 };
        let reach = axis.step.abs().max(least) / 2.0;
        let mut mixes = Self { sources: Vec::with_capacity(axis.count), weights: Vec::new() };
        for index in 0..axis.count {
            let centre = axis.start + axis.step * (index as f64 + 0.5);
            let from = (centre - reach).max(0.0).min(size as f64 - 1e-3);
            let to = (centre + reach).min(size as f64).max(from + 1e-7);
            let source = from as usize..(to.ceil() as usize).min(size);
            let share =
                |edge: usize| (((edge as f64 - from) / (to - from)).min(1.0) * 256.0 + 0.5) as u16;
            mixes.weights.extend(source.clone().map(|at| share(at + 1) - share(at)));
            mixes.sources.push(source);
        }
        mixes
    }

    fn iter(&self) -> impl Iterator<Item = (usize, &[u16])> {
        let mut rest = &self.weights[..];
        self.sources.iter().map(move |source| {
            let weights;
            (weights, rest) = rest.split_at(source.len());
            (source.start, weights)
        })
    }
}

impl Grey {
    /// Beyond the image, its outermost pixels go on.
    pub fn resampled(&self, across: Axis, along: Axis, enlarge: Enlarge) -> Self {
        let mut new = Self::white(across.count, along.count);
        if self.pixels.is_empty() || new.pixels.is_empty() {
            return new;
        }
        let columns = Mixes::new(across, self.width, enlarge);
        let rows = Mixes::new(along, self.height, enlarge);
        let (first, last) = (&columns.sources[0], &columns.sources[across.count - 1]);
        let used = first.start.min(last.start)..first.end.max(last.end);
        let is_copy = across.step == 1.0 && across.start.fract() == 0.0 && used.len() == new.width;

        let mut sums = vec![0u16; used.len()];
        for ((top, weights), row) in rows.iter().zip(new.pixels.chunks_mut(across.count)) {
            sums.fill(0);
            for (y, &weight) in (top..).zip(weights) {
                for (sum, &pixel) in sums.iter_mut().zip(&self.row(y)[used.clone()]) {
                    *sum += u16::from(pixel) * weight;
                }
            }
            // Most rows of most pictures are blank.
            if sums.iter().fold(0, |differs, sum| differs | (sum ^ sums[0])) == 0 {
                row.fill(level(sums[0]));
            } else if is_copy {
                row.iter_mut().zip(&sums).for_each(|(pixel, &sum)| *pixel = level(sum));
            } else {
                for (pixel, (left, weights)) in row.iter_mut().zip(columns.iter()) {
                    *pixel = mix(&sums[left - used.start..], weights);
                }
            }
        }
        new
    }
}

fn level(sum: u16) -> u8 {
    ((u32::from(sum) + WHOLE / 2) / WHOLE) as u8
}

fn mix(sums: &[u16], weights: &[u16]) -> u8 {
    let part = |at: usize| u32::from(sums[at]) * u32::from(weights[at]);
    // A loop costs more to enter than the usual few parts do to add.
    let total = match weights.len() {
        1 => part(0),
        2 => part(0) + part(1),
        3 => part(0) + part(1) + part(2),
        count => (0..count).map(part).sum(),
    };
    ((total + WHOLE * WHOLE / 2) / (WHOLE * WHOLE)) as u8
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(pixels: &[u8], start: f64, step: f64, count: usize, enlarge: Enlarge) -> Vec<u8> {
        let image = Grey::new(pixels.len(), 1, pixels.to_vec());
        let along = Axis { start: 0.0, step: 1.0, count: 1 };
        image.resampled(Axis { start, step, count }, along, enlarge).pixels
    }

    #[test]
    fn a_new_pixel_is_the_mean_of_what_it_covers() {
        assert_eq!(
            row(&[0, 240, 0, 0, 120, 120], 0.0, 1.5, 4, Enlarge::Squares),
            [80, 80, 40, 120]
        );
        assert_eq!(row(&[0, 200], 0.0, 0.4, 5, Enlarge::Squares), [0, 0, 100, 200, 200]);
    }

    #[test]
    fn a_smooth_enlargement_runs_evenly_between_centres() {
        assert_eq!(row(&[0, 200], 0.0, 0.5, 4, Enlarge::Smoothly), [0, 50, 150, 200]);
    }

    #[test]
    fn a_mirror_image_goes_on_beyond_both_edges() {
        assert_eq!(row(&[1, 2, 3], 4.0, -1.0, 5, Enlarge::Squares), [3, 3, 2, 1, 1]);
    }
}
