//! Finds room for a code at a whole number of dots a module, and draws it there.

use super::erase::{GROUND_NOISE, RIPPLE_REACH, erase, rounded};
use crate::command::real_time;
use crate::graphics::bitmap::Bitmap;
use crate::graphics::geometry::{Edges, Point, Rect};
use crate::graphics::grey::{Grey, WHITE};
use crate::render::codes::outline::{Outline, level_at};
use crate::render::codes::symbols::{self, Symbology};
use crate::render::codes::{Code, GOOD_MODULE, MID_GREY, Overprint, Shape, Symbol};

/// Square modules scan better with a dot more than bars need.
const GOOD_SQUARE: usize = 3;
/// A module that is only this much over a whole number is rounded down.
const ROUND_DOWN: f64 = 0.25;

pub struct Drawn {
    /// The new code and its quiet zone.
    pub zone: Rect,
    /// In dots.
    pub module: usize,
}

/// One way to draw a code.
struct Choice<'a> {
    form: &'a Grey,
    /// A module's width and height.
    module: [usize; 2],
    /// The quiet zone, across and along.
    quiet: [isize; 2],
}

/// Leaves the old code if there is no room. `zones` are those of the codes before it.
pub fn redraw(
    image: &mut Grey,
    code: &Code,
    symbol: &Symbol,
    paper: Rect,
    zones: &[Rect],
) -> Option<Drawn> {
    let old = rounded(Outline { tilt: 0.0, ..code.outline }).within(image.bounds());
    let choices = choices(code, symbol, old);

    // Room is measured with the old code gone.
    let reaches = choices.iter().map(|choice| choice.reach(old));
    let reach = reaches.reduce(Rect::union)?.within(paper.union(image.bounds()));
    let surroundings = reach.union(rounded(code.outline)).grown(RIPPLE_REACH, RIPPLE_REACH);
    let mut patch = image.crop(surroundings);
    let (left, top) = (surroundings.left, surroundings.top);
    let in_patch =
        |area: Rect| Rect::at(area.left - left, area.top - top, area.width(), area.height());
    let Point { x, y } = code.outline.centre;
    let outline = Outline { centre: Point::new(x - left as f64, y - top as f64), ..code.outline };
    let ground = erase(&mut patch, code, symbol.symbology, outline);
    let ink = InkCount::new(&patch, ground.saturating_sub(GROUND_NOISE));

    let (choice, area) = choices.iter().find_map(|choice| {
        let fits = |area: &Rect| {
            let zone = area.grown(choice.quiet[0], choice.quiet[1]);
            image.bounds().within(paper).contains(*area)
                && paper.contains(zone)
                && ink.is_clear(in_patch(zone))
                && (old.contains(*area) || zones.iter().all(|other| area.within(*other).is_empty()))
                && !choice.hides_command(area.left)
        };
        Some((choice, choice.places(old, code.shape).find(fits)?))
    })?;

    let zone = area.grown(choice.quiet[0], choice.quiet[1]);
    image.paste(&patch, left, top);
    image.fill(zone, WHITE);
    image.paste(&choice.dots(code.shape, &symbol.overprints), area.left, area.top);
    let [across, along] = choice.module;
    let module = match code.shape {
        Shape::Bars => across,
        Shape::TurnedBars => along,
        Shape::Block => across.min(along),
    };
    Some(Drawn { zone, module })
}

/// From the best to the last resort: grown with its whole quiet zone, then with less of that,
/// then shrunk where it stands, and then with one dot a module.
fn choices<'a>(code: &Code, symbol: &'a Symbol, old: Rect) -> Vec<Choice<'a>> {
    let size = code.module.shorter_side();
    let has_squares = code.shape == Shape::Block && symbol.symbology != Symbology::Pdf417;
    let good = if has_squares { GOOD_SQUARE } else { GOOD_MODULE };
    let is_whole = (size - size.round()).abs() < 0.02 && size > 1.5;
    let largest = if is_whole {
        size.round() as usize
    } else {
        ((size - ROUND_DOWN).ceil() as usize).max(good)
    };
    let shrunk = ((size + 0.02) as usize).max(GOOD_MODULE);

    let quiet_zones = symbol.symbology.quiet_zones();
    let with_quiet_zones = |smallest: usize, largest: usize| {
        let sizes = move |quiet| (smallest..=largest).rev().map(move |dots| (dots, quiet));
        quiet_zones.into_iter().flat_map(sizes)
    };
    let sizes = with_quiet_zones(shrunk, largest)
        .chain(with_quiet_zones((shrunk * 3 / 4).max(GOOD_MODULE), shrunk - 1))
        .chain((shrunk as f64 <= size + 0.02).then_some((shrunk, 0)))
        .chain(with_quiet_zones(1, 1))
        .chain([(1, 0)]);

    let mut choices = Vec::new();
    for (dots, quiet) in sizes.filter(|_| !old.is_empty()) {
        let quiet = (dots * quiet) as isize;
        let sides = [code.module.width, code.module.height];
        let (mut modules, quiet) = match code.shape {
            Shape::Bars => (vec![[dots, old.height()]], [quiet, 0]),
            Shape::TurnedBars => (vec![[old.width(), dots]], [0, quiet]),
            Shape::Block if has_squares => (vec![[dots; 2]], [quiet; 2]),
            Shape::Block => {
                // PDF417's rows may have any height from two modules up.
                let row = code.module.longer_side();
                let heights = [(row / size * dots as f64 + 0.3).max(row), row, 0.0];
                let module = |row: f64| {
                    sides.map(|side| if side == size { dots } else { (row as usize).max(2 * dots) })
                };
                (heights.map(module).to_vec(), [quiet; 2])
            }
        };
        modules.dedup();
        for module in modules {
            choices.extend(symbol.forms.iter().map(|form| Choice { form, module, quiet }));
        }
    }
    choices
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

    /// Where its quiet zone may end.
    fn reach(&self, old: Rect) -> Rect {
        let [across, along] = self.slack(old).map(|slack| 2 * slack + 32);
        old.grown(across, along)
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

    /// Whether its rows, starting at `left`, hold a real-time command, for which the encoder would
    /// widen a bar. Only single dots can spell one.
    fn hides_command(&self, left: isize) -> bool {
        let (form, shift) = (self.form, left.rem_euclid(8));
        self.module[0] == 1 && {
            let is_dark = |x: usize, y: usize| form.at(x as isize - shift, y as isize) == 0;
            let dots = Bitmap::from_fn(form.width() + 8, form.height(), is_dark);
            real_time::find(dots.bytes()).is_some()
        }
    }

    /// The code, and over it what was printed over the old one.
    fn dots(&self, shape: Shape, overprints: &[Overprint]) -> Grey {
        let ([width, height], [across, along]) = (self.size(), self.module);
        let mut bare = Grey::white(width, height);
        for y in 0..height {
            let modules = bare.row_mut(y).chunks_mut(across).zip(self.form.row(y / along));
            modules.for_each(|(dots, &level)| dots.fill(level));
        }
        if overprints.is_empty() {
            return bare;
        }
        let mut dots = bare.clone();
        overprints.iter().for_each(|overprint| print_over(&mut dots, overprint));

        // A bar code keeps the band that it was read in, but a logo uses up error correction.
        let still_reads = || {
            let centre = |x, y| dots.get(x * across + across / 2, y * along + along / 2);
            let grid = Grey::from_fn(self.form.width(), self.form.height(), centre);
            symbols::find(&grid).is_some_and(|(_, mended)| mended.modules == *self.form)
        };
        if shape != Shape::Block || still_reads() { dots } else { bare }
    }
}

fn print_over(dots: &mut Grey, Overprint { part, picture }: &Overprint) {
    let (width, height) = (dots.width() as f64, dots.height() as f64);
    let target = Edges {
        left: part.left * width,
        top: part.top * height,
        right: part.right * width,
        bottom: part.bottom * height,
    };
    let area = rounded(Outline::upright(target)).within(dots.bounds());
    let source = |at: usize, start: f64, length: f64, pixels: usize| {
        ((at as f64 + 0.5 - start) / length * pixels as f64).clamp(0.5, pixels as f64 - 0.5)
    };
    for y in area.rows() {
        for x in area.columns() {
            let point = Point::new(
                source(x, target.left, target.width(), picture.width()),
                source(y, target.top, target.height(), picture.height()),
            );
            let is_dark = level_at(picture, point) < MID_GREY;
            dots.row_mut(y)[x] = if is_dark { 0 } else { WHITE };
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
