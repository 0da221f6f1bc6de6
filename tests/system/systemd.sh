#!/usr/bin/env bash
# Boots Debian under systemd-nspawn, with no network, and runs systemd_guest.sh in it.
# shellcheck source=tests/support/containers.sh
. "$SOURCE_DIR/tests/support/containers.sh"

make_package
if systemd-analyze security --help 2>/dev/null | grep -- --offline >/dev/null; then
    dpkg-deb --extract "$PACKAGE" "$SCRATCH/root"
    expect 0 '*Overall exposure level*' systemd-analyze security --offline=true --threshold=20 \
        "$SCRATCH/root/usr/lib/systemd/system/redrpcd.service"
fi

command -v systemd-nspawn >/dev/null || skip "systemd-nspawn (systemd-container) is not installed"
grep -qx VERSION_CODENAME=bookworm /etc/os-release || skip "the package is not for Debian 12"
read -ra needs < <(dpkg-deb --field "$PACKAGE" Depends | sed 's/([^)]*)//g; s/,/ /g')
debian_tree bookworm systemd "${needs[@]}"

guest=$SCRATCH/guest
cp -a "$TREE" "$guest"
cp "$PACKAGE" "$guest/redrpc.deb"
cp "$SOURCE_DIR"/tests/{support/shell.sh,system/systemd_guest.sh} "$guest"
cat >"$guest/etc/systemd/system/test.service" <<'END'
[Unit]
SuccessAction=exit
FailureAction=exit

[Service]
Type=oneshot
Environment=SOURCE_DIR=/ BUILD_DIR=/
ExecStart=/systemd_guest.sh
StandardOutput=file:/test.log
END

status=0
timeout 300 systemd-nspawn --directory "$guest" --machine "redrpc-test-$$" --register=no --keep-unit \
    --private-network --console=pipe /lib/systemd/systemd --unit=test.service \
    </dev/null >"$SCRATCH/console" 2>&1 || status=$?
[[ -e $guest/test.log ]] || skip "systemd cannot boot here: $(tail -n 1 "$SCRATCH/console")"
cat "$guest/test.log"
if ((status != 0)) || ! grep -qx 'All passed' "$guest/test.log"; then
    fail "the guest ended with status $status"
fi
