//! Refuses what is too long, before the time is spent on drawing it.

use crate::graphics::geometry::Size;
use crate::graphics::grey::{NEAR_WHITE, View};
use crate::graphics::units::{Dots, Dpi, Mm};
use crate::options::MediaSize;
use crate::render::document::{DocumentError, PageKind, Pages};

use super::stock::Stock;

/// The most paper that one copy may take.
const LONGEST_COPY: Mm = Mm(200_000.0);
/// The pixels across a glance at a page, which need only show where its ink begins and ends.
const GLANCE: f64 = 72.0;

pub fn page_size(pages: &mut dyn Pages, index: usize, dpi: Dpi) -> Result<Size, DocumentError> {
    let size = pages.size(index)?;
    if size.longer_side() > dpi.dots(MediaSize::LONGEST).0 as f64 * 1.001 {
        return Err(too_long(&format!("page {}", index + 1), MediaSize::LONGEST));
    }
    Ok(size)
}

pub fn whole_page(size: Size, scale: f64) -> View {
    let [width, height] =
        [size.width, size.height].map(|side| (side * scale - 1e-3).ceil() as usize);
    View { scale, left: 0.0, top: 0.0, width, height }
}

/// Adds up the pages from their first ink to their last, at a glance. Each counts as shrunk to the
/// head, and with its blank runs, since those take as long to draw as any other paper.
pub fn check_at_a_glance(
    pages: &mut dyn Pages,
    indices: &[usize],
    stock: &Stock,
) -> Result<(), DocumentError> {
    // The other kinds must be decoded to tell their sizes.
    if !matches!(pages.kind(), PageKind::Pdf | PageKind::Text) || stock.label.is_some() {
        return Ok(());
    }
    let sizes: Vec<Size> = indices
        .iter()
        .map(|&index| page_size(pages, index, stock.dpi))
        .collect::<Result<_, _>>()?;
    let shrunk = |size: &Size| stock.scale_for(*size).min(1.0);
    let mut most: f64 = sizes.iter().map(|size| size.height * shrunk(size)).sum();
    let (limit, mut least) = (stock.dpi.dots(LONGEST_COPY).0 as f64, 0.0);
    for (&index, size) in indices.iter().zip(&sizes) {
        if most <= limit {
            break;
        }
        let scale = (GLANCE / size.width).min(1.0);
        let page = pages.draw(index, whole_page(*size, scale))?;
        let is_inked = |y: &usize| page.row(*y).iter().any(|&pixel| pixel < NEAR_WHITE);
        let first = (0..page.height()).find(is_inked).filter(|_| stock.trims_top).unwrap_or(0);
        let last = (0..page.height()).rfind(is_inked).unwrap_or(0);
        let last = if stock.trims_bottom { last } else { page.height() };
        let length = last.saturating_sub(first + 1) as f64 / scale;
        least += length * shrunk(size);
        most -= (size.height - length) * shrunk(size);
        check_copy(least as usize, stock.dpi)?;
    }
    Ok(())
}

pub fn check_copy(rows: usize, dpi: Dpi) -> Result<(), DocumentError> {
    if dpi.mm(Dots(rows)) > LONGEST_COPY {
        Err(too_long("its paper", LONGEST_COPY))
    } else {
        Ok(())
    }
}

/// How many pages a copy may have, if they go on like the `pages` that take `rows`.
pub fn pages_allowed(pages: usize, rows: usize, dpi: Dpi) -> usize {
    dpi.dots(LONGEST_COPY).0 / (rows / pages).max(1)
}

pub fn check_page(rows: usize, dpi: Dpi) -> Result<(), DocumentError> {
    if dpi.mm(Dots(rows)).0 > MediaSize::LONGEST.0 * 1.01 {
        return Err(too_long("an enlarged page", MediaSize::LONGEST));
    }
    Ok(())
}

fn too_long(what: &str, most: Mm) -> DocumentError {
    DocumentError::TooLarge(format!("{what} is longer than {} m", most.0 / 1000.0))
}
