//! Recognises the header and footer that a browser adds to a page.
//!
//! A page's own margins may hold a date, an address and a page number too. So all three must be there,
//! in one small size, in the corners and the order of a known browser, and clear of all other ink.

use unicode_normalization::UnicodeNormalization;

use crate::graphics::geometry::{Edges, Rect, Size};
use crate::render::document::TextRun;

// Lengths are in points.
const LARGEST_TEXT: f64 = 10.5;
const FROM_TOP: f64 = 36.0;
/// Firefox keeps clear of the margin that it supposes the printer to have.
const FROM_BOTTOM: f64 = 64.0;
const FROM_SIDE: f64 = 32.0;

/// The first or the last line of a page.
struct Margin<'a> {
    runs: Vec<&'a TextRun>,
    edges: Edges,
    text: String,
}

/// The areas of the header and the footer, or none. `point` is the dots in a point.
pub fn additions(text: &[TextRun], page: Size, point: f64) -> Vec<Rect> {
    let runs = || text.iter().filter(|run| !run.text.trim().is_empty());
    let height = |a: &&TextRun, b: &&TextRun| a.edges.centre().y.total_cmp(&b.edges.centre().y);
    let margin = |outermost: Option<&TextRun>| Margin::of(runs(), outermost?);
    let (Some(header), Some(footer)) =
        (margin(runs().min_by(height)), margin(runs().max_by(height)))
    else {
        return Vec::new();
    };
    let all = || header.runs.iter().chain(&footer.runs);
    let size = header.runs[0].size;
    let is_in_place = header.edges.top <= FROM_TOP * point
        && page.height - footer.edges.bottom <= FROM_BOTTOM * point
        && footer.edges.left <= FROM_SIDE * point
        && page.width - footer.edges.right <= FROM_SIDE * point
        && header.edges.bottom < footer.edges.top
        && size <= LARGEST_TEXT * point
        && all().all(|run| run.quarters == 0 && (run.size / size - 1.0).abs() < 0.02);
    let is_level = |a: f64, b: f64| (a - b).abs() <= 3.0 * point;
    let is_browsers = (is_level(header.edges.left, footer.edges.left)
        && is_chromiums(&header.text, &footer.text))
        || (is_level(header.edges.right, footer.edges.right)
            && is_firefoxes(&header.text, &footer.text));
    if !(is_in_place && is_browsers) {
        return Vec::new();
    }
    let fringe = (0.1 * size).ceil() as isize;
    let area = |run: &&TextRun| run.edges.pixels().grown(fringe, fringe);
    let mut areas: Vec<Rect> = all().map(area).collect();
    areas.dedup_by(|next, last| {
        let meets = last.grown(2, 0).meets(*next);
        if meets {
            *last = last.union(*next);
        }
        meets
    });
    areas
}

impl<'a> Margin<'a> {
    fn of(runs: impl Iterator<Item = &'a TextRun>, outermost: &TextRun) -> Option<Self> {
        let is_level = |run: &&TextRun| {
            (run.edges.centre().y - outermost.edges.centre().y).abs() < 0.4 * outermost.size
        };
        let mut runs: Vec<&TextRun> = runs.filter(is_level).collect();
        runs.sort_by(|a, b| a.edges.left.total_cmp(&b.edges.left));
        let edges = runs.iter().map(|run| run.edges).reduce(Edges::union)?;
        let text = runs.iter().map(|run| run.text.trim()).collect::<Vec<_>>().join(" ");
        // "file:" is set with a ligature, and a time with a narrow space.
        Some(Self { runs, edges, text: text.nfkc().collect() })
    }
}

/// The date and the title above; the address and "1/2" below.
fn is_chromiums(header: &str, footer: &str) -> bool {
    let Some((address, number)) = footer.rsplit_once(' ') else { return false };
    let is_number =
        number.split_once('/').is_some_and(|(page, of)| is_digits(page) && is_digits(of));
    let start: String = header.chars().take(26).collect();
    is_number && is_address(address) && header.starts_with(char::is_numeric) && has_time(&start)
}

/// The title and the address above; "1 of 2" and the date below.
fn is_firefoxes(header: &str, footer: &str) -> bool {
    let mut words = footer.split(' ');
    let is_number = words.next().is_some_and(is_digits) && words.by_ref().take(2).any(is_digits);
    let date = words.collect::<Vec<_>>().join(" ");
    let is_cut_short = date.starts_with(char::is_numeric) && date.ends_with('.');
    is_number && header.split(' ').any(has_scheme) && (has_time(&date) || is_cut_short)
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.chars().all(char::is_numeric)
}

fn has_scheme(text: &str) -> bool {
    ["http:", "https:", "file:", "about:", "blob:", "data:"]
        .iter()
        .any(|scheme| text.starts_with(scheme))
}

/// Chromium leaves out "http://".
fn is_address(text: &str) -> bool {
    has_scheme(text)
        || (!text.contains(' ') && (text.contains(['.', '/', ':']) || text == "localhost"))
}

/// A date with a time of day: five numbers, in whatever order the language has them.
fn has_time(text: &str) -> bool {
    text.split(|c: char| !c.is_numeric()).filter(|number| !number.is_empty()).count() >= 5
}
