//! A printer's paper and defaults. Only what differs from the configuration is stored, so that the
//! rest goes on following it.

use std::collections::BTreeMap;

use askama::Template;
use axum::Form;

use super::visit::{Answer, Problem, Visit, page};
use crate::model::Profile;
use crate::options::{Entry, JobOptions, Media, MediaSize, MediaType, TABLE};

pub struct Menu {
    pub entry: &'static Entry,
    pub chosen: String,
    /// Each word, and its label.
    pub choices: Vec<(String, String)>,
}

impl Menu {
    pub fn new(entry: &'static Entry, profile: &Profile, options: &JobOptions) -> Self {
        let chosen = entry.value(options);
        let owned = |(word, label): (&str, &str)| (word.to_owned(), label.to_owned());
        let mut choices: Vec<_> = entry.choices(profile).into_iter().map(owned).collect();
        // The configuration may have set a value between the choices.
        if choices.iter().all(|(word, _)| *word != chosen) {
            choices.push((chosen.clone(), chosen.clone()));
        }
        Self { entry, chosen, choices }
    }

    fn label(&self) -> String {
        let choice = self.choices.iter().find(|(word, _)| *word == self.chosen);
        choice.map_or_else(String::new, |(_, label)| label.clone())
    }
}

#[derive(Template)]
#[template(path = "settings.html")]
struct SettingsPage {
    printer: String,
    /// Each with what the configuration says, if that is something else.
    menus: Vec<(Menu, Option<String>)>,
    label_size: Option<MediaSize>,
    can_reset: bool,
}

/// For when labels are loaded, if the model takes them.
fn label_size(profile: &Profile, options: &JobOptions) -> Option<MediaSize> {
    let as_labels = JobOptions { media_type: MediaType::Gap, ..options.clone() };
    profile.labels.as_ref().and(Media::loaded(profile, &as_labels).first().map(|media| media.size))
}

pub async fn show(visit: Visit) -> Answer {
    visit.check_may_change()?;
    let (queue, profile) = (&visit.queue, visit.queue.profile());
    let (defaults, configured) = (queue.default_options(), queue.configured_options());
    let menu = |entry| {
        let [menu, before] = [&defaults, &configured].map(|set| Menu::new(entry, &profile, set));
        let configured = (before.chosen != menu.chosen).then(|| before.label());
        (menu, configured)
    };
    page(&SettingsPage {
        printer: queue.name.clone(),
        menus: TABLE.iter().filter(|entry| queue.offers(entry)).map(menu).collect(),
        label_size: label_size(&profile, &defaults),
        can_reset: queue.has_own_defaults(),
    })
}

/// A stored option that the form does not have stays as it is.
pub async fn save(visit: Visit, Form(mut fields): Form<BTreeMap<String, String>>) -> Answer {
    visit.check_may_change()?;
    if let [Some(width), Some(length)] = ["width", "length"].map(|side| fields.remove(side)) {
        fields.insert("media".to_owned(), format!("{}x{}mm", width.trim(), length.trim()));
    }
    let entry = |name: &str| TABLE.iter().find(|entry| entry.name == name);
    fields
        .retain(|name, _| name == "media" || entry(name).is_some_and(|it| visit.queue.offers(it)));
    let profile = visit.queue.profile();
    let wanted = JobOptions::with(&profile, &fields).map_err(Problem::bad)?;

    let configured = visit.queue.configured_options();
    // The size that is shown for labels holds only once it is stored with them.
    let takes_up_labels = wanted.on_labels() && !configured.on_labels();
    let lacks_size = takes_up_labels && configured.media != wanted.media;
    let value = move |name: &str, options: &JobOptions| match entry(name) {
        Some(entry) => Some(entry.value(options)),
        None => label_size(&profile, options).or(options.media).map(MediaSize::name),
    };
    let store = move |stored: &mut BTreeMap<String, String>| {
        for (name, word) in fields {
            match value(&name, &wanted) == value(&name, &configured)
                && !(lacks_size && name == "media")
            {
                true => stored.remove(&name),
                false => stored.insert(name, word),
            };
        }
    };
    visit.act(|visit| Ok(visit.queue.change_defaults(store)?)).await
}

pub async fn reset(visit: Visit) -> Answer {
    visit.check_may_change()?;
    visit.act(|visit| Ok(visit.queue.change_defaults(BTreeMap::clear)?)).await
}
