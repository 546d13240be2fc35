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
        let locate = self.locator();
        Grey::from_fn(self.size.width as usize, self.size.height as usize, |x, y| {
            level_at(image, locate(Point::new(x as f64 + 0.5, y as f64 + 0.5))).round() as u8
        })
    }
}

/// The level between pixels too. A pixel's own level is at its centre.
pub fn level_at(image: &Grey, point: Point) -> f64 {
    let (x, y) = (point.x - 0.5, point.y - 0.5);
    let (left, top) = (x.floor(), y.floor());
    let between = |from: f64, to: f64, share: f64| from + (to - from) * share;
    let [upper, lower] = [top as isize, top as isize + 1].map(|row| {
        let at = |step| f64::from(image.at(left as isize + step, row));
        between(at(0), at(1), x - left)
    });
    between(upper, lower, y - top)
}
