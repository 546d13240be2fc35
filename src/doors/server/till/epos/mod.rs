//! Epson's ePOS-Print, for tills that run in a browser.
//!
//! `xml` reads a request's elements, and `commands` turns them into an Epson's commands, which are
//! queued to be redrawn. The till offers to send a failed job again, so one that is answered with a
//! failure has not begun and never will.

mod codes;
mod commands;
mod image;
mod xml;

use std::io::{ErrorKind, Read};
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Extension;
use axum::body::Body;
use axum::extract::{Query, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use commands::Receipt;
use tokio::time::sleep;
use xml::{Parameters, SchemaError};

use super::{answers, blocking, freshen, most_megabytes, new_job};
use crate::command::reply::Reason;
use crate::config::Limits;
use crate::doors::server::access::Client;
use crate::doors::server::job::{Job, JobState};
use crate::doors::server::queue::{Queue, QueueError, Urgency};
use crate::doors::server::roster::{Roster, Server};
use crate::doors::server::upload::BodyReader;
use crate::doors::server::watch::Condition;

const USUAL_DEVICE: &str = "local_printer";
/// Odoo gives up after 15 s.
const USUAL_PATIENCE: Duration = Duration::from_secs(10);
const LEAST_PATIENCE: Duration = Duration::from_secs(1);
const MOST_PATIENCE: Duration = Duration::from_secs(300);
/// A link that is down gets this long to come up: a Bluetooth printer may only be waking.
const RECONNECT: Duration = Duration::from_secs(3);
const USER: &str = "ePOS-Print";

/// The bits of a status that are not the printer's own.
const NO_RESPONSE: u32 = 0x01;
const PRINTED: u32 = 0x02;
/// Those of the automatic status that ePOS-Print passes on.
const PRINTERS_BITS: u32 = 0x000a_6c2c;

/// Epson's name for a failure.
type Code = &'static str;

enum Success {
    Done,
    /// What is in the printer cannot be called back, and comes out when the printer goes on.
    Begun,
}

pub async fn handle(
    State(server): State<Arc<Server>>,
    Extension(client): Extension<Client>,
    Query(given): Query<Parameters>,
    body: Body,
) -> Response {
    let roster = server.roster();
    if !roster.queues_for(client.address).any(|queue| queue.config().epos) {
        return (StatusCode::NOT_FOUND, "No printer here takes ePOS-Print.\n").into_response();
    }
    let limits = roster.settings.limits;
    let body = BodyReader::new(body, &limits);
    // It goes on to its end even if the till leaves.
    let answering = tokio::spawn(async move {
        let read = tokio::task::spawn_blocking(move || read(body, &limits, client.address));
        let (parameters, receipt) = match read.await.unwrap_or(Err("PrintSystemError")) {
            Ok(request) => request,
            Err(code) => return answer(Err(code), None),
        };
        let device = given.devid.or(parameters.devid);
        let Some(queue) = find(&roster, device.as_deref().unwrap_or(USUAL_DEVICE), client.address)
        else {
            return answer(Err("DeviceNotFound"), None);
        };
        let asked = given.timeout.or(parameters.timeout).and_then(|time| time.parse().ok());
        let patience = asked.map_or(USUAL_PATIENCE, Duration::from_millis);
        let patience = patience.clamp(LEAST_PATIENCE, MOST_PATIENCE);
        let outcome = match receipt {
            Some(receipt) => print(&server, queue, receipt, client.address, patience).await,
            None => probe(queue).await,
        };
        answer(outcome, Some(queue.condition()))
    });
    answering.await.unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response())
}

/// A request with no receipt only asks for the status.
fn read(
    body: BodyReader,
    limits: &Limits,
    client: IpAddr,
) -> Result<(Parameters, Option<Receipt>), Code> {
    let refuse = |code, why: String| {
        log::warn!("an ePOS-Print request from {client} is refused: {why}");
        code
    };
    let (most, mut bytes) = (most_megabytes(limits), Vec::new());
    body.at_most(u64::from(most) << 20).read_to_end(&mut bytes).map_err(|error| {
        match error.kind() {
            ErrorKind::FileTooLarge => {
                refuse("RequestEntityTooLarge", format!("it has more than {most} MB"))
            }
            _ => refuse("SchemaError", format!("it was cut off: {error}")),
        }
    })?;
    let understood = xml::read(&bytes).and_then(|(parameters, elements)| {
        Ok((parameters, (!elements.is_empty()).then(|| Receipt::of(&elements)).transpose()?))
    });
    understood.map_err(|SchemaError(why)| refuse("SchemaError", why))
}

/// `local_printer` is the default printer, or else the only one that takes ePOS-Print.
fn find<'a>(roster: &'a Roster, device: &str, client: IpAddr) -> Option<&'a Arc<Queue>> {
    let named = |name: &str| roster.queue(name, client).filter(|queue| queue.config().epos);
    let only = || {
        let mut all = roster.queues.iter().filter(|queue| queue.config().epos);
        named(&all.next().filter(|_| all.next().is_none())?.name)
    };
    let usual = || roster.default.as_deref().and_then(named).or_else(only);
    named(device).or_else(|| (device == USUAL_DEVICE).then(usual)?)
}

async fn probe(queue: &Arc<Queue>) -> Result<Success, Code> {
    freshen(queue, Urgency::TILL).await;
    obstacle_code(&queue.condition()).map_or(Ok(Success::Done), Err)
}

async fn print(
    server: &Server,
    queue: &Arc<Queue>,
    Receipt { commands, warnings, .. }: Receipt,
    client: IpAddr,
    patience: Duration,
) -> Result<Success, Code> {
    let (mut is_stopping, time_is_up) = (server.is_stopping.subscribe(), sleep(patience));
    let mut job = Job { is_awaited: true, ..new_job(queue, USER, client) };
    job.settings.push(("Commands".to_owned(), "Redraw".to_owned()));
    job.message = Vec::from_iter(warnings).join("; ");
    let submitted = blocking(queue, move |queue| queue.submit_whole(job, &commands[..])).await;
    let id = match submitted.map_err(QueueError::Disk).flatten() {
        Ok(job) => job.id,
        Err(error) => {
            log::warn!("{}: an ePOS-Print job from {client} is refused: {error}", queue.name);
            return Err("EX_SPOOLER");
        }
    };

    // Once it has begun, there is nothing better to do than to wait for its end.
    let is_decided = |counts_offline: bool| {
        let state = queue.state();
        let Some(job) = state.job(id).filter(|job| !job.state.is_over()) else { return Some(()) };
        let is_offline = state.condition().status.obstacle() == Some(Reason::Offline);
        (!job.has_begun() && state.is_held_up() && (counts_offline || !is_offline)).then_some(())
    };
    let stays_offline = async {
        sleep(RECONNECT).await;
        queue.until(|| is_decided(true)).await
    };
    tokio::select! {
        () = queue.until(|| is_decided(false)) => {}
        () = stays_offline => {}
        () = time_is_up => {}
        _ = is_stopping.wait_for(|is_stopping| *is_stopping) => {}
    }

    let condition = queue.condition();
    let why = condition.obstacle().unwrap_or_else(|| "its turn did not come in time".to_owned());
    let why = format!("{why}, so the till was told that it failed");
    let settled = blocking(queue, move |queue| queue.stop_awaiting(id, &why)).await;
    match settled.ok().flatten() {
        Some(JobState::Completed) => Ok(Success::Done),
        Some(JobState::Printing) => Ok(Success::Begun),
        Some(JobState::Aborted) => Err(obstacle_code(&condition).unwrap_or("EX_TIMEOUT")),
        _ => Err("PrintSystemError"),
    }
}

fn obstacle_code(condition: &Condition) -> Option<Code> {
    let reasons = &condition.status.reasons;
    // An open cover may also hide the paper from its sensor.
    let cover = reasons.get(&Reason::CoverOpen).copied();
    Some(match cover.or(condition.status.obstacle()) {
        Some(Reason::CoverOpen) => "EPTR_COVER_OPEN",
        Some(Reason::MediaEmpty) => "EPTR_REC_EMPTY",
        Some(Reason::MediaJam) => "EPTR_MECHANICAL",
        Some(Reason::CutterJam) => "EPTR_CUTTER",
        Some(Reason::TooHot) => "EPTR_AUTOMATICAL",
        Some(Reason::Offline) => "EX_BADPORT",
        Some(_) => "EPTR_UNRECOVERABLE",
        None => condition.obstacle().map(|_| "EX_SPOOLER")?,
    })
}

fn answer(outcome: Result<Success, Code>, condition: Option<Condition>) -> Response {
    let printers = condition.map_or(0, |condition| {
        let is_silent = condition.status.obstacle() == Some(Reason::Offline);
        let bits = u32::from_le_bytes(answers::automatic(&condition)) & PRINTERS_BITS;
        bits | if is_silent { NO_RESPONSE } else { 0 }
    });
    let status = printers | if matches!(outcome, Ok(Success::Done)) { PRINTED } else { 0 };
    let (success, code) = (outcome.is_ok(), outcome.err().unwrap_or_default());
    let envelope = format!(
        "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n\
         <s:Envelope xmlns:s=\"http://schemas.xmlsoap.org/soap/envelope/\"><s:Body>\
         <response success=\"{success}\" code=\"{code}\" status=\"{status}\" battery=\"0\" \
         xmlns=\"http://www.epson-pos.com/schemas/2011/03/epos-print\"/>\
         </s:Body></s:Envelope>\n"
    );
    ([(header::CONTENT_TYPE, "text/xml; charset=utf-8")], envelope).into_response()
}
