//! The start of a connection: brings the printer to a known state and learns whether it answers.

use std::time::Duration;

use super::Session;
use super::parcel::REPORT_ALL;
use super::session::{Outcome, SLOWEST_POLL};
use crate::command::Command;
use crate::link::Trace;

/// Completes any of the session's own commands, and any header.
pub const LEAST_PADDING: usize = 16;
/// Completes any band of ours, when nothing says what the printer is in the middle of.
const BLIND_PADDING: usize = 64 << 10;
/// Stale bytes that were on their way arrive within this.
const STALE_INPUT: Duration = Duration::from_millis(10);
/// Answers to an earlier job's requests are over after this much quiet.
const SETTLE: Duration = Duration::from_millis(1200);
/// How long another process's word that the printer talks outweighs its silence.
const HEARSAY: Duration = Duration::from_secs(15);
const ASK_AGAIN: Duration = Duration::from_secs(3);

impl Session<'_> {
    /// Ends any unfinished command and reads the status, without waiting for the printer to be ready.
    pub(super) fn hail(&mut self) -> Outcome {
        self.exchange(if self.profile.status.real_time { Duration::ZERO } else { STALE_INPUT })?;
        let padding = self.trace.padding;
        self.leave(Trace { padding: padding.max(LEAST_PADDING), owes_answers: true, ..self.trace });
        if padding > 0 {
            self.pad(padding)?;
        }
        self.poll_now().map(drop)
    }

    fn pad(&mut self, bytes: usize) -> Outcome {
        log::debug!("ending an unfinished command with {bytes} zero bytes");
        self.talk.say(Command::Padding(bytes));
        // A request now would only wait behind them.
        let was_deaf = std::mem::replace(&mut self.is_deaf, true);
        let drained = self.drain();
        self.is_deaf = was_deaf;
        drained
    }

    /// Tells whether the printer answered.
    pub(super) fn poll_now(&mut self) -> Outcome<bool> {
        if !self.profile.status.real_time {
            return Ok(false);
        }
        self.talk.poll();
        self.wait_briefly(self.character.latency, |talk| !talk.awaits_poll())
    }

    pub(super) fn wait_until_ready(&mut self) -> Outcome {
        self.wait(|session| Ok(!session.talk.is_stopped()))
    }

    /// Waits until the printer is ready, and until its answers can be matched to our requests.
    /// `has_talked` says that it confirmed something earlier in this session.
    pub(super) fn greet(&mut self, has_talked: bool) -> Outcome {
        let mut is_unsettled = self.trace.owes_answers;
        self.hail()?;
        self.wait_until_ready()?;
        let is_alive = self.talk.status().answers;
        if self.profile.status.automatic && (is_alive || has_talked) {
            self.talk.say(REPORT_ALL);
        }
        if self.profile.status.in_order.is_none() {
            return Ok(());
        }

        self.talk.probe();
        if has_talked || self.trace.talks {
            is_unsettled |= self.insist(has_talked)?;
        }
        // A printer that ignored the poll is probably mute; the job does not wait to be sure.
        if is_alive || !self.profile.status.real_time {
            self.wait_for_first_answer()?;
        }
        if !self.talk.confirms() && self.talk.status().answers && self.character.is_fast {
            self.pad(BLIND_PADDING)?;
            self.talk.probe();
            self.wait_for_first_answer()?;
            if self.talk.confirms() {
                is_unsettled = true;
                self.leave(Trace { spoiled: true, ..self.trace });
            }
        }

        if is_unsettled && self.talk.confirms() {
            self.settle(SETTLE.max(self.wire_time(self.parcel_size() * 3 / 2)))?;
        }
        if self.talk.confirms() && self.profile.status.battery {
            self.talk.ask_battery();
        }
        self.leave(Trace { padding: LEAST_PADDING, talks: self.talk.confirms(), ..self.trace });
        Ok(())
    }

    /// Waits for a printer that is known to answer. Tells whether it had to be asked again, as
    /// one that was still starting up has to.
    fn insist(&mut self, has_talked: bool) -> Outcome<bool> {
        let started = self.now();
        let mut asked_at = started;
        self.wait(|session| {
            let (now, is_stopped) = (session.now(), session.talk.is_stopped());
            if session.talk.confirms()
                || (!has_talked && now >= started + HEARSAY && !is_stopped)
                || session.seems_inside_command()
            {
                return Ok(true);
            }
            let pause = (asked_at - started).clamp(ASK_AGAIN, SLOWEST_POLL);
            if now >= asked_at + pause && !is_stopped && session.talk.outgoing.is_empty() {
                session.talk.probe();
                asked_at = now;
            }
            Ok(false)
        })?;
        Ok(asked_at > started)
    }

    /// It answers on arrival that it is well, and has had ample time to answer in order.
    fn seems_inside_command(&self) -> bool {
        self.character.is_fast && !self.talk.is_stopped() && self.talk.polls_answered >= 12
    }

    fn wait_for_first_answer(&mut self) -> Outcome {
        while !self.wait_briefly(self.character.latency, |talk| talk.confirms())? {
            // The paper may have run out just now.
            if !self.poll_now()? || !self.talk.is_stopped() {
                break;
            }
            self.wait_until_ready()?;
        }
        Ok(())
    }

    /// Lets stale answers pass. They look like ours, and would confirm a page too early.
    pub(super) fn settle(&mut self, quiet: Duration) -> Outcome {
        loop {
            let heard = self.talk.in_order_answers;
            if self.wait_briefly(quiet, |talk| talk.in_order_answers > heard)? {
                continue;
            }
            // They also pause while the printer is stopped.
            self.poll_now()?;
            if !self.talk.is_stopped() && self.talk.in_order_answers == heard {
                self.talk.forget_pending();
                return Ok(());
            }
            self.wait_until_ready()?;
        }
    }
}
