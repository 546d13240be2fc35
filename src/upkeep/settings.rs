//! The settings that a printer keeps: their names, their values, and the commands for them.

use std::ops::RangeInclusive;

use super::{Change, await_restart};
use crate::command::Command;
use crate::delivery::Session;
use crate::failure::Failure;
use crate::keyword::either;
use crate::model::{Flow, Profile, SerialSettings, Upkeep};
use crate::units::Mm;

/// Bits 3, 2 and 1 of memory switch 1, counted up from 000.
const DENSITIES: [&str; 8] = ["130", "120", "110", "150", "100", "140", "90", "80"];
/// Its bit 5.
const SPEEDS: [&str; 2] = ["90", "50"];
const PARITIES: [&str; 3] = ["none", "odd", "even"];
const FLOWS: [&str; 2] = ["dtrdsr", "xonxoff"];
const SWITCH_BAUDS: [&str; 7] = ["2400", "4800", "9600", "19200", "38400", "57600", "115200"];
const STEP_BAUDS: [&str; 5] = ["9600", "19200", "38400", "57600", "115200"];
/// Leaves a memory switch's bit as it is.
const KEEP: u8 = b'2';

pub struct Setting {
    pub name: &'static str,
    pub values: &'static str,
    upkeep: Upkeep,
    /// The command for a value, if it takes that.
    store: fn(&Request<'_>) -> Option<Vec<u8>>,
    /// The request for its value, and what the answer means.
    read: Option<(Command<'static>, fn(&[u8]) -> Option<String>)>,
}

struct Request<'a> {
    value: &'a str,
    profile: &'a Profile,
    /// As it will be once all the changes are made.
    line: SerialSettings,
}

impl Request<'_> {
    fn index_in(&self, words: &[&str]) -> Option<u8> {
        words.iter().position(|word| *word == self.value).map(|index| index as u8)
    }

    fn number(&self, range: RangeInclusive<u8>) -> Option<u8> {
        self.value.parse().ok().filter(|number| range.contains(number))
    }

    fn units(&self, millimetres: &str, range: RangeInclusive<f32>) -> Option<u16> {
        let length = Mm(millimetres.parse().ok().filter(|length| range.contains(length))?);
        Some(
            (self.profile.dpi().dots(length).0 * self.profile.head.units_per_row.unwrap_or(1))
                as u16,
        )
    }
}

fn bit(number: u8, place: u8) -> u8 {
    b'0' + (number >> place & 1)
}

fn serial(item: u8, value: &[u8]) -> Option<Vec<u8>> {
    Some(Command::SetSerial { item, value }.to_bytes())
}

/// The digits after the separator in an answer about the serial line.
fn serial_value(answer: &[u8]) -> Option<usize> {
    str::from_utf8(answer.rsplit(|&byte| byte == 0x1f).next()?).ok()?.parse().ok()
}

/// Some of a memory switch's bits, which come from the eighth to the first, as a number.
fn switch_bits(answer: &[u8], places: std::ops::Range<usize>) -> Option<usize> {
    usize::from_str_radix(str::from_utf8(answer.get(2..10)?.get(places)?).ok()?, 2).ok()
}

fn jcl(code: u8, value: &[u8]) -> Option<Vec<u8>> {
    Some(Command::JclSetting { code, value }.to_bytes())
}

/// One command holds the rate and the flow control.
fn jcl_line(request: &Request<'_>) -> Option<Vec<u8>> {
    let baud = Some(request.line.baud).filter(|baud| [9600, 19_200, 38_400].contains(baud))?;
    let flow = if request.line.flow == Flow::XonXoff { 'X' } else { 'R' };
    jcl(0, format!(";0,{:04},8,N,1,{flow},00,00,00", baud / 100).as_bytes())
}

static SETTINGS: &[Setting] = &[
    Setting {
        name: "density",
        values: "80, 90, ... 150 percent",
        upkeep: Upkeep::MemorySwitches,
        store: |request| {
            let bits = request.index_in(&DENSITIES)?;
            Some(
                Command::SetSwitch([
                    1,
                    KEEP,
                    KEEP,
                    KEEP,
                    KEEP,
                    KEEP,
                    bit(bits, 2),
                    bit(bits, 1),
                    bit(bits, 0),
                ])
                .to_bytes(),
            )
        },
        read: Some((Command::AskSwitch(1), |answer| {
            Some((*DENSITIES.get(switch_bits(answer, 5..8)?)?).to_owned())
        })),
    },
    Setting {
        name: "speed",
        values: "50 or 90 mm/s",
        upkeep: Upkeep::MemorySwitches,
        store: |request| {
            Some(
                Command::SetSwitch([
                    1,
                    KEEP,
                    KEEP,
                    KEEP,
                    bit(request.index_in(&SPEEDS)?, 0),
                    KEEP,
                    KEEP,
                    KEEP,
                    KEEP,
                ])
                .to_bytes(),
            )
        },
        read: Some((Command::AskSwitch(1), |answer| {
            Some((*SPEEDS.get(switch_bits(answer, 3..4)?)?).to_owned())
        })),
    },
    Setting {
        name: "baud",
        values: "a usual rate from 2400 to 115200",
        upkeep: Upkeep::MemorySwitches,
        store: |request| {
            request.index_in(&SWITCH_BAUDS).and_then(|_| serial(1, request.value.as_bytes()))
        },
        read: Some((Command::AskSerial(1), |answer| Some(serial_value(answer)?.to_string()))),
    },
    Setting {
        name: "parity",
        values: "none, odd or even",
        upkeep: Upkeep::MemorySwitches,
        store: |request| serial(2, &[b'0' + request.index_in(&PARITIES)?]),
        read: Some((Command::AskSerial(2), |answer| {
            Some((*PARITIES.get(serial_value(answer)?)?).to_owned())
        })),
    },
    Setting {
        name: "flow",
        values: "dtrdsr or xonxoff",
        upkeep: Upkeep::MemorySwitches,
        store: |request| serial(3, &[b'0' + request.index_in(&FLOWS)?]),
        read: Some((Command::AskSerial(3), |answer| {
            Some((*FLOWS.get(serial_value(answer)?)?).to_owned())
        })),
    },
    Setting {
        name: "mark-size",
        values: "the black mark's height and pitch in mm, from 4x40 to 20x400",
        upkeep: Upkeep::MarkFormat,
        store: |request| {
            let (height, pitch) = request.value.split_once('x')?;
            Some(
                Command::MarkFormat([
                    request.units(height, 4.0..=20.0)?,
                    request.units(pitch, 40.0..=400.0)?,
                ])
                .to_bytes(),
            )
        },
        read: None,
    },
    Setting {
        name: "mark-offset",
        values: "0 to 400 mm past the mark",
        upkeep: Upkeep::MarkFormat,
        store: |request| {
            Some(Command::MarkOffset(request.units(request.value, 0.0..=400.0)?).to_bytes())
        },
        read: None,
    },
    Setting {
        name: "power-saving",
        values: "off, or after 5 to 255 seconds",
        upkeep: Upkeep::PowerSaving,
        store: |request| {
            Some(
                Command::PowerSaving(if request.value == "off" {
                    [0, 20]
                } else {
                    [1, request.number(5..=255)?]
                })
                .to_bytes(),
            )
        },
        read: Some((Command::AskPowerSaving, |answer| match *answer {
            [_, on, seconds] => {
                Some(if on & 1 == 0 { "off".to_owned() } else { seconds.to_string() })
            }
            _ => None,
        })),
    },
    Setting {
        name: "baud",
        values: "a usual rate from 9600 to 115200",
        upkeep: Upkeep::StoredBaud,
        store: |request| Some(Command::StoreBaud(request.index_in(&STEP_BAUDS)?).to_bytes()),
        read: None,
    },
    Setting {
        name: "density",
        values: "0 to 15; 8 is normal",
        upkeep: Upkeep::JclSettings,
        store: |request| jcl(10, &[request.number(0..=15)?]),
        read: None,
    },
    Setting {
        name: "sensor",
        values: "gap or mark",
        upkeep: Upkeep::JclSettings,
        store: |request| jcl(8, &[request.index_in(&["gap", "mark"])?, 0]),
        read: None,
    },
    Setting {
        name: "label-offset",
        values: "-16 to 16 mm",
        upkeep: Upkeep::JclSettings,
        store: |request| {
            let offset: f32 =
                request.value.parse().ok().filter(|offset| (-16.0..=16.0).contains(offset))?;
            jcl(7, &[if offset < 0.0 { b'-' } else { b'+' }, (offset.abs() * 10.0).round() as u8])
        },
        read: None,
    },
    Setting {
        name: "back-feed",
        values: "off or on",
        upkeep: Upkeep::JclSettings,
        store: |request| jcl(12, &[1 + request.index_in(&["off", "on"])?]),
        read: None,
    },
    Setting {
        name: "start-mode",
        values: "standard or page",
        upkeep: Upkeep::JclSettings,
        store: |request| jcl(4, &[request.index_in(&["standard", "page"])?]),
        read: None,
    },
    Setting {
        name: "power-off",
        values: "after 1 to 255 idle minutes",
        upkeep: Upkeep::JclSettings,
        store: |request| jcl(9, &[request.number(1..=255)?]),
        read: None,
    },
    Setting {
        name: "radio-off",
        values: "after 1 to 255 idle minutes",
        upkeep: Upkeep::JclSettings,
        store: |request| jcl(13, &[request.number(1..=255)?]),
        read: None,
    },
    Setting {
        name: "baud",
        values: "9600, 19200 or 38400",
        upkeep: Upkeep::JclSettings,
        store: |request| request.index_in(&STEP_BAUDS).and_then(|_| jcl_line(request)),
        read: None,
    },
    Setting {
        name: "flow",
        values: "rtscts or xonxoff",
        upkeep: Upkeep::JclSettings,
        store: |request| request.index_in(&["rtscts", "xonxoff"]).and_then(|_| jcl_line(request)),
        read: None,
    },
];

pub fn of(profile: &Profile) -> impl Iterator<Item = &'static Setting> {
    SETTINGS.iter().filter(|setting| profile.has_upkeep(setting.upkeep))
}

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
    /// It is read and written only in the printer's set-up mode, and applies when that ends.
    fn needs_setup(&self) -> bool {
        self.upkeep == Upkeep::MemorySwitches
    }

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
            steps.push(Step {
                change: Change {
                    description: format!("set {} to {value}", setting.name),
                    commands,
                },
                setting,
                value,
            });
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
                let mut commands = Vec::new();
                for step in in_mode {
                    if step.note_if_new(session, can_read, &mut report)? {
                        commands.extend(&step.change.commands);
                    }
                }
                Ok(session.tell(&commands)?)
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
            ("bixolon-spp-r200ii", "mark-size=5x100", b"\x1d\x28\x46\x05\x00\x70\x28\x00\x1f\x03"),
            ("bixolon-spp-r200ii", "mark-offset=10", b"\x1d\x28\x46\x04\x00\x02\x00\x50\x00"),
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
