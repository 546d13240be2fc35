//! What a door hears from a session, and what it may decide.

use serde::{Deserialize, Serialize};

use crate::command::reply::{Condition, Reason, Reasons};

/// A door's view of a session.
pub trait Observer {
    fn is_cancelled(&self) -> bool {
        false
    }

    /// Asked once, when the printer is ready for a job's first byte. `false` cancels the job with
    /// none of it sent.
    fn may_begin(&mut self) -> bool {
        true
    }

    fn notice(&mut self, _event: Event<'_>) {}
}

/// For sessions that nobody watches.
impl Observer for () {}

pub enum Event<'a> {
    Status(&'a Status),
    /// How many of the stream's bytes have been printed or, if the printer is mute, sent.
    Bytes(u64),
    /// A sheet is done or held, or the drawer is about to open. A door that survives a restart
    /// stores this.
    Progress(Progress),
    /// The printer's answer to a request in the job itself.
    Answer(&'a [u8]),
}

/// How far a job has come. Given back to a session, it goes on from there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
pub struct Progress {
    pub sheets: u32,
    /// The sheets that printed something.
    pub pages: u32,
    /// How many of those the printer has not confirmed.
    pub unconfirmed: u32,
    /// Counted when sent, so that none is ever repeated.
    pub pulses: u32,
    /// The printer has been sent all of the next sheet's ink, and has printed it once it gives
    /// this many more answers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub held: Option<u32>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Status {
    /// A link to it is open.
    pub connected: bool,
    /// It has answered on that link. If not, `reasons` says nothing about its paper.
    pub answers: bool,
    pub reasons: Reasons,
    /// In percent.
    pub battery: Option<u8>,
    /// `None`: it has no drawer socket, or does not say.
    pub drawer_open: Option<bool>,
}

impl Status {
    /// As CUPS and IPP give a supply: in percent, or -3 for "some, but nobody knows how much".
    pub fn paper_level(&self) -> i32 {
        let has = |reason| self.reasons.contains(&reason);
        if has(Reason::MediaEmpty) {
            0
        } else if has(Reason::MediaLow) {
            5
        } else {
            -3
        }
    }

    /// The first reason why it cannot print.
    pub fn obstacle(&self) -> Option<Reason> {
        self.reasons.iter().copied().find(|reason| reason.stops_printing())
    }

    /// For answering a till as a printer with the usual kind of drawer would.
    pub fn condition(&self) -> Condition {
        let pin_is_high = self.drawer_open != Some(true);
        Condition { reasons: self.reasons.clone(), pin_is_high, awaits_resume: false }
    }
}
