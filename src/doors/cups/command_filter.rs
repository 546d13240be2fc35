//! `commandtotillroll`: the maintenance commands in CUPS's web page and in printer settings.

use std::io::{self, Read};
use std::process::ExitCode;

use super::filter::{run_filter, write_out};
use super::invocation::Invocation;
use super::job_options;
use super::ppd::COMMANDS;
use crate::command::{self, Command};
use crate::model::Upkeep;
use crate::process::failure::{Cannot, Failure};
use crate::render::document::Source;
use crate::render::{job, test_receipt};

const LONGEST_FILE: u64 = 64 << 10;

/// Runs the filter for CUPS command files.
pub fn command_filter() -> ExitCode {
    run_filter(filter)
}

fn filter(invocation: &Invocation) -> Result<(), Failure> {
    let profile = invocation.profile()?;
    let input: Box<dyn Read> = match &invocation.file {
        Some(path) => {
            Box::new(std::fs::File::open(path).cannot(format_args!("read {}", path.display()))?)
        }
        None => Box::new(io::stdin()),
    };
    let text = io::read_to_string(input.take(LONGEST_FILE)).cannot("read the commands")?;

    let mut out = Vec::new();
    for name in text
        .lines()
        .filter_map(|line| line.split_whitespace().next())
        .filter(|word| !word.starts_with('#'))
    {
        match name.to_ascii_lowercase().as_str() {
            // The backend reads and reports the status whenever it connects.
            "reportlevels" | "reportstatus" => out.extend(
                profile
                    .status
                    .in_order
                    .into_iter()
                    .flat_map(|request| command::probe(request).to_bytes()),
            ),
            "printselftestpage" if profile.has_upkeep(Upkeep::SelfTest) => {
                Command::SELF_TEST.write(&mut out)
            }
            "printselftestpage" => {
                let options = job_options::read(invocation, &profile)?;
                let receipt =
                    Source::from_bytes(test_receipt::png(&profile, options.roll(&profile))?);
                out.extend(job::render_to_bytes(
                    job::open(receipt, &profile, &options)?,
                    &profile,
                    &options,
                )?);
            }
            _ => {
                return Err(Failure::new(format!("there is no command {name:?}"))
                    .with_hint(format!("these exist: {COMMANDS}")));
            }
        }
    }
    write_out(&out)
}
