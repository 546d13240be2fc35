//! Makes the paper of a document white, so that only its ink prints.
//!
//! [`Paper::of`] judges a whole page once; [`Paper::clean`] then serves any view of it. The paper
//! may be `tinted`, `photographed` in uneven light, or the ground of a `dark_screen`.

mod dark_screen;
mod letters;
mod photographed;
#[cfg(test)]
mod tests;
mod tinted;

use dark_screen::DarkScreen;
use photographed::Photographed;

use crate::graphics::grey::{Grey, View};

/// What a page is printed on. The default is white paper, which needs no cleaning.
#[derive(Clone, Debug, Default)]
pub struct Paper {
    kind: Kind,
    /// That of the drawing which was judged.
    scale: f64,
}

#[derive(Clone, Debug, Default)]
enum Kind {
    #[default]
    White,
    Tinted(u8),
    Photographed(Photographed),
    DarkScreen(DarkScreen),
}

/// Where the middles of a view's pixels lie on the drawing that was judged.
#[derive(Clone, Copy)]
struct Projection {
    view: View,
    scale: f64,
}

impl Paper {
    /// Judges a drawing of the whole page.
    pub fn of(page: &Grey, view: View) -> Self {
        let kind = DarkScreen::find(page)
            .map(Kind::DarkScreen)
            .or_else(|| Photographed::find(page).map(Kind::Photographed))
            .or_else(|| tinted::level(page).map(Kind::Tinted))
            .unwrap_or_default();
        let treatment = match kind {
            Kind::Photographed(_) => Some("photographed paper, and only its print is kept"),
            Kind::DarkScreen(_) => Some("a dark screen, and prints dark on white"),
            Kind::White | Kind::Tinted(_) => None,
        };
        if let Some(treatment) = treatment {
            log::info!("the page is taken for {treatment}; Halftone=Diffusion prints it as it is");
        }
        Self { kind, scale: view.scale }
    }

    /// Its lines may be askew, and its pixels say nothing of its true size.
    pub fn is_photographed(&self) -> bool {
        matches!(&self.kind, Kind::Photographed(sheet) if sheet.has_surroundings)
    }

    /// Cleans any view of the page.
    pub fn clean(&self, image: &mut Grey, view: View) {
        let projection = Projection { view, scale: self.scale / view.scale };
        match &self.kind {
            Kind::White => {}
            Kind::Tinted(level) => tinted::clean(image, *level),
            Kind::Photographed(sheet) => sheet.clean(image, projection),
            Kind::DarkScreen(screen) => screen.clean(image, projection),
        }
    }
}

impl Projection {
    fn x(self, column: usize) -> f64 {
        (column as f64 + 0.5 + self.view.left) * self.scale
    }

    fn y(self, row: usize) -> f64 {
        (row as f64 + 0.5 + self.view.top) * self.scale
    }

    /// The first column of the view at or beyond `x`.
    fn column(self, x: f64) -> usize {
        ((x / self.scale - self.view.left - 0.5).ceil() as usize).min(self.view.width)
    }
}

/// Pixels from all over a page, each with another a little way off.
fn samples(page: &Grey) -> impl Iterator<Item = (u8, u8)> {
    let (pixels, off) = (page.pixels(), 5 * page.width() + 11);
    let step = (pixels.len() / 4000).max(1) | 1;
    // A step that shares no factor with the width reaches every column.
    let step = (step..).step_by(2).find(|step| (2..=7).all(|n| step % n != 0)).unwrap_or(step);
    (0..pixels.len().saturating_sub(off))
        .step_by(step)
        .map(move |at| (pixels[at], pixels[at + off]))
}
