//! Floyd-Steinberg error diffusion, back and forth, one row at a time.

use super::tone::{FULL_INK, ToneCurve};

pub struct Diffuser {
    curve: ToneCurve,
    /// The ink owed to each pixel of the next row, in sixteenths, with a spare at either end.
    owed: Vec<i32>,
    leftwards: bool,
    is_clear: bool,
}

impl Diffuser {
    pub fn new(width: usize, curve: ToneCurve) -> Self {
        Self { curve, owed: vec![0; width + 2], leftwards: false, is_clear: true }
    }

    /// Drops what is owed, when the next row does not touch the last.
    pub fn forget(&mut self) {
        if !std::mem::replace(&mut self.is_clear, true) {
            self.owed.fill(0);
        }
    }

    pub fn row(&mut self, pixels: &[u8], dots: &mut [u8]) {
        (self.leftwards, self.is_clear) = (!self.leftwards, false);
        let (mut ahead, mut below_ahead) = (0, 0);
        for step in 0..pixels.len() {
            let (x, behind) = if self.leftwards { (pixels.len() - 1 - step, 2) } else { (step, 0) };
            let ink = self.curve.ink(pixels[x]);
            // Pure black and white take no error and pass none on, so edges and codes stay clean.
            let is_pure = ink == 0 || ink == FULL_INK;
            let wanted = if is_pure { ink } else { ink + ((self.owed[x + 1] + ahead) >> 4) };
            let inked = wanted * 2 >= FULL_INK;
            dots[x / 8] |= u8::from(inked) << (7 - x % 8);

            let error = wanted - i32::from(inked) * FULL_INK;
            self.owed[x + behind] += 3 * error;
            self.owed[x + 1] = 5 * error + below_ahead;
            (ahead, below_ahead) = (7 * error, error);
        }
        (self.owed[0], self.owed[pixels.len() + 1]) = (0, 0);
    }
}
