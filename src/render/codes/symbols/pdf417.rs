//! PDF417: rows of 17-module words after a start pattern. Each row's first word tells of the size.

use std::sync::LazyLock;

use rxing::pdf417::decoder::ec::error_correction;
use rxing::pdf417::pdf_417_common::{CODEWORD_TABLE, SYMBOL_TABLE};

use super::{Mended, each_match, is_dark, level, mirrored};
use crate::graphics::geometry::Rect;
use crate::graphics::grey::Grey;

const WORD: usize = 17;
const NARROWEST: usize = 3 * WORD;
const VALUES: usize = 929;
const START: u32 = 0b1_1111_1110_1010_1000;
/// Without its last bar, which even a truncated symbol has.
const STOP: u32 = 0b1_1111_1101_0001_0100;

/// The modules of each value. Rows use the three sets in turn.
static SETS: LazyLock<[[u32; VALUES]; 3]> = LazyLock::new(|| {
    let mut sets = [[0; VALUES]; 3];
    for (&pattern, number) in SYMBOL_TABLE.iter().zip(&CODEWORD_TABLE) {
        sets.as_flattened_mut()[*number as usize - 1] = pattern;
    }
    sets
});

/// Whether three rows in a column start a symbol, in any of the four ways.
pub fn may_be_in(grid: &Grey) -> bool {
    let has_starts = |grid: &Grey| {
        [START, START.reverse_bits() >> (32 - WORD)].into_iter().any(|start| {
            let mut counts = vec![0; grid.width()];
            each_match(grid, start, WORD, 2, |x, _| counts[x] += 1);
            counts.iter().any(|&count| count >= 3)
        })
    };
    (grid.width() >= NARROWEST && has_starts(grid))
        || (grid.height() >= NARROWEST && has_starts(&mirrored(grid)))
}

pub fn find(grid: &Grey) -> Option<Mended> {
    let mut starts = vec![Vec::new(); grid.width()];
    each_match(grid, START, WORD, 2, |end, y| starts[end + 1 - WORD].push(y as isize));
    let mut columns = starts.iter().zip(0..).filter(|(rows, _)| rows.len() >= 3);
    columns.find_map(|(rows, left)| mend(grid, left, rows))
}

fn pattern(grid: &Grey, left: isize, y: isize) -> u32 {
    (left..left + WORD as isize).fold(0, |bits, x| bits << 1 | u32::from(is_dark(grid, x, y)))
}

/// The set and the value of a pattern that is exactly a word.
fn word(pattern: u32) -> Option<(usize, usize)> {
    let number = CODEWORD_TABLE[SYMBOL_TABLE.binary_search(&pattern).ok()?] as usize - 1;
    Some((number / VALUES, number % VALUES))
}

/// The value whose modules are most like the greys there.
fn nearest(grid: &Grey, left: isize, y: isize, set: usize) -> usize {
    if let Some((_, value)) = word(pattern(grid, left, y)).filter(|(found, _)| *found == set) {
        return value;
    }
    let greys: [u8; WORD] = std::array::from_fn(|bit| grid.at(left + (WORD - 1 - bit) as isize, y));
    let distance = |&value: &usize| -> u32 {
        let ideal = |bit: usize| level(SETS[set][value] >> bit & 1 == 1);
        (0..WORD).map(|bit| u32::from(greys[bit].abs_diff(ideal(bit)))).sum()
    };
    (0..VALUES).min_by_key(distance).unwrap_or(0)
}

fn commonest<T: Copy + Ord>(votes: impl Iterator<Item = T>) -> Option<T> {
    let mut votes: Vec<T> = votes.collect();
    votes.sort();
    votes.chunk_by(T::eq).max_by_key(|same| same.len()).map(|same| same[0])
}

/// `lines` are those of the grid that have a start pattern at `left`.
fn mend(grid: &Grey, left: isize, lines: &[isize]) -> Option<Mended> {
    let column = |index: usize| left + (index * WORD) as isize;
    let indicators: Vec<(isize, (usize, usize))> =
        lines.iter().filter_map(|&y| Some((y, word(pattern(grid, column(1), y))?))).collect();
    let top =
        commonest(indicators.iter().map(|(y, (set, value))| y - (value / 30 * 3 + set) as isize))?;
    let fact = |wanted: usize| {
        commonest(
            indicators.iter().filter(|(_, (set, _))| *set == wanted).map(|(_, word)| word.1 % 30),
        )
    };
    let facts = [fact(0)?, fact(1)?, fact(2)?];
    let (rows, columns) = (facts[0] * 3 + facts[1] % 3 + 1, facts[2] + 1);
    let checks = 2usize << (facts[1] / 3);
    if checks >= rows * columns || rows * columns >= VALUES {
        return None;
    }

    let value = |index: usize| {
        let row = index / columns;
        nearest(grid, column(2 + index % columns), top + row as isize, row % 3) as u32
    };
    let mut values: Vec<u32> = (0..rows * columns).map(value).collect();
    let mut errors = || error_correction::decode(&mut values, checks as u32, &mut []).ok();
    // Two check words are kept back, or a weak symbol would often be "corrected" into another.
    if errors()? * 2 + 2 > checks || errors()? > 0 {
        return None;
    }

    let has_stop = |row: &usize| {
        (pattern(grid, column(columns + 3), top + *row as isize) ^ STOP).count_ones() <= 3
    };
    let is_truncated = (0..rows).filter(has_stop).count() * 3 < rows;
    let words = columns + if is_truncated { 2 } else { 4 };
    let modules = Grey::from_fn(words * WORD + 1, rows, |x, row| {
        let indicator = |fact: usize| SETS[row % 3][row / 3 * 30 + facts[fact % 3]];
        let pattern = match x / WORD {
            index if index == words => u32::MAX,
            0 => START,
            1 => indicator(row),
            index if index == columns + 2 => indicator(row + 2),
            index if index == columns + 3 => STOP,
            index => SETS[row % 3][values[row * columns + index - 2] as usize],
        };
        level(pattern >> (WORD - 1 - x % WORD) & 1 == 1)
    });
    Some(Mended { area: Rect::at(left, top, modules.width(), rows), modules })
}
