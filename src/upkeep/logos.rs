//! Logos in the printer's flash memory.

use super::{Change, lacks};
use crate::command::{Command, logo_key, real_time};
use crate::delivery::Session;
use crate::graphics::bitmap::Bitmap;
use crate::model::{LogoCommands, Logos, Profile};
use crate::options::LogoNumber;
use crate::process::failure::{Failure, one_line};

/// In the list of keys: another block follows.
const MORE: u8 = 0x41;
/// A printer holds no more blocks than this.
const MOST_BLOCKS: usize = 256;

pub fn memory(profile: &Profile) -> Result<Logos, Failure> {
    profile.logos.ok_or_else(|| lacks(profile, "logo memory"))
}

/// Without its blank sides, and in whole bytes each way. The printer centres it.
fn cropped(page: &Bitmap) -> Bitmap {
    let is_inked = |x: &usize| (0..page.height()).any(|y| page.get(*x, y));
    let left = (0..page.width()).find(is_inked).unwrap_or(0);
    let width = (0..page.width()).rfind(is_inked).map_or(1, |right| right + 1 - left);
    let ink = |x, y| x < width && y < page.height() && page.get(left + x, y);
    Bitmap::from_fn(width.next_multiple_of(8), page.height().max(1).next_multiple_of(8), ink)
}

/// Stores pages as logos, numbered from `first`.
pub fn store(
    profile: &Profile,
    first: LogoNumber,
    pages: &[Bitmap],
) -> Result<Vec<Change>, Failure> {
    let memory = memory(profile)?;
    let logos: Vec<Bitmap> = pages.iter().map(cropped).collect();
    let last = usize::from(first.0) + logos.len() - 1;
    let kilobytes =
        logos.iter().map(|logo| logo.stride() * logo.height()).sum::<usize>().div_ceil(1024);
    let rows = logos.iter().map(Bitmap::height).max().unwrap_or(0);
    if rows > memory.max_rows
        || kilobytes > memory.capacity_kb
        || last > usize::from(*LogoNumber::RANGE.end())
    {
        let (most_rows, capacity) = (memory.max_rows, memory.capacity_kb);
        return Err(Failure::new(format!(
            "this needs {rows} rows, {kilobytes} KB and number {last}; the limits are {most_rows}, {capacity} and 99"
        )));
    }

    if memory.commands == LogoCommands::Numbered {
        if first.0 != 1 {
            return Err(Failure::new(format!(
                "the {} stores all its logos at once",
                profile.title()
            ))
            .with_hint("give every file, in order, and no --number"));
        }
        return Ok(vec![numbered(
            format!("replace all stored logos by {} new", logos.len()),
            &logos,
        )]);
    }
    let keyed = |(logo, number): (&Bitmap, u8)| {
        let mut data = logo.bytes().to_vec();
        real_time::break_up(&mut data);
        let command = Command::StoreKeyedLogo {
            key: logo_key(number),
            width: logo.width() as u16,
            data: &data,
        };
        Change::new(
            format!("store logo {number}, {} x {} dots", logo.width(), logo.height()),
            [command],
        )
    };
    let changes = logos.iter().zip(first.0..).map(keyed);
    if !memory.together {
        return Ok(changes.collect());
    }
    let (deeds, commands): (Vec<_>, Vec<_>) =
        changes.map(|change| (change.description, change.commands)).unzip();
    Ok(vec![Change {
        description: format!("erase all stored logos, and {}", deeds.join(", and ")),
        commands: commands.concat(),
    }])
}

/// A logo's number, or its key if it is not one of ours.
pub fn name(key: [u8; 2]) -> String {
    let key = String::from_utf8_lossy(&key);
    key.parse::<u8>().map_or_else(
        |_| format!("{} (stored by another program)", one_line(&key)),
        |number| number.to_string(),
    )
}

fn numbered(description: String, logos: &[Bitmap]) -> Change {
    let mut images = Vec::new();
    for logo in logos {
        let mut columns = logo.columns(logo.height() / 8);
        real_time::break_up(&mut columns);
        images.extend(
            [logo.width(), logo.height()]
                .into_iter()
                .flat_map(|dots| ((dots / 8) as u16).to_le_bytes()),
        );
        images.extend(columns);
    }
    Change::new(
        description,
        [Command::StoreNumberedLogos { count: logos.len() as u8, images: &images }],
    )
}

/// With no number, all of them.
pub fn delete(profile: &Profile, number: Option<LogoNumber>) -> Result<Change, Failure> {
    let all = "delete all stored logos";
    match (memory(profile)?.commands, number) {
        (LogoCommands::Keyed, Some(LogoNumber(number))) => Ok(Change::new(
            format!("delete logo {number}"),
            [Command::DeleteKeyedLogo(logo_key(number))],
        )),
        (LogoCommands::Keyed, None) => Ok(Change::new(all, [Command::DeleteKeyedLogos])),
        // Storing replaces them all, and cannot store none.
        (LogoCommands::Numbered, None) => Ok(numbered(all.to_owned(), &[Bitmap::new(8, 8)])),
        (LogoCommands::Numbered, Some(_)) => Err(lacks(profile, "command that deletes one logo")
            .with_hint("use --all, or store the others again")),
    }
}

/// The keys in the printer: two digits for ours, any two characters for other programs'.
/// `None`: it cannot or does not say.
pub fn list(session: &mut Session<'_>) -> Result<Option<Vec<[u8; 2]>>, Failure> {
    if memory(session.profile())?.commands != LogoCommands::Keyed {
        return Ok(None);
    }
    let (mut keys, mut request) = (Vec::new(), Command::AskLogoKeys);
    for _ in 0..MOST_BLOCKS {
        let answer = session.ask(request)?;
        let Some([_, _, status, block @ ..]) = answer.as_deref() else { return Ok(None) };
        keys.extend(block.as_chunks().0);
        if *status != MORE {
            break;
        }
        request = Command::Acknowledge;
    }
    session.tell(&Command::Acknowledge.to_bytes())?;
    Ok(Some(keys))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::profile;

    fn stored(model: &str) -> Vec<u8> {
        let corner = Bitmap::from_fn(384, 2, |x, y| x == 100 || (x == 101 && y == 0));
        store(&profile(model), LogoNumber(1), &[corner]).unwrap().remove(0).commands
    }

    #[test]
    fn a_logo_has_the_bytes_that_the_manuals_give() {
        assert_eq!(
            stored("bixolon-srp-q302"),
            b"\x1d\x28\x4c\x13\x00\x30\x43\x3001\x01\x08\x00\x08\x00\x31\xc0\x80\0\0\0\0\0\0"
        );
        assert_eq!(stored("wtp"), b"\x1c\x71\x01\x01\x00\x01\x00\xc0\x80\0\0\0\0\0\0");
        assert_eq!(
            delete(&profile("bixolon-srp-q302"), None).unwrap().commands,
            b"\x1d\x28\x4c\x05\x00\x30\x41\x43\x4c\x52"
        );
    }

    #[test]
    fn a_printer_that_erases_its_logos_gets_them_in_one_write() {
        let logos = [Bitmap::new(8, 8), Bitmap::new(8, 8)];
        let writes = |model| store(&profile(model), LogoNumber(1), &logos).unwrap().len();
        assert_eq!((writes("bixolon-srp-q300"), writes("bixolon-spp-r200ii")), (1, 2));
    }

    #[test]
    fn a_logo_beyond_the_memory_is_refused() {
        let tall = Bitmap::from_fn(384, 1400, |_, _| true);
        assert!(
            store(&profile("hprt-pptii-a"), LogoNumber(1), &[tall])
                .is_err_and(|failure| failure.message.contains("66 KB"))
        );
    }
}
