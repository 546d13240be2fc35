//! `printer`: everything that is not printing a document.

mod bench;
mod logo;
mod report;
mod stored;

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Subcommand, value_parser};

use self::bench::Bench;
use self::logo::LogoTask;
use super::print::{self, setting};
use super::target::{TargetArguments, seconds};
use super::{Outcome, say_table};
use crate::command::Command;
use crate::graphics::units::Mm;
use crate::model::Upkeep;
use crate::options::DrawerPin;
use crate::process::failure::Failure;
use crate::upkeep::{self, lacks, logos, plan, settings};

#[derive(Args)]
pub struct Printer {
    #[command(subcommand)]
    task: Task,
    #[command(flatten)]
    target: TargetArguments,
    /// Write to the printer's flash memory without asking
    #[arg(short, long, global = true)]
    yes: bool,
    /// How long to wait for a printer that is away, busy or out of paper
    #[arg(long, global = true, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    wait: Duration,
}

#[derive(Subcommand)]
enum Task {
    /// Print a receipt that shows the width, the alignment, a grey ramp and codes
    Test,
    /// Print the test receipt, and write what the printer answers to a file for a bug report
    Report {
        /// Where the report goes; - is standard output
        #[arg(long, value_name = "FILE", default_value = "tillroll-report.txt")]
        output: PathBuf,
    },
    #[command(flatten)]
    Upkeep(UpkeepTask),
}

// The tasks that need a real printer of a known model.
#[derive(Subcommand)]
enum UpkeepTask {
    /// Show the maker, the model and the firmware
    Info,
    /// Show the battery's level
    Battery,
    /// Show how often it has cut and how much paper it has fed
    Counters,
    /// Have it print its own settings
    SelfTest,
    /// Feed paper
    Feed {
        #[arg(value_name = "MM", default_value_t = 10, value_parser = value_parser!(u16).range(1..=1000))]
        length: u16,
    },
    /// Feed to the blade and cut
    Cut {
        /// Cut right through
        #[arg(long)]
        full: bool,
    },
    /// Open the cash drawer
    Drawer {
        /// The connector's pin: 2 or 5
        #[arg(long, default_value = "2")]
        pin: DrawerPin,
    },
    /// Teach the sensor the loaded labels (writes flash)
    Calibrate,
    /// List the settings that it stores, with their values where it tells them
    Settings,
    /// Change stored settings, such as density=110 (writes flash)
    Set {
        #[arg(value_name = "NAME=VALUE", required = true, value_parser = setting)]
        settings: Vec<(String, String)>,
    },
    /// Restore its factory settings (writes flash)
    Reset,
    /// Store, list, print and delete logos; `-o Logo=1` puts one on a receipt
    #[command(subcommand)]
    Logo(LogoTask),
}

impl Printer {
    pub fn run(self) -> Outcome {
        let resolve = || self.target.resolve(self.wait);
        match self.task {
            // The test receipt is a document, which the virtual printer prints too.
            Task::Test => print::test_receipt(&resolve()?, self.wait),
            Task::Report { output } => report::run(&self.target, self.wait, &output),
            Task::Upkeep(task) => {
                task.run(Bench { target: resolve()?.real()?, yes: self.yes, patience: self.wait })
            }
        }
    }
}

impl UpkeepTask {
    fn run(self, bench: Bench) -> Outcome {
        let profile = &bench.target.profile;
        let needs = |has: bool, what| if has { Ok(()) } else { Err(lacks(profile, what)) };
        match self {
            Self::Info => {
                let said = bench.in_session(upkeep::identity)?;
                say_facts(
                    [("Profile", format!("{} ({})", profile.title(), profile.id))]
                        .into_iter()
                        .chain(said),
                )
            }
            Self::Battery => needs(profile.has_battery(), "battery").and_then(|()| battery(&bench)),
            Self::Counters => needs(profile.has_upkeep(Upkeep::Counters), "counters")
                .and_then(|()| say_facts(bench.in_session(upkeep::counters)?)),
            Self::SelfTest => {
                needs(profile.has_upkeep(Upkeep::SelfTest), "self-test command").map_err(
                    |failure| failure.with_hint("`tillroll printer test` prints a test receipt"),
                )?;
                bench.send(&[], |_, out| Command::SELF_TEST.write(out))
            }
            Self::Feed { length } => {
                bench.send(&[], |writer, out| writer.feed(Mm(length.into()), out))
            }
            Self::Cut { full } => {
                let kind = [("CutType", "Full")];
                bench.send(
                    &[&[("Cut", "Job"), ("Feed", "0")], &kind[..usize::from(full)]].concat(),
                    |writer, out| writer.end_receipt(out),
                )
            }
            Self::Drawer { pin } => bench
                .send(&[("DrawerPin", &pin.to_string())], |writer, out| writer.open_drawer(out)),
            Self::Calibrate => {
                bench.apply(&[upkeep::calibration(profile, bench.defaults()?.media_type)?])
            }
            Self::Reset => stored::reset(bench),
            Self::Settings => {
                needs(settings::of(profile).next().is_some(), "stored settings")?;
                let rows = bench.in_session(plan::read_all)?.into_iter();
                say_table(
                    &rows
                        .map(|(setting, value)| {
                            [
                                setting.name.to_owned(),
                                value.unwrap_or_else(|| "?".to_owned()),
                                setting.values.to_owned(),
                            ]
                        })
                        .collect::<Vec<_>>(),
                );
                Ok(())
            }
            Self::Set { settings } => stored::set(bench, &settings),
            Self::Logo(task) => logos::memory(profile).and_then(|_| logo::run(&bench, task)),
        }
    }
}

fn say_facts(facts: impl IntoIterator<Item = (&'static str, String)>) -> Outcome {
    let rows: Vec<_> = facts.into_iter().map(|(name, value)| [format!("{name}:"), value]).collect();
    say_table(&rows);
    if rows.is_empty() { Err(silence()) } else { Ok(()) }
}

fn silence() -> Failure {
    Failure::new("the printer does not answer")
}

fn battery(bench: &Bench) -> Outcome {
    let status = bench.with_session(|session| Ok(session.read_status()?))?;
    let level = status.battery.ok_or_else(|| {
        status.obstacle().map_or_else(silence, |reason| Failure::new(reason.description()))
    })?;
    say_facts([("Battery", format!("about {level}%"))])
}
