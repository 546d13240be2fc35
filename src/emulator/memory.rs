//! What the virtual printer keeps through a restart: logos, settings and counters.

use std::collections::BTreeMap;

use crate::command::Command;
use crate::graphics::bitmap::Bitmap;
use crate::model::Profile;

const CUT_COUNTER: u8 = 99;
const MOST_LOGOS: usize = 255;

pub struct Memory {
    /// By key; those of `FS q` by zero and their number.
    logos: BTreeMap<[u8; 2], Bitmap>,
    switches: BTreeMap<u8, [u8; 8]>,
    serial: [Vec<u8>; 4],
    power_saving: [u8; 2],
    /// The settings that no command reads back, by name, for the self-test to print.
    others: BTreeMap<String, String>,
    in_setup: bool,
    /// A download of keyed logos erases those before it.
    stores_together: bool,
    in_download: bool,
    cuts: u64,
}

impl Default for Memory {
    fn default() -> Self {
        Self {
            logos: BTreeMap::new(),
            switches: BTreeMap::new(),
            serial: ["115200", "0", "0", "8"].map(Vec::from),
            power_saving: [1, 20],
            others: BTreeMap::new(),
            in_setup: false,
            stores_together: false,
            in_download: false,
            cuts: 0,
        }
    }
}

impl Memory {
    pub fn new(profile: &Profile) -> Self {
        Self {
            stores_together: profile.logos.is_some_and(|logos| logos.together),
            ..Self::default()
        }
    }

    /// Hears of every command first, to know where a download of logos starts.
    pub fn notice(&mut self, command: &Command<'_>) {
        let is_logo = matches!(command, Command::StoreKeyedLogo { .. });
        if !std::mem::replace(&mut self.in_download, is_logo) && is_logo && self.stores_together {
            self.logos.retain(|key, _| key[0] == 0);
        }
    }

    pub fn logo(&self, key: [u8; 2]) -> Option<Bitmap> {
        self.logos.get(&key).cloned()
    }

    pub fn count_cut(&mut self) {
        self.cuts += 1;
    }

    pub fn summary(&self) -> impl Iterator<Item = String> {
        self.others.iter().map(|(name, value)| format!("{name}: {value}"))
    }

    /// Gives the answer, if the command has one.
    pub fn execute(&mut self, command: &Command<'_>) -> Option<Vec<u8>> {
        let block = |parts: &[&[u8]]| Some([&parts.concat()[..], b"\0"].concat());
        match *command {
            Command::EnterSetup => {
                self.in_setup = true;
                return block(&[b"\x37\x20"]);
            }
            Command::LeaveSetup => self.in_setup = false,
            Command::AskSwitch(number) if self.in_setup => {
                return block(&[b"\x37\x21", self.switch(number)]);
            }
            Command::SetSwitch([number, bits @ ..]) if self.in_setup => {
                let changes = self.switch(number).iter_mut().zip(bits);
                changes.filter(|(_, new)| *new != b'2').for_each(|(old, new)| *old = new);
            }
            Command::AskSerial(item @ 1..=4) if self.in_setup => {
                return block(&[
                    b"\x37\x33",
                    &[b'0' + item, 0x1f],
                    &self.serial[usize::from(item) - 1],
                ]);
            }
            Command::SetSerial { item: item @ 1..=4, value } if self.in_setup => {
                self.serial[usize::from(item) - 1] = value.to_vec();
            }
            Command::AskPowerSaving => return block(&[b"_", &self.power_saving]),
            Command::PowerSaving(setting) => self.power_saving = setting,
            Command::AskCounter(counter) => {
                let count = if counter == CUT_COUNTER { self.cuts } else { 0 };
                return block(&[b"_", count.to_string().as_bytes()]);
            }
            Command::AskLogoKeys => {
                let keys = self.logos.keys().filter(|key| key[0] != 0).take(40);
                return block(&[b"\x37\x72\x40", &keys.flatten().copied().collect::<Vec<u8>>()]);
            }
            Command::StoreKeyedLogo { key, width, data } if self.logos.len() < MOST_LOGOS => {
                self.logos.insert(key, Bitmap::from_rows(width.into(), data));
            }
            Command::DeleteKeyedLogo(key) => drop(self.logos.remove(&key)),
            Command::DeleteKeyedLogos => self.logos.retain(|key, _| key[0] == 0),
            Command::StoreNumberedLogos { count, images } => self.store_numbered(count, images)?,
            Command::StoreBaud(step) => self.note("baud step", step),
            Command::MarkOffset(units) => self.note("mark offset", units),
            Command::MarkFormat(format) => self.note("mark format", format),
            Command::JclSetting { code: b'D', .. } => self.others.clear(),
            Command::JclSetting { code, value } => self.note(&format!("setting {code}"), value),
            _ => {}
        }
        None
    }

    fn switch(&mut self, number: u8) -> &mut [u8; 8] {
        self.switches.entry(number).or_insert([b'0'; 8])
    }

    fn note(&mut self, name: &str, value: impl std::fmt::Debug) {
        self.others.insert(name.to_owned(), format!("{value:?}"));
    }

    fn store_numbered(&mut self, count: u8, mut images: &[u8]) -> Option<()> {
        self.logos.retain(|key, _| key[0] != 0);
        for number in 1..=count {
            let size = images.split_off(..4)?;
            let word = |at: usize| usize::from(u16::from_le_bytes([size[at], size[at + 1]]));
            let columns = images.split_off(..word(0) * word(2) * 8)?;
            if !columns.is_empty() {
                self.logos.insert([0, number], Bitmap::from_columns(word(2), columns));
            }
        }
        Some(())
    }
}
