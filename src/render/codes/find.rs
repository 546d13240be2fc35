//! Goes through a page's candidates, and looks more closely at the fine ones that it cannot read.

use super::read::{Sight, lookalike};
use super::search::{self, Candidate};
use super::{Code, Content, Shape};
use crate::graphics::geometry::{Edges, Rect};
use crate::graphics::grey::{Grey, View};
use crate::process::cores;

/// Where stripes are narrower than this, in pixels, an enlarged drawing may show more.
const FINE_STRIPE: f64 = 5.5;
const ZOOM: f64 = 3.0;
const LARGEST_ZOOM: f64 = 6e6;
/// Bounds the enlarged drawings of a page that is full of things that only look like codes.
const MOST_FAILURES: usize = 24;
/// The blank that is seen around the page, in pixels.
const BEYOND_PAGE: isize = 48;
const MOST_AT_ONCE: usize = 256;

/// Finds the codes in `drawing`, a page at `scale`, and what looks like one. `draw` draws any part
/// of the page again, larger. The codes are measured at true size.
pub fn find(
    drawing: &Grey,
    ink: Rect,
    scale: f64,
    draw: &mut dyn FnMut(View) -> Option<Grey>,
) -> Vec<Code> {
    let (mut codes, mut unread, mut failures) = (Vec::<Code>::new(), Vec::new(), 0);
    let mut waiting = search::candidates(drawing, ink);
    while !waiting.is_empty() {
        let looks = cores::map(&take_apart(&mut waiting), |&candidate| look(drawing, candidate));
        for look in looks.into_iter().flatten() {
            let code = match look {
                Look::Read(code) => Some(code),
                Look::Unread { candidate, is_fine, lookalike } => {
                    let is_tried = is_fine && failures < MOST_FAILURES;
                    let code = is_tried
                        .then(|| read_enlarged(candidate, drawing.bounds(), scale, draw))
                        .flatten();
                    failures += usize::from(is_tried && code.is_none());
                    unread.extend(lookalike.filter(|_| code.is_none()));
                    code
                }
            };
            if let Some(code) = code.filter(|code| !overlaps(&codes, code.edges().pixels())) {
                codes.push(code);
            }
        }
        waiting.retain(|candidate| !overlaps(&codes, candidate.area));
    }
    for code in unread {
        if !overlaps(&codes, code.edges().pixels()) {
            codes.push(code);
        }
    }

    let at_true_size = |code: &Code| Code {
        whereabouts: whereabouts(code.edges(), drawing.bounds().into()),
        ..code.placed(0, code.edges().scaled(1.0 / scale))
    };
    codes.iter().map(at_true_size).inspect(log_found).collect()
}

enum Look {
    Read(Code),
    /// If it `is_fine`, an enlarged drawing may show more.
    Unread {
        candidate: Candidate,
        is_fine: bool,
        lookalike: Option<Code>,
    },
}

fn look(drawing: &Grey, candidate: Candidate) -> Option<Look> {
    let sight = Sight::of(drawing, candidate, window(candidate, drawing.bounds()))?;
    sight.read(drawing).map(Look::Read).or_else(|| {
        sight.may_be_code().then(|| {
            let is_fine = sight.stripe().is_some_and(|stripe| stripe < FINE_STRIPE);
            Look::Unread { candidate, is_fine, lookalike: lookalike(&sight) }
        })
    })
}

fn overlaps(codes: &[Code], area: Rect) -> bool {
    codes.iter().any(|code| share_much(code.edges().pixels(), area))
}

fn share_much(a: Rect, b: Rect) -> bool {
    let size = |area: Rect| area.width() * area.height();
    size(a.within(b)) * 4 > size(a).min(size(b))
}

/// The first candidates that lie apart. The others may turn out to be parts of these.
fn take_apart(waiting: &mut Vec<Candidate>) -> Vec<Candidate> {
    let mut taken: Vec<Candidate> = Vec::new();
    waiting.retain(|&candidate| {
        let waits = taken.len() >= MOST_AT_ONCE
            || taken.iter().any(|other| share_much(other.area, candidate.area));
        taken.extend((!waits).then_some(candidate));
        waits
    });
    taken
}

/// What to look at: a candidate may be only the greater part of its code.
fn window(Candidate { area, shape }: Candidate, page: Rect) -> Rect {
    let [across, along] = [area.width(), area.height()].map(|side| side as isize / 4 + 12);
    let window = match shape {
        // An EAN's add-on is two thirds as long as the EAN.
        Shape::Bars => area.grown(3 * across, across),
        Shape::TurnedBars => area.grown(along, 3 * along),
        Shape::Block => area.grown(across, along),
    };
    window.within(page.grown(BEYOND_PAGE, BEYOND_PAGE))
}

fn read_enlarged(
    candidate: Candidate,
    page: Rect,
    scale: f64,
    draw: &mut dyn FnMut(View) -> Option<Grey>,
) -> Option<Code> {
    let window = window(candidate, page);
    let zoom = (LARGEST_ZOOM / Edges::from(window).size().area()).sqrt().floor().min(ZOOM);
    let (left, top) = (window.left as f64, window.top as f64);
    let [width, height] = [window.width(), window.height()].map(|side| side * zoom as usize);
    let view = View { scale: scale * zoom, left: left * zoom, top: top * zoom, width, height };
    let image = draw(Some(view).filter(|_| zoom >= 2.0)?)?;
    let area = Edges::from(candidate.area).moved(-left, -top).scaled(zoom).pixels();
    let code = Sight::of(&image, Candidate { area, ..candidate }, image.bounds())?.read(&image)?;
    Some(code.placed(0, code.edges().scaled(1.0 / zoom).moved(left, top)))
}

fn whereabouts(code: Edges, page: Edges) -> &'static str {
    let third = |at: f64, whole: f64| ((at / whole * 3.0) as usize).min(2);
    let names = [
        ["top left", "top", "top right"],
        ["left", "middle", "right"],
        ["bottom left", "bottom", "bottom right"],
    ];
    names[third(code.centre().y, page.height())][third(code.centre().x, page.width())]
}

fn log_found(code: &Code) {
    let (module, area) = (code.module.shorter_side(), code.edges().pixels());
    match &code.content {
        Content::Read(symbol) => {
            log::debug!("found a {} with modules of {module:.2} dots in {area:?}", symbol.symbology)
        }
        Content::Unread { .. } => log::debug!("cannot read what looks like a code in {area:?}"),
    }
}
