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
    if has_spoken_up(line) {
        return Ok(false);
    }
    // Until it answers, it has not read what went before, perhaps for want of paper.
    line.poll()?;
    line.wait(|line| Ok(!line.talk.awaits_poll() || !line.talk.answers() || has_spoken_up(line)))?;
    let is_stopped = line.talk.is_stopped();
    if is_stopped {
        line.wait_until_ready()?;
        pace.start_again(line.now());
    }
    Ok(is_stopped)
}
