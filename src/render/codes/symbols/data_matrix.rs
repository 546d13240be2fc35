//! Data Matrix: two solid sides and two of ticks give the outline.

use std::sync::LazyLock;

use rxing::common::reedsolomon::PredefinedGenericGF;
use rxing::datamatrix::decoder::{BitMatrixParser, DataBlock, Version};
use rxing::datamatrix::encoder::DefaultPlacement;

use super::{Mended, bit_matrix, corrected, each_match, is_dark, level, places};
use crate::graphics::geometry::Rect;
use crate::graphics::grey::Grey;

const SHORTEST: usize = 8;
const LONGEST: usize = 144;

/// The largest first, since a corner of a large symbol looks like a small one.
static VERSIONS: LazyLock<Vec<&Version>> = LazyLock::new(|| {
    let sides = |least: u32| (least..=LONGEST as u32).rev().step_by(2);
    let sizes = sides(SHORTEST as u32).flat_map(|rows| sides(rows).map(move |wide| (rows, wide)));
    sizes.filter_map(|(rows, wide)| Version::getVersionForDimensions(rows, wide).ok()).collect()
});

/// Whether two solid sides meet, and a side of ticks is there.
pub fn may_be_in(grid: &Grey) -> bool {
    let (mut has_corner, mut has_ticks) = (false, false);
    each_match(grid, 0xff, SHORTEST, 0, |end, y| {
        let is_solid = |x: usize, dy: isize| {
            (1..SHORTEST as isize).all(|step| is_dark(grid, x as isize, y as isize + step * dy))
        };
        has_corner = has_corner
            || [end + 1 - SHORTEST, end].into_iter().any(|x| is_solid(x, 1) || is_solid(x, -1));
    });
    if has_corner {
        each_match(grid, 0xaa, SHORTEST, 1, |_, _| has_ticks = true);
    }
    has_ticks
}

pub fn find(grid: &Grey) -> Option<Mended> {
    places(grid.bounds()).find_map(|(x, y)| {
        let solid = |dx: isize, dy: isize| {
            let steps = 0..LONGEST as isize;
            let length = steps.take_while(|at| is_dark(grid, x + at * dx, y + at * dy)).count();
            (length >= SHORTEST).then_some(length)
        };
        let (wide, high) = (solid(1, 0)?, solid(0, -1)?);
        VERSIONS.iter().find_map(|version| {
            let width = version.getSymbolSizeColumns() as usize;
            let height = version.getSymbolSizeRows() as usize;
            let area = Rect::at(x, y + 1 - height as isize, width, height);
            (width <= wide && height <= high && has_ticks(grid, area))
                .then(|| mend(grid, area, version))?
        })
    })
}

fn has_ticks(grid: &Grey, area: Rect) -> bool {
    let [_, top, right, _] = area.sides();
    [top, right].into_iter().all(|side| {
        let is_tick = |x, y| (x - area.left + y - area.top) % 2 == 0;
        let is_wrong = |&(x, y): &(isize, isize)| is_dark(grid, x, y) != is_tick(x, y);
        places(side).filter(is_wrong).nth(side.width() * side.height() / 5).is_none()
    })
}

fn codewords(grid: &Grey, area: Rect) -> Option<Vec<u8>> {
    BitMatrixParser::new(&bit_matrix(grid, area)?).ok()?.readCodewords().ok()
}

fn mend(grid: &Grey, area: Rect, version: &Version) -> Option<Mended> {
    let read = codewords(grid, area)?;
    // Encoders interleave the largest size in two ways.
    let words = correct(&read, version, false)
        .or_else(|| correct(&read, version, true).filter(|_| area.height() == LONGEST))?;

    // Each region of data has a frame of its own.
    let wide = version.getDataRegionSizeColumns() as usize;
    let high = version.getDataRegionSizeRows() as usize;
    let (columns, rows) = (area.width() / (wide + 2) * wide, area.height() / (high + 2) * high);
    let text = words.iter().copied().map(char::from).collect();
    let mut placement = DefaultPlacement::new(text, columns, rows);
    placement.place().ok()?;
    let modules = Grey::from_fn(area.width(), area.height(), |x, y| {
        let (column, row) = (x % (wide + 2), y % (high + 2));
        level(if column == 0 || row == high + 1 {
            true
        } else if row == 0 || column == wide + 1 {
            (x + y) % 2 == 0
        } else {
            placement.getBit(x / (wide + 2) * wide + column - 1, y / (high + 2) * high + row - 1)
        })
    });
    (codewords(&modules, modules.bounds())? == words).then_some(Mended { area, modules })
}

fn correct(read: &[u8], version: &Version, other_way: bool) -> Option<Vec<u8>> {
    // Dealing out the words' own indices, a byte at a time, shows which belong to each block.
    let deal = |shift: usize| {
        let indices: Vec<u8> = (0..read.len()).map(|index| (index >> shift) as u8).collect();
        DataBlock::getDataBlocks(&indices, version, other_way).ok()
    };
    let mut words = read.to_vec();
    for (high, low) in deal(8)?.iter().zip(&deal(0)?) {
        let bytes = high.getCodewords().iter().zip(low.getCodewords());
        let indices = bytes.map(|(&high, &low)| usize::from(u16::from_be_bytes([high, low])));
        let block = indices.clone().map(|index| i32::from(read[index])).collect();
        let data = low.getNumDataCodewords() as usize;
        let block = corrected(PredefinedGenericGF::DataMatrixField256, block, data)?;
        indices.zip(block).for_each(|(index, word)| words[index] = word as u8);
    }
    Some(words)
}
