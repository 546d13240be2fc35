//! One printer's jobs. A change is on the disk before anyone is told of it.
//!
//! A [`Queue`] is the `guard` of a `state`. Its methods stand by what they are for: `printer` for
//! the printer's own settings and condition, `intake` for new jobs, and `course` for what then
//! becomes of them.

mod course;
mod error;
mod guard;
mod intake;
mod printer;
mod state;

pub use course::Work;
pub use error::QueueError;
pub use guard::Queue;
pub use printer::Urgency;
pub use state::{State, Tenure};
