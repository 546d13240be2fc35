//! Presumes, for a printer that does not confirm, when each parcel will have been printed.

use std::collections::VecDeque;
use std::time::Duration;

use super::window::Window;
use crate::delivery::error::Outcome;
use crate::delivery::line::{Line, SLOWEST_HEAD};
use crate::delivery::parcel::Parcel;

/// A serial line is kept this far ahead, so that a cancel is prompt.
const WIRE_LEAD: Duration = Duration::from_millis(500);
/// In millimetres a second: what a sound head keeps up with, where falling behind loses nothing.
const USUAL_HEAD: f32 = 40.0;
/// What a printer takes in while its head stands still, as in page mode.
const BYTES_PER_SECOND: u32 = 8000;

struct Presumed {
    bytes: usize,
    takes: Duration,
    printed_at: Duration,
}

#[derive(Default)]
pub struct Pace(VecDeque<Presumed>);

/// It has begun to confirm, which is better than any presumption.
pub fn has_spoken_up(line: &Line<'_>) -> bool {
    line.talk.confirms() && !line.is_deaf
}

impl Pace {
    /// The head's presumed speed. `None`: flow control is enough.
    pub fn speed(line: &Line<'_>) -> Option<f32> {
        if !line.character().has_flow_control {
            return Some(SLOWEST_HEAD);
        }
        // A full buffer would keep out the command that it waits for.
        (line.talk.answers() && line.talk.commands().waits_after_refill()).then_some(USUAL_HEAD)
    }

    pub fn presume(&mut self, line: &Line<'_>, parcel: &Parcel) {
        let Some(speed) = Self::speed(line) else { return };
        let bytes = parcel.bytes.len();
        let intake = Duration::from_secs(bytes as u64) / BYTES_PER_SECOND;
        let takes = line.head_time(parcel.rows, speed).max(intake);
        let arrived = line.now() + line.wire_backlog() + line.wire_time(bytes);
        self.0.retain(|presumed| presumed.printed_at > line.now());
        self.0.push_back(Presumed { bytes, takes, printed_at: arrived.max(self.end()) + takes });
    }

    /// The printer was stopped, so it may have printed none of the last parcels.
    pub fn start_again(&mut self, now: Duration) {
        self.0.iter_mut().fold(now, |start, presumed| {
            presumed.printed_at = start + presumed.takes;
            presumed.printed_at
        });
    }

    fn end(&self) -> Duration {
        self.0.back().map_or(Duration::ZERO, |last| last.printed_at)
    }

    pub fn make_room(&self, line: &mut Line<'_>, parcel: &Parcel) -> Outcome {
        let room = Window::of(line).bytes.saturating_sub(parcel.bytes.len());
        line.wait(|line| {
            let unprinted = self.0.iter().filter(|presumed| presumed.printed_at > line.now());
            let is_early = unprinted.map(|presumed| presumed.bytes).sum::<usize>() > room
                || line.wire_backlog() > WIRE_LEAD;
            if is_early {
                line.note_progress();
            }
            Ok(has_spoken_up(line) || (!is_early && line.talk.outgoing.is_empty()))
        })
    }

    /// Waits until all must have been printed.
    pub fn run_out(&self, line: &mut Line<'_>) -> Outcome {
        let end = self.end();
        let is_over = |line: &Line<'_>| has_spoken_up(line) || line.now() >= end;
        line.wait_briefly(end.saturating_sub(line.now()), is_over).map(drop)
    }
}
