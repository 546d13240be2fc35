//! Finds where each command ends.
//!
//! It knows every command in the five manuals, and those of Epson's that tills often send. Like a
//! printer, it takes an unknown command to be its prefix and one byte.

use super::variable::stripe_depth;
use super::*;

/// Text comes in pieces no longer than this, so that a status request never waits for long.
const LONGEST_TEXT: usize = 512;

/// A command, and the bytes it was read from.
#[derive(Clone, Copy, Debug)]
pub struct Framed<'a> {
    pub command: Command<'a>,
    pub bytes: &'a [u8],
}

/// Iterates over whole commands.
pub struct Commands<'a> {
    dialect: Dialect,
    rest: &'a [u8],
}

pub fn commands(dialect: Dialect, stream: &[u8]) -> Commands<'_> {
    Commands { dialect, rest: stream }
}

impl<'a> Commands<'a> {
    /// What has not been read. At the end, that is the start of an unfinished command.
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }
}

impl<'a> Iterator for Commands<'a> {
    type Item = Framed<'a>;

    fn next(&mut self) -> Option<Framed<'a>> {
        let (length, is_known) = match measure(self.dialect, self.rest)? {
            Length::Known(length) => (length, true),
            Length::Unknown(length) => (length, false),
        };
        let (bytes, rest) = self.rest.split_at_checked(length)?;
        self.rest = rest;
        let command = match Command::read(self.dialect, bytes) {
            Command::Other(_) if !is_known => Command::Unknown(bytes),
            command => command,
        };
        Some(Framed { command, bytes })
    }
}

/// Whether the bytes start with a command that is known, even if its end is missing.
pub(super) fn starts_known(dialect: Dialect, bytes: &[u8]) -> bool {
    match measure(dialect, bytes) {
        Some(length) => matches!(length, Length::Known(_)),
        None => bytes.len() > 1,
    }
}

enum Length {
    Known(usize),
    Unknown(usize),
}

/// The length of the first command, which may lie beyond `bytes`; `None` if it cannot be told yet.
fn measure(dialect: Dialect, bytes: &[u8]) -> Option<Length> {
    let stream = Stream(bytes);
    let run = |belongs: fn(&u8) -> bool| {
        bytes.iter().take(LONGEST_TEXT).take_while(|byte| belongs(byte)).count()
    };
    let length = match (stream.byte(0)? as u8, dialect) {
        (0, _) => run(|&byte| byte == 0),
        (0x20.., _) => run(|&byte| byte >= 0x20),
        (EOT, Dialect::Bixolon) => 2,
        (ESC, _) => return stream.after_esc(dialect),
        (GS, _) => return stream.after_gs(dialect),
        (FS, _) => return stream.after_fs(),
        (DLE, _) => return stream.after_dle(dialect),
        (BS, Dialect::Bixolon) => return stream.after_bs(),
        (RS, Dialect::Jcl) => return stream.after_rs(),
        (HT | LF | FF | CR | CAN, _) => 1,
        _ => return Some(Length::Unknown(1)),
    };
    Some(Length::Known(length))
}

#[derive(Clone, Copy)]
struct Stream<'a>(&'a [u8]);

impl Stream<'_> {
    fn byte(self, at: usize) -> Option<usize> {
        self.0.get(at).map(|&byte| usize::from(byte))
    }

    fn word(self, at: usize) -> Option<usize> {
        Some(self.byte(at)? + (self.byte(at + 1)? << 8))
    }

    /// The end of data that a zero byte closes, or that stops by itself after `most` bytes.
    fn through_zero(self, start: usize, most: usize) -> Option<usize> {
        let data = self.0.get(start..)?;
        let zero = data.iter().take(most + 1).position(|&byte| byte == 0);
        zero.map(|at| start + at + 1).or((data.len() > most).then_some(start + most))
    }

    fn after_esc(self, dialect: Dialect) -> Option<Length> {
        Some(Length::Known(match (self.byte(1)? as u8, dialect) {
            (b'm', Dialect::Hprt) => 10,
            (b'l', Dialect::Hprt) => 11,
            (b'o', Dialect::Hprt) => 8,
            (ESC, Dialect::Jcl) => match self.byte(2)? as u8 {
                0 => 27,
                5 | 7 | 8 => 5,
                4 | 9..=14 => 4,
                _ => 3,
            },
            (FF | b'2' | b'<' | b'@' | b'L' | b'S' | b'i' | b'm' | b'v', _) => 2,
            (b' ' | b'!' | b'%' | b'-' | b'3' | b'=' | b'?' | b'E' | b'G' | b'J' | b'K', _) => 3,
            (
                b'M' | b'R' | b'T' | b'U' | b'V' | b'a' | b'd' | b'e' | b'r' | b't' | b'u' | b'{',
                _,
            ) => 3,
            (b'$' | b'\\' | b'B' | b'c', _) => 4,
            (b'p', _) => 5,
            (b'W', _) => 10,
            (b'D', _) => self.through_zero(2, 32)?,
            (b'(', _) => 5 + self.word(3)?,
            (b'Z', _) => 7 + self.word(5)?,
            (b'*', _) => 5 + self.word(3)? * stripe_depth(self.byte(2)? as u8),
            (b'&', _) => {
                let depth = self.byte(2)?;
                let mut characters = self.byte(3)?..=self.byte(4)?;
                characters.try_fold(5, |at, _| Some(at + 1 + self.byte(at)? * depth))?
            }
            _ => return Some(Length::Unknown(2)),
        }))
    }

    fn after_gs(self, dialect: Dialect) -> Option<Length> {
        Some(Length::Known(match (self.byte(1)? as u8, dialect) {
            (b'i' | b'x', Dialect::Hprt) => 3,
            (FF | b':' | b'c', _) => 2,
            (b'!' | b'/' | b'B' | b'E' | b'H' | b'I' | b'T' | b'a' | b'b', _) => 3,
            (b'f' | b'h' | b'j' | b'r' | b'w' | b'Z' | b'|', _) => 3,
            (b'$' | b'L' | b'P' | b'W' | b'\\', _) => 4,
            (b'^' | b'z', _) => 5,
            (b'g', _) => 6,
            (b'C', _) if self.byte(2)? as u8 == b'1' => 9,
            (b'C', _) => 5,
            (b'V', _) => 3 + usize::from(self.byte(2)? >= 65),
            (b'(', _) => 5 + self.word(3)?,
            (b'8', _) => (self.word(3)? + (self.word(5)? << 16)).saturating_add(7),
            (b'*', _) => 4 + self.byte(2)? * self.byte(3)? * 8,
            (b'v' | b'Q', _) => 8 + self.word(4)? * self.word(6)?,
            (b'k', _) if self.byte(2)? < 65 => self.through_zero(3, 255)?,
            // Clones' QR code.
            (b'k', _) if self.byte(2)? == 97 => 7 + self.word(5)?,
            (b'k', _) => 4 + self.byte(3)?,
            _ => return Some(Length::Unknown(2)),
        }))
    }

    fn after_fs(self) -> Option<Length> {
        Some(Length::Known(match self.byte(1)? as u8 {
            b'&' | b'.' => 2,
            b'!' | b'-' | b'C' | b'W' => 3,
            b'?' | b'S' | b'p' => 4,
            b'2' => 76,
            b'g' if self.byte(2)? as u8 == b'1' => 10 + self.word(8)?,
            b'g' => 10,
            b'(' => 5 + self.word(3)?,
            b'q' => (0..self.byte(2)?).try_fold(3, |at: usize, _| {
                let size = (self.word(at)? * self.word(at + 2)?).saturating_mul(8);
                Some(size.saturating_add(at + 4))
            })?,
            _ => return Some(Length::Unknown(2)),
        }))
    }

    fn after_dle(self, dialect: Dialect) -> Option<Length> {
        Some(Length::Known(match self.byte(1)? as u8 {
            EOT => 3 + usize::from(matches!(self.byte(2)?, 7 | 8 | 18)),
            ENQ => 3,
            DC4 => match self.byte(2)? {
                3 => 8,
                7 => 4,
                8 => 10,
                _ => 5,
            },
            GS if dialect == Dialect::Bixolon => 4,
            _ => return Some(Length::Unknown(1)),
        }))
    }

    fn after_bs(self) -> Option<Length> {
        Some(Length::Known(match self.byte(1)? as u8 {
            b'L' => 3,
            b'M' if self.byte(2)? as u8 == b'S' => 5 + self.word(3)?,
            b'M' => 4,
            b'V' => 3 + usize::from(self.byte(2)? >= 65),
            b'^' if matches!(self.byte(3)?, 0 | 48) => 6,
            b'^' => 4,
            SO => 7,
            _ => return Some(Length::Unknown(2)),
        }))
    }

    fn after_rs(self) -> Option<Length> {
        Some(Length::Known(match self.byte(1)? as u8 {
            b'b' => 2,
            b'G' | b'm' | b'p' => 3,
            b's' => 4,
            b'W' => 10,
            _ => return Some(Length::Unknown(2)),
        }))
    }
}
