//! One printer's jobs. A change is on the disk before anyone is told of it.
//!
//! A [`Queue`] guards its `state`. Its methods stand by what they are for: `printer` for the
//! printer's own settings and condition, `intake` for new jobs, and `course` for what then becomes
//! of them.

mod course;
mod intake;
mod printer;
mod state;

use std::io;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

pub use course::Work;
pub use printer::Urgency;
pub use state::{State, Tenure};
use tokio::sync::{Notify, watch};

use super::job::Job;
use super::spool::Spool;
use super::upload::UploadError;
use crate::config::{Limits, PrinterConfig};
use crate::failure::Failure;

#[derive(Debug, thiserror::Error)]
pub enum QueueError {
    #[error("the queue is full: it holds {0} jobs")]
    Full(u32),
    #[error("the server cannot store the job: {0}")]
    Disk(#[from] io::Error),
    #[error(transparent)]
    Upload(#[from] UploadError),
    #[error("the document is empty")]
    Empty,
    #[error("this printer does not take printer commands from the network")]
    Raw,
    #[error("the printer has been removed")]
    Removed,
    #[error("there is no job {0}")]
    NoSuchJob(u32),
    #[error("job {0} is over")]
    Over(u32),
    #[error("job {0} is closed")]
    Closed(u32),
    #[error("the document of job {0} is not kept")]
    NotKept(u32),
    #[error("a job holds one document")]
    SecondDocument,
}

impl QueueError {
    /// Whether the same job may be taken later.
    pub fn may_pass(&self) -> bool {
        matches!(self, Self::Full(_) | Self::Disk(_) | Self::Upload(UploadError::Disk(_)))
    }
}

pub struct Queue {
    pub name: String,
    pub spool: Spool,
    /// Held while writing, so that the disk sees changes in order and readers never wait for it.
    writing: Mutex<()>,
    state: Mutex<State>,
    /// Each change wakes the threads that wait on the one, and the tasks that wait on the other.
    changed: Condvar,
    changes: watch::Sender<()>,
    /// Hears when the model changes.
    news: Arc<Notify>,
}

impl Queue {
    pub fn open(
        name: &str,
        config: &PrinterConfig,
        limits: Limits,
        spool: Spool,
        news: &Arc<Notify>,
    ) -> Result<Self, Failure> {
        Ok(Self {
            name: name.to_owned(),
            state: Mutex::new(State::load(name, config, limits, &spool)?),
            spool,
            writing: Mutex::default(),
            changed: Condvar::new(),
            changes: watch::Sender::new(()),
            news: Arc::clone(news),
        })
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes the state, and wakes whoever waits for that.
    pub fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let result = change(&mut self.state());
        self.changed.notify_all();
        self.changes.send_replace(());
        result
    }

    pub fn changes(&self) -> watch::Receiver<()> {
        self.changes.subscribe()
    }

    /// Waits until `look` finds something.
    pub async fn until<T>(&self, mut look: impl FnMut() -> Option<T>) -> T {
        let mut changes = self.changes();
        loop {
            if let Some(found) = look() {
                return found;
            }
            let _ = changes.changed().await;
        }
    }

    pub fn config(&self) -> Arc<PrinterConfig> {
        Arc::clone(&self.state().config)
    }

    pub fn limits(&self) -> Limits {
        self.state().limits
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

    /// Changes only what is not stored of a job.
    pub fn amend<T>(&self, id: u32, change: impl FnOnce(&mut Job) -> T) -> Option<T> {
        let _writing = self.writing.lock();
        self.update(|state| state.jobs.get_mut(&id).map(change))
    }

    /// Makes a change known, and forgets the oldest jobs.
    fn publish(&self, job: Job) {
        let forgotten = self.update(|state| state.insert(job));
        forgotten.into_iter().for_each(|id| self.spool.remove_job(id));
    }
}
