//! Takes drawer pulses and flash writes out of a stream, and leaves the rest to print.

use std::collections::BTreeSet;

use crate::command::{Command, Framed, commands, hidden, mend};
use crate::model::Dialect;

#[derive(Clone, Copy, Debug)]
pub struct Allowed {
    pub drawer: bool,
    pub flash: bool,
    /// Whether an image or a code may spell what is not allowed, as when it is only redrawn.
    pub any_data: bool,
}

const DRAWER: &str = "a drawer pulse is left out: allow_drawer is off";
const FLASH: &str = "a command that changes the printer's memory is left out: allow_raw is off";
const UNKNOWN: &str = "an unknown printer command is left out: allow_raw is off";

/// Logs one warning for each kind of command that it takes out.
pub fn restrict(dialect: Dialect, stream: &[u8], allowed: Allowed) -> Vec<u8> {
    let mut stream = stream.to_vec();
    mend(dialect, &mut stream);
    let mut removed = BTreeSet::new();
    // What closes up around a removed command may be another.
    while let Some(cleaner) = allowed.pass(dialect, &stream, &mut removed) {
        stream = cleaner;
    }
    removed.iter().for_each(|warning| log::warn!("{warning}"));
    stream
}

impl Allowed {
    /// `None`: there was nothing to take out.
    fn pass(
        self,
        dialect: Dialect,
        stream: &[u8],
        removed: &mut BTreeSet<&'static str>,
    ) -> Option<Vec<u8>> {
        let (mut kept, mut rest) = (Vec::with_capacity(stream.len()), stream);
        let mut has_disarmed = false;
        for Framed { command, bytes } in commands(dialect, stream) {
            let (start, dots) = (kept.len(), bytes.len() - command.image_bytes());
            kept.extend_from_slice(bytes);
            let mut objection = self.objection(dialect, &command);
            for at in (1..bytes.len()).filter(|_| !self.any_data) {
                // Only a sequence in an image can be read as running on into the next command.
                let seen = if at >= dots { &rest[at..] } else { &bytes[at..] };
                match self.objection_to_start(dialect, seen) {
                    Some(_) if at >= dots => {
                        hidden::disarm(&mut kept[start + at]);
                        has_disarmed = true;
                    }
                    found => objection = objection.or(found),
                }
            }
            if let Some(objection) = objection {
                removed.extend(objection_warning(&command, objection));
                kept.truncate(start);
            }
            rest = &rest[bytes.len()..];
        }
        if has_disarmed {
            // Ordinary pictures hold such bytes by chance, so this is no warning.
            log::info!("a dot is added to an image wherever its data spelt a forbidden command");
        }
        (kept != stream).then_some(kept)
    }

    fn objection(self, dialect: Dialect, command: &Command<'_>) -> Option<&'static str> {
        match command {
            _ if command.opens_drawer() && !self.drawer => Some(DRAWER),
            _ if command.alters_printer() && !self.flash => Some(FLASH),
            // An Epson only chooses a sheet by it. An HPRT stores it, and waits for labels from then on.
            Command::PaperType(_) if dialect == Dialect::Hprt && !self.flash => Some(FLASH),
            // A maker's own command may do anything.
            Command::Unknown(_) if !self.flash => Some(UNKNOWN),
            // It could finish a real-time pulse that the command before it began.
            Command::Unknown([_]) if !self.drawer => Some(UNKNOWN),
            _ => None,
        }
    }

    fn objection_to_start(self, dialect: Dialect, bytes: &[u8]) -> Option<&'static str> {
        let drawer = (!self.drawer && hidden::starts_pulse(bytes)).then_some(DRAWER);
        drawer.or((!self.flash && hidden::starts_flash_write(dialect, bytes)).then_some(FLASH))
    }
}

/// A stray control byte does nothing, so nobody misses it.
fn objection_warning(command: &Command<'_>, objection: &'static str) -> Option<&'static str> {
    (!matches!(command, Command::Unknown([_]))).then_some(objection)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    const NOTHING: Allowed = Allowed { drawer: false, flash: false, any_data: false };

    #[test]
    fn only_what_is_not_allowed_is_taken_out() {
        let (text, pulse, logo) =
            (&b"\x1b@Soup\n"[..], &b"\x1bp\0\x19\xfa"[..], &b"\x1cq\x01\x01\0\x01\0ABCDEFGH"[..]);
        let stream = [text, pulse, logo, b"\x10\x14\x01\0\x01"].concat();
        let left =
            |drawer, flash| restrict(Dialect::Epson, &stream, Allowed { drawer, flash, ..NOTHING });
        assert_eq!(left(true, true), stream);
        assert_eq!(left(false, true), [text, logo].concat());
        assert_eq!(left(true, false), [text, pulse, b"\x10\x14\x01\0\x01"].concat());
        assert_eq!(left(false, false), text);
    }

    #[test]
    fn an_image_keeps_its_size_and_gains_a_dot_for_each_hidden_command() {
        let image = |data| Command::Raster { mode: 0, stride: 4, data }.to_bytes();
        assert_eq!(
            restrict(Dialect::Epson, &image(b"\x10\x14\x01\0\x1bp\0\x19\x1cq\x01\xff"), NOTHING),
            image(b"\x50\x14\x01\0\x5bp\0\x19\x5cq\x01\xff")
        );
    }

    #[test]
    fn a_bar_code_whose_digits_spell_a_pulse_stays_where_it_is_redrawn() {
        let code =
            Command::Barcode { kind: 73, data: b"{C\x14\x1a\x0c\x10\x14\x01\x1e" }.to_bytes();
        assert_eq!(restrict(Dialect::Epson, &code, Allowed { any_data: true, ..NOTHING }), code);
        assert_eq!(restrict(Dialect::Epson, &code, NOTHING), b"");
    }

    #[test]
    fn a_paper_type_is_taken_out_where_it_would_be_stored() {
        let stream = b"\x1bc0\x01Soup\n";
        assert_eq!(restrict(Dialect::Hprt, stream, NOTHING), b"Soup\n");
        assert_eq!(restrict(Dialect::Epson, stream, NOTHING), stream);
    }

    #[test]
    fn a_short_pulse_is_not_completed_behind_its_back() {
        assert_eq!(restrict(Dialect::Epson, b"Soup\n\x1bp\0", NOTHING), b"Soup\n");
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn no_pulse_is_left_anywhere(
            stream in proptest::collection::vec(proptest::sample::select(&b"\x10\x14\x01\x1b\x1dp\0J*h"[..]), 0..40),
            flash: bool,
        ) {
            let left = restrict(Dialect::Epson, &stream, Allowed { flash, ..NOTHING });
            prop_assert!(!left.windows(3).any(|bytes| bytes == b"\x10\x14\x01"));
            prop_assert!(!commands(Dialect::Epson, &left).any(|framed| framed.command.opens_drawer()));
        }
    }
}
