//! `pdftotillroll` and `rastertotillroll`: a document in, the printer's commands out.

use std::env;
use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Invocation, device_uri, job_options, ppd, run_filter};
use crate::command::commands;
use crate::document::{Content, Source};
use crate::failure::{Cannot, Failure};
use crate::job::{self, BLANK_NOTICE, Rendered};
use crate::model::Profile;
use crate::options::{JobOptions, MAX_COPIES, Orientation, PageSet};
use crate::{encode, logging, signals};

/// Between writes of about this size, a cancel is looked for.
const WRITE_BYTES: usize = 16 << 10;

/// Runs the filter for documents and rasters, by CUPS's conventions. It tells formats by content.
pub fn document_filter() -> ExitCode {
    run_filter(filter)
}

fn filter(invocation: &Invocation) -> Result<(), Failure> {
    let stop = signals::stop_flag()?;
    let profile = invocation.profile()?;
    let mut options = job_options::read(invocation, &profile)?;
    options.slow_link = match device_uri() {
        Ok(uri) => uri.is_slow(&profile),
        Err(_) => env::var("DEVICE_URI")
            .is_ok_and(|uri| uri.starts_with("serial:") || uri.starts_with("bluetooth:")),
    };

    let mut writer = Writer { profile: &profile, stop: &stop, pages: 0, has_written: false };
    let source =
        invocation.file.as_deref().map_or_else(|| Source::spool(io::stdin().lock()), Source::open);
    let rendered = source.map_err(Failure::from).and_then(|source| {
        let content = job::open(source, &profile, &options)?;
        if let Content::Document(document) = &content
            && let Some(copies) = document.raster_copies()
        {
            leave_out_what_was_done(&mut options, copies);
        }
        job::render(content, &profile, &options, &mut |bytes, pages| writer.write(bytes, pages))
    });
    match rendered {
        Ok(Rendered::Blank) => log::warn!("{BLANK_NOTICE}"),
        Ok(_) => log::info!("rendered"),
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

/// If CUPS's filters made the raster, they chose and turned the pages, and either made the copies
/// or left their number in its header.
fn leave_out_what_was_done(options: &mut JobOptions, header_copies: u32) {
    let was_made_by_cups =
        env::var("CONTENT_TYPE").is_ok_and(|original| !ppd::is_raster_type(&original));
    if was_made_by_cups {
        options.page_ranges.clear();
        (options.page_set, options.reverse_order, options.orientation) =
            (PageSet::All, false, Orientation::Portrait);
    }
    if was_made_by_cups || options.copies == 1 {
        options.copies = header_copies.min(MAX_COPIES);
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

pub(super) fn write_out(bytes: &[u8]) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    out.write_all(bytes).and_then(|()| out.flush()).cannot("write to the backend")
}
