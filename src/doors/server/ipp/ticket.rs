//! Turns a request's job attributes into job options.

use super::media;
use super::message::{Attribute, JOB_GROUP, Message, Value, one, tag};

use crate::doors::server::job::Settings;
use crate::doors::server::queue::Queue;
use crate::graphics::units::Mm;
use crate::options::{Cut, Entry, Group, JobOptions, MediaSize, Orientation, TABLE, taken_by};

/// The values of `finishings` and of `finishing-template`.
pub const FINISHINGS: [(i32, &str, Cut); 6] = [
    (3, "none", Cut::None),
    (60, "trim-after-pages", Cut::Page),
    (62, "trim-after-copies", Cut::Job),
    (63, "trim-after-job", Cut::Job),
    (61, "trim-after-documents", Cut::Job),
    (11, "trim", Cut::Job),
];
/// Attributes that become an option of the same name.
const PASSED_ON: [&str; 5] = [
    "copies",
    "multiple-document-handling",
    "orientation-requested",
    "page-ranges",
    "print-scaling",
];
const TRANSLATED: [&str; 6] =
    ["finishings", "finishings-col", "media", "media-col", "print-color-mode", "print-darkness"];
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
/// A5, which is wider than any roll.
const NARROWEST_SHEET: Mm = Mm(148.0);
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

/// What the request says about how to read its document, as far as that is understood.
pub fn reading(request: &Message, queue: &Queue) -> Settings {
    let format = request.string("document-format");
    let in_format = || Some(format?.split_once("charset=")?.1.trim_matches('"'));
    let language = request.string("document-natural-language");
    let told = [
        ("document-format", format.and_then(|format| format.split(';').next()).map(str::trim)),
        ("document-charset", request.string("document-charset").or_else(in_format)),
        ("document-natural-language", language),
    ];
    let told = told.into_iter().filter_map(|(name, value)| Some((name.into(), value?.into())));
    taken_by(&queue.profile(), told)
}

/// The client's own language is weaker evidence than the printer's default.
fn client_language(request: &Message, queue: &Queue) -> Settings {
    let language = request.string("attributes-natural-language").map(str::to_owned);
    taken_by(&queue.profile(), language.map(|tag| ("document-natural-language".to_owned(), tag)))
}

/// Whether the client has laid its job out on A4, Letter or the like.
fn is_on_sheet(request: &Message) -> bool {
    request.attributes(JOB_GROUP).filter_map(size_in).any(|size| size.width >= NARROWEST_SHEET)
}

fn is_portrait(attribute: &Attribute) -> bool {
    attribute.name == "orientation-requested"
        && attribute.values.first().and_then(Value::as_number) == Some(3)
}

fn size_in(attribute: &Attribute) -> Option<MediaSize> {
    let value = attribute.values.first()?;
    let side =
        |name| Some(Mm(value.member("media-size")?.member(name)?.as_number()? as f32 / 100.0));
    let measured = || Some(MediaSize { width: side("x-dimension")?, length: side("y-dimension")? });
    match attribute.name.as_str() {
        "media" => MediaSize::parse(value.as_str()?),
        "media-col" => {
            measured().or_else(|| MediaSize::parse(value.member("media-size-name")?.as_str()?))
        }
        _ => None,
    }
}

/// The printer's defaults and the request's changes to them, and the attributes that were ignored.
pub fn read(request: &Message, queue: &Queue) -> (Settings, Vec<Attribute>) {
    let (profile, defaults) = (queue.profile(), queue.default_options());
    let (mut settings, mut ignored) =
        ([client_language(request, queue), queue.defaults()].concat(), Vec::new());
    let is_upside_down = defaults.orientation == Orientation::ReversePortrait;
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
            // It says how the page goes on that sheet, and nobody chose it for the roll.
            None if attribute.name == "print-scaling" && is_on_sheet(request) => Some(Vec::new()),
            // Clients send it with every job, and do not know how the printer is mounted.
            None if is_portrait(attribute) && is_upside_down => Some(Vec::new()),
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
    settings.extend(reading(request, queue));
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
    // A client that knows no label size falls back on another, which must not replace the loaded one.
    let is_fallback = |size: MediaSize| {
        defaults.on_labels()
            && (size.width > defaults.loaded_roll.width_mm || size.name() == media::CARD.name())
    };
    // CUPS's driverless queues send "none" whatever the default is, so it asks for nothing.
    let cut = |(_, _, cut): (i32, &str, Cut)| (cut != Cut::None).then(|| ("Cut", cut.to_string()));
    let setting = match attribute.name.as_str() {
        "finishings" => {
            let number = attribute.values.iter().filter_map(Value::as_number).max()?;
            cut(FINISHINGS.into_iter().find(|(known, ..)| *known == number)?)
        }
        "finishings-col" => {
            let template = value.member("finishing-template")?.as_str()?;
            cut(FINISHINGS.into_iter().find(|(_, known, _)| *known == template)?)
        }
        "media" | "media-col" if size_in(attribute).is_some_and(is_fallback) => None,
        "media" => Some(("media", size_in(attribute)?.name())),
        "media-col" => {
            let size = size_in(attribute).map(|size| ("media", size.name()));
            let kind =
                value.member("media-type").and_then(Value::as_str).and_then(media::type_named);
            let kind = kind.map(|kind| ("MediaType", kind.to_string()));
            return Some(size.into_iter().chain(kind).collect());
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
