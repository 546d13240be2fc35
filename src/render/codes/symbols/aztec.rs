//! Aztec: a target in the middle, a ring around it that states the size, and layers of data.

use rxing::common::reedsolomon::PredefinedGenericGF;

use super::{Mended, corrected, is_dark, level, places, targets};
use crate::graphics::geometry::Rect;
use crate::graphics::grey::Grey;

/// A module, counted from the centre.
type Place = (isize, isize);

/// A full symbol has a dotted line through every so many modules.
const GRID: isize = 16;
/// The top left, top right, bottom right and bottom left corner of the ring, each as three modules
/// clockwise. They show which way is up.
const CORNERS: [[bool; 3]; 4] =
    [[true, true, true], [false, true, true], [true, false, false], [false, false, false]];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Compact,
    Full,
}

fn centres(grid: &Grey) -> Vec<Place> {
    targets(grid, &[true, false, true, false, true], 10)
}

pub fn may_be_in(grid: &Grey) -> bool {
    !centres(grid).is_empty()
}

pub fn find(grid: &Grey) -> Option<Mended> {
    centres(grid).into_iter().find_map(|centre| {
        [Kind::Full, Kind::Compact].into_iter().find_map(|kind| mend(grid, centre, kind))
    })
}

/// Clockwise about the centre.
fn turned(place: Place, quarters: usize) -> Place {
    (0..quarters).fold(place, |(x, y), _| (-y, x))
}

fn mend(grid: &Grey, centre: Place, kind: Kind) -> Option<Mended> {
    let read = |(x, y): Place| is_dark(grid, centre.0 + x, centre.1 + y);
    let ring: isize = if kind == Kind::Compact { 5 } else { 7 };
    let corner = [(-ring, 1 - ring), (-ring, -ring), (1 - ring, -ring)];
    let mut known: Vec<(Place, bool)> = (0..4)
        .flat_map(|side| corner.map(|place| turned(place, side)).into_iter().zip(CORNERS[side]))
        .collect();
    if known.iter().filter(|&&(place, dark)| read(place) != dark).count() > 2 {
        return None;
    }

    // Reads words at these places, corrects them, and notes their modules as known.
    let mut correct = |places: &[Place], bits: usize, field, data: usize| {
        let word =
            |places: &[Place]| places.iter().fold(0, |word, &at| word << 1 | read(at) as i32);
        let words = corrected(field, places.chunks(bits).map(word).collect(), data)?;
        let modules = words.iter().flat_map(|word| (0..bits).rev().map(move |bit| word >> bit & 1));
        known.extend(places.iter().copied().zip(modules.map(|bit| bit == 1)));
        Some(words)
    };

    let top = (2 - ring..=ring - 2).filter(|&x| kind == Kind::Compact || x != 0);
    let message: Vec<Place> =
        (0..4).flat_map(|side| top.clone().map(move |x| turned((x, -ring), side))).collect();
    let (words, count_bits) = if kind == Kind::Compact { (2, 6) } else { (4, 11) };
    let message = correct(&message, 4, PredefinedGenericGF::AztecParam, words)?;
    let message = message[..words].iter().fold(0, |all, &word| all << 4 | word as usize);
    let (layers, data) = ((message >> count_bits) + 1, message % (1 << count_bits) + 1);

    let (bits, field) = match layers {
        ..=2 => (6, PredefinedGenericGF::AztecData6),
        3..=8 => (8, PredefinedGenericGF::AztecData8),
        9..=22 => (10, PredefinedGenericGF::AztecData10),
        _ => (12, PredefinedGenericGF::AztecData12),
    };
    let spiral = spiral(kind, layers as isize);
    let words = correct(&spiral[spiral.len() % bits..], bits, field, data)?;
    // No word of data is all dark or all light. Blank paper would pass the correction.
    if words[..data].iter().any(|&word| word == 0 || word == (1 << bits) - 1) {
        return None;
    }

    let reach = -spiral[0].0;
    let around = Rect::at(0, 0, 1, 1).grown(reach, reach);
    let mut modules = Grey::white(around.width(), around.height());
    let fixed = places(around).filter_map(|(x, y)| match x.abs().max(y.abs()) {
        distance if distance < ring => Some(((x, y), distance % 2 == 0)),
        _ => (kind == Kind::Full && (x % GRID == 0 || y % GRID == 0))
            .then_some(((x, y), (x + y) % 2 == 0)),
    });
    for ((x, y), dark) in fixed.chain(known) {
        modules.row_mut((y + reach) as usize)[(x + reach) as usize] = level(dark);
    }
    let area = Rect::at(centre.0 - reach, centre.1 - reach, around.width(), around.height());
    Some(Mended { area, modules })
}

/// The places of the data's bits: anticlockwise from the top left, in pairs, from the outside in.
fn spiral(kind: Kind, layers: isize) -> Vec<Place> {
    let side = 4 * layers + if kind == Kind::Compact { 11 } else { 14 };
    let from_centre = |index: isize| {
        let past_grid = |steps: isize| steps + steps / (GRID - 1) + 1;
        match kind {
            Kind::Compact => index - side / 2,
            Kind::Full if index >= side / 2 => past_grid(index - side / 2),
            Kind::Full => -past_grid(side / 2 - 1 - index),
        }
    };
    let mut places = Vec::new();
    for outer in (0..layers).map(|layer| 2 * layer) {
        let left: Vec<Place> = (outer..side - 2 - outer)
            .flat_map(|y| [outer, outer + 1].map(|x| (from_centre(x), from_centre(y))))
            .collect();
        for quarters in [0, 3, 2, 1] {
            places.extend(left.iter().map(|&place| turned(place, quarters)));
        }
    }
    places
}
