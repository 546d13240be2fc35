//! Finds room for a code at a whole number of dots a module, and draws it there.

use rxing::BarcodeFormat;

use super::{Code, DARK, Shape};
use crate::bitmap::Bitmap;
use crate::grey::{Grey, Rect, View, WHITE};

/// The narrowest modules that scan well from thermal paper, in dots.
const GOOD_BAR: usize = 2;
const GOOD_SQUARE: usize = 3;
/// A module that is only this much over a whole number is rounded down.
const ROUND_DOWN: f64 = 0.25;
/// How much darker than the code's ground a pixel may be without being other ink.
const GROUND_NOISE: u8 = 24;
const FAINT: u8 = 200;
const MOST_LEAN: isize = 4;

/// One way to draw a code.
struct Choice<'a> {
    form: &'a Bitmap,
    /// A module's width and height.
    module: [usize; 2],
    /// The quiet zone, across and along.
    quiet: [isize; 2],
}

/// Gives the area of the new code and its quiet zone, or leaves the old one if there is no room.
/// `zones` are those of the codes before it.
pub fn redraw(
    image: &mut Grey,
    code: &Code,
    view: View,
    paper: Rect,
    zones: &[Rect],
) -> Option<Rect> {
    let [left, top, right, bottom] = code.edges.map(|edge| edge * view.scale);
    let [left, top, right, bottom] =
        [left - view.left, top - view.top, right - view.left, bottom - view.top];
    let old = Rect {
        left: left.round() as isize,
        top: top.round() as isize,
        right: right.round() as isize,
        bottom: bottom.round() as isize,
    };
    let old = old.within(image.bounds());
    let choices = choices(code, view.scale, old);

    // Room is measured with the old code gone.
    let erased = with_fringe(image, old, code.shape);
    let reach = choices.iter().map(|choice| choice.reach(old)).max()?;
    let surroundings = old.grown(reach, reach);
    let mut patch = image.crop(surroundings);
    let in_patch = |area: Rect| {
        Rect::at(
            area.left - surroundings.left,
            area.top - surroundings.top,
            area.width(),
            area.height(),
        )
    };
    patch.fill(in_patch(erased), code.ground);
    if matches!(code.format, BarcodeFormat::EAN_13 | BarcodeFormat::EAN_8 | BarcodeFormat::UPC_E) {
        erase_guard_ends(&mut patch, in_patch(erased), code, view.scale);
    }
    let ink = InkCount::new(&patch, code.ground.saturating_sub(GROUND_NOISE));

    let (choice, area) = choices.iter().find_map(|choice| {
        let fits = |area: &Rect| {
            let zone = area.grown(choice.quiet[0], choice.quiet[1]);
            image.bounds().within(paper).contains(*area)
                && paper.contains(zone)
                && ink.is_clear(in_patch(zone))
                && (old.contains(*area) || zones.iter().all(|other| area.within(*other).is_empty()))
        };
        Some((choice, choice.places(old, code.shape).find(fits)?))
    })?;

    let zone = area.grown(choice.quiet[0], choice.quiet[1]);
    image.paste(&patch, surroundings.left, surroundings.top);
    image.fill(zone, WHITE);
    let [across, along] = choice.module;
    let pixel = |x, y| if choice.form.get(x / across, y / along) { 0 } else { WHITE };
    image.paste(&Grey::from_fn(area.width(), area.height(), pixel), area.left, area.top);
    Some(zone)
}

/// The old code with its soft edge, and what leans out of it if it is a little skewed. A frame that
/// touches it is no part of it.
fn with_fringe(image: &Grey, old: Rect, shape: Shape) -> Rect {
    let [left, top, right, bottom] = [0, 1, 2, 3].map(|side| {
        let line = |step| old.grown(step, step).sides()[side];
        let is_frame =
            !line(2).within(image.bounds()).is_empty() && image.extremes(line(2)).1 < DARK;
        let may_lean = shape == [Shape::Bars, Shape::TurnedBars][side % 2];
        let is_clear = |step: &isize| image.extremes(line(step + 1)).0 >= FAINT;
        if is_frame { 0 } else { (1..=MOST_LEAN).find(is_clear).filter(|_| may_lean).unwrap_or(1) }
    });
    Rect {
        left: old.left - left,
        top: old.top - top,
        right: old.right + right,
        bottom: old.bottom + bottom,
    }
}

/// From the best to the last resort: grown with its whole quiet zone, then with less of that,
/// then shrunk where it stands.
fn choices(code: &Code, scale: f64, old: Rect) -> Vec<Choice<'_>> {
    let narrow = code.module[0].min(code.module[1]);
    let size = narrow * scale;
    let (good, quiet_zones) = match code.format {
        BarcodeFormat::QR_CODE => (GOOD_SQUARE, [4, 2, 1]),
        BarcodeFormat::DATA_MATRIX => (GOOD_SQUARE, [2, 1, 1]),
        BarcodeFormat::PDF_417 => (GOOD_BAR, [4, 2, 2]),
        _ => (GOOD_BAR, [11, 7, 5]),
    };
    let is_whole = (size - size.round()).abs() < 0.02 && size > 1.5;
    let largest = if is_whole {
        size.round() as usize
    } else {
        ((size - ROUND_DOWN).ceil() as usize).max(good)
    };
    let shrunk = (size + 0.02) as usize;

    let grown = quiet_zones
        .into_iter()
        .flat_map(|quiet| (shrunk.max(GOOD_BAR)..=largest).rev().map(move |dots| (dots, quiet)));
    let sizes = grown.chain((shrunk > 0).then_some((shrunk, 0)));
    let choices = sizes.flat_map(|(dots, quiet)| {
        let quiet = (dots * quiet) as isize;
        let [across, along] = code.module.map(|side| side / narrow * dots as f64);
        let (module, quiet) = match code.shape {
            Shape::Bars => ([dots, old.height()], [quiet, 0]),
            Shape::TurnedBars => ([old.width(), dots], [0, quiet]),
            Shape::Block => ([across, along].map(|side| (side + 0.3) as usize), [quiet, quiet]),
        };
        code.forms.iter().map(move |form| Choice { form, module, quiet })
    });
    choices.filter(|_| !old.is_empty()).collect()
}

impl Choice<'_> {
    fn size(&self) -> [usize; 2] {
        [self.form.width() * self.module[0], self.form.height() * self.module[1]]
    }

    /// How far it may move each way from being centred on the old code.
    fn slack(&self, old: Rect) -> [isize; 2] {
        let [width, height] = self.size();
        [
            width.abs_diff(old.width()).div_ceil(2) as isize + self.quiet[0],
            height.abs_diff(old.height()).div_ceil(2) as isize + self.quiet[1],
        ]
    }

    /// How far from the old code its quiet zone may end.
    fn reach(&self, old: Rect) -> isize {
        2 * self.slack(old)[0].max(self.slack(old)[1]) + 32
    }

    /// Outwards from the centre: sideways first, and only then up and down.
    fn places(&self, old: Rect, shape: Shape) -> impl Iterator<Item = Rect> {
        let ([width, height], [across, along]) = (self.size(), self.slack(old));
        let (across, along) = match shape {
            Shape::Bars => (across, 0),
            Shape::TurnedBars => (0, along),
            Shape::Block => (across, along),
        };
        let left = old.left + (old.width() as isize - width as isize) / 2;
        let top = old.top + (old.height() as isize - height as isize) / 2;
        let outwards = |most: isize| {
            (0..=2 * most).map(|step| (step + 1) / 2 * if step % 2 == 0 { -1 } else { 1 })
        };
        outwards(along).flat_map(move |dy| {
            outwards(across).map(move |dx| Rect::at(left + dx, top + dy, width, height))
        })
    }
}

/// EAN's guard bars reach down between its digits, and would no longer meet the redrawn bars.
/// They are the marks that touch the bars' ends and are no wider than a bar.
fn erase_guard_ends(patch: &mut Grey, bars: Rect, code: &Code, scale: f64) {
    let module = code.module[0].min(code.module[1]) * scale;
    let upright = code.shape == Shape::Bars;
    let flipped = |area: Rect| {
        if upright {
            area
        } else {
            Rect { left: area.top, top: area.left, right: area.bottom, bottom: area.right }
        }
    };
    let bars = flipped(bars);
    let is_dark = |patch: &Grey, x, y| patch.extremes(flipped(Rect::at(x, y, 1, 1))).0 < DARK;
    for (start, step) in [(bars.bottom, 1), (bars.top - 1, -1)] {
        let length = |patch: &Grey, x| {
            (0..).take_while(|rows| is_dark(patch, x, start + rows * step)).count() as isize
        };
        let ends: Vec<_> = (bars.left..bars.right).map(|x| (x, length(patch, x))).collect();
        for run in ends.chunk_by(|a, b| a.1.abs_diff(b.1) <= 1) {
            let (x, rows) = run[0];
            if run.len() as f64 <= module * 4.5
                && (module * 2.0..module * 14.0).contains(&(rows as f64))
            {
                let end = Rect::at(
                    x,
                    if step > 0 { start } else { start - rows },
                    run.len(),
                    rows as usize + 1,
                );
                patch.fill(flipped(end.grown(1, 0)), code.ground);
            }
        }
    }
}

/// A summed-area table of the pixels that are ink.
struct InkCount {
    width: usize,
    sums: Vec<u32>,
}

impl InkCount {
    fn new(image: &Grey, lightest_ink: u8) -> Self {
        let width = image.width() + 1;
        let mut sums = vec![0; width * (image.height() + 1)];
        for y in 0..image.height() {
            let mut in_row = 0;
            for (x, &pixel) in image.row(y).iter().enumerate() {
                in_row += u32::from(pixel <= lightest_ink);
                sums[(y + 1) * width + x + 1] = sums[y * width + x + 1] + in_row;
            }
        }
        Self { width, sums }
    }

    /// `area` lies within the image.
    fn is_clear(&self, area: Rect) -> bool {
        let sum = |x: isize, y: isize| self.sums[y as usize * self.width + x as usize];
        sum(area.right, area.bottom) + sum(area.left, area.top)
            == sum(area.left, area.bottom) + sum(area.right, area.top)
    }
}
