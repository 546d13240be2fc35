//! Makes the PDFs that tests print. Their codes come from zint.

use std::fmt::Write;
use std::process::Command;

use super::Run;

pub const RECEIPT_CODES: [&str; 2] = ["204817730561", "https://example.com/r/2048"];
const POINTS_PER_MM: f64 = 72.0 / 25.4;

/// A code's modules, row by row.
pub struct Modules(pub Vec<Vec<bool>>);

impl Modules {
    /// zint's flags may follow the symbology, after spaces.
    pub fn of(symbology: &str, data: &str) -> Self {
        let dump = Command::new("zint")
            .args(["--dump", "-d", data, "-b"])
            .args(symbology.split(' '))
            .succeeds();
        let bits = |line: &str| -> Vec<bool> {
            line.chars()
                .filter_map(|digit| digit.to_digit(16))
                .flat_map(|digit| [8, 4, 2, 1].map(|bit| digit & bit != 0))
                .collect()
        };
        let mut rows: Vec<Vec<bool>> = dump.lines().map(bits).collect();
        let width =
            rows.iter().filter_map(|row| row.iter().rposition(|&dark| dark)).max().unwrap() + 1;
        rows.iter_mut().for_each(|row| row.truncate(width));
        Self(rows)
    }

    pub fn turned(&self) -> Self {
        Self(
            (0..self.0[0].len()).rev().map(|x| self.0.iter().map(|row| row[x]).collect()).collect(),
        )
    }
}

/// Lengths are millimetres from the top left corner, and type sizes are points.
#[derive(Clone)]
pub struct Page {
    width: f64,
    length: f64,
    content: String,
}

impl Page {
    pub fn new(width: f64, length: f64) -> Self {
        let content = format!(
            "{POINTS_PER_MM:.6} 0 0 -{POINTS_PER_MM:.6} 0 {:.4} cm\n",
            length * POINTS_PER_MM
        );
        Self { width, length, content }
    }

    pub fn raw(&mut self, operators: &str) -> &mut Self {
        writeln!(self.content, "{operators}").unwrap();
        self
    }

    pub fn text(&mut self, left: f64, baseline: f64, size: f64, text: &str) -> &mut Self {
        let (font, text) = text.strip_prefix('*').map_or(("R", text), |bold| ("B", bold));
        self.raw(&format!(
            "BT /{font} {:.3} Tf 1 0 0 -1 {left:.2} {baseline:.2} Tm ({text}) Tj ET",
            size / POINTS_PER_MM
        ))
    }

    pub fn drawn_code(
        &mut self,
        code: &Modules,
        [left, top]: [f64; 2],
        [wide, high]: [f64; 2],
    ) -> &mut Self {
        let mut operators = format!("q {wide} 0 0 {high} {left} {top} cm");
        for (y, row) in code.0.iter().enumerate() {
            let mut x = 0;
            for run in row.chunk_by(|a, b| a == b) {
                if run[0] {
                    write!(operators, " {x} {y} {} 1 re", run.len()).unwrap();
                }
                x += run.len();
            }
        }
        self.raw(&(operators + " f Q"))
    }

    /// As a picture with two pixels a module.
    pub fn pictured_code(
        &mut self,
        code: &Modules,
        [left, top]: [f64; 2],
        [wide, high]: [f64; 2],
    ) -> &mut Self {
        let (columns, rows) = (code.0[0].len(), code.0.len());
        let line = |row: &Vec<bool>| {
            row.iter().map(|&dark| if dark { "0000" } else { "ffff" }).collect::<String>().repeat(2)
        };
        let (width, height, pixels) = (
            wide * columns as f64,
            high * rows as f64,
            code.0.iter().map(line).collect::<String>(),
        );
        self.raw(&format!(
            "q {width} 0 0 -{height} {left} {} cm BI /W {} /H {} /CS /G /BPC 8 /F /AHx ID {pixels}> EI Q",
            top + height,
            columns * 2,
            rows * 2
        ))
    }
}

pub fn document(pages: &[Page]) -> Vec<u8> {
    let kids: Vec<String> = (0..pages.len()).map(|page| format!("{} 0 R", 3 + 2 * page)).collect();
    let font =
        |name| format!("<</Type/Font/Subtype/Type1/BaseFont/{name}/Encoding/WinAnsiEncoding>>");
    let fonts =
        format!("/Resources<</Font<</R{}/B{}>>>>", font("Helvetica"), font("Helvetica-Bold"));
    let mut objects = vec![
        "<</Type/Catalog/Pages 2 0 R>>".to_owned(),
        format!("<</Type/Pages/Kids[{}]/Count {}>>", kids.join(" "), pages.len()),
    ];
    for Page { width, length, content } in pages {
        let (width, length, next) =
            (width * POINTS_PER_MM, length * POINTS_PER_MM, objects.len() + 2);
        objects.push(format!("<</Type/Page/Parent 2 0 R/MediaBox[0 0 {width:.4} {length:.4}]{fonts}/Contents {next} 0 R>>"));
        objects.push(stream("", content));
    }
    file(&objects)
}

pub fn stream(entries: &str, content: &str) -> String {
    format!("<<{entries}/Length {}>>\nstream\n{content}\nendstream", content.len())
}

/// The objects are numbered from 1, which is the catalogue.
pub fn file(objects: &[String]) -> Vec<u8> {
    let (mut file, mut table) = (String::from("%PDF-1.4\n"), String::from("0000000000 65535 f \n"));
    for (index, object) in objects.iter().enumerate() {
        writeln!(table, "{:010} 00000 n ", file.len()).unwrap();
        writeln!(file, "{} 0 obj\n{object}\nendobj", index + 1).unwrap();
    }
    let (count, start) = (objects.len() + 1, file.len());
    format!("{file}xref\n0 {count}\n{table}trailer\n<</Size {count}/Root 1 0 R>>\nstartxref\n{start}\n%%EOF\n").into_bytes()
}

const ITEMS: [(&str, u32); 8] = [
    ("Sourdough loaf", 420),
    ("Oat milk", 195),
    ("Espresso beans", 890),
    ("Blood oranges", 310),
    ("Salted butter", 275),
    ("Heather honey", 640),
    ("Green lentils", 185),
    ("Dark chocolate", 230),
];

/// A receipt with so many lines, in the corner of a page. It takes 96 mm, and 5 mm a line.
pub fn receipt_on(mut page: Page, lines: usize) -> Page {
    page.text(19.0, 12.0, 17.0, "*Tillroll Grocery")
        .raw("0.45 g")
        .text(25.5, 17.5, 8.5, "Open every day until late")
        .raw("0 g");
    let (mut y, mut total) = (20.0, 0);
    for (name, price) in ITEMS.iter().cycle().take(lines) {
        (y, total) = (y + 5.0, total + price);
        page.text(5.0, y, 10.0, name).text(
            68.0,
            y,
            10.0,
            &format!("{}.{:02}", price / 100, price % 100),
        );
    }
    let total = format!("*{}.{:02}", total / 100, total % 100);
    page.raw(&format!("5 {} 70 0.1 re f 0.82 g 5 {} 70 9 re f 0 g", y + 2.5, y + 4.5));
    page.text(7.0, y + 10.6, 13.0, "*Total").text(
        74.5 - 2.35 * total.len() as f64,
        y + 10.6,
        13.0,
        &total,
    );
    page.drawn_code(&Modules::of("CODE128", RECEIPT_CODES[0]), [23.3, y + 19.0], [0.33, 11.0]);
    page.drawn_code(&Modules::of("QRCODE", RECEIPT_CODES[1]), [31.1, y + 36.0], [0.71, 0.71]);
    page.text(23.5, y + 62.0, 9.0, "Thank you, come again");
    page
}

pub fn receipt_page(lines: usize) -> Page {
    receipt_on(Page::new(80.0, 96.0 + 5.0 * lines as f64), lines)
}

pub fn receipt() -> Vec<u8> {
    document(&[receipt_page(ITEMS.len())])
}

pub const INVOICE_CODE: &str = "https://example.com/pay/2048";
pub const INVOICE_ROWS: [[&str; 4]; 4] = [
    ["Sourdough loaf", "12", "4.20", "50.40"],
    ["Espresso beans", "10", "8.90", "89.00"],
    ["Heather honey", "10", "6.40", "64.00"],
    ["Dark chocolate", "20", "2.30", "46.00"],
];

/// On A4, with two addresses, a table, running text and a code.
pub fn invoice() -> Vec<u8> {
    let mut page = Page::new(210.0, 297.0);
    page.text(20.0, 30.0, 20.0, "*Tillroll Grocery").text(163.0, 30.0, 12.0, "Invoice 2048");
    let addresses =
        [["*From", "*Deliver to"], ["Market Hall", "Station Cafe"], ["Stall 7", "Platform 2"]];
    for (line, [from, to]) in (0..).zip(addresses) {
        let y = 48.0 + 5.0 * f64::from(line);
        page.text(20.0, y, 10.0, from).text(120.0, y, 10.0, to);
    }
    page.raw("20 80 170 0.3 re f 20 114 170 0.3 re f");
    let rows = [["*Item", "*Qty", "*Price", "*Sum"]].into_iter().chain(INVOICE_ROWS);
    for (row, cells) in (0..).zip(rows) {
        let y = if row == 0 { 78.0 } else { 80.0 + 7.5 * f64::from(row) };
        for (left, cell) in [20.0, 110.0, 145.0, 181.0].into_iter().zip(cells) {
            page.text(left, y, 10.0, cell);
        }
    }
    page.text(145.0, 121.0, 10.0, "*Total").text(179.0, 121.0, 10.0, "*249.40");
    page.text(20.0, 140.0, 10.0, "Please pay within thirty days, by bank transfer or with the code below. Fresh goods may be returned on the");
    page.text(20.0, 144.5, 10.0, "day of delivery, and all others within two weeks.");
    page.drawn_code(&Modules::of("QRCODE", INVOICE_CODE), [92.0, 153.0], [0.9, 0.9]);
    page.text(85.5, 280.0, 9.0, "Thank you for your custom");
    document(&[page])
}

/// A small page that says only its number, as a bar code.
pub fn numbered_page(number: usize) -> Page {
    let mut page = Page::new(50.0, 30.0);
    page.drawn_code(&Modules::of("CODE128", &format!("{number:06}")), [8.0, 8.0], [0.375, 14.0]);
    page
}
