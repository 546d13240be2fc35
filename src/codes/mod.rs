//! Finds bar and 2D codes and redraws them with every module a whole number of dots.
//!
//! `bars` and `blocks` point out what might be a code, `modules` measures it, and rxing decodes
//! both the original and the measured copy. Only when the two agree does `place` draw the copy.

mod bars;
mod blocks;
mod decode;
mod generate;
mod modules;
mod place;

use std::ops::Range;

pub use generate::generate;
use rxing::BarcodeFormat;

use crate::bitmap::Bitmap;
use crate::geometry::{Edges, Size};
use crate::grey::{Grey, Rect, View};

/// Darker than this is a bar or a module, while looking for them.
const DARK: u8 = 150;
/// Narrower modules are measured on an enlarged drawing.
const LEGIBLE_MODULE: f64 = 2.4;
const ZOOM: f64 = 4.0;
const LARGEST_ZOOM: f64 = 8e6;
/// Bounds the enlarged drawings of a page that is full of things that only look like codes.
const MOST_FAILURES: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Shape {
    /// Bars that stand upright, side by side.
    Bars,
    /// Bars that lie on one another.
    TurnedBars,
    Block,
}

#[derive(Clone, Copy, Debug)]
struct Candidate {
    area: Rect,
    shape: Shape,
}

#[derive(Clone)]
pub struct Code {
    format: BarcodeFormat,
    shape: Shape,
    /// Left, top, right and bottom on the page at true size.
    edges: [f64; 4],
    /// A module's width and height there. A bar is one module high.
    module: [f64; 2],
    /// The level of the paper or the tint behind it.
    ground: u8,
    /// One dot a module. Where wide bars may be two or three modules, the better form is first.
    forms: Vec<Bitmap>,
}

impl Code {
    /// In dots at true size.
    pub fn height(&self) -> f64 {
        self.edges[3] - self.edges[1]
    }

    /// On the page at true size.
    pub fn edges(&self) -> Edges {
        let [left, top, right, bottom] = self.edges;
        Edges { left, top, right, bottom }
    }

    pub fn is_bars(&self) -> bool {
        self.shape != Shape::Block
    }

    pub fn is_read(&self) -> bool {
        !self.forms.is_empty()
    }

    /// The scale of the page that gives it two dots a module.
    pub fn least_scale(&self) -> f64 {
        2.0 / self.module[0].min(self.module[1])
    }

    /// In dots, with two a module and the least quiet zone. Bars may have any length.
    pub fn least_size(&self) -> Size {
        let Size { width, height } = self.edges().size().scaled(self.least_scale());
        match self.shape {
            Shape::Bars => Size::new(width + 20.0, 0.0),
            Shape::TurnedBars => Size::new(0.0, height + 20.0),
            Shape::Block => Size::new(width + 8.0, height + 8.0),
        }
    }

    /// A copy that is turned anticlockwise, and lies at `to`.
    pub fn placed(&self, quarters: u8, to: Edges) -> Self {
        let mut code = self.clone();
        for _ in 0..quarters {
            code.module.reverse();
            code.shape = match code.shape {
                Shape::Bars => Shape::TurnedBars,
                Shape::TurnedBars => Shape::Bars,
                Shape::Block => Shape::Block,
            };
            for form in &mut code.forms {
                let (width, height) = (form.width(), form.height());
                *form = Bitmap::from_fn(height, width, |x, y| form.get(width - 1 - y, x));
            }
        }
        let scale = to.size().longer_side() / self.edges().size().longer_side();
        code.module = code.module.map(|side| side * scale);
        code.edges = [to.left, to.top, to.right, to.bottom];
        code
    }
}

/// Finds the codes in `drawing`, a page at `scale`. `draw` draws any part of it again, larger.
pub fn find(
    drawing: &Grey,
    ink: Rect,
    scale: f64,
    draw: &mut dyn FnMut(View) -> Option<Grey>,
) -> Vec<Code> {
    let (mut codes, mut taken, mut failures) = (Vec::new(), Vec::<Rect>::new(), 0);
    for Candidate { area, shape } in
        blocks::find(drawing, ink).into_iter().chain(bars::find(drawing, ink))
    {
        if taken.iter().any(|taken| !area.within(*taken).is_empty())
            || has_wide_greys(drawing, area)
        {
            continue;
        }
        let window = shape.window(area);
        let view = |zoom: f64| View {
            scale: scale * zoom,
            left: window.left as f64 * zoom,
            top: window.top as f64 * zoom,
            width: (window.width() as f64 * zoom) as usize,
            height: (window.height() as f64 * zoom) as usize,
        };
        let legible = |code: &Code| code.module[0].min(code.module[1]) * scale >= LEGIBLE_MODULE;
        let as_drawn = modules::read(&drawing.crop(window), shape, view(1.0));
        let zoom = ZOOM.min((LARGEST_ZOOM / (window.width() * window.height()) as f64).sqrt());
        let code = match as_drawn {
            Some(code) if legible(&code) => Some(code),
            _ if failures >= MOST_FAILURES || zoom < 1.5 || !is_finely_striped(drawing, area) => {
                as_drawn
            }
            _ => {
                let enlarged = draw(view(zoom));
                let code = enlarged.and_then(|image| modules::read(&image, shape, view(zoom)));
                failures += usize::from(code.is_none());
                code.or(as_drawn)
            }
        };
        if let Some(code) = code {
            log::debug!(
                "found a {} code with modules of {:.2} dots",
                code.format,
                code.module[0].min(code.module[1])
            );
            codes.push(code);
            taken.push(area);
        }
    }
    codes
}

/// A code is grey only along its edges, which run straight; a photo is grey in patches.
fn has_wide_greys(page: &Grey, area: Rect) -> bool {
    const GRID: usize = 12;
    let diagonal = |place: usize| {
        let x = area.left + (area.width().saturating_sub(4) * (place % GRID) / (GRID - 1)) as isize;
        let y = area.top + (area.height().saturating_sub(4) * (place / GRID) / (GRID - 1)) as isize;
        [0, 1, 2, 3].map(|step| page.at(x + step, y + step))
    };
    let diagonals: [[u8; 4]; GRID * GRID] = std::array::from_fn(diagonal);
    let (darkest, lightest) = diagonals
        .iter()
        .flatten()
        .fold((u8::MAX, 0), |(dark, light), &pixel| (dark.min(pixel), light.max(pixel)));
    let greys = darkest + (lightest - darkest) / 4..lightest - (lightest - darkest) / 4;
    diagonals.iter().filter(|diagonal| diagonal.iter().all(|pixel| greys.contains(pixel))).count()
        * 7
        > GRID * GRID
}

/// Whether it could have modules so small that a larger drawing would show more.
fn is_finely_striped(page: &Grey, area: Rect) -> bool {
    let changes_often = |line: Vec<bool>| {
        line.windows(2).filter(|pair| pair[0] != pair[1]).count() * 10 >= line.len()
    };
    let (x, y) = (area.left.midpoint(area.right), area.top.midpoint(area.bottom));
    changes_often((area.left..area.right).map(|x| page.at(x, y) < DARK).collect())
        || changes_often((area.top..area.bottom).map(|y| page.at(x, y) < DARK).collect())
}

/// Redraws the codes on `image`, a view of their page. `paper` is the paper around the image,
/// which may serve as a quiet zone. Gives the rows that each code and its quiet zone take.
pub fn redraw(image: &mut Grey, codes: &[Code], view: View, paper: Rect) -> Vec<Range<usize>> {
    let mut zones = Vec::new();
    for code in codes {
        zones.extend(place::redraw(image, code, view, paper, &zones));
    }
    zones.iter().map(|zone| zone.within(image.bounds()).rows()).collect()
}

/// Redraws codes that are [`Code::placed`] on `image`.
pub fn redraw_placed(
    image: &mut Grey,
    codes: &[Code],
    paper: Rect,
    page_number: usize,
) -> Vec<Range<usize>> {
    log::debug!("page {page_number} has {} codes", codes.len());
    let (width, height) = (image.width(), image.height());
    redraw(image, codes, View { scale: 1.0, left: 0.0, top: 0.0, width, height }, paper)
}

impl Shape {
    /// What to look at: the area, and a little paper where the code's edges are measured.
    fn window(self, area: Rect) -> Rect {
        match self {
            Self::Bars => area.grown(2, 0),
            Self::TurnedBars => area.grown(0, 2),
            Self::Block => area.grown(2, 2),
        }
    }
}
