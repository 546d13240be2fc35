//! Says how surprised a reader of one language would be by some text, in bits.
//!
//! Each character has a price, by how often the language uses it. What people do not write but a
//! wrong encoding produces costs more, such as `Caf‚`, `Ł14.50` or `ÄÄÄÄ`.

use std::collections::HashMap;

use encoding_rs::{BIG5, EUC_JP, EUC_KR, GBK};
use unicode_normalization::char::{decompose_canonical, is_combining_mark};
use unicode_script::{Script, UnicodeScript};

use super::languages::{ENGLISH, Writing};

/// The price of each class of [`Writing::letters`].
const CLASSES: [f32; 5] = [3.9, 5.4, 7.0, 8.7, 11.5];
/// The share of the most frequent letter, then of the next, in percent. It is alike in all languages.
const SHARES: [f32; 26] = [
    12.5, 9.5, 8.3, 7.5, 6.9, 6.3, 5.7, 5.0, 4.5, 4.0, 3.5, 3.1, 2.7, 2.4, 2.1, 1.8, 1.5, 1.2, 0.9,
    0.7, 0.5, 0.35, 0.25, 0.2, 0.15, 0.1,
];
const ASCII_SIGN: f32 = 4.5;
const FOREIGN_LETTER: f32 = 16.0;
const IMPOSSIBLE: f32 = 30.0;
/// Signs, from the most used on receipts to the least.
const SIGNS: [(&str, f32); 6] = [
    ("€£、。，\u{3000}", 7.5),
    ("─═│║’«»“”„–°№：（）￥・\u{a0}", 9.5),
    ("┌┐└┘├┤╔╗╚╝╠╣█░▒▓■—…‘•·×½§¿¡₪₫฿׳״־،؟！？「」￦※＊", 11.5),
    ("┬┴┼╦╩╬╟╢▀▄¥©®™¼¾²³´‚±µ¢؛", 13.5),
    ("¤¦¨¯¸¬˜ˆ˛˘˝˙", 22.0),
    ("\u{fffd}", IMPOSSIBLE),
];
const OTHER_SIGN: f32 = 17.0;
const OPENING: &str = "«»„“‘‚¿¡–—…•│║\u{a0}";
const CLOSING: &str = "«»“”’‘–—…°®™²³´׳־،؟؛│║\u{a0}";
const WITHIN_WORDS: &str = "’´·–—׳״־│║\u{a0}";
const NEVER_FIRST: &str = "ьыъğßąęńůěųėςةىะาำๆーんンっッｰﾝｯｬｭｮｧｨｩｪｫﾞﾟ";
const NEVER_LAST: &str = "σเแโใไ";
const ONLY_AT_AN_END: &str = "ςךםןףץةى";

pub struct Reader {
    writing: &'static Writing,
    letters: HashMap<char, f32>,
    ascii: [f32; 128],
    script: Script,
}

/// A character, with what the rules ask about it.
#[derive(Clone, Copy)]
pub struct Mark {
    character: char,
    small: char,
    /// `None` for all but letters and their accents.
    script: Option<Script>,
    is_vowel: bool,
}

impl Mark {
    pub fn new(character: char) -> Self {
        let is_letter =
            (character.is_alphabetic() || is_combining_mark(character)) && character != 'µ';
        let script = is_letter.then(|| match character.script() {
            _ if matches!(character, 'ー' | 'ｰ' | 'ﾞ' | 'ﾟ') => Script::Han,
            Script::Hiragana | Script::Katakana | Script::Hangul | Script::Bopomofo => Script::Han,
            Script::Inherited if ('\u{64b}'..='\u{652}').contains(&character) => Script::Arabic,
            script => script,
        });
        let small =
            character.to_lowercase().next().filter(|_| character != 'İ').unwrap_or(character);
        let mut base = None;
        decompose_canonical(small, |part| base = base.or(Some(part)));
        let is_vowel = "aeiouyæøœıIаеиоуыэюяієαεηιουω".contains(base.unwrap_or(small))
            && !"йў".contains(small);
        Self { character, small, script, is_vowel }
    }

    /// As [`Writing::pieces`] spells it.
    pub fn spelling(self) -> char {
        if self.script.is_some() { self.small } else { '_' }
    }

    fn is_letter(self) -> bool {
        self.script.is_some()
    }

    fn is_box(self) -> bool {
        ('\u{2500}'..='\u{25a0}').contains(&self.character)
    }

    fn is_in(self, characters: &str) -> bool {
        characters.contains(self.small)
    }
}

impl Reader {
    pub fn new(writing: &'static Writing) -> Self {
        let classes = writing.letters.split('|').zip(CLASSES);
        let letters = classes.flat_map(|(class, price)| class.chars().map(move |c| (c, price)));
        let usual_price = if writing.codes == ["ko"] { 8.5 } else { 9.5 };
        let letters: Vec<_> =
            writing.usual.chars().map(|c| (c, usual_price)).chain(letters).collect();
        let script =
            letters.first().and_then(|(c, _)| Mark::new(*c).script).unwrap_or(Script::Latin);
        let order = if writing.ascii.is_empty() { ENGLISH } else { writing.ascii };
        let mut ascii = [ASCII_SIGN; 128];
        for letter in ENGLISH.bytes() {
            let share = SHARES[order.bytes().position(|used| used == letter).unwrap_or(25)];
            ascii[usize::from(letter)] = (100.0 / share).log2();
        }
        Self { writing, letters: letters.into_iter().collect(), ascii, script }
    }

    /// The price of words that reach beyond ASCII. `spelt` is the same in [`Mark::spelling`].
    pub fn price(&self, marks: &[Mark], spelt: &str) -> f32 {
        let pieces = self.pieces().filter(|piece| !piece.is_ascii());
        let known = pieces.map(|piece| spelt.matches(piece).count() * piece.chars().count());
        // In another alphabet every letter is in some piece, and so each piece says less.
        let worth = if self.script == Script::Latin { 1.2 } else { 0.6 };
        marks.iter().map(|&mark| self.alone(mark)).sum::<f32>()
            - worth * known.sum::<usize>() as f32
    }

    /// The price of the words that are plain ASCII. `None`: the language has no such words.
    pub fn price_of_plain(&self, spelt: &str) -> Option<f32> {
        let found = self.pieces().filter(|piece| piece.is_ascii() && spelt.contains(piece));
        let known: usize = found.map(|piece| piece.len().min(6)).sum();
        let letters: f32 = spelt.bytes().map(|letter| self.ascii[usize::from(letter)]).sum();
        // Letters do not fall independently, so together they say less than their sum.
        (self.script == Script::Latin).then_some(0.6 * (letters - known as f32))
    }

    fn pieces(&self) -> impl Iterator<Item = &'static str> {
        self.writing.pieces.split_whitespace()
    }

    fn alone(&self, mark: Mark) -> f32 {
        let character = mark.character;
        if character.is_ascii() {
            return self.ascii[mark.small as usize];
        }
        if let Some(&price) = self.letters.get(&mark.small) {
            return price;
        }
        match mark.script {
            Some(Script::Han) if self.script == Script::Han => self.ideograph(character),
            Some(Script::Latin) if character == 'é' => CLASSES[4] + 1.0,
            Some(script) if script == self.script => FOREIGN_LETTER,
            Some(_) => FOREIGN_LETTER + 3.0,
            None if character.is_control() || ('\u{e000}'..='\u{f8ff}').contains(&character) => {
                IMPOSSIBLE
            }
            None => match SIGNS.iter().find(|(signs, _)| signs.contains(character)) {
                Some((_, price)) => *price,
                None if ('\u{ff01}'..='\u{ff5e}').contains(&character) => 12.0,
                None => OTHER_SIGN,
            },
        }
    }

    /// Each of these encodings puts the characters of everyday use in a range of their own.
    fn ideograph(&self, character: char) -> f32 {
        let (encoding, everyday) = match self.writing.codes {
            ["ja"] if ('ぁ'..='ヶ').contains(&character) || character == '々' => return 8.0,
            ["ja"] => (EUC_JP, 0xb0a1..=0xcfd3),
            ["ko"] => (EUC_KR, 0xb0a1..=0xc8fe),
            ["zh"] => (GBK, 0xb0a1..=0xd7f9),
            _ => (BIG5, 0xa440..=0xc67e),
        };
        match *encoding.encode(character.encode_utf8(&mut [0; 4])).0 {
            [_, ..0xa1] if encoding != BIG5 => 23.0,
            [lead, trail] if everyday.contains(&u16::from_be_bytes([lead, trail])) => 14.0,
            _ => 20.0,
        }
    }
}

/// What the neighbours of each character add to the price, in any language.
pub fn price_of_order(marks: &[Mark]) -> f32 {
    let price = |window: &[Mark]| {
        let (before, this, after) = (window[0], window[1], window[2]);
        let own = match this.script {
            _ if this.character.is_ascii() => 0.0,
            Some(_) => letter_between(before, this, after),
            None => sign_between(before, this, after),
        };
        own + pair(before, this, after)
    };
    marks.windows(3).map(price).sum()
}

/// Two letters side by side, of which one is beyond ASCII.
fn pair(first: Mark, second: Mark, next: Mark) -> f32 {
    let (Some(script), Some(other)) = (first.script, second.script) else { return 0.0 };
    let is_capital = |mark: Mark| mark.character.is_uppercase();
    let is_small = |mark: Mark| mark.character.is_lowercase() && !mark.is_in("ßºª");
    let is_plain = first.character.is_ascii() && second.character.is_ascii();
    let odd_case = (is_small(first) && is_capital(second) && !is_plain)
        || (is_capital(first)
            && is_capital(second)
            && is_small(next)
            && !(is_plain && next.character.is_ascii()));
    let sound = match script {
        _ if is_plain => 0.0,
        _ if script != other && (script == Script::Han || other == Script::Han) => 4.0,
        _ if script != other => 10.0,
        Script::Latin | Script::Cyrillic | Script::Greek => match (first.is_vowel, second.is_vowel)
        {
            (true, true) => 1.5,
            (false, false) => 0.8,
            _ => -0.6,
        },
        // Their letters follow one another as surely, by rules that are not known here.
        Script::Hebrew | Script::Arabic | Script::Thai => -0.3,
        _ => 0.0,
    };
    let is_shouted = is_capital(first) && is_capital(second) && script != Script::Latin;
    sound
        + if odd_case {
            8.0
        } else if is_shouted {
            0.2
        } else {
            0.0
        }
}

fn letter_between(before: Mark, this: Mark, after: Mark) -> f32 {
    let (is_first, is_last) = (!before.is_letter(), !after.is_letter());
    let is_han = this.script == Some(Script::Han) && !('ｦ'..='ﾟ').contains(&this.character);
    let is_by_digit = before.character.is_ascii_digit() || after.character.is_ascii_digit();
    let voices = matches!(before.character, 'ｳ' | 'ｶ'..='ﾄ' | 'ﾊ'..='ﾎ');
    let oddities = [
        (before.character == this.character && after.character == this.character, 10.0),
        (is_first && is_last && !is_han, 4.0),
        (is_by_digit && !is_han && !this.is_in("ºª"), 4.0),
        (is_first && (this.is_in(NEVER_FIRST) || is_combining_mark(this.character)), 8.0),
        (is_last && NEVER_LAST.contains(this.character), 6.0),
        (!is_first && !is_last && this.is_in(ONLY_AT_AN_END), 7.0),
        (this.is_in("ьы") && before.is_vowel, 8.0),
        (this.is_in("йğ") && !is_first && !before.is_vowel, 8.0),
        (this.is_in("ﾞﾟ") && !voices, 10.0),
    ];
    oddities.iter().filter(|(applies, _)| *applies).map(|(_, price)| price).sum()
}

fn sign_between(before: Mark, this: Mark, after: Mark) -> f32 {
    // These scripts put no blanks around their signs.
    let spaced = |mark: Mark| mark.script.is_some_and(|script| script != Script::Han);
    let is_rule = |mark: Mark| mark.is_in("─═━");
    match (spaced(before), spaced(after)) {
        _ if before.character == this.character
            && (this.is_box() || this.is_in("·•—–…\u{a0}\u{3000}＊＝－")) =>
        {
            -8.0
        }
        (true, true) if !this.is_in(WITHIN_WORDS) => 10.0,
        (true, false) if !this.is_in(CLOSING) => 6.0,
        (false, true) if !this.is_in(OPENING) => 6.0,
        _ if this.is_box() && before.is_box() && (is_rule(this) || is_rule(before)) => -4.0,
        _ if this.is_in("€£¥¢₪₫฿°")
            && (before.character.is_ascii_digit() || after.character.is_ascii_digit()) =>
        {
            -2.0
        }
        _ => 0.0,
    }
}
