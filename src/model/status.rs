//! What a model can be asked about its state, and which bits of its answers mean something.

use std::collections::BTreeSet;

use serde::Deserialize;

use crate::text::keyword::keywords;

/// A profile's `[status]` table.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct StatusCommands {
    /// `DLE EOT`.
    pub real_time: bool,
    pub real_time_bits: DefinedBits,
    /// `GS a`.
    pub automatic: bool,
    pub automatic_bits: DefinedBits,
    /// The request whose answer proves that all before it was processed.
    pub in_order: Option<InOrderRequest>,
    /// `ESC v`.
    pub paper_sensor: bool,
    /// `DLE ENQ 1` is needed to go on after an error whose cause has been removed.
    pub resume: bool,
    /// `GS I b`.
    pub battery: bool,
    /// A card reader may send card data unasked.
    pub card_reader: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum InOrderRequest {
    #[serde(rename = "GS r")]
    Paper,
    #[serde(rename = "RS b")]
    Battery,
}

/// A bit, or a pair of bits, in the answers to `DLE EOT` and `GS a`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum StatusBit {
    /// The level of the drawer socket's pin 3.
    Drawer,
    Offline,
    /// It has paper again, and waits to be told to go on.
    RecoveryWait,
    Cover,
    /// Printing has stopped for want of paper.
    PaperStop,
    /// There is an error of some kind.
    Error,
    Jam,
    Cutter,
    /// An error that only switching off clears.
    Fault,
    /// An error that clears by itself: a hot head, or a cover that was opened while printing.
    Heat,
    NearEnd,
    PaperEnd,
}

/// The bits that a model's manual defines. Any other may have either value.
#[derive(Clone, Debug, Deserialize)]
#[serde(transparent)]
pub struct DefinedBits(pub BTreeSet<StatusBit>);

impl Default for DefinedBits {
    /// Those that most printers share.
    fn default() -> Self {
        use StatusBit::*;
        Self(
            [Drawer, Offline, Cover, PaperStop, Jam, Cutter, Fault, Heat, NearEnd, PaperEnd].into(),
        )
    }
}

keywords! {
    /// Which of its model's requests one printer is sent: a device URI's `status`.
    #[derive(Default)]
    pub enum StatusMode {
        #[default]
        Auto = "auto",
        /// Only `DLE EOT`, so no page is confirmed.
        RealTime = "realtime",
        None = "none",
    }
}

impl StatusCommands {
    pub fn limited_to(&self, mode: StatusMode) -> Self {
        let real_time_only = Self {
            automatic: false,
            in_order: None,
            paper_sensor: false,
            battery: false,
            ..self.clone()
        };
        match mode {
            StatusMode::Auto => self.clone(),
            StatusMode::RealTime => real_time_only,
            StatusMode::None => Self { real_time: false, resume: false, ..real_time_only },
        }
    }

    /// Whether a new roll is not enough for it to go on.
    pub fn waits_after_refill(&self) -> bool {
        self.resume && self.real_time_bits.0.contains(&StatusBit::RecoveryWait)
    }
}
