//! Asks rxing what a code says.

use rxing::common::HybridBinarizer;
use rxing::{
    BarcodeFormat, BinaryBitmap, DecodeHints, Luma8LuminanceSource, MultiFormatReader, Reader,
};

use crate::bitmap::Bitmap;
use crate::failure::contain_panic;
use crate::grey::{Grey, WHITE};

pub const LINEAR: &[BarcodeFormat] = &[
    BarcodeFormat::CODE_128,
    BarcodeFormat::EAN_13,
    BarcodeFormat::EAN_8,
    BarcodeFormat::UPC_E,
    BarcodeFormat::CODE_39,
    BarcodeFormat::CODE_93,
    BarcodeFormat::ITF,
    BarcodeFormat::CODABAR,
];
pub const MATRIX: &[BarcodeFormat] =
    &[BarcodeFormat::QR_CODE, BarcodeFormat::DATA_MATRIX, BarcodeFormat::PDF_417];

#[derive(Debug, PartialEq, Eq)]
pub struct Reading {
    pub format: BarcodeFormat,
    text: String,
    bytes: Vec<u8>,
}

/// Reads a code that fills the image, whose modules are about `module` pixels wide.
pub fn read(image: &Grey, module: f64, formats: &[BarcodeFormat]) -> Option<Reading> {
    let quiet = |modules: f64| (module * modules).ceil() as isize;
    let padded = match image.height() {
        1 => Grey::from_fn(image.width() + 2 * quiet(14.0) as usize, 1, |x, _| {
            image.at(x as isize - quiet(14.0), 0)
        }),
        _ => image.crop(image.bounds().grown(quiet(4.0), quiet(4.0))),
    };
    let attempt = |pure: bool| {
        let hints = DecodeHints {
            PossibleFormats: Some(formats.iter().copied().collect()),
            PureBarcode: pure.then_some(true),
            AllowedLengths: Some(vec![4]),
            ..DecodeHints::default()
        };
        let (width, height) = (padded.width() as u32, padded.height() as u32);
        let source = Luma8LuminanceSource::new(padded.pixels().to_vec(), width, height).ok()?;
        let mut bitmap = BinaryBitmap::new(HybridBinarizer::new(source));
        let result =
            contain_panic(|| MultiFormatReader::default().decode_with_hints(&mut bitmap, &hints))?
                .ok()?;
        let (text, bytes) = (result.getText().to_owned(), result.getRawBytes().to_vec());
        Some(Reading { format: *result.getBarcodeFormat(), text, bytes })
    };
    attempt(false).or_else(|| attempt(true).filter(|_| image.height() > 1))
}

/// Reads a copy with one dot a module. `tall` is a module's height over its width.
pub fn read_copy(modules: &Bitmap, tall: f64, format: BarcodeFormat) -> Option<Reading> {
    const MODULE: f64 = 3.0;
    let across = (MODULE / tall.min(1.0)).round() as usize;
    let along = if modules.height() == 1 { 1 } else { (MODULE * tall.max(1.0)).round() as usize };
    let pixel = |x, y| if modules.get(x / across, y / along) { 0 } else { WHITE };
    read(
        &Grey::from_fn(modules.width() * across, modules.height() * along, pixel),
        MODULE,
        &[format],
    )
}
