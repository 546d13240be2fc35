//! The doors for tills that do not speak IPP: a `raw` port for each printer, and `epos`.
//!
//! Both queue printer commands, which are held to the printer's permissions when they are rendered.

mod answers;
pub mod epos;
pub mod raw;

use std::net::IpAddr;
use std::sync::Arc;

use super::job::Job;
use super::queue::{Queue, Urgency};
use crate::config::Limits;

fn new_job(queue: &Queue, door: &str, client: IpAddr) -> Job {
    let mut job = Job::new("From a till", door, client, queue.defaults());
    job.settings.push(("raw".to_owned(), "true".to_owned()));
    Job { is_from_till: true, ..job }
}

fn most_megabytes(limits: &Limits) -> u32 {
    limits.till_job_mb.min(limits.document_mb)
}

/// Runs what waits for the disk or the printer.
async fn blocking<T: Send + 'static>(
    queue: &Arc<Queue>,
    work: impl FnOnce(&Queue) -> T + Send + 'static,
) -> std::io::Result<T> {
    let queue = Arc::clone(queue);
    Ok(tokio::task::spawn_blocking(move || work(&queue)).await?)
}

async fn freshen(queue: &Arc<Queue>, urgency: Urgency) {
    let _ = blocking(queue, move |queue| queue.freshen(urgency)).await;
}
