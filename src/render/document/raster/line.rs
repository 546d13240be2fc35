//! Unpacks a raster's lines and turns them into grey.

use std::io::{self, ErrorKind, Read};

use super::header::{Colours, Header, Order};
use crate::graphics::grey::{luma, on_white};

/// Hands each of a page's lines to `take`.
pub fn read_all(
    header: &Header,
    reader: &mut impl Read,
    mut take: impl FnMut(&[u8]),
) -> io::Result<()> {
    let mut line = vec![0; header.line_bytes];
    let mut left = header.lines();
    while left > 0 {
        let mut times = 1;
        if header.compressed {
            times = left.min(usize::from(byte(reader)?) + 1);
            unpack(header, reader, &mut line)?;
        } else {
            reader.read_exact(&mut line)?;
        }
        (0..times).for_each(|_| take(&line));
        left -= times;
    }
    Ok(())
}

fn byte(reader: &mut impl Read) -> io::Result<u8> {
    let mut byte = [0];
    reader.read_exact(&mut byte).map(|()| byte[0])
}

fn unpack(header: &Header, reader: &mut impl Read, mut line: &mut [u8]) -> io::Result<()> {
    let unit = header.pixel_bits.div_ceil(8);
    while !line.is_empty() {
        let code = usize::from(byte(reader)?);
        if code == 128 {
            line.fill(header.colours.blank());
            break;
        }
        let pixels = if code < 128 { code + 1 } else { 257 - code };
        let overrun = || io::Error::new(ErrorKind::InvalidData, "a run is longer than its line");
        let run = line.split_off_mut(..pixels * unit).ok_or_else(overrun)?;
        if code > 128 {
            reader.read_exact(run)?;
        } else if unit == 1 {
            run.fill(byte(reader)?);
        } else {
            let (first, others) = run.split_at_mut(unit);
            reader.read_exact(first)?;
            others.chunks_exact_mut(unit).for_each(|pixel| pixel.copy_from_slice(first));
        }
    }
    Ok(())
}

/// Appends one row. Unless its pixels are chunky, `line` has one band after another.
pub fn to_grey(header: &Header, line: &[u8], out: &mut Vec<u8>) {
    let &Header { width, colours, colour_bits, pixel_bits, .. } = header;
    match (colours, pixel_bits) {
        (Colours::White, 8) => return out.extend_from_slice(&line[..width]),
        (Colours::Black, 8) => return out.extend(line[..width].iter().map(|ink| !ink)),
        (Colours::Rgb, 24) => {
            return out.extend(
                line.as_chunks().0[..width]
                    .iter()
                    .map(|&[red, green, blue]| luma(red, green, blue)),
            );
        }
        _ => {}
    }

    let (first, step) = match header.order {
        Order::Chunky => (pixel_bits - colour_bits * colours.count(), colour_bits),
        Order::Banded => (0, header.band_bytes() * 8),
        Order::Planar => (0, header.line_bytes * 8),
    };
    let sample = |x: usize, colour: usize| {
        let bit = x * pixel_bits + first + colour * step;
        match colour_bits {
            16 => line[bit / 8 + usize::from(!header.big_endian)],
            _ => {
                let most = u8::MAX >> (8 - colour_bits);
                (line[bit / 8] >> (8 - colour_bits - bit % 8) & most) * (u8::MAX / most)
            }
        }
    };
    out.extend((0..width).map(|x| {
        let mixed = || luma(sample(x, 0), sample(x, 1), sample(x, 2));
        match colours {
            Colours::White => sample(x, 0),
            Colours::Black => !sample(x, 0),
            Colours::Rgb | Colours::Rgbw => mixed(),
            Colours::Rgba => on_white(mixed(), sample(x, 3)),
            Colours::Cmy => !mixed(),
            Colours::Cmyk => (!mixed()).saturating_sub(sample(x, 3)),
        }
    }));
}
