//! The child's side: the document is on standard input, and the product goes to standard output.

use std::io::{self, Write};
use std::path::Path;

use log::LevelFilter;
use nix::sys::prctl;
use nix::sys::resource::{Resource, setrlimit};
use nix::sys::signal::Signal;
use serde::{Deserialize, Serialize};

use crate::command::{commands, real_time};
use crate::config::Limits;
use crate::doors::server::job::Settings;
use crate::doors::server::queue::QueueError;
use crate::doors::server::thrift;
use crate::emulator;
use crate::graphics::units::Mm;
use crate::model::{self, Profile};
use crate::options::{Commands, Drawer, JobOptions, Orientation};
use crate::process::failure::{Cannot, Failure};
use crate::render::document::{Content, Source};
use crate::render::{job, till};

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
pub enum Product {
    Commands,
    /// A PNG of the paper.
    Preview,
}

#[derive(Deserialize, Serialize)]
pub struct Order {
    pub product: Product,
    pub model: String,
    pub settings: Settings,
    /// The printer's own default.
    pub usual_scaling: String,
    pub is_upside_down: bool,
    pub slow_link: bool,
    pub allow_raw: bool,
    pub allow_drawer: bool,
    pub is_from_till: bool,
    pub is_reprint: bool,
    pub limits: Limits,
}

pub fn as_child(order: &str) -> Result<(), Failure> {
    thrift::give_way();
    let order: Order = serde_json::from_str(order).cannot("read the order")?;
    confine(&order.limits).cannot("set the limits")?;

    let profile = model::load(&order.model)?;
    let mut options = JobOptions::with(&profile, order.settings.iter().cloned())?;
    (options.slow_link, options.paper_limit) =
        (order.slow_link, Some(Mm(order.limits.paper_mm as f32)));
    if !order.allow_drawer || order.is_reprint {
        options.drawer = Drawer::None;
    }
    let mut content = job::open(Source::open(Path::new("/proc/self/fd/0"))?, &profile, &options)?;
    match &mut content {
        Content::Commands(stream) => vet(stream, &order, &profile, &options)?,
        // The client has turned and scaled a raster already, and says so with every job.
        Content::Document(document) if document.raster_copies().is_some() => {
            options.orientation = if order.is_upside_down {
                Orientation::ReversePortrait
            } else {
                Orientation::Portrait
            };
            options.set(&profile, "print-scaling", &order.usual_scaling)?;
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

fn confine(limits: &Limits) -> nix::Result<()> {
    let (memory, seconds) = (u64::from(limits.render_mb) << 20, u64::from(limits.render_seconds));
    setrlimit(Resource::RLIMIT_AS, memory, memory)?;
    setrlimit(Resource::RLIMIT_CPU, seconds, seconds + 1)?;
    setrlimit(Resource::RLIMIT_CORE, 0, 0)?;
    prctl::set_no_new_privs()?;
    prctl::set_pdeathsig(Signal::SIGKILL)
}

fn without_warnings<T>(work: impl FnOnce() -> T) -> T {
    let level = log::max_level();
    log::set_max_level(LevelFilter::Off);
    let result = work();
    log::set_max_level(level);
    result
}

/// Holds printer commands to what the printer allows. A till cannot be told of a refusal, so its
/// receipt prints without the rest.
fn vet(
    stream: &mut Vec<u8>,
    order: &Order,
    profile: &Profile,
    options: &JobOptions,
) -> Result<(), Failure> {
    let dialect = till::dialect(profile, options);
    let allowed = till::Allowed {
        drawer: order.allow_drawer,
        flash: order.allow_raw,
        any_data: options.commands == Commands::Redraw,
    };
    if !order.is_from_till && !order.allow_raw {
        return Err(Failure::new(QueueError::Raw));
    } else if order.is_reprint {
        let allowed = till::Allowed { drawer: false, ..allowed };
        *stream = without_warnings(|| till::restrict(dialect, stream, allowed));
    } else if order.is_from_till {
        *stream = till::restrict(dialect, stream, allowed);
    } else if !order.allow_drawer
        && (real_time::opens_drawer(stream)
            || commands(dialect, stream).any(|framed| framed.command.opens_drawer()))
    {
        return Err(Failure::new("this printer does not open its drawer for the network"));
    }
    match options.commands {
        // What the virtual printer cannot draw, the real one may well print.
        Commands::Pass => options
            .check_paper(without_warnings(|| emulator::print(profile, options, stream))?.length()),
        // It is measured as it is drawn.
        Commands::Redraw => Ok(()),
    }
}
