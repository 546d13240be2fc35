//! The printer's side of a queue: its configuration, model, defaults and condition.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use uuid::Uuid;

use super::error::QueueError;
use super::guard::Queue;
use super::state::{Tenure, known_profile};
use crate::command::reply::{Reason, Reasons};
use crate::config::{Limits, PrinterConfig};
use crate::delivery::Status;
use crate::doors::server::job::{Settings, now, options_of, tidy};
use crate::doors::server::spool::{Learnt, PrinterRecord};
use crate::doors::server::watch::{Condition, Watch};
use crate::link::DeviceUri;
use crate::model::Profile;
use crate::options::{Entry, JobOptions, taken_by};
use crate::process::failure::Failure;

/// How much a client needs the printer's present state.
#[derive(Clone, Copy)]
pub struct Urgency {
    /// What is older than this is looked at again.
    age: Duration,
    /// The same at most, for a printer that each look keeps awake.
    mobile_age: Duration,
    /// How long the client waits for that.
    patience: Duration,
}

impl Urgency {
    pub const DISPLAY: Self = Self {
        age: Duration::from_secs(1),
        mobile_age: Duration::MAX,
        patience: Duration::from_millis(500),
    };
    /// A till decides by the answer whether to print.
    pub const TILL: Self = Self {
        age: Duration::from_millis(100),
        mobile_age: Duration::from_secs(5),
        patience: Duration::from_millis(1500),
    };
}

impl Queue {
    pub fn profile(&self) -> Arc<Profile> {
        Arc::clone(&self.state().profile)
    }

    pub fn uuid(&self) -> Uuid {
        self.state().record.uuid
    }

    pub fn service_name(&self) -> String {
        self.state().service_name.clone()
    }

    /// Tells whether its worker had ended.
    pub fn reconfigure(&self, config: &PrinterConfig, limits: Limits) -> bool {
        self.update(|state| {
            let is_other_device = config.uri != state.config.uri;
            if *config != *state.config {
                (state.config, state.watch.configured_at) = (Arc::new(config.clone()), now());
            }
            // A named model's profile may have been edited. The configuration has just loaded it.
            if (is_other_device || config.uri.model.is_some())
                && let Ok(profile) = known_profile(config, &state.record)
            {
                state.profile = Arc::new(profile);
            }
            if is_other_device {
                state.watch = Watch::new(!state.is_mobile());
            }
            state.limits = limits;
            std::mem::replace(&mut state.tenure, Tenure::Serving) == Tenure::Closed
        })
    }

    pub fn retire(&self) {
        self.pass_tenure(Tenure::Serving, Tenure::Retiring);
    }

    /// Retires with no jobs left, and so writes nothing more in a folder that may be another's now.
    pub fn discard(&self) {
        let _writing = self.writing.lock();
        self.retire();
        self.update(|state| state.jobs.clear());
    }

    /// Tells whether it was retiring, and so is closed now.
    pub fn close_if_retiring(&self) -> bool {
        self.pass_tenure(Tenure::Retiring, Tenure::Closed)
    }

    fn pass_tenure(&self, from: Tenure, to: Tenure) -> bool {
        self.update(|state| (state.tenure == from).then(|| state.tenure = to).is_some())
    }

    pub fn stop(&self) {
        self.update(|state| state.tenure = Tenure::Stopping(Instant::now()));
    }

    fn change_record(&self, change: impl FnOnce(&mut PrinterRecord)) -> Result<(), QueueError> {
        let _writing = self.writing.lock();
        let mut record = self.state().record.clone();
        change(&mut record);
        if record != self.state().record {
            self.spool.save_printer(&record)?;
            self.update(|state| (state.record, state.watch.configured_at) = (record, now()));
        }
        Ok(())
    }

    /// Takes the model that was found at `uri`, and keeps it for when the printer is off.
    pub fn learn(&self, uri: &DeviceUri, profile: Profile) {
        let learnt = Learnt { uri: uri.to_string(), model: profile.id.clone() };
        if let Err(error) = self.change_record(|record| record.learnt = Some(learnt)) {
            log::error!("{}: cannot note its model: {error}", self.name);
        }
        self.update(|state| (state.config.uri == *uri).then(|| state.profile = Arc::new(profile)));
        self.news.notify_one();
    }

    /// Waits for the first look at a printer whose model is not configured.
    pub fn await_model(&self, end: Instant) {
        let patience = end.saturating_duration_since(Instant::now());
        drop(self.changed.wait_timeout_while(self.state(), patience, |state| {
            state.config.uri.model.is_none() && state.watch.is_look_wanted
        }));
    }

    /// The configuration's, and over those the web page's.
    pub fn defaults(&self) -> Settings {
        let state = self.state();
        let all = state.config.options.iter().cloned().chain(state.record.defaults.clone());
        taken_by(&state.profile, all)
    }

    pub fn default_options(&self) -> JobOptions {
        options_of(&self.profile(), self.defaults())
    }

    /// The defaults as they would be without the web page's.
    pub fn configured_options(&self) -> JobOptions {
        options_of(&self.profile(), self.config().options.clone())
    }

    pub fn has_own_defaults(&self) -> bool {
        !self.state().record.defaults.is_empty()
    }

    pub fn change_defaults(
        &self,
        change: impl FnOnce(&mut BTreeMap<String, String>),
    ) -> Result<(), QueueError> {
        self.change_record(|record| change(&mut record.defaults))
    }

    /// Whether an option leaves this printer's clients anything to choose.
    pub fn offers(&self, entry: &Entry) -> bool {
        (self.config().allow_drawer || !entry.name.starts_with("Drawer"))
            && !entry.choices(&self.profile()).is_empty()
    }

    /// A paused printer takes jobs and starts none. One that has begun is finished.
    pub fn set_paused(&self, is_paused: bool) -> Result<(), QueueError> {
        self.change_record(|record| record.is_paused = is_paused)?;
        self.state().watch.changed_at = now();
        log::info!("{}: {}", self.name, if is_paused { "paused" } else { "resumed" });
        Ok(())
    }

    pub fn condition(&self) -> Condition {
        self.state().condition()
    }

    pub fn report_problem(&self, problem: &Failure) {
        let offline = Status { reasons: Reasons::from([Reason::Offline]), ..Status::default() };
        self.update(|state| state.watch.note(&offline, Some(problem.message.clone())));
    }

    /// Has the worker look at an idle printer, if what is known of it is old, and waits a moment.
    pub fn freshen(&self, Urgency { age, mobile_age, patience }: Urgency) {
        let mut state = self.state();
        let mobile_age = state.is_mobile().then_some(mobile_age);
        if state.due_job().is_none() && state.watch.want_look(age, mobile_age) {
            self.changed.notify_all();
            if state.watch.last_look_took < patience {
                drop(
                    self.changed
                        .wait_timeout_while(state, patience, |state| state.watch.is_look_wanted),
                );
            }
        }
    }

    pub fn identify(&self, user: &str, message: Option<&str>) {
        let call =
            tidy(&format!("{user} is looking for this printer. {}", message.unwrap_or_default()));
        log::info!("{}: {}", self.name, call.trim_end());
        self.state().watch.call = Some((Instant::now(), call));
    }
}
