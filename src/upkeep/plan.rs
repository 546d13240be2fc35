//! Reads a printer's stored settings, and writes the ones that have to change.

use super::settings::{Request, Setting, of};
use super::{Change, DEAF_FOR, await_restart};
use crate::command::Command;
use crate::delivery::Session;
use crate::model::{Profile, SerialSettings};
use crate::process::failure::Failure;
use crate::text::keyword::either;

/// Checked changes, in an order that leaves the serial line for last.
pub struct Plan {
    steps: Vec<Step>,
    /// The serial line afterwards.
    pub line: SerialSettings,
}

struct Step {
    setting: &'static Setting,
    value: String,
    change: Change,
}

impl Setting {
    fn current(&self, session: &mut Session<'_>) -> Result<Option<String>, Failure> {
        let Some((request, meaning)) = self.read.filter(|_| session.is_answering()) else {
            return Ok(None);
        };
        Ok(session.ask(request)?.and_then(|answer| meaning(&answer)))
    }
}

/// Runs `work` in the set-up mode, which it is told whether the printer confirmed. Leaving that
/// mode restarts the printer.
fn in_setup<T>(
    session: &mut Session<'_>,
    work: impl FnOnce(&mut Session<'_>, bool) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let is_confirmed = session.ask(Command::EnterSetup)?.is_some();
    let result = work(session, is_confirmed);
    session.tell(&Command::LeaveSetup.to_bytes())?;
    result
}

/// Each of the model's settings, with its value where that can be read.
pub fn read_all(
    session: &mut Session<'_>,
) -> Result<Vec<(&'static Setting, Option<String>)>, Failure> {
    let (in_mode, others): (Vec<_>, Vec<_>) =
        of(session.profile()).partition(|setting| setting.needs_setup());
    let read = |session: &mut Session<'_>, settings: Vec<&'static Setting>, can_read: bool| {
        settings
            .into_iter()
            .map(|setting| Ok((setting, if can_read { setting.current(session)? } else { None })))
            .collect::<Result<Vec<_>, Failure>>()
    };
    let mut values = Vec::new();
    if !in_mode.is_empty() {
        values = in_setup(session, |session, can_read| read(session, in_mode, can_read))?;
        await_restart(session, 0)?;
    }
    Ok([values, read(session, others, true)?].concat())
}

impl Plan {
    /// `line` is the serial line as it is now.
    pub fn new(
        profile: &Profile,
        mut line: SerialSettings,
        wanted: &[(String, String)],
    ) -> Result<Self, Failure> {
        let value_of = |name: &str| {
            wanted
                .iter()
                .rfind(|(wanted, _)| wanted == name)
                .map(|(_, value)| value.to_ascii_lowercase())
        };
        if let Some((unknown, _)) =
            wanted.iter().find(|(name, _)| of(profile).all(|setting| setting.name != name))
        {
            let names: Vec<&str> = of(profile).map(|setting| setting.name).collect();
            let failure = super::lacks(profile, &format!("setting {unknown:?}"));
            return Err(if names.is_empty() {
                failure
            } else {
                failure.with_hint(format!("name {}", either(&names)))
            });
        }
        line.baud = value_of("baud").and_then(|baud| baud.parse().ok()).unwrap_or(line.baud);
        line.flow = value_of("flow").and_then(|flow| flow.parse().ok()).unwrap_or(line.flow);
        line.parity =
            value_of("parity").and_then(|parity| parity.parse().ok()).unwrap_or(line.parity);

        let mut steps = Vec::new();
        for (setting, value) in
            of(profile).filter_map(|setting| Some((setting, value_of(setting.name)?)))
        {
            let commands = (setting.store)(&Request { value: &value, profile, line });
            let commands = commands.ok_or_else(|| {
                Failure::new(format!(
                    "{} cannot be {value:?}: it takes {}",
                    setting.name, setting.values
                ))
            })?;
            let description = match setting.sets_whole_line() {
                true => format!("set baud to {} and flow to {}", line.baud, line.flow),
                false => format!("set {} to {value}", setting.name),
            };
            steps.push(Step { change: Change { description, commands }, setting, value });
        }
        Ok(Self { steps, line })
    }

    pub fn changes(&self) -> impl Iterator<Item = &Change> {
        self.steps.iter().map(|step| &step.change)
    }

    /// Gives a line about each setting. `loses_link` says that the printer will come back on other
    /// serial settings, where this session cannot hear it.
    pub fn apply(
        &self,
        session: &mut Session<'_>,
        loses_link: bool,
    ) -> Result<Vec<String>, Failure> {
        let (in_mode, others): (Vec<&Step>, Vec<&Step>) =
            self.steps.iter().partition(|step| step.setting.needs_setup());
        let (mut report, mut last_sent) = (Vec::new(), &[][..]);
        for step in others {
            let is_new = step.note_if_new(session, true, &mut report)?;
            if is_new
                && std::mem::replace(&mut last_sent, &step.change.commands) != step.change.commands
            {
                let is_last = loses_link && matches!(step.setting.name, "baud" | "flow");
                if is_last {
                    session.tell(&step.change.commands)?
                } else {
                    step.change.apply(session)?
                }
            }
        }
        if !in_mode.is_empty() {
            in_setup(session, |session, can_read| {
                // All are read first: the printer hears nothing while it writes.
                let mut writes = Vec::new();
                for step in in_mode {
                    if step.note_if_new(session, can_read, &mut report)? {
                        writes.push(&step.change.commands);
                    }
                }
                for commands in writes {
                    session.tell(commands)?;
                    session.rest(DEAF_FOR)?;
                }
                Ok(())
            })?;
            if !loses_link {
                await_restart(session, 0)?;
            }
        }
        Ok(report)
    }
}

impl Step {
    fn note_if_new(
        &self,
        session: &mut Session<'_>,
        can_read: bool,
        report: &mut Vec<String>,
    ) -> Result<bool, Failure> {
        let is_new = !can_read || self.setting.current(session)?.as_ref() != Some(&self.value);
        report.push(format!(
            "{}: {}{}",
            self.setting.name,
            self.value,
            if is_new { "" } else { " already, so not written" }
        ));
        Ok(is_new)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::profile;

    fn planned(model: &str, setting: &str) -> Result<Vec<u8>, String> {
        let (profile, (name, value)) = (profile(model), setting.split_once('=').unwrap());
        let plan = Plan::new(&profile, profile.serial, &[(name.to_owned(), value.to_owned())])
            .map_err(|failure| failure.message)?;
        Ok(plan.changes().flat_map(|change| change.commands.clone()).collect())
    }

    #[test]
    fn each_setting_has_the_bytes_that_its_manual_gives() {
        let cases: [(&str, &str, &[u8]); 19] = [
            ("bixolon-spp-r200ii", "density=110", b"\x1d\x28\x45\x0a\x00\x03\x0122222010"),
            ("bixolon-spp-r200ii", "density=90", b"\x1d\x28\x45\x0a\x00\x03\x0122222110"),
            ("bixolon-spp-r200ii", "speed=50", b"\x1d\x28\x45\x0a\x00\x03\x0122212222"),
            (
                "bixolon-spp-r200ii",
                "baud=19200",
                b"\x1d\x28\x45\x07\x00\x0b\x01\x31\x39\x32\x30\x30",
            ),
            ("bixolon-spp-r200ii", "parity=even", b"\x1d\x28\x45\x03\x00\x0b\x02\x32"),
            ("bixolon-spp-r200ii", "flow=xonxoff", b"\x1d\x28\x45\x03\x00\x0b\x03\x31"),
            (
                "bixolon-spp-r200ii",
                "mark-size=5x100",
                b"\x08LL\x1d\x28\x46\x05\x00\x70\x28\x00\x1f\x03",
            ),
            ("bixolon-spp-r200ii", "mark-offset=10", b"\x08LL\x1d\x28\x46\x04\x00\x02\x00\x50\x00"),
            ("bixolon-srp-q302", "power-saving=60", b"\x08\x5e\x50\x00\x01\x3c"),
            ("hprt-pptii-a", "baud=57600", b"\x1d\x78\x03"),
            ("cino-mp3200", "density=12", b"\x1b\x1b\x0a\x0c"),
            ("cino-mp3200", "sensor=mark", b"\x1b\x1b\x08\x01\x00"),
            ("cino-mp3200", "label-offset=-2.5", b"\x1b\x1b\x07-\x19"),
            ("cino-mp3200", "back-feed=on", b"\x1b\x1b\x0c\x02"),
            ("cino-mp3200", "start-mode=page", b"\x1b\x1b\x04\x01"),
            ("cino-mp3200", "power-off=30", b"\x1b\x1b\x09\x1e"),
            ("cino-mp3200", "radio-off=10", b"\x1b\x1b\x0d\x0a"),
            ("cino-mp3200", "baud=38400", b"\x1b\x1b\x00;0,0384,8,N,1,R,00,00,00"),
            ("cino-mp3200", "flow=xonxoff", b"\x1b\x1b\x00;0,0096,8,N,1,X,00,00,00"),
        ];
        for (model, setting, bytes) in cases {
            assert_eq!(planned(model, setting).as_deref(), Ok(bytes), "{model} {setting}");
        }
    }

    #[test]
    fn a_value_or_a_setting_that_the_model_lacks_is_refused() {
        assert_eq!(
            planned("cino-mp3200", "baud=57600").unwrap_err(),
            r#"baud cannot be "57600": it takes 9600, 19200 or 38400"#
        );
        assert_eq!(
            planned("wtp", "density=100").unwrap_err(),
            r#"the NEXY WTP has no setting "density""#
        );
    }
}
