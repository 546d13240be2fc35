//! A job's attributes.

use super::description::Clock;
use super::media;
use super::message::{Attribute, Value, keywords, one};
use crate::doors::server::access::Client;
use crate::doors::server::job::{Job, JobState, options_of};
use crate::doors::server::queue::Queue;
use crate::options::Halftone;

pub fn of(job: &Job, queue: &Queue, client: &Client, clock: Clock) -> Vec<Attribute> {
    let obstacle = (!job.state.is_over()).then(|| queue.condition().obstacle()).flatten();
    let (state, reason) = match job.state {
        JobState::Open => (4, "job-incoming"),
        JobState::Pending if obstacle.is_some() => (3, "printer-stopped"),
        JobState::Pending => (3, "job-queued"),
        JobState::Printing if job.is_cancelling => (5, "processing-to-stop-point"),
        JobState::Printing if obstacle.is_some() => (6, "printer-stopped"),
        JobState::Printing => (5, "job-printing"),
        JobState::Cancelled => (7, "job-canceled-by-user"),
        JobState::Unprintable => (8, "document-unprintable-error"),
        JobState::Aborted => (8, "aborted-by-system"),
        JobState::Completed if job.message.is_empty() => (9, "job-completed-successfully"),
        JobState::Completed => (9, "job-completed-with-warnings"),
    };
    let printer = client.printer_address(&queue.name, client.is_secure);
    // The pages are counted as they print.
    let impressions = if job.state == JobState::Completed {
        Value::count(job.progress.pages)
    } else {
        Value::NONE
    };
    let mut attributes = vec![
        one("job-id", Value::count(job.id)),
        one("job-uri", Value::uri(format!("{printer}/{}", job.id))),
        one("job-uuid", Value::uri(job.uuid.urn().to_string())),
        one("job-printer-uri", Value::uri(printer)),
        one("job-name", Value::name(&job.name)),
        one("job-originating-user-name", Value::name(&job.user)),
        one("job-state", Value::Enum(state)),
        keywords("job-state-reasons", [reason]),
        one("job-state-message", Value::long_text(obstacle.as_ref().unwrap_or(&job.message))),
        one("job-k-octets", Value::count(job.bytes.div_ceil(1024))),
        one("job-impressions", impressions),
        one("job-impressions-completed", Value::count(job.progress.pages)),
        one("job-media-sheets-completed", Value::count(job.progress.pages)),
        one("job-printer-up-time", clock.now()),
    ];
    for (event, time) in [
        ("creation", Some(job.created_at)),
        ("processing", job.started_at),
        ("completed", job.ended_at),
    ] {
        attributes
            .push(one(format!("time-at-{event}"), time.map_or(Value::NONE, |time| clock.at(time))));
        attributes
            .push(one(format!("date-time-at-{event}"), time.map_or(Value::NONE, Value::date)));
    }
    attributes.extend(template(job, queue));
    attributes
}

/// How it prints, which may not be how it was asked to.
fn template(job: &Job, queue: &Queue) -> [Attribute; 6] {
    let profile = queue.profile();
    let options = options_of(&profile, job.settings.clone());
    let colours = if options.halftone == Halftone::Threshold { "bi-level" } else { "monochrome" };
    [
        one("copies", Value::count(options.copies)),
        keywords("media", media::name_for(&profile, &options)),
        keywords("print-color-mode", [colours]),
        one("print-quality", Value::Enum(4)),
        one("printer-resolution", Value::dpi(profile.dpi().0)),
        keywords("sides", ["one-sided"]),
    ]
}
