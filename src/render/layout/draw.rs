//! Draws an arrangement: each part of the page once, at its final scale.

use super::arrangement::{Arrangement, Part, Piece};
use super::ink;
use super::measure;
use super::stash::Stash;
use super::survey::Survey;
use crate::graphics::geometry::Rect;
use crate::graphics::grey::{Grey, WHITE};
use crate::render::codes::Code;
use crate::render::document::{DocumentError, Pages};

/// `canvas` is what to draw of the paper. It may reach beyond the arrangement's rows.
pub fn draw(
    arrangement: &Arrangement,
    canvas: Rect,
    survey: &mut Survey,
    pages: &mut dyn Pages,
    stash: &Stash,
) -> Result<Grey, DocumentError> {
    let mut drawing = |part: &Part, window: Rect| {
        let view = part.view(window);
        let is_as_surveyed =
            view.scale == 1.0 && view.left.fract() == 0.0 && view.top.fract() == 0.0;
        let stashed = survey.drawing.take_if(|_| is_as_surveyed).and_then(|stashed| {
            stash.take(
                stashed,
                Rect::at(view.left as isize, view.top as isize, view.width, view.height),
            )
        });
        let image = match stashed {
            Some(image) => image,
            None => {
                let mut image = pages.draw(survey.index, view)?;
                survey.paper.clean(&mut image, view);
                image
            }
        };
        let mut image = image.turned(part.turn.quarters());
        for hidden in part.hidden.iter().chain(&survey.left_out) {
            image.fill(
                part.in_drawing((*hidden).into()).pixels().shifted(-window.left, -window.top),
                WHITE,
            );
        }
        Ok::<_, DocumentError>(image)
    };

    // A page that is kept whole needs no second image.
    if let [part] = &arrangement.parts[..]
        && let [Piece { from, to }] = part.pieces[..]
        && to.width() == canvas.width()
        && part.tints.is_empty()
    {
        let shift = |area: Rect| area.shifted(from.left - to.left, from.top - to.top);
        let mut image = drawing(part, shift(canvas))?;
        for beyond in [Rect { bottom: to.top, ..canvas }, Rect { top: to.bottom, ..canvas }] {
            image.fill(beyond.shifted(-canvas.left, -canvas.top), WHITE);
        }
        return Ok(image);
    }

    let mut paper = Grey::white(canvas.width(), canvas.height());
    let on_canvas = |area: Rect| area.shifted(-canvas.left, -canvas.top);
    let mut parts: Vec<&Part> = arrangement.parts.iter().collect();
    while let Some(&first) = parts.first() {
        let alike: Vec<&Part> = parts.extract_if(.., |part| part.has_drawing_of(first)).collect();
        let pieces = || alike.iter().flat_map(|part| &part.pieces);
        let Some(window) = measure::bounds(pieces().map(|piece| piece.from)) else { continue };
        let mut image = drawing(first, window)?;
        for part in alike.iter().filter(|part| part.is_reset) {
            let area = measure::bounds(part.pieces.iter().map(|piece| piece.from));
            ink::clear_pale_tints(
                &mut image,
                area.unwrap_or(window).shifted(-window.left, -window.top),
            );
        }
        for &(area, level) in alike.iter().flat_map(|part| &part.tints) {
            paper.fill(on_canvas(area), level);
        }
        for Piece { from, to } in pieces() {
            let (piece, to) = (image.crop(from.shifted(-window.left, -window.top)), on_canvas(*to));
            for top in to.down().step_by(from.height().max(1)) {
                paper.paste(&piece, to.left, top);
            }
        }
    }
    Ok(paper)
}

/// The page's codes that this arrangement prints, as they lie on its paper.
pub fn codes<'a>(arrangement: &'a Arrangement, codes: &'a [Code]) -> impl Iterator<Item = Code> {
    codes.iter().filter_map(|code| {
        let placed =
            |part: &Part| Some(code.placed(part.turn.quarters(), part.on_paper(code.edges())?));
        arrangement.parts.iter().find_map(placed)
    })
}
