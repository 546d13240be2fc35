//! Puts a document's pages on the paper, at a size that people can read.
//!
//! ```text
//! survey → marks → blocks → arrange → draw
//! ```
//!
//! [`Layout::plan`] looks at every page once, which finds the ink, the codes and any damage before
//! anything prints, and makes an `Arrangement` of each. [`Layout::next_page`] then gives each in
//! grey, as wide as the head. Only `survey` and `draw` touch the document.

mod arrange;
mod arrangement;
mod blocks;
mod browser;
mod draw;
mod ink;
mod limits;
mod marks;
mod measure;
mod stash;
mod stock;
mod survey;
#[cfg(test)]
mod tests;
mod trimming;
mod turn;

use std::collections::VecDeque;

use arrange::Planned;
pub use limits::check_copy;
use stash::Stash;
use stock::Stock;
use survey::{Aim, Survey, Surveyor};
pub use trimming::Trimming;
use turn::Turn;

use crate::graphics::geometry::{Rect, Size};
use crate::graphics::grey::Grey;
use crate::graphics::units::{Dots, Mm};
use crate::model::{Profile, Roll};
use crate::options::{Commands, Cut, Halftone, JobOptions, LayoutMode, Scaling, Trim};
use crate::process::failure::Failure;
use crate::render::codes::{self, Code};
use crate::render::document::{PageKind, Pages};

/// Blank paper kept at each end of a page where it meets another in the same receipt.
const JOIN: Mm = Mm(1.5);
/// A code at the end of a receipt may grow into its own height and this much more.
const SPARE_ROWS: f64 = 64.0;
/// Smaller text is hard to read from thermal paper. In points.
const SMALL_TEXT: f64 = 4.9;
/// So many pages are surveyed in a moment.
const FEW_PAGES: usize = 16;

pub struct Layout<'a> {
    pages: &'a mut dyn Pages,
    options: &'a JobOptions,
    roll: Roll,
    stock: Stock,
    surveys: Vec<Survey>,
    planned: VecDeque<Planned>,
    count: usize,
    stash: Stash,
}

/// A page at the head's size, with spare rows that [`Trimming`] takes off after halftoning.
pub struct PlacedPage {
    pub image: Grey,
    pub trimming: Trimming,
}

/// A print dialog sends "portrait" and "auto" with every job. Anything else was chosen, and wins.
/// Upside down is how a printer is mounted, so that is still fitted.
fn aim(options: &JobOptions, kind: PageKind) -> Aim {
    let turn = Turn::from(options.orientation);
    let is_chosen = turn.is_sideways()
        || (turn == Turn::Half && options.on_labels())
        || !matches!(options.scaling, Scaling::Auto | Scaling::AutoFit);
    match options.layout {
        LayoutMode::Label => Aim::Labels,
        // Plain text is set to the head already.
        LayoutMode::Auto if !is_chosen && kind != PageKind::Text => Aim::Fit,
        _ => Aim::Keep,
    }
}

/// In rows.
fn length_of<'a>(planned: impl IntoIterator<Item = &'a Planned>) -> usize {
    planned.into_iter().map(|(_, arrangement)| arrangement.length).sum()
}

impl<'a> Layout<'a> {
    /// Plans the pages with these indices. `None`: they are all blank.
    pub fn plan(
        pages: &'a mut dyn Pages,
        indices: &[usize],
        profile: &Profile,
        options: &'a JobOptions,
    ) -> Result<Option<Self>, Failure> {
        let (aim, roll) = (aim(options, pages.kind()), options.roll(profile));
        let stock = Stock::new(profile.dpi(), roll.dots.0, options, aim == Aim::Fit);
        let mut layout = Self {
            pages,
            options,
            roll,
            stock,
            surveys: Vec::new(),
            planned: VecDeque::new(),
            count: 0,
            stash: Stash::default(),
        };
        layout.survey(indices, aim)?;
        if layout.surveys.iter().all(|survey| survey.ink.is_none()) {
            return Ok(None);
        }
        layout.arrange(aim);
        if layout.planned.is_empty() {
            return Err(Failure::new("no shipping label is found, so nothing is printed")
                .with_hint("Layout=Auto prints all of the document"));
        }
        for (_, arrangement) in &layout.planned {
            limits::check_page(arrangement.length, stock.dpi)?;
        }
        limits::check_copy(length_of(&layout.planned), stock.dpi)?;
        layout.warn(aim);
        Ok(Some(layout))
    }

    /// How many pages will print.
    pub fn count(&self) -> usize {
        self.count
    }

    /// When to cut. Labels that are taken from a sheet are each cut off.
    pub fn cut(&self) -> Cut {
        match self.options.cut {
            Cut::Job if self.options.layout == LayoutMode::Label && !self.options.on_labels() => {
                Cut::Page
            }
            cut => cut,
        }
    }

    /// The paper for one copy, when each receipt on a roll ends in `tail`.
    pub fn length(&self, tail: Mm) -> Mm {
        let receipts = match self.cut() {
            _ if self.options.on_labels() => 0,
            Cut::Page => self.count,
            _ => 1,
        };
        let joins =
            2.0 * JOIN.0 * self.count.saturating_sub(1) as f32 * f32::from(self.is_joined());
        Mm(self.stock.dpi.mm(Dots(length_of(&self.planned))).0 + joins + tail.0 * receipts as f32)
    }

    fn is_rearranged(&self) -> bool {
        self.planned.iter().any(|(_, page)| page.parts.len() > 1)
    }

    /// Whether the pages make one receipt.
    fn is_joined(&self) -> bool {
        !self.options.on_labels() && self.cut() != Cut::Page
    }

    fn survey(&mut self, indices: &[usize], aim: Aim) -> Result<(), Failure> {
        let (options, stock) = (self.options, self.stock);
        limits::check_at_a_glance(self.pages, indices, &stock)?;
        let mut surveyor = Surveyor {
            pages: &mut *self.pages,
            stash: &mut self.stash,
            stock,
            aim,
            on_labels: options.on_labels(),
            is_automatic: options.halftone == Halftone::Auto,
            is_only_page: indices.len() == 1,
            all_ink: None,
        };
        let (mut least, mut next_check) = (0.0, FEW_PAGES);
        for &index in indices {
            let survey = surveyor.survey(index)?;
            let ink = survey.ink.filter(|_| !Turn::from(options.orientation).is_sideways());
            least +=
                ink.map_or(0.0, |ink| ink.height() as f64 * stock.scale_for(survey.size).min(1.0));
            limits::check_copy(least as usize, stock.dpi)?;
            // Only a job that trims nothing wants the paper of a blank page.
            if survey.ink.is_some() || (options.trim == Trim::None && !options.on_labels()) {
                self.surveys.push(survey);
            }
            // Fitted pages are several times as long as shrunk ones.
            if aim == Aim::Fit && !options.on_labels() && self.surveys.len() >= next_check {
                let rows = length_of(&arrange::arrange(&self.surveys, aim, options, &stock));
                limits::check_copy(rows, stock.dpi)?;
                next_check = FEW_PAGES + limits::pages_allowed(self.surveys.len(), rows, stock.dpi);
            }
        }
        Ok(())
    }

    fn arrange(&mut self, mut aim: Aim) {
        let (options, turn) = (self.options, Turn::from(self.options.orientation));
        if options.on_labels() && self.stock.label.is_none() && aim != Aim::Labels {
            // A label of unstated size is as large as the page.
            let page = turn.size(arrange::largest(&self.surveys));
            self.stock.label = Some(Size::new(page.width.ceil(), page.height.ceil()));
            aim = Aim::Keep;
        }
        let mut planned = arrange::arrange(&self.surveys, aim, options, &self.stock);

        let (head, offset) = (
            self.stock.head as isize,
            (f64::from(options.offset.0) * self.stock.mm()).round() as isize,
        );
        let spare = |planned: &[Planned]| {
            let inks = planned.iter().map(|(_, page)| &page.ink).filter(|ink| !ink.is_empty());
            let (before, after) = inks.fold((head, head), |(before, after), ink| {
                (before.min(ink.start), after.min(head - ink.end))
            });
            -before.max(0)..=after.max(0)
        };
        if !spare(&planned).contains(&offset) {
            // What is left of the head, about its new centre.
            let inset = offset.abs().min(head / 4);
            let narrower = Stock { head: (head - 2 * inset) as usize, ..self.stock };
            planned = arrange::arrange(&self.surveys, aim, options, &narrower);
            planned.iter_mut().for_each(|(_, page)| page.shift(inset));
        }
        let offset = offset.clamp(*spare(&planned).start(), *spare(&planned).end());
        planned.iter_mut().for_each(|(_, page)| page.shift(offset));

        // Upside down, the end of a receipt has to come out first.
        if turn == Turn::Half && self.is_joined() {
            planned.reverse();
        }
        (self.count, self.planned) = (planned.len(), planned.into());
    }

    fn warn(&self, aim: Aim) {
        let parts = || self.planned.iter().flat_map(|(_, page)| &page.parts);
        // Small print is its author's choice, but a wide screenshot has no size until it gets ours.
        let is_picture = self.pages.kind() == PageKind::Picture;
        let sizes = parts()
            .filter(|part| part.scale < 0.95 || (is_picture && self.is_rearranged()))
            .filter_map(|part| Some(self.stock.points(part.em? * part.scale)));
        let smallest = sizes.fold(f64::INFINITY, f64::min);
        if smallest < SMALL_TEXT {
            let width = self.stock.dpi.mm(Dots(self.stock.room().width as usize)).0;
            let help = match aim {
                Aim::Keep
                    if !self.options.on_labels() && self.options.commands == Commands::Pass =>
                {
                    "Layout=Auto, with no scaling or turn, would rearrange the page".to_owned()
                }
                _ => format!("a page laid out for {width:.0} mm, or larger type, would help"),
            };
            log::warn!("some text prints at {smallest:.1} pt, which is hard to read; {help}");
        } else if let Some(part) =
            parts().find(|part| part.scale < 1.0).filter(|_| self.options.scaling == Scaling::None)
        {
            log::warn!("the ink is shrunk to {:.0}%, so that none is clipped", part.scale * 100.0);
        }
        if self.stock.label.is_some()
            && self.options.media.is_some()
            && self.surveys.iter().any(|page| page.has_more)
        {
            log::warn!("only the labels on the sheet are printed; Layout=Page prints all of it");
        }
    }

    pub fn next_page(&mut self) -> Result<Option<PlacedPage>, Failure> {
        let is_first = self.planned.len() == self.count;
        let Some((number, arrangement)) = self.planned.pop_front() else { return Ok(None) };
        let join = self.stock.dpi.dots(JOIN).0 * usize::from(self.is_joined());
        let joins = [!is_first, !self.planned.is_empty()].map(|meets| usize::from(meets) * join);
        let Stock { dpi, head, label, trims_top, trims_bottom, .. } = self.stock;
        let survey = &mut self.surveys[number];

        let placed: Vec<Code> = draw::codes(&arrangement, &survey.codes).collect();
        let spare =
            placed.iter().map(|code| code.edges().height().ceil() + SPARE_ROWS).fold(0.0, f64::max);
        let reach = spare as usize + if self.count > 1 { join } else { 0 };
        let above = if trims_top { reach } else { 0 };
        let below = if trims_bottom && label.is_none() { reach } else { 0 };
        let canvas = Rect::at(0, -(above as isize), head, above + arrangement.length + below);
        let mut image = draw::draw(&arrangement, canvas, survey, self.pages, &self.stash)?;
        survey.drawing = None;

        let placed: Vec<Code> = placed
            .iter()
            .map(|code| code.placed(0, code.edges().moved(0.0, above as f64)))
            .collect();
        let paper_width = label.map_or(dpi.dots(self.roll.width_mm).0 as f64, |label| label.width);
        let offset = (f64::from(self.options.offset.0) * self.stock.mm()).round() as isize;
        let paper = image.bounds().grown((paper_width as isize - head as isize) / 2, 0);
        let paper = Rect { left: paper.left + offset, right: paper.right + offset, ..paper };
        let mut kept = codes::redraw(&mut image, &placed, paper, survey.index + 1);
        kept.extend((!trims_top).then_some(0..0));
        kept.extend((!trims_bottom).then_some(canvas.height()..canvas.height()));

        let [start, end] = [arrangement.page.start, arrangement.page.end]
            .map(|y| (y + above as isize).max(0) as usize);
        Ok(Some(PlacedPage { image, trimming: Trimming { kept, page: start..end, joins } }))
    }
}
