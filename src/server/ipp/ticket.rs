//! Turns a request's job attributes into job options.

use super::media;
use super::message::{Attribute, JOB_GROUP, Message, Value, one, tag};

use crate::options::{Cut, Entry, Group, JobOptions, MediaSize, TABLE};
use crate::server::job::Settings;
use crate::server::queue::Queue;
use crate::units::Mm;

/// The values of `finishings`: none, then trimming after pages, copies, jobs, documents and at all.
pub const FINISHINGS: [(i32, Cut); 6] = [
    (3, Cut::None),
    (60, Cut::Page),
    (62, Cut::Job),
    (63, Cut::Job),
    (61, Cut::Job),
    (11, Cut::Job),
];
/// Attributes that become an option of the same name.
const PASSED_ON: [&str; 5] = [
    "copies",
    "multiple-document-handling",
    "orientation-requested",
    "page-ranges",
    "print-scaling",
];
const TRANSLATED: [&str; 5] =
    ["finishings", "media", "media-col", "print-color-mode", "print-darkness"];
/// Attributes that leave nothing to choose, or nothing that the page's own content does not decide.
const ACCEPTED: [&str; 9] = [
    "job-priority",
    "job-sheets",
    "output-bin",
    "overrides",
    "print-content-optimize",
    "print-quality",
    "print-rendering-intent",
    "printer-resolution",
    "sides",
];
const OWN_PREFIX: &str = "tillroll-";

/// `CutType` is `cut-type`, and `BlackMark` is `black-mark`.
pub fn kebab(word: &str) -> String {
    let spell = |(index, c): (usize, char)| {
        [(index > 0 && c.is_ascii_uppercase()).then_some('-'), Some(c.to_ascii_lowercase())]
    };
    word.chars().enumerate().flat_map(spell).flatten().collect()
}

pub fn attribute_name(entry: &Entry) -> String {
    format!("{OWN_PREFIX}{}", kebab(entry.name))
}

/// An option's word as an attribute's value.
pub fn attribute_value(word: &str) -> Value {
    word.parse::<f32>().map_or_else(
        |_| Value::keyword(kebab(word)),
        |number| Value::Integer(number.round() as i32),
    )
}

/// The options that this printer's clients may set.
pub fn own_options(queue: &Queue) -> impl Iterator<Item = &'static Entry> {
    TABLE.iter().filter(|entry| entry.group != Group::Installed && queue.offers(entry))
}

pub fn template_names() -> impl Iterator<Item = &'static str> {
    PASSED_ON.into_iter().chain(TRANSLATED).chain(ACCEPTED)
}

pub fn is_template(name: &str) -> bool {
    name.starts_with(OWN_PREFIX) || template_names().any(|known| known == name)
}

/// A text's encoding, if the request names one that is known.
pub fn charset(request: &Message, queue: &Queue) -> Option<(String, String)> {
    let in_format =
        || Some(request.string("document-format")?.split_once("charset=")?.1.trim_matches('"'));
    let setting = (
        "document-charset".to_owned(),
        request.string("document-charset").or_else(in_format)?.to_owned(),
    );
    JobOptions::with(&queue.profile(), [setting.clone()]).ok().map(|_| setting)
}

/// The printer's defaults and the request's changes to them, and the attributes that were ignored.
pub fn read(request: &Message, queue: &Queue) -> (Settings, Vec<Attribute>) {
    let (profile, defaults) = (queue.profile(), queue.default_options());
    let (mut settings, mut ignored) = (queue.defaults(), Vec::new());
    // Tillroll's own attributes are the more exact, so they come last.
    let (own, standard): (Vec<_>, Vec<_>) =
        request.attributes(JOB_GROUP).partition(|attribute| attribute.name.starts_with(OWN_PREFIX));
    for attribute in standard.into_iter().chain(own) {
        let entry = own_options(queue).find(|entry| attribute_name(entry) == attribute.name);
        if entry.is_none() && !template_names().any(|known| known == attribute.name) {
            ignored.push(one(attribute.name.clone(), Value::Raw(tag::UNSUPPORTED, Vec::new())));
            continue;
        }
        let changes = match entry {
            Some(entry) => attribute
                .values
                .first()
                .and_then(word)
                .map(|word| vec![(entry.name, own_word(&word))]),
            None => translate(attribute, &defaults),
        };
        match changes.filter(|changes| JobOptions::with(&profile, changes.iter().cloned()).is_ok())
        {
            Some(changes) => {
                settings.extend(changes.into_iter().map(|(name, value)| (name.to_owned(), value)))
            }
            None => ignored.push(attribute.clone()),
        }
    }
    settings.extend(charset(request, queue));
    (settings, ignored)
}

fn word(value: &Value) -> Option<String> {
    match value {
        Value::Range(first, last) => Some(format!("{first}-{last}")),
        _ => value
            .as_number()
            .map(|number| number.to_string())
            .or_else(|| value.as_str().map(str::to_owned)),
    }
}

/// Undoes [`kebab`], since case does not matter; a leading dash is a minus.
fn own_word(word: &str) -> String {
    word.chars().enumerate().filter(|&(index, c)| index == 0 || c != '-').map(|(_, c)| c).collect()
}

/// `None`: the value is not supported.
fn translate(attribute: &Attribute, defaults: &JobOptions) -> Option<Vec<(&'static str, String)>> {
    let value = attribute.values.first()?;
    if let Some(name) = PASSED_ON.into_iter().find(|name| *name == attribute.name) {
        return Some(vec![(
            name,
            attribute.values.iter().map(word).collect::<Option<Vec<_>>>()?.join(","),
        )]);
    }
    // A client that knows no label size falls back to A4, which must not replace the loaded label.
    let size = |size: MediaSize| {
        (!defaults.on_labels() || size.width <= defaults.loaded_roll.width_mm)
            .then(|| ("media", size.name()))
    };
    let setting = match attribute.name.as_str() {
        "finishings" => {
            let number = attribute.values.iter().filter_map(Value::as_number).max()?;
            let (_, cut) = FINISHINGS.into_iter().find(|(known, _)| *known == number)?;
            // CUPS's driverless queues send "none" whatever the default is, so it asks for nothing.
            (cut != Cut::None).then(|| ("Cut", cut.to_string()))
        }
        "media" => size(MediaSize::parse(value.as_str()?)?),
        "media-col" => {
            let side = |name| {
                Some(Mm(value.member("media-size")?.member(name)?.as_number()? as f32 / 100.0))
            };
            let measured = side("x-dimension")
                .zip(side("y-dimension"))
                .map(|(width, length)| MediaSize { width, length });
            let named = || MediaSize::parse(value.member("media-size-name")?.as_str()?);
            let kind =
                value.member("media-type").and_then(Value::as_str).and_then(media::type_named);
            return Some(
                measured
                    .or_else(named)
                    .and_then(size)
                    .into_iter()
                    .chain(kind.map(|kind| ("MediaType", kind.to_string())))
                    .collect(),
            );
        }
        "print-color-mode" => {
            value.as_str()?.ends_with("bi-level").then(|| ("Halftone", "Threshold".to_owned()))
        }
        "print-darkness" => {
            // It is relative to the printer's own setting, in percent of the range on either side.
            let steps = (value.as_number().filter(|percent| (-100..=100).contains(percent))? as f32
                * 0.03)
                .round() as i8;
            Some(("Darkness", (defaults.darkness.0 + steps).clamp(-3, 3).to_string()))
        }
        "sides" if value.as_str()? != "one-sided" => return None,
        "job-sheets" if value.as_str()? != "none" => return None,
        "overrides" if !attribute.values.iter().all(overrides_nothing) => return None,
        _ => None,
    };
    Some(setting.into_iter().collect())
}

/// IPP Everywhere requires the attribute, but one job has one layout here.
fn overrides_nothing(value: &Value) -> bool {
    matches!(value, Value::Collection(members) if members.iter().all(|member| member.name == "pages" || member.name.starts_with("document-number")))
}
