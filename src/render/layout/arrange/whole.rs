//! Pages, labels and pictures that stay in one piece.

use super::fit::{self, Fit};
use crate::graphics::geometry::{Edges, Point, Rect, Size};
use crate::options::Scaling;
use crate::render::layout::arrangement::{Arrangement, Part, Piece};
use crate::render::layout::blocks::Block;
use crate::render::layout::measure;
use crate::render::layout::stock::Stock;
use crate::render::layout::survey::Survey;
use crate::render::layout::turn::Turn;

/// Text is laid on its side only where that makes it this much larger.
const GAIN_ON_ROLL: f64 = 4.0 / 3.0;
const GAIN_ON_LABEL: f64 = 1.15;

/// The pages as they are, with one scale and one offset for them all.
pub fn pages(pages: &[Survey], turn: Turn, scaling: Scaling, stock: &Stock) -> Vec<Arrangement> {
    // The corner of a page after the turn, on the grid of its pixels.
    let corner = |page: &Survey| {
        let edges = turn.edges(Edges::at(Point::default(), page.size));
        Point::new(edges.left.round(), edges.top.round())
    };
    let on_page = |page: &Survey, area: Rect| {
        turn.rect(area).shifted(-corner(page).x as isize, -corner(page).y as isize)
    };
    let inks = pages.iter().filter_map(|page| Some(on_page(page, page.ink?)));
    let Some(ink) = measure::bounds(inks) else { return Vec::new() };
    let largest = turn.size(largest(pages));
    let Fit { scale, left, top } = match stock.label {
        Some(label) => fit::on_label(largest, ink, stock.head, label, scaling),
        None => fit::on_roll(
            largest,
            ink,
            stock.head,
            scaling,
            pages.iter().all(|page| page.paper.is_photographed()),
        ),
    };

    let arrange = |page: &Survey| {
        let height = turn.size(page.size).height * scale;
        let own = page.ink.map(|ink| Edges::from(on_page(page, ink)).scaled(scale));
        let top = own.filter(|_| stock.trims_top).map_or(top, |ink| ink.top.floor());
        let bottom = match (stock.label, own) {
            (Some(label), _) => top + label.height,
            (None, Some(ink)) if stock.trims_bottom => ink.bottom.ceil(),
            (None, _) => height.round().max(own.map_or(0.0, |ink| ink.bottom)),
        };
        let rows = (bottom - top - 1e-6).ceil() as isize;

        let mut part = Part::new(turn, scale, page.em);
        part.origin = Point::new(corner(page).x * scale + left, corner(page).y * scale + top);
        let bands = page.bands.iter().map(|band| on_page(page, *band).down());
        let (mut start, mut length) = (0, 0);
        let mut keep = |start: isize, end: isize| {
            let from = Rect { left: 0, top: start, right: stock.head as isize, bottom: end };
            part.pieces.push(Piece::at(from, 0, length));
            length += end - start;
        };
        for gap in measure::gaps(&measure::joined(bands, 0)) {
            let kept = stock.closed(gap.len() as f64, scale);
            if kept < gap.len() as f64 {
                let row = |y: f64| (y * scale - top).round() as isize;
                keep(start, row(gap.start as f64 + kept / 2.0));
                start = row(gap.end as f64 - kept / 2.0);
            }
        }
        keep(start, rows);
        let columns = Edges::from(ink).scaled(scale).moved(-left, 0.0).pixels().across();
        let page = -top as isize..(height - top).round() as isize - (rows - length);
        Arrangement { parts: vec![part], length: length as usize, ink: columns, page }
    };
    pages.iter().map(arrange).collect()
}

pub fn largest(pages: &[Survey]) -> Size {
    pages.iter().fold(Size::new(1.0, 1.0), |largest, page| {
        Size::new(largest.width.max(page.size.width), largest.height.max(page.size.height))
    })
}

/// The further turn that suits an upright block, which is enlarged to no more than `most`.
pub fn best_turn(block: &Block, most: f64, stock: &Stock) -> Turn {
    let size = Edges::from(block.area).size();
    let [upright, along] = [size, size.turned()].map(|size| stock.scale_for(size).min(most));
    match stock.label {
        // It lay on its side to suit the label.
        Some(_) if block.turn.is_sideways() && along > upright => block.turn.back(),
        Some(_) if along >= GAIN_ON_LABEL * upright => Turn::Right,
        None if along >= GAIN_ON_ROLL * upright => Turn::Right,
        _ => Turn::None,
    }
}

/// A label or a ticket, as large as fits but no larger than `most`.
pub fn label(block: &Block, most: f64, stock: &Stock) -> Part {
    piece(block, best_turn(block, most, stock), most, stock)
}

/// A block after a further turn, at the corner of the paper.
pub fn piece(block: &Block, turn: Turn, most: f64, stock: &Stock) -> Part {
    let area = turn.rect(block.area);
    let scale = stock.scale_for(Edges::from(area).size()).min(most);
    let mut part = Part::new(block.turn.then(turn), scale, block.em);
    part.origin = Point::new(area.left as f64 * scale, area.top as f64 * scale);
    let [width, height] =
        [area.wide(), area.high()].map(|side| (side * scale - 1e-6).ceil() as usize);
    part.pieces.push(Piece::at(Rect::at(0, 0, width, height), 0, 0));
    part
}

/// A label with a label or a receipt to itself.
pub fn alone(mut part: Part, stock: &Stock) -> Arrangement {
    let size = part.bounds_on_paper().unwrap_or(Rect::at(0, 0, 0, 0));
    let left = stock.head.saturating_sub(size.width()) as isize / 2;
    part.shift(left, 0);
    let length = stock.label.map_or(size.height(), |label| label.height as usize);
    Arrangement {
        parts: vec![part],
        length,
        ink: left..left + size.right,
        page: 0..length as isize,
    }
}
