//! Brings the queues of an earlier release, or those made with CUPS's own tools, up to date.
//!
//! Each gets its model's present PPD with its own defaults, and lets its jobs wait.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::queues::{self, Cups, Queue};
use super::run;
use crate::doors::cups::{LONGEST_WAIT, ppd};
use crate::model;
use crate::process::failure::{Cannot, Failure};

/// `MaxJobTime`, where `cupsd.conf` does not set it.
const USUAL_LIMIT: u64 = 3 * 3600;

/// Gives each queue that needed it, and how that went.
pub fn all() -> Vec<(String, Result<(), Failure>)> {
    let outcomes = match queues::cups() {
        Cups::NotInstalled => Vec::new(),
        Cups::Running => {
            queues::list().iter().map(|queue| (queue.name.clone(), live(queue))).collect()
        }
        Cups::NotRunning => {
            let root =
                std::env::var_os("CUPS_SERVERROOT").map_or("/etc/cups".into(), PathBuf::from);
            on_disk(&root).unwrap_or_else(|failure| vec![("CUPS".to_owned(), Err(failure))])
        }
    };
    let needed = outcomes.into_iter().filter(|(_, outcome)| !matches!(outcome, Ok(false)));
    needed.map(|(name, outcome)| (name, outcome.map(drop))).collect()
}

/// Whether anything was changed.
type Changed = Result<bool, Failure>;

/// `None`: it is up to date, or another driver's.
fn newer(old: &str) -> Result<Option<String>, Failure> {
    let profile = ppd::model_of(old).map(model::load).transpose()?;
    Ok(profile
        .filter(|profile| !ppd::is_current(old, profile))
        .map(|profile| ppd::updated(old, &profile)))
}

fn live(queue: &Queue) -> Changed {
    let ppd = queues::ppd_of(&queue.name).map_or(Ok(None), |old| newer(&old))?;
    // A limit that differs from the server's is the administrator's own.
    let is_limited = queue.is_ours()
        && queues::short_wait(&queue.name).is_some_and(|limit| limit.as_secs() == servers_limit());
    if is_limited {
        queues::let_jobs_wait(&queue.name)?;
    }
    ppd.iter().try_for_each(|ppd| queues::change(&queue.name, Some(ppd), &[]))?;
    Ok(is_limited || ppd.is_some())
}

fn servers_limit() -> u64 {
    let settings = run("cupsctl", &[]).ok().flatten().unwrap_or_default();
    let value = settings.lines().find_map(|line| line.strip_prefix("MaxJobTime="));
    value.and_then(seconds).unwrap_or(USUAL_LIMIT)
}

/// A time as `cupsd.conf` gives it: `90`, `30m` or `1.5h`.
fn seconds(value: &str) -> Option<u64> {
    let units = [('m', 60.0), ('h', 3600.0), ('d', 86_400.0), ('w', 604_800.0)];
    let value = value.trim().to_ascii_lowercase();
    let with_unit =
        units.iter().find_map(|(unit, seconds)| Some((value.strip_suffix(*unit)?, *seconds)));
    let (number, unit) = with_unit.unwrap_or((&value, 1.0));
    Some((number.parse::<f64>().ok()? * unit) as u64)
}

/// An upgrade may be made with no services running. cupsd reads its files again when it starts.
fn on_disk(root: &Path) -> Result<Vec<(String, Changed)>, Failure> {
    let path = root.join("printers.conf");
    let Some(old) = read(&path)? else { return Ok(Vec::new()) };
    let (mut new, mut outcomes) = (String::new(), Vec::new());
    let (mut name, mut is_ours, mut has_limit) = ("", false, false);
    for line in old.lines() {
        match line.split_once(' ').unwrap_or((line, "")) {
            ("<Printer" | "<DefaultPrinter", rest) => {
                (name, is_ours, has_limit) = (rest.trim_end_matches('>'), false, false);
            }
            ("DeviceURI", device) => is_ours = queues::is_ours(device),
            ("Option", option) => has_limit |= option.starts_with("job-cancel-after "),
            ("</Printer>" | "</DefaultPrinter>", _) => {
                let is_limited = is_ours && !has_limit;
                if is_limited {
                    new += &format!("Option job-cancel-after {}\n", LONGEST_WAIT.as_secs());
                }
                let ppd = renew_file(&root.join(format!("ppd/{name}.ppd")));
                outcomes.push((name.to_owned(), ppd.map(|is_new| is_new || is_limited)));
            }
            _ => {}
        }
        new += &format!("{line}\n");
    }
    if new.len() > old.len() {
        rewrite(&path, &new)?;
    }
    Ok(outcomes)
}

fn renew_file(path: &Path) -> Changed {
    // Another driver's may be in any encoding.
    let old = fs::read(path).map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    let new = newer(&old.unwrap_or_default())?;
    new.map_or(Ok(false), |new| rewrite(path, &new).map(|()| true))
}

fn read(path: &Path) -> Result<Option<String>, Failure> {
    match fs::read_to_string(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        read => read
            .map(Some)
            .cannot(format_args!("read {}", path.display()))
            .map_err(queues::with_sudo),
    }
}

/// In place, so that the file keeps its owner, its mode and its SELinux label.
fn rewrite(path: &Path, text: &str) -> Result<(), Failure> {
    let written = OpenOptions::new().write(true).open(path).and_then(|mut file| {
        file.write_all(text.as_bytes())?;
        file.set_len(text.len() as u64)?;
        file.sync_all()
    });
    written.cannot(format_args!("write {}", path.display())).map_err(queues::with_sudo)
}
