//! Finds dangerous commands inside the data of other commands.
//!
//! A printer acts on a real-time command wherever it stands. It acts on the others too once it has
//! refused the command around them, as it does with an image that comes in the middle of a line.

use super::*;

/// Whether the bytes start with a drawer pulse.
pub fn starts_pulse(bytes: &[u8]) -> bool {
    matches!(bytes, [ESC, b'p', 0 | 1 | 48 | 49, ..] | [DLE, DC4, 1, ..])
}

/// Whether the bytes start a command that may write flash, or switch the printer off.
pub fn starts_flash_write(dialect: Dialect, bytes: &[u8]) -> bool {
    match bytes {
        [FS, b'q', ..] | [FS, b'g', b'1', ..] | [FS, b'(', b'E', ..] | [GS, b'g', b'0', ..] => true,
        [GS, b'(', b'A' | b'C' | b'E' | b'L' | b'M', ..] | [GS, b'8', b'L', ..] => true,
        [DLE, DC4, 2, ..] => true,
        [BS, b'L', b'A', ..] | [BS, b'^', b'P', ..] => dialect == Dialect::Bixolon,
        [GS, b'i' | b'x', ..] => dialect == Dialect::Hprt,
        [ESC, ESC, ..] => dialect == Dialect::Jcl,
        _ => false,
    }
}

/// Adds the one dot that makes a command's first byte a letter.
pub fn disarm(first_byte: &mut u8) {
    *first_byte |= 0x40;
}

impl Command<'_> {
    /// How many of its last bytes are dots, which can change without changing its length.
    pub fn image_bytes(&self) -> usize {
        use Command::*;
        match *self {
            Raster { data, .. } | Stripe { data, .. } | Download { columns: data, .. } => {
                data.len()
            }
            StoreGraphic { data, .. } | KeyedDownload { data, .. } => data.len(),
            StoreKeyedLogo { data, .. } => data.len(),
            _ => 0,
        }
    }
}
