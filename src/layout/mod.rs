//! Puts a document's pages on the paper: crops, scales, turns and trims them.
//!
//! [`Layout::plan`] looks at every page once, which finds the ink, the codes and any damage before
//! anything prints. [`Layout::next_page`] then gives each page in grey, as wide as the head.

mod fit;
mod stash;
mod survey;
#[cfg(test)]
mod tests;
mod turned;

use std::collections::VecDeque;
use std::ops::Range;

use fit::Fit;
use stash::{Stash, Stashed};
use turned::Turned;

use crate::bitmap::Bitmap;
use crate::codes::{self, Code};
use crate::document::{DocumentError, Pages};
use crate::geometry::Size;
use crate::grey::{Grey, Rect, View};
use crate::model::{Profile, Roll};
use crate::options::{Cut, Halftone, JobOptions, MediaSize, Scaling, Trim};
use crate::paper::Paper;
use crate::units::{Dots, Dpi, Mm};

/// The most paper that one copy may take.
pub const LONGEST_COPY: Mm = Mm(200_000.0);
/// Wider pages are surveyed at a smaller scale; they will shrink by more than that anyway.
const WIDEST_SURVEY: f64 = 2400.0;
const LARGEST_SURVEY: f64 = 160e6;
/// Blank paper kept at each end of a page where it meets another in the same receipt.
const JOIN: Mm = Mm(1.5);
/// A code at the end of a receipt may grow into its own height and this much more.
const SPARE_ROWS: f64 = 64.0;

pub struct Layout<'a> {
    pages: Turned<'a>,
    options: &'a JobOptions,
    dpi: Dpi,
    roll: Roll,
    surveys: VecDeque<Survey>,
    count: usize,
    stash: Stash,
    fit: Fit,
    /// A label's width and length in dots.
    label: Option<[f64; 2]>,
}

/// Lengths are in dots at true size.
struct Survey {
    index: usize,
    size: [f64; 2],
    ink: Option<Rect>,
    paper: Paper,
    codes: Vec<Code>,
    drawing: Option<Stashed>,
}

/// A page at the head's size, with spare rows that [`Trimming`] takes off after halftoning.
pub struct PlacedPage {
    pub image: Grey,
    pub trimming: Trimming,
}

pub struct Trimming {
    /// Rows that stay even when blank: untrimmed ends, and the quiet zones of codes.
    kept: Vec<Range<usize>>,
    /// The rows of the document's own page.
    page: Range<usize>,
    /// Blank rows of the page that stay above and below the ink.
    joins: [usize; 2],
}

impl Trimming {
    pub fn apply(&self, dots: &Bitmap) -> Bitmap {
        let ink = dots.inked_rows().map(|ink| {
            let top = ink.start.saturating_sub(self.joins[0]).max(self.page.start.min(ink.start));
            top..(ink.end + self.joins[1]).min(self.page.end.max(ink.end))
        });
        let rows = self
            .kept
            .iter()
            .cloned()
            .chain(ink)
            .reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
        dots.rows(
            rows.map_or(0..0, |rows| rows.start.min(dots.height())..rows.end.min(dots.height())),
        )
    }
}

impl<'a> Layout<'a> {
    /// Plans the pages with these indices. `None`: they are all blank.
    pub fn plan(
        pages: &'a mut dyn Pages,
        indices: &[usize],
        profile: &Profile,
        options: &'a JobOptions,
    ) -> Result<Option<Self>, DocumentError> {
        let mut layout = Self {
            pages: Turned::new(pages, options.orientation),
            options,
            dpi: profile.dpi(),
            roll: options.roll(profile),
            surveys: VecDeque::new(),
            count: 0,
            stash: Stash::default(),
            fit: Fit { scale: 1.0, left: 0.0, top: 0.0 },
            label: None,
        };
        for &index in indices {
            let survey = layout.survey(index, indices.len() == 1)?;
            // Only a job that trims nothing wants the paper of a blank page.
            if survey.ink.is_some() || (options.trim == Trim::None && !options.on_labels()) {
                layout.surveys.push_back(survey);
            }
        }
        let Some(ink) = layout.surveys.iter().filter_map(|survey| survey.ink).reduce(Rect::union)
        else {
            return Ok(None);
        };
        layout.count = layout.surveys.len();
        layout.choose_fit(ink);
        layout.check_length()?;
        Ok(Some(layout))
    }

    /// How many pages will print.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The paper for one copy, when each receipt on a roll ends in `tail`.
    pub fn length(&self, tail: Mm) -> Mm {
        let receipts = match self.options.cut {
            _ if self.label.is_some() => 0,
            Cut::Page => self.count,
            _ => 1,
        };
        let rows = self.surveys.iter().map(|survey| self.view(survey, 0.0).height).sum();
        Mm(self.dpi.mm(Dots(rows)).0 + tail.0 * receipts as f32)
    }

    fn survey(&mut self, index: usize, is_only_page: bool) -> Result<Survey, DocumentError> {
        let Size { width, height } = self.pages.size(index)?;
        let size = [width, height];
        if width.max(height) > self.dpi.dots(MediaSize::LONGEST).0 as f64 * 1.001 {
            return Err(too_long(&format!("page {}", index + 1), MediaSize::LONGEST));
        }
        let scale = (WIDEST_SURVEY / width)
            .min((LARGEST_SURVEY / (width * height).max(1.0)).sqrt())
            .min(1.0);
        let [width, height] = size.map(|side| (side * scale - 1e-3).ceil() as usize);
        let whole = View { scale, left: 0.0, top: 0.0, width, height };
        let mut drawing = self.pages.draw(index, whole)?;

        let automatic = self.options.halftone == Halftone::Auto;
        let paper = if automatic { Paper::of(&drawing, whole) } else { Paper::default() };
        paper.clean(&mut drawing, whole);
        let ink = survey::ink(&drawing);
        let mut codes = Vec::new();
        if let Some(ink) = ink.filter(|_| automatic) {
            codes =
                codes::find(&drawing, ink, scale, &mut |view| self.pages.draw(index, view).ok());
        }

        let may_fit = |ink: &Rect| scale == 1.0 && ink.width() <= self.roll.dots.0;
        let drawing = ink.filter(may_fit).and_then(|ink| match is_only_page {
            true => Some(Stashed::InMemory(drawing)),
            false => self.stash.put(&drawing, ink),
        });
        let ink = ink.map(|ink| Rect {
            left: (ink.left as f64 / scale).floor() as isize,
            top: (ink.top as f64 / scale).floor() as isize,
            right: (ink.right as f64 / scale).ceil() as isize,
            bottom: (ink.bottom as f64 / scale).ceil() as isize,
        });
        Ok(Survey { index, size, ink, paper, codes, drawing })
    }

    fn choose_fit(&mut self, ink: Rect) {
        let largest =
            |side: usize| self.surveys.iter().map(|survey| survey.size[side]).fold(1.0, f64::max);
        let (page, head, scaling) =
            ([largest(0), largest(1)], self.roll.dots.0, self.options.scaling);
        let dots = |length: Mm| self.dpi.dots(length).0 as f64;
        // A label of unstated size is as large as the page.
        let label = self
            .options
            .media
            .map_or(page.map(f64::ceil), |media| [dots(media.width), dots(media.length)]);
        self.label = self.options.on_labels().then_some(label);
        self.fit = match self.label {
            Some(label) => fit::on_label(page, ink, head, label, scaling),
            None => fit::on_roll(page, ink, head, scaling),
        };
        if self.fit.scale < 1.0 {
            let level = if scaling == Scaling::None { log::Level::Warn } else { log::Level::Debug };
            log::log!(
                level,
                "the ink is shrunk to {:.0}%, so that none is clipped",
                self.fit.scale * 100.0
            );
        }
    }

    fn check_length(&self) -> Result<(), DocumentError> {
        let lengths =
            || self.surveys.iter().map(|survey| self.dpi.mm(Dots(self.view(survey, 0.0).height)).0);
        if lengths().any(|length| length > MediaSize::LONGEST.0 * 1.01) {
            return Err(too_long("an enlarged page", MediaSize::LONGEST));
        }
        if lengths().sum::<f32>() > LONGEST_COPY.0 {
            return Err(too_long("its paper", LONGEST_COPY));
        }
        Ok(())
    }

    /// Whether the blank top and the blank bottom of a page go.
    fn trims(&self) -> [bool; 2] {
        match self.options.trim {
            // A label keeps its top, and the printer skips its blank end.
            _ if self.label.is_some() => [false, true],
            trim => [Trim::Top, Trim::Bottom].map(|end| trim == end || trim == Trim::Both),
        }
    }

    /// With `spare` rows beyond the ink, for codes to grow into.
    fn view(&self, survey: &Survey, spare: f64) -> View {
        let Fit { scale, left, top } = self.fit;
        let reach = spare + if self.count > 1 { self.dpi.dots(JOIN).0 as f64 } else { 0.0 };
        let [trim_top, trim_bottom] = self.trims().map(|trims| survey.ink.filter(|_| trims));
        let top = trim_top.map_or(top, |ink| (ink.top as f64 * scale).floor() - reach);
        let bottom = match (self.label, trim_bottom) {
            (Some([_, length]), _) => top + length,
            (None, Some(ink)) => (ink.bottom as f64 * scale).ceil() + reach,
            (None, None) => (survey.size[1] * scale)
                .round()
                .max(survey.ink.map_or(0.0, |ink| ink.bottom as f64 * scale)),
        };
        View {
            scale,
            left,
            top,
            width: self.roll.dots.0,
            height: (bottom - top - 1e-6).ceil() as usize,
        }
    }

    pub fn next_page(&mut self) -> Result<Option<PlacedPage>, DocumentError> {
        let is_first = self.surveys.len() == self.count;
        let Some(mut survey) = self.surveys.pop_front() else { return Ok(None) };
        let spare =
            survey.codes.iter().map(|code| (code.height() * self.fit.scale).ceil() + SPARE_ROWS);
        let view = self.view(&survey, spare.fold(0.0, f64::max));
        let window = Rect::at(view.left as isize, view.top as isize, view.width, view.height);
        let stashed = survey.drawing.take().filter(|_| view.scale == 1.0);
        let mut image = match stashed.and_then(|stashed| self.stash.take(stashed, window)) {
            Some(image) => image,
            None => {
                let mut image = self.pages.draw(survey.index, view)?;
                survey.paper.clean(&mut image, view);
                image
            }
        };

        let paper_width =
            self.label.map_or(self.dpi.dots(self.roll.width_mm).0 as f64, |[width, _]| width);
        let paper = image.bounds().grown((paper_width as isize - view.width as isize) / 2, 0);
        let mut kept = codes::redraw(&mut image, &survey.codes, view, paper);
        let [trim_top, trim_bottom] = self.trims();
        kept.extend((!trim_top).then_some(0..0));
        kept.extend((!trim_bottom).then_some(view.height..view.height));

        let joined = self.label.is_none() && self.options.cut != Cut::Page;
        let joins = [!is_first, !self.surveys.is_empty()]
            .map(|meets| usize::from(joined && meets) * self.dpi.dots(JOIN).0);
        let page = -view.top as usize..(survey.size[1] * view.scale - view.top).round() as usize;
        Ok(Some(PlacedPage { image, trimming: Trimming { kept, page, joins } }))
    }
}

fn too_long(what: &str, most: Mm) -> DocumentError {
    DocumentError::TooLarge(format!("{what} is longer than {} m", most.0 / 1000.0))
}
