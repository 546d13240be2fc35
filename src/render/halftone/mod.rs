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

use std::sync::Mutex;
use std::thread;

use crisp::Crisp;
use diffusion::Diffuser;
use regions::{CELL, Region, Regions};
use tone::ToneCurve;

use crate::graphics::bitmap::Bitmap;
use crate::graphics::grey::{Grey, WHITE};
use crate::options::{Darkness, Halftone};

const SLAB_ROWS: usize = 128 * CELL;
/// Diffusion starts this far above a slab, so that no seam shows.
const RUN_UP: usize = 2 * CELL;
const MOST_THREADS: usize = 4;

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
            for y in rows {
                let mut row = page.row(y).to_vec();
                diffuser.row(&mut row);
                pack(&row, [128; 8], dots.row_mut(y));
            }
        }
    }
    dots
}

/// Inks each pixel that is darker than its column's limit.
fn pack(pixels: &[u8], limits: [u8; 8], dots: &mut [u8]) {
    let byte = |eight: &[u8; 8]| {
        if *eight == [WHITE; 8] {
            return 0;
        }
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

/// Slabs are halftoned side by side. Their height is fixed, so every computer gives the same dots.
fn automatic(page: &Grey, darkness: Darkness, dots: &mut Bitmap) {
    let regions = Regions::map(page);
    let stride = dots.stride();
    let slabs = Mutex::new(dots.bytes_mut().chunks_mut(SLAB_ROWS * stride).enumerate());
    let work = || {
        while let Some((index, slab)) = slabs.lock().ok().and_then(|mut slabs| slabs.next()) {
            automatic_slab(page, &regions, darkness, index * SLAB_ROWS, slab.chunks_mut(stride));
        }
    };
    let helpers = thread::available_parallelism()
        .map_or(1, usize::from)
        .min(MOST_THREADS)
        .min(page.height().div_ceil(SLAB_ROWS));
    thread::scope(|scope| {
        // A helper that cannot be started leaves more for this thread.
        (1..helpers).for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, work)));
        work();
    });
}

fn automatic_slab<'a>(
    page: &Grey,
    regions: &Regions,
    darkness: Darkness,
    top: usize,
    mut out: impl Iterator<Item = &'a mut [u8]>,
) {
    let crisp = Crisp::new(page, regions, darkness);
    let mut diffuser = Diffuser::new(page.width(), ToneCurve::new(darkness));
    let (mut row, mut sharpened, mut runs) = (vec![WHITE; page.width()], Vec::new(), Vec::new());
    for y in top.saturating_sub(RUN_UP)..page.height().min(top + SLAB_ROWS) {
        if y % CELL == 0 {
            runs = regions.runs(y / CELL, page.width());
        }
        if runs.iter().any(|(_, region)| *region == Region::Photo) {
            crisp.sharpen(y, &mut sharpened);
        }
        row.copy_from_slice(page.row(y));
        for (columns, region) in &runs {
            // Pure black and white stay as they are, which redrawn codes rely on.
            let pixels = row[columns.clone()].iter_mut().zip(columns.clone());
            let pixels = pixels.filter(|(pixel, _)| !matches!(**pixel, 0 | WHITE));
            match *region {
                Region::Photo => pixels.for_each(|(pixel, x)| *pixel = sharpened[x]),
                Region::Tint => pixels.for_each(|(pixel, _)| *pixel = crisp::bare_tint(*pixel)),
                Region::Lettering { level, light } => {
                    pixels.for_each(|(pixel, x)| *pixel = crisp.on_tint(x, y, level, light))
                }
                Region::Plate { level, light } => {
                    pixels.for_each(|(pixel, x)| *pixel = crisp.on_plate(x, y, level, light))
                }
                Region::Behind { level } => {
                    pixels.for_each(|(pixel, x)| *pixel = crisp.over_watermark(x, y, level))
                }
                Region::Blank | Region::Print => {
                    pixels.for_each(|(pixel, x)| *pixel = crisp.on_paper(x, y));
                }
            }
        }
        if runs.iter().any(|(_, region)| *region != Region::Print) {
            diffuser.row(&mut row);
        } else {
            diffuser.forget();
        }
        if let Some(dots) = (y >= top).then(|| out.next()).flatten() {
            pack(&row, [128; 8], dots);
        }
    }
}
