//! The CUPS door: the filters, the backend and the PPDs.
//!
//! cupsd starts each program with the same `Invocation`, and reads its standard error for
//! `messages` and for lines such as `PAGE:` and `STATE:`. It starts an interrupted job again from
//! the top, so the backend keeps a `Journal` of how far it came.

mod backend;
mod channels;
mod command_filter;
mod filter;
mod invocation;
mod job_options;
mod journal;
mod messages;
pub mod ppd;
mod privileges;
mod report;
pub mod scheduler;

pub use backend::backend;
pub use command_filter::command_filter;
pub use filter::document_filter;
#[cfg(feature = "fuzz")]
pub use invocation::parse_options as split_options;
pub use journal::LONGEST_WAIT;
