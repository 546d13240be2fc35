//! The pages that only show things. The templates escape every value.

use std::sync::Arc;

use askama::Template;
use axum::Extension;
use axum::extract::State;
use axum::http::header;
use axum::response::{IntoResponse, Redirect};

use super::visit::{Answer, Problem, Visit, blocking, page};
use crate::doors::server::access::Client;
use crate::doors::server::job::{Job, JobState, now};
use crate::doors::server::queue::{Queue, Urgency};
use crate::doors::server::roster::Server;
use crate::emulator::Tray;
use crate::link::Address;
use crate::options::Media;

const RECEIPTS_SHOWN: usize = 6;
const FINISHED_JOBS_SHOWN: usize = 10;

/// A printer at a glance.
struct Summary {
    name: String,
    model: String,
    location: String,
    /// Also a class in the style sheet.
    mood: &'static str,
    state: String,
    warnings: Vec<&'static str>,
    call: Option<String>,
    paper: String,
    battery: Option<u8>,
    is_drawer_open: Option<bool>,
    is_paused: bool,
    is_held_up: bool,
    unfinished: usize,
}

impl Summary {
    fn of(queue: &Queue) -> Self {
        let (condition, profile, defaults) =
            (queue.condition(), queue.profile(), queue.default_options());
        let (mood, state) = match condition.obstacle() {
            _ if condition.is_paused && !condition.is_printing => ("stopped", "Paused".to_owned()),
            Some(obstacle) => ("stopped", format!("Stopped: {obstacle}")),
            None if condition.is_paused => ("busy", "Pausing after this job".to_owned()),
            None if condition.is_printing => ("busy", "Printing".to_owned()),
            None if condition.status.answers => ("ready", "Ready".to_owned()),
            None => ("busy", "Idle; it does not report its state".to_owned()),
        };
        let label = Media::loaded(&profile, &defaults)
            .first()
            .filter(|_| defaults.on_labels())
            .map(|media| media.size);
        let roll = || format!("{} mm roll", defaults.loaded_roll.width_mm);
        let virtual_prefix =
            if queue.config().uri.address == Address::Virtual { "Virtual " } else { "" };
        Self {
            name: queue.name.clone(),
            model: format!("{virtual_prefix}{}", profile.title()),
            location: queue.config().location.clone(),
            mood,
            state,
            warnings: condition
                .status
                .reasons
                .iter()
                .filter(|reason| !reason.stops_printing())
                .map(|reason| reason.description())
                .collect(),
            paper: label
                .map_or_else(roll, |size| format!("{} x {} mm labels", size.width, size.length)),
            battery: condition.status.battery,
            is_drawer_open: condition.status.drawer_open,
            is_paused: condition.is_paused,
            is_held_up: condition.obstacle().is_some(),
            unfinished: condition.unfinished,
            call: condition.call,
        }
    }
}

#[derive(Template)]
#[template(path = "index.html")]
struct Index {
    printers: Vec<Summary>,
}

pub async fn index(
    State(server): State<Arc<Server>>,
    Extension(client): Extension<Client>,
) -> Answer {
    let queues: Vec<Arc<Queue>> = server.roster().queues_for(client.address).cloned().collect();
    if let [only] = &queues[..] {
        return Ok(Redirect::to(&format!("/printers/{}", only.name)).into_response());
    }
    let summaries = queues.into_iter().map(|queue| {
        blocking(move || {
            queue.freshen(Urgency::DISPLAY);
            Ok(Summary::of(&queue))
        })
    });
    page(&Index { printers: futures_util::future::try_join_all(summaries).await? })
}

#[derive(Template)]
#[template(path = "printer.html")]
struct PrinterPage {
    printer: Summary,
    address: String,
    /// What to type into a till, for each door that is open.
    for_tills: Vec<String>,
    jobs: Vec<Job>,
    /// Only a virtual printer has them.
    receipts: Option<Vec<u32>>,
}

impl PrinterPage {
    fn state_of(&self, job: &Job) -> &'static str {
        match job.state {
            JobState::Open => "Not sent yet",
            JobState::Pending => "Waiting",
            JobState::Printing if job.is_cancelling => "Cancelling",
            JobState::Printing if self.printer.is_held_up => "Waiting",
            JobState::Printing => "Printing",
            JobState::Completed if job.message.is_empty() => "Printed",
            JobState::Completed => "Done",
            JobState::Cancelled => "Cancelled",
            JobState::Unprintable | JobState::Aborted => "Failed",
        }
    }

    fn age_of(job: &Job) -> String {
        match (now() - job.created_at) / 60 {
            ..1 => "just now".to_owned(),
            minutes @ ..120 => format!("{minutes} min ago"),
            minutes @ ..2880 => format!("{} hours ago", minutes / 60),
            minutes => format!("{} days ago", minutes / 1440),
        }
    }
}

fn for_tills(queue: &Queue, client: &Client) -> Vec<String> {
    let (config, open_port) = (queue.config(), queue.state().raw_port);
    let raw = config.raw_port.map(|wanted| match open_port {
        Some(port) => format!("Raw port: {}", client.at_port(port)),
        None => format!("Raw port {wanted} could not be opened; the log says why"),
    });
    let epos = || format!("ePOS-Print: {}, device {}", client.authority, queue.name);
    raw.into_iter().chain(config.epos.then(epos)).collect()
}

pub async fn printer(Visit { queue, client, .. }: Visit) -> Answer {
    blocking(move || {
        queue.freshen(Urgency::DISPLAY);
        let printer = Summary::of(&queue);
        let jobs =
            queue.jobs().into_iter().take(printer.unfinished + FINISHED_JOBS_SHOWN).collect();
        let receipts = || {
            Tray::new(&queue.spool.paper())
                .numbers()
                .into_iter()
                .rev()
                .take(RECEIPTS_SHOWN)
                .collect()
        };
        let receipts = (queue.config().uri.address == Address::Virtual).then(receipts);
        page(&PrinterPage {
            printer,
            address: client.printer_address(&queue.name, client.is_secure),
            for_tills: for_tills(&queue, &client),
            jobs,
            receipts,
        })
    })
    .await
}

pub async fn receipt(visit: Visit) -> Answer {
    let png = tokio::fs::read(Tray::new(&visit.queue.spool.paper()).path(visit.number))
        .await
        .map_err(|_| Problem::not_found())?;
    Ok(([(header::CONTENT_TYPE, "image/png")], png).into_response())
}
