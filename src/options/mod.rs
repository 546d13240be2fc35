//! What a user can ask of a job.
//!
//! Every door turns its caller's words into one [`JobOptions`] through [`JobOptions::set`].
//! Tillroll's own options stand in [`TABLE`], which also feeds the PPDs, the IPP attributes,
//! `--help` and the manual; the options that CUPS and IPP define are in `standard`.

mod media;
mod standard;
mod table;

use std::ops::RangeInclusive;

pub use media::*;
pub use standard::*;
pub use table::{Entry, Group, TABLE};

use crate::graphics::units::Mm;
use crate::model::{Profile, Roll};
use crate::process::failure::{Advice, Failure};
use crate::text::keyword::keywords;

keywords! {
    pub enum Cut { Job = "Job", Page = "Page", None = "None" }
}
keywords! {
    pub enum CutType { Partial = "Partial", Full = "Full" }
}
keywords! {
    pub enum Trim { Both = "Both", Top = "Top", Bottom = "Bottom", None = "None" }
}
keywords! {
    pub enum Drawer { None = "None", Before = "Before", After = "After" }
}
keywords! {
    pub enum DrawerPin { Two = "2", Five = "5" }
}
keywords! {
    pub enum Halftone {
        Auto = "Auto", Threshold = "Threshold", Diffusion = "Diffusion", Ordered = "Ordered"
    }
}
keywords! {
    pub enum MediaType { Continuous = "Continuous", Gap = "Gap", BlackMark = "BlackMark" }
}
keywords! {
    pub enum PageMode { Auto = "Auto", On = "On", Off = "Off" }
}
keywords! {
    pub enum Encoding { Auto = "Auto", Smooth = "Smooth", Compact = "Compact" }
}
keywords! {
    pub enum LayoutMode { Auto = "Auto", Page = "Page", Label = "Label" }
}
keywords! {
    pub enum Commands { Pass = "Pass", Redraw = "Redraw" }
}
keywords! {
    pub enum Font { Builtin = "Builtin", Printer = "Printer" }
}
keywords! {
    pub enum Beep { None = "None", Before = "Before", After = "After" }
}
keywords! {
    pub enum Scaling {
        Auto = "auto", AutoFit = "auto-fit", Fit = "fit", Fill = "fill", None = "none"
    }
}
keywords! {
    pub enum PageSet { All = "all", Odd = "odd", Even = "even" }
}
keywords! {
    /// In the order of IPP's numbers, 3 to 6.
    pub enum Orientation {
        Portrait = "portrait",
        /// Turned a quarter anticlockwise.
        Landscape = "landscape",
        ReverseLandscape = "reverse-landscape",
        ReversePortrait = "reverse-portrait",
    }
}

/// From -3, the lightest, to 3.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Darkness(pub i8);

/// The number of a logo in the printer's memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LogoNumber(pub u8);

impl LogoNumber {
    pub const RANGE: RangeInclusive<u8> = 1..=99;
}

#[derive(Clone, Debug)]
pub struct JobOptions {
    pub cut: Cut,
    pub cut_type: CutType,
    /// Blank paper after a receipt.
    pub feed: Mm,
    pub trim: Trim,
    pub layout: LayoutMode,
    /// How far the print moves to the right.
    pub offset: Mm,
    pub commands: Commands,
    pub font: Font,
    pub beep: Beep,
    pub drawer: Drawer,
    pub drawer_pin: DrawerPin,
    pub darkness: Darkness,
    pub halftone: Halftone,
    pub media_type: MediaType,
    pub page_mode: PageMode,
    pub encoding: Encoding,
    pub logo: Option<LogoNumber>,
    /// The roll in the printer.
    pub loaded_roll: Roll,
    pub media: Option<MediaSize>,
    pub copies: u32,
    pub collate: bool,
    /// Empty for all pages; the first page is 1.
    pub page_ranges: Vec<RangeInclusive<u32>>,
    pub page_set: PageSet,
    pub reverse_order: bool,
    pub orientation: Orientation,
    pub scaling: Scaling,
    pub reading: Reading,
    /// The door knows that the link carries less than the head can print.
    pub slow_link: bool,
    /// The most paper that the door allows the whole job.
    pub paper_limit: Option<Mm>,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum OptionError {
    #[error("there is no option {0:?}")]
    Unknown(String),
    #[error("{name} cannot be {value:?}: it takes {expected}")]
    BadValue { name: &'static str, value: String, expected: String },
    #[error("{name}={value} is not possible: the {model} has no {lacks}")]
    Lacking { name: &'static str, value: String, model: String, lacks: &'static str },
}

impl Advice for OptionError {
    fn hint(&self) -> Option<String> {
        match self {
            Self::Unknown(_) => Some("`tillroll print --help` lists the options".to_owned()),
            Self::BadValue { .. } | Self::Lacking { .. } => None,
        }
    }
}

/// Leaves out what the model lacks, since it may have changed or been learnt after they were stored.
pub fn taken_by(
    profile: &Profile,
    settings: impl IntoIterator<Item = (String, String)>,
) -> Vec<(String, String)> {
    let is_taken = |(name, value): &(_, _)| JobOptions::with(profile, [(name, value)]).is_ok();
    settings.into_iter().filter(is_taken).collect()
}

impl JobOptions {
    /// The defaults for a model.
    pub fn new(profile: &Profile) -> Self {
        let only_full = profile.cutter.is_some_and(|cutter| cutter.partial.is_none());
        Self {
            cut: if profile.cutter.is_some() { Cut::Job } else { Cut::None },
            cut_type: if only_full { CutType::Full } else { CutType::Partial },
            feed: Mm(2.0),
            trim: Trim::Both,
            layout: LayoutMode::Auto,
            offset: Mm(0.0),
            commands: Commands::Pass,
            font: Font::Builtin,
            beep: Beep::None,
            drawer: Drawer::None,
            drawer_pin: DrawerPin::Two,
            darkness: Darkness(0),
            halftone: Halftone::Auto,
            media_type: MediaType::Continuous,
            page_mode: PageMode::Auto,
            encoding: Encoding::Auto,
            logo: None,
            loaded_roll: profile.rolls[0],
            media: None,
            copies: 1,
            collate: true,
            page_ranges: Vec::new(),
            page_set: PageSet::All,
            reverse_order: false,
            orientation: Orientation::Portrait,
            scaling: Scaling::Auto,
            reading: Reading::default(),
            slow_link: false,
            paper_limit: None,
        }
    }

    /// The defaults, changed by each setting in turn.
    pub fn with<K: AsRef<str>, V: AsRef<str>>(
        profile: &Profile,
        settings: impl IntoIterator<Item = (K, V)>,
    ) -> Result<Self, OptionError> {
        let mut options = Self::new(profile);
        for (name, value) in settings {
            options.set(profile, name.as_ref(), value.as_ref())?;
        }
        Ok(options)
    }

    /// Applies one option, or changes nothing. Names and words match in any case.
    pub fn set(&mut self, profile: &Profile, name: &str, value: &str) -> Result<(), OptionError> {
        match TABLE.iter().find(|entry| entry.name.eq_ignore_ascii_case(name)) {
            Some(entry) => entry.apply(self, profile, value),
            None => standard::apply(self, profile, name, value),
        }
    }

    /// Refuses a job that would take more paper than its door allows.
    pub fn check_paper(&self, one_copy: Mm) -> Result<(), Failure> {
        let needed = one_copy.0 * self.copies as f32;
        match self.paper_limit.filter(|limit| needed > limit.0) {
            Some(limit) => Err(Failure::new(format!(
                "the job needs {needed:.0} mm of paper, and the limit is {limit} mm"
            ))),
            None => Ok(()),
        }
    }

    /// The darkness that halftoning has to give, where the printer cannot change its heat.
    pub fn darkness_of_dots(&self, profile: &Profile) -> Darkness {
        if profile.job_density { Darkness(0) } else { self.darkness }
    }

    pub fn on_labels(&self) -> bool {
        self.media_type != MediaType::Continuous
    }

    /// The roll to lay the job out for: the loaded one, unless the media names a narrower one.
    pub fn roll(&self, profile: &Profile) -> Roll {
        let named = |roll: &&Roll| {
            self.media.is_some_and(|media| (media.width.0 - roll.width_mm.0).abs() <= 1.5)
                && roll.dots < self.loaded_roll.dots
        };
        *profile.rolls.iter().find(named).unwrap_or(&self.loaded_roll)
    }

    /// The indices of the pages to print, in printing order.
    pub fn selected_pages(&self, count: usize) -> Vec<usize> {
        let wanted = |&index: &usize| {
            let number = index as u32 + 1;
            let in_set = match self.page_set {
                PageSet::All => true,
                PageSet::Odd => number % 2 == 1,
                PageSet::Even => number.is_multiple_of(2),
            };
            let ranges = &self.page_ranges;
            in_set && (ranges.is_empty() || ranges.iter().any(|range| range.contains(&number)))
        };
        let mut pages: Vec<usize> = (0..count).filter(wanted).collect();
        if self.reverse_order {
            pages.reverse();
        }
        pages
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graphics::units::Dots;
    use crate::model::samples::profile;

    fn refusal(model: &str, name: &str, value: &str) -> String {
        JobOptions::with(&profile(model), [(name, value)]).unwrap_err().to_string()
    }

    #[test]
    fn a_wrong_option_says_what_would_be_right() {
        assert_eq!(
            refusal("wtp", "Cut", "Often"),
            r#"Cut cannot be "Often": it takes Job, Page or None"#
        );
        assert_eq!(refusal("wtp", "Cutt", "Job"), r#"there is no option "Cutt""#);
        for (name, value) in
            [("Feed", "NaN"), ("Darkness", "4"), ("copies", "0"), ("page-ranges", "3-1")]
        {
            assert!(refusal("wtp", name, value).starts_with(&format!("{name} cannot be")));
        }
    }

    #[test]
    fn an_option_that_the_model_lacks_names_the_missing_part() {
        assert!(refusal("wtp", "CutType", "Full").ends_with("the NEXY WTP has no full cut"));
        assert!(refusal("cino-mp3200", "Drawer", "After").ends_with("has no drawer port"));
        assert!(refusal("generic-58", "Cut", "Page").ends_with("has no cutter"));
        assert!(refusal("generic-80", "MediaType", "Gap").ends_with("has no label sensor"));
    }

    #[test]
    fn pages_follow_ranges_set_and_order() {
        let settings = [("page-ranges", "1-3,7-"), ("page-set", "odd"), ("outputorder", "reverse")];
        let options = JobOptions::with(&profile("wtp"), settings).unwrap();
        assert_eq!(options.selected_pages(9), [8, 6, 2, 0]);
    }

    #[test]
    fn the_narrower_of_the_loaded_roll_and_the_media_wins() {
        let q302 = profile("bixolon-srp-q302");
        let dots = |settings: &[(&str, &str)]| {
            JobOptions::with(&q302, settings.iter().copied()).unwrap().roll(&q302).dots
        };
        assert_eq!(dots(&[("media", "A4")]), Dots(576));
        assert_eq!(dots(&[("media", "58x297mm")]), Dots(384));
        assert_eq!(dots(&[("media", "80x297mm"), ("PaperWidth", "58")]), Dots(384));
    }
}
