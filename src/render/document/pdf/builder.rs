//! Puts a [`Scene`] together from back to front, and leaves out what would change nothing.

use std::sync::Arc;

use hayro_interpret::BlendMode;
use hayro_interpret::kurbo::Rect as Bounds;

use super::scene::{Group, Ink, Item, Kind, Mask, OPAQUE, Outline, Paint, Scene, Shape, bounds_of};

/// How far, in dots, a mark may pass a clip that is then taken to cut nothing off.
const ROUNDING: f64 = 0.01;

#[derive(Default)]
pub struct Builder {
    items: Vec<Item>,
    /// What has begun and not ended, with the index of its first item.
    open: Vec<(usize, Open)>,
}

enum Open {
    Clip(Outline),
    Group { opacity: u8, blend: BlendMode, mask: Option<Arc<Mask>> },
}

impl Builder {
    pub fn add(&mut self, bounds: Bounds, kind: Kind) {
        if bounds.is_finite() {
            self.items.push(Item { bounds, kind });
        }
    }

    pub fn mark(&mut self, shape: Shape, paint: Paint) {
        if let Some(bounds) = shape.bounds()
            && !matches!(paint, Paint::Solid(Ink { alpha: 0, .. }))
        {
            self.add(bounds, Kind::Mark(shape, paint));
        }
    }

    pub fn begin_clip(&mut self, outline: Outline) {
        self.open.push((self.items.len(), Open::Clip(outline)));
        self.add(Bounds::ZERO, Kind::Clip(None, 0));
    }

    pub fn begin_group(&mut self, opacity: u8, blend: BlendMode, mask: Option<Arc<Mask>>) {
        self.open.push((self.items.len(), Open::Group { opacity, blend, mask }));
    }

    /// Ends the clip or the group that began last.
    pub fn end(&mut self) {
        match self.open.pop() {
            Some((start, Open::Clip(outline))) => self.end_clip(start, outline),
            // Its items blend with the page, as a highlight has to.
            Some((_, Open::Group { opacity: OPAQUE, blend: BlendMode::Normal, mask: None })) => {}
            Some((start, Open::Group { opacity, blend, mask })) => {
                let scene = Scene { items: self.items.split_off(start) };
                if let Some(bounds) = bounds_of(&scene.items).filter(|_| opacity > 0) {
                    self.add(bounds, Kind::Group(Box::new(Group { scene, opacity, blend, mask })));
                }
            }
            None => {}
        }
    }

    fn end_clip(&mut self, start: usize, outline: Outline) {
        let (within, limit) = (&self.items[start + 1..], outline.bounds());
        let Some(marked) = bounds_of(within).filter(|marked| marked.overlaps(limit)) else {
            return self.items.truncate(start);
        };
        let cuts = !matches!(outline, Outline::Upright(_))
            || !limit.inflate(ROUNDING, ROUNDING).contains_rect(marked);
        let kind = Kind::Clip(cuts.then_some(outline), within.len());
        self.items[start] = Item { bounds: marked.intersect(limit), kind };
    }

    /// How many items there are so far.
    pub fn count(&self) -> usize {
        self.items.len()
    }

    pub fn has_picture_from(&self, first: usize) -> bool {
        self.items[first..].iter().any(|item| matches!(item.kind, Kind::Picture(..)))
    }

    /// Whatever has begun since then has to have ended.
    pub fn take_back_to(&mut self, count: usize) {
        self.items.truncate(count);
    }

    pub fn finish(mut self) -> Scene {
        while !self.open.is_empty() {
            self.end();
        }
        Scene { items: self.items }
    }

    /// A page's marks blend with one another, and not with the paper. Few blends show that.
    pub fn finish_page(self) -> Scene {
        let scene = self.finish();
        let sees_paper = |item: &Item| {
            matches!(&item.kind, Kind::Group(group)
                if ![BlendMode::Normal, BlendMode::Multiply, BlendMode::Darken].contains(&group.blend))
        };
        match bounds_of(&scene.items).filter(|_| scene.items.iter().any(sees_paper)) {
            Some(bounds) => {
                let group = Group { scene, opacity: OPAQUE, blend: BlendMode::Normal, mask: None };
                Scene { items: vec![Item { bounds, kind: Kind::Group(Box::new(group)) }] }
            }
            None => scene,
        }
    }
}
