//! Tills' own streams of commands, as three outside libraries write them.

use crate::support::paper::Paper;
use crate::support::{Run, Scratch, in_project};

const CODES: [&str; 2] = ["4006381333931", "https://larkspur.example/r/70412"];
const MODELS: [&str; 8] = [
    "bixolon-spp-r200ii",
    "bixolon-srp-q300",
    "bixolon-srp-q302",
    "cino-mp3200",
    "generic-58",
    "generic-80",
    "hprt-pptii-a",
    "wtp",
];

/// Runs one of the scripts in `tills/`, and keeps its stream as `till.bin`.
fn till(program: &str, script: &str) -> Scratch {
    let scratch = Scratch::new();
    let script = in_project(&format!("tests/system/render/tills/{script}"));
    scratch.write("till.bin", scratch.command(program).arg(script).bytes());
    scratch
}

/// Each of the dishes starts a line, `left` dots from the edge.
fn check(scratch: &Scratch, dishes: &[&str], left: u32) {
    let output =
        scratch.tillroll("preview till.bin --model epson-tm-t20ii --output paper.png").run();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    let paper = Paper::open(&scratch.path("paper.png"));
    let codes = paper.codes();
    assert!(CODES.iter().all(|wanted| codes.iter().any(|code| code == wanted)), "{codes:?}");
    let text = paper.text();
    assert!(text.contains("Larkspur Kitchen") && text.contains("58.00"), "{text}");

    // The same letters have to come of the till's code pages as of UTF-8.
    for dish in dishes {
        scratch.write("dish.bin", [b"\x1c(C\x02\x000\x02", dish.as_bytes(), b"\n"].concat());
        let wanted = scratch.preview("dish.bin", "epson-tm-t20ii", "");
        let [x, y, width, height] = wanted.ink();
        let stands_at = |top: u32| {
            let dots = (x..x + width).flat_map(|x| (0..height).map(move |row| (x, row)));
            dots.into_iter()
                .all(|(x, row)| wanted.0[(x, y + row)] == paper.0[(left + x, top + row)])
        };
        assert!((0..250).any(stands_at), "{dish}");
    }

    for model in MODELS {
        let redrawn = scratch.preview("till.bin", model, "-o Commands=Redraw");
        assert_eq!(redrawn.codes(), codes, "{model}");
        if model == "generic-58" {
            let text = redrawn.text();
            assert!(
                text.contains("Larkspur Kitchen") && text.matches("14.50").count() == 4,
                "{text}"
            );
        }
    }
}

#[test]
fn python_escpos_prints_on_every_model() {
    check(&till("python3", "python_escpos.py"), &["Crème brûlée €", "Борщ", "Σαλάτα", "ｺｰﾋｰ"], 0);
}

#[test]
fn node_thermal_printer_prints_on_every_model() {
    let dishes = ["Crème brûlée €", "Борщ", "Σαλάτα", "ס"];
    check(&till("node", "node_thermal_printer.js"), &dishes, 0);
}

#[test]
fn receiptline_prints_on_every_model() {
    // Its Greek and Cyrillic take two cells each, unlike UTF-8's.
    check(&till("node", "receiptline.js"), &["宫保鸡丁"], 12);
}

#[test]
fn a_stream_that_starts_with_text_or_ends_short_is_passed_whole() {
    let scratch = Scratch::new();
    scratch.write("order.bin", b"Table 4\n\x1bE\x01NO NUTS\x1bE\0\n\x1dVA");
    let output = scratch.tillroll("render order.bin --model generic-80 --output sent.bin").run();
    assert_eq!(scratch.read("sent.bin"), b"Table 4\n\x1bE\x01NO NUTS\x1bE\0\n\x1dVA\0");
    assert!(String::from_utf8_lossy(&output.stderr).contains("cut short"), "{output:?}");
}

#[test]
fn a_blank_or_empty_job_opens_the_drawer_and_uses_no_paper() {
    let scratch = Scratch::new();
    for blank in ["\n", ""] {
        scratch.write("blank.txt", blank);
        scratch
            .tillroll("render blank.txt --model wtp -o Drawer=After --output sent.bin")
            .succeeds();
        assert_eq!(scratch.read("sent.bin"), b"\x1bp\0\x32\xfa");
    }
}

#[test]
fn a_label_job_says_that_it_cannot_choose_a_stored_sensor() {
    let scratch = Scratch::new();
    scratch.write("label.txt", "Soup\n");
    let render = "render label.txt --model cino-mp3200 -o MediaType=BlackMark --output sent.bin";
    let output = scratch.tillroll(render).run();
    assert!(String::from_utf8_lossy(&output.stderr).contains("printer set sensor=mark"));
}
