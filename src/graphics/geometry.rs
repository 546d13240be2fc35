//! Sizes, points and rectangles.
//!
//! They are in dots of the head at true size, unless their holder names another unit.

use std::ops::Range;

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

/// Whole pixels. It may reach beyond an image, where all is white.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rect {
    pub left: isize,
    pub top: isize,
    pub right: isize,
    pub bottom: isize,
}

impl Size {
    pub const ONE: Self = Self::new(1.0, 1.0);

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

impl Rect {
    pub fn at(left: isize, top: isize, width: usize, height: usize) -> Self {
        Self { left, top, right: left + width as isize, bottom: top + height as isize }
    }

    pub fn width(self) -> usize {
        (self.right - self.left).max(0) as usize
    }

    pub fn height(self) -> usize {
        (self.bottom - self.top).max(0) as usize
    }

    /// The width, for sums with fractions.
    pub fn wide(self) -> f64 {
        self.width() as f64
    }

    pub fn high(self) -> f64 {
        self.height() as f64
    }

    pub fn across(self) -> Range<isize> {
        self.left..self.right
    }

    pub fn down(self) -> Range<isize> {
        self.top..self.bottom
    }

    /// Halfway between its left and its right.
    pub fn middle(self) -> f64 {
        (self.left + self.right) as f64 / 2.0
    }

    /// Mirrored in the diagonal, so that what is written for rows serves for columns.
    pub fn flipped(self) -> Self {
        Self { left: self.top, top: self.left, right: self.bottom, bottom: self.right }
    }

    pub fn shifted(self, across: isize, along: isize) -> Self {
        Self::at(self.left + across, self.top + along, self.width(), self.height())
    }

    pub fn is_empty(self) -> bool {
        self.width() == 0 || self.height() == 0
    }

    pub fn grown(self, across: isize, along: isize) -> Self {
        let Self { left, top, right, bottom } = self;
        Self {
            left: left - across,
            top: top - along,
            right: right + across,
            bottom: bottom + along,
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

    pub fn within(self, other: Self) -> Self {
        let (left, top) =
            (self.left.clamp(other.left, other.right), self.top.clamp(other.top, other.bottom));
        Self {
            left,
            top,
            right: self.right.clamp(left, other.right),
            bottom: self.bottom.clamp(top, other.bottom),
        }
    }

    /// Its outermost lines: left, top, right and bottom.
    pub fn sides(self) -> [Self; 4] {
        [
            Self { right: self.left + 1, ..self },
            Self { bottom: self.top + 1, ..self },
            Self { left: self.right - 1, ..self },
            Self { top: self.bottom - 1, ..self },
        ]
    }

    pub fn contains(self, other: Self) -> bool {
        self.union(other) == self
    }

    pub fn meets(self, other: Self) -> bool {
        self.left < other.right
            && other.left < self.right
            && self.top < other.bottom
            && other.top < self.bottom
    }

    /// Only for a rectangle within an image, like [`Rect::rows`].
    pub fn columns(self) -> Range<usize> {
        self.left as usize..self.right as usize
    }

    pub fn rows(self) -> Range<usize> {
        self.top as usize..self.bottom as usize
    }
}

impl From<Rect> for Edges {
    fn from(Rect { left, top, right, bottom }: Rect) -> Self {
        Self { left: left as f64, top: top as f64, right: right as f64, bottom: bottom as f64 }
    }
}
