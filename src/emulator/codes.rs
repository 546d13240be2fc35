//! The bar and QR codes that a till asks the printer itself to draw.

use rxing::BarcodeFormat;

use crate::bitmap::Bitmap;
use crate::codes::generate;
use crate::command::Command;

const QR: u8 = 49;

#[derive(Default)]
pub struct CodeSettings {
    bar_height: Option<u8>,
    bar_width: Option<u8>,
    caption: bool,
    qr_module: Option<u8>,
    qr_data: Vec<u8>,
}

impl CodeSettings {
    /// Gives the code and its caption, if the command prints one.
    pub fn execute(&mut self, command: &Command<'_>) -> Option<(Bitmap, Option<Vec<u8>>)> {
        match *command {
            Command::BarHeight(rows @ 1..) => self.bar_height = Some(rows),
            Command::BarWidth(dots @ 1..=6) => self.bar_width = Some(dots),
            Command::BarCaption(place) => self.caption = place & 3 != 0,
            Command::Barcode { kind, data } => {
                let (format, text) = match kind {
                    65 => (BarcodeFormat::UPC_A, data.to_vec()),
                    67 => (BarcodeFormat::EAN_13, data.to_vec()),
                    68 => (BarcodeFormat::EAN_8, data.to_vec()),
                    69 => (
                        BarcodeFormat::CODE_39,
                        data.iter().copied().filter(|&c| c != b'*').collect(),
                    ),
                    70 => (BarcodeFormat::ITF, data.to_vec()),
                    73 => (BarcodeFormat::CODE_128, code_128_text(data)),
                    _ => return None,
                };
                let (across, along) = (self.bar_width.unwrap_or(3), self.bar_height.unwrap_or(162));
                let bars =
                    generate(format, &text)?.rows(0..1).enlarged(across.into(), along.into());
                return Some((bars, self.caption.then_some(text)));
            }
            Command::Symbol { kind: QR, function: 67, data: &[dots @ 1..=16] } => {
                self.qr_module = Some(dots)
            }
            Command::Symbol { kind: QR, function: 80, data: [_, data @ ..] } => {
                self.qr_data = data.to_vec()
            }
            Command::Symbol { kind: QR, function: 81, .. } => {
                let module = usize::from(self.qr_module.unwrap_or(3));
                return Some((
                    generate(BarcodeFormat::QR_CODE, &self.qr_data)?.enlarged(module, module),
                    None,
                ));
            }
            _ => {}
        }
        None
    }
}

/// Undoes the `{A`, `{B` and `{C` that choose a code set. In set C a byte is two digits.
fn code_128_text(data: &[u8]) -> Vec<u8> {
    let (mut text, mut digits, mut bytes) = (Vec::new(), false, data.iter().copied());
    while let Some(byte) = bytes.next() {
        match byte {
            b'{' => match bytes.next() {
                Some(b'{') => text.push(b'{'),
                Some(set @ b'A'..=b'C') => digits = set == b'C',
                _ => {}
            },
            _ if digits => text.extend(format!("{byte:02}").bytes()),
            _ => text.push(byte),
        }
    }
    text
}
