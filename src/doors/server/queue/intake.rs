//! Takes jobs and their documents in.

use std::fs::File;
use std::io::Read;
use std::net::IpAddr;

use super::error::QueueError;
use super::guard::Queue;
use super::state::Tenure;
use crate::command::starts_with_command;
use crate::doors::server::job::{Job, JobState, Settings, fresh_deadline, now};
use crate::doors::server::upload::{self, Packing, Upload};

impl Queue {
    pub fn check_room(&self) -> Result<(), QueueError> {
        // The worker does not get to this while its printer is stuck.
        self.end_abandoned_jobs();
        self.check_length()
    }

    fn check_length(&self) -> Result<(), QueueError> {
        let state = self.state();
        match state.tenure {
            Tenure::Retiring | Tenure::Closed => Err(QueueError::Removed),
            _ if state.condition().unfinished < state.limits.queue as usize => Ok(()),
            _ => Err(QueueError::Full(state.limits.queue)),
        }
    }

    fn store_upload(&self, packing: Packing, input: &mut dyn Read) -> Result<Upload, QueueError> {
        Ok(upload::store(self.spool.new_document()?, packing, input, &self.limits())?)
    }

    /// Printer commands are refused here already if their start gives them away.
    pub fn receive(&self, packing: Packing, input: &mut dyn Read) -> Result<Upload, QueueError> {
        let upload = self.store_upload(packing, input)?;
        if !self.config().allow_raw && starts_with_command(self.profile().dialect, &upload.start) {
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
            let set =
                |job: &mut Job| (job.state == JobState::Open).then(|| job.deadline = deadline);
            self.amend(id, set).flatten().ok_or(QueueError::Closed(id))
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
        let Job { id, name, user, client, .. } = &job;
        log::info!("{}: job {id} {name:?} from {user:?} at {client}", self.name);
        Ok(job)
    }

    /// Queues a job whose document is at hand. What that may hold is checked when it is rendered.
    pub fn submit_whole(&self, job: Job, mut document: impl Read) -> Result<Job, QueueError> {
        self.check_room()?;
        let document = self.store_upload(Packing::None, &mut document)?;
        self.submit(Job { state: JobState::Pending, ..job }, Some(document))
    }

    /// Queues a kept document again, as a new job from `client`.
    pub fn reprint(&self, id: u32, user: &str, client: IpAddr) -> Result<Job, QueueError> {
        self.sweep();
        let first = Some(self.job(id)?).filter(|job| job.is_kept).ok_or(QueueError::NotKept(id))?;
        let document = File::open(self.spool.document(id)).or(Err(QueueError::NotKept(id)))?;
        let again = Job::new(&first.name, user, client, first.settings);
        let again = Job { is_from_till: first.is_from_till, is_reprint: true, ..again };
        self.submit_whole(again, document)
    }

    /// Gives an open job its document, or closes it, or both.
    pub fn add_to(
        &self,
        id: u32,
        document: Option<Upload>,
        settings: Settings,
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
        job.settings.extend(settings);
        match (close, job.bytes > 0 || document.is_some()) {
            (true, true) => job.state = JobState::Pending,
            (true, false) => {
                job.abort("it has no document");
                job.ended_at = Some(now());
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
}

#[cfg(test)]
mod tests {
    use std::io;
    use std::time::Instant;

    use super::*;
    use crate::config::{Limits, PrinterConfig};
    use crate::doors::server::spool::StateFolder;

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
        let queue = Queue::open("till", &config, Limits::default(), spool, &Default::default());
        let queue = queue.unwrap();
        let job = || Job::new("tea", "waiter", [127, 0, 0, 1].into(), Vec::new());
        let ids = [(); 2].map(|()| queue.submit(job(), None).unwrap().id);
        queue.state().jobs.values_mut().for_each(|job| job.deadline = Some(Instant::now()));

        queue.receive_for(ids[0], Packing::None, &mut Slow(&queue, b"tea")).unwrap();
        queue.check_room().unwrap();
        assert_eq!(ids.map(|id| queue.job(id).unwrap().state), [JobState::Open, JobState::Aborted]);
    }
}
