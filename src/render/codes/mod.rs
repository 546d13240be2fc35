//! Finds bar and 2D codes and redraws them with every module a whole number of dots.
//!
//! `search` points out what might be a code, and `read` measures its modules. `symbols` accepts
//! them only as a valid symbol, and mends what its error correction can. `draw` puts that symbol
//! on the paper, thresholds what only looks like a code, and warns of what may not scan.

mod draw;
mod find;
mod generate;
mod outline;
mod read;
mod search;
mod symbols;

pub use draw::redraw;
pub use find::find;
pub use generate::generate;
use outline::Outline;
use symbols::Symbology;

use crate::graphics::geometry::{Edges, Size};
use crate::graphics::grey::Grey;

/// Darker than this is a bar or a module, while looking for them.
const DARK: u8 = 150;
/// Parts dark from light once the levels are stretched.
const MID_GREY: u8 = 128;
/// The narrowest modules that scan well from thermal paper, in dots.
const GOOD_MODULE: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Shape {
    /// Bars that stand upright, side by side.
    Bars,
    /// Bars that lie on one another.
    TurnedBars,
    Block,
}

/// A code, or something that looks like one. Lengths are in pixels of the image that it lies on.
#[derive(Clone)]
pub struct Code {
    shape: Shape,
    outline: Outline,
    /// A bar is one module high. It is only a guess for a code that is not read.
    module: Size,
    content: Content,
    /// Where a person would look for it on its page, such as "top left".
    whereabouts: &'static str,
}

#[derive(Clone)]
enum Content {
    Read(Symbol),
    Unread { is_blurred: bool },
}

#[derive(Clone)]
struct Symbol {
    symbology: Symbology,
    /// A black or white pixel a module. Where wide bars may be two or three modules, the better
    /// form is first.
    forms: Vec<Grey>,
    overprints: Vec<Overprint>,
}

/// A word or a logo that lies on a code.
#[derive(Clone)]
struct Overprint {
    /// As shares of the code's width and height.
    part: Edges,
    picture: Grey,
}

impl Code {
    pub fn edges(&self) -> Edges {
        self.outline.edges()
    }

    pub fn is_bars(&self) -> bool {
        self.shape != Shape::Block
    }

    pub fn is_read(&self) -> bool {
        matches!(self.content, Content::Read(_))
    }

    /// The scale of the page that gives it two dots a module.
    pub fn least_scale(&self) -> f64 {
        GOOD_MODULE as f64 / self.module.shorter_side()
    }

    /// A copy that is turned anticlockwise, and lies at `to`.
    pub fn placed(&self, quarters: u8, to: Edges) -> Self {
        let mut code = self.clone();
        (0..quarters % 4).for_each(|_| code.turn());
        let scale = to.size().longer_side() / self.edges().size().longer_side();
        code.module = code.module.scaled(scale);
        code.outline.size = code.outline.size.scaled(scale);
        code.outline.centre = to.centre();
        code
    }

    /// By a quarter anticlockwise, about its centre.
    fn turn(&mut self) {
        self.shape = match self.shape {
            Shape::Bars => Shape::TurnedBars,
            Shape::TurnedBars => Shape::Bars,
            Shape::Block => Shape::Block,
        };
        self.module = self.module.turned();
        self.outline.size = self.outline.size.turned();
        if let Content::Read(Symbol { forms, overprints, .. }) = &mut self.content {
            forms.iter_mut().for_each(|form| *form = form.clone().turned(1));
            for Overprint { part, picture } in overprints {
                let Edges { left, top, right, bottom } = *part;
                *part = Edges { left: top, top: 1.0 - right, right: bottom, bottom: 1.0 - left };
                *picture = picture.clone().turned(1);
            }
        }
    }
}
