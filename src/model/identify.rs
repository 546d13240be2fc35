//! Matches what a printer says about itself to a profile.

use std::cmp::Reverse;
use std::fmt;

use super::{Dialect, FALLBACK, Profile};
use crate::process::failure::Failure;

const NARROW_FALLBACK: &str = "generic-58";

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

/// The profile to try for a printer that [`identify`] does not know. A head that is too narrow
/// leaves a margin, but one too wide loses the prices, so the narrowest of the closest kin wins.
pub fn likeliest(id: &DeviceId) -> Result<Profile, Failure> {
    closest_kin(super::all(), id).map_or_else(|| super::load(generic_for(id)), Ok)
}

fn closest_kin(profiles: Vec<Profile>, id: &DeviceId) -> Option<Profile> {
    let said = letters(&id.model);
    let kin = profiles.into_iter().filter(|profile| !profile.id.starts_with("generic-"));
    let ranked = kin.filter_map(|profile| {
        let (maker, name) = (letters(&profile.maker), letters(&profile.name));
        let is_same_maker = letters(&id.manufacturer).contains(&maker) || said.starts_with(&maker);
        let said = said.strip_prefix(&maker).unwrap_or(&said);
        let shared = said.bytes().zip(name.bytes()).take_while(|(a, b)| a == b).count();
        let is_family = family(said) == family(&name);
        // Outside a family, only a profile that sends the safest commands is worth a try.
        let is_in_range = is_same_maker
            && profile.images.cautious
            && (profile.rolls[0].width_mm.0 >= 80.0) == (generic_for(id) == FALLBACK);
        let closeness = Reverse(if is_family { shared } else { 0 });
        (is_family || is_in_range).then_some(((closeness, profile.rolls[0].dots), profile))
    });
    ranked.min_by_key(|(rank, _)| *rank).map(|(_, profile)| profile)
}

/// A name up to the end of its first number: `tmt88` for the TM-T88VI.
fn family(name: &str) -> &str {
    let start = name.find(|c: char| c.is_ascii_digit()).unwrap_or(name.len());
    let digits = name[start..].bytes().take_while(u8::is_ascii_digit).count();
    &name[..start + digits]
}

/// Unbranded printers have the paper's width in their names.
fn generic_for(id: &DeviceId) -> &'static str {
    let mut numbers = id.model.split(|c: char| !c.is_ascii_digit());
    if numbers.any(|number| number.starts_with("58")) { NARROW_FALLBACK } else { FALLBACK }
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
            ("MFG:EPSON;MDL:TM-T88VII;", "epson-tm-t88vii"),
            ("MFG:EPSON;MDL:TM-m30II-NT;", "epson-tm-m30ii"),
            ("MFG:BIXOLON ;MODEL:SRP-350plusIII;", "bixolon-srp-350iii"),
            ("MFG:J-speed;MDL:XP-58;", "generic-58"),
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
    fn no_two_models_claim_one_name_or_usb_id() {
        let mut claimed = std::collections::BTreeSet::new();
        for Profile { id, name, identity, .. } in samples::profiles() {
            for claim in [vec![name], identity.aliases, identity.usb].concat() {
                assert!(claimed.insert(letters(&claim)), "{id}: {claim}");
            }
        }
    }

    #[test]
    fn an_unknown_model_is_never_given_a_wider_head_than_its_family_has() {
        for (device_id, dots) in [
            ("MFG:EPSON;MDL:TM-T88VIII;", 512),
            ("MDL:EPSON TM-H6000V;", 512),
            ("MFG:EPSON;MDL:TM-T20IV;", 576),
            ("MFG:EPSON;MDL:TM-P20;", 384),
            ("MFG:EPSON;MDL:TM-X99;", 512),
            ("MFG:BIXOLON ;MODEL:SRP-330II;", 504),
            ("MDL:SPP-R200III_0412;", 384),
            ("MFG:Printer;MDL:POS-5802DD;", 384),
            ("MFG:Acme;MDL:Receipt Printer;", 576),
            ("", 576),
        ] {
            let id = DeviceId::parse(device_id);
            let profile = closest_kin(samples::profiles(), &id)
                .unwrap_or_else(|| samples::profile(generic_for(&id)));
            assert_eq!(profile.rolls[0].dots.0, dots, "{device_id}: {}", profile.id);
        }
    }

    #[test]
    fn a_usb_id_shared_by_two_widths_names_no_model() {
        assert_eq!(model_of("", Some("0416:5011")), None);
        assert_eq!(model_of("MDL:USB Receipt Printer;", Some("0fe6:811e")), None);
        assert_eq!(model_of("MFG:HP;MDL:LaserJet 4;", None), None);
    }
}
