//! Sets text in the built-in monospaced font, and in the system's fonts for other scripts.

use std::sync::Arc;

use cosmic_text::fontdb::{Database, Source};
use cosmic_text::{
    Attrs, Buffer, Color, Family, FontSystem, Metrics, Shaping, SwashCache, Weight, Wrap,
};

use crate::grey::{Grey, luma, on_white};

const FONT: &[u8] = include_bytes!("../assets/fonts/DejaVuSansMono.ttf");
const FAMILY: &str = "DejaVu Sans Mono";
/// Every glyph's advance, in ems.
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
        let is_covered = self.has_system_fonts || self.covers(text);
        if !is_covered {
            (self.fonts, self.glyphs, self.has_system_fonts) =
                (font_system(true), SwashCache::new(), true);
        }
        // Many other scripts reach higher and lower than Latin does.
        let line = if self.has_system_fonts { self.cell * 8 / 3 } else { self.cell * 2 };
        let width = columns * self.cell;

        let mut buffer = Buffer::new_empty(Metrics::new(self.cell as f32 / ADVANCE, line as f32));
        buffer.set_wrap(Wrap::WordOrGlyph);
        buffer.set_size(Some(width as f32 + 0.5), None);
        buffer.set_text(text, &Attrs::new().family(Family::Name(FAMILY)), Shaping::Advanced, None);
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

    fn covers(&mut self, text: &str) -> bool {
        let built_in = self.fonts.db().faces().next().map(|face| face.id);
        built_in.and_then(|id| self.fonts.get_font(id, Weight::NORMAL)).is_some_and(|font| {
            let characters = font.as_swash().charmap();
            text.chars().all(|c| c.is_ascii() || characters.map(c) != 0)
        })
    }
}

fn font_system(with_system_fonts: bool) -> FontSystem {
    let mut database = Database::new();
    database.load_font_source(Source::Binary(Arc::new(FONT)));
    if with_system_fonts {
        database.load_system_fonts();
    }
    FontSystem::new_with_locale_and_db("en-US".to_owned(), database)
}
