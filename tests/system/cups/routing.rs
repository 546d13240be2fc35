//! Which files reach our filter, under the rules of both generations of cups-filters.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use super::{FIRST_PPD, queue};
use crate::support::cupsd::Cupsd;
use crate::support::pdf::{self, RECEIPT_CODES};
use crate::support::printer::VirtualPrinter;
use crate::support::{Run, Scratch, in_project};

/// cups-filters 2 leads nearly every type through one filter at no cost. This one only fails.
fn with_cups_filters_2(scratch: &Scratch) -> Cupsd<'_> {
    let mime = scratch.folder("cups/share/mime");
    for file in ["mime.types", "mime.convs", "cupsfilters.types", "raw.types", "raw.convs"] {
        symlink(format!("/usr/share/cups/mime/{file}"), mime.join(file)).unwrap();
    }
    let (hub, rasters) = ("application/vnd.universal-input", "image/pwg-raster image/urf");
    let both = format!("application/pdf application/vnd.cups-pdf application/postscript {rasters}");
    let inputs = format!("{both} image/jpeg image/png image/tiff text/plain");
    let outputs = format!("{both} application/vnd.cups-raster");
    let inputs = inputs.split(' ').map(|kind| format!("{kind} {hub} 0 -\n"));
    let outputs = outputs.split(' ').map(|kind| format!("{hub} {kind} 0 universal\n"));
    fs::write(mime.join("universal.types"), format!("{hub}\n")).unwrap();
    fs::write(mime.join("universal.convs"), inputs.chain(outputs).collect::<String>()).unwrap();

    let universal = scratch.folder("cups/bin/filter").join("universal");
    fs::write(&universal, "#!/bin/sh\necho 'ERROR: universal ran' >&2\nexit 1\n").unwrap();
    fs::set_permissions(&universal, fs::Permissions::from_mode(0o755)).unwrap();
    Cupsd::start_with(scratch, "", &format!("DataDir {}", scratch.path("cups/share").display()))
}

#[test]
fn every_format_passes_the_universal_filter_by() {
    let scratch = Scratch::new();
    let (cupsd, printer) =
        (with_cups_filters_2(&scratch), VirtualPrinter::start(&scratch, "wtp", ""));
    cupsd.add("receipt", &printer.uri, "wtp");
    scratch.write("receipt.pdf", pdf::receipt());
    let paper = scratch.preview("receipt.pdf", "wtp", "");
    let pictures = ["receipt.png", "receipt.jpg", "receipt.tiff", "receipt.bmp", "receipt.webp"];
    for name in pictures {
        scratch
            .command("convert")
            .args(["preview.png", "-strip", "-density", "72", "-type", "Grayscale", name])
            .succeeds();
    }
    scratch.write("note.txt", "Table 4\nRye bread\n");

    for (number, file) in (1..).zip(["receipt.pdf", "note.txt"].into_iter().chain(pictures)) {
        cupsd.command(&format!("lp -d receipt {file}")).succeeds();
        assert_eq!(printer.receipt(number), scratch.preview(file, "wtp", ""), "{file}");
    }
    assert_eq!([1, 3, 4].map(|number| printer.receipt(number).codes()), [RECEIPT_CODES; 3]);
    assert!(!cupsd.log().contains("universal ran"));

    // These rules do catch the first release's PPD, until its queue is brought up to date.
    cupsd
        .command(&format!("lpadmin -p old -E -v {} -P", printer.uri))
        .arg(in_project(FIRST_PPD))
        .succeeds();
    cupsd.command("lp -d old receipt.pdf").succeeds();
    cupsd.await_log("universal ran");
    cupsd.tillroll("update-queues").succeeds();
    cupsd.command("lp -d old receipt.pdf").succeeds();
    assert_eq!(printer.receipt(8), paper);
}

#[test]
fn text_that_cups_takes_for_something_else_prints_as_text() {
    let scratch = Scratch::new();
    let (cupsd, printer) = queue(&scratch, "wtp", "");
    let starts = ["P4 level 2", "P2 row 7", "P3", "#define 1", "// order 5", "#!/bin/sh"];
    for (number, start) in (1..).zip(starts) {
        scratch.write("ticket", format!("{start}\nPay at the machine\n"));
        cupsd.command("lp -d receipt ticket").succeeds();
        assert_eq!(printer.receipt(number), scratch.preview("ticket", "wtp", ""), "{start}");
    }
}

#[test]
fn source_code_prints_as_text_only_when_the_sender_says_so() {
    let scratch = Scratch::new();
    let (cupsd, printer) = queue(&scratch, "wtp", "");
    scratch.write("logo", "<svg xmlns='http://www.w3.org/2000/svg'/>\n");
    cupsd.command("lp -d receipt logo").succeeds();
    cupsd.await_log("does not print SVG");
    cupsd.command("lp -d receipt -o document-format=text/plain logo").succeeds();
    assert_eq!(printer.receipt(1), scratch.preview("logo", "wtp", "-o document-format=text/plain"));
}

#[test]
fn a_queues_charset_and_a_jobs_type_size_reach_the_text() {
    let scratch = Scratch::new();
    let (cupsd, printer) = (Cupsd::start(&scratch), VirtualPrinter::start(&scratch, "wtp", ""));
    cupsd
        .tillroll(&format!("add bar {} --no-test -o document-charset=cp852", printer.uri))
        .succeeds();
    scratch.write("old.txt", b"\x9d\xa2d\xab 12\n");
    scratch.write("new.txt", "Łódź 12\n");
    cupsd.command("lp -d bar -o cpi=8 -o lpi=4 old.txt").succeeds();
    assert_eq!(printer.receipt(1), scratch.preview("new.txt", "wtp", "-o cpi=8 -o lpi=4"));
}

#[test]
fn a_raw_job_prints_with_any_ppd_or_none_even_if_its_last_command_is_short() {
    let scratch = Scratch::new();
    let (cupsd, printer) = queue(&scratch, "wtp", "");
    cupsd
        .command(&format!("lpadmin -p old -E -v {} -P", printer.uri))
        .arg(in_project(FIRST_PPD))
        .succeeds();
    cupsd.command(&format!("lpadmin -p bare -E -v {}", printer.uri)).succeeds();
    scratch.write("whole.bin", b"\x1b@Table 4\n\x1dVA\0");
    scratch.write("short.bin", b"Table 4\n\x1dVA");
    let paper = scratch.preview("whole.bin", "wtp", "");
    for (done, queue) in [(2, "receipt"), (4, "old"), (6, "bare")] {
        cupsd.command(&format!("lp -d {queue} -o raw -n 2 short.bin")).succeeds();
        cupsd.await_idle();
        assert_eq!((printer.count(), &printer.receipt(done)), (done, &paper), "{queue}");
    }

    scratch.write("sale.bin", b"\x1b@Table 4\n\x1dVA\0\x1bp\0\x19\x19");
    cupsd.command("lp -d bare -o raw -o Commands=Redraw -n 2 sale.bin").succeeds();
    cupsd.await_idle();
    assert_eq!((printer.count(), printer.log().matches("the drawer opens").count()), (8, 1));
}

#[test]
fn a_queue_can_redraw_a_tills_stream_whether_or_not_it_is_sent_raw() {
    let scratch = Scratch::new();
    let (cupsd, printer) = queue(&scratch, "generic-58", "");
    cupsd.command("lpadmin -p receipt -o Commands=Redraw").succeeds();
    scratch.write("till.bin", format!("\x1b@{:42}  9.50\n\x1dVB\0", "Rye bread"));
    let redrawn = scratch.preview("till.bin", "generic-58", "-o Commands=Redraw");
    assert_ne!(redrawn, scratch.preview("till.bin", "generic-58", ""));
    for (number, flags) in [(1, ""), (2, "-o raw")] {
        cupsd.command(&format!("lp -d receipt {flags} till.bin")).succeeds();
        assert_eq!(printer.receipt(number), redrawn);
    }
}
