# shellcheck shell=bash
# Installs, runs, upgrades and purges the Debian package. No systemd runs, so this reads the unit and does as it says.
# shellcheck source=.ci/packages/host.sh
source "$(dirname "$0")/host.sh"
deb=$(echo "$dist"/*.deb) unit=/lib/systemd/system/coreclock.service
if [ -e /var/lib/coreclock ] || [ -e /etc/default/coreclock ]; then
  fail "this machine has, or once had, coreclock installed"
fi

setting() { sed -n "s/^$1=//p" $unit; }
user() { setpriv --reuid "$(setting User)" --regid "$(setting Group)" --init-groups --no-new-privs "$@"; }
# This is the manual's way to run a command, with setpriv for sudo.
operator() { user env -C /var/lib/coreclock coreclock "$@"; }

# run_unit [TRACER...] becomes the unit's process.
run_unit() {
  local variables command
  mapfile -t variables < <(grep '^[A-Z]' "$(setting EnvironmentFile)")
  read -ra command < <(setting ExecStartPre | sed 's/^+//') # The plus means as root.
  "${command[@]}"
  read -ra command < <(setting ExecStart)
  umask "$(setting UMask)"
  cd "$(setting WorkingDirectory)"
  exec setpriv --reuid "$(setting User)" --regid "$(setting Group)" --init-groups --no-new-privs --bounding-set -all \
    env -i PATH=/usr/bin "${variables[@]}" "$@" "${command[@]}"
}
start() {
  # With -D the service keeps this process id. The trace starts after the change of user, as systemd's filter does.
  run_unit strace -D -f -qq -A -o "$host/trace" >"$host/logs/serve" 2>&1 &
  service=$!
  eventually grep -q 'Serving at' "$host/logs/serve"
}
stop() {
  kill -TERM "$service"
  wait "$service" || fail "SIGTERM ended the service with $?"
  : >"$host/logs/serve"
}

# The package's scripts believe that systemd runs, and what they ask of it is written down.
mkdir -p /run/systemd/system recorders
for tool in systemctl deb-systemd-invoke; do
  printf '#!/bin/sh\necho "$*" >>%s/asked\n' "$host" >recorders/$tool
  chmod +x recorders/$tool
done
package() { : >asked; PATH=$host/recorders:$PATH dpkg --no-triggers "$@"; }
left_alone() { if grep -v daemon-reload asked; then fail "the package starts or stops the service"; fi; }
install -m 666 /dev/null trace

check "lintian accepts the package"
lintian --allow-root --fail-on error,warning "$deb"

check "Installing it starts nothing"
prints "not started" package --install "$deb"
left_alone
[ "$(systemctl --root / is-enabled coreclock)" = disabled ] || fail "the unit is enabled"
prints "coreclock 700" stat -c '%U %a' /var/lib/coreclock
prints "nats-server" user cat /usr/share/doc/coreclock/THIRD_PARTY_LICENSES.txt
prints "coreclock" bash -ec '. /usr/share/bash-completion/completions/coreclock; complete -p coreclock'
prints "10 winners" operator example

check "systemd accepts the unit"
systemd-analyze verify $unit 2>&1 | (! grep coreclock) || fail "systemd-analyze verify objects"
systemd-analyze security --offline true --threshold 20 $unit | tail -n 1

check "With its defaults, the service listens on loopback only, and takes commands"
start
if ss -Hltun | grep -v ' 127.0.0.1:'; then fail "it listens beyond loopback"; fi
prints "winners" operator example whole --nats nats://127.0.0.1:4222
operator credentials issue --auction whole --bidder north -o - >north.creds
operator credentials issue --role monitor -o - >monitor.creds
# An operator who forgets to change user must not keep the service from starting again.
env -C /var/lib/coreclock coreclock credentials withdraw --auction whole --bidder north
stop

check "It refuses to listen further without TLS"
sed -i -E 's/^#(CORECLOCK_(LISTEN|WEB)=)/\1/' /etc/default/coreclock
if (run_unit timeout 20) >logs/refusal 2>&1; then fail "it started"; fi
prints "without TLS" cat logs/refusal

check "With the file's example settings, it serves NATS and HTTP with TLS"
sed -i -E 's/^#(CORECLOCK_TLS_(CERT|KEY)=)/\1/' /etc/default/coreclock
openssl req -x509 -newkey ed25519 -noenc -subj /CN=localhost -addext subjectAltName=IP:127.0.0.1 \
  -keyout /etc/coreclock/key.pem -out /etc/coreclock/cert.pem 2>logs/openssl
chgrp coreclock /etc/coreclock/key.pem
chmod 640 /etc/coreclock/key.pem
export CORECLOCK_TLS_CA=/etc/coreclock/cert.pem
start
token=$(operator credentials token --role auctioneer)
https() { api https://127.0.0.1:8080 "$token" "$@" --cacert "$CORECLOCK_TLS_CA"; }
prints '"hash"' https whole/publish --json '{"command_id": "publish"}'
# The receiver refuses, but only after the service has looked up a name, read its authorities and connected.
operator webhook add https://localhost:8080/hook --auction whole --topic public >/dev/null
eventually eval 'operator webhook list | grep "failing.*certificate"'

check "An upgrade keeps the service running, and keeps its settings, store and keys"
kept() { sha256sum /etc/coreclock/* /var/lib/coreclock/coreclock-store/credentials/*.*; }
before=$(kept)
dpkg-deb --raw-extract "$deb" next
sed -i 's/^Version: .*/&+next/' next/DEBIAN/control
dpkg-deb -Znone --build next next.deb >/dev/null
prints "not restarted" package --install next.deb
left_alone
stop
start
prints '"step":"published"' https whole/status
prints "whole" coreclock status whole --creds monitor.creds
stop

check "The unit allows every system call and address family that the service used"
calls() {
  local name
  for name in "$@"; do
    if [[ $name == @* ]]; then
      # shellcheck disable=SC2046 # Each word is a name.
      calls $(systemd-analyze syscall-filter "$name" | awk 'NR > 1 && $1 != "#"')
    else
      echo "$name"
    fi
  done
}
# shellcheck disable=SC2046 # Each word is a name.
comm -23 <(calls $(setting SystemCallFilter | grep -v '^~') | sort -u) \
  <(calls $(setting SystemCallFilter | sed -n 's/^~//p') | sort -u) >allowed
setting RestrictAddressFamilies | tr ' ' '\n' >>allowed
sed -nE 's/^[0-9]+ +(socket\((AF_\w+)|(\w+)\().*/\2\3/p' trace | sort -u >used
prints fsync cat used
prints AF_INET cat used
if grep -vxFf allowed used; then fail "the unit forbids these"; fi
if grep -m 3 'PROT_WRITE|PROT_EXEC' trace; then fail "MemoryDenyWriteExecute forbids this"; fi

check "Removing it stops the service, and even a purge keeps the store and keys"
systemctl --root / --quiet enable coreclock
package --remove coreclock >logs/dpkg
prints "stop coreclock.service" cat asked
[ ! -e /usr/bin/coreclock ] || fail "the program is still there"
prints "/var/lib/coreclock is kept" package --purge coreclock
if find /etc/default /etc/systemd | grep coreclock; then fail "the purge left these"; fi
[ "$(kept)" = "$before" ] || fail "the keys have changed"

check "Installed again, it serves the same auction"
package --install "$deb" >logs/dpkg
unset CORECLOCK_TLS_CA
start
prints "whole" coreclock status whole --creds monitor.creds
stop
