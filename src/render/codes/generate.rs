//! Makes new codes, for the virtual printer and the test receipt.

use rxing::{BarcodeFormat, EncodeHints, MultiFormatWriter, Writer};

use crate::graphics::bitmap::Bitmap;
use crate::process::failure::contain_panic;

/// One dot a module, with no quiet zone. `None`: the code cannot hold the data.
pub fn generate(format: BarcodeFormat, data: &[u8]) -> Option<Bitmap> {
    let hints = EncodeHints { Margin: Some("0".to_owned()), ..EncodeHints::default() };
    let text = String::from_utf8_lossy(data);
    let matrix =
        contain_panic(|| MultiFormatWriter.encode_with_hints(&text, &format, 0, 0, &hints))?
            .ok()?;
    let (width, height) = (matrix.width() as usize, matrix.height() as usize);
    Some(Bitmap::from_fn(width, height, |x, y| matrix.get(x as u32, y as u32)))
}
