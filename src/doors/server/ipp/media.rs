//! The media attributes: rolls, labels and what is loaded.

use super::message::{Attribute, Value, keywords, one, set};
use crate::graphics::units::Mm;
use crate::model::Profile;
use crate::options::{JobOptions, Media, MediaKind, MediaSize, MediaType};

const TYPES: [(MediaType, &str); 3] = [
    (MediaType::Continuous, "continuous"),
    (MediaType::Gap, "labels"),
    (MediaType::BlackMark, "labels-black-mark"),
];
const SOURCE: &str = "main-roll";
const MARGINS: [&str; 4] =
    ["media-bottom-margin", "media-left-margin", "media-right-margin", "media-top-margin"];

/// The only narrow size that Android knows. With none ready, it sends A4.
pub const CARD: MediaSize = MediaSize { width: Mm(54.0), length: Mm(86.0) };
const CARD_NAME: &str = "om_card_54x86mm";

fn name(media: &Media) -> String {
    if media.size == CARD { CARD_NAME.to_owned() } else { media.pwg_name() }
}

/// The media that a job with these options is laid out on.
pub fn name_for(profile: &Profile, options: &JobOptions) -> Option<String> {
    let loaded = Media::loaded(profile, options).into_iter().next()?;
    let Some(size) = options.media.filter(|_| !options.on_labels()) else {
        return Some(name(&loaded));
    };
    let offered =
        Media::offered(profile).into_iter().find(|media| media.size.name() == size.name());
    Some(name(&offered.unwrap_or(Media { size, ..loaded })))
}

/// On a roll it is one more page size; the paper is cut where the ink ends.
fn card(profile: &Profile, defaults: &JobOptions) -> Option<Media> {
    let spare = CARD.width.0 - profile.dpi().mm(defaults.loaded_roll.dots).0;
    let side_margin = Mm((spare / 2.0).max(0.0));
    (!defaults.on_labels()).then_some(Media { kind: MediaKind::Label, size: CARD, side_margin })
}

pub fn type_named(name: &str) -> Option<MediaType> {
    TYPES.iter().find(|(_, known)| *known == name).map(|(kind, _)| *kind)
}

fn hundredths(length: Mm) -> i32 {
    (length.0 * 100.0).round() as i32
}

fn dimensions(width: Mm, length: Value) -> Value {
    Value::Collection(vec![
        one("x-dimension", Value::Integer(hundredths(width))),
        one("y-dimension", length),
    ])
}

fn fixed_size(media: &Media) -> Value {
    dimensions(media.size.width, Value::Integer(hundredths(media.size.length)))
}

fn any_length(media: &Media) -> Value {
    dimensions(
        media.size.width,
        Value::Range(hundredths(MediaSize::SHORTEST), hundredths(MediaSize::LONGEST)),
    )
}

fn margins(media: &Media) -> [i32; 4] {
    [0, hundredths(media.side_margin), hundredths(media.side_margin), 0]
}

fn column(media: &Media, size: Value, loaded: Option<MediaType>) -> Value {
    let mut members = vec![one("media-size", size)];
    members.extend(
        MARGINS
            .into_iter()
            .zip(margins(media))
            .map(|(name, margin)| one(name, Value::Integer(margin))),
    );
    if let Some((_, kind)) = TYPES.iter().find(|(kind, _)| Some(*kind) == loaded) {
        members.extend([keywords("media-source", [SOURCE]), keywords("media-type", [*kind])]);
    }
    Value::Collection(members)
}

pub fn attributes(profile: &Profile, defaults: &JobOptions) -> Vec<Attribute> {
    let mut ready = Media::loaded(profile, defaults);
    ready.extend(card(profile, defaults));
    let mut offered = Media::offered(profile);
    let is_new = |media: &&Media| offered.iter().all(|known| known.size != media.size);
    offered.extend(ready.iter().filter(is_new).cloned().collect::<Vec<_>>());
    // One of each width, to stand for its whole range of lengths.
    let mut rolls: Vec<&Media> =
        offered.iter().filter(|media| media.kind == MediaKind::Roll).collect();
    rolls.dedup_by_key(|media| media.size.width);
    let roll_limits = rolls.iter().flat_map(|roll| {
        [("min", MediaSize::SHORTEST), ("max", MediaSize::LONGEST)]
            .map(|(end, length)| format!("roll_{end}_{}x{length}mm", roll.size.width))
    });
    let sizes = || {
        offered
            .iter()
            .map(|media| (media, fixed_size(media)))
            .chain(rolls.iter().map(|roll| (*roll, any_length(roll))))
    };
    let loaded = |media: &Media| column(media, fixed_size(media), Some(defaults.media_type));

    let mut attributes = vec![
        keywords("media-default", ready.iter().take(1).map(name)),
        keywords("media-ready", ready.iter().map(name)),
        keywords("media-supported", offered.iter().map(name).chain(roll_limits)),
        set("media-col-default", ready.iter().take(1).map(loaded)),
        set("media-col-ready", ready.iter().map(loaded)),
        set("media-col-database", sizes().map(|(media, size)| column(media, size, None))),
        keywords(
            "media-col-supported",
            MARGINS.into_iter().chain([
                "media-size",
                "media-size-name",
                "media-source",
                "media-type",
            ]),
        ),
        set("media-size-supported", sizes().map(|(_, size)| size)),
        keywords("media-source-supported", [SOURCE]),
        keywords(
            "media-type-supported",
            TYPES.iter().take(if profile.labels.is_some() { 3 } else { 1 }).map(|(_, name)| *name),
        ),
    ];
    attributes.extend(MARGINS.into_iter().enumerate().map(|(side, name)| {
        let widths: std::collections::BTreeSet<i32> =
            offered.iter().map(|media| margins(media)[side]).collect();
        set(format!("{name}-supported"), widths.into_iter().map(Value::Integer))
    }));
    attributes
}
