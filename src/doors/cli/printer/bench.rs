//! What the tasks share: a session with the printer, and consent before its flash is written.

use std::time::Duration;

use crate::command::Command;
use crate::delivery::{self, DevicePort, Progress, Session};
use crate::doors::cli::target::{Interrupt, Target, job_options};
use crate::doors::cli::{Outcome, prompt, say};
use crate::model::LabelCommands;
use crate::options::JobOptions;
use crate::process::failure::Failure;
use crate::render::encode::PageWriter;
use crate::upkeep::Change;

/// A resolved printer, and the flags that go with any task.
pub struct Bench {
    pub target: Target,
    pub yes: bool,
    pub patience: Duration,
}

impl Bench {
    pub fn with_session<T>(
        &self,
        work: impl FnOnce(&mut Session<'_>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let Target { uri, profile, .. } = &self.target;
        work(&mut Session::new(
            profile,
            &mut DevicePort::new(uri, profile),
            &mut Interrupt::new()?,
            Some(self.patience),
        ))
    }

    pub fn in_session<T>(
        &self,
        work: impl FnOnce(&mut Session<'_>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.with_session(|session| {
            session.open()?;
            work(session).inspect(|_| session.close())
        })
    }

    /// Sends what `write` makes as a job, so that it is confirmed like one.
    pub fn send(
        &self,
        settings: &[(&str, &str)],
        write: impl FnOnce(&PageWriter<'_>, &mut Vec<u8>),
    ) -> Outcome {
        let profile = &self.target.profile;
        let defaults =
            self.target.options.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let options = job_options(profile, defaults.chain(settings.iter().copied()))?;
        let (writer, mut stream) = (PageWriter::new(profile, &options), Vec::new());
        writer.set_up(false, &mut stream);
        if profile.labels == Some(LabelCommands::PaperType) {
            // With labels loaded, it starts in page mode.
            Command::LeavePageMode.write(&mut stream);
        }
        write(&writer, &mut stream);
        self.with_session(|session| {
            Ok(session
                .deliver(delivery::sheets(profile, &stream[..]), Progress::default())
                .map(drop)?)
        })
    }

    pub fn get_consent<'a>(&self, changes: impl IntoIterator<Item = &'a Change>) -> Outcome {
        let flashed =
            changes.into_iter().filter(|change| change.writes_flash(&self.target.profile));
        let mut deeds: Vec<&str> = flashed.map(|change| change.description.as_str()).collect();
        deeds.dedup();
        if deeds.is_empty() {
            return Ok(());
        }
        log::info!("this will {}", deeds.join(", and "));
        log::info!(
            "it writes to the printer's flash memory, which wears out beyond about ten writes a day"
        );
        if self.yes || prompt::confirm("Go on?", false)? {
            Ok(())
        } else {
            Err(Failure::new("nothing was written").with_hint("--yes answers for a script"))
        }
    }

    pub fn write(&self, changes: &[Change]) -> Outcome {
        self.get_consent(changes)?;
        self.in_session(|session| changes.iter().try_for_each(|change| change.apply(session)))
    }

    pub fn apply(&self, changes: &[Change]) -> Outcome {
        self.write(changes)?;
        say("Done.");
        Ok(())
    }

    pub fn defaults(&self) -> Result<JobOptions, Failure> {
        job_options(&self.target.profile, self.target.options.iter().cloned())
    }
}
