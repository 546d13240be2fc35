//! A document's glyphs: each is read once, and hinted once for each size.

use std::sync::Arc;

use hayro_interpret::font::{GlyphIdentifier, HintingCache, OutlineGlyph};
use hayro_interpret::kurbo::{BezPath, Rect as Bounds, Shape as _};
use rustc_hash::FxHashMap;
use vello_common::peniko::Fill;

use super::scene::Letter;

/// The units of a [`Letter`].
pub const EM: f64 = 1000.0;

#[derive(Default)]
pub struct Letters {
    known: FxHashMap<GlyphIdentifier, Arc<Letter>>,
    /// By a letter's id: the glyph that can hint it.
    sources: Vec<Option<OutlineGlyph>>,
    hinting: HintingCache,
    hinted: FxHashMap<(usize, u32), Option<BezPath>>,
}

impl Letters {
    pub fn count(&self) -> usize {
        self.sources.len()
    }

    pub fn of(&mut self, glyph: &OutlineGlyph) -> Arc<Letter> {
        let identifier = glyph.identifier();
        if let Some(letter) = self.known.get(&identifier) {
            return letter.clone();
        }
        let letter = self.add(glyph.outline(), Fill::NonZero);
        self.sources[letter.id] = Some(glyph.clone());
        self.known.insert(identifier, letter.clone());
        letter
    }

    /// A letter that is never hinted.
    pub fn add(&mut self, path: BezPath, rule: Fill) -> Arc<Letter> {
        let bounds = if path.is_empty() { Bounds::ZERO } else { path.bounding_box() };
        self.sources.push(None);
        Arc::new(Letter { id: self.sources.len() - 1, path, rule, bounds })
    }

    /// The letter's path with its heights moved onto whole pixels, at so many pixels to the em.
    pub fn hinted(&mut self, letter: &Letter, pixels: f32) -> Option<&BezPath> {
        let glyph = self.sources.get(letter.id)?.as_ref()?;
        let hint = || glyph.hinted_outline(pixels, &self.hinting);
        self.hinted.entry((letter.id, pixels.to_bits())).or_insert_with(hint).as_ref()
    }

    pub fn forget_sizes(&mut self) {
        (self.hinting, self.hinted) = Default::default();
    }
}
