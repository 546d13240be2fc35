//! Tells Netpbm pictures from text that starts as they do.

/// Where each picture starts. `None`: the file is not whole pictures and nothing else.
pub fn pages(bytes: &[u8]) -> Option<Vec<usize>> {
    let (mut pages, mut rest) = (Vec::new(), bytes);
    while !rest.is_empty() {
        pages.push(bytes.len() - rest.len());
        rest = after_picture(rest)?.trim_ascii_start();
    }
    Some(pages)
}

/// Whether it starts as programs write one, with its kind on a line of its own and then its size.
pub fn has_header(bytes: &[u8]) -> bool {
    let &[b'P', b'1'..=b'7', b'\n', ref rest @ ..] = bytes else { return false };
    let mut rest = rest;
    rest.starts_with(b"WIDTH ")
        || (number(&mut rest, usize::MAX).is_some()
            && rest.starts_with(b" ")
            && number(&mut rest, usize::MAX).is_some()
            && rest.starts_with(b"\n"))
}

fn after_picture(bytes: &[u8]) -> Option<&[u8]> {
    let &[b'P', kind @ b'1'..=b'6', ref rest @ ..] = bytes else { return None };
    let mut rest = rest;
    let mut header = || number(&mut rest, usize::MAX);
    let (width, height) = (header()?, header()?);
    let most = if matches!(kind, b'1' | b'4') { 1 } else { header()? };
    let samples =
        width.checked_mul(height)?.checked_mul(if matches!(kind, b'3' | b'6') { 3 } else { 1 })?;
    let length = match kind {
        _ if samples == 0 => return None,
        b'4' => width.div_ceil(8) * height,
        b'5' | b'6' => samples.checked_mul(if most > 255 { 2 } else { 1 })?,
        _ => {
            let digits = if kind == b'1' { 1 } else { usize::MAX };
            let is_whole = (0..samples)
                .all(|_| number(&mut rest, digits).is_some_and(|sample| sample <= most));
            return is_whole.then_some(rest);
        }
    };
    rest.get(1..)?.get(length..)
}

/// Takes a number of at most so many digits, after any blanks and comments.
fn number(rest: &mut &[u8], most_digits: usize) -> Option<usize> {
    *rest = rest.trim_ascii_start();
    while rest.starts_with(b"#") {
        *rest = rest[memchr::memchr2(b'\n', b'\r', rest)?..].trim_ascii_start();
    }
    let length = rest.iter().take(most_digits).take_while(|byte| byte.is_ascii_digit()).count();
    str::from_utf8(rest.split_off(..length)?).ok()?.parse().ok()
}
