//! Finds a profile's file, and lays it over the files that it builds on.

use std::borrow::Cow;
use std::fs;
use std::path::PathBuf;

use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeTable, DeValue, Deserializer};

use super::profile::Profile;
use crate::process::failure::Failure;
use crate::text::toml_file;

const FORMAT: u32 = 1;
const MODELS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/models.rs"));
/// Only to build on.
const FAMILIES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/families.rs"));
/// These tell one model from the next, so they are not passed on.
const OWN_KEYS: [&str; 2] = ["identity.aliases", "identity.usb"];

/// The built-in profiles, and those in the site's folder.
pub struct Catalogue {
    pub site: Option<PathBuf>,
}

struct File {
    id: String,
    path: PathBuf,
    text: Cow<'static, str>,
    is_built_in: bool,
    lineage: Lineage,
}

#[derive(Deserialize)]
struct Lineage {
    based_on: Option<Spanned<String>>,
    #[serde(default)]
    without: Vec<Spanned<String>>,
}

impl Catalogue {
    pub fn ids(&self) -> impl Iterator<Item = String> {
        let site = self.site.iter().flat_map(fs::read_dir).flatten().flatten();
        let site = site.filter_map(|entry| {
            let id = entry.file_name().to_str()?.strip_suffix(".toml")?.to_owned();
            is_id(&id).then_some(id)
        });
        MODELS.iter().map(|(id, _)| (*id).to_owned()).chain(site)
    }

    pub fn load(&self, id: &str) -> Result<Profile, Failure> {
        let file = self.site_file(id).or_else(|| File::built_in(MODELS, id));
        let mut files = vec![file.ok_or_else(|| no_such_model(id))??];
        while let Some(base) = self.base_of(&files)? {
            files.push(base);
        }
        // A site's bases are read on their own first, so that an error names the file it is in.
        for start in (1..files.len()).rev().filter(|&start| !files[start].is_built_in) {
            read(&files[start..])?;
        }
        read(&files)
    }

    fn site_file(&self, id: &str) -> Option<Result<File, Failure>> {
        let path = self.site.as_ref()?.join(format!("{id}.toml"));
        (is_id(id) && path.exists())
            .then(|| File::new(id, toml_file::read(&path)?.into(), path, false))
    }

    /// The file that the last one builds on.
    fn base_of(&self, files: &[File]) -> Result<Option<File>, Failure> {
        let Some((file, name)) =
            files.last().and_then(|file| Some((file, file.lineage.based_on.as_ref()?)))
        else {
            return Ok(None);
        };
        let id = name.get_ref();
        let is_read = files.iter().any(|file| file.id == *id);
        let site = (!file.is_built_in && !is_read).then(|| self.site_file(id)).flatten();
        let base = site.or_else(|| File::built_in(MODELS, id));
        base.or_else(|| File::built_in(FAMILIES, id)).map(|base| base.map(Some)).unwrap_or_else(
            || {
                let circle = || Failure::new(format!("{id:?} would build on itself"));
                Err(file.at(name.span().start, if is_read { circle() } else { no_such_model(id) }))
            },
        )
    }
}

impl File {
    fn new(
        id: &str,
        text: Cow<'static, str>,
        path: PathBuf,
        is_built_in: bool,
    ) -> Result<Self, Failure> {
        let lineage = toml_file::parse(&text, &path, FORMAT)?;
        Ok(Self { id: id.to_owned(), path, text, is_built_in, lineage })
    }

    fn built_in(files: &[(&str, &'static str)], id: &str) -> Option<Result<Self, Failure>> {
        let (_, text) = files.iter().find(|(known, _)| *known == id)?;
        Some(Self::new(id, Cow::Borrowed(text), id.into(), true))
    }

    fn at(&self, offset: usize, failure: Failure) -> Failure {
        toml_file::at(&self.path, &self.text, offset, failure)
    }

    fn located(&self, error: &toml::de::Error) -> Failure {
        toml_file::located(&self.path, &self.text, error)
    }
}

/// The first file's profile. Each builds on the next.
fn read(files: &[File]) -> Result<Profile, Failure> {
    let (mut table, mut base_id) = (DeTable::new(), "");
    for file in files.iter().rev() {
        let mut own = DeTable::parse(&file.text).map_err(|bad| file.located(&bad))?.into_inner();
        own.remove("based_on");
        own.remove("without");
        for key in OWN_KEYS.iter().filter(|_| base_id != file.id) {
            remove(&mut table, key);
        }
        if let Some(key) =
            file.lineage.without.iter().find(|key| !remove(&mut table, key.get_ref()))
        {
            let failure = Failure::new(format!("its base has no {:?}", key.get_ref()));
            return Err(file.at(key.span().start, failure));
        }
        overlay(&mut table, own);
        base_id = &file.id;
    }
    let file = &files[0];
    let profile = Profile::deserialize(Deserializer::from(Spanned::new(0..0, table)))
        .map_err(|bad| file.located(&bad))?;
    profile.check().map_err(|rule| Failure::new(rule).about(file.path.display()))?;
    Ok(Profile { id: file.id.clone(), ..profile })
}

fn overlay<'a>(base: &mut DeTable<'a>, own: DeTable<'a>) {
    for (key, value) in own {
        let (span, below) = (value.span(), base.remove(&key).map(Spanned::into_inner));
        let merged = match (below, value.into_inner()) {
            (Some(DeValue::Table(mut below)), DeValue::Table(above)) => {
                overlay(&mut below, above);
                DeValue::Table(below)
            }
            (Some(DeValue::Array(below)), DeValue::Array(above)) if key.get_ref() == "assumed" => {
                DeValue::Array(above.into_iter().chain(below).collect())
            }
            (_, value) => value,
        };
        base.insert(key, Spanned::new(span, merged));
    }
}

/// Whether the dotted key was there.
fn remove(table: &mut DeTable<'_>, key: &str) -> bool {
    let Some((first, rest)) = key.split_once('.') else { return table.remove(key).is_some() };
    match table.get_mut(first).map(Spanned::get_mut) {
        Some(DeValue::Table(inner)) => remove(inner, rest),
        _ => false,
    }
}

fn no_such_model(id: &str) -> Failure {
    Failure::new(format!("there is no model {id:?}")).with_hint("`tillroll models` lists them")
}

fn is_id(id: &str) -> bool {
    !id.is_empty() && id.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_')
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graphics::units::{Dots, Dpi};
    use crate::model::samples;

    /// Loads `id` at a site that has these files.
    fn load(files: &[(&str, &str)], id: &str) -> Result<Profile, String> {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            fs::write(folder.path().join(format!("{name}.toml")), text).unwrap();
        }
        let prefix = format!("{}/", folder.path().display());
        Catalogue { site: Some(folder.path().into()) }
            .load(id)
            .map_err(|failure| failure.message.replace(&prefix, ""))
    }

    #[test]
    fn every_profile_says_where_its_facts_come_from() {
        for profile in samples::profiles() {
            assert!(!profile.source.is_empty() && !profile.assumed.is_empty(), "{}", profile.id);
        }
    }

    #[test]
    fn a_bad_profile_names_its_file_and_the_cause() {
        let edited = |from, to| {
            let text = include_str!("../../models/generic-58.toml").replace(from, to);
            load(&[("mine", &text)], "mine").unwrap_err()
        };
        assert!(
            edited("format = 1", "format = 2").starts_with("mine.toml, line 1: format 2 is newer")
        );
        assert!(edited("dpi = ", "dip = ").contains("unknown field `dip`"));
        assert!(edited("dots = 384", "dots = 0").starts_with("mine.toml: a roll needs"));
    }

    #[test]
    fn a_twin_says_only_what_differs() {
        let twin = "based_on = 'epson-tm-t20ii'\nname = 'Twin'\nassumed = ['mine']\n\
                    without = ['cutter.full']\nhead.dpi = 180\nroll = [{ width_mm = 80, dots = 512 }]";
        let (twin, base) =
            (load(&[("twin", twin)], "twin").unwrap(), samples::profile("epson-tm-t20ii"));
        assert_eq!((twin.dpi(), twin.dots(), twin.rolls.len()), (Dpi(180), Dots(512), 1));
        assert_eq!((twin.title().as_str(), twin.head.units_per_row), ("Epson Twin", Some(2)));
        assert!(twin.cutter.is_some_and(|cutter| cutter.full.is_none()));
        assert_eq!(twin.assumed, [vec!["mine".to_owned()], base.assumed].concat());
        assert!(twin.identity.usb.is_empty() && twin.identity.aliases.is_empty());
    }

    #[test]
    fn a_site_changes_one_built_in_model_and_not_its_twins() {
        let site = [("epson-tm-t20ii", "based_on = 'epson-tm-t20ii'\ndrawer = false")];
        let changed = load(&site, "epson-tm-t20ii").unwrap();
        assert!(!changed.drawer && changed.identity.usb.contains(&"04b8:0e15".to_owned()));
        assert!(load(&site, "epson-tm-t20iii").unwrap().drawer);
    }

    #[test]
    fn a_fault_in_a_chain_is_named_where_it_stands() {
        for (base, fault) in [
            ("based_on = 'wtp'\n\nhead.dip = 1", "b.toml, line 3: unknown field `dip`"),
            ("based_on = 'nothing'", "b.toml, line 1: there is no model \"nothing\""),
            ("based_on = 'a'", "b.toml, line 1: \"a\" would build on itself"),
            ("based_on = 'wtp'\nwithout = ['cuter']", "b.toml, line 2: its base has no \"cuter\""),
        ] {
            let said = load(&[("a", "based_on = 'b'"), ("b", base)], "a").unwrap_err();
            assert!(said.starts_with(fault), "{said}");
        }
        assert!(load(&[], "epson").is_err_and(|said| said.starts_with("there is no model")));
    }
}
