//! The CUPS filter for PDF, pictures and text.

fn main() -> std::process::ExitCode {
    tillroll::document_filter()
}
