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

type Finder = fn(&Grey) -> Option<Mended>;

const FINDERS: [(Symbology, Finder); 4] = [
    (Symbology::Qr, qr::find),
    (Symbology::DataMatrix, data_matrix::find),
    (Symbology::Pdf417, pdf417::find),
    (Symbology::Aztec, aztec::find),
];

/// Finds a 2D symbol, turned or mirrored in any way, in a grid of one pixel a module. Whatever lies
/// around it does not matter.
pub fn find(grid: &Grey) -> Option<(Symbology, Mended)> {
    let mirrored = |grid: &Grey| Grey::from_fn(grid.height(), grid.width(), |x, y| grid.get(y, x));
    for is_mirrored in [false, true] {
        let mut turned = if is_mirrored { mirrored(grid) } else { grid.clone() };
        for quarters in 0..4 {
            let found = FINDERS
                .into_iter()
                .find_map(|(symbology, find)| Some((symbology, contain_panic(|| find(&turned))??)));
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
    let is_target = |&(x, y): &(isize, isize)| {
        let is_wrong = |&(dx, dy): &(isize, isize)| {
            is_dark(grid, x + dx, y + dy) != rings[dx.abs().max(dy.abs()) as usize]
        };
        let has_few_wrong = |area, most| places(area).filter(is_wrong).nth(most).is_none();
        let centre = Rect::at(0, 0, 1, 1);
        has_few_wrong(centre.grown(reach, 0), 1)
            && has_few_wrong(centre.grown(0, reach), 1)
            && has_few_wrong(centre.grown(reach, reach), most_wrong)
    };
    places(grid.bounds().grown(-reach, -reach)).filter(is_target).collect()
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
