//! What a command does, for those who have to judge a stream without executing it.

use super::*;

impl Command<'_> {
    /// Puts ink in the line, the page or on the paper.
    pub fn makes_ink(&self) -> bool {
        use Command::*;
        matches!(
            self,
            Text(_)
                | Raster { .. }
                | Stripe { .. }
                | PrintGraphic
                | Barcode { .. }
                | Symbol { function: 81, .. }
                | PrintKeyedLogo(_)
                | PrintNumberedLogo(_)
                | TestPrint(_)
                | PrintDownload(_)
                | PrintKeyedDownload(_)
                | RunMacro(_)
                | Rectangle(_)
                | Circle(_)
                | Rule(_)
                | Other([GS, b'Q', ..] | [ESC, b'Z', ..])
        )
    }

    /// Only its length is known here, but it prints or moves the paper.
    pub fn may_change_paper_unseen(&self) -> bool {
        matches!(
            self,
            Self::Other(
                [ESC, b'K' | b'e' | b'Z', ..]
                    | [FS, b'2', ..]
                    | [GS, b'Q' | b'c' | b'k', ..]
                    | [GS, b'(', b'P' | b'Q', ..]
                    | [GS, b'(', b'L', _, _, _, 84 | 112 | 113, ..]
                    | [GS, b'8', b'L', _, _, _, _, _, 84 | 112 | 113, ..]
                    | [RS, b's' | b'G' | b'W', ..]
            )
        )
    }

    pub fn cuts(&self) -> bool {
        matches!(self, Self::FeedAndCut { .. } | Self::CutHere { .. })
    }

    pub fn opens_drawer(&self) -> bool {
        matches!(self, Self::Pulse(_) | Self::RealTimePulse(_))
    }

    pub fn beeps(&self) -> bool {
        matches!(self, Self::Beep(_) | Self::EpsonBeep(_) | Self::Other([DLE, DC4, 3, ..]))
    }

    pub fn writes_flash(&self) -> bool {
        use Command::*;
        matches!(
            self,
            CalibrateLabels
                | SetSwitch(_)
                | SetSerial { .. }
                | StoreBaud(_)
                | PowerSaving(_)
                | JclSetting { .. }
                | StoreKeyedLogo { .. }
                | StoreNumberedLogos { .. }
                | DeleteKeyedLogo(_)
                | DeleteKeyedLogos
                | TestPrint([_, 4 | 52 | 64])
                | Other([GS, b'i', _] | [GS, b'g', b'0', ..] | [FS, b'g', b'1', ..])
                | Other([GS, b'(', b'E', _, _, 3 | 5 | 7..=10 | 13 | 15 | 48 | 49 | 51, ..])
                | Other([GS, b'(', b'C', _, _, _, 0 | 1 | 6 | 48 | 49 | 54, ..])
                | Other([GS, b'(', b'M', _, _, 1 | 3 | 49 | 51, ..])
                | Other([FS, b'(', b'E', _, _, 60 | 62..=64, ..])
                | Other([GS, b'(', b'L', _, _, _, 65..=68, ..])
                | Other([GS, b'8', b'L', _, _, _, _, _, 65..=68, ..])
        )
    }

    /// The printer may ignore or lose what comes right after.
    pub fn deafens(&self) -> bool {
        self.writes_flash()
            || matches!(self, Self::EnterSetup | Self::LeaveSetup | Self::TestPrint(_))
    }

    /// It changes the printer beyond this job: its flash, its set-up mode or its power.
    pub fn alters_printer(&self) -> bool {
        self.deafens() || matches!(self, Self::Other([DLE, DC4, 2, ..] | [GS, b'(', b'E', ..]))
    }

    /// It makes the printer drop what it holds, which may be another till's receipt.
    pub fn empties_buffers(&self) -> bool {
        matches!(self, Self::Resume | Self::Other([DLE, ENQ, ..] | [DLE, DC4, 8, ..]))
    }
}
