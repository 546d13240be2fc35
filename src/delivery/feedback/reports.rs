//! A printer that only says whether it is stopped. It is asked before it is sent more than it may
//! hold, and at the end of each page.

use super::pace::{Pace, has_spoken_up};
use crate::delivery::error::Outcome;
use crate::delivery::line::Line;
use crate::delivery::parcel::Parcel;

pub fn make_room(pace: &mut Pace, line: &mut Line<'_>, parcel: &Parcel) -> Outcome {
    pace.make_room(line, parcel)?;
    while (Pace::speed(line).is_some() || line.talk.is_stopped()) && was_stopped(pace, line)? {
        pace.make_room(line, parcel)?;
    }
    Ok(())
}

pub fn confirm(pace: &mut Pace, line: &mut Line<'_>) -> Outcome {
    line.drain()?;
    pace.run_out(line)?;
    while was_stopped(pace, line)? {
        pace.run_out(line)?;
    }
    Ok(())
}

/// Asks, and waits out any stop.
fn was_stopped(pace: &mut Pace, line: &mut Line<'_>) -> Outcome<bool> {
    await_fresh_status(line)?;
    let is_stopped = line.talk.is_stopped() && !has_spoken_up(line);
    if is_stopped {
        line.wait_until_ready()?;
        pace.start_again(line.now());
    }
    Ok(is_stopped)
}

/// Until a poll is answered, the printer has not read what went before, perhaps for want of paper.
/// A slow answer may be to an earlier poll, so it is asked until it answers at once.
fn await_fresh_status(line: &mut Line<'_>) -> Outcome {
    let is_moot = |line: &Line<'_>| !line.talk.answers() || has_spoken_up(line);
    let is_answered = |line: &Line<'_>| !line.talk.awaits_poll() || is_moot(line);
    let latency = line.character().latency;
    let mut prompt = latency + line.wire_backlog();
    while !is_moot(line) && !line.talk.is_stopped() {
        let was_in_step = !line.talk.awaits_poll();
        line.poll()?;
        if line.wait_briefly(prompt, is_answered)? && was_in_step {
            break;
        }
        line.wait(|line| Ok(is_answered(line)))?;
        line.wait_briefly(latency, is_moot)?;
        // The network may just be slow.
        prompt += latency;
    }
    Ok(())
}
