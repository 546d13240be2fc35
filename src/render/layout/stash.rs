//! Keeps the first drawing of each page, so that a job at true size is drawn only once.

use std::fs::File;
use std::os::unix::fs::FileExt;

use crate::graphics::geometry::Rect;
use crate::graphics::grey::Grey;

const MOST_ON_DISK: u64 = 256 << 20;

/// An unnamed temporary file. Without one, pages are simply drawn again.
#[derive(Default)]
pub struct Stash {
    file: Option<File>,
    length: u64,
}

pub enum Stashed {
    InMemory(Grey),
    OnDisk { start: u64, area: Rect },
}

impl Stash {
    /// Writes away the part of a page that has ink.
    pub fn put(&mut self, page: &Grey, ink: Rect) -> Option<Stashed> {
        if self.length > MOST_ON_DISK {
            return None;
        }
        if self.file.is_none() {
            self.file = tempfile::tempfile().ok();
        }
        let area =
            Rect { left: 0, right: page.width() as isize, ..ink.grown(0, 2) }.within(page.bounds());
        let pixels =
            &page.pixels()[area.rows().start * page.width()..area.rows().end * page.width()];
        self.file.as_ref()?.write_all_at(pixels, self.length).ok()?;
        let start = self.length;
        self.length += pixels.len() as u64;
        Some(Stashed::OnDisk { start, area })
    }

    pub fn take(&self, stashed: Stashed, window: Rect) -> Option<Grey> {
        match stashed {
            Stashed::InMemory(page) => Some(page.into_cropped(window)),
            Stashed::OnDisk { start, area } => {
                let mut part =
                    Grey::new(area.width(), area.height(), vec![0; area.width() * area.height()]);
                self.file.as_ref()?.read_exact_at(part.pixels_mut(), start).ok()?;
                Some(part.into_cropped(Rect::at(
                    window.left,
                    window.top - area.top,
                    window.width(),
                    window.height(),
                )))
            }
        }
    }
}
