//! This computer's side of a session, which outlasts any one link: the clock, the device and its
//! trace, and the door that waits for the outcome.

use std::time::Duration;

use super::error::{DeliveryError, Outcome};
use super::observer::{Event, Observer, Status};
use super::port::Port;
use super::stall::glance;
use crate::command::reply::{Reason, Reasons};
use crate::link::{DeviceUri, Errand, Link, LinkError, Trace};
use crate::process::failure::Failure;
use crate::process::logging::PASSING;

const BUSY_RETRY: Duration = Duration::from_millis(10);
const FIRST_RETRY: Duration = Duration::from_millis(100);
const SLOWEST_RETRY: Duration = Duration::from_secs(1);

pub struct Host<'a> {
    port: &'a mut dyn Port,
    observer: &'a mut dyn Observer,
    /// How long to go on without progress; `None` is for ever.
    pub patience: Option<Duration>,
    /// Off while a job is being ended, which a cancel must not break off.
    pub heeds_cancel: bool,
    /// `None` until the first connection.
    trace: Option<Trace>,
    /// When the job last had a link that got it any further.
    linkless_since: Duration,
    reported: Status,
}

impl<'a> Host<'a> {
    pub fn new(
        port: &'a mut dyn Port,
        observer: &'a mut dyn Observer,
        patience: Option<Duration>,
    ) -> Self {
        let (linkless_since, reported) = (port.now(), Status::default());
        Self { port, observer, patience, heeds_cancel: true, trace: None, linkless_since, reported }
    }

    pub fn now(&self) -> Duration {
        self.port.now()
    }

    pub fn uri(&self) -> &DeviceUri {
        self.port.uri()
    }

    pub fn trace(&self) -> Trace {
        self.trace.unwrap_or_default()
    }

    pub fn amend(&mut self, change: impl FnOnce(&mut Trace)) {
        if let Some(trace) = &mut self.trace {
            change(trace);
            self.port.leave(*trace);
        }
    }

    pub fn notice(&mut self, event: Event<'_>) {
        self.observer.notice(event);
    }

    /// Passes a status on if it is news.
    pub fn report(&mut self, status: Status) {
        if status == self.reported {
            return;
        }
        let news = status.reasons.difference(&self.reported.reasons).filter(|_| status.connected);
        news.for_each(|reason| log::warn!(target: PASSING, "{}", reason.description()));
        self.observer.notice(Event::Status(&status));
        self.reported = status;
    }

    pub fn check_cancel(&self) -> Outcome {
        let is_cancelled = self.heeds_cancel && self.observer.is_cancelled();
        if is_cancelled { Err(DeliveryError::Cancelled) } else { Ok(()) }
    }

    pub fn begin_job(&mut self) -> Outcome {
        if self.observer.may_begin() { Ok(()) } else { Err(DeliveryError::Cancelled) }
    }

    /// `most`, or less for a caller who will not wait so long.
    pub fn at_most(&self, most: Duration) -> Duration {
        self.patience.map_or(most, |patience| patience.min(most))
    }

    pub fn renew_patience(&mut self) {
        self.linkless_since = self.now();
    }

    /// For the times without a link.
    pub fn check_patience(&self, cause: impl FnOnce() -> Failure) -> Outcome {
        let used_up =
            self.patience.filter(|patience| self.now() >= self.linkless_since + *patience);
        used_up.map_or(Ok(()), |waited| Err(DeliveryError::TimedOut { waited, cause: cause() }))
    }

    /// Opens a link, trying again until the patience is used up.
    pub fn dial(&mut self, errand: Errand) -> Outcome<Box<dyn Link>> {
        let (mut pause, mut last_said) = (FIRST_RETRY, String::new());
        let has_connected = self.trace.is_some();
        if has_connected {
            self.pause(pause)?;
        }
        loop {
            let error = match self.port.connect(errand) {
                Ok(link) => {
                    self.trace.get_or_insert_with(|| self.port.trace());
                    return Ok(link);
                }
                // Just after replugging, a node may not have its permissions yet.
                Err(error) if error.is_lasting() && !has_connected => {
                    return Err(DeliveryError::Link(error));
                }
                Err(error) => error,
            };
            let is_busy = matches!(error, LinkError::Busy);
            if !is_busy {
                let reasons = Reasons::from([Reason::Offline]);
                self.report(Status { reasons, ..Status::default() });
            }
            let cause = Failure::from(error);
            match self.check_patience(|| cause.clone()) {
                Err(DeliveryError::TimedOut { waited, .. }) if is_busy => {
                    return Err(DeliveryError::Busy(waited));
                }
                other => other?,
            }
            if cause.message != last_said {
                log::info!("waiting: {}", cause.message);
                last_said = cause.message;
            }
            self.pause(if is_busy { BUSY_RETRY } else { pause })?;
            pause = SLOWEST_RETRY.min(pause * 2);
        }
    }

    fn pause(&mut self, time: Duration) -> Outcome {
        let end = self.now() + time;
        while self.now() < end {
            self.check_cancel()?;
            let now = self.now();
            self.port.sleep(glance(now - self.linkless_since).min(end.saturating_sub(now)));
        }
        Ok(())
    }
}
