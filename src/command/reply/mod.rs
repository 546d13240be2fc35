//! What printers answer, and what their status bits mean.
//!
//! All answers share one channel. A [`Reader`] tells them apart, and a [`Condition`] is what the
//! status bytes among them add up to, with a [`Reason`] for each thing that is the matter.

mod condition;
mod reader;
mod reason;
#[cfg(test)]
mod tests;

pub use condition::{Condition, makes_sense};
pub use reader::{Due, Reader, Reply};
pub use reason::{Reason, Reasons};

/// Percent, from the answer to `RS b`: each step is a tenth.
pub fn battery_of_byte(byte: u8) -> Option<u8> {
    (0x30..=0x3a).contains(&byte).then(|| ((byte - 0x30) * 10).max(5))
}

/// Percent, from the answer to `GS I b`, which knows only full, high, middle and low.
pub fn battery_of_block(block: &[u8]) -> Option<u8> {
    let [0x37, 0x45, level @ 0x30..=0x34] = *block else { return None };
    Some([100, 70, 40, 10, 5][usize::from(level - 0x30)])
}
