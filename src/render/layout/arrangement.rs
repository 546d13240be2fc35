//! What goes where on the paper. Codes, halftoning and the preview need know nothing of it.

use super::measure::{self, Span};
use super::turn::Turn;
use crate::graphics::geometry::{Edges, Point, Rect};
use crate::graphics::grey::View;

/// One receipt page, or one label.
#[derive(Clone, Debug, Default)]
pub struct Arrangement {
    pub parts: Vec<Part>,
    /// In rows of the head.
    pub length: usize,
    /// The columns that ink takes.
    pub ink: Span,
    /// The rows of the document's own page, whose blank ends reach beyond those that are kept.
    pub page: Span,
}

/// Pieces of one drawing of the page, which is turned and then scaled.
#[derive(Clone, Debug)]
pub struct Part {
    pub turn: Turn,
    pub scale: f64,
    /// Where in the drawing its pixels are counted from.
    pub origin: Point,
    /// What is left out of the drawing, on the unturned page at true size.
    pub hidden: Vec<Rect>,
    /// Laid on the paper before the pieces.
    pub tints: Vec<(Rect, u8)>,
    pub pieces: Vec<Piece>,
    /// Some of its words have moved off their ground.
    pub is_reset: bool,
    /// The size of its text on the page, if it has any to speak of.
    pub em: Option<f64>,
}

/// Pixels of the drawing, and their place on the paper. A single row is repeated to fill its place.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub from: Rect,
    pub to: Rect,
}

impl Piece {
    pub fn at(from: Rect, left: isize, top: isize) -> Self {
        Self { from, to: Rect::at(left, top, from.width(), from.height()) }
    }
}

impl Part {
    pub fn new(turn: Turn, scale: f64, em: Option<f64>) -> Self {
        Self {
            turn,
            scale,
            origin: Point::default(),
            hidden: vec![],
            tints: vec![],
            pieces: vec![],
            is_reset: false,
            em,
        }
    }

    pub fn has_drawing_of(&self, other: &Self) -> bool {
        (self.turn, self.scale, self.origin, &self.hidden)
            == (other.turn, other.scale, other.origin, &other.hidden)
    }

    /// Where something of the page lies in the drawing.
    pub fn in_drawing(&self, edges: Edges) -> Edges {
        self.turn.edges(edges).scaled(self.scale).moved(-self.origin.x, -self.origin.y)
    }

    /// Where it lies on the paper, if its centre is in this part.
    pub fn on_paper(&self, edges: Edges) -> Option<Edges> {
        let drawn = self.in_drawing(edges);
        let is_hidden = self.hidden.iter().any(|hidden| hidden.contains(pixel_at(edges.centre())));
        let mut pieces = self.pieces.iter().filter(|piece| !is_hidden && piece.from.height() > 1);
        let Piece { from, to } =
            pieces.find(|piece| piece.from.contains(pixel_at(drawn.centre())))?;
        Some(drawn.moved((to.left - from.left) as f64, (to.top - from.top) as f64))
    }

    /// The view of the unturned page that holds this window of the drawing.
    pub fn view(&self, window: Rect) -> View {
        let turned = Edges::from(window).moved(self.origin.x, self.origin.y);
        let Edges { left, top, .. } = self.turn.back().edges(turned);
        let window = self.turn.rect(window);
        View { scale: self.scale, left, top, width: window.width(), height: window.height() }
    }

    pub fn bounds_on_paper(&self) -> Option<Rect> {
        measure::bounds(self.pieces.iter().map(|piece| piece.to))
    }

    fn move_each(&mut self, moved: impl Fn(Rect) -> Rect) {
        let tints = self.tints.iter_mut().map(|(area, _)| area);
        tints
            .chain(self.pieces.iter_mut().map(|piece| &mut piece.to))
            .for_each(|area| *area = moved(*area));
    }

    pub fn shift(&mut self, across: isize, down: isize) {
        self.move_each(|area| area.shifted(across, down));
    }
}

fn pixel_at(point: Point) -> Rect {
    Rect::at(point.x.floor() as isize, point.y.floor() as isize, 1, 1)
}

impl Arrangement {
    pub fn shift(&mut self, across: isize) {
        self.parts.iter_mut().for_each(|part| part.shift(across, 0));
        self.ink = self.ink.start + across..self.ink.end + across;
    }

    /// On a head of this width.
    pub fn turn_upside_down(&mut self, head: usize) {
        let (head, length) = (head as isize, self.length as isize);
        for part in &mut self.parts {
            (part.turn, part.origin) = (part.turn.then(Turn::Half), Turn::Half.point(part.origin));
            part.pieces.iter_mut().for_each(|piece| piece.from = Turn::Half.rect(piece.from));
            part.move_each(|area| Turn::Half.rect(area).shifted(head, length));
        }
        self.ink = head - self.ink.end..head - self.ink.start;
        self.page = length - self.page.end..length - self.page.start;
    }
}
