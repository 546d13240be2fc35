//! The options that CUPS and IPP define, under each of the names that programs send.

use std::ops::RangeInclusive;

use super::*;
use crate::text::charset::{Charset, Language};
use crate::text::keyword::Keyword;

pub const MAX_COPIES: u32 = 999;
const CPI: RangeInclusive<f32> = 1.0..=40.0;
const LPI: RangeInclusive<f32> = 0.5..=20.0;

/// How a document is read.
#[derive(Clone, Debug, Default)]
pub struct Reading {
    pub format: Format,
    pub charset: Option<Charset>,
    pub language: Option<Language>,
    /// Characters to the inch, for text.
    pub cpi: Option<f32>,
    /// Lines to the inch.
    pub lpi: Option<f32>,
}

/// What the job says that its document is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Auto,
    /// Text, even if it is the source of a web page or a label.
    Text,
    /// Printer commands, whatever they look like.
    Commands,
}

/// Name, values and meaning, for `--help` and the manual.
pub const STANDARD_HELP: &[[&str; 3]] = &[
    ["media", "50x30, 4x6in, 80x297mm, A4, ...", "The label's size, or a roll of that width"],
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
    ["document-natural-language", "cs, pt-BR, ...", "A text file's language, to help that guess"],
    ["document-format", "text/plain", "Print HTML, ZPL and the like as their source text"],
    ["raw", "true or false", "Send the file to the printer as it is"],
    ["cpi", "1 to 40", "A text file's characters to the inch"],
    ["lpi", "0.5 to 20", "Its lines to the inch"],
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
    let number = |name, range: RangeInclusive<f32>| {
        let number = value.replace(',', ".").parse().ok();
        number.filter(|number| range.contains(number)).ok_or_else(|| documented(name))
    };

    match name.to_ascii_lowercase().as_str() {
        "media" | "pagesize" | "pageregion" => {
            // CUPS lets `media` list a size, a type and a tray.
            let size = list_items(value).find_map(MediaSize::parse);
            let kind = list_items(value).find(|word| MediaType::from_word(word).is_some());
            let is_size =
                |word: &str| word.contains(|c: char| c.is_ascii_digit()) && word.contains('x');
            if size.is_none() && (kind.is_none() || list_items(value).any(is_size)) {
                return Err(bad("media", "a size of 10 mm to 20 m, such as 50x30, 4x6in or A4"));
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
        "document-natural-language" => {
            let language = value.parse().map_err(|()| documented("document-natural-language"))?;
            options.reading.language = Some(language);
        }
        "document-format" => {
            let media_type = value.split(';').next().unwrap_or_default().trim();
            options.reading.format = match media_type.to_ascii_lowercase().as_str() {
                "text/plain" => Format::Text,
                "application/vnd.cups-raw" => Format::Commands,
                other if other.contains('/') => Format::Auto,
                _ => return Err(bad("document-format", "a media type, such as text/plain")),
            };
            let charset = value.split_once("charset=").map(|(_, name)| name.trim_matches('"'));
            let charset = charset.and_then(|name| name.parse().ok());
            options.reading.charset = charset.or(options.reading.charset);
        }
        "raw" => match (switch("raw")?, options.reading.format) {
            (true, _) => options.reading.format = Format::Commands,
            (false, Format::Commands) => options.reading.format = Format::Auto,
            (false, _) => {}
        },
        "cpi" => options.reading.cpi = Some(number("cpi", CPI)?),
        "lpi" => options.reading.lpi = Some(number("lpi", LPI)?),
        _ => return Err(OptionError::Unknown(name.to_owned())),
    }
    Ok(())
}

/// Splits at commas, but for a decimal one.
fn list_items(list: &str) -> impl Iterator<Item = &str> {
    let is_digit = |at: usize| list.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let commas = list.match_indices(',').map(|(at, _)| at);
    let ends = commas.filter(move |&at| !(is_digit(at.wrapping_sub(1)) && is_digit(at + 1)));
    let mut start = 0;
    ends.chain([list.len()]).map(move |end| &list[std::mem::replace(&mut start, end + 1)..end])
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::profile;

    fn with(name: &str, value: &str) -> Result<JobOptions, OptionError> {
        JobOptions::with(&profile("hprt-pptii-a"), [(name, value)])
    }

    #[test]
    fn a_decimal_comma_does_not_split_a_list_of_media() {
        for value in ["50,8x25,4mm", "Gap,50,8x25,4", "50,8x25,4,Gap"] {
            assert_eq!(with("media", value).unwrap().media.unwrap().name(), "50.8x25.4mm");
        }
        assert!(with("media", "50,8x25,4,Gap").unwrap().on_labels());
        assert!(with("media", "80x10,000mm").is_err() && with("media", "50x3,Gap").is_err());
        assert_eq!(with("cpi", "16,5").unwrap().reading.cpi, Some(16.5));
    }

    #[test]
    fn a_media_type_names_the_format_and_may_name_the_charset() {
        let reading = with("document-format", "Text/Plain; charset=cp852").unwrap().reading;
        assert_eq!((reading.format, reading.charset), (Format::Text, Some(Charset::Dos(852))));
        assert_eq!(with("raw", "true").unwrap().reading.format, Format::Commands);
        assert!(with("document-format", "text").is_err());
    }
}
