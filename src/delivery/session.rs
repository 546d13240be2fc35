//! Connects, moves bytes and waits, watching the printer meanwhile.

use std::time::Duration;

use super::conversation::Conversation;
use super::{DeliveryError, Event, Observer, Port, Status};
use crate::command::reply::{Reason, Reasons};
use crate::failure::Failure;
use crate::link::{Character, Link, LinkError, Trace};
use crate::model::Profile;
use crate::units::Dots;

/// How often a wait looks at the clock and for a cancel.
const GLANCE: Duration = Duration::from_millis(50);
const BUSY_RETRY: Duration = Duration::from_millis(10);
const FIRST_RETRY: Duration = Duration::from_millis(100);
const SLOWEST_RETRY: Duration = Duration::from_secs(1);
/// A printer that has done nothing for this long is asked why.
const POLL_AFTER: Duration = Duration::from_millis(500);
/// Polls take room in the printer's buffer, so they thin out as a wait goes on.
const POLL_BACKOFF: u32 = 6;
pub const SLOWEST_POLL: Duration = Duration::from_secs(60);
/// A printer that is this late and says nothing is reported as offline.
const OFFLINE_AFTER: Duration = Duration::from_secs(3);
/// One that is this late and says that it is well has lost what it was sent.
const LOST_AFTER: Duration = Duration::from_secs(10);
/// Even a caller who will not wait for a connection gives a connected printer this long.
const LEAST_PATIENCE: Duration = Duration::from_secs(1);
/// In millimetres a second: slower than any head, even on a flat battery.
const SLOWEST_HEAD: f32 = 15.0;

pub type Outcome<T = ()> = Result<T, DeliveryError>;

pub struct Session<'a> {
    pub(super) profile: &'a Profile,
    pub(super) port: &'a mut dyn Port,
    pub(super) observer: &'a mut dyn Observer,
    /// How long to go on without progress; `None` is for ever.
    pub(super) patience: Option<Duration>,
    pub(super) link: Option<Box<dyn Link>>,
    pub(super) character: Character,
    pub(super) talk: Conversation<'a>,
    pub(super) trace: Trace,
    /// The printer would not hear a request now.
    pub(super) is_deaf: bool,
    /// A cancel has been seen, and is being carried out.
    pub(super) is_clearing_up: bool,
    /// When all that was written will have crossed a serial line.
    pub(super) wire_free_at: Duration,
    pub(super) has_connected: bool,
    /// When the job last had a link that got it any further.
    pub(super) linkless_since: Duration,
    progress_at: Duration,
    stall: Stall,
    reported: Status,
}

/// What has happened since the last progress.
#[derive(Default)]
struct Stall {
    polled_at: Option<Duration>,
    poll_bytes: usize,
    /// Since when every poll has said that all is well.
    well_since: Option<Duration>,
    is_silent: bool,
}

impl<'a> Session<'a> {
    pub fn new(
        profile: &'a Profile,
        port: &'a mut dyn Port,
        observer: &'a mut dyn Observer,
        patience: Option<Duration>,
    ) -> Self {
        let now = port.now();
        Self {
            profile,
            port,
            observer,
            patience,
            link: None,
            character: Character::FAST,
            talk: Conversation::new(profile),
            trace: Trace::default(),
            is_deaf: false,
            is_clearing_up: false,
            wire_free_at: now,
            has_connected: false,
            linkless_since: now,
            progress_at: now,
            stall: Stall::default(),
            reported: Status::default(),
        }
    }

    pub fn profile(&self) -> &'a Profile {
        self.profile
    }

    pub(super) fn now(&self) -> Duration {
        self.port.now()
    }

    pub(super) fn leave(&mut self, trace: Trace) {
        self.trace = trace;
        self.port.leave(trace);
    }

    pub(super) fn note_progress(&mut self) {
        (self.progress_at, self.stall) = (self.now(), Stall::default());
    }

    pub(super) fn wire_time(&self, bytes: usize) -> Duration {
        self.character
            .bytes_per_second
            .map_or(Duration::ZERO, |rate| Duration::from_secs_f64(bytes as f64 / f64::from(rate)))
    }

    pub(super) fn head_time(&self, rows: usize) -> Duration {
        Duration::from_secs_f32(self.profile.dpi().mm(Dots(rows)).0 / SLOWEST_HEAD)
    }

    /// Opens the link, trying again until the patience is used up.
    pub(super) fn connect(&mut self) -> Outcome {
        self.link = None;
        let (mut pause, mut last_said) = (FIRST_RETRY, String::new());
        if self.has_connected {
            self.pause(pause)?;
        }
        let link = loop {
            match self.port.connect() {
                Ok(link) => break link,
                // Just after replugging, a node may not have its permissions yet.
                Err(error) if error.is_lasting() && !self.has_connected => {
                    return Err(DeliveryError::Link(error));
                }
                Err(error) => {
                    let is_busy = matches!(error, LinkError::Busy);
                    if !is_busy {
                        self.report(Status {
                            reasons: Reasons::from([Reason::Offline]),
                            ..Status::default()
                        });
                    }
                    let cause = Failure::from(error);
                    match self.check_patience(|| cause.clone()) {
                        Err(DeliveryError::TimedOut { waited, .. }) if is_busy => {
                            return Err(DeliveryError::Busy(waited));
                        }
                        other => other?,
                    }
                    if cause.message != last_said {
                        log::info!("waiting: {}", cause.message);
                        last_said = cause.message;
                    }
                    self.pause(if is_busy { BUSY_RETRY } else { pause })?;
                    pause = SLOWEST_RETRY.min(pause * 2);
                }
            }
        };
        if !std::mem::replace(&mut self.has_connected, true) {
            self.trace = self.port.trace();
            self.note_progress();
        }
        self.character = link.character();
        self.link = Some(link);
        self.talk = Conversation::new(self.profile);
        (self.is_deaf, self.stall) = (false, Stall::default());
        Ok(())
    }

    /// For the times without a link.
    pub(super) fn check_patience(&self, cause: impl FnOnce() -> Failure) -> Outcome {
        let used_up =
            self.patience.filter(|patience| self.now() >= self.linkless_since + *patience);
        used_up.map_or(Ok(()), |waited| Err(DeliveryError::TimedOut { waited, cause: cause() }))
    }

    fn pause(&mut self, time: Duration) -> Outcome {
        let end = self.now() + time;
        while self.now() < end {
            self.check_cancel()?;
            self.port.sleep(GLANCE.min(end.saturating_sub(self.now())));
        }
        Ok(())
    }

    pub(super) fn check_cancel(&self) -> Outcome {
        if !self.is_clearing_up && self.observer.is_cancelled() {
            Err(DeliveryError::Cancelled)
        } else {
            Ok(())
        }
    }

    pub(super) fn on_link<T>(
        &mut self,
        act: impl FnOnce(&mut dyn Link) -> std::io::Result<T>,
    ) -> Outcome<T> {
        let link =
            self.link.as_mut().ok_or_else(|| DeliveryError::Lost("it is closed".to_owned()))?;
        act(link.as_mut()).map_err(|error| DeliveryError::Lost(error.to_string()))
    }

    /// Writes and reads once, waiting at most `timeout`.
    pub(super) fn exchange(&mut self, timeout: Duration) -> Outcome {
        let (mut outgoing, mut input) = (std::mem::take(&mut self.talk.outgoing), Vec::new());
        let written =
            self.on_link(|link| link.exchange(outgoing.make_contiguous(), &mut input, timeout));
        outgoing.drain(..*written.as_ref().unwrap_or(&0));
        self.talk.outgoing = outgoing;

        let before = (self.talk.in_order_answers, self.talk.polls_answered, self.talk.is_stopped());
        self.talk.hear(&input);
        let (written, now) = (written?, self.now());
        self.wire_free_at = self.wire_free_at.max(now) + self.wire_time(written);
        if self.talk.in_order_answers > before.0 && !self.talk.has_lost_probes {
            // It has all that it answered for, however slow the line claims to be.
            self.wire_free_at = self
                .wire_free_at
                .min(now + self.wire_time(self.talk.in_flight().bytes + self.talk.outgoing.len()));
            self.note_progress();
        } else if written > 0 && self.stall.polled_at.is_none() {
            self.note_progress();
        } else if self.talk.is_stopped() || before.2 {
            self.stall.well_since = None;
        } else if self.talk.polls_answered > before.1 {
            self.stall.well_since.get_or_insert(now);
        }
        self.stall.is_silent &= self.talk.polls_answered == before.1;

        let for_job = std::mem::take(&mut self.talk.for_job);
        if !for_job.is_empty() {
            self.observer.notice(Event::Answer(&for_job));
        }
        self.report(self.status());
        Ok(())
    }

    pub(super) fn status(&self) -> Status {
        let mut status = self.talk.status();
        if self.stall.is_silent && status.obstacle().is_none() {
            status.reasons.insert(Reason::Offline);
        }
        status
    }

    fn report(&mut self, status: Status) {
        if status == self.reported {
            return;
        }
        for reason in status.reasons.difference(&self.reported.reasons).filter(|_| status.connected)
        {
            log::warn!("{}", reason.description());
        }
        self.observer.notice(Event::Status(&status));
        self.reported = status;
    }

    /// Exchanges until `done`, or until `time` after the line is clear. Tells which it was.
    pub(super) fn wait_briefly(
        &mut self,
        time: Duration,
        done: impl Fn(&Conversation<'_>) -> bool,
    ) -> Outcome<bool> {
        let started = self.now();
        while !done(&self.talk) {
            self.check_cancel()?;
            let end =
                started.max(self.progress_at) + time + self.wire_time(self.talk.outgoing.len());
            let Some(left) = end.checked_sub(self.now()).filter(|left| !left.is_zero()) else {
                return Ok(false);
            };
            self.exchange(left.min(GLANCE))?;
        }
        Ok(true)
    }

    /// Exchanges until `done`, however long the printer is stopped, short of the patience.
    pub(super) fn wait(&mut self, mut done: impl FnMut(&mut Self) -> Outcome<bool>) -> Outcome {
        while !done(self)? {
            self.check_cancel()?;
            self.watch()?;
            // Nothing wakes the wait when a mute printer's queue empties or its time comes.
            self.exchange(if self.talk.confirms() { GLANCE } else { GLANCE / 10 })?;
        }
        Ok(())
    }

    /// Finds out why nothing is happening, and gives up when that is due.
    fn watch(&mut self) -> Outcome {
        let (now, load) = (self.now(), self.talk.in_flight());
        let on_wire = self.wire_time(load.bytes.min(self.profile.head.buffer_bytes));
        let idle = now.saturating_sub(self.progress_at);
        let is_stopped = self.talk.is_stopped();
        let printing = if is_stopped {
            Duration::ZERO
        } else {
            on_wire + self.head_time(load.rows).min(SLOWEST_POLL * 5)
        };
        let late = idle.saturating_sub(if self.talk.confirms() { printing } else { on_wire });

        let interval = (idle / POLL_BACKOFF).clamp(POLL_AFTER, SLOWEST_POLL);
        let is_due = self
            .stall
            .polled_at
            .map_or(idle >= POLL_AFTER + on_wire / 2, |polled| now >= polled + interval);
        // Without flow control, polls may use only the quarter of the buffer that parcels leave,
        // unless nothing else will tell that the printer is ready again.
        let will_tell = self.talk.confirms() && self.talk.awaits_probe();
        let has_room = self.character.has_flow_control
            || (is_stopped && !will_tell)
            || self.stall.poll_bytes + 64 < self.profile.head.buffer_bytes / 4;
        let may_answer = self.talk.status().answers || self.trace.talks;
        if is_due && has_room && may_answer && !self.is_deaf && self.talk.outgoing.is_empty() {
            let fits = load.bytes + self.stall.poll_bytes < self.profile.head.buffer_bytes;
            if fits && self.talk.awaits_poll() && self.on_link(|link| link.queued())? == 0 {
                self.talk.forget_questions();
            }
            self.stall.poll_bytes += self.talk.poll();
            self.stall.polled_at = Some(now);
        }
        let says_nothing = self.stall.well_since.is_none() || !self.talk.outgoing.is_empty();
        self.stall.is_silent = says_nothing && late >= OFFLINE_AFTER;

        let well_for = self.stall.well_since.map_or(Duration::ZERO, |since| now - since);
        let is_lost = self.talk.confirms()
            && self.talk.awaits_probe()
            && !self.talk.awaits_poll()
            && well_for >= LOST_AFTER + printing;
        if is_lost || self.talk.has_lost_probes {
            return Err(DeliveryError::Lost("the printer restarted, or dropped data".to_owned()));
        }
        match self.patience.filter(|patience| late >= LEAST_PATIENCE.max(*patience)) {
            Some(waited) => {
                let cause = match self.talk.status().obstacle() {
                    Some(reason) => Failure::new(reason.description()),
                    None => Failure::new("the printer does not respond")
                        .with_hint("check its paper, its cover, its cable and the flow control"),
                };
                Err(DeliveryError::TimedOut { waited, cause })
            }
            None => Ok(()),
        }
    }

    /// Waits until all that was written has left this computer.
    pub(super) fn drain(&mut self) -> Outcome {
        let mut least = usize::MAX;
        self.wait(|session| {
            let queued = session.on_link(|link| link.queued())? + session.talk.outgoing.len();
            if queued < least || session.is_on_wire(Duration::ZERO) {
                least = queued;
                session.note_progress();
            }
            Ok(queued == 0 && !session.is_on_wire(Duration::ZERO))
        })
    }

    /// Whether a serial line needs more than `time` for what it has been given.
    pub(super) fn is_on_wire(&self, time: Duration) -> bool {
        self.character.bytes_per_second.is_some() && self.wire_free_at > self.now() + time
    }
}
