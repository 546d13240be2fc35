//! The options that CUPS and IPP define, under each of the names that programs send.

use std::ops::RangeInclusive;

use super::*;
use crate::charset::Charset;
use crate::keyword::Keyword;

pub const MAX_COPIES: u32 = 999;

/// How a document is read.
#[derive(Clone, Debug, Default)]
pub struct Reading {
    pub charset: Option<Charset>,
}

/// Name, values and meaning, for `--help` and the manual.
pub const STANDARD_HELP: &[[&str; 3]] = &[
    ["media", "80x297mm, Custom.50x30mm, A4, ...", "The label's size, or a roll of that width"],
    ["copies", "1 to 999", "How many"],
    ["collate", "true or false", "Finish each copy before the next (the default)"],
    ["page-ranges", "1-3,7,9-", "Which pages"],
    ["page-set", "all, odd or even", "Which of those"],
    ["outputorder", "normal or reverse", "In which order"],
    ["orientation-requested", "3 to 6", "Upright, a quarter left, a quarter right, or upside down"],
    [
        "print-scaling",
        "auto, auto-fit, none, fit or fill",
        "fit and fill also enlarge; ink is never clipped",
    ],
    [
        "document-charset",
        "utf-8, cp850, windows-1250, ...",
        "A text file's encoding, instead of a guess",
    ],
];

pub(super) fn apply(
    options: &mut JobOptions,
    profile: &Profile,
    name: &str,
    value: &str,
) -> Result<(), OptionError> {
    let bad = |name: &'static str, expected: &str| OptionError::BadValue {
        name,
        value: value.to_owned(),
        expected: expected.to_owned(),
    };
    let documented = |name: &'static str| {
        bad(name, STANDARD_HELP.iter().find(|row| row[0] == name).map_or("", |row| row[1]))
    };
    let switch = |name| yes_or_no(value).ok_or_else(|| bad(name, "true or false"));

    match name.to_ascii_lowercase().as_str() {
        "media" | "pagesize" | "pageregion" => {
            // CUPS lets `media` list a size, a type and a tray.
            let size = value.split(',').find_map(MediaSize::parse);
            let kind = value.split(',').find(|word| MediaType::from_word(word).is_some());
            if size.is_none() && kind.is_none() {
                return Err(bad("media", "a size of 10 mm to 20 m, such as 80x297mm or A4"));
            }
            kind.map_or(Ok(()), |kind| options.set(profile, "MediaType", kind))?;
            options.media = size.or(options.media);
        }
        "copies" => {
            let copies = value.parse().ok().filter(|copies| (1..=MAX_COPIES).contains(copies));
            options.copies = copies.ok_or_else(|| documented("copies"))?;
        }
        "collate" => options.collate = switch("collate")?,
        "multiple-document-handling" => options.collate = !value.contains("uncollated"),
        "page-ranges" => {
            let ranges = value.split(',').map(page_range).collect::<Option<_>>();
            options.page_ranges =
                ranges.ok_or_else(|| bad("page-ranges", "pages such as 1-3,7,9-"))?;
        }
        "page-set" => options.page_set = value.parse().map_err(|_| documented("page-set"))?,
        "outputorder" => {
            options.reverse_order = match value.to_ascii_lowercase().as_str() {
                "normal" => false,
                "reverse" => true,
                _ => return Err(documented("outputorder")),
            }
        }
        "orientation-requested" => {
            options.orientation = match value.parse::<usize>() {
                Ok(number @ 3..=6) => Orientation::ALL[number - 3],
                _ if value == "7" || value == "none" => Orientation::Portrait,
                _ => value.parse().map_err(|_| documented("orientation-requested"))?,
            }
        }
        "landscape" => {
            if switch("landscape")? {
                options.orientation = Orientation::Landscape;
            }
        }
        "print-scaling" => {
            options.scaling = value.parse().map_err(|_| documented("print-scaling"))?
        }
        "fit-to-page" | "fitplot" => {
            if switch("fit-to-page")? {
                options.scaling = Scaling::Fit;
            }
        }
        "document-charset" => {
            options.reading.charset =
                Some(value.parse().map_err(|()| documented("document-charset"))?);
        }
        _ => return Err(OptionError::Unknown(name.to_owned())),
    }
    Ok(())
}

fn yes_or_no(value: &str) -> Option<bool> {
    match value.to_ascii_lowercase().as_str() {
        "true" | "yes" | "on" => Some(true),
        "false" | "no" | "off" => Some(false),
        _ => None,
    }
}

fn page_range(text: &str) -> Option<RangeInclusive<u32>> {
    let text = text.trim();
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let number = |text: &str, open| if text.is_empty() { Some(open) } else { text.parse().ok() };
    let range = number(first, 1)?..=number(last, u32::MAX)?;
    (!text.is_empty() && *range.start() > 0 && !range.is_empty()).then_some(range)
}
