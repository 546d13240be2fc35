//! A screenshot in dark mode, which prints dark on white but for its pictures and codes.

use std::ops::Range;

use super::{Projection, letters, samples};
use crate::graphics::geometry::Rect;
use crate::graphics::grey::{Grey, WHITE};
use crate::graphics::morphology::{Blob, blobs, percentile, places};

/// No ground of a dark theme is lighter.
const LIGHTEST_GROUND: u8 = 72;
/// In pixels. A smaller dark thing is a logo or a heading, and was meant to print so.
const NARROWEST: usize = 280;
const SMALLEST: usize = 140_000;
const FEWEST_LETTERS: usize = 12;
/// A smaller light thing is a letter or an icon.
const SMALLEST_ISLAND: usize = 40;
/// The pixels at an island's shore are neither its own nor the ground's.
const SHORE: usize = 2;

#[derive(Clone, Debug)]
pub struct DarkScreen {
    screen: Rect,
    /// The lightest of its grounds. All that is as dark becomes paper.
    ground: u8,
    /// In each row of the screen, what is left white, and within that what stays as it is.
    shores: Vec<Vec<Range<usize>>>,
    islands: Vec<Vec<Range<usize>>>,
}

impl DarkScreen {
    pub fn find(page: &Grey) -> Option<Self> {
        let grounds = grounds(page)?;
        let ground = (0..=LIGHTEST_GROUND).rfind(|&level| grounds[usize::from(level)])?;
        let is_ground = |pixel: u8| grounds[usize::from(pixel)];
        let screen = extent(page, is_ground)?;
        if screen.width().min(screen.height()) < NARROWEST
            || screen.width() * screen.height() < SMALLEST
        {
            return None;
        }

        let image = page.crop(screen);
        let mut areas: Vec<Rect> = Vec::new();
        let (mut shores, mut islands) =
            (vec![Vec::new(); image.height()], vec![Vec::new(); image.height()]);
        let things = blobs(&image, |pixel| !is_ground(pixel));
        let kept = things.iter().filter_map(|thing| Some((thing.bounds, island(thing, &image)?)));
        for (bounds, rows) in kept.chain(bare_bar_codes(&things)) {
            areas.push(bounds);
            for y in bounds.grown(0, SHORE as isize).within(image.bounds()).rows() {
                let row = y as isize - bounds.top;
                let near =
                    (row - SHORE as isize..=row + SHORE as isize).map(|row| rows.get(row as usize));
                let outer = near
                    .clone()
                    .flatten()
                    .cloned()
                    .reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
                shores[y]
                    .extend(outer.map(|span| span.start.saturating_sub(SHORE)..span.end + SHORE));
                let inner = near
                    .clone()
                    .try_fold(0..usize::MAX, |a, b| Some(a.start.max(b?.start)..a.end.min(b?.end)));
                islands[y]
                    .extend(inner.map(|span| span.start + SHORE..span.end.saturating_sub(SHORE)));
            }
        }

        let mut marks = blobs(&image, |pixel| pixel > ground.saturating_add(64));
        marks.retain(|mark| !areas.iter().any(|area| area.contains(mark.bounds)));
        let light: usize = marks.iter().map(Blob::area).sum();
        let is_screen = light * 4 < image.pixels().len()
            && letters::in_lines(&marks, image.width() / 6).len() >= FEWEST_LETTERS;
        is_screen.then_some(Self { screen, ground, shores, islands })
    }

    pub fn clean(&self, image: &mut Grey, projection: Projection) {
        let ground = usize::from(self.ground);
        let levels: [u8; 256] = std::array::from_fn(|level| {
            (255 - level.saturating_sub(ground) * 255 / (255 - ground)) as u8
        });
        let Rect { left, top, .. } = self.screen;
        let columns = |span: Range<isize>| {
            let [start, end] = [span.start, span.end].map(|x| projection.column((x + left) as f64));
            start..end.max(start)
        };
        let of = |span: &Range<usize>| columns(span.start as isize..span.end as isize);
        let (width, height, shore) =
            (self.screen.width() as isize, self.screen.height(), SHORE as isize);
        for y in 0..image.height() {
            let row = (projection.y(y) - top as f64).floor() as isize;
            if !(-shore..height as isize + shore).contains(&row) {
                continue;
            }
            let (original, pixels) = (image.row(y).to_vec(), image.row_mut(y));
            pixels[columns(-shore..width + shore)].fill(WHITE);
            if !(shore..height as isize - shore).contains(&row) {
                continue;
            }
            columns(shore..width - shore)
                .for_each(|x| pixels[x] = levels[usize::from(original[x])]);
            self.shores[row as usize].iter().for_each(|span| pixels[of(span)].fill(WHITE));
            for span in self.islands[row as usize].iter().map(of) {
                pixels[span.clone()].copy_from_slice(&original[span]);
            }
        }
    }
}

/// The dark levels that fill much of the page evenly, with the noise that JPEG adds to each.
fn grounds(page: &Grey) -> Option<[bool; 256]> {
    let (mut flat, mut all) = ([0usize; LIGHTEST_GROUND as usize + 1], 0);
    for (pixel, near) in samples(page) {
        all += 1;
        if let Some(count) = flat.get_mut(usize::from(pixel)).filter(|_| pixel == near) {
            *count += 1;
        }
    }
    let mut grounds = [false; 256];
    let mut covered = 0;
    for (level, &count) in flat.iter().enumerate().filter(|(_, count)| **count * 50 > all) {
        covered += count;
        grounds[level.saturating_sub(2)..=level + 2].fill(true);
    }
    (covered * 5 > all).then_some(grounds)
}

/// The rectangle that the ground fills, without the margins of a page that it was put on.
fn extent(page: &Grey, is_ground: impl Fn(u8) -> bool) -> Option<Rect> {
    let pieces = blobs(page, is_ground);
    let large = pieces.iter().filter(|piece| piece.area() * 50 > page.pixels().len());
    let screen = large.map(|piece| piece.bounds).reduce(Rect::union)?;
    // Dark bars on a white page, such as a code's or a table's, do not fill their rectangle's sides.
    let is_filled = |side: Rect| {
        percentile(places(side, page).map(|(x, y)| page.get(x, y)), 60) <= Some(2 * LIGHTEST_GROUND)
    };
    let filled = screen.grown(-1, -1).sides().into_iter().filter(|&side| is_filled(side)).count();
    (filled >= 3).then_some(screen)
}

/// From its first pixel to its last, in each of its rows.
fn outline(thing: &Blob) -> Vec<Range<usize>> {
    let rows = thing.runs.chunk_by(|a, b| a.0 == b.0);
    rows.map(|runs| runs[0].1.start..runs[runs.len() - 1].1.end).collect()
}

/// The rows of a card or a picture: a full, rounded or square shape with something on it. Letters and frames are
/// hollow or ragged, and a plain shape may as well turn dark.
fn island(thing: &Blob, image: &Grey) -> Option<Vec<Range<usize>>> {
    let (width, height) = (thing.bounds.width(), thing.bounds.height());
    if width.min(height) < SMALLEST_ISLAND {
        return None;
    }
    let rows = outline(thing);
    let within: usize = rows.iter().map(Range::len).sum();
    let levels = || thing.pixels().step_by(7).map(|(x, y)| image.get(x, y));
    let is_shaded = percentile(levels(), 85)
        .zip(percentile(levels(), 15))
        .is_some_and(|(light, dark)| light - dark > 24);
    let inner = thing.bounds.grown(-(width as isize) / 6, -(height as isize) / 6);
    let (darkest, lightest) = image.extremes(inner);
    let is_light = percentile(levels(), 50) > Some(LIGHTEST_GROUND + 32);
    let is_square = within * 100 >= width * height * 94;
    let is_full = thing.area() * 100 >= within * 90 && within * 100 >= width * height * 74;
    let is_card = is_light
        && lightest - darkest >= 64
        && ((is_square && thing.area() * 3 >= within) || is_full);
    let is_picture = is_shaded && thing.area() * 10 >= within * 6 && within * 2 >= width * height;
    // A picture's shadows may be as dark as the ground, and take a bite out of its rectangle.
    if is_picture && !is_card && within * 100 >= width * height * 85 {
        return Some(vec![thing.bounds.columns(); height]);
    }
    (is_card || is_picture).then_some(rows)
}

/// A code whose black bars reach the edge of its white card, which they cut into strips. The strips at
/// the ends are its quiet zones; a code that is drawn light on dark has none, and is turned round.
fn bare_bar_codes(things: &[Blob]) -> Vec<(Rect, Vec<Range<usize>>)> {
    let is_strip = |thing: &&Blob| {
        thing.bounds.height() >= SMALLEST_ISLAND
            && thing.area() * 10 >= thing.bounds.width() * thing.bounds.height() * 9
    };
    let mut strips: Vec<Rect> = things.iter().filter(is_strip).map(|strip| strip.bounds).collect();
    strips.sort_unstable_by_key(|strip| (strip.top, strip.bottom, strip.left));
    let rows = strips.chunk_by(|a, b| (a.top, a.bottom) == (b.top, b.bottom));
    let code = |strips: &[Rect]| {
        let [first, spaces @ .., last] = strips else { return None };
        let widest = spaces.iter().map(|space| space.width()).max()?;
        let bounds = first.union(*last);
        (spaces.len() >= 10 && first.width().min(last.width()) > widest)
            .then(|| (bounds, vec![bounds.columns(); bounds.height()]))
    };
    rows.filter_map(code).collect()
}
