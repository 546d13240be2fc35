//! What printers answer, and what their status bits mean.
//!
//! All answers share one channel. A [`Reader`] tells them apart by their fixed bits and drops the
//! rest unseen, which is how card data stays out of every log.

use std::collections::BTreeSet;

use crate::keyword::keywords;
use crate::model::{Dialect, Profile};

keywords! {
    /// A printer's condition, by its name in IPP.
    pub enum Reason {
        MediaEmpty = "media-empty",
        CoverOpen = "cover-open",
        MediaJam = "media-jam",
        CutterJam = "separation-cutter-jam",
        TooHot = "fuser-over-temp",
        /// An error that only switching off clears.
        Fault = "other",
        Offline = "offline",
        MediaLow = "media-low",
        BatteryLow = "battery-low",
    }
}

pub type Reasons = BTreeSet<Reason>;

impl Reason {
    pub fn stops_printing(self) -> bool {
        !matches!(self, Self::MediaLow | Self::BatteryLow)
    }

    /// With the severity that CUPS and IPP append.
    pub fn with_severity(self) -> String {
        let severity = match self {
            Self::Offline => "report",
            _ if self.stops_printing() => "error",
            _ => "warning",
        };
        format!("{self}-{severity}")
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::MediaEmpty => "the paper is out",
            Self::CoverOpen => "the cover is open",
            Self::MediaJam => "the paper is jammed",
            Self::CutterJam => "the cutter is jammed",
            Self::TooHot => "the head is too hot",
            Self::Fault => "the printer has a fault; switch it off and on",
            Self::Offline => "the printer is offline",
            Self::MediaLow => "the paper is nearly out",
            Self::BatteryLow => "the battery is low",
        }
    }
}

/// Each reason's bits in one status byte. The emulator writes from the same tables.
pub type StatusBits = &'static [(u8, Reason)];

/// `DLE EOT` 1 to 4.
pub const REAL_TIME_BITS: [StatusBits; 4] = [
    &[(0x08, Reason::Offline)],
    &[(0x04, Reason::CoverOpen), (0x20, Reason::MediaEmpty)],
    ERROR_BITS,
    &[(0x0c, Reason::MediaLow), (0x60, Reason::MediaEmpty)],
];
/// The first three bytes of automatic status.
pub const AUTOMATIC_BITS: [StatusBits; 3] =
    [&[(0x08, Reason::Offline), (0x20, Reason::CoverOpen)], ERROR_BITS, PAPER_BITS];
/// `GS r 1`, and Bixolon's `ESC v`.
pub const PAPER_BITS: StatusBits = &[(0x03, Reason::MediaLow), (0x0c, Reason::MediaEmpty)];
/// HPRT's `ESC v`.
pub const HPRT_SENSOR_BITS: StatusBits = &[
    (0x01, Reason::MediaLow),
    (0x42, Reason::CoverOpen),
    (0x04, Reason::MediaEmpty),
    (0x08, Reason::CutterJam),
    (0x20, Reason::TooHot),
];
const ERROR_BITS: StatusBits = &[
    (0x04, Reason::MediaJam),
    (0x08, Reason::CutterJam),
    (0x20, Reason::Fault),
    (0x40, Reason::TooHot),
];

pub fn reasons(bits: StatusBits, byte: u8) -> impl Iterator<Item = Reason> {
    bits.iter().filter(move |(mask, _)| byte & mask != 0).map(|(_, reason)| *reason)
}

pub fn status_byte(bits: StatusBits, reasons: &Reasons) -> u8 {
    bits.iter()
        .filter(|(_, reason)| reasons.contains(reason))
        .fold(0, |byte, (mask, _)| byte | mask)
}

/// Turns a `GS r 1` answer into [`PAPER_BITS`], or back: HPRT sets its low bits for enough paper.
pub fn paper_byte(dialect: Dialect, byte: u8) -> u8 {
    if dialect == Dialect::Hprt { byte ^ 0x03 } else { byte }
}

/// Percent, from the answer to `RS b`: each step is a tenth.
pub fn battery_of_byte(byte: u8) -> Option<u8> {
    (0x30..=0x3a).contains(&byte).then(|| ((byte - 0x30) * 10).max(5))
}

/// Percent, from the answer to `GS I b`, which knows only full, high, middle and low.
pub fn battery_of_block(block: &[u8]) -> Option<u8> {
    let [0x37, 0x45, level @ 0x30..=0x34] = *block else { return None };
    Some([100, 70, 40, 10, 5][usize::from(level - 0x30)])
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    RealTime(u8),
    Automatic([u8; 4]),
    /// The one-byte answer to an in-order request.
    Byte(u8),
    /// A longer answer, from its header to before its closing zero.
    Block(Vec<u8>),
}

/// The in-order answer that is due next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Due {
    /// The answer to `GS r`.
    Sensor,
    /// Any one byte that is no other kind of answer.
    Byte,
    /// A block that has at least this many bytes before its closing zero.
    Block(usize),
}

const XON: u8 = 0x11;
const XOFF: u8 = 0x13;
const LONGEST_BLOCK: usize = 128;

pub struct Reader {
    has_status_bytes: bool,
    has_card_reader: bool,
    state: State,
}

#[derive(Default)]
enum State {
    #[default]
    Between,
    Automatic(Vec<u8>),
    Block(Vec<u8>),
    Card,
}

impl Reader {
    pub fn new(profile: &Profile) -> Self {
        Self {
            has_status_bytes: profile.dialect != Dialect::Jcl,
            has_card_reader: profile.status.card_reader,
            state: State::Between,
        }
    }

    /// Takes the next byte from the printer, and gives an answer when that completes one.
    pub fn read(&mut self, byte: u8, due: Option<Due>) -> Option<Reply> {
        if byte == XON || byte == XOFF {
            return None;
        }
        let least = if let Some(Due::Block(least)) = due { Some(least) } else { None };
        match std::mem::take(&mut self.state) {
            State::Automatic(mut bytes) if byte & 0x90 == 0 => {
                bytes.push(byte);
                match bytes[..].try_into() {
                    Ok(whole) => return Some(Reply::Automatic(whole)),
                    Err(_) => self.state = State::Automatic(bytes),
                }
            }
            State::Block(bytes) if byte == 0 && bytes.len() >= least.unwrap_or(2) => {
                return Some(Reply::Block(bytes));
            }
            // A block that nobody asked for may be noise, which must not swallow real answers.
            State::Block(mut bytes)
                if bytes.len() < LONGEST_BLOCK && (least.is_some() || byte >= 0x1f) =>
            {
                bytes.push(byte);
                self.state = State::Block(bytes);
            }
            State::Card if byte == b'\n' => {}
            State::Card if matches!(byte, 0x02 | 0x03 | 0x0d | 0x1c | 0x20..=0x7f) => {
                self.state = State::Card;
            }
            _ => return self.begin(byte, due),
        }
        None
    }

    fn begin(&mut self, byte: u8, due: Option<Due>) -> Option<Reply> {
        // The card reader's printer sets no reserved bits, and sends card data as characters.
        let is_character = self.has_card_reader && (byte == 0x02 || byte >= 0x20);
        match byte {
            0x37 | 0x5f if matches!(due, Some(Due::Block(_))) => {
                self.state = State::Block(vec![byte])
            }
            _ if !self.has_status_bytes => return due.map(|_| Reply::Byte(byte)),
            0x37 | 0x5f if !is_character => self.state = State::Block(vec![byte]),
            _ if byte & 0x93 == 0x12
                && (!is_character || matches!(byte, 0x32 | 0x36 | 0x3a | 0x3e | 0x72 | 0x7e)) =>
            {
                return Some(Reply::RealTime(byte));
            }
            _ if byte & 0x93 == 0x10 && (!is_character || byte & 0x0f == 0x08) => {
                self.state = State::Automatic(vec![byte]);
            }
            _ if byte & 0x90 == 0 && due == Some(Due::Byte) && byte != 0x02 => {
                return Some(Reply::Byte(byte));
            }
            _ if is_character => self.state = State::Card,
            _ if byte & 0x90 == 0 => {
                // A sensor's two bits always agree.
                let is_sensor = matches!(byte & 0x0f, 0x00 | 0x03 | 0x0c | 0x0f);
                return (is_sensor || due == Some(Due::Byte)).then_some(Reply::Byte(byte));
            }
            _ => {}
        }
        None
    }
}
