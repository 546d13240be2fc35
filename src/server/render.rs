//! Renders a stranger's document in a child process, with limits on time, memory and paper.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::prctl;
use nix::sys::resource::{Resource, setrlimit};
use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use serde::{Deserialize, Serialize};

use super::job::{Job, Settings, tidy};
use super::queue::Queue;
use crate::command::{commands, real_time};
use crate::config::Limits;
use crate::document::{Content, Source};
use crate::failure::{Cannot, Failure};
use crate::model::{self, Profile};
use crate::options::{Drawer, JobOptions, Orientation, taken_by};
use crate::units::Mm;
use crate::{emulator, job};

/// The hidden command that the child runs.
pub const COMMAND: &str = "render-for-server";
const GLANCE_MS: u8 = 100;
const LONGEST_MESSAGE: u64 = 4096;

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
pub enum Product {
    Commands,
    /// A PNG of the paper.
    Preview,
}

#[derive(Deserialize, Serialize)]
struct Order {
    product: Product,
    model: String,
    settings: Settings,
    slow_link: bool,
    allow_raw: bool,
    allow_drawer: bool,
    limits: Limits,
}

pub enum RenderError {
    /// It will never print.
    Document(String),
    /// It may print another time.
    Interrupted(Failure),
}

/// Gives nothing for a blank document.
pub fn in_child(
    queue: &Queue,
    job: &Job,
    product: Product,
    is_cancelled: &dyn Fn() -> bool,
) -> Result<Vec<u8>, RenderError> {
    let (profile, config, limits) = (queue.profile(), &queue.config, queue.limits);
    let order = Order {
        product,
        model: profile.id.clone(),
        settings: taken_by(&profile, job.settings.iter().cloned()),
        slow_link: config.uri.is_slow(&profile),
        allow_raw: config.allow_raw,
        allow_drawer: config.allow_drawer,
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

    let output = collect(&mut child, &limits, is_cancelled);
    if output.is_err() {
        let _ = killpg(Pid::from_raw(child.id() as i32), Signal::SIGKILL);
    }
    let status = child.wait().map_err(interrupted)?;
    let mut said = Vec::new();
    child
        .stderr
        .into_iter()
        .for_each(|stderr| drop(stderr.take(LONGEST_MESSAGE).read_to_end(&mut said)));
    let too_slow = || format!("rendering takes more than {} s", limits.render_seconds);
    let problem = match (output, status.signal().and_then(|signal| Signal::try_from(signal).ok())) {
        (Ok(output), _) if status.success() => return Ok(output),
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
        (_, None) => {
            let said = String::from_utf8_lossy(&said);
            tidy(
                said.lines()
                    .rev()
                    .find_map(|line| line.strip_prefix("tillroll: "))
                    .unwrap_or("rendering failed"),
            )
        }
    };
    Err(RenderError::Document(problem))
}

fn collect(
    child: &mut Child,
    limits: &Limits,
    is_cancelled: &dyn Fn() -> bool,
) -> io::Result<Vec<u8>> {
    let end = Instant::now() + Duration::from_secs(limits.render_seconds.into());
    let mut pipe = child.stdout.take().ok_or(ErrorKind::BrokenPipe)?;
    let (mut output, mut block) = (Vec::new(), vec![0; 32 << 10]);
    loop {
        let ends = [
            (is_cancelled(), ErrorKind::Interrupted),
            (Instant::now() >= end, ErrorKind::TimedOut),
            (output.len() >> 20 >= limits.unpacked_mb as usize, ErrorKind::FileTooLarge),
        ];
        if let Some((_, why)) = ends.into_iter().find(|(is_due, _)| *is_due) {
            return Err(why.into());
        }
        if poll(&mut [PollFd::new(pipe.as_fd(), PollFlags::POLLIN)], GLANCE_MS)
            .is_ok_and(|ready| ready > 0)
        {
            match pipe.read(&mut block)? {
                0 => return Ok(output),
                count => output.extend_from_slice(&block[..count]),
            }
        }
    }
}

/// The child's side: the document is on standard input, and the product goes to standard output.
pub fn as_child(order: &str) -> Result<(), Failure> {
    super::thrift::give_way();
    let order: Order = serde_json::from_str(order).cannot("read the order")?;
    // Its parent reads standard error only at the end, so nothing may fill that pipe.
    log::set_max_level(log::LevelFilter::Off);
    let (memory, seconds) =
        (u64::from(order.limits.render_mb) << 20, u64::from(order.limits.render_seconds));
    setrlimit(Resource::RLIMIT_AS, memory, memory)
        .and_then(|()| setrlimit(Resource::RLIMIT_CPU, seconds, seconds + 1))
        .and_then(|()| setrlimit(Resource::RLIMIT_CORE, 0, 0))
        .and_then(|()| prctl::set_no_new_privs())
        .and_then(|()| prctl::set_pdeathsig(Signal::SIGKILL))
        .cannot("set the limits")?;

    let profile = model::load(&order.model)?;
    let mut options = JobOptions::with(&profile, order.settings.iter().cloned())?;
    (options.slow_link, options.paper_limit) =
        (order.slow_link, Some(Mm(order.limits.paper_mm as f32)));
    if !order.allow_drawer {
        options.drawer = Drawer::None;
    }
    let content = job::open(Source::open(Path::new("/proc/self/fd/0"))?, &profile, &options)?;
    match &content {
        Content::Commands(stream) => check_commands(stream, &order, &profile, &options)?,
        // The client has turned a raster already.
        Content::Document(document) if document.raster_copies().is_some() => {
            options.orientation = Orientation::Portrait
        }
        Content::Document(_) => {}
    }

    let stream = job::render_to_bytes(content, &profile, &options)?;
    let mut out = io::stdout().lock();
    let written = match order.product {
        Product::Preview if !stream.is_empty() => emulator::print(&profile, &options, &stream)?
            .picture(true)
            .write_png(profile.dpi(), &mut out),
        _ => out.write_all(&stream),
    };
    written.and_then(|()| out.flush()).cannot("pass the job on")
}

fn check_commands(
    stream: &[u8],
    order: &Order,
    profile: &Profile,
    options: &JobOptions,
) -> Result<(), Failure> {
    if !order.allow_raw {
        return Err(Failure::new(super::queue::QueueError::Raw));
    }
    if !order.allow_drawer
        && (real_time::opens_drawer(stream)
            || commands(profile.dialect, stream).any(|framed| framed.command.opens_drawer()))
    {
        return Err(Failure::new("this printer does not open its drawer for the network"));
    }
    options.check_paper(emulator::print(profile, options, stream)?.length())
}
