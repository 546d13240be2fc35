//! Which characters a printer takes bytes for: code pages, national sets, two-byte text and UTF-8.

use encoding_rs::{EUC_JP, EUC_KR, GBK, SHIFT_JIS, UTF_8};
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::command::Command;
use crate::emulator::complaints::Complaints;
use crate::model::{CodePage, TextFacts, TwoByteMode, national_character};
use crate::text::charset::Charset;

/// `ESC R`'s sets that only units for those countries start with.
const JAPAN: u8 = 8;
const KOREA: u8 = 13;
const CHINA: u8 = 15;
/// Words that are shaped together are parted beyond this, so that a line can wrap between them.
const LONGEST_PHRASE: usize = 24;
const UNKNOWN: char = '□';

#[derive(Clone, Debug, PartialEq)]
pub struct Character {
    /// With its accents; in a script whose letters join or run leftwards, a whole phrase.
    pub text: String,
    pub cells: usize,
    /// The byte that a job's own glyph would replace.
    pub byte: Option<u8>,
    pub is_two_byte: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Alphabet {
    code_page: Option<u8>,
    national_set: u8,
    two_byte: Option<bool>,
    shift_jis: bool,
    utf8: bool,
}

impl Alphabet {
    pub fn execute(&mut self, facts: &TextFacts, command: &Command<'_>) {
        match *command {
            Command::CodePage(page) => self.code_page = Some(page),
            Command::NationalSet(set) if set <= facts.last_national_set => self.national_set = set,
            Command::EnterTwoByteMode => self.two_byte = Some(true),
            Command::LeaveTwoByteMode => self.two_byte = Some(false),
            Command::JapaneseCode(system) => self.shift_jis = system & 1 == 1,
            Command::SelectEncoding(system) => self.utf8 = system & 3 == 2,
            _ => {}
        }
    }

    /// `assumed` is the encoding that the unit starts in, where the job knows it.
    pub fn read(
        &self,
        bytes: &[u8],
        facts: &TextFacts,
        font: usize,
        assumed: Option<Charset>,
        complaints: &mut Complaints,
    ) -> Vec<Character> {
        let is_assumed_utf8 = assumed == Some(Charset::Web(UTF_8)) && self.code_page.is_none();
        if self.utf8 || is_assumed_utf8 {
            return phrases(&String::from_utf8_lossy(bytes));
        }
        let pairs = self.two_byte_charset(facts, assumed);
        let is_jis = pairs == Some(Charset::Web(EUC_JP));
        let is_shift_jis = pairs == Some(Charset::Web(SHIFT_JIS));
        let (mut characters, mut rest) = (Vec::<Character>::new(), bytes);
        while let [byte, ref after @ ..] = *rest {
            let leads = match byte {
                _ if is_jis => byte > b' ',
                0xa0..=0xdf if is_shift_jis => false,
                _ => byte > 0x80,
            };
            if let Some(charset) = pairs.filter(|_| leads && !after.is_empty()) {
                if facts.two_byte == TwoByteMode::None {
                    complaints.add("only this model's Asian units may print two-byte text");
                }
                // JIS is EUC without its high bits.
                let pair = [byte, after[0]].map(|byte| if is_jis { byte | 0x80 } else { byte });
                let text = charset.decode(&pair);
                characters.push(Character { text, cells: 2, byte: None, is_two_byte: true });
                rest = &after[1..];
                continue;
            }
            let character = match byte {
                0x7f => ' ',
                ..0x80 => national_character(self.national_set, byte),
                _ if is_shift_jis => CodePage::Katakana.character(byte).unwrap_or(' '),
                _ => self
                    .page(facts, font, assumed, complaints)
                    .map_or(UNKNOWN, |page| page.character(byte).unwrap_or(' ')),
            };
            let text = character.to_string();
            match characters.last_mut() {
                Some(base) if text.width() == 0 && character != '\u{ad}' => base.text += &text,
                _ => characters.push(Character {
                    text: text.replace('\u{ad}', "-"),
                    cells: 1,
                    byte: Some(byte),
                    is_two_byte: false,
                }),
            }
            rest = after;
        }
        characters
    }

    /// Nothing in a stream says which country's unit it is for, but there are often signs.
    fn two_byte_charset(&self, facts: &TextFacts, assumed: Option<Charset>) -> Option<Charset> {
        let assumed = assumed.filter(|charset| takes_pairs(*charset));
        let is_on = self.two_byte.unwrap_or(assumed.is_some());
        let encoding = match self.national_set {
            // Shift JIS needs no mode: its first bytes tell.
            _ if self.shift_jis && (is_on || self.code_page.unwrap_or(0) <= 1) => SHIFT_JIS,
            _ if !is_on => return None,
            _ if assumed.is_some() => return assumed,
            JAPAN => EUC_JP,
            KOREA => EUC_KR,
            CHINA => GBK,
            _ => return facts.two_byte_charset.charset(),
        };
        Some(Charset::Web(encoding))
    }

    fn page(
        &self,
        facts: &TextFacts,
        font: usize,
        assumed: Option<Charset>,
        complaints: &mut Complaints,
    ) -> Option<CodePage> {
        if let Some(charset) = assumed.filter(|_| self.code_page.is_none()) {
            return Some(CodePage::Standard(charset));
        }
        let number = self.code_page.unwrap_or(0);
        if let Some(page) = facts.code_page(number) {
            if !facts.font_has(font, number) {
                complaints.add(format!("only this model's font A has code page {number}"));
            }
            return Some(page);
        }
        let guess = EPSON.code_page(number);
        complaints.add(match guess {
            Some(_) => format!("code page {number} is not known for this model: Epson's is drawn"),
            None => format!("code page {number} cannot be drawn: its letters are shown as boxes"),
        });
        guess
    }
}

static EPSON: std::sync::LazyLock<TextFacts> = std::sync::LazyLock::new(TextFacts::epson);

fn takes_pairs(charset: Charset) -> bool {
    matches!(charset, Charset::Web(encoding) if !encoding.is_single_byte() && encoding != UTF_8)
}

fn runs_leftwards(text: &str) -> bool {
    text.starts_with(|c| matches!(c, '\u{590}'..='\u{8ff}' | '\u{fb1d}'..='\u{fefc}'))
}

/// The scripts of the Middle East and of southern Asia.
fn needs_shaping(text: &str) -> bool {
    runs_leftwards(text) || text.starts_with(|c| ('\u{900}'..'\u{10a0}').contains(&c))
}

fn phrases(text: &str) -> Vec<Character> {
    let mut pieces: Vec<String> = Vec::new();
    for grapheme in text.graphemes(true).filter(|grapheme| !grapheme.starts_with(char::is_control))
    {
        let is_open = |phrase: &String| needs_shaping(phrase) && phrase.width() < LONGEST_PHRASE;
        match &mut pieces[..] {
            [.., phrase] if needs_shaping(grapheme) && is_open(phrase) => *phrase += grapheme,
            [.., phrase, gap]
                if gap == " "
                    && runs_leftwards(grapheme)
                    && runs_leftwards(phrase)
                    && is_open(phrase) =>
            {
                *phrase += &format!(" {grapheme}");
                pieces.pop();
            }
            _ => pieces.push(grapheme.to_owned()),
        }
    }
    let character = |text: String| Character {
        cells: text.width().max(1),
        byte: text.bytes().next().filter(|_| text.len() == 1),
        is_two_byte: false,
        text,
    };
    pieces.into_iter().map(character).collect()
}
