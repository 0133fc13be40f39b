#!/usr/bin/env bash
# Usage: packages.sh [GIT_URL]
# Checks, outside the checkout, that three things fit a file and give the same draws: the tool installed from the built
# package, the tool built from a clone (by default of this repository's HEAD), and docs/example on the packaged library.
set -euo pipefail

repository=$(cd "$(dirname "$0")/.." && pwd)
url=${1:-file://$repository}
packages=$(dotnet nuget locals global-packages --list | sed 's/^[^/]*//')
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

fail() { echo "FAILED: $*" >&2; exit 1; }
quietly() { "$@" > "$work/log" 2>&1 || { cat "$work/log" >&2; fail "$*"; }; }

# write_config FOLDER FEED: Scale's packages come from the feed alone, and never through the user's cache,
# where another build of the same version could hide them.
write_config() {
  mkdir -p "$1"
  cat > "$1/nuget.config" << CONFIG
<configuration>
  <config><add key="globalPackagesFolder" value="cache" /></config>
  <fallbackPackageFolders><add key="user" value="$packages" /></fallbackPackageFolders>
  <packageSources><add key="built" value="$2" /></packageSources>
  <packageSourceMapping>
    <packageSource key="built"><package pattern="Scale.*" /></packageSource>
    <packageSource key="nuget.org"><package pattern="*" /></packageSource>
  </packageSourceMapping>
</configuration>
CONFIG
}
unset NUGET_PACKAGES

# install NAME: installs the tool from NAME-feed as NAME/scale.
install() {
  write_config "$1" "$work/$1-feed"
  quietly dotnet tool install Scale.Cli --tool-path "$1" --configfile "$1/nuget.config"
}
fit() { quietly "$1/scale" fit table.parquet --formula "y ~ ." --family logistic --prior "normal(0, 2.5)" --out "runs/$1"; }

echo "Packing the checkout"
quietly dotnet pack "$repository/Scale.sln" -c Release -o built-feed --disable-build-servers
install built
quietly built/scale generate large --rows 1e5 --out table.parquet
fit built

echo "Packing a clone of $url"
quietly git clone "$url" clone
quietly dotnet pack clone/src/Scale.Cli -c Release -o cloned-feed --disable-build-servers
install cloned
fit cloned
cmp runs/built/draws.csv runs/cloned/draws.csv || fail "the clone's tool gives other draws. Is every change committed?"

echo "Building the example on the packaged library"
write_config example "$work/built-feed"
cp "$repository"/docs/example/{Example.csproj,Program.cs} example
quietly dotnet run --project example -c Release --disable-build-servers -- table.parquet "y ~ ." runs/example
cmp runs/built/draws.csv runs/example/draws.csv || fail "the library gives other draws than the tool."

echo "Passed: the packaged tool, the tool from a clone and the packaged library give the same draws.csv."
du -h built-feed/*.nupkg
