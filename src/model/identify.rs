//! Matches what a printer says about itself to a profile.

use std::fmt;

use super::{Dialect, Profile};

/// The parts of an IEEE 1284 device id that name a printer.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DeviceId {
    pub manufacturer: String,
    pub model: String,
    pub commands: String,
}

impl DeviceId {
    /// Takes long and short keys. Devices send stray spaces and worse, so only plain text is kept.
    pub fn parse(text: &str) -> Self {
        let mut id = Self::default();
        for (key, value) in text.split(';').filter_map(|field| field.split_once(':')) {
            let field = match key.trim().to_ascii_uppercase().as_str() {
                "MFG" | "MANUFACTURER" => &mut id.manufacturer,
                "MDL" | "MODEL" => &mut id.model,
                "CMD" | "COMMAND SET" => &mut id.commands,
                _ => continue,
            };
            *field = plain(value);
        }
        id
    }

    pub fn named(manufacturer: &str, model: &str) -> Self {
        Self { manufacturer: plain(manufacturer), model: plain(model), commands: String::new() }
    }

    /// The id that a printer of this model is expected to give.
    pub fn of(profile: &Profile) -> Self {
        let manufacturer = profile.identity.manufacturer.as_ref().unwrap_or(&profile.maker);
        let commands = if profile.dialect == Dialect::Jcl { "JCL" } else { "ESC/POS" };
        Self { commands: commands.to_owned(), ..Self::named(manufacturer, &profile.name) }
    }

    pub fn title(&self) -> String {
        format!("{} {}", self.manufacturer, self.model).trim().to_owned()
    }
}

impl fmt::Display for DeviceId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        [("MFG", &self.manufacturer), ("MDL", &self.model), ("CMD", &self.commands)]
            .iter()
            .filter(|(_, value)| !value.is_empty())
            .try_for_each(|(key, value)| write!(f, "{key}:{value};"))
    }
}

fn plain(text: &str) -> String {
    let kept = text.chars().filter(|c| !c.is_control() && !"\";\\".contains(*c)).take(64);
    kept.collect::<String>().trim().to_owned()
}

/// The profile for a device id or, failing that, for USB ids written as `04b8:0e15`.
pub fn identify(id: &DeviceId, usb: Option<&str>) -> Option<Profile> {
    best_match(super::all(), id, usb)
}

fn best_match(profiles: Vec<Profile>, id: &DeviceId, usb: Option<&str>) -> Option<Profile> {
    // Bluetooth names carry a suffix, as in `SPP-R200II_0412`, and some names start with the maker.
    let said = id.model.split('_').next().unwrap_or_default();
    let said = letters(said);
    let by_name = |profile: &Profile| {
        let mut names = std::iter::once(&profile.name).chain(&profile.identity.aliases);
        names.any(|name| {
            said == letters(name) || said == letters(&format!("{}{name}", profile.maker))
        })
    };
    let by_usb =
        |profile: &Profile| profile.identity.usb.iter().any(|ids| Some(ids.as_str()) == usb);
    let found = profiles.iter().position(by_name).or_else(|| profiles.iter().position(by_usb))?;
    profiles.into_iter().nth(found)
}

fn letters(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples;

    fn model_of(device_id: &str, usb: Option<&str>) -> Option<String> {
        best_match(samples::profiles(), &DeviceId::parse(device_id), usb).map(|profile| profile.id)
    }

    #[test]
    fn device_ids_seen_in_the_field_find_their_model() {
        for (device_id, model) in [
            ("MFG:EPSON;CMD:ESC/POS;MDL:TM-T20III;CLS:PRINTER;", "epson-tm-t20iii"),
            ("MFG:Printer;CMD:EPSON;MDL:POS-80;CLS:PRINTER;1", "generic-80"),
            ("MFG:BIXOLON ;MODEL: SRP-Q302 ;", "bixolon-srp-q302"),
            ("MDL:SPP-R200II_0412;", "bixolon-spp-r200ii"),
        ] {
            assert_eq!(model_of(device_id, None).as_deref(), Some(model));
        }
    }

    #[test]
    fn every_model_is_found_by_its_own_device_id() {
        for profile in samples::profiles() {
            assert_eq!(model_of(&DeviceId::of(&profile).to_string(), None), Some(profile.id));
        }
    }

    #[test]
    fn a_usb_id_shared_by_two_widths_names_no_model() {
        assert_eq!(model_of("", Some("0416:5011")), None);
        assert_eq!(model_of("MFG:HP;MDL:LaserJet 4;", None), None);
    }
}
