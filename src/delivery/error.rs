//! How a session fails.

use std::time::Duration;

use crate::link::LinkError;
use crate::process::failure::{Advice, Failure};

/// More would only waste paper.
pub const MOST_ATTEMPTS: u32 = 8;

pub type Outcome<T = ()> = Result<T, DeliveryError>;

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
