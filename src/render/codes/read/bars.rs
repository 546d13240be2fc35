//! Reads an upright bar code from a band across it that nothing is printed over.

use super::Sight;
use super::extent::{self, Extent};
use super::lattice::{self, Edge, Lattice};
use crate::graphics::geometry::{Rect, Size};
use crate::graphics::grey::{Grey, WHITE};
use crate::render::codes::symbols::{Symbology, linear};
use crate::render::codes::{Code, Symbol};

/// Where bands are tried, as shares of the bars' length.
const BANDS: [f64; 9] = [0.5, 0.1, 0.9, 0.3, 0.7, 0.2, 0.8, 0.03, 0.97];
/// A space of this many mean stripes is a quiet zone.
const QUIET: f64 = 3.2;
/// A bar this many mean stripes from the rest may be a frame.
const APART: f64 = 1.9;
const FEWEST_EDGES: usize = 18;

struct Bars {
    symbology: Symbology,
    edges: Vec<Edge>,
    /// In modules.
    widths: Vec<u8>,
}

pub fn read(sight: &Sight) -> Option<Code> {
    let mut tried: Vec<Vec<u8>> = Vec::new();
    let bands = if sight.may_be_code() { &BANDS[..] } else { &BANDS[..1] };
    bands.iter().find_map(|&share| {
        let profile = profile(sight, share);
        let is_same =
            |other: &Vec<u8>| other.iter().zip(&profile).all(|(a, b)| a.abs_diff(*b) < 24);
        if tried.iter().any(is_same) {
            return None;
        }
        // Blur keeps narrow bars from mid-grey, but noise makes ripples that look like them.
        let bars = [None, Some(64), Some(20)].into_iter().find_map(|least_swing| {
            let edges = match least_swing {
                None => lattice::crossings(&profile),
                Some(swing) => blurred_edges(&profile, swing),
            };
            let bars = recognise(between_quiet_zones(&edges, sight.area)?)?;
            Some(if bars.symbology == Symbology::Ean { with_add_on(bars, &edges) } else { bars })
        });
        let code = bars.and_then(|bars| code(sight, &bars, &profile));
        tried.push(profile);
        code
    })
}

/// The mean of a few rows, with paper after it.
fn profile(sight: &Sight, share: f64) -> Vec<u8> {
    let (rows, count) = (sight.area.rows(), sight.area.height());
    let count = (count / 16).clamp(6, 24).min(count);
    let first = rows.start + ((rows.len() - count) as f64 * share) as usize;
    let mut sums = vec![0; sight.image.width()];
    for y in first..first + count {
        sums.iter_mut()
            .zip(sight.image.row(y))
            .for_each(|(sum, &pixel)| *sum += usize::from(pixel));
    }
    sums.into_iter().map(|sum| (sum / count) as u8).chain([WHITE]).collect()
}

/// The middles of the light and the dark stripes in turn, starting with a light one.
fn turning_points(profile: &[u8], least_swing: u8) -> Vec<f64> {
    let (mut points, mut extreme, mut plateau) = (Vec::new(), WHITE, 0..0);
    for (x, &level) in profile.iter().enumerate() {
        let seeks_light = points.len() % 2 == 0;
        let is_further = if seeks_light { level > extreme } else { level < extreme };
        let has_turned = !is_further && level.abs_diff(extreme) >= least_swing;
        if has_turned {
            points.push((plateau.start + plateau.end) as f64 / 2.0);
        }
        if has_turned || (is_further && level.abs_diff(extreme) > 4) {
            (extreme, plateau) = (level, x..x + 1);
        } else if level.abs_diff(extreme) <= 4 {
            plateau.end = x + 1;
        }
    }
    points.push((plateau.start + plateau.end) as f64 / 2.0);
    points
}

/// Blur moves ink about but keeps its amount, so an edge lies where the ink between two turning
/// points would end if it were pushed together.
fn blurred_edges(profile: &[u8], least_swing: u8) -> Vec<Edge> {
    let points = turning_points(profile, least_swing);
    let usual = (points[points.len() - 1] - points[0]) / points.len() as f64;
    let edge = |(pair, into_ink): (&[f64], bool)| {
        // Paper is seldom pure white, and a whole quiet zone of it would add up.
        let (from, to) = match into_ink {
            true => (pair[0].max(pair[1] - 3.0 * usual), pair[1]),
            false => (pair[0], pair[1].min(pair[0] + 3.0 * usual)),
        };
        let covered = |x: usize| to.min(x as f64 + 1.0) - from.max(x as f64);
        let pixels = from as usize..(to.ceil() as usize).min(profile.len());
        let ink: f64 = pixels.map(|x| covered(x) * f64::from(WHITE - profile[x]) / 255.0).sum();
        Edge { at: if into_ink { to - ink } else { from + ink }, into_ink }
    };
    points.windows(2).zip([true, false].into_iter().cycle()).map(edge).collect()
}

/// The edges of the bars in `area`, and of any that follow on from them.
fn between_quiet_zones(edges: &[Edge], area: Rect) -> Option<&[Edge]> {
    let mut first =
        edges.iter().position(|edge| edge.into_ink && edge.at > area.left as f64 - 2.0)?;
    let mut last =
        edges.iter().rposition(|edge| !edge.into_ink && edge.at < area.right as f64 + 2.0)?;
    let stripes = last.checked_sub(first).filter(|stripes| *stripes >= FEWEST_EDGES / 2)?;
    let quiet = QUIET * (edges[last].at - edges[first].at) / stripes as f64;
    let follows_on = |three: &[Edge]| lattice::widths(three).all(|width| width < quiet);
    while first >= 2 && follows_on(&edges[first - 2..=first]) {
        first -= 2;
    }
    while edges.get(last..=last + 2).is_some_and(follows_on) {
        last += 2;
    }
    Some(&edges[first..=last])
}

/// All the bars, or all but a frame at either end.
fn recognise(edges: &[Edge]) -> Option<Bars> {
    let count = Some(edges.len()).filter(|count| *count >= FEWEST_EDGES)?;
    let stripe = (edges[count - 1].at - edges[0].at) / count as f64;
    let ends = |space: usize| {
        let is_apart = edges[space + 1].at - edges[space].at > APART * stripe;
        [0, 2].into_iter().take(1 + usize::from(is_apart))
    };
    let mut parts = ends(1).flat_map(|first| ends(count - 3).map(move |cut| first..count - cut));
    parts.find_map(|part| {
        let edges = &edges[part];
        let judge = |widths: Vec<u8>| {
            Some(Bars { symbology: linear::recognise(&widths)?, edges: edges.to_vec(), widths })
        };
        let lengths = linear::likely_lengths(edges.len() - 1).into_iter();
        let spanning = lengths.filter_map(|modules| lattice::spanning(edges, modules));
        let mut lattices = lattice::fit(&[edges.to_vec()]).into_iter().chain(spanning);
        lattices
            .find_map(|lattice| judge(on_lattice(edges, lattice)))
            .or_else(|| {
                judge(narrow_or_wide(edges)?).filter(|bars| bars.symbology.has_two_widths())
            })
            .or_else(|| judge(each_rounded(edges)?))
    })
}

fn on_lattice(edges: &[Edge], lattice: Lattice) -> Vec<u8> {
    let spread = |edge: &Edge| if edge.into_ink { lattice.spread } else { -lattice.spread };
    let line = |edge: &Edge| lattice.nearest_line(edge.at + spread(edge));
    edges.windows(2).map(|pair| (line(&pair[1]) - line(&pair[0])) as u8).collect()
}

/// A book's price or a magazine's number follows its EAN at a set distance, so they move as one.
fn with_add_on(mut bars: Bars, all: &[Edge]) -> Bars {
    let (first, last) = (bars.edges[0], bars.edges[bars.edges.len() - 1]);
    let module = (last.at - first.at) / linear::modules(&bars.widths).count() as f64;
    let after: Vec<Edge> = all.iter().copied().filter(|edge| edge.at >= last.at).collect();
    let before: Vec<Edge> = all.iter().rev().copied().filter(|edge| edge.at <= first.at).collect();
    for side in [after, before] {
        let widths = lattice::widths(&side).map(|width| (width.abs() / module).round() as u8);
        let widths: Vec<u8> = widths.collect();
        if let Some(count) = linear::add_on(&widths) {
            let (edges, widths) = (&side[1..=count], &widths[..count]);
            if edges[0].at > last.at {
                bars.edges.extend(edges);
                bars.widths.extend(widths);
            } else {
                bars.edges.splice(..0, edges.iter().rev().copied());
                bars.widths.splice(..0, widths.iter().rev().copied());
            }
            break;
        }
    }
    bars
}

/// The widths of the bars and those of the spaces, each sorted.
fn sorted_widths(edges: &[Edge]) -> [Vec<f64>; 2] {
    [0, 1].map(|first| {
        let mut widths: Vec<f64> = lattice::widths(edges).skip(first).step_by(2).collect();
        widths.sort_by(f64::total_cmp);
        widths
    })
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// For wide bars that are no whole number of narrow ones. `None`: the two kinds run into each other.
fn narrow_or_wide(edges: &[Edge]) -> Option<Vec<u8>> {
    let limits = sorted_widths(edges).map(|widths| {
        // In all these symbologies, from a fifth to a half are wide.
        let splits = widths.len() * 2 / 5..widths.len() * 7 / 8 + 1;
        let parting = |&at: &usize| {
            let (narrow, wide) = widths.split_at(at);
            let apart = mean(wide.iter().copied()) - mean(narrow.iter().copied());
            apart * apart * (narrow.len() * wide.len()) as f64
        };
        let at = splits
            .filter(|at| *at < widths.len())
            .max_by(|a, b| parting(a).total_cmp(&parting(b)))?;
        (widths[at] - widths[at - 1] > widths[at] * 0.08).then_some(widths[at])
    });
    let limits = [limits[0]?, limits[1]?].into_iter().cycle();
    Some(
        lattice::widths(edges)
            .zip(limits)
            .map(|(width, limit)| 1 + u8::from(width >= limit))
            .collect(),
    )
}

/// For bars that drift off any lattice: on a photo, or where each was rounded to pixels by itself.
fn each_rounded(edges: &[Edge]) -> Option<Vec<u8>> {
    let [bar, space] = sorted_widths(edges).map(|widths| {
        let limit = widths[widths.len() / 6] * 1.45;
        mean(widths.into_iter().take_while(|&width| width <= limit))
    });
    // Bars are often drawn a little too wide or narrow, and the spaces the other way.
    let gains = [bar - space, space - bar].into_iter().cycle();
    let widths = lattice::widths(edges).zip(gains).map(|(width, gain)| width - gain / 2.0);
    let rounded = |module: f64| widths.clone().map(move |width| (width / module).round().max(1.0));
    let module = widths.clone().sum::<f64>() / rounded(bar.midpoint(space)).sum::<f64>();
    module.is_finite().then(|| rounded(module).map(|width| width as u8).collect())
}

fn code(sight: &Sight, Bars { symbology, edges, widths }: &Bars, profile: &[u8]) -> Option<Code> {
    let (left, right) = (edges[0].at, edges[edges.len() - 1].at);
    let form = |widths: &[u8]| {
        let modules: Vec<u8> =
            linear::modules(widths).map(|dark| if dark { 0 } else { WHITE }).collect();
        Grey::new(modules.len(), 1, modules)
    };
    let (module, forms) = if symbology.has_two_widths() {
        let [narrow, wide] = [false, true].map(|wide| {
            let of_kind = |first: usize| {
                let pairs = lattice::widths(edges).zip(widths).skip(first).step_by(2);
                mean(pairs.filter(|(_, size)| (**size > 1) == wide).map(|(width, _)| width))
            };
            mean([of_kind(0), of_kind(1)].into_iter().filter(|width| width.is_finite()))
        });
        let with_wide = |wide: u8| {
            form(&widths.iter().map(|&size| if size > 1 { wide } else { 1 }).collect::<Vec<_>>())
        };
        let ratios: &[u8] = if wide / narrow >= 2.2 { &[3, 2] } else { &[2] };
        (narrow, ratios.iter().copied().map(with_wide).collect())
    } else {
        let form = form(widths);
        ((right - left) / form.width() as f64, vec![form])
    };
    let Extent { edges, overprinted } = extent::of(sight, edges, profile, module)?;
    let symbol = Symbol { symbology: *symbology, forms, overprints: Vec::new() };
    Some(sight.code(edges, Size::new(module, edges.height()), symbol, &overprinted))
}
