//! A job as it is kept in the state folder.

use std::net::IpAddr;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::delivery::Progress;
use crate::model::Profile;
use crate::options::{JobOptions, taken_by};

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
    /// Why it failed, or its warnings.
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
    /// Its document is printer commands from a raw port or ePOS-Print.
    #[serde(default)]
    pub is_from_till: bool,
    #[serde(default)]
    pub is_reprint: bool,
    /// A till waits to hear how it ends, and sends it again if it hears nothing. Until it has
    /// heard, the job stays in the history.
    #[serde(default)]
    pub is_awaited: bool,
    /// Some of it has gone to the printer since the server started.
    #[serde(skip)]
    pub is_on_its_way: bool,
    /// It is over, and its document is still there.
    #[serde(skip)]
    pub is_kept: bool,
}

/// What a job's sender has been told of it over IPP.
#[derive(Clone, Copy, Default)]
pub struct Sighting {
    /// That the job, or else the printer, is busy.
    pub saw_start: bool,
    /// The job's number, among its own jobs.
    pub saw_listed: bool,
    /// It knows how the job ended, or has shown that it asks by number.
    pub is_informed: bool,
}

/// Without what the model lacks.
pub fn options_of(profile: &Profile, settings: Settings) -> JobOptions {
    JobOptions::with(profile, taken_by(profile, settings))
        .unwrap_or_else(|_| JobOptions::new(profile))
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
            is_from_till: false,
            is_reprint: false,
            is_awaited: false,
            is_on_its_way: false,
            is_kept: false,
        }
    }

    pub fn abort(&mut self, why: &str) {
        (self.state, self.message) = (JobState::Aborted, why.to_owned());
    }

    /// Whether any of it may be in the printer or on paper.
    pub fn has_begun(&self) -> bool {
        self.is_on_its_way || self.progress != Progress::default()
    }

    pub fn has_printed(&self) -> bool {
        self.state == JobState::Completed && self.progress.pages > 0
    }

    /// How much longer it stays open, if it is.
    pub fn time_left(&self) -> Option<Duration> {
        let deadline = self.deadline.filter(|_| self.state == JobState::Open)?;
        Some(deadline.saturating_duration_since(Instant::now()))
    }
}
