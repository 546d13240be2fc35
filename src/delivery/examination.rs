//! Asks a printer each of its model's requests alone, and keeps the answers as they came.

use std::time::Duration;

use super::conversation::Conversation;
use super::error::Outcome;
use super::greeting::{end_command, hail, select};
use super::line::Line;
use super::parcel::{REPORT_ALL, answer_due};
use crate::command::reply::Due;
use crate::command::{self, Command};
use crate::link::{Errand, Trace};

const LONGEST_ANSWER: Duration = Duration::from_secs(1);
/// The firmware, the maker and the model. The next item would be the serial number.
const NAMES: [u8; 3] = [65, 66, 67];

pub struct Sample {
    pub request: Command<'static>,
    /// With the time that it took.
    pub answer: Option<(Vec<u8>, Duration)>,
}

pub fn examine(line: &mut Line<'_>) -> Outcome<Vec<Sample>> {
    line.connect(Errand::Work)?;
    let left = hail(line)?;
    let (status, names_itself) = (line.talk.commands().clone(), line.profile.identity.answers);
    let mut samples = Vec::new();
    for request in (1..=4).map(Command::AskNow).filter(|_| status.real_time) {
        samples.push(status_sample(line, request, |talk| talk.tally().status_bytes)?);
    }
    // In a stopped printer the others would wait, and be answered to the next job.
    if !line.talk.is_stopped() || !line.talk.makes_sense() {
        end_command(line, left)?;
        select(line);
        if status.automatic {
            samples.push(status_sample(line, REPORT_ALL, |talk| talk.tally().reports)?);
            line.talk.say(Command::AutomaticStatus(0));
        }
        let requests = (status.in_order.map(command::probe).into_iter())
            .chain(status.paper_sensor.then_some(Command::AskPaperSensor))
            .chain(status.battery.then_some(Command::AskBatteryBlock))
            .chain(NAMES.map(Command::AskIdentity).into_iter().filter(|_| names_itself));
        for request in requests {
            samples.push(in_order_sample(line, request)?);
        }
    }
    line.drain()?;
    let owes_answers = left.owes_answers || samples.iter().any(|sample| sample.answer.is_none());
    line.host.amend(|trace| *trace = Trace { owes_answers, ..left });
    line.hang_up();
    Ok(samples)
}

/// `count` goes up when the answer has come.
fn status_sample(
    line: &mut Line<'_>,
    request: Command<'static>,
    count: impl Fn(&Conversation<'_>) -> u64,
) -> Outcome<Sample> {
    let (before, asked_at) = (count(&line.talk), line.now());
    line.talk.say(request);
    // Alone, the question is no part of a poll.
    line.talk.forget_questions();
    let has_come = line.wait_briefly(LONGEST_ANSWER, |line| count(&line.talk) > before)?;
    let answer = has_come.then(|| (line.talk.last_status().to_vec(), line.now() - asked_at));
    Ok(Sample { request, answer })
}

fn in_order_sample(line: &mut Line<'_>, request: Command<'static>) -> Outcome<Sample> {
    let asked_at = line.now();
    line.talk.ask(request, answer_due(line.profile, &request).unwrap_or(Due::Byte));
    line.wait_briefly(LONGEST_ANSWER, |line| line.talk.answers_due() == 0)?;
    line.talk.forget_pending();
    let answer = line.talk.take_answer().map(|bytes| (bytes, line.now() - asked_at));
    Ok(Sample { request, answer })
}
