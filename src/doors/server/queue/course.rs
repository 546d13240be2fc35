//! What becomes of a job in the queue: its turn, its end, and the end of its document.

use super::error::QueueError;
use super::guard::Queue;
use super::state::Tenure;
use crate::doors::server::job::{Job, JobState, now};

pub enum Work {
    Print { job_id: u32 },
    Look,
    Stop,
}

impl Queue {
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
        job.is_kept = saved.is_ok() && job.has_printed() && self.config().reprint_minutes > 0;
        if job.state.is_over() && !job.is_kept {
            self.spool.remove_document(id);
            // On a full disk, that has made room.
            saved = saved.or_else(|_| self.spool.save_job(&job));
        }
        if let Err(error) = saved {
            log::error!("{}: cannot note the state of job {id}: {error}", self.name);
        }
        self.publish(job.clone());
        if job.is_kept {
            self.drop_old_documents();
        }
        Ok(job)
    }

    pub fn cancel(&self, id: u32) -> Result<(), QueueError> {
        let cancel = |job: &mut Job| match job.state {
            JobState::Printing => job.is_cancelling = true,
            _ => job.state = JobState::Cancelled,
        };
        self.record(id, cancel).map(|_| log::info!("{}: job {id} is cancelled", self.name))
    }

    pub fn cancel_all(&self, is_meant: impl Fn(&Job) -> bool) {
        // The last first, so that none starts while the others are cancelled. One may just have ended.
        let jobs =
            self.jobs().into_iter().rev().filter(|job| !job.state.is_over() && is_meant(job));
        jobs.for_each(|job| drop(self.cancel(job.id)));
    }

    /// Stops waiting for a job, and gives its state. It never prints if it has not begun.
    pub fn stop_awaiting(&self, id: u32, why: &str) -> Option<JobState> {
        let settle = |job: &mut Job| match job.has_begun() {
            true => job.is_awaited = false,
            false => job.abort(why),
        };
        let recorded = self.record(id, settle).map(|job| job.state);
        let ended = self.amend(id, |job| {
            job.is_awaited = false;
            job.state
        });
        ended.or(recorded.ok())
    }

    /// The last word before a job's first byte goes to the printer.
    pub fn begin(&self, id: u32) -> bool {
        let begin = |job: &mut Job| {
            job.is_on_its_way |= job.state == JobState::Printing;
            job.state == JobState::Printing
        };
        self.amend(id, begin) == Some(true)
    }

    /// Deletes the kept documents that are too old, or too many.
    pub fn sweep(&self) {
        let _writing = self.writing.lock();
        self.drop_old_documents();
    }

    fn drop_old_documents(&self) {
        let mut state = self.state();
        let minutes = if state.tenure == Tenure::Closed { 0 } else { state.config.reprint_minutes };
        let since = now() - i64::from(minutes) * 60;
        let (mut room, mut dropped) = (u64::from(state.limits.reprint_mb) << 20, Vec::new());
        for job in state.jobs.values_mut().rev().filter(|job| job.is_kept) {
            // A time in the future comes of a clock that was set back.
            job.is_kept = job.ended_at.is_some_and(|end| end > since && end <= now())
                && job.bytes <= room
                && job.has_printed();
            match job.is_kept {
                true => room -= job.bytes,
                false => dropped.push(job.id),
            }
        }
        drop(state);
        dropped.into_iter().for_each(|id| self.spool.remove_document(id));
    }

    pub(super) fn end_abandoned_jobs(&self) {
        let is_abandoned = |job: &Job| job.time_left().is_some_and(|left| left.is_zero());
        let abandoned: Vec<u32> =
            self.state().jobs.values().filter(|job| is_abandoned(job)).map(|job| job.id).collect();
        for id in abandoned {
            let _ = self.record(id, |job| {
                // Its client may have come back just now.
                if is_abandoned(job) {
                    job.abort("it was never finished");
                }
            });
        }
    }

    /// Sleeps until there is something to do.
    pub fn next_work(&self) -> Work {
        loop {
            self.end_abandoned_jobs();
            let mut state = self.state();
            match (state.tenure, state.due_job()) {
                (Tenure::Stopping(_) | Tenure::Closed, _) => return Work::Stop,
                (_, Some(job)) => return Work::Print { job_id: job.id },
                (Tenure::Retiring, None) => {
                    state.tenure = Tenure::Closed;
                    return Work::Stop;
                }
                (Tenure::Serving, None) if state.watch.is_look_wanted => return Work::Look,
                (Tenure::Serving, None) => {}
            }
            match state.jobs.values().filter_map(Job::time_left).min() {
                None => drop(self.changed.wait(state)),
                Some(left) => drop(self.changed.wait_timeout(state, left)),
            }
        }
    }
}
