//! Where each status bit stands in each answer. Reading and writing use the same tables.

use super::reason::{Reason, Reasons};
use crate::model::StatusBit::{self, *};
use crate::model::{DefinedBits, Dialect};

/// The bits in one byte of an answer.
type Layout = &'static [(u8, StatusBit)];

const ERRORS: Layout = &[(0x04, Jam), (0x08, Cutter), (0x20, Fault), (0x40, Heat)];
/// `GS r 1`, and Bixolon's `ESC v`.
const PAPER: Layout = &[(0x03, NearEnd), (0x0c, PaperEnd)];
/// `DLE EOT` 1 to 4.
const REAL_TIME: [Layout; 4] = [
    &[(0x04, Drawer), (0x08, Offline), (0x20, RecoveryWait)],
    &[(0x04, Cover), (0x20, PaperStop), (0x40, Error)],
    ERRORS,
    &[(0x0c, NearEnd), (0x60, PaperEnd)],
];
/// The first three bytes of automatic status.
const AUTOMATIC: [Layout; 3] = [&[(0x04, Drawer), (0x08, Offline), (0x20, Cover)], ERRORS, PAPER];
/// HPRT's `ESC v`.
const HPRT_SENSOR: Layout =
    &[(0x01, NearEnd), (0x42, Cover), (0x04, PaperEnd), (0x08, Cutter), (0x20, Heat)];
/// The bits that tell an answer to `DLE EOT` from other answers.
const REAL_TIME_MARK: u8 = 0x12;

/// What a printer's status bits say.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Condition {
    pub reasons: Reasons,
    /// The level of the drawer socket's pin 3.
    pub pin_is_high: bool,
    /// It may need `DLE ENQ 1` to go on.
    pub awaits_resume: bool,
}

fn bits_in(layout: Layout, byte: u8) -> impl Iterator<Item = StatusBit> {
    layout.iter().filter(move |(mask, _)| byte & mask != 0).map(|(_, bit)| *bit)
}

fn reason(bit: StatusBit) -> Option<Reason> {
    Some(match bit {
        Drawer => return None,
        Offline | RecoveryWait | Error => Reason::Offline,
        Cover => Reason::CoverOpen,
        PaperStop | PaperEnd => Reason::MediaEmpty,
        Jam => Reason::MediaJam,
        Cutter => Reason::CutterJam,
        Fault => Reason::Fault,
        Heat => Reason::TooHot,
        NearEnd => Reason::MediaLow,
    })
}

/// HPRT sets the low bits of `GS r 1` for enough paper.
fn reversed_bits(dialect: Dialect) -> u8 {
    if dialect == Dialect::Hprt { 0x03 } else { 0 }
}

fn sensor_layout(dialect: Dialect) -> Layout {
    if dialect == Dialect::Hprt { HPRT_SENSOR } else { PAPER }
}

/// Whether a printer can mean these answers to `DLE EOT` 1 to 4. Some give one byte to every
/// question, and so set only one of the two bits that each paper sensor has.
pub fn makes_sense(defined: &DefinedBits, answers: [u8; 4]) -> bool {
    let [.., paper] = answers;
    let is_canned = answers == [paper; 4] && paper != REAL_TIME_MARK;
    let mut sensors = REAL_TIME[3].iter().filter(|(_, bit)| defined.0.contains(bit));
    !is_canned && sensors.all(|&(mask, _)| [0, mask].contains(&(paper & mask)))
}

impl Condition {
    /// From the answers to `DLE EOT` 1 to 4.
    pub fn of_real_time(defined: &DefinedBits, answers: [u8; 4]) -> Self {
        Self::of_bytes(defined, &REAL_TIME, &answers)
    }

    pub fn of_automatic(defined: &DefinedBits, bytes: [u8; 4]) -> Self {
        Self::of_bytes(defined, &AUTOMATIC, &bytes)
    }

    /// From the answer to `GS r 1`.
    pub fn of_paper(dialect: Dialect, byte: u8) -> Self {
        Self::of_bits(bits_in(PAPER, byte ^ reversed_bits(dialect)))
    }

    /// From the answer to `ESC v`.
    pub fn of_sensor(dialect: Dialect, byte: u8) -> Self {
        Self::of_bits(bits_in(sensor_layout(dialect), byte))
    }

    fn of_bytes(defined: &DefinedBits, layouts: &[Layout], bytes: &[u8]) -> Self {
        let bits = layouts.iter().zip(bytes).flat_map(|(layout, byte)| bits_in(layout, *byte));
        Self::of_bits(bits.filter(|bit| defined.0.contains(bit)))
    }

    fn of_bits(bits: impl Iterator<Item = StatusBit>) -> Self {
        let mut condition = Self::default();
        for bit in bits {
            condition.reasons.extend(reason(bit));
            condition.pin_is_high |= bit == Drawer;
            condition.awaits_resume |= matches!(bit, RecoveryWait | Error | Cutter);
        }
        // The two share a bit, and the cover has one of its own.
        if condition.has(Reason::CoverOpen) {
            condition.reasons.remove(&Reason::TooHot);
        }
        condition
    }

    pub fn has(&self, reason: Reason) -> bool {
        self.reasons.contains(&reason)
    }

    pub fn is_stopped(&self) -> bool {
        self.reasons.iter().any(|reason| reason.stops_printing())
    }

    fn sets(&self, bit: StatusBit) -> bool {
        match bit {
            Drawer => self.pin_is_high,
            Offline => self.is_stopped(),
            RecoveryWait => self.awaits_resume,
            Error => [Jam, Cutter, Fault, Heat].into_iter().any(|error| self.sets(error)),
            _ => reason(bit).is_some_and(|reason| self.has(reason)),
        }
    }

    fn byte(&self, layout: Layout, is_defined: impl Fn(&StatusBit) -> bool) -> u8 {
        let set = layout.iter().filter(|(_, bit)| is_defined(bit) && self.sets(*bit));
        set.fold(0, |byte, (mask, _)| byte | mask)
    }

    /// The answer to `DLE EOT`, for a `question` of 1 to 4.
    pub fn real_time_byte(&self, defined: &DefinedBits, question: u8) -> u8 {
        let layout = REAL_TIME[usize::from(question) - 1];
        REAL_TIME_MARK | self.byte(layout, |bit| defined.0.contains(bit))
    }

    /// The bits of that answer which have no meaning on this model.
    pub fn reserved_bits(defined: &DefinedBits, question: u8) -> u8 {
        let layout = REAL_TIME[usize::from(question) - 1].iter();
        layout.filter(|(_, bit)| defined.0.contains(bit)).fold(0x6c, |free, (mask, _)| free & !mask)
    }

    pub fn automatic_bytes(&self, defined: &DefinedBits) -> [u8; 4] {
        let [first, second, third] =
            AUTOMATIC.map(|layout| self.byte(layout, |bit| defined.0.contains(bit)));
        [0x10 | first, second, third, 0x0f]
    }

    /// The answer to `GS r 1`.
    pub fn paper_byte(&self, dialect: Dialect) -> u8 {
        self.byte(PAPER, |_| true) ^ reversed_bits(dialect)
    }

    /// The answer to `GS r 2`.
    pub fn drawer_byte(&self) -> u8 {
        self.pin_is_high.into()
    }

    /// The answer to `ESC v`.
    pub fn sensor_byte(&self, dialect: Dialect) -> u8 {
        self.byte(sensor_layout(dialect), |_| true)
    }
}
