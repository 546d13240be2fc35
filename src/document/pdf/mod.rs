//! PDF, read by hayro. Where that fails or lacks a font, Poppler takes over if it is installed.
//!
//! Each page is interpreted once, into a `Scene`, and every view of it is painted from that.

mod builder;
mod letters;
mod paint;
mod pictures;
mod record;
mod scene;
mod trouble;

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use hayro_interpret::font::FontQuery;
use hayro_interpret::hayro_syntax::page::Page;
use hayro_interpret::hayro_syntax::{self, DecryptionError, LoadPdfError};
use hayro_interpret::kurbo::{Affine, Rect as Bounds};
use hayro_interpret::util::TransformExt;
use hayro_interpret::{Context, InterpreterCache, InterpreterSettings, InterpreterWarning};
use memchr::memmem;

use self::letters::Letters;
use self::paint::Sprites;
use self::record::{Recorder, Shared};
use self::scene::{Outline, Scene};
use super::poppler::Poppler;
use super::{DocumentError, Pages, check_pages};
use crate::failure::contain_panic;
use crate::geometry::Size;
use crate::grey::{Grey, Rect, View};
use crate::units::Dpi;

/// Pages are drawn again when all have been surveyed. The first are kept for that, up to this.
const KEPT_BYTES: usize = 12 << 20;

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
    cache: InterpreterCache<'a>,
    shared: Shared,
    letters: Letters,
    sprites: Sprites,
    scenes: HashMap<usize, Scene>,
    /// The page that was interpreted last, and the memory of the scenes before it.
    latest: Option<usize>,
    kept_bytes: usize,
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
            cache: InterpreterCache::new(),
            shared: Shared::default(),
            letters: Letters::default(),
            sprites: Sprites::default(),
            scenes: HashMap::new(),
            latest: None,
            kept_bytes: 0,
            settings,
            lacks_font,
            failed,
        }
    }
}

impl<'a> PdfPages<'a> {
    fn interpret(&mut self, page: &'a Page<'a>) -> Option<Scene> {
        let scale = Affine::scale(self.dots_per_point);
        let (width, height) = page.render_dimensions();
        let bounds = scale.transform_rect_bbox(Bounds::new(0.0, 0.0, width.into(), height.into()));
        let placed = scale * page.initial_transform(true).to_kurbo();
        let mut context =
            Context::new(placed, bounds, &self.cache, page.xref(), self.settings.clone());
        let mut recorder = Recorder::new(&mut self.letters, &mut self.shared);
        recorder.builder.begin_clip(Outline::Upright(bounds));
        hayro_interpret::interpret_page(page, &mut context, &mut recorder);
        recorder.trouble.is_none().then(|| recorder.builder.finish())
    }

    fn draw_with_hayro(&mut self, index: usize, view: View) -> Option<Grey> {
        if !self.scenes.contains_key(&index) {
            if let Some(latest) = self.latest.take() {
                match self.kept_bytes + self.scenes[&latest].bytes() {
                    bytes @ ..KEPT_BYTES => self.kept_bytes = bytes,
                    _ => drop(self.scenes.remove(&latest)),
                }
            }
            let scene = contain_panic(|| self.interpret(&self.pages[index]))??;
            self.scenes.insert(index, scene);
            self.latest = Some(index);
        }
        paint::paint(&self.scenes[&index], view, &mut self.letters, &mut self.sprites)
    }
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
            drawn = self.draw_with_hayro(index, view);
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
