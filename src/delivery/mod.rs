//! Gets a stream onto paper: paces it, watches the printer, confirms each page and recovers.
//!
//! A stream is cut into [`Sheet`]s, the units that are confirmed or sent again, and those into
//! parcels, each followed by a request that the printer answers in order. A [`Session`] opens a
//! `Line`, whose `Conversation` matches answers to requests. The greeting finds out how much the
//! printer tells us, its `Feedback`, which paces and closes the job that the `Courier` takes
//! through. All time and I/O come through a `Port`, so the tests run without a clock or a device.

mod conversation;
mod courier;
mod error;
mod examination;
mod feedback;
mod greeting;
mod host;
mod identify;
mod inquiry;
mod line;
mod observer;
mod parcel;
mod port;
mod session;
mod sheet;
mod stall;
#[cfg(test)]
mod tests;

pub use error::DeliveryError;
pub use identify::identify;
pub use observer::{Event, Observer, Progress, Status};
pub use port::DevicePort;
pub use session::{Answers, Session};
pub use sheet::{Sheet, sheets};
