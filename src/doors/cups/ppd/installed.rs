//! A queue's copy of a PPD, which may be of an older release and holds the queue's defaults.

use super::MODEL_KEY;
use super::generate::generate;
use crate::model::Profile;
use crate::options::MediaSize;

/// The four defaults that name the page size.
const SIZE_KEYS: [&str; 4] = ["PageSize", "PageRegion", "ImageableArea", "PaperDimension"];
/// Besides the defaults, CUPS's tools write these.
const SET_BY_CUPS: [&str; 4] =
    ["*Default", "*cupsIPPSupplies:", "*cupsSNMPSupplies:", "*cupsProtocol:"];

pub fn model_of(ppd: &str) -> Option<&str> {
    ppd.lines().find_map(|line| Some(line.strip_prefix(MODEL_KEY)?.trim().trim_matches('"')))
}

fn default_in(line: &str) -> Option<(&str, &str)> {
    let (name, value) = line.strip_prefix("*Default")?.split_once(':')?;
    Some((name, value.trim()))
}

/// The `*DefaultName: Value` lines, which `lpadmin -o` rewrites.
pub fn defaults(ppd: &str) -> impl Iterator<Item = (&str, &str)> {
    ppd.lines().filter_map(default_in).filter(|(name, _)| *name != "PageRegion")
}

/// Whether it is the model's present PPD, but for its defaults.
pub fn is_current(ppd: &str, profile: &Profile) -> bool {
    fn fixed(ppd: &str) -> impl Iterator<Item = &str> {
        ppd.lines().filter(|line| !SET_BY_CUPS.iter().any(|start| line.starts_with(start)))
    }
    fixed(ppd).eq(fixed(&generate(profile)))
}

/// The model's present PPD, with the defaults of `old` as far as it still offers them.
pub fn updated(old: &str, profile: &Profile) -> String {
    let new = generate(profile);
    let stated = |option: &str| Some(defaults(old).find(|(name, _)| *name == option)?.1);
    let kept = |name: &str| {
        let option = if SIZE_KEYS.contains(&name) { "PageSize" } else { name };
        let value = match option {
            // A model that had one roll named it only in its page size.
            "PaperWidth" => stated(option).or_else(|| Some(stated("PageSize")?.split_once('x')?.0)),
            _ => stated(option),
        }?;
        let is_size = option == "PageSize";
        if new.contains(&format!("\n*{option} {value}/"))
            || (is_size && value.starts_with("Custom."))
        {
            return Some(value.to_owned());
        }
        let size = MediaSize::parse(value).filter(|_| is_size);
        if size.is_none()
            && stated(option).is_some()
            && new.contains(&format!("\n*OpenUI *{name}/"))
        {
            log::warn!("the default {name}={value} is no longer offered, and is dropped");
        }
        size.map(|size| format!("Custom.{}", size.name()))
    };
    let with_old_default = |line: &str| {
        let (name, _) = default_in(line)?;
        Some(format!("*Default{name}: {}", kept(name)?))
    };
    new.lines()
        .map(|line| with_old_default(line).unwrap_or_else(|| line.to_owned()) + "\n")
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::profile;

    fn default<'a>(ppd: &'a str, wanted: &str) -> &'a str {
        defaults(ppd).find(|(name, _)| *name == wanted).unwrap().1
    }

    #[test]
    fn an_update_keeps_the_old_defaults_and_brings_the_new_options() {
        let wtp = profile("wtp");
        let old = "*DefaultCut: Page\n*DefaultFeed: 99\n*DefaultResolution: 9dpi\n";
        let new = updated(old, &wtp);
        assert_eq!(
            ["Cut", "Feed", "Resolution", "Layout"].map(|name| default(&new, name)),
            ["Page", "2", "180dpi", "Auto"]
        );
        assert!(is_current(&new, &wtp) && !is_current(old, &wtp));
    }

    #[test]
    fn a_queue_that_had_no_choice_of_rolls_keeps_the_one_it_had() {
        for (size, width) in [("83x297mm", "83"), ("A4", "80"), ("50x30mm", "80")] {
            let new = updated(&format!("*DefaultPageSize: {size}\n"), &profile("bixolon-srp-s300"));
            assert_eq!(default(&new, "PaperWidth"), width);
        }
    }

    #[test]
    fn a_page_size_is_kept_even_if_it_is_not_listed() {
        for (old, kept) in
            [("A4", "A4"), ("Custom.2x1in", "Custom.2x1in"), ("76x130mm", "Custom.76x130mm")]
        {
            let new = updated(&format!("*DefaultPageSize: {old}\n"), &profile("wtp"));
            assert_eq!(["PageSize", "PaperDimension"].map(|name| default(&new, name)), [kept; 2]);
        }
    }
}
