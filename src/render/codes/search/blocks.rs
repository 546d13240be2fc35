//! Looks for 2D codes: busy patches that are about half ink.
//!
//! A code's modules hang together when seen in cells about their own size, so the page is
//! searched in cells of several sizes.

use super::blobs::{erase_rules, halved, rows_of};
use crate::graphics::geometry::Rect;
use crate::graphics::grey::Grey;
use crate::graphics::morphology::blob_bounds;
use crate::render::codes::DARK;

const CELL_SIZES: [usize; 4] = [2, 4, 8, 16];
const SMALLEST_SIDE: usize = 12;
const SOLID_PERCENT: usize = 88;

pub fn find(page: &Grey, ink: Rect) -> Vec<Rect> {
    let mut areas: Vec<Rect> = Vec::new();
    let mut cells = halved(page, ink);
    erase_rules(&mut cells);
    for size in CELL_SIZES {
        let mut blobs = blob_bounds(&cells, |cell| cell < DARK);
        if size == CELL_SIZES[0] {
            blobs.extend(rows_of(&blobs, SMALLEST_SIDE));
        }
        let is_large =
            |blob: &Rect| blob.width().min(blob.height()) >= (SMALLEST_SIDE / size).max(4);
        for blob in blobs.into_iter().filter(is_large) {
            let blob = peeled(&cells, blob, 8);
            let (left, top) = (blob.left * size as isize, blob.top * size as isize);
            let area =
                Rect::at(ink.left + left, ink.top + top, blob.width() * size, blob.height() * size);
            let area = area.within(ink);
            if is_busy(page, area) {
                let area = peeled(page, area, usize::MAX);
                if !areas.contains(&area) && looks_like_code(page, area) {
                    areas.push(area);
                }
            }
        }
        cells = halved(&cells, cells.bounds());
    }
    areas
}

fn pixels(image: &Grey, line: Rect) -> impl Iterator<Item = u8> {
    line.rows().flat_map(move |y| &image.row(y)[line.columns()]).copied()
}

/// Without the outer lines in which at most one in `sparse` is ink, such as a rule that sticks out.
fn peeled(image: &Grey, mut area: Rect, sparse: usize) -> Rect {
    while !area.is_empty() {
        let [left, top, right, bottom] = area.sides().map(|side| {
            let few = side.width() * side.height() / sparse;
            isize::from(pixels(image, side).filter(|&pixel| pixel < DARK).nth(few).is_none())
        });
        if left + top + right + bottom == 0 {
            break;
        }
        area = Rect {
            left: area.left + left,
            top: area.top + top,
            right: area.right - right,
            bottom: area.bottom - bottom,
        };
    }
    area
}

/// What lines through an area meet.
#[derive(Clone, Copy, Default)]
struct Tally {
    pixels: usize,
    dark: usize,
    changes: usize,
}

impl Tally {
    fn of(page: &Grey, lines: &[Rect], dark_below: u8) -> Self {
        let mut tally = Self::default();
        for &line in lines {
            let mut before = None;
            for dark in pixels(page, line).map(|pixel| pixel < dark_below) {
                tally.pixels += 1;
                tally.dark += usize::from(dark);
                tally.changes += usize::from(before.replace(dark) == Some(!dark));
            }
        }
        tally
    }

    fn percent(self) -> usize {
        self.dark * 100 / self.pixels.max(1)
    }
}

/// Four rows and four columns through the middle of an area.
fn middle_lines(area: Rect) -> [[Rect; 4]; 2] {
    let at = |side: usize| [2, 3, 4, 5].map(|sevenths| (side * sevenths / 7) as isize);
    [
        at(area.height()).map(|y| Rect::at(area.left, area.top + y, area.width(), 1)),
        at(area.width()).map(|x| Rect::at(area.left + x, area.top, 1, area.height())),
    ]
}

/// The cheapest test, which most letters fail.
fn is_busy(page: &Grey, area: Rect) -> bool {
    area.width().min(area.height()) >= SMALLEST_SIDE
        && Tally::of(page, &middle_lines(area)[0], DARK).changes >= 6
}

/// A cheap test that nearly all words and pictures fail.
fn looks_like_code(page: &Grey, area: Rect) -> bool {
    let shorter = area.width().min(area.height());
    if shorter < SMALLEST_SIDE {
        return false;
    }
    // Fine modules run together, and never reach black or white.
    let [rows, columns] = middle_lines(area);
    let (darkest, lightest) = page.extremes(rows[1]);
    let [across, along] =
        [rows, columns].map(|lines| Tally::of(page, &lines, darkest.midpoint(lightest)));
    let (fewer, more) = (across.changes.min(along.changes), across.changes.max(along.changes));
    let (least_ink, most_ink) =
        (across.percent().min(along.percent()), across.percent().max(along.percent()));
    if fewer < 3 || most_ink < 15 || least_ink > 80 {
        return false;
    }
    // A tilted code leaves the corners bare, so only the middle shows how much of it is ink.
    let core = area.grown(-(area.width() as isize) / 3, -(area.height() as isize) / 3);
    let is_half_ink = || {
        let core = Tally::of(page, middle_lines(core).as_flattened(), darkest.midpoint(lightest));
        (32..=75).contains(&core.percent()) || (35..=65).contains(&least_ink)
    };
    let is_matrix = fewer >= 28 || (more >= 72 && shorter >= 28) || (more >= 44 && shorter >= 64);
    ((is_matrix && is_half_ink()) || (fewer >= 6 && has_finder(page, area, more)))
        && !has_wide_greys(page, area)
}

/// Whether its sides are those of a small code. Many capitals have two solid sides too, but Data
/// Matrix has ticks along its other two, and PDF417 has many bars between its solid ends.
fn has_finder(page: &Grey, area: Rect, changes: usize) -> bool {
    // The outermost lines may be only a fringe, or the corner of a code that is a little tilted.
    let sides = [0, 1, 2, 3].map(|side| {
        [0, -1, -2].map(|step| Tally::of(page, &[area.grown(step, step).sides()[side]], DARK))
    });
    let most = |side: usize, of: fn(Tally) -> usize| {
        sides[side % 4].map(of).into_iter().fold(0, usize::max)
    };
    let (ink, ticks) =
        (|side| most(side, Tally::percent), |side| most(side, |tally| tally.changes));
    let solid = |side: usize| ink(side) >= SOLID_PERCENT;
    let is_square = area.width().abs_diff(area.height()) * 12 <= area.width();
    (0..4).all(|side| ink(side) >= 25)
        && ((is_square && changes >= 26)
            || (0..4).filter(|&side| solid(side)).any(|side| {
                (solid(side + 1) && ticks(side + 2).min(ticks(side + 3)) >= 4)
                    || (solid(side + 2) && changes >= 72)
            }))
}

/// A code is grey only along its edges, which run straight; a photo is grey in patches.
fn has_wide_greys(page: &Grey, area: Rect) -> bool {
    const GRID: usize = 12;
    let diagonal = |place: usize| {
        let x = area.left + (area.width().saturating_sub(4) * (place % GRID) / (GRID - 1)) as isize;
        let y = area.top + (area.height().saturating_sub(4) * (place / GRID) / (GRID - 1)) as isize;
        [0, 1, 2, 3].map(|step| page.at(x + step, y + step))
    };
    let diagonals: [[u8; 4]; GRID * GRID] = std::array::from_fn(diagonal);
    let (darkest, lightest) = diagonals
        .iter()
        .flatten()
        .fold((u8::MAX, 0), |(dark, light), &pixel| (dark.min(pixel), light.max(pixel)));
    let greys = darkest + (lightest - darkest) / 4..lightest - (lightest - darkest) / 4;
    diagonals.iter().filter(|diagonal| diagonal.iter().all(|pixel| greys.contains(pixel))).count()
        * 3
        > GRID * GRID
}
