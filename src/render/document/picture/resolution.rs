//! The resolution that a picture states, and whether to believe it.

use std::io::Cursor;

use image::ImageFormat;

use super::jpeg;
use super::tiff::{Directory, File, Tag};
use crate::graphics::geometry::Size;
use crate::graphics::units::Dpi;

/// Screens and cameras write 72, 96 or 144 without meaning a size. 150 is stored as 149.99.
const LEAST_CHOSEN: f64 = 149.5;
/// A fax has 98 rows to the inch at its coarsest.
const LEAST_UNEQUAL: f64 = 50.0;
/// In inches. A picture that claims to be smaller has its unit wrong.
const LEAST_SIDE: f64 = 0.15;
/// So near the head's own resolution, sharp dots are worth more than the exact size.
const NEAR: f64 = 0.02;
const INCHES_PER_CM: f64 = 1.0 / 2.54;

/// Pixels to the inch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Resolution {
    across: f64,
    down: f64,
    /// Without a unit, it gives only the pixels' shape.
    has_unit: bool,
}

impl Resolution {
    fn new(across: impl Into<f64>, down: impl Into<f64>, unit_inches: Option<f64>) -> Option<Self> {
        let [across, down] =
            [across.into(), down.into()].map(|count| count / unit_inches.unwrap_or(1.0));
        (across.is_normal() && down.is_normal()).then_some(Self {
            across,
            down,
            has_unit: unit_inches.is_some(),
        })
    }

    /// The format's own field stands before EXIF's.
    pub fn of(bytes: &[u8], format: ImageFormat, exif: Option<&[u8]>) -> Option<Self> {
        let metre = 100.0 * INCHES_PER_CM;
        let own = match format {
            ImageFormat::Png => {
                png::Decoder::new(Cursor::new(bytes)).read_info().ok().and_then(|png| {
                    let png::PixelDimensions { xppu, yppu, unit } = png.info().pixel_dims?;
                    Self::new(xppu, yppu, (unit == png::Unit::Meter).then_some(metre))
                })
            }
            ImageFormat::Jpeg => jpeg::density(bytes).and_then(|(unit, across, down)| {
                Self::new(
                    across,
                    down,
                    [None, Some(1.0), Some(INCHES_PER_CM)].get(usize::from(unit)).copied()?,
                )
            }),
            ImageFormat::Bmp => {
                let field = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?));
                let has_fields = field(14)? >= 40;
                Self::new(field(38)?, field(42)?, Some(metre)).filter(|_| has_fields)
            }
            _ => None,
        };
        let from_exif = || {
            let exif = exif?;
            let file = File::new(exif.strip_prefix(b"Exif\0\0").unwrap_or(exif))?;
            Self::in_directory(&file.directory(file.first()?)?)
        };
        own.filter(|own| own.has_unit).or_else(from_exif).or(own)
    }

    pub fn in_directory(directory: &Directory<'_>) -> Option<Self> {
        let unit = match directory.number(Tag::ResolutionUnit) {
            Some(1) => None,
            Some(3) => Some(INCHES_PER_CM),
            _ => Some(1.0),
        };
        let across = directory.ratios(Tag::XResolution).next()?;
        Self::new(across, directory.ratios(Tag::YResolution).next().unwrap_or(across), unit)
    }

    /// A pixel's true size in dots of the head. `None`: nobody chose this resolution.
    pub fn pixel(self, picture: Size, head: Dpi) -> Option<Size> {
        let (least, most) = (self.across.min(self.down), self.across.max(self.down));
        let is_unequal = (1.1..=8.0).contains(&(most / least));
        let is_chosen = self.has_unit
            && (is_unequal || most / least < 1.1)
            && least >= if is_unequal { LEAST_UNEQUAL } else { LEAST_CHOSEN }
            && (picture.width / self.across).max(picture.height / self.down) >= LEAST_SIDE;
        let dots_per_unit = match () {
            _ if is_chosen => f64::from(head.0),
            _ if is_unequal => most,
            _ => return None,
        };
        let dots =
            |pixels: f64| Some(dots_per_unit / pixels).filter(|dots| (dots - 1.0).abs() > NEAR);
        Some(Size::new(dots(self.across).unwrap_or(1.0), dots(self.down).unwrap_or(1.0)))
    }
}
