//! One connection: moves bytes and waits, watching the printer meanwhile.

use std::time::Duration;

use super::conversation::Conversation;
use super::error::{DeliveryError, Outcome};
use super::host::Host;
use super::observer::{Event, Status};
use super::stall::{SLOWEST_POLL, Stall, glance};
use crate::command::Command;
use crate::command::reply::Reason;
use crate::graphics::units::Dots;
use crate::link::{Character, Errand, Link};
use crate::model::{Profile, StatusMode};
use crate::process::failure::Failure;

/// A printer that is this late and says nothing is reported as offline.
const OFFLINE_AFTER: Duration = Duration::from_secs(3);
/// Even a caller who will not wait for a connection gives a connected printer this long.
const LEAST_PATIENCE: Duration = Duration::from_secs(1);
/// In millimetres a second: slower than any head, even on a flat battery.
pub const SLOWEST_HEAD: f32 = 15.0;
/// The longest question, with room to spare.
const QUESTION_BYTES: usize = 64;
/// After this long, a printer that was to speak up by itself may have been switched off and on.
const LONGEST_HUSH: Duration = Duration::from_secs(3600);
pub const NONSENSE: &str = "the printer's answers make no sense; add status=none to its URI";

pub struct Line<'a> {
    pub profile: &'a Profile,
    pub host: Host<'a>,
    pub talk: Conversation<'a>,
    /// The printer would not hear a request now.
    pub is_deaf: bool,
    link: Option<Box<dyn Link>>,
    character: Character,
    /// When all that was written will have crossed a serial line.
    wire_free_at: Duration,
    /// The tally's count when the printer was last polled.
    status_bytes_at_poll: u64,
    stall: Stall,
}

impl<'a> Line<'a> {
    /// It is not connected yet.
    pub fn new(profile: &'a Profile, host: Host<'a>) -> Self {
        Self {
            profile,
            talk: Conversation::new(profile, host.uri()),
            is_deaf: false,
            link: None,
            character: Character::FAST,
            wire_free_at: host.now(),
            status_bytes_at_poll: 0,
            stall: Stall::new(host.now()),
            host,
        }
    }

    pub fn connect(&mut self, errand: Errand) -> Outcome {
        self.hang_up();
        let link = self.host.dial(errand)?;
        (self.character, self.link) = (link.character(), Some(link));
        self.talk = Conversation::new(self.profile, self.host.uri());
        (self.is_deaf, self.status_bytes_at_poll) = (false, 0);
        self.stall = Stall::new(self.now());
        Ok(())
    }

    pub fn hang_up(&mut self) {
        self.link = None;
    }

    pub fn is_connected(&self) -> bool {
        self.link.is_some()
    }

    /// Its URI says that it does.
    pub fn must_answer_polls(&self) -> bool {
        self.host.uri().status == StatusMode::RealTime && self.talk.commands().real_time
    }

    /// Nothing more will be heard on it.
    pub fn is_one_way(&self) -> bool {
        self.link.as_ref().is_some_and(|link| link.is_one_way())
    }

    pub fn character(&self) -> Character {
        self.character
    }

    pub fn now(&self) -> Duration {
        self.host.now()
    }

    pub fn note_progress(&mut self) {
        let stall = std::mem::replace(&mut self.stall, Stall::new(self.host.now()));
        if stall.asked_bytes + QUESTION_BYTES > self.room_for_questions() && !self.is_deaf {
            // A full buffer may have kept only the start of a question.
            self.talk.say(Command::Padding(2));
        }
    }

    pub fn wire_time(&self, bytes: usize) -> Duration {
        self.character
            .bytes_per_second
            .map_or(Duration::ZERO, |rate| Duration::from_secs_f64(bytes as f64 / f64::from(rate)))
    }

    /// How long a serial line needs for what it has been given.
    pub fn wire_backlog(&self) -> Duration {
        self.wire_free_at.saturating_sub(self.now())
    }

    /// `speed` is in millimetres a second.
    pub fn head_time(&self, rows: usize, speed: f32) -> Duration {
        Duration::from_secs_f32(self.profile.dpi().mm(Dots(rows)).0 / speed)
    }

    fn on_link<T>(&mut self, act: impl FnOnce(&mut dyn Link) -> std::io::Result<T>) -> Outcome<T> {
        let link =
            self.link.as_mut().ok_or_else(|| DeliveryError::Lost("it is closed".to_owned()))?;
        act(link.as_mut()).map_err(|error| DeliveryError::Lost(error.to_string()))
    }

    /// Writes and reads once, waiting at most `timeout`.
    pub fn exchange(&mut self, timeout: Duration) -> Outcome {
        let (mut outgoing, mut input) = (std::mem::take(&mut self.talk.outgoing), Vec::new());
        let written =
            self.on_link(|link| link.exchange(outgoing.make_contiguous(), &mut input, timeout));
        outgoing.drain(..*written.as_ref().unwrap_or(&0));
        self.talk.outgoing = outgoing;

        let (before, was_stopped) = (self.talk.tally(), self.talk.is_stopped());
        self.talk.hear(&input);
        let (written, after, now) = (written?, self.talk.tally(), self.now());
        if self.is_one_way() {
            self.talk.lose_hearing();
        }
        self.wire_free_at = self.wire_free_at.max(now) + self.wire_time(written);
        if after.answers > before.answers && self.talk.confirms() {
            // It has all that it answered for, however slow the line claims to be.
            let unconfirmed = self.wire_time(self.talk.in_flight().bytes);
            self.wire_free_at = self.wire_free_at.min(now + unconfirmed);
            self.note_progress();
        } else if written > 0 && self.stall.asked_at.is_none() {
            self.note_progress();
        } else if self.talk.is_stopped() || was_stopped {
            (self.stall.free_since, self.stall.well_since) = (now, None);
        } else if after.polls > before.polls {
            self.stall.well_since.get_or_insert(now);
        }
        self.stall.is_silent &= after.polls == before.polls;

        let for_job = self.talk.take_answers_for_job();
        if !for_job.is_empty() {
            self.host.notice(Event::Answer(&for_job));
        }
        self.host.report(self.status());
        Ok(())
    }

    pub fn status(&self) -> Status {
        let mut status = self.talk.status();
        if self.stall.is_silent && status.obstacle().is_none() {
            status.reasons.insert(Reason::Offline);
        }
        status
    }

    /// Exchanges until `done`, or until `time` after the last progress. Tells which it was.
    pub fn wait_briefly(&mut self, time: Duration, done: impl Fn(&Self) -> bool) -> Outcome<bool> {
        let started = self.now();
        while !done(self) {
            self.host.check_cancel()?;
            let (now, from) = (self.now(), started.max(self.stall.since));
            let end = from + time + self.wire_time(self.talk.outgoing.len());
            if now >= end {
                return Ok(false);
            }
            self.exchange(glance(now - from).min(end - now))?;
        }
        Ok(true)
    }

    /// Exchanges until `done`, however long the printer is stopped, short of the patience.
    pub fn wait(&mut self, mut done: impl FnMut(&mut Self) -> Outcome<bool>) -> Outcome {
        while !done(self)? {
            self.host.check_cancel()?;
            self.watch()?;
            let idle = self.now() - self.stall.since;
            // Nothing wakes the wait when a mute printer's queue empties or its time comes.
            let is_unheralded = !self.talk.confirms() && idle < OFFLINE_AFTER;
            self.exchange(glance(idle) / if is_unheralded { 10 } else { 1 })?;
        }
        Ok(())
    }

    pub fn wait_until_ready(&mut self) -> Outcome {
        self.wait(|line| Ok(!line.talk.is_stopped()))
    }

    /// Waits until all that was written has left this computer.
    pub fn drain(&mut self) -> Outcome {
        let mut least = usize::MAX;
        self.wait(|line| {
            let queued = line.on_link(|link| link.queued())? + line.talk.outgoing.len();
            let is_on_wire = !line.wire_backlog().is_zero();
            if queued < least || is_on_wire {
                least = queued;
                line.note_progress();
            }
            Ok(queued == 0 && line.talk.outgoing.is_empty() && !is_on_wire)
        })
    }

    /// Drains with no request meanwhile, which would wait behind the rest or be lost.
    pub fn drain_quietly(&mut self) -> Outcome {
        let was_deaf = std::mem::replace(&mut self.is_deaf, true);
        let drained = self.drain();
        self.is_deaf = was_deaf;
        drained
    }

    /// Says that nothing more will be written. `true`: the printer will close in turn.
    pub fn end_output(&mut self) -> Outcome<bool> {
        let will_close = self.on_link(|link| link.end_output())?;
        self.is_deaf |= will_close;
        Ok(will_close)
    }

    /// Reads the status, if the printer gives it at once.
    pub fn poll_now(&mut self) -> Outcome {
        self.poll()?;
        self.wait_briefly(self.character.latency, |line| !line.talk.awaits_poll()).map(drop)
    }

    pub fn poll(&mut self) -> Outcome {
        if self.talk.awaits_poll() {
            self.stall.well_since = None;
            let is_full = self.talk.confirms()
                && self.character.has_flow_control
                && self.talk.in_flight().bytes >= self.profile.head.buffer_bytes;
            let has_left = self.talk.outgoing.is_empty() && self.wire_backlog().is_zero();
            // A network printer acknowledges what it has not read, so there it has to have
            // answered the last poll and no more.
            let heard = self.talk.tally().status_bytes - self.status_bytes_at_poll;
            let has_read = !self.character.is_shared || (1..=4).contains(&heard);
            if has_left && has_read && !is_full && self.on_link(|link| link.queued())? == 0 {
                self.talk.forget_questions();
            }
        }
        self.status_bytes_at_poll = self.talk.tally().status_bytes;
        self.ask(Conversation::poll);
        Ok(())
    }

    /// Asks a printer that has stalled, which is no progress.
    pub fn ask(&mut self, question: impl FnOnce(&mut Conversation<'a>)) {
        let before = self.talk.outgoing.len();
        question(&mut self.talk);
        self.stall.asked_bytes += self.talk.outgoing.len() - before;
        self.stall.asked_at = Some(self.now());
    }

    /// The quarter of the buffer that parcels leave.
    fn room_for_questions(&self) -> usize {
        self.profile.head.buffer_bytes / 4
    }

    /// Questions may overrun the buffer only if nothing else will get the job going again.
    pub fn may_ask(&self) -> bool {
        let will_tell =
            self.talk.confirms() && self.talk.awaits_probe() && !self.talk.needs_resume();
        let has_room = self.character.has_flow_control
            || (self.talk.is_stopped() && !will_tell)
            || self.now() >= self.stall.since + LONGEST_HUSH
            || self.stall.asked_bytes + QUESTION_BYTES < self.room_for_questions();
        has_room && !self.is_deaf && self.talk.outgoing.is_empty()
    }

    /// How long a serial line, and then the slowest head, may need for what is unconfirmed.
    fn time_needed(&self) -> (Duration, Duration) {
        let load = self.talk.in_flight();
        let on_wire = self.wire_time(load.bytes.min(self.profile.head.buffer_bytes));
        (on_wire, self.head_time(load.rows, SLOWEST_HEAD).min(SLOWEST_POLL * 5))
    }

    /// Whether it has had `slack` more than it can need, with nothing known to stop it.
    pub fn is_overdue_by(&self, slack: Duration) -> bool {
        let (on_wire, printing) = self.time_needed();
        !self.talk.is_stopped()
            && self.talk.outgoing.is_empty()
            && self.now() >= self.stall.free_since + on_wire + printing + slack
    }

    /// How long it has said that all is well, and done nothing.
    pub fn well_for(&self) -> Option<Duration> {
        let now = self.now();
        let is_fresh = |asked| now <= asked + self.character.latency;
        let gets_through =
            self.talk.outgoing.is_empty() || self.stall.asked_at.is_some_and(is_fresh);
        self.stall.well_since.filter(|_| gets_through).map(|since| now - since)
    }

    /// Finds out why nothing is happening, and gives up when that is due.
    fn watch(&mut self) -> Outcome {
        let (now, (on_wire, printing)) = (self.now(), self.time_needed());
        let may_answer = self.talk.answers()
            || self.host.trace().confirms == Some(true)
            || self.must_answer_polls();
        let can_tell = may_answer && self.talk.commands().real_time;
        if can_tell && self.stall.is_poll_due(now, on_wire) && self.may_ask() {
            self.poll()?;
        }

        let needed = match (self.talk.confirms(), self.talk.is_stopped()) {
            (true, true) => Duration::ZERO,
            (true, false) => on_wire + printing,
            (false, _) => on_wire,
        };
        // One that says that it is well is left to an inquiry, which has its own end.
        let late = match self.well_for() {
            Some(_) => Duration::ZERO,
            None => (now - self.stall.since).saturating_sub(needed),
        };
        self.stall.is_silent = late >= OFFLINE_AFTER;
        let used_up = self.host.patience.filter(|patience| late >= LEAST_PATIENCE.max(*patience));
        used_up
            .map_or(Ok(()), |waited| Err(DeliveryError::TimedOut { waited, cause: self.trouble() }))
    }

    fn trouble(&self) -> Failure {
        match self.talk.status().obstacle() {
            Some(reason) if self.talk.makes_sense() => Failure::new(reason.description()),
            Some(reason) => Failure::new(reason.description()).with_hint(NONSENSE),
            None => Failure::new("the printer does not respond")
                .with_hint("check its paper, its cover, its cable and the flow control"),
        }
    }
}
