//! Letters from the fonts of this computer, for text that a PDF has no font for.

use std::collections::HashMap;
use std::sync::Arc;

use cosmic_text::fontdb::{FaceInfo, Style, Weight};
use cosmic_text::{
    Attrs, Buffer, CacheKey, CacheKeyFlags, Command, Family, FontSystem, Metrics, Shaping,
    SwashCache, Wrap,
};
use hayro_interpret::kurbo::{Affine, BezPath, Point};
use vello_common::peniko::Fill;

use super::letters::{EM, Letters};
use super::scene::{Letter, PlacedLetter};
use crate::graphics::font::font_system;

/// Where a font is not installed, the first of these that is takes its place.
const STAND_INS: [&str; 3] = ["Liberation Sans", "Noto Sans", "DejaVu Sans"];

/// Text that has been set, from the left end of its baseline, in a [`Letter`]'s units.
#[derive(Default)]
pub struct Line {
    pub letters: Vec<PlacedLetter>,
    pub width: f64,
    /// A character that no font has, and that is drawn as a box.
    pub missing: Option<char>,
}

pub struct Installed {
    fonts: FontSystem,
    outlines: SwashCache,
    letters: HashMap<CacheKey, Arc<Letter>>,
    /// By the names that PDFs have asked for.
    faces: HashMap<String, Option<FaceInfo>>,
}

/// A font's name, however it is spaced and punctuated.
pub fn plain_name(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

impl Installed {
    /// This is slow, since it looks at every font.
    pub fn find() -> Self {
        let (letters, faces) = Default::default();
        Self { fonts: font_system(true), outlines: SwashCache::new(), letters, faces }
    }

    fn face(&mut self, name: &str) -> Option<FaceInfo> {
        let look_up = || {
            let family = plain_name(name.split([',', '-']).next()?);
            let (plain, faces) = (plain_name(name), || self.fonts.db().faces());
            let of_family = |face: &&FaceInfo| {
                face.families.iter().any(|(own, _)| [&plain, &family].contains(&&plain_name(own)))
            };
            let (weight, style) = look_of(name);
            let distance =
                |face: &&FaceInfo| (face.style != style, face.weight.0.abs_diff(weight.0));
            let exact = faces().find(|face| plain_name(&face.post_script_name) == plain);
            exact.or_else(|| faces().filter(of_family).min_by_key(distance)).cloned()
        };
        if !self.faces.contains_key(name) {
            let face = look_up();
            self.faces.insert(name.to_owned(), face);
        }
        self.faces[name].clone()
    }

    pub fn has(&mut self, name: &str) -> bool {
        self.face(name).is_some()
    }

    /// One glyph of an installed font.
    pub fn by_number(
        &mut self,
        name: &str,
        glyph: u16,
        letters: &mut Letters,
    ) -> Option<Arc<Letter>> {
        let face = self.face(name)?;
        let flags = CacheKeyFlags::DISABLE_HINTING;
        let (key, ..) = CacheKey::new(face.id, glyph, EM as f32, (0.0, 0.0), face.weight, flags);
        Some(self.letter(key, letters))
    }

    /// Sets one line in the first of `names` that is installed, and what that lacks in any font.
    pub fn line(&mut self, text: &str, names: &[&str], letters: &mut Letters) -> Line {
        let face = names.iter().chain(&STAND_INS).find_map(|name| self.face(name));
        let family = face.as_ref().and_then(|face| face.families.first());
        let family = family.map_or(Family::SansSerif, |(name, _)| Family::Name(name));
        let (weight, style) = look_of(names.first().unwrap_or(&""));
        let font = Attrs::new().family(family).weight(weight).style(style);

        let mut buffer = Buffer::new_empty(Metrics::new(EM as f32, EM as f32));
        buffer.set_wrap(Wrap::None);
        buffer.set_text(text, &font, Shaping::Advanced, None);
        buffer.shape_until_scroll(&mut self.fonts, false);
        let mut line = Line::default();
        for run in buffer.layout_runs() {
            let left = run.glyphs.iter().map(|glyph| glyph.x).fold(f32::MAX, f32::min);
            for glyph in run.glyphs {
                if glyph.glyph_id == 0 {
                    line.missing = run.text.get(glyph.start..).and_then(|rest| rest.chars().next());
                }
                let flags = glyph.cache_key_flags | CacheKeyFlags::DISABLE_HINTING;
                let (id, weight) = (glyph.font_id, glyph.font_weight);
                let (key, ..) =
                    CacheKey::new(id, glyph.glyph_id, EM as f32, (0.0, 0.0), weight, flags);
                let x = line.width + f64::from(glyph.x - left) + f64::from(glyph.x_offset) * EM;
                let transform = Affine::translate((x, f64::from(glyph.y_offset) * EM));
                line.letters.push(PlacedLetter { letter: self.letter(key, letters), transform });
            }
            line.width += f64::from(run.line_w);
        }
        line
    }

    fn letter(&mut self, key: CacheKey, letters: &mut Letters) -> Arc<Letter> {
        let draw = || {
            let commands = self.outlines.get_outline_commands_uncached(&mut self.fonts, key);
            letters.add(path(&commands.unwrap_or_default()), Fill::NonZero)
        };
        self.letters.entry(key).or_insert_with(draw).clone()
    }
}

fn look_of(name: &str) -> (Weight, Style) {
    let name = plain_name(name);
    let is_slanted = name.contains("italic") || name.contains("oblique");
    (
        if name.contains("bold") { Weight::BOLD } else { Weight::NORMAL },
        if is_slanted { Style::Italic } else { Style::Normal },
    )
}

fn path(commands: &[Command]) -> BezPath {
    let point = |x: f32, y: f32| Point::new(x.into(), y.into());
    let mut path = BezPath::new();
    for command in commands {
        match *command {
            Command::MoveTo(to) => path.move_to(point(to.x, to.y)),
            Command::LineTo(to) => path.line_to(point(to.x, to.y)),
            Command::QuadTo(by, to) => path.quad_to(point(by.x, by.y), point(to.x, to.y)),
            Command::CurveTo(a, b, to) => {
                path.curve_to(point(a.x, a.y), point(b.x, b.y), point(to.x, to.y))
            }
            Command::Close => path.close_path(),
        }
    }
    path
}
