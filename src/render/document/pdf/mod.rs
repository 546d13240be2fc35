//! PDF, as a viewer would print it.
//!
//! A stream holds one [`Part`] or several. A [`Reader`] has hayro interpret each page once, into a
//! [`Sheet`], and every view of the page is painted from that. What hayro would drop in silence is
//! looked for first: it is mended, left to Poppler, warned of or refused.

mod annotations;
mod audit;
mod builder;
mod fonts;
mod installed;
mod layers;
mod letters;
mod paint;
mod part;
mod pictures;
mod probe;
mod record;
mod runs;
mod scene;
mod sheet;
mod stage;
mod streams;
#[cfg(test)]
mod tests;
mod trouble;

use std::collections::{HashMap, HashSet};

pub use self::part::is_pdf;

use self::fonts::Fonts;
use self::paint::Sprites;
use self::part::{Part, damaged};
use self::sheet::{Reader, Sheet};
use super::{DocumentError, Pages, TextRun, check_pages};
use crate::graphics::geometry::Size;
use crate::graphics::grey::{Grey, View};
use crate::graphics::units::Dpi;

/// Pages are drawn again when all have been surveyed. The first are kept for that, up to this.
const KEPT_BYTES: usize = 8 << 20;
/// Merged labels bring new fonts with every page. Beyond this many letters, all are forgotten.
const MOST_LETTERS: usize = 4096;
const MOST_WARNINGS: usize = 10;

pub struct Pdf {
    parts: Vec<Part>,
    dots_per_point: f64,
}

pub struct PdfPages<'a> {
    /// Each page's part, and its index there.
    pages: Vec<(&'a Part, usize)>,
    dots_per_point: f64,
    memory: Memory<'a>,
    warned: HashSet<String>,
}

/// What saves work on the next view or the next page.
#[derive(Default)]
struct Memory<'a> {
    reader: Option<Reader<'a>>,
    fonts: Fonts,
    sprites: Sprites,
    sheets: HashMap<usize, Sheet>,
    /// The page that was read last, and the memory of the sheets before it.
    latest: Option<usize>,
    kept_bytes: usize,
}

impl Pdf {
    pub(super) fn open(bytes: Vec<u8>, dpi: Dpi) -> Result<Self, DocumentError> {
        let parts = part::parts(bytes)?;
        check_pages(parts.iter().map(Part::count).sum())?;
        Ok(Self { parts, dots_per_point: f64::from(dpi.0) / 72.0 })
    }

    pub(super) fn pages(&self) -> PdfPages<'_> {
        let pages = self.parts.iter().flat_map(|part| (0..part.count()).map(move |at| (part, at)));
        PdfPages {
            pages: pages.collect(),
            dots_per_point: self.dots_per_point,
            memory: Memory::default(),
            warned: HashSet::new(),
        }
    }
}

impl Memory<'_> {
    fn make_room(&mut self) {
        if self.fonts.letters.count() > MOST_LETTERS {
            *self = Self::default();
        }
        if let Some(latest) = self.latest.take() {
            match self.kept_bytes + self.sheets[&latest].scene.bytes() {
                bytes @ ..KEPT_BYTES => self.kept_bytes = bytes,
                _ => drop(self.sheets.remove(&latest)),
            }
        }
    }
}

impl PdfPages<'_> {
    /// Puts the page among the sheets.
    fn read(&mut self, page: usize) -> Result<(), DocumentError> {
        if self.memory.sheets.contains_key(&page) {
            return Ok(());
        }
        let (size, (part, index), memory) = (self.size(page)?, self.pages[page], &mut self.memory);
        memory.make_room();
        memory.reader.take_if(|reader| !std::ptr::eq(reader.part, part));
        let reader = memory.reader.get_or_insert_with(|| Reader::new(part, self.dots_per_point));
        let mut sheet = reader.read(index, page + 1, size, &mut memory.fonts)?;
        for doubt in sheet.doubts.drain(..) {
            if self.warned.len() < MOST_WARNINGS && self.warned.insert(doubt.clone()) {
                log::warn!("{doubt}");
            }
        }
        memory.sheets.insert(page, sheet);
        memory.latest = Some(page);
        Ok(())
    }
}

impl Pages for PdfPages<'_> {
    fn count(&self) -> usize {
        self.pages.len()
    }

    fn size(&mut self, page: usize) -> Result<Size, DocumentError> {
        let points = self.pages.get(page).and_then(|(part, index)| part.size(*index));
        Ok(points.ok_or_else(|| damaged("a page has no size"))?.scaled(self.dots_per_point))
    }

    fn draw(&mut self, page: usize, view: View) -> Result<Grey, DocumentError> {
        self.read(page)?;
        let Memory { sheets, fonts, sprites, .. } = &mut self.memory;
        paint::paint(&sheets[&page].scene, view, &mut fonts.letters, sprites)
            .ok_or_else(|| damaged(format!("page {} cannot be drawn", page + 1)))
    }

    fn text(&mut self, page: usize) -> Vec<TextRun> {
        self.read(page).map_or(Vec::new(), |()| self.memory.sheets[&page].text.clone())
    }
}
