//! Looks for bar codes: many stripes side by side that look the same some way further along.

use std::collections::VecDeque;
use std::ops::Range;

use super::Candidate;
use crate::graphics::geometry::Rect;
use crate::graphics::grey::Grey;
use crate::graphics::morphology::first_set;
use crate::render::codes::{DARK, Shape};

/// Every so many lines are looked at, and each is compared with the next.
const STEP: usize = 8;
const DRIFT: usize = 4;
const FEWEST_BARS: usize = 9;
/// In pixels. More stripes in a row are a texture.
const LONGEST: usize = 3000;
/// So are stripes that are this many times as long as their row.
const TALLEST: usize = 4;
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
    let is_texture =
        |(bars, along): &(Range<usize>, Range<usize>)| along.len() > TALLEST * bars.len();
    let mut before: Vec<u8> = Vec::new();
    for at in lines.clone().step_by(STEP) {
        let pixels = line(at, span.clone());
        for group in
            steady_groups(&pixels, &before).into_iter().filter(|group| group.len() <= LONGEST)
        {
            let bars = span.start + group.start..span.start + group.end;
            let is_known = |known @ (other, along): &(Range<usize>, Range<usize>)| {
                let slack = if is_texture(known) { other.len() / 8 } else { STEP };
                along.contains(&at)
                    && other.start <= bars.start + slack
                    && bars.end <= other.end + slack
            };
            if found.iter().any(is_known) {
                continue;
            }
            let across = |other: usize| line(other, bars.clone());
            let [first, last] =
                [lines.start, lines.end - 1].map(|limit| end_of_bars(&across, at, limit));
            if last - first >= STEP {
                found.push((bars, first..last + 1));
            }
        }
        before = pixels;
    }
    found.retain(|stripes| !is_texture(stripes));
    found
}

/// The last line towards `limit` of the bars that line `at` crosses. They go on behind a word that
/// is printed over them, and beside one that is set into them.
fn end_of_bars(line: &dyn Fn(usize) -> Vec<u8>, at: usize, limit: usize) -> usize {
    let is_like = |a: &[u8], b: &[u8]| {
        let unlike: u32 = a.iter().zip(b).map(|(a, b)| u32::from(a.abs_diff(*b) > 72)).sum();
        unlike as usize * 12 < a.len()
    };
    let model = line(at);
    let (length, part) = (model.len(), model.len() / 6);
    let (mut end, mut recent) = (0, VecDeque::from([model.clone()]));
    let nth = |step: usize| if limit < at { at - step } else { at + step };
    for step in 1..=limit.abs_diff(at) {
        let pixels = line(nth(step));
        let follows = step == end + 1;
        let keeps = |part: Range<usize>| is_like(&pixels[part.clone()], &model[part]);
        // Tilted bars drift, and are alike only over a short way.
        let drifts = || is_like(&pixels, &recent[0]);
        let ink = pixels.iter().map(|&pixel| u32::from(pixel < DARK)).sum::<u32>() as usize;
        if ink * 10 < length || step - end > length / 2 {
            break;
        } else if keeps(0..length)
            || (follows && (keeps(0..part) || keeps(length - part..length) || drifts()))
        {
            end = step;
            if keeps(0..length) || drifts() {
                recent.push_back(pixels);
                recent.drain(..recent.len().saturating_sub(DRIFT));
            }
        }
    }
    nth(end)
}

/// The stretches of a line that have enough bars, all of which the line before has too.
fn steady_groups(pixels: &[u8], before: &[u8]) -> Vec<Range<usize>> {
    let (mut groups, mut bars) = (Vec::new(), Vec::<Range<usize>>::new());
    let start = first_set(pixels, |pixel| pixel < DARK).unwrap_or(pixels.len());
    for (x, (&pixel, &other)) in pixels.iter().zip(before).enumerate().skip(start) {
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
        } else if (30..=85).contains(&(ink * 100 / span.len())) {
            groups.push(span);
        }
    }
}
