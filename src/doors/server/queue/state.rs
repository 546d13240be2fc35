//! All that changes about one printer and its jobs.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use crate::config::{Limits, PrinterConfig};
use crate::doors::server::job::{Job, JobState, Sighting};
use crate::doors::server::spool::{PrinterRecord, Spool};
use crate::doors::server::watch::{Condition, Watch};
use crate::link::Address;
use crate::model::{self, Profile};
use crate::process::failure::Failure;

pub struct State {
    pub(super) jobs: BTreeMap<u32, Job>,
    pub(super) highest_id: u32,
    pub(super) record: PrinterRecord,
    pub config: Arc<PrinterConfig>,
    pub limits: Limits,
    pub profile: Arc<Profile>,
    pub watch: Watch,
    /// For the jobs that came by IPP since the server started.
    pub sightings: BTreeMap<u32, Sighting>,
    pub service_name: String,
    /// While it is open.
    pub raw_port: Option<u16>,
    pub tenure: Tenure,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tenure {
    Serving,
    /// It has left the configuration, and prints what it has for as long as it can.
    Retiring,
    /// Its worker has ended.
    Closed,
    /// The server was told to stop at this time.
    Stopping(Instant),
}

/// The configured model, or else the one last found at this address.
pub(super) fn known_profile(
    config: &PrinterConfig,
    record: &PrinterRecord,
) -> Result<Profile, Failure> {
    if let Some(id) = &config.uri.model {
        return model::load(id);
    }
    let learnt = record.learnt.as_ref().filter(|learnt| learnt.uri == config.uri.to_string());
    // Its profile may have been deleted since.
    let learnt = learnt.and_then(|learnt| model::load(&learnt.model).ok());
    learnt.map_or_else(|| model::load(model::FALLBACK), Ok)
}

impl State {
    pub(super) fn load(
        name: &str,
        config: &PrinterConfig,
        limits: Limits,
        spool: &Spool,
    ) -> Result<Self, Failure> {
        let (record, (jobs, highest_id)) = (spool.load_printer()?, spool.load_jobs()?);
        let mut state = Self {
            jobs,
            highest_id,
            profile: Arc::new(known_profile(config, &record)?),
            record,
            config: Arc::new(config.clone()),
            limits,
            watch: Watch::new(false),
            sightings: BTreeMap::new(),
            service_name: name.to_owned(),
            raw_port: None,
            tenure: Tenure::Serving,
        };
        state.watch.is_look_wanted = !state.is_mobile();
        Ok(state)
    }

    pub fn is_mobile(&self) -> bool {
        self.profile.has_battery() || matches!(self.config.uri.address, Address::Bluetooth { .. })
    }

    pub fn is_paused(&self) -> bool {
        self.record.is_paused
    }

    pub fn job(&self, id: u32) -> Option<&Job> {
        self.jobs.get(&id)
    }

    pub fn sighted(&mut self) -> impl Iterator<Item = (&Job, &mut Sighting)> {
        self.sightings.iter_mut().filter_map(|(id, sighting)| Some((self.jobs.get(id)?, sighting)))
    }

    /// The job that is printing, or will next.
    pub fn due_job(&self) -> Option<&Job> {
        let in_state = |wanted| self.jobs.values().find(move |job| job.state == wanted);
        in_state(JobState::Printing).or(in_state(JobState::Pending).filter(|_| !self.is_paused()))
    }

    /// Whether the jobs have to wait for someone. A status from before they came does not count.
    pub fn is_held_up(&self) -> bool {
        match self.jobs.values().any(|job| job.state == JobState::Printing) {
            true => self.watch.is_stuck(),
            false => self.is_paused(),
        }
    }

    pub fn condition(&self) -> Condition {
        let unfinished = self.jobs.values().filter(|job| !job.state.is_over()).count();
        self.watch.condition(unfinished, self.due_job().is_some(), self.is_paused())
    }

    /// Gives the jobs that this pushes out of the history.
    pub(super) fn insert(&mut self, job: Job) -> Vec<u32> {
        self.highest_id = self.highest_id.max(job.id);
        self.jobs.insert(job.id, job);
        // The latest stays, so that no number is used twice.
        let over = self.jobs.values().rev().filter(|job| job.state.is_over() && !job.is_awaited);
        let forgotten: Vec<u32> =
            over.skip(self.limits.history.max(1) as usize).map(|job| job.id).collect();
        self.jobs.retain(|id, _| !forgotten.contains(id));
        self.sightings.retain(|id, _| self.jobs.contains_key(id));
        forgotten
    }
}
