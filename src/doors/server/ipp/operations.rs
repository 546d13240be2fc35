//! Checks a request and carries it out.

use std::io::Read;

use super::answer::{Answer, Outcome, Status};
use super::call::Call;
use super::description::{self, Clock};
use super::message::{Attribute, Message, OPERATION_GROUP, PRINTER_GROUP, Value, one, set};
use super::{sighting, ticket};
use crate::doors::server::access::Client;
use crate::doors::server::job::{Job, JobState};
use crate::doors::server::queue::Urgency;
use crate::doors::server::roster::Server;

type Operation = fn(&mut Call<'_>) -> Outcome;

const OPERATIONS: [(u16, Operation); 15] = [
    (0x02, print_job),
    (0x04, validate_job),
    (0x05, create_job),
    (0x06, send_document),
    (0x08, cancel_job),
    (0x09, get_job_attributes),
    (0x0a, get_jobs),
    (0x0b, get_printer_attributes),
    (0x10, pause_printer),
    (0x11, resume_printer),
    (0x12, cancel_jobs),
    (0x38, cancel_jobs),
    (0x39, cancel_my_jobs),
    (0x3b, close_job),
    (0x3c, identify_printer),
];

/// The printer that a URI or a path names.
fn name_in(path: &str) -> Option<&str> {
    let (_, rest) = path.split_once("/ipp/print/").or_else(|| path.split_once("/printers/"))?;
    rest.split(['/', '?']).next().filter(|name| !name.is_empty())
}

pub fn perform(
    server: &Server,
    client: &Client,
    path: &str,
    request: &Message,
    document: &mut dyn Read,
) -> Outcome {
    if !matches!(request.version[0], 1 | 2) {
        return Err(Answer::refusal(
            Status::VersionNotSupported,
            "this printer speaks IPP 1.1 and 2.0",
        ));
    }
    if request.request_id == 0 || request.request_id > i32::MAX as u32 {
        return Err(Answer::bad("the request-id is out of range"));
    }
    let first = request.groups.first().filter(|(group, _)| *group == OPERATION_GROUP);
    let names = first
        .into_iter()
        .flat_map(|(_, attributes)| attributes)
        .map(|attribute| attribute.name.as_str());
    if !names.take(2).eq(["attributes-charset", "attributes-natural-language"]) {
        return Err(Answer::bad(
            "a request starts with attributes-charset and attributes-natural-language",
        ));
    }
    if !request.string("attributes-charset").is_some_and(|name| {
        ["utf-8", "us-ascii"].iter().any(|known| name.eq_ignore_ascii_case(known))
    }) {
        return Err(Answer::refusal(Status::CharsetNotSupported, "attributes have to be in UTF-8"));
    }
    let (_, operation) =
        OPERATIONS.iter().find(|(code, _)| *code == request.code).ok_or_else(|| {
            Answer::refusal(
                Status::OperationNotSupported,
                format!("operation {:#06x} is not supported", request.code),
            )
        })?;

    let target = request
        .string("printer-uri")
        .or(request.string("job-uri"))
        .ok_or_else(|| Answer::bad("the request has no printer-uri"))?;
    let roster = server.roster();
    let queue = match name_in(target).or_else(|| name_in(path)) {
        Some(name) => roster.queue(name, client.address),
        None => roster.queues_for(client.address).next(),
    };
    let queue =
        queue.ok_or_else(|| Answer::refusal(Status::NotFound, "there is no such printer"))?;
    let (settings, clock) = (&roster.settings, Clock { started_at: server.started_at });
    operation(&mut Call { settings, clock, client, queue, request, document })
}

fn print_job(call: &mut Call<'_>) -> Outcome {
    let (draft, ignored) = call.draft()?;
    let document = call.queue.receive(call.packing()?, call.document)?;
    let job = call.queue.submit(Job { state: JobState::Pending, ..draft }, Some(document))?;
    sighting::expect(call.queue, job.id);
    Ok(call.acknowledge(&job).ignoring(ignored))
}

fn validate_job(call: &mut Call<'_>) -> Outcome {
    Ok(Answer::ok(Vec::new()).ignoring(call.draft()?.1))
}

fn create_job(call: &mut Call<'_>) -> Outcome {
    let (draft, ignored) = call.draft()?;
    let job = call.queue.submit(draft, None)?;
    sighting::expect(call.queue, job.id);
    Ok(call.acknowledge(&job).ignoring(ignored))
}

fn send_document(call: &mut Call<'_>) -> Outcome {
    let [Value::Boolean(is_last)] = *call.request.values("last-document") else {
        return Err(Answer::bad("the request has no last-document"));
    };
    let id = call.own_job()?.id;
    let document = call.queue.receive_for(id, call.packing()?, call.document)?;
    let document = Some(document).filter(|document| !document.is_empty());
    let reading = ticket::reading(call.request, call.queue);
    Ok(call.acknowledge(&call.queue.add_to(id, document, reading, is_last)?))
}

fn close_job(call: &mut Call<'_>) -> Outcome {
    let job = call.own_job()?;
    // Some clients close a job that their last document has closed already.
    let is_closed = matches!(job.state, JobState::Pending | JobState::Printing);
    Ok(call.acknowledge(&if is_closed {
        job
    } else {
        call.queue.add_to(job.id, None, Vec::new(), true)?
    }))
}

fn cancel_job(call: &mut Call<'_>) -> Outcome {
    call.queue.cancel(call.own_job()?.id)?;
    Ok(Answer::ok(Vec::new()))
}

fn listed_ids(request: &Message) -> Vec<u32> {
    request.values("job-ids").iter().filter_map(Value::as_number).map(|id| id as u32).collect()
}

/// Cancels the listed jobs, or with no list all, of those that the client may.
fn cancel_several(call: &Call<'_>, may: impl Fn(&Job) -> bool) -> Outcome {
    let listed = listed_ids(call.request);
    let can = |id: &u32| call.queue.job(*id).is_ok_and(|job| !job.state.is_over() && may(&job));
    if !listed.iter().all(can) {
        return Err(call.unsupported(Status::NotPossible, "job-ids"));
    }
    call.queue.cancel_all(|job| may(job) && (listed.is_empty() || listed.contains(&job.id)));
    Ok(Answer::ok(Vec::new()))
}

fn cancel_my_jobs(call: &mut Call<'_>) -> Outcome {
    cancel_several(call, |job| call.is_mine(job))
}

fn cancel_jobs(call: &mut Call<'_>) -> Outcome {
    call.check_may_change()?;
    cancel_several(call, |_| true)
}

fn set_paused(call: &Call<'_>, is_paused: bool) -> Outcome {
    call.check_may_change()?;
    call.queue.set_paused(is_paused)?;
    Ok(Answer::ok(Vec::new()))
}

fn pause_printer(call: &mut Call<'_>) -> Outcome {
    set_paused(call, true)
}

fn resume_printer(call: &mut Call<'_>) -> Outcome {
    set_paused(call, false)
}

fn get_job_attributes(call: &mut Call<'_>) -> Outcome {
    let mut job = call.job()?;
    if job.client == call.client.address {
        sighting::tell(call.queue, &mut job);
    }
    Ok(Answer::ok(vec![call.describe(&job, &["all"])]))
}

fn get_jobs(call: &mut Call<'_>) -> Outcome {
    let listed = listed_ids(call.request);
    let wanted: fn(JobState) -> bool = match call.request.string("which-jobs") {
        None if !listed.is_empty() => |_| true,
        None | Some("not-completed") => |state| !state.is_over(),
        Some("completed") => JobState::is_over,
        Some("all") => |_| true,
        Some(_) => return Err(call.unsupported(Status::AttributesNotSupported, "which-jobs")),
    };
    let only_mine = call.request.is_true("my-jobs");
    let is_poll = only_mine && listed.is_empty() && call.request.string("which-jobs").is_none();
    let tells_state = call.requested(&[]).iter().any(|name| ["all", "job-state"].contains(name));
    let jobs = call.queue.jobs().into_iter().filter(|job| {
        (listed.is_empty() || listed.contains(&job.id))
            && (!only_mine || call.is_mine(job))
            && ((is_poll && sighting::list(call.queue, job, tells_state)) || wanted(job.state))
    });
    let limit = call
        .request
        .number("limit")
        .filter(|limit| *limit > 0)
        .map_or(usize::MAX, |limit| limit as usize);
    Ok(Answer::ok(
        jobs.take(limit).map(|job| call.describe(&job, &["job-id", "job-uri"])).collect(),
    ))
}

fn get_printer_attributes(call: &mut Call<'_>) -> Outcome {
    call.packing()?;
    let requested = call.requested(&["all"]);
    call.queue.freshen(Urgency::DISPLAY);
    let mut condition = call.queue.condition();
    if requested.iter().any(|name| ["all", "printer-description", "printer-state"].contains(name)) {
        condition.is_printing |= sighting::seems_busy(call.queue, call.client.address);
    }
    let operations = OPERATIONS.iter().map(|(code, _)| Value::Enum((*code).into()));
    let printer = [
        vec![set("operations-supported", operations)],
        description::protocol(call.queue, call.settings),
        description::identity(call.queue, call.client),
        description::state(&condition, call.clock),
    ];
    let groups = [
        ("job-template", description::job_template(call.queue)),
        ("printer-description", printer.concat()),
    ];
    let attributes = groups.into_iter().flat_map(|(group, attributes)| {
        let requested = &requested;
        attributes.into_iter().filter(move |Attribute { name, .. }| {
            // It is long, and has to be asked for by name.
            let groups = if name == "media-col-database" { &[][..] } else { &["all", group] };
            requested.iter().any(|wanted| wanted == name || groups.contains(wanted))
        })
    });
    Ok(Answer::ok(vec![(PRINTER_GROUP, attributes.collect())]))
}

fn identify_printer(call: &mut Call<'_>) -> Outcome {
    call.queue.identify(call.user(), call.request.string("message"));
    let actions = call
        .request
        .values("identify-actions")
        .iter()
        .filter(|action| action.as_str() != Some("display"));
    Ok(Answer::ok(Vec::new())
        .ignoring(actions.take(1).map(|action| one("identify-actions", action.clone())).collect()))
}
