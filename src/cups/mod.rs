//! The CUPS door: the filters, the backend and the PPDs.
//!
//! cupsd starts each program with the same [`Invocation`], and reads its standard error for lines
//! such as `PAGE:` and `STATE:`.

mod backend;
mod channels;
mod command_filter;
mod filter;
mod job_options;
pub mod ppd;
mod privileges;
mod report;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;
use std::{env, fs};

pub use backend::backend;
pub use command_filter::command_filter;
pub use filter::document_filter;

use crate::failure::{Cannot, Failure};
use crate::link::DeviceUri;
use crate::logging;
use crate::model::{self, Profile};

/// `PROGRAM job user title copies options [file]`, and the environment that goes with it.
struct Invocation {
    copies: String,
    options: String,
    /// Without one, the job comes on standard input.
    file: Option<PathBuf>,
    /// The queue's PPD; empty for a queue that has none.
    ppd: String,
}

impl Invocation {
    fn read() -> Result<Self, Failure> {
        let arguments: Vec<OsString> = env::args_os().skip(1).collect();
        let ([_, _, _, copies, options] | [_, _, _, copies, options, _]) = &arguments[..] else {
            return Err(Failure::new("usage: job-id user title copies options [file]"));
        };
        let ppd = match env::var_os("PPD").map(PathBuf::from).filter(|path| path.exists()) {
            Some(path) => fs::read(&path).cannot(format_args!("read {}", path.display()))?,
            None => Vec::new(),
        };
        Ok(Self {
            copies: copies.to_string_lossy().into_owned(),
            options: options.to_string_lossy().into_owned(),
            file: arguments.get(5).map(PathBuf::from),
            ppd: String::from_utf8_lossy(&ppd).into_owned(),
        })
    }

    /// The model that the PPD was made for or, without one of ours, the one in the device URI.
    fn profile(&self) -> Result<Profile, Failure> {
        let id = ppd::model_of(&self.ppd).map(str::to_owned).or_else(|| device_uri().ok()?.model);
        model::load(&id.ok_or_else(|| {
            Failure::new("the queue does not have a Tillroll PPD")
                .with_hint("make it again with `tillroll add`")
        })?)
    }
}

fn device_uri() -> Result<DeviceUri, Failure> {
    // cupsd also passes it as the backend's name, but without any password.
    let uri = env::var_os("DEVICE_URI").or_else(|| env::args_os().next()).unwrap_or_default();
    Ok(uri.to_string_lossy().parse()?)
}

fn run_filter(work: impl FnOnce(&Invocation) -> Result<(), Failure>) -> ExitCode {
    logging::for_cups();
    match Invocation::read().and_then(|invocation| work(&invocation)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            log::error!("{failure}");
            ExitCode::FAILURE
        }
    }
}
