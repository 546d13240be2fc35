//! Gathers a page's glyphs into runs of text, which tell `layout` what the ink means.

use std::f64::consts::FRAC_PI_2;

use hayro_interpret::kurbo::{Affine, Point, Rect as Bounds, Vec2};

use super::letters::EM;
use crate::graphics::geometry::Edges;
use crate::render::document::TextRun;

/// In ems: the gap that is a space, the gap that ends a run, and how far off its baseline one goes.
const SPACE: f64 = 0.18;
const WIDEST_GAP: f64 = 1.0;
const STRAY: f64 = 0.3;
/// How far most letters reach above and below the baseline, in ems.
pub const ASCENT: f64 = 0.78;
pub const DESCENT: f64 = 0.22;

#[derive(Default)]
pub struct Runs {
    pub all: Vec<TextRun>,
    /// Where the last run's baseline ends, and the way that it goes.
    end: Option<(Point, Vec2)>,
}

impl Runs {
    /// Adds a glyph or a whole line. `transform` is from a letter's units, which `width` is in.
    pub fn add(&mut self, text: &str, width: f64, transform: Affine) {
        let [a, b, c, d, ..] = transform.as_coeffs();
        let (way, size) = (Vec2::new(a, b).normalize(), (c * c + d * d).sqrt() * EM);
        if text.trim().is_empty() || !way.is_finite() {
            return;
        }
        let Bounds { x0, y0, x1, y1 } =
            transform.transform_rect_bbox(Bounds::new(0.0, -DESCENT * EM, width, ASCENT * EM));
        let edges = Edges { left: x0, top: y0, right: x1, bottom: y1 };
        let start = transform * Point::ZERO;
        let gap = self.end.replace((transform * Point::new(width, 0.0), way)).and_then(|last| {
            let (step, is_parallel) = ((start - last.0) / size, way.dot(last.1) > 0.99);
            (is_parallel && step.cross(way).abs() < STRAY).then_some(step.dot(way))
        });
        match (self.all.last_mut(), gap) {
            (Some(run), Some(gap))
                if gap.abs() < WIDEST_GAP && (run.size / size - 1.0).abs() < 0.1 =>
            {
                run.text.extend((gap > SPACE).then_some(' '));
                run.text += text;
                run.edges = run.edges.union(edges);
            }
            _ => {
                let quarters = (-way.atan2() / FRAC_PI_2).round().rem_euclid(4.0) as u8;
                self.all.push(TextRun { text: text.to_owned(), edges, size, quarters });
            }
        }
    }

    /// Ends the last run, and gives the index of the next.
    pub fn end(&mut self) -> usize {
        self.end = None;
        self.all.len()
    }
}
