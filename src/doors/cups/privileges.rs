//! The backend starts as root only to take the groups that own printers' ports.

use std::os::unix::fs::MetadataExt;
use std::path::Path;

use nix::unistd::{Gid, Group, User, geteuid, setgid, setgroups, setuid};

use crate::process::failure::{Cannot, Failure};

/// `lp` owns USB printers; the others own serial ports, by distribution.
const PORT_GROUPS: [&str; 3] = ["lp", "dialout", "uucp"];

/// Becomes CUPS's own user for good. The groups of `port` and of cupsd's `cache` are kept too,
/// unless they are root's.
pub fn drop_root(port: Option<&Path>, cache: Option<&Path>) -> Result<(), Failure> {
    if !geteuid().is_root() {
        return Ok(());
    }
    let user = ["lp", "cups", "nobody"].into_iter().find_map(|name| User::from_name(name).ok()?);
    let user = user.ok_or_else(|| Failure::new("there is no user \"lp\" to run as"))?;
    let named = PORT_GROUPS.into_iter().filter_map(|name| Some(Group::from_name(name).ok()??.gid));
    let node = port.and_then(|port| port.metadata().ok()).filter(|node| node.rdev() != 0);
    let files = node.into_iter().chain(cache.and_then(|cache| cache.metadata().ok()));
    let owning = files.map(|file| file.gid()).filter(|group| *group != 0).map(Gid::from);
    let groups: Vec<Gid> = named.chain(owning).collect();
    setgroups(&groups)
        .and_then(|()| setgid(user.gid))
        .and_then(|()| setuid(user.uid))
        .cannot("drop root")
}
