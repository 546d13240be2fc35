mod annotations;
mod painting;

use super::*;
use crate::graphics::grey::WHITE;

/// One page of 200 by 200 points. It knows Helvetica as `/F`, and `more` are objects 5 and on.
#[derive(Clone, Copy, Default)]
struct Sample<'s> {
    catalogue: &'s str,
    page: &'s str,
    resources: &'s str,
    content: &'s str,
    more: &'s [&'s str],
}

const HELVETICA: &str = "<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding>>";
/// Two dots to a point.
const DPI: Dpi = Dpi(144);
const WHOLE: View = View { scale: 1.0, left: 0.0, top: 0.0, width: 400, height: 400 };

fn stream(entries: &str, content: &str) -> String {
    format!("<<{entries}/Length {}>>stream\n{content}\nendstream", content.len())
}

impl Sample<'_> {
    fn bytes(self) -> Vec<u8> {
        let Self { catalogue, page, resources, content, more } = self;
        let own = [
            &format!("<</Type/Catalog/Pages 2 0 R{catalogue}>>"),
            "<</Type/Pages/Kids[3 0 R]/Count 1/MediaBox[0 0 200 200]>>",
            &format!(
                "<</Type/Page/Parent 2 0 R/Contents 4 0 R\
                 /Resources<</Font<</F{HELVETICA}>>{resources}>>{page}>>"
            ),
            &stream("", content),
        ];
        let object = |(object, number)| format!("{number} 0 obj\n{object}\nendobj\n");
        let objects: String = own.iter().chain(more).zip(1..).map(object).collect();
        format!("%PDF-1.7\n{objects}trailer<</Root 1 0 R/Size 99>>\n%%EOF\n").into_bytes()
    }

    fn open(self) -> Pdf {
        Pdf::open(self.bytes(), DPI).unwrap()
    }

    fn drawn(self) -> Grey {
        self.open().pages().draw(0, WHOLE).unwrap()
    }

    fn runs(self) -> Vec<TextRun> {
        self.open().pages().text(0)
    }

    fn text(self) -> Vec<String> {
        self.runs().into_iter().map(|run| run.text).collect()
    }
}

#[test]
fn text_runs_end_at_wide_gaps_and_know_their_size_and_turn() {
    let content = "BT /F 10 Tf 10 150 Td [(Oat) -300 (milk) -5000 (1.95)] TJ \
        /F 20 Tf 0 1 -1 0 100 20 Tm (Up) Tj 1 0 0 1 500 0 Tm (off the page) Tj ET";
    let runs = Sample { content, ..Sample::default() }.runs();
    let seen: Vec<_> =
        runs.iter().map(|run| (&*run.text, run.size.round(), run.quarters)).collect();
    assert_eq!(seen, [("Oat milk", 20.0, 0), ("1.95", 20.0, 0), ("Up", 40.0, 1)]);
    let edges = runs[0].edges;
    assert!(edges.left == 20.0 && edges.top < 90.0 && (100.0..106.0).contains(&edges.bottom));
}

#[test]
fn a_page_that_is_listed_twice_prints_twice_and_one_that_is_gone_is_refused() {
    let with_kids = |kids: &str| {
        let file = String::from_utf8(Sample::default().bytes()).unwrap();
        Pdf::open(file.replace("[3 0 R]/Count 1", &format!("[{kids}]/Count 2")).into(), DPI)
    };
    assert_eq!(with_kids("3 0 R 3 0 R").unwrap().pages().count(), 2);
    assert_eq!(with_kids("3 0 R").unwrap().pages().count(), 1);
    assert!(
        matches!(with_kids("3 0 R 9 0 R"), Err(DocumentError::Damaged(_, why)) if why == "page 2 is gone")
    );
}

#[test]
fn a_form_that_draws_itself_is_refused_rather_than_drawn_for_ever() {
    let more = [&*stream("/Subtype/Form/BBox[0 0 9 9]", "0 0 5 5 re f /X Do /X Do")];
    let resources = "/XObject<</X 5 0 R>>";
    let pdf = Sample { content: "/X Do", resources, more: &more, ..Sample::default() }.open();
    let refusal = pdf.pages().draw(0, WHOLE).map(drop);
    assert!(
        matches!(refusal, Err(DocumentError::Damaged(_, why)) if why.ends_with("holds itself"))
    );
}

#[test]
fn an_attached_pdf_is_no_further_part() {
    let attached =
        stream("/Type/EmbeddedFile", str::from_utf8(&Sample::default().bytes()).unwrap());
    let content = "BT /F 10 Tf 10 150 Td (Files start with %PDF-1.7) Tj ET";
    let sample = Sample { content, more: &[&attached], ..Sample::default() };
    assert_eq!(part::parts(sample.bytes()).unwrap().len(), 1);
    assert_eq!(part::parts(sample.bytes().repeat(3)).unwrap().len(), 3);
}

#[test]
fn pages_beyond_the_memory_for_scenes_are_drawn_again_alike() {
    let side = 1100;
    let rows = format!("{}>", "00ff".repeat(side * side / 16));
    let entries = format!(
        "/Subtype/Image/Width {side}/Height {}/ColorSpace/DeviceGray/BitsPerComponent 1/Filter/ASCIIHexDecode",
        side - 4
    );
    let (content, resources) = ("200 0 0 200 0 0 cm /I Do", "/XObject<</I 5 0 R>>");
    let page =
        Sample { content, resources, more: &[&stream(&entries, &rows)], ..Sample::default() };
    let pdf = Pdf::open(page.bytes().repeat(10), DPI).unwrap();
    let (mut pages, expected) = (pdf.pages(), page.drawn());
    for index in (0..10).chain(0..10) {
        assert!(pages.draw(index, WHOLE).unwrap() == expected);
    }
    assert!(pages.memory.sheets.len() < 10 && pages.memory.kept_bytes <= KEPT_BYTES);
}

fn is_blank(page: &Grey) -> bool {
    page.extremes(page.bounds()).0 == WHITE
}
