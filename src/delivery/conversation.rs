//! What has been said on one connection: bytes waiting to go, answers still due, and the status
//! that the answers add up to. It has no clock and does no I/O.

use std::collections::VecDeque;

use super::observer::Status;
use super::parcel::Parcel;
use crate::command::reply::{self, Condition, Due, Reader, Reason, Reasons, Reply};
use crate::command::{self, Command, real_time};
use crate::link::{DeviceUri, Level};
use crate::model::{InOrderRequest, Profile, StatusBit, StatusCommands};

const LOW_BATTERY: u8 = 15;
/// Questions that a restart swallowed are never answered; older ones than this are forgotten.
const MOST_QUESTIONS: usize = 4096;

/// An in-order answer that is due.
#[derive(Clone, Copy, Debug)]
enum Pending {
    /// Confirms what was sent since the last one.
    Probe(Load),
    Battery,
    /// The job asked, and gets the answer.
    Job(Due),
    /// The session asked, and finds the answer with [`Conversation::take_answer`].
    Own(Due),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Load {
    pub bytes: usize,
    pub source_bytes: usize,
    pub rows: usize,
}

/// Counts, from the start of the connection.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub probes: u64,
    /// Every one-byte answer in order, expected or not.
    pub answers: u64,
    /// Answers to real-time questions, and the whole polls among them.
    pub status_bytes: u64,
    pub polls: u64,
    /// Automatic statuses.
    pub reports: u64,
    pub confirmed_source_bytes: u64,
    /// Times that answers went missing, so that no later one proves what was sent before.
    pub gaps: u64,
}

pub struct Conversation<'a> {
    profile: &'a Profile,
    /// The requests that this printer is sent.
    commands: StatusCommands,
    open_drawer: Level,
    reader: Reader,
    pub outgoing: VecDeque<u8>,
    ends_in_prefix: bool,
    pending: VecDeque<Pending>,
    in_flight: Load,
    /// The part of that which no probe follows yet.
    unprobed: Load,
    /// Real-time questions, each with whether the job asked it.
    questions: VecDeque<(u8, bool)>,
    /// The latest answers to our own four.
    polled: Option<[u8; 4]>,
    polling: [u8; 4],
    condition: Condition,
    battery: Option<u8>,
    confirms: bool,
    tally: Tally,
    answer: Option<Vec<u8>>,
    /// The latest real-time or automatic status, as it came.
    last_status: Vec<u8>,
    for_job: Vec<u8>,
}

impl<'a> Conversation<'a> {
    pub fn new(profile: &'a Profile, uri: &DeviceUri) -> Self {
        Self {
            profile,
            commands: profile.status.limited_to(uri.status),
            open_drawer: uri.drawer,
            reader: Reader::new(profile),
            outgoing: VecDeque::new(),
            ends_in_prefix: false,
            pending: VecDeque::new(),
            in_flight: Load::default(),
            unprobed: Load::default(),
            questions: VecDeque::new(),
            polled: None,
            polling: [0; 4],
            condition: Condition::default(),
            battery: None,
            confirms: false,
            tally: Tally::default(),
            answer: None,
            last_status: Vec::new(),
            for_job: Vec::new(),
        }
    }

    pub fn commands(&self) -> &StatusCommands {
        &self.commands
    }

    pub fn tally(&self) -> Tally {
        self.tally
    }

    /// Whether it answers in order, and so can confirm a page.
    pub fn confirms(&self) -> bool {
        self.confirms
    }

    pub fn answers(&self) -> bool {
        self.confirms || self.polled.is_some()
    }

    pub fn makes_sense(&self) -> bool {
        self.polled.is_none_or(|polled| reply::makes_sense(&self.commands.real_time_bits, polled))
    }

    pub fn is_stopped(&self) -> bool {
        self.condition.is_stopped()
    }

    /// It is stopped, and will have to be told to go on once the cause is gone.
    pub fn needs_resume(&self) -> bool {
        let is_empty = self.condition.has(Reason::MediaEmpty);
        (self.commands.resume && self.condition.awaits_resume)
            || (is_empty && self.commands.waits_after_refill())
    }

    pub fn may_resume(&self) -> bool {
        let has = |reason| self.condition.has(reason);
        self.needs_resume() && !has(Reason::CoverOpen) && !has(Reason::MediaEmpty)
    }

    pub fn status(&self) -> Status {
        let mut reasons = self.condition.reasons.clone();
        // "Offline" adds nothing to a cause.
        if reasons.first().is_some_and(|first| *first < Reason::Offline) {
            reasons.remove(&Reason::Offline);
        }
        reasons
            .extend(self.battery.filter(|level| *level <= LOW_BATTERY).map(|_| Reason::BatteryLow));
        let knows_drawer = self.profile.drawer
            && self.commands.real_time_bits.0.contains(&StatusBit::Drawer)
            && self.polled.is_some()
            && self.makes_sense();
        let is_open = self.condition.pin_is_high == (self.open_drawer == Level::High);
        Status {
            connected: true,
            answers: self.answers(),
            reasons,
            battery: self.battery,
            drawer_open: knows_drawer.then_some(is_open),
        }
    }

    /// All that was sent and is not confirmed.
    pub fn in_flight(&self) -> Load {
        self.in_flight
    }

    pub fn awaits_probe(&self) -> bool {
        self.pending.iter().any(|pending| matches!(pending, Pending::Probe(_)))
    }

    pub fn answers_due(&self) -> usize {
        self.pending.len()
    }

    pub fn awaits_poll(&self) -> bool {
        self.questions.iter().any(|(_, by_job)| !by_job)
    }

    pub fn take_answer(&mut self) -> Option<Vec<u8>> {
        self.answer.take()
    }

    pub fn last_status(&self) -> &[u8] {
        &self.last_status
    }

    pub fn take_answers_for_job(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.for_job)
    }

    /// Gives up on every answer that is due.
    pub fn forget_pending(&mut self) {
        self.tally.confirmed_source_bytes += self.in_flight.source_bytes as u64;
        (self.in_flight, self.unprobed) = Default::default();
        self.pending.clear();
    }

    pub fn note_gap(&mut self) {
        self.tally.gaps += 1;
    }

    /// A real-time question that has arrived and has no answer by now will get none.
    pub fn forget_questions(&mut self) {
        self.questions.clear();
    }

    /// It has stopped answering in order. If it starts again, the count goes on where it was.
    pub fn lose_confirmation(&mut self) {
        self.confirms = false;
    }

    /// Nothing more can be heard, so nothing is known.
    pub fn lose_hearing(&mut self) {
        (self.confirms, self.polled, self.condition) = (false, None, Condition::default());
    }

    fn queue(&mut self, bytes: &[u8], by_job: bool) {
        if self.profile.status.real_time {
            self.questions.extend(real_time::questions(bytes).map(|question| (question, by_job)));
            self.questions.drain(..self.questions.len().saturating_sub(MOST_QUESTIONS));
        }
        self.outgoing.extend(bytes);
        self.ends_in_prefix = real_time::ends_in_prefix(bytes);
        self.carry(Load { bytes: bytes.len(), ..Load::default() });
    }

    fn carry(&mut self, load: Load) {
        for total in [&mut self.in_flight, &mut self.unprobed] {
            total.bytes += load.bytes;
            total.source_bytes += load.source_bytes;
            total.rows += load.rows;
        }
    }

    /// Sends one of the session's own commands.
    pub fn say(&mut self, command: Command<'_>) {
        if self.ends_in_prefix {
            self.queue(&Command::Padding(1).to_bytes(), false);
        }
        self.queue(&command.to_bytes(), false);
    }

    pub fn ask(&mut self, command: Command<'_>, due: Due) {
        self.answer = None;
        self.say(command);
        self.pending.push_back(Pending::Own(due));
    }

    pub fn ask_battery(&mut self) {
        self.say(Command::AskBatteryBlock);
        self.pending.push_back(Pending::Battery);
    }

    pub fn send(&mut self, parcel: &Parcel) {
        self.queue(&parcel.bytes, true);
        self.pending.extend(parcel.answers.iter().copied().map(Pending::Job));
        self.carry(Load { bytes: 0, source_bytes: parcel.source_bytes, rows: parcel.rows });
    }

    /// Asks, so many times, for the answer that will confirm all that was sent so far.
    pub fn probe(&mut self, times: usize) {
        for request in self.commands.in_order.into_iter().cycle().take(times) {
            self.say(command::probe(request));
            self.pending.push_back(Pending::Probe(std::mem::take(&mut self.unprobed)));
            self.tally.probes += 1;
        }
    }

    /// Asks what the matter is, if anything.
    pub fn poll(&mut self) {
        if self.may_resume() {
            self.say(Command::Resume);
        }
        if self.commands.real_time {
            (1..=4).for_each(|question| self.say(Command::AskNow(question)));
        }
    }

    pub fn hear(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            let due = self.pending.front().map_or(Due::Sensor, |pending| match *pending {
                Pending::Probe(_) => Due::Sensor,
                Pending::Battery => Due::Block(2),
                Pending::Job(due) | Pending::Own(due) => due,
            });
            match self.reader.read(byte, Some(due)) {
                Some(Reply::RealTime(byte)) => self.hear_real_time(byte),
                Some(Reply::Automatic(bytes)) if self.commands.automatic => {
                    self.condition = Condition::of_automatic(&self.commands.automatic_bits, bytes);
                    self.tally.reports += 1;
                    self.last_status = bytes.into();
                }
                Some(Reply::Byte(byte)) => self.hear_byte(byte),
                Some(Reply::Block(block)) if matches!(due, Due::Block(_)) => {
                    match self.pending.pop_front() {
                        Some(Pending::Battery) => self.battery = reply::battery_of_block(&block),
                        Some(Pending::Job(_)) => self.for_job.extend(block.into_iter().chain([0])),
                        _ => self.answer = Some(block),
                    }
                }
                _ => {}
            }
        }
    }

    fn hear_real_time(&mut self, byte: u8) {
        self.tally.status_bytes += 1;
        self.last_status = vec![byte];
        match self.questions.pop_front() {
            Some((_, true)) => self.for_job.push(byte),
            Some((question, false)) => {
                self.polling[usize::from(question) - 1] = byte;
                if question == 4 {
                    self.polled = Some(self.polling);
                    self.condition =
                        Condition::of_real_time(&self.commands.real_time_bits, self.polling);
                    self.tally.polls += 1;
                }
            }
            None => {}
        }
    }

    fn hear_byte(&mut self, byte: u8) {
        // A printer that ignored a request for a block has gone on to the next.
        while matches!(self.pending.front(), Some(Pending::Battery | Pending::Job(Due::Block(_)))) {
            self.pending.pop_front();
        }
        let by_battery = self.commands.in_order == Some(InOrderRequest::Battery);
        match self.pending.front().copied() {
            Some(Pending::Own(Due::Block(_))) => return,
            Some(Pending::Own(_)) => self.answer = Some(vec![byte]),
            Some(Pending::Job(_)) => self.for_job.push(byte),
            _ if by_battery && reply::battery_of_byte(byte).is_none() => return,
            Some(Pending::Probe(load)) if by_battery => {
                self.battery = reply::battery_of_byte(byte);
                self.confirm(load, Reasons::new());
            }
            Some(Pending::Probe(load)) => {
                self.confirm(load, Condition::of_paper(self.profile.dialect, byte).reasons);
            }
            // Noise or a stale answer is no sign that it will answer us.
            Some(Pending::Battery) | None => {}
        }
        self.pending.pop_front();
        self.tally.answers += 1;
    }

    fn confirm(&mut self, load: Load, mut reasons: Reasons) {
        self.confirms = true;
        self.tally.confirmed_source_bytes += load.source_bytes as u64;
        self.in_flight.bytes -= load.bytes;
        self.in_flight.source_bytes -= load.source_bytes;
        self.in_flight.rows -= load.rows;
        // It would not have answered while anything stopped it.
        reasons.retain(|reason| !reason.stops_printing());
        (self.condition.reasons, self.condition.awaits_resume) = (reasons, false);
    }
}
