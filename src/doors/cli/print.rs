//! `print`, `render` and `preview`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};

use super::files::{OutputFile, name_of, open_source};
use super::target::{Interrupt, Target, TargetArguments, job_options, seconds};
use super::{Outcome, say};
use crate::delivery::{self, DevicePort, Event, Observer, Progress, Session};
use crate::emulator::{self, Tray};
use crate::link::Address;
use crate::model::{self, Profile};
use crate::options::{JobOptions, STANDARD_HELP, TABLE};
use crate::process::failure::{Cannot, Failure};
use crate::render::document::Source;
use crate::render::job::{self, BLANK_NOTICE, Rendered};
use crate::render::test_receipt;

/// In bytes: more than the images of the longest paper take.
const LARGEST_PREVIEW: usize = 256 << 20;

#[derive(Args)]
#[command(after_help = options_help())]
pub struct Job {
    /// A PDF, a picture, text, a raster or ESC/POS; - reads standard input
    file: PathBuf,
    /// A job option; the list is below
    #[arg(short = 'o', long = "option", value_name = "KEY=VALUE", value_parser = setting)]
    options: Vec<(String, String)>,
}

#[derive(Args)]
pub struct Print {
    #[command(flatten)]
    job: Job,
    #[command(flatten)]
    target: TargetArguments,
    /// How long to wait for a printer that is away, busy or out of paper; 0 does not wait
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    wait: Duration,
}

#[derive(Args)]
pub struct Render {
    #[command(flatten)]
    job: Job,
    /// The printer's model; `tillroll models` lists them
    #[arg(long, value_name = "ID")]
    model: String,
    /// Where the bytes go; - is standard output
    #[arg(long, value_name = "FILE")]
    output: PathBuf,
}

#[derive(Args)]
pub struct Preview {
    #[command(flatten)]
    job: Job,
    /// The printer's model; `tillroll models` lists them
    #[arg(long, value_name = "ID")]
    model: String,
    /// Where the PNG goes; - is standard output
    #[arg(long, value_name = "FILE")]
    output: PathBuf,
    /// Draw cuts and the ends of labels as broken lines
    #[arg(long)]
    marks: bool,
}

/// A name alone is a switch, as with `lp`.
pub fn setting(text: &str) -> Result<(String, String), std::convert::Infallible> {
    let (name, value) = text.split_once('=').unwrap_or((text, "true"));
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

fn options_help() -> String {
    let own = TABLE.iter().map(|entry| (entry.name, entry.values(), entry.help));
    let standard =
        STANDARD_HELP.iter().map(|[name, values, help]| (*name, (*values).to_owned(), *help));
    let entries = own
        .chain(standard)
        .map(|(name, values, help)| format!("  {name}: {values}\n      {help}\n"));
    format!(
        "Job options (`tillroll models ID` shows a model's, with their defaults):\n{}",
        entries.collect::<String>()
    )
}

impl Job {
    fn options(&self, profile: &Profile) -> Result<JobOptions, Failure> {
        job_options(profile, self.options.iter().cloned())
    }
}

fn render(
    source: Source,
    name: &str,
    profile: &Profile,
    options: &JobOptions,
    output: &mut crate::render::encode::Output<'_>,
) -> Outcome {
    let rendered = job::open(source, profile, options)
        .and_then(|content| job::render(content, profile, options, output));
    if rendered.map_err(|failure| failure.about(name))? == Rendered::Blank {
        log::info!("{name}: {BLANK_NOTICE}");
    }
    Ok(())
}

fn paper(
    source: Source,
    name: &str,
    profile: &Profile,
    options: &JobOptions,
) -> Result<emulator::Paper, Failure> {
    // A job that is too long to draw is refused before its copies fill the memory.
    let options = &JobOptions { paper_limit: Some(emulator::LONGEST_PAPER), ..options.clone() };
    let mut stream = Vec::new();
    render(source, name, profile, options, &mut |bytes, _| {
        if stream.len() + bytes.len() > LARGEST_PREVIEW {
            let most = LARGEST_PREVIEW >> 20;
            return Err(Failure::new(format!(
                "the job is too large to draw: the limit is {most} MB"
            )));
        }
        stream.write_all(bytes).cannot("keep the job")
    })?;
    emulator::print(profile, options, &stream)
}

impl Render {
    pub fn run(self) -> Outcome {
        let profile = model::load(&self.model)?;
        let (options, source) = (self.job.options(&profile)?, open_source(&self.job.file)?);
        let mut output = OutputFile::create(&self.output)?;
        render(source, &name_of(&self.job.file), &profile, &options, &mut |bytes, _| {
            output.write(bytes)
        })?;
        output.finish()
    }
}

impl Preview {
    pub fn run(self) -> Outcome {
        let profile = model::load(&self.model)?;
        let (options, source) = (self.job.options(&profile)?, open_source(&self.job.file)?);
        let paper = paper(source, &name_of(&self.job.file), &profile, &options)?;
        let mut output = OutputFile::create(&self.output)?;
        paper
            .picture(self.marks)
            .write_png(paper.dpi(), &mut output.writer)
            .cannot(format_args!("write {}", self.output.display()))?;
        output.finish()
    }
}

impl Print {
    pub fn run(self) -> Outcome {
        let source = open_source(&self.job.file)?;
        let mut target = self.target.resolve(self.wait)?;
        target.options.extend(self.job.options);
        print(source, &name_of(&self.job.file), &target, self.wait)
    }
}

pub fn test_receipt(target: &Target, patience: Duration) -> Outcome {
    let roll = job_options(&target.profile, target.options.iter().cloned())?.loaded_roll;
    print(
        Source::from_bytes(test_receipt::png(&target.profile, roll)?),
        "the test receipt",
        target,
        patience,
    )
}

fn print(source: Source, name: &str, target: &Target, patience: Duration) -> Outcome {
    let Target { uri, profile, .. } = target;
    let options = JobOptions {
        slow_link: uri.is_slow(profile),
        ..job_options(profile, target.options.iter().cloned())?
    };
    if uri.address == Address::Virtual {
        let paper = paper(source, name, profile, &options)?;
        if !paper.is_unused() {
            let path = Tray::new(Path::new(".")).put(&paper, true)?;
            say(format_args!(
                "Printed {:.0} mm on a virtual {}: {}",
                paper.length().0,
                profile.title(),
                path.display()
            ));
        }
        return Ok(());
    }

    let bar = if options.slow_link { ProgressBar::new(0) } else { ProgressBar::hidden() };
    bar.set_style(
        ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta}")
            .cannot("draw a progress bar")?,
    );
    let mut watcher = Watcher { interrupt: Interrupt::new()?, bar: bar.clone() };
    let (reader, mut writer) = io::pipe().cannot("make a pipe")?;
    let progress = std::thread::scope(|scope| {
        // Later pages are prepared while earlier ones print.
        let (bar, options) = (&bar, &options);
        let renderer = scope.spawn(move || {
            render(source, name, profile, options, &mut |bytes, _| {
                bar.inc_length(bytes.len() as u64);
                writer.write_all(bytes).cannot("pass the job on")
            })
        });
        let mut renderer = Some(renderer);
        let failure = std::iter::from_fn(|| match renderer.take()?.join() {
            Ok(rendered) => rendered.err().map(Err),
            Err(_) => Some(Err(Failure::new("the document could not be rendered"))),
        });
        let sheets = delivery::sheets(profile, reader).chain(failure);
        Session::new(profile, &mut DevicePort::new(uri, profile), &mut watcher, Some(patience))
            .deliver(sheets, Progress::default())
    });
    bar.finish_and_clear();
    let progress = progress?;
    if progress.pages > 0 {
        let verb = if progress.unconfirmed == 0 { "Printed" } else { "Sent" };
        say(format_args!(
            "{verb} {} page{} ({})",
            progress.pages,
            if progress.pages == 1 { "" } else { "s" },
            target.name
        ));
    }
    Ok(())
}

struct Watcher {
    interrupt: Interrupt,
    bar: ProgressBar,
}

impl Observer for Watcher {
    fn is_cancelled(&self) -> bool {
        self.interrupt.is_cancelled()
    }

    fn notice(&mut self, event: Event<'_>) {
        if let Event::Bytes(done) = event {
            self.bar.set_position(done);
        }
    }
}
