//! Writes and reads the commands whose length varies.

use super::*;

pub(super) fn write(command: &Command<'_>, out: &mut Vec<u8>) {
    let word = |number: usize| (number as u16).to_le_bytes();
    let size = |width: u16, data: &[u8]| {
        let rows = data.len() / usize::from(width.div_ceil(8)).max(1);
        [width.to_le_bytes(), word(rows)].concat()
    };
    let mut put = |parts: &[&[u8]]| parts.iter().for_each(|part| out.extend_from_slice(part));
    match *command {
        Command::Text(bytes) | Command::Other(bytes) | Command::Unknown(bytes) => put(&[bytes]),
        Command::Padding(count) => put(&[&vec![0; count]]),
        Command::Raster { mode, stride, data } => {
            let rows = data.len() / usize::from(stride).max(1);
            put(&[&[GS, b'v', b'0', mode], &stride.to_le_bytes(), &word(rows), data]);
        }
        Command::Stripe { mode, data } => {
            put(&[&[ESC, b'*', mode], &word(data.len() / stripe_depth(mode)), data]);
        }
        Command::StoreGraphic { scale, width, data } => {
            counted(b'L', &[&[48, 112, 48], &scale, &[49], &size(width, data), data], out);
        }
        Command::StoreKeyedLogo { key, width, data } => {
            counted(b'L', &[&[48, 67, 48], &key, &[1], &size(width, data), &[49], data], out);
        }
        Command::KeyedDownload { key, width, data } => {
            counted(b'L', &[&[48, 83, 48], &key, &[1], &size(width, data), &[49], data], out);
        }
        Command::Download { depth, columns } => {
            let across = columns.len() / 8 / usize::from(depth).max(1);
            put(&[&[GS, b'*', across as u8, depth], columns]);
        }
        Command::DefineGlyphs { depth, first, last, glyphs } => {
            put(&[&[ESC, b'&', depth, first, last], glyphs]);
        }
        Command::TabStops(stops) => put(&[&[ESC, b'D'], stops, &[0]]),
        Command::EpsonBeep(body) => put(&[&[ESC, b'(', b'A'], &word(body.len()), body]),
        Command::FeedAndCut { how, beyond } => {
            let (prefix, mode) = match how {
                CutCommand::Full => (GS, 65),
                CutCommand::Partial => (GS, 66),
                CutCommand::BixolonFull => (BS, 66),
            };
            put(&[&[prefix, b'V', mode, beyond]]);
        }
        Command::CutHere { full } => put(&[&[GS, b'V', u8::from(!full)]]),
        Command::Barcode { kind, data } => put(&[&[GS, b'k', kind, data.len() as u8], data]),
        Command::Symbol { kind, function, data } => counted(b'k', &[&[kind, function], data], out),
        Command::SetSerial { item, value } => counted(b'E', &[&[11, item], value], out),
        Command::JclSetting { code, value } => put(&[&[ESC, ESC, code], value]),
        Command::StoreNumberedLogos { count, images } => put(&[&[FS, b'q', count], images]),
        _ => debug_assert!(false, "{command:?} has a fixed length"),
    }
}

/// `GS (` with a two-byte count, or `GS 8` with a four-byte one where that is needed.
fn counted(letter: u8, parts: &[&[u8]], out: &mut Vec<u8>) {
    let length: usize = parts.iter().map(|part| part.len()).sum();
    match u16::try_from(length) {
        Ok(short) => out.extend([GS, b'(', letter].into_iter().chain(short.to_le_bytes())),
        Err(_) => out.extend([GS, b'8', letter].into_iter().chain((length as u32).to_le_bytes())),
    }
    parts.iter().for_each(|part| out.extend_from_slice(part));
}

/// Bytes in one column of an `ESC *` stripe.
pub(super) fn stripe_depth(mode: u8) -> usize {
    if mode >= 32 { 3 } else { 1 }
}

pub(super) fn read(dialect: Dialect, bytes: &[u8]) -> Option<Command<'_>> {
    let feed_and_cut = |how, beyond| Command::FeedAndCut { how, beyond };
    // A Bixolon's GS V cuts partially, whatever the mode.
    let gs_cuts_fully = dialect != Dialect::Bixolon;
    Some(match *bytes {
        [0, ..] => Command::Padding(bytes.len()),
        [0x20..=0xff, ..] => Command::Text(bytes),
        [GS, b'v', b'0', mode, low, high, _, _, ref data @ ..] => {
            Command::Raster { mode, stride: u16::from_le_bytes([low, high]), data }
        }
        [ESC, b'*', mode, _, _, ref data @ ..] => Command::Stripe { mode, data },
        [GS, b'(', b'L', _, _, ref body @ ..] | [GS, b'8', b'L', _, _, _, _, ref body @ ..] => {
            graphics(body)?
        }
        [GS, b'*', _, depth, ref columns @ ..] => Command::Download { depth, columns },
        [ESC, b'&', depth, first, last, ref glyphs @ ..] => {
            Command::DefineGlyphs { depth, first, last, glyphs }
        }
        [ESC, b'D', ref stops @ .., 0] | [ESC, b'D', ref stops @ ..] => Command::TabStops(stops),
        [ESC, b'(', b'A', _, _, ref body @ ..] => Command::EpsonBeep(body),
        [GS, b'V', 65 | 97 | 103, beyond] if gs_cuts_fully => {
            feed_and_cut(CutCommand::Full, beyond)
        }
        [GS, b'V', _, beyond] | [BS, b'V', 65, beyond] => feed_and_cut(CutCommand::Partial, beyond),
        [BS, b'V', _, beyond] => feed_and_cut(CutCommand::BixolonFull, beyond),
        [GS, b'V', mode] => Command::CutHere { full: gs_cuts_fully && mode & 1 == 0 },
        [BS, b'V', mode] => Command::CutHere { full: mode & 1 == 1 },
        [ESC, b'i' | b'm'] => Command::CutHere { full: false },
        [GS, b'k', kind @ 0..=64, ref data @ .., 0] => Command::Barcode { kind: kind + 65, data },
        [GS, b'k', kind @ ..97, _, ref data @ ..] => Command::Barcode { kind, data },
        [GS, b'(', b'k', _, _, kind, function, ref data @ ..] => {
            Command::Symbol { kind, function, data }
        }
        [GS, b'(', b'E', _, _, 11, item, ref value @ ..] => Command::SetSerial { item, value },
        [ESC, ESC, code, ref value @ ..] => Command::JclSetting { code, value },
        [FS, b'q', count, ref images @ ..] => Command::StoreNumberedLogos { count, images },
        [BS, b'^', b'P', 48, on, seconds] => Command::PowerSaving([on, seconds]),
        [BS, b'^', b'P', 49] => Command::AskPowerSaving,
        _ => return None,
    })
}

fn graphics(body: &[u8]) -> Option<Command<'_>> {
    Some(match *body {
        [48, 2 | 50] => Command::PrintGraphic,
        [48, 112, 48, across, along, _, low, high, _, _, ref data @ ..] => {
            let width = u16::from_le_bytes([low, high]);
            Command::StoreGraphic { scale: [across, along], width, data }
        }
        [48, 67, 48, first, second, _, low, high, _, _, _, ref data @ ..] => {
            let width = u16::from_le_bytes([low, high]);
            Command::StoreKeyedLogo { key: [first, second], width, data }
        }
        [48, 83, 48, first, second, 1, low, high, _, _, _, ref data @ ..] => {
            let width = u16::from_le_bytes([low, high]);
            Command::KeyedDownload { key: [first, second], width, data }
        }
        _ => return None,
    })
}
