//! A first look at each page, which finds its ink, its codes and its blocks before anything prints.

use super::blocks::{self, Block, Content, Sheet};
use super::marks::{self, Kind, Mark};
use super::measure;
use super::stash::{Stash, Stashed};
use super::stock::Stock;
use super::{browser, ink, limits};
use crate::graphics::geometry::{Edges, Rect, Size};
use crate::graphics::grey::{Grey, NEAR_WHITE, WHITE};
use crate::process::cores;
use crate::render::codes::{self, Code};
use crate::render::document::{DocumentError, Pages, TextRun};
use crate::render::paper::Paper;

/// Wider pages are surveyed at a smaller scale; they will shrink by more than that anyway.
const WIDEST_SURVEY: f64 = 2400.0;
const LARGEST_SURVEY: f64 = 160e6;
/// In a smaller survey letters run together, and the page stays whole.
const SMALLEST_FOR_BLOCKS: f64 = 0.4;

/// What is to be done with a job's pages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    Keep,
    Fit,
    Labels,
}

/// Lengths are in dots at true size.
pub struct Survey {
    pub index: usize,
    pub size: Size,
    pub ink: Option<Rect>,
    /// The ink, parted at blank rows.
    pub bands: Vec<Rect>,
    /// A browser's header and footer.
    pub left_out: Vec<Rect>,
    pub paper: Paper,
    pub codes: Vec<Code>,
    pub blocks: Vec<Block>,
    /// The size of the text, if the page may have to shrink.
    pub em: Option<f64>,
    /// Specks, crop marks or cutting lines lie beyond the blocks.
    pub has_strays: bool,
    /// On label stock: there is more on the page than its labels.
    pub has_more: bool,
    pub drawing: Option<Stashed>,
}

pub struct Surveyor<'a> {
    pub pages: &'a mut dyn Pages,
    pub stash: &'a mut Stash,
    pub stock: Stock,
    pub aim: Aim,
    pub on_labels: bool,
    /// Whether paper is whitened and codes are redrawn.
    pub is_automatic: bool,
    pub is_only_page: bool,
    /// The ink of the pages so far.
    pub all_ink: Option<Rect>,
}

impl Surveyor<'_> {
    pub fn survey(&mut self, index: usize) -> Result<Survey, DocumentError> {
        let size = limits::page_size(self.pages, index, self.stock.dpi)?;
        let scale = (WIDEST_SURVEY / size.width)
            .min((LARGEST_SURVEY / size.area().max(1.0)).sqrt())
            .min(1.0);
        let whole = limits::whole_page(size, scale);
        let mut drawing = self.pages.draw(index, whole)?;
        let paper = if self.is_automatic { Paper::of(&drawing, whole) } else { Paper::default() };
        paper.clean(&mut drawing, whole);

        let text = if self.aim == Aim::Keep { Vec::new() } else { self.pages.text(index) };
        let left_out = self.erase_browsers_lines(&mut drawing, &text, size, scale);
        let mut bands = ink::bands(&drawing, self.stock.mm() * scale);
        if self.aim != Aim::Keep && self.stock.closes_blanks {
            ink::drop_specks(&mut bands, self.stock.mm() * scale);
        }
        let drawn_ink = measure::bounds(bands.iter().copied());
        bands.iter_mut().for_each(|band| *band = Edges::from(*band).scaled(1.0 / scale).pixels());
        let ink = measure::bounds(bands.iter().copied());
        self.all_ink = measure::bounds(self.all_ink.into_iter().chain(ink));
        let fits =
            self.all_ink.is_none_or(|ink| self.stock.scale_for(Edges::from(ink).size()) >= 1.0);
        let needs_marks = !fits || self.aim == Aim::Labels;

        let mut survey = Survey {
            index,
            size,
            ink,
            bands,
            left_out,
            paper,
            codes: Vec::new(),
            blocks: Vec::new(),
            em: None,
            has_strays: false,
            has_more: false,
            drawing: None,
        };
        let Some(drawn_ink) = drawn_ink else { return Ok(survey) };
        // The lines of a photographed page are not level.
        let is_legible = scale >= SMALLEST_FOR_BLOCKS
            && size.area() <= LARGEST_SURVEY
            && !survey.paper.is_photographed();
        let (mm, needs_codes) =
            (self.stock.mm(), self.is_automatic || (needs_marks && self.aim != Aim::Keep));
        let mut find_codes = || match needs_codes {
            true => codes::find(&drawing, drawn_ink, scale, &mut |view| {
                self.pages.draw(index, view).ok()
            }),
            false => Vec::new(),
        };
        let marks;
        (marks, survey.codes) = match needs_marks && is_legible {
            true => cores::both(|| marks::find(&drawing, scale, mm), find_codes),
            false => (None, find_codes()),
        };
        let codes: Vec<Mark> = survey.codes.iter().map(mark_of).collect();
        match marks.and_then(|marks| marks::gather(marks, &codes, mm)) {
            Some(marks) => self.find_blocks(&mut survey, &marks, &text),
            None => survey.blocks = self.unparted(&survey),
        }
        if !self.is_automatic {
            survey.codes.clear();
        }
        survey.drawing = match self.is_only_page {
            _ if scale != 1.0 => None,
            true => Some(Stashed::InMemory(drawing)),
            false if fits => self.stash.put(&drawing, drawn_ink),
            false => None,
        };
        Ok(survey)
    }

    fn erase_browsers_lines(
        &self,
        drawing: &mut Grey,
        text: &[TextRun],
        size: Size,
        scale: f64,
    ) -> Vec<Rect> {
        let mut areas = browser::additions(text, size, 1.0 / self.stock.points(1.0));
        let drawn = |area: &Rect| Edges::from(*area).scaled(scale).pixels();
        // The page's own ink must not go with them.
        areas.retain(|area| {
            drawn(area).sides().iter().all(|side| drawing.extremes(*side).0 >= NEAR_WHITE)
        });
        areas.iter().for_each(|area| drawing.fill(drawn(area), WHITE));
        areas
    }

    fn find_blocks(&self, survey: &mut Survey, marks: &[Mark], text: &[TextRun]) {
        survey.em = blocks::text_size(marks);
        let Some(ink) = survey.ink.filter(|_| self.aim != Aim::Keep) else { return };
        let sheet = Sheet { size: survey.size, mm: self.stock.mm() };
        let page = blocks::Page { sheet, text, head: self.stock.head as f64 };
        let mut blocks = page.blocks(marks);
        let own = measure::bounds(blocks.iter().map(|block| block.turn.back().rect(block.area)));
        let reach = sheet.mm as isize;
        survey.has_strays = own.is_some_and(|own| !own.grown(reach, reach).contains(ink));

        let is_one_label = blocks.len() == 1 && !survey.has_strays;
        if self.aim == Aim::Fit && self.on_labels {
            if blocks.iter().any(Block::is_label) && !is_one_label {
                survey.has_more = !blocks.iter().all(Block::is_label);
                blocks.retain(Block::is_label);
            } else {
                blocks = vec![page.whole(marks, ink, Content::Whole)];
            }
        }
        survey.blocks = if blocks.is_empty() { self.unparted(survey) } else { blocks };
    }

    /// The blocks of a page whose ink is not looked into.
    fn unparted(&self, survey: &Survey) -> Vec<Block> {
        let Some(ink) = survey.ink else { return Vec::new() };
        let mut blocks: Vec<Block> = Vec::new();
        for band in &survey.bands {
            let gap = blocks.last().map_or(0.0, |last| (band.top - last.area.bottom) as f64);
            let area = Rect { left: ink.left, right: ink.right, ..*band };
            match blocks.last_mut().filter(|_| self.stock.closed(gap, 1.0) >= gap) {
                Some(last) => last.area = last.area.union(area),
                None => blocks.push(Block {
                    gap,
                    margins: ink.across(),
                    ..Block::new(area, &[], Content::Whole)
                }),
            }
        }
        blocks
    }
}

fn mark_of(code: &Code) -> Mark {
    let least_scale = code.is_read().then(|| code.least_scale());
    Mark { area: code.edges().pixels(), kind: Kind::Code { least_scale } }
}
