//! Tells cupsd the printer's state, in `STATE:` and `ATTR:` lines.

use super::messages;
use crate::command::reply::Reason;
use crate::delivery::Status;
use crate::process::logging::write_line;
use crate::text::keyword::Keyword;

/// `before` is `None` at first, when an earlier job may have left any reason standing.
pub fn status(before: Option<&Status>, now: &Status) {
    let stood = |reason: &Reason| before.is_none_or(|before| before.reasons.contains(reason));
    let ended = Reason::ALL.iter().filter(|reason| stood(reason) && !now.reasons.contains(reason));
    let begun = now.reasons.iter().filter(|reason| before.is_none() || !stood(reason));
    for (sign, reasons) in [('+', begun.collect::<Vec<_>>()), ('-', ended.collect())] {
        let words: Vec<String> = reasons.into_iter().map(|reason| reason.with_severity()).collect();
        if !words.is_empty() {
            write_line(&format!("STATE: {sign}{}", words.join(",")));
        }
    }
    if before.is_some_and(|before| before.obstacle().is_some()) && now.obstacle().is_none() {
        messages::progress("the printer is ready again");
    }

    if now.answers {
        let paper = now.paper_level();
        write_line(&match now.battery {
            Some(battery) => format!(
                "ATTR: marker-names=Paper,Battery marker-types=other,other marker-colors=none,none marker-levels={paper},{battery}"
            ),
            None => format!(
                "ATTR: marker-names=Paper marker-types=other marker-colors=none marker-levels={paper}"
            ),
        });
    }
}
