//! `printer set` and `printer reset`, which may change the serial line under the link.

use std::time::Duration;

use super::bench::Bench;
use crate::doors::cli::{Outcome, say};
use crate::link::Address;
use crate::model::SerialSettings;
use crate::upkeep;
use crate::upkeep::plan::Plan;

/// A printer that has restarted on new serial settings is asked again after this.
const RESTART: Duration = Duration::from_secs(3);

/// `None`: the link is not a serial one.
fn present_line(bench: &Bench) -> Option<SerialSettings> {
    let Address::Serial(port) = &bench.target.uri.address else { return None };
    Some(port.settings(&bench.target.profile))
}

pub fn set(bench: Bench, wanted: &[(String, String)]) -> Outcome {
    let profile = &bench.target.profile;
    let plan = Plan::new(profile, present_line(&bench).unwrap_or(profile.serial), wanted)?;
    bench.get_consent(plan.changes())?;
    let loses_link = present_line(&bench).is_some_and(|line| line != plan.line);
    bench.in_session(|session| plan.apply(session, loses_link))?.into_iter().for_each(say);
    if loses_link { move_to(bench, plan.line) } else { Ok(()) }
}

pub fn reset(bench: Bench) -> Outcome {
    let (change, line) =
        (upkeep::factory_reset(&bench.target.profile)?, bench.target.profile.serial);
    if present_line(&bench).is_none_or(|present| present == line) {
        return bench.apply(&[change]);
    }
    bench.get_consent([&change])?;
    bench.in_session(|session| Ok(session.tell(&change.commands)?))?;
    move_to(bench, line)
}

/// Looks for the printer on the serial settings that it has just been given.
fn move_to(mut bench: Bench, line: SerialSettings) -> Outcome {
    if let Address::Serial(port) = &mut bench.target.uri.address {
        (port.baud, port.flow, port.parity) = (Some(line.baud), Some(line.flow), Some(line.parity));
    }
    say(format_args!("Its URI is now {}; give that to `tillroll add`.", bench.target.uri));
    std::thread::sleep(RESTART);
    if !bench.with_session(|session| Ok(session.read_status()?))?.answers {
        log::warn!("it does not answer there yet; it may have to be switched off and on");
    }
    Ok(())
}
