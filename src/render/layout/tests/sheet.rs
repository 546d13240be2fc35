//! Makes up pages whose every word is known. Letters are cups, in the proportions of 10 pt type.

use fastrand::Rng;

use crate::graphics::geometry::Rect;
use crate::graphics::grey::Grey;

pub const LEFT: isize = 100;
pub const RIGHT: isize = 1500;
pub const LINE: isize = 36;
const SPACE: isize = 13;
const LETTER_GAP: isize = 3;
const TALL: usize = 20;

pub struct Sheet {
    pub rng: Rng,
    boxes: Vec<(Rect, u8)>,
    /// Each stands on its bottom edge.
    pub words: Vec<Rect>,
    /// The first word of each cell of a row, from the left.
    pub rows: Vec<Vec<Rect>>,
    /// Amounts that end level, from the top.
    pub columns: Vec<Vec<Rect>>,
    /// Words in the order of reading.
    pub texts: Vec<Vec<Rect>>,
    /// The next baseline.
    pub y: isize,
}

impl Sheet {
    pub fn new(seed: u64) -> Self {
        let rng = Rng::with_seed(seed);
        Self {
            rng,
            boxes: vec![],
            words: vec![],
            rows: vec![],
            columns: vec![],
            texts: vec![],
            y: 60,
        }
    }

    pub fn fill(&mut self, area: Rect, level: u8) {
        self.boxes.push((area, level));
    }

    /// From `x` rightwards, or leftwards if `step` is -1. Digits are all tall.
    pub fn word(&mut self, x: isize, step: isize, letters: usize, is_number: bool) -> Rect {
        let mut all: Option<Rect> = None;
        for index in 0..letters as isize {
            let height = if is_number || index == 0 || (index > 1 && self.rng.u8(..3) == 0) {
                TALL
            } else {
                14
            };
            let start = x + step * index * (12 + LETTER_GAP);
            let letter =
                Rect::at(start.min(start + step * 12), self.y - height as isize, 12, height);
            self.fill(letter, 0);
            self.fill(Rect { top: letter.top - 1, ..letter.grown(-3, -4) }, 255);
            all = Some(all.map_or(letter, |all| all.union(letter)));
        }
        self.words.extend(all);
        all.unwrap()
    }

    /// Words from `start` towards `end`, in either direction.
    pub fn line(&mut self, start: isize, end: isize) -> Vec<Rect> {
        let (step, mut x, mut words) = ((end - start).signum(), start, Vec::new());
        loop {
            let letters = self.rng.usize(3..=8);
            let width = letters as isize * (12 + LETTER_GAP) - LETTER_GAP;
            if (end - x) * step < width && !words.is_empty() {
                return words;
            }
            words.push(self.word(x, step, letters, false));
            x += step * (width + SPACE);
        }
    }

    pub fn paragraph(&mut self, start: isize, end: isize, lines: usize) {
        let mut text = Vec::new();
        for line in 1..=lines {
            text.extend(self.line(start, if line == lines { start.midpoint(end) } else { end }));
            self.y += LINE;
        }
        self.texts.push(text);
    }

    /// Lines whose spaces are stretched so that they end level.
    pub fn justified(&mut self, start: isize, end: isize, lines: usize) {
        let mut text = Vec::new();
        for _ in 0..lines {
            let width = |letters: usize| letters as isize * (12 + LETTER_GAP) - LETTER_GAP;
            let (mut words, mut spare) = (Vec::new(), end - start + SPACE);
            while spare >= width(5) + SPACE {
                let letters =
                    self.rng.usize(3..=8).min(((spare - SPACE) / (12 + LETTER_GAP)) as usize);
                words.push(letters);
                spare -= width(letters) + SPACE;
            }
            let (mut x, last) = (start, words.len() as isize - 1);
            for (letters, number) in words.into_iter().zip(0..) {
                text.push(self.word(x + spare * number / last, 1, letters, false));
                x += width(letters) + SPACE;
            }
            self.y += LINE;
        }
        self.texts.push(text);
    }

    /// Names and up to three columns of amounts, with or without rules, a grid or tints.
    pub fn table(&mut self) {
        let (rows, style) = (self.rng.isize(2..=5), self.rng.u8(..4));
        let ends: Vec<isize> =
            (0..self.rng.isize(1..=3)).rev().map(|column| RIGHT - 12 - column * 210).collect();
        let (pitch, top) = (LINE + 12, self.y - 34);
        let mut columns = vec![Vec::new(); ends.len()];
        for row in 0..rows {
            let area = Rect::at(LEFT, top + row * pitch, (RIGHT - LEFT) as usize, pitch as usize);
            match style {
                1 | 2 => self.fill(Rect { bottom: area.top + 2, ..area }, 0),
                3 if row % 2 == 0 => self.fill(area, 215),
                _ => {}
            }
            let end = self.rng.isize(LEFT + 100..ends[0] - 220);
            let name = self.line(LEFT + 12, end);
            let mut cells = vec![name[0]];
            self.texts.push(name);
            for (column, &end) in columns.iter_mut().zip(&ends) {
                let digits = self.rng.usize(2..=6);
                column.push(self.word(end, -1, digits, true));
                cells.extend(column.last());
            }
            self.rows.push(cells);
            self.y += pitch;
        }
        if style == 2 {
            self.fill(Rect::at(LEFT, top + rows * pitch, (RIGHT - LEFT) as usize, 2), 0);
            for x in ends.iter().map(|end| end - 198).chain([LEFT, RIGHT - 2]) {
                self.fill(Rect::at(x, top, 2, (rows * pitch) as usize), 0);
            }
        }
        self.columns.append(&mut columns);
    }

    /// A frame of 100 x 150 mm, with an address and bars.
    pub fn label(&mut self, left: isize, top: isize) -> Rect {
        let frame = Rect::at(left, top, 800, 1200);
        frame.sides().into_iter().for_each(|side| self.fill(side.grown(1, 1), 0));
        for line in 1..=5 {
            self.y = top + 20 + line * LINE;
            self.line(left + 40, left + 300 + line * 60);
        }
        let mut x = left + 80;
        while x < left + 700 {
            let width = 4 * self.rng.usize(1..=3);
            self.fill(Rect::at(x, top + 850, width, 250), 0);
            x += width as isize + 4 * self.rng.isize(1..=3);
        }
        frame
    }

    pub fn drawing(&self) -> Grey {
        let bottom = self.boxes.iter().map(|(area, _)| area.down().end).max().unwrap_or(0);
        // A lower page would be a ticket.
        let mut page = Grey::white(1678, (bottom as usize + 40).max(1000));
        self.boxes.iter().for_each(|&(area, level)| page.fill(area, level));
        page
    }
}
