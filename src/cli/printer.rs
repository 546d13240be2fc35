//! `printer`: everything that is not printing a document.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Subcommand, value_parser};

use super::files::{name_of, open_source};
use super::print::{self, setting};
use super::target::{Interrupt, Target, TargetArguments, seconds};
use super::{Outcome, prompt, say, say_table};
use crate::command::{Command, logo_key};
use crate::delivery::{self, DevicePort, Progress, Session};
use crate::encode::PageWriter;
use crate::failure::Failure;
use crate::job;
use crate::link::Address;
use crate::model::{LabelCommands, SerialSettings, Upkeep};
use crate::options::{DrawerPin, JobOptions, LogoNumber};
use crate::units::Mm;
use crate::upkeep::plan::{self, Plan};
use crate::upkeep::{self, Change, lacks, logos, settings};

/// A printer that has restarted on new serial settings is asked again after this.
const RESTART: Duration = Duration::from_secs(3);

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
    /// Show the maker, the model and the firmware
    Info,
    /// Show the battery's level
    Battery,
    /// Show how often it has cut and how much paper it has fed
    Counters,
    /// Print a receipt that shows the width, the alignment, a grey ramp and codes
    Test,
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

#[derive(Subcommand)]
enum LogoTask {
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

/// A resolved printer, and the flags that go with any task.
struct Bench {
    target: Target,
    yes: bool,
    patience: Duration,
}

impl Printer {
    pub fn run(self) -> Outcome {
        let target = self.target.resolve(self.wait)?;
        // The test receipt is a document, which the virtual printer prints too.
        let target = if matches!(self.task, Task::Test) { target } else { target.real()? };
        let bench = Bench { target, yes: self.yes, patience: self.wait };
        let profile = &bench.target.profile;
        let needs = |has: bool, what| if has { Ok(()) } else { Err(lacks(profile, what)) };
        match self.task {
            Task::Test => print::test_receipt(&bench.target, self.wait),
            Task::Info => {
                let said = bench.in_session(upkeep::identity)?;
                say_facts(
                    [("Profile", format!("{} ({})", profile.title(), profile.id))]
                        .into_iter()
                        .chain(said),
                )
            }
            Task::Battery => needs(profile.has_battery(), "battery").and_then(|()| bench.battery()),
            Task::Counters => needs(profile.has_upkeep(Upkeep::Counters), "counters")
                .and_then(|()| say_facts(bench.in_session(upkeep::counters)?)),
            Task::SelfTest => {
                needs(profile.has_upkeep(Upkeep::SelfTest), "self-test command").map_err(
                    |failure| failure.with_hint("`tillroll printer test` prints a test receipt"),
                )?;
                bench.send(&[], |_, out| Command::SELF_TEST.write(out))
            }
            Task::Feed { length } => {
                bench.send(&[], |writer, out| writer.feed(Mm(length.into()), out))
            }
            Task::Cut { full } => {
                let kind = [("CutType", "Full")];
                bench.send(
                    &[&[("Cut", "Job"), ("Feed", "0")], &kind[..usize::from(full)]].concat(),
                    |writer, out| writer.end_receipt(out),
                )
            }
            Task::Drawer { pin } => bench
                .send(&[("DrawerPin", &pin.to_string())], |writer, out| writer.open_drawer(out)),
            Task::Calibrate => {
                bench.apply(&[upkeep::calibration(profile, bench.defaults()?.media_type)?])
            }
            Task::Reset => bench.reset(),
            Task::Settings => {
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
            Task::Set { settings } => bench.set(&settings),
            Task::Logo(task) => logos::memory(profile).and_then(|_| bench.logo(task)),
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

impl Bench {
    fn with_session<T>(
        &self,
        work: impl FnOnce(&mut Session<'_>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let Target { uri, profile, .. } = &self.target;
        work(&mut Session::new(
            profile,
            &mut DevicePort::new(uri, profile),
            &mut Interrupt::new()?,
            Some(self.patience),
        ))
    }

    fn in_session<T>(
        &self,
        work: impl FnOnce(&mut Session<'_>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.with_session(|session| {
            session.open()?;
            work(session).inspect(|_| session.close())
        })
    }

    /// Sends what `write` makes as a job, so that it is confirmed like one.
    fn send(
        &self,
        settings: &[(&str, &str)],
        write: impl FnOnce(&PageWriter<'_>, &mut Vec<u8>),
    ) -> Outcome {
        let profile = &self.target.profile;
        let defaults =
            self.target.options.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let options = JobOptions::with(profile, defaults.chain(settings.iter().copied()))?;
        let (writer, mut stream) = (PageWriter::new(profile, &options), Vec::new());
        writer.set_up(false, &mut stream);
        if profile.labels == Some(LabelCommands::PaperType) {
            // With labels loaded, it starts in page mode.
            Command::LeavePageMode.write(&mut stream);
        }
        write(&writer, &mut stream);
        self.with_session(|session| {
            Ok(session
                .deliver(delivery::sheets(profile, &stream[..]), Progress::default())
                .map(drop)?)
        })
    }

    fn battery(&self) -> Outcome {
        let status = self.with_session(|session| Ok(session.read_status()?))?;
        let level = status.battery.ok_or_else(|| {
            status.obstacle().map_or_else(silence, |reason| Failure::new(reason.description()))
        })?;
        say_facts([("Battery", format!("about {level}%"))])
    }

    fn get_consent<'a>(&self, changes: impl IntoIterator<Item = &'a Change>) -> Outcome {
        let flashed =
            changes.into_iter().filter(|change| change.writes_flash(&self.target.profile));
        let mut deeds: Vec<&str> = flashed.map(|change| change.description.as_str()).collect();
        deeds.dedup();
        if deeds.is_empty() {
            return Ok(());
        }
        log::info!("this will {}", deeds.join(", and "));
        log::info!(
            "it writes to the printer's flash memory, which wears out beyond about ten writes a day"
        );
        if self.yes || prompt::confirm("Go on?", false)? {
            Ok(())
        } else {
            Err(Failure::new("nothing was written").with_hint("--yes answers for a script"))
        }
    }

    fn write(&self, changes: &[Change]) -> Outcome {
        self.get_consent(changes)?;
        self.in_session(|session| changes.iter().try_for_each(|change| change.apply(session)))
    }

    fn apply(&self, changes: &[Change]) -> Outcome {
        self.write(changes)?;
        say("Done.");
        Ok(())
    }

    fn defaults(&self) -> Result<JobOptions, Failure> {
        Ok(JobOptions::with(&self.target.profile, self.target.options.iter().cloned())?)
    }

    /// `None`: the link is not a serial one.
    fn line(&self) -> Option<SerialSettings> {
        let Address::Serial(port) = &self.target.uri.address else { return None };
        Some(port.settings(&self.target.profile))
    }

    fn set(self, wanted: &[(String, String)]) -> Outcome {
        let profile = &self.target.profile;
        let plan = Plan::new(profile, self.line().unwrap_or(profile.serial), wanted)?;
        self.get_consent(plan.changes())?;
        let loses_link = self.line().is_some_and(|line| line != plan.line);
        self.in_session(|session| plan.apply(session, loses_link))?.into_iter().for_each(say);
        if loses_link { self.move_to(plan.line) } else { Ok(()) }
    }

    fn reset(self) -> Outcome {
        let (change, line) =
            (upkeep::factory_reset(&self.target.profile)?, self.target.profile.serial);
        if self.line().is_none_or(|present| present == line) {
            return self.apply(&[change]);
        }
        self.get_consent([&change])?;
        self.in_session(|session| Ok(session.tell(&change.commands)?))?;
        self.move_to(line)
    }

    /// Looks for the printer on the serial settings that it has just been given.
    fn move_to(mut self, line: SerialSettings) -> Outcome {
        if let Address::Serial(port) = &mut self.target.uri.address {
            (port.baud, port.flow, port.parity) =
                (Some(line.baud), Some(line.flow), Some(line.parity));
        }
        say(format_args!("Its URI is now {}; give that to `tillroll add`.", self.target.uri));
        std::thread::sleep(RESTART);
        if !self.with_session(|session| Ok(session.read_status()?))?.answers {
            log::warn!("it does not answer there yet; it may have to be switched off and on");
        }
        Ok(())
    }

    fn logo(&self, task: LogoTask) -> Outcome {
        let profile = &self.target.profile;
        match task {
            LogoTask::Store { files, number } => self.store_logos(&files, number),
            LogoTask::List => {
                let keys = self.in_session(logos::list)?.ok_or_else(|| {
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
                self.check_stored(Some(number))?;
                self.send(&[], |writer, out| {
                    writer.logo(number, out);
                    writer.end_receipt(out);
                })
            }
            LogoTask::Delete { number, .. } => {
                let change = logos::delete(profile, number)?;
                self.check_stored(number).and_then(|()| self.apply(&[change]))
            }
        }
    }

    fn store_logos(&self, files: &[PathBuf], first: LogoNumber) -> Outcome {
        let profile = &self.target.profile;
        let options =
            JobOptions { loaded_roll: self.defaults()?.loaded_roll, ..JobOptions::new(profile) };
        let page = |file: &PathBuf| {
            job::only_page(open_source(file)?, profile, &options)
                .map_err(|failure| failure.about(name_of(file)))
        };
        let pages = files.iter().map(page).collect::<Result<Vec<_>, _>>()?;
        let changes = logos::store(profile, first, &pages)?;
        if !logos::memory(profile)?.together {
            return self.apply(&changes);
        }

        let wanted: Vec<_> = (first.0..).take(files.len()).map(logo_key).collect();
        let names_beyond = |keys: &[[u8; 2]], others: &[[u8; 2]]| {
            let beyond = keys.iter().filter(|key| !others.contains(key));
            let names: Vec<_> = beyond.map(|&key| format!("logo {}", logos::name(key))).collect();
            (!names.is_empty()).then(|| names.join(", "))
        };
        let before = self.in_session(logos::list)?.unwrap_or_default();
        if let Some(lost) = names_beyond(&before, &wanted) {
            log::warn!("this erases {lost}; to keep a logo, give its file too");
        }
        self.write(&changes)?;
        let after = self.in_session(logos::list)?;
        if let Some(missing) = after.and_then(|after| names_beyond(&wanted, &after)) {
            return Err(Failure::new(format!("the printer has not kept {missing}")));
        }
        say("Done.");
        Ok(())
    }

    /// Fails if the printer says that it lacks this logo or, with no number, has none.
    fn check_stored(&self, number: Option<LogoNumber>) -> Outcome {
        match (self.in_session(logos::list)?, number) {
            (Some(keys), Some(LogoNumber(number))) if !keys.contains(&logo_key(number)) => {
                Err(Failure::new(format!("there is no logo {number}")))
            }
            (Some(keys), None) if keys.is_empty() => Err(Failure::new("no logo is stored")),
            _ => Ok(()),
        }
    }
}
