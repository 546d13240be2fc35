//! Lets a client that only polls see each of its jobs start and end.
//!
//! Android ignores the number that its job is given. Once a second it asks for the printer's state,
//! then for its own unfinished jobs until it finds one, and then for that job's state. It has to see
//! the printer busy before it knows the number, or the job printing afterwards; else it waits 45 s
//! and reports success. A receipt is often over between two polls. So, for a few seconds and to its
//! sender alone, a job whose end has not been told keeps the printer busy and stays in that list.

use std::net::IpAddr;

use crate::doors::server::job::{Job, JobState, Sighting, now};
use crate::doors::server::queue::Queue;

/// Some polls long, for a phone on a poor network.
const LINGER_SECONDS: i64 = 5;

fn lingers(job: &Job, sighting: &Sighting) -> bool {
    let is_recent = |end| (0..=LINGER_SECONDS).contains(&(now() - end));
    !sighting.is_informed && job.ended_at.is_some_and(is_recent)
}

/// Starts to follow a new job.
pub fn expect(queue: &Queue, id: u32) {
    queue.state().sightings.insert(id, Sighting::default());
}

/// For an answer with the printer's state: whether `client` is to see it busy.
pub fn seems_busy(queue: &Queue, client: IpAddr) -> bool {
    let mut state = queue.state();
    let (is_printing, mut is_busy) = (state.due_job().is_some(), false);
    for (job, sighting) in state.sighted().filter(|(job, _)| job.client == client) {
        // Older versions ask for nothing else, and take the printer's rest for the job's end.
        let holds = lingers(job, sighting) && (sighting.saw_listed || !sighting.saw_start);
        let is_under_way = is_printing && !job.state.is_over();
        sighting.saw_start |= !sighting.saw_listed && (holds || is_under_way);
        is_busy |= holds;
    }
    is_busy
}

/// For a list of its sender's unfinished jobs: whether `job` is in it although it is over.
pub fn list(queue: &Queue, job: &Job, tells_state: bool) -> bool {
    let mut state = queue.state();
    let Some(sighting) = state.sightings.get_mut(&job.id) else { return false };
    let lingers = lingers(job, sighting);
    sighting.saw_listed |= lingers || !job.state.is_over();
    sighting.is_informed |= lingers && tells_state;
    lingers
}

/// For an answer to the sender about `job` alone. One who found its number in the list, and has
/// not seen it start, is shown that first.
pub fn tell(queue: &Queue, job: &mut Job) {
    let mut state = queue.state();
    let Some(sighting) = state.sightings.get_mut(&job.id) else { return };
    let missed_start = sighting.saw_listed && !sighting.saw_start && lingers(job, sighting);
    if missed_start && job.state == JobState::Completed {
        (job.state, job.ended_at) = (JobState::Printing, None);
    }
    sighting.saw_start |= job.state == JobState::Printing;
    sighting.is_informed |= job.state.is_over() || !sighting.saw_listed;
}
