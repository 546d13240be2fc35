//! Fields, notes and layers, by the text that they put on the page.

use super::*;
use crate::graphics::geometry::Rect;

const RECT: &str = "/Rect[20 100 180 120]";

fn appearance(text: &str) -> String {
    let entries = format!("/Subtype/Form/BBox[0 0 160 20]/Resources<</Font<</F{HELVETICA}>>>>");
    stream(&entries, &format!("BT /F 12 Tf 2 5 Td ({text}) Tj ET"))
}

/// Looks at a page with one widget, which has `entries`. `more` are objects 5 and on.
fn field<T>(form: &str, entries: &str, more: &[&str], look: impl Fn(Sample<'_>) -> T) -> T {
    let catalogue = format!("/AcroForm<</DA(/Helv 12 Tf 0 g){form}>>");
    let page = format!("/Annots[<</Subtype/Widget/F 4/T(amount){RECT}{entries}>>]");
    look(Sample { catalogue: &catalogue, page: &page, more, ..Sample::default() })
}

fn field_text(form: &str, entries: &str, more: &[&str]) -> String {
    field(form, entries, more, |sample| sample.text().join("|"))
}

#[test]
fn a_field_with_no_appearance_shows_its_value() {
    for (entries, shown) in [
        ("/FT/Tx/V(Zo\\353 \\240 5)", "Zoë € 5"),
        ("/FT/Tx/V<feff041c04380440>", "Мир"),
        ("/Parent<</FT/Tx/V(inherited)>>", "inherited"),
        ("/FT/Tx/Ff 8192/V(secret)", "******"),
        ("/FT/Tx/RV(<body><p>Fish &amp; <b>chips</b></p></body>)", "Fish & chips"),
        ("/FT/Ch/Ff 131072/V(l)/Opt[[(s)(Small)][(l)(Large)]]", "Large"),
        ("/FT/Ch/V(Rye)/Opt[(White)(Spelt)(Rye)]", "Rye"),
        ("/FT/Tx/Ff 16777216/MaxLen 4/V(123)", "1|2|3"),
        ("/FT/Btn/Ff 65536/MK<</CA(Pay)>>", "Pay"),
    ] {
        assert_eq!(field_text("", entries, &[]), shown);
        assert!(!field("", entries, &[], |sample| is_blank(&sample.drawn())), "{shown}");
    }
}

#[test]
fn an_appearance_gives_way_to_the_value_when_the_form_asks_or_it_is_blank() {
    let (entries, renew) = ("/FT/Tx/V(149.9)/AP<</N 5 0 R>>", "/NeedAppearances true");
    assert_eq!(field_text(renew, entries, &[&appearance("0.00")]), "149.9");
    assert_eq!(field_text(renew, "/FT/Tx/V()/AP<</N 5 0 R>>", &[&appearance("0.00")]), "");
    assert_eq!(field_text("", entries, &[&appearance("")]), "149.9");
    for (entries, shown) in [("/FT/Tx/V(149.9)/AA<</F<<>>>>", "149.9"), ("/FT/Ch/V(Rye)", "Rye")] {
        assert_eq!(field_text("", &format!("{entries}/AP<</N 5 0 R>>"), &[&appearance("")]), shown);
    }
    assert_eq!(field_text("", entries, &[&appearance("EUR 149,90")]), "EUR 149,90");
}

#[test]
fn a_long_value_shrinks_or_wraps_and_stays_in_its_field() {
    let words = "Leave the parcel with the neighbour at number twelve if nobody is in";
    for (flags, is_wrapped) in [(0, false), (4096, true)] {
        let entries = format!("/FT/Tx/Ff {flags}/V({words})");
        let runs = field("", &entries, &[], |sample| sample.runs());
        assert_eq!(Vec::from_iter(runs.iter().map(|run| &*run.text)).join(" "), words);
        assert_eq!(runs.len() > 1, is_wrapped);
        let mut page = field("", &entries, &[], |sample| sample.drawn());
        page.fill(Rect { left: 40, top: 160, right: 360, bottom: 203 }, WHITE);
        assert!(is_blank(&page));
    }
}

#[test]
fn a_field_is_aligned_and_turned_as_it_says() {
    let run = |entries| field("", entries, &[], |sample| sample.runs().remove(0));
    assert!((354.0..360.0).contains(&run("/FT/Tx/V(4.20)/Q 2").edges.right));
    assert!((run("/FT/Tx/V(4.20)/Q 1").edges.centre().x - 200.0).abs() < 1.0);
    assert_eq!(run("/FT/Tx/V(4)/MK<</R 90>>").quarters, 1);
}

#[test]
fn a_tick_follows_its_state_or_in_a_renewed_form_its_value() {
    let states = [&*appearance("on"), &appearance("off")];
    let shown = |form, state: &str| {
        field_text(form, &format!("/FT/Btn/AP<</N<</Yes 5 0 R/Off 6 0 R>>>>{state}"), &states)
    };
    assert_eq!(shown("", "/AS/Yes"), "on");
    assert_eq!(shown("", "/V/Yes"), "on");
    assert_eq!(shown("", "/AS/Off/V/Yes"), "off");
    assert_eq!(shown("/NeedAppearances true", "/AS/Off/V/Yes"), "on");
    assert_eq!(shown("/NeedAppearances true", "/AS/Yes/V/Off"), "off");
    assert_eq!(shown("/NeedAppearances true", "/Ff 32768/AS/Yes/V/Other"), "off");
    let is_ticked = |entries| !field("", entries, &[], |sample| is_blank(&sample.drawn()));
    assert_eq!(["/FT/Btn/V/Yes", "/FT/Btn/V/Off"].map(is_ticked), [true, false]);
}

#[test]
fn an_annotation_prints_by_its_flags_and_its_layer() {
    let catalogue = "/OCProperties<</OCGs[6 0 R 7 0 R]/D<</OFF[6 0 R]>>>>";
    let more = [&*appearance("PAID"), "<</Type/OCG>>", "<</Type/OCG>>"];
    for (entries, prints) in [
        ("/F 4", true),
        ("/F 36", true),
        ("", true),
        ("/F 0", false),
        ("/F 6", false),
        ("/F 4/OC 6 0 R", false),
        ("/F 4/OC<</Type/OCMD/OCGs[6 0 R 7 0 R]>>", true),
        ("/F 4/OC<</Type/OCMD/VE[/And 7 0 R[/Not 7 0 R]]>>", false),
    ] {
        let page = &format!("/Annots[<</Subtype/Stamp{RECT}/AP<</N 5 0 R>>{entries}>>]");
        let sample = Sample { catalogue, page, more: &more, ..Sample::default() };
        assert_eq!(!is_blank(&sample.drawn()), prints, "{entries}");
    }
}

#[test]
fn every_kind_of_markup_is_drawn_in_its_place_without_an_appearance() {
    let line = "[30 105 100 115 170 105]";
    for kind in [
        "Square",
        "Circle/IC[0.5]",
        "Text",
        "Stamp/Name/NotApproved",
        "FreeText/RC(<p>No nuts</p>)",
        "Line/L[30 110 170 110]/LE[/None/OpenArrow]",
        "Highlight/C[1 1 0]",
        "Underline/QuadPoints[20 120 180 120 20 100 180 100]",
        "StrikeOut/QuadPoints[20 100 180 100 180 120 20 120]",
        "Squiggly",
        &format!("Polygon/Vertices{line}"),
        &format!("PolyLine/Vertices{line}"),
        &format!("Ink/InkList[{line}]"),
    ] {
        let page = &format!("/Annots[<</F 4{RECT}/Subtype/{kind}>>]");
        let mut drawn = Sample { page, ..Sample::default() }.drawn();
        assert!(!is_blank(&drawn), "{kind}");
        drawn.fill(Rect { left: 40, top: 160, right: 360, bottom: 200 }.grown(2, 2), WHITE);
        assert!(is_blank(&drawn), "{kind}");
    }
}

#[test]
fn a_highlight_leaves_the_text_under_it() {
    let (content, page) =
        ("40 105 10 10 re f", &format!("/Annots[<</Subtype/Highlight/C[0.8]{RECT}>>]"));
    let drawn = Sample { content, page, ..Sample::default() }.drawn();
    assert_eq!([90, 200].map(|x| drawn.get(x, 180)), [0, 204]);
}
