//! The start of a connection: brings the printer to a known state and learns how much it tells.

use std::time::Duration;

use super::error::Outcome;
use super::feedback::{Feedback, InOrder, OTHER_TILL};
use super::inquiry::{self, AMPLE_PADDING, Inquiry, LONGEST_STEP, Response, SLIGHT_PADDING};
use super::line::{Line, NONSENSE};
use super::parcel::REPORT_ALL;
use crate::command::Command;
use crate::link::Trace;
use crate::model::Dialect;

/// Completes any of the session's own commands, and any header.
pub const LEAST_PADDING: usize = 16;
/// Stale bytes that were on their way arrive within this.
const STALE_INPUT: Duration = Duration::from_millis(10);
/// How long a printer that says that it is well may be printing someone else's ticket.
const OTHER_TICKET: Duration = Duration::from_secs(5);
/// How long another process's word that the printer was answering outweighs its silence.
const HEARSAY: Duration = Duration::from_secs(15);

pub struct Greeting {
    pub feedback: Feedback,
    /// How many answers to an earlier connection's requests were heard, at least.
    pub stale_answers: u64,
}

/// Reads the status, without waiting for the printer to be ready. Gives the trace as it was found.
pub fn hail(line: &mut Line<'_>) -> Outcome<Trace> {
    line.exchange(if line.talk.commands().real_time { Duration::ZERO } else { STALE_INPUT })?;
    let left = line.host.trace();
    line.host.amend(|trace| {
        (trace.padding, trace.owes_answers) = (left.padding.max(LEAST_PADDING), true);
    });
    // In a header, a request's bytes would be taken for a huge size.
    if left.padding > 0 {
        inquiry::pad(line, LEAST_PADDING)?;
    }
    line.poll_now()?;
    if line.talk.may_resume() {
        line.poll_now()?;
    }
    Ok(left)
}

/// Ends the command that the last job may have left unfinished.
pub fn end_command(line: &mut Line<'_>, left: Trace) -> Outcome {
    let mut owed = left.padding.saturating_sub(LEAST_PADDING);
    let can_tell = left.confirms == Some(true) && line.talk.commands().in_order.is_some();
    while owed > 0 {
        let step = owed.min(LONGEST_STEP);
        inquiry::pad(line, step)?;
        owed -= step;
        if owed > 0 && can_tell && inquiry::ask_once(line)? {
            break;
        }
    }
    Ok(())
}

/// A till may have left the printer deselected, when it discards all but real-time requests.
pub fn select(line: &mut Line<'_>) {
    if line.profile.dialect != Dialect::Jcl {
        line.talk.say(Command::SelectDevice(1));
    }
}

/// Waits until the printer is ready, and until its answers can be matched to our requests.
/// `has_confirmed` says that it did so earlier in this session.
pub fn greet(line: &mut Line<'_>, has_confirmed: bool) -> Outcome<Greeting> {
    let left = hail(line)?;
    // A serial line takes bytes while its printer is off.
    if line.must_answer_polls() && line.character().is_serial() {
        line.wait(|line| Ok(line.talk.answers()))?;
    }
    if line.talk.is_stopped() && !line.talk.makes_sense() {
        log::warn!("{NONSENSE}");
    }
    line.wait_until_ready()?;
    end_command(line, left)?;
    select(line);
    if line.talk.commands().automatic && (line.talk.answers() || has_confirmed) {
        line.talk.say(REPORT_ALL);
    }

    let mut inquiry = plan(line, left, has_confirmed);
    let (mut in_order, most_padding) = (None, inquiry.padding);
    if line.talk.commands().in_order.is_some() {
        line.talk.probe(InOrder::PAIR);
        if await_first_answer(line, &mut inquiry, left)? {
            in_order = InOrder::fall_in_step(line, &mut inquiry)?;
        }
    }
    let tally = line.talk.tally();
    if in_order.is_some() && line.talk.commands().battery {
        line.talk.ask_battery();
    }
    // Requests that only padding got past were swallowed by an image, which has printed in part.
    let was_inside = inquiry.padding < most_padding && tally.answers + 1 < tally.probes;
    let confirms = in_order.as_ref().map(|_| true);
    line.host.amend(|trace| {
        (trace.padding, trace.held) = (LEAST_PADDING, None);
        trace.spoiled |= was_inside && confirms.is_some();
        trace.confirms = confirms.or(trace.confirms);
    });
    let stale_answers = tally.answers.saturating_sub(tally.probes);
    Ok(Greeting { feedback: Feedback::new(line, in_order), stale_answers })
}

/// How far to go for an answer, by what is known of this printer.
fn plan(line: &Line<'_>, left: Trace, has_confirmed: bool) -> Inquiry {
    let is_known = left.confirms == Some(true);
    let character = line.character();
    // A busy model with no real-time status is silent too, and sending blind would overrun it.
    let may_overrun = !line.talk.commands().real_time && !character.has_flow_control;
    let silence = match (is_known, character.is_shared) {
        _ if has_confirmed || line.talk.answers() => None,
        // It is still stuck on a job that was broken off, and cannot say so.
        (true, is_shared) if left.spoiled && (is_shared || !line.talk.commands().real_time) => None,
        (true, true) => Some(OTHER_TILL),
        // A serial line takes bytes while its printer is off.
        (true, false) if character.is_serial() && line.talk.commands().real_time => None,
        (true, false) if left.owes_answers || may_overrun => Some(HEARSAY),
        _ if may_overrun => Some(line.host.at_most(OTHER_TICKET) / 2),
        _ => Some(Duration::ZERO),
    };
    // Silence to two kinds of request that the model surely has is evidence; to one, it is not.
    let is_sure = is_known || (line.talk.commands().automatic && !line.profile.images.cautious);
    let padding = if is_sure { AMPLE_PADDING } else { SLIGHT_PADDING };
    Inquiry { grace: OTHER_TICKET, silence, padding, expects_stale: left.owes_answers }
}

/// Tells whether the printer answers in order. What a printer that is well shows here is
/// remembered, so that only one job waits to find out.
fn await_first_answer(line: &mut Line<'_>, inquiry: &mut Inquiry, left: Trace) -> Outcome<bool> {
    // A printer that ignored the poll is probably mute; the job does not wait to be sure.
    let ignored_poll = line.talk.commands().real_time && !line.talk.answers();
    if ignored_poll && inquiry.silence == Some(Duration::ZERO) {
        return Ok(false);
    }
    if line.wait_briefly(line.character().latency, |line| line.talk.confirms())? {
        return Ok(true);
    }
    if left.confirms == Some(false) {
        return Ok(false);
    }
    // It has executed the command before the request, so it is neither busy nor inside another.
    let passed_over = |line: &Line<'_>| {
        line.talk.tally().reports > 0 && !line.talk.is_stopped() && left.confirms.is_none()
    };
    let response =
        if passed_over(line) { Response::OnlyWell } else { inquiry.await_answer(line)? };
    if response != Response::OnlyWell {
        return Ok(response == Response::Answered);
    }
    let has_answered = match passed_over(line) {
        true => inquiry::ask_once(line)?,
        false => inquiry.pad_until_answered(line)?,
    };
    if has_answered {
        return Ok(true);
    }
    line.host.amend(|trace| trace.confirms = Some(false));
    Ok(false)
}
