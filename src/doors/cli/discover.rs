//! `discover`.

use clap::Args;
use serde_json::json;

use super::{Outcome, say, say_table};
use crate::link::{self, Found};

#[derive(Args)]
#[command(after_help = "Nothing is sent to any port, and no network is scanned.")]
pub struct Discover {
    /// Write a JSON array
    #[arg(long)]
    json: bool,
}

/// What a found printer is, in words.
pub fn describe(found: &Found) -> String {
    match &found.profile {
        Some(profile) => format!("{} ({})", profile.title(), profile.id),
        None if found.id.model.is_empty() => "model unknown".to_owned(),
        None => format!("{} (no known model)", found.id.title()),
    }
}

impl Discover {
    pub fn run(self) -> Outcome {
        let found = link::discover();
        if self.json {
            let entry = |found: &Found| {
                let model = found.profile.as_ref().map(|profile| &profile.id);
                json!({ "uri": found.uri.to_string(), "model": model, "device_id": found.id.to_string() })
            };
            say(found.iter().map(entry).collect::<serde_json::Value>());
        } else if found.is_empty() {
            log::info!("no USB printer, paired Bluetooth printer or serial port was found");
            log::info!("a network printer is named by its address: tillroll://tcp/HOST");
        } else {
            say_table(
                &found
                    .iter()
                    .map(|found| [found.uri.to_string(), describe(found)])
                    .collect::<Vec<_>>(),
            );
        }
        Ok(())
    }
}
