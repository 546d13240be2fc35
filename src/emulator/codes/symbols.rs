//! The 2D and stacked codes of `GS ( k`.

use std::collections::BTreeMap;

use anyd::Segment;
use anyd::codes::aztec::AztecEncoder;
use anyd::codes::code49::Code49Encoder;
use anyd::codes::databar::DataBarEncoder;
use anyd::codes::datamatrix::DataMatrixEncoder;
use anyd::codes::maxicode::MaxiCodeEncoder;
use anyd::codes::microqr::{MicroEcLevel, MicroQrEncoder};
use anyd::codes::pdf417::{self, Pdf417Encoder};
use anyd::codes::qr::{self, QrEncoder};

use super::code::{Code, Shape, modules};
use super::gs1;
use crate::emulator::complaints::Complaints;
use crate::graphics::bitmap::Bitmap;
use crate::graphics::units::Mm;
use crate::model::{Dialect, Profile, Symbology};

/// The functions that mean the same for every symbology.
const MODEL: u8 = 65;
const MODULE: u8 = 67;
const ROW_HEIGHT: u8 = 68;
const CORRECTION: u8 = 69;
const STORE: u8 = 80;
const PRINT: u8 = 81;

const MAXICODE_MODULE: Mm = Mm(0.88);
/// In modules: a PDF417 column, and all of a row that is not data.
const PDF417_COLUMN: usize = 17;
const PDF417_FRAME: usize = 69;

/// The arguments that each function was last given.
#[derive(Default)]
pub struct SymbolSettings(BTreeMap<(Symbology, u8), Vec<u8>>);

/// One symbology's settings.
struct Request<'a> {
    settings: &'a SymbolSettings,
    symbology: Symbology,
    profile: &'a Profile,
    data: &'a [u8],
}

impl SymbolSettings {
    /// Gives the code if the function prints one. `room` is the width that it may take.
    pub fn execute(
        &mut self,
        profile: &Profile,
        (kind, function, arguments): (u8, u8, &[u8]),
        room: usize,
        complaints: &mut Complaints,
    ) -> Option<Code> {
        let Some(symbology) = profile.codes.symbology(kind) else {
            complaints.add(format!("this model has no 2D code of kind {kind}"));
            return None;
        };
        let largest = if symbology == Symbology::Qr { profile.codes.largest_qr_module } else { 16 };
        if function == MODULE && !matches!(arguments, [dots] if (1..=largest).contains(dots)) {
            complaints.add(format!("this model's {symbology} modules have 1 to {largest} dots"));
        } else if function != PRINT {
            self.0.insert((symbology, function), arguments.to_vec());
        } else if let Some([_, data @ ..]) = self.0.get(&(symbology, STORE)).map(Vec::as_slice) {
            return Request { settings: self, symbology, profile, data }.code(room, complaints);
        } else {
            complaints.add(format!("a {symbology} is printed before its data is stored"));
        }
        None
    }
}

impl Request<'_> {
    fn arguments(&self, function: u8) -> &[u8] {
        self.settings.0.get(&(self.symbology, function)).map_or(&[], Vec::as_slice)
    }

    fn setting(&self, function: u8) -> Option<u8> {
        self.arguments(function).first().copied()
    }

    fn is_jcl(&self) -> bool {
        self.profile.dialect == Dialect::Jcl
    }

    fn module(&self) -> usize {
        match self.symbology {
            Symbology::MaxiCode => self.profile.dpi().dots(MAXICODE_MODULE).0,
            Symbology::DataBar | Symbology::Code49 => self.setting(MODULE).unwrap_or(2).into(),
            _ => self.setting(MODULE).unwrap_or(if self.is_jcl() { 2 } else { 3 }).into(),
        }
    }

    fn code(&self, room: usize, complaints: &mut Complaints) -> Option<Code> {
        let Self { data, symbology, .. } = *self;
        let square = |modules: Option<Bitmap>| Some((modules?, Shape::Rows(vec![1])));
        let made = match symbology {
            Symbology::Qr => {
                if self.setting(MODEL) == Some(b'1') {
                    complaints.add("a QR code of model 1 is drawn as model 2");
                }
                square(self.qr())
            }
            Symbology::DataMatrix => {
                let shape = self.setting(if self.is_jcl() { 68 } else { 66 });
                if shape.is_some_and(|shape| shape & 1 == 1) {
                    complaints.add("a rectangular Data Matrix is drawn square");
                }
                square(modules(DataMatrixEncoder::new(), |code| code.build(data)))
            }
            Symbology::Aztec => {
                square(modules(AztecEncoder::new(), |code| code.build(vec![Segment::byte(data)])))
            }
            Symbology::Pdf417 => self.pdf417(room),
            Symbology::MaxiCode => self.maxicode().map(|modules| (modules, Shape::Hexagons)),
            Symbology::DataBar => self.databar(room),
            Symbology::Code49 => self.code_49(),
            Symbology::Composite => {
                complaints.add("a GS1 composite code is left out: it cannot be drawn");
                return None;
            }
        };
        if made.is_none() {
            complaints.add(format!("a {symbology} is left out: it cannot hold its data"));
        }
        made.map(|(modules, shape)| Code { modules, shape, module: self.module() })
    }

    fn qr(&self) -> Option<Bitmap> {
        let level = usize::from(self.setting(CORRECTION).unwrap_or(0) & 3);
        let (text, bytes) = (str::from_utf8(self.data), || vec![Segment::byte(self.data)]);
        if self.setting(MODEL) == Some(b'3') {
            let level = [MicroEcLevel::L, MicroEcLevel::M, MicroEcLevel::Q][level.min(2)];
            return modules(MicroQrEncoder::new(), |code| match text {
                Ok(text) => code.build_text(text, level),
                Err(_) => code.build(bytes(), level),
            });
        }
        let level = [qr::EcLevel::L, qr::EcLevel::M, qr::EcLevel::Q, qr::EcLevel::H][level];
        modules(QrEncoder::new(), |code| match text {
            Ok(text) => code.build_text(text, level),
            Err(_) => code.build(bytes(), level),
        })
    }

    fn pdf417(&self, room: usize) -> Option<(Bitmap, Shape)> {
        let level = match *self.arguments(CORRECTION) {
            [48, level] => level & 0x0f,
            // Roughly a ratio, in tenths of the data.
            [49, tenths] => (self.data.len() * usize::from(tenths) / 20).max(4).ilog2() as u8,
            _ => 2,
        };
        let level = pdf417::EcLevel::new(level.min(8))?;
        let is_text = self.data.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\n' | b'\r'));
        let with = |columns: Option<usize>| {
            let segment = if is_text { Segment::alphanumeric } else { Segment::byte };
            modules(Pdf417Encoder::new(), |code| {
                code.build_sized(vec![segment(self.data.to_vec())], level, columns)
            })
        };
        let fitting = (room / self.module()).saturating_sub(PDF417_FRAME) / PDF417_COLUMN;
        let full = match self.setting(MODEL) {
            Some(columns @ 1..=30) => with(Some(columns.into()))?,
            _ => with(None)
                .filter(|usual| usual.width() * self.module() <= room)
                .or_else(|| with(Some(fitting.clamp(1, 30))))
                .or_else(|| with(None))?,
        };

        // The compact form ends in one bar, in place of the right indicator and the stop pattern.
        let is_compact = self.setting(70).is_some_and(|option| option & 1 == 1);
        let width = full.width() - if is_compact { 2 * PDF417_COLUMN } else { 0 };
        let rows =
            Bitmap::from_fn(width, full.height() / 3, |x, y| x + 1 == width || full.get(x, y * 3));
        let height = match self.setting(ROW_HEIGHT) {
            Some(tenths) if self.is_jcl() => {
                self.profile.dpi().dots(Mm(f32::from(tenths) / 10.0)).0 / self.module()
            }
            times => times.unwrap_or(3).min(8).into(),
        };
        Some((rows, Shape::Rows(vec![height.max(1)])))
    }

    /// In modes 2 and 3 the postcode, the country and the service come first, after any header.
    fn maxicode(&self) -> Option<Bitmap> {
        let (encoder, mode) = (MaxiCodeEncoder::new(), self.setting(MODEL).unwrap_or(b'2') & 0x0f);
        if mode > 3 {
            return modules(encoder, |code| code.build_mode(self.data, mode));
        }
        let header = if self.data.starts_with(b"[)>\x1e01\x1d") { 9 } else { 0 };
        let (header, body) = self.data.split_at_checked(header)?;
        let mut parts = body.splitn(4, |&byte| byte == gs1::SEPARATOR);
        let mut field = || str::from_utf8(parts.next()?).ok();
        let (postcode, country, service) =
            (field()?, field()?.parse().ok()?, field()?.parse().ok()?);
        let message = [header, parts.next().unwrap_or(&[])].concat();
        modules(encoder, |code| code.build_structured(mode, postcode, country, service, &message))
    }

    fn databar(&self, room: usize) -> Option<(Bitmap, Shape)> {
        // The JCL numbers its forms 49 to 54; Epson's come before the data, from 72.
        let (form, data) = match self.is_jcl() {
            true => (self.setting(MODEL).unwrap_or(49), self.data),
            false => self.data.split_first().map(|(form, data)| (*form, data))?,
        };
        let encoder = DataBarEncoder::new();
        let (modules, heights) = match form {
            49 => (modules(encoder, |code| code.build_omni(data)), vec![33]),
            50 => (modules(encoder, |code| code.build_omni(data)), vec![13]),
            51 | 72 => (modules(encoder, |code| code.build_stacked(data)), vec![5, 1, 7]),
            52 | 73 => (modules(encoder, |code| code.build_stacked_omni(data)), vec![33, 1, 1, 1]),
            53 => (modules(encoder, |code| code.build_limited(data)), vec![10]),
            54 | 76 => {
                // A pair of segments takes 49 modules, and the guards 4.
                let pairs = ((room / self.module()).saturating_sub(4) / 49).clamp(1, 11);
                let data = gs1::fields(data).data;
                let stacked = modules(encoder, |code| code.build_expanded_stacked(&data, pairs));
                (stacked, vec![34, 1, 1, 1])
            }
            _ => return None,
        };
        Some((modules?, Shape::Rows(heights)))
    }

    /// A bar runs above, between and below its rows.
    fn code_49(&self) -> Option<(Bitmap, Shape)> {
        let data = String::from_utf8_lossy(self.data).replace("@@", "@");
        let rows = modules(Code49Encoder::new(), |code| code.build(data.as_bytes()))?;
        let ink = |x, y: usize| y.is_multiple_of(2) || rows.get(x, y / 2);
        let height = usize::from(self.setting(ROW_HEIGHT).unwrap_or(16)) / self.module();
        let barred = Bitmap::from_fn(rows.width(), 2 * rows.height() + 1, ink);
        Some((barred, Shape::Rows(vec![1, height.max(1)])))
    }
}
