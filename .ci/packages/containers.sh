# shellcheck shell=bash
# Builds the image from the release archive, and runs the compose file's services as plain processes on loopback.
# No container runs, so this shows nothing about the file's networks, published ports, limits or NATS image.
# shellcheck source=.ci/packages/host.sh
source "$(dirname "$0")/host.sh"
buildah() { command buildah --root "$host/images" --runroot /run/images --storage-driver vfs "$@"; }

check "The image builds from the archive, with no registry"
mkdir archive
tar -C archive --strip-components 1 -xf "$dist"/*.tar.gz
cd archive
buildah build --pull-never -f packaging/Containerfile --build-context certificates=/etc/ssl/certs -t coreclock . \
  >"$host/logs/buildah" 2>&1
image=$(buildah mount "$(buildah from --pull-never coreclock)")
configured() { buildah inspect --type image coreclock | jq -r ".OCIv1.config.$1"; }
prints "65532:65532" configured User
prints "65532:65532" stat -c %u:%g "$image$(configured WorkingDir)"
prints "1777" stat -c %a "$image/tmp"
prints "BEGIN CERTIFICATE" cat "$image/etc/ssl/certs/ca-certificates.crt"
prints "not a dynamic executable" bash -c "! ldd '$image/usr/bin/coreclock'"
if find "$image" ! -perm -o=r | grep .; then fail "the image's user cannot read these"; fi
entrypoint=$(configured 'Entrypoint[0]') workdir=$(configured WorkingDir)
install "$image$entrypoint" "$entrypoint"

check "Compose accepts its file"
cd packaging
install -d -o 1234 -g 1234 cluster data
echo "OWNER=1234:1234" >.env
docker-compose --profile admin config --format json >"$host/compose.json"
# Each server listens under its own name, on the usual ports.
printf '127.0.0.%s\n' '1 localhost' '11 nats-1' '12 nats-2' '13 nats-3' >/etc/hosts

# run_service NAME [ARGUMENTS...] becomes the service's process, with its user, variables, secrets and volumes.
# The image's directories are under /var/image here, so that nothing is mounted on this machine's own.
run_service() {
  local name=$1 arguments=("${@:2}") program=$entrypoint variables user mounts
  field() { jq -r ". as \$file | .services[\"$name\"] | $1" "$host/compose.json"; }
  [ $# -gt 1 ] || mapfile -t arguments < <(field '.command[]')
  [ "$(field .image)" = coreclock ] || program=$dist/nats-server
  mapfile -t variables < <(field '.environment // {} | to_entries[] | "\(.key)=\(.value)"')
  user=$(field .user)
  # shellcheck disable=SC2016 # These are jq's variables.
  mounts=$(field '(.secrets[]? | "\($file.secrets[.source].file) /run/secrets/\(.target | split("/")[-1])"),
    (.volumes[]? | "\(.source) \(.target)")' | sed "s| $workdir\$| /var/image&|; s|image /|image/|")
  # shellcheck disable=SC2016 # The inner shell expands these.
  exec unshare --mount bash -ec '
    mount -t tmpfs -o mode=755 tmpfs /run/secrets
    while read -r source target; do
      if [ -d "$source" ]; then mkdir -p "$target"; else touch "$target"; fi
      mount --bind "$source" "$target"
    done <<<"$0"
    exec "$@"' "$mounts" setpriv --reuid "${user%:*}" --regid "${user#*:}" --clear-groups --no-new-privs \
    env -i -C "/var/image$workdir" "${variables[@]}" "$program" "${arguments[@]}"
}
mkdir -p /run/secrets "/var/image$workdir"
admin() { (run_service admin "$@"); }
declare -A process
start() { run_service "$1" >>"$host/logs/$1" 2>&1 & process[$1]=$!; }
# serving NAME starts the service again if it has ended, as its restart policy would.
serving() {
  kill -0 "${process[$1]}" || start "$1"
  grep -q 'serving the web pages' "$host/logs/$1"
}

check "Its services form a cluster, and both serve processes work on one auction"
admin cluster nats-1 nats-2 nats-3 -o . --plaintext >/dev/null
for name in $(docker-compose config --services); do start "$name"; done
eventually serving serve-1
eventually serving serve-2
token=$(admin credentials token --role auctioneer)
admin credentials issue --role system -o system.creds
prints "winners" admin example whole --nats nats://nats-1:4222 --creds system.creds
published() { jq -r ".services[\"$1\"].ports[0] | \"http://\(.host_ip):\(.target)\"" "$host/compose.json"; }
prints "coreclock receipt v1" api "$(published serve-1)" "$token" whole/publish --json '{"command_id": "publish"}'
prints '"step":"published"' api "$(published serve-2)" "$token" whole/status
eventually admin check --creds service.creds

check "SIGTERM stops them"
for name in serve-1 serve-2 nats-1 nats-2 nats-3; do
  kill -TERM "${process[$name]}"
  wait "${process[$name]}" || fail "$name ended with $?"
done
