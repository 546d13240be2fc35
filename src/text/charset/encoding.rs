//! The encodings that Tillroll knows, under the names that people give them.

use std::str::FromStr;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use oem_cp::code_table::DECODING_TABLE_CP_MAP;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Charset {
    Web(&'static Encoding),
    /// A DOS code page, which many tills still write.
    Dos(u16),
    Utf32 {
        big_endian: bool,
    },
}

/// Names that browsers do not know, without their punctuation, and a name for each that they do.
const ALIASES: [(&str, &str); 30] = [
    ("932", "shift_jis"),
    ("936", "gbk"),
    ("949", "euc-kr"),
    ("950", "big5"),
    ("1200", "utf-16le"),
    ("1201", "utf-16be"),
    ("10000", "macintosh"),
    ("20866", "koi8-r"),
    ("21866", "koi8-u"),
    ("54936", "gb18030"),
    ("65001", "utf-8"),
    ("ansi", "windows-1252"),
    ("big5hkscs", "big5"),
    ("euccn", "gbk"),
    ("iso2022jp", "iso-2022-jp"),
    ("jis", "iso-2022-jp"),
    ("ksc5601", "euc-kr"),
    ("latin7", "iso-8859-13"),
    ("latin8", "iso-8859-14"),
    ("latin9", "iso-8859-15"),
    ("latin10", "iso-8859-16"),
    ("maccyrillic", "x-mac-cyrillic"),
    ("macroman", "macintosh"),
    ("shiftjis", "shift_jis"),
    ("tis620", "windows-874"),
    ("ucs2le", "utf-16le"),
    ("ucs2be", "utf-16be"),
    ("uhc", "euc-kr"),
    ("utf8bom", "utf-8"),
    ("utf8sig", "utf-8"),
];
/// What stands before a code page's number.
const PREFIXES: [&str; 9] = ["cp", "ibm", "pc", "dos", "oem", "ms", "windows", "win", "codepage"];

impl Charset {
    pub const UTF_8: Self = Self::Web(&encoding_rs::UTF_8_INIT);

    /// A name that `document-charset` takes.
    pub fn name(self) -> String {
        match self {
            Self::Web(encoding) => encoding.name().to_ascii_lowercase(),
            Self::Dos(number) => format!("cp{number}"),
            Self::Utf32 { big_endian } => format!("utf-32{}e", if big_endian { 'b' } else { 'l' }),
        }
    }

    pub fn decode(self, bytes: &[u8]) -> String {
        match self {
            Self::Web(encoding) if encoding == UTF_8 => mended_utf8(bytes),
            Self::Web(encoding) => encoding.decode_without_bom_handling(bytes).0.into_owned(),
            Self::Dos(number) => DECODING_TABLE_CP_MAP[&number].decode_string_lossy(bytes),
            Self::Utf32 { big_endian } => {
                let number = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
                let units = bytes.as_chunks().0.iter().map(|&unit| char::from_u32(number(unit)));
                units.map(|unit| unit.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
            }
        }
    }

    /// `None`: the encoding lacks one of the characters, or is only for reading.
    #[cfg(test)]
    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        match self {
            Self::Web(encoding) => {
                let (bytes, used, has_gaps) = encoding.encode(text);
                (used == encoding && !has_gaps).then(|| bytes.into_owned())
            }
            Self::Dos(number) => oem_cp::encode_string_checked(
                text,
                oem_cp::code_table::ENCODING_TABLE_CP_MAP[&number],
            ),
            Self::Utf32 { .. } => None,
        }
    }

    fn web(label: &str) -> Option<Self> {
        Encoding::for_label_no_replacement(label.as_bytes()).map(Self::Web)
    }

    fn aliased(name: &str) -> Option<Self> {
        ALIASES.iter().find(|(alias, _)| *alias == name).and_then(|(_, label)| Self::web(label))
    }

    fn numbered(name: &str) -> Option<Self> {
        let mut rests =
            PREFIXES.iter().filter_map(|prefix| name.strip_prefix(prefix)).chain([name]);
        let number: u16 = rests.find_map(|rest| rest.parse().ok())?;
        Self::aliased(&number.to_string())
            .or_else(|| Self::web(&format!("windows-{number}")))
            .or_else(|| DECODING_TABLE_CP_MAP.contains_key(&number).then_some(Self::Dos(number)))
    }
}

impl FromStr for Charset {
    type Err = ();

    /// Neither case nor punctuation matters: `Latin-1` is `latin1`, and `IBM 850` is `cp850`.
    fn from_str(label: &str) -> Result<Self, ()> {
        let bare = label.to_ascii_lowercase().replace(['-', '_', ' ', '.'], "");
        if let Some(order @ ("" | "le" | "be")) = bare.strip_prefix("utf32") {
            return Ok(Self::Utf32 { big_endian: order == "be" });
        }
        let mut dashed = (1..bare.len())
            .filter_map(|at| bare.split_at_checked(at))
            .map(|(first, second)| format!("{first}-{second}"));
        Self::numbered(&bare)
            .or_else(|| Self::web(label))
            .or_else(|| Self::web(&bare))
            .or_else(|| Self::aliased(&bare))
            .or_else(|| Self::web(&format!("iso-8859-{}", bare.strip_prefix("iso8859")?)))
            .or_else(|| dashed.find_map(|name| Self::web(&name)))
            .ok_or(())
    }
}

/// A byte that is not UTF-8 is most often a letter pasted in from a Western code page.
fn mended_utf8(bytes: &[u8]) -> String {
    let pieces = bytes.utf8_chunks().flat_map(|chunk| {
        [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]
    });
    pieces.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_encoding_answers_to_each_of_its_common_names() {
        let cases: [(&[&str], &[u8], &str); 16] = [
            (&["cp858", "IBM00858", "PC858", "858", "oem-858"], b"\xd5", "€"),
            (&["cp857", "ibm857"], b"\x8d\x9f", "ış"),
            (&["cp860", "DOS-860"], b"\x84", "ã"),
            (&["cp866", "IBM866"], b"\x80", "А"),
            (&["latin-1", "Latin_1", "ISO8859-1", "iso_8859_1", "ANSI"], b"\xa3", "£"),
            (&["latin-9", "iso-8859-15"], b"\xa4", "€"),
            (&["latin-10", "iso8859_16"], b"\xba", "ș"),
            (&["cp1250", "win1250", "Windows 1250", "1250"], b"\xe8", "č"),
            (&["koi8r", "KOI8-R", "cp20866"], b"\xc1", "а"),
            (&["cp932", "ms932", "Shift-JIS", "sjis", "windows-31j"], b"\x82\xa0", "あ"),
            (&["eucjp", "EUC_JP"], b"\xa4\xa2", "あ"),
            (&["cp936", "GB2312", "gb-18030"], b"\xb2\xe8", "茶"),
            (&["cp949", "euckr"], b"\xc2\xf7", "차"),
            (&["cp874", "TIS620", "iso-8859-11"], b"\xa1", "ก"),
            (&["utf16le", "UTF_16_LE", "utf16"], b"\xac\x20", "€"),
            (&["utf-32be"], b"\0\0\x20\xac", "€"),
        ];
        for (names, bytes, text) in cases {
            for name in names {
                let charset: Charset = name.parse().expect(name);
                assert_eq!(charset.decode(bytes), text, "{name}");
                assert_eq!(charset.name().parse(), Ok(charset));
            }
        }
        for name in ["", "cp1", "klingon", "é"] {
            assert_eq!(name.parse::<Charset>(), Err(()), "{name}");
        }
    }
}
