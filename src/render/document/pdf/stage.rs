//! Has hayro interpret the content of one page, and whatever else is drawn on it.

use std::sync::{Arc, Mutex};

use hayro_interpret::hayro_syntax::content::TypedIter;
use hayro_interpret::hayro_syntax::page::{Page, Resources};
use hayro_interpret::kurbo::{Affine, Rect as Bounds};
use hayro_interpret::{
    Context, InterpreterCache, InterpreterSettings, InterpreterWarning, interpret,
};

use super::audit::Audit;
use super::layers::Layers;
use super::probe::{NamedFont, Repertoire};
use super::record::Recorder;
use super::trouble::Trouble;

pub struct Stage<'a, 'r> {
    pub page: &'a Page<'a>,
    pub layers: &'a Layers,
    /// From the page's units to dots.
    pub placed: Affine,
    pub recorder: Recorder<'r>,
    pub audit: Audit<'a>,
    bounds: Bounds,
    cache: InterpreterCache<'a>,
    settings: InterpreterSettings,
    /// What hayro says that it could not draw.
    warned: Arc<Mutex<Option<Trouble>>>,
}

impl<'a, 'r> Stage<'a, 'r> {
    pub fn new(
        page: &'a Page<'a>,
        layers: &'a Layers,
        placed: Affine,
        bounds: Bounds,
        cache: InterpreterCache<'a>,
        recorder: Recorder<'r>,
    ) -> Self {
        let warned = Arc::<Mutex<_>>::default();
        let sink = warned.clone();
        let settings = InterpreterSettings {
            font_resolver: recorder.fonts.resolver(),
            warning_sink: Arc::new(move |warning| {
                let trouble = match warning {
                    InterpreterWarning::UnsupportedFont => Trouble::Beyond("a font of a rare kind"),
                    _ => Trouble::Undecoded,
                };
                if let Ok(mut worst) = sink.lock() {
                    *worst = Option::take(&mut worst).max(Some(trouble));
                }
            }),
            ..InterpreterSettings::default()
        };
        let audit = Audit::default();
        Self { page, layers, placed, recorder, audit, bounds, cache, settings, warned }
    }

    /// `transform` is from the content's units to dots.
    pub fn draw(&mut self, content: &[u8], resources: &Resources<'a>, transform: Affine) {
        let xref = self.layers.xref().unwrap_or(self.page.xref());
        let mut context =
            Context::new(transform, self.bounds, &self.cache, xref, self.settings.clone());
        interpret(TypedIter::new(content), resources, &mut context, &mut self.recorder);
        if let Some(trouble) = self.warned.lock().ok().and_then(|mut worst| worst.take()) {
            self.recorder.troubles.report(trouble);
        }
    }

    pub fn repertoire(&self, font: &NamedFont<'a>) -> Repertoire {
        let settings =
            InterpreterSettings { warning_sink: Arc::new(drop), ..self.settings.clone() };
        font.repertoire(&self.cache, self.page.xref(), settings)
    }
}
