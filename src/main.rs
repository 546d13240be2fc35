//! `tillroll`, the command line.
//!
//! A package holds only this program. Its filters and its backend are scripts that start it with
//! `TILLROLL_AS`, since cupsd gives them no name to go by.

fn main() -> std::process::ExitCode {
    match std::env::var("TILLROLL_AS").as_deref() {
        Ok("document-filter") => tillroll::document_filter(),
        Ok("command-filter") => tillroll::command_filter(),
        Ok("backend") => tillroll::backend(),
        _ => tillroll::command_line(),
    }
}
