//! Turns a text file's bytes into text, whatever encoding it was saved in.

mod encoding;
mod language;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub use encoding::Charset;
pub use language::Language;

/// How much of a file the guesses look at.
const SAMPLE: usize = 1 << 16;

pub struct Decoded {
    pub text: String,
    /// The legacy code page that the bytes were taken for, when nothing in them says.
    pub guess: Option<Charset>,
}

/// A byte-order mark outranks `declared`, which outranks guessing. `None`: this is not text.
pub fn decode(bytes: &[u8], declared: Option<Charset>) -> Option<Decoded> {
    let mut guess = None;
    let text = if let Some(rest) = bytes.strip_prefix(b"\xff\xfe\0\0") {
        Charset::Utf32 { big_endian: false }.decode(rest)
    } else if let Some(rest) = bytes.strip_prefix(b"\0\0\xfe\xff") {
        Charset::Utf32 { big_endian: true }.decode(rest)
    } else if let Some((encoding, mark)) = Encoding::for_bom(bytes) {
        Charset::Web(encoding).decode(&bytes[mark..])
    } else if let Some(charset) = declared.or_else(|| unmarked_unicode(bytes).map(Charset::Web)) {
        charset.decode(bytes)
    } else {
        guess.insert(legacy(&bytes[..bytes.len().min(SAMPLE * 16)])).decode(bytes)
    };
    looks_like_text(&text).then_some(Decoded { text, guess })
}

fn unmarked_unicode(bytes: &[u8]) -> Option<&'static Encoding> {
    // In UTF-16, spaces, digits and line ends put a zero on the same side of each pair.
    let pairs = bytes[..bytes.len().min(SAMPLE)].as_chunks::<2>().0;
    let plain_at = |side: usize| {
        let plain = |byte| matches!(byte, b'\t' | b'\n' | b'\r' | b' '..=b'~');
        pairs.iter().filter(|pair| plain(pair[side]) && pair[1 - side] == 0).count()
    };
    let (little, big) = (plain_at(0), plain_at(1));
    let (most, other, encoding) =
        if little >= big { (little, big, UTF_16LE) } else { (big, little, UTF_16BE) };
    if bytes.len().is_multiple_of(2) && most * 12 > pairs.len() && most > other * 4 {
        return Some(encoding);
    }

    // One damaged character does not make a UTF-8 file something else.
    let (mut accented, mut damaged) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        accented += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        damaged += usize::from(!chunk.invalid().is_empty());
    }
    (accented >= damaged * 4).then_some(UTF_8)
}

fn legacy(bytes: &[u8]) -> Charset {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let detected = Charset::Web(detector.guess(None, Utf8Detection::Deny));

    // The detector knows no Western DOS page, and is unsure of short texts.
    let candidates = [detected, Charset::Web(WINDOWS_1252), Charset::Dos(437), Charset::Dos(850)];
    candidates
        .into_iter()
        .min_by_key(|charset| oddities(&charset.decode(bytes)))
        .unwrap_or(detected)
}

/// Counts what people do not write but a wrong code page produces, such as `Caf‚` for `Café`.
fn oddities(text: &str) -> usize {
    let characters: Vec<char> = format!(" {text} ").chars().collect();
    let is_box = |c: char| ('\u{2500}'..='\u{259f}').contains(&c);
    let odd = |window: &&[char]| {
        let &&[before, this, after] = window else { return false };
        let (follows_letter, precedes_letter) = (before.is_alphabetic(), after.is_alphabetic());
        let touches_ascii = before.is_ascii_alphabetic() || after.is_ascii_alphabetic();
        match this {
            _ if this.is_ascii() => false,
            _ if this.is_control() || this == char::REPLACEMENT_CHARACTER => true,
            _ if is_box(this) => touches_ascii,
            '‚' | '„' | 'ƒ' | '†' | '‡' | 'ˆ' | '‰' | '˜' | '¤' | '¢' => {
                follows_letter || this == 'ƒ'
            }
            '’' | '–' | '—' | '·' => false,
            _ if !this.is_alphabetic() => follows_letter && precedes_letter,
            _ if before == this && after == this => true,
            _ if ('\u{370}'..'\u{1e00}').contains(&this) => touches_ascii,
            _ => this.is_uppercase() && before.is_lowercase(),
        }
    };
    characters.windows(3).filter(odd).count()
}

/// A stray control byte does not make text binary; one in every twenty does.
fn looks_like_text(text: &str) -> bool {
    let sample = || text.trim_end_matches(['\0', '\x1a']).chars().take(SAMPLE);
    let is_stray = |c: &char| {
        *c == char::REPLACEMENT_CHARACTER || (c.is_control() && !c.is_whitespace() && *c != '\x1b')
    };
    let (strays, length) = (sample().filter(is_stray).count(), sample().count());
    (length > 0 || text.is_empty()) && strays <= (length / 20).max(8).min(length / 3)
}

#[cfg(test)]
mod tests {
    use encoding_rs::{SHIFT_JIS, WINDOWS_1250, WINDOWS_1251};

    use super::*;

    fn text_of(bytes: &[u8]) -> String {
        decode(bytes, None).expect("text").text
    }

    #[test]
    fn unicode_reads_the_same_with_or_without_a_mark() {
        let text = "Café 3,50 €\nИтого 12\n";
        for marked in [text.to_owned(), format!("\u{feff}{text}")] {
            let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [marked.as_bytes(), &little, &big] {
                assert_eq!(text_of(bytes), text);
            }
        }
    }

    #[test]
    fn legacy_code_pages_are_recognised() {
        for (text, encoding) in [
            ("Café crème 3,50 €\nMüsli – “fresh” £2\n", WINDOWS_1252),
            ("Dziękujemy za zakupy, życzymy miłego dnia\n", WINDOWS_1250),
            ("Спасибо за покупку, приходите ещё\n", WINDOWS_1251),
            ("お買い上げありがとうございます\n", SHIFT_JIS),
        ] {
            assert_eq!(text_of(&encoding.encode(text).0), text);
        }
        assert_eq!(text_of(b"Caf\x82 cr\x8ame\nM\x81sli\n"), "Café crème\nMüsli\n");
        assert_eq!(text_of(b"Total\n\xc4\xc4\xc4\xc4\xc4\xc4\n"), "Total\n──────\n");
    }

    #[test]
    fn a_legacy_letter_in_utf8_text_is_kept() {
        let mixed = ["Crème brûlée, 4 €, caf".as_bytes(), b"\xe9\n"].concat();
        assert_eq!(text_of(&mixed), "Crème brûlée, 4 €, café\n");
    }

    #[test]
    fn a_declared_charset_settles_what_guessing_cannot() {
        assert_eq!(decode(b"\x9d", "CP850".parse().ok()).unwrap().text, "Ø");
    }

    #[test]
    fn binary_files_are_not_text() {
        let mut random = fastrand::Rng::with_seed(1);
        let noise: Vec<u8> = (0..4000).map(|_| random.u8(..)).collect();
        assert!(decode(&noise, None).is_none());
        assert!(decode(&[0; 100], None).is_none());
    }
}
