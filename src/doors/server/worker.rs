//! The thread that serves one printer, so that a stuck printer delays no other.

use std::cell::Cell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::job::{Job, JobState, now};
use super::queue::{Queue, State, Tenure, Work};
use super::render::{self, Product, RenderError, Rendering};
use crate::command::reply::Reason;
use crate::delivery::{self, DeliveryError, DevicePort, Event, Observer, Session};
use crate::link::{Address, DeviceUri};
use crate::model::{self, Profile};
use crate::process::failure::Failure;
use crate::render::job::BLANK_NOTICE;

/// How long a job that is printing may go on after the server is told to stop.
const GRACE: Duration = Duration::from_secs(5);
/// After a fault that someone has to mend, such as a port's permissions.
const RETRY: Duration = Duration::from_secs(5);
const UNCONFIRMED: &str = "it was sent, but the printer does not confirm";

/// Serves one device. Another takes over when the configuration names a new one.
struct Worker<'a> {
    queue: &'a Queue,
    uri: DeviceUri,
    knows_model: bool,
    /// It has been reached and asked what it is, whether or not it said.
    was_asked: bool,
}

/// Watches one job, or one look.
struct Watcher<'a> {
    queue: &'a Queue,
    uri: DeviceUri,
    job: Option<u32>,
    /// It has asked for the work to stop, so the failure that follows is no fault.
    was_interrupted: Cell<bool>,
    /// The job was rendered for a model that is only a guess.
    is_guess: bool,
    was_stopped: bool,
}

pub fn run(queue: &Queue) {
    queue.sweep();
    let mut worker = Worker::new(queue);
    loop {
        let work = queue.next_work();
        if worker.uri != queue.config().uri {
            worker = Worker::new(queue);
        }
        let goes_on = match work {
            Work::Print { job_id } => worker.print(job_id) || !queue.close_if_retiring(),
            Work::Look => {
                worker.look();
                true
            }
            Work::Stop => false,
        };
        if !goes_on {
            return queue.sweep();
        }
    }
}

impl<'a> Worker<'a> {
    fn new(queue: &'a Queue) -> Self {
        let uri = queue.config().uri.clone();
        let knows_model = uri.model.is_some() || uri.address == Address::Virtual;
        Self { queue, uri, knows_model, was_asked: false }
    }

    fn watcher(&self, job: Option<u32>) -> Watcher<'a> {
        Watcher {
            queue: self.queue,
            uri: self.uri.clone(),
            job,
            was_interrupted: Cell::new(false),
            is_guess: false,
            was_stopped: false,
        }
    }

    fn profile(
        &mut self,
        patience: Option<Duration>,
        watcher: &mut Watcher<'_>,
    ) -> Result<Arc<Profile>, Failure> {
        let queue = self.queue;
        if !self.knows_model {
            let (profile, said) = delivery::identify(&self.uri, patience, watcher)?;
            // One that says nothing may only be stopped, so it is asked again before the next job.
            self.knows_model = profile.is_some() || !said.model.is_empty();
            self.was_asked = true;
            match profile {
                Some(profile) => queue.learn(&self.uri, profile),
                None => {
                    if self.knows_model {
                        queue.learn(&self.uri, model::likeliest(&said)?);
                    }
                    let taken_for = &queue.profile().id;
                    log::warn!(
                        "{}: its model is not known, so it is taken for {taken_for}",
                        queue.name
                    );
                }
            }
        }
        Ok(queue.profile())
    }

    fn look(&mut self) {
        let (started, queue, mut watcher) = (Instant::now(), self.queue, self.watcher(None));
        if !self.was_asked {
            // The status below reports what fails here.
            let _ = self.profile(Some(Duration::ZERO), &mut watcher);
        }
        let (profile, tray) = (queue.profile(), queue.spool.paper());
        let mut port = DevicePort::new(&self.uri, &profile).with_tray(&tray);
        match Session::new(&profile, &mut port, &mut watcher, Some(Duration::ZERO)).read_status() {
            Ok(status) => queue.update(|state| state.watch.note(&status, None)),
            // Someone else is printing on it, or it is no longer the one to look at.
            Err(DeliveryError::Busy(_) | DeliveryError::Cancelled) => {}
            Err(DeliveryError::TimedOut { cause, .. }) => queue.report_problem(&cause),
            Err(error) => queue.report_problem(&error.into()),
        }
        drop(port);
        queue.update(|state| {
            if state.config.uri == self.uri {
                state.watch.looked(started.elapsed());
            }
        });
    }

    /// Tells whether it ended the job. One that stays in the queue goes on from where it was.
    fn print(&mut self, id: u32) -> bool {
        let queue = self.queue;
        queue.state().watch.is_live = false;
        let start = |job: &mut Job| {
            job.state = JobState::Printing;
            job.started_at.get_or_insert_with(now);
        };
        let Ok(job) = queue.record(id, start) else { return true };
        let mut watcher = self.watcher(Some(id));
        let (state, message) = match self.attempt(&job, &mut watcher) {
            Ok(ending) => ending,
            Err(_) if queue.job(id).is_ok_and(|job| job.is_cancelling) => {
                (JobState::Cancelled, String::new())
            }
            Err(problem) => {
                watcher.put_off(id, &problem);
                return false;
            }
        };
        queue.update(|state| state.watch.printed());
        log::info!("{}: job {id}: {state:?}. {message}", queue.name);
        let _ = queue.record(id, |job| (job.state, job.message) = (state, message));
        true
    }

    /// How the job ended, and what there is to say about that.
    fn attempt(
        &mut self,
        job: &Job,
        watcher: &mut Watcher<'_>,
    ) -> Result<(JobState, String), Failure> {
        let (queue, tray) = (self.queue, self.queue.spool.paper());
        let profile = self.profile(None, watcher)?;
        watcher.is_guess = !self.knows_model;
        let Rendering { bytes, mut warnings } =
            match render::in_child(queue, job, Product::Commands, &|| watcher.is_cancelled()) {
                Ok(rendering) => rendering,
                Err(RenderError::Document(message)) => return Ok((JobState::Unprintable, message)),
                Err(RenderError::Interrupted(failure)) => return Err(failure),
            };
        // Its door may have had some already.
        warnings.extend(Some(job.message.clone()).filter(|message| !message.is_empty()));
        if bytes.is_empty() {
            warnings.push(BLANK_NOTICE.to_owned());
            return Ok((JobState::Completed, warnings.join("; ")));
        }
        let mut port = DevicePort::new(&self.uri, &profile).with_tray(&tray);
        let sheets = delivery::sheets(&profile, &bytes[..]);
        match Session::new(&profile, &mut port, watcher, None).deliver(sheets, job.progress) {
            Ok(progress) => {
                warnings.splice(..0, (progress.unconfirmed > 0).then(|| UNCONFIRMED.to_owned()));
                Ok((JobState::Completed, warnings.join("; ")))
            }
            Err(error @ (DeliveryError::KeepsFailing(_) | DeliveryError::Input(_))) => {
                Ok((JobState::Aborted, error.to_string()))
            }
            Err(error) => Err(error.into()),
        }
    }
}

impl Watcher<'_> {
    /// Whether to let go of the printer, and leave the job for later.
    fn must_yield(&self, state: &State, job: Option<&Job>) -> bool {
        let is_stuck = job.is_none() || state.watch.is_stuck();
        let is_yet_to_begin = job.is_some_and(|job| !job.has_begun());
        let is_ending = match state.tenure {
            Tenure::Serving => false,
            Tenure::Retiring | Tenure::Closed => is_stuck,
            Tenure::Stopping(since) => is_stuck || since.elapsed() >= GRACE,
        };
        is_ending
            || (state.config.uri != self.uri && (is_stuck || is_yet_to_begin))
            || (state.is_paused() && is_yet_to_begin)
    }

    /// Readies a job for another try.
    fn put_off(&self, id: u32, problem: &Failure) {
        let queue = self.queue;
        if !self.was_interrupted.get() {
            log::error!("{}: {problem}", queue.name);
            queue.report_problem(problem);
            let retry_at = Instant::now() + RETRY;
            while Instant::now() < retry_at && !self.is_cancelled() {
                std::thread::sleep(RETRY / 50);
            }
        }
        let is_paused = queue.state().is_paused();
        if is_paused || queue.job(id).is_ok_and(|job| job.is_cancelling) {
            let _ = queue.record(id, |job| match job.is_cancelling {
                true => job.state = JobState::Cancelled,
                false if job.has_begun() => {}
                false => job.state = JobState::Pending,
            });
        }
    }
}

impl Observer for Watcher<'_> {
    fn is_cancelled(&self) -> bool {
        let state = self.queue.state();
        let job = self.job.and_then(|id| state.job(id));
        let is_ended =
            self.job.is_some() && job.is_none_or(|job| job.is_cancelling || job.state.is_over());
        self.was_interrupted.update(|was| was || is_ended || self.must_yield(&state, job));
        self.was_interrupted.get()
    }

    fn may_begin(&mut self) -> bool {
        // A stopped printer does not say what it is, so it is asked again.
        let asks_again = self.is_guess && self.was_stopped;
        let may_begin = !asks_again && self.job.is_none_or(|id| self.queue.begin(id));
        self.was_interrupted.update(|was| was || !may_begin);
        may_begin
    }

    fn notice(&mut self, event: Event<'_>) {
        match (event, self.job) {
            (Event::Status(status), Some(_)) => {
                self.was_stopped |= status.obstacle().is_some_and(|why| why != Reason::Offline);
                self.queue.update(|state| state.watch.note(status, None))
            }
            (Event::Progress(progress), Some(id)) => {
                drop(self.queue.record(id, |job| job.progress = progress))
            }
            _ => {}
        }
    }
}
