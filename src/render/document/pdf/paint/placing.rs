//! Finds the pixels of a view that a picture covers, and its level at each.

use hayro_interpret::kurbo::{Affine, Point, Rect as Bounds};
use hayro_interpret::util::x_y_advances;

use super::shapes::{bounds, pixels};
use crate::graphics::geometry::Rect;
use crate::graphics::grey::{Axis, Enlarge, Grey};
use crate::render::document::pdf::scene::{Outline, UNIT_SQUARE, is_upright};

/// From this many dots a pixel, a picture may be a code, whose outer bars need their true width.
const COARSE: f64 = 1.5;
/// The most pixels that a slanted picture is resampled to before it is turned.
const LARGEST_UNTURNED: f64 = 16e6;

/// A picture in a view.
pub struct Placing {
    /// From the unit square.
    transform: Affine,
    /// Its edge. That lies between pixels where it can, so that pictures which meet show no seam.
    pub frame: Outline,
}

/// One side of an upright picture of `count` pixels: where they lie, and where its frame does.
fn side(start: f64, length: f64, count: usize) -> ((f64, f64), (f64, f64)) {
    let (near, size) = (start.min(start + length), length.abs());
    let whole = |size: f64| {
        let near = (near + 0.5).floor();
        if length < 0.0 { (near + size, -size) } else { (near, size) }
    };
    // One made for this resolution goes dot for dot, and a rule does not vanish.
    if (-1.0..0.05).contains(&(size - count as f64)) && size > count as f64 * 0.98 {
        return (whole(count as f64), whole(count as f64));
    }
    if size < 1.0 {
        return (whole(1.0), whole(1.0));
    }
    let frame = match size >= COARSE * count as f64 {
        true => (start, length),
        false => whole((near + size + 0.5).floor() - (near + 0.5).floor()),
    };
    ((start, length), frame)
}

impl Placing {
    pub fn new(picture: &Grey, transform: Affine) -> Self {
        if !is_upright(transform) {
            return Self { transform, frame: Outline::rectangle(UNIT_SQUARE, transform) };
        }
        let [a, b, c, d, x, y] = transform.as_coeffs();
        let (width, height) = (picture.width(), picture.height());
        let is_turned = b.abs() > a.abs();
        let (across, along) = match is_turned {
            false => (side(x, a, width), side(y, d, height)),
            true => (side(x, c, height), side(y, b, width)),
        };
        let onto = |(x, wide), (y, high)| match is_turned {
            false => Affine::new([wide, 0.0, 0.0, high, x, y]),
            true => Affine::new([0.0, high, wide, 0.0, x, y]),
        };
        let frame = Outline::rectangle(UNIT_SQUARE, onto(across.1, along.1));
        Self { transform: onto(across.0, along.0), frame }
    }

    pub fn area(&self) -> Rect {
        pixels(self.frame.bounds())
    }

    /// Whether the frame takes in every pixel of `part` whole.
    pub fn fills(&self, part: Rect) -> bool {
        matches!(self.frame, Outline::Upright(frame) if frame.contains_rect(bounds(part)))
    }

    /// One of the picture's planes over `part`, going on beyond the frame.
    pub fn sample(&self, plane: &Grey, enlarge: Enlarge, part: Rect) -> Grey {
        let (width, height) = (plane.width() as f64, plane.height() as f64);
        let to_plane = Affine::scale_non_uniform(width, height) * self.transform.inverse();
        let corner = to_plane * bounds(part).origin();
        let exact = |at: f64| if (at - at.round()).abs() < 1e-6 { at.round() } else { at };
        let axis = |start, step, count| Axis { start: exact(start), step: exact(step), count };
        match to_plane.as_coeffs() {
            _ if !to_plane.is_finite() => Grey::white(part.width(), part.height()),
            [across, 0.0, 0.0, along, ..] => plane.resampled(
                axis(corner.x, across, part.width()),
                axis(corner.y, along, part.height()),
                enlarge,
            ),
            [0.0, along, across, 0.0, ..] => {
                // A quarter turn mirrors one side, so that side is taken backwards.
                let far = corner.x + across * part.height() as f64;
                let along = axis(corner.y, along, part.width());
                plane.resampled(axis(far, -across, part.height()), along, enlarge).turned(1)
            }
            _ => slanted(plane, to_plane, enlarge, part),
        }
    }
}

/// Brings the plane to the view's scale, and then turns it.
fn slanted(plane: &Grey, to_plane: Affine, enlarge: Enlarge, part: Rect) -> Grey {
    let window: Bounds = to_plane.transform_rect_bbox(bounds(part.grown(1, 1)));
    let (across, along) = x_y_advances(&to_plane.inverse());
    let (wide, high) = (window.width() * across.length(), window.height() * along.length());
    let less = (LARGEST_UNTURNED / (wide * high)).sqrt().min(1.0);
    let axis = |start: f64, length: f64, pixels: f64| {
        let count = (pixels * less).ceil().clamp(1.0, LARGEST_UNTURNED) as usize;
        Axis { start, step: length / count as f64, count }
    };
    let (across, along) =
        (axis(window.x0, window.width(), wide), axis(window.y0, window.height(), high));
    let unturned = plane.resampled(across, along, enlarge);
    let to_unturned = Affine::scale_non_uniform(1.0 / across.step, 1.0 / along.step)
        * Affine::translate(-window.origin().to_vec2())
        * to_plane;
    interpolated(&unturned, to_unturned, part, |at, size| at.clamp(0, size - 1))
}

/// The plane's level at each pixel of `part`. `inside` brings a column or a row within its size.
pub fn interpolated(
    plane: &Grey,
    to_plane: Affine,
    part: Rect,
    inside: impl Fn(isize, isize) -> isize,
) -> Grey {
    let neighbours = |at: f64, size: usize| {
        let fine = ((at - 0.5) * 256.0 + 0.5).floor() as i64;
        let within = |at: i64| match usize::try_from(at) {
            Ok(at) if at < size => at,
            _ => inside(at as isize, size as isize) as usize,
        };
        (within(fine >> 8), within((fine >> 8) + 1), (fine & 255) as u32)
    };
    let first = bounds(part).origin() + (0.5, 0.5);
    Grey::from_fn(part.width(), part.height(), |x, y| {
        let at = to_plane * Point::new(first.x + x as f64, first.y + y as f64);
        let (left, right, across) = neighbours(at.x, plane.width());
        let (top, bottom, along) = neighbours(at.y, plane.height());
        let row = |y| {
            u32::from(plane.get(left, y)) * (256 - across) + u32::from(plane.get(right, y)) * across
        };
        ((row(top) * (256 - along) + row(bottom) * along + (1 << 15)) >> 16) as u8
    })
}
