//! Rendering, against outside programs on the same input and in the same run.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use crate::support::{RASTER_FILTER, Run, Scratch, TILLROLL, pdf, ppd};
use crate::{Report, milliseconds, time};

const MODEL: &str = "bixolon-srp-q302";
const METRE_ROWS: usize = 7992;
const DOTS: usize = 576;
/// Names folders of other people's PDFs, parted by colons.
const REAL_PDFS: &str = "TILLROLL_BENCH_PDFS";

/// The median time of each, in milliseconds. They take turns, so that a busy moment hits both.
fn race<const N: usize>(rounds: usize, mut commands: [Command; N]) -> [f64; N] {
    let times: Vec<_> = (0..rounds).map(|_| commands.each_mut().map(time)).collect();
    std::array::from_fn(|which| {
        let mut own: Vec<_> = times.iter().map(|round| round[which]).collect();
        own.sort_unstable();
        milliseconds(own[rounds / 2])
    })
}

fn raster(pixels: impl Iterator<Item = u8>) -> Vec<u8> {
    let mut header = vec![0; 1796];
    for (at, value) in [
        (276, 203),
        (280, 203),
        (372, DOTS),
        (376, METRE_ROWS),
        (384, 8),
        (388, 8),
        (392, DOTS),
        (400, 18),
    ] {
        header[at..at + 4].copy_from_slice(&(value as u32).to_be_bytes());
    }
    b"RaS3".iter().copied().chain(header).chain(pixels.take(DOTS * METRE_ROWS)).collect()
}

pub fn run(report: &mut Report) {
    let scratch = Scratch::new();
    let command = |program: &str, arguments: &str| {
        let mut command = scratch.command(program);
        command.args(arguments.split(' ')).env("PPD", ppd(MODEL));
        command
    };
    let render = |file: &str| format!("render {file} --model {MODEL} --output -");

    scratch.write("receipt.pdf", pdf::receipt());
    let [ours, poppler] = race(
        41,
        [
            command(TILLROLL, &render("receipt.pdf")),
            command("pdftoppm", "-gray -r 203 receipt.pdf"),
        ],
    );
    report.figure(
        "a receipt, over pdftoppm",
        ours / poppler,
        1.0,
        &format!("{ours:.1} ms, {poppler:.1} ms"),
    );

    // An upper bound on finding and arranging blocks, since larger print also takes longer to draw.
    scratch.write("invoice.pdf", pdf::invoice());
    let [fitted, whole] = race(
        41,
        ["Auto", "Page"].map(|layout| {
            command(TILLROLL, &format!("{} -o Layout={layout}", render("invoice.pdf")))
        }),
    );
    report.figure(
        "the share of an A4 invoice's time that fitting adds",
        1.0 - whole / fitted,
        0.25,
        &format!("{fitted:.1} ms, {whole:.1} ms"),
    );

    let grey = command("pdftoppm", "-gray -r 203 -x 32 -W 576 receipt.pdf").bytes();
    scratch.write("receipts", raster(grey[grey.len() % DOTS..].iter().copied().cycle()));
    let wave = |at: usize| {
        128.0 + 60.0 * ((at % DOTS) as f32 / 9.0).sin() + 60.0 * ((at / DOTS) as f32 / 23.0).cos()
    };
    scratch.write("tones", raster((0..).map(|at| wave(at) as u8)));
    for (file, halftone, limit) in [
        ("receipts", "Threshold", 3.0),
        ("receipts", "Auto", 10.0),
        ("tones", "Threshold", 3.0),
        ("tones", "Auto", 10.0),
    ] {
        let [ours, md5] = race(
            15,
            [
                command(RASTER_FILTER, &format!("1 user title 1 Halftone={halftone} {file}")),
                command("md5sum", file),
            ],
        );
        report.figure(
            &format!("a metre of raster {file}, {halftone}, over md5sum"),
            ours / md5,
            limit,
            &format!("{ours:.1} ms, {md5:.1} ms"),
        );
    }

    // 1.4 m
    let long = pdf::receipt_page(261);
    scratch.write("one.pdf", pdf::document(std::slice::from_ref(&long)));
    scratch.write("ten.pdf", pdf::document(&vec![long; 10]));
    let [one, ten] = race(7, ["one.pdf", "ten.pdf"].map(|file| command(TILLROLL, &render(file))));
    report.figure(
        "ten 1.4 m pages, over the time of one",
        ten / one,
        11.0,
        &format!("{ten:.0} ms, {one:.0} ms"),
    );
    scratch.write("longer.pdf", pdf::document(&[pdf::receipt_page(2783)]));
    let [one, longer] =
        race(7, ["one.pdf", "longer.pdf"].map(|file| command(TILLROLL, &render(file))));
    report.figure(
        "a 14 m page, over the time of a 1.4 m one",
        longer / one,
        12.0,
        &format!("{longer:.0} ms, {one:.0} ms"),
    );
    let [one, ten] = ["one.pdf", "ten.pdf"].map(|file| {
        command("time", "-f %M -o peak").arg(TILLROLL).args(render(file).split(' ')).bytes();
        String::from_utf8(scratch.read("peak")).unwrap().trim().parse::<f64>().unwrap() / 1024.0
    });
    report.figure("peak memory for one 1.4 m page, MB", one, 64.0, "");
    report.figure(
        "ten such pages, over the memory of one",
        ten / one,
        1.5,
        &format!("{ten:.1} MB"),
    );

    match env::var_os(REAL_PDFS) {
        Some(folders) => real_pdfs(report, &scratch, env::split_paths(&folders)),
        None => println!("set {REAL_PDFS} to a folder of real PDFs to time those too"),
    }
}

fn real_pdfs(report: &mut Report, scratch: &Scratch, folders: impl Iterator<Item = PathBuf>) {
    let entries = folders.flat_map(|folder| fs::read_dir(folder).expect("a folder of PDFs"));
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "pdf"));
    files.sort();
    assert!(!files.is_empty(), "{REAL_PDFS} names no folder with a PDF in it");

    let (mut over_poppler, mut over_mupdf) = (Vec::new(), Vec::new());
    let render = format!("render --model {MODEL} --output -");
    let programs = [
        (TILLROLL, render.as_str()),
        ("pdftoppm", "-gray -r 203"),
        ("mutool", "draw -q -r 203 -c gray -F pgm -o -"),
    ];
    for file in &files {
        let [ours, poppler, mupdf] = race(
            9,
            programs.map(|(program, arguments)| {
                let mut command = scratch.command(program);
                command.args(arguments.split(' ')).arg(file.canonicalize().unwrap());
                command
            }),
        );
        let name = file.file_name().unwrap().to_string_lossy();
        println!("  {name:<50}{ours:>8.1} ms; pdftoppm {poppler:.1} ms, mutool {mupdf:.1} ms");
        over_poppler.push((ours / poppler, name.clone()));
        over_mupdf.push((ours / mupdf, name));
    }
    // Only the ratio to Poppler is promised.
    for (other, mut ratios, limits) in
        [("pdftoppm", over_poppler, [0.8, 1.6]), ("mutool", over_mupdf, [f64::INFINITY; 2])]
    {
        ratios.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (count, (worst, name)) = (ratios.len(), &ratios[ratios.len() - 1]);
        let median = ratios[(count - 1) / 2].0.midpoint(ratios[count / 2].0);
        report.figure(&format!("{count} real PDFs over {other}: median"), median, limits[0], "");
        report.figure(&format!("{count} real PDFs over {other}: worst"), *worst, limits[1], name);
    }
}
