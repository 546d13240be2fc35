//! The CUPS filter for maintenance commands.

fn main() -> std::process::ExitCode {
    tillroll::command_filter()
}
