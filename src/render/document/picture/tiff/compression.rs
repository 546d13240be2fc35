//! Unpacks one strip or tile.

use std::borrow::Cow;
use std::io::{self, Read};

use hayro_ccitt::{DecodeSettings, DecoderContext, EncodingMode};
use weezl::BitOrder;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::directory::{Directory, Tag};
use crate::render::document::DocumentError;
use crate::render::document::picture::{damaged, unsupported};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Compression {
    None,
    Fax {
        mode: EncodingMode,
        is_aligned: bool,
    },
    Lzw,
    Deflate,
    PackBits,
    Jpeg,
    /// The kind that was withdrawn, which some scanners still write.
    OldJpeg,
}

/// What a strip or tile unpacks to.
#[derive(Clone, Copy)]
pub struct Shape {
    pub width: usize,
    pub rows: usize,
    pub bytes: usize,
}

impl Compression {
    pub fn of(directory: &Directory<'_>) -> Result<Self, DocumentError> {
        let fax = |mode, is_aligned| Self::Fax { mode, is_aligned };
        let is_2d = directory.number(Tag::T4Options).is_some_and(|options| options & 1 != 0);
        Ok(match directory.number(Tag::Compression).unwrap_or(1) {
            1 => Self::None,
            2 => fax(EncodingMode::Group3_1D, true),
            3 if is_2d => fax(EncodingMode::Group3_2D, false),
            3 => fax(EncodingMode::Group3_1D, false),
            4 => fax(EncodingMode::Group4, false),
            5 => Self::Lzw,
            6 => Self::OldJpeg,
            7 => Self::Jpeg,
            8 | 32946 => Self::Deflate,
            32773 => Self::PackBits,
            34661 => return Err(unsupported("JBIG compression")),
            34712 => return Err(unsupported("JPEG 2000 compression")),
            34925 => return Err(unsupported("LZMA compression")),
            50000 => return Err(unsupported("Zstandard compression")),
            50001 => return Err(unsupported("WebP compression")),
            other => return Err(unsupported(format!("TIFF compression {other}"))),
        })
    }

    /// Gives at least `shape.bytes`.
    pub fn unpack<'a>(
        self,
        packed: &'a [u8],
        shape: Shape,
        directory: &Directory<'_>,
    ) -> Result<Cow<'a, [u8]>, DocumentError> {
        let packed: Cow<'_, [u8]> = match directory.number(Tag::FillOrder) {
            Some(2) if self != Self::Jpeg => {
                packed.iter().map(|byte| byte.reverse_bits()).collect()
            }
            _ => packed.into(),
        };
        let unpacked = match self {
            Self::None => packed,
            Self::Fax { mode, is_aligned } => fax(&packed, shape, mode, is_aligned).into(),
            Self::Lzw => lzw(&packed, shape.bytes).into(),
            Self::Deflate => {
                let mut bytes = Vec::new();
                let mut reader = flate2::read::ZlibDecoder::new(&*packed);
                reader
                    .by_ref()
                    .take(shape.bytes as u64)
                    .read_to_end(&mut bytes)
                    .map_err(damaged)?;
                // The checksum comes last. Some writers leave it out.
                if let Err(error) = io::copy(&mut reader.take(1 << 24), &mut io::sink())
                    && error.kind() != io::ErrorKind::UnexpectedEof
                {
                    return Err(damaged(error));
                }
                bytes.into()
            }
            Self::PackBits => pack_bits(&packed, shape.bytes).into(),
            Self::Jpeg | Self::OldJpeg => {
                jpeg(&packed, shape, directory.bytes(Tag::JpegTables))?.into()
            }
        };
        if unpacked.len() < shape.bytes {
            return Err(damaged("some of its rows are missing"));
        }
        Ok(unpacked)
    }
}

fn lzw(mut packed: &[u8], length: usize) -> Vec<u8> {
    // Before TIFF 5.0 the codes were packed from the other end.
    let mut decoder = match packed {
        [0, second, ..] if second & 1 != 0 => weezl::decode::Decoder::new(BitOrder::Lsb, 8),
        _ => weezl::decode::Decoder::with_tiff_size_switch(BitOrder::Msb, 8),
    };
    let (mut bytes, mut filled) = (vec![0; length], 0);
    while filled < length {
        let step = decoder.decode_bytes(packed, &mut bytes[filled..]);
        (packed, filled) = (&packed[step.consumed_in..], filled + step.consumed_out);
        if !matches!(step.status, Ok(weezl::LzwStatus::Ok)) {
            break;
        }
    }
    bytes.truncate(filled);
    bytes
}

fn pack_bits(mut packed: &[u8], length: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while bytes.len() < length
        && let Some(&count) = packed.split_off_first()
    {
        match usize::from(count) {
            count @ ..128 => bytes.extend(packed.split_off(..=count).unwrap_or_default()),
            128 => {}
            count => {
                bytes.extend(std::iter::repeat_n(packed.split_off_first(), 257 - count).flatten())
            }
        }
    }
    bytes
}

/// The samples as they are stored: the directory, and not the stream, says what they mean.
fn jpeg(packed: &[u8], shape: Shape, tables: Option<&[u8]>) -> Result<Vec<u8>, DocumentError> {
    let tables = tables.and_then(|tables| tables.strip_suffix(b"\xff\xd9")).unwrap_or(b"\xff\xd8");
    let stream = [tables, packed.get(2..).unwrap_or_default()].concat();
    let options =
        DecoderOptions::default().set_max_width(shape.width).set_max_height(u16::MAX.into());
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(stream), options);
    decoder.decode_headers().map_err(damaged)?;
    match (decoder.input_colorspace(), decoder.dimensions()) {
        // The last strip may be coded as high as the others.
        (Some(stored), Some((width, height)))
            if width == shape.width && height <= shape.rows.max(4096) =>
        {
            decoder.set_options(options.jpeg_set_out_colorspace(stored));
            decoder.decode().map_err(damaged)
        }
        _ => Err(damaged("a strip is not of the picture's size")),
    }
}

/// Rows of bits, where 1 is black.
struct FaxRows {
    bits: Vec<u8>,
    width: usize,
}

impl hayro_ccitt::Decoder for FaxRows {
    fn push_row(&mut self, changes: &[u32]) {
        let start = self.bits.len();
        self.bits.resize(start + self.width.div_ceil(8), 0);
        for run in changes.chunks(2) {
            for x in run[0] as usize..run.get(1).map_or(self.width, |end| *end as usize) {
                self.bits[start + x / 8] |= 0x80 >> (x % 8);
            }
        }
    }
}

fn fax(packed: &[u8], shape: Shape, mode: EncodingMode, is_aligned: bool) -> Vec<u8> {
    let attempt = |strict| {
        let mut context = DecoderContext::new(DecodeSettings {
            columns: shape.width as u32,
            rows: shape.rows as u32,
            end_of_block: true,
            end_of_line: false,
            rows_are_byte_aligned: is_aligned,
            encoding: mode,
            strict,
        });
        let mut rows = FaxRows { bits: Vec::new(), width: shape.width };
        // An error shows as missing rows.
        let _ = hayro_ccitt::decode(packed, &mut rows, &mut context);
        rows.bits
    };
    let whole = attempt(true);
    if whole.len() >= shape.bytes {
        return whole;
    }
    // Noise on the line spoils single rows of a received fax.
    let mended = attempt(false);
    if mended.len() >= shape.bytes {
        log::warn!("the fax has damaged rows, so parts of it may be missing; check the paper");
    }
    mended
}
