//! The printers' language: the only place where commands are bytes.
//!
//! A [`Command`] writes itself and is read back by [`commands`], which finds the boundaries in
//! any till's stream. [`reply`] reads what printers answer, and [`real_time`] knows the sequences
//! that they act on even inside other commands. [`classify`] tells a till's stream from text.

mod effects;
mod framing;
pub mod hidden;
mod mend;
pub mod real_time;
mod recognise;
pub mod reply;
#[cfg(test)]
mod tests;
mod variable;

pub use framing::{Framed, commands};
pub use mend::{lacks_data, mend, mend_end};
pub use recognise::{Kind, classify, starts_with_command};

use crate::model::{CutCommand, Dialect, InOrderRequest};

const EOT: u8 = 0x04;
const ENQ: u8 = 0x05;
const BS: u8 = 0x08;
const HT: u8 = 0x09;
const LF: u8 = 0x0a;
const FF: u8 = 0x0c;
const CR: u8 = 0x0d;
const SO: u8 = 0x0e;
const DLE: u8 = 0x10;
const DC4: u8 = 0x14;
const CAN: u8 = 0x18;
const ESC: u8 = 0x1b;
const FS: u8 = 0x1c;
const GS: u8 = 0x1d;
const RS: u8 = 0x1e;

/// Rows in a full-density `ESC *` stripe, and the mode that selects it.
pub const STRIPE_ROWS: usize = 24;
pub const STRIPE_MODE: u8 = 33;

/// The fixed-size tail of a command, low byte first.
trait Argument: Sized {
    fn write(&self, out: &mut Vec<u8>);
    fn read(bytes: &[u8]) -> Option<Self>;
}

macro_rules! integer_arguments {
    ($($integer:ty),+) => {$(
        impl Argument for $integer {
            fn write(&self, out: &mut Vec<u8>) {
                out.extend(self.to_le_bytes());
            }

            fn read(bytes: &[u8]) -> Option<Self> {
                bytes.try_into().ok().map(Self::from_le_bytes)
            }
        }
    )+};
}
integer_arguments!(u8, u16, i16);

impl<T: Argument, const N: usize> Argument for [T; N] {
    fn write(&self, out: &mut Vec<u8>) {
        self.iter().for_each(|part| part.write(out));
    }

    fn read(bytes: &[u8]) -> Option<Self> {
        let parts: Option<Vec<T>> = bytes.chunks(size_of::<T>()).map(T::read).collect();
        parts?.try_into().ok()
    }
}

/// Declares [`Command`]. A fixed command's bytes stand once and serve both directions.
macro_rules! declare_commands {
    (
        plain { $($(#[$plain_doc:meta])* $plain:ident = $bytes:expr,)+ }
        fixed { $($(#[$fixed_doc:meta])* $fixed:ident($argument:ty) = $prefix:expr,)+ }
        variable { $($variable:tt)+ }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Command<'a> {
            $($(#[$plain_doc])* $plain,)+
            $($(#[$fixed_doc])* $fixed($argument),)+
            $($variable)+
        }

        impl<'a> Command<'a> {
            pub fn write(&self, out: &mut Vec<u8>) {
                match self {
                    $(Self::$plain => out.extend($bytes),)+
                    $(Self::$fixed(argument) => {
                        out.extend($prefix);
                        argument.write(out);
                    })+
                    _ => variable::write(self, out),
                }
            }

            /// `bytes` is exactly one command.
            fn read(dialect: Dialect, bytes: &'a [u8]) -> Self {
                $(if bytes == $bytes {
                    return Self::$plain;
                })+
                $(if let Some(argument) = bytes.strip_prefix(&$prefix).and_then(Argument::read) {
                    return Self::$fixed(argument);
                })+
                variable::read(dialect, bytes).unwrap_or(Self::Other(bytes))
            }
        }
    };
}

declare_commands! {
    plain {
        Initialize = [ESC, b'@'],
        Tab = [HT],
        LineFeed = [LF],
        /// Prints the page and leaves page mode; on labels, also seeks the next.
        FormFeed = [FF],
        DefaultLineSpacing = [ESC, b'2'],
        EnterPageMode = [ESC, b'L'],
        LeavePageMode = [ESC, b'S'],
        /// Prints the page and keeps it.
        PrintPage = [ESC, FF],
        /// On Bixolon printers this empties the receive buffer too.
        ClearPage = [CAN],
        PrintGraphic = [GS, b'(', b'L', 2, 0, 48, 50],
        SeekLabel = [GS, FF],
        LabelMode = [BS, b'L', b'L'],
        ReceiptMode = [BS, b'L', b'R'],
        /// Starts or ends a macro's definition.
        Macro = [GS, b':'],
        /// Bytes above 127 pair up into Chinese, Japanese or Korean.
        EnterTwoByteMode = [FS, b'&'],
        LeaveTwoByteMode = [FS, b'.'],
        /// Goes on after a cleared cutter jam.
        Resume = [DLE, ENQ, 1],
        AskPaperSensor = [ESC, b'v'],
        AskBatteryBlock = [GS, b'I', b'b'],
        AskBatteryByte = [RS, b'b'],
        CalibrateLabels = [BS, b'L', b'A'],
        EnterSetup = [GS, b'(', b'E', 3, 0, 1, b'I', b'N'],
        /// Restarts the printer.
        LeaveSetup = [GS, b'(', b'E', 4, 0, 2, b'O', b'U', b'T'],
        AskPowerSaving = [BS, b'^', b'P', 1],
        AskLogoKeys = [GS, b'(', b'L', 4, 0, 48, 64, b'K', b'C'],
        /// Answers one block of [`Command::AskLogoKeys`].
        Acknowledge = [0x06],
        DeleteKeyedLogos = [GS, b'(', b'L', 5, 0, 48, 65, b'C', b'L', b'R'],
    }
    fixed {
        /// Prints the line and feeds, in vertical motion units.
        Feed(u8) = [ESC, b'J'],
        FeedLines(u8) = [ESC, b'd'],
        LineSpacing(u8) = [ESC, b'3'],
        /// Units to the inch, across and along.
        MotionUnits([u8; 2]) = [GS, b'P'],
        LeftMargin(u16) = [GS, b'L'],
        PrintWidth(u16) = [GS, b'W'],
        Align(u8) = [ESC, b'a'],
        MoveTo(u16) = [ESC, b'$'],
        MoveBy(i16) = [ESC, b'\\'],
        MoveDownTo(u16) = [GS, b'$'],
        MoveDownBy(i16) = [GS, b'\\'],
        /// Left, top, width and height.
        PageArea([u16; 4]) = [ESC, b'W'],
        /// Quarter turns anticlockwise.
        PageDirection(u8) = [ESC, b'T'],
        /// Left, top, width and height.
        Rectangle([u16; 4]) = [ESC, b'm'],
        /// The centre, then the radius.
        Circle([u16; 3]) = [ESC, b'o'],
        /// The thickness, then both ends' positions as words.
        Rule([u8; 9]) = [ESC, b'l'],
        RepeatPage(u8) = [RS, b'p'],
        MeasureLabels(u8) = [RS, b'm'],
        /// 0 is a roll, 1 and 2 are labels.
        PaperType(u8) = [ESC, b'c', b'0'],
        /// 0 to 15.
        Density(u8) = [GS, b'(', b'K', 2, 0, 49],
        /// The pin, then the times on and off in steps of 2 ms.
        Pulse([u8; 3]) = [ESC, b'p'],
        RealTimePulse([u8; 2]) = [DLE, DC4, 1],
        /// How often, then how long, each from 1 to 9.
        Beep([u8; 2]) = [ESC, b'B'],
        /// How often, the pause, and whether it waits for the button.
        RunMacro([u8; 3]) = [GS, b'^'],
        PrintMode(u8) = [ESC, b'!'],
        CharacterSize(u8) = [GS, b'!'],
        Emphasis(u8) = [ESC, b'E'],
        Underline(u8) = [ESC, b'-'],
        Reverse(u8) = [GS, b'B'],
        Font(u8) = [ESC, b'M'],
        /// `A`, `B` or `C`.
        LetteredFont(u8) = [BS, b'M', 0],
        DoubleStrike(u8) = [ESC, b'G'],
        CharacterSpacing(u8) = [ESC, b' '],
        /// Turns each character a quarter clockwise.
        Turn(u8) = [ESC, b'V'],
        /// Turns each line by half.
        UpsideDown(u8) = [ESC, b'{'],
        CodePage(u8) = [ESC, b't'],
        NationalSet(u8) = [ESC, b'R'],
        /// 1 is the code pages, and 2 is UTF-8.
        SelectEncoding(u8) = [FS, b'(', b'C', 2, 0, 48],
        /// 0 is JIS, and 1 is Shift JIS.
        JapaneseCode(u8) = [FS, b'C'],
        TwoBytePrintMode(u8) = [FS, b'!'],
        TwoByteUnderline(u8) = [FS, b'-'],
        TwoByteDoubled(u8) = [FS, b'W'],
        /// To the left, then to the right.
        TwoByteSpacing([u8; 2]) = [FS, b'S'],
        UseOwnGlyphs(u8) = [ESC, b'%'],
        ForgetGlyph(u8) = [ESC, b'?'],
        /// The scaling mode.
        PrintDownload(u8) = [GS, b'/'],
        /// The key, then the enlargement across and along.
        PrintKeyedDownload([u8; 4]) = [GS, b'(', b'L', 6, 0, 48, 85],
        BarHeight(u8) = [GS, b'h'],
        BarWidth(u8) = [GS, b'w'],
        BarCaption(u8) = [GS, b'H'],
        CaptionFont(u8) = [GS, b'f'],
        /// With bit 0 clear, the printer ignores all that follows.
        SelectDevice(u8) = [ESC, b'='],
        /// Answered on arrival, even when offline.
        AskNow(u8) = [DLE, EOT],
        /// The same questions, in order.
        AskStatus(u8) = [EOT],
        AskSensor(u8) = [GS, b'r'],
        AskIdentity(u8) = [GS, b'I'],
        AutomaticStatus(u8) = [GS, b'a'],
        AskCounter(u8) = [BS, SO, b'S', b'#', RS, 1],
        /// On or off, then the seconds.
        PowerSaving([u8; 2]) = [BS, b'^', b'P', 0],
        /// The paper, then the pattern. The printer restarts afterwards.
        TestPrint([u8; 2]) = [GS, b'(', b'A', 2, 0],
        MarkOffset(u16) = [GS, b'(', b'F', 4, 0, 2, 0],
        /// The mark's height, then its pitch.
        MarkFormat([u16; 2]) = [GS, b'(', b'F', 5, 0, 112],
        AskSwitch(u8) = [GS, b'(', b'E', 2, 0, 4],
        /// The switch's number, then bits 8 to 1: `0`, `1`, or `2` to keep one.
        SetSwitch([u8; 9]) = [GS, b'(', b'E', 10, 0, 3],
        AskSerial(u8) = [GS, b'(', b'E', 2, 0, 12],
        StoreBaud(u8) = [GS, b'x'],
        /// The key, then the enlargement across and along.
        PrintKeyedLogo([u8; 4]) = [GS, b'(', b'L', 6, 0, 48, 69],
        DeleteKeyedLogo([u8; 2]) = [GS, b'(', b'L', 4, 0, 48, 66],
        /// The number, then the scaling mode.
        PrintNumberedLogo([u8; 2]) = [FS, b'p'],
    }
    variable {
        Text(&'a [u8]),
        /// Zero bytes, which do nothing between commands.
        Padding(usize),
        /// `GS v 0`.
        Raster { mode: u8, stride: u16, data: &'a [u8] },
        /// `ESC *`.
        Stripe { mode: u8, data: &'a [u8] },
        /// `GS ( L` function 112.
        StoreGraphic { scale: [u8; 2], width: u16, data: &'a [u8] },
        /// `GS *`: columns of `depth` bytes.
        Download { depth: u8, columns: &'a [u8] },
        /// `GS ( L` function 83.
        KeyedDownload { key: [u8; 2], width: u16, data: &'a [u8] },
        /// `ESC &`. Each glyph is its width, then its columns of `depth` bytes.
        DefineGlyphs { depth: u8, first: u8, last: u8, glyphs: &'a [u8] },
        /// `ESC D`, in characters.
        TabStops(&'a [u8]),
        /// `ESC ( A`: a function and its arguments, which differ with the kind of buzzer.
        EpsonBeep(&'a [u8]),
        /// Feeds to the blade and `beyond`, then cuts.
        FeedAndCut { how: CutCommand, beyond: u8 },
        CutHere { full: bool },
        Barcode { kind: u8, data: &'a [u8] },
        /// `GS ( k`: one step in making a 2D code.
        Symbol { kind: u8, function: u8, data: &'a [u8] },
        SetSerial { item: u8, value: &'a [u8] },
        /// `ESC ESC`.
        JclSetting { code: u8, value: &'a [u8] },
        StoreKeyedLogo { key: [u8; 2], width: u16, data: &'a [u8] },
        /// `FS q`. Each image is its size in bytes, across and along, then its columns.
        StoreNumberedLogos { count: u8, images: &'a [u8] },
        /// A command of which only the length is known.
        Other(&'a [u8]),
        /// A stray control byte, or a prefix and a byte that make no command.
        Unknown(&'a [u8]),
    }
}

impl Command<'_> {
    pub const SELF_TEST: Self = Self::TestPrint([0, 2]);

    pub fn to_bytes(self) -> Vec<u8> {
        let mut out = Vec::new();
        self.write(&mut out);
        out
    }
}

/// The request whose answer proves that all before it was processed.
pub fn probe(request: InOrderRequest) -> Command<'static> {
    match request {
        InOrderRequest::Paper => Command::AskSensor(1),
        InOrderRequest::Battery => Command::AskBatteryByte,
    }
}

/// Where the next `ESC =` starts or may start, which is all that a deselected printer hears.
pub fn next_selection(bytes: &[u8]) -> usize {
    let unsure = usize::from(bytes.last() == Some(&ESC));
    memchr::memmem::find(bytes, &[ESC, b'=']).unwrap_or(bytes.len() - unsure)
}

/// The `GS ( L` key under which a logo's number is stored: its two digits.
pub fn logo_key(number: u8) -> [u8; 2] {
    [b'0' + number / 10 % 10, b'0' + number % 10]
}
