//! Prints redrawn receipts with their till's cuts, pulses and beeps, in the model's own commands.

use crate::command::{Command, real_time};
use crate::graphics::bitmap::Bitmap;
use crate::graphics::units::{Dots, Mm};
use crate::model::Profile;
use crate::options::{Beep, CutType, Drawer, JobOptions, Trim};
use crate::process::failure::Failure;
use crate::render::encode::{Output, PageWriter};

pub struct Receipt<Paper = Bitmap> {
    /// What the till asked for before it moved the paper.
    pub before: Vec<Signal>,
    pub paper: Paper,
    pub cut: Option<CutType>,
    pub after: Vec<Signal>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Signal {
    Pulse([u8; 3]),
    Beep,
}

pub fn print(
    mut receipts: Vec<Receipt>,
    profile: &Profile,
    options: &JobOptions,
    output: &mut Output<'_>,
) -> Result<(), Failure> {
    let options = &without_doubled_signals(&receipts, profile, options);
    for (index, receipt) in receipts.iter_mut().enumerate() {
        receipt.trim(index == 0, options);
    }
    let tail = options.feed.0 + profile.head.tear_bar_mm.0;
    let length = |receipt: &Receipt| {
        profile.dpi().mm(Dots(receipt.paper.height())).0 + receipt.cut.map_or(0.0, |_| tail)
    };
    options.check_paper(Mm(receipts.iter().map(length).sum()))?;

    let (writer, mut out) = (PageWriter::new(profile, options), Vec::new());
    let mut is_first = true;
    writer.signal_before(&mut out);
    for copy in 0..options.copies {
        let signal = |signals: &[Signal], out: &mut Vec<u8>| {
            signals.iter().filter(|_| copy == 0).for_each(|signal| match *signal {
                Signal::Pulse(pulse) if profile.drawer => Command::Pulse(pulse).write(out),
                Signal::Pulse(_) => {}
                Signal::Beep => writer.beep(out),
            });
        };
        for receipt in &receipts {
            signal(&receipt.before, &mut out);
            if receipt.paper.height() > 0 || receipt.cut.is_some() {
                writer.set_up(std::mem::take(&mut is_first), &mut out);
                receipt.write(profile, options, &mut out);
            }
            signal(&receipt.after, &mut out);
            if !out.is_empty() {
                output(&std::mem::take(&mut out), u32::from(receipt.has_ink()))?;
            }
        }
    }
    writer.signal_after(&mut out);
    if out.is_empty() { Ok(()) } else { output(&out, 0) }
}

/// The job's own pulse and beep give way to the till's. Warns if the model has neither's part.
fn without_doubled_signals(
    receipts: &[Receipt],
    profile: &Profile,
    options: &JobOptions,
) -> JobOptions {
    let signals =
        || receipts.iter().flat_map(|receipt| receipt.before.iter().chain(&receipt.after));
    let pulses = signals().any(|signal| *signal != Signal::Beep);
    let beeps = signals().any(|signal| *signal == Signal::Beep);
    if pulses && !profile.drawer {
        log::warn!("a drawer pulse is left out: the {} has no drawer port", profile.title());
    }
    if beeps && profile.buzzer.is_none() {
        log::warn!("a beep is left out: the {} has no buzzer", profile.title());
    }
    JobOptions {
        drawer: if pulses { Drawer::None } else { options.drawer },
        beep: if beeps { Beep::None } else { options.beep },
        ..options.clone()
    }
}

impl Receipt {
    fn has_ink(&self) -> bool {
        self.paper.inked_rows().is_some()
    }

    /// A till feeds to its own printer's blade, which this one does by itself. Without a cut, the
    /// receipt may go on in the next job, and keeps its feeds.
    fn trim(&mut self, is_first: bool, options: &JobOptions) {
        let all = 0..self.paper.height();
        let kept = match self.paper.inked_rows() {
            None if is_first && self.cut.is_none() && !options.on_labels() => all,
            None => {
                self.cut = self.cut.filter(|_| is_first);
                0..0
            }
            Some(_) if self.cut.is_none() && !options.on_labels() => all,
            Some(ink) => match options.trim {
                Trim::Both => ink,
                Trim::Top => ink.start..all.end,
                Trim::Bottom => 0..ink.end,
                Trim::None => all,
            },
        };
        self.paper = self.paper.rows(kept);
        (0..self.paper.height()).for_each(|y| real_time::break_up(self.paper.row_mut(y)));
    }

    fn write(&self, profile: &Profile, options: &JobOptions, out: &mut Vec<u8>) {
        let is_possible = |kind: &CutType| {
            profile.cutter.is_some_and(|cutter| match kind {
                CutType::Full => cutter.full.is_some(),
                CutType::Partial => cutter.partial.is_some(),
            })
        };
        let cut_type = self.cut.filter(is_possible).unwrap_or(options.cut_type);
        let options = JobOptions { cut_type, ..options.clone() };
        let writer = PageWriter::new(profile, &options);
        if let Some(logo) = options.logo.filter(|_| self.has_ink() && !options.on_labels()) {
            writer.logo(logo, out);
        }
        if self.paper.height() > 0 {
            writer.image(&self.paper, out);
        }
        if self.cut.is_some() {
            writer.end_receipt(out);
        }
    }
}
