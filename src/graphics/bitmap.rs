//! The 1-bit image that `halftone` makes, `encode` sends and the emulator draws.

use std::io::{self, Write};
use std::ops::Range;

use crate::graphics::units::Dpi;

/// Rows of dots, packed as printers take them: the leftmost dot in the highest bit, 1 for ink.
///
/// The bits that pad a row to whole bytes are always 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bitmap {
    width: usize,
    bytes: Vec<u8>,
}

impl Bitmap {
    /// Blank paper, at least one dot wide.
    pub fn new(width: usize, height: usize) -> Self {
        let width = width.max(1);
        Self { width, bytes: vec![0; width.div_ceil(8) * height] }
    }

    /// From packed rows. A last row that is cut short is dropped.
    pub fn from_rows(width: usize, data: &[u8]) -> Self {
        let mut bitmap = Self::new(width, data.len() / width.div_ceil(8).max(1));
        let length = bitmap.bytes.len();
        bitmap.bytes.copy_from_slice(&data[..length]);
        (0..bitmap.height()).for_each(|y| bitmap.clear_padding(y));
        bitmap
    }

    pub fn from_fn(width: usize, height: usize, mut ink: impl FnMut(usize, usize) -> bool) -> Self {
        let mut bitmap = Self::new(width, height);
        for y in 0..height {
            for x in (0..width).filter(|&x| ink(x, y)) {
                bitmap.set(x, y, true);
            }
        }
        bitmap
    }

    /// From columns of `depth` bytes, each with its top dot in the highest bit.
    pub fn from_columns(depth: usize, data: &[u8]) -> Self {
        let ink = |x: usize, y: usize| data[x * depth + y / 8] & (0x80 >> (y % 8)) != 0;
        Self::from_fn(data.len() / depth.max(1), depth * 8, ink)
    }

    /// The inverse of [`Bitmap::from_columns`], for `depth` bytes of rows from the top.
    pub fn columns(&self, depth: usize) -> Vec<u8> {
        let mut data = vec![0; self.width * depth];
        for y in 0..self.height().min(depth * 8) {
            for (at, &byte) in self.row(y).iter().enumerate().filter(|(_, byte)| **byte != 0) {
                for bit in (0..8).filter(|bit| byte & (0x80 >> bit) != 0) {
                    data[(at * 8 + bit) * depth + y / 8] |= 0x80 >> (y % 8);
                }
            }
        }
        data
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bytes
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn height(&self) -> usize {
        self.bytes.len() / self.stride()
    }

    /// Bytes in a row.
    pub fn stride(&self) -> usize {
        self.width.div_ceil(8)
    }

    pub fn row(&self, y: usize) -> &[u8] {
        &self.bytes[y * self.stride()..][..self.stride()]
    }

    pub fn row_mut(&mut self, y: usize) -> &mut [u8] {
        let stride = self.stride();
        &mut self.bytes[y * stride..][..stride]
    }

    pub fn get(&self, x: usize, y: usize) -> bool {
        self.row(y)[x / 8] & (0x80 >> (x % 8)) != 0
    }

    pub fn set(&mut self, x: usize, y: usize, ink: bool) {
        debug_assert!(x < self.width);
        let byte = &mut self.row_mut(y)[x / 8];
        let bit = 0x80 >> (x % 8);
        *byte = if ink { *byte | bit } else { *byte & !bit };
    }

    pub fn is_blank_row(&self, y: usize) -> bool {
        self.row(y).iter().fold(0, |ink, byte| ink | byte) == 0
    }

    /// How many dots are black.
    pub fn inked(&self) -> usize {
        self.bytes().iter().map(|byte| byte.count_ones() as usize).sum()
    }

    /// From the first row with ink to the last; `None` for blank paper.
    pub fn inked_rows(&self) -> Option<Range<usize>> {
        let first = (0..self.height()).find(|&y| !self.is_blank_row(y))?;
        let last = (first..self.height()).rfind(|&y| !self.is_blank_row(y))?;
        Some(first..last + 1)
    }

    /// Cuts rows off the bottom, or adds blank ones.
    pub fn set_height(&mut self, height: usize) {
        self.bytes.resize(self.stride() * height, 0);
    }

    /// A copy of some rows.
    pub fn rows(&self, rows: Range<usize>) -> Self {
        let stride = self.stride();
        let bytes = self.bytes[rows.start * stride..rows.end * stride].to_vec();
        Self { width: self.width, bytes }
    }

    /// Adds another bitmap's ink with its corner at `x`, `y`. What falls outside is lost.
    pub fn draw(&mut self, other: &Self, x: usize, y: usize) {
        for row in 0..other.height().min(self.height().saturating_sub(y)) {
            let mut carry = 0;
            let targets = self.row_mut(y + row).iter_mut().skip(x / 8);
            for (target, &byte) in targets.zip(other.row(row).iter().chain(&[0])) {
                let [here, next] = (u16::from(byte) << (8 - x % 8)).to_be_bytes();
                *target |= here | carry;
                carry = next;
            }
            self.clear_padding(y + row);
        }
    }

    /// Each dot as a block of `across` by `along`.
    pub fn enlarged(self, across: usize, along: usize) -> Self {
        if (across, along) == (1, 1) {
            return self;
        }
        let ink = |x, y| self.get(x / across, y / along);
        Self::from_fn(self.width * across, self.height() * along, ink)
    }

    fn clear_padding(&mut self, y: usize) {
        let padding = self.stride() * 8 - self.width;
        if let Some(last) = self.row_mut(y).last_mut() {
            *last &= 0xff << padding;
        }
    }

    /// Writes a 1-bit PNG that states its resolution. PNG has no empty image, so that is one row.
    pub fn write_png(&self, dpi: Dpi, out: impl Write) -> io::Result<()> {
        let height = self.height().max(1);
        let mut pixels: Vec<u8> = self.bytes.iter().map(|byte| !byte).collect();
        pixels.resize(self.stride() * height, 0xff);

        let per_metre = (f32::from(dpi.0) / 0.0254).round() as u32;
        let mut encoder = png::Encoder::new(out, self.width as u32, height as u32);
        encoder.set_depth(png::BitDepth::One);
        encoder.set_pixel_dims(Some(png::PixelDimensions {
            xppu: per_metre,
            yppu: per_metre,
            unit: png::Unit::Meter,
        }));
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&pixels)?;
        Ok(writer.finish()?)
    }
}
