//! The CUPS filter for CUPS, PWG and Apple raster.

fn main() -> std::process::ExitCode {
    tillroll::document_filter()
}
