//! Reads an upright 2D code: samples a grid of modules over it and its surroundings, and lets
//! `symbols` find it there. So a rule, a frame or a caption beside it does not matter.

use super::Sight;
use super::lattice::{self, Edge, Lattice};
use super::likeness::is_evenly_inked;
use crate::graphics::geometry::{Edges, Point, Rect, Size};
use crate::graphics::grey::Grey;
use crate::graphics::morphology::places;
use crate::render::codes::outline::level_at;
use crate::render::codes::symbols::{self, Mended};
use crate::render::codes::{Code, Symbol};

const MOST_GRIDS: usize = 7;
const PLAIN_AGREEMENT: f64 = 0.36;
const SMALL_AREA: usize = 90 * 90;
const MOST_MODULES: f64 = 60_000.0;
/// How far a code may reach beyond its candidate, in modules. PDF417's ends stand apart from it.
const REACH: f64 = 5.0;
const REACH_OF_ROWS: f64 = 20.0;
/// A module this far from its level has something printed over it; blur does less.
const OVERPRINTED: u8 = 165;

pub fn read(sight: &Sight) -> Option<Code> {
    // What is large and looks more like text is worth only a lattice that is plain to see.
    let is_small = sight.area.width() * sight.area.height() <= SMALL_AREA;
    let least = if is_small || is_evenly_inked(sight) { 0.0 } else { PLAIN_AGREEMENT };
    let fit = |lines: Vec<Vec<Edge>>| {
        let mut lattices = lattice::fit(&lines);
        lattices.retain(|lattice| lattice.agreement >= least);
        Some(lattices).filter(|lattices| !lattices.is_empty())
    };
    let (across, along) = (fit(sight.rows(16))?, fit(sight.columns(16))?);
    let mut pairs = Vec::new();
    for (rank_across, across) in across.iter().enumerate() {
        for (rank_along, along) in along.iter().enumerate() {
            // The pixels of a coarse picture make false lattices, but seldom two alike.
            let (rank, is_square) = (rank_across + rank_along, is_square(across, along));
            let rank = (rank > 0 && !is_square, rank);
            pairs.push((rank, *across, *along));
        }
    }
    pairs.sort_by_key(|(rank, ..)| *rank);
    pairs.into_iter().take(MOST_GRIDS).find_map(|(_, across, along)| read_on(sight, across, along))
}

fn is_square(across: &Lattice, along: &Lattice) -> bool {
    (across.pitch / along.pitch - 1.0).abs() < 0.1
}

fn read_on(sight: &Sight, across: Lattice, along: Lattice) -> Option<Code> {
    let module = Size::new(across.pitch, along.pitch);
    let lines = |lattice: Lattice, start: isize, end: isize| {
        let has_rows = !is_square(&across, &along) && lattice.pitch == module.shorter_side();
        let reach = if has_rows { REACH_OF_ROWS } else { REACH };
        let first = lattice.nearest_line(start as f64) - reach;
        (lattice.position(first), lattice.nearest_line(end as f64) + reach - first)
    };
    let (left, columns) = lines(across, sight.area.left, sight.area.right);
    let (top, rows) = lines(along, sight.area.top, sight.area.bottom);
    if columns * rows > MOST_MODULES {
        return None;
    }
    let place = |x: f64, y: f64| Point::new(left + x * module.width, top + y * module.height);
    let grid = Grey::from_fn(columns as usize, rows as usize, |x, y| {
        let at = |dx, dy| level_at(&sight.image, place(x as f64 + dx, y as f64 + dy));
        at(0.4, 0.4).midpoint(at(0.6, 0.6))
    });
    let (symbology, Mended { area, modules }) =
        symbols::find(&grid).or_else(|| symbols::find(&sharpened(&grid, module)?))?;

    let edges = |area: Rect| {
        let size =
            Size::new(area.width() as f64 * module.width, area.height() as f64 * module.height);
        Edges::at(place(area.left as f64, area.top as f64), size)
    };
    let logo = logo(&grid, area, &modules).map(|logo| edges(logo).pixels());
    let symbol = Symbol { symbology, forms: vec![modules], overprints: Vec::new() };
    Some(sight.code(edges(area), module, symbol, logo.as_slice()))
}

/// Takes out what blur has mixed into each module from its neighbours. `None`: it is sharp.
fn sharpened(grid: &Grey, module: Size) -> Option<Grey> {
    let greys = grid.pixels().iter().filter(|level| (64..192).contains(*level)).count();
    let weight = |pitch: f64| 0.35 * (module.shorter_side() / pitch).powi(2);
    let (across, along) = (weight(module.width), weight(module.height));
    (greys * 30 > grid.pixels().len()).then(|| {
        Grey::from_fn(grid.width(), grid.height(), |x, y| {
            let at = |dx, dy| f64::from(grid.at(x as isize + dx, y as isize + dy));
            let bend = |dx: isize, dy: isize| 2.0 * at(0, 0) - at(dx, dy) - at(-dx, -dy);
            (at(0, 0) + across * bend(1, 0) + along * bend(0, 1)) as u8
        })
    })
}

/// The part of the grid where so many modules are wrong together that it was meant.
fn logo(grid: &Grey, area: Rect, modules: &Grey) -> Option<Rect> {
    let sampled = grid.crop(area);
    let is_wrong =
        |&(x, y): &(usize, usize)| sampled.get(x, y).abs_diff(modules.get(x, y)) > OVERPRINTED;
    let wrong = places(modules.bounds(), modules)
        .filter(is_wrong)
        .map(|(x, y)| Rect::at(x as isize, y as isize, 1, 1));
    let wrong: Vec<Rect> = wrong.collect();
    let is_crowded =
        |module: &&Rect| places(module.grown(2, 2), modules).filter(is_wrong).count() >= 7;
    let core = wrong.iter().filter(is_crowded).copied().reduce(Rect::union)?.grown(2, 2);
    let logo = wrong.into_iter().filter(|module| core.contains(*module)).reduce(Rect::union)?;
    let logo = logo.grown(1, 1).within(modules.bounds());
    Some(Rect::at(area.left + logo.left, area.top + logo.top, logo.width(), logo.height()))
}
