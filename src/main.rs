//! `tillroll`, the command line.

fn main() -> std::process::ExitCode {
    tillroll::command_line()
}
