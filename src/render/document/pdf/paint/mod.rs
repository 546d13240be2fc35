//! Paints a view of a scene in grey. It costs what the view shows, however large the page.
//!
//! [`Sprites`] draws the view's letters first. Then a `Painter` for each band of rows works through
//! the scene, on two cores if the view is large.

mod canvas;
mod painter;
mod patterns;
mod placing;
mod shapes;
mod sprites;

use std::sync::Mutex;

use hayro_interpret::kurbo::Affine;
pub use sprites::Sprites;

use self::canvas::Canvas;
use self::painter::{Painter, visible};
use self::shapes::LONGEST_SIDE;
use super::letters::Letters;
use super::scene::{Kind, Scene, Shape};
use crate::graphics::geometry::Rect;
use crate::graphics::grey::{Grey, View, WHITE};
use crate::process::cores;
use crate::process::failure::contain_panic;

/// A band of this many pixels stays in the processor's cache, with the layers that it needs.
const BAND_PIXELS: usize = 1 << 18;
/// Every band works out anew the paths that cross it, so none is much lower than this.
const LOWEST_BAND: usize = 64;

/// `None` if a library gives up on it.
pub fn paint(
    scene: &Scene,
    view: View,
    letters: &mut Letters,
    sprites: &mut Sprites,
) -> Option<Grey> {
    if view.width == 0 || view.height == 0 {
        return Some(Grey::white(view.width, view.height));
    }
    if view.width > LONGEST_SIDE {
        let mut whole = Grey::white(view.width, view.height);
        for left in (0..view.width).step_by(LONGEST_SIDE) {
            let part = View { left: view.left + left as f64, width: LONGEST_SIDE, ..view };
            whole.paste(&paint(scene, part, letters, sprites)?, left as isize, 0);
        }
        return Some(whole);
    }
    let transform = Affine::translate((-view.left, -view.top)) * Affine::scale(view.scale);
    let area = Rect::at(0, 0, view.width, view.height);
    sprites.trim(letters);
    contain_panic(|| prepare_letters(scene, transform, area, letters, sprites))?;
    sprites.draw_prepared()?;

    let rows = (BAND_PIXELS / view.width).clamp(LOWEST_BAND, LONGEST_SIDE);
    let mut pixels = vec![0; view.width * view.height];
    let bands = Mutex::new(pixels.chunks_mut(view.width * rows).enumerate());
    let next_band = || bands.lock().ok()?.next();
    let sprites = &*sprites;
    let work = || {
        contain_panic(|| {
            while let Some((index, shades)) = next_band() {
                let area = Rect::at(0, (index * rows) as isize, view.width, rows).within(area);
                shades.fill(WHITE);
                let mut canvas = Canvas { area, shades, alphas: None };
                Painter::new(sprites, area).paint(scene, transform, &mut canvas);
            }
        })
    };
    let (own, other) =
        if view.height > rows { cores::both(work, work) } else { (work(), Some(())) };
    own.and(other)?;
    Some(Grey::new(view.width, view.height, pixels))
}

/// Fonts cannot be shared between threads, so their work is done beforehand.
fn prepare_letters(
    scene: &Scene,
    transform: Affine,
    area: Rect,
    letters: &mut Letters,
    sprites: &mut Sprites,
) {
    for (_, item, _) in visible(scene, transform, area) {
        match &item.kind {
            Kind::Mark(Shape::Text(text), _) => {
                for placed in text {
                    sprites.prepare(letters, &placed.letter, transform * placed.transform);
                }
            }
            Kind::Group(group) => prepare_letters(&group.scene, transform, area, letters, sprites),
            _ => {}
        }
    }
}
