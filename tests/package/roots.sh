# Sourced by the package tests: a folder to work in, and clean Debian roots.
# With ROOTS set to a folder, each bootstrap is kept there for the next run.
project=$PWD
export PATH=$PATH:/usr/sbin:/sbin DEBIAN_FRONTEND=noninteractive
work=$(mktemp -d)
trap 'rm -rf --one-file-system "$work"' EXIT
roots=${ROOTS:-$work/roots}
host_release=$(. /etc/os-release && echo "$VERSION_CODENAME")

step() { printf '\n== %s\n' "$*"; }
expect() { grep -Eq -- "$1" <<<"$2" || { printf 'no line matches %s in:\n%s\n' "$1" "$2" >&2; exit 1; }; }
quietly() { "$@" >"$work/log" 2>&1 || { tail -n 30 "$work/log" >&2; exit 1; }; }
mirror_of() { apt-get indextargets --format '$(REPO_URI)' "Release: $1" | sed -n 1p; }
scan() { zbarimg -q --raw --nodbus "$1"; }

# clean_root FOLDER RELEASE [ARCHITECTURE]
clean_root() {
  local kept=$roots/$2${3:+-$3} flag=--include=systemd,systemd-sysv,udev,dbus,iproute2,kmod,procps,curl
  # An emulated root is slow to make, and only runs the program.
  [ -z "${3-}" ] || flag=--arch=$3
  if [ ! -d "$kept" ]; then
    rm -rf --one-file-system "$kept.part" && mkdir -p "$roots"
    quietly debootstrap --variant=minbase "$flag" "$2" "$kept.part" "$(mirror_of "$host_release")"
    mv "$kept.part" "$kept"
  fi
  cp -a "$kept" "$1"
  printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$1/usr/sbin/policy-rc.d"
  echo force-unsafe-io >"$1/etc/dpkg/dpkg.cfg.d/quick"
  mkdir "$1/check"
}

# in_root FOLDER COMMANDS [UNSHARE-FLAG]...: their processes end with them.
in_root() {
  unshare --mount --pid --fork "${@:3}" sh -ec \
    'mount -t proc proc "$0/proc"; mount --rbind /dev "$0/dev"; exec chroot "$0" sh -ec "$1"' "$1" "$2"
}

# Only what a package declares is installed with it.
apt_install() { quietly in_root "$1" "apt-get update -qq; apt-get install -y -qq --no-install-recommends ${*:2}"; }
