//! Executes commands as one model's firmware would.

use super::engine::{Engine, enlarged, scaled};
use super::limits;
use super::memory::Memory;
use super::paper::Paper;
use super::status::Sensors;
use crate::command::reply::Reasons;
use crate::command::{Command, Framed, commands, next_selection};
use crate::graphics::bitmap::Bitmap;
use crate::graphics::units::{Dots, Mm};
use crate::model::{CutCommand, LabelCommands, Profile};
use crate::text::charset::Charset;

/// No model's memory holds a larger image or takes a longer command.
const LONGEST_COMMAND: usize = 4 << 20;
const LONGEST_MACRO: usize = 2048;

pub struct Printer {
    profile: Profile,
    /// The start of a command whose end has not arrived.
    unfinished: Vec<u8>,
    engine: Engine,
    memory: Memory,
    sensors: Sensors,
    recorded_macro: Vec<u8>,
    is_recording: bool,
    is_deselected: bool,
    on_labels: bool,
    label_length: Option<Mm>,
    /// How often `FF` prints the page.
    repeats: u8,
    drawer_pulses: usize,
    flash_writes: usize,
    text_bytes: usize,
}

impl Printer {
    pub fn new(profile: Profile) -> Self {
        Self {
            unfinished: Vec::new(),
            engine: Engine::new(&profile),
            memory: Memory::new(&profile),
            sensors: Sensors::new(&profile),
            recorded_macro: Vec::new(),
            is_recording: false,
            is_deselected: false,
            on_labels: false,
            label_length: None,
            repeats: 1,
            drawer_pulses: 0,
            flash_writes: 0,
            text_bytes: 0,
            profile,
        }
    }

    /// One that refuses no command, and whose paper marks its letters and codes. `charset` is the
    /// encoding of text for which the stream names none.
    pub fn redrawing(profile: Profile, charset: Option<Charset>) -> Self {
        let mut printer = Self::new(profile);
        (printer.engine.is_redrawing, printer.engine.assumed_charset) = (true, charset);
        printer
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
            self.engine.complaints.add("a command is longer than any printer takes");
        } else {
            self.unfinished = stream;
        }
    }

    /// Deals with the line or the page that a stream has left waiting.
    pub fn end_stream(&mut self) {
        self.engine.set_text(&self.profile);
        let Engine { carriage, complaints, is_redrawing, .. } = &mut self.engine;
        if *is_redrawing {
            carriage.finish_line();
        } else if carriage.line_waits() {
            complaints.add("the last line has no line feed, so it waits in the printer");
        }
        if carriage.page.as_ref().is_some_and(|page| page.waits) {
            complaints.add("the last page has no form feed, so it is not printed");
        }
    }

    /// Prints the line that waits, if there is one.
    pub fn finish_line(&mut self) {
        self.engine.carriage.finish_line();
    }

    /// Forgets all but its flash memory, as when it is switched off and on.
    pub fn restart(&mut self) {
        (self.is_deselected, self.is_recording) = (false, false);
        self.recorded_macro.clear();
        self.engine.switch_off();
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
        &self.engine.carriage.paper
    }

    /// Takes the paper printed so far.
    pub fn tear_off(&mut self) -> Paper {
        let fresh = Paper::new(self.profile.dots(), self.profile.dpi());
        std::mem::replace(&mut self.engine.carriage.paper, fresh)
    }

    /// How wide a head the stream's columns, rules and images have needed.
    pub fn wanted_width(&self) -> Dots {
        Dots(self.engine.carriage.wanted_width)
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
        self.engine.complaints.take()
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

    fn reset(&mut self) {
        self.engine.reset(&self.profile);
        self.sensors.reset();
        self.repeats = 1;
        self.on_labels &= self.profile.labels != Some(LabelCommands::Measuring);
        if self.page_stays() {
            self.engine.carriage.open_page();
        }
    }

    fn page_stays(&self) -> bool {
        self.on_labels && self.profile.labels == Some(LabelCommands::PaperType)
    }

    fn execute(&mut self, Framed { command, bytes }: Framed<'_>) {
        let is_macro = matches!(command, Command::Macro | Command::RunMacro(_));
        if self.is_recording && !is_macro {
            let room = LONGEST_MACRO - self.recorded_macro.len();
            self.recorded_macro.extend_from_slice(&bytes[..bytes.len().min(room)]);
        }
        self.memory.notice(&command);
        if let Command::Text(text) = command {
            self.text_bytes += text.len();
            return self.engine.take_text(&self.profile, text);
        }
        self.engine.set_text(&self.profile);

        let Engine { carriage, complaints, is_redrawing, .. } = &mut self.engine;
        let refusal = limits::refusal(&self.profile, &command, carriage.page.is_some());
        if let Some(problem) = refusal.filter(|_| !*is_redrawing).or(limits::undrawn(&command)) {
            return complaints.about(bytes, problem);
        }
        if matches!(command, Command::PageArea(area) if !carriage.holds_area(area))
            && !*is_redrawing
        {
            complaints.add("the page area is larger than this model's");
        }
        self.obey(command);

        let Engine { carriage, complaints, .. } = &mut self.engine;
        if std::mem::take(&mut carriage.has_spilt) {
            complaints.add(match carriage.page {
                Some(_) => "ink falls outside the page area",
                None => "ink falls off the right edge",
            });
        }
    }

    fn obey(&mut self, command: Command<'_>) {
        let stores_paper_type = matches!(command, Command::PaperType(_))
            && self.profile.labels == Some(LabelCommands::PaperType);
        self.flash_writes += usize::from(command.writes_flash() || stores_paper_type);
        self.drawer_pulses += usize::from(command.opens_drawer());
        let carriage = &mut self.engine.carriage;
        match command {
            Command::Initialize => self.reset(),
            Command::SelectDevice(devices) => self.is_deselected = devices & 1 == 0,
            Command::Macro if self.is_recording => self.is_recording = false,
            Command::Macro => (self.is_recording, self.recorded_macro) = (true, Vec::new()),
            Command::RunMacro([times, ..]) => self.run_macro(times),
            Command::PrintKeyedLogo([first, second, across, along]) => {
                self.print_logo([first, second], |logo| enlarged(logo, [across, along]));
            }
            Command::PrintNumberedLogo([number, mode]) => {
                self.print_logo([0, number], |logo| scaled(logo, mode));
            }
            Command::FeedAndCut { how, beyond } => {
                carriage.finish_line();
                carriage.paper.feed(carriage.rows(beyond));
                self.cut(true, how != CutCommand::Partial);
            }
            Command::CutHere { full } => {
                carriage.finish_line();
                self.cut(false, full);
            }
            Command::TestPrint([_, pattern]) => self.test_print(pattern),

            Command::RepeatPage(times) => self.repeats = times,
            Command::FormFeed if carriage.page.is_some() => self.form_feed(),
            Command::SeekLabel if self.on_labels => carriage.paper.next_label(self.label_length),
            Command::LabelMode => self.on_labels = true,
            Command::ReceiptMode => self.on_labels = false,
            Command::MeasureLabels(times) => self.on_labels = times > 0,
            Command::PaperType(kind) if stores_paper_type => {
                self.on_labels = kind != 0;
                if self.on_labels { carriage.open_page() } else { carriage.close_page() }
            }
            Command::MarkFormat(_) | Command::MarkOffset(_) if !self.on_labels => {
                self.engine.complaints.add("a mark setting has no effect outside label mode");
            }
            Command::CalibrateLabels if self.on_labels => {
                (0..3).for_each(|_| carriage.paper.next_label(self.label_length));
            }
            _ => {
                self.engine.execute(&self.profile, &command);
                self.sensors.execute(&self.profile, &command);
                if let Some(answer) = self.memory.execute(&command) {
                    self.sensors.answer(&answer);
                }
                if matches!(command, Command::LeaveSetup | Command::StoreNumberedLogos { .. }) {
                    self.restart();
                }
            }
        }
    }

    /// Running it while it is being recorded erases it.
    fn run_macro(&mut self, times: u8) {
        if std::mem::take(&mut self.is_recording) {
            return self.recorded_macro.clear();
        }
        let recorded = std::mem::take(&mut self.recorded_macro);
        for _ in 0..times {
            if !self.paper().ran_over() {
                commands(self.profile.dialect, &recorded).for_each(|framed| self.execute(framed));
            }
        }
        self.recorded_macro = recorded;
    }

    fn print_logo(&mut self, key: [u8; 2], scale: impl FnOnce(Bitmap) -> Bitmap) {
        match self.memory.logo(key) {
            Some(logo) => self.engine.print(scale(logo)),
            None if self.engine.is_redrawing => self.engine.complaints.add(
                "a logo from the printer's memory cannot be redrawn; the option Logo prints one",
            ),
            None => self.engine.complaints.add("a logo from the printer's memory is not drawn"),
        }
    }

    fn form_feed(&mut self) {
        let (stays, carriage) = (self.page_stays(), &mut self.engine.carriage);
        for _ in 0..self.repeats.max(1) {
            carriage.print_page();
            if self.on_labels {
                carriage.paper.next_label(self.label_length);
            }
        }
        if !stays {
            carriage.close_page_and_area();
        }
    }

    fn cut(&mut self, feed_first: bool, full: bool) {
        let Some(cutter) = self.profile.cutter else { return };
        self.memory.count_cut();
        let Engine { carriage, complaints, .. } = &mut self.engine;
        if carriage.paper.cut(cutter.blade_mm, feed_first, full && cutter.full.is_some()) {
            complaints.add("the cut comes before the last ink has passed the blade");
        }
    }

    fn test_print(&mut self, pattern: u8) {
        self.reset();
        if pattern & 0x0f == 2 {
            self.engine.carriage.close_page();
            let heading = ["SELF-TEST".to_owned(), self.profile.title()];
            for line in heading.into_iter().chain(self.memory.summary()) {
                self.engine.take_text(&self.profile, line.as_bytes());
                self.engine.set_text(&self.profile);
                self.engine.carriage.finish_line();
            }
        }
        self.restart();
    }
}
