#!/usr/bin/env bash
# Builds the Dockerfile without a Docker engine or an image registry, then checks that a fit in the image
# runs as a non-root user, stops on SIGTERM and resumes to the same draws. Needs root, buildah and the .NET SDK.
# docs/containers.md says what this does not prove.
set -euo pipefail

fail() { echo "FAILED: $*" >&2; exit 1; }
[[ $EUID == 0 ]] || fail "run this as root, which chroot isolation needs for its mounts."
command -v buildah > /dev/null || fail "buildah is not on PATH."

repository=$(cd "$(dirname "$0")/.." && pwd)
dotnet_root=$(dirname "$(readlink -f "$(command -v dotnet)")")
packages=$(dotnet nuget locals global-packages --list | sed 's/^[^/]*//')
work=$(mktemp -d)
running=

clean_up() {
  if [[ -n $running ]]; then
    kill -KILL "$(scale_below "$running")" 2> /dev/null || true
    wait "$running" || true
  fi
  rm -rf --one-file-system "$work"
}
trap clean_up EXIT

# All images live in a store of their own, which goes with the scratch folder.
store() { buildah --root "$work/store" --runroot "$work/state" --storage-driver vfs "$@"; }

# Prints the id of the scale process among a process's descendants.
scale_below() {
  local child
  for child in $(pgrep -P "$1"); do
    if [[ $(cat "/proc/$child/comm" 2> /dev/null) == scale ]]; then echo "$child"; else scale_below "$child"; fi
  done
}

# add_libraries ROOT BINARY...: copies the system libraries that the binaries load.
add_libraries() {
  local root=$1
  shift
  { ldd "$@" 2> /dev/null || true; } | grep -oP '\s\K/(usr/)?lib\S+(?= \()' | sort -u | xargs cp -L --parents -t "$root"
}

# commit_base NAME: makes an image of the folder of that name.
commit_base() {
  local container
  container=$(store from scratch)
  store copy --quiet "$container" "$work/$1" / > /dev/null
  store config --env PATH=/usr/share/dotnet:/usr/bin:/bin --env DOTNET_ROOT=/usr/share/dotnet \
    --env DOTNET_SYSTEM_GLOBALIZATION_INVARIANT=1 --env DOTNET_CLI_TELEMETRY_OPTOUT=1 --env DOTNET_NOLOGO=1 "$container"
  store commit --quiet --rm "$container" "localhost/$1" > /dev/null
}

make_bases() {
  local runtime=$work/runtime sdk=$work/sdk framework
  framework=$(printf '%s\n' "$dotnet_root"/shared/Microsoft.NETCore.App/10.* | sort -V | tail -1)
  mkdir -p "$runtime"/{etc,tmp,usr/share/dotnet/shared/Microsoft.NETCore.App}
  chmod 1777 "$runtime/tmp"
  printf 'root:x:0:0::/root:/bin/sh\napp:x:1654:1654::/home/app:/bin/sh\n' > "$runtime/etc/passwd"

  # What the runtime itself needs, and no more, so that a package that wants another library fails here too.
  # OpenSSL is loaded by name, and older binaries still ask for the parts that glibc has since merged.
  mapfile -t by_name < <(ldconfig -p | grep -oP '=> \K.*/lib(ssl|crypto|dl|rt|pthread)\.so\.[0-9]+$')
  cp -L --parents -t "$runtime" "${by_name[@]}"
  add_libraries "$runtime" "$dotnet_root/dotnet" "$framework"/*.so "${by_name[@]}"

  # The SDK and the packages are mounted during the build, since vfs would copy them at every step.
  cp -a "$runtime" "$sdk"
  mkdir -p "$sdk"/{bin,root/.nuget/NuGet}
  cp -L /bin/sh /bin/mkdir "$sdk/bin"
  add_libraries "$sdk" /bin/sh /bin/mkdir
  cat > "$sdk/root/.nuget/NuGet/NuGet.Config" << 'CONFIG'
<configuration>
  <packageSources><clear /><add key="local" value="/packages" /></packageSources>
  <fallbackPackageFolders><add key="local" value="/packages" /></fallbackPackageFolders>
</configuration>
CONFIG

  cp -aL "$dotnet_root"/{dotnet,host} "$runtime/usr/share/dotnet"
  cp -aL "$framework" "$runtime/usr/share/dotnet/shared/Microsoft.NETCore.App"
  commit_base sdk
  commit_base runtime
}

# Runs the image's entrypoint as the image's user. buildah run does not apply the entrypoint by itself.
scale() { store run --isolation chroot --volume "$work/data:/data:ro" --volume "$work/runs:/runs" "$container" -- "$entrypoint" "$@"; }
fit() { scale fit /data/table.parquet --formula "y ~ ." --family logistic --ess "$ess" --out "/runs/$1" > "$work/log" 2>&1; }
fail_with_log() { cat "$work/log" >&2; fail "$@"; }

echo "Making stand-in base images"
umask 022
make_bases

echo "Building the Dockerfile"
# The build inside is offline, so this fetches what it needs, the ReadyToRun compiler included.
dotnet restore "$repository/src/Scale.Cli" --artifacts-path "$work/restore" --use-current-runtime --verbosity quiet \
  -p:Configuration=Release -p:PublishReadyToRun=true -p:_IsPublishing=true
store bud --isolation chroot --pull-never --tag localhost/scale \
  --build-arg SDK_IMAGE=localhost/sdk --build-arg RUNTIME_IMAGE=localhost/runtime \
  --volume "$dotnet_root:/usr/share/dotnet:ro" --volume "$packages:/packages:ro" "$repository" > "$work/log" 2>&1 \
  || fail_with_log "the image does not build."
container=$(store from --pull-never localhost/scale)
entrypoint=$(store inspect --format '{{index .OCIv1.Config.Entrypoint 0}}' "$container")
[[ $entrypoint == */scale ]] || fail "the entrypoint is $entrypoint, so scale would not get the signals."
mkdir "$work/data" "$work/runs"
chown --reference "$(store mount "$container")/runs" "$work/runs"

scale generate large --rows 1e6 --out /runs/table.parquet > "$work/log" 2>&1 || fail_with_log "scale generate failed."
mv "$work/runs/table.parquet" "$work/data"

echo "Fitting without interruption"
# The target grows until a run lasts long enough to be stopped in the middle, whatever the machine's speed.
for ((ess = 20000; ; ess *= 3)); do
  rm -rf "$work/runs/whole"
  started=$SECONDS
  fit whole || fail_with_log "the uninterrupted fit exited with $?."
  seconds=$((SECONDS - started))
  ((seconds < 6)) || break
done

echo "Fitting again at --ess $ess, with SIGTERM after $((seconds / 3)) of about $seconds s"
fit stopped &
running=$!
sleep $((seconds / 3))
process=$(scale_below "$running")
[[ -n $process ]] || fail_with_log "the fit was not running when it was to be stopped."
user=$(awk '/^Uid:/ { print $3 }' "/proc/$process/status")
((user != 0)) || fail "scale runs as root."
grep -qE ' /data ro[, ]' "/proc/$process/mountinfo" || fail "/data is not mounted read-only."
signalled=$(date +%s%3N)
kill -TERM "$process"
code=0
wait "$running" || code=$?
running=
milliseconds=$(($(date +%s%3N) - signalled))
((code == 75)) || fail_with_log "SIGTERM gave exit code $code, not 75."
((milliseconds <= 5000)) || fail "stopping took $milliseconds ms."
[[ -n $(ls -A "$work/runs/stopped/checkpoint") ]] || fail "the stopped run left no checkpoint."

echo "Resuming in a new container"
container=$(store from --pull-never localhost/scale)
fit stopped || fail_with_log "the resumed fit exited with $?."
cmp "$work/runs/whole/draws.csv" "$work/runs/stopped/draws.csv" || fail "the resumed run's draws differ."
echo "Passed: ran as user $user, exited with 75 in $milliseconds ms, and resumed to the same draws.csv."
