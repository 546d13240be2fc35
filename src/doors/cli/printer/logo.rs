//! `printer logo`.

use std::path::PathBuf;

use clap::Subcommand;

use super::bench::Bench;
use crate::command::logo_key;
use crate::doors::cli::files::{name_of, open_source};
use crate::doors::cli::{Outcome, say};
use crate::options::{JobOptions, LayoutMode, LogoNumber};
use crate::process::failure::Failure;
use crate::render::job;
use crate::upkeep::logos;

#[derive(Subcommand)]
pub enum LogoTask {
    /// Store pictures or one-page documents as logos (writes flash)
    Store {
        #[arg(required = true)]
        files: Vec<PathBuf>,
        /// The first one's number
        #[arg(long, default_value = "1", value_parser = logo_number)]
        number: LogoNumber,
    },
    /// List the stored logos
    List,
    /// Print a stored logo
    Print {
        #[arg(default_value = "1", value_parser = logo_number)]
        number: LogoNumber,
    },
    /// Delete a logo, or all (writes flash)
    Delete {
        #[arg(required_unless_present = "all", conflicts_with = "all", value_parser = logo_number)]
        number: Option<LogoNumber>,
        /// Delete every logo, other programs' too
        #[arg(long)]
        all: bool,
    },
}

fn logo_number(text: &str) -> Result<LogoNumber, &'static str> {
    text.parse()
        .ok()
        .filter(|number| LogoNumber::RANGE.contains(number))
        .map(LogoNumber)
        .ok_or("a logo's number is 1 to 99")
}

pub fn run(bench: &Bench, task: LogoTask) -> Outcome {
    let profile = &bench.target.profile;
    match task {
        LogoTask::Store { files, number } => store_logos(bench, &files, number),
        LogoTask::List => {
            let keys = bench.in_session(logos::list)?.ok_or_else(|| {
                Failure::new("the printer does not list its logos")
                    .with_hint("`tillroll printer logo print 1` shows one")
            })?;
            keys.iter().for_each(|&key| say(logos::name(key)));
            if keys.is_empty() {
                log::info!("no logo is stored");
            }
            Ok(())
        }
        LogoTask::Print { number } => {
            check_stored(bench, Some(number))?;
            bench.send(&[], |writer, out| {
                writer.logo(number, out);
                writer.end_receipt(out);
            })
        }
        LogoTask::Delete { number, .. } => {
            let change = logos::delete(profile, number)?;
            check_stored(bench, number).and_then(|()| bench.apply(&[change]))
        }
    }
}

fn store_logos(bench: &Bench, files: &[PathBuf], first: LogoNumber) -> Outcome {
    let profile = &bench.target.profile;
    let loaded_roll = bench.defaults()?.loaded_roll;
    let options = JobOptions { loaded_roll, layout: LayoutMode::Page, ..JobOptions::new(profile) };
    let page = |file: &PathBuf| {
        job::only_page(open_source(file)?, profile, &options)
            .map_err(|failure| failure.about(name_of(file)))
    };
    let pages = files.iter().map(page).collect::<Result<Vec<_>, _>>()?;
    let changes = logos::store(profile, first, &pages)?;
    if !logos::memory(profile)?.together {
        return bench.apply(&changes);
    }

    let wanted: Vec<_> = (first.0..).take(files.len()).map(logo_key).collect();
    let names_beyond = |keys: &[[u8; 2]], others: &[[u8; 2]]| {
        let beyond = keys.iter().filter(|key| !others.contains(key));
        let names: Vec<_> = beyond.map(|&key| format!("logo {}", logos::name(key))).collect();
        (!names.is_empty()).then(|| names.join(", "))
    };
    let before = bench.in_session(logos::list)?.unwrap_or_default();
    if let Some(lost) = names_beyond(&before, &wanted) {
        log::warn!("this erases {lost}; to keep a logo, give its file too");
    }
    bench.write(&changes)?;
    let after = bench.in_session(logos::list)?;
    if let Some(missing) = after.and_then(|after| names_beyond(&wanted, &after)) {
        return Err(Failure::new(format!("the printer has not kept {missing}")));
    }
    say("Done.");
    Ok(())
}

/// Fails if the printer says that it lacks this logo or, with no number, has none.
fn check_stored(bench: &Bench, number: Option<LogoNumber>) -> Outcome {
    match (bench.in_session(logos::list)?, number) {
        (Some(keys), Some(LogoNumber(number))) if !keys.contains(&logo_key(number)) => {
            Err(Failure::new(format!("there is no logo {number}")))
        }
        (Some(keys), None) if keys.is_empty() => Err(Failure::new("no logo is stored")),
        _ => Ok(()),
    }
}
