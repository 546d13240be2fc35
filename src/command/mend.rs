//! Mends a stream that ends inside a command, which would swallow the start of the next job.

use super::*;

/// Tills' usual times on and off.
const PULSE: [u8; 2] = [25, 250];

/// Completes or drops a short last command.
pub fn mend(dialect: Dialect, stream: &mut Vec<u8>) {
    let mut frames = commands(dialect, stream);
    frames.by_ref().for_each(drop);
    let unfinished = stream.split_off(stream.len() - frames.rest().len());
    stream.extend(mend_end(dialect, &unfinished));
}

/// What to send in place of the start of a command. A warning says which it was.
pub fn mend_end(dialect: Dialect, unfinished: &[u8]) -> Vec<u8> {
    if unfinished.is_empty() {
        return Vec::new();
    }
    let whole = completed(dialect, unfinished);
    let start = unfinished[..unfinished.len().min(4)].escape_ascii();
    let fate = match (&whole, unfinished) {
        (None, _) => format!("its {} bytes are left out", unfinished.len()),
        (Some(_), [GS, b'v', ..]) => "only the image's whole rows print".to_owned(),
        (Some(_), _) => "it is completed".to_owned(),
    };
    log::warn!("the last printer command ({start}) is cut short, so {fate}");
    whole.unwrap_or_default()
}

/// Whether mending the start of a command would lose something.
pub fn lacks_data(dialect: Dialect, unfinished: &[u8]) -> bool {
    match unfinished {
        [] => false,
        [GS, b'v', ..] => true,
        _ => completed(dialect, unfinished).is_none(),
    }
}

fn completed(dialect: Dialect, unfinished: &[u8]) -> Option<Vec<u8>> {
    let command = match *unfinished {
        [GS | BS, b'V', _] => return Some([unfinished, &[0]].concat()),
        [GS, b'V'] => Command::FeedAndCut { how: CutCommand::Partial, beyond: 0 },
        // Before ESC p has its pin, nothing says that a pulse was meant.
        [ESC, b'p', pin @ (0 | 1 | 48 | 49)] => Command::Pulse([pin, PULSE[0], PULSE[1]]),
        [ESC, b'p', pin @ (0 | 1 | 48 | 49), on] => Command::Pulse([pin, on, PULSE[1]]),
        [DLE, DC4, 1, pin @ (0 | 1)] => Command::RealTimePulse([pin, 1]),
        [ESC, b'B', times] if dialect == Dialect::Epson => Command::Beep([times, 2]),
        // The line before it has to print.
        [ESC, b'd' | b'J'] => Command::LineFeed,
        [GS, b'v', b'0', mode, low, high, _, _, ref data @ ..] => {
            let stride = u16::from_le_bytes([low, high]);
            let whole_rows = data.len() - data.len().checked_rem(stride.into())?;
            let data = Some(&data[..whole_rows]).filter(|data| !data.is_empty())?;
            Command::Raster { mode, stride, data }
        }
        _ => return None,
    };
    Some(command.to_bytes())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{command_like_bytes, seeded};

    #[test]
    fn a_short_last_command_is_completed_where_its_meaning_is_plain() {
        let cases: [(&[u8], &[u8]); 7] = [
            (b"A\n\x1dVA", b"A\n\x1dVA\0"),
            (b"A\n\x1bp\0", b"A\n\x1bp\0\x19\xfa"),
            (b"A\x1bd", b"A\n"),
            (b"A\n\x1dv0\0\x02\0\x09\0abcde", b"A\n\x1dv0\0\x02\0\x02\0abcd"),
            (b"A\n\x1dk\x04123", b"A\n"),
            (b"A\n\x1b", b"A\n"),
            (b"A\n\x1dV\0", b"A\n\x1dV\0"),
        ];
        for (sent, mended) in cases {
            let mut stream = sent.to_vec();
            mend(Dialect::Epson, &mut stream);
            assert_eq!(stream, mended, "{}", sent.escape_ascii());
        }
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn a_mended_stream_ends_between_commands(mut stream in command_like_bytes()) {
            mend(Dialect::Bixolon, &mut stream);
            let framed: usize = commands(Dialect::Bixolon, &stream).map(|framed| framed.bytes.len()).sum();
            prop_assert_eq!(framed, stream.len());
        }
    }
}
