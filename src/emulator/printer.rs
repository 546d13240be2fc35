//! Executes commands as one model's firmware would.

use super::codes::CodeSettings;
use super::memory::Memory;
use super::paper::Paper;
use super::status::Sensors;
use super::text::{Glyphs, TextStyle};
use crate::bitmap::Bitmap;
use crate::command::reply::Reasons;
use crate::command::{Command, Framed, commands};
use crate::model::{CutCommand, LabelCommands, Profile};
use crate::units::Mm;

const DEFAULT_SPACING: f64 = 30.0;
const TAB_DOTS: usize = 8 * 12;
const MOST_COMPLAINTS: usize = 20;
/// No model's memory holds a larger image or takes a longer command.
const LONGEST_COMMAND: usize = 4 << 20;

pub struct Printer {
    profile: Profile,
    paper: Paper,
    /// The start of a command whose end has not arrived.
    unfinished: Vec<u8>,
    state: State,
    memory: Memory,
    sensors: Sensors,
    glyphs: Glyphs,
    is_deselected: bool,
    on_labels: bool,
    label_length: Option<Mm>,
    drawer_pulses: usize,
    flash_writes: usize,
    text_bytes: usize,
    complaints: Vec<String>,
}

/// All that `ESC @` resets.
#[derive(Default)]
struct State {
    margin: usize,
    width: Option<usize>,
    align: usize,
    x: usize,
    /// Rows in a vertical motion unit, when `GS P` has set it.
    unit: Option<f64>,
    spacing: Option<f64>,
    /// Images waiting for the end of the line, each with its position.
    line: Vec<(usize, Bitmap)>,
    graphic: Option<Bitmap>,
    area: Option<[usize; 4]>,
    page: Option<Page>,
    repeats: u8,
    text: TextStyle,
    codes: CodeSettings,
}

struct Page {
    ink: Bitmap,
    /// The row that images stand on, within the area.
    y: Option<f64>,
}

impl Printer {
    pub fn new(profile: Profile) -> Self {
        Self {
            paper: Paper::new(profile.dots(), profile.dpi()),
            unfinished: Vec::new(),
            state: State::default(),
            memory: Memory::new(&profile),
            sensors: Sensors::new(&profile),
            glyphs: Glyphs::default(),
            is_deselected: false,
            on_labels: false,
            label_length: None,
            drawer_pulses: 0,
            flash_writes: 0,
            text_bytes: 0,
            complaints: Vec::new(),
            profile,
        }
    }

    pub fn load_labels(&mut self, length: Option<Mm>) {
        self.label_length = length;
    }

    /// Executes the next bytes of a stream, which may end anywhere.
    pub fn take(&mut self, bytes: &[u8]) {
        let mut stream = std::mem::take(&mut self.unfinished);
        stream.extend_from_slice(bytes);
        let mut rest = &stream[..];
        loop {
            if self.is_deselected {
                rest = &rest[next_selection(rest)..];
            }
            let Some(framed) = commands(self.profile.dialect, rest).next() else { break };
            rest = &rest[framed.bytes.len()..];
            self.execute(framed);
        }
        stream.drain(..stream.len() - rest.len());
        if stream.len() > LONGEST_COMMAND {
            self.complain("a command is longer than any printer takes");
        } else {
            self.unfinished = stream;
        }
    }

    /// Forgets all but its flash memory, as when it is switched off and on.
    pub fn restart(&mut self) {
        self.is_deselected = false;
        self.on_labels &= self.profile.labels == Some(LabelCommands::PaperType);
        self.reset();
    }

    /// Loses the command that it was in the middle of, too.
    #[cfg(test)]
    pub fn power_cycle(&mut self) {
        self.unfinished.clear();
        self.restart();
    }

    pub fn profile(&self) -> &Profile {
        &self.profile
    }

    pub fn paper(&self) -> &Paper {
        &self.paper
    }

    /// Takes the paper printed so far.
    pub fn tear_off(&mut self) -> Paper {
        std::mem::replace(&mut self.paper, Paper::new(self.profile.dots(), self.profile.dpi()))
    }

    pub fn drawer_pulses(&self) -> usize {
        self.drawer_pulses
    }

    #[cfg(test)]
    pub fn text_bytes(&self) -> usize {
        self.text_bytes
    }

    #[cfg(test)]
    pub fn flash_writes(&self) -> usize {
        self.flash_writes
    }

    /// What the stream did that this model would not take, since the last call.
    pub fn complaints(&mut self) -> Vec<String> {
        std::mem::take(&mut self.complaints)
    }

    pub fn sensors(&mut self) -> &mut Sensors {
        &mut self.sensors
    }

    pub fn reasons(&self) -> &Reasons {
        self.sensors.reasons()
    }

    pub fn set_reasons(&mut self, reasons: Reasons) {
        self.sensors.set(reasons);
    }

    /// Answers the real-time requests in bytes that have just arrived.
    pub fn overhear(&mut self, bytes: &[u8]) {
        self.sensors.overhear(&self.profile, bytes);
    }

    pub fn take_answers(&mut self) -> Vec<u8> {
        self.sensors.take_answers()
    }

    fn complain(&mut self, what: &str) {
        if self.complaints.len() < MOST_COMPLAINTS
            && !self.complaints.iter().any(|said| said == what)
        {
            self.complaints.push(what.to_owned());
        }
    }

    fn reset(&mut self) {
        self.state = State::default();
        self.sensors.reset();
        self.on_labels &= self.profile.labels != Some(LabelCommands::Measuring);
        if self.page_stays() {
            self.open_page();
        }
    }

    fn page_stays(&self) -> bool {
        self.on_labels && self.profile.labels == Some(LabelCommands::PaperType)
    }

    fn rows(&self, units: impl Into<f64>) -> f64 {
        let usual = 1.0 / self.profile.head.units_per_row.unwrap_or(1) as f64;
        units.into() * self.state.unit.unwrap_or(usual)
    }

    fn execute(&mut self, Framed { command, bytes }: Framed<'_>) {
        if let Some(lacking) =
            super::limits::refusal(&self.profile, &command, self.state.page.is_some())
        {
            let start = bytes[..bytes.len().min(3)].escape_ascii();
            return self.complain(&format!("{start}: {lacking}"));
        }
        self.memory.notice(&command);
        let stores_paper_type = matches!(command, Command::PaperType(_))
            && self.profile.labels == Some(LabelCommands::PaperType);
        self.flash_writes += usize::from(command.writes_flash() || stores_paper_type);
        let spacing = self.state.spacing.unwrap_or(DEFAULT_SPACING);
        match command {
            Command::SelectDevice(devices) => self.is_deselected = devices & 1 == 0,
            Command::Initialize => self.reset(),
            Command::Text(text) => self.write(text),
            Command::Tab => self.state.x = (self.state.x / TAB_DOTS + 1) * TAB_DOTS,
            Command::LineFeed => self.end_line(spacing, true),
            Command::Feed(units) => self.end_line(self.rows(units), false),
            Command::FeedLines(lines) => self.end_line(f64::from(lines) * spacing, true),
            Command::LineSpacing(units) => self.state.spacing = Some(self.rows(units)),
            Command::DefaultLineSpacing => self.state.spacing = None,
            Command::MotionUnits([_, along]) => {
                self.state.unit =
                    (along > 0).then(|| f64::from(self.profile.dpi().0) / f64::from(along));
            }
            Command::LeftMargin(dots) => self.state.margin = dots.into(),
            Command::PrintWidth(dots) => self.state.width = Some(dots.into()),
            Command::Align(side) => self.state.align = usize::from(side & 3).min(2),
            Command::MoveTo(x) => self.state.x = x.into(),
            Command::MoveBy(dots) => self.state.x = self.state.x.saturating_add_signed(dots.into()),

            Command::Raster { mode, stride, data } => {
                self.print(scaled(Bitmap::from_rows(usize::from(stride) * 8, data), mode));
            }
            Command::Stripe { mode, data } => {
                let (depth, along) = if mode >= 32 { (3, 1) } else { (1, 3) };
                self.add_to_line(
                    Bitmap::from_columns(depth, data).enlarged(2 - usize::from(mode & 1), along),
                );
            }
            Command::StoreGraphic { scale, width, data } => {
                self.state.graphic = Some(enlarged(Bitmap::from_rows(width.into(), data), scale));
            }
            Command::PrintGraphic => {
                self.state.graphic.take().into_iter().for_each(|image| self.print(image))
            }
            Command::PrintKeyedLogo([first, second, across, along]) => {
                let logo = self.memory.logo([first, second]);
                logo.into_iter().for_each(|logo| self.print(enlarged(logo, [across, along])));
            }
            Command::PrintNumberedLogo([number, mode]) => {
                self.memory
                    .logo([0, number])
                    .into_iter()
                    .for_each(|logo| self.print(scaled(logo, mode)));
            }

            Command::FeedAndCut { how, beyond } => {
                self.paper.feed(self.rows(beyond));
                self.cut(true, how != CutCommand::Partial);
            }
            Command::CutHere { full } => self.cut(false, full),
            Command::Pulse(_) | Command::RealTimePulse(_) => {
                self.drawer_pulses += 1;
                self.sensors.execute(&self.profile, &command);
            }
            Command::TestPrint([_, pattern]) => self.test_print(pattern),
            _ => self.execute_elsewhere(command),
        }
    }

    /// Page mode and labels, and the commands that another part of the printer takes.
    fn execute_elsewhere(&mut self, command: Command<'_>) {
        match command {
            Command::EnterPageMode if self.state.page.is_none() => self.open_page(),
            Command::LeavePageMode => (self.state.page, self.state.x) = (None, 0),
            Command::ClearPage if self.state.page.is_some() => self.open_page(),
            Command::PageArea(area) => self.set_area(area),
            Command::MoveDownTo(units) => self.move_down(|_| 0.0, self.rows(units)),
            Command::MoveDownBy(units) => self.move_down(|y| y, self.rows(units)),
            Command::RepeatPage(times) => self.state.repeats = times,
            Command::PrintPage => self.print_page(),
            Command::FormFeed if self.state.page.is_some() => self.form_feed(),
            Command::SeekLabel if self.on_labels => self.paper.next_label(self.label_length),
            Command::LabelMode => self.on_labels = true,
            Command::ReceiptMode => self.on_labels = false,
            Command::MeasureLabels(times) => self.on_labels = times > 0,
            Command::PaperType(kind) if self.profile.labels == Some(LabelCommands::PaperType) => {
                self.on_labels = kind != 0;
                self.state.page = None;
                if self.on_labels {
                    self.open_page();
                }
            }
            Command::MarkFormat(_) | Command::MarkOffset(_) if !self.on_labels => {
                self.complain("a mark setting has no effect outside label mode");
            }
            Command::CalibrateLabels if self.on_labels => {
                (0..3).for_each(|_| self.paper.next_label(self.label_length));
            }
            _ => {
                self.state.text.execute(&command);
                self.sensors.execute(&self.profile, &command);
                if let Some(answer) = self.memory.execute(&command) {
                    self.sensors.answer(&answer);
                }
                if let Some((code, caption)) = self.state.codes.execute(&command) {
                    self.print(code);
                    caption.iter().for_each(|caption| self.write_line(caption));
                }
                if matches!(command, Command::LeaveSetup | Command::StoreNumberedLogos { .. }) {
                    self.restart();
                }
            }
        }
    }

    /// Left edge and width of where printing goes.
    fn span(&self) -> (usize, usize) {
        let dots = self.profile.dots().0;
        if self.state.page.is_some() {
            let [left, _, width, _] = self.area();
            return (left, width);
        }
        let left = self.state.margin.min(dots);
        (left, self.state.width.unwrap_or(dots).min(dots - left))
    }

    fn write(&mut self, text: &[u8]) {
        self.text_bytes += text.len();
        for &byte in text {
            let glyph = self.glyphs.draw(byte, &self.state.text);
            if self.state.x > 0 && self.state.x + glyph.width() > self.span().1 {
                self.end_line(self.state.spacing.unwrap_or(DEFAULT_SPACING), true);
            }
            self.add_to_line(glyph);
        }
    }

    fn write_line(&mut self, text: &[u8]) {
        self.write(text);
        self.end_line(DEFAULT_SPACING, true);
    }

    fn add_to_line(&mut self, image: Bitmap) {
        let (x, (left, room)) = (self.state.x, self.span());
        let spills = |y| (room.saturating_sub(x)..image.width()).any(|x| image.get(x, y));
        if x + image.width() > room && (0..image.height()).any(spills) {
            self.complain("ink falls off the right edge");
        }
        self.state.x += image.width();
        let [_, top, _, height] = self.area();
        let Some(page) = &mut self.state.page else { return self.state.line.push((x, image)) };

        let bottom = page.y.get_or_insert(image.height() as f64).round_ties_even() as usize;
        let above = image.height().saturating_sub(bottom);
        let inside = above..image.height().saturating_sub(bottom.saturating_sub(height)).max(above);
        page.ink.draw(
            &image.rows(inside.clone()),
            left + x,
            top + bottom.saturating_sub(image.height()),
        );
        if image.inked_rows().is_some_and(|ink| ink.start < inside.start || ink.end > inside.end) {
            self.complain("ink falls outside the page area");
        }
    }

    /// Prints an image that takes a line of its own.
    fn print(&mut self, image: Bitmap) {
        if !self.state.line.is_empty() {
            return self.complain("an image was sent while a line was waiting");
        }
        self.add_to_line(image);
        if self.state.page.is_none() {
            self.end_line(0.0, true);
        }
    }

    fn end_line(&mut self, rows: f64, at_least_its_height: bool) {
        self.state.x = 0;
        if self.state.page.is_some() {
            return self.move_down(|y| y, rows);
        }
        let line = std::mem::take(&mut self.state.line);
        let height = line.iter().map(|(_, image)| image.height()).max().unwrap_or(0);
        let width = line.iter().map(|(x, image)| x + image.width()).max().unwrap_or(0);
        let (left, room) = self.span();
        let mut whole = Bitmap::new(width.min(room), height);
        line.iter().for_each(|(x, image)| whole.draw(image, *x, height - image.height()));
        self.paper.burn(&whole, left + room.saturating_sub(width) * self.state.align / 2);
        self.paper.feed(if at_least_its_height { rows.max(height as f64) } else { rows });
    }

    fn page_rows(&self) -> usize {
        self.profile.page_mode.map_or(0, |page| page.max_rows)
    }

    fn area(&self) -> [usize; 4] {
        self.state.area.unwrap_or([0, 0, self.profile.dots().0, self.page_rows()])
    }

    fn set_area(&mut self, [left, top, width, height]: [u16; 4]) {
        let rows = |units| self.rows(units).round_ties_even() as usize;
        let (dots, most) = (self.profile.dots().0, self.page_rows());
        let wanted = [left.into(), rows(top), width.into(), rows(height)];
        let (left, top) = (wanted[0].min(dots), wanted[1].min(most));
        let area = [left, top, wanted[2].min(dots - left), wanted[3].min(most - top)];
        if area != wanted {
            self.complain("the page area is larger than this model's");
        }
        (self.state.area, self.state.x) = (Some(area), 0);
        self.state.page.iter_mut().for_each(|page| page.y = None);
    }

    fn open_page(&mut self) {
        let ink = Bitmap::new(self.profile.dots().0, self.page_rows());
        (self.state.page, self.state.x) = (Some(Page { ink, y: None }), 0);
    }

    fn move_down(&mut self, from: fn(f64) -> f64, rows: f64) {
        if let Some(page) = &mut self.state.page {
            page.y = Some(from(page.y.unwrap_or(0.0)) + rows);
        }
    }

    fn print_page(&mut self) {
        let [_, top, _, height] = self.area();
        if let Some(page) = &self.state.page {
            self.paper.burn(&page.ink.rows(0..top + height), 0);
            self.paper.feed((top + height) as f64);
        }
    }

    fn form_feed(&mut self) {
        for _ in 0..self.state.repeats.max(1) {
            self.print_page();
            if self.on_labels {
                self.paper.next_label(self.label_length);
            }
        }
        if !self.page_stays() {
            (self.state.page, self.state.area, self.state.x) = (None, None, 0);
        }
    }

    fn cut(&mut self, feed_first: bool, full: bool) {
        let Some(cutter) = self.profile.cutter else { return };
        self.memory.count_cut();
        if self.paper.cut(cutter.blade_mm, feed_first, full && cutter.full.is_some()) {
            self.complain("the cut comes before the last ink has passed the blade");
        }
    }

    fn test_print(&mut self, pattern: u8) {
        self.reset();
        if pattern & 0x0f == 2 {
            let mut lines = vec!["SELF-TEST".to_owned(), self.profile.title()];
            lines.extend(self.memory.summary());
            self.state.page = None;
            lines.iter().for_each(|line| self.write_line(line.as_bytes()));
        }
        self.restart();
    }
}

/// Where the next `ESC =` starts or may start, which is all that a deselected printer hears.
fn next_selection(bytes: &[u8]) -> usize {
    let unsure = usize::from(bytes.last() == Some(&0x1b));
    memchr::memmem::find(bytes, b"\x1b=").unwrap_or(bytes.len() - unsure)
}

/// Applies a mode whose two low bits double the width and the height.
fn scaled(image: Bitmap, mode: u8) -> Bitmap {
    enlarged(image, [1 + (mode & 1), 1 + (mode >> 1 & 1)])
}

fn enlarged(image: Bitmap, scale: [u8; 2]) -> Bitmap {
    let [across, along] = scale.map(|times| usize::from(times.clamp(1, 2)));
    image.enlarged(across, along)
}
