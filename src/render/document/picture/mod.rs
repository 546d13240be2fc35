//! PNG, JPEG, GIF, BMP, WebP, TIFF and Netpbm.
//!
//! A picture's true size is one dot a pixel, unless its [`Resolution`] was plainly chosen.

mod colour;
mod jpeg;
mod netpbm;
mod resolution;
#[cfg(test)]
mod tests;
mod tiff;

use std::io::{Cursor, ErrorKind};

use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, Limits};
use resolution::Resolution;

use super::pixels::{Decoder, PixelPage};
use super::{DocumentError, MAX_PIXELS, PageKind, check_pages, check_pixels};
use crate::graphics::geometry::Size;
use crate::graphics::grey::Grey;
use crate::graphics::units::Dpi;
use crate::process::failure::contain_panic;

pub struct Picture {
    bytes: Vec<u8>,
    format: ImageFormat,
    /// Where each page starts, or in TIFF its directory.
    pages: Vec<usize>,
    head: Dpi,
}

/// A page as its file has it.
struct Stored {
    image: DynamicImage,
    icc: Option<Vec<u8>>,
    orientation: Orientation,
    resolution: Option<Resolution>,
}

pub fn format(bytes: &[u8]) -> Option<ImageFormat> {
    use ImageFormat::*;
    if tiff::File::new(bytes).is_some() {
        return Some(Tiff);
    }
    match image::guess_format(bytes).ok()? {
        // Text can start with "BM" too, but has no zeros where the header's length ends.
        Bmp if bytes.get(15..18).is_none_or(|bytes| bytes != [0; 3]) => None,
        // And with "P4", as in "P4 level 2".
        Pnm if !netpbm::has_header(bytes) && netpbm::pages(bytes).is_none() => None,
        format @ (Png | Jpeg | Gif | Bmp | WebP | Pnm) => Some(format),
        _ => None,
    }
}

impl Picture {
    pub fn open(bytes: Vec<u8>, format: ImageFormat, head: Dpi) -> Result<Self, DocumentError> {
        let pages = match format {
            ImageFormat::Tiff => tiff::File::new(&bytes).and_then(tiff::pages),
            ImageFormat::Pnm if !bytes.starts_with(b"P7") => netpbm::pages(&bytes),
            ImageFormat::Jpeg => jpeg::has_end(&bytes).then(|| vec![0]),
            ImageFormat::Png => memchr::memmem::rfind(&bytes, b"IEND").map(|_| vec![0]),
            _ => Some(vec![0]),
        };
        let pages = pages.ok_or(DocumentError::CutOff("picture"))?;
        check_pages(pages.len())?;
        Ok(Self { bytes, format, pages, head })
    }

    fn read(&self, start: usize) -> Result<Stored, DocumentError> {
        if let Some(file) = tiff::File::new(&self.bytes) {
            return tiff::read(file, start);
        }
        read_as(&self.bytes[start..], self.format)
    }
}

impl Decoder for Picture {
    fn count(&self) -> usize {
        self.pages.len()
    }

    fn kind(&self) -> PageKind {
        PageKind::Picture
    }

    fn decode(&mut self, page: usize) -> Result<PixelPage, DocumentError> {
        let stored = contain_panic(|| self.read(self.pages[page]));
        let Stored { image, icc, orientation, resolution } =
            stored.unwrap_or_else(|| Err(damaged("it cannot be decoded")))?;
        let (width, height) = (image.width(), image.height());
        let pixels = Size::new(width.into(), height.into());
        let pixel = resolution.and_then(|resolution| resolution.pixel(pixels, self.head));
        let pixel = pixel.unwrap_or(Size::new(1.0, 1.0));

        let grey =
            image::GrayImage::from_raw(width, height, colour::grey_pixels(image, icc.as_deref()));
        let mut grey = DynamicImage::ImageLuma8(grey.ok_or(DocumentError::Unknown)?);
        grey.apply_orientation(orientation);
        let is_on_its_side = orientation.to_exif() > 4;
        Ok(PixelPage {
            image: Grey::new(grey.width() as usize, grey.height() as usize, grey.into_bytes()),
            pixel: if is_on_its_side { pixel.turned() } else { pixel },
        })
    }
}

fn read_as(bytes: &[u8], format: ImageFormat) -> Result<Stored, DocumentError> {
    if let Some(coding) = (format == ImageFormat::Jpeg).then(|| jpeg::rare_coding(bytes)).flatten()
    {
        return Err(unsupported(coding));
    }
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    let mut limits = Limits::default();
    limits.max_alloc = Some(MAX_PIXELS * 4);
    reader.limits(limits);
    let mut decoder = reader.into_decoder().map_err(explained)?;
    let (width, height) = decoder.dimensions();
    check_pixels(width, height)?;
    let exif = decoder.exif_metadata().ok().flatten();
    Ok(Stored {
        resolution: Resolution::of(bytes, format, exif.as_deref()),
        orientation: decoder.orientation().unwrap_or(Orientation::NoTransforms),
        icc: decoder.icc_profile().ok().flatten(),
        image: DynamicImage::from_decoder(decoder).map_err(explained)?,
    })
}

fn explained(error: ImageError) -> DocumentError {
    match error {
        ImageError::IoError(error) if error.kind() == ErrorKind::UnexpectedEof => {
            DocumentError::CutOff("picture")
        }
        ImageError::Limits(limit) => DocumentError::TooLarge(limit.to_string()),
        ImageError::Unsupported(error) => unsupported(format!("a rare feature ({error})")),
        other => damaged(other),
    }
}

fn damaged(how: impl ToString) -> DocumentError {
    DocumentError::Damaged("picture", how.to_string())
}

fn unsupported(what: impl ToString) -> DocumentError {
    DocumentError::Unsupported("picture", what.to_string())
}
