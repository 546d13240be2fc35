mod browsers;
mod fitted;
mod sheet;
mod whole;

use super::*;
use crate::graphics::bitmap::Bitmap;
use crate::graphics::grey::View;
use crate::model::samples::profile;
use crate::options::Darkness;
use crate::render::document::DocumentError;
use crate::render::halftone::halftone;

/// Pages of pixels, one to a dot.
struct Drawn(Vec<Grey>);

impl Pages for Drawn {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn size(&mut self, page: usize) -> Result<Size, DocumentError> {
        Ok(Size::new(self.0[page].width() as f64, self.0[page].height() as f64))
    }

    fn draw(&mut self, page: usize, view: View) -> Result<Grey, DocumentError> {
        Ok(self.0[page].view(Size::ONE, view))
    }
}

struct Job {
    profile: Profile,
    options: JobOptions,
    pages: Drawn,
}

impl Job {
    fn new(model: &str, settings: &[(&str, &str)], pages: Vec<Grey>) -> Self {
        let profile = profile(model);
        let options = JobOptions::with(&profile, settings.iter().copied()).unwrap();
        Self { profile, options, pages: Drawn(pages) }
    }

    fn plan(&mut self) -> Result<Option<Layout<'_>>, Failure> {
        let indices = self.options.selected_pages(self.pages.count());
        Layout::plan(&mut self.pages, &indices, &self.profile, &self.options)
    }

    fn papers(mut self) -> Vec<Bitmap> {
        let Some(mut layout) = self.plan().unwrap() else { return Vec::new() };
        let dots = |page: PlacedPage| {
            page.trimming.apply(&halftone(&page.image, Halftone::Threshold, Darkness(0)))
        };
        std::iter::from_fn(|| layout.next_page().unwrap()).map(dots).collect()
    }
}
