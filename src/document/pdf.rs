//! PDF, drawn by hayro. Where that fails or lacks a font, Poppler takes over if it is installed.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use hayro::hayro_interpret::font::FontQuery;
use hayro::hayro_interpret::util::TransformExt;
use hayro::hayro_interpret::{InterpreterSettings, InterpreterWarning};
use hayro::hayro_syntax::page::Page;
use hayro::hayro_syntax::{self, DecryptionError, LoadPdfError};
use hayro::kurbo::Affine;
use hayro::vello_cpu::color::palette::css::WHITE;
use hayro::vello_cpu::{Pixmap, RasterizerSettings, RenderContext, Resources, TargetInit};
use hayro::{RenderCache, RenderSettings};
use memchr::memmem;

use super::poppler::Poppler;
use super::{DocumentError, Pages, check_pages};
use crate::failure::contain_panic;
use crate::geometry::Size;
use crate::grey::{Grey, Rect, View, luma};
use crate::units::Dpi;

/// A page is drawn in strips, since a pixel takes four bytes meanwhile. Each strip runs through the
/// whole page again, so a busy page gets fewer and larger ones.
const STRIP_PIXELS: usize = 1 << 20;
const BUSY_STRIP_PIXELS: usize = 4 << 20;
const BUSY_CONTENT_BYTES: usize = 16 << 10;
const HIGHEST_STRIP: usize = 16_384;

pub struct Pdf {
    bytes: Arc<Vec<u8>>,
    /// `None` when only Poppler can read it.
    parsed: Option<hayro_syntax::Pdf>,
    poppler: Option<Poppler>,
    dots_per_point: f64,
}

pub struct PdfPages<'a> {
    bytes: &'a [u8],
    pages: &'a [Page<'a>],
    poppler: &'a mut Option<Poppler>,
    dots_per_point: f64,
    cache: RenderCache<'a>,
    /// Kept until the last page: freeing one this large for each would fragment the heap.
    strip: Pixmap,
    settings: InterpreterSettings,
    lacks_font: Arc<AtomicBool>,
    failed: Arc<AtomicBool>,
}

/// Some programs put a line or two before the header.
pub fn is_pdf(start: &[u8]) -> bool {
    memmem::find(start, b"%PDF-")
        .is_some_and(|at| at == 0 || memmem::find(&start[at..], b" obj").is_some())
}

fn damaged(what: &str) -> DocumentError {
    DocumentError::Damaged("PDF", what.to_owned())
}

impl Pdf {
    pub(super) fn open(bytes: Vec<u8>, dpi: Dpi) -> Result<Self, DocumentError> {
        // Both readers would repair a cut-off file, and print whatever part of it is left.
        let after_marker = memmem::rfind(&bytes, b"%%EOF").map(|at| &bytes[at..]);
        if after_marker.is_none_or(|rest| memmem::find(rest, b" 0 obj").is_some()) {
            return Err(DocumentError::CutOff("PDF"));
        }

        let bytes = Arc::new(bytes);
        let (parsed, poppler) = match contain_panic(|| hayro_syntax::Pdf::new(Arc::clone(&bytes))) {
            Some(Err(LoadPdfError::Decryption(DecryptionError::PasswordProtected))) => {
                return Err(DocumentError::Password);
            }
            Some(Ok(parsed)) if !parsed.pages().is_empty() => (Some(parsed), None),
            _ => (
                None,
                Some(Poppler::open(&bytes).ok_or_else(|| damaged("no page can be found in it"))?),
            ),
        };
        let mut pdf = Self { bytes, parsed, poppler, dots_per_point: f64::from(dpi.0) / 72.0 };
        check_pages(pdf.pages().count())?;
        Ok(pdf)
    }

    pub(super) fn pages(&mut self) -> PdfPages<'_> {
        let (lacks_font, failed) = (Arc::<AtomicBool>::default(), Arc::<AtomicBool>::default());
        let usual = InterpreterSettings::default();
        let (resolve, lacks, fails) =
            (usual.font_resolver.clone(), lacks_font.clone(), failed.clone());
        let settings = InterpreterSettings {
            font_resolver: Arc::new(move |query| {
                lacks.fetch_or(matches!(query, FontQuery::Fallback(_)), Ordering::Relaxed);
                resolve(query)
            }),
            warning_sink: Arc::new(move |warning| {
                let loses_ink =
                    !matches!(warning, InterpreterWarning::UnresolvedAnnotationAppearance);
                fails.fetch_or(loses_ink, Ordering::Relaxed);
            }),
            ..usual
        };
        PdfPages {
            bytes: &self.bytes,
            pages: self.parsed.as_ref().map_or(&[], |parsed| parsed.pages()),
            poppler: &mut self.poppler,
            dots_per_point: self.dots_per_point,
            cache: RenderCache::new(),
            strip: Pixmap::new(0, 0),
            settings,
            lacks_font,
            failed,
        }
    }
}

impl<'a> PdfPages<'a> {
    fn draw_with_hayro(&mut self, page: &'a Page<'a>, view: View) -> Grey {
        let is_busy = page.page_stream().is_some_and(|content| content.len() > BUSY_CONTENT_BYTES)
            || !page.resources().x_objects.is_empty();
        let rows = (if is_busy { BUSY_STRIP_PIXELS } else { STRIP_PIXELS } / view.width.max(1))
            .clamp(1, HIGHEST_STRIP);
        let placed = Affine::scale(view.scale * self.dots_per_point)
            * page.initial_transform(true).to_kurbo();
        let mut pixels = Vec::with_capacity(view.width * view.height);
        for top in (0..view.height).step_by(rows) {
            let (width, height) = (view.width as u16, rows.min(view.height - top) as u16);
            let shifted = Affine::translate((-view.left, -view.top - top as f64)) * placed;
            let mut context = RenderContext::new(width, height);
            hayro::render_into(
                page,
                &self.cache,
                &self.settings,
                &RenderSettings::default(),
                &mut context,
                shifted,
            );
            context.flush();
            self.strip.resize(width, height);
            let on_paper =
                RasterizerSettings { target_init: TargetInit::Clear(WHITE), ..Default::default() };
            context.render_with(&mut self.strip, &mut Resources::default(), on_paper);
            append_grey(self.strip.data_as_u8_slice(), &mut pixels);
        }
        Grey::new(view.width, view.height, pixels)
    }
}

/// Most of a page is white, which is quicker to recognise than to convert.
fn append_grey(rgba: &[u8], grey: &mut Vec<u8>) {
    let convert = |&[red, green, blue, _]: &[u8; 4]| luma(red, green, blue);
    let (blocks, rest) = rgba.as_chunks::<64>();
    for block in blocks {
        match block.iter().fold(u8::MAX, |all, byte| all & byte) {
            u8::MAX => grey.extend_from_slice(&[u8::MAX; 16]),
            _ => grey.extend(block.as_chunks().0.iter().map(convert)),
        }
    }
    grey.extend(rest.as_chunks().0.iter().map(convert));
}

impl Pages for PdfPages<'_> {
    fn count(&self) -> usize {
        match &self.poppler {
            Some(poppler) if self.pages.is_empty() => poppler.count(),
            _ => self.pages.len(),
        }
    }

    fn size(&mut self, page: usize) -> Result<Size, DocumentError> {
        let parsed = self
            .pages
            .get(page)
            .map(|page| <[f32; 2]>::from(page.render_dimensions()).map(f64::from));
        let points = parsed.or_else(|| self.poppler.as_ref()?.size(page));
        let points =
            points.filter(|sides| sides.iter().all(|side| side.is_finite() && *side > 0.0));
        let [width, height] = points.ok_or_else(|| damaged("a page has no size"))?;
        Ok(Size::new(width, height).scaled(self.dots_per_point))
    }

    fn draw(&mut self, index: usize, view: View) -> Result<Grey, DocumentError> {
        let mut drawn = None;
        if self.poppler.is_none() {
            drawn = contain_panic(|| self.draw_with_hayro(&self.pages[index], view));
            if index + 1 == self.pages.len() {
                self.strip = Pixmap::new(0, 0);
            }
            drawn = drawn.filter(|_| !self.failed.load(Ordering::Relaxed));
            // A stand-in font is good enough where there is no Poppler; missing ink is not.
            if drawn.is_none() || self.lacks_font.load(Ordering::Relaxed) {
                *self.poppler = Poppler::open(self.bytes);
                if self.poppler.is_none() && self.lacks_font.swap(false, Ordering::Relaxed) {
                    log::warn!(
                        "the PDF lacks a font, and its text may be wrong; installing Poppler mends that"
                    );
                }
            }
        }
        let dpi = view.scale * self.dots_per_point * 72.0;
        let drawn =
            self.poppler.as_ref().and_then(|poppler| poppler.draw(index, dpi, view)).or(drawn);
        let mut grey =
            drawn.ok_or_else(|| damaged(&format!("page {} cannot be drawn", index + 1)))?;

        // What lies outside the crop box is not part of the page.
        let Size { width, height } = self.size(index)?.scaled(view.scale);
        let page = Rect {
            left: (-view.left).floor() as isize,
            top: (-view.top).floor() as isize,
            right: (width - view.left).ceil() as isize,
            bottom: (height - view.top).ceil() as isize,
        };
        let all = grey.bounds();
        for outside in [
            Rect { right: page.left, ..all },
            Rect { left: page.right, ..all },
            Rect { bottom: page.top, ..all },
            Rect { top: page.bottom, ..all },
        ] {
            grey.fill(outside, crate::grey::WHITE);
        }
        Ok(grey)
    }
}
