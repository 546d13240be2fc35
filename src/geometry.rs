//! Sizes, points and rectangles that need not be whole pixels.
//!
//! They are in dots of the head at true size, unless their holder names another unit. Whole pixels
//! are a [`Rect`].

use crate::grey::Rect;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Size {
    pub width: f64,
    pub height: f64,
}

/// `y` grows down the page.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Edges {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Size {
    pub const fn new(width: f64, height: f64) -> Self {
        Self { width, height }
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self::new(self.width * factor, self.height * factor)
    }

    /// Turned by a quarter.
    pub fn turned(self) -> Self {
        Self::new(self.height, self.width)
    }

    pub fn shorter_side(self) -> f64 {
        self.width.min(self.height)
    }

    pub fn longer_side(self) -> f64 {
        self.width.max(self.height)
    }

    pub fn area(self) -> f64 {
        self.width * self.height
    }
}

impl Point {
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }
}

impl Edges {
    pub fn at(corner: Point, size: Size) -> Self {
        let Point { x, y } = corner;
        Self { left: x, top: y, right: x + size.width, bottom: y + size.height }
    }

    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub fn size(self) -> Size {
        Size::new(self.width(), self.height())
    }

    pub fn centre(self) -> Point {
        Point::new(self.left.midpoint(self.right), self.top.midpoint(self.bottom))
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self {
            left: self.left * factor,
            top: self.top * factor,
            right: self.right * factor,
            bottom: self.bottom * factor,
        }
    }

    pub fn moved(self, across: f64, along: f64) -> Self {
        Self {
            left: self.left + across,
            top: self.top + along,
            right: self.right + across,
            bottom: self.bottom + along,
        }
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            left: self.left.min(other.left),
            top: self.top.min(other.top),
            right: self.right.max(other.right),
            bottom: self.bottom.max(other.bottom),
        }
    }

    /// Every pixel that it touches.
    pub fn pixels(self) -> Rect {
        Rect {
            left: self.left.floor() as isize,
            top: self.top.floor() as isize,
            right: self.right.ceil() as isize,
            bottom: self.bottom.ceil() as isize,
        }
    }
}

impl From<Rect> for Edges {
    fn from(Rect { left, top, right, bottom }: Rect) -> Self {
        Self { left: left as f64, top: top as f64, right: right as f64, bottom: bottom as f64 }
    }
}
