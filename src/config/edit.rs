//! Changes the configuration file and keeps its comments.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

use toml_edit::{DocumentMut, InlineTable, Item, Table, Value, value};

use super::{Config, FORMAT, PrinterConfig, path};
use crate::link::DeviceUri;
use crate::process::failure::{Cannot, Failure};
use crate::text::toml_file;

/// Adds or updates a printer or, with `None`, removes it.
pub fn set_printer(name: &str, printer: Option<&PrinterConfig>) -> Result<(), Failure> {
    edit(|file| {
        if printer.is_none() && file.get("default").and_then(Item::as_str) == Some(name) {
            file.remove("default");
        }
        let printers = section(file.as_item_mut(), "printers");
        let Some(printer) = printer else { return printers[name] = Item::None };
        let entry = section(printers, name);
        set(entry, "uri", Some(DeviceUri { model: None, ..printer.uri.clone() }.to_string()));
        set(entry, "model", printer.uri.model.as_ref());
        set(entry, "queue", (!printer.queue).then_some(false));
        set(entry, "share", Some(printer.share));
        set(entry, "raw_port", printer.raw_port.map(i64::from));
        set(entry, "epos", printer.epos.then_some(true));
        if printer.options.is_empty() {
            return entry["options"] = Item::None;
        }
        let options = entry["options"].or_insert(value(InlineTable::new()));
        let old = options.as_table_like().into_iter().flat_map(|table| table.iter());
        for name in old.map(|(name, _)| name.to_owned()).collect::<Vec<_>>() {
            if printer.options.iter().all(|(kept, _)| *kept != name) {
                set(options, &name, None::<bool>);
            }
        }
        printer.options.iter().for_each(|(name, word)| set(options, name, Some(word)));
    })
}

pub fn set_password_hash(hash: Option<String>) -> Result<(), Failure> {
    edit(|file| set(section(file.as_item_mut(), "server"), "password_hash", hash))
}

/// The file is replaced whole, and only by one that loads.
fn edit(change: impl FnOnce(&mut DocumentMut)) -> Result<(), Failure> {
    let path = path().canonicalize().unwrap_or_else(|_| path());
    let text = if path.exists() { toml_file::read(&path)? } else { String::new() };
    let mut document: DocumentMut = text.parse().cannot(format_args!("read {}", path.display()))?;
    document.entry("format").or_insert(value(i64::from(FORMAT)));
    change(&mut document);
    let text = document.to_string();
    Config::parse(&text, &path)?;

    let save = || -> std::io::Result<()> {
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref());
        fs::create_dir_all(folder)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        let old = path.metadata().ok();
        old.iter().try_for_each(|old| fchown(&file, Some(old.uid()), Some(old.gid())))?;
        file.as_file()
            .set_permissions(old.map_or(Permissions::from_mode(0o644), |old| old.permissions()))?;
        file.write_all(text.as_bytes())?;
        file.as_file().sync_all()?;
        Ok(file.persist(&path).map(drop)?)
    };
    save()
        .cannot(format_args!("write {}", path.display()))
        .map_err(|failure| failure.with_hint("run this with sudo"))
}

/// The table under `key`, made if it is not there.
fn section<'a>(parent: &'a mut Item, key: &str) -> &'a mut Item {
    if !parent.get(key).is_some_and(Item::is_table_like) {
        let mut table = Table::new();
        table.set_implicit(true);
        parent[key] =
            if parent.is_table() { Item::Table(table) } else { value(table.into_inline_table()) };
    }
    &mut parent[key]
}

/// Replaces or removes a value. The comment beside it stays.
fn set(table: &mut Item, key: &str, new: Option<impl Into<Value>>) {
    let Some(table) = table.as_table_like_mut() else { return };
    match (table.get_mut(key).and_then(Item::as_value_mut), new.map(Into::into)) {
        (Some(old), Some(mut new)) => {
            new.decor_mut().clone_from(old.decor());
            *old = new;
        }
        (None, Some(new)) => drop(table.insert(key, value(new))),
        (_, None) => drop(table.remove(key)),
    }
}
