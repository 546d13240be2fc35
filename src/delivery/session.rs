//! What a door does with a printer: a job, a look at its status, or questions and settings.

use std::time::Duration;

use super::courier;
use super::error::{DeliveryError, Outcome};
use super::examination::{self, Sample};
use super::feedback::OTHER_TILL;
use super::greeting::{end_command, greet, hail, select};
use super::host::Host;
use super::line::Line;
use super::observer::{Observer, Progress, Status};
use super::parcel::{answer_due, stored_paper_type};
use super::port::Port;
use super::sheet::Sheet;
use crate::command::reply::{Condition, Due};
use crate::command::{Command, commands};
use crate::link::{Errand, Trace};
use crate::model::{DeviceId, Profile};
use crate::process::failure::Failure;

/// Reading flash or a counter is slower than reading a sensor.
const SLOW_ANSWER: Duration = Duration::from_secs(3);
/// How long a network printer that may be busy has to name itself, for a caller who sets a limit.
const BUSY_ANSWER: Duration = Duration::from_secs(5);
/// The same for the others, who ask a nameless printer again before every job.
const ROUTINE_ANSWER: Duration = Duration::from_secs(2);
const MAKER: u8 = 66;
const MODEL: u8 = 67;

/// What a printer was seen to answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answers {
    InOrder,
    RealTimeOnly,
    Nonsense,
    Never,
}

pub struct Session<'a>(Line<'a>);

impl<'a> Session<'a> {
    /// `patience` is how long to go on without progress; `None` is for ever.
    pub fn new(
        profile: &'a Profile,
        port: &'a mut dyn Port,
        observer: &'a mut dyn Observer,
        patience: Option<Duration>,
    ) -> Self {
        Self(Line::new(profile, Host::new(port, observer, patience)))
    }

    pub fn profile(&self) -> &'a Profile {
        self.0.profile
    }

    /// Prints the sheets, from where `resume` says. The device is not touched before the first
    /// one is whole.
    pub fn deliver(
        &mut self,
        sheets: impl Iterator<Item = Result<Sheet, Failure>>,
        resume: Progress,
    ) -> Outcome<Progress> {
        courier::deliver(&mut self.0, sheets, resume)
    }

    /// Asks once, and does not wait for a printer that is stopped or mute.
    pub fn read_status(&mut self) -> Outcome<Status> {
        let line = &mut self.0;
        line.connect(Errand::Look)?;
        let left = hail(line)?;
        let (latency, is_stopped) = (line.character().latency, line.talk.is_stopped());
        // An in-order request would lie in a stopped printer's buffer and be answered to another.
        if !is_stopped {
            end_command(line, left)?;
            select(line);
            line.talk.probe(1);
            line.wait_briefly(latency, |line| !line.talk.awaits_probe())?;
        }
        let mut sensor = None;
        if line.talk.confirms() && line.talk.commands().battery {
            line.talk.ask_battery();
            line.wait_briefly(latency, |line| line.talk.answers_due() == 0)?;
        } else if line.talk.confirms() && line.talk.commands().paper_sensor {
            sensor = self.ask_within(Command::AskPaperSensor, latency)?;
        } else if !line.talk.answers() && (line.talk.awaits_poll() || line.talk.awaits_probe()) {
            self.await_first_word()?;
        }

        let (dialect, line) = (self.0.profile.dialect, &mut self.0);
        let mut status = line.status();
        let sensed = sensor.into_iter().flatten().map(|byte| Condition::of_sensor(dialect, byte));
        status.reasons.extend(sensed.flat_map(|condition| condition.reasons));
        let padding = if status.answers && !is_stopped { 0 } else { left.padding };
        let owes_answers = left.owes_answers || line.talk.answers_due() > 0;
        line.host.amend(|trace| *trace = Trace { padding, owes_answers, ..left });
        line.hang_up();
        Ok(status)
    }

    /// A network printer that has said nothing is serving another till, unless it closes its end.
    fn await_first_word(&mut self) -> Outcome {
        let line = &mut self.0;
        if line.end_output()? {
            let time = line.host.at_most(OTHER_TILL);
            match line.wait_briefly(time, |line| line.talk.answers() || line.is_one_way()) {
                Ok(_) | Err(DeliveryError::Lost(_)) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Finds out afresh what the printer answers. `None`: that cannot be told now.
    pub fn sound_out(&mut self) -> Outcome<Option<Answers>> {
        let status = self.read_status()?;
        let line = &mut self.0;
        if !line.talk.makes_sense() {
            return Ok(Some(Answers::Nonsense));
        }
        if line.talk.confirms() || status.obstacle().is_some() {
            return Ok(line.talk.confirms().then_some(Answers::InOrder));
        }
        line.host.amend(|trace| trace.confirms = trace.confirms.filter(|confirms| *confirms));
        self.open()?;
        let answers = if self.is_answering() {
            Some(Answers::InOrder)
        } else if self.0.talk.answers() {
            (self.0.host.trace().confirms == Some(false)).then_some(Answers::RealTimeOnly)
        } else {
            self.is_surely_mute()?.then_some(Answers::Never)
        };
        self.close();
        Ok(answers)
    }

    /// A serial printer may be off, and one with no real-time status may be stopped.
    fn is_surely_mute(&mut self) -> Outcome<bool> {
        let character = self.0.character();
        if character.is_serial() || !self.0.talk.commands().real_time {
            return Ok(false);
        }
        self.0.drain()?;
        if character.is_shared {
            self.await_first_word()?;
        } else {
            self.0.wait_briefly(SLOW_ANSWER, |line| line.talk.answers())?;
        }
        Ok(!self.0.talk.answers() && (self.0.is_one_way() || !character.is_shared))
    }

    /// Sends each of the model's requests once, for a report on how the printer answers.
    pub fn examine(&mut self) -> Outcome<Vec<Sample>> {
        examination::examine(&mut self.0)
    }

    /// Connects and waits until the printer is ready for [`Session::ask`] and [`Session::tell`].
    pub fn open(&mut self) -> Outcome {
        let line = &mut self.0;
        line.host.renew_patience();
        line.connect(Errand::Work)?;
        greet(line, false)?;
        line.wait_briefly(line.character().latency, |line| line.talk.answers_due() == 0).map(drop)
    }

    pub fn is_answering(&self) -> bool {
        self.0.talk.confirms()
    }

    /// Gives the answer: one byte, or a block from its header on. `None`: there was none.
    pub fn ask(&mut self, request: Command<'_>) -> Outcome<Option<Vec<u8>>> {
        let has_answered = self.0.talk.tally().answers > 0;
        self.ask_within(
            request,
            if has_answered { SLOW_ANSWER } else { self.0.character().latency },
        )
    }

    fn ask_within(&mut self, request: Command<'_>, time: Duration) -> Outcome<Option<Vec<u8>>> {
        let line = &mut self.0;
        line.talk.forget_pending();
        line.talk.ask(request, answer_due(line.profile, &request).unwrap_or(Due::Byte));
        if !line.wait_briefly(time, |line| line.talk.answers_due() == 0)? {
            line.talk.forget_pending();
        }
        Ok(line.talk.take_answer())
    }

    /// For the requests whose answer is a block of text.
    pub fn ask_text(&mut self, request: Command<'_>) -> Outcome<Option<String>> {
        let block = self.ask(request)?;
        Ok(block.map(|block| {
            String::from_utf8_lossy(&block[1..]).replace(char::is_control, "").trim().to_owned()
        }))
    }

    /// Sends commands that have no answer, and asks nothing meanwhile.
    pub fn tell(&mut self, bytes: &[u8]) -> Outcome {
        let (profile, line) = (self.0.profile, &mut self.0);
        let sets_paper_type = commands(profile.dialect, bytes)
            .any(|framed| stored_paper_type(profile, &framed.command).is_some());
        line.host.amend(|trace| {
            trace.padding = trace.padding.max(bytes.len());
            trace.paper_type.take_if(|_| sets_paper_type);
        });
        line.note_progress();
        line.talk.say(Command::Other(bytes));
        line.is_deaf = true;
        line.drain()
    }

    /// Leaves the printer alone, as it needs while it writes.
    pub fn rest(&mut self, time: Duration) -> Outcome {
        self.0.wait_briefly(time, |_| false).map(drop)
    }

    /// Waits out a flash write and the restart after it. Tells whether the printer answers again.
    pub fn await_restart(&mut self, deaf_for: Duration, most: Duration) -> Outcome<bool> {
        let (was_answering, end) = (self.is_answering(), self.0.now() + most);
        self.0.host.amend(|trace| trace.padding = 0);
        // A network printer may drop its connection, and a USB one leave the bus.
        let mut attempt = self.rest(deaf_for).map(|()| false);
        let line = &mut self.0;
        while was_answering && !matches!(attempt, Ok(true)) && line.now() < end {
            if attempt.is_err() {
                line.host.check_cancel()?;
                line.host.renew_patience();
                line.connect(Errand::Work)?;
            }
            line.talk.forget_pending();
            line.talk.probe(1);
            attempt = line.wait_briefly(deaf_for, |line| !line.talk.awaits_probe());
        }
        Ok(matches!(attempt, Ok(true)))
    }

    /// Ends what [`Session::open`] began.
    pub fn close(&mut self) {
        if self.0.talk.commands().automatic && self.0.talk.answers() {
            let _ = self.tell(&Command::AutomaticStatus(0).to_bytes());
        }
        let owes_answers = self.0.talk.answers_due() > 0;
        self.0.host.amend(|trace| {
            *trace = Trace { spoiled: trace.spoiled, owes_answers, ..trace.cleared() };
        });
        self.0.hang_up();
    }

    /// Asks a printer of unknown model for its name.
    pub(super) fn read_identity(&mut self) -> Outcome<DeviceId> {
        let line = &mut self.0;
        line.connect(Errand::Look)?;
        let left = hail(line)?;
        end_command(line, left)?;
        let character = line.character();
        let busy = line.host.patience.map_or(ROUTINE_ANSWER, |patience| patience.min(BUSY_ANSWER));
        let time =
            if character.is_shared { busy.max(character.latency) } else { character.latency };
        // A printer without GS I would print the other items' letters; this one's is no letter.
        let mut is_heard = self.ask_within(Command::AskIdentity(2), time)?.is_some();
        if !is_heard {
            // Only now, since one model has no such command.
            select(&mut self.0);
            is_heard = self.ask(Command::AskIdentity(2))?.is_some();
        }
        let mut name = |item| match is_heard {
            true => self.ask_text(Command::AskIdentity(item)).map(Option::unwrap_or_default),
            false => Ok(String::new()),
        };
        let said = DeviceId::named(&name(MAKER)?, &name(MODEL)?);
        self.0.host.amend(|trace| *trace = left);
        self.0.hang_up();
        Ok(said)
    }
}
