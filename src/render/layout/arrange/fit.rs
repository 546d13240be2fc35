//! Chooses one scale and one offset for a whole job. All lengths are in dots.

use crate::graphics::geometry::{Rect, Size};
use crate::options::Scaling;

/// A page this much larger than its label was still made for it.
const LABEL_TOLERANCE: f64 = 1.03;
pub const MOST_ENLARGEMENT: f64 = 16.0;
/// A photograph of paper says nothing of its true size, so it grows towards the width of the head.
const PHOTO_ENLARGEMENT: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fit {
    pub scale: f64,
    /// Where the head's first dot, and a label's top, lie on the scaled page.
    pub left: f64,
    pub top: f64,
}

/// `page` is the largest of the job's pages, and `ink` holds the ink of them all.
pub fn on_roll(page: Size, ink: Rect, head: usize, scaling: Scaling, is_photo: bool) -> Fit {
    let head = head as f64;
    let wanted = match scaling {
        Scaling::Fit => (head / page.width).max(1.0),
        Scaling::Fill => f64::INFINITY,
        Scaling::Auto | Scaling::AutoFit if is_photo => PHOTO_ENLARGEMENT,
        _ => 1.0,
    };
    let scale = wanted.min(MOST_ENLARGEMENT).min(head / ink.width() as f64);
    let (ink_left, ink_right) = (ink.left as f64 * scale, ink.right as f64 * scale);
    let page_centred = (page.width * scale - head) / 2.0;
    // A page about as wide as the roll keeps its look. On a wider one the place means nothing.
    let left = if page.width * scale <= head * 1.25 {
        page_centred
    } else {
        (ink_left + ink_right - head) / 2.0
    };
    Fit { scale, left: showing(left, ink_left, ink_right, head, scale), top: 0.0 }
}

pub fn on_label(page: Size, ink: Rect, head: usize, label: Size, scaling: Scaling) -> Fit {
    let head = head as f64;
    let room = Size::new(label.width.min(head).floor(), label.height.floor());
    let (across, along) = (label.width / page.width, label.height / page.height);
    let (page_fits, page_fills) = (across.min(along), across.max(along));
    let same_shape = page_fills / page_fits <= LABEL_TOLERANCE;
    let wanted = match scaling {
        Scaling::Fit => page_fits,
        Scaling::Fill => f64::INFINITY,
        // Otherwise a larger page loses its margins before it shrinks.
        Scaling::Auto | Scaling::AutoFit if same_shape && page_fits * LABEL_TOLERANCE < 1.0 => {
            page_fits
        }
        _ => 1.0,
    };
    let ink_fits = (room.width / ink.width() as f64).min(room.height / ink.height() as f64);
    let scale = wanted.min(MOST_ENLARGEMENT).min(ink_fits);

    let [left, top, right, bottom] =
        [ink.left, ink.top, ink.right, ink.bottom].map(|edge| edge as f64 * scale);
    let across = showing((page.width * scale - room.width) / 2.0, left, right, room.width, scale);
    Fit {
        scale,
        left: across - ((head - room.width) / 2.0).floor(),
        top: showing(0.0, top, bottom, room.height, scale),
    }
}

/// The start nearest to `wanted` of a window that shows all the ink.
fn showing(wanted: f64, ink_start: f64, ink_end: f64, window: f64, scale: f64) -> f64 {
    // At true size a whole offset leaves the pixels as they are.
    let wanted = if scale == 1.0 { wanted.round() } else { wanted };
    wanted.max(ink_end - window).min(ink_start)
}
