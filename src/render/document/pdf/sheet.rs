//! Makes a page's scene: with hayro, or from Poppler's drawing where hayro falls short.

use std::collections::HashSet;
use std::sync::Arc;

use hayro_interpret::kurbo::{Affine, Rect as Bounds};
use hayro_interpret::util::TransformExt;
use hayro_interpret::{CacheKey, InterpreterCache};

use super::annotations;
use super::builder::Builder;
use super::fonts::Fonts;
use super::part::{Part, damaged};
use super::record::{Recorder, Shared};
use super::scene::{Kind, Outline, Picture, Scene};
use super::stage::Stage;
use super::trouble::{Trouble, Troubles};
use crate::graphics::geometry::Size;
use crate::graphics::grey::Enlarge;
use crate::process::failure::contain_panic;
use crate::render::document::poppler::Annotations;
use crate::render::document::{DocumentError, TextRun};

/// Poppler draws at this many times the head's resolution, for the sake of fine codes. A large page
/// gets less, to stay within so many pixels, but a long receipt never less than the head's own.
const FINEST: f64 = 2.0;
const FINE_PIXELS: f64 = 16e6;
const MOST_PIXELS: f64 = 160e6;
/// What Poppler says when it leaves text out.
const MISSES_A_FONT: [&str; 2] = ["Unknown font tag", "No font in show"];

pub struct Sheet {
    pub scene: Scene,
    pub text: Vec<TextRun>,
    /// What the user should be warned of.
    pub doubts: Vec<String>,
}

/// Reads the pages of one PDF, and keeps what they share.
pub struct Reader<'a> {
    pub part: &'a Part,
    dots_per_point: f64,
    cache: InterpreterCache<'a>,
    shared: Shared,
    sound_fonts: HashSet<u128>,
}

impl<'a> Reader<'a> {
    pub fn new(part: &'a Part, dots_per_point: f64) -> Self {
        let (cache, shared, sound_fonts) = Default::default();
        Self { part, dots_per_point, cache, shared, sound_fonts }
    }

    /// `number` is what errors call the page, and `size` is in dots.
    pub fn read(
        &mut self,
        index: usize,
        number: usize,
        size: Size,
        fonts: &mut Fonts,
    ) -> Result<Sheet, DocumentError> {
        let bounds = Bounds::new(0.0, 0.0, size.width, size.height);
        let drawn = contain_panic(|| self.by_hayro(index, bounds, fonts, None)).flatten();
        let (sheet, trouble) = match drawn {
            Some((sheet, None)) => return Ok(sheet),
            Some((sheet, Some(trouble))) => (Some(sheet), trouble),
            None => (None, Trouble::Beyond("an unusual structure")),
        };
        let undecoded = || damaged(format!("page {number} has a picture that cannot be read"));
        let font_gone = || damaged(format!("page {number} has lost a font"));
        if let Trouble::Lost(loss) = trouble {
            return Err(damaged(format!("page {number} {loss}")));
        }

        // Poppler would show the annotations of a screen, so ours go on top where they can.
        let annotations = if sheet.is_some() { Annotations::Hidden } else { Annotations::Shown };
        let Some((page, complaints)) = self.by_poppler(index, size, annotations) else {
            return match (trouble, sheet) {
                (Trouble::StandIn(font), Some(mut sheet)) => {
                    sheet.doubts.push(format!(
                        "the font {font} is drawn in another, so its text may be wrong; installing \
                         Poppler mends that"
                    ));
                    Ok(sheet)
                }
                (Trouble::Beyond(what), _) if self.part.poppler().is_none() => {
                    Err(DocumentError::NeedsPoppler(number, what))
                }
                (Trouble::Beyond(what), _) => {
                    Err(damaged(format!("page {number} has {what}, which cannot be drawn")))
                }
                (Trouble::UnreadFont, _) => Err(font_gone()),
                _ => Err(undecoded()),
            };
        };
        let mut doubts = Troubles::default();
        let misses_font = |said: &String| MISSES_A_FONT.iter().any(|words| said.contains(words));
        if trouble == Trouble::UnreadFont && complaints.iter().any(misses_font) {
            return Err(font_gone());
        }
        match complaints.first() {
            Some(_) if trouble == Trouble::Undecoded => return Err(undecoded()),
            Some(complaint) => doubts.suspect(&format!("Poppler says {complaint:?}")),
            None => {}
        }
        if self.part.layers.differ_from_screen {
            doubts.doubt("Poppler draws this PDF, and shows its layers as on a screen");
        }
        let mut whole = match sheet {
            Some(sheet) => {
                let drawn = contain_panic(|| self.by_hayro(index, bounds, fonts, Some(page)));
                let (whole, trouble) = drawn.flatten().ok_or_else(undecoded)?;
                if trouble == Some(Trouble::UnreadFont) {
                    return Err(font_gone());
                }
                if trouble.is_some_and(|trouble| !matches!(trouble, Trouble::StandIn(_))) {
                    doubts.suspect("a note or a field cannot be drawn");
                }
                Sheet { scene: whole.scene, ..sheet }
            }
            None => {
                let mut builder = Builder::default();
                builder.add(bounds, stretched(page, bounds));
                Sheet { scene: builder.finish(), text: Vec::new(), doubts: Vec::new() }
            }
        };
        whole.doubts.extend(doubts.doubts);
        Ok(whole)
    }

    /// With a `drawing` of the page's content, hayro adds only the annotations.
    fn by_hayro(
        &mut self,
        index: usize,
        bounds: Bounds,
        fonts: &mut Fonts,
        drawing: Option<Picture>,
    ) -> Option<(Sheet, Option<Trouble>)> {
        let (part, page) = (self.part, self.part.page(index)?);
        let placed = Affine::scale(self.dots_per_point * part.unit(index))
            * page.initial_transform(true).to_kurbo();
        let recorder = Recorder::new(fonts, &mut self.shared);
        let mut stage =
            Stage::new(page, &part.layers, placed, bounds, self.cache.clone(), recorder);
        // What lies outside the crop box is not part of the page.
        stage.recorder.builder.begin_clip(Outline::Upright(bounds));
        if let Some(drawing) = drawing {
            stage.recorder.builder.add(bounds, stretched(drawing, bounds));
        } else {
            let troubles = &mut stage.recorder.troubles;
            if part.layers.mislead_hayro(page.resources(), page.xref()) {
                troubles.report(Trouble::Beyond("layers that depend on one another"));
            }
            let content = stage.audit.page(page, troubles);
            if !troubles.is_hopeless() {
                stage.draw(&content, page.resources(), placed);
            }
        }
        annotations::draw(&mut stage, &part.catalogue());

        let Recorder { builder, runs, mut troubles, .. } = stage.recorder;
        for (font, dict) in stage.audit.into_fonts() {
            let key = dict.cache_key();
            if !self.sound_fonts.contains(&key) {
                match fonts.check(&dict, || font.loads(page.xref()), &mut troubles) {
                    Some(trouble) => troubles.report(trouble),
                    None => drop(self.sound_fonts.insert(key)),
                }
            }
        }
        let is_on_page = |run: &TextRun| {
            let centre = run.edges.centre();
            bounds.contains((centre.x, centre.y))
        };
        let text = runs.all.into_iter().filter(is_on_page).collect();
        let doubts = troubles.doubts.into_iter().collect();
        Some((Sheet { scene: builder.finish_page(), text, doubts }, troubles.worst))
    }

    /// The whole page, and what Poppler found wrong with it.
    fn by_poppler(
        &self,
        index: usize,
        size: Size,
        annotations: Annotations,
    ) -> Option<(Picture, Vec<String>)> {
        let within = |pixels: f64| (pixels / size.area()).sqrt();
        let scale = within(FINE_PIXELS).clamp(1.0, FINEST).min(within(MOST_PIXELS));
        let dpi = 72.0 * self.dots_per_point * self.part.unit(index) * scale;
        let (shades, complaints) = self.part.poppler()?.draw(index, dpi, annotations)?;
        Some((Picture { shades, alphas: None, enlarge: Enlarge::Smoothly }, complaints))
    }
}

fn stretched(picture: Picture, page: Bounds) -> Kind {
    Kind::Picture(Arc::new(picture), Affine::scale_non_uniform(page.width(), page.height()))
}
