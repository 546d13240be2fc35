//! A printer's attributes, from its profile, the option table and its state.

use super::media;
use super::message::{Attribute, Value, keywords, one, set, tag};
use super::ticket::{self, FINISHINGS};
use crate::command::reply::Reason;
use crate::config::ServerConfig;
use crate::doors::server::access::Client;
use crate::doors::server::job::{OPEN_JOB_TIMEOUT, now};
use crate::doors::server::queue::Queue;
use crate::doors::server::watch::Condition;
use crate::doors::server::web::ICON_SIZES;
use crate::model::{DeviceId, Profile};
use crate::options::{Cut, MAX_COPIES, Scaling};
use crate::text::keyword::Keyword;

pub const FORMATS: [&str; 7] = [
    "application/octet-stream",
    "application/pdf",
    "image/jpeg",
    "image/png",
    "image/pwg-raster",
    "image/urf",
    "text/plain",
];
pub const RAW_FORMATS: [&str; 2] = ["application/vnd.escpos", "application/vnd.cups-raw"];
/// For clients that cannot render at a head's odd resolution. Any other is taken too.
const COMMON_DPI: u16 = 300;
/// What CUPS and PAPPL claim. Some versions of Windows add no printer that claims none.
pub const MOPRIA_VERSION: &str = "1.3";

/// IPP counts time in seconds from the server's start, which is 1.
#[derive(Clone, Copy)]
pub struct Clock {
    pub started_at: i64,
}

impl Clock {
    /// What happened before the start is at 0.
    pub fn at(self, unix_time: i64) -> Value {
        Value::count((unix_time - self.started_at + 1).max(0))
    }

    pub fn now(self) -> Value {
        self.at(now().max(self.started_at))
    }
}

pub fn urf(profile: &Profile) -> [String; 4] {
    let dpis = resolutions(profile).iter().map(u16::to_string).collect::<Vec<_>>().join("-");
    ["V1.5".to_owned(), "W8".to_owned(), "PQ4".to_owned(), format!("RS{dpis}")]
}

pub fn kinds(profile: &Profile) -> &'static [&'static str] {
    if profile.labels.is_some() { &["receipt", "roll", "labels"] } else { &["receipt", "roll"] }
}

fn resolutions(profile: &Profile) -> Vec<u16> {
    std::collections::BTreeSet::from([profile.dpi().0, COMMON_DPI]).into_iter().collect()
}

/// `NAME-default` and `NAME-supported`.
fn choice(
    name: &str,
    default: Value,
    supported: impl IntoIterator<Item = Value>,
) -> [Attribute; 2] {
    [one(format!("{name}-default"), default), set(format!("{name}-supported"), supported)]
}

/// The first word is the default.
fn words(name: &str, words: &[&str]) -> [Attribute; 2] {
    choice(name, Value::keyword(words[0]), words.iter().copied().map(Value::keyword))
}

pub fn job_template(queue: &Queue) -> Vec<Attribute> {
    let (profile, defaults) = (queue.profile(), queue.default_options());
    let finishings = || {
        FINISHINGS.into_iter().filter(|(_, _, cut)| *cut == Cut::None || profile.cutter.is_some())
    };
    let (usual_number, usual_template, _) =
        finishings().find(|(_, _, cut)| *cut == defaults.cut).unwrap_or(FINISHINGS[0]);
    let column = |template| Value::Collection(vec![keywords("finishing-template", [template])]);
    let columns = || finishings().map(|(_, template, _)| column(template));
    let handling = ["separate-documents-collated-copies", "separate-documents-uncollated-copies"];
    let standard = [
        choice("copies", Value::count(defaults.copies), [Value::Range(1, MAX_COPIES as i32)]),
        choice(
            "finishings",
            Value::Enum(usual_number),
            finishings().map(|(number, ..)| Value::Enum(number)),
        ),
        choice("job-priority", Value::Integer(50), [Value::Integer(1)]),
        words("job-sheets", &["none"]),
        words("multiple-document-handling", &handling),
        choice(
            "orientation-requested",
            Value::Enum(3 + defaults.orientation as i32),
            (3..=7).map(Value::Enum),
        ),
        // To a face-up bin, CUPS would send the pages in reverse.
        words("output-bin", &["face-down"]),
        words("print-color-mode", &["monochrome", "auto", "bi-level"]),
        words("print-content-optimize", &["auto"]),
        // Seven steps.
        choice("print-darkness", Value::Integer(0), [Value::Integer(7)]),
        choice("print-quality", Value::Enum(4), [Value::Enum(4)]),
        words("print-rendering-intent", &["auto"]),
        choice(
            "print-scaling",
            Value::keyword(defaults.scaling.word()),
            Scaling::WORDS.iter().copied().map(Value::keyword),
        ),
        choice(
            "printer-resolution",
            Value::dpi(profile.dpi().0),
            resolutions(&profile).into_iter().map(Value::dpi),
        ),
        words("sides", &["one-sided"]),
    ];
    let own = ticket::own_options(queue).map(|entry| {
        // Logos have numbers and "none", and one attribute should not mix the two kinds.
        let is_mixed = entry.name == "Logo";
        let value = |word: &str| {
            if is_mixed {
                Value::keyword(ticket::kebab(word))
            } else {
                ticket::attribute_value(word)
            }
        };
        choice(
            &ticket::attribute_name(entry),
            value(&entry.value(&defaults)),
            entry.choices(&profile).into_iter().map(|(word, _)| value(word)),
        )
    });
    let others = [
        keywords("finishing-template-supported", finishings().map(|(_, template, _)| template)),
        set("finishings-col-database", columns()),
        one("finishings-col-default", column(usual_template)),
        set("finishings-col-ready", columns()),
        keywords("finishings-col-supported", ["finishing-template"]),
        set("finishings-ready", finishings().map(|(number, ..)| Value::Enum(number))),
        keywords("overrides-supported", ["document-number", "document-numbers", "pages"]),
        one("page-ranges-supported", Value::Boolean(true)),
    ];
    standard
        .into_iter()
        .chain(own)
        .flatten()
        .chain(others)
        .chain(media::attributes(&profile, &defaults))
        .collect()
}

pub fn protocol(queue: &Queue, settings: &ServerConfig) -> Vec<Attribute> {
    let profile = queue.profile();
    let string = |tag, text: &str| Value::String(tag, text.to_owned());
    let formats =
        FORMATS.into_iter().chain(RAW_FORMATS.into_iter().filter(|_| queue.config().allow_raw));
    let own = ticket::own_options(queue).map(ticket::attribute_name);
    let creation = ticket::template_names()
        .chain(["ipp-attribute-fidelity", "job-name"])
        .map(str::to_owned)
        .chain(own);
    let mut attributes = vec![
        one("charset-configured", string(tag::CHARSET, "utf-8")),
        set("charset-supported", ["us-ascii", "utf-8"].map(|name| string(tag::CHARSET, name))),
        one("color-supported", Value::Boolean(false)),
        keywords("compression-supported", ["deflate", "gzip", "none"]),
        // Its text and codes are drawn for the head, and not for the client's idea of it.
        one("document-format-preferred", string(tag::MEDIA_TYPE, "application/pdf")),
        // The longest password that is taken: none is.
        one("document-password-supported", Value::Integer(0)),
        one("generated-natural-language-supported", string(tag::LANGUAGE, "en")),
        keywords("ipp-features-supported", ["ipp-everywhere"]),
        keywords("ipp-versions-supported", ["1.1", "2.0"]),
        keywords("job-creation-attributes-supported", creation),
        one("job-ids-supported", Value::Boolean(true)),
        one(
            "job-k-octets-supported",
            Value::Range(0, (settings.limits.document_mb.min(1 << 20) << 10) as i32),
        ),
        one("multiple-document-jobs-supported", Value::Boolean(false)),
        one("multiple-operation-time-out", Value::count(OPEN_JOB_TIMEOUT.as_secs())),
        keywords("multiple-operation-time-out-action", ["abort-job"]),
        one("natural-language-configured", string(tag::LANGUAGE, "en")),
        one("pages-per-minute", Value::Integer(20)),
        keywords(
            "pdf-versions-supported",
            ["adobe-1.3", "adobe-1.4", "adobe-1.5", "adobe-1.6", "iso-32000-1_2008", "pwg-5102.3"],
        ),
        keywords("pdl-override-supported", ["attempted"]),
        one("preferred-attributes-supported", Value::Boolean(false)),
        one(
            "printer-darkness-configured",
            Value::Integer(50 + i32::from(queue.default_options().darkness.0) * 50 / 3),
        ),
        one("printer-darkness-supported", Value::Integer(7)),
        keywords("printer-get-attributes-supported", ["document-format"]),
        keywords("printer-kind", kinds(&profile).iter().copied()),
        set(
            "pwg-raster-document-resolution-supported",
            resolutions(&profile).into_iter().map(Value::dpi),
        ),
        keywords("pwg-raster-document-sheet-back", ["normal"]),
        keywords("pwg-raster-document-type-supported", ["black_1", "black_8", "sgray_8", "srgb_8"]),
        keywords("urf-supported", urf(&profile)),
        keywords("which-jobs-supported", ["all", "completed", "not-completed"]),
    ];
    attributes.extend(choice(
        "document-format",
        string(tag::MEDIA_TYPE, FORMATS[0]),
        formats.map(|format| string(tag::MEDIA_TYPE, format)),
    ));
    attributes.extend(words("identify-actions", &["display"]));
    let mopria = || one("mopria-certified", Value::text(MOPRIA_VERSION));
    attributes.extend(settings.announce_mopria.then(mopria));
    attributes
}

pub fn identity(queue: &Queue, client: &Client) -> Vec<Attribute> {
    let (profile, name) = (queue.profile(), &queue.name);
    let page = client.printer_page(name);
    let device_id =
        DeviceId { commands: "PDF,PWGRaster,URF,JPEG,PNG".to_owned(), ..DeviceId::of(&profile) };
    let location = &queue.config().location;
    vec![
        one("printer-device-id", Value::text(&device_id.to_string())),
        one("printer-dns-sd-name", Value::name(&queue.service_name())),
        one("printer-geo-location", Value::Raw(tag::UNKNOWN, Vec::new())),
        set(
            "printer-icons",
            ICON_SIZES.map(|size| Value::uri(client.web_address(&format!("/icons/{size}.png")))),
        ),
        one("printer-info", Value::text(name)),
        one("printer-location", Value::text(&location[..location.floor_char_boundary(127)])),
        one("printer-make-and-model", Value::text(&profile.title())),
        one("printer-more-info", Value::uri(&page)),
        one("printer-name", Value::name(name)),
        one("printer-organization", Value::text("")),
        one("printer-organizational-unit", Value::text("")),
        one("printer-supply-info-uri", Value::uri(&page)),
        set(
            "printer-uri-supported",
            [false, true].map(|secure| Value::uri(client.printer_address(name, secure))),
        ),
        one("printer-uuid", Value::uri(queue.uuid().urn().to_string())),
        keywords("uri-authentication-supported", ["none", "none"]),
        keywords("uri-security-supported", ["none", "tls"]),
    ]
}

pub fn state(condition: &Condition, clock: Clock) -> Vec<Attribute> {
    let state = match (condition.obstacle(), condition.is_printing) {
        (Some(_), _) => 5,
        (None, true) => 4,
        (None, false) => 3,
    };
    let mut reasons: Vec<String> =
        condition.status.reasons.iter().copied().map(Reason::with_severity).collect();
    // Paper is needed once a job waits for it.
    let is_empty = condition.status.reasons.contains(&Reason::MediaEmpty);
    reasons.extend((is_empty && condition.unfinished > 0).then(|| "media-needed-error".to_owned()));
    let pause = if condition.is_printing { "moving-to-paused" } else { "paused" };
    reasons.extend(condition.is_paused.then(|| pause.to_owned()));
    reasons.extend(reasons.is_empty().then(|| "none".to_owned()));

    let supplies = [
        ("other", "Paper", Some(condition.status.paper_level())),
        ("other", "Battery", condition.status.battery.map(i32::from)),
    ];
    let supplies =
        || supplies.into_iter().filter_map(|(kind, name, level)| Some((kind, name, level?)));
    let supply = |((kind, _, level), index)| {
        let text = format!(
            "index={index};class=supplyThatIsConsumed;type={kind};unit=percent;maxcapacity=100;level={level};"
        );
        Value::Raw(tag::OCTETS, text.into_bytes())
    };
    vec![
        set("marker-colors", supplies().map(|_| Value::name("none"))),
        set("marker-levels", supplies().map(|(_, _, level)| Value::Integer(level))),
        set("marker-names", supplies().map(|(_, name, _)| Value::name(name))),
        keywords("marker-types", supplies().map(|(kind, _, _)| kind)),
        one("printer-config-change-date-time", Value::date(condition.configured_at)),
        one("printer-config-change-time", clock.at(condition.configured_at)),
        one("printer-current-time", Value::date(now())),
        one("printer-is-accepting-jobs", Value::Boolean(true)),
        one("printer-state", Value::Enum(state)),
        one("printer-state-change-date-time", Value::date(condition.changed_at)),
        one("printer-state-change-time", clock.at(condition.changed_at)),
        one("printer-state-message", Value::long_text(&condition.obstacle().unwrap_or_default())),
        keywords("printer-state-reasons", reasons),
        set("printer-supply", supplies().zip(1..).map(supply)),
        set("printer-supply-description", supplies().map(|(_, name, _)| Value::text(name))),
        one("printer-up-time", clock.now()),
        one("queued-job-count", Value::count(condition.unfinished)),
    ]
}
