//! A private network and a private view of the mounts, in which a test may do as it likes.

use std::process::{Command, Stdio};

use nix::unistd::geteuid;

use super::{Process, Run, Scratch};

pub const PRIVATE_ADDRESS: &str = "192.168.77.1";
pub const OTHER_PRIVATE_ADDRESS: &str = "192.168.77.2";
/// From the range that is set aside for documentation.
pub const PUBLIC_ADDRESS: &str = "198.51.100.1";

pub struct Namespace<'a> {
    scratch: &'a Scratch,
    kinds: &'static [&'static str],
    holder: Process,
}

impl<'a> Namespace<'a> {
    fn start(scratch: &'a Scratch, kinds: &'static [&'static str], set_up: &str) -> Self {
        let mut command = scratch.command("unshare");
        command.args(kinds).args((!geteuid().is_root()).then_some("--map-root-user"));
        let script = format!("PATH=$PATH:/usr/sbin; {set_up}; echo ready; exec sleep 3600");
        let mut holder = command.args(["sh", "-ec", &script]).stdout(Stdio::piped()).start();
        holder.first_line();
        Self { scratch, kinds, holder }
    }

    /// With a pair of interfaces that lead nowhere else, and an empty `/run`.
    pub fn network(scratch: &'a Scratch) -> Self {
        let set_up = format!(
            "mount -t tmpfs none /run; ip link set lo up; ip link add shop type veth peer name other; ip link set other up; \
             ip link set shop up; for a in {PRIVATE_ADDRESS} {OTHER_PRIVATE_ADDRESS} {PUBLIC_ADDRESS}; do ip addr add $a/24 dev shop; done"
        );
        Self::start(scratch, &["--net", "--mount"], &set_up)
    }

    /// With a disk of so many kilobytes on the folder `name`.
    pub fn small_disk(scratch: &'a Scratch, name: &str, kilobytes: u32) -> Self {
        scratch.folder(name);
        Self::start(
            scratch,
            &["--mount"],
            &format!("mount -t tmpfs -o size={kilobytes}k none {name}"),
        )
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = self.scratch.command("nsenter");
        command.args(["--target", &self.holder.0.id().to_string(), "--wd"]).args(self.kinds);
        command.args(if geteuid().is_root() {
            &[][..]
        } else {
            &["--user", "--preserve-credentials"]
        });
        command.arg(program).env(
            "DBUS_SYSTEM_BUS_ADDRESS",
            format!("unix:path={}", self.scratch.path("bus").display()),
        );
        command
    }
}
