//! Gathers a page's strips or tiles into samples of eight bits, one pixel after another.

use super::compression::{Compression, Shape};
use super::directory::{Directory, Tag};
use crate::render::document::picture::{damaged, unsupported};
use crate::render::document::{DocumentError, MAX_PIXELS, check_pixels};

const MOST_SAMPLES: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Number {
    Unsigned,
    Signed,
    Float,
}

/// How a page's samples are stored.
pub struct Storage<'a> {
    directory: &'a Directory<'a>,
    pub width: usize,
    pub height: usize,
    pub samples: usize,
    pub bits: usize,
    pub compression: Compression,
    number: Number,
    predictor: usize,
    /// Each sample has strips of its own.
    is_planar: bool,
    /// For YCbCr, the pixels across and down that share their colour.
    block: Option<(usize, usize)>,
}

impl<'a> Storage<'a> {
    pub fn of(directory: &'a Directory<'a>, is_ycbcr: bool) -> Result<Self, DocumentError> {
        let side = |tag| u32::try_from(directory.number(tag)?).ok().filter(|side| *side > 0);
        let (width, height) =
            side(Tag::Width).zip(side(Tag::Length)).ok_or_else(|| damaged("it has no size"))?;
        check_pixels(width, height)?;
        let (compression, bits) =
            (Compression::of(directory)?, directory.number(Tag::BitsPerSample).unwrap_or(1));
        let samples = directory.number(Tag::SamplesPerPixel).unwrap_or(1);
        let is_planar = directory.number(Tag::PlanarConfiguration) == Some(2);
        let number = match (directory.number(Tag::SampleFormat).unwrap_or(1), bits) {
            _ if !(1..=MOST_SAMPLES).contains(&samples) => {
                Err(format!("{samples} samples a pixel"))
            }
            _ if directory.numbers(Tag::BitsPerSample).take(samples).any(|other| other != bits) => {
                Err("samples of unlike sizes".to_owned())
            }
            _ if compression == Compression::Jpeg && bits != 8 => Err(format!("{bits}-bit JPEG")),
            (1 | 4, 1..=32 | 64) => Ok(Number::Unsigned),
            (2, 8 | 16 | 32 | 64) => Ok(Number::Signed),
            (3, 32 | 64) => Ok(Number::Float),
            (format, _) => Err(format!("{bits}-bit samples of format {format}")),
        };
        let mut shares = directory.numbers(Tag::Subsampling).map(|side| side.clamp(1, 4));
        let block = (shares.next().unwrap_or(2), shares.next().unwrap_or(2));
        let has_blocks = is_ycbcr && samples == 3 && !is_planar && compression != Compression::Jpeg;
        let is_predicted = matches!(compression, Compression::Lzw | Compression::Deflate);
        Ok(Self {
            directory,
            width: width as usize,
            height: height as usize,
            samples,
            bits,
            compression,
            number: number.map_err(unsupported)?,
            predictor: directory.number(Tag::Predictor).filter(|_| is_predicted).unwrap_or(1),
            is_planar,
            block: has_blocks.then_some(block).filter(|block| *block != (1, 1)),
        })
    }

    /// The samples with these numbers, of each pixel.
    pub fn read(&self, wanted: &[usize]) -> Result<Vec<u8>, DocumentError> {
        let number = |tag| self.directory.number(tag).filter(|number| *number > 0);
        let strip = (self.width, number(Tag::RowsPerStrip).unwrap_or(self.height).min(self.height));
        let tile = number(Tag::TileWidth).zip(number(Tag::TileLength));
        let (width, height) = tile.unwrap_or(strip);
        let factors = [width, height, self.samples, self.bits];
        if factors.into_iter().fold(1, |bits: u64, factor| bits.saturating_mul(factor as u64))
            > MAX_PIXELS * 32
        {
            return Err(DocumentError::TooLarge("a strip of it needs too much memory".to_owned()));
        }
        let list = |of_tiles, of_strips| -> Vec<usize> {
            self.directory.numbers(of_tiles).chain(self.directory.numbers(of_strips)).collect()
        };
        let starts = list(Tag::TileOffsets, Tag::StripOffsets);
        let lengths = list(Tag::TileByteCounts, Tag::StripByteCounts);
        let (across, down) = (self.width.div_ceil(width), self.height.div_ceil(height));
        let (planes, together) = if self.is_planar { (self.samples, 1) } else { (1, self.samples) };

        let mut pixels = vec![0; self.width * self.height * wanted.len()];
        for index in 0..planes * across * down {
            let (plane, place) = (index / (across * down), index % (across * down));
            if self.is_planar && !wanted.contains(&plane) {
                continue;
            }
            let file = self.directory.file;
            let start = *starts.get(index).ok_or_else(|| damaged("a strip is missing"))?;
            // Some writers overstate the last strip, so it is cut off only if rows are missing too.
            let rest = file.bytes.get(start..).unwrap_or_default();
            let packed = rest.get(..*lengths.get(index).unwrap_or(&rest.len()));
            let (left, top) = (place % across * width, place / across * height);
            let rows = height.min(self.height - top);
            let levels = match self.levels(packed.unwrap_or(rest), width, rows, together) {
                // JPEG's decoder would make up what is missing.
                levels
                    if packed.is_some()
                        || (levels.is_ok() && self.compression != Compression::Jpeg) =>
                {
                    levels?
                }
                _ => return Err(DocumentError::CutOff("picture")),
            };

            let stride = levels.len() / rows / width;
            for (channel, sample) in wanted.iter().enumerate() {
                let Some(sample) = sample.checked_sub(plane).filter(|sample| *sample < stride)
                else {
                    continue;
                };
                for (y, row) in (top..).zip(levels.chunks(width * stride)) {
                    let target =
                        &mut pixels[y * self.width * wanted.len()..][..self.width * wanted.len()];
                    let target =
                        target[left * wanted.len() + channel..].iter_mut().step_by(wanted.len());
                    target
                        .zip(row[sample..].iter().step_by(stride))
                        .for_each(|(to, from)| *to = *from);
                }
            }
        }
        Ok(pixels)
    }

    /// One strip or tile. Of YCbCr in blocks, only the lightness is kept.
    fn levels(
        &self,
        packed: &[u8],
        width: usize,
        rows: usize,
        together: usize,
    ) -> Result<Vec<u8>, DocumentError> {
        let (block_width, block_height) = self.block.unwrap_or((1, 1));
        let unit = if self.block.is_some() { block_width * block_height + 2 } else { together };
        let per_row = width.div_ceil(block_width) * unit;
        let row_bytes = (per_row * self.bits).div_ceil(8);
        let shape = Shape { width, rows, bytes: row_bytes * rows.div_ceil(block_height) };
        let bytes = self.compression.unpack(packed, shape, self.directory)?;

        let mut levels = Vec::new();
        for row in bytes[..shape.bytes].chunks(row_bytes) {
            self.append_row(row, per_row, together, &mut levels);
        }
        if self.block.is_none() {
            return Ok(levels);
        }
        let lightness = |x: usize, y: usize| {
            let block = y / block_height * per_row + x / block_width * unit;
            levels[block + y % block_height * block_width + x % block_width]
        };
        Ok((0..rows * width).map(|at| lightness(at % width, at / width)).collect())
    }

    fn append_row(&self, row: &[u8], count: usize, together: usize, levels: &mut Vec<u8>) {
        let (bits, file) = (self.bits, self.directory.file);
        let mut values: Vec<u64> = match bits % 8 {
            // The floating-point predictor stores differences of bytes, the highest bytes first.
            0 if self.predictor == 3 => {
                let mut bytes = row.to_vec();
                (together..bytes.len())
                    .for_each(|at| bytes[at] = bytes[at].wrapping_add(bytes[at - together]));
                let value = |at: usize| {
                    bytes[at..]
                        .iter()
                        .step_by(count)
                        .fold(0, |value, byte| value << 8 | u64::from(*byte))
                };
                (0..count).map(value).collect()
            }
            0 if bits == 8 => row.iter().map(|byte| u64::from(*byte)).collect(),
            0 => row.chunks(bits / 8).map(|bytes| file.value(bytes)).collect(),
            _ => {
                let append =
                    |value: u64, at: usize| value << 1 | u64::from(row[at / 8] >> (7 - at % 8) & 1);
                (0..count).map(|at| (at * bits..(at + 1) * bits).fold(0, append)).collect()
            }
        };
        let most = u64::MAX >> (64 - bits);
        if self.predictor == 2 {
            (together..count)
                .for_each(|at| values[at] = values[at].wrapping_add(values[at - together]) & most);
        }
        levels.extend(values.into_iter().map(|value| match self.number {
            Number::Float if bits == 32 => (f32::from_bits(value as u32) * 255.0).round() as u8,
            Number::Float => (f64::from_bits(value) * 255.0).round() as u8,
            Number::Signed => (value >> (bits - 8)) as u8 ^ 0x80,
            Number::Unsigned if bits < 8 => (value as u16 * 255 / most as u16) as u8,
            Number::Unsigned => (value >> (bits - 8)) as u8,
        }));
    }
}
