//! The settings of a serial line. A profile holds the printer's defaults; a URI overrides them.

use serde::Deserialize;

use crate::text::keyword::keywords;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct SerialSettings {
    pub baud: u32,
    pub flow: Flow,
    pub parity: Parity,
    pub stop_bits: StopBits,
}

keywords! {
    /// How the printer says that its buffer is full.
    pub enum Flow { None = "none", RtsCts = "rtscts", DtrDsr = "dtrdsr", XonXoff = "xonxoff" }
}

keywords! {
    pub enum Parity { None = "none", Odd = "odd", Even = "even" }
}

keywords! {
    pub enum StopBits { One = "1", Two = "2" }
}

impl Default for SerialSettings {
    /// What works on any cable: without flow control, `delivery` does the pacing.
    fn default() -> Self {
        Self { baud: 9600, flow: Flow::None, parity: Parity::None, stop_bits: StopBits::One }
    }
}

impl SerialSettings {
    pub fn bytes_per_second(&self) -> u32 {
        let parity = u32::from(self.parity != Parity::None);
        let second_stop = u32::from(self.stop_bits == StopBits::Two);
        (self.baud / (10 + parity + second_stop)).max(1)
    }
}
