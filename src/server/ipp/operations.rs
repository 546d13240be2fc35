//! Checks a request and carries it out.

use std::io::Read;

use super::description::{self, FORMATS, RAW_FORMATS};
use super::message::{Attribute, JOB_GROUP, Message, OPERATION_GROUP, PRINTER_GROUP, Value, one};
use super::{Answer, Status, job_attributes, ticket};
use crate::server::Server;
use crate::server::access::Client;
use crate::server::job::{Job, JobState};
use crate::server::queue::Queue;
use crate::server::upload::Packing;

type Outcome<T = Answer> = Result<T, Answer>;
type Operation = fn(&mut Call<'_>) -> Outcome;

const OPERATIONS: [(u16, Operation); 11] = [
    (0x02, print_job),
    (0x04, validate_job),
    (0x05, create_job),
    (0x06, send_document),
    (0x08, cancel_job),
    (0x09, get_job_attributes),
    (0x0a, get_jobs),
    (0x0b, get_printer_attributes),
    (0x39, cancel_my_jobs),
    (0x3b, close_job),
    (0x3c, identify_printer),
];
const RECEIPT_ATTRIBUTES: [&str; 5] =
    ["job-id", "job-uri", "job-state", "job-state-reasons", "job-state-message"];

struct Call<'a> {
    client: &'a Client,
    queue: &'a Queue,
    request: &'a Message,
    document: &'a mut dyn Read,
}

pub fn supported() -> impl Iterator<Item = Value> {
    OPERATIONS.iter().map(|(code, _)| Value::Enum((*code).into()))
}

fn bad(message: &str) -> Answer {
    Answer::refusal(Status::BadRequest, message)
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
        return Err(bad("the request-id is out of range"));
    }
    let first = request.groups.first().filter(|(group, _)| *group == OPERATION_GROUP);
    let names = first
        .into_iter()
        .flat_map(|(_, attributes)| attributes)
        .map(|attribute| attribute.name.as_str());
    if !names.take(2).eq(["attributes-charset", "attributes-natural-language"]) {
        return Err(bad(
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
        .ok_or_else(|| bad("the request has no printer-uri"))?;
    let name_in = |path: &str| {
        Some(path.split_once("/ipp/print/")?.1.split(['/', '?']).next()?.to_owned())
            .filter(|name| !name.is_empty())
    };
    let name = name_in(target).or_else(|| name_in(path));
    let queue = server
        .queue(name.as_deref(), client)
        .ok_or_else(|| Answer::refusal(Status::NotFound, "there is no such printer"))?;
    operation(&mut Call { client, queue, request, document })
}

impl Call<'_> {
    fn user(&self) -> &str {
        self.request
            .string("requesting-user-name")
            .filter(|name| !name.is_empty())
            .unwrap_or("anonymous")
    }

    fn job(&self) -> Outcome<Job> {
        let from_uri = || self.request.string("job-uri")?.rsplit('/').next()?.parse().ok();
        let id = self
            .request
            .number("job-id")
            .or_else(from_uri)
            .ok_or_else(|| bad("the request names no job"))?;
        Ok(self.queue.job(id as u32)?)
    }

    /// A name is only a claim, so the job must also have come from the same address.
    fn is_mine(&self, job: &Job) -> bool {
        job.client == self.client.address && job.user == crate::server::job::tidy(self.user())
    }

    fn own_job(&self) -> Outcome<Job> {
        let job = self.job()?;
        if self.is_mine(&job) || self.client.may_change {
            return Ok(job);
        }
        Err(Answer::refusal(Status::NotAuthorized, "the job is someone else's"))
    }

    fn unsupported(&self, status: Status, name: &str) -> Answer {
        let attribute =
            Attribute { name: name.to_owned(), values: self.request.values(name).to_vec() };
        Answer::refusal(status, format!("this {name} is not supported")).ignoring(vec![attribute])
    }

    fn packing(&self) -> Outcome<Packing> {
        let format =
            self.request.string("document-format").and_then(|format| format.split(';').next());
        let raw = RAW_FORMATS.iter().filter(|_| self.queue.config.allow_raw);
        if format.is_some_and(|format| {
            !FORMATS.iter().chain(raw).any(|known| format.trim().eq_ignore_ascii_case(known))
        }) {
            return Err(self.unsupported(Status::FormatNotSupported, "document-format"));
        }
        match self.request.string("compression") {
            None | Some("none") => Ok(Packing::None),
            Some("gzip") => Ok(Packing::Gzip),
            Some("deflate") => Ok(Packing::Deflate),
            Some(_) => Err(self.unsupported(Status::CompressionNotSupported, "compression")),
        }
    }

    /// The job that the request describes, and the attributes that will be ignored.
    fn draft(&self) -> Outcome<(Job, Vec<Attribute>)> {
        self.packing()?;
        let (settings, ignored) = ticket::read(self.request, self.queue);
        if !ignored.is_empty() && self.request.is_true("ipp-attribute-fidelity") {
            return Err(Answer::refusal(
                Status::AttributesNotSupported,
                "the job cannot be printed as asked",
            )
            .ignoring(ignored));
        }
        self.queue.check_room()?;
        let name = self
            .request
            .string("job-name")
            .or(self.request.string("document-name"))
            .unwrap_or("Untitled");
        Ok((Job::new(name, self.user(), self.client.address, settings), ignored))
    }

    fn describe(&self, job: &Job, usual: &[&str]) -> (u8, Vec<Attribute>) {
        let mut attributes = job_attributes::of(job, self.queue, self.client);
        let requested = self.requested(usual);
        attributes.retain(|attribute| {
            let group = if ticket::is_template(&attribute.name) {
                "job-template"
            } else {
                "job-description"
            };
            requested.iter().any(|wanted| ["all", group, &attribute.name].contains(wanted))
        });
        (JOB_GROUP, attributes)
    }

    fn requested<'a>(&'a self, usual: &[&'a str]) -> Vec<&'a str> {
        let named: Vec<&str> =
            self.request.values("requested-attributes").iter().filter_map(Value::as_str).collect();
        if named.is_empty() { usual.to_vec() } else { named }
    }

    fn acknowledge(&self, job: &Job) -> Answer {
        Answer::ok(vec![self.describe(job, &RECEIPT_ATTRIBUTES)])
    }
}

fn print_job(call: &mut Call<'_>) -> Outcome {
    let (draft, ignored) = call.draft()?;
    let document = call.queue.receive(call.packing()?, call.document)?;
    let job = call.queue.submit(Job { state: JobState::Pending, ..draft }, Some(document))?;
    Ok(call.acknowledge(&job).ignoring(ignored))
}

fn validate_job(call: &mut Call<'_>) -> Outcome {
    Ok(Answer::ok(Vec::new()).ignoring(call.draft()?.1))
}

fn create_job(call: &mut Call<'_>) -> Outcome {
    let (draft, ignored) = call.draft()?;
    Ok(call.acknowledge(&call.queue.submit(draft, None)?).ignoring(ignored))
}

fn send_document(call: &mut Call<'_>) -> Outcome {
    let [Value::Boolean(is_last)] = *call.request.values("last-document") else {
        return Err(bad("the request has no last-document"));
    };
    let id = call.own_job()?.id;
    let document = call.queue.receive_for(id, call.packing()?, call.document)?;
    let document = Some(document).filter(|document| !document.is_empty());
    let charset = ticket::charset(call.request, call.queue);
    Ok(call.acknowledge(&call.queue.add_to(id, document, charset, is_last)?))
}

fn close_job(call: &mut Call<'_>) -> Outcome {
    let job = call.own_job()?;
    // Some clients close a job that their last document has closed already.
    let is_closed = matches!(job.state, JobState::Pending | JobState::Printing);
    Ok(call.acknowledge(&if is_closed {
        job
    } else {
        call.queue.add_to(job.id, None, None, true)?
    }))
}

fn cancel_job(call: &mut Call<'_>) -> Outcome {
    call.queue.cancel(call.own_job()?.id)?;
    Ok(Answer::ok(Vec::new()))
}

fn listed_ids(request: &Message) -> Vec<u32> {
    request.values("job-ids").iter().filter_map(Value::as_number).map(|id| id as u32).collect()
}

fn cancel_my_jobs(call: &mut Call<'_>) -> Outcome {
    let listed = listed_ids(call.request);
    let mine: Vec<u32> = call
        .queue
        .jobs()
        .iter()
        .filter(|job| !job.state.is_over() && call.is_mine(job))
        .map(|job| job.id)
        .collect();
    if !listed.iter().all(|id| mine.contains(id)) {
        return Err(call.unsupported(Status::NotPossible, "job-ids"));
    }
    // The last first, so that none starts while the others are cancelled. One may just have ended.
    mine.into_iter()
        .rev()
        .filter(|id| listed.is_empty() || listed.contains(id))
        .for_each(|id| drop(call.queue.cancel(id)));
    Ok(Answer::ok(Vec::new()))
}

fn get_job_attributes(call: &mut Call<'_>) -> Outcome {
    Ok(Answer::ok(vec![call.describe(&call.job()?, &["all"])]))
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
    let jobs = call.queue.jobs().into_iter().filter(|job| {
        wanted(job.state)
            && (listed.is_empty() || listed.contains(&job.id))
            && (!call.request.is_true("my-jobs") || call.is_mine(job))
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
    call.queue.freshen();
    let groups = [
        ("job-template", description::job_template(call.queue)),
        ("printer-description", description::printer(call.queue, call.client)),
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
