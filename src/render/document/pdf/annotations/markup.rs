//! How notes, shapes and text marks look when the PDF does not say: ISO 32000, 12.5.6.

use std::f64::consts::FRAC_PI_6;

use hayro_interpret::hayro_syntax::object::{Array, Dict, Name};
use hayro_interpret::kurbo::{
    self, Affine, BezPath, Ellipse, Point, Rect as Bounds, Shape as _, Vec2,
};

use super::pad::{Flow, Pad};
use super::values::{BLACK, Look, colour, pen, points, text_at, without_markup};
use crate::render::document::pdf::scene::Ink;

/// In points.
const PADDING: f64 = 2.0;
const ICON: f64 = 14.0;
/// Text does not read on a background whose shade is nearer to its own.
const LEAST_CONTRAST: u8 = 64;

/// `form` has the default font of a note, and the fonts by name.
pub fn draw<'a>(
    pad: &mut Pad<'_, 'a, '_>,
    note: &Dict<'a>,
    kind: &[u8],
    area: Bounds,
    form: &Dict<'a>,
) {
    // An empty colour is clear, and none at all is black.
    let ink = if note.contains_key("C") { colour(note, "C") } else { Some(BLACK) };
    let inner = || inset(note, area).inset(-pen(note).map_or(0.0, |pen| pen.width / 2.0));
    let (path, is_closed) = match kind {
        b"FreeText" => return free_text(pad, note, area, form),
        b"Stamp" => return stamp(pad, note, area, ink.unwrap_or(BLACK)),
        b"Text" | b"FileAttachment" => return icon(pad, area),
        b"Highlight" | b"Underline" | b"StrikeOut" | b"Squiggly" => {
            let ink = if kind == b"Highlight" { colour(note, "C") } else { ink };
            return ink.into_iter().for_each(|ink| mark_text(pad, note, kind, area, ink));
        }
        b"Square" | b"Link" => (inner().to_path(0.1), true),
        b"Circle" => (Ellipse::from_rect(inner()).to_path(0.01), true),
        b"Polygon" => (through(&points(note.get("Vertices"))), true),
        b"PolyLine" => (with_ends(note, &points(note.get("Vertices"))), false),
        b"Line" => (with_ends(note, &points(note.get("L"))), false),
        b"Ink" => {
            let strokes: Vec<Array<'_>> = note.get("InkList").unwrap_or_default();
            (strokes.into_iter().flat_map(|stroke| through(&points(Some(stroke)))).collect(), false)
        }
        _ => return,
    };
    let mut path = path;
    if is_closed && !path.is_empty() {
        path.close_path();
        colour(note, "IC").into_iter().for_each(|inside| pad.fill(path.clone(), inside));
    }
    if let Some((pen, ink)) = pen(note).zip(ink) {
        pad.stroke(path, pen, ink);
    }
}

/// The area less the margins that the annotation names.
fn inset(note: &Dict<'_>, area: Bounds) -> Bounds {
    match note.get::<Vec<f64>>("RD").as_deref() {
        Some(&[left, top, right, bottom]) => area - kurbo::Insets::new(left, bottom, right, top),
        _ => area,
    }
}

fn through(points: &[Point]) -> BezPath {
    let mut path = BezPath::new();
    for (index, &point) in points.iter().enumerate() {
        if index == 0 { path.move_to(point) } else { path.line_to(point) }
    }
    path
}

/// A line with its arrowheads.
fn with_ends(note: &Dict<'_>, points: &[Point]) -> BezPath {
    let mut path = through(points);
    let (&[first, second, ..], &[.., before, last]) = (points, points) else { return path };
    let length = 6.0 * pen(note).map_or(1.0, |pen| pen.width.max(1.0));
    let ends: Vec<Name<'_>> = note.get("LE").unwrap_or_default();
    for (end, (tip, from)) in ends.iter().zip([(first, second), (last, before)]) {
        if end.ends_with(b"Arrow") {
            let barb = |turn: f64| tip + Vec2::from_angle((from - tip).atan2() + turn) * length;
            path.extend(through(&[barb(FRAC_PI_6), tip, barb(-FRAC_PI_6)]));
        }
    }
    path
}

fn free_text<'a>(pad: &mut Pad<'_, 'a, '_>, note: &Dict<'a>, area: Bounds, form: &Dict<'a>) {
    let mut look = Look::of(note.get("DA").or_else(|| form.get("DA")));
    look.size = look.size.or_else(|| size_in_style(&text_at(note, "DS")?));
    let pen = pen(note);
    if let Some(pen) = pen.clone() {
        pad.stroke(through(&points(note.get("CL"))), pen, look.ink);
    }
    let area = pad.turn_into(inset(note, area), note.get("Rotate").unwrap_or(0));
    let reads = |background: &Ink| background.shade.abs_diff(look.ink.shade) >= LEAST_CONTRAST;
    match colour(note, "C").filter(reads) {
        Some(background) => pad.fill(area.to_path(0.1), background),
        // Some programs put the border's colour there, and the text's in a style of their own.
        None if !reads(&Ink::opaque(u8::MAX)) => look.ink = BLACK,
        None => {}
    }
    let border = pen.as_ref().map_or(0.0, |pen| pen.width);
    if let Some(pen) = pen {
        pad.stroke(area.inset(-border / 2.0).to_path(0.1), pen, look.ink);
    }
    let plain = text_at(note, "Contents").filter(|words| !words.is_empty());
    let words = plain.or_else(|| Some(without_markup(&text_at(note, "RC")?))).unwrap_or_default();
    let align = f64::from(note.get::<u8>("Q").unwrap_or(0).min(2)) / 2.0;
    let face = pad.face(&look, &[note, form]);
    pad.write(&words, &face, area.inset(-border - PADDING), align, Flow::Lines);
}

/// From a style such as `font: Helvetica 14.0pt; color: #000000`.
fn size_in_style(style: &str) -> Option<f64> {
    let mut sizes = style.split([' ', ';', ':']).filter_map(|word| word.strip_suffix("pt"));
    sizes.next()?.parse().ok().filter(|size: &f64| (0.1..1e4).contains(size))
}

/// Its name in a frame: `NotApproved` reads NOT APPROVED.
fn stamp(pad: &mut Pad<'_, '_, '_>, note: &Dict<'_>, area: Bounds, ink: Ink) {
    let name = text_at(note, "Name").unwrap_or("Draft".into());
    let mut words = String::new();
    for (character, next) in name.chars().zip(name.chars().skip(1).chain([' '])) {
        words.extend(character.to_uppercase());
        words.extend((character.is_lowercase() && next.is_uppercase()).then_some(' '));
    }
    pad.stroke(area.inset(-1.0).to_path(0.1), kurbo::Stroke::new(2.0), ink);
    let face = pad.face(&Look { font: b"HeBo".into(), size: None, ink }, &[]);
    pad.write(&words, &face, area.inset(-2.0 * PADDING), 0.5, Flow::Line);
}

/// A sticky note shows only that it is there.
fn icon(pad: &mut Pad<'_, '_, '_>, area: Bounds) {
    let sheet = Bounds::new(area.x0, area.y1 - ICON, area.x0 + ICON, area.y1);
    let mut path = sheet.to_path(0.1);
    for line in [0.25, 0.5, 0.75].map(|share| sheet.y0 + share * ICON) {
        path.extend(through(&[(sheet.x0 + 3.0, line).into(), (sheet.x1 - 3.0, line).into()]));
    }
    pad.stroke(path, kurbo::Stroke::new(0.75), BLACK);
}

fn mark_text(pad: &mut Pad<'_, '_, '_>, note: &Dict<'_>, kind: &[u8], area: Bounds, ink: Ink) {
    let mut corners = points(note.get("QuadPoints"));
    if corners.len() < 4 {
        let Bounds { x0, y0, x1, y1 } = area;
        corners = [(x0, y1), (x1, y1), (x0, y0), (x1, y0)].map(Point::from).into();
    }
    for &[a, b, c, d] in corners.as_chunks().0 {
        // The standard goes round from the lower left; Acrobat gives the top and then the bottom.
        let (start, end, top) = if (b - a).dot(d - c) < 0.0 { (a, b, d) } else { (c, d, a) };
        let (along, up) = (end - start, top - start);
        let onto = Affine::new([along.x, along.y, up.x, up.y, start.x, start.y]);
        let pen = kurbo::Stroke::new(up.length() / 14.0);
        let level = |height: f64| through(&[(0.0, height).into(), (1.0, height).into()]);
        match kind {
            b"Highlight" => pad.fill(onto * Bounds::new(0.0, 0.0, 1.0, 1.0).to_path(0.1), ink),
            b"StrikeOut" => pad.stroke(onto * level(0.45), pen, ink),
            b"Underline" => pad.stroke(onto * level(0.07), pen, ink),
            _ => {
                let steps = (6.0 * along.length() / up.length()).clamp(1.0, 1e4).ceil();
                let point = |step| Point::new(f64::from(step) / steps, f64::from(step % 2) * 0.14);
                let wave: Vec<Point> = (0..=steps as u32).map(point).collect();
                pad.stroke(onto * through(&wave), pen, ink);
            }
        }
    }
}
