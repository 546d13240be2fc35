//! Browsers print a web till's page themselves, with their default settings.

use std::process::Stdio;

use super::queue;
use crate::support::paper::Paper;
use crate::support::{Run, Scratch, chromium_flags};

/// As wide as the page, with a bar of 50 mm to measure.
const RECEIPT: &str = "<!DOCTYPE html><title>Checkout</title>\
    <body style='font: 14px sans-serif' onload='print()'><h2>Harbour Bakery</h2>\
    <table width=100%><tr><td>Rye bread<td align=right>3.80<tr><td>Almond tart<td align=right>4.50</table>\
    <p style='width: 50mm; border-top: 3mm solid'>";

/// The browser has a display and a network of its own.
fn printed_by(scratch: &Scratch, browser: &[&str]) -> Paper {
    let (cupsd, printer) = queue(scratch, "bixolon-srp-q302", "");
    cupsd.command("lpadmin -d receipt").succeeds();
    let mut command =
        cupsd.command("unshare --map-root-user --net --pid --fork --kill-child --mount-proc");
    let with_display =
        r#"Xvfb -displayfd 1 -nolisten unix | { read number; DISPLAY=:$number "$@"; }"#;
    command
        .args(["sh", "-c", with_display, "sh"])
        .args(browser)
        .arg(scratch.write("receipt.html", RECEIPT));
    command.env("HOME", scratch.folder("home")).env("TMPDIR", scratch.folder("tmp"));
    let mut browser = command.stdout(Stdio::null()).stderr(Stdio::null()).start();
    let paper = printer.receipt(1);
    browser.0.kill().unwrap();
    paper
}

fn assert_is_the_receipt(paper: &Paper) {
    // OCR takes the bar for a letter or two, and a point for a comma.
    let text = paper.text().replace(',', ".");
    let lines: Vec<String> = text
        .lines()
        .map(|line| Vec::from_iter(line.split_whitespace()).join(" "))
        .filter(|line| line.len() > 3)
        .collect();
    assert_eq!(lines, ["Harbour Bakery", "Rye bread 3.80", "Almond tart 4.50"]);
    let [_, top, _, height] = paper.ink();
    let bar = (0..paper.0.width()).filter(|&x| paper.0[(x, top + height - 8)].0 == [0]).count();
    assert!(bar.abs_diff(400) <= 8, "the bar has {bar} dots");
}

#[test]
fn chromiums_receipt_has_its_true_size_and_no_address() {
    let mut browser = vec!["chromium", "--kiosk-printing", "--no-sandbox"];
    browser.extend(chromium_flags().into_iter().filter(|flag| *flag != "--headless"));
    assert_is_the_receipt(&printed_by(&Scratch::new(), &browser));
}

#[test]
fn firefoxs_receipt_has_its_true_size_and_no_address() {
    let scratch = Scratch::new();
    scratch.folder("profile");
    scratch.write("profile/user.js", "user_pref('print.always_print_silent', true);");
    assert_is_the_receipt(&printed_by(&scratch, &["firefox-esr", "--profile", "profile"]));
}
