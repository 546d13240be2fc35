//! Reads a content stream for signs of damage, and blanks out the slips that hayro would stop at.
//!
//! Viewers skip a stray bracket or a line that lacks a number, and lose nothing by it. hayro stops
//! there in silence, with the rest of the page undrawn.

use std::collections::BTreeSet;
use std::ops::Range;

use hayro_interpret::hayro_syntax::content::{Instruction, UntypedIter};
use hayro_interpret::hayro_syntax::object::Object;
use hayro_interpret::hayro_syntax::reader::{Reader, ReaderExt};
use memchr::memmem;

/// Fewer bytes of noise than this cannot have replaced anything that prints.
const MUCH_NOISE: usize = 8;
/// Programs that give a wrong length leave a few bytes of the file at a stream's end.
const MUCH_AT_THE_END: usize = 32;
/// Longer than `undefined` and whatever else a script writes for a number.
const LONGEST_WORD: usize = 16;
/// NUL counts as a space, but this many are a hole in the file.
const HOLE: [u8; 24] = [0; 24];
/// hayro stops at an operator with more operands.
const MOST_OPERANDS: usize = 33;
const MOST_MENDS: usize = 100_000;
const INVISIBLE_TEXT: i64 = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    #[default]
    Clean,
    /// Against the rules, with nothing lost.
    Sloppy,
    Doubtful,
    /// It goes on in a way that hayro cannot follow.
    Unreadable,
    Lost,
}

#[derive(Default)]
pub struct Reading {
    pub verdict: Verdict,
    /// Something is painted after a slip, so only the mended stream shows it all.
    pub needs_mending: bool,
    /// The names of the fonts that show text, and of the forms and pictures.
    pub fonts: BTreeSet<Vec<u8>>,
    pub objects: BTreeSet<Vec<u8>>,
}

#[derive(Default)]
struct Scan {
    reading: Reading,
    text: TextState,
    saved: Vec<TextState>,
    is_in_text: bool,
    is_mended: bool,
    has_hole: bool,
    /// Since the last thing that was painted.
    noise: usize,
}

#[derive(Clone, Default)]
struct TextState {
    font: Option<Vec<u8>>,
    is_invisible: bool,
}

pub fn read_and_mend(content: &mut [u8]) -> Reading {
    let mut scan = Scan { has_hole: memmem::find(content, &HOLE).is_some(), ..Scan::default() };
    let mut start = 0;
    for _ in 0..MOST_MENDS {
        let Some(slip) = scan.read(content, &mut start) else { return scan.reading };
        content[slip].fill(b' ');
        scan.is_mended = true;
        scan.judge(Verdict::Sloppy);
    }
    Reading { verdict: Verdict::Lost, ..scan.reading }
}

/// Where `part` ends in `whole`, if it is borrowed from that.
fn end_within(whole: &[u8], part: &[u8]) -> Option<usize> {
    whole
        .as_ptr_range()
        .contains(&part.as_ptr())
        .then(|| part.as_ptr_range().end.addr() - whole.as_ptr().addr())
}

impl Scan {
    fn judge(&mut self, verdict: Verdict) {
        self.reading.verdict = self.reading.verdict.max(verdict);
    }

    /// Reads on to the next slip, and leaves `start` at the instruction that holds it.
    fn read(&mut self, content: &[u8], start: &mut usize) -> Option<Range<usize>> {
        let mut instructions = UntypedIter::new(&content[*start..]);
        while let Some(instruction) = instructions.next() {
            let end = match instruction.operands().last() {
                Some(Object::Stream(picture)) => {
                    end_within(content, &picture.raw_data()).map(|end| end + b"EI".len())
                }
                _ => end_within(content, instruction.operator)
                    .inspect(|&end| self.look_for_hole(&content[*start..end])),
            };
            let end = end.unwrap_or(*start).min(content.len());
            if lacks_numbers(&instruction) {
                return Some(*start..end);
            }
            self.note(&instruction);
            *start = end;
        }
        self.read_rest(content, start)
    }

    fn look_for_hole(&mut self, instruction: &[u8]) {
        if let Some(at) = self.has_hole.then(|| memmem::find(instruction, &HOLE)).flatten() {
            let is_in_string = instruction[..at].contains(&b'(');
            self.judge(if is_in_string { Verdict::Doubtful } else { Verdict::Lost });
        }
    }

    fn note(&mut self, instruction: &Instruction<'_, '_>) {
        let name = || {
            instruction.operands().find_map(|operand| match operand {
                Object::Name(name) => Some(name.to_vec()),
                _ => None,
            })
        };
        match &**instruction.operator {
            b"m" | b"l" | b"c" | b"v" | b"y" | b"h" | b"re" | b"n" | b"W" | b"W*" | b"cm"
            | b"w" | b"J" | b"j" | b"M" | b"d" | b"ri" | b"i" | b"gs" | b"Tc" | b"Tw" | b"Tz"
            | b"TL" | b"Ts" | b"Td" | b"TD" | b"Tm" | b"T*" | b"d0" | b"d1" | b"CS" | b"cs"
            | b"SC" | b"SCN" | b"sc" | b"scn" | b"G" | b"g" | b"RG" | b"rg" | b"K" | b"k"
            | b"MP" | b"DP" | b"BMC" | b"BDC" | b"EMC" | b"BX" | b"EX" => {}
            b"q" => self.saved.push(self.text.clone()),
            b"Q" => self.text = self.saved.pop().unwrap_or_else(|| self.text.clone()),
            b"BT" => self.is_in_text = true,
            b"ET" => self.is_in_text = false,
            b"Tf" => self.text.font = name(),
            b"Tr" => {
                self.text.is_invisible = matches!(instruction.operands().last(),
                    Some(Object::Number(mode)) if mode.as_i64() == INVISIBLE_TEXT)
            }
            b"Tj" | b"TJ" | b"'" | b"\"" => {
                match instruction.operands().last() {
                    Some(Object::String(_) | Object::Array(_)) => self.note_font(),
                    _ => self.judge(Verdict::Doubtful),
                }
                self.note_paint();
            }
            b"Do" => {
                self.reading.objects.extend(name());
                self.note_paint();
            }
            b"BI" if instruction.operands().next().is_none() => self.judge(Verdict::Unreadable),
            b"S" | b"s" | b"f" | b"F" | b"f*" | b"B" | b"B*" | b"b" | b"b*" | b"sh" | b"BI" => {
                self.note_paint()
            }
            unknown => {
                let binary = unknown.iter().filter(|byte| !byte.is_ascii_graphic()).count();
                self.noise += if unknown.len() > LONGEST_WORD { unknown.len() } else { binary };
                let takes_text = instruction.operands().any(|it| matches!(it, Object::String(_)));
                let loses_text = self.is_in_text && (takes_text || binary > 0);
                self.judge(if loses_text { Verdict::Doubtful } else { Verdict::Sloppy });
            }
        }
    }

    fn note_font(&mut self) {
        if let TextState { font: Some(font), is_invisible: false } = &self.text
            && !self.reading.fonts.contains(font)
        {
            self.reading.fonts.insert(font.clone());
        }
    }

    fn note_paint(&mut self) {
        self.reading.needs_mending |= self.is_mended;
        if std::mem::take(&mut self.noise) >= MUCH_NOISE {
            self.judge(Verdict::Lost);
        }
    }

    /// Finds why hayro read no further instruction.
    fn read_rest(&mut self, content: &[u8], start: &mut usize) -> Option<Range<usize>> {
        let mut reader = Reader::new_with(content, *start);
        let (mut operands, mut has_text) = (Vec::new(), false);
        let next = loop {
            reader.skip_white_spaces_and_comments();
            let (at, Some(next)) = (reader.offset(), reader.peek_byte()) else { break None };
            let Some(operand) = reader.read_without_context::<Object<'_>>() else {
                break Some((at, next));
            };
            has_text |= matches!(operand, Object::String(_) | Object::Array(_));
            operands.push(at..reader.offset());
            if operands.len() > MOST_OPERANDS {
                *start = operands[0].start;
                return Some(operands.swap_remove(0));
            }
        };
        let rest = &content[*start..];
        let is_cut = next.is_some() || !operands.is_empty() || memmem::find(rest, &HOLE).is_some();
        match next {
            Some((_, b'[' | b'<')) if memmem::find(rest, b"ET").is_some() => {
                self.judge(Verdict::Unreadable)
            }
            Some((at, b'(' | b'[' | b'<')) if holds_instructions(&content[at..]) => {
                self.judge(Verdict::Lost)
            }
            None | Some((_, b'(' | b'[' | b'<')) => {
                if self.is_in_text && (is_cut || self.noise >= MUCH_NOISE) {
                    self.judge(Verdict::Lost);
                } else if has_text || self.noise >= MUCH_AT_THE_END {
                    self.judge(Verdict::Doubtful);
                } else if is_cut || self.is_in_text {
                    self.judge(Verdict::Sloppy);
                }
            }
            Some((at, _)) => {
                *start = operands.first().map_or(at, |first| first.start);
                return Some(at..at + 1);
            }
        }
        None
    }
}

/// Whether a bracket that is never closed has swallowed more than a few stray bytes.
fn holds_instructions(rest: &[u8]) -> bool {
    let paints = |word: &[u8]| matches!(word, b"ET" | b"Do" | b"f" | b"S");
    rest.len() >= MUCH_AT_THE_END || rest.split(u8::is_ascii_whitespace).any(paints)
}

fn lacks_numbers(instruction: &Instruction<'_, '_>) -> bool {
    let wanted = match &**instruction.operator {
        b"m" | b"l" => 2,
        b"v" | b"y" | b"re" => 4,
        b"c" => 6,
        _ => return false,
    };
    let in_a_row = |count, operand: &Object<'_>| match operand {
        Object::Number(_) => count + 1,
        _ => 0,
    };
    instruction.operands().fold(0, in_a_row) < wanted
}

#[cfg(test)]
mod tests {
    use hayro_interpret::hayro_syntax::content::TypedIter;
    use hayro_interpret::hayro_syntax::content::ops::TypedInstruction;
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    const TOTAL: &[u8] = b" BT (Total) Tj ET";

    fn reaches_the_total(content: &[u8]) -> bool {
        let (mut instructions, mut reached) = (TypedIter::new(content), false);
        while let Some(instruction) = instructions.next() {
            reached = reached
                || matches!(instruction, TypedInstruction::ShowText(text) if text.0.as_bytes() == b"Total");
        }
        reached
    }

    #[test]
    fn hayro_reads_past_a_slip_once_it_is_mended() {
        let many = "1 ".repeat(40) + "w";
        let picture = "BI /W 1 /H 1 /CS /G /BPC 8 ID ( EI ]";
        for slip in ["0 0 m NaN NaN l S", "1 2 3 re", ") ]", "q >> Q", "{ }", &many, picture] {
            let mut content = [slip.as_bytes(), TOTAL].concat();
            assert!(!reaches_the_total(&content), "{slip}");
            let reading = read_and_mend(&mut content);
            assert_eq!((reading.verdict, reading.needs_mending), (Verdict::Sloppy, true), "{slip}");
            assert!(reaches_the_total(&content), "{slip}");
        }
    }

    #[test]
    fn what_is_gone_is_told_from_what_is_only_untidy() {
        let verdict = |parts: &[&[u8]]| read_and_mend(&mut parts.concat()).verdict;
        for untidy in [&b"\xef\xbb\xbf"[..], b"Q Q q q", b"1 2 shade", b"BT", b"\0\0\0"] {
            assert!(verdict(&[untidy, TOTAL]) <= Verdict::Sloppy, "{}", untidy.escape_ascii());
            assert!(
                verdict(&[TOTAL, b" ", untidy]) <= Verdict::Sloppy,
                "{}",
                untidy.escape_ascii()
            );
        }
        for noise in [&[0; 40][..], &[0xa5; 12], &[b'x'; 30], b"BT (Tea"] {
            assert_eq!(verdict(&[noise, TOTAL]), Verdict::Lost, "{}", noise.escape_ascii());
        }
        for cut in [&b" BT (Tot"[..], b" BT (Total)", b" BT 10 2", b" BT [(To) 3"] {
            assert_eq!(verdict(&[TOTAL, cut]), Verdict::Lost, "{}", cut.escape_ascii());
        }
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn the_rest_of_a_page_is_never_dropped_without_a_word(noise in r"[ 0-9.()<>\[\]{}/#%a-cflmqBEIT\n-]{0,24}") {
            let mut content = [noise.as_bytes(), b"\n", TOTAL].concat();
            let verdict = read_and_mend(&mut content).verdict;
            prop_assert!(verdict >= Verdict::Doubtful || reaches_the_total(&content));
        }
    }
}
