//! How much ink a grey needs on thermal paper.

use crate::options::Darkness;

/// Heat spreads, so dots that cover a share `c` leave only `(1 - c)^SPREAD` of the paper white.
const SPREAD: f32 = 1.55;
const SPREAD_PER_STEP: f32 = 0.85;
/// Beyond these, a few stray dots or holes would only look like dirt.
const BLACK_POINT: f32 = 8.0;
const WHITE_POINT: f32 = 246.0;

pub const FULL_INK: i32 = 4096;

pub struct ToneCurve([i32; 256]);

impl ToneCurve {
    pub fn new(darkness: Darkness) -> Self {
        let spread = SPREAD * SPREAD_PER_STEP.powi(darkness.0.into());
        Self(std::array::from_fn(|level| {
            let lightness =
                ((level as f32 - BLACK_POINT) / (WHITE_POINT - BLACK_POINT)).clamp(0.0, 1.0);
            ((1.0 - lightness.powf(1.0 / spread)) * FULL_INK as f32).round() as i32
        }))
    }

    /// The share of dots for a grey, out of [`FULL_INK`].
    pub fn ink(&self, level: u8) -> i32 {
        self.0[usize::from(level)]
    }

    /// An 8 x 8 Bayer matrix, as the level below which each place is inked.
    pub fn ordered_limits(&self) -> [[u8; 8]; 8] {
        let rank = |x: usize, y: usize| {
            (0..3).fold(0, |rank, bit| rank << 2 | ((x ^ y) >> bit & 1) << 1 | (y >> bit & 1))
        };
        std::array::from_fn(|y| {
            std::array::from_fn(|x| {
                let needed = (2 * rank(x, y) as i32 + 1) * FULL_INK / 128;
                self.0.partition_point(|&ink| ink > needed) as u8
            })
        })
    }
}
