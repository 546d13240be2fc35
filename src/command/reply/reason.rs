//! The names for what can be the matter with a printer.

use std::collections::BTreeSet;

use crate::text::keyword::keywords;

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
