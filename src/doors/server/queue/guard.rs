//! Shares a printer's state between its worker and the doors, and wakes those who wait on it.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use tokio::sync::{Notify, watch};

use super::error::QueueError;
use super::state::State;
use crate::config::{Limits, PrinterConfig};
use crate::doors::server::job::Job;
use crate::doors::server::spool::Spool;
use crate::process::failure::Failure;

pub struct Queue {
    pub name: String,
    pub spool: Spool,
    /// Tills' jobs wait here, so that they join the queue in the order that they ended.
    pub turn: tokio::sync::Mutex<()>,
    /// Held while writing, so that the disk sees changes in order and readers never wait for it.
    pub(super) writing: Mutex<()>,
    state: Mutex<State>,
    /// Each change wakes the threads that wait on the one, and the tasks that wait on the other.
    pub(super) changed: Condvar,
    changes: watch::Sender<()>,
    /// Hears when the model changes.
    pub(super) news: Arc<Notify>,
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
            turn: tokio::sync::Mutex::default(),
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
    pub(super) fn publish(&self, job: Job) {
        let forgotten = self.update(|state| state.insert(job));
        forgotten.into_iter().for_each(|id| self.spool.remove_job(id));
    }
}
