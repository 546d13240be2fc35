//! A code's modules, and their dots.

use anyd::Symbol;
use anyd::output::Encoding;
use anyd::traits::Encode;

use crate::graphics::bitmap::Bitmap;
use crate::process::failure::contain_panic;

pub const STARVED_CODE: &str =
    "a code fits the paper only with modules of one dot, so may not scan";

#[derive(Clone, Debug, PartialEq)]
pub struct Code {
    /// One dot for each, with no quiet zone.
    pub(super) modules: Bitmap,
    pub(super) shape: Shape,
    /// The dots in a module that the till asked for.
    pub module: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Shape {
    Bars {
        rows: usize,
        /// An element is narrow or wide, rather than a number of modules.
        has_two_widths: bool,
    },
    /// The rows' heights in modules, which repeat.
    Rows(Vec<usize>),
    /// MaxiCode.
    Hexagons,
}

/// The modules of a symbol. `None`: it cannot hold the data.
pub(super) fn modules<E: Encode>(
    encoder: E,
    build: impl FnOnce(&E) -> anyd::Result<Symbol>,
) -> Option<Bitmap> {
    Some(match contain_panic(|| encoder.encode(&build(&encoder)?))?.ok()? {
        Encoding::Linear(row) => Bitmap::from_fn(row.modules.len(), 1, |x, _| row.modules[x]),
        Encoding::Matrix(grid) => {
            Bitmap::from_fn(grid.width(), grid.height(), |x, y| grid.get(x, y))
        }
    })
}

impl Code {
    pub fn is_linear(&self) -> bool {
        matches!(self.shape, Shape::Bars { .. })
    }

    pub fn width(&self, module: usize) -> usize {
        match self.shape {
            Shape::Bars { has_two_widths: true, .. } => self.two_width_row(module).len(),
            _ => self.modules.width() * module,
        }
    }

    /// The largest module, up to the till's, with which it is no wider than `room`.
    pub fn module_within(&self, room: usize) -> Option<usize> {
        (1..=self.module).rev().find(|&module| self.width(module) <= room)
    }

    /// Whether `room` leaves it modules too small to trust, where the till asked for larger.
    pub fn is_starved(&self, room: usize) -> bool {
        self.module_within(room).is_none_or(|module| module < self.module.min(2))
    }

    /// As large as the paper allows. Bars of one dot run together, so a code that would need them
    /// is turned to run along the paper.
    pub fn fitted(&self, room: usize) -> Option<Bitmap> {
        if !(self.is_linear() && self.is_starved(room)) {
            return self.module_within(room).map(|module| self.draw(module));
        }
        let (bars, quiet) = (self.draw(2), 24);
        let ink =
            |_, y: usize| (quiet..quiet + bars.width()).contains(&y) && bars.get(y - quiet, 0);
        Some(Bitmap::from_fn(bars.height().min(room), bars.width() + 2 * quiet, ink))
    }

    pub fn draw(&self, module: usize) -> Bitmap {
        match &self.shape {
            &Shape::Bars { rows, has_two_widths: false } => {
                self.modules.clone().enlarged(module, rows)
            }
            &Shape::Bars { rows, has_two_widths: true } => {
                let row = self.two_width_row(module);
                Bitmap::from_fn(row.len(), rows, |x, _| row[x])
            }
            Shape::Rows(heights) => {
                let rows = (0..self.modules.height()).zip(heights.iter().cycle());
                let rows: Vec<usize> =
                    rows.flat_map(|(y, height)| std::iter::repeat_n(y, height * module)).collect();
                let ink = |x, y: usize| self.modules.get(x / module, rows[y]);
                Bitmap::from_fn(self.width(module), rows.len(), ink)
            }
            Shape::Hexagons => self.hexagons(module as f32),
        }
    }

    /// Printers make a wide element two and a half times a narrow one.
    fn two_width_row(&self, narrow: usize) -> Vec<bool> {
        let row: Vec<bool> = (0..self.modules.width()).map(|x| self.modules.get(x, 0)).collect();
        let dots = |run: &[bool]| if run.len() == 1 { narrow } else { (5 * narrow).div_ceil(2) };
        row.chunk_by(bool::eq).flat_map(|run| std::iter::repeat_n(run[0], dots(run))).collect()
    }

    /// Odd rows stand half a module to the right, and three rings fill the middle.
    fn hexagons(&self, module: f32) -> Bitmap {
        let (columns, rows) = (self.modules.width(), self.modules.height());
        let (pitch, tip) = (3f32.sqrt() / 2.0, 1.0 / 3f32.sqrt());
        let ring = (4.5 - tip) / 5.0;
        let ink = |x: usize, y: usize| {
            let (x, y) = ((x as f32 + 0.5) / module, (y as f32 + 0.5) / module - tip);
            let from_centre = (x - 14.5).hypot(y - 16.0 * pitch);
            if from_centre < 4.5 {
                return from_centre > tip
                    && (((from_centre - tip) / ring) as usize).is_multiple_of(2);
            }
            let above = (y / pitch).max(0.0) as usize;
            (above..rows.min(above + 2)).any(|row| {
                let x = x - (row % 2) as f32 / 2.0;
                let (dx, dy) = ((x.fract() - 0.5).abs(), (y - row as f32 * pitch).abs());
                let is_inside = dx.max(dx / 2.0 + dy * pitch) < 0.45;
                is_inside && x >= 0.0 && self.modules.get((x as usize).min(columns - 1), row)
            })
        };
        let height = ((rows - 1) as f32 * pitch + 2.0 * tip) * module;
        Bitmap::from_fn(columns * module as usize, height.ceil() as usize, ink)
    }
}
