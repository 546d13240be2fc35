//! Closing without a confirmation: the link stays open for as long as closing it could do harm.

use std::time::Duration;

use super::in_order::InOrder;
use super::pace::{Pace, has_spoken_up};
use crate::command::Command;
use crate::delivery::error::Outcome;
use crate::delivery::line::Line;

/// For the cut and the last feed, where the printer stops when its link closes.
const LAST_FEED: Duration = Duration::from_secs(2);
/// How long a network printer may be serving another till.
pub const OTHER_TILL: Duration = Duration::from_secs(60);
/// How long one that has nothing to answer may take to close its end.
const CLOSING: Duration = Duration::from_secs(5);

pub fn close(pace: &Pace, line: &mut Line<'_>) -> Outcome {
    pace.run_out(line)?;
    if line.talk.commands().automatic && !line.is_deaf {
        line.talk.say(Command::AutomaticStatus(0));
    }
    line.drain()?;
    if line.end_output()? {
        return await_close(line);
    }
    let character = line.character();
    let time = if character.stops_on_close { LAST_FEED } else { character.latency };
    if line.wait_briefly(time, has_spoken_up)? {
        let mut late = InOrder::LATE;
        late.confirm(line)?;
    }
    Ok(())
}

/// An answer to a closed connection resets it, and the printer then drops what it has not read.
fn await_close(line: &mut Line<'_>) -> Outcome {
    line.host.heeds_cancel = true;
    let may_confirm = line.talk.awaits_probe() && line.host.trace().confirms != Some(false);
    let most = if may_confirm || line.talk.awaits_poll() { OTHER_TILL } else { CLOSING };
    let time = line.host.at_most(most).max(line.character().latency);
    let is_at_work = |line: &Line<'_>| line.talk.confirms() || line.talk.is_stopped();
    line.wait_briefly(time, |line| is_at_work(line) || line.is_one_way())?;
    line.wait(|line| {
        Ok(!is_at_work(line) || !line.talk.awaits_probe() || line.is_overdue_by(OTHER_TILL))
    })
}
