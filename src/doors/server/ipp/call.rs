//! One request to one printer: who asks, about which job, and for which attributes.

use std::io::Read;

use super::answer::{Answer, Outcome, Status};
use super::description::{Clock, FORMATS, RAW_FORMATS};
use super::message::{Attribute, JOB_GROUP, Message, Value};
use super::{job_attributes, ticket};
use crate::config::ServerConfig;
use crate::doors::server::access::Client;
use crate::doors::server::job::{Job, tidy};
use crate::doors::server::queue::Queue;
use crate::doors::server::upload::Packing;

const RECEIPT_ATTRIBUTES: [&str; 5] =
    ["job-id", "job-uri", "job-state", "job-state-reasons", "job-state-message"];

pub struct Call<'a> {
    pub settings: &'a ServerConfig,
    pub clock: Clock,
    pub client: &'a Client,
    pub queue: &'a Queue,
    pub request: &'a Message,
    pub document: &'a mut dyn Read,
}

impl Call<'_> {
    pub fn user(&self) -> &str {
        self.request
            .string("requesting-user-name")
            .filter(|name| !name.is_empty())
            .unwrap_or("anonymous")
    }

    pub fn job(&self) -> Outcome<Job> {
        let from_uri = || self.request.string("job-uri")?.rsplit('/').next()?.parse().ok();
        let id = self
            .request
            .number("job-id")
            .or_else(from_uri)
            .ok_or_else(|| Answer::bad("the request names no job"))?;
        Ok(self.queue.job(id as u32)?)
    }

    /// A name is only a claim, so the job must also have come from the same address.
    pub fn is_mine(&self, job: &Job) -> bool {
        job.client == self.client.address && job.user == tidy(self.user())
    }

    pub fn own_job(&self) -> Outcome<Job> {
        let job = self.job()?;
        if self.is_mine(&job) || self.client.may_change {
            return Ok(job);
        }
        Err(Answer::refusal(Status::NotAuthorized, "the job is someone else's"))
    }

    /// As on the web page, the password is never asked for in the clear.
    pub fn check_may_change(&self) -> Outcome<()> {
        let can_ask = self.client.is_secure && self.settings.password_hash.is_some();
        let status = if can_ask { Status::NotAuthenticated } else { Status::NotAuthorized };
        let why = "this can be done only on the server itself, or over ipps with the password";
        if self.client.may_change { Ok(()) } else { Err(Answer::refusal(status, why)) }
    }

    pub fn unsupported(&self, status: Status, name: &str) -> Answer {
        let attribute =
            Attribute { name: name.to_owned(), values: self.request.values(name).to_vec() };
        Answer::refusal(status, format!("this {name} is not supported")).ignoring(vec![attribute])
    }

    pub fn packing(&self) -> Outcome<Packing> {
        let format =
            self.request.string("document-format").and_then(|format| format.split(';').next());
        let raw = RAW_FORMATS.iter().filter(|_| self.queue.config().allow_raw);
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
    pub fn draft(&self) -> Outcome<(Job, Vec<Attribute>)> {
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

    pub fn describe(&self, job: &Job, usual: &[&str]) -> (u8, Vec<Attribute>) {
        let mut attributes = job_attributes::of(job, self.queue, self.client, self.clock);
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

    pub fn requested<'a>(&'a self, usual: &[&'a str]) -> Vec<&'a str> {
        let named: Vec<&str> =
            self.request.values("requested-attributes").iter().filter_map(Value::as_str).collect();
        if named.is_empty() { usual.to_vec() } else { named }
    }

    pub fn acknowledge(&self, job: &Job) -> Answer {
        Answer::ok(vec![self.describe(job, &RECEIPT_ATTRIBUTES)])
    }
}
