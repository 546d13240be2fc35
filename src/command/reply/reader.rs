//! Tells a printer's answers apart by their fixed bits. It drops the rest unseen, which is how
//! card data stays out of every log.

use crate::model::{Dialect, Profile};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    RealTime(u8),
    Automatic([u8; 4]),
    /// The one-byte answer to an in-order request.
    Byte(u8),
    /// A longer answer, from its header to before its closing zero.
    Block(Vec<u8>),
}

/// The in-order answer that is due next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Due {
    /// The answer to `GS r`.
    Sensor,
    /// Any one byte that is no other kind of answer.
    Byte,
    /// A block that has at least this many bytes, of any value, before its closing zero.
    Block(usize),
}

const XON: u8 = 0x11;
const XOFF: u8 = 0x13;
const LONGEST_BLOCK: usize = 128;

pub struct Reader {
    has_status_bytes: bool,
    has_card_reader: bool,
    state: State,
}

#[derive(Default)]
enum State {
    #[default]
    Between,
    Automatic(Vec<u8>),
    /// Characters of card data, or the start of an automatic status that looks like them.
    Ambiguous(Vec<u8>),
    Block(Vec<u8>),
    Card,
}

fn is_flow_control(byte: u8) -> bool {
    byte == XON || byte == XOFF
}

fn begins_automatic(byte: u8) -> bool {
    byte & 0x93 == 0x10
}

/// A sensor's two bits always agree.
fn is_sensor(bits: u8) -> bool {
    matches!(bits, 0x00 | 0x03 | 0x0c | 0x0f)
}

/// Drops XON and XOFF from a block, but for those that it needs as values to be long enough.
fn without_flow_control(mut block: Vec<u8>, least: usize) -> Vec<u8> {
    while block.len() > least
        && let Some(at) = block.iter().position(|byte| is_flow_control(*byte))
    {
        block.remove(at);
    }
    block
}

impl Reader {
    pub fn new(profile: &Profile) -> Self {
        Self {
            has_status_bytes: profile.dialect != Dialect::Jcl,
            has_card_reader: profile.status.card_reader,
            state: State::Between,
        }
    }

    /// Takes the next byte from the printer, and gives an answer when that completes one.
    pub fn read(&mut self, byte: u8, due: Option<Due>) -> Option<Reply> {
        let least = if let Some(Due::Block(least)) = due { Some(least) } else { None };
        let may_be_value = least.is_some() && matches!(self.state, State::Block(_));
        if is_flow_control(byte) && !may_be_value {
            return None;
        }
        match std::mem::take(&mut self.state) {
            State::Automatic(mut bytes) if byte & 0x90 == 0 => {
                bytes.push(byte);
                match bytes[..].try_into() {
                    Ok(whole) => return Some(Reply::Automatic(whole)),
                    Err(_) => self.state = State::Automatic(bytes),
                }
            }
            State::Ambiguous(bytes) => return self.resolve(bytes, byte, due),
            State::Block(bytes) if byte == 0 && bytes.len() >= least.unwrap_or(2) => {
                return Some(Reply::Block(without_flow_control(bytes, least.unwrap_or(0))));
            }
            // A block that nobody asked for may be noise, which must not swallow real answers.
            State::Block(mut bytes)
                if bytes.len() < LONGEST_BLOCK && (least.is_some() || byte >= 0x1f) =>
            {
                bytes.push(byte);
                self.state = State::Block(bytes);
            }
            State::Card => return self.read_card(byte, due),
            _ => return self.begin(byte, due),
        }
        None
    }

    /// An automatic status ends in bytes that card data never has.
    fn resolve(&mut self, mut bytes: Vec<u8>, byte: u8, due: Option<Due>) -> Option<Reply> {
        match bytes[..] {
            [first, second, third] if byte == 0x0f => {
                return Some(Reply::Automatic([first, second, third, byte]));
            }
            [_] if byte & 0x97 == 0 => {}
            [_, _] if is_sensor(byte) => {}
            _ => return self.read_card(byte, due),
        }
        bytes.push(byte);
        self.state = State::Ambiguous(bytes);
        None
    }

    fn read_card(&mut self, byte: u8, due: Option<Due>) -> Option<Reply> {
        self.state = match byte {
            b'\n' => State::Between,
            0x20.. if begins_automatic(byte) => State::Ambiguous(vec![byte]),
            0x02 | 0x03 | 0x0d | 0x1c | 0x20..=0x7f => State::Card,
            _ => return self.begin(byte, due),
        };
        None
    }

    fn begin(&mut self, byte: u8, due: Option<Due>) -> Option<Reply> {
        // The card reader's printer sets no reserved bits, and sends card data as characters.
        let is_character = self.has_card_reader && (byte == 0x02 || byte >= 0x20);
        match byte {
            0x37 | 0x5f if matches!(due, Some(Due::Block(_))) => {
                self.state = State::Block(vec![byte])
            }
            _ if !self.has_status_bytes => return due.map(|_| Reply::Byte(byte)),
            0x37 | 0x5f if !is_character => self.state = State::Block(vec![byte]),
            _ if byte & 0x93 == 0x12
                && (!is_character || matches!(byte, 0x32 | 0x36 | 0x3a | 0x3e | 0x72 | 0x7e)) =>
            {
                return Some(Reply::RealTime(byte));
            }
            _ if begins_automatic(byte) && is_character => {
                self.state = State::Ambiguous(vec![byte])
            }
            _ if begins_automatic(byte) => self.state = State::Automatic(vec![byte]),
            _ if byte & 0x90 == 0 && due == Some(Due::Byte) && byte != 0x02 => {
                return Some(Reply::Byte(byte));
            }
            _ if is_character => self.state = State::Card,
            _ if byte & 0x90 == 0 => {
                let is_due = is_sensor(byte & 0x0f) || due == Some(Due::Byte);
                return is_due.then_some(Reply::Byte(byte));
            }
            _ => {}
        }
        None
    }
}
