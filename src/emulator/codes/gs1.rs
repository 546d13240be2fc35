//! GS1 data as tills write it for a printer, and the check digit that it shares with UPC.

/// Stands for FNC1 between two fields.
pub const SEPARATOR: u8 = 0x1d;

#[derive(Default)]
pub struct Fields {
    pub data: Vec<u8>,
    pub caption: Vec<u8>,
}

/// Brackets and spaces are for the caption alone, `*` asks for a check digit, `{1` is FNC1, and `{`
/// before any of those means the character itself.
pub fn fields(written: &[u8]) -> Fields {
    let (mut fields, mut start) = (Fields::default(), None);
    let mut bytes = written.iter().copied();
    while let Some(byte) = bytes.next() {
        let byte = match byte {
            b'(' | b')' | b' ' => {
                // The first of them after an identifier starts its value.
                start = (byte != b'(').then(|| start.unwrap_or(fields.data.len()));
                fields.caption.push(byte);
                continue;
            }
            b'*' => check_digit(&fields.data[start.unwrap_or(0)..]),
            b'{' => match bytes.next() {
                Some(b'1') => SEPARATOR,
                Some(b'A'..=b'C' | b'3') | None => continue,
                Some(itself) => itself,
            },
            _ => byte,
        };
        if byte != SEPARATOR {
            fields.caption.push(byte);
        }
        if byte != SEPARATOR || !fields.data.is_empty() {
            fields.data.push(byte);
        }
    }
    fields
}

pub fn check_digit(digits: &[u8]) -> u8 {
    let weighted = digits.iter().rev().zip([3, 1].into_iter().cycle());
    let sum: usize = weighted.map(|(digit, weight)| usize::from(digit & 0x0f) * weight).sum();
    b'0' + ((10 - sum % 10) % 10) as u8
}
