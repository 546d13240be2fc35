//! Which of a PDF's layers (optional content) print.

use std::collections::BTreeSet;
use std::fmt::Write;

use hayro_interpret::hayro_syntax;
use hayro_interpret::hayro_syntax::object::{
    Array, Dict, MaybeRef, Name, Object, ObjectIdentifier, Stream,
};
use hayro_interpret::hayro_syntax::page::Resources;
use hayro_interpret::hayro_syntax::xref::XRef;

/// An expression could hold itself.
const DEEPEST_EXPRESSION: usize = 8;

#[derive(Default)]
pub struct Layers {
    off: BTreeSet<ObjectIdentifier>,
    /// hayro shows the layers that a catalogue shows on a screen. This one shows those that print.
    catalogue: Option<hayro_syntax::Pdf>,
    pub differ_from_screen: bool,
}

/// The layers that an entry names: one, or an array of them.
fn named(dict: &Dict<'_>, key: &str) -> Vec<ObjectIdentifier> {
    match dict.get::<Array<'_>>(key) {
        Some(array) => array.raw_iter().filter_map(|it| Some(it.as_obj_ref()?.into())).collect(),
        None => dict.get_ref(key).into_iter().map(Into::into).collect(),
    }
}

impl Layers {
    pub fn of(catalogue: &Dict<'_>, xref: &XRef) -> Self {
        let Some(properties) = catalogue.get::<Dict<'_>>("OCProperties") else {
            return Self::default();
        };
        let (all, usual) = (named(&properties, "OCGs"), properties.get("D").unwrap_or_default());
        let mut off = BTreeSet::new();
        if Dict::get::<Name<'_>>(&usual, "BaseState").as_deref() == Some(b"OFF") {
            let on = named(&usual, "ON");
            off.extend(all.iter().filter(|layer| !on.contains(layer)));
        }
        off.extend(named(&usual, "OFF"));

        let mut differ_from_screen = false;
        for layer in all {
            let usage = xref.get::<Dict<'_>>(layer).and_then(|it| it.get::<Dict<'_>>("Usage"));
            let print = usage.and_then(|usage| usage.get::<Dict<'_>>("Print"));
            differ_from_screen |= match print.and_then(|it| it.get::<Name<'_>>("PrintState")) {
                Some(state) if &*state == b"OFF" => off.insert(layer),
                Some(_) => off.remove(&layer),
                None => false,
            };
        }
        Self { catalogue: catalogue_hiding(&off), off, differ_from_screen }
    }

    /// For hayro's interpreter, which looks up nothing but the layers there.
    pub fn xref(&self) -> Option<&XRef> {
        self.catalogue.as_ref().map(hayro_syntax::Pdf::xref)
    }

    /// Whether an annotation's layers let it print.
    pub fn show(&self, owner: &Dict<'_>, xref: &XRef) -> bool {
        match owner.get::<Dict<'_>>("OC") {
            Some(rule) if rule.get::<Name<'_>>("Type").as_deref() == Some(b"OCMD") => {
                self.by_expression(&rule, xref).unwrap_or_else(|| self.by_policy(&rule))
            }
            _ => owner.get_ref("OC").is_none_or(|layer| !self.off.contains(&layer.into())),
        }
    }

    /// Whether hayro, which reads no expressions, would be wrong about any of a page's layers.
    pub fn mislead_hayro(&self, resources: &Resources<'_>, xref: &XRef) -> bool {
        let Resources { properties, x_objects, .. } = resources;
        let of_objects = x_objects
            .keys()
            .filter_map(|name| x_objects.get::<Stream<'_>>(name)?.dict().get::<Dict<'_>>("OC"));
        let mut rules =
            properties.keys().filter_map(|name| properties.get::<Dict<'_>>(name)).chain(of_objects);
        rules.any(|rule| self.by_expression(&rule, xref) == Some(!self.by_policy(&rule)))
    }

    fn by_policy(&self, rule: &Dict<'_>) -> bool {
        let layers = named(rule, "OCGs");
        let off = layers.iter().filter(|layer| self.off.contains(layer)).count();
        match rule.get::<Name<'_>>("P").as_deref() {
            _ if layers.is_empty() => true,
            Some(b"AllOn") => off == 0,
            Some(b"AnyOff") => off > 0,
            Some(b"AllOff") => off == layers.len(),
            _ => off < layers.len(),
        }
    }

    fn by_expression(&self, rule: &Dict<'_>, xref: &XRef) -> Option<bool> {
        self.value(rule.get_raw("VE")?, xref, 0)
    }

    fn value(&self, term: MaybeRef<Object<'_>>, xref: &XRef, depth: usize) -> Option<bool> {
        let expression = match term {
            MaybeRef::NotRef(object) => object.into_array()?,
            MaybeRef::Ref(id) => match xref.get::<Array<'_>>(id.into()) {
                Some(expression) => expression,
                None => return Some(!self.off.contains(&id.into())),
            },
        };
        let operator =
            expression.iter::<Name<'_>>().next().filter(|_| depth < DEEPEST_EXPRESSION)?;
        let values = expression.raw_iter().skip(1).map(|term| self.value(term, xref, depth + 1));
        let values: Vec<bool> = values.collect::<Option<_>>()?;
        match &*operator {
            b"And" => Some(!values.contains(&false)),
            b"Or" => Some(values.contains(&true)),
            b"Not" => Some(!*values.first()?),
            _ => None,
        }
    }
}

fn catalogue_hiding(off: &BTreeSet<ObjectIdentifier>) -> Option<hayro_syntax::Pdf> {
    let mut list = String::new();
    for layer in off {
        write!(list, "{} {} R ", layer.obj_number, layer.gen_number).ok()?;
    }
    let file = format!(
        "%PDF-1.5\n1 0 obj\n<</Type/Catalog/Pages 2 0 R/OCProperties<</D<</OFF[{list}]>>>>>>\nendobj\n\
         2 0 obj\n<</Type/Pages/Kids[]>>\nendobj\ntrailer\n<</Root 1 0 R>>\n"
    );
    hayro_syntax::Pdf::new(file.into_bytes()).ok()
}
