//! An `image` element's dots.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD_INDIFFERENT;

use super::xml::{Element, Reading};

/// The order in which the dots of a grey turn black.
const DITHER: [[u8; 4]; 4] = [[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [14, 7, 13, 5]];

/// Rows of whole bytes, in which 1 is black and the high bit is first.
pub struct Image {
    pub stride: usize,
    pub rows: Vec<u8>,
}

impl Image {
    pub fn drawn(width: usize, height: usize, is_black: impl Fn(usize, usize) -> bool) -> Self {
        let stride = width.div_ceil(8);
        let mut rows = vec![0; stride * height];
        for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
            rows[y * stride + x / 8] |= u8::from(is_black(x, y)) << (7 - x % 8);
        }
        Self { stride, rows }
    }

    pub fn of(element: &Element) -> Reading<Self> {
        let [width, height] = ["width", "height"].map(|side| element.needed::<u16>(side));
        let (width, height) = (usize::from(width?), usize::from(height?));
        let base64: Vec<u8> = element.text.bytes().filter(|c| !c.is_ascii_whitespace()).collect();
        let mut data = STANDARD_NO_PAD_INDIFFERENT
            .decode(base64)
            .map_err(|error| element.fault(&format!("is not in Base64: {error}")))?;

        let is_grey = element.choice("mode", &["mono", "gray16"])? == Some(1);
        let (stride, dots) = (width.div_ceil(if is_grey { 2 } else { 8 }), width * height);
        if data.len() == stride * height && is_grey {
            let level = |x: usize, y: usize| (data[y * stride + x / 2] >> (4 - x % 2 * 4)) & 15;
            Ok(Self::drawn(width, height, |x, y| level(x, y) > DITHER[y % 4][x % 4]))
        } else if data.len() == stride * height {
            Ok(Self { stride, rows: data })
        } else if data.len() == dots.div_ceil(8) && !is_grey {
            // Odoo does not pad its rows, and puts the last few dots at their byte's low end.
            data.last_mut().into_iter().for_each(|last| *last <<= (8 - dots % 8) % 8);
            let is_black = |at: usize| data[at / 8] & (0x80 >> (at % 8)) != 0;
            Ok(Self::drawn(width, height, |x, y| is_black(y * width + x)))
        } else {
            Err(element.fault(&format!("has {} bytes for {width} by {height} dots", data.len())))
        }
    }
}
