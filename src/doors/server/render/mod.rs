//! Renders a stranger's document in a child process, with limits on time, memory and paper.
//!
//! This is the server's side. It sends the `child` an order, and gathers its product and warnings.

mod child;

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::os::fd::AsFd;
use std::os::fd::OwnedFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use child::Order;
pub use child::{Product, as_child};
use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;

use super::job::{Job, Settings};
use super::queue::Queue;
use crate::config::Limits;
use crate::options::{Orientation, taken_by};
use crate::process::failure::Failure;

/// The hidden command that the child runs.
pub const COMMAND: &str = "render-for-server";
const GLANCE_MS: u8 = 100;
/// Of what the child says, this much of the start and this much of the end are kept.
const KEPT_SPEECH: usize = 8 << 10;
const MOST_WARNINGS: usize = 8;
const LONGEST_LINE: usize = 500;

pub struct Rendering {
    /// Empty for a blank document.
    pub bytes: Vec<u8>,
    pub warnings: Vec<String>,
}

pub enum RenderError {
    /// It will never print.
    Document(String),
    /// It may print another time.
    Interrupted(Failure),
}

/// Whether the printer is mounted so, and the client has not turned its page for that.
fn is_upside_down(queue: &Queue, job: &Job) -> bool {
    let turns =
        |all: &Settings| all.iter().filter(|(name, _)| name == "orientation-requested").count();
    queue.default_options().orientation == Orientation::ReversePortrait
        && turns(&job.settings) <= turns(&queue.defaults())
}

pub fn in_child(
    queue: &Queue,
    job: &Job,
    product: Product,
    is_cancelled: &dyn Fn() -> bool,
) -> Result<Rendering, RenderError> {
    let (profile, config, limits) = (queue.profile(), queue.config(), queue.limits());
    let order = Order {
        product,
        model: profile.id.clone(),
        settings: taken_by(&profile, job.settings.iter().cloned()),
        usual_scaling: queue.default_options().scaling.to_string(),
        is_upside_down: is_upside_down(queue, job),
        slow_link: config.uri.is_slow(&profile),
        allow_raw: config.allow_raw,
        allow_drawer: config.allow_drawer,
        is_from_till: job.is_from_till,
        is_reprint: job.is_reprint,
        limits,
    };
    let interrupted = |error: io::Error| {
        RenderError::Interrupted(Failure::new(format!("cannot render: {error}")))
    };
    let document =
        File::open(queue.spool.document(job.id)).map_err(|error| match error.kind() {
            ErrorKind::NotFound => RenderError::Document("its document is gone".to_owned()),
            _ => interrupted(error),
        })?;
    // This path still leads to the running program after an upgrade has replaced its file.
    let mut command = Command::new("/proc/self/exe");
    command
        .arg0("tillroll")
        .arg(COMMAND)
        .arg(serde_json::to_string(&order).map_err(|error| interrupted(error.into()))?);
    let mut child = command
        .stdin(document)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .process_group(0)
        .spawn()
        .map_err(interrupted)?;

    let mut said = Vec::new();
    let output = collect(&mut child, &mut said, &limits, is_cancelled);
    if output.is_err() {
        let _ = killpg(Pid::from_raw(child.id() as i32), Signal::SIGKILL);
    }
    let status = child.wait().map_err(interrupted)?;
    let said = String::from_utf8_lossy(&said);
    let too_slow = || format!("rendering takes more than {} s", limits.render_seconds);
    let problem = match (output, status.signal().and_then(|signal| Signal::try_from(signal).ok())) {
        (Ok(bytes), _) if status.success() => {
            for remark in remarks_in(&said).take(MOST_WARNINGS) {
                log::info!("{}: job {}: {}", queue.name, job.id, shortened(remark));
            }
            return Ok(Rendering { bytes, warnings: warnings_in(&said) });
        }
        (Err(error), _) if error.kind() == ErrorKind::TimedOut => too_slow(),
        (Err(error), _) if error.kind() == ErrorKind::FileTooLarge => {
            format!("the job has more than {} MB of commands", limits.unpacked_mb)
        }
        (Err(error), _) => return Err(interrupted(error)),
        (_, Some(Signal::SIGTERM | Signal::SIGINT)) => {
            return Err(interrupted(ErrorKind::Interrupted.into()));
        }
        (_, Some(Signal::SIGXCPU)) => too_slow(),
        (_, Some(_)) => {
            format!("rendering failed, or needs more than {} MB of memory", limits.render_mb)
        }
        (_, None) => shortened(remarks_in(&said).last().unwrap_or("rendering failed")),
    };
    // The child reads the profile afresh, and a mistake in that is no fault of the document's.
    crate::model::load(&queue.profile().id).map_err(RenderError::Interrupted)?;
    Err(RenderError::Document(problem))
}

fn shortened(line: &str) -> String {
    line[..line.floor_char_boundary(LONGEST_LINE)].replace(char::is_control, " ")
}

/// Each once, in the order that they were given.
fn warnings_in(said: &str) -> Vec<String> {
    let mut seen = std::collections::BTreeSet::new();
    let warnings = said.lines().filter_map(|line| line.strip_prefix("tillroll: warning: "));
    warnings.filter(|warning| seen.insert(*warning)).take(MOST_WARNINGS).map(shortened).collect()
}

/// The other lines. A failure is the last.
fn remarks_in(said: &str) -> impl Iterator<Item = &str> {
    let lines = said.lines().filter_map(|line| line.strip_prefix("tillroll: "));
    lines.filter(|line| !line.starts_with("warning: "))
}

/// Gives standard output. Standard error is read meanwhile, so that neither pipe fills.
fn collect(
    child: &mut Child,
    said: &mut Vec<u8>,
    limits: &Limits,
    is_cancelled: &dyn Fn() -> bool,
) -> io::Result<Vec<u8>> {
    let end = Instant::now() + Duration::from_secs(limits.render_seconds.into());
    let pipes = [child.stdout.take().map(OwnedFd::from), child.stderr.take().map(OwnedFd::from)];
    let mut pipes = pipes.map(|pipe| pipe.map(File::from));
    let (mut output, mut block) = (Vec::new(), vec![0; 32 << 10]);
    while pipes.iter().any(Option::is_some) {
        let ends = [
            (is_cancelled(), ErrorKind::Interrupted),
            (Instant::now() >= end, ErrorKind::TimedOut),
            (output.len() >> 20 >= limits.unpacked_mb as usize, ErrorKind::FileTooLarge),
        ];
        if let Some((_, why)) = ends.into_iter().find(|(is_due, _)| *is_due) {
            return Err(why.into());
        }
        let mut polled: Vec<_> = pipes
            .iter()
            .flatten()
            .map(|pipe| PollFd::new(pipe.as_fd(), PollFlags::POLLIN))
            .collect();
        // A signal only ends the glance early.
        let _ = poll(&mut polled, GLANCE_MS);
        let ready: Vec<bool> = polled.iter().map(|pipe| pipe.any() == Some(true)).collect();
        let open =
            pipes.iter_mut().zip([&mut output, &mut *said]).filter(|(pipe, _)| pipe.is_some());
        for ((pipe, bytes), _) in open.zip(ready).filter(|(_, is_ready)| *is_ready) {
            match pipe.as_mut().map_or(Ok(0), |pipe| pipe.read(&mut block))? {
                0 => *pipe = None,
                count => bytes.extend_from_slice(&block[..count]),
            }
        }
        if said.len() > 2 * KEPT_SPEECH {
            said.drain(KEPT_SPEECH..said.len() - KEPT_SPEECH);
        }
    }
    Ok(output)
}
