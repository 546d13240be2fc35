//! Turns a PPD's defaults and a job's option string into [`JobOptions`].

use super::{Invocation, ppd};
use crate::failure::Failure;
use crate::model::Profile;
use crate::options::{JobOptions, OptionError};

/// Options that mean something to CUPS's own filters, with the value that asks for nothing.
const NOT_DONE: [(&str, &str); 3] =
    [("number-up", "1"), ("mirror", "false"), ("page-border", "none")];

pub fn read(invocation: &Invocation, profile: &Profile) -> Result<JobOptions, Failure> {
    let mut options = JobOptions::new(profile);
    for (name, value) in ppd::defaults(&invocation.ppd) {
        // A PPD also has defaults that are no options of ours, and may be older than its profile.
        let _ = options.set(profile, name, value);
    }
    let copies = ("copies".to_owned(), invocation.copies.clone());
    for (name, value) in parse(&invocation.options).into_iter().chain([copies]) {
        match options.set(profile, &name, &value) {
            Ok(()) => {}
            Err(OptionError::Unknown(_))
                if NOT_DONE.iter().any(|(known, nothing)| name == *known && value != *nothing) =>
            {
                log::warn!("{name} is ignored: it is not done on a roll");
            }
            // CUPS passes every attribute of the job.
            Err(OptionError::Unknown(_)) => {}
            // Saved settings and office paper names follow a user from printer to printer.
            Err(
                error @ (OptionError::Lacking { .. } | OptionError::BadValue { name: "media", .. }),
            ) => {
                log::warn!("{error}; the option is ignored");
            }
            Err(error) => return Err(error.into()),
        }
    }
    Ok(options)
}

/// Splits `name=value name2="a b" noflag` as `cupsParseOptions` does, but keeps the order.
fn parse(text: &str) -> Vec<(String, String)> {
    let text = text.strip_prefix('{').and_then(|inner| inner.strip_suffix('}')).unwrap_or(text);
    let is_space = |c: &char| matches!(c, ' ' | '\t'..='\r');
    let (mut options, mut rest) = (Vec::new(), text.chars().peekable());
    loop {
        while rest.next_if(is_space).is_some() {}
        let name: String =
            std::iter::from_fn(|| rest.next_if(|c| !is_space(c) && *c != '=')).collect();
        if name.is_empty() {
            return options;
        }
        while rest.next_if(is_space).is_some() {}
        if rest.next_if_eq(&'=').is_none() {
            let denied = name.get(..2).is_some_and(|start| start.eq_ignore_ascii_case("no"));
            options.push((name[if denied { 2 } else { 0 }..].to_owned(), (!denied).to_string()));
            continue;
        }

        // Quotes and braces open only at the start of a value, or of the next one in a list.
        let (mut value, mut quote, mut depth, mut may_open) = (String::new(), None, 0, true);
        while let Some(c) = rest.next_if(|c| quote.is_some() || depth > 0 || !is_space(c)) {
            let opens = may_open && quote.is_none() && depth == 0;
            match c {
                '\\' => {
                    may_open &= !opens;
                    value.push(rest.next().unwrap_or(c));
                }
                '\'' | '"' if opens => quote = Some(c),
                _ if quote == Some(c) => quote = None,
                _ => {
                    if quote.is_none() && (opens || depth > 0) {
                        depth += i32::from(c == '{') - i32::from(c == '}' && depth > 0);
                    }
                    may_open &= !opens || c == ',' || c == '{';
                    value.push(c);
                }
            }
        }
        options.push((name, value));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::profile;
    use crate::options::{Cut, Drawer};
    use crate::units::Mm;

    fn options(ppd: &str, options: &str) -> Result<JobOptions, Failure> {
        let invocation = Invocation {
            copies: "2".to_owned(),
            options: options.to_owned(),
            file: None,
            ppd: ppd.to_owned(),
        };
        read(&invocation, &profile("wtp"))
    }

    #[test]
    fn a_jobs_options_stand_over_the_ppds_defaults() {
        let options =
            options("*DefaultCut: Page\n*DefaultFeed: 10\n", "feed=5 nocollate job-uuid=urn:x")
                .unwrap();
        assert_eq!(
            (options.cut, options.feed, options.collate, options.copies),
            (Cut::Page, Mm(5.0), false, 2)
        );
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
    fn a_wrong_value_fails_the_job_but_a_missing_part_does_not() {
        assert!(options("", "Cut=Often").is_err());
        assert!(options("", "CutType=Full media=Executive").is_ok());
    }

    #[cfg(feature = "libcups")]
    fn parsed_by_libcups(text: &str) -> std::collections::BTreeMap<String, String> {
        use std::ffi::{CStr, CString};
        let (text, mut list) = (CString::new(text).unwrap(), std::ptr::null_mut());
        // SAFETY: libcups fills `list` with `count` options, which are copied before they are freed.
        unsafe {
            let count = cups_sys::cupsParseOptions(text.as_ptr(), 0, &mut list);
            let owned = |text| CStr::from_ptr(text).to_string_lossy().into_owned();
            let options = (0..count as usize)
                .map(|at| *list.add(at))
                .map(|option| (owned(option.name), owned(option.value)))
                .collect();
            cups_sys::cupsFreeOptions(count, list);
            options
        }
    }

    #[cfg(feature = "libcups")]
    proptest::proptest! {
        #![proptest_config(crate::testing::seeded(20_000))]

        #[test]
        fn options_are_split_as_libcups_splits_them(text in r#"(no|[ab =,'"{}\\]){0,14}"#) {
            let ours = parse(&text).into_iter().filter(|(name, _)| !name.is_empty());
            proptest::prop_assert_eq!(ours.collect::<std::collections::BTreeMap<_, _>>(), parsed_by_libcups(&text));
        }
    }
}
