//! Follows a page through its streams, forms and fonts, to find what hayro would drop in silence.

mod syntax;

use std::collections::HashSet;

use hayro_interpret::CacheKey;
use hayro_interpret::hayro_syntax::object::dict::keys::{CONTENTS, RESOURCES, SUBTYPE};
use hayro_interpret::hayro_syntax::object::{Dict, MaybeRef, Name, Object, Stream};
use hayro_interpret::hayro_syntax::page::{Page, Resources};

use self::syntax::{Reading, Verdict, read_and_mend};
use super::probe::NamedFont;
use super::streams::{Soundness, soundness};
use super::trouble::{HOLDS_ITSELF, Trouble, Troubles};

const CONTENT_GONE: Trouble = Trouble::Lost("has lost some of its content");
/// hayro draws no form that lies deeper.
const DEEPEST_FORM: usize = 50;

/// What has been followed on one page.
#[derive(Default)]
pub struct Audit<'a> {
    seen: HashSet<u128>,
    /// The forms that are being followed, each within the one before.
    within: Vec<u128>,
    fonts: Vec<(NamedFont<'a>, Dict<'a>)>,
}

impl<'a> Audit<'a> {
    /// The page's content, mended where that loses nothing.
    pub fn page(&mut self, page: &Page<'a>, troubles: &mut Troubles) -> Vec<u8> {
        let Some(streams) = content_streams(page) else {
            troubles.report(CONTENT_GONE);
            return Vec::new();
        };
        let (content, reading) = read(&streams, troubles);
        self.follow(&reading, &mut vec![page.resources().clone()], troubles);
        content
    }

    /// Like [`Audit::page`], for an annotation's appearance.
    pub fn appearance(
        &mut self,
        form: &Stream<'a>,
        resources: &Resources<'a>,
        troubles: &mut Troubles,
    ) -> Vec<u8> {
        let (content, reading) = read(std::slice::from_ref(form), troubles);
        self.follow(&reading, &mut vec![resources.clone()], troubles);
        content
    }

    /// The fonts that show text.
    pub fn into_fonts(self) -> Vec<(NamedFont<'a>, Dict<'a>)> {
        self.fonts
    }

    /// `scopes` ends with the resources that hayro looks in. Viewers try the others too.
    fn follow(
        &mut self,
        reading: &Reading,
        scopes: &mut Vec<Resources<'a>>,
        troubles: &mut Troubles,
    ) {
        let Some(own) = scopes.last().cloned() else { return };
        for list in [&own.color_spaces, &own.patterns, &own.shadings, &own.ext_g_states] {
            if list.keys().any(|name| list.get::<Object<'_>>(name).is_none()) {
                troubles.suspect("it lists a colour or a pattern that it does not hold");
            }
        }
        for name in &reading.fonts {
            match own.fonts.get::<Dict<'a>>(name) {
                Some(font) if self.seen.insert(font.cache_key()) => self
                    .fonts
                    .push((NamedFont { fonts: own.fonts.clone(), name: name.clone() }, font)),
                Some(_) => {}
                None if own.fonts.get_ref(name).is_some() => troubles.report(Trouble::UnreadFont),
                None if scopes.iter().any(|outer| outer.fonts.get::<Dict<'_>>(name).is_some()) => {
                    troubles.report(Trouble::Beyond("a font from outside its form"))
                }
                None => troubles.suspect(&format!("it lacks the font {}", name.escape_ascii())),
            }
        }
        for name in &reading.objects {
            match own.x_objects.get::<Stream<'a>>(name) {
                Some(object) => self.object(&object, scopes, troubles),
                None if own.x_objects.get_ref(name).is_some() => {
                    troubles.report(Trouble::Lost("has lost a picture or a drawing"))
                }
                None if scopes.iter().any(|outer| outer.x_objects.contains_key(name)) => {
                    troubles.report(Trouble::Beyond("a picture from outside its form"))
                }
                None => troubles.suspect("it names a picture that it does not hold"),
            }
        }
    }

    fn object(
        &mut self,
        object: &Stream<'a>,
        scopes: &mut Vec<Resources<'a>>,
        troubles: &mut Troubles,
    ) {
        let dict = object.dict();
        match dict.get::<Name<'_>>(SUBTYPE).as_deref() {
            Some(b"Form") if self.within.contains(&object.cache_key()) => {
                troubles.report(HOLDS_ITSELF)
            }
            Some(b"Form") if scopes.len() > DEEPEST_FORM => {
                troubles.report(Trouble::Beyond("forms that lie very deep in one another"))
            }
            Some(b"Form") if self.seen.insert(object.cache_key()) => {
                let (_, reading) = read(std::slice::from_ref(object), troubles);
                // hayro reads a form itself, as it is.
                if reading.needs_mending {
                    troubles.report(Trouble::Beyond("a form with faulty instructions"));
                }
                let own = dict.get(RESOURCES).map(Resources::new);
                scopes.extend(own.or_else(|| scopes.last().cloned()));
                self.within.push(object.cache_key());
                self.follow(&reading, scopes, troubles);
                self.within.pop();
                scopes.pop();
            }
            Some(_) => {}
            None => troubles.suspect("a picture or a drawing has no type"),
        }
    }
}

/// `None` if the page names one that the file lacks.
fn content_streams<'a>(page: &Page<'a>) -> Option<Vec<Stream<'a>>> {
    let resolve = |entry: MaybeRef<Object<'a>>| match entry {
        MaybeRef::Ref(id) => page.xref().get::<Object<'a>>(id.into()),
        MaybeRef::NotRef(object) => Some(object),
    };
    let entries = match page.raw().get_raw(CONTENTS).map(resolve) {
        None => Vec::new(),
        Some(Some(Object::Array(array))) => array.raw_iter().map(resolve).collect(),
        Some(entry) => vec![entry],
    };
    let stream = |entry| match entry {
        Some(Object::Null(_)) => None,
        Some(Object::Dict(dict)) if dict.is_empty() => None,
        entry => Some(entry.and_then(Object::into_stream)),
    };
    entries.into_iter().filter_map(stream).collect()
}

fn read(streams: &[Stream<'_>], troubles: &mut Troubles) -> (Vec<u8>, Reading) {
    let (mut content, mut worst) = (Vec::new(), Soundness::Whole);
    for stream in streams {
        match stream.decoded_data() {
            Ok(bytes) => content.extend_from_slice(&bytes),
            Err(_) => worst = Soundness::Broken,
        }
        content.push(b'\n');
        worst = worst.max(soundness(stream));
    }
    let reading = read_and_mend(&mut content);
    match (worst, reading.verdict) {
        (Soundness::Whole, Verdict::Clean | Verdict::Sloppy) => {}
        (Soundness::Whole, Verdict::Doubtful) => {
            troubles.suspect("some instructions make no sense")
        }
        (Soundness::Whole, Verdict::Unreadable) => {
            troubles.report(Trouble::Beyond("faulty instructions"))
        }
        (Soundness::Doubtful, Verdict::Clean) => troubles.suspect("a checksum is wrong"),
        _ => troubles.report(CONTENT_GONE),
    }
    (content, reading)
}
