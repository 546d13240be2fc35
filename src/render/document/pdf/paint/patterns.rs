//! Shadings and tiles, over a part of a view.

use hayro_interpret::kurbo::{Affine, Point, Rect as Bounds};
use hayro_interpret::util::x_y_advances;

use super::canvas::Layer;
use super::placing::interpolated;
use super::shapes::{LONGEST_SIDE, bounds};
use crate::graphics::geometry::Rect;
use crate::graphics::grey::{Grey, times};
use crate::render::document::pdf::scene::{Ink, Shading, Tiles, bounds_of};

/// Up to so many cells are each drawn in place. For more, one is drawn and copied.
const FEW_CELLS: f64 = 4.0;
const MOST_CELLS: usize = 4096;
const LARGEST_COPIED: f64 = 4e6;

pub fn shaded(shading: &Shading, transform: Affine, part: Rect) -> Layer {
    let to_shading = shading.pattern.base_transform * transform.inverse();
    let ink_at = |at: Point| match &shading.ramp {
        Some(ramp) => ramp[((at.x * (ramp.len() - 2) as f64 + 1.0) as usize).min(ramp.len() - 1)],
        None => Ink::from_rgba(shading.pattern.sample(at)),
    };
    let (mut shades, mut alphas) = (Vec::new(), Vec::new());
    for y in part.top..part.bottom {
        for x in part.left..part.right {
            let ink = ink_at(to_shading * Point::new(x as f64 + 0.5, y as f64 + 0.5));
            shades.push(times(ink.shade, ink.alpha));
            alphas.push(ink.alpha);
        }
    }
    let plane = |levels| Grey::new(part.width(), part.height(), levels);
    Layer { area: part, shades: plane(shades), alphas: Some(plane(alphas)) }
}

/// `draw` paints the cell on a clear layer of some area, under each of some transforms.
pub fn tiled(
    tiles: &Tiles,
    transform: Affine,
    part: Rect,
    draw: impl Fn(Rect, &[Affine]) -> Layer,
) -> Layer {
    let (step, transform) = (tiles.step, transform * tiles.transform);
    let window = transform.inverse().transform_rect_bbox(bounds(part));
    let Some(cell) = bounds_of(&tiles.cell.items).filter(|_| window.is_finite()) else {
        return Layer::clear(part);
    };
    // The cells that reach into a window on the pattern.
    let cells = |window: Bounds, transform: Affine| -> Vec<Affine> {
        let places = |near: f64, far: f64, step: f64| {
            ((near / step).ceil() as i64..=(far / step).floor() as i64).take(MOST_CELLS)
        };
        let columns = places(window.x0 - cell.x1, window.x1 - cell.x0, step.width);
        places(window.y0 - cell.y1, window.y1 - cell.y0, step.height)
            .flat_map(|row| columns.clone().map(move |column| (column as f64, row as f64)))
            .map(|(x, y)| transform * Affine::translate((x * step.width, y * step.height)))
            .take(MOST_CELLS)
            .collect()
    };

    let (across, along) = x_y_advances(&transform);
    let width = (step.width * across.length()).round().max(1.0);
    let height = (step.height * along.length()).round().max(1.0);
    let count = (window.width() / step.width).ceil() * (window.height() / step.height).ceil();
    let is_large = width * height > LARGEST_COPIED || width.max(height) > LONGEST_SIDE as f64;
    let mut layer = if count <= FEW_CELLS || is_large {
        draw(part, &cells(window, transform))
    } else {
        let to_tile = Affine::scale_non_uniform(width / step.width, height / step.height);
        let area = Rect::at(0, 0, width as usize, height as usize);
        let tile = draw(area, &cells(step.to_rect(), to_tile));
        let to_tile = to_tile * transform.inverse();
        let repeated = |plane: &Grey| interpolated(plane, to_tile, part, isize::rem_euclid);
        let alphas = tile.alphas.as_ref().map(repeated);
        Layer { area: part, shades: repeated(&tile.shades), alphas }
    };
    layer.fade(tiles.opacity);
    layer
}
