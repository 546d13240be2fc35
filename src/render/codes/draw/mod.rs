//! Puts the codes on the paper, and says which of them may not scan.
//!
//! All that is drawn here is pure black or white, which halftoning leaves as it is.

mod erase;
mod place;

use std::ops::Range;

use super::{Code, Content, GOOD_MODULE};
use crate::graphics::geometry::Rect;
use crate::graphics::grey::{Grey, WHITE};

/// A code that is tilted further than this keeps its tilt, if its modules are large enough.
const SLIGHT_TILT: f64 = 0.25;
/// With so many dots a module, it does not matter that they are no whole number.
const AMPLE_MODULE: f64 = 4.0;

/// Why a code may not scan, the worst first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Doubt {
    NoRoom,
    OneDot,
    UnreadAndFine,
    UnreadAndBlurred,
}

/// Redraws codes that are [`Code::placed`] on `image`. `paper` is the paper around the image, which
/// may serve as a quiet zone. Gives the rows that each code and its quiet zone take.
pub fn redraw(
    image: &mut Grey,
    codes: &[Code],
    paper: Rect,
    page_number: usize,
) -> Vec<Range<usize>> {
    let (mut zones, mut doubts) = (Vec::new(), Vec::new());
    for code in codes {
        let module = code.module.shorter_side();
        let keeps_tilt = code.outline.tilt.abs() > SLIGHT_TILT && module >= AMPLE_MODULE;
        let drawn = match &code.content {
            Content::Read(symbol) if !keeps_tilt => {
                place::redraw(image, code, symbol, paper, &zones)
            }
            _ => None,
        };
        if drawn.is_none() {
            threshold(image, code);
        }
        let doubt = match (&drawn, &code.content) {
            (Some(drawn), _) => (drawn.module < GOOD_MODULE).then_some(Doubt::OneDot),
            (None, Content::Read(_)) => (module < AMPLE_MODULE).then_some(Doubt::NoRoom),
            (None, _) if module < GOOD_MODULE as f64 => Some(Doubt::UnreadAndFine),
            (None, Content::Unread { is_blurred }) => is_blurred.then_some(Doubt::UnreadAndBlurred),
        };
        doubts.extend(doubt.map(|doubt| (doubt, code)));
        zones.extend(drawn.map(|drawn| drawn.zone));
    }
    warn(&doubts, page_number);
    zones.iter().map(|zone| zone.within(image.bounds()).rows()).collect()
}

/// Dithering and the care for hairlines would both change the widths of its bars.
fn threshold(image: &mut Grey, code: &Code) {
    let area = code.edges().pixels().grown(1, 1).within(image.bounds());
    let (ink, paper) = image.extremes(area);
    let limit = ink.midpoint(paper);
    // The outline of a code that was not read may miss its last bar.
    let margin =
        if code.is_read() { 1.5 } else { (4.0 * code.module.shorter_side()).clamp(1.5, 12.0) };
    erase::each_within(image, code.outline, margin, |pixel| {
        if pixel <= limit && ink < paper { 0 } else { WHITE }
    });
}

/// One line a page, about its worst code.
fn warn(doubts: &[(Doubt, &Code)], page_number: usize) {
    let Some((doubt, code)) = doubts.iter().min_by_key(|(doubt, _)| *doubt) else { return };
    let name = match &code.content {
        Content::Read(symbol) => symbol.symbology.to_string(),
        Content::Unread { .. } if code.is_bars() => "bar code".to_owned(),
        Content::Unread { .. } => "code".to_owned(),
    };
    let more_room = "use wider paper, or leave more white around it";
    let (cause, help) = match doubt {
        Doubt::NoRoom => ("there is no room to draw it in whole dots", more_room),
        Doubt::OneDot => ("there is room for only one dot a module", more_room),
        Doubt::UnreadAndFine => ("it is very fine and cannot be redrawn", "print it larger"),
        Doubt::UnreadAndBlurred => ("it is too blurred to be redrawn", "print a sharper copy"),
    };
    let others = match doubts.len() - 1 {
        0 => String::new(),
        count => format!(" (and {count} more there)"),
    };
    let place = code.whereabouts;
    log::warn!(
        "the {name} at the {place} of page {page_number}{others} may not scan: {cause}; {help}"
    );
}
