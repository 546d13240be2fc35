//! What the segments at the start of a JPEG file say.

const JFIF: u8 = 0xe0;
const SCAN: u8 = 0xda;

/// Each marker up to the first scan's, and all that follows its length.
fn segments(bytes: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    let mut rest = bytes.get(2..).unwrap_or_default();
    std::iter::from_fn(move || {
        loop {
            match *rest {
                [0xff, marker @ 0xc0..=0xfe, high, low, ref body @ ..] => {
                    let next = rest.get(2 + usize::from(u16::from_be_bytes([high, low]))..);
                    rest = next.filter(|_| marker != SCAN).unwrap_or_default();
                    return Some((marker, body));
                }
                [_, ref after @ ..] => rest = after,
                [] => return None,
            }
        }
    })
}

/// The decoder would fill a missing part with grey. A thumbnail's end marker must not count.
pub fn has_end(bytes: &[u8]) -> bool {
    let ends = |scan| memchr::memmem::find(scan, b"\xff\xd9").is_some();
    segments(bytes).any(|(marker, body)| marker == SCAN && ends(body))
}

/// A valid way of coding that the decoder lacks.
pub fn rare_coding(bytes: &[u8]) -> Option<&'static str> {
    segments(bytes).find_map(|segment| match segment {
        (0xc0..=0xc2, [12, ..]) => Some("12-bit JPEG"),
        (0xc3 | 0xf7, _) => Some("lossless JPEG"),
        (0xc5..=0xc7, _) => Some("hierarchical JPEG"),
        (0xc9..=0xcb | 0xcd..=0xcf, _) => Some("arithmetic coding"),
        _ => None,
    })
}

/// JFIF's unit, and the pixels to one across and down.
pub fn density(bytes: &[u8]) -> Option<(u8, u16, u16)> {
    let jfif = |(marker, body): (u8, &'_ [u8])| {
        let &[_, _, unit, a, b, c, d] = body.strip_prefix(b"JFIF\0")?.first_chunk()?;
        (marker == JFIF).then(|| (unit, u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d])))
    };
    segments(bytes).find_map(jfif)
}
