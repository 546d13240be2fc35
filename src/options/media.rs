//! Paper sizes: reading their names, and the list that each model offers.

use super::JobOptions;
use crate::graphics::units::Mm;
use crate::model::{Profile, Roll};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MediaSize {
    pub width: Mm,
    pub length: Mm,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MediaKind {
    Roll,
    Label,
    /// A4 or Letter, for programs that know nothing else. Its ink is cropped and scaled.
    Office,
}

/// A size that dialogs list.
#[derive(Clone, Debug)]
pub struct Media {
    pub kind: MediaKind,
    pub size: MediaSize,
    /// The blank strip on either side that the head cannot reach.
    pub side_margin: Mm,
}

const A4: MediaSize = MediaSize::mm(210.0, 297.0);
const LETTER: MediaSize = MediaSize::mm(215.9, 279.4);
/// Name in a PPD, name in IPP, and size.
const OFFICE: [(&str, &str, MediaSize); 2] =
    [("A4", "iso_a4_210x297mm", A4), ("Letter", "na_letter_8.5x11in", LETTER)];
const OTHER_NAMES: [(&str, MediaSize); 3] = [
    ("A5", MediaSize::mm(148.0, 210.0)),
    ("A6", MediaSize::mm(105.0, 148.0)),
    ("Legal", MediaSize::mm(215.9, 355.6)),
];
/// Blank paper is trimmed, so a length only decides where a program breaks its pages.
const ROLL_LENGTHS: [f32; 4] = [297.0, 150.0, 1000.0, 3000.0];
const USUAL_LABEL: MediaSize = MediaSize::mm(50.0, 30.0);
const LABELS: [MediaSize; 6] = [
    MediaSize::mm(40.0, 30.0),
    MediaSize::mm(50.0, 25.0),
    USUAL_LABEL,
    MediaSize::mm(50.0, 50.0),
    MediaSize::mm(50.0, 80.0),
    MediaSize::mm(58.0, 40.0),
];
const INCH: Mm = Mm(25.4);
/// The widest paper of any receipt or label printer. A larger bare number is in points.
const WIDEST_ROLL: Mm = Mm(120.0);
const UNITS: [(&str, Mm); 9] = [
    ("mm", Mm(1.0)),
    ("cm", Mm(10.0)),
    ("m", Mm(1000.0)),
    ("in", INCH),
    ("inch", INCH),
    ("inches", INCH),
    ("\"", INCH),
    ("ft", Mm(304.8)),
    ("pt", Mm(INCH.0 / 72.0)),
];

/// A number, and the length of its unit if it has one.
fn measure(text: &str) -> Option<(f32, Option<Mm>)> {
    let unit = UNITS.iter().find_map(|(name, unit)| Some((text.trim().strip_suffix(name)?, *unit)));
    let number = unit.map_or(text, |(number, _)| number).trim();
    // The comma of 1,000 is a decimal one in only half the world.
    if number.split_once(',').is_some_and(|(whole, rest)| whole.len() > 1 && rest.len() == 3) {
        return None;
    }
    Some((number.replace(',', ".").parse().ok()?, unit.map(|(_, unit)| unit)))
}

impl MediaSize {
    pub const SHORTEST: Mm = Mm(10.0);
    pub const LONGEST: Mm = Mm(20_000.0);

    const fn mm(width: f32, length: f32) -> Self {
        Self { width: Mm(width), length: Mm(length) }
    }

    /// Reads PPD names (`80x297mm`, `A4`, `Custom.2x1in`, `w144h72`), PWG names, and sizes as
    /// people type them: `50 x 30` and `50,8x25,4` in millimetres, `4x6` in inches.
    pub fn parse(name: &str) -> Option<Self> {
        let name = name.to_lowercase().replace(['×', '*'], "x");
        let name = name.trim();
        let mut named = OFFICE.iter().map(|(name, _, size)| (*name, *size)).chain(OTHER_NAMES);
        if let Some((_, size)) = named.find(|(known, _)| known.eq_ignore_ascii_case(name)) {
            return Some(size);
        }
        let dimensions = name.strip_prefix("custom.").or_else(|| name.rsplit('_').next())?;
        let typed = dimensions.split_once('x');
        let (width, length) = typed.or_else(|| dimensions.strip_prefix('w')?.split_once('h'))?;
        let ((width, width_unit), (length, length_unit)) = (measure(width)?, measure(length)?);
        let unit = length_unit.or(width_unit).unwrap_or(match width {
            _ if typed.is_none() || name.starts_with("custom.") => Mm::from_points(1.0),
            _ if width < Self::SHORTEST.0 => INCH,
            _ if width <= WIDEST_ROLL.0 => Mm(1.0),
            _ => Mm::from_points(1.0),
        });
        let side = |number: f32, unit: Mm| {
            let side = Mm(number * unit.0);
            (Self::SHORTEST.0 - 0.5..=Self::LONGEST.0 + 0.5).contains(&side.0).then_some(side)
        };
        Some(Self { width: side(width, width_unit.unwrap_or(unit))?, length: side(length, unit)? })
    }

    /// A name that [`MediaSize::parse`] reads back.
    pub fn name(self) -> String {
        format!("{}x{}mm", self.width, self.length)
    }
}

impl Media {
    fn new(kind: MediaKind, size: MediaSize, printable: Mm) -> Self {
        Self { kind, size, side_margin: Mm(((size.width.0 - printable.0) / 2.0).max(0.0)) }
    }

    fn lengths_of(profile: &Profile, roll: Roll) -> [Self; 4] {
        ROLL_LENGTHS.map(|length| {
            Self::new(
                MediaKind::Roll,
                MediaSize::mm(roll.width_mm.0, length),
                profile.dpi().mm(roll.dots),
            )
        })
    }

    fn label(profile: &Profile, size: MediaSize) -> Self {
        Self::new(MediaKind::Label, size, profile.dpi().mm(profile.dots()))
    }

    /// The sizes for a model, its default first.
    pub fn offered(profile: &Profile) -> Vec<Self> {
        let rolls = profile.rolls.iter().flat_map(|roll| Self::lengths_of(profile, *roll));
        let labels = LABELS
            .into_iter()
            .filter(|_| profile.labels.is_some())
            .map(|size| Self::label(profile, size));
        let office = OFFICE.map(|(_, _, size)| Self::new(MediaKind::Office, size, size.width));
        rolls.chain(labels).chain(office).collect()
    }

    /// The sizes that the paper in a printer with these defaults can serve as.
    pub fn loaded(profile: &Profile, defaults: &JobOptions) -> Vec<Self> {
        match defaults.on_labels() {
            true => vec![Self::label(profile, defaults.media.unwrap_or(USUAL_LABEL))],
            false => Self::lengths_of(profile, defaults.loaded_roll).into(),
        }
    }

    fn office_names(&self) -> Option<(&'static str, &'static str)> {
        OFFICE.iter().find(|(_, _, size)| *size == self.size).map(|(ppd, pwg, _)| (*ppd, *pwg))
    }

    pub fn ppd_name(&self) -> String {
        self.office_names().map_or_else(|| self.size.name(), |(name, _)| name.to_owned())
    }

    /// The self-describing name of PWG 5101.1.
    pub fn pwg_name(&self) -> String {
        match (self.office_names(), self.kind) {
            (Some((_, name)), _) => name.to_owned(),
            (None, MediaKind::Label) => format!("om_label-{0}_{0}", self.size.name()),
            (None, _) => format!("om_receipt-{0}_{0}", self.size.name()),
        }
    }

    pub fn title(&self) -> String {
        let MediaSize { width, length } = self.size;
        match self.kind {
            MediaKind::Roll => format!("{width} mm Roll, up to {length} mm"),
            MediaKind::Label => format!("{width} x {length} mm Label"),
            MediaKind::Office => format!("{}, Fitted to the Paper", self.ppd_name()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples;

    #[test]
    fn sizes_are_read_in_every_spelling() {
        for name in ["Custom.2x1in", "Custom.144x72", "w144h72", "oe_tag_2x1in", "50.8x25.4mm"] {
            assert_eq!(MediaSize::parse(name).unwrap().name(), "50.8x25.4mm", "{name}");
        }
        for name in ["", "x", "0x0mm", "80xinfmm", "tabloidish"] {
            assert_eq!(MediaSize::parse(name), None, "{name}");
        }
    }

    #[test]
    fn a_size_without_a_unit_is_what_its_writer_meant() {
        for (typed, meant) in [
            ("50x30", "50x30mm"),
            ("50 X 30", "50x30mm"),
            ("50mm × 30mm", "50x30mm"),
            ("57,5x40", "57.5x40mm"),
            ("102x152", "102x152mm"),
            ("4x6", "101.6x152.4mm"),
            ("4\"x6\"", "101.6x152.4mm"),
            ("2,25x1,25", "57.15x31.75mm"),
            ("144x72", "50.8x25.4mm"),
            ("Custom.72x36", "25.4x12.7mm"),
            ("w72h36", "25.4x12.7mm"),
        ] {
            assert_eq!(MediaSize::parse(typed).unwrap().name(), meant, "{typed}");
        }
    }

    #[test]
    fn every_offered_name_reads_back_as_its_size() {
        for media in samples::profiles().iter().flat_map(Media::offered) {
            for name in [media.ppd_name(), media.pwg_name()] {
                assert_eq!(MediaSize::parse(&name).unwrap().name(), media.size.name());
            }
        }
    }
}
