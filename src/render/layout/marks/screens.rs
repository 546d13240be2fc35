//! Finds the parts of a page that are dithered or screened already, whose dots are no letters.

use super::mark::{Kind, Mark};
use crate::graphics::geometry::Rect;
use crate::graphics::grey::Grey;
use crate::graphics::morphology::blobs;

/// In mm.
const LARGEST_DOT: f64 = 0.55;
/// To the square millimetre. Leaders and the dots of any script have fewer.
const FEWEST_DOTS: u8 = 4;
/// In square millimetres.
const SMALLEST_SCREEN: usize = 12;

/// Makes one figure of each crowd of dots.
pub fn join(marks: &mut Vec<Mark>, mm: f64) {
    let is_dot = |mark: &Mark| {
        mark.is_letter() && mark.area.wide().max(mark.area.high()) <= LARGEST_DOT * mm
    };
    let step = mm.round() as usize;
    let cell = |mark: &Mark| (mark.area.left as usize / step, mark.area.top as usize / step);
    let dots: Vec<(usize, usize)> = marks.iter().filter(|mark| is_dot(mark)).map(cell).collect();
    if dots.len() < SMALLEST_SCREEN * usize::from(FEWEST_DOTS) {
        return;
    }
    let (width, height) =
        dots.iter().fold((0, 0), |(width, height), (x, y)| (width.max(x + 1), height.max(y + 1)));
    let mut counts = Grey::new(width, height, vec![0; width * height]);
    for (x, y) in dots {
        counts.row_mut(y)[x] = counts.get(x, y).saturating_add(1);
    }

    let mut screens = blobs(&counts, |count| count >= FEWEST_DOTS);
    screens.retain(|screen| screen.area() >= SMALLEST_SCREEN);
    for screen in screens {
        let Rect { left, top, right, bottom } = screen.bounds.grown(1, 1);
        let [left, top, right, bottom] =
            [left, top, right, bottom].map(|edge| edge * step as isize);
        let around = Rect { left, top, right, bottom };
        let own = marks.extract_if(.., |mark| is_dot(mark) && around.contains(mark.area));
        let area = own.map(|mark| mark.area).reduce(Rect::union);
        marks.extend(area.map(|area| Mark { area, kind: Kind::Figure }));
    }
}
