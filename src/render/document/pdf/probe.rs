//! Asks hayro what a simple font holds, by having it show every code.

use std::collections::HashMap;
use std::fmt::Write;
use std::sync::Arc;

use hayro_interpret::font::{Glyph, GlyphId, GlyphRun, OutlineGlyph};
use hayro_interpret::hayro_syntax::content::TypedIter;
use hayro_interpret::hayro_syntax::object::Dict;
use hayro_interpret::hayro_syntax::page::Resources;
use hayro_interpret::hayro_syntax::xref::XRef;
use hayro_interpret::kurbo::{Affine, BezPath, Rect as Bounds};
use hayro_interpret::{
    BlendMode, ClipPath, Context, Device, DrawMode, DrawProps, Image, ImageDrawProps,
    InterpreterCache, InterpreterSettings, SoftMask, interpret,
};

use super::fonts::text_of;
use super::letters::EM;

/// A font, by its name among some resources. hayro takes a font in no other way.
#[derive(Clone)]
pub struct NamedFont<'a> {
    pub fonts: Dict<'a>,
    pub name: Vec<u8>,
}

/// Each character's glyph, and how much that is widened.
#[derive(Default)]
pub struct Repertoire(pub HashMap<char, (OutlineGlyph, f64)>);

impl<'a> NamedFont<'a> {
    pub fn dict(&self) -> Option<Dict<'a>> {
        self.fonts.get(&self.name)
    }

    pub fn repertoire(
        &self,
        cache: &InterpreterCache<'a>,
        xref: &'a XRef,
        settings: InterpreterSettings,
    ) -> Repertoire {
        let mut content = String::from("BT /");
        self.name.iter().for_each(|byte| write!(content, "#{byte:02x}").unwrap_or(()));
        write!(content, " {EM} Tf <").unwrap_or(());
        (0..=u8::MAX).for_each(|code| write!(content, "{code:02x}").unwrap_or(()));
        content += "> Tj ET";

        let resources = Resources { fonts: self.fonts.clone(), ..Resources::new(Dict::empty()) };
        let mut context = Context::new(Affine::IDENTITY, Bounds::ZERO, cache, xref, settings);
        let mut repertoire = Repertoire::default();
        interpret(TypedIter::new(content.as_bytes()), &resources, &mut context, &mut repertoire);
        repertoire
    }

    /// Whether hayro can draw it with no stand-in.
    pub fn loads(&self, xref: &'a XRef) -> bool {
        let settings =
            InterpreterSettings { font_resolver: Arc::new(|_| None), ..Default::default() };
        !self.repertoire(&InterpreterCache::new(), xref, settings).0.is_empty()
    }
}

impl<'a> Device<'a> for Repertoire {
    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, _: DrawProps<'a>, _: &DrawMode) {
        for placed in run.glyphs() {
            if let Glyph::Outline(glyph) = &**placed
                && glyph.glyph_id() != GlyphId::NOTDEF
            {
                // A bar code font may name none of its glyphs.
                let text = glyph.as_unicode().map(text_of);
                let mut characters = text.iter().flat_map(|text| text.chars());
                let character = characters.next().unwrap_or(char::from(glyph.char_code() as u8));
                let stretch = placed.transform().as_coeffs()[0];
                if characters.next().is_none() {
                    self.0.entry(character).or_insert((glyph.clone(), stretch));
                }
            }
        }
    }

    fn draw_path(&mut self, _: &BezPath, _: DrawProps<'a>, _: &DrawMode) {}
    fn draw_image(&mut self, _: Image<'a, '_>, _: ImageDrawProps<'a>) {}
    fn push_clip_path(&mut self, _: &ClipPath) {}
    fn push_transparency_group(&mut self, _: f32, _: Option<SoftMask<'a>>, _: BlendMode) {}
    fn pop_clip(&mut self) {}
    fn pop_transparency_group(&mut self) {}
}
