//! Says whether widths of bars and spaces are exactly a bar code.
//!
//! rxing forgives a bar of the wrong width, where a scanner may not. So each symbology's own rules
//! come first, and rxing is left with the alphabets and the check characters.

use rxing::common::BitArray;
use rxing::oned::{
    CodaBarReader, Code39Reader, Code93Reader, Code128Reader, EAN8Reader, EAN13Reader, OneDReader,
    UPCEReader,
};
use rxing::{BarcodeFormat, DecodeHints};

use super::Symbology;
use crate::process::failure::contain_panic;
use crate::render::codes::generate::generate;

const QUIET: usize = 16;
const CODE_128_STOP: [u8; 7] = [2, 3, 3, 1, 1, 1, 2];

/// `widths` are in modules, from the first bar to the last or the other way round. Where a
/// symbology has two widths, any but 1 is wide.
pub fn recognise(widths: &[u8]) -> Option<Symbology> {
    if widths.iter().any(|width| !(1..=4).contains(width)) {
        return None;
    }
    let backwards: Vec<u8> = widths.iter().rev().copied().collect();
    [widths, &backwards].into_iter().find_map(|widths| {
        let two: Vec<u8> = widths.iter().map(|&width| width.min(2)).collect();
        let is_two = widths.iter().filter(|&&width| width > 1).is_sorted_by(|a, b| a == b);
        contain_panic(|| match () {
            () if is_code_128(widths) => Some(Symbology::Code128),
            () if is_ean(widths) => Some(Symbology::Ean),
            () if is_code_93(widths) => Some(Symbology::Code93),
            () if is_two && is_code_39(&two) => Some(Symbology::Code39),
            () if is_two && is_itf(&two) => Some(Symbology::Itf),
            () if is_two && is_codabar(&two) => Some(Symbology::Codabar),
            () => None,
        })?
    })
}

/// The modules that a code of so many bars and spaces may have.
pub fn likely_lengths(stripes: usize) -> Vec<usize> {
    let mut lengths = Vec::new();
    if stripes % 6 == 1 {
        lengths.extend([stripes / 6 * 11 + 2, stripes / 6 * 9 + 1]); // Code 128 and Code 93
    }
    let wide = match stripes % 10 {
        9 => Some(stripes.div_ceil(10) * 3), // Code 39
        7 => Some(stripes / 10 * 4 + 1),     // ITF
        _ => None,
    };
    lengths.extend(wide.into_iter().flat_map(|wide| [stripes + wide, stripes + 2 * wide]));
    let eans = [(59, 95), (43, 67), (33, 51)].into_iter();
    lengths.extend(eans.filter(|ean| ean.0 == stripes).map(|ean| ean.1));
    lengths
}

/// How many of the widths that follow an EAN, from the gap on, are an add-on of five or two digits.
pub fn add_on(widths: &[u8]) -> Option<usize> {
    let is_digit =
        |six: &[u8]| sum(&six[..4]) == 7 && !six.contains(&0) && matches!(six[4..], [] | [1, 1]);
    [32, 14].into_iter().find(|&count| {
        matches!(widths.get(..count), Some([7..=12, 1, 1, 2, digits @ ..]) if digits.chunks(6).all(is_digit))
    })
}

/// Whether each module is dark.
pub fn modules(widths: &[u8]) -> impl Iterator<Item = bool> {
    let runs = widths.iter().zip([true, false].into_iter().cycle());
    runs.flat_map(|(&width, dark)| std::iter::repeat_n(dark, width.into()))
}

fn sum(widths: &[u8]) -> u8 {
    widths.iter().fold(0, |sum, &width| sum.saturating_add(width))
}

fn text(mut reader: impl OneDReader, widths: &[u8]) -> Option<String> {
    let (mut row, quiet) = (BitArray::new(), [false; QUIET]);
    quiet.into_iter().chain(modules(widths)).chain(quiet).for_each(|dark| row.appendBit(dark));
    Some(reader.decode_row(0, &row, &DecodeHints::default()).ok()?.getText().to_owned())
}

/// Every character of 11 modules with an even number of dark ones has a meaning, but for the stop
/// pattern's two ends.
fn is_code_128(widths: &[u8]) -> bool {
    let is_character = |six: &[u8]| {
        sum(six) == 11
            && (six[0] + six[2] + six[4]).is_multiple_of(2)
            && six != &CODE_128_STOP[..6]
            && !six.iter().eq(CODE_128_STOP[1..].iter().rev())
    };
    widths.strip_suffix(&CODE_128_STOP).is_some_and(|body| {
        body.len().is_multiple_of(6)
            && matches!(
                body,
                [2, 1, 1, 4, 1, 2, ..] | [2, 1, 1, 2, 1, 4, ..] | [2, 1, 1, 2, 3, 2, ..]
            )
            && body.chunks(6).all(is_character)
            && text(Code128Reader, widths).is_some()
    })
}

fn is_code_93(widths: &[u8]) -> bool {
    let ends = [1, 1, 1, 1, 4, 1];
    let body =
        widths.strip_suffix(&[1]).and_then(|rest| rest.strip_prefix(&ends)?.strip_suffix(&ends));
    body.is_some_and(|body| {
        body.chunks(6).all(|six| six.len() == 6 && sum(six) == 9 && six != ends)
    }) && text(Code93Reader::default(), widths).is_some()
}

/// These can be written in only one way.
fn is_ean(widths: &[u8]) -> bool {
    let (format, digits) = match widths.len() {
        59 => (BarcodeFormat::EAN_13, text(EAN13Reader, widths)),
        43 => (BarcodeFormat::EAN_8, text(EAN8Reader, widths)),
        33 => (BarcodeFormat::UPC_E, text(UPCEReader, widths)),
        _ => return false,
    };
    let written = digits.and_then(|digits| generate(format, digits.as_bytes()));
    written.is_some_and(|bars| (0..bars.width()).map(|x| bars.get(x, 0)).eq(modules(widths)))
}

/// Whether rxing reads all the characters, each of `size` bars and spaces and a gap.
fn is_read_whole(reader: impl OneDReader, widths: &[u8], size: usize) -> bool {
    let characters = widths.len().div_ceil(size + 1);
    widths.len() % (size + 1) == size
        && text(reader, widths).is_some_and(|text| text.len() + 2 == characters)
}

fn is_code_39(widths: &[u8]) -> bool {
    widths.chunks(10).all(|character| character.get(..9).is_some_and(|nine| sum(nine) == 12))
        && is_read_whole(Code39Reader::default(), widths, 9)
}

fn is_codabar(widths: &[u8]) -> bool {
    let is_character = |seven: &[u8]| matches!(sum(seven), 9 | 10);
    widths.chunks(8).all(|character| character.get(..7).is_some_and(is_character))
        && is_read_whole(CodaBarReader::default(), widths, 7)
}

/// Any two wide ones of five are a digit.
fn is_itf(widths: &[u8]) -> bool {
    let is_pair =
        |ten: &[u8]| ten.len() == 10 && sum(ten) == 14 && ten.iter().step_by(2).sum::<u8>() == 7;
    let body = widths.strip_prefix(&[1; 4]).and_then(|rest| rest.strip_suffix(&[2, 1, 1]));
    body.is_some_and(|body| body.len() >= 20 && body.chunks(10).all(is_pair))
}
