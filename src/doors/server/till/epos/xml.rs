//! Reads a request's XML into a flat list of elements. It takes no DTD, and so no entities but
//! XML's own five.

use std::borrow::Cow;
use std::str::FromStr;

use encoding_rs::Encoding;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use serde::Deserialize;

const DEEPEST: usize = 8;
const MOST_ELEMENTS: usize = 20_000;
const MOST_ATTRIBUTES: usize = 32;
const ROOT: &str = "epos-print";
/// Stands after a `page`'s elements. No element can have this name.
pub const PAGE_END: &str = "/page";

/// Why a request is not understood.
#[derive(Debug)]
pub struct SchemaError(pub String);

impl<E: std::error::Error> From<E> for SchemaError {
    fn from(error: E) -> Self {
        Self(error.to_string())
    }
}

pub type Reading<T = ()> = Result<T, SchemaError>;

/// From the URL, or else from the envelope's header.
#[derive(Default, Deserialize)]
pub struct Parameters {
    pub devid: Option<String>,
    /// In milliseconds.
    pub timeout: Option<String>,
}

#[derive(Default)]
pub struct Element {
    pub name: String,
    attributes: Vec<(String, String)>,
    pub text: String,
}

impl Element {
    fn of(tag: &BytesStart<'_>) -> Reading<Self> {
        let mut element = Self { name: tag.local_name().into_inner().into(), ..Self::default() };
        for attribute in tag.attributes() {
            let attribute = attribute?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
            element.attributes.push((attribute.key.into_inner().into(), value.trim().into()));
            if element.attributes.len() > MOST_ATTRIBUTES {
                return Err(element.fault(&format!("has more than {MOST_ATTRIBUTES} attributes")));
            }
        }
        Ok(element)
    }

    pub fn fault(&self, what: &str) -> SchemaError {
        SchemaError(format!("<{:.40}> {what}", self.name))
    }

    pub fn word(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    /// An attribute that may be absent, but not wrong.
    pub fn get<T>(&self, name: &str, read: impl Fn(&str) -> Option<T>) -> Reading<Option<T>> {
        let wrong = |word| self.fault(&format!("cannot have {name}=\"{word:.40}\""));
        self.word(name).map(|word| read(word).ok_or_else(|| wrong(word))).transpose()
    }

    pub fn number<T: FromStr>(&self, name: &str) -> Reading<Option<T>> {
        self.get(name, |word| word.parse().ok())
    }

    pub fn needed<T: FromStr>(&self, name: &str) -> Reading<T> {
        self.number(name)?.ok_or_else(|| self.fault(&format!("needs {name}")))
    }

    /// Which of the `words` it has, counted from 0.
    pub fn choice(&self, name: &str, words: &[&str]) -> Reading<Option<u8>> {
        self.get(name, |word| words.iter().position(|known| *known == word).map(|at| at as u8))
    }

    /// 1 for true.
    pub fn switch(&self, name: &str) -> Reading<Option<u8>> {
        Ok(self.choice(name, &["false", "true", "0", "1"])?.map(|at| at % 2))
    }
}

/// Some programs declare UTF-16 and send UTF-8, so the bytes count for more than the declaration.
fn decode(bytes: &[u8]) -> Reading<Cow<'_, str>> {
    let declared = || match Reader::from_str(&String::from_utf8_lossy(bytes)).read_event() {
        Ok(Event::Decl(declaration)) => {
            Encoding::for_label(declaration.encoding()?.ok()?.as_bytes())
        }
        _ => None,
    };
    let legacy = str::from_utf8(bytes).is_err().then(declared).flatten();
    match legacy.unwrap_or(encoding_rs::UTF_8).decode(bytes) {
        (text, _, false) => Ok(text),
        (_, encoding, true) => Err(SchemaError(format!("it is not in {}", encoding.name()))),
    }
}

/// Gives the elements of `epos-print`, with or without an envelope around it.
pub fn read(bytes: &[u8]) -> Reading<(Parameters, Vec<Element>)> {
    let text = decode(bytes)?;
    let mut reader = Reader::from_str(&text);
    reader.config_mut().expand_empty_elements = true;
    let (mut parameters, mut elements, mut has_root) = (Parameters::default(), Vec::new(), false);
    let mut open: Vec<Element> = Vec::new();
    let is_in_root = |open: &[Element]| open.iter().any(|element| element.name == ROOT);
    loop {
        let text = match reader.read_event()? {
            Event::Start(tag) => {
                let element = Element::of(&tag)?;
                if open.len() == DEEPEST {
                    return Err(element.fault(&format!("is nested more than {DEEPEST} deep")));
                }
                if element.name == "page" && is_in_root(&open) {
                    elements.push(Element { name: "page".to_owned(), ..Element::default() });
                }
                open.push(element);
                continue;
            }
            Event::End(_) => {
                let element = open.pop().unwrap_or_default();
                match (element.name.as_str(), is_in_root(&open)) {
                    ("page", true) => elements.push(Element { name: PAGE_END.into(), ..element }),
                    (_, true) => elements.push(element),
                    (ROOT, _) => has_root = true,
                    ("devid", _) => parameters.devid = Some(element.text.trim().into()),
                    ("timeout", _) => parameters.timeout = Some(element.text.trim().into()),
                    _ => {}
                }
                if elements.len() > MOST_ELEMENTS {
                    return Err(SchemaError(format!("it has more than {MOST_ELEMENTS} elements")));
                }
                continue;
            }
            Event::Text(text) => text.xml10_content(),
            Event::CData(text) => text.xml10_content(),
            Event::GeneralRef(name) => match name.resolve_char_ref()? {
                Some(character) => character.to_string().into(),
                None => resolve_predefined_entity(&name)
                    .ok_or_else(|| SchemaError(format!("it has the entity &{:.40};", &*name)))?
                    .into(),
            },
            Event::DocType(_) => return Err(SchemaError("it has a DTD".to_owned())),
            Event::Eof => break,
            _ => continue,
        };
        open.last_mut().into_iter().for_each(|element| element.text.push_str(&text));
    }
    match open.pop() {
        Some(element) => Err(element.fault("is not closed")),
        None if has_root => Ok((parameters, elements)),
        None => Err(SchemaError(format!("it has no <{ROOT}>"))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(bytes: &[u8]) -> Vec<String> {
        read(bytes).unwrap().1.into_iter().map(|element| element.text).collect()
    }

    #[test]
    fn text_is_the_same_in_every_spelling_and_encoding() {
        let xml = "<epos-print><text>é &amp;&#10;</text><text><![CDATA[<b>]]></text></epos-print>";
        let declared = |label| format!("<?xml version='1.0' encoding='{label}'?>{xml}");
        let utf_16: Vec<u8> =
            format!("\u{feff}{xml}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let latin = encoding_rs::WINDOWS_1252.encode(&declared("iso-8859-1")).0.into_owned();
        for bytes in [xml.into(), utf_16, latin, declared("utf-16").into_bytes()] {
            assert_eq!(texts(&bytes), ["é &\n", "<b>"]);
        }
    }

    #[test]
    fn the_envelopes_header_may_name_the_device() {
        let xml = "<s:Envelope><s:Header><parameter><devid>bar</devid></parameter></s:Header>\
            <s:Body><epos-print/></s:Body></s:Envelope>";
        let (parameters, elements) = read(xml.as_bytes()).unwrap();
        assert_eq!((parameters.devid.as_deref(), elements.len()), (Some("bar"), 0));
    }

    #[test]
    fn what_is_beyond_the_limits_or_not_whole_is_refused() {
        let within = |body: String| format!("<epos-print>{body}</epos-print>");
        let attributes: String = (0..33).map(|number| format!(" a{number}=''")).collect();
        for (xml, why) in [
            ("<!DOCTYPE x [<!ENTITY a 'b'>]><epos-print/>".to_owned(), "it has a DTD"),
            (within("<text>&a;</text>".into()), "it has the entity &a;"),
            (within("<page>".repeat(9)), "<page> is nested more than 8 deep"),
            (within("<feed/>".repeat(20_001)), "it has more than 20000 elements"),
            (within(format!("<feed{attributes}/>")), "<feed> has more than 32 attributes"),
            ("<epos-print><text>Total 12".to_owned(), "<text> is not closed"),
            ("<html/>".to_owned(), "it has no <epos-print>"),
        ] {
            assert_eq!(read(xml.as_bytes()).err().unwrap().0, why);
        }
    }
}
