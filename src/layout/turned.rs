//! A document's pages, turned as the job asks.

use crate::document::{DocumentError, PageKind, Pages};
use crate::geometry::Size;
use crate::grey::{Grey, View};
use crate::options::Orientation;

pub struct Turned<'a> {
    pages: &'a mut dyn Pages,
    /// Anticlockwise.
    quarters: u8,
}

impl<'a> Turned<'a> {
    pub fn new(pages: &'a mut dyn Pages, orientation: Orientation) -> Self {
        let quarters = match orientation {
            Orientation::Portrait => 0,
            Orientation::Landscape => 1,
            Orientation::ReversePortrait => 2,
            Orientation::ReverseLandscape => 3,
        };
        Self { pages, quarters }
    }
}

impl Pages for Turned<'_> {
    fn count(&self) -> usize {
        self.pages.count()
    }

    fn kind(&self) -> PageKind {
        self.pages.kind()
    }

    fn size(&mut self, page: usize) -> Result<Size, DocumentError> {
        let size = self.pages.size(page)?;
        Ok(if self.quarters % 2 == 1 { size.turned() } else { size })
    }

    fn draw(&mut self, page: usize, view: View) -> Result<Grey, DocumentError> {
        let size = self.size(page)?.scaled(view.scale);
        // The window's distance from the turned page's far edges.
        let right = size.width - view.left - view.width as f64;
        let below = size.height - view.top - view.height as f64;
        let sideways = View { width: view.height, height: view.width, ..view };
        let unturned = match self.quarters {
            0 => view,
            1 => View { left: below, top: view.left, ..sideways },
            2 => View { left: right, top: below, ..view },
            _ => View { left: view.top, top: right, ..sideways },
        };
        Ok(self.pages.draw(page, unturned)?.turned(self.quarters))
    }
}
