//! PPDs: a model's is made by [`generate`], and a queue's is read and brought up to date.

mod generate;
mod installed;
pub mod types;

pub use generate::generate;
pub use installed::{defaults, is_current, model_of, updated};

/// The maintenance commands that `commandtotillroll` serves.
pub const COMMANDS: &str = "PrintSelfTestPage ReportLevels ReportStatus";
const MODEL_KEY: &str = "*tillrollModel:";
/// An option's name and its keyword, where the two differ: `*Font` lists a PostScript printer's.
const RENAMED: (&str, &str) = ("Font", "TextFont");

/// What a PPD, and so a print dialog, calls an option.
pub fn keyword_of(option: &str) -> &str {
    if option.eq_ignore_ascii_case(RENAMED.0) { RENAMED.1 } else { option }
}

pub fn option_of(keyword: &str) -> &str {
    if keyword.eq_ignore_ascii_case(RENAMED.1) { RENAMED.0 } else { keyword }
}
