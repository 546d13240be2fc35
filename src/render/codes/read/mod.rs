//! Measures the code at a place in an image.
//!
//! `bars` and `blocks` fit a `lattice` to an upright code's edges, and let `symbols` judge the
//! modules. A code that they cannot read may be tilted, and is then straightened for them.

mod bars;
mod blocks;
mod extent;
mod lattice;
mod likeness;
mod straighten;
mod tilt;

use std::cell::OnceCell;

use lattice::Edge;
pub use likeness::lookalike;

use super::outline::Outline;
use super::search::Candidate;
use super::{Code, Content, Overprint, Shape, Symbol};
use crate::graphics::geometry::{Edges, Rect, Size};
use crate::graphics::grey::Grey;

const LEAST_CONTRAST: u8 = 56;

/// A candidate with its surroundings, its levels stretched from ink to paper. Bars stand upright.
pub struct Sight {
    image: Grey,
    /// The candidate within `image`.
    area: Rect,
    /// What `image` shows of the page.
    window: Rect,
    candidate: Candidate,
    tilt: OnceCell<Option<f64>>,
}

impl Sight {
    /// `None`: it is too faint to be a code.
    pub fn of(page: &Grey, candidate: Candidate, window: Rect) -> Option<Self> {
        let Candidate { area, shape } = candidate;
        let (ink, paper) = levels(page, area)?;
        let stretched: [u8; 256] = std::array::from_fn(|level| {
            (level.saturating_sub(ink.into()) * 255 / usize::from(paper - ink)).min(255) as u8
        });
        let mut image = page.crop(window);
        if (ink, paper) != (0, 255) {
            image.pixels_mut().iter_mut().for_each(|pixel| *pixel = stretched[usize::from(*pixel)]);
        }
        let (width, height) = (area.width(), area.height());
        let (image, area) = match shape {
            Shape::TurnedBars => (
                image.turned(3),
                Rect::at(window.bottom - area.bottom, area.left - window.left, height, width),
            ),
            _ => (image, Rect::at(area.left - window.left, area.top - window.top, width, height)),
        };
        Some(Self { image, area, window, candidate, tilt: OnceCell::new() })
    }

    /// The code, as it lies on `page`, which this is a sight of.
    pub fn read(&self, page: &Grey) -> Option<Code> {
        let tilted = |tilt| straighten::read(page, self.candidate.area, self.stripe()?, tilt);
        match self.candidate.shape {
            Shape::Block => self.read_upright().or_else(|| tilted(self.tilt()?)),
            // A tilted bar code is read in any one line, but would be erased and drawn wrongly.
            _ => self.tilt().and_then(tilted).or_else(|| self.read_upright()),
        }
    }

    fn tilt(&self) -> Option<f64> {
        *self.tilt.get_or_init(|| match self.candidate.shape {
            Shape::Block if likeness::is_sparse(self) => None,
            Shape::Block => {
                tilt::of_block(self, likeness::has_even_core(self) || self.is_finer_than_letters())
            }
            _ => tilt::of_bars(self),
        })
    }

    fn read_upright(&self) -> Option<Code> {
        let code = if self.candidate.shape == Shape::Block {
            blocks::read(self)
        } else {
            bars::read(self)
        };
        code.map(|code| self.on_page(code))
    }

    /// The mean width of its stripes, whichever way they are finer.
    pub fn stripe(&self) -> Option<f64> {
        let across = lattice::mean_stripe(&self.rows(8));
        let along =
            lattice::mean_stripe(&self.columns(8)).filter(|_| self.candidate.shape == Shape::Block);
        across.into_iter().chain(along).reduce(f64::min)
    }

    fn on_page(&self, mut code: Code) -> Code {
        if self.candidate.shape == Shape::TurnedBars {
            code.turn();
            let centre = &mut code.outline.centre;
            (centre.x, centre.y) = (centre.y, self.image.width() as f64 - centre.x);
        }
        code.outline.centre.x += self.window.left as f64;
        code.outline.centre.y += self.window.top as f64;
        code
    }

    /// The edges in so many of the candidate's rows.
    fn rows(&self, count: usize) -> Vec<Vec<Edge>> {
        let span = self.area.grown(2, 0).within(self.image.bounds());
        let row = |y: usize| edges_from(span.left, &self.image.row(y)[span.columns()]);
        scattered(self.area.rows(), count).map(row).collect()
    }

    fn columns(&self, count: usize) -> Vec<Vec<Edge>> {
        let span = self.area.grown(0, 2).within(self.image.bounds());
        let column = |x: usize| {
            edges_from(span.top, &span.rows().map(|y| self.image.get(x, y)).collect::<Vec<_>>())
        };
        scattered(self.area.columns(), count).map(column).collect()
    }

    /// A code with these edges, which keeps what is printed over it in these areas.
    fn code(&self, edges: Edges, module: Size, mut symbol: Symbol, overprinted: &[Rect]) -> Code {
        let overprint = |&area: &Rect| {
            let Edges { left, top, right, bottom } =
                Edges::from(area).moved(-edges.left, -edges.top);
            let Size { width, height } = edges.size();
            let part = Edges {
                left: left / width,
                top: top / height,
                right: right / width,
                bottom: bottom / height,
            };
            Overprint { part, picture: self.image.crop(area) }
        };
        symbol.overprints = overprinted.iter().map(overprint).collect();
        self.upright(edges, module, Content::Read(symbol))
    }

    fn upright(&self, edges: Edges, module: Size, content: Content) -> Code {
        let shape = if self.candidate.shape == Shape::Block { Shape::Block } else { Shape::Bars };
        Code { shape, outline: Outline::upright(edges), module, content, whereabouts: "" }
    }
}

fn edges_from(start: isize, line: &[u8]) -> Vec<Edge> {
    let edges = lattice::crossings(line).into_iter();
    edges.map(|edge| Edge { at: edge.at + start as f64, ..edge }).collect()
}

/// Lines all over a range, but not evenly: even ones could fall in step with the modules.
fn scattered(lines: std::ops::Range<usize>, count: usize) -> impl Iterator<Item = usize> {
    let share = |index: usize| (0.5 + index as f64 * 0.618_034).fract();
    (0..count).map(move |index| lines.start + (share(index) * lines.len() as f64) as usize)
}

/// The levels of the ink and of the paper in an area, without its few darkest and lightest pixels.
fn levels(page: &Grey, area: Rect) -> Option<(u8, u8)> {
    let area = Some(area.within(page.bounds())).filter(|area| !area.is_empty())?;
    let mut counts = [0usize; 256];
    for y in scattered(area.rows(), 12) {
        page.row(y)[area.columns()].iter().for_each(|&pixel| counts[usize::from(pixel)] += 1);
    }
    let past_few = |mut levels: &mut dyn Iterator<Item = u8>| {
        let mut seen = 0;
        (&mut levels).find(|&level| {
            seen += counts[usize::from(level)];
            seen * 25 > 12 * area.width()
        })
    };
    let (ink, paper) = (past_few(&mut (0..=255))?, past_few(&mut (0..=255).rev())?);
    (paper.checked_sub(ink)? >= LEAST_CONTRAST).then_some((ink, paper))
}
