//! Jobs on a simulated printer.

mod awkward;
mod recovery;
mod schedules;
mod simulation;
mod streams;

use std::cell::RefMut;
use std::time::Duration;

use self::simulation::{Fault, Simulation, World, serial};
use super::*;
use crate::command::real_time;
use crate::command::reply::{Reason, Reasons};
use crate::emulator::Quirk;
use crate::graphics::bitmap::Bitmap;
use crate::link::Character;
use crate::model::samples::{FROM_MANUALS, profile};
use crate::model::{Profile, StatusMode};
use crate::testing::encoded;

const SECOND: Duration = Duration::from_secs(1);

/// Keeps what a session reports, and cancels it at a chosen byte.
struct Witness {
    port: Simulation,
    cancel_at: usize,
    withdraws: bool,
    /// As a door would have stored it.
    progress: Progress,
    statuses: Vec<Status>,
    answers: Vec<u8>,
    /// The paper at each moment that one more page was called printed.
    papers: Vec<Bitmap>,
}

impl Observer for Witness {
    fn is_cancelled(&self) -> bool {
        self.port.world.borrow().executed >= self.cancel_at
    }

    fn may_begin(&mut self) -> bool {
        !self.withdraws
    }

    fn notice(&mut self, event: Event<'_>) {
        match event {
            Event::Status(status) => self.statuses.push(status.clone()),
            Event::Answer(bytes) => self.answers.extend(bytes),
            Event::Progress(progress) => {
                self.progress = progress;
                let confirmed = (progress.pages - progress.unconfirmed) as usize;
                let paper = || self.port.world.borrow().device.printer.paper().picture(false);
                self.papers.resize_with(confirmed.max(self.papers.len()), paper);
            }
            Event::Bytes(_) => {}
        }
    }
}

struct Bench {
    profile: Profile,
    port: Simulation,
    witness: Witness,
    patience: Option<Duration>,
}

impl Bench {
    fn new(model: &str, character: Character, speed: f32) -> Self {
        Self::of(profile(model), character, speed)
    }

    fn of(profile: Profile, character: Character, speed: f32) -> Self {
        let port = Simulation::new(&profile, character, speed);
        let witness = Witness {
            port: port.clone(),
            cancel_at: usize::MAX,
            withdraws: false,
            progress: Progress::default(),
            statuses: vec![],
            answers: vec![],
            papers: vec![],
        };
        Self { profile, port, witness, patience: None }
    }

    fn world(&self) -> RefMut<'_, World> {
        self.port.world.borrow_mut()
    }

    fn session<T>(&mut self, work: impl FnOnce(&mut Session<'_>) -> T) -> T {
        work(&mut Session::new(&self.profile, &mut self.port, &mut self.witness, self.patience))
    }

    fn fault(&self, at: usize, fault: Fault) {
        self.world().faults.push_back((at, fault));
    }

    /// Pages of noise, so that each can be told from any other and from any part of itself.
    fn pages(&self, seed: u64, heights: &[usize]) -> Vec<Bitmap> {
        let mut random = fastrand::Rng::with_seed(seed);
        let page = |&height: &usize| {
            let mut page = Bitmap::new(self.profile.dots().0, height);
            for y in (0..height).filter(|y| y % 50 < 40 || y + 1 == height) {
                page.row_mut(y)[2..40].fill_with(|| random.u8(..));
                real_time::break_up(page.row_mut(y));
            }
            page
        };
        heights.iter().map(page).collect()
    }

    fn resume(&mut self, stream: &[u8], resume: Progress) -> Result<Progress, DeliveryError> {
        let outcome =
            self.session(|session| session.deliver(sheets(session.profile(), stream), resume));
        self.world().pass(SECOND / 10);
        outcome
    }

    fn deliver(&mut self, stream: &[u8]) -> Result<Progress, DeliveryError> {
        self.resume(stream, Progress::default())
    }

    fn print(
        &mut self,
        settings: &[(&str, &str)],
        pages: &[Bitmap],
    ) -> Result<Progress, DeliveryError> {
        self.deliver(&encoded(&self.profile, settings, pages))
    }

    fn paper(&self) -> Bitmap {
        self.world().device.printer.paper().picture(false)
    }

    fn assert_no_garbage(&self) {
        let world = self.world();
        assert_eq!((world.device.printer.text_bytes(), world.overrun), (0, 0));
    }

    #[track_caller]
    fn assert_each_once(&self, pages: &[Bitmap]) {
        let times: Vec<usize> = pages.iter().map(|page| times_whole(&self.paper(), page)).collect();
        assert_eq!(times, vec![1; pages.len()], "{}", self.profile.id);
    }

    fn saw(&self, reason: Reason) -> bool {
        self.witness.statuses.iter().any(|status| status.reasons.contains(&reason))
    }
}

fn times_whole(paper: &Bitmap, page: &Bitmap) -> usize {
    let starts = (0..(paper.height() + 1).saturating_sub(page.height()))
        .filter(|&top| paper.row(top) == page.row(0));
    starts.filter(|&top| paper.rows(top..top + page.height()) == *page).count()
}
