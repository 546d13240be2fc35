//! Draws text in the built-in monospaced fonts, and in the system's fonts for other scripts.

use std::ops::Range;
use std::sync::Arc;

use cosmic_text::fontdb::{Database, Source};
use cosmic_text::{
    Attrs, Buffer, Color, Family, Font, FontSystem, Hinting, Metrics, Shaping, SwashCache, Weight,
    Wrap,
};
use unicode_bidi::{BidiClass, bidi_class};
use unicode_script::{Script, UnicodeScript};
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::graphics::geometry::{Rect, Size};
use crate::graphics::grey::{Grey, View, WHITE, luma, on_white};

/// The first has the clearest letters and digits at a printer's size. The second adds box drawing,
/// symbols and more alphabets.
const FONTS: [(&str, &[u8]); 2] = [
    ("Noto Mono", include_bytes!("../../assets/fonts/NotoMono-Regular.ttf")),
    ("DejaVu Sans Mono", include_bytes!("../../assets/fonts/DejaVuSansMono.ttf")),
];
/// The wider of their advances, in ems.
const ADVANCE: f32 = 1233.0 / 2048.0;
/// The em of a character that takes two cells, and the baseline's depth, over a cell's height.
const WIDE_EM: f32 = 0.92;
const BASELINE: f32 = 0.79;
const LOCALE: &str = "en-US";

pub struct Typesetter {
    fonts: FontSystem,
    glyphs: SwashCache,
    /// A character's width in dots, for [`Typesetter::set`].
    cell: usize,
    /// Finding the system's fonts is slow, so it waits for the first character that needs them.
    has_system_fonts: bool,
    /// Decides between the Chinese, Japanese and Korean forms of a character.
    locale: &'static str,
}

/// The dots that one narrow character takes. At twice as high as wide, type has its own shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CellSize {
    pub width: usize,
    pub height: usize,
}

/// A character, or words that were shaped together.
#[derive(Clone)]
pub struct Lettering {
    /// It has a margin, since accents and tails may leave their cells.
    pub image: Grey,
    /// Where the cells lie in the image.
    pub cells: Rect,
    /// The first character that no font has.
    pub missing: Option<String>,
}

/// Lines and blocks, which have to meet their neighbours.
pub fn is_box_drawing(character: char) -> bool {
    ('\u{2500}'..='\u{259f}').contains(&character)
}

pub fn runs_leftward(character: char) -> bool {
    !character.is_ascii() && matches!(bidi_class(character), BidiClass::R | BidiClass::AL)
}

pub fn warn_of_missing(character: &str) {
    log::warn!(
        "no installed font has {character:?}, so it prints as a box; the Noto fonts have most scripts"
    );
}

impl Typesetter {
    pub fn new(cell: usize) -> Self {
        let (fonts, glyphs) = (font_system(false), SwashCache::new());
        Self { fonts, glyphs, cell, has_system_fonts: false, locale: LOCALE }
    }

    /// Draws Han characters as the language of this text writes them.
    pub fn suited_to(self, text: &str) -> Self {
        let locale = text.chars().filter(|c| !c.is_ascii()).find_map(|c| match c.script() {
            Script::Hiragana | Script::Katakana => Some("ja"),
            Script::Hangul => Some("ko"),
            _ => None,
        });
        Self { locale: locale.unwrap_or(self.locale), ..self }
    }

    /// Sets lines in so many columns, wrapping the longer ones.
    pub fn set(&mut self, text: &str, columns: usize) -> Grey {
        let (width, line) = (columns * self.cell, self.cell * 2);
        let buffer = self.shape(text, self.cell as f32 / ADVANCE, Some(width as f32 + 0.5));
        missing(&buffer).iter().for_each(|character| warn_of_missing(character));
        let mut page = Grey::white(width, buffer.layout_runs().count() * line);
        self.paint(&buffer, &mut page, 0, line);
        page
    }

    /// Draws one line of text, squeezed if it is wider than `room`.
    pub fn letter(&mut self, text: &str, cell: CellSize, room: usize) -> Lettering {
        let is_wide = text.width() == 2 && text.graphemes(true).count() == 1;
        let natural_width = cell.height as f32 / 2.0;
        let em = if is_wide { cell.height as f32 * WIDE_EM } else { natural_width / ADVANCE };
        let buffer = self.shape(text, em, None);
        let advance = buffer.layout_runs().map(|run| run.line_w).fold(1.0, f32::max);
        let margin = cell.height / 2;
        let mut image = Grey::white(advance as usize + 2 * margin, cell.height + 2 * margin);
        self.paint(&buffer, &mut image, margin, cell.height);

        let stretch =
            f64::from((cell.width as f32 / natural_width).min(room.max(1) as f32 / advance));
        let width = (f64::from(advance) * stretch).round() as usize;
        let left = margin as f64 * (stretch - 1.0);
        let view =
            View { scale: 1.0, left, top: 0.0, width: width + 2 * margin, height: image.height() };
        Lettering {
            image: image.view(Size::new(stretch, 1.0), view),
            cells: Rect::at(margin as isize, margin as isize, width, cell.height),
            missing: missing(&buffer),
        }
    }

    /// Draws a character within a box, which box drawing fills. `None`: no font has it.
    pub fn character(&mut self, character: &str, width: usize, height: usize) -> Option<Grey> {
        let cell = CellSize { width: width / character.width().max(1), height };
        let Lettering { image, cells, missing } = self.letter(character, cell, width);
        if missing.is_some() {
            return None;
        }
        if character.starts_with(is_box_drawing) {
            // The glyph's outermost dots are faint, so its inside is spread over the box.
            let inside = cells.grown(-1, -1);
            let spread =
                |at: usize, from: usize, to: usize| ((2 * at + 1) * to / (2 * from)) as isize;
            return Some(Grey::from_fn(width, height, |x, y| {
                let across = (cells.left + x as isize).min(inside.right - 1).max(inside.left);
                image.at(across, inside.top + spread(y, height, inside.height()))
            }));
        }
        let centred = cells.left - (width as isize - cells.width() as isize) / 2;
        let frame = Rect::at(centred, cells.top, width, height);
        Some(shrunk_into(&image, frame))
    }

    fn shape(&mut self, text: &str, em: f32, width: Option<f32>) -> Buffer {
        let spans = self.spans(text);
        if !self.has_system_fonts && spans.iter().any(|(_, family)| family.is_none()) {
            (self.fonts, self.glyphs, self.has_system_fonts) =
                (in_locale(font_system(true), self.locale), SwashCache::new(), true);
        }
        let mut buffer = Buffer::new_empty(Metrics::new(em, em));
        buffer.set_wrap(Wrap::WordOrGlyph);
        buffer.set_size(width, None);
        // Every character starts on a whole dot, so like letters come out alike.
        buffer.set_hinting(Hinting::Enabled);
        let usual = FONTS[first_font(text)].0;
        let font = |family: Option<&'static str>| {
            Attrs::new().family(Family::Name(family.unwrap_or(usual)))
        };
        buffer.set_rich_text(
            spans.into_iter().map(|(span, family)| (span, font(family))),
            &font(None),
            Shaping::Advanced,
            None,
        );
        buffer.shape_until_scroll(&mut self.fonts, false);
        buffer
    }

    /// Every font stands on the same baseline, whatever its own ascent.
    fn paint(&mut self, buffer: &Buffer, page: &mut Grey, margin: usize, line: usize) {
        for (index, run) in buffer.layout_runs().enumerate() {
            let baseline = (margin + index * line) as f32 + (line as f32 * BASELINE).round();
            for glyph in run.glyphs {
                let glyph = glyph.physical((margin as f32, baseline), 1.0);
                let black = Color::rgb(0, 0, 0);
                self.glyphs.with_pixels(&mut self.fonts, glyph.cache_key, black, |x, y, colour| {
                    let (x, y) = ((glyph.x + x) as usize, (glyph.y + y) as usize);
                    if x < page.width() && y < page.height() {
                        let level = on_white(luma(colour.r(), colour.g(), colour.b()), colour.a());
                        page.row_mut(y)[x] = level.min(page.get(x, y));
                    }
                });
            }
        }
    }

    /// Splits text by the first built-in font that has each character, if either does.
    fn spans<'t>(&mut self, text: &'t str) -> Vec<(&'t str, Option<&'static str>)> {
        let faces: Vec<_> = self.fonts.db().faces().take(FONTS.len()).map(|face| face.id).collect();
        let fonts: Vec<_> = faces
            .into_iter()
            .filter_map(|face| self.fonts.get_font(face, Weight::NORMAL))
            .collect();
        let first = first_font(text);
        let family_of = |character: &str| {
            let has = |font: &Arc<Font>| {
                let is_shown = |c: &char| !c.is_ascii() && !matches!(c, '\u{200e}' | '\u{200f}');
                character.chars().filter(is_shown).all(|c| font.as_swash().charmap().map(c) != 0)
            };
            fonts.iter().skip(first).position(has).map(|index| FONTS[first + index].0)
        };
        let mut spans: Vec<(Range<usize>, _)> = Vec::new();
        for (start, character) in text.grapheme_indices(true) {
            match (spans.last_mut(), family_of(character)) {
                (Some((span, family)), same) if *family == same => span.end += character.len(),
                (_, family) => spans.push((start..start + character.len(), family)),
            }
        }
        spans.into_iter().map(|(span, family)| (&text[span], family)).collect()
    }
}

/// Right-to-left text keeps to the second, since the shaper misorders a word that is in both.
fn first_font(text: &str) -> usize {
    usize::from(text.chars().any(runs_leftward))
}

fn missing(buffer: &Buffer) -> Option<String> {
    buffer.layout_runs().find_map(|run| {
        let glyph = run.glyphs.iter().find(|glyph| glyph.glyph_id == 0)?;
        run.text.get(glyph.start..glyph.end).map(str::to_owned)
    })
}

/// The part of an image in `frame`, with any ink beyond it squeezed in.
fn shrunk_into(image: &Grey, frame: Rect) -> Grey {
    let pixels = (0..image.height()).flat_map(|y| (0..image.width()).map(move |x| (x, y)));
    let ink = pixels.filter(|&(x, y)| image.get(x, y) < WHITE / 2);
    let all = ink.fold(frame, |all, (x, y)| all.union(Rect::at(x as isize, y as isize, 1, 1)));
    let (width, height) = (frame.width(), frame.height());
    let pixel = Size::new(width as f64 / all.width() as f64, height as f64 / all.height() as f64);
    image.crop(all).view(pixel, View { scale: 1.0, left: 0.0, top: 0.0, width, height })
}

fn in_locale(fonts: FontSystem, locale: &str) -> FontSystem {
    FontSystem::new_with_locale_and_db(locale.to_owned(), fonts.into_locale_and_db().1)
}

pub fn font_system(with_system_fonts: bool) -> FontSystem {
    let mut database = Database::new();
    for (_, font) in FONTS {
        database.load_font_source(Source::Binary(Arc::new(font)));
    }
    if with_system_fonts {
        database.load_system_fonts();
    }
    FontSystem::new_with_locale_and_db(LOCALE.to_owned(), database)
}
