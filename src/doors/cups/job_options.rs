//! Turns a PPD's defaults and a job's options into [`JobOptions`].

use std::env;

use super::invocation::{Invocation, device_uri};
use super::ppd::{self, types};
use super::scheduler::Scheduler;
use crate::model::Profile;
use crate::options::{JobOptions, Media, MediaKind, OptionError};
use crate::process::failure::Failure;

/// Options that mean something to CUPS's own filters, with the value that asks for nothing.
const NOT_DONE: [(&str, &str); 3] =
    [("number-up", "1"), ("mirror", "false"), ("page-border", "none")];
const SENT_BY_KDE: [&str; 5] =
    ["page-left", "page-top", "page-right", "page-bottom", "outputorder"];

pub fn read(invocation: &Invocation, profile: &Profile) -> Result<JobOptions, Failure> {
    let mut options = JobOptions::new(profile);
    options.slow_link = match device_uri() {
        Ok(uri) => uri.is_slow(profile),
        Err(_) => env::var("DEVICE_URI")
            .is_ok_and(|uri| uri.starts_with("serial:") || uri.starts_with("bluetooth:")),
    };
    for (name, value) in ppd::defaults(&invocation.ppd) {
        // A PPD also has defaults that are no options of ours, and may be older than its profile.
        let _ = options.set(profile, ppd::option_of(name), value);
    }

    let format = chosen_format(invocation);
    let given = invocation.options.iter().map(|(name, value)| (name.as_str(), value.as_str()));
    let all = format.iter().map(|format| ("document-format", format.as_str()));
    let all = all.chain(given).chain([("copies", invocation.copies.as_str())]);
    for (name, value) in all.filter(|(name, _)| !is_dialogs_default(invocation, name)) {
        match options.set(profile, ppd::option_of(name), value) {
            Ok(()) => {}
            Err(OptionError::Unknown(_))
                if NOT_DONE.iter().any(|(known, nothing)| name == *known && value != *nothing) =>
            {
                log::warn!("{name} is ignored: it is not done on a roll");
            }
            // CUPS passes every attribute of the job.
            Err(OptionError::Unknown(_)) => {}
            Err(error) if is_harmless(invocation, &error) => {
                log::warn!("{error}; the option is ignored");
            }
            Err(error) => return Err(error.into()),
        }
    }
    Ok(options)
}

fn is_harmless(invocation: &Invocation, error: &OptionError) -> bool {
    // Saved settings and office paper names follow a user from printer to printer.
    matches!(error, OptionError::Lacking { .. } | OptionError::BadValue { name: "media" | "cpi" | "lpi", .. })
        // A till would never learn that its receipt was refused.
        || invocation.content_type == types::RAW
}

/// GTK, Qt and LibreOffice lay the page out themselves, and send no scaling and no turn. KDE's
/// viewers add `fit-to-page` to every job, along with the dialog's margins and page order.
fn is_dialogs_default(invocation: &Invocation, name: &str) -> bool {
    name == "fit-to-page" && SENT_BY_KDE.iter().all(|other| invocation.option(other).is_some())
}

/// The format that the sender asked for, where that decides how a file is read. CUPS's own guess
/// does not: it calls ZPL and SVG text, and PCL raw.
fn chosen_format(invocation: &Invocation) -> Option<String> {
    let typed = invocation.content_type.as_str();
    if ![types::TEXT, types::RAW].contains(&typed) {
        return None;
    }
    let supplied = Scheduler::of_this_job().and_then(|scheduler| {
        let answer = scheduler.format_supplied(&invocation.job, &invocation.user);
        answer.inspect_err(|error| log::debug!("cannot ask CUPS for the format: {error}")).ok()?
    });
    match supplied {
        Some(format) => format.starts_with(typed).then_some(format),
        None => (typed == types::RAW).then(|| typed.to_owned()),
    }
}

/// Dialogs send `MediaType` with every job, so a label's size cannot be taken to choose it.
pub fn warn_of_label_on_roll(options: &JobOptions, profile: &Profile) {
    let is_chosen = |media: &Media| {
        media.kind == MediaKind::Label
            && options.media.is_some_and(|size| size.name() == media.size.name())
    };
    if let Some(label) = Media::offered(profile).into_iter().find(is_chosen)
        && !options.on_labels()
    {
        log::warn!(
            "the page size is a {} label, but MediaType is a roll, so no gap is sought; choose MediaType=Gap or BlackMark",
            label.size.name()
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::doors::cups::invocation::parse_options;
    use crate::graphics::units::Mm;
    use crate::model::samples::profile;
    use crate::options::{Cut, Drawer, Font, LayoutMode, Orientation, Scaling};

    fn invocation(ppd: &str, options: &str) -> Invocation {
        Invocation {
            copies: "2".to_owned(),
            options: parse_options(options),
            ppd: ppd.to_owned(),
            ..Invocation::default()
        }
    }

    fn options(ppd: &str, options: &str) -> Result<JobOptions, Failure> {
        read(&invocation(ppd, options), &profile("wtp"))
    }

    #[test]
    fn a_jobs_options_stand_over_the_ppds_defaults() {
        let options =
            options("*DefaultCut: Page\n*DefaultFeed: 10\n", "feed=5 nocollate job-uuid=urn:x")
                .unwrap();
        assert_eq!(
            (options.cut, options.feed, options.collate, options.copies, options.layout),
            (Cut::Page, Mm(5.0), false, 2, LayoutMode::Auto)
        );
    }

    #[test]
    fn the_font_goes_by_its_own_name_and_by_the_ppds() {
        for (ppd, job) in
            [("*DefaultTextFont: Printer", ""), ("", "TextFont=Printer"), ("", "Font=Printer")]
        {
            assert_eq!(options(ppd, job).unwrap().font, Font::Printer);
        }
    }

    #[test]
    fn a_title_cannot_smuggle_an_option_in() {
        for title in
            [r"job-name=a\ Drawer=After", "job-name='a Drawer=After'", "col={a=1 Drawer=After}"]
        {
            assert_eq!(options("", title).unwrap().drawer, Drawer::None);
        }
    }

    #[test]
    fn a_wrong_value_fails_a_document_but_not_a_tills_job_and_a_missing_part_neither() {
        assert!(options("", "Cut=Often").is_err());
        assert!(options("", "CutType=Full media=Executive lpi=24 cpi=0").is_ok());
        let raw = Invocation { content_type: types::RAW.to_owned(), ..invocation("", "Cut=Often") };
        assert!(read(&raw, &profile("wtp")).is_ok());
    }

    #[test]
    fn what_dialogs_send_with_every_job_chooses_no_scaling_and_no_turn() {
        let margins = "page-left=0 page-top=0 page-right=0 page-bottom=0";
        for sent in [
            "PageSize=A4 number-up=1 orientation-requested=3 print-scaling=auto",
            "media=A4 sides=one-sided nolandscape",
            &format!("portrait outputorder=normal Collate=True {margins} fit-to-page"),
        ] {
            let options = options("", sent).unwrap();
            assert_eq!(
                (options.scaling, options.orientation),
                (Scaling::Auto, Orientation::Portrait),
                "{sent}"
            );
        }
        assert_eq!(options("", &format!("{margins} fit-to-page")).unwrap().scaling, Scaling::Fit);
    }
}
