//! PNG, JPEG, GIF, BMP, WebP and TIFF. A picture's true size is one dot a pixel.

use std::io::{Cursor, ErrorKind};

use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, Limits};
use lcms2::{ColorSpaceSignature, Intent, PixelFormat, Profile, Transform};

use super::pixels::{Decoder, PixelPage};
use super::{DocumentError, MAX_PAGES, MAX_PIXELS, PageKind, check_pages, check_pixels};
use crate::failure::contain_panic;
use crate::grey::{Grey, luma, on_white};

pub struct Picture {
    bytes: Vec<u8>,
    format: ImageFormat,
    /// Where a TIFF file's pages are, each as its header would say it.
    directories: Vec<[u8; 4]>,
}

pub fn format(start: &[u8]) -> Option<ImageFormat> {
    use ImageFormat::*;
    match image::guess_format(start).ok()? {
        // Text can start with "BM" too, but has no zeros where the header's length ends.
        Bmp if start.get(15..18).is_none_or(|bytes| bytes != [0; 3]) => None,
        format @ (Png | Jpeg | Gif | Bmp | WebP | Tiff) => Some(format),
        _ => None,
    }
}

impl Picture {
    pub fn open(bytes: Vec<u8>, format: ImageFormat) -> Result<Self, DocumentError> {
        let whole = match format {
            ImageFormat::Jpeg => jpeg_has_end(&bytes),
            ImageFormat::Png => memchr::memmem::rfind(&bytes, b"IEND").is_some(),
            _ => true,
        };
        let directories =
            if format == ImageFormat::Tiff { tiff_directories(&bytes) } else { Some(Vec::new()) };
        let directories = directories.filter(|_| whole).ok_or(DocumentError::CutOff("picture"))?;
        let picture = Self { bytes, format, directories };
        check_pages(picture.count())?;
        Ok(picture)
    }

    fn read(&self) -> Result<Grey, DocumentError> {
        let mut reader = ImageReader::with_format(Cursor::new(&self.bytes), self.format);
        let mut limits = Limits::default();
        limits.max_alloc = Some(MAX_PIXELS * 4);
        reader.limits(limits);
        let mut decoder = reader.into_decoder().map_err(explained)?;
        let (width, height) = decoder.dimensions();
        check_pixels(width, height)?;
        let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
        let profile =
            decoder.icc_profile().ok().flatten().and_then(|icc| Profile::new_icc(&icc).ok());

        let pixels =
            grey_pixels(DynamicImage::from_decoder(decoder).map_err(explained)?, profile.as_ref());
        let image =
            image::GrayImage::from_raw(width, height, pixels).ok_or(DocumentError::Unknown)?;
        let mut image = DynamicImage::ImageLuma8(image);
        image.apply_orientation(orientation);
        Ok(Grey::new(image.width() as usize, image.height() as usize, image.into_bytes()))
    }
}

impl Decoder for Picture {
    fn count(&self) -> usize {
        self.directories.len().max(1)
    }

    fn kind(&self) -> PageKind {
        PageKind::Picture
    }

    fn decode(&mut self, page: usize) -> Result<PixelPage, DocumentError> {
        // The decoder reads only a TIFF file's first page, so the wanted one is made the first.
        if let Some(directory) = self.directories.get(page) {
            self.bytes[4..8].copy_from_slice(directory);
        }
        let undecodable =
            || Err(DocumentError::Damaged("picture", "it cannot be decoded".to_owned()));
        contain_panic(|| self.read()).unwrap_or_else(undecodable).map(PixelPage::dot_for_dot)
    }
}

fn explained(error: ImageError) -> DocumentError {
    match error {
        ImageError::IoError(error) if error.kind() == ErrorKind::UnexpectedEof => {
            DocumentError::CutOff("picture")
        }
        ImageError::Limits(limit) => DocumentError::TooLarge(limit.to_string()),
        other => DocumentError::Damaged("picture", other.to_string()),
    }
}

fn grey_pixels(image: DynamicImage, profile: Option<&Profile>) -> Vec<u8> {
    let srgb = Profile::new_srgb();
    let profile = |space| profile.filter(|profile| profile.color_space() == space);
    if !image.color().has_color() {
        let mut levels: [u8; 256] = std::array::from_fn(|level| level as u8);
        if let Some(profile) = profile(ColorSpaceSignature::GrayData)
            && let Ok(transform) = Transform::new(
                profile,
                PixelFormat::GRAY_8,
                &srgb,
                PixelFormat::RGB_8,
                Intent::Perceptual,
            )
        {
            let mut colours = [[0u8; 3]; 256];
            transform.transform_pixels(&levels, &mut colours);
            levels = colours.map(|[red, green, blue]| luma(red, green, blue));
        }
        let pixels = image.into_luma_alpha8();
        return pixels
            .as_chunks()
            .0
            .iter()
            .map(|&[level, alpha]| on_white(levels[usize::from(level)], alpha))
            .collect();
    }

    let mut pixels = image.into_rgba8().into_raw();
    let pixels = pixels.as_chunks_mut::<4>().0;
    if let Some(profile) = profile(ColorSpaceSignature::RgbData)
        && let Ok(transform) = Transform::new(
            profile,
            PixelFormat::RGBA_8,
            &srgb,
            PixelFormat::RGBA_8,
            Intent::Perceptual,
        )
    {
        transform.transform_in_place(pixels);
    }
    pixels
        .iter()
        .map(|&[red, green, blue, alpha]| on_white(luma(red, green, blue), alpha))
        .collect()
}

/// The decoder would fill a missing part with grey. A thumbnail's end marker must not count.
fn jpeg_has_end(bytes: &[u8]) -> bool {
    let mut rest = bytes.get(2..).unwrap_or_default();
    loop {
        rest = match *rest {
            [0xff, 0xda, ..] => return memchr::memmem::find(rest, b"\xff\xd9").is_some(),
            [0xff, 0xc0..=0xfe, high, low, ..] => {
                rest.get(2 + usize::from(u16::from_be_bytes([high, low]))..).unwrap_or_default()
            }
            [_, ref after @ ..] => after,
            [] => return false,
        }
    }
}

fn tiff_directories(bytes: &[u8]) -> Option<Vec<[u8; 4]>> {
    let number = |at: usize, size: usize| {
        let digits = bytes.get(at..at + size)?.iter();
        let append = |number: usize, byte: &u8| number << 8 | usize::from(*byte);
        Some(if bytes[0] == b'I' { digits.rev().fold(0, append) } else { digits.fold(0, append) })
    };
    let (mut directories, mut link) = (Vec::new(), 4);
    while let directory @ 1.. = number(link, 4)?
        && directories.len() <= MAX_PAGES
    {
        directories.push(bytes[link..link + 4].try_into().ok()?);
        link = directory + 2 + 12 * number(directory, 2)?;
    }
    Some(directories)
}
