//! How much may be on its way to the head.

use crate::delivery::line::Line;
use crate::delivery::parcel::Packing;

/// On a fast link to a printer that reports trouble by itself, this much may be unconfirmed.
const WIDE: usize = 32 << 10;
const LARGEST_PARCEL: usize = 4096;

pub struct Window {
    pub bytes: usize,
    pub packing: Packing,
}

impl Window {
    /// A narrow window fits the printer's buffer, so nothing overruns and a poll always gets in.
    pub fn of(line: &Line<'_>) -> Self {
        let is_wide = line.character().is_fast && line.profile.status.automatic;
        let bytes = if is_wide { WIDE } else { line.profile.head.buffer_bytes * 3 / 4 };
        let (size, reports) = ((bytes / 3).min(LARGEST_PARCEL), line.talk.commands().automatic);
        Self { bytes, packing: Packing { size, splits_bands: !is_wide, reports } }
    }
}
