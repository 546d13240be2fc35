//! Headers and footers, as the browsers place them on a Letter page. A dot is a point here.

use crate::graphics::geometry::{Edges, Point, Size};
use crate::render::document::TextRun;
use crate::render::layout::browser::additions;

/// The texts in the top left, top right, bottom left and bottom right corners.
fn left_out(corners: [&str; 4], margin: f64) -> usize {
    let run = |(corner, text): (usize, &str)| {
        let size = Size::new(4.0 * text.chars().count() as f64, 10.0);
        let x = if corner % 2 == 0 { margin } else { 612.0 - margin - size.width };
        let edges = Edges::at(Point::new(x, if corner < 2 { 15.0 } else { 766.0 }), size);
        TextRun { text: text.to_owned(), edges, size: 8.0, quarters: 0 }
    };
    let runs: Vec<TextRun> = corners.into_iter().enumerate().map(run).collect();
    additions(&runs, Size::new(612.0, 792.0), 1.0).len()
}

#[test]
fn a_browsers_lines_are_known_in_any_language() {
    for corners in [
        ["3/1/25, 8:10 PM", "Checkout", "https://shop.example/r/1", "1/2"],
        ["01.03.25, 20:10", "Kasse", "localhost:8080/bon", "1/1"],
        ["2025/03/01 20:10", "領収書", "about:blank", "1/1"],
        ["Checkout", "http://localhost/receipt", "1 of 1", "3/1/25, 8:10 PM"],
        ["Caisse", "\u{fb01}le:///ticket.html", "2 sur 3", "01/03/2025 20:10"],
    ] {
        assert_eq!(left_out(corners, 20.0), 4, "{corners:?}");
    }
}

#[test]
fn a_pages_own_margins_are_kept() {
    for corners in [
        ["01.03.2025", "Invoice 17", "www.shop.example", "1/2"],
        ["3/1/25, 8:10 PM", "Table 4", "Thank you", "1/1"],
        ["Harbour Bakery", "https://shop.example", "Registered office", "3/1/25, 8:10 PM"],
    ] {
        assert_eq!(left_out(corners, 20.0), 0, "{corners:?}");
    }
    assert_eq!(left_out(["3/1/25, 8:10 PM", "Checkout", "https://shop.example", "1/2"], 56.0), 0);
}
