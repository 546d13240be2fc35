//! What a PDF viewer would print. Poppler is out of reach unless a test says otherwise.

use std::fmt::Write as _;
use std::io::Write;
use std::process::Command;

use flate2::Compression;
use flate2::write::ZlibEncoder;

use crate::support::cupsd::Cupsd;
use crate::support::paper::Paper;
use crate::support::pdf::{self, stream};
use crate::support::printer::VirtualPrinter;
use crate::support::{Run, Scratch};

const MODEL: &str = "bixolon-srp-q302";
const HELVETICA: &str = "<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding>>";

/// One page of 200 by 120 points.
#[derive(Clone, Copy, Default)]
struct Slip<'s> {
    catalogue: &'s str,
    page: &'s str,
    resources: &'s str,
    /// The font `/F`, if it is not Helvetica.
    font: Option<&'s str>,
    /// Objects 4 and on. The first is the page's content.
    objects: &'s [&'s str],
}

impl Slip<'_> {
    fn bytes(self) -> Vec<u8> {
        let (Self { catalogue, page, resources, .. }, font) =
            (self, self.font.unwrap_or(HELVETICA));
        let own = [
            &format!("<</Type/Catalog/Pages 2 0 R{catalogue}>>"),
            "<</Type/Pages/Kids[3 0 R]/Count 1/MediaBox[0 0 200 120]>>",
            &format!(
                "<</Type/Page/Parent 2 0 R/Contents 4 0 R\
                 /Resources<</Font<</F{font}>>{resources}>>{page}>>"
            ),
        ];
        pdf::file(&Vec::from_iter(own.iter().chain(self.objects).map(|object| object.to_string())))
    }
}

fn plain(objects: &[&str]) -> Vec<u8> {
    Slip { objects, ..Slip::default() }.bytes()
}

fn line(row: usize, text: &str) -> String {
    format!("BT /F 12 Tf 10 {} Td ({text}) Tj ET\n", 100 - 18 * row)
}

fn lines(texts: &[&str]) -> String {
    texts.iter().enumerate().map(|(row, text)| line(row, text)).collect()
}

fn compressed(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn flate_stream(entries: &str, compressed: &[u8]) -> String {
    let mut hex = String::new();
    compressed.iter().for_each(|byte| write!(hex, "{byte:02x}").unwrap());
    stream(&format!("{entries}/Filter[/ASCIIHexDecode/FlateDecode]"), &(hex + ">"))
}

fn preview(scratch: &Scratch, pdf: &[u8]) -> Command {
    scratch.write("slip.pdf", pdf);
    scratch.tillroll(&format!("preview slip.pdf --model {MODEL} --output slip.png"))
}

/// The paper, and the warnings.
fn printed_with(pdf: &[u8], has_poppler: bool) -> (Paper, String) {
    let scratch = Scratch::new();
    let output = preview(&scratch, pdf).envs((!has_poppler).then_some(("PATH", ""))).run();
    let said = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(output.status.success(), "{said}");
    (Paper::open(&scratch.path("slip.png")), said)
}

#[track_caller]
fn printed(pdf: &[u8]) -> Paper {
    let (paper, said) = printed_with(pdf, false);
    assert!(!said.contains("warning"), "{said}");
    paper
}

fn warning(pdf: &[u8]) -> String {
    printed_with(pdf, false).1
}

/// Poppler would print what is left, so it is within reach here.
fn refusal(pdf: &[u8]) -> String {
    preview(&Scratch::new(), pdf).fails()
}

/// A label and a field that was last drawn when it was empty.
fn form(form: &str) -> Vec<u8> {
    let old = stream("/Subtype/Form/BBox[0 0 120 18]", "BT /F 12 Tf 2 4 Td (EUR 0.00) Tj ET");
    let field =
        "<</Subtype/Widget/FT/Tx/T(due)/V(EUR 149.90)/F 4/Rect[60 95 180 113]/AP<</N 6 0 R>>>>";
    Slip {
        catalogue: &format!("/AcroForm<</Fields[5 0 R]/DA(/Helv 12 Tf 0 g){form}>>"),
        page: "/Annots[5 0 R]",
        objects: &[&stream("", &line(0, "Amount")), field, &old],
        ..Slip::default()
    }
    .bytes()
}

#[test]
fn a_filled_form_prints_its_values_alone_and_through_lp() {
    let filled = form("/NeedAppearances true");
    let paper = printed(&filled);
    assert_eq!(paper.text().trim(), "Amount EUR 149.90");

    let scratch = Scratch::new();
    let (cupsd, printer) = (Cupsd::start(&scratch), VirtualPrinter::start(&scratch, MODEL, ""));
    cupsd.add("receipt", printer.uri_without_model(), MODEL);
    scratch.write("form.pdf", filled);
    cupsd.command("lp -d receipt form.pdf").succeeds();
    assert_eq!(printer.receipt(1), paper);
}

#[test]
fn a_field_that_shows_another_value_than_it_holds_is_warned_of() {
    assert!(warning(&form("")).contains("the field \"due\""));
}

#[test]
fn a_note_without_an_appearance_prints_and_one_for_the_screen_does_not() {
    let note = |flags: u32, top: u32, words: &str| {
        format!(
            "<</Subtype/FreeText/F {flags}/Rect[10 {} 190 {top}]/Border[0 0 0]/DA(/Helv 12 Tf)\
             /Contents({words})>>",
            top - 20
        )
    };
    let page = &format!("/Annots[{}{}]", note(4, 90, "NO NUTS"), note(0, 60, "Draft"));
    let slip = Slip { page, objects: &[&stream("", &line(0, "Table 17"))], ..Slip::default() };
    let text = printed(&slip.bytes()).text();
    assert_eq!(Vec::from_iter(text.split_whitespace()), ["Table", "17", "NO", "NUTS"]);
}

#[test]
fn layers_print_by_their_print_state() {
    let layered = |(row, name)| format!("/OC/{name} BDC {} EMC\n", line(row, name));
    let content: String =
        [(0, "Always"), (1, "Paper"), (2, "Screen"), (3, "Never")].map(layered).concat();
    let state = |state| format!("<</Type/OCG/Usage<</Print<</PrintState/{state}>>>>>>");
    let slip = Slip {
        catalogue: "/OCProperties<</OCGs[5 0 R 6 0 R 7 0 R 8 0 R]/D<</OFF[6 0 R 8 0 R]>>>>",
        resources: "/Properties<</Always 5 0 R/Paper 6 0 R/Screen 7 0 R/Never 8 0 R>>",
        objects: &[
            &stream("", &content),
            "<</Type/OCG>>",
            &state("ON"),
            &state("OFF"),
            "<</Type/OCG>>",
        ],
        ..Slip::default()
    };
    assert_eq!(
        printed(&slip.bytes()),
        printed(&plain(&[&stream("", &lines(&["Always", "Paper"]))]))
    );
}

#[test]
fn a_user_unit_gives_the_true_size() {
    let content = lines(&["Fifty", "millimetres"]) + "10 10 141.7 20 re f";
    let quartered = stream("", &format!("0.25 0 0 0.25 0 0 cm {content}"));
    let slip =
        Slip { page: "/MediaBox[0 0 50 30]/UserUnit 4", objects: &[&quartered], ..Slip::default() };
    assert_eq!(printed(&slip.bytes()), printed(&plain(&[&stream("", &content)])));
}

fn bill() -> String {
    lines(&["Tea 2.50", "Bun 1.20", "Jam 0.80", "Total 4.50"])
}

#[test]
fn a_pdf_that_has_lost_content_is_refused() {
    let whole = compressed(bill().as_bytes());
    let mut garbled = whole.clone();
    garbled[whole.len() / 2..][..4].fill(0xff);
    let half = &whole[..whole.len() / 2];
    let picture = "/Subtype/Image/Width 64/Height 64/ColorSpace/DeviceGray/BitsPerComponent 8";
    let levels = compressed(&Vec::from_iter((0..4096u32).map(|at| (at * at / 7) as u8)));
    let subset = "<</Type/Font/Subtype/TrueType/BaseFont/BAAAAA+LiberationSans/FontDescriptor<</FontFile2 9 0 R>>>>";
    let drawing = |object: &[&str]| {
        let content = stream("", "100 0 0 100 0 0 cm /X Do");
        let objects = &[&[&*content], object].concat();
        Slip { resources: "/XObject<</X 5 0 R>>", objects, ..Slip::default() }.bytes()
    };
    for (what, pdf) in [
        ("garbled", plain(&[&flate_stream("", &garbled)])),
        ("cut short", plain(&[&flate_stream("", half)])),
        ("cut in a word", plain(&[&stream("", &bill()[..bill().len() - 12])])),
        ("zeroed", plain(&[&stream("", &(line(0, "Tea") + &"\0".repeat(64) + &line(3, "Total")))])),
        ("one stream of two", plain(&["[5 0 R 9 0 R]", &stream("", &line(0, "Tea"))])),
        ("a form", drawing(&[&flate_stream("/Subtype/Form/BBox[0 0 200 120]", half)])),
        ("a picture", drawing(&[&flate_stream(picture, &levels[..levels.len() / 2])])),
        ("an object", drawing(&[])),
        ("a font", in_font(" 9 0 R", "(Total)")),
        ("a font's file", in_font(subset, "(Total)")),
        ("a mask", drawing(&[&flate_stream(&format!("{picture}/SMask 9 0 R"), &levels)])),
    ] {
        assert!(refusal(&pdf).contains("the PDF is damaged: page 1 has lost"), "{what}");
    }
}

#[test]
fn a_pdf_that_is_only_malformed_prints_whole() {
    let (bill, whole) = (bill(), compressed(bill().as_bytes()));
    let sound = printed(&plain(&[&stream("", &bill)]));
    let with_slip = |slip: &str| stream("", &bill.replacen('\n', &format!("\n{slip}\n"), 1));
    for (what, content) in [
        ("no checksum", flate_stream("", &whole[..whole.len() - 4])),
        ("a wrong length", format!("<</Length 9>>\nstream\n{bill}\nendstream")),
        ("a space after stream", stream("", &bill).replacen("stream\n", "stream \r\n", 1)),
        ("no end of text", stream("", bill.trim_end_matches(" ET\n"))),
        ("a number that is none", with_slip("0 0 m NaN NaN l n")),
        ("stray brackets", with_slip(") ] >>")),
        ("unbalanced states", with_slip("Q Q q")),
        ("an unknown operator", with_slip("1 2 shade")),
    ] {
        assert_eq!(printed(&plain(&[&content])), sound, "{what}");
    }
    let summed_wrong = flate_stream("", &[&whole[..whole.len() - 4], b"sums"].concat());
    let (paper, said) = printed_with(&plain(&[&summed_wrong]), false);
    assert!(paper == sound && said.contains("a checksum is wrong"), "{said}");
}

#[test]
fn poppler_draws_the_page_that_hayro_cannot_and_without_it_that_is_refused() {
    let form = stream("/Subtype/Form/BBox[0 0 200 120]", &format!(") {}", line(0, "Total 4.50")));
    let note =
        "/Annots[<</Subtype/FreeText/F 36/Rect[10 60 190 90]/Border[0 0 0]/Contents(PAID)>>]";
    let objects = &[&*stream("", "/X Do"), &form];
    let pdf =
        Slip { page: note, resources: "/XObject<</X 5 0 R>>", objects, ..Slip::default() }.bytes();
    let text = printed_with(&pdf, true).0.text();
    assert_eq!(Vec::from_iter(text.split_whitespace()), ["Total", "4.50", "PAID"]);
    let said = preview(&Scratch::new(), &pdf).env("PATH", "").fails();
    assert!(said.contains("without Poppler") && !said.contains("damaged"), "{said}");
}

#[test]
fn a_font_with_nuls_in_its_name_prints_with_a_warning() {
    let font = "<</Type/Font/Subtype/Type1/Name/\0F\0o\0n\0t\0s\n/BaseFont/Helvetica>>";
    let content = stream("", "BT /F 20 Tf 10 90 Td (Total) Tj ET");
    let pdf = Slip { font: Some(" 5 0 R"), objects: &[&content, font], ..Slip::default() }.bytes();
    let (paper, said) = printed_with(&pdf, true);
    assert!(paper.text().contains("Total") && said.contains("may be damaged"), "{said}");
}

#[test]
fn joined_pdfs_all_print_unless_one_is_cut_off() {
    let pages = [1, 2, 3].map(pdf::numbered_page);
    let (first, rest) = (pdf::document(&pages[..1]), pdf::document(&pages[1..]));
    assert_eq!(printed(&[&first[..], &rest].concat()), printed(&pdf::document(&pages)));
    for joined in [[&first[..first.len() / 2], &rest], [&first, &rest[..rest.len() / 2]]] {
        assert!(refusal(&joined.concat()).contains("cut off"));
    }
}

fn in_font(font: &str, string: &str) -> Vec<u8> {
    let content = stream("", &format!("BT /F 20 Tf 10 90 Td {string} Tj ET"));
    Slip { font: Some(font), objects: &[&content], ..Slip::default() }.bytes()
}

fn composite_font(name: &str, encoding: &str, ordering: &str) -> String {
    format!(
        "<</Type/Font/Subtype/Type0/BaseFont/{name}/Encoding/{encoding}/DescendantFonts[\
         <</Type/Font/Subtype/CIDFontType2/BaseFont/{name}/FontDescriptor<</FontName/{name}/Flags 4>>\
         /CIDSystemInfo<</Registry(Adobe)/Ordering({ordering})/Supplement 0>>>>]>>"
    )
}

#[test]
fn a_font_that_is_neither_embedded_nor_installed_is_named() {
    let simple = "<</Type/Font/Subtype/TrueType/BaseFont/TillBars39/Encoding/WinAnsiEncoding>>";
    assert!(warning(&in_font(simple, "(*2048*)")).contains("the font TillBars39 is neither"));
    let by_number = composite_font("TillGothic", "Identity-H", "Identity");
    let said = warning(&in_font(&by_number, "<01230124>"));
    assert!(said.contains("the font TillGothic is neither") && said.contains("boxes"), "{said}");
    assert_eq!(said.lines().filter(|line| line.contains("TillGothic")).count(), 1);
}

#[test]
fn installed_fonts_draw_the_scripts_that_the_standard_ones_lack() {
    let chinese = composite_font("STSong-Light", "UniGB-UCS2-H", "GB1");
    // The characters for one and for three are as many level strokes.
    let strokes = |string| {
        let paper = printed(&in_font(&chinese, string));
        let [left, _, width, _] = paper.ink();
        let column =
            Vec::from_iter((0..paper.0.height()).map(|y| paper.0[(left + width / 2, y)].0));
        column.chunk_by(|a, b| a == b).filter(|run| run[0] == [0]).count()
    };
    assert_eq!(["<4e00>", "<4e09>"].map(strokes), [1, 3]);

    let cyrillic = "<</Type/Font/Subtype/Type1/BaseFont/Helvetica/FirstChar 1/LastChar 3\
        /Widths[700 700 700]/Encoding<</Differences[1/uni0422/uni041E/uni041F]>>>>";
    assert!(printed(&in_font(cyrillic, "<010203>")).ink()[2] > 100);
}
