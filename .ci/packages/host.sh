# shellcheck shell=bash
# Sourced by a check that check-packages has started in namespaces of its own. It makes them a throwaway machine:
# only loopback exists, every port is free, and all writes and processes end with the check.
set -euo pipefail
[ $$ = 1 ] || { echo "run .ci/check-packages, which isolates this script"; exit 2; }
# shellcheck disable=SC2034 # The checks use dist.
dist=$1/dist host=$1/host
unset "${!CORECLOCK_@}"

ip link set lo up
mount -t tmpfs -o mode=755 tmpfs "$host"
mount -t tmpfs -o mode=755 tmpfs /run
for directory in /etc /usr /var; do
  layer=$host/layers$directory
  mkdir -p "$layer"/{upper,work}
  mount -t overlay -o "lowerdir=$directory,upperdir=$layer/upper,workdir=$layer/work" overlay "$directory"
done
cd "$host"
mkdir logs
trap '[ $? = 0 ] || tail -n 15 "$host"/logs/*' EXIT

check() { echo "-- $1"; }
fail() { echo "FAIL: $1" >&2; exit 1; }

# prints TEXT COMMAND... fails unless the command succeeds and its output holds the text.
prints() {
  local output
  output=$("${@:2}" 2>&1) || fail "${*:2}: $output"
  [[ $output == *"$1"* ]] || fail "${*:2} did not print '$1', but: $output"
}

# eventually COMMAND... tries for about a minute.
eventually() {
  local limit=$((SECONDS + 60))
  until "$@" >"$host/logs/last-attempt" 2>&1; do
    ((SECONDS < limit)) || fail "$* never succeeded"
    sleep 0.1
  done
}

# api ADDRESS TOKEN PATH [CURL FLAGS...] calls the HTTP API.
api() {
  curl --silent --show-error --fail-with-body --noproxy '*' --max-time 20 --header "Authorization: Bearer $2" \
    "${@:4}" "$1/api/v1/auctions/$3"
}
