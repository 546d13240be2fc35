//! Reads the texts, colours and borders that annotations and form fields are described by.

use std::collections::BTreeSet;

use hayro_interpret::hayro_syntax::content::UntypedIter;
use hayro_interpret::hayro_syntax::object::{self, Array, Dict, Name, Object};
use hayro_interpret::kurbo::{self, Cap, Join, Point};

use crate::render::document::pdf::scene::Ink;

pub const BLACK: Ink = Ink::opaque(0);

/// Where PDFDocEncoding differs from Latin-1: from 0x18, and from 0x80.
const ACCENTS: &str = "˘ˇˆ˙˝˛˚˜";
const PUNCTUATION: &str = "•†‡…—–ƒ⁄‹›−‰„“”‘’‚™ﬁﬂŁŒŠŸŽıłœšž\u{fffd}€";

/// A default appearance: the instructions that set a field's or a note's font and colour.
pub struct Look {
    pub font: Vec<u8>,
    /// `None` for as large as fits.
    pub size: Option<f64>,
    pub ink: Ink,
}

pub fn text(object: &Object<'_>) -> Option<String> {
    match object {
        Object::String(string) => Some(decode(string)),
        Object::Name(name) => Some(decode(name)),
        Object::Stream(stream) => Some(decode(&stream.decoded_data().ok()?)),
        Object::Number(number) => Some(number.as_f64().to_string()),
        _ => None,
    }
}

pub fn text_at(dict: &Dict<'_>, key: &str) -> Option<String> {
    text(&dict.get(key)?)
}

fn decode(bytes: &[u8]) -> String {
    let text = match (encoding_rs::Encoding::for_bom(bytes), str::from_utf8(bytes)) {
        (Some((encoding, _)), _) => encoding.decode(bytes).0.into_owned(),
        // Many programs write UTF-8 with no mark, and nothing else looks like it.
        (None, Ok(text)) if !text.is_ascii() => text.to_owned(),
        _ => bytes.iter().map(|&byte| document_character(byte)).collect(),
    };
    // Two escapes enclose the name of a language.
    let text: String = text.split('\x1b').step_by(2).collect();
    text.replace("\r\n", "\n")
        .replace(['\r', '\u{2028}', '\u{2029}'], "\n")
        .replace('\t', " ")
        .replace(|c: char| c.is_control() && c != '\n', "")
}

fn document_character(byte: u8) -> char {
    let from = |table: &str, first: u8| table.chars().nth(byte.checked_sub(first)?.into());
    from(ACCENTS, 0x18).or_else(|| from(PUNCTUATION, 0x80)).unwrap_or(byte.into())
}

/// The words of rich text, which is XHTML.
pub fn without_markup(rich: &str) -> String {
    let mut plain = String::new();
    for piece in rich.split('<') {
        let (tag, words) = piece.split_once('>').unwrap_or(("", piece));
        plain.extend((tag == "/p" || tag.starts_with("br")).then_some('\n'));
        plain += &quick_xml::escape::unescape(words).unwrap_or(words.into());
    }
    plain.trim().to_owned()
}

fn ink(components: &[f32]) -> Option<Ink> {
    let [red, green, blue] = match *components {
        [grey] => [grey; 3],
        [red, green, blue] => [red, green, blue],
        [cyan, magenta, yellow, key] => [cyan, magenta, yellow].map(|ink| 1.0 - ink - key),
        _ => return None,
    };
    Some(Ink::from_rgba([red, green, blue, 1.0]))
}

/// `None` is clear.
pub fn colour(dict: &Dict<'_>, key: &str) -> Option<Ink> {
    ink(&dict.get::<Vec<f32>>(key)?)
}

pub fn points(numbers: Option<Array<'_>>) -> Vec<Point> {
    numbers.iter().flat_map(Array::iter::<(f64, f64)>).map(Point::from).collect()
}

/// The line of an annotation's border or shape. `None` if it has no width.
pub fn pen(annotation: &Dict<'_>) -> Option<kurbo::Stroke> {
    let (width, dashes) = match annotation.get::<Dict<'_>>("BS") {
        Some(style) => {
            let is_dashed = style.get::<Name<'_>>("S").as_deref() == Some(b"D");
            (style.get("W"), is_dashed.then(|| style.get("D").unwrap_or(vec![3.0])))
        }
        None => {
            let border: Vec<Object<'_>> = annotation.get("Border").unwrap_or_default();
            let dashes = border.get(3).and_then(|dashes| dashes.clone().into_array());
            let width = border.get(2).and_then(|width| width.clone().into_f32());
            (width.map(f64::from), dashes.map(|dashes| dashes.iter().collect()))
        }
    };
    let pen = kurbo::Stroke::new(width.unwrap_or(1.0)).with_caps(Cap::Butt).with_join(Join::Miter);
    Some(pen.with_dashes(0.0, dashes.unwrap_or_default())).filter(|pen| pen.width > 0.0)
}

impl Look {
    pub fn of(instructions: Option<object::String<'_>>) -> Self {
        let mut look = Self { font: Vec::new(), size: None, ink: BLACK };
        let mut instructions = UntypedIter::new(instructions.as_deref().unwrap_or_default());
        while let Some(instruction) = instructions.next() {
            let operands = || instruction.operands().cloned();
            let numbers: Vec<f32> = operands().filter_map(Object::into_f32).collect();
            match &**instruction.operator {
                b"Tf" => {
                    look.font =
                        operands().find_map(Object::into_name).map_or(vec![], |it| it.to_vec());
                    look.size = numbers.last().map(|size| size.abs().into()).filter(|it| *it > 0.0);
                }
                b"g" | b"rg" | b"k" => look.ink = ink(&numbers).unwrap_or(look.ink),
                _ => {}
            }
        }
        look
    }
}

/// Whether a field surely shows something else than its value. The order of its letters and its
/// punctuation may be the appearance's own.
pub fn contradicts(shown: &str, value: &str) -> bool {
    if shown.trim().is_empty() || shown.contains(char::REPLACEMENT_CHARACTER) {
        return false;
    }
    let count = |text: &str, wanted: char| text.matches(wanted).count();
    // Scripts from Hebrew on may be shown in other forms than they are typed in.
    let mut wanted = value.chars().filter(|c| c.is_alphanumeric() && *c < '\u{590}');
    let has_other_numbers = match value.trim().parse::<f64>() {
        Ok(_) => amount(value) != amount(shown),
        // A date may be shown in another order, and an amount with other zeros.
        Err(_) => {
            amount(value) != amount(shown)
                && numbers(value) != numbers(shown)
                && digits(value) != digits(shown)
        }
    };
    value.trim().is_empty()
        || has_other_numbers
        || wanted.any(|c| count(shown, c) < count(value, c))
}

/// Whether a script cannot have made what is shown from a value that is a number. It may round it,
/// or make a percentage of it.
pub fn is_other_amount(shown: &str, value: &str) -> bool {
    let Ok(number) = value.trim().parse::<f64>() else { return false };
    // Scripts also make dates and masked numbers of digits, and those have no cents.
    let is_amount = shown.rsplit_once(['.', ',']).is_some_and(|(whole, cents)| {
        digits(cents).len() == 2
            && whole.rsplit_once(['.', ',']).is_none_or(|(_, it)| it.len() == 3)
    });
    let Some(shown) = digits(shown).parse::<f64>().ok().filter(|_| is_amount) else { return false };
    !(0..=8).any(|decimals| (number.abs() * 10f64.powi(decimals) - shown).abs() <= 0.501)
}

fn numbers(text: &str) -> BTreeSet<&str> {
    text.split(|c: char| !c.is_ascii_digit())
        .map(|number| number.trim_start_matches('0'))
        .filter(|number| !number.is_empty())
        .collect()
}

fn digits(text: &str) -> String {
    text.chars().filter(char::is_ascii_digit).collect()
}

/// The digits before and after the decimal mark, however the number is punctuated.
fn amount(text: &str) -> [String; 2] {
    let text = text.trim_matches(|c: char| !c.is_ascii_digit());
    let parts = text.rsplit_once(['.', ',']).filter(|(_, cents)| cents.len() != 3);
    let (whole, cents) = parts.unwrap_or((text, ""));
    let whole: String = whole.chars().filter(char::is_ascii_digit).collect();
    [whole.trim_start_matches('0').into(), cents.trim_end_matches('0').into()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_is_the_same_in_each_of_the_encodings() {
        let unmarked = "Zoë – 5 €".as_bytes();
        let utf_16 = b"\xfe\xff\0Z\0o\0\xeb\0 \x20\x13\0 \x005\0 \x20\xac";
        for bytes in
            [b"Zo\xeb \x85 5 \xa0", unmarked, &[b"\xef\xbb\xbf", unmarked].concat(), utf_16]
        {
            assert_eq!(decode(bytes), "Zoë – 5 €");
        }
    }

    #[test]
    fn another_amount_contradicts_a_value_and_another_punctuation_does_not() {
        for (shown, value) in [("100.00", "10.00"), ("21.50", "12.50"), ("Old", ""), ("???", "Мир")]
        {
            assert!(contradicts(shown, value), "{shown}");
        }
        for (shown, value) in [("EUR 149,90", "149.9"), ("1,200.00", "1200"), ("Rye", "Rye\r")] {
            assert!(!contradicts(shown, value), "{shown}");
        }
        assert!(!contradicts("149,90", "149,9") && !contradicts("21.12.2026", "2026-12-21"));
        assert!(contradicts("12 pizzas", "2 pizzas") && contradicts("Table 21", "Table 12"));
    }

    #[test]
    fn a_script_may_round_an_amount_but_not_change_it() {
        for (shown, value) in
            [("$1,200.00", "1200"), ("3,33", "3.3333"), ("19%", "0.19"), ("", "5")]
        {
            assert!(!is_other_amount(shown, value), "{shown}");
        }
        assert!(is_other_amount("0.00", "149.90") && is_other_amount("139.90", "149.9"));
        for shown in ["21.12.2026", "21.12.26", "XXX-XX-1221"] {
            assert!(!is_other_amount(shown, "20261221"), "{shown}");
        }
    }
}
