//! Turns a text file's bytes into text, whatever encoding it was saved in.
//!
//! [`Decoded::new`] believes the bytes where they are plainly Unicode, then the job's [`Charset`], and
//! only then makes a [`Guess`].

mod encoding;
mod guess;
mod han;
mod language;
mod languages;
mod reader;
#[cfg(test)]
mod tests;

use encoding_rs::{Encoding, ISO_2022_JP, UTF_16BE, UTF_16LE};

pub use encoding::Charset;
pub use guess::Guess;
pub use language::{Language, Locale};

/// How much of a file is enough to tell UTF-16 or a binary by.
const SAMPLE: usize = 1 << 16;

/// What is known of a text besides its bytes.
#[derive(Clone, Debug, Default)]
pub struct Clues {
    /// The job's, or its printer's default.
    pub declared: Option<Charset>,
    pub language: Option<Language>,
    pub locale: Locale,
}

pub struct Decoded {
    pub text: String,
    pub charset: Charset,
    /// How the charset was come by, when nothing names it.
    pub guess: Option<Guess>,
}

/// Decodes a file of the user's own. `None`: it is not text.
pub fn decode(bytes: &[u8], declared: Option<Charset>) -> Option<Decoded> {
    let clues = Clues { declared, language: None, locale: Locale::current() };
    Some(Decoded::new(bytes, &clues)).filter(Decoded::is_text)
}

impl Decoded {
    pub fn new(bytes: &[u8], clues: &Clues) -> Self {
        let (charset, guess) = match marked(bytes).or_else(|| unmarked(bytes, clues.declared)) {
            Some(charset) => (charset, None),
            None => {
                let guess = guess::guess(bytes, clues);
                (guess.charset, Some(guess))
            }
        };
        let mut text = charset.decode(bytes);
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        Self { text, charset, guess }
    }

    /// A stray control byte does not make text binary; one in every twenty does.
    pub fn is_text(&self) -> bool {
        let text = self.text.trim_end_matches(['\0', '\x1a', char::REPLACEMENT_CHARACTER]);
        let sample = || text.chars().take(SAMPLE);
        let is_stray = |c: &char| {
            let is_a_terminals =
                c.is_whitespace() || matches!(c, '\x07' | '\x08' | '\x0f' | '\x1b');
            *c == char::REPLACEMENT_CHARACTER || (c.is_control() && !is_a_terminals)
        };
        let (strays, length) = (sample().filter(is_stray).count(), sample().count());
        (length > 0 || self.text.is_empty()) && strays <= (length / 20).max(8).min(length / 3)
    }
}

/// The form of Unicode in which to look for ASCII.
pub fn unicode(bytes: &[u8]) -> Charset {
    marked(bytes).or_else(|| utf16(bytes)).unwrap_or(Charset::UTF_8)
}

fn marked(bytes: &[u8]) -> Option<Charset> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] => Some(Charset::Utf32 { big_endian: false }),
        [0, 0, 0xfe, 0xff, ..] => Some(Charset::Utf32 { big_endian: true }),
        _ => Encoding::for_bom(bytes).map(|(encoding, _)| Charset::Web(encoding)),
    }
}

/// What is declared may be only a printer's default, or a client's habit of saying UTF-8.
fn unmarked(bytes: &[u8], declared: Option<Charset>) -> Option<Charset> {
    let utf8 = Charset::UTF_8;
    if matches!(declared, Some(Charset::Utf32 { .. })) {
        return declared;
    }
    if let Some(plain) = utf16(bytes).or_else(|| iso_2022_jp(bytes)) {
        return Some(plain);
    }
    let (mut accented, mut damaged) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        accented += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        damaged += usize::from(!chunk.invalid().is_empty());
    }
    // One damaged character does not make a UTF-8 file something else.
    let is_utf8 = accented >= damaged * 4;
    match declared.filter(|declared| *declared != utf8) {
        Some(other) if is_utf8 && accented > 0 && guess::reads_better(bytes, utf8, other) => {
            Some(utf8)
        }
        Some(other) => Some(other),
        None => is_utf8.then_some(utf8),
    }
}

/// In UTF-16, spaces, digits and line ends put a zero on the same side of each pair.
fn utf16(bytes: &[u8]) -> Option<Charset> {
    let is_plain = |byte: &u8| matches!(byte, b'\t' | b'\n' | b'\r' | b' '..=b'~');
    // Zeros at the end may close or pad any text.
    let end = bytes.iter().rposition(|byte| *byte != 0)? + 1;
    let sample = &bytes[..end.min(SAMPLE)];
    let pairs = sample.as_chunks::<2>().0;
    let plain_at = |side: usize| {
        pairs.iter().filter(|pair| is_plain(&pair[side]) && pair[1 - side] == 0).count()
    };
    let (little, big) = (plain_at(0), plain_at(1));
    let (most, other, encoding) =
        if little >= big { (little, big, UTF_16LE) } else { (big, little, UTF_16BE) };
    // Text in single bytes may hold zeros too, but has no zero beside most of its blanks.
    let is_bare_blank =
        |pair: &&[u8; 2]| !pair.contains(&0) && pair.iter().any(u8::is_ascii_whitespace);
    let is_high_half = |byte: &u8| matches!(byte, 3..=6 | 0x0e | 0x80..);
    let is_ascii_with_zeros =
        !sample.iter().any(is_high_half) && pairs.iter().filter(is_bare_blank).count() * 2 > most;
    let is_whole = bytes.len().is_multiple_of(2) || bytes.ends_with(&[0]);
    (is_whole && most * 12 > pairs.len() && most > other * 4 && !is_ascii_with_zeros)
        .then_some(Charset::Web(encoding))
}

/// Japanese in seven bits, which an escape sequence switches to.
fn iso_2022_jp(bytes: &[u8]) -> Option<Charset> {
    let has = |switch: &[u8; 3]| memchr::memmem::find(bytes, switch).is_some();
    let is_valid = || !ISO_2022_JP.decode_without_bom_handling(bytes).1;
    ([b"\x1b$B", b"\x1b$@", b"\x1b(I"].into_iter().any(has) && is_valid())
        .then_some(Charset::Web(ISO_2022_JP))
}
