//! IPP's values and messages, and how they are written (RFC 8010).

use time::OffsetDateTime;

pub const OPERATION_GROUP: u8 = 0x01;
pub const JOB_GROUP: u8 = 0x02;
pub const END: u8 = 0x03;
pub const PRINTER_GROUP: u8 = 0x04;
pub const UNSUPPORTED_GROUP: u8 = 0x05;

/// The tags of values.
pub mod tag {
    pub const UNSUPPORTED: u8 = 0x10;
    pub const UNKNOWN: u8 = 0x12;
    pub const NO_VALUE: u8 = 0x13;
    pub const INTEGER: u8 = 0x21;
    pub const BOOLEAN: u8 = 0x22;
    pub const ENUM: u8 = 0x23;
    pub const OCTETS: u8 = 0x30;
    pub const DATE: u8 = 0x31;
    pub const RESOLUTION: u8 = 0x32;
    pub const RANGE: u8 = 0x33;
    pub const BEGIN_COLLECTION: u8 = 0x34;
    pub const TEXT_WITH_LANGUAGE: u8 = 0x35;
    pub const NAME_WITH_LANGUAGE: u8 = 0x36;
    pub const END_COLLECTION: u8 = 0x37;
    pub const TEXT: u8 = 0x41;
    pub const NAME: u8 = 0x42;
    pub const KEYWORD: u8 = 0x44;
    pub const URI: u8 = 0x45;
    pub const CHARSET: u8 = 0x47;
    pub const LANGUAGE: u8 = 0x48;
    pub const MEDIA_TYPE: u8 = 0x49;
    pub const MEMBER_NAME: u8 = 0x4a;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Integer(i32),
    Boolean(bool),
    Enum(i32),
    Range(i32, i32),
    /// Any of the character strings, with its tag.
    String(u8, String),
    Collection(Vec<Attribute>),
    /// Anything else, as its tag and its bytes.
    Raw(u8, Vec<u8>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attribute {
    pub name: String,
    pub values: Vec<Value>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub version: [u8; 2],
    /// The operation of a request, or the status of a response.
    pub code: u16,
    pub request_id: u32,
    pub groups: Vec<(u8, Vec<Attribute>)>,
}

pub fn one(name: impl Into<String>, value: Value) -> Attribute {
    Attribute { name: name.into(), values: vec![value] }
}

pub fn set(name: impl Into<String>, values: impl IntoIterator<Item = Value>) -> Attribute {
    Attribute { name: name.into(), values: values.into_iter().collect() }
}

pub fn keywords<S: Into<String>>(
    name: impl Into<String>,
    words: impl IntoIterator<Item = S>,
) -> Attribute {
    set(name, words.into_iter().map(Value::keyword))
}

impl Value {
    pub const NONE: Self = Self::Raw(tag::NO_VALUE, Vec::new());

    pub fn keyword(word: impl Into<String>) -> Self {
        Self::String(tag::KEYWORD, word.into())
    }

    pub fn uri(uri: impl Into<String>) -> Self {
        Self::String(tag::URI, uri.into())
    }

    /// Cut to the 255 bytes that every text attribute may have.
    pub fn text(text: &str) -> Self {
        Self::String(tag::TEXT, text[..text.floor_char_boundary(255)].to_owned())
    }

    /// For the attributes that may have 1023 bytes.
    pub fn long_text(text: &str) -> Self {
        Self::String(tag::TEXT, text[..text.floor_char_boundary(1023)].to_owned())
    }

    pub fn name(name: &str) -> Self {
        Self::String(tag::NAME, name[..name.floor_char_boundary(255)].to_owned())
    }

    pub fn count(number: impl TryInto<i32>) -> Self {
        Self::Integer(number.try_into().unwrap_or(i32::MAX))
    }

    pub fn dpi(dpi: u16) -> Self {
        let dots = i32::from(dpi).to_be_bytes();
        Self::Raw(tag::RESOLUTION, [&dots[..], &dots, &[3]].concat())
    }

    pub fn date(unix_time: i64) -> Self {
        let time =
            OffsetDateTime::from_unix_timestamp(unix_time).unwrap_or(OffsetDateTime::UNIX_EPOCH);
        let rest = [
            time.month().into(),
            time.day(),
            time.hour(),
            time.minute(),
            time.second(),
            0,
            b'+',
            0,
            0,
        ];
        Self::Raw(tag::DATE, [&(time.year() as u16).to_be_bytes()[..], &rest].concat())
    }

    pub fn as_str(&self) -> Option<&str> {
        if let Self::String(_, text) = self { Some(text) } else { None }
    }

    pub fn as_number(&self) -> Option<i32> {
        if let Self::Integer(number) | Self::Enum(number) = self { Some(*number) } else { None }
    }

    pub fn member(&self, name: &str) -> Option<&Self> {
        let Self::Collection(members) = self else { return None };
        members.iter().find(|member| member.name == name)?.values.first()
    }

    fn write(&self, name: &str, out: &mut Vec<u8>) {
        match self {
            Self::Integer(number) => field(tag::INTEGER, name, &number.to_be_bytes(), out),
            Self::Boolean(yes) => field(tag::BOOLEAN, name, &[u8::from(*yes)], out),
            Self::Enum(number) => field(tag::ENUM, name, &number.to_be_bytes(), out),
            Self::Range(low, high) => {
                field(tag::RANGE, name, &[low.to_be_bytes(), high.to_be_bytes()].concat(), out)
            }
            Self::String(tag, text) => field(*tag, name, text.as_bytes(), out),
            Self::Raw(tag, bytes) => field(*tag, name, bytes, out),
            Self::Collection(members) => {
                field(tag::BEGIN_COLLECTION, name, &[], out);
                for member in members {
                    field(tag::MEMBER_NAME, "", member.name.as_bytes(), out);
                    member.values.iter().for_each(|value| value.write("", out));
                }
                field(tag::END_COLLECTION, "", &[], out);
            }
        }
    }
}

fn field(tag: u8, name: &str, value: &[u8], out: &mut Vec<u8>) {
    out.push(tag);
    for part in [name.as_bytes(), value] {
        out.extend((part.len() as u16).to_be_bytes());
        out.extend(part);
    }
}

impl Message {
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out =
            [&self.version[..], &self.code.to_be_bytes(), &self.request_id.to_be_bytes()].concat();
        for (group, attributes) in &self.groups {
            out.push(*group);
            for Attribute { name, values } in attributes {
                // Only the first value bears the name.
                values.iter().enumerate().for_each(|(index, value)| {
                    value.write(if index == 0 { name } else { "" }, &mut out)
                });
            }
        }
        out.push(END);
        out
    }

    pub fn attributes(&self, group: u8) -> impl Iterator<Item = &Attribute> {
        self.groups
            .iter()
            .filter(move |(tag, _)| *tag == group)
            .flat_map(|(_, attributes)| attributes)
    }

    /// An operation attribute's values; none if it is absent.
    pub fn values(&self, name: &str) -> &[Value] {
        self.attributes(OPERATION_GROUP)
            .find(|attribute| attribute.name == name)
            .map_or(&[], |attribute| &attribute.values)
    }

    pub fn string(&self, name: &str) -> Option<&str> {
        self.values(name).first()?.as_str()
    }

    pub fn number(&self, name: &str) -> Option<i32> {
        self.values(name).first()?.as_number()
    }

    pub fn is_true(&self, name: &str) -> bool {
        self.values(name) == [Value::Boolean(true)]
    }
}
