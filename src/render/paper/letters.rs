//! Tells print from the specks and strands of a photo: letters stand in lines.

use crate::graphics::geometry::Rect;
use crate::graphics::morphology::Blob;

/// The bounds of the blobs, up to `tallest` pixels high, that stand beside one of their own height.
/// Lines may run across or along the page.
pub fn in_lines(blobs: &[Blob], tallest: usize) -> Vec<Rect> {
    let marks = blobs.iter().filter(|blob| is_sized(blob, tallest));
    let marks: Vec<Rect> = marks.map(|blob| blob.bounds).collect();
    let along = side_by_side(marks.iter().copied().map(Rect::flipped).collect());
    let across = side_by_side(marks);
    if across.len() >= along.len() {
        across
    } else {
        along.into_iter().map(Rect::flipped).collect()
    }
}

/// Like a letter or a word, and neither a speck nor a line.
pub fn is_sized(blob: &Blob, tallest: usize) -> bool {
    let (width, height) = (blob.bounds.width(), blob.bounds.height());
    let (short, long) = (width.min(height), width.max(height));
    (5..=12 * short).contains(&long) && short <= tallest && blob.area() >= 8
}

fn side_by_side(mut marks: Vec<Rect>) -> Vec<Rect> {
    marks.sort_unstable_by_key(|mark| mark.top);
    let mut is_letter = vec![false; marks.len()];
    for (index, mark) in marks.iter().enumerate() {
        let height = mark.height() as isize;
        let later = marks.iter().enumerate().skip(index + 1);
        for (at, other) in later.take_while(|(_, other)| (other.top - mark.top) * 2 < height) {
            let shared = mark.bottom.min(other.bottom) - other.top;
            let gap = (other.left - mark.right).max(mark.left - other.right);
            if shared * 10 >= height.max(other.height() as isize) * 6
                && (-2..=height).contains(&gap)
            {
                (is_letter[index], is_letter[at]) = (true, true);
            }
        }
    }
    marks.into_iter().zip(is_letter).filter_map(|(mark, is)| is.then_some(mark)).collect()
}
