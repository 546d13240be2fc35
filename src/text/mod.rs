//! Reads what people write: text in any encoding, the words of options, and TOML files.

pub mod charset;
pub mod keyword;
pub mod toml_file;
