//! Setting a printer up on this computer, and finding out what is wrong with one.

pub mod doctor;
pub mod probe;
pub mod queues;
pub mod service;
pub mod upgrade;

use std::io::ErrorKind;
use std::process::{Command, Stdio};

use crate::process::failure::Failure;

/// Runs one of the system's programs and gives its output. `None`: it is not installed.
fn run(program: &str, arguments: &[&str]) -> Result<Option<String>, Failure> {
    // The administrator's programs are not on everyone's path.
    let path = format!(
        "{}:/usr/sbin:/sbin",
        std::env::var("PATH").unwrap_or_else(|_| "/usr/bin:/bin".to_owned())
    );
    match Command::new(program)
        .args(arguments)
        .env("PATH", path)
        .env("LC_ALL", "C")
        .stdin(Stdio::null())
        .output()
    {
        Ok(output) if output.status.success() => {
            Ok(Some(String::from_utf8_lossy(&output.stdout).into_owned()))
        }
        Ok(output) => {
            let said = String::from_utf8_lossy(&output.stderr);
            let cause = said
                .lines()
                .rfind(|line| !line.contains("deprecated"))
                .map_or_else(|| output.status.to_string(), str::to_owned);
            Err(Failure::new(cause.trim_start_matches(&format!("{program}: "))).about(program))
        }
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(Failure::new(format!("cannot run {program}: {error}"))),
    }
}
