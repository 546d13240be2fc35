//! Decodes a text file, and says so where the result may not be what was meant.

use crate::command::{commands, starts_with_command};
use crate::model::Dialect;
use crate::options::Reading;
use crate::render::document::DocumentError;
use crate::text::charset::{Clues, Decoded, Guess, Locale};

const MAX_BYTES: usize = 8 << 20;

/// Leaves each printer command out whole, so that no argument prints as a letter or a digit.
pub fn without_commands(dialect: Dialect, bytes: &[u8]) -> Vec<u8> {
    let (mut frames, mut kept) = (commands(dialect, bytes), Vec::new());
    for framed in frames.by_ref() {
        match framed.bytes {
            // These two feed the paper, and so end a line.
            [0x1b, b'd' | b'J', _] if !kept.ends_with(b"\n") => kept.push(b'\n'),
            [0x10 | 0x1b..=0x1d, ..] if starts_with_command(dialect, framed.bytes) => {}
            text => kept.extend(text),
        }
    }
    kept.extend(frames.rest());
    kept
}

/// `is_asked_for`: it prints even if it does not look like text.
pub fn read(bytes: &[u8], reading: &Reading, is_asked_for: bool) -> Result<String, DocumentError> {
    let language = reading.language.clone();
    let clues = Clues { declared: reading.charset, language, locale: Locale::current() };
    let decoded = Decoded::new(&bytes[..bytes.len().min(MAX_BYTES)], &clues);
    if !is_asked_for && !decoded.is_text() {
        return Err(DocumentError::Unknown);
    }
    if bytes.len() > MAX_BYTES {
        let most = MAX_BYTES >> 20;
        return Err(DocumentError::TooLarge(format!("it is text of more than {most} MB")));
    }
    let name = decoded.charset.name();
    match decoded.guess {
        Some(Guess { rival: Some(rival), .. }) => log::warn!(
            "the text is read as {name}, but may be {}; if letters are wrong, name its encoding with document-charset",
            rival.name()
        ),
        Some(Guess { is_sure: false, .. }) => log::warn!(
            "the text is read as {name}, which may be wrong; name its encoding with document-charset"
        ),
        _ if decoded.text.trim_end_matches('\u{fffd}').contains('\u{fffd}') => log::warn!(
            "some of the text is not valid {name}, and prints as question marks; document-charset names another encoding"
        ),
        Some(_) => {
            log::info!("the text is read as {name}; document-charset names another encoding")
        }
        None => {}
    }
    Ok(decoded.text)
}
