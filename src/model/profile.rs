//! What one printer model can do: the types behind a `models/*.toml` file.

use serde::Deserialize;

use super::serial::SerialSettings;
use super::status::{InOrderRequest, StatusCommands};
use super::text::{NativeCodes, TextFacts};
use crate::graphics::units::{Dots, Dpi, Mm};

/// Code asks a profile what the printer can do, never what it is called.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Profile {
    /// The file's name without `.toml`.
    #[serde(skip)]
    pub id: String,
    #[serde(rename = "format")]
    pub(super) _format: u32,
    pub maker: String,
    pub name: String,
    /// Where the facts come from.
    pub source: String,
    /// The facts that the source does not give.
    #[serde(default)]
    pub assumed: Vec<String>,
    #[serde(default)]
    pub dialect: Dialect,
    pub head: Head,
    /// The papers it takes; the first is the usual one.
    #[serde(rename = "roll")]
    pub rolls: Vec<Roll>,
    pub images: Images,
    pub page_mode: Option<PageArea>,
    pub cutter: Option<Cutter>,
    pub labels: Option<LabelCommands>,
    pub logos: Option<Logos>,
    #[serde(default)]
    pub drawer: bool,
    pub buzzer: Option<Buzzer>,
    /// `GS ( K` sets the density until the next reset.
    #[serde(default)]
    pub job_density: bool,
    #[serde(default)]
    pub text: TextFacts,
    #[serde(default)]
    pub codes: NativeCodes,
    #[serde(default)]
    pub status: StatusCommands,
    #[serde(default)]
    pub serial: SerialSettings,
    #[serde(default)]
    pub identity: Identity,
    #[serde(default)]
    pub upkeep: Vec<Upkeep>,
}

/// Selects the command grammar where makers contradict each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Dialect {
    #[default]
    Epson,
    /// Adds the `BS` commands, and a plain `EOT`.
    Bixolon,
    /// `ESC m` draws a rectangle, and the paper bits of `GS r` are reversed.
    Hprt,
    /// Cino's language: adds the `RS` and `ESC ESC` commands.
    Jcl,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Head {
    pub dpi: Dpi,
    /// Vertical motion units in a row of dots. Where that is unknown, feeds go as blank images.
    pub units_per_row: Option<usize>,
    /// From the head to the tear bar.
    #[serde(default = "usual_tear_bar")]
    pub tear_bar_mm: Mm,
    #[serde(default = "usual_buffer")]
    pub buffer_bytes: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Roll {
    pub width_mm: Mm,
    pub dots: Dots,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Images {
    #[serde(default)]
    pub bands: BandCommand,
    /// The most rows in one band.
    pub max_rows: usize,
    pub avoid_row_multiple: Option<usize>,
    /// 24-dot `ESC *` stripes.
    #[serde(default)]
    pub stripes: bool,
    /// The profile covers printers that differ: unless asked for more, send nothing but bands.
    #[serde(default)]
    pub cautious: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub enum BandCommand {
    #[default]
    #[serde(rename = "GS v 0")]
    Raster,
    #[serde(rename = "GS ( L")]
    Graphics,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PageArea {
    pub max_rows: usize,
    /// Bands work in page mode; otherwise only stripes do.
    #[serde(default)]
    pub bands: bool,
    /// `ESC FF` prints the page and keeps it.
    #[serde(default)]
    pub reprint: bool,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Cutter {
    pub partial: Option<CutCommand>,
    pub full: Option<CutCommand>,
    /// Asking for the full cut that it lacks is no error.
    #[serde(default)]
    pub tolerates_full: bool,
    /// From the head to the blade. The printer feeds this itself; only the emulator needs it.
    #[serde(default = "usual_blade")]
    pub blade_mm: Mm,
}

/// A command that feeds to the blade and cuts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum CutCommand {
    #[serde(rename = "GS V 65")]
    Full,
    #[serde(rename = "GS V 66")]
    Partial,
    #[serde(rename = "BS V 66")]
    BixolonFull,
}

/// The command that beeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Buzzer {
    /// Many clones: a count and a length, each from 1 to 9.
    #[serde(rename = "ESC B")]
    Clone,
    /// Newer Epsons.
    #[serde(rename = "ESC ( A")]
    Epson,
}

/// How the printer is told that it holds labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum LabelCommands {
    /// A mode that lasts until power-off. `FF` seeks the next label.
    #[serde(rename = "BS L")]
    Mode,
    /// A paper type that outlives power-off. The page stays after `FF`, until `CAN`.
    #[serde(rename = "ESC c 0")]
    PaperType,
    /// Measuring, switched on within a page. `RS p` repeats the page.
    #[serde(rename = "RS m")]
    Measuring,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Logos {
    pub commands: LogoCommands,
    /// Storing erases the logos that were there, although each has a key.
    #[serde(default)]
    pub together: bool,
    pub capacity_kb: usize,
    pub max_rows: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum LogoCommands {
    /// Stored, listed and deleted one by one.
    #[serde(rename = "GS ( L")]
    Keyed,
    /// Stored all at once, replacing those before; they cannot be listed.
    #[serde(rename = "FS q")]
    Numbered,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Identity {
    /// It answers `GS I`.
    pub answers: bool,
    /// The `MFG` of its IEEE 1284 device id, where that is not the maker's name.
    pub manufacturer: Option<String>,
    /// Names it may give besides its own.
    pub aliases: Vec<String>,
    /// USB ids, as `04b8:0e15`, that no other model uses.
    pub usb: Vec<String>,
}

/// A group of commands for `tillroll printer`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Upkeep {
    /// `GS ( A`.
    SelfTest,
    /// `BS SO S #`.
    Counters,
    /// `BS ^ P`.
    PowerSaving,
    /// `GS ( E`: density, speed and the serial line.
    MemorySwitches,
    /// `GS ( F`.
    MarkFormat,
    /// `GS x`.
    StoredBaud,
    /// `ESC ESC`: density, sensor, offsets, timers and the serial line.
    JclSettings,
}

fn usual_tear_bar() -> Mm {
    Mm(15.0)
}

fn usual_blade() -> Mm {
    Mm(10.0)
}

fn usual_buffer() -> usize {
    4096
}

impl Profile {
    /// The maker and the model, as people say them.
    pub fn title(&self) -> String {
        format!("{} {}", self.maker, self.name)
    }

    pub fn dpi(&self) -> Dpi {
        self.head.dpi
    }

    /// The whole width of the head.
    pub fn dots(&self) -> Dots {
        self.rolls.iter().map(|roll| roll.dots).max().unwrap_or_default()
    }

    pub fn has_battery(&self) -> bool {
        self.status.battery || self.status.in_order == Some(InOrderRequest::Battery)
    }

    pub fn has_upkeep(&self, upkeep: Upkeep) -> bool {
        self.upkeep.contains(&upkeep)
    }

    /// Refuses figures that the rest of the code could not work with.
    pub(super) fn check(&self) -> Result<(), &'static str> {
        let plain = |text: &String| {
            (1..=40).contains(&text.len())
                && text.chars().all(|c| c.is_ascii_alphanumeric() || " -+._".contains(c))
        };
        let distance = |mm: Mm| (0.0..=100.0).contains(&mm.0);
        let Self { head, images, .. } = self;
        let roll_fits = |roll: &Roll| {
            (128..=1016).contains(&roll.dots.0)
                && (head.dpi.mm(roll.dots).0 - 0.5..=150.0).contains(&roll.width_mm.0)
        };
        let rules = [
            (
                [&self.maker, &self.name].into_iter().chain(&self.identity.manufacturer).all(plain),
                "maker and name take 1 to 40 letters, digits, spaces and - + . _",
            ),
            ((100..=600).contains(&head.dpi.0), "head.dpi must be 100 to 600"),
            (
                head.units_per_row.is_none_or(|units| (1..=4).contains(&units)),
                "head.units_per_row must be 1 to 4",
            ),
            (distance(head.tear_bar_mm), "head.tear_bar_mm must be 0 to 100"),
            (
                (512..=1 << 24).contains(&head.buffer_bytes),
                "head.buffer_bytes must be 512 to 16777216",
            ),
            (!self.rolls.is_empty(), "it needs a [[roll]]"),
            (
                self.rolls.iter().all(roll_fits),
                "a roll needs 128 to 1016 dots, and a width_mm that holds them, up to 150",
            ),
            (images.max_rows >= 8, "images.max_rows must be at least 8"),
            (
                images.avoid_row_multiple.is_none_or(|rows| rows >= 8),
                "images.avoid_row_multiple must be at least 8",
            ),
            (
                self.page_mode.is_none_or(|page| {
                    (24..=16000).contains(&page.max_rows)
                        && head.units_per_row.is_some()
                        && (page.bands || images.stripes)
                }),
                "page_mode needs 24 to 16000 rows, head.units_per_row, and bands or stripes",
            ),
            (self.labels.is_none() || self.page_mode.is_some(), "labels need page_mode"),
            (
                self.cutter.is_none_or(|cutter| {
                    cutter.partial.or(cutter.full).is_some() && distance(cutter.blade_mm)
                }),
                "a cutter needs partial or full, and a blade_mm of 0 to 100",
            ),
        ];
        let broken = rules.into_iter().find(|(holds, _)| !holds);
        broken.map_or_else(|| self.text.check(), |(_, rule)| Err(rule))
    }
}
