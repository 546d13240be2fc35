//! Takes a job's sheets through a session: sends, confirms, sends again and clears up.

use std::collections::VecDeque;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::greeting::LEAST_PADDING;
use super::parcel::{Parcel, parcels};
use super::session::Outcome;
use super::{DeliveryError, Event, MOST_ATTEMPTS, Session, Sheet};
use crate::command::Command;
use crate::encode;
use crate::failure::Failure;
use crate::link::Trace;

/// On a fast link to a printer that reports trouble by itself, this much may be unconfirmed.
const WIDE_WINDOW: usize = 32 << 10;
/// A mute printer's serial line is kept this far ahead, so that a cancel is prompt.
const WIRE_LEAD: Duration = Duration::from_millis(500);
/// How long a cancelled job waits for a printer that does nothing.
const CLEAR_UP: Duration = Duration::from_secs(2);
/// How long a model with no real-time status may take to close its end: it may just be stopped.
const UNSURE_LINGER: Duration = Duration::from_secs(30);

/// How far a job has come. Given back to [`Session::deliver`], it goes on from there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
pub struct Progress {
    pub sheets: u32,
    /// The sheets that printed something.
    pub pages: u32,
    /// How many of those the printer has not confirmed.
    pub unconfirmed: u32,
    /// Counted when sent, so that none is ever repeated.
    pub pulses: u32,
}

struct Courier<'s, 'a> {
    session: &'s mut Session<'a>,
    progress: Progress,
    /// The pulses, and the bytes, in the sheets that are done.
    pulses_before: u32,
    bytes_before: u64,
    /// The unconfirmed pages from before this connection, which no answer on it can confirm.
    beyond_proof: u32,
    /// The printer is not in the state that the last sheet left.
    needs_prelude: bool,
    /// There is ink on the paper that no cut has ended.
    receipt_is_open: bool,
    on_labels: bool,
    has_talked: bool,
    /// For a mute printer without flow control: when each parcel will have been printed.
    presumed: VecDeque<(Duration, usize)>,
}

/// How far one attempt at a sheet came.
#[derive(Default)]
struct Attempt {
    used_paper: bool,
    /// Every parcel that uses paper was sent.
    sent_all_ink: bool,
    ink_is_confirmed: bool,
}

impl Session<'_> {
    /// Prints the sheets. The device is not touched before the first one is whole.
    pub fn deliver(
        &mut self,
        sheets: impl Iterator<Item = Result<Sheet, Failure>>,
        resume: Progress,
    ) -> Outcome<Progress> {
        let mut courier = Courier {
            session: self,
            progress: resume,
            pulses_before: 0,
            bytes_before: 0,
            beyond_proof: resume.unconfirmed,
            needs_prelude: resume.sheets > 0,
            receipt_is_open: false,
            on_labels: false,
            has_talked: false,
            presumed: VecDeque::new(),
        };
        let outcome = courier.run(sheets);
        if matches!(outcome, Err(DeliveryError::Cancelled | DeliveryError::Input(_))) {
            courier.clear_up();
        }
        let progress = courier.progress;
        self.link = None;
        outcome.map(|()| progress)
    }

    /// A narrow window fits the printer's buffer, so nothing overruns and a poll always gets in.
    fn has_wide_window(&self) -> bool {
        self.character.is_fast && self.profile.status.automatic
    }

    fn window(&self) -> usize {
        if self.has_wide_window() { WIDE_WINDOW } else { self.profile.head.buffer_bytes * 3 / 4 }
    }

    pub(super) fn parcel_size(&self) -> usize {
        if self.has_wide_window() { WIDE_WINDOW / 8 } else { (self.window() / 3).min(4096) }
    }
}

impl Courier<'_, '_> {
    fn run(&mut self, sheets: impl Iterator<Item = Result<Sheet, Failure>>) -> Outcome {
        for (index, sheet) in (0..).zip(sheets) {
            self.session.check_cancel()?;
            let sheet = sheet.map_err(DeliveryError::Input)?;
            self.on_labels = sheet.on_labels;
            if index >= self.progress.sheets {
                self.session.note_progress();
                self.session.linkless_since = self.session.now();
                self.print(&sheet)?;
            }
            self.pulses_before += parcels(self.session.profile, &sheet.bytes, usize::MAX / 2, false)
                .iter()
                .filter(|parcel| parcel.is_pulse)
                .count() as u32;
            self.bytes_before += sheet.bytes.len() as u64;
        }
        // A cancel also ends the input, by stopping the filter.
        if self.receipt_is_open {
            self.session.check_cancel()?;
        }
        self.close();
        Ok(())
    }

    fn print(&mut self, sheet: &Sheet) -> Outcome {
        let (mut broken_off, mut ink_is_done) = (0, false);
        loop {
            let mut attempt = Attempt::default();
            let outcome = self.prepare().and_then(|()| self.send(sheet, ink_is_done, &mut attempt));
            ink_is_done |= attempt.ink_is_confirmed;
            self.has_talked |= self.session.talk.confirms();
            if attempt.used_paper {
                self.receipt_is_open = !(attempt.sent_all_ink && sheet.is_closed);
            }
            let cause = match outcome {
                Err(DeliveryError::Lost(cause)) => cause,
                other => break other?,
            };
            if attempt.used_paper && !ink_is_done {
                broken_off += 1;
                log::warn!(
                    "the link was lost ({cause}); page {} will be printed again",
                    self.progress.pages + 1
                );
                self.session.linkless_since = self.session.now();
            } else {
                log::debug!("the link was lost ({cause})");
            }
            if broken_off >= MOST_ATTEMPTS {
                return Err(DeliveryError::KeepsFailing(self.progress.pages + 1));
            }
            (self.session.link, self.needs_prelude) = (None, true);
            self.beyond_proof = self.progress.unconfirmed;
            self.session.check_patience(|| Failure::new(cause))?;
        }

        let is_confirmed = self.session.talk.confirms() && self.session.talk.in_flight().bytes == 0;
        self.progress.sheets += 1;
        self.progress.pages += u32::from(sheet.has_ink);
        // An answer also confirms all that went before it.
        self.progress.unconfirmed = if is_confirmed {
            self.beyond_proof
        } else {
            self.progress.unconfirmed + u32::from(sheet.has_ink)
        };
        self.session.observer.notice(Event::Progress(self.progress));
        self.session.leave(Trace { padding: LEAST_PADDING, spoiled: false, ..self.session.trace });
        Ok(())
    }

    /// Makes sure of a link, and cuts off what a broken job left on the paper.
    fn prepare(&mut self) -> Outcome {
        if self.session.link.is_some() {
            return Ok(());
        }
        self.session.connect()?;
        self.session.greet(self.has_talked)?;
        if self.session.trace.spoiled {
            self.abandon()?;
            self.session.leave(Trace { spoiled: false, ..self.session.trace });
        }
        Ok(())
    }

    fn abandon(&mut self) -> Outcome {
        let commands = encode::abandon(self.session.profile, self.on_labels);
        for parcel in parcels(self.session.profile, &commands, usize::MAX / 2, false) {
            self.session.leave(Trace {
                padding: self.session.trace.padding.max(parcel.longest_command),
                ..self.session.trace
            });
            self.dispatch(&Parcel { source_bytes: 0, ..parcel })?;
        }
        self.receipt_is_open = false;
        self.confirm()
    }

    fn send(&mut self, sheet: &Sheet, ink_is_done: bool, attempt: &mut Attempt) -> Outcome {
        let (profile, size, splits) =
            (self.session.profile, self.session.parcel_size(), !self.session.has_wide_window());
        let prelude =
            if std::mem::take(&mut self.needs_prelude) { &sheet.prelude[..] } else { &[] };
        let prelude = parcels(profile, prelude, size, splits).into_iter();
        let prelude = prelude.map(|parcel| Parcel { source_bytes: 0, uses_paper: false, ..parcel });
        let all: Vec<Parcel> =
            prelude.chain(parcels(profile, &sheet.bytes, size, splits)).collect();
        let inked = all.iter().rposition(|parcel| parcel.uses_paper).map_or(0, |last| last + 1);
        let padding =
            all.iter().map(|parcel| parcel.longest_command).fold(LEAST_PADDING, usize::max);
        self.session.leave(Trace { padding, ..self.session.trace });

        let mut pulses = self.pulses_before;
        let confirmed_before = self.session.talk.confirmed_source_bytes;
        let mut sent = 0;
        for (index, parcel) in all.iter().enumerate() {
            pulses += u32::from(parcel.is_pulse);
            sent += parcel.source_bytes as u64;
            if (ink_is_done && index < inked) || (parcel.is_pulse && pulses <= self.progress.pulses)
            {
                continue;
            }
            if parcel.is_pulse {
                // It is never sent twice, so it waits until it will be the next thing executed.
                self.confirm()?;
                self.progress.pulses = pulses;
                self.session.observer.notice(Event::Progress(self.progress));
            }
            self.make_room(parcel)?;
            if parcel.uses_paper {
                attempt.used_paper = true;
                self.session.leave(Trace { spoiled: true, ..self.session.trace });
            }
            attempt.sent_all_ink = index + 1 >= inked;
            self.dispatch(parcel)?;
            if parcel.ends_in_doubt && self.session.talk.confirms() && !parcel.deafens {
                self.confirm()?;
                self.session.settle(self.session.character.latency)?;
            }

            let talk = &self.session.talk;
            let done =
                if talk.confirms() { talk.confirmed_source_bytes - confirmed_before } else { sent };
            self.session.observer.notice(Event::Bytes(self.bytes_before + done.min(sent)));
            if index + 1 == inked && inked < all.len() {
                self.confirm()?;
                attempt.ink_is_confirmed = self.session.talk.confirms();
                self.session
                    .leave(Trace { spoiled: !attempt.ink_is_confirmed, ..self.session.trace });
            }
        }
        self.confirm()?;
        self.session.observer.notice(Event::Bytes(self.bytes_before + sheet.bytes.len() as u64));
        Ok(())
    }

    fn make_room(&mut self, parcel: &Parcel) -> Outcome {
        let presumed = &mut self.presumed;
        self.session.check_cancel()?;
        self.session.wait(|session| {
            let in_flight = if session.talk.confirms() && !session.is_deaf {
                session.talk.in_flight().bytes
            } else {
                presumed.retain(|(printed_at, _)| *printed_at > session.now());
                if session.is_on_wire(WIRE_LEAD)
                    || (!presumed.is_empty() && !session.talk.is_stopped())
                {
                    session.note_progress();
                }
                if session.is_on_wire(WIRE_LEAD) || session.talk.is_stopped() {
                    return Ok(false);
                }
                presumed.iter().map(|(_, bytes)| bytes).sum()
            };
            Ok(session.talk.outgoing.is_empty()
                && (in_flight == 0 || in_flight + parcel.bytes.len() <= session.window()))
        })
    }

    fn dispatch(&mut self, parcel: &Parcel) -> Outcome {
        let session = &mut *self.session;
        session.talk.send(parcel);
        session.is_deaf = parcel.deafens;
        if !parcel.deafens {
            session.talk.probe();
        }
        if !session.character.has_flow_control && (!session.talk.confirms() || parcel.deafens) {
            let arrived =
                session.wire_free_at.max(session.now()) + session.wire_time(parcel.bytes.len());
            let started = self.presumed.back().map_or(arrived, |(before, _)| arrived.max(*before));
            self.presumed.push_back((started + session.head_time(parcel.rows), parcel.bytes.len()));
        }
        session.note_progress();
        session.exchange(Duration::ZERO)
    }

    /// Waits for the printer's word that all is printed or, if it gives none, until all has gone.
    fn confirm(&mut self) -> Outcome {
        if !self.session.talk.confirms() || self.session.is_deaf {
            self.session.drain()?;
        }
        let talk = &self.session.talk;
        if !talk.confirms() && talk.status().answers && !self.session.is_deaf {
            // It cannot confirm, but it can say that it is stopped.
            self.await_presumed()?;
            self.session.poll_now()?;
            self.session.wait_until_ready()?;
        }
        // A printer that was only stopped may have begun to answer meanwhile.
        self.session.wait(|session| Ok(!session.talk.confirms() || !session.talk.awaits_probe()))
    }

    fn await_presumed(&mut self) -> Outcome {
        let printed_at = self.presumed.back().map_or(Duration::ZERO, |(time, _)| *time);
        let left = printed_at.saturating_sub(self.session.now());
        self.session.wait_briefly(left, |talk| talk.confirms()).map(drop)
    }

    /// Ends a job whose sheets have all been sent. Nothing that goes wrong now undoes that.
    fn close(&mut self) {
        if self.session.link.is_none() {
            return;
        }
        self.session.is_clearing_up = true;
        if let Err(error) = self.linger() {
            log::debug!("while closing: {error}");
        }
        let talk = &self.session.talk;
        if talk.confirms() && talk.in_flight().bytes == 0 {
            self.progress.unconfirmed = self.beyond_proof;
        }
        let owes_answers = talk.awaits_probe();
        self.session.leave(Trace { owes_answers, ..Trace::default() });
        match (self.progress.unconfirmed, self.session.talk.confirms()) {
            (0, _) => {}
            (pages, true) if pages == self.beyond_proof => {
                log::warn!(
                    "some pages were sent while the printer did not answer, and may be missing"
                )
            }
            (_, true) => log::info!(
                "the job is unconfirmed, since the printer restarts or stops listening after it"
            ),
            (_, false) => {
                log::warn!("the job was sent, but is unconfirmed: the printer does not answer")
            }
        }
    }

    fn linger(&mut self) -> Outcome {
        self.await_presumed()?;
        let session = &mut *self.session;
        if session.profile.status.automatic && !session.is_deaf {
            session.talk.say(Command::AutomaticStatus(0));
        }
        if session.talk.confirms() && !session.is_deaf {
            // Everything has been read before closing, which would otherwise reset the connection.
            session.talk.probe();
            session.wait_briefly(session.character.latency, |talk| !talk.awaits_probe())?;
            return Ok(());
        }

        session.drain()?;
        session.is_deaf = true;
        let will_close = session.on_link(|link| link.end_output())?;
        let is_unsure = will_close && !session.profile.status.real_time;
        session.is_clearing_up = false;
        session.wait_briefly(
            if is_unsure { UNSURE_LINGER } else { session.character.latency },
            |talk| talk.confirms(),
        )?;
        session.wait(|session| Ok(!session.talk.confirms() || !session.talk.awaits_probe()))
    }

    /// After a cancel: finishes the command under way and cuts off the partial receipt.
    fn clear_up(&mut self) {
        if self.session.link.is_none() {
            return;
        }
        (self.session.is_clearing_up, self.session.patience) = (true, Some(CLEAR_UP));
        self.session.note_progress();
        let has_begun = self.receipt_is_open || self.session.trace.spoiled;
        let cleared = match (self.receipt_is_open, has_begun) {
            (true, _) => self.abandon(),
            (_, true) => self.confirm(),
            _ => self.session.drain(),
        };
        match cleared {
            Ok(()) if has_begun => self.close(),
            Ok(()) => self.session.leave(Trace {
                owes_answers: self.session.talk.awaits_probe(),
                ..Trace::default()
            }),
            Err(error) => log::debug!("the next job will clear up: {error}"),
        }
    }
}
