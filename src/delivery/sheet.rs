//! Cuts any stream into sheets: pages that can be confirmed, or sent again, on their own.

use std::collections::VecDeque;
use std::io::{ErrorKind, Read};

use super::parcel::{answer_due, stored_paper_type, uses_paper};
use crate::command::{Command, Framed, commands, mend_end};
use crate::model::{LabelCommands, Profile};
use crate::process::failure::Failure;

/// A stream with no page end, or a command, that is longer than this is not a receipt.
const LONGEST_SHEET: usize = 64 << 20;
const LONGEST_PRELUDE: usize = 1 << 20;

#[derive(Clone, Debug, Default)]
pub struct Sheet {
    pub bytes: Vec<u8>,
    /// Puts a printer that has been reset into the state that `bytes` expects.
    pub prelude: Vec<u8>,
    /// It prints something, and so counts as a page.
    pub has_ink: bool,
    pub on_labels: bool,
    /// It ends at a cut or at the top of a label.
    pub is_closed: bool,
}

struct Splitter<'a> {
    profile: &'a Profile,
    sheet: Sheet,
    done: VecDeque<Sheet>,
    /// The settings since the last reset, and what the open page holds.
    state: Vec<u8>,
    /// The paper type that the job chose, which no reset undoes.
    paper_type: Option<u8>,
    /// Where in `state` the open page starts.
    page_start: Option<usize>,
    /// The open page has been printed, and not changed since.
    page_is_printed: bool,
    on_labels: bool,
}

/// Reads sheets as they become whole. A last command that is cut short is completed or dropped.
/// An input that would block ends the sheet there: its writer is waiting for the printer.
pub fn sheets<'a>(
    profile: &'a Profile,
    mut input: impl Read + 'a,
) -> impl Iterator<Item = Result<Sheet, Failure>> + 'a {
    let mut splitter = Splitter {
        profile,
        sheet: Sheet::default(),
        done: VecDeque::new(),
        state: Vec::new(),
        paper_type: None,
        page_start: None,
        page_is_printed: false,
        on_labels: false,
    };
    let (mut unframed, mut block, mut ended) = (Vec::new(), vec![0; 1 << 16], false);
    std::iter::from_fn(move || {
        while splitter.done.is_empty() && !ended {
            let problem = match input.read(&mut block) {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    splitter.end_sheet();
                    continue;
                }
                Err(error) => format!("cannot read the job: {error}"),
                Ok(0) => {
                    if !unframed.is_empty() {
                        let mended = mend_end(profile.dialect, &unframed);
                        commands(profile.dialect, &mended).for_each(|framed| splitter.take(framed));
                    }
                    splitter.end_sheet();
                    ended = true;
                    break;
                }
                Ok(_) if unframed.len() + splitter.sheet.bytes.len() > LONGEST_SHEET => {
                    format!("a page of the job has more than {} MB", LONGEST_SHEET >> 20)
                }
                Ok(count) => {
                    unframed.extend_from_slice(&block[..count]);
                    let mut frames = commands(profile.dialect, &unframed);
                    frames.by_ref().for_each(|framed| splitter.take(framed));
                    let framed = unframed.len() - frames.rest().len();
                    unframed.drain(..framed);
                    continue;
                }
            };
            ended = true;
            return Some(Err(Failure::new(problem)));
        }
        splitter.done.pop_front().map(Ok)
    })
}

impl Splitter<'_> {
    fn take(&mut self, Framed { command, bytes }: Framed<'_>) {
        let prints_page =
            self.page_start.is_some() && matches!(command, Command::PrintPage | Command::FormFeed);
        let starts_anew = command == Command::Initialize || (prints_page && self.page_is_printed);
        if starts_anew && self.sheet.has_ink {
            self.end_sheet();
        }
        if self.sheet.bytes.is_empty() {
            // Another job may have chosen another type since this one was broken off.
            let paper_type = self.paper_type.map(|kind| Command::PaperType(kind).to_bytes());
            let state = if command == Command::Initialize { &[] } else { &self.state[..] };
            self.sheet.prelude = [&paper_type.unwrap_or_default(), state].concat();
        }
        self.paper_type = stored_paper_type(self.profile, &command).or(self.paper_type);
        self.sheet.bytes.extend_from_slice(bytes);
        self.sheet.has_ink |= command.makes_ink() || prints_page;
        self.page_is_printed = prints_page || (self.page_is_printed && !command.makes_ink());
        self.remember(command, bytes);

        let seeks_label =
            self.on_labels && matches!(command, Command::FormFeed | Command::SeekLabel);
        if command.cuts() || seeks_label {
            self.sheet.is_closed = true;
            self.end_sheet();
        }
    }

    fn remember(&mut self, command: Command<'_>, bytes: &[u8]) {
        match command {
            Command::Initialize => (self.state, self.page_start) = (Vec::new(), None),
            Command::EnterPageMode if self.page_start.is_none() => {
                self.page_start = Some(self.state.len())
            }
            Command::LabelMode | Command::PaperType(1..) | Command::MeasureLabels(1..) => {
                self.on_labels = true
            }
            Command::ReceiptMode | Command::PaperType(0) | Command::MeasureLabels(0) => {
                self.on_labels = false
            }
            _ => {}
        }
        let page_stays = self.on_labels && self.profile.labels == Some(LabelCommands::PaperType);
        if command == Command::LeavePageMode || (command == Command::FormFeed && !page_stays) {
            self.state.truncate(self.page_start.take().unwrap_or(self.state.len()));
            return Command::LeavePageMode.write(&mut self.state);
        }

        let acts_once = command.cuts()
            || command.opens_drawer()
            || command.beeps()
            || command.deafens()
            || answer_due(self.profile, &command).is_some()
            || matches!(command, Command::PrintPage | Command::FormFeed | Command::SeekLabel)
            || matches!(command, Command::AskNow(_) | Command::AskStatus(_) | Command::Padding(_));
        let is_content = uses_paper(&command)
            || matches!(
                command,
                Command::MoveTo(_)
                    | Command::MoveBy(_)
                    | Command::Tab
                    | Command::StoreGraphic { .. }
            );
        if !acts_once
            && (self.page_start.is_some() || !is_content)
            && self.state.len() < LONGEST_PRELUDE
        {
            self.state.extend_from_slice(bytes);
        }
    }

    fn end_sheet(&mut self) {
        let sheet = Sheet { on_labels: self.on_labels, ..std::mem::take(&mut self.sheet) };
        self.done.extend(Some(sheet).filter(|sheet| !sheet.bytes.is_empty()));
    }
}
