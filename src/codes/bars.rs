//! Looks for bar codes: many stripes side by side that look the same some way further along.

use std::ops::Range;

use super::{Candidate, DARK, Shape};
use crate::grey::{Grey, Rect};

/// Every so many lines are looked at, and each is compared with the next.
const STEP: usize = 8;
const DRIFT: usize = 4;
const FEWEST_BARS: usize = 9;
/// A gap of this many average stripes is a quiet zone, not a space within a code.
const QUIET_GAP: f32 = 3.3;

pub fn find(page: &Grey, ink: Rect) -> Vec<Candidate> {
    let mut found: Vec<Candidate> = Vec::new();
    let (columns, rows) = (ink.columns(), ink.rows());
    let upright = |y: usize, span: Range<usize>| page.row(y)[span].to_vec();
    let turned = |x: usize, span: Range<usize>| span.map(|y| page.get(x, y)).collect();
    let area = |xs: Range<usize>, ys: Range<usize>| {
        Rect::at(xs.start as isize, ys.start as isize, xs.len(), ys.len())
    };
    for (span, lines) in scan(&upright, columns.clone(), rows.clone()) {
        found.push(Candidate { area: area(span, lines), shape: Shape::Bars });
    }
    for (span, lines) in scan(&turned, rows, columns) {
        found.push(Candidate { area: area(lines, span), shape: Shape::TurnedBars });
    }
    found
}

type Line<'a> = dyn Fn(usize, Range<usize>) -> Vec<u8> + 'a;

/// Gives the span across the bars and the lines along them, for each group of bars.
fn scan(
    line: &Line<'_>,
    span: Range<usize>,
    lines: Range<usize>,
) -> Vec<(Range<usize>, Range<usize>)> {
    let mut found: Vec<(Range<usize>, Range<usize>)> = Vec::new();
    let mut before: Vec<u8> = Vec::new();
    for at in lines.clone().step_by(STEP) {
        let pixels = line(at, span.clone());
        for group in steady_groups(&pixels, &before) {
            let bars = span.start + group.start..span.start + group.end;
            if found.iter().any(|(other, along)| {
                along.contains(&at) && other.start < bars.end && bars.start < other.end
            }) {
                continue;
            }
            let is_like = |other: usize, model: &[u8]| {
                let pairs = line(other, bars.clone()).into_iter().zip(model);
                pairs.filter(|(a, b)| a.abs_diff(**b) > 72).count() * 12 < bars.len()
            };
            // Skewed bars drift, and are alike only over a short way. A slice of them must not pass for a code.
            let is_alike = |&other: &usize| {
                let nearer = at.clamp(other.saturating_sub(DRIFT), other + DRIFT);
                is_like(other, &pixels[group.clone()])
                    || is_like(other, &line(nearer, bars.clone()))
            };
            let first = (lines.start..at).rev().take_while(is_alike).last().unwrap_or(at);
            let last = (at..lines.end).take_while(is_alike).last().unwrap_or(at);
            if last - first >= STEP {
                found.push((bars, first..last + 1));
            }
        }
        before = pixels;
    }
    found
}

/// The stretches of a line that have enough bars, all of which the line before has too.
fn steady_groups(pixels: &[u8], before: &[u8]) -> Vec<Range<usize>> {
    let (mut groups, mut bars) = (Vec::new(), Vec::<Range<usize>>::new());
    for (x, (&pixel, &other)) in pixels.iter().zip(before).enumerate() {
        if pixel.abs_diff(other) > 96 {
            split_at_quiet_zones(&bars, &mut groups);
            bars.clear();
        } else if pixel < DARK {
            match bars.last_mut() {
                Some(bar) if bar.end == x => bar.end += 1,
                _ => bars.push(x..x + 1),
            }
        }
    }
    split_at_quiet_zones(&bars, &mut groups);
    groups
}

fn split_at_quiet_zones(bars: &[Range<usize>], groups: &mut Vec<Range<usize>>) {
    let mut parts = vec![bars];
    while let Some(bars) = parts.pop() {
        if bars.len() < FEWEST_BARS {
            continue;
        }
        let span = bars[0].start..bars[bars.len() - 1].end;
        let ink: usize = bars.iter().map(Range::len).sum();
        let gap = |after: &usize| bars[after + 1].start - bars[*after].end;
        let widest = (0..bars.len() - 1).max_by_key(gap).unwrap_or(0);
        let average = (span.len() - gap(&widest)) as f32 / (2 * bars.len() - 2) as f32;
        if gap(&widest) as f32 > QUIET_GAP * average {
            parts.extend([&bars[widest + 1..], &bars[..=widest]]);
        } else if (30..=80).contains(&(ink * 100 / span.len())) {
            groups.push(span);
        }
    }
}
