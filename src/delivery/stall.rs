//! What has happened since a line last made progress, and when to look and ask again.

use std::time::Duration;

/// A printer that has done nothing for this long is asked why.
const POLL_AFTER: Duration = Duration::from_millis(500);
/// Polls take room in the printer's buffer, so they thin out as a wait goes on.
const POLL_BACKOFF: u32 = 6;
pub const SLOWEST_POLL: Duration = Duration::from_secs(60);

/// How often a wait looks at the clock and for a cancel. A long one costs little.
pub fn glance(waited: Duration) -> Duration {
    Duration::from_millis(if waited < Duration::from_secs(5) { 50 } else { 500 })
}

#[derive(Default)]
pub struct Stall {
    pub since: Duration,
    /// Since when nothing is known to have stopped the printer.
    pub free_since: Duration,
    /// Since when every poll has said that all is well.
    pub well_since: Option<Duration>,
    /// When it was last asked what the matter is.
    pub asked_at: Option<Duration>,
    /// What those questions take up in its buffer.
    pub asked_bytes: usize,
    /// It is late, and gives no reason.
    pub is_silent: bool,
}

impl Stall {
    pub fn new(now: Duration) -> Self {
        Self { since: now, free_since: now, ..Self::default() }
    }

    /// `on_wire` is how long a serial line needs for what is unconfirmed.
    pub fn is_poll_due(&self, now: Duration, on_wire: Duration) -> bool {
        let idle = now - self.since;
        let interval = (idle / POLL_BACKOFF).clamp(POLL_AFTER, SLOWEST_POLL);
        self.asked_at.map_or(idle >= POLL_AFTER + on_wire / 2, |asked| now >= asked + interval)
    }
}
