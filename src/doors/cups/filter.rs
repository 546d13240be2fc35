//! `pdftotillroll` and `rastertotillroll`: a document in, the printer's commands out.

use std::env;
use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use super::invocation::{Invocation, device_uri};
use super::ppd::types;
use super::{channels, job_options, messages};
use crate::command::commands;
use crate::model::Profile;
use crate::options::{JobOptions, MAX_COPIES, Orientation, PageSet};
use crate::process::failure::{Cannot, Failure};
use crate::process::{logging, signals};
use crate::render::document::{Content, Source};
use crate::render::encode;
use crate::render::job::{self, BLANK_NOTICE, Rendered};

/// Between writes of about this size, a cancel is looked for.
const WRITE_BYTES: usize = 16 << 10;

/// Runs the filter for documents and rasters, by CUPS's conventions. It tells formats by content.
pub fn document_filter() -> ExitCode {
    run_filter(filter)
}

pub fn run_filter(work: impl FnOnce(&Invocation) -> Result<(), Failure>) -> ExitCode {
    messages::start(channels::side_channel().filter(|_| device_uri().is_ok()));
    match Invocation::read().and_then(|invocation| work(&invocation)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            log::error!("{failure}");
            ExitCode::FAILURE
        }
    }
}

fn filter(invocation: &Invocation) -> Result<(), Failure> {
    let stop = signals::stop_flag()?;
    let profile = invocation.profile()?;
    let mut options = job_options::read(invocation, &profile)?;

    let mut writer = Writer { profile: &profile, stop: &stop, pages: 0, has_written: false };
    let source =
        invocation.file.as_deref().map_or_else(|| Source::spool(io::stdin().lock()), Source::open);
    let rendered = source.map_err(Failure::from).and_then(|source| {
        let content = job::open(source, &profile, &options)?;
        if let Content::Document(document) = &content {
            job_options::warn_of_label_on_roll(&options, &profile);
            leave_out_what_was_done(&mut options, invocation, document.raster_copies());
        }
        job::render(content, &profile, &options, &mut |bytes, pages| writer.write(bytes, pages))
    });
    match rendered {
        Ok(Rendered::Blank) => log::warn!("{BLANK_NOTICE}"),
        Ok(_) => messages::progress("rendered"),
        Err(failure) => {
            if writer.has_written {
                // The backend may be gone already; ours clears up by itself.
                let _ = write_out(&encode::abandon(&profile, options.on_labels()));
            }
            if !stop.load(Ordering::Relaxed) {
                return Err(failure);
            }
            log::info!("cancelled");
        }
    }
    Ok(())
}

/// If CUPS's filters made this from another format, they chose and turned the pages. For a raster
/// they also either made the copies or left their number in its header.
fn leave_out_what_was_done(
    options: &mut JobOptions,
    invocation: &Invocation,
    header_copies: Option<u32>,
) {
    let original = invocation.content_type.as_str();
    let was_made_by_cups = match header_copies {
        Some(_) => !(original.is_empty() || types::RASTERS.contains(&original)),
        None => {
            original != types::ARRANGED_PDF
                && env::var("FINAL_CONTENT_TYPE").is_ok_and(|kind| kind == types::ARRANGED_PDF)
        }
    };
    if was_made_by_cups {
        options.page_ranges.clear();
        (options.page_set, options.reverse_order, options.orientation) =
            (PageSet::All, false, Orientation::Portrait);
    }
    if let Some(copies) = header_copies.filter(|_| was_made_by_cups || options.copies == 1) {
        options.copies = copies.min(MAX_COPIES);
    }
}

struct Writer<'a> {
    profile: &'a Profile,
    stop: &'a AtomicBool,
    pages: u32,
    has_written: bool,
}

impl Writer<'_> {
    /// Stops only between two commands.
    fn write(&mut self, bytes: &[u8], pages: u32) -> Result<(), Failure> {
        let (mut frames, mut unwritten) = (commands(self.profile.dialect, bytes), bytes);
        while !unwritten.is_empty() {
            if self.stop.load(Ordering::Relaxed) {
                return Err(Failure::new("cancelled"));
            }
            while unwritten.len() - frames.rest().len() < WRITE_BYTES && frames.next().is_some() {}
            let whole = Some(unwritten.len() - frames.rest().len()).filter(|length| *length > 0);
            let (now, later) = unwritten.split_at(whole.unwrap_or(unwritten.len()));
            self.has_written = true;
            write_out(now)?;
            unwritten = later;
        }
        if pages > 0 {
            self.pages += 1;
            logging::write_line(&format!("PAGE: {} {pages}", self.pages));
        }
        Ok(())
    }
}

pub fn write_out(bytes: &[u8]) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    out.write_all(bytes).and_then(|()| out.flush()).cannot("write to the backend")
}
