//! What a document's scripts ask of its layout: a direction, shaping, and room between lines.

use unicode_script::{Script, UnicodeScript};
use unicode_width::UnicodeWidthChar;

use super::line::Line;
use crate::graphics::font::runs_leftward;

/// One for the whole document, so that its rows keep their columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    LeftToRight,
    RightToLeft,
    /// Hebrew that was stored backwards, for a printer that knows only left to right.
    Visual,
}

pub fn direction(pages: &[Vec<Line>]) -> Direction {
    let (mut leftward, mut rightward, mut finals_first, mut finals_last) = (0, 0, 0, 0);
    let is_final = |c: char| "ךםןףץ".contains(c);
    for line in pages.iter().flatten() {
        let mut before = ' ';
        for this in line.characters().chain([' ']) {
            leftward += usize::from(runs_leftward(this));
            rightward += usize::from(this.is_alphabetic() && !runs_leftward(this));
            if leftward > 0 {
                finals_first += usize::from(is_final(before) && runs_leftward(this));
                finals_last += usize::from(is_final(this) && runs_leftward(before));
            }
            before = this;
        }
    }
    if finals_first > finals_last + 1 {
        Direction::Visual
    } else if leftward > rightward {
        Direction::RightToLeft
    } else {
        Direction::LeftToRight
    }
}

/// Whether it joins or trades places with its neighbours, and so cannot be drawn alone in a cell.
pub fn needs_shaping(character: char) -> bool {
    use Script::*;
    !character.is_ascii()
        && !matches!(
            character.script(),
            Latin
                | Greek
                | Cyrillic
                | Armenian
                | Georgian
                | Han
                | Hiragana
                | Katakana
                | Hangul
                | Bopomofo
                | Braille
                | Common
                | Inherited
                | Unknown
        )
}

/// The blank between lines, over the type's height. Many scripts reach further than Latin does.
pub fn leading(pages: &[Vec<Line>]) -> f32 {
    let reach = |character: char| match character.width() {
        _ if needs_shaping(character) => 1.0 / 3.0,
        Some(2) => 1.0 / 6.0,
        _ => 0.0,
    };
    pages.iter().flatten().flat_map(Line::characters).map(reach).fold(0.0, f32::max)
}
