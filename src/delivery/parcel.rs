//! Cuts a sheet into parcels: runs of whole commands, between which the printer may be asked.

use crate::command::reply::Due;
use crate::command::{Command, Framed, commands};
use crate::model::{InOrderRequest, LabelCommands, Profile};
use crate::render::encode::split_band;

/// Every kind of change: the drawer, going offline, errors and paper.
pub const REPORT_ALL: Command<'static> = Command::AutomaticStatus(0x0f);
/// Roughly, for commands whose height cannot be read from them.
const LINE_ROWS: usize = 32;
const LARGE_ROWS: usize = 400;
/// Answers come at least this often along the paper, so a silence means that they are over.
const MOST_ROWS: usize = 256;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Plain,
    /// It ends in a request that this model may or may not answer.
    Doubtful,
    /// It holds one drawer pulse and nothing else.
    Pulse,
    /// It holds nothing but the choice of a paper type that the printer stores.
    PaperType(u8),
}

#[derive(Debug, Default)]
pub struct Parcel {
    pub bytes: Vec<u8>,
    /// How many of the sheet's bytes it stands for.
    pub source_bytes: usize,
    /// About how far it moves the paper.
    pub rows: usize,
    pub uses_paper: bool,
    pub longest_command: usize,
    /// The job's own requests in it.
    pub answers: Vec<Due>,
    pub role: Role,
    /// After it the printer restarts or ignores its input, so a request would get no answer.
    pub deafens: bool,
}

impl Parcel {
    /// What is left of choosing a paper type that the printer has already: the mode that it sets.
    pub fn mode_only(&self, paper_type: u8) -> Self {
        let mode = if paper_type == 0 { Command::LeavePageMode } else { Command::EnterPageMode };
        Self { bytes: mode.to_bytes(), answers: Vec::new(), ..*self }
    }
}

/// The paper type that a command makes this model store.
pub fn stored_paper_type(profile: &Profile, command: &Command<'_>) -> Option<u8> {
    let Command::PaperType(kind) = *command else { return None };
    (profile.labels == Some(LabelCommands::PaperType)).then_some(kind)
}

pub fn uses_paper(command: &Command<'_>) -> bool {
    use Command::*;
    command.makes_ink()
        || command.cuts()
        || matches!(command, LineFeed | Feed(_) | FeedLines(_) | FormFeed | PrintPage | SeekLabel)
}

/// The in-order answer that this model gives to a command.
pub fn answer_due(profile: &Profile, command: &Command<'_>) -> Option<Due> {
    let (status, identity) = (&profile.status, profile.identity.answers);
    match *command {
        Command::AskSensor(1 | 49) if status.in_order == Some(InOrderRequest::Paper) => {
            Some(Due::Sensor)
        }
        Command::AskSensor(2 | 50) if status.in_order == Some(InOrderRequest::Paper) => {
            Some(Due::Byte)
        }
        Command::AskPaperSensor if status.paper_sensor => Some(Due::Byte),
        Command::AskBatteryByte => Some(Due::Byte),
        Command::AskIdentity(1..=3 | 49..=51) if identity => Some(Due::Byte),
        Command::AskIdentity(65..) if identity => Some(Due::Block(1)),
        Command::AskBatteryBlock if status.battery => Some(Due::Block(2)),
        Command::AskPowerSaving => Some(Due::Block(3)),
        Command::AskCounter(_) | Command::AskLogoKeys | Command::Acknowledge => Some(Due::Block(1)),
        Command::EnterSetup | Command::AskSwitch(_) | Command::AskSerial(_) => Some(Due::Block(2)),
        _ => None,
    }
}

/// Whether some printers answer it with a byte that looks like a confirmation.
fn asks_for_byte(command: &Command<'_>) -> bool {
    use Command::*;
    matches!(command, AskSensor(_) | AskPaperSensor | AskIdentity(_) | Other([0x1b, b'u', _]))
}

struct Packer<'a> {
    profile: &'a Profile,
    packing: Packing,
    parcels: Vec<Parcel>,
    open: Parcel,
    page_rows: Option<usize>,
    /// A position was set that only the next image's first band would get.
    is_positioned: bool,
    may_be_in_character: bool,
    in_macro: bool,
    is_deselected: bool,
    has_restarted: bool,
}

/// How a stream is packed for one printer on one link.
#[derive(Clone, Copy)]
pub struct Packing {
    /// About how many bytes go in a parcel.
    pub size: usize,
    /// Larger bands are split to fit.
    pub splits_bands: bool,
    /// Automatic status is switched on again after each reset.
    pub reports: bool,
}

pub fn parcels(profile: &Profile, bytes: &[u8], packing: Packing) -> Vec<Parcel> {
    let mut packer = Packer {
        profile,
        packing,
        parcels: Vec::new(),
        open: Parcel::default(),
        page_rows: None,
        is_positioned: false,
        may_be_in_character: false,
        in_macro: false,
        is_deselected: false,
        has_restarted: false,
    };
    commands(profile.dialect, bytes).for_each(|framed| packer.take(framed));
    packer.close();
    packer.parcels
}

/// As few parcels as the commands allow.
pub fn whole_parcels(profile: &Profile, bytes: &[u8]) -> Vec<Parcel> {
    parcels(profile, bytes, Packing { size: usize::MAX / 2, splits_bands: false, reports: false })
}

impl Packer<'_> {
    fn take(&mut self, Framed { command, bytes }: Framed<'_>) {
        let may_split =
            self.packing.splits_bands && self.page_rows.is_none() && !self.is_positioned;
        match command {
            Command::Raster { mode, stride: stride @ 1.., data }
                if may_split && data.len() > self.packing.size =>
            {
                for data in split_band(
                    self.profile,
                    data,
                    stride.into(),
                    self.packing.size / usize::from(stride),
                ) {
                    let band = Command::Raster { mode, stride, data };
                    self.add(band, &band.to_bytes(), data.len());
                }
                self.open.source_bytes += bytes.len() - data.len();
            }
            _ => self.add(command, bytes, bytes.len()),
        }
    }

    fn add(&mut self, command: Command<'_>, bytes: &[u8], source_bytes: usize) {
        // A request would become part of a macro, and must not come inside a two-byte character.
        let is_text = matches!(command, Command::Text(_));
        let must_go_on = self.in_macro || (is_text && self.may_be_in_character);
        self.may_be_in_character = is_text && bytes.last() >= Some(&0x80);
        let is_full = self.open.bytes.len() + bytes.len()
            > self.packing.size + self.packing.size / 4
            || self.open.rows >= MOST_ROWS;
        let has_ended = is_full || self.open.role != Role::Plain;
        let own_role = stored_paper_type(self.profile, &command)
            .map(Role::PaperType)
            .or(command.opens_drawer().then_some(Role::Pulse));
        if !must_go_on && (has_ended || own_role.is_some() || command.deafens()) {
            self.close();
        }
        let rows = self.rows(&command);
        let open = &mut self.open;
        open.role = own_role.filter(|_| open.bytes.is_empty()).unwrap_or_default();
        open.bytes.extend_from_slice(bytes);
        open.source_bytes += source_bytes;
        open.rows += rows;
        open.uses_paper |= uses_paper(&command);
        open.longest_command = open.longest_command.max(bytes.len());
        let due = answer_due(self.profile, &command);
        open.answers.extend(due);
        if due.is_none() && asks_for_byte(&command) {
            open.role = Role::Doubtful;
        }

        self.is_positioned =
            matches!(command, Command::MoveTo(_) | Command::MoveBy(_) | Command::Tab);
        self.has_restarted |= command.deafens();
        match command {
            Command::Initialize => {
                self.page_rows = None;
                if self.packing.reports && !self.in_macro {
                    REPORT_ALL.write(&mut open.bytes);
                }
            }
            Command::EnterPageMode => {
                self.page_rows = self.profile.page_mode.map(|page| page.max_rows)
            }
            Command::LeavePageMode | Command::FormFeed => self.page_rows = None,
            Command::Macro => self.in_macro = !self.in_macro,
            Command::SelectDevice(devices) => self.is_deselected = devices & 1 == 0,
            _ => {}
        }
    }

    fn rows(&self, command: &Command<'_>) -> usize {
        match (*command, self.page_rows) {
            (Command::PrintPage | Command::FormFeed, Some(rows)) => rows,
            (_, Some(_)) | (Command::Stripe { .. }, _) => 0,
            (Command::Raster { stride, data, .. }, _) => data.len() / usize::from(stride).max(1),
            (Command::Feed(units), _) => {
                usize::from(units) / self.profile.head.units_per_row.unwrap_or(1)
            }
            (Command::FeedLines(lines), _) => usize::from(lines) * LINE_ROWS,
            (Command::Text(text), _) => text.len() / 32 * LINE_ROWS,
            (Command::LineFeed, _) => LINE_ROWS,
            _ if command.cuts() => 4 * LINE_ROWS,
            _ => usize::from(uses_paper(command)) * LARGE_ROWS,
        }
    }

    fn close(&mut self) {
        if !self.open.bytes.is_empty() {
            let deafens = self.has_restarted || self.is_deselected || self.in_macro;
            self.parcels.push(Parcel { deafens, ..std::mem::take(&mut self.open) });
        }
    }
}
