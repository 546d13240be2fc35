//! Page mode: a sheet that is filled in any order and direction before it prints.

use super::canvas::Canvas;
use crate::command::Command;
use crate::graphics::bitmap::Bitmap;
use crate::graphics::geometry::Rect;

/// Where on the sheet things go, and which way they run. Standard mode keeps these for later.
#[derive(Clone, Copy)]
pub struct Frame {
    pub area: Rect,
    /// Quarter turns anticlockwise.
    pub direction: u8,
}

pub struct Page {
    pub sheet: Canvas,
    /// The row that things stand on, within the frame. The first thing sets it if nothing has.
    pub baseline: Option<f64>,
    /// It holds something that has not been printed.
    pub waits: bool,
}

impl Frame {
    pub fn is_sideways(&self) -> bool {
        self.direction % 2 == 1
    }

    /// The area as its lines see it, with its corner at 0.
    pub fn upright(&self) -> Rect {
        let (width, height) = (self.area.width(), self.area.height());
        if self.is_sideways() {
            Rect::at(0, 0, height, width)
        } else {
            Rect::at(0, 0, width, height)
        }
    }

    /// Where a part of the upright area has its top left corner on the sheet.
    fn corner(&self, part: Rect) -> (usize, usize) {
        let Rect { left, top, right, bottom } = self.area;
        let (x, y) = match self.direction {
            0 => (left + part.left, top + part.top),
            1 => (left + part.top, bottom - part.right),
            2 => (right - part.right, bottom - part.bottom),
            _ => (right - part.bottom, top + part.left),
        };
        (x as usize, y as usize)
    }
}

impl Page {
    pub fn new(width: usize, height: usize) -> Self {
        Self { sheet: Canvas::new(width, height), baseline: None, waits: false }
    }

    /// Stands a thing on the baseline. Tells whether all its ink fitted.
    pub fn place(&mut self, frame: Frame, thing: Canvas, x: usize) -> bool {
        let (width, height) = (thing.width(), thing.height());
        let top =
            self.baseline.get_or_insert(height as f64).round_ties_even() as isize - height as isize;
        let shown = Rect::at(x as isize, top, width, height).within(frame.upright());
        if shown.is_empty() {
            return thing.ink.inked_rows().is_none();
        }
        self.waits = true;
        let corner = (shown.left - x as isize, shown.top - top);
        let part = thing.part(Rect::at(corner.0, corner.1, shown.width(), shown.height()));
        let is_whole = dots(&part.ink) == dots(&thing.ink);
        let (x, y) = frame.corner(shown);
        self.sheet.draw(&part.turned(4 - frame.direction), x, y);
        is_whole
    }

    /// Moves the baseline so that a thing of this height will hang from the present one. Epson's
    /// manuals differ on that, so the thing stands if only that fits.
    pub fn lower_baseline(&mut self, frame: Frame, height: usize) {
        let (height, bottom) = (height as f64, frame.upright().height() as f64);
        let hangs = |baseline: &&mut f64| **baseline + height <= bottom || **baseline < height;
        self.baseline.iter_mut().filter(hangs).for_each(|baseline| *baseline += height);
    }

    /// The PPTII-A's rules, rectangles and circles.
    pub fn draw_shape(&mut self, command: &Command<'_>) {
        match *command {
            Command::Rectangle(numbers) => {
                let [left, top, width, height] = numbers.map(usize::from);
                let outer = Rect::at(left as isize, top as isize, width, height);
                outer.sides().into_iter().for_each(|side| self.fill(side, |_, _| true));
            }
            Command::Rule([thickness, ends @ ..]) => {
                let [x0, y0, x1, y1] = [0, 2, 4, 6]
                    .map(|at| usize::from(u16::from_le_bytes([ends[at], ends[at + 1]])));
                let (left, top) = (x0.min(x1) as isize, y0.min(y1) as isize);
                let line = match (x0.abs_diff(x1), y0.abs_diff(y1)) {
                    (length, 0) => Rect::at(left, top, length + 1, thickness.into()),
                    (0, length) => Rect::at(left, top, thickness.into(), length + 1),
                    _ => return,
                };
                self.fill(line, |_, _| true);
            }
            Command::Circle(numbers) => {
                let [x, y, radius] = numbers.map(|number| number as isize);
                let on_rim = |at_x: usize, at_y: usize| {
                    let distance = (at_x as f32 - x as f32).hypot(at_y as f32 - y as f32);
                    distance.round() as isize == radius
                };
                self.fill(Rect::at(x, y, 1, 1).grown(radius, radius), on_rim);
            }
            _ => {}
        }
    }

    fn fill(&mut self, area: Rect, is_ink: impl Fn(usize, usize) -> bool) {
        let area = area.within(Rect::at(0, 0, self.sheet.width(), self.sheet.height()));
        for y in area.rows() {
            area.columns().filter(|&x| is_ink(x, y)).for_each(|x| self.sheet.ink.set(x, y, true));
        }
    }
}

fn dots(ink: &Bitmap) -> u32 {
    ink.bytes().iter().map(|byte| byte.count_ones()).sum()
}
