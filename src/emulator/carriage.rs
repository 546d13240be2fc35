//! Puts things on the paper: margins, positions and feeds, in a line or in a page.

use super::canvas::Canvas;
use super::page::{Frame, Page};
use super::paper::Paper;
use crate::command::Command;
use crate::graphics::geometry::Rect;
use crate::model::Profile;

/// Overprinting could add things to a line without end.
const MOST_THINGS: usize = 1024;
/// The widest that a line is laid out for. A longer one means to be wrapped.
const WIDEST_LINE: usize = 576;

pub struct Carriage {
    pub paper: Paper,
    pub page: Option<Page>,
    /// The most dots that columns, rules or an image would have needed.
    pub wanted_width: usize,
    /// Ink was lost beyond an edge, since this was last cleared.
    pub has_spilt: bool,
    head: Head,
    settings: Settings,
    line: Line,
}

#[derive(Clone, Copy)]
struct Head {
    dpi: f64,
    /// All that page mode can fill.
    sheet: Rect,
    rows_per_unit: f64,
    line_rows: f64,
}

/// All that `ESC @` resets.
#[derive(Default)]
struct Settings {
    shape: LineShape,
    /// Dots in a motion unit, once `GS P` has set it.
    unit_across: Option<f64>,
    unit_along: Option<f64>,
    spacing: Option<f64>,
    tab_stops: Option<Vec<usize>>,
    area: Option<Rect>,
    direction: u8,
}

/// What a line takes on with its first thing, and keeps.
#[derive(Clone, Copy, Default)]
struct LineShape {
    margin: usize,
    width: Option<usize>,
    /// In halves of the free room.
    align: usize,
    upside_down: bool,
}

#[derive(Default)]
struct Line {
    shape: Option<LineShape>,
    x: usize,
    things: Vec<(usize, Canvas)>,
    /// The dots of this line that have been wrapped onto the paper already.
    wrapped: usize,
    /// It has columns, a rule or a heading, which wrapping would spoil.
    is_laid_out: bool,
}

impl Carriage {
    pub fn new(profile: &Profile) -> Self {
        let page_rows = profile.page_mode.map_or(0, |page| page.max_rows);
        Self {
            paper: Paper::new(profile.dots(), profile.dpi()),
            page: None,
            wanted_width: 0,
            has_spilt: false,
            head: Head {
                dpi: profile.dpi().0.into(),
                sheet: Rect::at(0, 0, profile.dots().0, page_rows),
                rows_per_unit: 1.0 / profile.head.units_per_row.unwrap_or(1) as f64,
                line_rows: profile.text.line_rows as f64,
            },
            settings: Settings::default(),
            line: Line::default(),
        }
    }

    pub fn reset(&mut self) {
        (self.settings, self.line, self.page) = (Settings::default(), Line::default(), None);
    }

    /// `advance` is the width of a character, which tab stops count in.
    pub fn execute(&mut self, command: &Command<'_>, advance: usize) {
        let spacing = self.spacing();
        match *command {
            Command::LineFeed => self.end_line(spacing),
            Command::Feed(units) => self.end_line(self.down(units)),
            Command::FeedLines(lines) => self.end_line(f64::from(lines) * spacing),
            Command::LineSpacing(units) => self.settings.spacing = Some(self.down(units)),
            Command::DefaultLineSpacing => self.settings.spacing = None,
            Command::MotionUnits(units) => {
                [self.settings.unit_across, self.settings.unit_along] =
                    units.map(|unit| (unit > 0).then(|| self.head.dpi / f64::from(unit)));
            }
            Command::LeftMargin(units) => self.settings.shape.margin = self.dots(units),
            Command::PrintWidth(units) => self.settings.shape.width = Some(self.dots(units)),
            Command::Align(side @ (0..=2 | 48..=50)) => {
                self.settings.shape.align = side as usize & 3
            }
            Command::UpsideDown(on) => self.settings.shape.upside_down = on & 1 == 1,
            Command::MoveTo(units) => self.move_to(self.onward(units)),
            Command::MoveBy(units) => self.move_to(self.line.x as f64 + self.onward(units)),
            Command::TabStops(stops) => {
                let dots = stops.iter().map(|&stop| usize::from(stop) * advance);
                self.settings.tab_stops = Some(dots.collect());
            }
            Command::Tab => self.tab(),
            Command::EnterPageMode if self.page.is_none() => self.open_page(),
            Command::ClearPage if self.page.is_some() => self.open_page(),
            Command::LeavePageMode if self.page.is_some() => self.close_page(),
            Command::PageArea(area) => self.set_area(area),
            Command::PageDirection(direction @ (0..=3 | 48..=51)) => {
                self.settings.direction = direction & 3;
                self.return_to_start();
            }
            Command::MoveDownTo(units) => self.move_down(|_| 0.0, self.down(units)),
            Command::MoveDownBy(units) => self.move_down(|y| y, self.down(units)),
            Command::PrintPage => self.print_page(),
            _ => self.page.iter_mut().for_each(|page| page.draw_shape(command)),
        }
    }

    pub fn rows(&self, units: impl Into<f64>) -> f64 {
        units.into() * self.settings.unit_along.unwrap_or(self.head.rows_per_unit)
    }

    fn dots(&self, units: u16) -> usize {
        (f64::from(units) * self.settings.unit_across.unwrap_or(1.0)) as usize
    }

    fn is_sideways(&self) -> bool {
        self.page.is_some() && self.frame().is_sideways()
    }

    /// A distance along the line, whichever way that runs.
    fn onward(&self, units: impl Into<f64>) -> f64 {
        match self.is_sideways() {
            true => self.rows(units),
            false => units.into() * self.settings.unit_across.unwrap_or(1.0),
        }
    }

    /// A distance from line to line.
    fn down(&self, units: impl Into<f64>) -> f64 {
        match self.is_sideways() {
            true => units.into() * self.settings.unit_across.unwrap_or(1.0),
            false => self.rows(units),
        }
    }

    fn spacing(&self) -> f64 {
        self.settings.spacing.unwrap_or(self.head.line_rows)
    }

    fn shape(&self) -> LineShape {
        self.line.shape.unwrap_or(self.settings.shape)
    }

    fn margin(&self) -> usize {
        self.shape().margin.min(self.head.sheet.width())
    }

    /// The dots in a whole line.
    pub fn room(&self) -> usize {
        match self.page {
            Some(_) => self.frame().upright().width(),
            None => self
                .shape()
                .width
                .unwrap_or(usize::MAX)
                .min(self.head.sheet.width() - self.margin()),
        }
    }

    pub fn line_waits(&self) -> bool {
        !self.line.things.is_empty()
    }

    /// Notes that the line must not be wrapped.
    pub fn keep_line_whole(&mut self) {
        self.line.is_laid_out = true;
    }

    /// A position beyond the line is ignored.
    fn move_to(&mut self, x: f64) {
        let LineShape { margin, width, .. } = self.shape();
        self.want(margin + width.unwrap_or(0));
        self.want(margin + x as usize);
        self.line.is_laid_out = true;
        if (0.0..=self.room() as f64).contains(&x) {
            self.line.x = x as usize;
        }
    }

    fn want(&mut self, width: usize) {
        let has_own_area = self.page.is_some() && self.settings.area.is_some();
        if width <= WIDEST_LINE && !has_own_area && !self.is_sideways() {
            self.wanted_width = self.wanted_width.max(width);
        }
    }

    fn tab(&mut self) {
        const USUAL: usize = 8 * 12;
        let next = match &self.settings.tab_stops {
            Some(stops) => stops.iter().copied().find(|&stop| stop > self.line.x),
            None => Some((self.line.x / USUAL + 1) * USUAL),
        };
        let Some(next) = next else { return };
        self.line.wrapped += next.saturating_sub(self.room());
        (self.line.x, self.line.is_laid_out) = (next.min(self.room()), true);
    }

    /// Adds a character, on a new line if this one is full.
    pub fn add_letter(&mut self, letter: Canvas, gap: usize) {
        if self.line.x > 0 && self.line.x + letter.width() > self.room() {
            let Line { wrapped, x, is_laid_out, .. } = self.line;
            self.print_line(self.spacing());
            (self.line.wrapped, self.line.is_laid_out) = (wrapped + x, is_laid_out);
        }
        self.add(letter);
        self.line.x += gap;
    }

    /// Adds an image to the line.
    pub fn add_image(&mut self, image: Canvas) {
        let is_inked = |&x: &usize| (0..image.height()).any(|y| image.ink.get(x, y));
        let start = self.line.x + if self.page.is_some() { 0 } else { self.shape().margin };
        if start + image.width() > self.head.sheet.width() && self.page.is_none() {
            // Its blank edge counts if it is part of a usual layout, to keep the image centred.
            self.want(start + image.width());
            let ink = (0..image.width()).rfind(is_inked).map_or(0, |last| start + last + 1);
            self.wanted_width = self.wanted_width.max(ink);
        }
        self.add(image);
    }

    /// Prints something that takes a line of its own. No line may be waiting.
    pub fn add_block(&mut self, block: Canvas) {
        self.add_image(block);
        if self.page.is_none() {
            self.print_line(0.0);
        }
    }

    /// Adds a block to a page with its top at the position.
    pub fn hang(&mut self, block: Canvas) {
        let (frame, Some(page)) = (self.frame(), &mut self.page) else { return };
        let baseline = page.baseline;
        page.lower_baseline(frame, block.height());
        self.add(block);
        self.page.iter_mut().for_each(|page| page.baseline = baseline.or(page.baseline));
    }

    /// Keeps the next block upright among upside-down lines.
    pub fn keep_upright(&mut self) {
        if !self.line_waits() && self.page.is_none() {
            self.line.shape = Some(LineShape { upside_down: false, ..self.shape() });
        }
    }

    fn add(&mut self, thing: Canvas) {
        let (x, frame) = (self.line.x, self.frame());
        self.line.x += thing.width();
        if let Some(page) = &mut self.page {
            self.has_spilt |= !page.place(frame, thing, x);
            return;
        }
        self.line.shape = Some(self.shape());
        let beyond = self.room().saturating_sub(x)..thing.width();
        self.has_spilt |=
            beyond.into_iter().any(|x| (0..thing.height()).any(|y| thing.ink.get(x, y)));
        self.line.things.push((x, thing));
        if self.line.things.len() > MOST_THINGS {
            self.line.things = vec![(0, self.composed_line())];
        }
    }

    /// Things of different heights stand on one row.
    fn composed_line(&self) -> Canvas {
        let things = &self.line.things;
        let height = things.iter().map(|(_, thing)| thing.height()).max().unwrap_or(0);
        let width = things.iter().map(|(x, thing)| x + thing.width()).fold(self.line.x, usize::max);
        let mut whole = Canvas::new(width.min(self.room()), height);
        things.iter().for_each(|(x, thing)| whole.draw(thing, *x, height - thing.height()));
        whole
    }

    pub fn end_line(&mut self, rows: f64) {
        if self.line.is_laid_out {
            self.want(self.shape().margin + self.line.wrapped + self.line.x);
        }
        self.print_line(rows);
    }

    /// Prints a waiting line as a line feed would.
    pub fn finish_line(&mut self) {
        if self.line_waits() {
            self.end_line(self.spacing());
        }
    }

    /// The paper moves as the head burns, so no feed is less than the line's height.
    fn print_line(&mut self, rows: f64) {
        if self.page.is_some() {
            self.line = Line::default();
            return self.move_down(|y| y, rows);
        }
        let (mut whole, shape) = (self.composed_line(), self.shape());
        let mut x = self.margin() + self.room().saturating_sub(whole.width()) * shape.align / 2;
        if shape.upside_down && self.line_waits() {
            x = self.head.sheet.width().saturating_sub(x + whole.width());
            whole = whole.turned(2);
        }
        self.paper.burn(&whole, x);
        self.paper.feed(rows.max(whole.height() as f64));
        self.line = Line::default();
    }

    fn frame(&self) -> Frame {
        let area = self.settings.area.unwrap_or(self.head.sheet);
        Frame { area, direction: self.settings.direction }
    }

    fn wanted_area(&self, [left, top, width, height]: [u16; 4]) -> Rect {
        let rows = |units| self.rows(units).round_ties_even() as usize;
        Rect::at(self.dots(left) as isize, rows(top) as isize, self.dots(width), rows(height))
    }

    pub fn holds_area(&self, area: [u16; 4]) -> bool {
        self.head.sheet.contains(self.wanted_area(area))
    }

    fn set_area(&mut self, area: [u16; 4]) {
        let wanted = self.wanted_area(area);
        if wanted.right as usize <= WIDEST_LINE {
            self.wanted_width = self.wanted_width.max(wanted.right as usize);
        }
        let area = wanted.within(self.head.sheet);
        if !area.is_empty() {
            self.settings.area = Some(area);
            self.return_to_start();
        }
    }

    fn return_to_start(&mut self) {
        if let Some(page) = &mut self.page {
            (page.baseline, self.line) = (None, Line::default());
        }
    }

    pub fn open_page(&mut self) {
        self.finish_line();
        self.page = Some(Page::new(self.head.sheet.width(), self.head.sheet.height()));
        self.line = Line::default();
    }

    pub fn close_page(&mut self) {
        (self.page, self.line) = (None, Line::default());
    }

    /// As `FF` does.
    pub fn close_page_and_area(&mut self) {
        self.close_page();
        self.settings.area = None;
    }

    fn move_down(&mut self, from: fn(f64) -> f64, rows: f64) {
        if let Some(page) = &mut self.page {
            page.baseline = Some(from(page.baseline.unwrap_or(0.0)) + rows);
        }
    }

    /// It reaches down to the area's end, or to the ink of an earlier area below that.
    pub fn print_page(&mut self) {
        let bottom = self.frame().area.bottom as usize;
        if let Some(Page { sheet, waits, .. }) = &mut self.page {
            *waits = false;
            let inked = sheet.ink.inked_rows().map_or(0, |rows| rows.end);
            let rows = inked.max(bottom);
            self.paper.burn(&sheet.part(Rect::at(0, 0, sheet.width(), rows)), 0);
            self.paper.feed(rows as f64);
        }
    }
}
