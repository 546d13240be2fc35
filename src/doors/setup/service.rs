//! The systemd service, which runs only while a printer is shared, or open to tills.

use std::path::Path;

use super::run;
use crate::config::{self, PrinterConfig};
use crate::doors::server;
use crate::process::failure::{Cannot, Failure};

const UNIT: &str = "tillroll.service";

/// Whether the service reads the configuration that this process does.
fn shares_configuration() -> bool {
    config::path() == Path::new(config::USUAL_PATH)
}

fn is_available() -> bool {
    let is_installed = || run("systemctl", &["cat", UNIT]).is_ok_and(|unit| unit.is_some());
    shares_configuration() && Path::new("/run/systemd/system").exists() && is_installed()
}

pub fn is_needed_by(printer: &PrinterConfig) -> bool {
    printer.share || printer.epos || printer.raw_port.is_some()
}

/// Starts, reloads or stops it to suit the configuration. `false`: there is no service.
pub fn follow(is_wanted: bool) -> Result<bool, Failure> {
    if !is_available() {
        return Ok(false);
    }
    let steps: &[&[&str]] = if is_wanted {
        &[&["enable", UNIT], &["reload-or-restart", UNIT]]
    } else {
        &[&["disable", "--now", UNIT]]
    };
    steps.iter().try_for_each(|arguments| run("systemctl", arguments).map(drop)).map(|()| true)
}

/// Has a running service read the configuration again.
pub fn reload() -> Result<(), Failure> {
    if is_available() {
        run("systemctl", &["try-reload-or-restart", UNIT])?;
    }
    Ok(())
}

/// Deletes a removed printer's jobs and web settings, which a new one of its name would inherit.
pub fn forget(printer: &str) -> Result<(), Failure> {
    let folder = server::printer_folder(Path::new(server::USUAL_STATE), printer);
    if shares_configuration() && folder.exists() {
        std::fs::remove_dir_all(&folder).cannot(format_args!("delete {}", folder.display()))?;
    }
    Ok(())
}
