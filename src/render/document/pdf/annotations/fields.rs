//! A form's fields: what each is filled with, and how it looks when the PDF does not say.

use hayro_interpret::hayro_syntax::object::{Dict, Name, Object};
use hayro_interpret::kurbo::{self, BezPath, Circle, Line, Rect as Bounds, Shape as _};

use super::pad::{Flow, LEADING, Pad, USUAL_SIZE};
use super::values::{Look, colour, pen, text, text_at, without_markup};
use crate::render::document::pdf::scene::Ink;

// Field flags: ISO 32000, 12.7.4.
const MULTILINE: u32 = 1 << 12;
const PASSWORD: u32 = 1 << 13;
const RADIO: u32 = 1 << 15;
const PUSH_BUTTON: u32 = 1 << 16;
const COMBO: u32 = 1 << 17;
const COMB: u32 = 1 << 24;

/// Between a border and the text, in points.
const PADDING: f64 = 1.0;
/// A field could be its own ancestor.
const MOST_ANCESTORS: usize = 32;
const CHOSEN_ROW: Ink = Ink::opaque(215);

/// One place on a page where a field shows.
pub struct Field<'a> {
    /// The widget, its ancestors and then the form: what one lacks, it has from the next.
    line: Vec<Dict<'a>>,
    pub kind: Kind,
    /// The form asks for every appearance to be made anew.
    pub is_stale: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Typed, or chosen from a menu.
    Text,
    List,
    Tick,
    Radio,
    Button,
    Signature,
}

impl<'a> Field<'a> {
    pub fn of(widget: &Dict<'a>, form: &Dict<'a>) -> Self {
        let ancestors = std::iter::successors(Some(widget.clone()), |dict| dict.get("Parent"));
        let line = ancestors.take(MOST_ANCESTORS).chain([form.clone()]).collect();
        let is_stale = form.get("NeedAppearances") == Some(true);
        let mut field = Self { line, kind: Kind::Text, is_stale };
        field.kind = match field.get("FT").and_then(Object::into_name).as_deref() {
            Some(b"Btn") if field.has(PUSH_BUTTON) => Kind::Button,
            Some(b"Btn") if field.has(RADIO) => Kind::Radio,
            Some(b"Btn") => Kind::Tick,
            Some(b"Ch") if !field.has(COMBO) => Kind::List,
            Some(b"Sig") => Kind::Signature,
            _ => Kind::Text,
        };
        field
    }

    fn get(&self, key: &str) -> Option<Object<'a>> {
        let own = |dict: &Dict<'a>| dict.get(key).filter(|value| !matches!(value, Object::Null(_)));
        self.line.iter().find_map(own)
    }

    fn number(&self, key: &str) -> i32 {
        self.get(key).and_then(Object::into_i32).unwrap_or(0)
    }

    fn has(&self, flag: u32) -> bool {
        self.number("Ff") as u32 & flag != 0
    }

    pub fn name(&self) -> String {
        self.get("T").as_ref().and_then(text).unwrap_or_default().replace('\n', " ")
    }

    /// Whether a script turns its value into what is shown, as with dates and amounts.
    pub fn is_formatted(&self) -> bool {
        self.line.iter().filter_map(|it| it.get::<Dict<'_>>("AA")).any(|it| it.contains_key("F"))
    }

    fn values(&self) -> Vec<String> {
        match self.get("V") {
            Some(Object::Array(values)) => values.iter().filter_map(|it| text(&it)).collect(),
            value => Vec::from_iter(value.as_ref().and_then(text)),
        }
    }

    /// Each choice's value, and the words that show it.
    fn choices(&self) -> Vec<(String, String)> {
        let choice = |choice: Object<'_>| match choice {
            Object::Array(pair) => {
                let mut texts = pair.iter().filter_map(|it| text(&it));
                texts.next().zip(texts.next())
            }
            words => text(&words).zip(text(&words)),
        };
        let choices = self.get("Opt").and_then(Object::into_array);
        choices.iter().flat_map(|choices| choices.iter()).filter_map(choice).collect()
    }

    /// What a field of [`Kind::Text`] shows. `None` if it has no value, not even an empty one.
    pub fn words(&self) -> Option<String> {
        let rich = || Some(without_markup(&text(&self.get("RV")?)?));
        let value = self.values().into_iter().next().or_else(rich)?;
        if self.has(PASSWORD) {
            return Some("*".repeat(value.chars().count()));
        }
        let choice = self.choices().into_iter().find(|(own, _)| *own == value);
        Some(choice.map_or(value, |(_, words)| words))
    }

    /// Which of a tick's or a radio button's appearances shows. `None` when it is off.
    pub fn state(&self, states: &Dict<'a>) -> Option<Vec<u8>> {
        let shown = self.line[0].get::<Name<'_>>("AS").map(|state| state.to_vec());
        let value = match self.get("V").filter(|_| self.is_stale || shown.is_none()) {
            Some(Object::Name(name)) => Some(name.to_vec()),
            Some(Object::String(string)) => Some(string.to_vec()),
            _ => None,
        };
        let is_off = |state: &Vec<u8>| state.is_empty() || state == b"Off";
        let on = states.keys().map(|state| state.to_vec()).find(|state| !is_off(state));
        let state = match value {
            Some(value) if is_off(&value) || states.contains_key(&value) => Some(value),
            // Programs that fill forms often say "Yes", whatever the only box calls that.
            Some(value) if self.kind == Kind::Tick && self.line[0].contains_key("T") => {
                on.or(Some(value))
            }
            Some(_) if on.is_some() && self.get("Opt").is_none() => None,
            _ => shown,
        };
        state.filter(|state| !is_off(state))
    }

    pub fn draw(&self, pad: &mut Pad<'_, 'a, '_>, area: Bounds, is_on: bool) {
        let widget = &self.line[0];
        let traits: Dict<'_> = widget.get("MK").unwrap_or_default();
        let area = pad.turn_into(area, traits.get("R").unwrap_or(0));
        let outline = |area: Bounds| match self.kind {
            Kind::Radio => Circle::new(area.center(), area.size().min_side() / 2.0).to_path(0.01),
            _ => area.to_path(0.1),
        };
        if let Some(background) = colour(&traits, "BG") {
            pad.fill(outline(area), background);
        }
        let cells = usize::try_from(self.number("MaxLen")).ok().filter(|cells| {
            *cells > 0 && *cells as f64 <= area.width() && self.has(COMB) && !self.has(MULTILINE)
        });
        let pen = pen(widget);
        let border = pen.as_ref().map_or(0.0, |pen| pen.width);
        if let Some((pen, ink)) = pen.zip(colour(&traits, "BC")) {
            let middle = area.inset(-border / 2.0);
            let style = widget.get::<Dict<'_>>("BS").and_then(|it| it.get::<Name<'_>>("S"));
            let mut path = match style.as_deref() {
                Some(b"U") => Line::new((area.x0, middle.y0), (area.x1, middle.y0)).to_path(0.1),
                _ => outline(middle),
            };
            for cell in 1..cells.unwrap_or(0) {
                let x = area.width() * cell as f64 / cells.unwrap_or(1) as f64;
                path.extend(Line::new((x, area.y0), (x, area.y1)).path_elements(0.1));
            }
            pad.stroke(path, pen, ink);
        }

        let look = Look::of(self.get("DA").and_then(Object::into_string));
        let inside = area.inset(-border);
        let padded = inside.inflate(-PADDING, 0.0);
        let align = f64::from(self.number("Q").clamp(0, 2)) / 2.0;
        let (words, area, align, flow) = match (self.kind, cells) {
            (Kind::Tick, _) if is_on => return tick(pad, inside, look.ink),
            (Kind::Radio, _) if is_on => {
                return pad.fill(outline(inside.inset(-inside.size().min_side() / 4.0)), look.ink);
            }
            (Kind::List, _) => return self.list(pad, look, inside, align),
            (Kind::Button, _) => (text_at(&traits, "CA"), padded, 0.5, Flow::Line),
            (Kind::Text, Some(cells)) => {
                (self.words(), inside.inflate(border, 0.0), align, Flow::Comb(cells))
            }
            (Kind::Text, _) if self.has(MULTILINE) => {
                (self.words(), inside.inset(-PADDING), align, Flow::Lines)
            }
            (Kind::Text, _) => (self.words(), padded, align, Flow::Line),
            _ => return,
        };
        if let Some(words) = words.filter(|words| !words.trim().is_empty()) {
            let face = pad.face(&look, &Vec::from_iter(&self.line));
            pad.write(&words, &face, area, align, flow);
        }
    }

    /// The rows that fit, scrolled so that the chosen one is among them.
    fn list(&self, pad: &mut Pad<'_, 'a, '_>, look: Look, area: Bounds, align: f64) {
        let (values, mut choices) = (self.values(), self.choices());
        let unlisted = values.iter().filter(|value| choices.iter().all(|(own, _)| own != *value));
        choices.extend(unlisted.map(|value| (value.clone(), value.clone())).collect::<Vec<_>>());
        let size = look.size.unwrap_or(USUAL_SIZE);
        let rows = ((area.height() / (size * LEADING)) as usize).max(1);
        let mut first = self.number("TI").max(0) as usize;
        if let Some(chosen) = choices.iter().position(|(own, _)| values.contains(own)) {
            first = first.clamp(chosen.saturating_sub(rows - 1), chosen);
        }
        let face = pad.face(&Look { size: Some(size), ..look }, &Vec::from_iter(&self.line));
        for (index, (value, words)) in choices.iter().skip(first).take(rows).enumerate() {
            let top = area.y1 - index as f64 * size * LEADING;
            let row = Bounds { y0: top - size * LEADING, y1: top, ..area };
            if values.contains(value) {
                pad.fill(row.to_path(0.1), CHOSEN_ROW);
            }
            pad.write(words, &face, row.inflate(-PADDING, 0.0), align, Flow::Line);
        }
    }
}

fn tick(pad: &mut Pad<'_, '_, '_>, area: Bounds, ink: Ink) {
    let side = area.size().min_side();
    let at = |x: f64, y: f64| area.center() + (x * side, y * side);
    let mut path = BezPath::new();
    path.move_to(at(-0.32, 0.0));
    path.line_to(at(-0.1, -0.28));
    path.line_to(at(0.32, 0.3));
    pad.stroke(path, kurbo::Stroke::new(side / 7.0), ink);
}
