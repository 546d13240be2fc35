//! Keeps the manual's tables the same as the code's.

use super::models::{HEADINGS, summary};
use crate::model::samples::{FROM_MANUALS, profile, profiles};
use crate::options::{JobOptions, STANDARD_HELP, TABLE};
use crate::testing::assert_generated;
use crate::upkeep::settings;

fn table<const N: usize>(headings: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let top = [headings.map(str::to_owned), ["---"; N].map(str::to_owned)];
    top.into_iter().chain(rows).map(|row| format!("| {} |\n", row.join(" | "))).collect()
}

fn assert_holds(page: &str, name: &str, table: &str) {
    let path = format!("docs/{page}.md");
    let (text, marker) =
        (std::fs::read_to_string(&path).unwrap(), format!("<!-- generated: {name} -->\n"));
    let (before, rest) = text.split_once(&marker).unwrap();
    let after = &rest[rest.find("<!-- end -->").unwrap()..];
    assert_generated(&path, &format!("{before}{marker}{table}{after}"));
}

#[test]
fn the_manual_lists_every_option() {
    let defaults = JobOptions::new(&profile("bixolon-srp-q302"));
    let own = TABLE.iter().map(|entry| {
        [format!("`{}`", entry.name), entry.values(), entry.value(&defaults), entry.help.to_owned()]
    });
    assert_holds("printing", "options", &table(["Option", "Values", "Default", "Meaning"], own));
    let standard = STANDARD_HELP
        .iter()
        .map(|[name, values, help]| [format!("`{name}`"), values.to_string(), help.to_string()]);
    assert_holds("printing", "standard options", &table(["Option", "Values", "Meaning"], standard));
}

#[test]
fn the_manual_lists_every_model_and_what_is_assumed() {
    assert_holds("models", "models", &table(HEADINGS, profiles().iter().map(summary)));
    let assumed = FROM_MANUALS.into_iter().chain(["generic-58", "generic-80"]);
    let assumed = assumed.map(|id| [id.to_owned(), profile(id).assumed.join("; ")]);
    assert_holds("models", "assumed", &table(["Model", "Assumed"], assumed));
}

#[test]
fn the_manual_lists_every_stored_setting() {
    let rows = profiles().into_iter().flat_map(|profile| {
        let row = |setting: &settings::Setting| {
            [profile.name.clone(), format!("`{}`", setting.name), setting.values.to_owned()]
        };
        settings::of(&profile).map(row).collect::<Vec<_>>()
    });
    assert_holds("upkeep", "settings", &table(["Model", "Setting", "Values"], rows));
}
