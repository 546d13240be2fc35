//! Pages whose blocks are placed one by one, down the roll.

use std::collections::BTreeMap;

use super::{setter, whole};
use crate::graphics::geometry::{Edges, Rect};
use crate::render::layout::arrangement::{Arrangement, Part};
use crate::render::layout::blocks::{self, Block, Columns, Content, NARROWEST_WRAP, Row, Table};
use crate::render::layout::measure::{self, Span, near};
use crate::render::layout::stock::Stock;
use crate::render::layout::survey::Survey;
use crate::render::layout::turn::Turn;

/// A table that comes this near the scale that wrapping would give is not wrapped.
const NEAR_ENOUGH: f64 = 0.93;
/// Larger text is shrunk to this many points rather than wrapped.
const LARGEST_TEXT: f64 = 14.0;

/// A table, with its continuations on the following pages.
struct Family<'a> {
    tables: Vec<&'a Table>,
    /// The scale that it reaches with its gaps closed, and then with its cells wrapped too.
    closed: f64,
    wrapped: f64,
}

/// One arrangement for each page. `least` is the scale of the pages as they are.
pub fn arrange(pages: &[Survey], stock: &Stock, least: f64) -> Vec<Arrangement> {
    let (families, members) = families(pages, stock);
    let scale = job_scale(pages, &families, stock).max(least);
    let settings: Vec<(f64, Columns)> =
        families.iter().map(|family| family.setting(scale, stock)).collect();

    let arrange_page = |(number, page): (usize, &Survey)| {
        let mut parts = Vec::new();
        let mut top = 0;
        for (index, block) in page.blocks.iter().enumerate() {
            let (mut part, span) = match (&block.content, members.get(&(number, index))) {
                (Content::Table(table), Some(&family)) => {
                    let (scale, columns) = &settings[family];
                    let part = Part::new(block.turn, *scale, block.em);
                    (setter::set(table, columns, part, stock), columns.span())
                }
                _ => (in_one_piece(block, scale, stock), block.area.across()),
            };
            let Some(size) = part.bounds_on_paper() else { continue };
            log::debug!("page {}: {block}, at {:.0}%", page.index + 1, part.scale * 100.0);
            if !parts.is_empty() {
                // Each has a row of blank for its soft edge.
                top += (stock.closed((block.gap - 2.0).max(0.0), scale) * scale).round() as isize;
            }
            let spare = stock.head.saturating_sub(size.right as usize) as f64;
            let share =
                if part.turn == block.turn { share_before(span, &block.margins) } else { 0.5 };
            part.shift((spare * share) as isize, top);
            part.hidden.clone_from(&block.hidden);
            top += size.bottom;
            parts.push(part);
        }
        with_ends(parts, top, page, scale, stock)
    };
    pages.iter().enumerate().map(arrange_page).collect()
}

/// The families, and which of them each page's blocks belong to.
fn families<'a>(
    pages: &'a [Survey],
    stock: &Stock,
) -> (Vec<Family<'a>>, BTreeMap<(usize, usize), usize>) {
    let mut all: Vec<Vec<&Table>> = Vec::new();
    let mut members = BTreeMap::new();
    let mut open: Vec<usize> = Vec::new();
    for (number, page) in pages.iter().enumerate() {
        let mut before = std::mem::take(&mut open);
        for (index, block) in page.blocks.iter().enumerate() {
            let Content::Table(table) = &block.content else { continue };
            let goes_on =
                |&family: &usize| all[family].last().is_some_and(|last| continues(last, table));
            let family =
                before.iter().rposition(goes_on).map_or(all.len(), |found| before.remove(found));
            all.resize(all.len().max(family + 1), Vec::new());
            all[family].push(table);
            members.insert((number, index), family);
            open.push(family);
        }
    }
    let family = |tables: Vec<&'a Table>| {
        let reach = |wrap| stock.head as f64 / Columns::fewest(&tables, wrap).width() as f64;
        Family { closed: reach(f64::INFINITY), wrapped: reach(NARROWEST_WRAP), tables }
    };
    (all.into_iter().map(family).collect(), members)
}

fn continues(above: &Table, below: &Table) -> bool {
    let with_columns = |row: &&Row| row.has_columns();
    let is_like = |last: &Row| {
        let mut first = below.rows.iter().filter(with_columns).take(3);
        first.any(|row| {
            blocks::shared_columns(last, row) + 1 >= last.cells.len().min(row.cells.len())
        })
    };
    near(above.area.right, below.area.right, 2.0 * above.em)
        && above.rows.iter().rev().filter(with_columns).take(3).any(is_like)
}

/// True size, or the scale of the tightest table, but not less than is good for the text.
fn job_scale(pages: &[Survey], families: &[Family], stock: &Stock) -> f64 {
    let body = measure::median(pages.iter().filter_map(|page| page.em))
        .map_or(10.0, |em| stock.points(em));
    let good = blocks::good_scale(body);
    let reaches = families.iter().filter_map(|family| {
        let has_columns = family.tables.iter().any(|table| table.has_columns());
        // Text that has to wrap anyway does so at any scale.
        (has_columns || family.closed >= good).then_some(family.closed.max(good))
    });
    reaches.fold((LARGEST_TEXT / body).min(1.0), f64::min)
}

impl Family<'_> {
    fn setting(&self, job_scale: f64, stock: &Stock) -> (f64, Columns) {
        let wrapped = self.wrapped.min(job_scale);
        let scale =
            if self.closed >= NEAR_ENOUGH * wrapped { self.closed.min(job_scale) } else { wrapped };
        (scale, Columns::filling(&self.tables, (stock.head as f64 / scale + 1e-6) as usize))
    }
}

fn in_one_piece(block: &Block, job_scale: f64, stock: &Stock) -> Part {
    let size = Edges::from(block.area).size();
    match block.content {
        Content::Label => whole::label(block, 1.0, stock),
        // Too long for the head, a bar code runs along the roll.
        Content::Code { least_scale }
            if stock.scale_for(size) < least_scale && size.width > 1.5 * size.height =>
        {
            whole::piece(block, Turn::Right, job_scale.max(least_scale), stock)
        }
        Content::Code { least_scale } => {
            whole::piece(block, Turn::None, job_scale.max(least_scale.min(1.0)), stock)
        }
        _ => whole::piece(block, Turn::None, job_scale, stock),
    }
}

/// The share of the spare width that goes to its left, so that left, centre and right stay so.
fn share_before(span: Span, margins: &Span) -> f64 {
    let (before, after) =
        ((span.start - margins.start).max(0) as f64, (margins.end - span.end).max(0) as f64);
    if before + after <= 8.0 { 0.5 } else { before / (before + after) }
}

/// Adds the blank ends of the page that are not trimmed.
fn with_ends(
    mut parts: Vec<Part>,
    length: isize,
    page: &Survey,
    scale: f64,
    stock: &Stock,
) -> Arrangement {
    let (above, below) = page.ink.map_or((0.0, page.size.height), |ink| {
        (ink.top as f64, (page.size.height - ink.bottom as f64).max(0.0))
    });
    let [above, below] = [above, below].map(|blank| (blank * scale).round() as isize);
    let top = if stock.trims_top { 0 } else { above };
    parts.iter_mut().for_each(|part| part.shift(0, top));
    let ink = measure::bounds(parts.iter().filter_map(Part::bounds_on_paper));
    Arrangement {
        parts,
        length: (top + length + if stock.trims_bottom { 0 } else { below }) as usize,
        ink: ink.map_or(0..0, Rect::across),
        page: top - above..top + length + below,
    }
}
