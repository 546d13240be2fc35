//! Tells whether a stream is all there. hayro, like a viewer, decodes what it can and says nothing.

use hayro_interpret::hayro_syntax::Filter;
use hayro_interpret::hayro_syntax::object::{FromBytes, Stream};

use flate2::{Decompress, FlushDecompress, Status};

/// How a compressor ends when it is flushed and never closed.
const FLUSHED: &[u8] = &[0, 0, 0xff, 0xff];
const END_OF_JPEG: &[u8] = &[0xff, 0xd9];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Soundness {
    Whole,
    /// Its checksum or its end is wrong, which some programs never get right.
    Doubtful,
    Broken,
}

pub fn soundness(stream: &Stream<'_>) -> Soundness {
    let (filters, raw) = (stream.filters(), stream.raw_data());
    let mut wrappers = String::new();
    for filter in filters {
        let judge = match filter {
            Filter::FlateDecode => of_zlib,
            Filter::DctDecode => of_jpeg,
            Filter::Ascii85Decode | Filter::AsciiHexDecode => {
                let is_hex = filter == Filter::AsciiHexDecode;
                wrappers += if is_hex { "/ASCIIHexDecode" } else { "/ASCII85Decode" };
                continue;
            }
            Filter::Crypt => continue,
            _ => break,
        };
        return match wrappers.is_empty() {
            true => judge(&raw),
            false => unwrapped(&raw, &wrappers).map_or(Soundness::Broken, |bytes| judge(&bytes)),
        };
    }
    Soundness::Whole
}

/// hayro applies filters only to a stream, so this makes one.
fn unwrapped(bytes: &[u8], filters: &str) -> Option<Vec<u8>> {
    let start = format!("<</Length {}/Filter[{filters}]>>stream\n", bytes.len());
    let stream = [start.as_bytes(), bytes, b"\nendstream"].concat();
    Some(Stream::from_bytes(&stream)?.decoded().ok()?.into_owned())
}

fn of_jpeg(bytes: &[u8]) -> Soundness {
    match memchr::memmem::rfind(bytes, END_OF_JPEG) {
        Some(_) => Soundness::Whole,
        None => Soundness::Doubtful,
    }
}

fn of_zlib(bytes: &[u8]) -> Soundness {
    if bytes.trim_ascii().is_empty() || matches!(inflate(bytes, true), Ok(Some(_))) {
        return Soundness::Whole;
    }
    let has_header = matches!(*bytes, [method, flags, ..]
        if method & 0x0f == 8 && u16::from_be_bytes([method, flags]).is_multiple_of(31));
    match inflate(if has_header { &bytes[2..] } else { bytes }, false) {
        Ok(Some(&[a, b, c, d, ..])) if has_header && [a, b, c, d] != [0; 4] => Soundness::Doubtful,
        Ok(Some(_)) => Soundness::Whole,
        Ok(None) if bytes.trim_ascii_end().ends_with(FLUSHED) => Soundness::Whole,
        Ok(None) | Err(_) => Soundness::Broken,
    }
}

/// What follows the compressed data, or `None` if that has no end.
fn inflate(bytes: &[u8], is_zlib: bool) -> Result<Option<&[u8]>, flate2::DecompressError> {
    let (mut inflater, mut output) = (Decompress::new(is_zlib), vec![0; 1 << 16]);
    loop {
        let before = (inflater.total_in(), inflater.total_out());
        let rest = &bytes[before.0 as usize..];
        if inflater.decompress(rest, &mut output, FlushDecompress::None)? == Status::StreamEnd {
            return Ok(Some(&bytes[inflater.total_in() as usize..]));
        }
        if before == (inflater.total_in(), inflater.total_out()) {
            return Ok(None);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use flate2::Compression;
    use flate2::write::ZlibEncoder;

    use super::*;

    #[test]
    fn only_compressed_data_that_lost_something_is_broken() {
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
        (0..200).for_each(|line| writeln!(encoder, "BT ({line}) Tj ET").unwrap());
        encoder.flush().unwrap();
        let never_closed = encoder.get_ref().clone();
        let whole = encoder.finish().unwrap();
        let unsummed = &whole[..whole.len() - 4];

        for harmless in [&whole, unsummed, &unsummed[2..], &never_closed, b"\r\n"] {
            assert_eq!(of_zlib(harmless), Soundness::Whole);
        }
        assert_eq!(of_zlib(&[unsummed, &[0; 4]].concat()), Soundness::Whole);
        assert_eq!(of_zlib(&[unsummed, b"sums"].concat()), Soundness::Doubtful);
        assert_eq!(of_zlib(&whole[..whole.len() / 2]), Soundness::Broken);
    }
}
