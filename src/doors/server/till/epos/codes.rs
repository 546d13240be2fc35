//! The commands for a `barcode` or a `symbol` element.

use super::xml::{Element, Reading};
use crate::command::Command;

/// Each type's number in `GS k`.
const BAR_CODES: [(&str, u8); 17] = [
    ("upc_a", 65),
    ("upc_e", 66),
    ("ean13", 67),
    ("jan13", 67),
    ("ean8", 68),
    ("jan8", 68),
    ("code39", 69),
    ("itf", 70),
    ("codabar", 71),
    ("code93", 72),
    ("code128", CODE_128),
    ("code128_auto", CODE_128),
    ("gs1_128", 74),
    ("gs1_databar_omnidirectional", 75),
    ("gs1_databar_truncated", 76),
    ("gs1_databar_limited", 77),
    ("gs1_databar_expanded", 78),
];
const CODE_128: u8 = 73;

/// The kinds in `GS ( k`.
const PDF417: u8 = 48;
const QR: u8 = 49;
const MAXICODE: u8 = 50;
const DATABAR: u8 = 51;
const AZTEC: u8 = 53;
const DATA_MATRIX: u8 = 54;
/// Each type's kind, and the function and arguments that choose it within that.
const SYMBOLS: [(&str, u8, u8, &[u8]); 19] = [
    ("pdf417_standard", PDF417, 70, &[0]),
    ("pdf417_truncated", PDF417, 70, &[1]),
    ("qrcode_model_1", QR, 65, &[49, 0]),
    ("qrcode_model_2", QR, 65, &[50, 0]),
    ("qrcode_micro", QR, 65, &[51, 0]),
    ("maxicode_mode_2", MAXICODE, 65, &[50]),
    ("maxicode_mode_3", MAXICODE, 65, &[51]),
    ("maxicode_mode_4", MAXICODE, 65, &[52]),
    ("maxicode_mode_5", MAXICODE, 65, &[53]),
    ("maxicode_mode_6", MAXICODE, 65, &[54]),
    ("gs1_databar_stacked", DATABAR, STORE, &[72]),
    ("gs1_databar_stacked_omnidirectional", DATABAR, STORE, &[73]),
    ("gs1_databar_expanded_stacked", DATABAR, STORE, &[76]),
    ("azteccode_fullrange", AZTEC, 66, &[0, 0]),
    ("azteccode_compact", AZTEC, 66, &[1, 0]),
    ("datamatrix_square", DATA_MATRIX, 66, &[0, 0, 0]),
    ("datamatrix_rectangle_8", DATA_MATRIX, 66, &[1, 8, 0]),
    ("datamatrix_rectangle_12", DATA_MATRIX, 66, &[1, 12, 0]),
    ("datamatrix_rectangle_16", DATA_MATRIX, 66, &[1, 16, 0]),
];
const MODULE: u8 = 67;
const CORRECTION: u8 = 69;
const STORE: u8 = 80;
const PRINT: u8 = 81;
/// More than any symbol holds.
const LONGEST_SYMBOL: usize = 8192;

pub fn hex_byte(digits: &[u8]) -> Option<u8> {
    let [high, low] = <[u8; 2]>::try_from(digits).ok()?.map(|digit| char::from(digit).to_digit(16));
    Some((high? * 16 + low?) as u8)
}

/// In a code's text, `\xNN` is any byte and `\\` is a backslash.
fn unescaped(text: &str) -> Vec<u8> {
    let (mut rest, mut bytes) = (text.as_bytes(), Vec::new());
    while let [first, ..] = *rest {
        let (byte, length) = match rest {
            [b'\\', b'\\', ..] => (first, 2),
            [b'\\', b'x', high, low, ..] => hex_byte(&[*high, *low]).map_or((first, 1), |b| (b, 4)),
            _ => (first, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
    bytes
}

/// Chooses a code set: pairs of digits where it can, since they take half the width.
fn in_code_set(data: &[u8]) -> Vec<u8> {
    if data.len().is_multiple_of(2) && data.iter().all(u8::is_ascii_digit) {
        let pairs = data.chunks(2).map(|pair| (pair[0] - b'0') * 10 + pair[1] - b'0');
        return b"{C".iter().copied().chain(pairs).collect();
    }
    let spell = |&byte: &u8| match byte {
        b'{' => b"{{".to_vec(),
        ..0x20 => vec![b'{', b'S', byte],
        _ => vec![byte],
    };
    b"{B".iter().copied().chain(data.iter().flat_map(spell)).collect()
}

pub fn bar_code(element: &Element, font: Option<u8>, out: &mut Vec<u8>) -> Reading {
    let kind = element.get("type", |word| BAR_CODES.into_iter().find(|(name, _)| *name == word))?;
    let (name, kind) = kind.ok_or_else(|| element.fault("needs type"))?;
    let mut data = unescaped(&element.text);
    if name == "code128_auto" || (kind == CODE_128 && !data.starts_with(b"{")) {
        data = in_code_set(&data);
    }
    if data.len() > u8::MAX.into() {
        return Err(element.fault("has more than 255 bytes"));
    }
    let caption = element.choice("hri", &["none", "above", "below", "both"])?;
    let commands = [
        Command::BarCaption(caption.unwrap_or(0)),
        Command::CaptionFont(font.unwrap_or(0)),
        Command::BarWidth(element.number("width")?.unwrap_or(3)),
        Command::BarHeight(element.number("height")?.unwrap_or(162)),
        Command::Barcode { kind, data: &data },
    ];
    commands.iter().for_each(|command| command.write(out));
    Ok(())
}

/// The arguments of the function that sets the error correction. A level that is meant for
/// another kind gives the default, as it does on an Epson.
fn correction(kind: u8, level: &str) -> Option<Vec<u8>> {
    let step = |steps: &str| {
        let step = level.strip_prefix("level_").filter(|step| step.len() == 1)?;
        steps.find(step).map(|at| 48 + at as u8)
    };
    match kind {
        PDF417 => Some(vec![48, step("012345678").unwrap_or(49)]),
        QR => Some(vec![step("lmqh").unwrap_or(49)]),
        AZTEC => {
            Some(vec![level.parse().ok().filter(|part| (5..=95).contains(part)).unwrap_or(23)])
        }
        _ => None,
    }
}

pub fn symbol(element: &Element, out: &mut Vec<u8>) -> Reading {
    let known = element.get("type", |word| SYMBOLS.into_iter().find(|(name, ..)| *name == word))?;
    let (_, kind, chooser, choice) = known.ok_or_else(|| element.fault("needs type"))?;
    let data = unescaped(&element.text);
    if data.len() > LONGEST_SYMBOL {
        return Err(element.fault(&format!("has more than {LONGEST_SYMBOL} bytes")));
    }
    let mut put = |function, data: &[u8]| Command::Symbol { kind, function, data }.write(out);
    let given = |name| element.number::<u8>(name).map(|dots| dots.filter(|dots| *dots > 0));
    let size: u16 = element.number("size")?.unwrap_or(0);

    if kind != MAXICODE {
        put(MODULE, &[given("width")?.unwrap_or(if kind == DATABAR { 2 } else { 3 })]);
    }
    if let Some(level) = correction(kind, element.word("level").unwrap_or_default()) {
        put(CORRECTION, &level);
    }
    match kind {
        // The columns, then the rows' height.
        PDF417 => {
            put(65, &[size.min(30) as u8]);
            put(68, &[given("height")?.unwrap_or(3)]);
        }
        // The widest that it may be.
        DATABAR if size > 0 => put(71, &size.to_le_bytes()),
        _ => {}
    }
    if chooser == STORE {
        put(STORE, &[&[48], choice, &data].concat());
    } else {
        put(chooser, choice);
        put(STORE, &[&[48], &data[..]].concat());
    }
    put(PRINT, &[48]);
    Ok(())
}
