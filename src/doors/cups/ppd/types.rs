//! The types of file that the PPDs claim, by CUPS's names. The filters go by content, not by these.

pub const COMMAND: &str = "application/vnd.cups-command";
/// What `lp -o raw` sends, and what CUPS calls a file that starts with a printer's reset.
pub const RAW: &str = "application/vnd.cups-raw";
pub const TEXT: &str = "text/plain";
/// A PDF whose pages CUPS has chosen and turned.
pub const ARRANGED_PDF: &str = "application/vnd.cups-pdf";

pub const RASTERS: &[&str] = &["application/vnd.cups-raster", "image/pwg-raster", "image/urf"];

/// Taken before CUPS's own filters, which turn short pages, shrink long ones and centre both.
pub const DOCUMENTS: &[&str] = &[
    "application/pdf",
    ARRANGED_PDF,
    "image/png",
    "image/jpeg",
    "image/gif",
    "image/tiff",
    "image/x-bitmap",
    TEXT,
    // CUPS takes any file that starts with `P1` to `P6` for one of these.
    "image/x-portable-anymap",
    "image/x-portable-bitmap",
    "image/x-portable-graymap",
    "image/x-portable-pixmap",
    // And these by a file's name, or by a first word such as `//` or `#define`.
    "image/x-xbitmap",
    "image/x-xpixmap",
    "text/html",
    "application/x-cshell",
    "application/x-csource",
    "application/x-perl",
    "application/x-shell",
    // It would send these to the printer as they are: WebP, UTF-16 text and a till's commands.
    "application/octet-stream",
    RAW,
];
