//! What cupsd tells a filter or a backend about its job.

use std::ffi::OsString;
use std::path::PathBuf;
use std::{env, fs};

use super::ppd;
use crate::link::DeviceUri;
use crate::model::{self, Profile};
use crate::process::failure::{Cannot, Failure};

/// `PROGRAM job user title copies options [file]`, and the environment that goes with it.
#[derive(Default)]
pub struct Invocation {
    pub job: String,
    pub user: String,
    pub copies: String,
    pub options: Vec<(String, String)>,
    /// Without one, the job comes on standard input.
    pub file: Option<PathBuf>,
    /// The queue's PPD; empty for a queue that has none.
    pub ppd: String,
    /// The document's type before any filter, as its sender gave it or as CUPS guessed it.
    pub content_type: String,
}

impl Invocation {
    pub fn read() -> Result<Self, Failure> {
        let arguments: Vec<OsString> = env::args_os().skip(1).collect();
        let ([job, user, _, copies, options] | [job, user, _, copies, options, _]) = &arguments[..]
        else {
            return Err(Failure::new("usage: job-id user title copies options [file]"));
        };
        let ppd = match env::var_os("PPD").map(PathBuf::from).filter(|path| path.exists()) {
            Some(path) => fs::read(&path).cannot(format_args!("read {}", path.display()))?,
            None => Vec::new(),
        };
        Ok(Self {
            job: job.to_string_lossy().into_owned(),
            user: user.to_string_lossy().into_owned(),
            copies: copies.to_string_lossy().into_owned(),
            options: parse_options(&options.to_string_lossy()),
            file: arguments.get(5).map(PathBuf::from),
            ppd: String::from_utf8_lossy(&ppd).into_owned(),
            content_type: env::var("CONTENT_TYPE").unwrap_or_default(),
        })
    }

    pub fn option(&self, wanted: &str) -> Option<&str> {
        self.options.iter().rfind(|(name, _)| name == wanted).map(|(_, value)| value.as_str())
    }

    /// The model that the PPD was made for or, without one of ours, the one in the device URI.
    pub fn profile(&self) -> Result<Profile, Failure> {
        let id = ppd::model_of(&self.ppd).map(str::to_owned).or_else(|| device_uri().ok()?.model);
        model::load(&id.ok_or_else(|| {
            Failure::new("the queue does not have a Tillroll PPD")
                .with_hint("make it again with `tillroll add`")
        })?)
    }
}

pub fn device_uri() -> Result<DeviceUri, Failure> {
    // cupsd also passes it as the backend's name, but without any password.
    let uri = env::var_os("DEVICE_URI").or_else(|| env::args_os().next()).unwrap_or_default();
    Ok(uri.to_string_lossy().parse()?)
}

/// Splits `name=value name2="a b" noflag` as `cupsParseOptions` does, but keeps the order.
pub fn parse_options(text: &str) -> Vec<(String, String)> {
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

#[cfg(all(test, feature = "libcups"))]
mod tests {
    use super::*;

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

    proptest::proptest! {
        #![proptest_config(crate::testing::seeded(20_000))]

        #[test]
        fn options_are_split_as_libcups_splits_them(text in r#"(no|[ab =,'"{}\\]){0,14}"#) {
            let ours = parse_options(&text).into_iter().filter(|(name, _)| !name.is_empty());
            proptest::prop_assert_eq!(ours.collect::<std::collections::BTreeMap<_, _>>(), parsed_by_libcups(&text));
        }
    }
}
