//! `models`.

use clap::Args;

use super::{Outcome, say, say_table};
use crate::doors::cups::ppd;
use crate::model::{self, Profile};
use crate::options::{JobOptions, TABLE};

#[derive(Args)]
pub struct Models {
    /// Describe this model: its options, where its facts come from and which are assumed
    id: Option<String>,
    /// Write the model's PPD instead
    #[arg(long, requires = "id")]
    ppd: bool,
}

pub const HEADINGS: [&str; 5] = ["Model", "Printer", "dpi", "Paper (dots)", "Has"];

pub fn summary(profile: &Profile) -> [String; 5] {
    let papers: Vec<String> = profile
        .rolls
        .iter()
        .map(|roll| format!("{} mm ({})", roll.width_mm, roll.dots.0))
        .collect();
    let parts = [
        (profile.cutter.is_some(), "cutter"),
        (profile.drawer, "drawer"),
        (profile.labels.is_some(), "labels"),
        (profile.page_mode.is_some(), "page mode"),
        (profile.logos.is_some(), "logos"),
        (profile.has_battery(), "battery"),
    ];
    let parts: Vec<&str> =
        parts.into_iter().filter_map(|(has, part)| has.then_some(part)).collect();
    [
        profile.id.clone(),
        profile.title(),
        profile.dpi().0.to_string(),
        papers.join(", "),
        parts.join(", "),
    ]
}

impl Models {
    pub fn run(self) -> Outcome {
        let table = |profiles: &[Profile]| {
            say_table(
                &[HEADINGS.map(str::to_owned)]
                    .into_iter()
                    .chain(profiles.iter().map(summary))
                    .collect::<Vec<_>>(),
            );
        };
        let Some(id) = self.id else {
            table(&model::all());
            return Ok(());
        };
        let profile = model::load(&id)?;
        if self.ppd {
            say(ppd::generate(&profile).trim_end());
            return Ok(());
        }

        table(std::slice::from_ref(&profile));
        say("\nOptions, each with its default:");
        let defaults = JobOptions::new(&profile);
        let options = TABLE.iter().filter_map(|entry| {
            let words: Vec<&str> =
                entry.choices(&profile).into_iter().map(|(word, _)| word).collect();
            (!words.is_empty())
                .then(|| [format!("  {}={}", entry.name, entry.value(&defaults)), words.join(" ")])
        });
        say_table(&options.collect::<Vec<_>>());
        say(format_args!("\nSource: {}\nAssumed:", profile.source));
        profile.assumed.iter().for_each(|fact| say(format_args!("  - {fact}")));
        Ok(())
    }
}
