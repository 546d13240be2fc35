//! A printer that confirms: its answers pace the job and prove each page.
//!
//! The answers carry no number, so they are counted. Each parcel is followed by a pair of
//! requests: a printer that loses data loses both, while a lost answer is one alone.

use std::time::Duration;

use super::window::Window;
use crate::command::Command;
use crate::delivery::conversation::Conversation;
use crate::delivery::error::{DeliveryError, Outcome};
use crate::delivery::inquiry::{AMPLE_PADDING, Inquiry, SLIGHT_PADDING};
use crate::delivery::line::Line;
use crate::delivery::parcel::Parcel;

/// A printer that is this late is asked again.
const SLACK: Duration = Duration::from_millis(500);
/// One that then says that it is well for this long, and does not answer, is not merely slow.
const GRACE: Duration = Duration::from_secs(10);
/// One that says nothing at all for this long, on a link that stays, has lost its voice.
const SILENCE: Duration = Duration::from_secs(30);
/// Fewer answers might be a line's noise, as when a printer is switched on.
const LEAST_PROOF: usize = 4;

#[derive(Clone, Copy)]
pub struct InOrder {
    /// How many requests follow each parcel.
    requests: usize,
    /// Every request was accounted for when it began to confirm.
    began_in_step: bool,
}

impl InOrder {
    pub const PAIR: usize = 2;
    /// For a printer that begins to answer in the middle of a job.
    pub const LATE: Self = Self { requests: 1, began_in_step: false };

    /// For a printer that was sent a pair of requests and has answered something. `None`: it does
    /// not go on answering.
    pub fn fall_in_step(line: &mut Line<'_>, inquiry: &mut Inquiry) -> Outcome<Option<Self>> {
        let answers_both = |line: &mut Line<'_>| {
            line.wait_briefly(line.character().latency, |line| !line.talk.awaits_probe())
        };
        let in_step = |requests| Ok(Some(Self { requests, began_in_step: true }));
        if inquiry.expects_stale || !answers_both(line)? {
            inquiry.silence = None;
            if !inquiry.catch_up(line)? {
                return Ok(None);
            }
            inquiry.expects_stale = false;
            line.talk.forget_pending();
            line.talk.probe(Self::PAIR);
            // A printer may keep only one answer until it is read.
            if !answers_both(line)? {
                if !inquiry.catch_up(line)? {
                    return Ok(None);
                }
                let is_one_short = line.talk.awaits_probe();
                line.talk.forget_pending();
                return in_step(if is_one_short { 1 } else { Self::PAIR });
            }
        }
        in_step(Self::PAIR)
    }

    pub fn make_room(&mut self, line: &mut Line<'_>, parcel: &Parcel) -> Outcome {
        let room = Window::of(line).bytes.saturating_sub(parcel.bytes.len());
        self.wait(line, |talk| {
            talk.outgoing.is_empty() && (!talk.awaits_probe() || talk.in_flight().bytes <= room)
        })
    }

    pub fn follow(&self, line: &mut Line<'_>) {
        line.talk.probe(self.requests);
    }

    pub fn confirm(&mut self, line: &mut Line<'_>) -> Outcome {
        self.wait(line, |talk| !talk.awaits_probe())
    }

    /// Waits for the answers that are due. If the printer stalls first, gives the number of
    /// answers that will prove to any later listener that it has printed all that it holds now.
    pub fn hold(&self, line: &mut Line<'_>) -> Outcome<Option<u32>> {
        let is_settled = |line: &Line<'_>| !line.talk.awaits_probe() || !line.talk.confirms();
        line.wait(|line| {
            Ok(is_settled(line) || line.talk.is_stopped() || line.is_overdue_by(SLACK))
        })?;
        if is_settled(line) {
            return Ok(None);
        }
        // These make up for the answers that are given before anyone listens.
        let proof = line.talk.answers_due().max(LEAST_PROOF);
        line.ask(|talk| talk.probe(proof));
        line.exchange(Duration::ZERO)?;
        Ok(u32::try_from(proof).ok())
    }

    pub fn close(&self, line: &mut Line<'_>) -> Outcome {
        if line.talk.commands().automatic {
            line.talk.say(Command::AutomaticStatus(0));
        }
        // Everything has been read before closing, which would otherwise reset the connection.
        line.talk.probe(1);
        line.wait_briefly(line.character().latency, |line| !line.talk.awaits_probe()).map(drop)
    }

    fn wait(&mut self, line: &mut Line<'_>, done: impl Fn(&Conversation<'_>) -> bool) -> Outcome {
        let is_over = |line: &Line<'_>| done(&line.talk) || !line.talk.confirms();
        while !is_over(line) {
            line.wait(|line| Ok(is_over(line) || line.is_overdue_by(SLACK)))?;
            if !is_over(line) {
                self.inquire(line)?;
            }
        }
        Ok(())
    }

    /// Finds out how many answers are missing, and what that means.
    fn inquire(&mut self, line: &mut Line<'_>) -> Outcome {
        // Any other link drops when the printer restarts.
        let hides_restart = line.character().is_serial();
        let padding = if hides_restart { AMPLE_PADDING } else { SLIGHT_PADDING };
        // Were it stopped, it would have said so by itself, or our polls would have got in.
        let would_say = line.talk.tally().reports > 0
            || (line.talk.commands().real_time
                && line.talk.in_flight().bytes < line.profile.head.buffer_bytes);
        let silence = (would_say && !hides_restart).then_some(SILENCE);
        let mut inquiry = Inquiry { grace: GRACE, silence, padding, expects_stale: false };
        if !inquiry.catch_up(line)? {
            return Ok(());
        }
        let missing = line.talk.answers_due();
        line.talk.forget_pending();
        log::debug!("the printer has caught up, and {missing} answers are missing");
        if missing >= self.requests {
            line.talk.note_gap();
        }
        if missing >= Self::PAIR && (hides_restart || !self.began_in_step) {
            return Err(DeliveryError::Lost("the printer restarted, or dropped data".to_owned()));
        }
        self.began_in_step = true;
        Ok(())
    }
}
