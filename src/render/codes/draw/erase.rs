//! Takes an old code off the page, with its soft edge and its specks, and nothing else.

use crate::graphics::geometry::{Point, Rect};
use crate::graphics::grey::Grey;
use crate::render::codes::outline::Outline;
use crate::render::codes::symbols::Symbology;
use crate::render::codes::{Code, DARK, Shape};

/// How much darker than the ground a pixel may be without being ink.
pub const GROUND_NOISE: u8 = 24;
/// JPEG leaves ripples this far around a code, in dots, and this deep.
pub const RIPPLE_REACH: isize = 14;
const RIPPLE_DEPTH: u8 = 96;
const WIDEST_FRINGE: isize = 8;

/// Erases a code that lies at `outline` in `patch`. Gives the level of the paper or tint behind it.
pub fn erase(patch: &mut Grey, code: &Code, symbology: Symbology, outline: Outline) -> u8 {
    let old = rounded(outline);
    let ground = ground(patch, old);
    if outline.tilt == 0.0 {
        let erased = with_fringe(patch, old, ground);
        patch.fill(erased, ground);
        if symbology == Symbology::Ean {
            erase_guard_ends(patch, erased, code, ground);
        }
    } else {
        each_within(patch, outline, 1.5 + code.module.shorter_side() / 2.0, |_| ground);
    }
    erase_ripples(patch, old.grown(RIPPLE_REACH, RIPPLE_REACH), ground);
    ground
}

/// The whole pixels nearest to its edges.
pub fn rounded(outline: Outline) -> Rect {
    let edges = outline.edges();
    let [left, top, right, bottom] =
        [edges.left, edges.top, edges.right, edges.bottom].map(|edge| edge.round() as isize);
    Rect { left, top, right, bottom }
}

/// Changes the pixels within an outline, or at most `margin` beyond it.
pub fn each_within(image: &mut Grey, outline: Outline, margin: f64, change: impl Fn(u8) -> u8) {
    let reach = (2.0 * margin).ceil() as isize;
    let area = outline.edges().pixels().grown(reach, reach).within(image.bounds());
    let holds = outline.holder(margin);
    for y in area.rows() {
        for x in area.columns().filter(|&x| holds(Point::new(x as f64 + 0.5, y as f64 + 0.5))) {
            image.row_mut(y)[x] = change(image.get(x, y));
        }
    }
}

fn pixels(image: &Grey, line: Rect) -> impl Iterator<Item = u8> {
    (line.top..line.bottom).flat_map(move |y| (line.left..line.right).map(move |x| image.at(x, y)))
}

/// The usual level just outside a code, or the lightest inside if ink is all around it.
fn ground(patch: &Grey, old: Rect) -> u8 {
    let around = old.grown(4, 4).sides().into_iter().flat_map(|side| pixels(patch, side));
    let mut around: Vec<u8> = around.filter(|&pixel| pixel >= DARK).collect();
    around.sort_unstable();
    around.get(around.len() * 3 / 4).copied().unwrap_or_else(|| patch.extremes(old).1)
}

/// The old code with its soft edge, which fades line by line. A rule that touches it is no part of
/// it: a rule is solid, or runs on past its corners.
fn with_fringe(patch: &Grey, old: Rect, ground: u8) -> Rect {
    let [left, top, right, bottom] = [0, 1, 2, 3].map(|side| {
        let line = |step: isize, longer: isize| match side % 2 {
            0 => old.grown(step, longer).sides()[side],
            _ => old.grown(longer, step).sides()[side],
        };
        let ink = |step| {
            pixels(patch, line(step, 0))
                .map(|pixel| usize::from(ground.saturating_sub(pixel)))
                .sum::<usize>()
        };
        let is_solid = |line: Rect| pixels(patch, line).all(|pixel| pixel < DARK);
        let fades = |&step: &isize| {
            let is_rule = is_solid(line(step, 3)) || is_solid(line(step + 1, 0));
            !is_rule && (step == 1 || (ink(step) > 0 && ink(step) * 10 < ink(step - 1) * 9))
        };
        (1..=WIDEST_FRINGE).take_while(fades).count() as isize
    });
    Rect {
        left: old.left - left,
        top: old.top - top,
        right: old.right + right,
        bottom: old.bottom + bottom,
    }
}

/// Levels the faint marks in an area that hang together with no real ink and with nothing outside.
fn erase_ripples(patch: &mut Grey, area: Rect, ground: u8) {
    let before = patch.crop(area);
    if before.extremes(before.bounds()).0 >= ground {
        return;
    }
    let (width, height) = (before.width(), before.height());
    let is_mark = |x: usize, y: usize| before.get(x, y) < ground.saturating_sub(GROUND_NOISE / 3);
    let is_meant = |&(x, y): &(usize, usize)| {
        let on_border = x == 0 || y == 0 || x == width - 1 || y == height - 1;
        before.get(x, y) < ground.saturating_sub(RIPPLE_DEPTH) || (on_border && is_mark(x, y))
    };
    let mut after = before.clone();
    after.pixels_mut().iter_mut().for_each(|pixel| *pixel = ground.max(*pixel));
    let marked = (0..height).filter(|&y| before.row(y) != after.row(y));
    let all = marked.flat_map(|y| (0..width).map(move |x| (x, y)));
    let mut meant: Vec<(usize, usize)> = all.filter(is_meant).collect();
    while let Some((x, y)) = meant.pop() {
        if x < width && y < height && is_mark(x, y) && after.get(x, y) != before.get(x, y) {
            after.row_mut(y)[x] = before.get(x, y);
            meant.extend([(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)]);
        }
    }
    patch.paste(&after, area.left, area.top);
}

/// EAN's guard bars reach down between its digits, and would no longer meet the redrawn bars.
/// They are the marks that touch the bars' ends and are no wider than a bar.
fn erase_guard_ends(patch: &mut Grey, bars: Rect, code: &Code, ground: u8) {
    let module = code.module.shorter_side();
    let upright = code.shape == Shape::Bars;
    let flipped = |area: Rect| if upright { area } else { area.flipped() };
    let bars = flipped(bars);
    let is_dark = |patch: &Grey, x, y| patch.extremes(flipped(Rect::at(x, y, 1, 1))).0 < DARK;
    for (start, step) in [(bars.bottom, 1), (bars.top - 1, -1)] {
        let length = |patch: &Grey, x| {
            (0..).take_while(|rows| is_dark(patch, x, start + rows * step)).count() as isize
        };
        let ends: Vec<_> = (bars.left..bars.right).map(|x| (x, length(patch, x))).collect();
        for run in ends.chunk_by(|a, b| a.1.abs_diff(b.1) <= 1) {
            let (x, rows) = run[0];
            if run.len() as f64 <= module * 4.5
                && (module * 2.0..module * 14.0).contains(&(rows as f64))
            {
                let end = Rect::at(
                    x,
                    if step > 0 { start } else { start - rows },
                    run.len(),
                    rows as usize + 1,
                );
                patch.fill(flipped(end.grown(1, 0)), ground);
            }
        }
    }
}
