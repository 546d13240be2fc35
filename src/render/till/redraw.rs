//! Reads a stream as an Epson would, so that it can be printed as images.

use super::receipt::{self, Receipt, Signal};
use super::shrink::{FitPicture, Shrinker};
use crate::command::{Command, commands, mend};
use crate::emulator::{Canvas, Printer, check_length};
use crate::graphics::bitmap::Bitmap;
use crate::graphics::units::{Dots, Dpi, Mm};
use crate::model::{CutCommand, Cutter, Dialect, NativeCodes, PageArea, Profile, Roll, TextFacts};
use crate::options::{CutType, JobOptions};
use crate::process::failure::Failure;
use crate::render::encode::Output;

/// The heads that tills lay receipts out for.
const USUAL_WIDTHS: [usize; 3] = [384, 512, 576];
/// An image that is wider still loses its right edge.
const WIDEST: usize = 2048;
const PAGE_ROWS: usize = 2400;
/// On and off, for a pulse that is not given in `ESC p`'s steps.
const PULSE: [u8; 2] = [50, 250];

/// An Epson, and what has come out of it.
struct Reader {
    printer: Printer,
    receipts: Vec<Receipt<Canvas>>,
    /// Of the receipts that are torn off.
    length: Mm,
    before: Vec<Signal>,
    after: Vec<Signal>,
    on_labels: bool,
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

    // The stream is read again on a wider head whenever it turns out to be made for one.
    let mut reader = Reader::new(profile, options, room);
    while let Some(wider) = reader.read(&stream)? {
        reader = Reader::new(profile, options, wider);
    }
    reader.printer.complaints().iter().for_each(|complaint| log::warn!("{complaint}"));

    let (mut shrinker, mut receipts) = (Shrinker::new(room, fit_picture), Vec::new());
    for Receipt { before, paper, cut, after } in reader.receipts {
        let fitted = shrinker.shrink(paper)?;
        let mut paper = Bitmap::new(roll, fitted.height());
        paper.draw(&fitted, if options.offset.0 > 0.0 { 2 * offset } else { 0 }, 0);
        receipts.push(Receipt { before, paper, cut, after });
    }
    receipt::print(receipts, profile, options, output)
}

/// A printer of 203 dpi that has everything, and whose blade is at its head.
fn epson(model: &Profile, width: Dots) -> Profile {
    let mut epson = model.clone();
    (epson.dialect, epson.labels) = (Dialect::Epson, None);
    (epson.head.dpi, epson.head.units_per_row) = (Dpi(203), Some(2));
    epson.rolls = vec![Roll { width_mm: epson.dpi().mm(width), dots: width }];
    epson.page_mode = Some(PageArea { max_rows: PAGE_ROWS, bands: true, reprint: true });
    let (partial, full) = (Some(CutCommand::Partial), Some(CutCommand::Full));
    epson.cutter = Some(Cutter { partial, full, tolerates_full: false, blade_mm: Mm(0.0) });
    (epson.text, epson.codes) = (TextFacts::epson(), NativeCodes::default());
    epson
}

impl Reader {
    fn new(model: &Profile, options: &JobOptions, width: Dots) -> Self {
        Self {
            printer: Printer::redrawing(epson(model, width), options.reading.charset),
            receipts: Vec::new(),
            length: Mm(0.0),
            before: Vec::new(),
            after: Vec::new(),
            on_labels: options.on_labels(),
        }
    }

    /// Stops as soon as the stream needs a wider head, and gives that.
    fn read(&mut self, stream: &[u8]) -> Result<Option<Dots>, Failure> {
        // A stream that has `GS FF` for the ends of its labels may print several pages on one.
        let has_seeks = commands(Dialect::Epson, stream).any(|it| it.command == Command::SeekLabel);
        let mut has_left_label = false;
        for framed in commands(Dialect::Epson, stream) {
            // Not at once, so that a cut that follows is still that label's.
            if framed.command.makes_ink() && std::mem::take(&mut has_left_label) {
                self.tear_off();
            }
            let pulses = self.printer.drawer_pulses();
            self.printer.take(framed.bytes);
            let seeks = framed.command == Command::SeekLabel
                || (framed.command == Command::FormFeed && self.on_labels && !has_seeks);
            if seeks {
                self.printer.finish_line();
                has_left_label = self.on_labels;
            }
            if let Some(wider) = self.wider_head() {
                return Ok(Some(wider));
            }
            let signal = match framed.command {
                command if command.beeps() => Some(Signal::Beep),
                _ if self.printer.drawer_pulses() == pulses => None,
                Command::Pulse([pin, on, off]) => Some(Signal::Pulse([pin & 1, on, off])),
                Command::RealTimePulse([pin, _]) => {
                    Some(Signal::Pulse([pin & 1, PULSE[0], PULSE[1]]))
                }
                _ => Some(Signal::Pulse([0, PULSE[0], PULSE[1]])),
            };
            let paper = self.printer.paper();
            if paper.is_unused() { &mut self.before } else { &mut self.after }.extend(signal);
            check_length(Mm(self.length.0 + paper.length().0))?;
            if !paper.cuts().is_empty() {
                has_left_label = false;
                self.tear_off();
            }
        }
        self.printer.end_stream();
        self.tear_off();
        Ok(self.wider_head())
    }

    fn wider_head(&self) -> Option<Dots> {
        let wanted = self.printer.wanted_width().0.min(WIDEST);
        let usual = USUAL_WIDTHS.into_iter().find(|&usual| usual >= wanted);
        (wanted > self.printer.profile().dots().0).then(|| Dots(usual.unwrap_or(wanted)))
    }

    fn tear_off(&mut self) {
        self.length.0 += self.printer.paper().length().0;
        for (paper, cut) in self.printer.tear_off().pieces() {
            self.receipts.push(Receipt {
                before: std::mem::take(&mut self.before),
                paper,
                cut: cut.map(|cut| if cut.full { CutType::Full } else { CutType::Partial }),
                after: std::mem::take(&mut self.after),
            });
        }
    }
}
