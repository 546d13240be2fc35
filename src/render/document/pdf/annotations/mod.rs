//! Draws a page's annotations and form fields as a viewer prints them.
//!
//! One that has an appearance is drawn by that, unless it is out of date. For the others, `fields`
//! and `markup` make one on a `Pad`.

mod fields;
mod markup;
mod pad;
mod values;

use hayro_interpret::hayro_syntax::object::{self, Array, Dict, Name, Object, Stream};
use hayro_interpret::hayro_syntax::page::Resources;
use hayro_interpret::kurbo::{Affine, Point, Rect as Bounds};
use hayro_interpret::{BlendMode, RectExt};

use self::fields::{Field, Kind};
use self::pad::Pad;
use super::scene::{OPAQUE, Outline, level};
use super::stage::Stage;

// Annotation flags: ISO 32000, 12.5.3.
const HIDDEN: u32 = 1 << 1;
const PRINT: u32 = 1 << 2;
const NO_ROTATE: u32 = 1 << 4;

pub fn draw<'a>(stage: &mut Stage<'a, '_>, catalogue: &Dict<'a>) {
    let form: Dict<'a> = catalogue.get("AcroForm").unwrap_or_default();
    if catalogue.get("NeedsRendering") == Some(true) {
        stage.recorder.troubles.doubt(
            "this is an XFA form, of which only a stand-in page prints; print it to a PDF from \
             Adobe Reader or Firefox first",
        );
    }
    let page = stage.page.raw();
    if page.get_ref("Annots").is_some() && page.get::<Object<'_>>("Annots").is_none() {
        stage.recorder.troubles.suspect("a page's list of fields and notes is gone");
    }
    let entries = page.get::<Array<'a>>("Annots").unwrap_or_default();
    for entry in entries.raw_iter() {
        let annotation = match entry {
            object::MaybeRef::Ref(id) => stage.page.xref().get(id.into()),
            object::MaybeRef::NotRef(object) => Some(object),
        };
        // Programs that flatten a form leave entries for fields that are gone.
        if let Some(Object::Dict(annotation)) = annotation {
            draw_one(stage, &annotation, &form);
        }
    }
}

fn draw_one<'a>(stage: &mut Stage<'a, '_>, annotation: &Dict<'a>, form: &Dict<'a>) {
    let kind = annotation.get::<Name<'_>>("Subtype");
    let kind = kind.as_deref().unwrap_or_default();
    let appearances = annotation.get::<Dict<'a>>("AP").and_then(|it| it.get::<Object<'a>>("N"));
    // A program that writes no flags at all has not chosen to keep its notes off the paper.
    let unflagged = if kind == b"Link" && appearances.is_none() { 0 } else { PRINT };
    let flags = annotation.get("F").unwrap_or(unflagged);
    let prints = flags & (PRINT | HIDDEN) == PRINT
        && kind != b"Popup"
        && stage.layers.show(annotation, stage.page.xref());
    let Some(area) = annotation.get::<object::Rect>("Rect").filter(|_| prints) else { return };
    let area = area.to_kurbo().abs();

    let mut transform = stage.placed;
    if flags & NO_ROTATE != 0 {
        let (corner, scale) = (Point::new(area.x0, area.y1), transform.determinant().abs().sqrt());
        transform = Affine::translate((transform * corner).to_vec2())
            * Affine::scale_non_uniform(scale, -scale)
            * Affine::translate(-corner.to_vec2());
    }
    let mut pad = Pad { stage, transform };
    if kind == b"Widget" {
        return draw_field(&mut pad, &Field::of(annotation, form), appearances, area, form);
    }
    let appearance = match appearances {
        Some(Object::Dict(states)) => {
            let state = annotation.get::<Name<'_>>("AS");
            let Some(appearance) = state.and_then(|state| states.get(state)) else { return };
            Some(appearance)
        }
        other => other.and_then(Object::into_stream),
    };
    // An appearance has the annotation's opacity in it.
    let opacity = annotation.get("CA").filter(|_| appearance.is_none()).map_or(OPAQUE, level);
    let blend = if kind == b"Highlight" { BlendMode::Multiply } else { BlendMode::Normal };
    pad.stage.recorder.builder.begin_group(opacity, blend, None);
    match appearance {
        Some(appearance) => draw_appearance(&mut pad, &appearance, area, form),
        None => markup::draw(&mut pad, annotation, kind, area, form),
    }
    pad.stage.recorder.builder.end();
}

fn draw_field<'a>(
    pad: &mut Pad<'_, 'a, '_>,
    field: &Field<'a>,
    appearances: Option<Object<'a>>,
    area: Bounds,
    form: &Dict<'a>,
) {
    if area.is_zero_area() {
        return;
    }
    let states = appearances.clone().and_then(Object::into_dict).unwrap_or_default();
    let state = field.state(&states);
    let appearance = match appearances {
        Some(Object::Stream(appearance)) => Some(appearance),
        _ => states.get(state.as_deref().unwrap_or(b"Off")),
    };
    let is_kept = appearance.is_some_and(|appearance| match field.kind {
        Kind::List if field.is_stale => false,
        Kind::Text | Kind::List => draw_if_current(pad, field, &appearance, area, form),
        _ => {
            draw_appearance(pad, &appearance, area, form);
            true
        }
    });
    if !is_kept {
        field.draw(pad, area, state.is_some());
    }
}

/// Draws a field's appearance, and takes it back if the value is to be set anew.
fn draw_if_current<'a>(
    pad: &mut Pad<'_, 'a, '_>,
    field: &Field<'a>,
    appearance: &Stream<'a>,
    area: Bounds,
    form: &Dict<'a>,
) -> bool {
    let recorder = &mut pad.stage.recorder;
    let (items, runs) = (recorder.builder.count(), recorder.runs.end());
    draw_appearance(pad, appearance, area, form);
    let Some(value) = field.words() else { return true };

    let recorder = &mut pad.stage.recorder;
    let shown: String = recorder.runs.all[runs..].iter().map(|run| run.text.as_str()).collect();
    let has_ink = !shown.is_empty() || recorder.builder.has_picture_from(items);
    let (is_current, is_doubtful) = if field.is_stale {
        let letters = value.chars().filter(|c| !c.is_whitespace());
        (shown.chars().filter(|c| *c != ' ').eq(letters), false)
    } else if field.is_formatted() {
        // Scripts often hide a zero.
        let is_zero = value.trim_matches(['0', '.', ',', ' ']).is_empty();
        (has_ink || is_zero, values::is_other_amount(&shown, &value))
    } else {
        (has_ink || value.trim().is_empty(), values::contradicts(&shown, &value))
    };
    if is_doubtful && field.kind == Kind::Text {
        recorder.troubles.doubt(format!(
            "the field {:?} prints as a viewer shows it, but holds another value; fill it in again",
            field.name()
        ));
    }
    if !is_current {
        recorder.builder.take_back_to(items);
        recorder.runs.end();
        recorder.runs.all.truncate(runs);
    }
    is_current
}

/// Fits it to the annotation's area: ISO 32000, 12.5.5.
fn draw_appearance<'a>(
    pad: &mut Pad<'_, 'a, '_>,
    form: &Stream<'a>,
    area: Bounds,
    fields: &Dict<'a>,
) {
    let (dict, stage) = (form.dict(), &mut *pad.stage);
    let own_area = dict.get::<object::Rect>("BBox").map(|it| it.to_kurbo().abs());
    let own_area = own_area.unwrap_or(area.size().to_rect());
    let matrix = dict.get("Matrix").map_or(Affine::IDENTITY, Affine::new);
    let turned = matrix.transform_rect_bbox(own_area);
    let transform = pad.transform
        * Affine::translate(area.origin().to_vec2())
        * Affine::scale_non_uniform(area.width() / turned.width(), area.height() / turned.height())
        * Affine::translate(-turned.origin().to_vec2())
        * matrix;
    if !transform.is_finite() || !stage.layers.show(dict, stage.page.xref()) {
        return;
    }
    let defaults = fields.get("DR").map(Resources::new);
    let own = dict.get("Resources").map(Resources::new);
    let mut resources = own.unwrap_or_else(|| stage.page.resources().clone());
    if let Some(defaults) = defaults
        && !defaults.fonts.is_empty()
        && (resources.fonts.is_empty() || !dict.contains_key("Resources"))
    {
        resources.fonts = defaults.fonts;
    }
    let content = stage.audit.appearance(form, &resources, &mut stage.recorder.troubles);
    if stage.recorder.troubles.is_hopeless() {
        return;
    }
    stage.recorder.builder.begin_clip(Outline::rectangle(own_area, transform));
    stage.draw(&content, &resources, transform);
    stage.recorder.builder.end();
}
