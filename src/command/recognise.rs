//! Tells a till's stream from text. The two look alike, since a stream is mostly text.

use super::framing::starts_known;
use super::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Commands,
    /// Commands stand only in its middle, where someone may have typed them into a name.
    TextWithCommands,
    Text,
}

/// Judges a whole file that is in no other format.
pub fn classify(dialect: Dialect, file: &[u8]) -> Kind {
    if starts_with_command(dialect, file) {
        return Kind::Commands;
    }
    let (mut known, mut unknown) = (0, 0);
    let (mut cuts, mut is_risky) = (false, false);
    let mut end = End::Text;
    let mut frames = commands(dialect, file);
    for Framed { command, bytes } in frames.by_ref() {
        end = match command {
            _ if is_telling(dialect, bytes) || matches!(bytes, [BS, b'V', 0 | 1]) => End::Command,
            Command::Padding(_) | Command::Unknown([_]) => end,
            _ if bytes.trim_ascii().is_empty() && end != End::Text => End::BlankLines,
            _ => End::Text,
        };
        known += usize::from(is_telling(dialect, bytes));
        unknown += usize::from(matches!(command, Command::Unknown(_)));
        cuts |= command.cuts();
        is_risky |= command.opens_drawer() || command.deafens();
    }
    match frames.rest() {
        [] | [_] => {}
        rest if is_cut_short(dialect, rest) => (end, known) = (End::Command, known + 1),
        _ => end = End::Text,
    }

    let is_noise = unknown > 2 + known / 4;
    match end {
        _ if is_noise => Kind::Text,
        End::Command => Kind::Commands,
        // The last line may end in a name, too.
        End::BlankLines if cuts || !is_risky => Kind::Commands,
        _ if known > 0 => Kind::TextWithCommands,
        _ => Kind::Text,
    }
}

#[derive(Clone, Copy, PartialEq)]
enum End {
    Text,
    Command,
    /// After a command.
    BlankLines,
}

/// Whether a file opens with a printer command, after any blank lines or zeros.
pub fn starts_with_command(dialect: Dialect, bytes: &[u8]) -> bool {
    let blank = bytes.iter().take_while(|byte| matches!(**byte, 0 | LF | CR | HT | b' ')).count();
    let (before, start) = bytes.split_at(blank);
    let starts_a_line = !matches!(before.last(), Some(&(HT | b' ')));
    let is_makers_own = matches!(start, [BS | RS, ..]) && starts_known(dialect, start);
    starts_a_line && (is_makers_own || is_telling(dialect, start))
}

/// Whether the bytes start with a command that neither a terminal nor an encoding would write.
fn is_telling(dialect: Dialect, bytes: &[u8]) -> bool {
    let is_plausible = match *bytes {
        // Cyrillic in UTF-16.
        [DLE, EOT, question, ..] => (1..=4).contains(&question),
        // ISO 2022's shifts, and `tput sgr0`.
        [ESC, b'(', ..] => matches!(bytes, [_, _, _, 0..=9, 0, ..]),
        // The same, and the end of a terminal's link: no paper is this wide.
        [ESC, b'$' | b'\\', ..] => matches!(bytes, [_, _, _, 0..=3 | 0xfc.., ..]),
        // A terminal's reset, its keypad and its line moves; a laser printer's reset.
        [ESC, b'c', ..] => matches!(bytes, [_, _, b'0'..=b'5', ..]),
        [ESC, b'=' | b'M' | b'E', ..] => matches!(bytes, [_, _, 0..=3 | b'0'..=b'2' | 0xff, ..]),
        [ESC, b'D', ..] => bytes.contains(&0),
        [ESC | GS | FS | DLE, ..] => true,
        _ => false,
    };
    is_plausible && starts_known(dialect, bytes)
}

/// Whether an unfinished command lacks its end, rather than having swallowed the rest of a text.
fn is_cut_short(dialect: Dialect, rest: &[u8]) -> bool {
    let holds_data = matches!(
        rest,
        [GS, b'v', b'0', ..] | [GS, b'(' | b'8', b'L' | b'k', ..] | [ESC, b'*', _, _, 0..=3, ..]
    );
    is_telling(dialect, rest) && (holds_data || rest.len() <= 4)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_all(kind: Kind, files: &[&[u8]]) {
        for file in files {
            for dialect in [Dialect::Epson, Dialect::Bixolon] {
                assert_eq!(classify(dialect, file), kind, "{}", file.escape_ascii());
            }
        }
    }

    #[test]
    fn a_file_that_starts_or_ends_with_a_command_is_a_stream() {
        assert_all(
            Kind::Commands,
            &[
                b"\x1b@Hello",
                b"\0\0\r\n \n\x1ba\x01Hello\n",
                b"Soup\n\x1bE\x01HOT\x1bE\0\n\x1dVA\x03\x1bp0\x19\xfa",
                b"Soup\n\x1dV\0\r\n\0",
                b"Soup\n\x1dV\0\x1bp0\x19\xfa\n",
                b"Soup\n\x1bE\x01HOT\x1bE\0\n\n\n",
                b"Soup\n\x1bp\0\x1bp\x01",
                b"Soup\n\x1dVA",
                b"Soup\n\x1bp\0",
                b"Soup\n\x1dv0\0\x30\0\x30\0\xff\xff",
            ],
        );
    }

    #[test]
    fn commands_in_the_middle_leave_it_text() {
        assert_all(
            Kind::TextWithCommands,
            &[b"Name: \x1bp022 Smith\n", b"Name: \x1bp022\n", b"A \x1bE\x01bold\x1bE\0 word"],
        );
    }

    #[test]
    fn terminals_encodings_and_noise_hold_no_commands() {
        let mut random = fastrand::Rng::with_seed(1);
        let noise: Vec<u8> = (0..400).map(|_| random.u8(..) & 0x0f).chain(*b"\x1b@").collect();
        assert_all(
            Kind::Text,
            &[
                b"",
                b"Plain\n\x0c\x1a\0",
                b"\x1b[1mBold\x1b(B\x1b[m\n",
                b"\x1bc\x1b[2J\x1b7Top\x1b8\x1b=",
                b"\x1b]8;;x\x1b\\link\x1b]8;;\x1b\\\n",
                b"\x1b$B$\"$j\x1b(B\n",
                b"\x10\x04\x3d\x04",
                b"TOTAL\x08L\n",
                b"Name: \x1b*star of table four\n",
                &noise,
            ],
        );
    }
}
