//! QR codes: three targets give the corners, and rxing lays the corrected codewords out again.

use rxing::common::BitArray;
use rxing::common::cpp_essentials::ByteMatrix;
use rxing::common::reedsolomon::PredefinedGenericGF;
use rxing::qrcode::decoder::{BitMatrixParser, DataBlock};
use rxing::qrcode::encoder::{matrix_util, qrcode_encoder};

use super::{Mended, bit_matrix, corrected, level, targets};
use crate::graphics::geometry::Rect;
use crate::graphics::grey::Grey;

/// Designers round the targets' corners off.
const MOST_WRONG: usize = 12;
const RINGS: [bool; 4] = [true, true, false, true];

pub fn may_be_in(grid: &Grey) -> bool {
    targets(grid, &RINGS, MOST_WRONG).len() >= 3
}

pub fn find(grid: &Grey) -> Option<Mended> {
    let targets = targets(grid, &RINGS, MOST_WRONG);
    let mut pairs =
        targets.iter().flat_map(|first| targets.iter().map(move |other| (first, other)));
    pairs.find_map(|(&(x, y), &(right, other_y))| {
        let apart = right - x;
        let is_corner =
            other_y == y && apart >= 14 && apart % 4 == 2 && targets.contains(&(x, y + apart));
        let side = usize::try_from(apart + 7).ok().filter(|_| is_corner)?;
        mend(grid, Rect::at(x - 3, y - 3, side, side))
    })
}

fn mend(grid: &Grey, area: Rect) -> Option<Mended> {
    let mut parser = BitMatrixParser::new(bit_matrix(grid, area)?).ok()?;
    let version = parser.readVersion().ok()?;
    let format = parser.readFormatInformation().ok()?;
    let (strength, mask) = (format.getErrorCorrectionLevel(), format.getDataMask());
    let blocks = DataBlock::getDataBlocks(&parser.readCodewords().ok()?, version, strength).ok()?;

    let mut data = BitArray::new();
    for block in &blocks {
        let count = block.getNumDataCodewords() as usize;
        let words = block.getCodewords().iter().copied().map(i32::from).collect();
        for &word in &corrected(PredefinedGenericGF::QrCodeField256, words, count)?[..count] {
            data.appendBits(word as _, 8).ok()?;
        }
    }
    let (all, count) = (version.getTotalCodewords(), data.getSizeInBytes() as u32);
    let bits =
        qrcode_encoder::interleaveWithECBytes(&data, all, count, blocks.len() as u32).ok()?;
    let side = area.width();
    let mut matrix = ByteMatrix::new(side as u32, side as u32);
    matrix_util::buildMatrix(&bits, &strength, version, mask.into(), &mut matrix).ok()?;
    let modules = Grey::from_fn(side, side, |x, y| level(matrix.get(x as u32, y as u32) == 1));
    Some(Mended { area, modules })
}
