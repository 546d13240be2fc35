//! Turns grey into dots.
//!
//! `Auto` first maps the page's `regions`: text and lines go through `crisp`, and photos and tints
//! through `diffusion`. The other methods treat the whole page alike.

mod crisp;
mod diffusion;
mod regions;
#[cfg(test)]
mod tests;
mod tone;

use crisp::Crisp;
use diffusion::Diffuser;
use regions::{CELL, Region, Regions};
use tone::ToneCurve;

use crate::bitmap::Bitmap;
use crate::grey::{Grey, WHITE};
use crate::options::{Darkness, Halftone};

pub fn halftone(page: &Grey, method: Halftone, darkness: Darkness) -> Bitmap {
    let mut dots = Bitmap::new(page.width(), page.height());
    let curve = ToneCurve::new(darkness);
    let rows = 0..page.height();
    match method {
        Halftone::Auto => automatic(page, darkness, &mut dots),
        Halftone::Threshold => {
            let limit = 128u8.saturating_add_signed(darkness.0 * 20);
            rows.for_each(|y| pack(page.row(y), [limit; 8], dots.row_mut(y)));
        }
        Halftone::Ordered => {
            let limits = curve.ordered_limits();
            rows.for_each(|y| pack(page.row(y), limits[y % 8], dots.row_mut(y)));
        }
        Halftone::Diffusion => {
            let mut diffuser = Diffuser::new(page.width(), curve);
            rows.for_each(|y| diffuser.row(page.row(y), dots.row_mut(y)));
        }
    }
    dots
}

/// Inks each pixel that is darker than its column's limit.
fn pack(pixels: &[u8], limits: [u8; 8], dots: &mut [u8]) {
    let byte = |eight: &[u8; 8]| {
        let inked = u64::from_le_bytes(std::array::from_fn(|at| u8::from(eight[at] < limits[at])));
        // Gathers the low bit of each byte into the top one, the first pixel highest.
        (inked.wrapping_mul(0x8040_2010_0804_0201) >> 56) as u8
    };
    let (whole, rest) = pixels.as_chunks();
    dots.iter_mut().zip(whole).for_each(|(dots, eight)| *dots = byte(eight));
    if let Some(last) = dots.get_mut(whole.len()) {
        *last = byte(&std::array::from_fn(|at| rest.get(at).copied().unwrap_or(WHITE)));
    }
}

fn automatic(page: &Grey, darkness: Darkness, dots: &mut Bitmap) {
    let regions = Regions::map(page);
    let crisp = Crisp::new(page, &regions, darkness);
    let mut diffuser = Diffuser::new(page.width(), ToneCurve::new(darkness));
    let mut row = vec![WHITE; page.width()];
    for y in 0..page.height() {
        row.copy_from_slice(page.row(y));
        let mut has_tones = false;
        for (column, region) in regions.row(y / CELL).iter().enumerate() {
            if *region == Region::Blank {
                continue;
            }
            has_tones |= *region != Region::Print;
            for (x, pixel) in row.iter_mut().enumerate().skip(column * CELL).take(CELL) {
                *pixel = match *region {
                    Region::Photo => crisp.sharpened(x, y),
                    Region::Tint { level, inner } => crisp.on_tint(x, y, level, inner),
                    Region::Blank | Region::Print => crisp.on_paper(x, y),
                };
            }
        }
        if has_tones {
            diffuser.row(&row, dots.row_mut(y));
        } else {
            diffuser.forget();
            pack(&row, [128; 8], dots.row_mut(y));
        }
    }
}
