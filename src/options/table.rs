//! Tillroll's own options: their names, choices and help, and which models have them.

use std::ops::RangeInclusive;
use std::str::FromStr;

use super::*;
use crate::text::keyword::either;

/// A heading in a print dialog.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    Paper,
    Finishing,
    Image,
    Advanced,
    /// A fact about the printer, which its administrator sets.
    Installed,
}

pub struct Entry {
    pub name: &'static str,
    pub title: &'static str,
    pub group: Group,
    pub help: &'static str,
    /// The values that dialogs list, each with its label.
    choices: &'static [(&'static str, &'static str)],
    /// Describes the values, where there are more than the choices.
    range: Option<&'static str>,
    get: fn(&JobOptions) -> String,
    set: fn(&mut JobOptions, &Profile, &str) -> Result<(), Refusal>,
}

enum Refusal {
    BadValue,
    Lacks(&'static str),
}

fn parsed<T: FromStr>(value: &str) -> Result<T, Refusal> {
    value.parse().map_err(|_| Refusal::BadValue)
}

fn within<T: FromStr + PartialOrd>(value: &str, range: RangeInclusive<T>) -> Result<T, Refusal> {
    parsed(value).ok().filter(|number| range.contains(number)).ok_or(Refusal::BadValue)
}

fn millimetres(value: &str, range: RangeInclusive<f32>) -> Result<Mm, Refusal> {
    within(&value.strip_suffix("mm").unwrap_or(value).replace(',', "."), range).map(Mm)
}

fn needs(present: bool, part: &'static str) -> Result<(), Refusal> {
    if present { Ok(()) } else { Err(Refusal::Lacks(part)) }
}

pub static TABLE: &[Entry] = &[
    Entry {
        name: "Layout",
        title: "Layout",
        group: Group::Paper,
        help: "Rearrange a wide page to suit the roll, shrink it whole, or print only its shipping labels",
        choices: &[("Auto", "Fit to the Roll"), ("Page", "Whole Page"), ("Label", "Labels Only")],
        range: None,
        get: |options| options.layout.to_string(),
        set: |options, _, value| parsed(value).map(|layout| options.layout = layout),
    },
    Entry {
        name: "MediaType",
        title: "Paper Type",
        group: Group::Paper,
        help: "A roll, or labels with one page on each",
        choices: &[
            ("Continuous", "Continuous Roll"),
            ("Gap", "Labels With Gaps"),
            ("BlackMark", "Paper With Black Marks"),
        ],
        range: None,
        get: |options| options.media_type.to_string(),
        set: |options, profile, value| {
            options.media_type = parsed(value)?;
            needs(!options.on_labels() || profile.labels.is_some(), "label sensor")
        },
    },
    Entry {
        name: "Trim",
        title: "Trim Blank Paper",
        group: Group::Paper,
        help: "Which blank ends of a page are left out on a roll",
        choices: &[
            ("Both", "Top and Bottom"),
            ("Top", "Top"),
            ("Bottom", "Bottom"),
            ("None", "Off"),
        ],
        range: None,
        get: |options| options.trim.to_string(),
        set: |options, _, value| parsed(value).map(|trim| options.trim = trim),
    },
    Entry {
        name: "Cut",
        title: "Cut",
        group: Group::Finishing,
        help: "Cut after each copy, after each page, or only feed to the tear bar",
        choices: &[("Job", "After Each Copy"), ("Page", "After Each Page"), ("None", "Never")],
        range: None,
        get: |options| options.cut.to_string(),
        set: |options, profile, value| {
            options.cut = parsed(value)?;
            needs(options.cut == Cut::None || profile.cutter.is_some(), "cutter")
        },
    },
    Entry {
        name: "CutType",
        title: "Cut Type",
        group: Group::Finishing,
        help: "A partial cut leaves the receipt hanging by one point",
        choices: &[("Partial", "Partial"), ("Full", "Full")],
        range: None,
        get: |options| options.cut_type.to_string(),
        set: |options, profile, value| {
            options.cut_type = parsed(value)?;
            let cutter = profile.cutter.ok_or(Refusal::Lacks("cutter"))?;
            match options.cut_type {
                CutType::Partial => needs(cutter.partial.is_some(), "partial cut"),
                CutType::Full => needs(cutter.full.is_some(), "full cut"),
            }
        },
    },
    Entry {
        name: "Feed",
        title: "Blank Paper After a Receipt",
        group: Group::Finishing,
        help: "Blank paper between the last ink and the cut or the tear bar",
        choices: &[
            ("0", "None"),
            ("2", "2 mm"),
            ("5", "5 mm"),
            ("10", "10 mm"),
            ("15", "15 mm"),
            ("20", "20 mm"),
            ("30", "30 mm"),
            ("50", "50 mm"),
        ],
        range: Some("0 to 200 mm"),
        get: |options| options.feed.to_string(),
        set: |options, _, value| millimetres(value, 0.0..=200.0).map(|feed| options.feed = feed),
    },
    Entry {
        name: "Drawer",
        title: "Open Cash Drawer",
        group: Group::Finishing,
        help: "Open the cash drawer, once a job",
        choices: &[("None", "Never"), ("Before", "Before Printing"), ("After", "After Printing")],
        range: None,
        get: |options| options.drawer.to_string(),
        set: |options, profile, value| {
            options.drawer = parsed(value)?;
            needs(options.drawer == Drawer::None || profile.drawer, "drawer port")
        },
    },
    Entry {
        name: "DrawerPin",
        title: "Cash Drawer Pin",
        group: Group::Finishing,
        help: "The connector pin that drives the drawer",
        choices: &[("2", "Pin 2 (First Drawer)"), ("5", "Pin 5 (Second Drawer)")],
        range: None,
        get: |options| options.drawer_pin.to_string(),
        set: |options, profile, value| {
            options.drawer_pin = parsed(value)?;
            needs(profile.drawer, "drawer port")
        },
    },
    Entry {
        name: "Beep",
        title: "Beep",
        group: Group::Finishing,
        help: "Sound the printer's buzzer, once a job",
        choices: &[("None", "Never"), ("Before", "Before Printing"), ("After", "After Printing")],
        range: None,
        get: |options| options.beep.to_string(),
        set: |options, profile, value| {
            options.beep = parsed(value)?;
            needs(options.beep == Beep::None || profile.buzzer.is_some(), "buzzer")
        },
    },
    Entry {
        name: "Logo",
        title: "Stored Logo on Top",
        group: Group::Finishing,
        help: "Start each receipt with a logo from the printer's memory",
        choices: &[("None", "None"), ("1", "Logo 1"), ("2", "Logo 2"), ("3", "Logo 3")],
        range: Some("None, or 1 to 99"),
        get: |options| options.logo.map_or_else(|| "None".to_owned(), |logo| logo.0.to_string()),
        set: |options, profile, value| {
            options.logo = match value.eq_ignore_ascii_case("None") {
                true => None,
                false => Some(LogoNumber(within(value, LogoNumber::RANGE)?)),
            };
            needs(options.logo.is_none() || profile.logos.is_some(), "logo memory")
        },
    },
    Entry {
        name: "Darkness",
        title: "Darkness",
        group: Group::Image,
        help: "Lighter or darker print",
        choices: &[
            ("-3", "Lightest"),
            ("-2", "Lighter"),
            ("-1", "Light"),
            ("0", "Normal"),
            ("1", "Dark"),
            ("2", "Darker"),
            ("3", "Darkest"),
        ],
        range: Some("-3 to 3"),
        get: |options| options.darkness.0.to_string(),
        set: |options, _, value| {
            within(value, -3..=3).map(|step| options.darkness = Darkness(step))
        },
    },
    Entry {
        name: "Halftone",
        title: "Halftone",
        group: Group::Image,
        help: "How grey becomes dots; Auto treats text, photos and codes each as what they are",
        choices: &[
            ("Auto", "Automatic"),
            ("Threshold", "Black and White"),
            ("Diffusion", "Error Diffusion"),
            ("Ordered", "Ordered Pattern"),
        ],
        range: None,
        get: |options| options.halftone.to_string(),
        set: |options, _, value| parsed(value).map(|halftone| options.halftone = halftone),
    },
    Entry {
        name: "Font",
        title: "Font for Plain Text",
        group: Group::Advanced,
        help: "Draw plain text, or set it in the printer's own font, which takes far fewer bytes",
        choices: &[("Builtin", "Built-In"), ("Printer", "The Printer's Own")],
        range: None,
        get: |options| options.font.to_string(),
        set: |options, _, value| parsed(value).map(|font| options.font = font),
    },
    Entry {
        name: "Commands",
        title: "Commands From a Till",
        group: Group::Advanced,
        help: "Send a till's commands on, or read them as an Epson would and print the result",
        choices: &[("Pass", "Pass Through"), ("Redraw", "Redraw")],
        range: None,
        get: |options| options.commands.to_string(),
        set: |options, _, value| parsed(value).map(|commands| options.commands = commands),
    },
    Entry {
        name: "Offset",
        title: "Sideways Offset",
        group: Group::Advanced,
        help: "Move the print to the right, or left if negative, for a head that is off centre",
        choices: &[
            ("-4", "4 mm Left"),
            ("-3", "3 mm Left"),
            ("-2", "2 mm Left"),
            ("-1", "1 mm Left"),
            ("0", "None"),
            ("1", "1 mm Right"),
            ("2", "2 mm Right"),
            ("3", "3 mm Right"),
            ("4", "4 mm Right"),
        ],
        range: Some("-10 to 10 mm"),
        get: |options| options.offset.to_string(),
        set: |options, _, value| {
            millimetres(value, -10.0..=10.0).map(|offset| options.offset = offset)
        },
    },
    Entry {
        name: "Encoding",
        title: "Image Encoding",
        group: Group::Advanced,
        help: "Large bands for a fast link, or the fewest bytes for a slow one; the paper is the same",
        choices: &[("Auto", "Automatic"), ("Smooth", "Smooth Motion"), ("Compact", "Fewest Bytes")],
        range: None,
        get: |options| options.encoding.to_string(),
        set: |options, _, value| parsed(value).map(|encoding| options.encoding = encoding),
    },
    Entry {
        name: "PageMode",
        title: "Page Mode",
        group: Group::Advanced,
        help: "Build each page in the printer's memory first; Auto does for labels and repeated copies",
        choices: &[("Auto", "Automatic"), ("On", "On"), ("Off", "Off")],
        range: None,
        get: |options| options.page_mode.to_string(),
        set: |options, profile, value| {
            options.page_mode = parsed(value)?;
            needs(options.page_mode == PageMode::Auto || profile.page_mode.is_some(), "page mode")
        },
    },
    Entry {
        name: "PaperWidth",
        title: "Loaded Paper Width",
        group: Group::Installed,
        help: "The width of the roll in the printer",
        choices: &[("83", "83 mm"), ("80", "80 mm"), ("60", "60 mm"), ("58", "58 mm")],
        range: Some("a width in mm"),
        get: |options| options.loaded_roll.width_mm.to_string(),
        set: |options, profile, value| {
            let width = millimetres(value, 1.0..=1000.0)?;
            let roll = profile.rolls.iter().find(|roll| roll.width_mm == width);
            options.loaded_roll = *roll.ok_or(Refusal::Lacks("such paper"))?;
            Ok(())
        },
    },
];

impl Entry {
    pub(super) fn apply(
        &self,
        options: &mut JobOptions,
        profile: &Profile,
        value: &str,
    ) -> Result<(), OptionError> {
        let mut changed = options.clone();
        (self.set)(&mut changed, profile, value).map_err(|refusal| {
            let (name, value) = (self.name, value.to_owned());
            match refusal {
                Refusal::BadValue => OptionError::BadValue { name, value, expected: self.values() },
                Refusal::Lacks(lacks) => {
                    OptionError::Lacking { name, value, model: profile.title(), lacks }
                }
            }
        })?;
        *options = changed;
        Ok(())
    }

    /// The values it takes, in words.
    pub fn values(&self) -> String {
        let words: Vec<&str> = self.choices.iter().map(|(word, _)| *word).collect();
        self.range.map_or_else(|| either(&words), str::to_owned)
    }

    pub fn value(&self, options: &JobOptions) -> String {
        (self.get)(options)
    }

    /// The choices and labels to offer for a model; none if it leaves nothing to choose.
    pub fn choices(&self, profile: &Profile) -> Vec<(&'static str, &'static str)> {
        let works = |(word, _): &(&str, &str)| {
            (self.set)(&mut JobOptions::new(profile), profile, word).is_ok()
        };
        let choices: Vec<_> = self.choices.iter().copied().filter(works).collect();
        if choices.len() > 1 { choices } else { Vec::new() }
    }
}
