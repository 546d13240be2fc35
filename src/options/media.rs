//! Paper sizes: reading their names, and the list that each model offers.

use super::JobOptions;
use crate::model::{Profile, Roll};
use crate::units::Mm;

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

impl MediaSize {
    pub const SHORTEST: Mm = Mm(10.0);
    pub const LONGEST: Mm = Mm(20_000.0);

    const fn mm(width: f32, length: f32) -> Self {
        Self { width: Mm(width), length: Mm(length) }
    }

    /// Reads PPD names (`80x297mm`, `A4`, `Custom.2x1in`, `w144h72`) and PWG names.
    pub fn parse(name: &str) -> Option<Self> {
        let name = name.trim().to_ascii_lowercase();
        let mut named = OFFICE.iter().map(|(name, _, size)| (*name, *size)).chain(OTHER_NAMES);
        if let Some((_, size)) = named.find(|(known, _)| known.eq_ignore_ascii_case(&name)) {
            return Some(size);
        }
        let dimensions = name.strip_prefix("custom.").or_else(|| name.rsplit('_').next())?;
        let units = [("mm", 1.0), ("cm", 10.0), ("in", 25.4), ("ft", 304.8), ("m", 1000.0)];
        let (numbers, mm_per_unit) = units
            .iter()
            .find_map(|(unit, mm)| Some((dimensions.strip_suffix(unit)?, *mm)))
            .unwrap_or((dimensions, Mm::from_points(1.0).0));
        let (width, length) =
            numbers.split_once('x').or_else(|| numbers.strip_prefix('w')?.split_once('h'))?;
        let side = |number: &str| {
            let side = Mm(number.parse::<f32>().ok()? * mm_per_unit);
            (Self::SHORTEST.0 - 0.5..=Self::LONGEST.0 + 0.5).contains(&side.0).then_some(side)
        };
        Some(Self { width: side(width)?, length: side(length)? })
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
    fn every_offered_name_reads_back_as_its_size() {
        for media in samples::profiles().iter().flat_map(Media::offered) {
            for name in [media.ppd_name(), media.pwg_name()] {
                assert_eq!(MediaSize::parse(&name).unwrap().name(), media.size.name());
            }
        }
    }
}
