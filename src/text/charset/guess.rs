//! Guesses a legacy encoding: the bytes are decoded in each, and shown to a reader of each
//! language that is written in it. The least surprised wins.

use std::collections::HashSet;

use unicode_normalization::UnicodeNormalization;

use super::languages::{WRITINGS, Writing};
use super::reader::{Mark, Reader, price_of_order};
use super::{Charset, Clues, Language};

/// So many bytes of distinct words are enough, if every byte value of the file is among them.
const ENOUGH: usize = 2000;
const LONGEST_WORD: usize = 200;
/// In bits: what each later place among a language's encodings costs, and what clues are worth.
const NEXT_CHARSET: f32 = 1.2;
const JOB_LANGUAGE: f32 = 8.0;
const LOCALE: f32 = 6.0;
/// The most that plain ASCII words say against a language: receipts borrow them from anywhere.
const MOST_FROM_PLAIN: f32 = 12.0;
/// A rival within so many bits makes it a toss-up.
const CLEAR_LEAD: f32 = 6.0;
/// Text that costs more bits than this for each byte is in no language that is known here.
const FLUENT: f32 = 8.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Guess {
    pub charset: Charset,
    pub is_sure: bool,
    /// The next best that reads differently, if it comes close.
    pub rival: Option<Charset>,
}

/// A file's distinct words, with a blank around each. A blank is one byte in every legacy encoding.
struct Sample {
    accented: Vec<u8>,
    /// Those that are all ASCII, in [`Mark::spelling`].
    plain: String,
}

/// The sample in one encoding.
struct Decoding {
    charset: Charset,
    text: String,
    marks: Vec<Mark>,
    spelt: String,
    order: f32,
    /// The lowest price that any reader has named, with and without what was known beforehand.
    price: f32,
    own_price: f32,
}

impl Sample {
    fn of(bytes: &[u8]) -> Self {
        let (mut accented, mut plain) = (vec![b' '], String::from("_"));
        let (mut words, mut seen) = (HashSet::new(), [false; 256]);
        for word in bytes.split(|byte| *byte <= b' ').flat_map(|word| word.chunks(LONGEST_WORD)) {
            if word.is_ascii() {
                if plain.len() < ENOUGH && words.insert(word) {
                    plain.extend(
                        word.iter().map(|&byte| Mark::new(byte.into()).spelling()).chain(['_']),
                    );
                }
            } else if (accented.len() < ENOUGH || word.iter().any(|&byte| !seen[usize::from(byte)]))
                && words.insert(word)
            {
                word.iter().for_each(|&byte| seen[usize::from(byte)] = true);
                accented.extend(word.iter().chain(b" "));
            }
        }
        Self { accented, plain }
    }
}

impl Decoding {
    fn new(sample: &Sample, charset: Charset) -> Self {
        let text: String = charset.decode(&sample.accented).nfc().collect();
        let marks: Vec<Mark> = text.chars().map(Mark::new).collect();
        let spelt = marks.iter().map(|mark| mark.spelling()).collect();
        let order = price_of_order(&marks);
        Self { charset, text, marks, spelt, order, price: f32::INFINITY, own_price: f32::INFINITY }
    }

    fn show_to(&mut self, reader: &Reader, beforehand: f32) {
        let price = self.order + reader.price(&self.marks, &self.spelt);
        self.price = self.price.min(price + beforehand);
        self.own_price = self.own_price.min(price);
    }
}

pub fn guess(bytes: &[u8], clues: &Clues) -> Guess {
    let sample = Sample::of(bytes);
    // UTF-8 with a few bytes of something else is a candidate too.
    let has_utf8 = sample.accented.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
    let strays: usize = sample.accented.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    let mended = has_utf8.then_some((Charset::UTF_8, 12.0 * strays as f32));

    let mut decodings: Vec<Decoding> = Vec::new();
    let readers: Vec<Reader> = WRITINGS.iter().map(Reader::new).collect();
    let plain: Vec<_> = readers.iter().map(|reader| reader.price_of_plain(&sample.plain)).collect();
    let least = plain.iter().flatten().fold(f32::INFINITY, |least, price| least.min(*price));
    let plain_words = sample.plain.split('_').filter(|word| word.len() > 2).count();
    for ((writing, reader), plain) in WRITINGS.iter().zip(&readers).zip(plain) {
        let plain = plain.map_or(plain_words as f32, |price| price - least).min(MOST_FROM_PLAIN);
        let language = writing.rarity + plain - favour(writing, clues);
        let usual = writing.charsets.split(' ').filter_map(|name| name.parse().ok());
        let places =
            usual.zip(0u8..).map(|(charset, place)| (charset, f32::from(place) * NEXT_CHARSET));
        for (charset, place) in places.chain(mended) {
            let known = decodings.iter().position(|decoding| decoding.charset == charset);
            let at = known.unwrap_or_else(|| {
                decodings.push(Decoding::new(&sample, charset));
                decodings.len() - 1
            });
            let place =
                if clues.locale.charset == Some(charset) { place.min(0.0) - LOCALE } else { place };
            decodings[at].show_to(reader, language + place);
        }
    }

    decodings.sort_by(|a, b| a.price.total_cmp(&b.price));
    let best = &decodings[0];
    let rival = decodings.iter().find(|other| other.text != best.text);
    let rival =
        rival.filter(|rival| rival.price - best.price < CLEAR_LEAD).map(|rival| rival.charset);
    let is_fluent = best.own_price < FLUENT * sample.accented.len() as f32;
    Guess { charset: best.charset, is_sure: is_fluent && rival.is_none(), rival }
}

/// Whether the bytes read better in one encoding than in another, in whatever language.
pub fn reads_better(bytes: &[u8], one: Charset, other: Charset) -> bool {
    let sample = Sample::of(bytes);
    let mut decodings = [one, other].map(|charset| Decoding::new(&sample, charset));
    for reader in WRITINGS.iter().map(Reader::new) {
        decodings.iter_mut().for_each(|decoding| decoding.show_to(&reader, 0.0));
    }
    decodings[0].price < decodings[1].price
}

fn favour(writing: &Writing, clues: &Clues) -> f32 {
    let is_spoken = |language: &Option<Language>| {
        // English is what a computer speaks when nobody has told it otherwise.
        let code = language.as_ref().map(|language| language.0.as_str());
        code.is_some_and(|code| code != "en" && writing.codes.contains(&code))
    };
    let worths = [(&clues.language, JOB_LANGUAGE), (&clues.locale.language, LOCALE)];
    worths.into_iter().find(|(language, _)| is_spoken(language)).map_or(0.0, |(_, worth)| worth)
}
