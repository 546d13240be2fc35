//! Reads a tilted code from a copy that is set upright.

use super::Sight;

use crate::graphics::geometry::{Edges, Rect, Size};
use crate::graphics::grey::Grey;
use crate::render::codes::outline::Outline;
use crate::render::codes::search::{self, Candidate};
use crate::render::codes::{Code, Shape};

/// Larger things are not straightened, in pixels.
const LARGEST: f64 = 6e6;
const MOST_CANDIDATES: usize = 3;

/// Reads the code in `area`, whose stripes are about `stripe` wide.
pub fn read(page: &Grey, area: Rect, stripe: f64, tilt: f64) -> Option<Code> {
    let Size { width, height } = Edges::from(area).size();
    let around = |size: Size| Outline {
        size: Size::new(size.width.round(), size.height.round()),
        centre: Edges::from(area).centre(),
        tilt,
    };
    let shape =
        shape(page, around(Size::new(10.0 * stripe, 10.0 * stripe)), stripe.ceil() as usize);
    // A search finds only pieces of tilted bars.
    let (longer, shorter) = (width.max(height), width.min(height));
    let bars = Size::new(2.0 * longer + 100.0 * stripe, shorter + 0.6 * longer + 24.0);
    let outline = around(match shape {
        Shape::Bars => bars,
        Shape::TurnedBars => bars.turned(),
        Shape::Block => around(Size::new(width * 1.4 + 24.0, height * 1.4 + 24.0)).edges().size(),
    });
    if outline.size.area() > LARGEST {
        return None;
    }

    let image = outline.straightened(page);
    let middle = Rect::at(image.width() as isize / 2, image.height() as isize / 2, 1, 1);
    let reach = shorter as isize / 4;
    let mut candidates = search::candidates(&image, image.bounds());
    candidates.retain(|found| !found.area.within(middle.grown(reach, reach)).is_empty());
    candidates.truncate(MOST_CANDIDATES);
    // The search misses bars with ragged sides, but a few of them lead the reader to the rest.
    let (across, along) = ((10.0 * stripe) as isize, (1.5 * stripe) as isize);
    candidates.push(match shape {
        Shape::Bars => Candidate { area: middle.grown(across, along), shape },
        Shape::TurnedBars => Candidate { area: middle.grown(along, across), shape },
        Shape::Block => Candidate { area: middle.grown(2 * reach, 2 * reach), shape },
    });
    let mut code = candidates.into_iter().find_map(|Candidate { area, shape }| {
        let candidate = Candidate { area: area.within(image.bounds()), shape };
        Sight::of(&image, candidate, image.bounds())?.read_upright()
    })?;
    code.outline = Outline { centre: outline.locator()(code.outline.centre), tilt, ..code.outline };
    Some(code)
}

/// Whether what lies there is striped in only one direction.
fn shape(page: &Grey, outline: Outline, step: usize) -> Shape {
    // Steps of a few pixels pass over the ragged sides of bars.
    let change = |image: &Grey| -> usize {
        let rows = (0..image.height()).map(|y| image.row(y));
        let pairs = rows.flat_map(|row| row.iter().zip(row.iter().skip(step)));
        pairs.map(|(a, b)| usize::from(a.abs_diff(*b)).pow(2)).sum()
    };
    let image = outline.straightened(page);
    match (change(&image), change(&image.turned(1))) {
        (across, along) if across > 3 * along => Shape::Bars,
        (across, along) if along > 3 * across => Shape::TurnedBars,
        _ => Shape::Block,
    }
}
