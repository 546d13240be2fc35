# packaging/build gives the version, and the folder that packaging/stage has filled.
%global debug_package %{nil}
%global __os_install_post %{nil}
%global _build_id_links none

Name: tillroll
Version: %{version}
Release: 1
Summary: Print system for thermal receipt and label printers
License: MIT OR Apache-2.0
Requires: cups
Requires: cups-client
Requires(pre): /usr/sbin/useradd
Recommends: avahi
Recommends: poppler-utils
Suggests: bluez

%description
Prints any document on ESC/POS and JCL printers over USB, serial, Bluetooth
or TCP, and reports their state. It holds CUPS filters, a CUPS backend, PPDs,
a command line and an optional server for printing from phones with no driver.

%install
cp -a %{staged}/. %{buildroot}/

%pre
getent passwd tillroll >/dev/null ||
  useradd --system --user-group --home-dir /var/lib/tillroll --shell /sbin/nologin tillroll

%post
if [ -x /usr/sbin/semodule ] && [ -e /etc/selinux/config ]; then
  /usr/sbin/semodule -X 200 -i /usr/share/selinux/packages/tillroll.cil || :
  /usr/sbin/restorecon -iR /run/lock/tillroll || :
fi
# The service is off until `tillroll add --share` enables it.
if [ -d /run/systemd/system ]; then
  systemd-tmpfiles --create tillroll.conf || :
  systemctl daemon-reload || :
fi
if [ -S /run/udev/control ]; then
  { udevadm control --reload && udevadm trigger --subsystem-match=usb --action=change; } || :
fi
# This computer's queues, whichever server its clients use.
CUPS_SERVER=/run/cups/cups.sock /usr/bin/tillroll update-queues || :

%preun
if [ "$1" -eq 0 ]; then
  systemctl disable --now tillroll.service >/dev/null 2>&1 || :
  # A backend may be waiting for paper. Pausing its queue ends it and keeps the job.
  export LC_ALL=C CUPS_SERVER=/run/cups/cups.sock
  lpstat -v 2>/dev/null | sed -n 's/^device for \(.*\): tillroll:.*/\1/p' | while read -r queue; do
    if lpstat -p "$queue" | grep -q 'now printing'; then
      cupsdisable -r 'Tillroll was removed' "$queue" || :
    fi
  done
fi

%postun
if [ "$1" -eq 0 ] && [ -x /usr/sbin/semodule ]; then
  /usr/sbin/semodule -X 200 -r tillroll 2>/dev/null || :
fi
if [ -d /run/systemd/system ]; then
  systemctl daemon-reload || :
  [ "$1" -eq 0 ] || systemctl try-restart tillroll.service || :
fi

%files
%defattr(-,root,root,-)
%dir /etc/tillroll
%dir /etc/tillroll/models
/usr/bin/tillroll
/usr/lib/cups/backend/tillroll
/usr/lib/cups/filter/*
/usr/lib/modules-load.d/tillroll.conf
/usr/lib/systemd/system/tillroll.service
/usr/lib/sysusers.d/tillroll.conf
/usr/lib/tmpfiles.d/tillroll.conf
/usr/lib/udev/rules.d/70-tillroll.rules
/usr/share/bash-completion/completions/tillroll
/usr/share/cups/model/tillroll
/usr/share/fish/vendor_completions.d/tillroll.fish
/usr/share/selinux/packages/tillroll.cil
/usr/share/zsh/site-functions/_tillroll
%doc /usr/share/doc/tillroll
%doc /usr/share/man/man*/*
%license /usr/share/licenses/tillroll
