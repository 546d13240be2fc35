//! Finds out where a printer is in its input, when its in-order answers do not come.
//!
//! It may be stopped, busy, starting up or inside a command, or an answer may have been lost.
//! Asking again is harmless in all of these. Padding comes last, and in steps.

use std::time::Duration;

use super::error::Outcome;
use super::line::Line;
use super::stall::SLOWEST_POLL;
use crate::command::Command;

const ASK_AGAIN: Duration = Duration::from_secs(3);
const FIRST_STEP: usize = 64;
/// A step and its request fit in the smallest buffer that is usual.
pub const LONGEST_STEP: usize = 3072;
/// For a printer that may simply lack the request.
pub const SLIGHT_PADDING: usize = 3520;
/// Completes any band of ours, and most of a stranger's.
pub const AMPLE_PADDING: usize = 64 << 10;
/// A printer whose answers still come irregularly after so many rounds has only noise to add.
const MOST_ROUNDS: u32 = 5;

/// What a printer did when it was asked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Response {
    Answered,
    /// It kept saying that it is well, and gave no answer in order.
    OnlyWell,
    Nothing,
}

pub struct Inquiry {
    /// How long a printer that says that it is well may be busy.
    pub grace: Duration,
    /// How long one that says nothing at all is waited for; `None` leaves that to the patience.
    pub silence: Option<Duration>,
    /// How much more padding it may be sent.
    pub padding: usize,
    /// Answers to an earlier job's requests may come, so no count of answers proves anything.
    pub expects_stale: bool,
}

pub fn pad(line: &mut Line<'_>, bytes: usize) -> Outcome {
    log::debug!("sending {bytes} zero bytes, to end any unfinished command");
    line.talk.say(Command::Padding(bytes));
    line.drain_quietly()
}

/// Asks once, and tells whether any answer came in the time that an idle printer needs.
pub fn ask_once(line: &mut Line<'_>) -> Outcome<bool> {
    let heard = line.talk.tally().answers;
    line.ask(|talk| talk.probe(1));
    line.wait_briefly(line.character().latency, |line| line.talk.tally().answers > heard)
}

impl Inquiry {
    /// Waits for the next answer, asking again now and then.
    pub fn await_answer(&self, line: &mut Line<'_>) -> Outcome<Response> {
        let (heard, started) = (line.talk.tally().answers, line.now());
        let (mut asked_at, mut response) = (started, Response::Nothing);
        line.wait(|line| {
            let now = line.now();
            if line.talk.tally().answers > heard {
                response = Response::Answered;
            } else if line.well_for().is_some_and(|time| time >= self.grace) {
                response = Response::OnlyWell;
            } else if line.is_one_way() || self.has_been_silent(line) {
                return Ok(true);
            } else if now >= asked_at + (asked_at - started).clamp(ASK_AGAIN, SLOWEST_POLL)
                && !line.talk.is_stopped()
                && line.may_ask()
            {
                line.ask(|talk| talk.probe(1));
                asked_at = now;
            }
            Ok(response != Response::Nothing)
        })?;
        Ok(response)
    }

    fn has_been_silent(&self, line: &Line<'_>) -> bool {
        line.well_for().is_none() && self.silence.is_some_and(|most| line.is_overdue_by(most))
    }

    /// Pads in growing steps until the printer answers. Tells whether it did.
    pub fn pad_until_answered(&mut self, line: &mut Line<'_>) -> Outcome<bool> {
        let (heard, mut step) = (line.talk.tally().answers, FIRST_STEP);
        while self.padding > 0 && line.talk.tally().answers == heard && !line.is_one_way() {
            step = step.min(self.padding);
            pad(line, step)?;
            self.padding -= step;
            step = LONGEST_STEP.min(step * 4);
            if !ask_once(line)? {
                line.poll_now()?;
                line.wait_until_ready()?;
            }
        }
        Ok(line.talk.tally().answers > heard)
    }

    /// Waits until the printer has dealt with all that it received: after a quiet time, one more
    /// request gets one answer at once. `false`: it does not answer any more.
    pub fn catch_up(&mut self, line: &mut Line<'_>) -> Outcome<bool> {
        let is_counted = !self.expects_stale;
        let has_all = |line: &Line<'_>| is_counted && !line.talk.awaits_probe();
        for round in 0..MOST_ROUNDS {
            // A slow head or a slow network takes longer than the first round allows.
            let prompt = line.character().latency * (1 << round);
            if line.wait_briefly(prompt * 4, has_all)? {
                break;
            }
            let heard = line.talk.tally().answers;
            line.ask(|talk| talk.probe(1));
            line.wait_briefly(prompt, has_all)?;
            match line.talk.tally().answers - heard {
                1 => break,
                0 if !self.rouse(line)? => {
                    log::debug!("the printer has stopped confirming");
                    line.talk.lose_confirmation();
                    return Ok(false);
                }
                _ => {}
            }
        }
        Ok(true)
    }

    fn rouse(&mut self, line: &mut Line<'_>) -> Outcome<bool> {
        match self.await_answer(line)? {
            Response::OnlyWell => self.pad_until_answered(line),
            Response::Answered => Ok(true),
            Response::Nothing => {
                line.talk.lose_hearing();
                Ok(false)
            }
        }
    }
}
