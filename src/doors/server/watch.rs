//! What is known about a printer's state, and when to look again.
//!
//! An idle printer is looked at only when a client asks, and only for a moment, so CUPS can have it
//! at any time and the server sleeps.

use std::time::{Duration, Instant};

use super::job::now;
use crate::delivery::Status;

const MOBILE_FRESH: Duration = Duration::from_secs(1);
/// Each look keeps a mobile printer awake, so while nothing changes they thin out to beyond the
/// time after which it sleeps.
const RAREST_LOOK: Duration = Duration::from_secs(30 * 60);
/// Phones send nothing to a stopped printer, so there the pause doubles only after this many.
const STOPPED_LOOKS: u32 = 8;
const CALL_SHOWN: Duration = Duration::from_secs(60);

pub struct Watch {
    status: Status,
    /// Why it cannot be reached, when that is more than being off.
    problem: Option<String>,
    known_at: Option<Instant>,
    calm_looks: u32,
    pub is_look_wanted: bool,
    pub last_look_took: Duration,
    /// The status has come since the job that is printing was taken up.
    pub is_live: bool,
    pub changed_at: i64,
    pub configured_at: i64,
    /// From Identify-Printer.
    pub call: Option<(Instant, String)>,
}

/// A printer's state at one moment.
pub struct Condition {
    pub status: Status,
    problem: Option<String>,
    pub unfinished: usize,
    pub is_printing: bool,
    pub is_paused: bool,
    pub changed_at: i64,
    pub configured_at: i64,
    pub call: Option<String>,
}

impl Condition {
    /// Why it cannot print, in words.
    pub fn obstacle(&self) -> Option<String> {
        let paused = (self.is_paused && !self.is_printing).then_some("the printer is paused");
        let reason = self.status.obstacle().map(|reason| reason.description()).or(paused);
        self.problem.clone().or(reason.map(str::to_owned))
    }
}

impl Watch {
    pub fn new(look_at_once: bool) -> Self {
        Self {
            status: Status::default(),
            problem: None,
            known_at: None,
            calm_looks: 0,
            is_look_wanted: look_at_once,
            last_look_took: Duration::ZERO,
            is_live: false,
            changed_at: now(),
            configured_at: now(),
            call: None,
        }
    }

    /// Asks for a look if the last is older than `age`. A mobile printer's may be as old as
    /// `mobile_age`. Tells whether one is on its way.
    pub fn want_look(&mut self, age: Duration, mobile_age: Option<Duration>) -> bool {
        let oldest = mobile_age.unwrap_or(age).min(RAREST_LOOK);
        let thinned = |doublings: u32| (MOBILE_FRESH * (1 << doublings.min(12))).min(oldest);
        let good_for = match self.status.obstacle() {
            _ if mobile_age.is_none() || !self.status.connected => age,
            Some(_) => thinned(self.calm_looks / STOPPED_LOOKS),
            None => thinned(self.calm_looks),
        };
        self.is_look_wanted |= self.known_at.is_none_or(|known| known.elapsed() >= good_for);
        self.is_look_wanted
    }

    pub fn note(&mut self, status: &Status, problem: Option<String>) {
        // The battery is not asked about on every connection.
        let battery = status.battery.or(self.status.battery);
        // Nor is the drawer known on a new one, until the printer has answered.
        let is_new = status.connected && !status.answers;
        let drawer_open = status.drawer_open.or(self.status.drawer_open.filter(|_| is_new));
        if (&status.reasons, &problem) != (&self.status.reasons, &self.problem) {
            (self.changed_at, self.calm_looks) = (now(), 0);
        }
        (self.status, self.problem) = (Status { battery, drawer_open, ..status.clone() }, problem);
        self.is_live = true;
    }

    /// Whether the job that is printing has found that it cannot go on.
    pub fn is_stuck(&self) -> bool {
        self.is_live && self.status.obstacle().is_some()
    }

    pub fn looked(&mut self, took: Duration) {
        (self.known_at, self.is_look_wanted, self.last_look_took) =
            (Some(Instant::now()), false, took);
        self.calm_looks += 1;
    }

    pub fn printed(&mut self) {
        (self.known_at, self.is_look_wanted, self.calm_looks, self.changed_at) =
            (Some(Instant::now()), false, 0, now());
    }

    pub fn condition(&self, unfinished: usize, is_printing: bool, is_paused: bool) -> Condition {
        Condition {
            status: self.status.clone(),
            problem: self.problem.clone(),
            unfinished,
            is_printing,
            is_paused,
            changed_at: self.changed_at,
            configured_at: self.configured_at,
            call: self
                .call
                .clone()
                .filter(|(at, _)| at.elapsed() < CALL_SHOWN)
                .map(|(_, call)| call),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::command::reply::Reason;

    /// Whether it looks again 20 s after ten looks that all found the same.
    fn looks_again(mobile_age: Option<Duration>, connected: bool, reason: Option<Reason>) -> bool {
        let mut watch = Watch::new(false);
        let reasons = reason.into_iter().collect();
        watch.note(&Status { connected, reasons, ..Status::default() }, None);
        (0..10).for_each(|_| watch.looked(Duration::ZERO));
        watch.known_at = Instant::now().checked_sub(Duration::from_secs(20));
        watch.want_look(MOBILE_FRESH, mobile_age)
    }

    #[test]
    fn a_client_that_keeps_asking_does_not_keep_a_mobile_printer_awake() {
        assert!(!looks_again(Some(Duration::MAX), true, None));
        assert!(looks_again(None, true, None));
    }

    #[test]
    fn a_till_is_told_a_mobile_printers_present_state() {
        assert!(looks_again(Some(Duration::from_secs(5)), true, None));
    }

    #[test]
    fn a_mobile_printer_is_soon_seen_to_be_switched_on_or_refilled() {
        assert!(looks_again(Some(Duration::MAX), false, Some(Reason::Offline)));
        assert!(looks_again(Some(Duration::MAX), true, Some(Reason::MediaEmpty)));
    }
}
