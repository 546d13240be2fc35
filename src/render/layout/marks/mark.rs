//! One thing on a page. Lengths are in dots at true size.

use crate::graphics::geometry::{Point, Rect};
use crate::render::layout::measure;
use crate::render::layout::turn::Turn;

/// The height of capitals, digits and ascenders, in ems.
const TALL_LETTER: f64 = 0.72;
const FEWEST_LETTERS: usize = 12;

#[derive(Clone, Copy, Debug)]
pub struct Mark {
    pub area: Rect,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// A letter, a part of one, or a few that touch.
    Letter {
        lies: Lies,
        centre_of_ink: Point,
    },
    /// A picture or a logo.
    Figure,
    /// Large and made of lines, so that the blank in and around it has a meaning.
    Drawing,
    /// `least_scale` is known for those that could be read.
    Code {
        least_scale: Option<f64>,
    },
    Rule {
        is_dashed: bool,
    },
    Upright {
        is_dashed: bool,
    },
    /// It fills its area if it is a box.
    Tint {
        level: u8,
        is_box: bool,
    },
}

/// The way in which a letter is in line with the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lies {
    Alone,
    Across,
    Sideways,
}

impl Mark {
    pub fn is_letter(&self) -> bool {
        matches!(self.kind, Kind::Letter { .. })
    }

    pub fn lies(&self) -> Lies {
        match self.kind {
            Kind::Letter { lies, .. } => lies,
            _ => Lies::Alone,
        }
    }

    pub fn is_code(&self) -> bool {
        matches!(self.kind, Kind::Code { .. })
    }

    pub fn is_rule(&self) -> bool {
        matches!(self.kind, Kind::Rule { .. })
    }

    pub fn is_upright(&self) -> bool {
        matches!(self.kind, Kind::Upright { .. })
    }

    pub fn is_dashed(&self) -> bool {
        matches!(self.kind, Kind::Rule { is_dashed: true } | Kind::Upright { is_dashed: true })
    }

    /// Rules and tints, which may be shortened and lengthened. Nothing else is ever cut.
    pub fn is_ruling(&self) -> bool {
        matches!(self.kind, Kind::Rule { .. } | Kind::Upright { .. } | Kind::Tint { .. })
    }

    /// The rows where a rule lies, or where a tint begins and ends.
    pub fn ledges(&self) -> impl Iterator<Item = Rect> + use<> {
        let [_, top, _, bottom] = self.area.sides();
        let ledges = match self.kind {
            Kind::Rule { .. } => [Some(self.area), None],
            Kind::Tint { .. } => [Some(top), Some(bottom)],
            _ => [None, None],
        };
        ledges.into_iter().flatten()
    }

    pub fn turned(self, turn: Turn) -> Self {
        let kind = match self.kind {
            Kind::Letter { lies, centre_of_ink } => {
                let lies = match lies {
                    Lies::Across if turn.is_sideways() => Lies::Sideways,
                    Lies::Sideways if turn.is_sideways() => Lies::Across,
                    _ => lies,
                };
                Kind::Letter { lies, centre_of_ink: turn.point(centre_of_ink) }
            }
            Kind::Rule { is_dashed } if turn.is_sideways() => Kind::Upright { is_dashed },
            Kind::Upright { is_dashed } if turn.is_sideways() => Kind::Rule { is_dashed },
            kind => kind,
        };
        Self { area: turn.rect(self.area), kind }
    }
}

pub fn bounds(marks: &[Mark]) -> Option<Rect> {
    measure::bounds(marks.iter().map(|mark| mark.area))
}

/// How many letters lie this way.
pub fn count(marks: &[Mark], lies: Lies) -> usize {
    marks.iter().filter(|mark| mark.lies() == lies && mark.is_letter()).count()
}

/// Whether most letters are in words, as the blobs of a photograph are not.
pub fn has_text(marks: &[Mark]) -> bool {
    count(marks, Lies::Across) + count(marks, Lies::Sideways)
        >= FEWEST_LETTERS.max(count(marks, Lies::Alone))
}

/// The usual size of the text, where there is any.
pub fn em(marks: &[Mark]) -> Option<f64> {
    let heights = marks.iter().filter_map(|mark| match mark.lies() {
        Lies::Across => Some(mark.area.high()),
        Lies::Sideways => Some(mark.area.wide()),
        Lies::Alone => None,
    });
    // Soft edges add most of a pixel.
    measure::quantile(heights, 0.75).map(|height| (height - 0.7) / TALL_LETTER)
}
