//! Which commands a model lacks or would garble, and which the virtual printer cannot draw.

use crate::command::Command;
use crate::model::{
    BandCommand, Buzzer, Dialect, Downloads, LabelCommands, LogoCommands, Profile, Upkeep,
};

/// Why the model would not execute a command.
pub fn refusal(
    profile: &Profile,
    command: &Command<'_>,
    in_page_mode: bool,
) -> Option<&'static str> {
    use Command::*;
    let has_logos = |commands| profile.logos.is_some_and(|logos| logos.commands == commands);
    let has = match *command {
        Raster { stride, data, .. } => {
            let rows = data.len() / usize::from(stride).max(1);
            if in_page_mode && !profile.page_mode.is_some_and(|page| page.bands) {
                return Some("this model takes no such image in page mode");
            }
            if !(1..=profile.images.max_rows).contains(&rows) {
                return Some("the image has more rows than this model takes, or none");
            }
            if profile.images.avoid_row_multiple.is_some_and(|multiple| rows % multiple == 0) {
                return Some("some of these printers garble an image of this height");
            }
            profile.images.bands == BandCommand::Raster
        }
        Stripe { .. } => profile.images.stripes,
        EnterPageMode => profile.page_mode.is_some(),
        PrintPage => profile.page_mode.is_some_and(|page| page.reprint),
        FeedAndCut { .. } | CutHere { .. } => profile.cutter.is_some(),
        Pulse(_) | RealTimePulse(_) => profile.drawer,
        Beep(_) => profile.buzzer == Some(Buzzer::Clone),
        EpsonBeep(_) => profile.buzzer == Some(Buzzer::Epson),
        SelectDevice(_) => profile.dialect != Dialect::Jcl,
        MotionUnits(_) => !matches!(profile.dialect, Dialect::Bixolon | Dialect::Hprt),
        Turn(on) => profile.text.turns || on & 3 == 0,
        DefineGlyphs { .. } | Download { .. } => profile.text.downloads != Downloads::None,
        SelectEncoding(_) => profile.dialect == Dialect::Epson,
        Density(_) => profile.job_density,
        LabelMode | ReceiptMode | CalibrateLabels => profile.labels == Some(LabelCommands::Mode),
        AskNow(_) => profile.status.real_time,
        AutomaticStatus(_) => profile.status.automatic,
        AskPaperSensor => profile.status.paper_sensor,
        AskIdentity(_) => profile.identity.answers,
        AskBatteryBlock => profile.status.battery,
        AskCounter(_) => profile.has_upkeep(Upkeep::Counters),
        PowerSaving(_) | AskPowerSaving => profile.has_upkeep(Upkeep::PowerSaving),
        EnterSetup | LeaveSetup => profile.has_upkeep(Upkeep::MemorySwitches),
        StoreKeyedLogo { .. } | AskLogoKeys => has_logos(LogoCommands::Keyed),
        StoreNumberedLogos { .. } => profile.logos.is_some(),
        _ => true,
    };
    (!has).then_some("this model has no such command")
}

/// Why the virtual printer leaves out a command that may change a real one's paper.
pub fn undrawn(command: &Command<'_>) -> Option<&'static str> {
    match command {
        Command::Unknown([_, _]) => Some("this command is unknown, so its arguments may print"),
        _ if command.may_change_paper_unseen() => Some("this command cannot be drawn"),
        _ => None,
    }
}
