//! Finds letters for the fonts that a PDF does not hold, and says when they may be wrong.
//!
//! hayro puts one of the standard fonts in the place of any other. That serves for Latin text; for
//! the rest it would draw nothing, or whichever glyph has the same number.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use hayro_interpret::FontResolverFn;
use hayro_interpret::font::{FontQuery, GlyphId, OutlineGlyph};
use hayro_interpret::hayro_cmap::{BfString, CidFamily};
use hayro_interpret::hayro_syntax::object::dict::keys::{
    BASE_FONT, DESCENDANT_FONTS, FONT_DESC, FONT_FILE, FONT_FILE2, FONT_FILE3, SUBTYPE,
};
use hayro_interpret::hayro_syntax::object::{Array, Dict, Name, Stream};
use hayro_interpret::kurbo::{Affine, BezPath, Rect as Bounds, Shape as _};
use vello_common::peniko::Fill;

use super::installed::{Installed, Line, plain_name};
use super::letters::{EM, Letters};
use super::scene::{Letter, PlacedLetter};
use super::streams::{Soundness, soundness};
use super::trouble::{Trouble, Troubles};
use crate::process::failure::one_line;

/// The families that no PDF needs to hold, and their twins.
const STANDARD: [&str; 9] = [
    "helvetica",
    "arial",
    "times",
    "courier",
    "symbol",
    "zapfdingbats",
    "liberationsans",
    "liberationserif",
    "liberationmono",
];
/// Most TrueType fonts begin with three glyphs of their own and then ASCII, from the space on.
const FIRST_ASCII_GLYPH: u32 = 3;

#[derive(Default)]
pub struct Fonts {
    pub letters: Letters,
    installed: Option<Installed>,
    asked: Arc<Mutex<Asked>>,
    substitutes: HashMap<MissingGlyph, (Vec<PlacedLetter>, f64)>,
}

/// The font's name, the text and the glyph's number.
type MissingGlyph = (String, Option<String>, u32);

/// What hayro has asked for in place of fonts that it could not load.
#[derive(Default)]
struct Asked {
    /// Where the data of each standard font lies, which is how its glyphs are known again.
    addresses: Vec<usize>,
    /// For each Chinese, Japanese or Korean font, the family that has that country's forms.
    families: HashMap<String, &'static str>,
}

pub fn text_of(unicode: BfString) -> String {
    match unicode {
        BfString::Char(character) => character.into(),
        BfString::String(text) => text,
    }
}

/// Without the tag of a subset, or the name of an encoding.
pub fn name_of(font: &Dict<'_>) -> String {
    let name = font.get::<Name<'_>>(BASE_FONT);
    bare(&name.map_or("without a name".into(), |name| String::from_utf8_lossy(&name).into_owned()))
}

fn bare(name: &str) -> String {
    let name =
        name.split_once('+').filter(|(tag, _)| tag.len() == 6).map_or(name, |(_, name)| name);
    one_line(name.trim_end_matches("-Identity-H")).into_owned()
}

pub fn is_standard(name: &str) -> bool {
    let name = plain_name(name);
    STANDARD.iter().any(|family| name.starts_with(family))
}

const FILES: [&[u8]; 3] = [FONT_FILE, FONT_FILE2, FONT_FILE3];

fn descriptor_of<'a>(font: &Dict<'a>) -> Option<Dict<'a>> {
    let descendant = font.get::<Array<'a>>(DESCENDANT_FONTS).and_then(|it| it.iter().next());
    descendant.as_ref().unwrap_or(font).get(FONT_DESC)
}

pub fn file_of<'a>(font: &Dict<'a>) -> Option<Stream<'a>> {
    let descriptor = descriptor_of(font)?;
    FILES.into_iter().find_map(|key| descriptor.get(key))
}

fn names_a_file(font: &Dict<'_>) -> bool {
    descriptor_of(font).is_some_and(|it| FILES.iter().any(|key| it.get_ref(key).is_some()))
}

pub fn absent(name: &str, outcome: &str) -> String {
    format!(
        "the font {name} is neither in the PDF nor installed, so {outcome}; embed or install it"
    )
}

pub fn no_font_has(character: char, name: &str) -> String {
    format!(
        "no installed font has {character:?}, which the PDF's font {name} lacks, so it prints as a \
         box; install a font for that script"
    )
}

impl Fonts {
    pub fn resolver(&self) -> FontResolverFn {
        let asked = self.asked.clone();
        Arc::new(move |query| {
            let mut asked = asked.lock().ok()?;
            let (data, index) = match query {
                FontQuery::Standard(font) => font.get_font_data(),
                FontQuery::Fallback(font) => {
                    let family = font.character_collection.as_ref().map(|it| &it.family);
                    let name = font.post_script_name.as_deref().map(bare);
                    asked.families.extend(name.zip(family.and_then(national_family)));
                    font.pick_standard_font().get_font_data()
                }
            };
            let address = (*data).as_ref().as_ptr().addr();
            if !asked.addresses.contains(&address) {
                asked.addresses.push(address);
            }
            Some((data, index))
        })
    }

    pub fn has_stand_ins(&self) -> bool {
        self.asked.lock().is_ok_and(|asked| !asked.addresses.is_empty())
    }

    pub fn is_installed(&mut self, name: &str) -> bool {
        self.installed.get_or_insert_with(Installed::find).has(name)
    }

    /// Sets text in the installed fonts.
    pub fn line(&mut self, text: &str, name: &str) -> Line {
        let national = self.asked.lock().ok().and_then(|asked| asked.families.get(name).copied());
        let names: Vec<&str> = [name].into_iter().chain(national).collect();
        self.installed.get_or_insert_with(Installed::find).line(text, &names, &mut self.letters)
    }

    /// The name of the glyph's font, if that is a composite one which hayro has a stand-in for.
    pub fn stood_in_for(&self, glyph: &OutlineGlyph) -> Option<String> {
        let font = self.has_stand_ins().then(|| glyph.font_data())??;
        let address = (*font.data).as_ref().as_ptr().addr();
        let is_stand_in = self.asked.lock().ok()?.addresses.contains(&address);
        is_stand_in.then(|| bare(font.postscript_name.as_deref().unwrap_or("without a name")))
    }

    /// What to draw in place of a glyph that hayro has wrong. `absent` is from `stood_in_for`.
    pub fn substitute(
        &mut self,
        glyph: &OutlineGlyph,
        own: &Letter,
        absent: Option<&str>,
        troubles: &mut Troubles,
    ) -> Option<Vec<PlacedLetter>> {
        if absent.is_none() && (glyph.glyph_id() != GlyphId::NOTDEF || !own.path.is_empty()) {
            return None;
        }
        let text = glyph.as_unicode().map(text_of).filter(|text| text != "\u{fffd}");
        match text.as_deref().map(str::as_bytes) {
            Some([b' '..=b'~']) if absent.is_some_and(is_standard) => return None,
            Some(_) if text.iter().flat_map(|it| it.chars()).all(is_blank) => return Some(vec![]),
            None if absent.is_none() => return None,
            _ => {}
        }
        let key = (absent.unwrap_or("Helvetica").to_owned(), text, glyph.char_code());
        if !self.substitutes.contains_key(&key) {
            let line = match &key.1 {
                Some(text) => self.by_text(text, &key.0, troubles),
                None => self.by_number(key.2, &key.0, troubles),
            };
            self.substitutes.insert(key.clone(), (line.letters, line.width));
        }
        // It may not run into the next.
        let (letters, width) = &self.substitutes[&key];
        let room = glyph.advance_width().map(f64::from).filter(|room| *room > 0.0 && room < width);
        let narrowed = Affine::scale_non_uniform(room.map_or(1.0, |room| room / width), 1.0);
        Some(letters.iter().map(|letter| letter.moved(narrowed)).collect())
    }

    fn by_text(&mut self, text: &str, name: &str, troubles: &mut Troubles) -> Line {
        let line = self.line(text, name);
        let is_national = self.asked.lock().is_ok_and(|asked| asked.families.contains_key(name));
        if let Some(character) = line.missing {
            // One warning for each font is enough.
            if !troubles.doubts.iter().any(|doubt| doubt.contains(&format!("font {name} lacks"))) {
                troubles.doubt(no_font_has(character, name));
            }
        } else if !is_national && !is_standard(name) && !self.is_installed(name) {
            troubles.doubt(absent(name, "another takes its place"));
        }
        line
    }

    /// For a font that says nothing of what its glyphs mean.
    fn by_number(&mut self, number: u32, name: &str, troubles: &mut Troubles) -> Line {
        let installed = self.installed.get_or_insert_with(Installed::find);
        let letter = installed.by_number(name, number as u16, &mut self.letters).or_else(|| {
            let ascii = number.checked_sub(FIRST_ASCII_GLYPH).filter(|ascii| *ascii < 95);
            let guess = ascii.filter(|_| is_standard(name)).map(|ascii| b' ' + ascii as u8);
            let outcome =
                if is_standard(name) { "its text is a guess" } else { "it prints as boxes" };
            troubles.doubt(absent(name, outcome));
            let line = installed.line(&char::from(guess?).to_string(), &[name], &mut self.letters);
            Some(line.letters.first()?.letter.clone())
        });
        let letter = letter.unwrap_or_else(|| self.letters.add(empty_box(), Fill::EvenOdd));
        let width = letter.bounds.x1;
        Line {
            letters: vec![PlacedLetter { letter, transform: Affine::IDENTITY }],
            width,
            missing: None,
        }
    }

    /// Looks into a font that shows text. `loads` tells whether hayro can use the PDF's own file.
    pub fn check(
        &mut self,
        font: &Dict<'_>,
        loads: impl FnOnce() -> bool,
        troubles: &mut Troubles,
    ) -> Option<Trouble> {
        let (name, kind) = (name_of(font), font.get::<Name<'_>>(SUBTYPE));
        let is_simple = !matches!(kind.as_deref(), Some(b"Type0" | b"Type3"));
        match file_of(font).map(|file| soundness(&file)) {
            Some(Soundness::Broken) => return Some(Trouble::Lost("has lost part of a font")),
            Some(Soundness::Doubtful) => {
                troubles.suspect(&format!("the checksum of the font {name} is wrong"))
            }
            Some(_) if is_simple && self.has_stand_ins() && !loads() => {
                return Some(Trouble::StandIn(name));
            }
            None if names_a_file(font) => return Some(Trouble::Lost("has lost a font")),
            None if is_simple && !is_standard(&name) => match self.is_installed(&name) {
                true => return Some(Trouble::StandIn(name)),
                false => troubles.doubt(absent(&name, "another takes its place")),
            },
            _ => {}
        }
        None
    }
}

fn is_blank(character: char) -> bool {
    character.is_whitespace() || character.is_control()
}

fn national_family(collection: &CidFamily) -> Option<&'static str> {
    match collection {
        CidFamily::AdobeJapan1 => Some("Noto Sans CJK JP"),
        CidFamily::AdobeGB1 => Some("Noto Sans CJK SC"),
        CidFamily::AdobeCNS1 => Some("Noto Sans CJK TC"),
        CidFamily::AdobeKorea1 => Some("Noto Sans CJK KR"),
        _ => None,
    }
}

fn empty_box() -> BezPath {
    let outer = Bounds::new(0.08 * EM, 0.0, 0.52 * EM, 0.7 * EM);
    [outer, outer.inset(-0.05 * EM)].iter().flat_map(|side| side.path_elements(0.1)).collect()
}
