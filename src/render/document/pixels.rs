//! Pages that are pixels already: rasters, pictures and set text.

use super::{DocumentError, PageKind, Pages};
use crate::graphics::geometry::Size;
use crate::graphics::grey::{Grey, View};

pub struct PixelPage {
    pub image: Grey,
    /// A pixel's true size, in dots of the head.
    pub pixel: Size,
}

impl PixelPage {
    pub fn dot_for_dot(image: Grey) -> Self {
        Self { image, pixel: Size::new(1.0, 1.0) }
    }
}

pub trait Decoder {
    fn count(&self) -> usize;

    fn kind(&self) -> PageKind;

    /// A page's true size, if that is known without decoding it.
    fn size(&self, _page: usize) -> Option<Size> {
        None
    }

    fn decode(&mut self, page: usize) -> Result<PixelPage, DocumentError>;

    fn raster_copies(&self) -> Option<u32> {
        None
    }
}

/// Holds one decoded page at a time.
pub struct PixelPages<D: ?Sized = dyn Decoder> {
    pub(super) decoder: Box<D>,
    held: Option<(usize, PixelPage)>,
}

impl<D: Decoder + ?Sized> PixelPages<D> {
    pub(super) fn new(decoder: Box<D>) -> Self {
        Self { decoder, held: None }
    }

    fn page(&mut self, index: usize) -> Result<&PixelPage, DocumentError> {
        let page = match self.held.take().filter(|(held, _)| *held == index) {
            Some((_, page)) => page,
            None => self.decoder.decode(index)?,
        };
        Ok(&self.held.insert((index, page)).1)
    }
}

impl<D: Decoder + ?Sized> Pages for PixelPages<D> {
    fn count(&self) -> usize {
        self.decoder.count()
    }

    fn kind(&self) -> PageKind {
        self.decoder.kind()
    }

    fn size(&mut self, page: usize) -> Result<Size, DocumentError> {
        if let Some(size) = self.decoder.size(page) {
            return Ok(size);
        }
        let PixelPage { image, pixel } = self.page(page)?;
        Ok(Size::new(image.width() as f64 * pixel.width, image.height() as f64 * pixel.height))
    }

    fn draw(&mut self, page: usize, view: View) -> Result<Grey, DocumentError> {
        let PixelPage { image, pixel } = self.page(page)?;
        Ok(image.view(*pixel, view))
    }
}
