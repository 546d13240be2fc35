//! The byte sequences that a printer acts on as they arrive, even inside image data.

use std::ops::Range;

use super::{DC4, DLE, ENQ, EOT, ESC, GS};

/// Where the first such sequence stands.
pub fn find(data: &[u8]) -> Option<Range<usize>> {
    memchr::memchr2_iter(DLE, ESC, data).find_map(|at| match data[at..] {
        [DLE, EOT | ENQ | DC4, 1..=8, ..] | [DLE, GS, b'r' | b'I', ..] => Some(at..at + 3),
        [ESC, b'=', ..] => Some(at..at + 2),
        _ => None,
    })
}

/// Breaks every sequence in a row of dots, each by adding one dot beside another.
pub fn break_up(row: &mut [u8]) {
    let mut start = 0;
    while let Some(found) = find(&row[start..]) {
        start += found.start;
        row[start] |= if row[start] == DLE { 0x08 } else { 0x04 };
    }
}

/// The status questions, 1 to 4, that a printer hears in these bytes.
pub fn questions(data: &[u8]) -> impl Iterator<Item = u8> {
    memchr::memchr_iter(DLE, data).filter_map(|at| match data[at..] {
        [DLE, EOT, question @ 1..=4, ..] => Some(question),
        _ => None,
    })
}

/// Whether a printer would go on after an error on hearing these bytes.
pub fn resumes(data: &[u8]) -> bool {
    memchr::memmem::find(data, &[DLE, ENQ, 1]).is_some()
}

/// Whether a printer would open its drawer on hearing these bytes, whatever command they are in.
pub fn opens_drawer(data: &[u8]) -> bool {
    memchr::memmem::find(data, &[DLE, DC4, 1]).is_some()
}

/// Whether a `GS r` or `GS I` after these bytes would be taken as real-time, and jump the queue.
pub fn ends_in_prefix(data: &[u8]) -> bool {
    data.last() == Some(&DLE)
}
