//! The thread that serves one printer, so that a stuck printer delays no other.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::job::{Job, JobState};
use super::queue::{Queue, Work};
use super::render::{self, Product, RenderError};
use crate::command::reply::{Reason, Reasons};
use crate::delivery::{self, DeliveryError, DevicePort, Event, Observer, Session, Status};
use crate::failure::Failure;
use crate::job::BLANK_NOTICE;
use crate::link::Address;
use crate::model::{self, Profile};

/// How long a job that is printing may go on after the server is told to stop.
const GRACE: Duration = Duration::from_secs(5);
/// After a fault that someone has to mend, such as a port's permissions.
const RETRY: Duration = Duration::from_secs(5);

struct Worker<'a> {
    queue: &'a Queue,
    knows_model: bool,
    /// It has been reached and asked what it is, whether or not it said.
    was_asked: bool,
}

/// Watches one job, or one look.
struct Watcher<'a> {
    queue: &'a Queue,
    job: Option<u32>,
}

pub fn run(queue: &Queue) {
    let uri = &queue.config.uri;
    let knows_model = uri.model.is_some() || uri.address == Address::Virtual;
    let mut worker = Worker { queue, knows_model, was_asked: false };
    loop {
        match queue.next_work() {
            Work::Print { job_id } => worker.print(job_id),
            Work::Look => worker.look(),
            Work::Stop => return,
        }
    }
}

impl Worker<'_> {
    fn profile(
        &mut self,
        patience: Option<Duration>,
        watcher: &mut Watcher<'_>,
    ) -> Result<Arc<Profile>, Failure> {
        if !self.knows_model {
            match delivery::identify(&self.queue.config.uri, patience, watcher)?.0 {
                Some(profile) => {
                    self.knows_model = true;
                    self.queue.state().profile = Arc::new(profile);
                }
                // It may only be stopped, so it is asked again before the next job.
                None => log::warn!(
                    "{}: the printer does not say what it is, and is taken for {}",
                    self.queue.name,
                    model::FALLBACK
                ),
            }
            self.was_asked = true;
        }
        Ok(self.queue.profile())
    }

    fn report_problem(&self, problem: &Failure) {
        let offline = Status { reasons: Reasons::from([Reason::Offline]), ..Status::default() };
        self.queue.update(|state| state.watch.note(&offline, Some(problem.message.clone())));
    }

    fn look(&mut self) {
        let (started, queue, uri) = (Instant::now(), self.queue, &self.queue.config.uri);
        let mut watcher = Watcher { queue, job: None };
        if !self.was_asked {
            // The status below reports what fails here.
            let _ = self.profile(Some(Duration::ZERO), &mut watcher);
        }
        let (profile, tray) = (queue.profile(), queue.spool.paper());
        let mut port = DevicePort::new(uri, &profile).with_tray(&tray);
        match Session::new(&profile, &mut port, &mut watcher, Some(Duration::ZERO)).read_status() {
            Ok(status) => queue.update(|state| state.watch.note(&status, None)),
            // Someone else is printing on it.
            Err(DeliveryError::Busy(_)) => {}
            Err(DeliveryError::TimedOut { cause, .. }) => self.report_problem(&cause),
            Err(error) => self.report_problem(&error.into()),
        }
        drop(port);
        queue.update(|state| state.watch.looked(started.elapsed()));
    }

    fn print(&mut self, id: u32) {
        let queue = self.queue;
        let start = |job: &mut Job| {
            job.state = JobState::Printing;
            job.started_at.get_or_insert_with(super::job::now);
        };
        let Ok(job) = queue.record(id, start) else { return };
        let mut watcher = Watcher { queue, job: Some(id) };
        let ending = match self.attempt(&job, &mut watcher) {
            Ok(ending) => Some(ending),
            Err(_) if queue.is_cancelling(id) => Some((JobState::Cancelled, String::new())),
            Err(_) if queue.state().stopping_since.is_some() => None,
            Err(problem) => {
                log::error!("{}: {problem}", queue.name);
                self.report_problem(&problem);
                let retry_at = Instant::now() + RETRY;
                while Instant::now() < retry_at && !watcher.is_cancelled() {
                    std::thread::sleep(RETRY / 50);
                }
                None
            }
        };
        if let Some((state, message)) = ending {
            queue.update(|state| state.watch.printed());
            log::info!("{}: job {id}: {state:?}. {message}", queue.name);
            let _ = queue.record(id, |job| (job.state, job.message) = (state, message));
        }
    }

    /// How the job ended. After an error it stays in the queue, and goes on from where it was.
    fn attempt(
        &mut self,
        job: &Job,
        watcher: &mut Watcher<'_>,
    ) -> Result<(JobState, String), Failure> {
        let (queue, tray) = (self.queue, self.queue.spool.paper());
        let profile = self.profile(None, watcher)?;
        let stream =
            match render::in_child(queue, job, Product::Commands, &|| watcher.is_cancelled()) {
                Ok(stream) if stream.is_empty() => {
                    return Ok((JobState::Completed, BLANK_NOTICE.to_owned()));
                }
                Ok(stream) => stream,
                Err(RenderError::Document(message)) => return Ok((JobState::Unprintable, message)),
                Err(RenderError::Interrupted(failure)) => return Err(failure),
            };
        let mut port = DevicePort::new(&queue.config.uri, &profile).with_tray(&tray);
        match Session::new(&profile, &mut port, watcher, None)
            .deliver(delivery::sheets(&profile, &stream[..]), job.progress)
        {
            Ok(progress) if progress.unconfirmed > 0 => Ok((
                JobState::Completed,
                "it was sent, but the printer does not confirm".to_owned(),
            )),
            Ok(_) => Ok((JobState::Completed, String::new())),
            Err(error @ (DeliveryError::KeepsFailing(_) | DeliveryError::Input(_))) => {
                Ok((JobState::Aborted, error.to_string()))
            }
            Err(error) => Err(error.into()),
        }
    }
}

impl Observer for Watcher<'_> {
    fn is_cancelled(&self) -> bool {
        let stopping_since = self.queue.state().stopping_since;
        let must_stop = stopping_since.is_some_and(|since| {
            self.job.is_none()
                || since.elapsed() >= GRACE
                || self.queue.condition().obstacle().is_some()
        });
        must_stop || self.job.is_some_and(|id| self.queue.is_cancelling(id))
    }

    fn notice(&mut self, event: Event<'_>) {
        match (event, self.job) {
            (Event::Status(status), Some(_)) => {
                self.queue.update(|state| state.watch.note(status, None))
            }
            (Event::Progress(progress), Some(id)) => {
                drop(self.queue.record(id, |job| job.progress = progress))
            }
            _ => {}
        }
    }
}
