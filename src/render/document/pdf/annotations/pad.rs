//! Draws the shapes and the text of an annotation that has no appearance of its own.

use hayro_interpret::hayro_syntax::object::{Dict, FromBytes, Name};
use hayro_interpret::kurbo::{self, Affine, BezPath, Rect as Bounds};
use unicode_linebreak::linebreaks;
use vello_common::peniko::Fill;

use super::values::Look;
use crate::render::document::pdf::fonts::{absent, file_of, is_standard, name_of, no_font_has};
use crate::render::document::pdf::installed::Line;
use crate::render::document::pdf::letters::EM;
use crate::render::document::pdf::probe::{NamedFont, Repertoire};
use crate::render::document::pdf::record::THINNEST_LINE;
use crate::render::document::pdf::runs::{ASCENT, DESCENT};
use crate::render::document::pdf::scene::{Ink, Outline, Paint, PlacedLetter, Shape, Stroke};
use crate::render::document::pdf::stage::Stage;

/// The names that forms use for the standard fonts without defining them.
const USUAL_FONTS: &[u8] = b"<<\
    /Helv<</Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding>>\
    /HeBo<</Subtype/Type1/BaseFont/Helvetica-Bold/Encoding/WinAnsiEncoding>>\
    /Cour<</Subtype/Type1/BaseFont/Courier/Encoding/WinAnsiEncoding>>\
    /TiRo<</Subtype/Type1/BaseFont/Times-Roman/Encoding/WinAnsiEncoding>>>>";
/// From one baseline to the next, in ems.
pub const LEADING: f64 = 1.15;
/// In points: the size of wrapped text that names none, and the least that any text shrinks to.
pub const USUAL_SIZE: f64 = 12.0;
const LEAST_SIZE: f64 = 3.0;

pub struct Pad<'s, 'a, 'r> {
    pub stage: &'s mut Stage<'a, 'r>,
    /// From the pad's units, in which y grows upwards, to dots.
    pub transform: Affine,
}

/// How text lies in its box.
#[derive(Clone, Copy, PartialEq)]
pub enum Flow {
    /// One line, half way up.
    Line,
    /// Wrapped, from the top.
    Lines,
    /// One character in each of so many cells.
    Comb(usize),
}

pub struct Face {
    name: String,
    repertoire: Repertoire,
    /// For what the font lacks, if it is not a standard one itself.
    standard: Repertoire,
    size: Option<f64>,
    ink: Ink,
}

impl<'a> Pad<'_, 'a, '_> {
    pub fn fill(&mut self, path: BezPath, ink: Ink) {
        let outline = Outline::of(self.transform * path, Fill::NonZero);
        self.stage.recorder.builder.mark(Shape::Fill(outline), Paint::Solid(ink));
    }

    pub fn stroke(&mut self, path: BezPath, style: kurbo::Stroke, ink: Ink) {
        let stroke = Stroke { path, style, transform: self.transform, thinnest: THINNEST_LINE };
        self.stage.recorder.builder.mark(Shape::Stroke(Box::new(stroke)), Paint::Solid(ink));
    }

    /// Goes on in `area`, as a pad of its own that is turned anticlockwise. Gives that pad's area.
    pub fn turn_into(&mut self, area: Bounds, degrees: i32) -> Bounds {
        let (width, height) = (area.width(), area.height());
        let quarters = (degrees / 90).rem_euclid(4);
        self.transform *= Affine::new(match quarters {
            0 => [1.0, 0.0, 0.0, 1.0, area.x0, area.y0],
            1 => [0.0, 1.0, -1.0, 0.0, area.x1, area.y0],
            2 => [-1.0, 0.0, 0.0, -1.0, area.x1, area.y1],
            _ => [0.0, -1.0, 1.0, 0.0, area.x0, area.y1],
        });
        let (width, height) = if quarters % 2 == 0 { (width, height) } else { (height, width) };
        Bounds::new(0.0, 0.0, width, height)
    }

    /// `scopes` are the dictionaries whose default resources may hold the font.
    pub fn face(&mut self, look: &Look, scopes: &[&Dict<'a>]) -> Face {
        let usual = Dict::from_bytes(USUAL_FONTS).unwrap_or_default();
        let defined = scopes.iter().filter_map(|scope| scope.get::<Dict<'a>>("DR")?.get("Font"));
        let own = defined
            .chain([self.stage.page.resources().fonts.clone(), usual.clone()])
            .map(|fonts| NamedFont { fonts, name: look.font.clone() })
            .find_map(|font| Some((font.dict()?, font)));
        let name = own.as_ref().map_or("Helvetica".into(), |(dict, _)| name_of(dict));
        let recorder = &mut self.stage.recorder;
        let is_absent = !is_standard(&name) && own.iter().all(|(dict, _)| file_of(dict).is_none());
        let is_installed = is_absent && recorder.fonts.is_installed(&name);
        let is_simple = |dict: &Dict<'_>| {
            matches!(dict.get::<Name<'_>>("Subtype").as_deref(), Some(b"Type1" | b"TrueType"))
        };
        let own = own.filter(|(dict, _)| is_simple(dict) && !is_installed);
        if is_absent && own.is_some() {
            recorder.troubles.doubt(absent(&name, "another takes its place"));
        }
        let standard = if name.contains("Bold") { b"HeBo" } else { b"Helv" };
        let standard = (!is_installed).then(|| NamedFont { fonts: usual, name: standard.into() });
        let [repertoire, standard] = [own.map(|(_, font)| font), standard]
            .map(|font| font.map(|font| self.stage.repertoire(&font)).unwrap_or_default());
        Face { name, repertoire, standard, size: look.size, ink: look.ink }
    }

    fn set(&mut self, text: &str, face: &Face) -> Line {
        let fonts = &mut *self.stage.recorder.fonts;
        let mut set_in = |repertoire: &Repertoire| {
            let mut line = Line::default();
            for character in text.chars() {
                let (glyph, stretch) = repertoire.0.get(&character)?;
                let letter = fonts.letters.of(glyph);
                let advance = f64::from(glyph.advance_width()?);
                // A subset keeps the places of the glyphs that it has dropped.
                if advance <= 0.0 || (letter.path.is_empty() && !character.is_whitespace()) {
                    return None;
                }
                let transform = Affine::new([*stretch, 0.0, 0.0, 1.0, line.width, 0.0]);
                line.letters.push(PlacedLetter { letter, transform });
                line.width += advance;
            }
            Some(line)
        };
        let line = set_in(&face.repertoire).or_else(|| set_in(&face.standard));
        line.unwrap_or_else(|| fonts.line(text, &face.name))
    }

    /// Writes text in `area`. `align` is the share of the spare width that goes before it.
    ///
    /// Where a viewer would cut the text off, it shrinks until all of it fits.
    pub fn write(&mut self, text: &str, face: &Face, area: Bounds, align: f64, flow: Flow) {
        let tallest = face.size.unwrap_or(area.height() / LEADING);
        match flow {
            Flow::Lines => self.write_lines(text.trim_end(), face, area, align),
            Flow::Comb(cells) if text.chars().count() <= cells => {
                let cell = area.width() / cells as f64;
                let first = ((cells - text.chars().count()) as f64 * align).floor();
                for (index, character) in text.chars().enumerate() {
                    let left = area.x0 + (first + index as f64) * cell;
                    let cell = Bounds { x0: left, x1: left + cell, ..area };
                    self.write(&character.to_string(), face, cell, 0.5, Flow::Line);
                }
            }
            Flow::Line | Flow::Comb(_) => {
                let text = text.trim_end().replace('\n', " ");
                let line = self.set(&text, face);
                let size =
                    tallest.min(area.width() * EM / line.width).max(LEAST_SIZE.min(tallest.abs()));
                let baseline = area.center().y - (ASCENT - DESCENT) / 2.0 * size;
                self.place(&text, line, face, Bounds { y0: baseline, ..area }, align, size);
            }
        }
    }

    fn write_lines(&mut self, text: &str, face: &Face, area: Bounds, align: f64) {
        let mut start = 0;
        let mut word = |(end, _)| {
            let text = &text[std::mem::replace(&mut start, end)..end];
            let width = |pad: &mut Self, text: &str| pad.set(text, face).width;
            let spaced = width(self, text.trim_end_matches('\n'));
            Word { text, bare: width(self, text.trim_end()), spaced }
        };
        let words: Vec<Word<'_>> = linebreaks(text).map(&mut word).collect();
        let widest = words.iter().map(|word| word.bare).fold(1.0, f64::max);
        let mut size = face.size.unwrap_or(USUAL_SIZE).min(area.width() * EM / widest);
        let lines = loop {
            size = size.max(LEAST_SIZE);
            let lines = wrap(&words, area.width() * EM / size);
            let height = (lines.len() as f64 - 1.0) * LEADING + ASCENT;
            if height * size <= area.height() || size == LEAST_SIZE {
                break lines;
            }
            size *= 0.95;
        };
        for (index, text) in lines.iter().enumerate() {
            let baseline = area.y1 - (ASCENT + index as f64 * LEADING) * size;
            let line = self.set(text.trim_end(), face);
            self.place(text.trim_end(), line, face, Bounds { y0: baseline, ..area }, align, size);
        }
    }

    /// The baseline is the lower edge of `area`.
    fn place(&mut self, text: &str, line: Line, face: &Face, area: Bounds, align: f64, size: f64) {
        let left = area.x0 + (area.width() - line.width * size / EM).max(0.0) * align;
        let transform =
            self.transform * Affine::translate((left, area.y0)) * Affine::scale(size / EM);
        let recorder = &mut self.stage.recorder;
        if let Some(character) = line.missing {
            recorder.troubles.doubt(no_font_has(character, &face.name));
        }
        if size <= LEAST_SIZE && line.width > 0.0 {
            recorder
                .troubles
                .doubt("a field or a note holds more text than fits, so that prints very small");
        }
        let letters = line.letters.iter().filter(|placed| !placed.letter.path.is_empty());
        let letters = letters.map(|letter| letter.moved(transform)).collect();
        recorder.builder.mark(Shape::Text(letters), Paint::Solid(face.ink));
        recorder.runs.add(text, line.width, transform);
    }
}

/// What lies between two places where a line may break, and its width without and with its spaces.
struct Word<'t> {
    text: &'t str,
    bare: f64,
    spaced: f64,
}

fn wrap(words: &[Word<'_>], width: f64) -> Vec<String> {
    let (mut lines, mut used) = (Vec::<String>::new(), 0.0);
    for word in words {
        match lines.last_mut() {
            Some(line) if !line.ends_with('\n') && used + word.bare <= width => *line += word.text,
            _ => {
                lines.push(word.text.to_owned());
                used = 0.0;
            }
        }
        used += word.spaced;
    }
    lines
}
