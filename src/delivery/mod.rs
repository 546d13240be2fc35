//! Gets a stream onto paper: paces it, watches the printer, confirms each page and recovers.
//!
//! A stream is cut into [`Sheet`]s, the units that are confirmed or sent again, and those into
//! parcels, each followed by a request that the printer answers in order. A [`Session`] sends them
//! and waits; its `Conversation` matches the answers to the requests. All time and I/O come
//! through a [`Port`], so the tests run without a clock or a device.

mod console;
mod conversation;
mod courier;
mod greeting;
mod parcel;
mod port;
mod session;
mod sheet;
#[cfg(test)]
mod simulation;
#[cfg(test)]
mod tests;

use std::time::Duration;

pub use console::identify;
pub use courier::Progress;
pub use port::DevicePort;
pub use session::Session;
pub use sheet::{Sheet, sheets};

use crate::command::reply::{Reason, Reasons};
use crate::failure::{Advice, Failure};
use crate::link::{Link, LinkError, Trace};

/// The world outside a session.
pub trait Port {
    fn now(&self) -> Duration;

    fn sleep(&mut self, time: Duration);

    /// Claims the device, if it has not yet, and opens a link to it.
    fn connect(&mut self) -> Result<Box<dyn Link>, LinkError>;

    /// What was last left, by this process or an earlier one.
    fn trace(&self) -> Trace;

    fn leave(&mut self, trace: Trace);
}

/// A door's view of a session.
pub trait Observer {
    fn is_cancelled(&self) -> bool {
        false
    }

    fn notice(&mut self, _event: Event<'_>) {}
}

/// For sessions that nobody watches.
impl Observer for () {}

pub enum Event<'a> {
    Status(&'a Status),
    /// How many of the stream's bytes have been printed or, if the printer is mute, sent.
    Bytes(u64),
    /// A sheet is done, or the drawer is about to open. A door that survives a restart stores this.
    Progress(Progress),
    /// The printer's answer to a request in the job itself.
    Answer(&'a [u8]),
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
}

#[derive(Debug, thiserror::Error)]
pub enum DeliveryError {
    #[error("the job was cancelled")]
    Cancelled,
    #[error(transparent)]
    Link(LinkError),
    #[error("gave up after {} s: {}", .waited.as_secs_f32(), .cause.message)]
    TimedOut { waited: Duration, cause: Failure },
    #[error("gave up after {} s: {}", .0.as_secs_f32(), LinkError::Busy)]
    Busy(Duration),
    /// Only outside a job, which reconnects instead.
    #[error("the link to the printer was lost: {0}")]
    Lost(String),
    #[error("page {0} was broken off {MOST_ATTEMPTS} times")]
    KeepsFailing(u32),
    #[error("{}", .0.message)]
    Input(Failure),
}

/// More would only waste paper.
const MOST_ATTEMPTS: u32 = 8;

impl Advice for DeliveryError {
    fn hint(&self) -> Option<String> {
        match self {
            Self::Link(error) => error.hint(),
            Self::TimedOut { cause, .. } | Self::Input(cause) => cause.hint.clone(),
            Self::KeepsFailing(_) => {
                Some("check the cable, the power supply and the model".to_owned())
            }
            Self::Cancelled | Self::Busy(_) | Self::Lost(_) => None,
        }
    }
}
