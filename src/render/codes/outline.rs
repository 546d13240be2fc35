//! A rectangle that may be tilted, as a code on a scan is.

use crate::graphics::geometry::{Edges, Point, Size};
use crate::graphics::grey::Grey;

#[derive(Clone, Copy, Debug)]
pub struct Outline {
    pub centre: Point,
    pub size: Size,
    /// Clockwise, in radians.
    pub tilt: f64,
}

impl Outline {
    pub fn upright(edges: Edges) -> Self {
        Self { centre: edges.centre(), size: edges.size(), tilt: 0.0 }
    }

    /// The upright rectangle that holds it.
    pub fn edges(self) -> Edges {
        let (sin, cos) = (self.tilt.sin().abs(), self.tilt.cos().abs());
        let Size { width, height } = self.size;
        let size = Size::new(width * cos + height * sin, width * sin + height * cos);
        Edges::at(self.centre, size).moved(-size.width / 2.0, -size.height / 2.0)
    }

    /// Gives the place of a point that is measured from the outline's own top left corner.
    pub fn locator(self) -> impl Fn(Point) -> Point {
        let (sin, cos) = self.tilt.sin_cos();
        move |point| {
            let (x, y) = (point.x - self.size.width / 2.0, point.y - self.size.height / 2.0);
            Point::new(self.centre.x + x * cos - y * sin, self.centre.y + x * sin + y * cos)
        }
    }

    /// Tells whether a point is inside, or at most `margin` beyond a side.
    pub fn holder(self, margin: f64) -> impl Fn(Point) -> bool {
        let (sin, cos) = self.tilt.sin_cos();
        move |point| {
            let (x, y) = (point.x - self.centre.x, point.y - self.centre.y);
            (x * cos + y * sin).abs() <= self.size.width / 2.0 + margin
                && (y * cos - x * sin).abs() <= self.size.height / 2.0 + margin
        }
    }

    /// What it holds of an image, set upright.
    pub fn straightened(self, image: &Grey) -> Grey {
        let (locate, (sin, cos)) = (self.locator(), self.tilt.sin_cos());
        let mut upright = Grey::white(self.size.width as usize, self.size.height as usize);
        for y in 0..upright.height() {
            let mut at = locate(Point::new(0.5, y as f64 + 0.5));
            for pixel in upright.row_mut(y) {
                *pixel = level_at(image, at);
                at = Point::new(at.x + cos, at.y + sin);
            }
        }
        upright
    }
}

/// The level between pixels too. A pixel's own level is at its centre.
#[inline]
pub fn level_at(image: &Grey, point: Point) -> u8 {
    // In 256ths of a pixel.
    let [x, y] = [point.x, point.y].map(|at| (at * 256.0) as isize - 128);
    let (left, top) = (x >> 8, y >> 8);
    let between = |from: isize, to: isize, share: isize| (from << 8) + (to - from) * (share & 255);
    let along_row =
        |row: isize| between(image.at(left, row).into(), image.at(left + 1, row).into(), x);
    ((between(along_row(top), along_row(top + 1), y) + (1 << 15)) >> 16) as u8
}
