//! What has been said on one connection: bytes waiting to go, answers still due, and the status
//! that the answers add up to. It has no clock and does no I/O.

use std::collections::VecDeque;

use super::Status;
use super::parcel::Parcel;
use crate::command::reply::{self, Due, Reader, Reason, Reasons, Reply};
use crate::command::{self, Command, real_time};
use crate::model::{Dialect, InOrderRequest, Profile};

const LOW_BATTERY: u8 = 15;
/// Questions that a restart swallowed are never answered; older ones than this are forgotten.
const MOST_QUESTIONS: usize = 4096;

/// An in-order answer that is due.
#[derive(Clone, Copy, Debug)]
enum Pending {
    /// Confirms what was sent since the last one.
    Probe(Load),
    /// Asked while probes are overdue. If its answer overtakes theirs, they were lost.
    Marker,
    Battery,
    /// The job asked, and gets the answer.
    Job(Due),
    /// The session asked, and finds the answer in [`Conversation::answer`].
    Own(Due),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Load {
    pub bytes: usize,
    pub source_bytes: usize,
    pub rows: usize,
    pub uses_paper: bool,
}

pub struct Conversation<'a> {
    profile: &'a Profile,
    reader: Reader,
    pub outgoing: VecDeque<u8>,
    ends_in_prefix: bool,
    pending: VecDeque<Pending>,
    /// Sent, and not yet followed by a probe.
    unprobed: Load,
    /// Real-time questions, each with whether the job asked it.
    questions: VecDeque<(u8, bool)>,
    /// The answers so far to the current poll.
    polled: Reasons,
    reasons: Reasons,
    battery: Option<u8>,
    /// Counts every in-order answer, expected or not.
    pub in_order_answers: u64,
    pub polls_answered: u64,
    pub confirmed_source_bytes: u64,
    pub has_lost_probes: bool,
    pub answer: Option<Vec<u8>>,
    pub for_job: Vec<u8>,
}

impl<'a> Conversation<'a> {
    pub fn new(profile: &'a Profile) -> Self {
        Self {
            profile,
            reader: Reader::new(profile),
            outgoing: VecDeque::new(),
            ends_in_prefix: false,
            pending: VecDeque::new(),
            unprobed: Load::default(),
            questions: VecDeque::new(),
            polled: Reasons::new(),
            reasons: Reasons::new(),
            battery: None,
            in_order_answers: 0,
            polls_answered: 0,
            confirmed_source_bytes: 0,
            has_lost_probes: false,
            answer: None,
            for_job: Vec::new(),
        }
    }

    /// Whether it answers in order, and so can confirm a page.
    pub fn confirms(&self) -> bool {
        self.in_order_answers > 0
    }

    pub fn status(&self) -> Status {
        let mut reasons = self.reasons.clone();
        // "Offline" adds nothing to a cause.
        if reasons.first().is_some_and(|first| *first < Reason::Offline) {
            reasons.remove(&Reason::Offline);
        }
        reasons
            .extend(self.battery.filter(|level| *level <= LOW_BATTERY).map(|_| Reason::BatteryLow));
        Status {
            connected: true,
            answers: self.confirms() || self.polls_answered > 0,
            reasons,
            battery: self.battery,
        }
    }

    pub fn is_stopped(&self) -> bool {
        self.reasons.iter().any(|reason| reason.stops_printing())
    }

    /// All that was sent and is not confirmed.
    pub fn in_flight(&self) -> Load {
        let probed = self.pending.iter().filter_map(|pending| {
            if let Pending::Probe(load) = pending { Some(*load) } else { None }
        });
        probed.fold(self.unprobed, Load::plus)
    }

    pub fn awaits_probe(&self) -> bool {
        self.pending.iter().any(|pending| matches!(pending, Pending::Probe(_)))
    }

    pub fn awaits_anything(&self) -> bool {
        !self.pending.is_empty()
    }

    pub fn awaits_poll(&self) -> bool {
        self.questions.iter().any(|(_, by_job)| !by_job)
    }

    /// Gives up on every answer that is due.
    pub fn forget_pending(&mut self) {
        self.pending.clear();
        self.forget_questions();
        self.unprobed = Load::default();
    }

    /// A real-time question that has arrived and has no answer by now will get none.
    pub fn forget_questions(&mut self) {
        self.questions.clear();
        self.polled.clear();
    }

    fn queue(&mut self, bytes: &[u8], by_job: bool) {
        if self.profile.status.real_time {
            self.questions.extend(real_time::questions(bytes).map(|question| (question, by_job)));
            self.questions.drain(..self.questions.len().saturating_sub(MOST_QUESTIONS));
        }
        self.outgoing.extend(bytes);
        self.ends_in_prefix = real_time::ends_in_prefix(bytes);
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
        let Parcel { source_bytes, rows, uses_paper, .. } = *parcel;
        self.queue(&parcel.bytes, true);
        self.pending.extend(parcel.answers.iter().copied().map(Pending::Job));
        self.unprobed =
            self.unprobed.plus(Load { bytes: parcel.bytes.len(), source_bytes, rows, uses_paper });
    }

    /// Asks for the answer that will confirm all that was sent so far.
    pub fn probe(&mut self) {
        if let Some(request) = self.profile.status.in_order {
            self.say(command::probe(request));
            self.pending.push_back(Pending::Probe(std::mem::take(&mut self.unprobed)));
        }
    }

    /// Asks a printer that has stalled what the matter is. Gives the number of bytes that took.
    pub fn poll(&mut self) -> usize {
        let before = self.outgoing.len();
        if self.profile.status.real_time {
            if self.profile.status.resume
                && self.reasons.contains(&Reason::CutterJam)
                && !self.reasons.contains(&Reason::CoverOpen)
            {
                self.say(Command::Resume);
            }
            (1..=4).for_each(|question| self.say(Command::AskNow(question)));
        } else if self.confirms() && self.awaits_probe() && self.profile.dialect == Dialect::Jcl {
            self.say(Command::AskIdentity(2));
            self.pending.push_back(Pending::Marker);
        }
        self.outgoing.len() - before
    }

    pub fn hear(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            let due = self.pending.front().map(|pending| match *pending {
                Pending::Probe(_) => Due::Sensor,
                Pending::Marker => Due::Byte,
                Pending::Battery => Due::Block(2),
                Pending::Job(due) | Pending::Own(due) => due,
            });
            match self.reader.read(byte, due.or(Some(Due::Sensor))) {
                Some(Reply::RealTime(byte)) => self.hear_real_time(byte),
                Some(Reply::Automatic(bytes)) => {
                    let each = reply::AUTOMATIC_BITS.into_iter().zip(bytes);
                    self.reasons =
                        each.flat_map(|(bits, byte)| reply::reasons(bits, byte)).collect();
                }
                Some(Reply::Byte(byte)) => self.hear_byte(byte),
                Some(Reply::Block(block)) if matches!(due, Some(Due::Block(_))) => {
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
        match self.questions.pop_front() {
            Some((_, true)) => self.for_job.push(byte),
            Some((question, false)) => {
                self.polled
                    .extend(reply::reasons(reply::REAL_TIME_BITS[usize::from(question) - 1], byte));
                if question == 4 {
                    self.reasons = std::mem::take(&mut self.polled);
                    self.polls_answered += 1;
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
        let battery = reply::battery_of_byte(byte);
        let by_battery = self.profile.status.in_order == Some(InOrderRequest::Battery);
        match self.pending.front().copied() {
            Some(Pending::Probe(_)) if by_battery && battery.is_none() => {
                self.has_lost_probes |= byte <= 1
                    && self.pending.iter().any(|pending| matches!(pending, Pending::Marker));
                return;
            }
            Some(Pending::Probe(load)) => {
                self.confirmed_source_bytes += load.source_bytes as u64;
                // It would not have answered while anything stopped it.
                self.reasons.clear();
                if by_battery {
                    self.battery = battery;
                } else {
                    let paper = reply::reasons(
                        reply::PAPER_BITS,
                        reply::paper_byte(self.profile.dialect, byte),
                    );
                    self.reasons.extend(paper.filter(|reason| !reason.stops_printing()));
                }
            }
            Some(Pending::Own(Due::Block(_))) => return,
            Some(Pending::Own(_)) => self.answer = Some(vec![byte]),
            Some(Pending::Job(_)) => self.for_job.push(byte),
            Some(Pending::Marker | Pending::Battery) => {}
            // Noise or a stale answer is no sign that it will answer us.
            None if !self.confirms() => return,
            None => {}
        }
        self.pending.pop_front();
        self.in_order_answers += 1;
    }
}

impl Load {
    fn plus(self, other: Self) -> Self {
        Self {
            bytes: self.bytes + other.bytes,
            source_bytes: self.source_bytes + other.source_bytes,
            rows: self.rows + other.rows,
            uses_paper: self.uses_paper || other.uses_paper,
        }
    }
}
