//! Takes a job's sheets to the printer: sends, confirms, sends again and clears up.

use std::time::Duration;

use super::error::{DeliveryError, MOST_ATTEMPTS, Outcome};
use super::feedback::{Feedback, Proof, Window};
use super::greeting::{LEAST_PADDING, greet};
use super::line::Line;
use super::observer::{Event, Progress};
use super::parcel::{Parcel, Role, parcels, whole_parcels};
use super::sheet::Sheet;
use crate::link::{Errand, Trace};
use crate::model::StatusMode;
use crate::process::failure::Failure;
use crate::render::encode;

/// How long a cancelled job waits for a printer that does nothing.
const CLEAR_UP: Duration = Duration::from_secs(2);
/// [`Progress::held`], once the ink is confirmed.
const INK_IS_DONE: Option<u32> = Some(0);

struct Courier<'l, 'a> {
    line: &'l mut Line<'a>,
    feedback: Feedback,
    progress: Progress,
    /// The pulses, and the bytes, in the sheets that are done.
    pulses_before: u32,
    bytes_before: u64,
    /// The unconfirmed pages that no answer on this connection can confirm.
    beyond_proof: u32,
    /// The printer is not in the state that the last sheet left.
    needs_prelude: bool,
    /// There is ink on the paper that no cut has ended.
    receipt_is_open: bool,
    reach: Inked,
    on_labels: bool,
    has_begun: bool,
    has_confirmed: bool,
}

/// How far the present attempt at a sheet has come.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Inked {
    Nothing,
    Part,
    All,
}

/// Prints the sheets. The device is not touched before the first one is whole.
pub fn deliver(
    line: &mut Line<'_>,
    sheets: impl Iterator<Item = Result<Sheet, Failure>>,
    resume: Progress,
) -> Outcome<Progress> {
    let mut courier = Courier {
        feedback: Feedback::new(line, None),
        line,
        progress: resume,
        pulses_before: 0,
        bytes_before: 0,
        beyond_proof: resume.unconfirmed,
        needs_prelude: resume.sheets > 0 || resume.held.is_some(),
        receipt_is_open: false,
        reach: Inked::Nothing,
        on_labels: false,
        has_begun: false,
        has_confirmed: false,
    };
    let outcome = courier.run(sheets);
    if matches!(outcome, Err(DeliveryError::Cancelled | DeliveryError::Input(_))) {
        courier.clear_up();
    }
    courier.line.hang_up();
    outcome.map(|()| courier.progress)
}

impl Courier<'_, '_> {
    fn run(&mut self, sheets: impl Iterator<Item = Result<Sheet, Failure>>) -> Outcome {
        for (index, sheet) in (0..).zip(sheets) {
            self.line.host.check_cancel()?;
            let sheet = sheet.map_err(DeliveryError::Input)?;
            self.on_labels = sheet.on_labels;
            if index >= self.progress.sheets {
                self.line.note_progress();
                self.line.host.renew_patience();
                self.print(&sheet)?;
            }
            let parcels = whole_parcels(self.line.profile, &sheet.bytes);
            self.pulses_before +=
                parcels.iter().filter(|parcel| parcel.role == Role::Pulse).count() as u32;
            self.bytes_before += sheet.bytes.len() as u64;
        }
        // A cancel also ends the input, by stopping the filter.
        if self.receipt_is_open {
            self.line.host.check_cancel()?;
        }
        self.close();
        Ok(())
    }

    fn announce(&mut self) {
        self.line.host.notice(Event::Progress(self.progress));
    }

    fn print(&mut self, sheet: &Sheet) -> Outcome {
        let mut broken_off = 0;
        loop {
            let mut gaps = 0;
            let outcome = self.prepare().and_then(|()| {
                gaps = self.line.talk.tally().gaps;
                self.send(sheet)
            });
            self.has_confirmed |= self.line.talk.confirms();
            if self.reach != Inked::Nothing || self.progress.held == INK_IS_DONE {
                self.receipt_is_open = self.reach == Inked::Part || !sheet.is_closed;
            }
            let cause = match outcome {
                Err(DeliveryError::Lost(cause)) => cause,
                other => {
                    let proof = other?;
                    self.count(sheet, proof, self.line.talk.tally().gaps > gaps);
                    return Ok(());
                }
            };
            let reach = std::mem::replace(&mut self.reach, Inked::Nothing);
            if reach != Inked::Nothing && self.progress.held != INK_IS_DONE {
                broken_off += 1;
                let page = self.progress.pages + 1;
                log::warn!("the link was lost ({cause}); page {page} will be printed again");
                self.line.host.renew_patience();
            } else {
                log::debug!("the link was lost ({cause})");
            }
            if broken_off >= MOST_ATTEMPTS {
                return Err(DeliveryError::KeepsFailing(self.progress.pages + 1));
            }
            self.line.hang_up();
            (self.needs_prelude, self.beyond_proof) = (true, self.progress.unconfirmed);
            self.line.host.check_patience(|| Failure::new(cause))?;
        }
    }

    /// Records a sheet as done. With `has_gap`, answers went missing while it was sent.
    fn count(&mut self, sheet: &Sheet, proof: Proof, has_gap: bool) {
        self.reach = Inked::Nothing;
        let progress = &mut self.progress;
        (progress.sheets, progress.held) = (progress.sheets + 1, None);
        progress.pages += u32::from(sheet.has_ink);
        progress.unconfirmed += u32::from(sheet.has_ink);
        if has_gap {
            self.beyond_proof = progress.unconfirmed;
        } else if proof == Proof::Printed {
            // An answer also confirms all that went before it.
            progress.unconfirmed = self.beyond_proof;
        }
        self.announce();
        self.line.host.amend(|trace| {
            *trace = Trace { padding: LEAST_PADDING, spoiled: false, held: None, ..*trace };
        });
    }

    /// Makes sure of a link, and cuts off what a broken job left on the paper.
    fn prepare(&mut self) -> Outcome {
        if self.line.is_connected() {
            return Ok(());
        }
        self.line.connect(Errand::Work)?;
        // The printer's trace shows that no other job has come between.
        let held = self.progress.held.filter(|held| self.line.host.trace().held == Some(*held));
        let greeting = greet(self.line, self.has_confirmed)?;
        self.feedback = greeting.feedback;
        if held.is_some_and(|proof| greeting.stale_answers >= proof.into()) {
            log::info!("the printer has finished page {} by itself", self.progress.pages + 1);
            self.progress.held = INK_IS_DONE;
        } else {
            self.progress.held.take_if(|proof| *proof > 0);
            if self.line.host.trace().spoiled {
                self.abandon()?;
            }
        }
        self.line.host.amend(|trace| trace.spoiled = false);
        Ok(())
    }

    fn abandon(&mut self) -> Outcome {
        let commands = encode::abandon(self.line.profile, self.on_labels);
        for parcel in parcels(self.line.profile, &commands, Window::of(self.line).packing) {
            self.line.host.amend(|trace| trace.padding = trace.padding.max(parcel.longest_command));
            self.feedback.dispatch(self.line, &Parcel { source_bytes: 0, ..parcel })?;
        }
        self.receipt_is_open = false;
        self.feedback.confirm(self.line).map(drop)
    }

    /// The sheet's parcels, after those of its prelude if the printer needs that.
    fn pack(&mut self, sheet: &Sheet) -> Vec<Parcel> {
        let (profile, window) = (self.line.profile, Window::of(self.line));
        let pack = |bytes| parcels(profile, bytes, window.packing);
        // With no ink to send, the prelude is left to the next sheet.
        let has_prelude =
            self.progress.held != INK_IS_DONE && std::mem::take(&mut self.needs_prelude);
        let prelude = pack(if has_prelude { &sheet.prelude[..] } else { &[] }).into_iter();
        let prelude = prelude.map(|parcel| Parcel { source_bytes: 0, uses_paper: false, ..parcel });
        prelude.chain(pack(&sheet.bytes)).collect()
    }

    fn send(&mut self, sheet: &Sheet) -> Outcome<Proof> {
        let all = self.pack(sheet);
        let inked = all.iter().rposition(|parcel| parcel.uses_paper).map_or(0, |last| last + 1);
        let skipped = if self.progress.held == INK_IS_DONE { inked } else { 0 };
        let longest = all.iter().map(|parcel| parcel.longest_command).max().unwrap_or(0);
        self.line.host.amend(|trace| trace.padding = longest.max(LEAST_PADDING));

        let confirmed_before = self.line.talk.tally().confirmed_source_bytes;
        let (mut pulses, mut sent) = (self.pulses_before, 0);
        for (count, parcel) in (1..).zip(&all) {
            let is_pulse = parcel.role == Role::Pulse;
            pulses += u32::from(is_pulse);
            sent += parcel.source_bytes as u64;
            if count <= skipped || (is_pulse && pulses <= self.progress.pulses) {
                continue;
            }
            self.make_way(parcel)?;
            if is_pulse {
                self.progress.pulses = pulses;
                self.announce();
            }
            if parcel.uses_paper {
                self.reach = if count == inked { Inked::All } else { Inked::Part };
                self.line.host.amend(|trace| trace.spoiled = true);
            }
            self.dispatch(parcel)?;

            let confirmed = self.line.talk.tally().confirmed_source_bytes - confirmed_before;
            let done = if self.line.talk.confirms() { confirmed.min(sent) } else { sent };
            self.line.host.notice(Event::Bytes(self.bytes_before + done));
            if count == inked {
                self.confirm_ink(count < all.len())?;
            }
        }
        let proof = self.feedback.confirm(self.line)?;
        self.line.host.notice(Event::Bytes(self.bytes_before + sheet.bytes.len() as u64));
        Ok(proof)
    }

    fn make_way(&mut self, parcel: &Parcel) -> Outcome {
        // A pulse is never sent twice, so it waits until it will be the next thing executed.
        if parcel.role == Role::Pulse || (parcel.deafens && !self.line.is_deaf) {
            self.feedback.confirm(self.line)?;
        }
        self.feedback.make_room(self.line, parcel)?;
        if !self.has_begun {
            self.line.wait_until_ready()?;
            self.line.host.begin_job()?;
            self.has_begun = true;
        }
        Ok(())
    }

    fn dispatch(&mut self, parcel: &Parcel) -> Outcome {
        match parcel.role {
            Role::PaperType(kind) => self.set_paper_type(kind, parcel),
            Role::Doubtful => {
                self.feedback.dispatch(self.line, parcel)?;
                self.let_answer_pass()
            }
            Role::Plain | Role::Pulse => self.feedback.dispatch(self.line, parcel),
        }
    }

    /// The type is kept in flash, which wears, so it is written only when it changes.
    fn set_paper_type(&mut self, kind: u8, parcel: &Parcel) -> Outcome {
        if self.line.host.trace().paper_type == Some(kind) {
            return self.feedback.dispatch(self.line, &parcel.mode_only(kind));
        }
        self.line.host.amend(|trace| trace.paper_type = None);
        self.feedback.dispatch(self.line, parcel)?;
        self.feedback.confirm(self.line)?;
        // Only a serial line takes bytes while its printer is off.
        if self.line.talk.answers() || !self.line.character().is_serial() {
            self.line.host.amend(|trace| trace.paper_type = Some(kind));
        }
        Ok(())
    }

    /// An answer that the profile does not expect would confirm the next parcel too early.
    fn let_answer_pass(&mut self) -> Outcome {
        if self.feedback.confirm(self.line)? == Proof::Printed {
            self.line.wait_briefly(self.line.character().latency, |_| false)?;
        }
        Ok(())
    }

    /// From here on, a job that is killed or loses its link may not have to print the sheet again.
    fn confirm_ink(&mut self, has_more: bool) -> Outcome {
        if let Some(proof) = self.feedback.hold(self.line)? {
            self.progress.held = Some(proof);
            self.line.host.amend(|trace| trace.held = Some(proof));
            self.announce();
        }
        let gaps = self.line.talk.tally().gaps;
        if has_more
            && self.feedback.confirm(self.line)? == Proof::Printed
            && self.line.talk.tally().gaps == gaps
        {
            self.note_ink_done();
        }
        Ok(())
    }

    fn note_ink_done(&mut self) {
        self.progress.held = INK_IS_DONE;
        self.announce();
        self.line.host.amend(|trace| (trace.spoiled, trace.held) = (false, None));
    }

    /// Ends a job whose sheets have all been sent. Nothing that goes wrong now undoes that.
    fn close(&mut self) {
        if !self.line.is_connected() {
            // An earlier process may have sent it all.
            return self.warn_if_unconfirmed();
        }
        self.line.host.heeds_cancel = false;
        let gaps = self.line.talk.tally().gaps;
        if let Err(error) = self.feedback.close(self.line) {
            log::debug!("while closing: {error}");
        }
        let talk = &self.line.talk;
        let (owes_answers, confirms) = (talk.awaits_probe(), talk.confirms());
        if confirms && talk.in_flight().source_bytes == 0 && talk.tally().gaps == gaps {
            self.progress.unconfirmed = self.beyond_proof;
        }
        self.line.host.amend(|trace| {
            *trace = Trace { owes_answers, ..trace.cleared() };
            trace.confirms = confirms.then_some(true).or(trace.confirms);
        });
        self.warn_if_unconfirmed();
    }

    fn warn_if_unconfirmed(&self) {
        let (talk, mode) = (&self.line.talk, self.line.host.uri().status);
        match self.progress.unconfirmed {
            0 => {}
            _ if mode != StatusMode::Auto => log::info!("the job is unconfirmed: status={mode}"),
            pages if talk.confirms() && pages == self.beyond_proof => {
                log::warn!("some pages are unconfirmed, since the printer's answers went missing")
            }
            _ if talk.confirms() => {
                log::info!("the job is unconfirmed: the printer restarted or closed the link first")
            }
            _ if talk.answers() => {
                log::warn!(
                    "the job was sent, but is unconfirmed: the printer does not confirm pages"
                )
            }
            _ => log::warn!("the job was sent, but is unconfirmed: the printer does not answer"),
        }
    }

    /// After a cancel: finishes the command under way and cuts off the partial receipt.
    fn clear_up(&mut self) {
        if !self.line.is_connected() || !self.has_begun {
            return;
        }
        (self.line.host.heeds_cancel, self.line.host.patience) = (false, Some(CLEAR_UP));
        self.line.note_progress();
        let cleared = match self.receipt_is_open {
            true => self.abandon(),
            false => self.feedback.confirm(self.line).map(drop),
        };
        if let Err(error) = cleared {
            return log::debug!("the next job will clear up: {error}");
        }
        if self.reach == Inked::All && self.line.talk.tally().gaps == 0 {
            self.note_ink_done();
        }
        self.close();
    }
}
