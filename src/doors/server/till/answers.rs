//! The printer's condition, as an Epson would give it to a till.

use crate::command::Command;
use crate::command::reply::{self, Reason};
use crate::doors::server::watch::Condition;
use crate::model::{DefinedBits, Dialect, Profile};

/// Being paused, or out of reach, shows as being offline.
fn as_printer(condition: &Condition) -> reply::Condition {
    let mut printer = condition.status.condition();
    printer.reasons.extend(condition.obstacle().map(|_| Reason::Offline));
    printer
}

/// The four bytes that `GS a` asks for.
pub fn automatic(condition: &Condition) -> [u8; 4] {
    as_printer(condition).automatic_bytes(&DefinedBits::default())
}

/// Nothing, for a request that an Epson ignores.
pub fn to(request: &Command<'_>, condition: &Condition, profile: &Profile) -> Vec<u8> {
    let printer = as_printer(condition);
    match *request {
        Command::AskNow(question @ 1..=4) | Command::AskStatus(question @ 1..=4) => {
            vec![printer.real_time_byte(&DefinedBits::default(), question)]
        }
        Command::AskSensor(1 | 49) | Command::AskPaperSensor => {
            vec![printer.paper_byte(Dialect::Epson)]
        }
        Command::AskSensor(2 | 50) => vec![printer.drawer_byte()],
        Command::AskIdentity(item) => identity(profile, item),
        _ => Vec::new(),
    }
}

/// A byte for the items below 65, and text for the others.
fn identity(profile: &Profile, item: u8) -> Vec<u8> {
    const HAS_CUTTER: u8 = 0x02;
    /// What most of Epson's receipt printers answer.
    const MODEL: u8 = 0x20;
    const VERSION: u8 = 0x01;
    let text = |text: &str| format!("_{text}\0").into_bytes();
    match item {
        1 | 49 => vec![MODEL],
        2 | 50 => vec![profile.cutter.map_or(0, |_| HAS_CUTTER)],
        3 | 51 => vec![VERSION],
        65 => text(concat!("Tillroll ", env!("CARGO_PKG_VERSION"))),
        66 => text(&profile.maker),
        67 => text(&profile.name),
        68 | 69 => text(""),
        _ => Vec::new(),
    }
}
