//! Reads a stream as an Epson would, and prints the result as images.

use super::shrink::{FitPicture, shrink};
use crate::bitmap::Bitmap;
use crate::command::{Command, commands, mend, real_time};
use crate::emulator::{Canvas, LONGEST_PAPER, Printer};
use crate::encode::{Output, PageWriter};
use crate::failure::Failure;
use crate::model::{CutCommand, Cutter, Dialect, NativeCodes, PageArea, Profile, Roll, TextFacts};
use crate::options::{Beep, Cut, CutType, Drawer, JobOptions, Trim};
use crate::units::{Dots, Dpi, Mm};

/// The heads that tills lay receipts out for, beyond the 58 mm roll's.
const USUAL_WIDTHS: [usize; 2] = [512, 576];
/// An image that is wider still loses its right edge.
const WIDEST: usize = 2048;
const PAGE_ROWS: usize = 2400;

struct Receipt {
    /// What the till asked for before any ink, and after some.
    before: Vec<Signal>,
    after: Vec<Signal>,
    paper: Bitmap,
    cut: Option<CutType>,
}

#[derive(Clone, Copy, PartialEq)]
enum Signal {
    Pulse([u8; 3]),
    Beep,
}

enum Reading {
    Whole { receipts: Vec<Receipt>, complaints: Vec<String> },
    NeedsWidth(Dots),
}

/// `fit_picture` shrinks a picture that is wider than the head, as any document would be.
pub fn redraw(
    mut stream: Vec<u8>,
    profile: &Profile,
    options: &JobOptions,
    fit_picture: &FitPicture<'_>,
    output: &mut Output<'_>,
) -> Result<(), Failure> {
    mend(Dialect::Epson, &mut stream);
    let roll = options.roll(profile).dots.0;
    let offset = profile.dpi().dots(Mm(options.offset.0.abs())).0.min(roll / 4);
    let room = Dots(roll - 2 * offset);
    let fit = |canvas: Canvas| {
        let (fitted, mut paper) = (shrink(canvas, room, fit_picture)?, Bitmap::new(roll, 0));
        paper.set_height(fitted.height());
        paper.draw(&fitted, if options.offset.0 > 0.0 { 2 * offset } else { 0 }, 0);
        Ok(paper)
    };

    let mut width = room;
    let receipts = loop {
        let printer = Printer::redrawing(epson(profile, width), options.reading.charset);
        match read(&stream, printer, &fit)? {
            Reading::NeedsWidth(wider) => width = wider,
            Reading::Whole { receipts, complaints } => {
                complaints.iter().for_each(|complaint| log::warn!("{complaint}"));
                break receipts;
            }
        }
    };
    let rows = receipts.iter().map(|receipt| receipt.paper.height()).sum();
    let tails = receipts.len() as f32 * (options.feed.0 + profile.head.tear_bar_mm.0);
    options.check_paper(Mm(profile.dpi().mm(Dots(rows)).0 + tails))?;
    print(receipts, profile, options, output)
}

/// A printer of 203 dpi that has everything, and whose blade is at its head.
fn epson(model: &Profile, width: Dots) -> Profile {
    let mut epson = model.clone();
    (epson.dialect, epson.labels) = (Dialect::Epson, None);
    (epson.head.dpi, epson.head.units_per_row) = (Dpi(203), Some(2));
    epson.rolls = vec![Roll { width_mm: epson.dpi().mm(width), dots: width }];
    epson.page_mode = Some(PageArea { max_rows: PAGE_ROWS, bands: true, reprint: true });
    let (partial, full) = (Some(CutCommand::Partial), Some(CutCommand::Full));
    epson.cutter = Some(Cutter { partial, full, blade_mm: Mm(0.0) });
    (epson.text, epson.codes) = (TextFacts::epson(), NativeCodes::default());
    epson
}

fn read(
    stream: &[u8],
    mut printer: Printer,
    fit: &dyn Fn(Canvas) -> Result<Bitmap, Failure>,
) -> Result<Reading, Failure> {
    let (mut torn_off, mut length) = (Vec::new(), 0.0);
    let (mut before, mut after) = (Vec::new(), Vec::new());
    let mut frames = commands(Dialect::Epson, stream);
    loop {
        let framed = frames.next();
        let pulses = printer.drawer_pulses();
        match framed {
            Some(framed) => printer.take(framed.bytes),
            None => printer.end_stream(),
        }
        if let Some(wider) = wider_head(&printer) {
            return Ok(Reading::NeedsWidth(wider));
        }
        if length + printer.paper().length().0 > LONGEST_PAPER.0 || printer.paper().ran_over() {
            let metres = LONGEST_PAPER.0 / 1000.0;
            return Err(Failure::new(format!("the stream is longer than {metres} m of paper")));
        }

        let signal = match framed.map(|framed| framed.command) {
            Some(command) if command.beeps() => Some(Signal::Beep),
            _ if printer.drawer_pulses() == pulses => None,
            Some(Command::Pulse([pin, on, off])) => Some(Signal::Pulse([pin & 1, on, off])),
            Some(Command::RealTimePulse([pin, _])) => Some(Signal::Pulse([pin & 1, 50, 250])),
            _ => Some(Signal::Pulse([0, 50, 250])),
        };
        if printer.paper().is_unused() { &mut before } else { &mut after }.extend(signal);

        if framed.is_none() || !printer.paper().cuts().is_empty() {
            length += printer.paper().length().0;
            for (canvas, cut) in printer.tear_off().pieces() {
                let cut = cut.map(|cut| if cut.full { CutType::Full } else { CutType::Partial });
                torn_off.push((
                    canvas,
                    cut,
                    std::mem::take(&mut before),
                    std::mem::take(&mut after),
                ));
            }
        }
        if framed.is_none() {
            break;
        }
    }
    let receipt =
        |(canvas, cut, before, after)| Ok(Receipt { paper: fit(canvas)?, cut, before, after });
    let receipts = torn_off.into_iter().map(receipt).collect::<Result<_, Failure>>()?;
    Ok(Reading::Whole { receipts, complaints: printer.complaints() })
}

fn wider_head(printer: &Printer) -> Option<Dots> {
    let wanted = printer.wanted_width().0.min(WIDEST);
    let usual = USUAL_WIDTHS.into_iter().find(|&usual| usual >= wanted);
    (wanted > printer.profile().dots().0).then(|| Dots(usual.unwrap_or(wanted)))
}

fn print(
    mut receipts: Vec<Receipt>,
    profile: &Profile,
    options: &JobOptions,
    output: &mut Output<'_>,
) -> Result<(), Failure> {
    let signals =
        || receipts.iter().flat_map(|receipt| receipt.before.iter().chain(&receipt.after));
    let pulses = signals().any(|signal| *signal != Signal::Beep);
    let beeps = signals().any(|signal| *signal == Signal::Beep);
    for (is_lacking, part) in
        [(pulses && !profile.drawer, "drawer port"), (beeps && profile.buzzer.is_none(), "buzzer")]
    {
        if is_lacking {
            log::warn!("the stream asks for a {part}, and the {} has none", profile.title());
        }
    }
    // The till's own signals are not doubled.
    let options = &JobOptions {
        drawer: if pulses { Drawer::None } else { options.drawer },
        beep: if beeps { Beep::None } else { options.beep },
        ..options.clone()
    };
    for (index, receipt) in receipts.iter_mut().enumerate() {
        receipt.trim(index == 0, options);
    }

    let (writer, mut out) = (PageWriter::new(profile, options), Vec::new());
    let mut is_first = true;
    writer.signal_before(&mut out);
    for copy in 0..options.copies {
        for receipt in &receipts {
            let signal = |signals: &[Signal], out: &mut Vec<u8>| {
                signals.iter().filter(|_| copy == 0).for_each(|signal| match *signal {
                    Signal::Pulse(pulse) if profile.drawer => Command::Pulse(pulse).write(out),
                    Signal::Pulse(_) => {}
                    Signal::Beep => writer.beep(out),
                });
            };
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
        let has = |kind: &CutType| {
            let cutter = profile.cutter.filter(|_| options.cut != Cut::None);
            cutter
                .and_then(
                    |cutter| if *kind == CutType::Full { cutter.full } else { cutter.partial },
                )
                .is_some()
        };
        let cut_type = self.cut.filter(has).unwrap_or(options.cut_type);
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
