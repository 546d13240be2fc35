//! TIFF, which the `image` crate reads too little of: no Group 3 fax, palette or shared colour.
//!
//! A [`Directory`] describes a page, its [`Storage`] gives the samples, and [`read`] their meaning.

mod compression;
mod directory;
mod samples;

use image::metadata::Orientation;
use image::{DynamicImage, ImageBuffer, ImageFormat};

use compression::Compression;
pub use directory::{Directory, File, Tag};
use samples::Storage;

use super::{Resolution, Stored, damaged, read_as, unsupported};
use crate::render::document::{DocumentError, MAX_PAGES};

const WHITE_IS_ZERO: usize = 0;
const BLACK_IS_ZERO: usize = 1;
const RGB: usize = 2;
const PALETTE: usize = 3;
const CMYK: usize = 5;
const YCBCR: usize = 6;
const LAB: [usize; 3] = [8, 9, 10];
/// Kinds of extra sample.
const PREMULTIPLIED_ALPHA: usize = 1;
const ALPHA: usize = 2;

/// Where the pages' directories are; thumbnails and masks are no pages. `None`: it is cut off.
pub fn pages(file: File<'_>) -> Option<Vec<usize>> {
    let (mut all, mut next) = (Vec::new(), file.first()?);
    while next != 0 && !all.contains(&next) && all.len() <= 2 * MAX_PAGES + 1 {
        all.push(next);
        next = file.directory(next).filter(Directory::is_whole)?.next;
    }
    let is_page = |at: &usize| {
        file.directory(*at).is_some_and(|directory| {
            directory.number(Tag::NewSubfileType).unwrap_or(0) & 0b101 == 0
                && directory.number(Tag::SubfileType) != Some(2)
        })
    };
    let mut pages: Vec<usize> = all.iter().copied().filter(is_page).collect();
    if pages.is_empty() {
        // Cameras put the thumbnail first, and the picture beneath it.
        let first = *all.first()?;
        pages.push(
            file.directory(first)?.numbers(Tag::SubDirectories).find(is_page).unwrap_or(first),
        );
    }
    Some(pages)
}

pub fn read(file: File<'_>, at: usize) -> Result<Stored, DocumentError> {
    let directory = file.directory(at).ok_or(DocumentError::CutOff("picture"))?;
    let orientation =
        directory.number(Tag::Orientation).and_then(|number| Orientation::from_exif(number as u8));
    Ok(Stored {
        image: image(&directory)?,
        icc: directory.bytes(Tag::IccProfile).map(<[u8]>::to_vec),
        orientation: orientation.unwrap_or(Orientation::NoTransforms),
        resolution: Resolution::in_directory(&directory),
    })
}

fn image(directory: &Directory<'_>) -> Result<DynamicImage, DocumentError> {
    let stated = directory.number(Tag::Photometric);
    let storage = Storage::of(directory, stated == Some(YCBCR))?;
    let model = stated.unwrap_or(match storage.compression {
        Compression::Fax { .. } => WHITE_IS_ZERO,
        _ if storage.samples >= 3 => RGB,
        _ => BLACK_IS_ZERO,
    });
    if storage.compression == Compression::OldJpeg {
        let stream = directory.number(Tag::OldJpegStart).or(directory.number(Tag::StripOffsets));
        let stream = stream.and_then(|at| directory.file.bytes.get(at..)).unwrap_or_default();
        let stored = read_as(stream, ImageFormat::Jpeg)
            .map_err(|_| unsupported("old-style JPEG in strips"))?;
        return super::jpeg::has_end(stream)
            .then_some(stored.image)
            .ok_or(DocumentError::CutOff("picture"));
    }
    // Of YCbCr and Lab, the first sample is the lightness, which is all that paper shows.
    let colours = match model {
        WHITE_IS_ZERO | BLACK_IS_ZERO | YCBCR => 1,
        PALETTE if storage.bits <= 8 => 1,
        RGB => 3,
        CMYK => 4,
        _ if LAB.contains(&model) => 1,
        _ => {
            return Err(unsupported(format!("TIFF colour model {model} at {} bits", storage.bits)));
        }
    };
    let extras: Vec<usize> = directory.numbers(Tag::ExtraSamples).collect();
    if storage.samples < colours + extras.len() {
        return Err(unsupported(format!(
            "TIFF colour model {model} with {} samples",
            storage.samples
        )));
    }
    let unnamed = (extras.is_empty() && model == RGB && storage.samples == 4).then_some(3);
    let named = extras.iter().position(|kind| [PREMULTIPLIED_ALPHA, ALPHA].contains(kind));
    let alpha = named.map(|at| storage.samples - extras.len() + at).or(unnamed);
    let wanted: Vec<usize> = (0..colours).chain(alpha).collect();
    let mut samples = storage.read(&wanted)?;

    if named.is_some_and(|at| extras[at] == PREMULTIPLIED_ALPHA) && model != PALETTE {
        for pixel in samples.chunks_mut(wanted.len()) {
            let alpha = u16::from(pixel[colours].max(1));
            pixel[..colours]
                .iter_mut()
                .for_each(|level| *level = (u16::from(*level) * 255 / alpha).min(255) as u8);
        }
    }
    let first_samples = samples.iter_mut().step_by(wanted.len());
    match model {
        WHITE_IS_ZERO => first_samples.for_each(|level| *level = !*level),
        YCBCR => {
            let mut range = directory.ratios(Tag::ReferenceBlackWhite);
            if let Some((black, white)) = range
                .next()
                .zip(range.next())
                .filter(|(black, white)| black < white && storage.bits == 8)
            {
                first_samples.for_each(|level| {
                    *level = ((f64::from(*level) - black) * 255.0 / (white - black)) as u8
                });
            }
        }
        PALETTE => {
            let palette = palette(directory, storage.bits)?;
            samples =
                recoloured(&samples, colours, wanted.len(), |pixel| palette[usize::from(pixel[0])]);
        }
        CMYK => {
            let light = |ink: u8, black: u8| (u16::from(!ink) * u16::from(!black) / 255) as u8;
            samples = recoloured(&samples, colours, wanted.len(), |inks| {
                [0, 1, 2].map(|at| light(inks[at], inks[3]))
            });
        }
        _ => {}
    }

    let (width, height) = (storage.width as u32, storage.height as u32);
    let image = match samples.len() / (storage.width * storage.height) {
        1 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageLuma8),
        2 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageLumaA8),
        3 => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageRgb8),
        _ => ImageBuffer::from_raw(width, height, samples).map(DynamicImage::ImageRgba8),
    };
    image.ok_or(DocumentError::Unknown)
}

/// Replaces each pixel's colour samples with red, green and blue, and keeps its alpha.
fn recoloured(
    samples: &[u8],
    colours: usize,
    per_pixel: usize,
    rgb: impl Fn(&[u8]) -> [u8; 3],
) -> Vec<u8> {
    samples
        .chunks(per_pixel)
        .flat_map(|pixel| rgb(pixel).into_iter().chain(pixel.get(colours).copied()))
        .collect()
}

/// The colour for each index, which [`Storage`] has spread over eight bits.
fn palette(directory: &Directory<'_>, bits: usize) -> Result<[[u8; 3]; 256], DocumentError> {
    let map: Vec<usize> = directory.numbers(Tag::ColourMap).collect();
    if map.len() < 3 << bits {
        return Err(damaged("its palette is missing"));
    }
    // Some programs write 8-bit colours where 16 belong.
    let shift = if map.iter().all(|level| *level < 256) { 0 } else { 8 };
    let colour =
        |index: usize| [0, 1, 2].map(|part| (map[part * (map.len() / 3) + index] >> shift) as u8);
    Ok(std::array::from_fn(|spread| colour(spread >> (8 - bits))))
}
