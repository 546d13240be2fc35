//! Sets text in the built-in monospaced fonts, and in the system's fonts for other scripts.

use std::ops::Range;
use std::sync::Arc;

use cosmic_text::fontdb::{Database, Source};
use cosmic_text::{
    Attrs, Buffer, Color, Family, Font, FontSystem, Hinting, Metrics, Shaping, SwashCache, Weight,
    Wrap,
};

use unicode_segmentation::UnicodeSegmentation;

use crate::grey::{Grey, luma, on_white};

/// The first has the clearest letters and digits at a printer's size. The second adds box drawing,
/// symbols and more alphabets.
const FONTS: [(&str, &[u8]); 2] = [
    ("Noto Mono", include_bytes!("../assets/fonts/NotoMono-Regular.ttf")),
    ("DejaVu Sans Mono", include_bytes!("../assets/fonts/DejaVuSansMono.ttf")),
];
/// The wider of their advances, in ems.
const ADVANCE: f32 = 1233.0 / 2048.0;

pub struct Typesetter {
    fonts: FontSystem,
    glyphs: SwashCache,
    /// A character's width in dots.
    cell: usize,
    /// Finding the system's fonts is slow, so it waits for the first character that needs them.
    has_system_fonts: bool,
}

impl Typesetter {
    pub fn new(cell: usize) -> Self {
        Self { fonts: font_system(false), glyphs: SwashCache::new(), cell, has_system_fonts: false }
    }

    /// Sets lines in so many columns, wrapping the longer ones.
    pub fn set(&mut self, text: &str, columns: usize) -> Grey {
        let spans = self.spans(text);
        if !self.has_system_fonts && spans.iter().any(|(_, family)| family.is_none()) {
            (self.fonts, self.glyphs, self.has_system_fonts) =
                (font_system(true), SwashCache::new(), true);
        }
        // Many other scripts reach higher and lower than Latin does.
        let line = if self.has_system_fonts { self.cell * 8 / 3 } else { self.cell * 2 };
        let width = columns * self.cell;

        let mut buffer = Buffer::new_empty(Metrics::new(self.cell as f32 / ADVANCE, line as f32));
        buffer.set_wrap(Wrap::WordOrGlyph);
        buffer.set_size(Some(width as f32 + 0.5), None);
        // Every character starts on a whole dot, so like letters come out alike.
        buffer.set_hinting(Hinting::Enabled);
        let font = |family: Option<&'static str>| {
            Attrs::new().family(Family::Name(family.unwrap_or(FONTS[0].0)))
        };
        buffer.set_rich_text(
            spans.into_iter().map(|(span, family)| (span, font(family))),
            &font(None),
            Shaping::Advanced,
            None,
        );
        buffer.shape_until_scroll(&mut self.fonts, false);
        let missing = buffer.layout_runs().find_map(|run| {
            let glyph = run.glyphs.iter().find(|glyph| glyph.glyph_id == 0)?;
            run.text.get(glyph.start..glyph.end).map(str::to_owned)
        });
        if let Some(missing) = missing {
            log::warn!("no installed font has {missing:?}, so it prints as a box");
        }

        let mut page = Grey::white(width, buffer.layout_runs().count() * line);
        buffer.draw(
            &mut self.fonts,
            &mut self.glyphs,
            Color::rgb(0, 0, 0),
            |x, y, _, _, colour| {
                if (x as usize) < page.width() && (y as usize) < page.height() {
                    let pixel = &mut page.row_mut(y as usize)[x as usize];
                    *pixel =
                        on_white(luma(colour.r(), colour.g(), colour.b()), colour.a()).min(*pixel);
                }
            },
        );
        page
    }

    /// Splits text by the first built-in font that has each character, if either does.
    fn spans<'t>(&mut self, text: &'t str) -> Vec<(&'t str, Option<&'static str>)> {
        let faces: Vec<_> = self.fonts.db().faces().take(FONTS.len()).map(|face| face.id).collect();
        let fonts: Vec<_> = faces
            .into_iter()
            .filter_map(|face| self.fonts.get_font(face, Weight::NORMAL))
            .collect();
        let family_of = |character: &str| {
            let has = |font: &Arc<Font>| {
                character.chars().all(|c| c.is_ascii() || font.as_swash().charmap().map(c) != 0)
            };
            fonts.iter().position(has).map(|index| FONTS[index].0)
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

fn font_system(with_system_fonts: bool) -> FontSystem {
    let mut database = Database::new();
    for (_, font) in FONTS {
        database.load_font_source(Source::Binary(Arc::new(font)));
    }
    if with_system_fonts {
        database.load_system_fonts();
    }
    FontSystem::new_with_locale_and_db("en-US".to_owned(), database)
}
