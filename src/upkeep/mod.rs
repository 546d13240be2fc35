//! The rest of the manuals: what a printer says about itself, its stored settings and its logos.
//!
//! A [`Change`] is planned without a device, so that the user can be told what it will do, and is
//! then applied over an open `Session`.

pub mod logos;
pub mod plan;
pub mod settings;

use std::time::Duration;

use crate::command::Command;
use crate::delivery::Session;
use crate::model::{Dialect, LabelCommands, Profile, Upkeep};
use crate::options::MediaType;
use crate::process::failure::Failure;

/// A printer hears nothing while it writes its flash and restarts.
const DEAF_FOR: Duration = Duration::from_millis(1500);
const FLASH_BYTES_PER_SECOND: u32 = 8000;
const LONGEST_RESTART: Duration = Duration::from_secs(30);
const COUNTERS: [(&str, u8); 2] = [("Cuts", 99), ("Paper fed, km", 104)];

/// Commands that alter the printer.
pub struct Change {
    /// Completes "This will ...".
    pub description: String,
    pub commands: Vec<u8>,
}

pub fn lacks(profile: &Profile, what: &str) -> Failure {
    Failure::new(format!("the {} has no {what}", profile.title()))
}

impl Change {
    fn new<'a>(
        description: impl Into<String>,
        commands: impl IntoIterator<Item = Command<'a>>,
    ) -> Self {
        Self {
            description: description.into(),
            commands: commands.into_iter().flat_map(Command::to_bytes).collect(),
        }
    }

    pub fn writes_flash(&self, profile: &Profile) -> bool {
        crate::command::commands(profile.dialect, &self.commands)
            .any(|framed| framed.command.writes_flash())
    }

    /// Sends it and, if it wrote flash, waits until the printer is back.
    pub fn apply(&self, session: &mut Session<'_>) -> Result<(), Failure> {
        if session.profile().page_mode.is_some() {
            // Labels or a stored setting may have left it there, where it ignores most of these.
            session.tell(&Command::LeavePageMode.to_bytes())?;
        }
        session.tell(&self.commands)?;
        if self.writes_flash(session.profile()) {
            await_restart(session, self.commands.len())?;
        }
        Ok(())
    }
}

fn await_restart(session: &mut Session<'_>, bytes_written: usize) -> Result<(), Failure> {
    let was_answering = session.is_answering();
    log::info!("waiting for the printer");
    let writing = Duration::from_secs(bytes_written as u64) / FLASH_BYTES_PER_SECOND;
    if !session.await_restart(DEAF_FOR + writing, LONGEST_RESTART)? && was_answering {
        return Err(Failure::new("the printer has not come back")
            .with_hint("switch it off and on, then check the setting"));
    }
    Ok(())
}

/// What the printer says it is, as names and values. One that does not say gives none.
pub fn identity(session: &mut Session<'_>) -> Result<Vec<(&'static str, String)>, Failure> {
    let first = if session.profile().dialect == Dialect::Jcl { "Type" } else { "Maker" };
    let items = [(first, 66), ("Model", 67), ("Firmware", 65)]
        .map(|(name, item)| (name, Command::AskIdentity(item)));
    if session.profile().identity.answers { ask_each(session, &items) } else { Ok(Vec::new()) }
}

pub fn counters(session: &mut Session<'_>) -> Result<Vec<(&'static str, String)>, Failure> {
    ask_each(session, &COUNTERS.map(|(name, counter)| (name, Command::AskCounter(counter))))
}

fn ask_each(
    session: &mut Session<'_>,
    requests: &[(&'static str, Command<'_>)],
) -> Result<Vec<(&'static str, String)>, Failure> {
    let mut answers = Vec::new();
    for &(name, request) in requests {
        answers.extend(session.ask_text(request)?.map(|text| (name, text)));
    }
    Ok(answers)
}

pub fn calibration(profile: &Profile, media: MediaType) -> Result<Change, Failure> {
    let commands = match profile.labels.ok_or_else(|| lacks(profile, "label sensor"))? {
        LabelCommands::Mode => vec![Command::LabelMode, Command::CalibrateLabels],
        LabelCommands::PaperType => vec![
            Command::PaperType(if media == MediaType::BlackMark { 2 } else { 1 }),
            Command::LeavePageMode,
            Command::TestPrint([0, 4]),
        ],
        LabelCommands::Measuring => vec![Command::TestPrint([0, 64])],
    };
    Ok(Change::new("feed a few labels and store how they look to the sensor", commands))
}

pub fn factory_reset(profile: &Profile) -> Result<Change, Failure> {
    if !profile.has_upkeep(Upkeep::JclSettings) {
        return Err(lacks(profile, "command that restores its defaults"));
    }
    Ok(Change::new(
        "restore every stored setting, the serial line's too",
        [Command::JclSetting { code: b'D', value: &[] }],
    ))
}
