//! `status`.

use std::time::Duration;

use clap::Args;
use serde_json::json;

use super::target::{TargetArguments, seconds};
use super::{Outcome, say};
use crate::command::reply::Reason;
use crate::delivery::{DevicePort, Session};
use crate::model::{self, StatusMode};

#[derive(Args)]
#[command(after_help = "It exits with 0 whenever the printer could be reached, ready or not.")]
pub struct Status {
    #[command(flatten)]
    target: TargetArguments,
    /// Write one JSON object
    #[arg(long)]
    json: bool,
    /// How long to wait for a printer that is away or busy
    #[arg(long, value_name = "SECONDS", default_value = "3", value_parser = seconds)]
    wait: Duration,
}

impl Status {
    pub fn run(self) -> Outcome {
        // A stopped printer cannot say what it is, but can still say why it has stopped.
        let mut is_known = true;
        let target = self.target.resolve_or(self.wait, |said| {
            is_known = false;
            model::likeliest(said)
        });
        let target = target?.real()?;
        let (profile, uri) = (&target.profile, &target.uri);
        let status =
            Session::new(profile, &mut DevicePort::new(uri, profile), &mut (), Some(self.wait))
                .read_status()?;
        let state = match status.obstacle() {
            Some(_) => "stopped",
            None if status.answers => "ready",
            None => "unknown",
        };
        let drawer = status.drawer_open.map(|is_open| if is_open { "open" } else { "closed" });

        if self.json {
            say(json!({
                "printer": target.name,
                "model": is_known.then_some(&profile.id),
                "state": state,
                "reasons": status.reasons,
                "battery": status.battery,
                "drawer": drawer,
            }));
            return Ok(());
        }
        let title = if is_known { profile.title() } else { "unknown model".to_owned() };
        say(format_args!("{} ({title}): {state}", target.name));
        if uri.status == StatusMode::None {
            say("  it is not asked, since its URI says status=none");
        } else if !status.answers {
            say("  the printer does not answer");
        }
        status
            .reasons
            .iter()
            .copied()
            .for_each(|reason: Reason| say(format_args!("  {reason}: {}", reason.description())));
        status.battery.iter().for_each(|level| say(format_args!("  battery: about {level}%")));
        drawer.iter().for_each(|drawer| say(format_args!("  drawer: {drawer}")));
        Ok(())
    }
}
