//! Writes a model's PPD.

use super::{COMMANDS, MODEL_KEY, keyword_of, types};
use crate::command::reply::Reason;
use crate::model::{DeviceId, Profile};
use crate::options::{Group, JobOptions, MAX_COPIES, Media, MediaSize, TABLE};
use crate::text::keyword::Keyword;

const GROUPS: [(Group, &str); 5] = [
    (Group::Paper, "General/General"),
    (Group::Finishing, "Finishing/Finishing"),
    (Group::Image, "Image/Image"),
    (Group::Advanced, "Advanced/Advanced"),
    (Group::Installed, "InstallableOptions/Installed Options"),
];

pub fn generate(profile: &Profile) -> String {
    let mut lines = identity(profile);
    lines.extend(filters());
    for (group, heading) in GROUPS {
        let mut body = if group == Group::Paper { page_sizes(profile) } else { Vec::new() };
        body.extend(options(profile, group));
        if !body.is_empty() {
            let name = heading.split('/').next().unwrap_or(heading);
            lines.extend([String::new(), format!("*OpenGroup: {heading}")]);
            lines.extend(body);
            lines.push(format!("*CloseGroup: {name}"));
        }
    }
    lines.push(String::new());
    lines.extend(geometry(profile));
    lines.join("\n") + "\n"
}

fn identity(profile: &Profile) -> Vec<String> {
    let (title, dpi) = (profile.title(), profile.dpi().0);
    let short: String = title.chars().take(31).collect();
    let letters = profile
        .name
        .chars()
        .filter(char::is_ascii_alphanumeric)
        .collect::<String>()
        .to_ascii_uppercase();
    let file_name = &letters[letters.len().saturating_sub(8)..];
    let text = format!(
        r#"*PPD-Adobe: "4.3"
*% Made by `tillroll models --ppd {id}` from the model's profile. MIT OR Apache-2.0.
*FormatVersion: "4.3"
*FileVersion: "{version}"
*LanguageVersion: English
*LanguageEncoding: ISOLatin1
*PCFileName: "{file_name}.PPD"
*Manufacturer: "{maker}"
*Product: "({name})"
*ModelName: "{model_name}"
*ShortNickName: "{short}"
*NickName: "{title}, Tillroll {version}"
*1284DeviceID: "{device_id}"
{MODEL_KEY} "{id}"
*PSVersion: "(3010.000) 0"
*LanguageLevel: "3"
*ColorDevice: False
*DefaultColorSpace: Gray
*DefaultResolution: {dpi}dpi
*FileSystem: False
*Throughput: "20"
*LandscapeOrientation: Plus90
*TTRasterizer: Type42
*cupsVersion: 2.2
*cupsManualCopies: False
*cupsMaxCopies: {MAX_COPIES}
*cupsSNMPSupplies: False
*cupsCommands: "{COMMANDS}""#,
        id = profile.id,
        version = env!("CARGO_PKG_VERSION"),
        maker = profile.maker,
        name = profile.name,
        model_name = title.replace('_', " "),
        device_id = DeviceId::of(profile),
    );
    // CUPS has words of its own for the other reasons.
    let rare = Reason::ALL
        .iter()
        .filter(|reason| matches!(reason, Reason::CutterJam | Reason::TooHot | Reason::BatteryLow));
    let reasons = rare.map(|reason| {
        format!("*cupsIPPReason {}/{}: \"\"", reason.with_severity(), reason.description())
    });
    text.lines().map(str::to_owned).chain(reasons).collect()
}

/// cups-filters 2 converts most types at no cost, and cupsd breaks a tie in favour of a filter that
/// leads straight to the printer. A `*cupsFilter2` line never does: it has a type in between.
fn filters() -> impl Iterator<Item = String> {
    let rasters = types::RASTERS.iter().map(|kind| (kind, "rastertotillroll"));
    let documents = types::DOCUMENTS.iter().map(|kind| (kind, "pdftotillroll"));
    let all = rasters.chain(documents).chain([(&types::COMMAND, "commandtotillroll")]);
    all.map(|(kind, filter)| format!("*cupsFilter: \"{kind} 0 {filter}\""))
}

fn menu(
    name: &str,
    title: &str,
    default: &str,
    choices: impl Iterator<Item = [String; 3]>,
) -> Vec<String> {
    let mut lines = vec![
        format!("*OpenUI *{name}/{title}: PickOne"),
        format!("*OrderDependency: 10 AnySetup *{name}"),
        format!("*Default{name}: {default}"),
    ];
    lines.extend(choices.map(|[word, label, code]| format!("*{name} {word}/{label}: \"{code}\"")));
    lines.push(format!("*CloseUI: *{name}"));
    lines
}

fn options(profile: &Profile, group: Group) -> Vec<String> {
    let defaults = JobOptions::new(profile);
    let entries = TABLE
        .iter()
        .filter(|entry| entry.group == group)
        .map(|entry| (entry, entry.choices(profile)));
    let menus = entries.filter(|(_, choices)| !choices.is_empty()).flat_map(|(entry, choices)| {
        let choices = choices.into_iter().map(|(word, label)| [word, label, ""].map(str::to_owned));
        menu(keyword_of(entry.name), entry.title, &entry.value(&defaults), choices)
    });
    menus.collect()
}

fn points(size: MediaSize) -> String {
    format!("{:.2} {:.2}", size.width.points(), size.length.points())
}

/// For CUPS's own rasterisers: 8-bit grey, so that the halftoning stays ours.
fn raster_setup(profile: &Profile) -> String {
    format!("/HWResolution[{0} {0}]/cupsColorSpace 18/cupsBitsPerColor 8", profile.dpi().0)
}

fn page_sizes(profile: &Profile) -> Vec<String> {
    let offered = Media::offered(profile);
    let choice = |media: &Media| {
        let code = format!(
            "<</PageSize[{}]/ImagingBBox null{}>>setpagedevice",
            points(media.size),
            raster_setup(profile)
        );
        [media.ppd_name(), media.title(), code]
    };
    ["PageSize", "PageRegion"]
        .into_iter()
        .flat_map(|name| {
            menu(name, "Media Size", &offered[0].ppd_name(), offered.iter().map(choice))
        })
        .collect()
}

fn geometry(profile: &Profile) -> Vec<String> {
    let offered = Media::offered(profile);
    let mut lines = vec![format!("*DefaultImageableArea: {}", offered[0].ppd_name())];
    lines.extend(offered.iter().map(|media| {
        let (margin, MediaSize { width, length }) = (media.side_margin.points(), media.size);
        format!(
            "*ImageableArea {}: \"{margin:.2} 0 {:.2} {:.2}\"",
            media.ppd_name(),
            width.points() - margin,
            length.points()
        )
    }));
    lines.push(format!("*DefaultPaperDimension: {}", offered[0].ppd_name()));
    lines.extend(
        offered.iter().map(|media| {
            format!("*PaperDimension {}: \"{}\"", media.ppd_name(), points(media.size))
        }),
    );

    let widest = offered.iter().map(|media| media.size.width.points()).fold(0.0, f32::max).ceil();
    let (shortest, longest) =
        (MediaSize::SHORTEST.points().floor(), MediaSize::LONGEST.points().floor());
    lines.extend([
        String::new(),
        format!("*MaxMediaWidth: \"{widest}\""),
        format!("*MaxMediaHeight: \"{longest}\""),
        "*HWMargins: 0 0 0 0".to_owned(),
        format!("*CustomPageSize True: \"pop pop pop <</PageSize[5 -2 roll]/ImagingBBox null{}>>setpagedevice\"", raster_setup(profile)),
        format!("*ParamCustomPageSize Width: 1 points {shortest} {widest}"),
        format!("*ParamCustomPageSize Height: 2 points {shortest} {longest}"),
        "*ParamCustomPageSize WidthOffset: 3 points 0 0".to_owned(),
        "*ParamCustomPageSize HeightOffset: 4 points 0 0".to_owned(),
        "*ParamCustomPageSize Orientation: 5 int 0 0".to_owned(),
    ]);
    lines
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::{profile, profiles};
    use crate::testing::assert_generated;

    #[test]
    fn the_shipped_ppds_are_those_of_the_profiles() {
        let profiles = profiles();
        for profile in &profiles {
            assert_generated(&format!("ppd/{}.ppd", profile.id), &generate(profile));
        }
        assert_eq!(std::fs::read_dir("ppd").unwrap().count(), profiles.len());
    }

    #[test]
    fn a_ppd_offers_only_what_its_model_has() {
        let offers = |model: &str, option: &str| {
            generate(&profile(model)).contains(&format!("*OpenUI *{option}/"))
        };
        assert!(offers("bixolon-srp-q302", "CutType") && !offers("wtp", "CutType"));
        assert!(offers("wtp", "Cut") && !offers("generic-58", "Cut"));
        assert!(offers("hprt-pptii-a", "Drawer") && !offers("cino-mp3200", "Drawer"));
        assert!(offers("cino-mp3200", "MediaType") && !offers("wtp", "MediaType"));
    }
}
