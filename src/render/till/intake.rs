//! Cuts the stream of a connection that stays open into jobs that stand alone.
//!
//! Other tills print between two jobs of one, so each job starts with a reset and the settings
//! that the jobs before it left in force. There is no clock here: the door times the pauses.

use crate::command::{Command, Framed, commands, lacks_data, mend_end};
use crate::model::Dialect;

/// The oldest settings are forgotten beyond these, which is more than a printer's memory holds.
const MOST_SETTINGS: usize = 256;
const MOST_SETTING_BYTES: usize = 1 << 20;

#[derive(Debug, PartialEq)]
pub enum Heard {
    Job(Vec<u8>),
    /// For the door to answer. It is in no job.
    Request(Command<'static>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Nothing waits that would print.
    Idle,
    InReceipt,
    /// Or after a lone pulse. A pulse or a beep may still follow.
    AfterCut,
    /// Inside a command, a line or a page, where a till hardly means to stop.
    InCommand,
    /// Inside an image or another command that only the till can complete.
    InData,
}

pub struct Intake {
    dialect: Dialect,
    unfinished: Vec<u8>,
    job: OpenJob,
    /// The latest command for each setting since the last reset, in their order.
    settings: Vec<Setting>,
}

#[derive(Default)]
struct OpenJob {
    bytes: Vec<u8>,
    has_effect: bool,
    is_cut: bool,
    has_pulse: bool,
    has_receipt: bool,
    line_waits: bool,
    in_page: bool,
    page_waits: bool,
}

struct Setting {
    bytes: Vec<u8>,
    /// How many of the bytes say which setting it is.
    name: usize,
}

/// Prints the line that a whole stream leaves waiting, which the next job's reset would wipe.
pub(super) fn end_line(dialect: Dialect, stream: &mut Vec<u8>) {
    let mut job = OpenJob::default();
    commands(dialect, stream).for_each(|framed| job.follow(&framed.command));
    if job.line_waits {
        Command::LineFeed.write(stream);
    }
}

impl Intake {
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, unfinished: Vec::new(), job: OpenJob::default(), settings: Vec::new() }
    }

    /// Takes the next bytes, which may end anywhere. A job comes out when the next one begins.
    pub fn take(&mut self, bytes: &[u8]) -> Vec<Heard> {
        let mut stream = std::mem::take(&mut self.unfinished);
        stream.extend_from_slice(bytes);
        let mut frames = commands(self.dialect, &stream);
        let heard = frames.by_ref().filter_map(|framed| self.hear(framed)).collect();
        stream.drain(..stream.len() - frames.rest().len());
        self.unfinished = stream;
        heard
    }

    pub fn stage(&self) -> Stage {
        let job = &self.job;
        match () {
            _ if lacks_data(self.dialect, &self.unfinished) => Stage::InData,
            _ if !self.unfinished.is_empty() || job.line_waits || job.page_waits => {
                Stage::InCommand
            }
            _ if job.is_cut || (job.has_pulse && !job.has_receipt) => Stage::AfterCut,
            _ if job.has_effect => Stage::InReceipt,
            _ => Stage::Idle,
        }
    }

    /// The bytes that it holds for the open job.
    pub fn held(&self) -> usize {
        self.job.bytes.len() + self.unfinished.len()
    }

    /// Ends the job at a pause or a close. `None`: it would have no effect.
    pub fn end_job(&mut self) -> Option<Vec<u8>> {
        let end = mend_end(self.dialect, &std::mem::take(&mut self.unfinished));
        commands(self.dialect, &end).for_each(|framed| self.add(framed));
        self.close()
    }

    fn hear(&mut self, framed: Framed<'_>) -> Option<Heard> {
        if let Some(request) = request(&framed.command) {
            return Some(Heard::Request(request));
        }
        let has_ended = self.job.is_cut && begins_receipt(&framed.command);
        let ended = has_ended.then(|| self.close()).flatten();
        self.add(framed);
        ended.map(Heard::Job)
    }

    fn add(&mut self, Framed { command, bytes }: Framed<'_>) {
        if command.empties_buffers() || matches!(command, Command::Padding(_)) {
            return;
        }
        let job = &mut self.job;
        if job.bytes.is_empty() && command != Command::Initialize {
            Command::Initialize.write(&mut job.bytes);
            self.settings.iter().for_each(|setting| job.bytes.extend_from_slice(&setting.bytes));
        }
        job.bytes.extend_from_slice(bytes);
        job.follow(&command);
        self.remember(&command, bytes);
    }

    fn remember(&mut self, command: &Command<'_>, bytes: &[u8]) {
        match command {
            Command::Initialize => self.settings.clear(),
            Command::PrintGraphic => self.settings.retain(|setting| setting.name != GRAPHIC),
            _ => {}
        }
        let Some(name) = setting_name(command, bytes) else { return };
        self.settings.retain(|old| old.name != name || old.bytes[..name] != bytes[..name]);
        self.settings.push(Setting { bytes: bytes.to_vec(), name });
        let size = |settings: &[Setting]| settings.iter().map(|old| old.bytes.len()).sum::<usize>();
        while self.settings.len() > MOST_SETTINGS || size(&self.settings) > MOST_SETTING_BYTES {
            self.settings.remove(0);
        }
    }

    fn close(&mut self) -> Option<Vec<u8>> {
        let mut job = std::mem::take(&mut self.job);
        // The next job's reset would wipe what has not printed.
        if job.page_waits {
            Command::FormFeed.write(&mut job.bytes);
        } else if job.line_waits {
            Command::LineFeed.write(&mut job.bytes);
        }
        job.has_effect.then_some(job.bytes)
    }
}

impl OpenJob {
    fn follow(&mut self, command: &Command<'_>) {
        use Command::*;
        let feeds = matches!(command, LineFeed | Feed(_) | FeedLines(_) | FormFeed | SeekLabel);
        let acts = command.cuts() || command.opens_drawer() || command.beeps();
        self.has_effect |= feeds || acts || command.makes_ink() || command.alters_printer();
        self.is_cut |= command.cuts();
        self.has_pulse |= command.opens_drawer();
        self.has_receipt |= feeds || command.makes_ink();
        match command {
            EnterPageMode => self.in_page = true,
            Initialize | LeavePageMode | FormFeed => {
                (self.in_page, self.page_waits, self.line_waits) = (false, false, false);
            }
            PrintPage | ClearPage => self.page_waits = false,
            _ if self.in_page => self.page_waits |= command.makes_ink(),
            Text(_) | Stripe { .. } => self.line_waits = true,
            _ => self.line_waits &= !feeds && !command.cuts(),
        }
    }
}

fn request(command: &Command<'_>) -> Option<Command<'static>> {
    use Command::*;
    Some(match *command {
        AskNow(question) => AskNow(question),
        AskStatus(question) => AskStatus(question),
        AskSensor(sensor) => AskSensor(sensor),
        AskIdentity(item) => AskIdentity(item),
        AutomaticStatus(events) => AutomaticStatus(events),
        AskPaperSensor => AskPaperSensor,
        _ => return None,
    })
}

fn begins_receipt(command: &Command<'_>) -> bool {
    use Command::*;
    command.makes_ink()
        || matches!(command, EnterPageMode | StoreGraphic { .. } | Tab | MoveTo(_) | MoveBy(_))
}

/// The name of a stored graphic, which alone is one byte long.
const GRAPHIC: usize = 1;

/// For a command that lasts until a reset, how many of its bytes say what it sets.
fn setting_name(command: &Command<'_>, bytes: &[u8]) -> Option<usize> {
    use Command::*;
    Some(match command {
        StoreGraphic { .. } => GRAPHIC,
        DefaultLineSpacing | LineSpacing(_) | MotionUnits(_) | LeftMargin(_) | PrintWidth(_) => 2,
        Align(_) | TabStops(_) | PageArea(_) | PageDirection(_) | SelectDevice(_) => 2,
        PrintMode(_) | CharacterSize(_) | Emphasis(_) | DoubleStrike(_) | Underline(_) => 2,
        Reverse(_) | Font(_) | LetteredFont(_) | CharacterSpacing(_) | Turn(_) | UpsideDown(_) => 2,
        CodePage(_) | NationalSet(_) | JapaneseCode(_) | UseOwnGlyphs(_) | Download { .. } => 2,
        EnterTwoByteMode | LeaveTwoByteMode | TwoBytePrintMode(_) | TwoByteUnderline(_) => 2,
        TwoByteDoubled(_) | TwoByteSpacing(_) | LabelMode | ReceiptMode => 2,
        BarHeight(_) | BarWidth(_) | BarCaption(_) | CaptionFont(_) => 2,
        SelectEncoding(_) | Density(_) | ForgetGlyph(_) => 3,
        DefineGlyphs { .. } => 5,
        // Data of another length stays too, and is overwritten by what follows it.
        Symbol { function: ..81, .. } => 7,
        KeyedDownload { data, .. } => bytes.len() - data.len(),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn jobs(stream: &[u8], step: usize) -> Vec<Heard> {
        let mut intake = Intake::new(Dialect::Epson);
        let mut heard: Vec<_> = stream.chunks(step).flat_map(|bytes| intake.take(bytes)).collect();
        heard.extend(intake.end_job().map(Heard::Job));
        heard
    }

    fn job(bytes: &[u8]) -> Heard {
        Heard::Job(bytes.to_vec())
    }

    #[test]
    fn a_job_ends_after_its_cut_and_pulse_and_the_next_keeps_its_settings() {
        let stream = b"\x1bt\x02\x1bt\x13One\n\x1dV\0\x1bp\0\x19\x19Two\n\x10\x04\x01\x1dVA";
        for step in [1, 3, 100] {
            assert_eq!(
                jobs(stream, step),
                [
                    job(b"\x1b@\x1bt\x02\x1bt\x13One\n\x1dV\0\x1bp\0\x19\x19"),
                    Heard::Request(Command::AskNow(1)),
                    job(b"\x1b@\x1bt\x13Two\n\x1dVA\0"),
                ]
            );
        }
    }

    #[test]
    fn a_reset_ends_the_settings() {
        let heard = jobs(b"\x1ba\x01One\n\x1dV\0\x1b@Two\n", 100);
        assert_eq!(heard[1], job(b"\x1b@Two\n"));
    }

    #[test]
    fn settings_alone_are_no_job_and_a_pulse_alone_is_one() {
        assert_eq!(jobs(b"\0\x1b@\x1ba\x01\x10\x05\x02", 100), []);
        assert_eq!(jobs(b"\x1bp\0\x19\x19", 100), [job(b"\x1b@\x1bp\0\x19\x19")]);
    }

    #[test]
    fn a_request_in_an_image_is_dots() {
        let stream = b"\x1b@\x1dv0\0\x03\0\x01\0\x10\x04\x01";
        assert_eq!(jobs(stream, 2), [job(stream)]);
    }

    #[test]
    fn a_pause_loses_no_line_and_no_page() {
        assert_eq!(jobs(b"\x1b@Total", 100), [job(b"\x1b@Total\n")]);
        assert_eq!(jobs(b"\x1b@\x1bLTotal\n", 100), [job(b"\x1b@\x1bLTotal\n\x0c")]);
    }

    #[test]
    fn the_stage_tells_how_long_to_wait() {
        let mut intake = Intake::new(Dialect::Epson);
        let steps: [(&[u8], _); 7] = [
            (b"\x1b@", Stage::Idle),
            (b"\x1bp\0\x19\x19", Stage::AfterCut),
            (b"Soup", Stage::InCommand),
            (b"\n", Stage::InReceipt),
            (b"\x1dV", Stage::InCommand),
            (b"\0", Stage::AfterCut),
            (b"\x1dv0\0\x01\0\x02\0\xff", Stage::InData),
        ];
        for (bytes, stage) in steps {
            intake.take(bytes);
            assert_eq!(intake.stage(), stage);
        }
    }
}
