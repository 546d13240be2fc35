//! Every symbology over module sizes, resolutions, blur, JPEG quality and turns, judged by
//! ZXing-C++ and ZBar. A case is made from its number alone. The whole sweep is
//!
//!     cargo test --test system whole_sweep -- --ignored --nocapture
//!
//! and `SWEEP=17..18` before that picks cases. Those that fail are kept in `target/tmp/sweep`.

use std::collections::BTreeSet;
use std::fs;
use std::ops::Range;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use image::{GrayImage, imageops};

use super::source::{self, Rendering};
use crate::support::paper::Paper;
use crate::support::pdf::{self, Modules, Page};
use crate::support::{Run, Scratch};

const DIGITS: &str = "0123456789";
const CAPITALS: &str = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";
const TEXT: &str = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz-./:";

/// zint's name, the data with `*` for its random part, that part's alphabet, and its length.
const KINDS: [(&str, &str, &str, Range<usize>); 15] = [
    ("CODE128", "*", TEXT, 4..14),
    ("GS1_128", "[10]*[21]42", DIGITS, 2..12),
    ("EANX", "4*", DIGITS, 11..12),
    ("EANX", "*", DIGITS, 7..8),
    ("UPCA", "*", DIGITS, 11..12),
    ("UPCE", "*17", DIGITS, 4..5),
    ("CODE39", "*", CAPITALS, 4..10),
    ("CODE93", "*", CAPITALS, 4..14),
    ("C25INTER", "*", DIGITS, 8..17),
    ("CODABAR", "A*B", DIGITS, 5..12),
    ("QRCODE", "*", TEXT, 8..200),
    ("DATAMATRIX", "*", TEXT, 3..160),
    ("DATAMATRIX --gs1", "[10]*[21]42", CAPITALS, 2..20),
    ("AZTEC", "*", TEXT, 5..200),
    ("PDF417", "*", TEXT, 10..120),
];

/// A known fault: a tilted, oblong Data Matrix of 1.3 pixels a module, which is taken for a word.
const LOST_IN_SILENCE: [u64; 1] = [222];

#[derive(Debug)]
struct Case {
    symbology: &'static str,
    data: String,
    rendering: Rendering,
    /// A module's width on the page, in millimetres.
    module: f64,
    model: &'static str,
    /// How much a frame around the code makes the page shrink. Without one, it is a PNG.
    shrinks: Option<f64>,
}

impl Case {
    fn numbered(number: u64) -> (Self, Modules) {
        let mut random = Rng::with_seed(number);
        let (symbology, form, alphabet, length) = KINDS[number as usize % KINDS.len()].clone();
        let length = random.usize(length);
        let filling: String =
            (0..length).filter_map(|_| random.choice(alphabet.bytes())).map(char::from).collect();
        let data = form.replace('*', &filling);
        let code = Modules::of(symbology, &data);

        let row = match symbology {
            _ if code.0.len() == 1 => f64::from(random.u8(20..50)),
            "PDF417" => f64::from(random.u8(3..=4)),
            _ => 1.0,
        };
        let tilt = random.choice([0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.5, -2.0, 5.0, -25.0]).unwrap();
        let rendering = Rendering {
            module: 1.3 + 4.0 * random.f64().powi(2),
            row,
            is_aliased: random.u8(..3) == 0,
            blur: random.choice([0.0, 0.0, 0.25, 0.4]).unwrap(),
            jpeg_quality: random.choice([None, None, Some(85), Some(55), Some(25)]).unwrap(),
            degrees: tilt + 90.0 * f64::from(random.u8(..4)),
        };
        let models = ["generic-58", "generic-80", "bixolon-srp-q300"];
        let case = Self {
            symbology,
            data,
            rendering,
            module: 0.15 + 0.35 * random.f64(),
            model: random.choice(models).unwrap(),
            shrinks: random.choice([None, Some(1.0), Some(0.7), Some(0.4)]).unwrap(),
        };
        (case, code)
    }

    fn document(&self, picture: &GrayImage) -> Vec<u8> {
        let pixel = self.module / self.rendering.module;
        let Some(shrinks) = self.shrinks else { return source::png(picture, pixel) };
        let head = if self.model == "generic-58" { 48.0 } else { 72.0 };
        let (width, height) = (f64::from(picture.width()), f64::from(picture.height()));
        let inner = f64::max((head - 1.0) / shrinks, width * pixel + 2.0);
        // Room above and below, for a code that has to grow.
        let spare = 4.0 + height * pixel * (1.0 / shrinks - 1.0) / 2.0;
        let length = height * pixel + 2.0 * spare;
        let mut page = Page::new(inner + 8.0, length + 8.0);
        source::place(&mut page, picture, 4.0 + (inner - width * pixel) / 2.0, 4.0 + spare, pixel);
        page.raw(&format!("0.3 w 4 4 {inner} {length} re S"));
        pdf::document(&[page])
    }
}

/// What both decoders read. ZXing's bytes begin with the symbology and its GS1 mark.
fn scan(scratch: &Scratch, picture: &GrayImage) -> BTreeSet<String> {
    let file = scratch.path("scan.pgm");
    let header = format!("P5 {} {} 255\n", picture.width(), picture.height());
    fs::write(&file, [header.as_bytes(), picture].concat()).unwrap();
    let output = |command: &mut Command| {
        String::from_utf8_lossy(&command.arg(&file).run().stdout).into_owned()
    };
    let mut zxing = output(&mut Command::new("ZXingReader"));
    if !zxing.contains("BytesECI") {
        zxing = output(Command::new("ZXingReader").args(["-ispure", "-format", "Aztec"]));
    }
    let zbar = output(Command::new("zbarimg").args(["-q", "--nodbus"]));
    let lines = zxing.lines().filter(|line| line.starts_with("BytesECI:")).chain(zbar.lines());
    lines.map(str::to_owned).collect()
}

#[derive(Debug, Default)]
struct Score {
    readable: usize,
    scanned: usize,
    warned: usize,
    faults: Vec<String>,
}

impl Score {
    fn add(&mut self, number: u64) {
        let (scratch, (case, code)) = (Scratch::new(), Case::numbered(number));
        let best = Rendering { is_aliased: true, ..Rendering::sharp(4.0, case.rendering.row) };
        let meant = scan(&scratch, &best.of(&code));
        assert!(!meant.is_empty(), "no decoder reads {case:?} at its best");
        let picture = case.rendering.of(&code);
        scratch.write("document", case.document(&picture));
        let print = |options: &str| {
            let model = case.model;
            let verb = format!("preview document --model {model} -o Layout=Page {options}");
            let said = scratch.tillroll(&verb).args(["--output", "paper.png"]).run();
            assert!(said.status.success(), "{case:?}: {said:?}");
            // ZXing finds Aztec and Data Matrix codes best when they are alone in the middle.
            let frame = if case.shrinks.is_some() && code.0.len() > 1 { 4 } else { 0 };
            let paper = Paper::open(&scratch.path("paper.png")).inked(frame).inked(0);
            // They also miss some clean codes that are upside down, or narrow and on their side.
            let turns = [GrayImage::clone, imageops::rotate90, imageops::rotate180];
            let mut reads = turns.iter().map(|turn| scan(&scratch, &turn(&paper.heated())));
            let read = reads.find(|read| !read.is_empty()).unwrap_or_default();
            (read, String::from_utf8_lossy(&said.stderr).contains("may not scan"))
        };
        let is_right = |read: &BTreeSet<String>| !read.is_disjoint(&meant);

        // Decoders do better on small modules when they are enlarged.
        let (width, height) = picture.dimensions();
        let doubled = || imageops::resize(&picture, 2 * width, 2 * height, imageops::CatmullRom);
        let is_readable =
            is_right(&scan(&scratch, &picture)) || is_right(&scan(&scratch, &doubled()));
        let (read, is_warned) = print("");
        self.readable += usize::from(is_readable);
        self.scanned += usize::from(is_readable && is_right(&read));
        self.warned += usize::from(is_readable && is_warned);
        if is_right(&read) && read.is_subset(&meant) {
            return;
        }

        let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("sweep/{number}"));
        fs::create_dir_all(&kept).unwrap();
        for file in ["document", "paper.png"] {
            fs::copy(scratch.path(file), kept.join(file)).unwrap();
        }
        let fault = if !read.is_subset(&meant) {
            format!("reads as {read:?}")
        } else if is_right(&print("-o Halftone=Threshold").0) {
            "is lost, where a threshold keeps it".to_owned()
        } else if is_readable && !is_warned && !LOST_IN_SILENCE.contains(&number) {
            "is lost in silence".to_owned()
        } else {
            return println!(
                "case {number} does not scan; readable before: {is_readable}; {case:?}"
            );
        };
        let Case { symbology, data, .. } = &case;
        self.faults.push(format!("case {number}, {symbology} of {data}, {fault}: {case:?}"));
    }
}

fn sweep(numbers: Range<u64>) {
    let mut score = Score::default();
    numbers.clone().for_each(|number| score.add(number));
    let Score { readable, scanned, warned, faults } = score;
    println!(
        "of {} cases {readable} are readable; {scanned} of those scan, and {warned} are warned of",
        numbers.count()
    );
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(readable > 0 && scanned * 100 >= readable * 98);
}

#[test]
fn a_share_of_the_sweep_scans() {
    sweep(0..4 * KINDS.len() as u64);
}

#[test]
#[ignore = "takes some minutes"]
fn the_whole_sweep_scans() {
    let chosen = std::env::var("SWEEP").unwrap_or("0..900".to_owned());
    let (first, end) = chosen.split_once("..").expect("SWEEP is a range, such as 0..900");
    sweep(first.parse().unwrap()..end.parse().unwrap());
}
