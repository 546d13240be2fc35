//! Chooses how a job's pages go on the paper: whole, block by block, or only their labels.

mod fit;
mod fitted;
mod setter;
mod whole;
mod wrap;

pub use whole::largest;

use super::arrangement::Arrangement;
use super::blocks::Block;
use super::stock::Stock;
use super::survey::{Aim, Survey};
use super::turn::Turn;
use crate::options::{JobOptions, Scaling};

/// Pages stay as they are unless rearranging makes their text this much larger.
const WORTHWHILE: f64 = 1.04;

/// An arrangement, and which of the surveys it is of.
pub type Planned = (usize, Arrangement);

pub fn arrange(pages: &[Survey], aim: Aim, options: &JobOptions, stock: &Stock) -> Vec<Planned> {
    let turn = Turn::from(options.orientation);
    let as_they_are = |turn| whole::pages(pages, turn, options.scaling, stock);
    let numbered = |all: Vec<Arrangement>| all.into_iter().enumerate().collect();
    match aim {
        Aim::Labels => {
            let most = if options.scaling == Scaling::None { 1.0 } else { fit::MOST_ENLARGEMENT };
            let place = |block: &Block| match turn {
                Turn::None => whole::label(block, most, stock),
                _ => whole::piece(block, turn, most, stock),
            };
            let labels = pages.iter().enumerate().flat_map(|(index, page)| {
                page.blocks.iter().filter(|block| block.is_label()).map(move |block| (index, block))
            });
            labels.map(|(index, block)| (index, whole::alone(place(block), stock))).collect()
        }
        Aim::Fit if stock.label.is_some() => on_labels(pages, stock, as_they_are),
        Aim::Fit => {
            let kept = as_they_are(turn);
            let least = kept.first().map_or(1.0, |page| page.parts[0].scale);
            if least >= 1.0 {
                return numbered(kept);
            }
            let mut fitted = fitted::arrange(pages, stock, least);
            let parts = || fitted.iter().flat_map(|page| &page.parts);
            let was_upside_down = parts().all(|part| part.turn == Turn::Half);
            let has_strays = pages.iter().any(|page| page.has_strays);
            let gains =
                parts().any(|part| part.turn != Turn::None || part.scale > WORTHWHILE * least);
            if !gains && !has_strays {
                return numbered(kept);
            }
            if turn == Turn::Half && !was_upside_down {
                fitted.iter_mut().for_each(|page| page.turn_upside_down(stock.head));
            }
            numbered(fitted)
        }
        Aim::Keep => numbered(as_they_are(turn)),
    }
}

/// Nothing is rearranged on label stock: each label is found, turned if that suits, and fitted.
fn on_labels(
    pages: &[Survey],
    stock: &Stock,
    as_they_are: impl Fn(Turn) -> Vec<Arrangement>,
) -> Vec<Planned> {
    let blocks = || {
        pages
            .iter()
            .enumerate()
            .flat_map(|(index, page)| page.blocks.iter().map(move |block| (index, block)))
    };
    let turns: Vec<Turn> =
        blocks().map(|(_, block)| block.turn.then(whole::best_turn(block, 1.0, stock))).collect();
    // Pages that are labels themselves keep their places on them.
    if blocks().all(|(_, block)| !block.is_label()) && turns.iter().all(|turn| *turn == turns[0]) {
        return as_they_are(turns.first().copied().unwrap_or_default())
            .into_iter()
            .enumerate()
            .collect();
    }
    blocks()
        .map(|(index, block)| (index, whole::alone(whole::label(block, 1.0, stock), stock)))
        .collect()
}
