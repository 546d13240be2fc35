//! Splits a 1-bit page into the pieces that a printer is sent.
//!
//! [`smooth`] makes few, large bands; [`compact`] searches for the fewest bytes. Either way the
//! pieces cover every row once, so the paper is the same.

use std::ops::Range;

use crate::command::STRIPE_ROWS;
use crate::graphics::bitmap::Bitmap;

/// Blank gaps shorter than this stay inside a smooth band.
const SMOOTH_GAP: usize = 6;
/// A higher band would save too little to be worth the search.
const COMPACT_ROWS: usize = 128;
/// `GS v 0`, and the margin that usually has to change before it.
const BAND_OVERHEAD: usize = 8 + 4;
/// `ESC $` and `ESC *`.
const SEGMENT_OVERHEAD: usize = 4 + 5;
const STRIPE_DEPTH: usize = STRIPE_ROWS / 8;
const FEED_BYTES: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece {
    Blank(usize),
    /// Rows, and the bytes of each that are sent.
    Band {
        rows: Range<usize>,
        bytes: Range<usize>,
    },
    /// At most [`STRIPE_ROWS`], sent as columns.
    Stripe(Range<usize>),
}

impl Piece {
    pub fn height(&self) -> usize {
        match self {
            Self::Blank(rows) => *rows,
            Self::Band { rows, .. } | Self::Stripe(rows) => rows.len(),
        }
    }
}

/// What a plan may use.
#[derive(Clone, Copy, Debug)]
pub struct Means {
    pub band_rows: usize,
    /// Bands may start away from the left edge.
    pub margins: bool,
    pub stripes: bool,
    /// Blank rows are fed; otherwise each costs a byte of image.
    pub feeds: bool,
}

/// The inked bytes of each row; empty for a blank one.
fn extents(page: &Bitmap, means: Means) -> Vec<Range<usize>> {
    let extent = |row: &[u8]| {
        let end = row.iter().rposition(|&byte| byte != 0)? + 1;
        Some(row.iter().position(|&byte| byte != 0 || !means.margins)?..end)
    };
    (0..page.height()).map(|y| extent(page.row(y)).unwrap_or(0..0)).collect()
}

fn union(a: Range<usize>, b: &Range<usize>) -> Range<usize> {
    match (a.is_empty(), b.is_empty()) {
        (true, _) => b.clone(),
        (_, true) => a,
        _ => a.start.min(b.start)..a.end.max(b.end),
    }
}

fn band(extents: &[Range<usize>], rows: Range<usize>) -> Piece {
    Piece::Band { bytes: extents[rows.clone()].iter().fold(0..0, union), rows }
}

/// Bands as high as the ink runs, so that the head pauses on blank rows, where it leaves no line.
pub fn smooth(page: &Bitmap, means: Means) -> Vec<Piece> {
    let extents = extents(page, means);
    let is_blank = |y: &usize| extents[*y].is_empty();
    let (mut pieces, mut top) = (Vec::new(), 0);
    while top < extents.len() {
        let blank = (top..extents.len()).take_while(is_blank).count();
        let piece = if blank > 0 {
            Piece::Blank(blank)
        } else {
            let limit = extents.len().min(top + means.band_rows);
            let gap = (top..limit).find(|&y| (y..limit.min(y + SMOOTH_GAP)).all(|y| is_blank(&y)));
            let last_blank = || (top..limit).rfind(is_blank).filter(|_| limit < extents.len());
            band(&extents, top..gap.or_else(last_blank).unwrap_or(limit))
        };
        top += piece.height();
        pieces.push(piece);
    }
    pieces
}

/// Stripes alone, for page modes that take nothing else.
pub fn stripes(page: &Bitmap) -> Vec<Piece> {
    let (mut pieces, mut top) = (Vec::new(), 0);
    while top < page.height() {
        let piece = match (top..page.height()).take_while(|&y| page.is_blank_row(y)).count() {
            0 => Piece::Stripe(top..page.height().min(top + STRIPE_ROWS)),
            blank => Piece::Blank(blank),
        };
        top += piece.height();
        pieces.push(piece);
    }
    pieces
}

/// The cheapest way down the page: a shortest path over its rows, found from the bottom up.
pub fn compact(page: &Bitmap, means: Means) -> Vec<Piece> {
    let extents = extents(page, means);
    let height = extents.len();
    let mut cheapest = vec![(0, Piece::Blank(0)); height + 1];
    // How many blank rows start at each row.
    let mut blank = vec![0; height + 1];

    for top in (0..height).rev() {
        blank[top] = if extents[top].is_empty() { blank[top + 1] + 1 } else { 0 };
        let mut best = (usize::MAX, Piece::Blank(0));
        let mut consider = |cost: usize, piece: Piece| {
            let total = cost + cheapest[top + piece.height()].0;
            if total < best.0 {
                best = (total, piece);
            }
        };

        // A stripe may do better by starting a little above the ink.
        for rows in (1..=blank[top]).rev().take(STRIPE_ROWS) {
            consider(if means.feeds { FEED_BYTES } else { 8 + rows }, Piece::Blank(rows));
        }
        if blank[top] == 0 {
            let mut bytes = 0..0;
            for end in top + 1..=height.min(top + means.band_rows.min(COMPACT_ROWS)) {
                bytes = union(bytes, &extents[end - 1]);
                let cost = BAND_OVERHEAD + bytes.len() * (end - top);
                consider(cost, Piece::Band { rows: top..end, bytes: bytes.clone() });
            }
        }
        if means.stripes && blank[top] < STRIPE_ROWS && top + STRIPE_ROWS <= height {
            let rows = top..top + STRIPE_ROWS;
            let segments = segments(page, rows.clone());
            let cost =
                segments.iter().map(|columns| SEGMENT_OVERHEAD + columns.len() * STRIPE_DEPTH);
            consider(FEED_BYTES + cost.sum::<usize>(), Piece::Stripe(rows));
        }
        cheapest[top] = best;
    }

    let (mut pieces, mut top) = (Vec::new(), 0);
    while top < height {
        pieces.push(cheapest[top].1.clone());
        top += cheapest[top].1.height();
    }
    pieces
}

/// The columns of a stripe worth sending: a gap is jumped when that costs less than its zeros.
pub fn segments(page: &Bitmap, rows: Range<usize>) -> Vec<Range<usize>> {
    let mut inked = vec![0u8; page.stride()];
    for y in rows {
        inked.iter_mut().zip(page.row(y)).for_each(|(all, byte)| *all |= byte);
    }
    let mut segments: Vec<Range<usize>> = Vec::new();
    for (at, &byte) in inked.iter().enumerate().filter(|(_, byte)| **byte != 0) {
        for x in (0..8).filter(|bit| byte & (0x80 >> bit) != 0).map(|bit| at * 8 + bit) {
            match segments.last_mut() {
                Some(last) if (x - last.end) * STRIPE_DEPTH <= SEGMENT_OVERHEAD => last.end = x + 1,
                _ => segments.push(x..x + 1),
            }
        }
    }
    segments
}
