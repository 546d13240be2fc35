//! The settings that a printer keeps: their names, their values, and the commands for them.

use std::ops::RangeInclusive;

use crate::command::Command;
use crate::graphics::units::Mm;
use crate::model::{Flow, Profile, SerialSettings, Upkeep};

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
    pub(super) store: fn(&Request<'_>) -> Option<Vec<u8>>,
    /// The request for its value, and what the answer means.
    pub(super) read: Option<(Command<'static>, Meaning)>,
}

type Meaning = fn(&[u8]) -> Option<String>;

pub(super) struct Request<'a> {
    pub value: &'a str,
    pub profile: &'a Profile,
    /// As it will be once all the changes are made.
    pub line: SerialSettings,
}

impl Setting {
    /// It is read and written only in the printer's set-up mode, and applies when that ends.
    pub(super) fn needs_setup(&self) -> bool {
        self.upkeep == Upkeep::MemorySwitches
    }

    pub(super) fn sets_whole_line(&self) -> bool {
        self.upkeep == Upkeep::JclSettings && matches!(self.name, "baud" | "flow")
    }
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

/// The printer ignores mark settings while its sensor is off.
fn with_sensor(setting: Command<'_>) -> Option<Vec<u8>> {
    Some([Command::LabelMode.to_bytes(), setting.to_bytes()].concat())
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
            with_sensor(Command::MarkFormat([
                request.units(height, 4.0..=20.0)?,
                request.units(pitch, 40.0..=400.0)?,
            ]))
        },
        read: None,
    },
    Setting {
        name: "mark-offset",
        values: "0 to 400 mm past the mark",
        upkeep: Upkeep::MarkFormat,
        store: |request| {
            with_sensor(Command::MarkOffset(request.units(request.value, 0.0..=400.0)?))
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
