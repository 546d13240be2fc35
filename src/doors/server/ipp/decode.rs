//! Reads a stranger's IPP request, within fixed limits, and stops where its document starts.

use std::io::{self, Read};

use super::message::{Attribute, END, Message, Value, tag};

pub const MOST_BYTES: usize = 64 << 10;
pub const LONGEST_VALUE: usize = 1023;
pub const LONGEST_NAME: usize = 255;
pub const DEEPEST_NESTING: usize = 8;

#[derive(Debug, thiserror::Error)]
pub enum DecodeError {
    #[error("the request is cut off: {0}")]
    Read(#[from] io::Error),
    #[error("the request is malformed: {0}")]
    Malformed(&'static str),
    #[error("the request's attributes have more than {MOST_BYTES} bytes")]
    TooLarge,
    #[error("a name has more than {LONGEST_NAME} bytes, or a value more than {LONGEST_VALUE}")]
    TooLong,
    #[error("collections are nested more than {DEEPEST_NESTING} deep")]
    TooDeep,
}

struct Decoder<R> {
    input: R,
    bytes_left: usize,
}

/// Reads the fixed start, which is enough to answer with an error.
pub fn header(input: &mut impl Read) -> io::Result<Message> {
    let mut bytes = [0; 8];
    input.read_exact(&mut bytes)?;
    let [major, minor, high, low, id @ ..] = bytes;
    Ok(Message {
        version: [major, minor],
        code: u16::from_be_bytes([high, low]),
        request_id: u32::from_be_bytes(id),
        groups: Vec::new(),
    })
}

/// Reads what follows the header.
pub fn groups(input: impl Read) -> Result<Vec<(u8, Vec<Attribute>)>, DecodeError> {
    let mut decoder = Decoder { input, bytes_left: MOST_BYTES };
    let mut groups: Vec<(u8, Vec<Attribute>)> = Vec::new();
    loop {
        match decoder.bytes(1)?[0] {
            END => return Ok(groups),
            0 => return Err(DecodeError::Malformed("a group has the tag 0")),
            group @ ..0x10 => groups.push((group, Vec::new())),
            tag => {
                let (name, value) = (decoder.name()?, decoder.value(tag, 0)?);
                let (_, attributes) = groups
                    .last_mut()
                    .ok_or(DecodeError::Malformed("an attribute is in no group"))?;
                if !name.is_empty() {
                    attributes.push(Attribute { name, values: Vec::new() });
                }
                attributes
                    .last_mut()
                    .ok_or(DecodeError::Malformed("a value has no name"))?
                    .values
                    .push(value);
            }
        }
    }
}

impl<R: Read> Decoder<R> {
    fn bytes(&mut self, count: usize) -> Result<Vec<u8>, DecodeError> {
        self.bytes_left = self.bytes_left.checked_sub(count).ok_or(DecodeError::TooLarge)?;
        let mut bytes = vec![0; count];
        self.input.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    fn counted(&mut self, most: usize) -> Result<Vec<u8>, DecodeError> {
        let length = self.bytes(2)?;
        match usize::from(u16::from_be_bytes([length[0], length[1]])) {
            length if length > most => Err(DecodeError::TooLong),
            length => self.bytes(length),
        }
    }

    fn name(&mut self) -> Result<String, DecodeError> {
        Ok(text(&self.counted(LONGEST_NAME)?))
    }

    fn value(&mut self, tag: u8, depth: usize) -> Result<Value, DecodeError> {
        let bytes = self.counted(LONGEST_VALUE)?;
        Ok(match (tag, &bytes[..]) {
            (tag::INTEGER, &[a, b, c, d]) => Value::Integer(i32::from_be_bytes([a, b, c, d])),
            (tag::ENUM, &[a, b, c, d]) => Value::Enum(i32::from_be_bytes([a, b, c, d])),
            (tag::BOOLEAN, &[yes @ (0 | 1)]) => Value::Boolean(yes == 1),
            (tag::RANGE, &[a, b, c, d, e, f, g, h]) => {
                Value::Range(i32::from_be_bytes([a, b, c, d]), i32::from_be_bytes([e, f, g, h]))
            }
            (tag::INTEGER | tag::ENUM | tag::BOOLEAN | tag::RANGE, _) => {
                return Err(DecodeError::Malformed("a number has the wrong size"));
            }
            (tag::TEXT_WITH_LANGUAGE, _) => Value::String(tag::TEXT, without_language(&bytes)?),
            (tag::NAME_WITH_LANGUAGE, _) => Value::String(tag::NAME, without_language(&bytes)?),
            (tag::BEGIN_COLLECTION, _) if depth >= DEEPEST_NESTING => {
                return Err(DecodeError::TooDeep);
            }
            (tag::BEGIN_COLLECTION, _) => Value::Collection(self.members(depth + 1)?),
            (..0x10 | tag::END_COLLECTION | tag::MEMBER_NAME, _) => {
                return Err(DecodeError::Malformed("a collection is not closed, or not open"));
            }
            (0x40..0x60, _) => Value::String(tag, text(&bytes)),
            _ => Value::Raw(tag, bytes),
        })
    }

    fn members(&mut self, depth: usize) -> Result<Vec<Attribute>, DecodeError> {
        let mut members: Vec<Attribute> = Vec::new();
        loop {
            let tag = self.bytes(1)?[0];
            if tag < 0x10 || !self.name()?.is_empty() {
                return Err(DecodeError::Malformed("a collection is not closed"));
            }
            match tag {
                tag::END_COLLECTION => return self.counted(LONGEST_VALUE).map(|_| members),
                tag::MEMBER_NAME => {
                    members.push(Attribute { name: self.name()?, values: Vec::new() })
                }
                _ => {
                    let value = self.value(tag, depth)?;
                    members
                        .last_mut()
                        .ok_or(DecodeError::Malformed("a member has no name"))?
                        .values
                        .push(value);
                }
            }
        }
    }
}

/// Bytes that are not UTF-8 become question marks, so the text is never longer than they were.
fn text(bytes: &[u8]) -> String {
    bytes
        .utf8_chunks()
        .flat_map(|chunk| [chunk.valid(), if chunk.invalid().is_empty() { "" } else { "?" }])
        .collect()
}

fn without_language(mut bytes: &[u8]) -> Result<String, DecodeError> {
    let mut part = || {
        let length = bytes.split_off(..2)?;
        bytes.split_off(..usize::from(u16::from_be_bytes([length[0], length[1]])))
    };
    let words = part().and_then(|_language| part());
    words
        .filter(|_| bytes.is_empty())
        .map(text)
        .ok_or(DecodeError::Malformed("a text's lengths do not add up"))
}

/// Decodes any bytes, and checks that whatever was understood is written back the same.
#[cfg(any(test, feature = "fuzz"))]
#[cfg_attr(not(test), allow(dead_code, reason = "the fuzz target includes this file"))]
pub fn round_trip(mut bytes: &[u8]) {
    let Ok(start) = header(&mut bytes) else { return };
    let Ok(read) = groups(bytes) else { return };
    let message = Message { groups: read, ..start };
    assert_eq!(groups(&message.to_bytes()[8..]).ok(), Some(message.groups));
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn attributes(value: impl Strategy<Value = Value>) -> impl Strategy<Value = Vec<Attribute>> {
        let attribute = ("[a-z-]{1,9}", prop::collection::vec(value, 1..4))
            .prop_map(|(name, values)| Attribute { name, values });
        prop::collection::vec(attribute, 0..4)
    }

    fn message() -> impl Strategy<Value = Message> {
        let simple = prop_oneof![
            any::<i32>().prop_map(Value::Integer),
            any::<i32>().prop_map(Value::Enum),
            any::<bool>().prop_map(Value::Boolean),
            any::<(i32, i32)>().prop_map(|(low, high)| Value::Range(low, high)),
            "\\PC{0,12}".prop_map(Value::keyword),
            any::<u16>().prop_map(Value::dpi),
            Just(Value::NONE),
        ];
        let value =
            simple.prop_recursive(3, 20, 4, |inner| attributes(inner).prop_map(Value::Collection));
        let groups = prop::collection::vec((1u8..3, attributes(value)), 0..3);
        groups.prop_map(|groups| Message { version: [2, 0], code: 2, request_id: 1, groups })
    }

    proptest! {
        #![proptest_config(seeded(1500))]

        #[test]
        fn a_message_reads_back_and_leaves_its_document(message in message()) {
            let bytes = [message.to_bytes(), b"%PDF".to_vec()].concat();
            let mut input = &bytes[..];
            let start = header(&mut input).unwrap();
            prop_assert_eq!(Message { groups: groups(&mut input).unwrap(), ..start }, message);
            prop_assert_eq!(input, b"%PDF");
        }

        #[test]
        fn a_damaged_message_is_refused_or_read_consistently(message in message(), damage: Vec<(prop::sample::Index, u8)>) {
            let mut bytes = message.to_bytes();
            for (place, byte) in damage.into_iter().take(3) {
                *place.get_mut(&mut bytes) = byte % 0x4c;
                round_trip(&bytes);
            }
        }
    }

    #[test]
    fn a_text_with_a_language_is_read_only_if_its_lengths_agree() {
        let request = |value: &[u8]| {
            groups(&[b"\x01\x36\0\x01n\0", &[value.len() as u8][..], value, b"\x03"].concat()[..])
        };
        assert_eq!(request(b"\0\x02de\0\x03Bon").unwrap()[0].1[0].values, [Value::name("Bon")]);
        assert!(matches!(request(b"\xff\xffde\0\x03Bon"), Err(DecodeError::Malformed(_))));
    }
}
