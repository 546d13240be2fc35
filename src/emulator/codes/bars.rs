//! The bar codes of `GS k`.

use anyd::codes::codabar::CodabarEncoder;
use anyd::codes::code39::Code39Encoder;
use anyd::codes::code93::Code93Encoder;
use anyd::codes::code128::{Code128Encoder, Code128Input};
use anyd::codes::databar::DataBarEncoder;
use anyd::codes::ean::EanEncoder;
use anyd::codes::itf::ItfEncoder;
use anyd::output::LinearPattern;

use super::code::{Code, Shape, modules};
use super::gs1::{self, check_digit};
use crate::command::Command;
use crate::graphics::bitmap::Bitmap;
use crate::model::NativeCodes;

const USUAL_ROWS: u8 = 162;
/// By `GS k`'s kind, from 65.
#[rustfmt::skip]
const NAMES: [&str; 15] = [
    "UPC-A", "UPC-E", "EAN-13", "EAN-8", "Code 39", "ITF", "Codabar", "Code 93", "Code 128",
    "GS1-128", "DataBar", "DataBar Truncated", "DataBar Limited", "DataBar Expanded", "Code 128",
];

#[derive(Clone, Copy, Default)]
pub struct BarSettings {
    rows: Option<u8>,
    module: Option<u8>,
    pub caption_above: bool,
    pub caption_below: bool,
    pub caption_font: usize,
}

impl BarSettings {
    pub fn execute(&mut self, command: &Command<'_>) {
        match *command {
            Command::BarHeight(rows @ 1..) => self.rows = Some(rows),
            Command::BarWidth(dots @ 1..=6) => self.module = Some(dots),
            Command::BarCaption(place) => {
                (self.caption_above, self.caption_below) = (place & 1 != 0, place & 2 != 0);
            }
            Command::CaptionFont(font) => self.caption_font = usize::from(font & 1),
            _ => {}
        }
    }

    /// Gives the code and its caption, or says why there is none.
    pub fn code(
        &self,
        facts: &NativeCodes,
        kind: u8,
        data: &[u8],
    ) -> Result<(Code, String), String> {
        let name = NAMES.get(usize::from(kind.wrapping_sub(65)));
        let name = name.ok_or_else(|| format!("there is no bar code of kind {kind}"))?;
        if kind > facts.last_bar_code {
            return Err(format!("this model has no {name}"));
        }
        let (modules, caption) = encode(kind, data)
            .ok_or_else(|| format!("a bar code is left out: {name} cannot hold its data"))?;
        let rows = self.rows.unwrap_or(USUAL_ROWS).into();
        let shape = Shape::Bars { rows, has_two_widths: matches!(kind, 69..=71) };
        let module = self.module.unwrap_or(facts.bar_width).max(1).into();
        let shown = |&byte: &u8| if byte.is_ascii_graphic() { char::from(byte) } else { ' ' };
        Ok((Code { modules, shape, module }, caption.iter().map(shown).collect()))
    }
}

fn encode(kind: u8, data: &[u8]) -> Option<(Bitmap, Vec<u8>)> {
    let with_check = |length: usize| match data.len() == length {
        true => [data, &[check_digit(data)]].concat(),
        false => data.to_vec(),
    };
    let (ean, databar) = (EanEncoder::new(), DataBarEncoder::new());
    let text = |digits: &[u8]| String::from_utf8_lossy(digits).into_owned();
    let item_number = || [b"(01)", &with_check(13)[..]].concat();
    let (bars, caption) = match kind {
        65 => (modules(ean, |ean| ean.build_upca(&text(data))), with_check(11)),
        66 => {
            let digits = upc_e(data)?;
            (modules(ean, |ean| ean.build_upce(&text(&digits))), digits)
        }
        67 => (modules(ean, |ean| ean.build_ean13(&text(data))), with_check(12)),
        68 => (modules(ean, |ean| ean.build_ean8(&text(data))), with_check(7)),
        69 => {
            let data = data.strip_prefix(b"*").unwrap_or(data);
            let data = data.strip_suffix(b"*").unwrap_or(data);
            let bars = modules(Code39Encoder::new(), |code| code.build(data, false, false));
            (bars, [b"*", data, b"*"].concat())
        }
        70 => {
            let pairs = &data[..data.len() / 2 * 2];
            (modules(ItfEncoder::new(), |itf| itf.build(pairs, false)), pairs.to_vec())
        }
        71 => {
            let [start, ref middle @ .., stop] = data.to_ascii_uppercase()[..] else { return None };
            (modules(CodabarEncoder::new(), |code| code.build(start, middle, stop)), data.to_vec())
        }
        72 => (modules(Code93Encoder::new(), |code| code.build(data, true)), data.to_vec()),
        73 if matches!(data, [b'{', b'A'..=b'C', ..]) => return code_128_in_sets(data),
        74 => {
            let gs1::Fields { data, caption } = gs1::fields(data);
            (modules(Code128Encoder::new(), |code| code.build_gs1(&inputs(&data, true))), caption)
        }
        75 | 76 => (modules(databar, |code| code.build_omni(data)), item_number()),
        77 => (modules(databar, |code| code.build_limited(data)), item_number()),
        78 => {
            let gs1::Fields { data, caption } = gs1::fields(data);
            (modules(databar, |code| code.build_expanded(&data)), caption)
        }
        _ => {
            (modules(Code128Encoder::new(), |code| code.build(&inputs(data, false))), data.to_vec())
        }
    };
    Some((bars?, caption))
}

fn inputs(data: &[u8], is_gs1: bool) -> Vec<Code128Input> {
    let input = |&byte: &u8| match byte {
        gs1::SEPARATOR if is_gs1 => Code128Input::Fnc1,
        _ => Code128Input::Data(byte),
    };
    data.iter().map(input).collect()
}

/// Printers take the UPC-A number, and leave out its zeros themselves.
fn upc_e(data: &[u8]) -> Option<Vec<u8>> {
    let Some(long) = data.get(..11) else { return Some(data.to_vec()) };
    let short = match *long {
        [_, a, b, c @ b'0'..=b'2', b'0', b'0', b'0', b'0', x, y, z] => [a, b, x, y, z, c],
        [_, a, b, c, b'0', b'0', b'0', b'0', b'0', y, z] => [a, b, c, y, z, b'3'],
        [_, a, b, c, d, b'0', b'0', b'0', b'0', b'0', z] => [a, b, c, d, z, b'4'],
        [_, a, b, c, d, e, b'0', b'0', b'0', b'0', z @ b'5'..=b'9'] => [a, b, c, d, e, z],
        _ => return None,
    };
    Some([&long[..1], &short, &[check_digit(long)]].concat())
}

/// Code 128 in the code sets that the till chose with `{A`, `{B` and `{C`. In set C a byte is two
/// digits.
fn code_128_in_sets(data: &[u8]) -> Option<(Bitmap, Vec<u8>)> {
    let mut set = data[1];
    let (mut values, mut caption) = (vec![103 + (set - b'A')], Vec::new());
    let (mut bytes, mut is_shifted) = (data[2..].iter().copied(), false);
    while let Some(byte) = bytes.next() {
        let special = if byte == b'{' { bytes.next()? } else { b'{' };
        let is_set_a = (set == b'A') != std::mem::take(&mut is_shifted);
        let value = match (special, set) {
            (b'{', b'C') => {
                caption.extend(format!("{byte:02}").bytes());
                Some(byte).filter(|pair| *pair < 100)?
            }
            (b'{', _) => {
                caption.push(byte);
                match byte {
                    ..0x20 if is_set_a => byte + 64,
                    0x20..0x60 => byte - 0x20,
                    0x60..0x80 if !is_set_a => byte - 0x20,
                    _ => return None,
                }
            }
            _ if special == set => continue,
            (b'A'..=b'C', _) => {
                set = special;
                101 - (set - b'A')
            }
            (b'1', _) => 102,
            (_, b'C') => return None,
            (b'2', _) => 97,
            (b'3', _) => 96,
            (b'4', _) => 101 - (set - b'A'),
            (b'S', _) => {
                is_shifted = true;
                98
            }
            _ => return None,
        };
        values.push(value);
    }
    let mut row = LinearPattern::new();
    Code128Encoder::new().encode_into(&values, &mut row).ok()?;
    Some((Bitmap::from_fn(row.modules.len(), 1, |x, _| row.modules[x]), caption))
}
