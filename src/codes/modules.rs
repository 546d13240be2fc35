//! Measures a code's modules from the edges in its image.
//!
//! Copying the modules, and not encoding the text again, keeps all that a decoder does not show:
//! GS1 markers, character sets and the level of error correction.

use std::f64::consts::TAU;

use rxing::BarcodeFormat;

use super::{Code, Shape, decode};
use crate::bitmap::Bitmap;
use crate::grey::{Grey, View, WHITE};

const LEAST_CONTRAST: u8 = 64;
/// How many lines across a 2D code give its edges.
const SAMPLED_LINES: usize = 24;
const SAMPLED_EDGES: usize = 300;
/// The widest PDF417.
const MOST_MODULES: usize = 579;
/// From 1, when all edges lie on the lattice, to 0, when they lie anywhere.
const LEAST_AGREEMENT: f64 = 0.25;

/// Reads the code that fills `image`, which is that view of its page.
pub fn read(image: &Grey, shape: Shape, view: View) -> Option<Code> {
    let (darkest, ground) = image.extremes(image.bounds());
    let contrast = ground.checked_sub(darkest).filter(|contrast| *contrast >= LEAST_CONTRAST)?;
    let stretch = |pixel: u8| (u16::from(pixel - darkest) * 255 / u16::from(contrast)) as u8;
    let image = Grey::new(
        image.width(),
        image.height(),
        image.pixels().iter().copied().map(stretch).collect(),
    );

    let code = if shape == Shape::Block { read_block(&image)? } else { read_bars(&image, shape)? };
    let [left, top, right, bottom] = code.edges;
    Some(Code {
        edges: [left + view.left, top + view.top, right + view.left, bottom + view.top]
            .map(|edge| edge / view.scale),
        module: code.module.map(|side| side / view.scale),
        ground,
        ..code
    })
}

/// Where a line crosses mid-grey, between pixels too. The first edge and every other leads into ink.
fn edges(line: impl Iterator<Item = u8>) -> Vec<f64> {
    let (mut edges, mut before) = (Vec::new(), WHITE);
    for (at, pixel) in line.chain([WHITE]).enumerate() {
        if (pixel < 128) != (before < 128) {
            edges.push(
                at as f64 - 0.5
                    + (f64::from(before) - 127.5) / (f64::from(before) - f64::from(pixel)),
            );
        }
        before = pixel;
    }
    edges
}

/// The mean of the narrowest kind among these widths.
fn narrowest(mut widths: Vec<f64>) -> Option<f64> {
    widths.sort_by(f64::total_cmp);
    let guess = *widths.get(widths.len() / 8)?;
    let narrow = &widths[..widths.partition_point(|&width| width <= guess * 1.45)];
    Some(narrow.iter().sum::<f64>() / narrow.len() as f64).filter(|mean| *mean >= 0.8)
}

fn read_bars(image: &Grey, shape: Shape) -> Option<Code> {
    let upright = shape == Shape::Bars;
    let (across, along) =
        if upright { (image.width(), image.height()) } else { (image.height(), image.width()) };
    let lines = || (1..8).map(|eighths| along * eighths / 8);
    let pixel =
        |at, line| usize::from(if upright { image.get(at, line) } else { image.get(line, at) });
    let profile = Grey::from_fn(across, 1, |at, _| {
        (lines().map(|line| pixel(at, line)).sum::<usize>() / 7) as u8
    });

    let edges = edges(profile.pixels().iter().copied());
    let widths: Vec<f64> = edges.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let [bar, space] =
        [0, 1].map(|first| narrowest(widths.iter().copied().skip(first).step_by(2).collect()));
    // Bars are often drawn a little too wide or narrow, and the spaces the other way.
    let (module, gain) = ((bar? + space?) / 2.0, (bar? - space?) / 2.0);
    let sizes = widths
        .iter()
        .zip([gain, -gain].into_iter().cycle())
        .map(|(width, gain)| (width - gain) / module);
    let sizes: Vec<f64> = sizes.collect();

    let finer = View { scale: 1.0, left: 0.0, top: 0.0, width: across * 3, height: 1 };
    let original = decode::read(&profile.view([3.0, 1.0], finer), module * 3.0, decode::LINEAR)?;
    let two_widths = matches!(
        original.format,
        BarcodeFormat::CODE_39 | BarcodeFormat::ITF | BarcodeFormat::CODABAR
    );
    let wide = narrowest(sizes.iter().copied().filter(|size| *size > 1.5).collect())
        .filter(|_| two_widths);
    let form = |wide: Option<f64>| {
        let whole =
            |&size: &f64| wide.filter(|_| size > 1.5).unwrap_or(size.round().max(1.0)) as usize;
        let runs = sizes.iter().map(whole).zip([true, false].into_iter().cycle());
        let dots: Vec<bool> =
            runs.flat_map(|(count, ink)| std::iter::repeat_n(ink, count)).collect();
        Bitmap::from_fn(dots.len(), 1, |x, _| dots[x])
    };
    let mut forms = match wide {
        Some(wide) if wide >= 2.2 => vec![form(Some(3.0)), form(Some(2.0))],
        _ => vec![form(wide.map(|_| 2.0))],
    };
    forms.retain(|form| decode::read_copy(form, 1.0, original.format).as_ref() == Some(&original));

    let (start, end, along) = (*edges.first()?, *edges.last()?, along as f64);
    let module = if two_widths { module } else { (end - start) / forms.first()?.width() as f64 };
    let (edges, module) = match upright {
        true => ([start, 0.0, end, along], [module, along]),
        false => ([0.0, start, along, end], [along, module]),
    };
    if !upright {
        forms = forms
            .iter()
            .map(|form| Bitmap::from_fn(1, form.width(), |_, y| form.get(y, 0)))
            .collect();
    }
    (!forms.is_empty()).then_some(Code {
        format: original.format,
        shape,
        edges,
        module,
        ground: WHITE,
        forms,
    })
}

/// Where a 2D code's modules start and end along one axis, and how many there are.
fn lattice(lines: impl Iterator<Item = Vec<f64>>) -> Option<(f64, f64, usize)> {
    let lines: Vec<Vec<f64>> = lines.filter(|edges| !edges.is_empty()).collect();
    // Stray pixels must not set the ends, so the outermost tenth is passed over.
    let outermost = |mut ends: Vec<f64>| {
        ends.sort_by(f64::total_cmp);
        ends.get(ends.len() / 10).copied()
    };
    let start = outermost(lines.iter().map(|edges| edges[0]).collect())?;
    let end = -outermost(lines.iter().map(|edges| -edges[edges.len() - 1]).collect())?;
    let widths = lines.iter().flat_map(|edges| edges.windows(2).map(|pair| pair[1] - pair[0]));
    let estimate = (end - start) / narrowest(widths.collect())?;

    let all = lines.concat();
    let sample: Vec<f64> =
        all.iter().copied().step_by(all.len().div_ceil(SAMPLED_EDGES) | 1).collect();
    // With the right count, every edge falls on a line of the lattice.
    let agreement = |count: usize| {
        let turns = sample.iter().map(|edge| (edge - start) / (end - start) * count as f64);
        turns.map(|turns| (turns * TAU).cos()).sum::<f64>()
    };
    let counts = ((estimate * 0.8) as usize).max(3)..=(estimate * 1.25).ceil() as usize;
    let scores =
        counts.filter(|count| *count <= MOST_MODULES).map(|count| (count, agreement(count)));
    let (count, score) = scores.max_by(|a, b| a.1.total_cmp(&b.1))?;
    (score >= LEAST_AGREEMENT * sample.len() as f64).then_some((start, end, count))
}

fn read_block(image: &Grey) -> Option<Code> {
    let (width, height) = (image.width(), image.height());
    let sampled = |side: usize| {
        (0..SAMPLED_LINES).map(move |line| side * (2 * line + 1) / (2 * SAMPLED_LINES))
    };
    let (left, right, columns) =
        lattice(sampled(height).map(|y| edges(image.row(y).iter().copied())))?;
    let (top, bottom, rows) =
        lattice(sampled(width).map(|x| edges((0..height).map(|y| image.get(x, y)))))?;
    let module = [(right - left) / columns as f64, (bottom - top) / rows as f64];

    // A logo in the middle of a code is not made of its modules, and must not be turned into them.
    let mut unclear = 0;
    let form = Bitmap::from_fn(columns, rows, |column, row| {
        let is_dark = |[dx, dy]: [f64; 2]| {
            let (x, y) =
                (left + (column as f64 + dx) * module[0], top + (row as f64 + dy) * module[1]);
            image.at(x as isize, y as isize) < 128
        };
        let corners = [[0.35, 0.35], [0.65, 0.35], [0.35, 0.65], [0.65, 0.65]];
        let centre = is_dark([0.5, 0.5]);
        unclear += usize::from(corners.into_iter().any(|corner| is_dark(corner) != centre));
        centre
    });
    let tall = module[1] / module[0];
    if unclear * 200 > columns * rows || !(0.05..20.0).contains(&tall) {
        return None;
    }

    let original = decode::read(image, module[0].min(module[1]), decode::MATRIX)?;
    let (format, edges) = (original.format, [left, top, right, bottom]);
    let agrees = is_bare(&form, format) && decode::read_copy(&form, tall, format)? == original;
    agrees.then(|| Code {
        format,
        shape: Shape::Block,
        edges,
        module,
        ground: WHITE,
        forms: vec![form],
    })
}

/// Whether the modules are the code and nothing else. A decoder also finds it inside a frame.
fn is_bare(form: &Bitmap, format: BarcodeFormat) -> bool {
    let (right, bottom) = (form.width() - 1, form.height() - 1);
    let row = |y| (0..=right).map(|x| form.get(x, y)).collect::<Vec<_>>();
    let column = |x| (0..=bottom).map(|y| form.get(x, y)).collect::<Vec<_>>();
    let sides = [row(0), column(right), row(bottom), column(0)];
    let count = |is_kind: fn(&[bool]) -> bool| sides.iter().filter(|side| is_kind(side)).count();
    let solid = count(|side| !side.contains(&false));
    match format {
        // Two sides run from one finder pattern to another.
        BarcodeFormat::QR_CODE => {
            let joins_finders = |side: &[bool]| {
                let is_finder = |end: &mut dyn Iterator<Item = &bool>| {
                    end.take_while(|dark| **dark).count() == 7
                };
                is_finder(&mut side.iter()) && is_finder(&mut side.iter().rev())
            };
            right == bottom && count(joins_finders) >= 2
        }
        BarcodeFormat::DATA_MATRIX => {
            solid == 2 && count(|side| side.windows(2).all(|pair| pair[0] != pair[1])) == 2
        }
        _ => solid == 2 && (right % 17 == 0 || bottom % 17 == 0),
    }
}
