//! One printer's jobs. A change is on the disk before anyone is told of it.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use uuid::Uuid;

use super::job::{Job, JobState, Settings, fresh_deadline, now, tidy};
use super::spool::{PrinterRecord, Spool};
use super::upload::{self, Packing, Upload};
use super::watch::{Condition, Watch};
use crate::command::starts_with_command;
use crate::config::{Limits, PrinterConfig};
use crate::failure::Failure;
use crate::link::Address;
use crate::model::{self, Profile};
use crate::options::{Entry, JobOptions, taken_by};

/// How long a client waits for a fresh look at the printer.
const LOOK_PATIENCE: Duration = Duration::from_millis(500);

#[derive(Debug, thiserror::Error)]
pub enum QueueError {
    #[error("the queue is full: it holds {0} jobs")]
    Full(u32),
    #[error("the server cannot store the job: {0}")]
    Disk(#[from] io::Error),
    #[error("the document has more than {0} MB")]
    TooLarge(u32),
    #[error("the document unpacks to more than {0} MB")]
    UnpacksTooLarge(u32),
    #[error("the upload was cut off: {0}")]
    CutOff(io::Error),
    #[error("the document cannot be unpacked: {0}")]
    BadCompression(io::Error),
    #[error("the document is empty")]
    Empty,
    #[error("this printer does not take printer commands from the network")]
    Raw,
    #[error("there is no job {0}")]
    NoSuchJob(u32),
    #[error("job {0} is over")]
    Over(u32),
    #[error("job {0} is closed")]
    Closed(u32),
    #[error("a job holds one document")]
    SecondDocument,
}

pub struct Queue {
    pub name: String,
    pub config: PrinterConfig,
    pub limits: Limits,
    pub spool: Spool,
    /// Held while writing, so that the disk sees changes in order and readers never wait for it.
    writing: Mutex<()>,
    state: Mutex<State>,
    changed: Condvar,
}

pub struct State {
    jobs: BTreeMap<u32, Job>,
    highest_id: u32,
    record: PrinterRecord,
    pub profile: Arc<Profile>,
    pub watch: Watch,
    pub service_name: String,
    pub stopping_since: Option<Instant>,
}

pub enum Work {
    Print { job_id: u32 },
    Look,
    Stop,
}

fn is_mobile(config: &PrinterConfig, profile: &Profile) -> bool {
    profile.has_battery() || matches!(config.uri.address, Address::Bluetooth { .. })
}

impl Queue {
    pub fn open(
        name: String,
        config: PrinterConfig,
        limits: Limits,
        spool: Spool,
    ) -> Result<Self, Failure> {
        let profile =
            Arc::new(model::load(config.uri.model.as_deref().unwrap_or(model::FALLBACK))?);
        let (record, (jobs, highest_id)) = (spool.load_printer()?, spool.load_jobs()?);
        let watch = Watch::new(!is_mobile(&config, &profile));
        let state = State {
            jobs,
            highest_id,
            record,
            profile,
            watch,
            service_name: name.clone(),
            stopping_since: None,
        };
        Ok(Self {
            name,
            config,
            limits,
            spool,
            writing: Mutex::default(),
            state: Mutex::new(state),
            changed: Condvar::new(),
        })
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes the state, and wakes whoever waits for that.
    pub fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let result = change(&mut self.state());
        self.changed.notify_all();
        result
    }

    pub fn profile(&self) -> Arc<Profile> {
        Arc::clone(&self.state().profile)
    }

    pub fn uuid(&self) -> Uuid {
        self.state().record.uuid
    }

    pub fn service_name(&self) -> String {
        self.state().service_name.clone()
    }

    pub fn defaults(&self) -> Settings {
        let state = self.state();
        let all = self.config.options.iter().cloned().chain(state.record.defaults.clone());
        taken_by(&state.profile, all)
    }

    /// Whether an option leaves this printer's clients anything to choose.
    pub fn offers(&self, entry: &Entry) -> bool {
        (self.config.allow_drawer || !entry.name.starts_with("Drawer"))
            && !entry.choices(&self.profile()).is_empty()
    }

    pub fn default_options(&self) -> JobOptions {
        let profile = self.profile();
        JobOptions::with(&profile, self.defaults()).unwrap_or_else(|_| JobOptions::new(&profile))
    }

    pub fn set_defaults(&self, defaults: BTreeMap<String, String>) -> Result<(), QueueError> {
        let _writing = self.writing.lock();
        let record = PrinterRecord { uuid: self.uuid(), defaults };
        self.spool.save_printer(&record)?;
        self.update(|state| (state.record, state.watch.configured_at) = (record, now()));
        Ok(())
    }

    pub fn condition(&self) -> Condition {
        let state = self.state();
        let unfinished = || state.jobs.values().filter(|job| !job.state.is_over());
        state.watch.condition(
            unfinished().count(),
            unfinished().any(|job| job.state == JobState::Printing),
        )
    }

    /// Has the worker look at an idle printer, if what is known of it is old, and waits a moment.
    pub fn freshen(&self) {
        let mut state = self.state();
        let is_busy = state
            .jobs
            .values()
            .any(|job| matches!(job.state, JobState::Pending | JobState::Printing));
        let is_mobile = is_mobile(&self.config, &state.profile);
        if !is_busy && state.watch.want_look(is_mobile) {
            self.changed.notify_all();
            if state.watch.last_look_took < LOOK_PATIENCE {
                drop(
                    self.changed.wait_timeout_while(state, LOOK_PATIENCE, |state| {
                        state.watch.is_look_wanted
                    }),
                );
            }
        }
    }

    pub fn await_first_look(&self, end: Instant) {
        let patience = end.saturating_duration_since(Instant::now());
        drop(
            self.changed
                .wait_timeout_while(self.state(), patience, |state| state.watch.is_look_wanted),
        );
    }

    pub fn identify(&self, user: &str, message: Option<&str>) {
        let call =
            tidy(&format!("{user} is looking for this printer. {}", message.unwrap_or_default()));
        log::info!("{}: {}", self.name, call.trim_end());
        self.state().watch.call = Some((Instant::now(), call));
    }

    /// The unfinished ones in the order they will print, then the others, latest first.
    pub fn jobs(&self) -> Vec<Job> {
        let (mut over, unfinished): (Vec<Job>, Vec<Job>) =
            self.state().jobs.values().cloned().partition(|job| job.state.is_over());
        over.sort_by_key(|job| std::cmp::Reverse((job.ended_at, job.id)));
        [unfinished, over].concat()
    }

    pub fn job(&self, id: u32) -> Result<Job, QueueError> {
        self.state().jobs.get(&id).cloned().ok_or(QueueError::NoSuchJob(id))
    }

    pub fn check_room(&self) -> Result<(), QueueError> {
        // The worker does not get to this while its printer is stuck.
        self.end_abandoned_jobs();
        self.check_length()
    }

    fn check_length(&self) -> Result<(), QueueError> {
        if self.condition().unfinished < self.limits.queue as usize {
            Ok(())
        } else {
            Err(QueueError::Full(self.limits.queue))
        }
    }

    pub fn receive(&self, packing: Packing, input: &mut dyn Read) -> Result<Upload, QueueError> {
        let upload = upload::store(self.spool.new_document()?, packing, input, &self.limits)?;
        if !self.config.allow_raw && starts_with_command(self.profile().dialect, &upload.start) {
            return Err(QueueError::Raw);
        }
        Ok(upload)
    }

    /// Receives an open job's document, and keeps the job open for as long as that takes.
    pub fn receive_for(
        &self,
        id: u32,
        packing: Packing,
        input: &mut dyn Read,
    ) -> Result<Upload, QueueError> {
        let set_deadline = |deadline| {
            let _writing = self.writing.lock();
            self.update(|state| {
                let job = state.jobs.get_mut(&id).filter(|job| job.state == JobState::Open);
                job.map(|job| job.deadline = deadline).ok_or(QueueError::Closed(id))
            })
        };
        set_deadline(None)?;
        let upload = self.receive(packing, input);
        set_deadline(fresh_deadline()).and(upload)
    }

    pub fn submit(&self, mut job: Job, document: Option<Upload>) -> Result<Job, QueueError> {
        let _writing = self.writing.lock();
        self.check_length()?;
        job.deadline = fresh_deadline();
        job.id = self.state().highest_id + 1;
        let job = self.store(job, document)?;
        log::info!(
            "{}: job {} {:?} from {:?} at {}",
            self.name,
            job.id,
            job.name,
            job.user,
            job.client
        );
        Ok(job)
    }

    /// Gives an open job its document, or closes it, or both.
    pub fn add_to(
        &self,
        id: u32,
        document: Option<Upload>,
        setting: Option<(String, String)>,
        close: bool,
    ) -> Result<Job, QueueError> {
        let _writing = self.writing.lock();
        let mut job = self.job(id)?;
        if job.state != JobState::Open {
            return Err(QueueError::Closed(id));
        }
        if job.bytes > 0 && document.is_some() {
            return Err(QueueError::SecondDocument);
        }
        job.settings.extend(setting);
        match (close, job.bytes > 0 || document.is_some()) {
            (true, true) => job.state = JobState::Pending,
            (true, false) => {
                (job.state, job.ended_at, job.message) =
                    (JobState::Aborted, Some(now()), "it has no document".to_owned())
            }
            (false, _) => {}
        }
        self.store(job, document)
    }

    fn store(&self, mut job: Job, document: Option<Upload>) -> Result<Job, QueueError> {
        let is_new = document.is_some();
        if let Some(document) = document {
            job.bytes = Some(document.bytes).filter(|bytes| *bytes > 0).ok_or(QueueError::Empty)?;
            document.file.persist(self.spool.document(job.id)).map_err(|failed| failed.error)?;
        }
        self.spool.save_job(&job).inspect_err(|_| {
            if is_new {
                self.spool.remove_document(job.id);
            }
        })?;
        self.publish(job.clone());
        Ok(job)
    }

    /// Makes a change known, and forgets the oldest jobs.
    fn publish(&self, job: Job) {
        let forgotten = self.update(|state| {
            state.highest_id = state.highest_id.max(job.id);
            state.jobs.insert(job.id, job);
            // The latest stays, so that no number is used twice.
            let over = state
                .jobs
                .values()
                .rev()
                .filter(|job| job.state.is_over())
                .skip(self.limits.history.max(1) as usize);
            let forgotten: Vec<u32> = over.map(|job| job.id).collect();
            state.jobs.retain(|id, _| !forgotten.contains(id));
            forgotten
        });
        forgotten.into_iter().for_each(|id| self.spool.remove_job(id));
    }

    /// For changes that have happened, whether or not the disk takes them.
    pub fn record(&self, id: u32, change: impl FnOnce(&mut Job)) -> Result<Job, QueueError> {
        let _writing = self.writing.lock();
        let mut job = self.job(id)?;
        if job.state.is_over() {
            return Err(QueueError::Over(id));
        }
        change(&mut job);
        job.ended_at = job.state.is_over().then(now);
        let mut saved = self.spool.save_job(&job);
        if job.state.is_over() {
            self.spool.remove_document(id);
            // On a full disk, that has made room.
            saved = saved.or_else(|_| self.spool.save_job(&job));
        }
        if let Err(error) = saved {
            log::error!("{}: cannot note the state of job {id}: {error}", self.name);
        }
        self.publish(job.clone());
        Ok(job)
    }

    pub fn cancel(&self, id: u32) -> Result<(), QueueError> {
        let cancel = |job: &mut Job| match job.state {
            JobState::Printing => job.is_cancelling = true,
            _ => job.state = JobState::Cancelled,
        };
        self.record(id, cancel).map(|_| log::info!("{}: job {id} is cancelled", self.name))
    }

    pub fn is_cancelling(&self, id: u32) -> bool {
        self.state().jobs.get(&id).is_none_or(|job| job.is_cancelling)
    }

    fn end_abandoned_jobs(&self) {
        let is_abandoned = |job: &Job| job.time_left().is_some_and(|left| left.is_zero());
        let abandoned: Vec<u32> =
            self.state().jobs.values().filter(|job| is_abandoned(job)).map(|job| job.id).collect();
        for id in abandoned {
            let _ = self.record(id, |job| {
                // Its client may have come back just now.
                if is_abandoned(job) {
                    (job.state, job.message) =
                        (JobState::Aborted, "it was never finished".to_owned());
                }
            });
        }
    }

    /// Sleeps until there is something to do.
    pub fn next_work(&self) -> Work {
        loop {
            self.end_abandoned_jobs();
            let state = self.state();
            let in_state = |wanted| state.jobs.values().find(move |job| job.state == wanted);
            if state.stopping_since.is_some() {
                return Work::Stop;
            }
            if let Some(job) = in_state(JobState::Printing).or(in_state(JobState::Pending)) {
                return Work::Print { job_id: job.id };
            }
            if state.watch.is_look_wanted {
                return Work::Look;
            }
            match state.jobs.values().filter_map(Job::time_left).min() {
                None => drop(self.changed.wait(state)),
                Some(left) => drop(self.changed.wait_timeout(state, left)),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::server::spool::StateFolder;

    /// An upload during which the queue is tidied.
    struct Slow<'a>(&'a Queue, &'a [u8]);

    impl Read for Slow<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.check_room().unwrap();
            self.1.read(buffer)
        }
    }

    #[test]
    fn an_open_job_ends_when_its_time_is_up_unless_its_document_is_arriving() {
        let folder = tempfile::tempdir().unwrap();
        let spool = StateFolder::open(folder.path()).unwrap().spool("till").unwrap();
        let config = PrinterConfig::new("tillroll://virtual/".parse().unwrap());
        let queue = Queue::open("till".to_owned(), config, Limits::default(), spool).unwrap();
        let job = || Job::new("tea", "waiter", [127, 0, 0, 1].into(), Vec::new());
        let ids = [(); 2].map(|()| queue.submit(job(), None).unwrap().id);
        queue.state().jobs.values_mut().for_each(|job| job.deadline = Some(Instant::now()));

        queue.receive_for(ids[0], Packing::None, &mut Slow(&queue, b"tea")).unwrap();
        queue.check_room().unwrap();
        assert_eq!(ids.map(|id| queue.job(id).unwrap().state), [JobState::Open, JobState::Aborted]);
    }
}
