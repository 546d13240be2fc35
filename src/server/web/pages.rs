//! The pages that only show things. The templates escape every value.

use std::sync::Arc;

use askama::Template;
use axum::Extension;
use axum::extract::State;
use axum::http::header;
use axum::response::{IntoResponse, Redirect};
use base64::Engine;

use super::{Answer, Problem, Visit, blocking, page};
use crate::emulator::Tray;
use crate::job::BLANK_NOTICE;
use crate::link::Address;
use crate::options::{Entry, JobOptions, Media, TABLE};
use crate::server::Server;
use crate::server::access::Client;
use crate::server::job::{Job, JobState, now};
use crate::server::queue::Queue;
use crate::server::render::{self, Product, RenderError};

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
    unfinished: usize,
}

impl Summary {
    fn of(queue: &Queue) -> Self {
        let (condition, profile, defaults) =
            (queue.condition(), queue.profile(), queue.default_options());
        let (mood, state) = match condition.obstacle() {
            Some(obstacle) => ("stopped", format!("Stopped: {obstacle}")),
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
            if queue.config.uri.address == Address::Virtual { "Virtual " } else { "" };
        Self {
            name: queue.name.clone(),
            model: format!("{virtual_prefix}{}", profile.title()),
            location: queue.config.location.clone(),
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
    let queues: Vec<Arc<Queue>> = server.queues_for(&client).cloned().collect();
    if let [only] = &queues[..] {
        return Ok(Redirect::to(&format!("/printers/{}", only.name)).into_response());
    }
    let summaries = queues.into_iter().map(|queue| {
        blocking(move || {
            queue.freshen();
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
    jobs: Vec<Job>,
    /// Only a virtual printer has them.
    receipts: Option<Vec<u32>>,
}

impl PrinterPage {
    fn state_of(job: &Job) -> &'static str {
        match job.state {
            JobState::Open => "Not sent yet",
            JobState::Pending => "Waiting",
            JobState::Printing if job.is_cancelling => "Cancelling",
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

pub async fn printer(Visit { queue, client, .. }: Visit) -> Answer {
    blocking(move || {
        queue.freshen();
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
        let receipts = (queue.config.uri.address == Address::Virtual).then(receipts);
        page(&PrinterPage {
            printer,
            address: client.printer_address(&queue.name, client.is_secure),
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

#[derive(Template)]
#[template(path = "preview.html")]
struct Preview {
    printer: String,
    job: Job,
    /// The PNG in Base64, or why there is none.
    paper: Result<String, String>,
}

pub async fn preview(visit: Visit) -> Answer {
    let job = visit.own_job()?;
    if job.state != JobState::Open || job.bytes == 0 {
        return Ok(Redirect::to(&visit.home()).into_response());
    }
    let _turn = visit.server.previews.acquire().await;
    let queue = Arc::clone(&visit.queue);
    blocking(move || {
        let paper = match render::in_child(&queue, &job, Product::Preview, &|| false) {
            Ok(png) if png.is_empty() => Err(BLANK_NOTICE.to_owned()),
            Ok(png) => Ok(base64::engine::general_purpose::STANDARD.encode(png)),
            Err(RenderError::Document(message)) => Err(message),
            Err(RenderError::Interrupted(failure)) => Err(failure.message),
        };
        page(&Preview { printer: queue.name.clone(), job, paper })
    })
    .await
}

#[derive(Template)]
#[template(path = "settings.html")]
struct SettingsPage {
    printer: String,
    menus: Vec<Menu>,
    /// For a model that takes labels.
    label_size: Option<String>,
}

struct Menu {
    entry: &'static Entry,
    chosen: String,
    choices: Vec<(String, String)>,
}

pub async fn settings(visit: Visit) -> Answer {
    visit.check_may_change()?;
    let (profile, defaults) = (visit.queue.profile(), visit.queue.default_options());
    let menu = |entry: &'static Entry| {
        let chosen = entry.value(&defaults);
        let mut choices: Vec<_> = entry
            .choices(&profile)
            .into_iter()
            .map(|(word, label)| (word.to_owned(), label.to_owned()))
            .collect();
        // The configuration may have set a value between the choices.
        choices.extend(
            choices
                .iter()
                .all(|(word, _)| *word != chosen)
                .then(|| (chosen.clone(), chosen.clone())),
        );
        Menu { entry, chosen, choices }
    };
    let as_labels = JobOptions { media_type: crate::options::MediaType::Gap, ..defaults.clone() };
    let label_size = Media::loaded(&profile, &as_labels)
        .first()
        .filter(|_| profile.labels.is_some())
        .map(|media| media.size.name());
    page(&SettingsPage {
        printer: visit.queue.name.clone(),
        menus: TABLE.iter().filter(|entry| visit.queue.offers(entry)).map(menu).collect(),
        label_size,
    })
}
