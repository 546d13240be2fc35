//! Quarter turns about a page's top left corner. What is turned may so lie at negative places.

use crate::graphics::geometry::{Edges, Point, Rect, Size};
use crate::options::Orientation;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Turn {
    #[default]
    None,
    /// Anticlockwise.
    Left,
    Half,
    Right,
}

impl Turn {
    pub const ALL: [Self; 4] = [Self::None, Self::Left, Self::Half, Self::Right];

    /// Anticlockwise.
    pub fn quarters(self) -> u8 {
        self as u8
    }

    pub fn then(self, other: Self) -> Self {
        Self::ALL[(self as usize + other as usize) % 4]
    }

    pub fn back(self) -> Self {
        Self::ALL[(4 - self as usize) % 4]
    }

    pub fn is_sideways(self) -> bool {
        matches!(self, Self::Left | Self::Right)
    }

    pub fn size(self, size: Size) -> Size {
        if self.is_sideways() { size.turned() } else { size }
    }

    pub fn point(self, point: Point) -> Point {
        (0..self.quarters()).fold(point, |Point { x, y }, _| Point::new(y, -x))
    }

    pub fn edges(self, edges: Edges) -> Edges {
        (0..self.quarters()).fold(edges, |Edges { left, top, right, bottom }, _| Edges {
            left: top,
            top: -right,
            right: bottom,
            bottom: -left,
        })
    }

    pub fn rect(self, rect: Rect) -> Rect {
        self.edges(rect.into()).pixels()
    }
}

impl From<Orientation> for Turn {
    fn from(orientation: Orientation) -> Self {
        match orientation {
            Orientation::Portrait => Self::None,
            Orientation::Landscape => Self::Left,
            Orientation::ReversePortrait => Self::Half,
            Orientation::ReverseLandscape => Self::Right,
        }
    }
}
