//! Floyd-Steinberg error diffusion, back and forth, one row at a time.

use super::tone::{FULL_INK, ToneCurve};

pub struct Diffuser {
    curve: ToneCurve,
    /// The ink owed to each pixel of the next row, in sixteenths.
    owed: Vec<i32>,
    leftwards: bool,
    is_clear: bool,
}

impl Diffuser {
    pub fn new(width: usize, curve: ToneCurve) -> Self {
        Self { curve, owed: vec![0; width], leftwards: false, is_clear: true }
    }

    /// Drops what is owed, when the next row does not touch the last.
    pub fn forget(&mut self) {
        if !std::mem::replace(&mut self.is_clear, true) {
            self.owed.fill(0);
        }
    }

    /// Makes each pixel black or white.
    pub fn row(&mut self, pixels: &mut [u8]) {
        (self.leftwards, self.is_clear) = (!self.leftwards, false);
        let places = pixels.iter_mut().zip(&mut self.owed);
        if self.leftwards { sweep(&self.curve, places.rev()) } else { sweep(&self.curve, places) }
    }
}

fn sweep<'a>(curve: &ToneCurve, places: impl Iterator<Item = (&'a mut u8, &'a mut i32)>) {
    let (mut error_before, mut owed_behind) = (0, None::<&mut i32>);
    for (pixel, owed) in places {
        let ink = curve.ink(*pixel);
        // Pure black and white take no error and pass none on, so edges and codes stay clean.
        let takes_error = i32::from(ink != 0 && ink != FULL_INK);
        let wanted = ink + (((*owed + 7 * error_before) >> 4) & -takes_error);
        let inked = -i32::from(wanted >= FULL_INK / 2);
        *pixel = !inked as u8;

        let error = wanted - (inked & FULL_INK);
        *owed = 5 * error + error_before;
        if let Some(behind) = owed_behind.replace(owed) {
            *behind += 3 * error;
        }
        error_before = error;
    }
}
