//! What each symbology allows, module by module.
//!
//! A symbol is rebuilt from its corrected codewords and never from its text. That keeps all that a
//! decoder does not show: GS1 markers, character sets and the level of error correction.

mod aztec;
mod data_matrix;
pub mod linear;
mod pdf417;
mod qr;

use std::fmt;

use rxing::common::BitMatrix;
use rxing::common::reedsolomon::{PredefinedGenericGF, ReedSolomonDecoder};

use super::MID_GREY;
use crate::graphics::geometry::Rect;
use crate::graphics::grey::{Grey, WHITE};
use crate::process::failure::contain_panic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbology {
    Code128,
    Code93,
    /// With UPC, and with any add-on.
    Ean,
    Code39,
    Itf,
    Codabar,
    Qr,
    DataMatrix,
    Aztec,
    Pdf417,
}

impl Symbology {
    /// In modules: what is best, what is good, and the least that scanners get by with.
    pub fn quiet_zones(self) -> [usize; 3] {
        match self {
            Self::Qr => [4, 2, 1],
            Self::DataMatrix | Self::Aztec => [2, 1, 1],
            Self::Pdf417 => [4, 2, 2],
            Self::Code93 => [11, 7, 6],
            _ => [11, 7, 5],
        }
    }

    /// Whether its bars are only narrow or wide.
    pub fn has_two_widths(self) -> bool {
        matches!(self, Self::Code39 | Self::Itf | Self::Codabar)
    }
}

impl fmt::Display for Symbology {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Code128 => "Code 128 bar code",
            Self::Code93 => "Code 93 bar code",
            Self::Ean => "EAN or UPC bar code",
            Self::Code39 => "Code 39 bar code",
            Self::Itf => "ITF bar code",
            Self::Codabar => "Codabar bar code",
            Self::Qr => "QR code",
            Self::DataMatrix => "Data Matrix code",
            Self::Aztec => "Aztec code",
            Self::Pdf417 => "PDF417 code",
        })
    }
}

/// A 2D symbol as it should be, and where it lies in a grid.
pub struct Mended {
    pub area: Rect,
    pub modules: Grey,
}

struct Finder {
    symbology: Symbology,
    /// A quick test, which does not mind how the symbol is turned or mirrored.
    may_be_in: fn(&Grey) -> bool,
    find: fn(&Grey) -> Option<Mended>,
}

const FINDERS: [Finder; 4] = [
    Finder { symbology: Symbology::Qr, may_be_in: qr::may_be_in, find: qr::find },
    Finder {
        symbology: Symbology::DataMatrix,
        may_be_in: data_matrix::may_be_in,
        find: data_matrix::find,
    },
    Finder { symbology: Symbology::Pdf417, may_be_in: pdf417::may_be_in, find: pdf417::find },
    Finder { symbology: Symbology::Aztec, may_be_in: aztec::may_be_in, find: aztec::find },
];

/// Finds a 2D symbol, turned or mirrored in any way, in a grid of one pixel a module. Whatever lies
/// around it does not matter.
pub fn find(grid: &Grey) -> Option<(Symbology, Mended)> {
    let finders: Vec<&Finder> = FINDERS.iter().filter(|finder| (finder.may_be_in)(grid)).collect();
    if finders.is_empty() {
        return None;
    }
    for is_mirrored in [false, true] {
        let mut turned = if is_mirrored { mirrored(grid) } else { grid.clone() };
        for quarters in 0..4 {
            let found = finders.iter().find_map(|finder| {
                Some((finder.symbology, contain_panic(|| (finder.find)(&turned))??))
            });
            if let Some((symbology, Mended { mut area, mut modules })) = found {
                let (mut width, mut height) = (turned.width() as isize, turned.height() as isize);
                for _ in 0..quarters {
                    area = Rect::at(height - area.bottom, area.left, area.height(), area.width());
                    (width, height) = (height, width);
                }
                modules = modules.turned(4 - quarters);
                if is_mirrored {
                    area = Rect::at(area.top, area.left, area.height(), area.width());
                    modules = mirrored(&modules);
                }
                return Some((symbology, Mended { area, modules }));
            }
            turned = turned.turned(1);
        }
    }
    None
}

/// In its diagonal.
fn mirrored(grid: &Grey) -> Grey {
    Grey::from_fn(grid.height(), grid.width(), |x, y| grid.get(y, x))
}

/// Calls `found` with the last module of each stretch of a row that is within `most_wrong` modules of a
/// pattern. That is `length` bits long, its first module highest.
fn each_match(
    grid: &Grey,
    pattern: u32,
    length: usize,
    most_wrong: u32,
    mut found: impl FnMut(usize, usize),
) {
    for y in 0..grid.height() {
        let mut seen = 0;
        for (x, &level) in grid.row(y).iter().enumerate() {
            seen = (seen << 1 | u32::from(level < MID_GREY)) & ((1 << length) - 1);
            // Each turn clears one wrong bit, which is quicker than counting them all.
            let wrong =
                (0..most_wrong).fold(seen ^ pattern, |wrong, _| wrong & wrong.wrapping_sub(1));
            if wrong == 0 && x + 1 >= length {
                found(x, y);
            }
        }
    }
}

fn is_dark(grid: &Grey, x: isize, y: isize) -> bool {
    grid.at(x, y) < MID_GREY
}

fn level(is_dark: bool) -> u8 {
    if is_dark { 0 } else { WHITE }
}

fn places(area: Rect) -> impl Iterator<Item = (isize, isize)> {
    (area.top..area.bottom).flat_map(move |y| (area.left..area.right).map(move |x| (x, y)))
}

/// The centres of the square targets in a grid. `rings` says which are dark, from the centre out.
fn targets(grid: &Grey, rings: &[bool], most_wrong: usize) -> Vec<(isize, isize)> {
    let reach = rings.len() as isize - 1;
    let is_dark_at = |dx: isize, dy: isize| rings[dx.abs().max(dy.abs()) as usize];
    let pattern = (-reach..=reach).fold(0, |bits, dx| bits << 1 | u32::from(is_dark_at(dx, 0)));
    let mut centres = Vec::new();
    each_match(grid, pattern, 2 * rings.len() - 1, 1, |end, y| {
        let (x, y) = (end as isize - reach, y as isize);
        let wrong_in_column = |dx: isize| {
            (-reach..=reach)
                .filter(|&dy| is_dark(grid, x + dx, y + dy) != is_dark_at(dx, dy))
                .count()
        };
        if (reach..grid.height() as isize - reach).contains(&y)
            && wrong_in_column(0) <= 1
            && (-reach..=reach).map(wrong_in_column).sum::<usize>() <= most_wrong
        {
            centres.push((x, y));
        }
    });
    centres
}

fn bit_matrix(grid: &Grey, area: Rect) -> Option<BitMatrix> {
    let mut bits = BitMatrix::new(area.width() as u32, area.height() as u32).ok()?;
    for (x, y) in places(area).filter(|&(x, y)| is_dark(grid, x, y)) {
        bits.set((x - area.left) as u32, (y - area.top) as u32);
    }
    Some(bits)
}

/// Corrects a block whose first `data` words are data. `None`: it is beyond repair.
fn corrected(field: PredefinedGenericGF, mut words: Vec<i32>, data: usize) -> Option<Vec<i32>> {
    let (decoder, checks) = (ReedSolomonDecoder::new(field.into()), words.len().checked_sub(data)?);
    let mut errors = || decoder.decode(&mut words, checks as i32).ok();
    // The decoder does not check its own result.
    (checks > 0 && (errors()? == 0 || errors()? == 0)).then_some(words)
}
