//! A job as it is kept in the state folder.

use std::net::IpAddr;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::delivery::Progress;

/// How long an open job waits for its client.
pub const OPEN_JOB_TIMEOUT: Duration = Duration::from_secs(300);

/// Options by name, applied in order.
pub type Settings = Vec<(String, String)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum JobState {
    /// It waits for its document, or for the word to print it.
    Open,
    Pending,
    Printing,
    Completed,
    Cancelled,
    /// Its document is at fault.
    Unprintable,
    Aborted,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Job {
    pub id: u32,
    pub uuid: Uuid,
    pub name: String,
    pub user: String,
    pub client: IpAddr,
    pub settings: Settings,
    pub state: JobState,
    /// Why it failed, or what was amiss although it did not.
    pub message: String,
    /// The size of its document; 0 while it has none.
    pub bytes: u64,
    pub progress: Progress,
    pub is_cancelling: bool,
    /// In Unix time.
    pub created_at: i64,
    pub started_at: Option<i64>,
    pub ended_at: Option<i64>,
    /// When it is given up, should it still be open. `None` while its document is arriving.
    #[serde(skip, default = "fresh_deadline")]
    pub deadline: Option<Instant>,
}

pub fn fresh_deadline() -> Option<Instant> {
    Some(Instant::now() + OPEN_JOB_TIMEOUT)
}

pub fn now() -> i64 {
    time::OffsetDateTime::now_utc().unix_timestamp()
}

/// A client's text without the control characters that IPP forbids, and of bounded length.
pub fn tidy(text: &str) -> String {
    text[..text.floor_char_boundary(255)].replace(char::is_control, " ")
}

impl JobState {
    pub fn is_over(self) -> bool {
        !matches!(self, Self::Open | Self::Pending | Self::Printing)
    }
}

impl Job {
    /// An open job. It gets its number when it joins a queue.
    pub fn new(name: &str, user: &str, client: IpAddr, settings: Settings) -> Self {
        Self {
            id: 0,
            uuid: Uuid::new_v4(),
            name: tidy(name),
            user: tidy(user),
            client,
            settings,
            state: JobState::Open,
            message: String::new(),
            bytes: 0,
            progress: Progress::default(),
            is_cancelling: false,
            created_at: now(),
            started_at: None,
            ended_at: None,
            deadline: fresh_deadline(),
        }
    }

    /// How much longer it stays open, if it is.
    pub fn time_left(&self) -> Option<Duration> {
        let deadline = self.deadline.filter(|_| self.state == JobState::Open)?;
        Some(deadline.saturating_duration_since(Instant::now()))
    }
}
