#!/usr/bin/env bash
# Builds a release for this machine: a wheel, and an archive of the command and the C interface.
# Usage: package.sh OUT [PROFILE]    (Cargo's; default: release)
# It needs cargo, maturin, CMake and a C compiler. On Windows, run it in Git Bash.
set -euo pipefail
mkdir -p "$1"
out=$(cd "$1" && pwd)
profile=${2:-release}
cd "$(dirname "$0")/.."
target=${CARGO_TARGET_DIR:-$PWD/target}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

host=$(rustc --print host-tuple)
name=dxquad-$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)-$host
(
  # Then the command needs no Visual C++ runtime.
  if [[ $host == *-msvc ]]; then export RUSTFLAGS="${RUSTFLAGS:-} -C target-feature=+crt-static"; fi
  maturin build --profile "$profile" --target-dir "$target" --out "$work"
)

cmake -S . -B "$work/build" --log-level=warning -DCMAKE_INSTALL_LIBDIR=lib -DDXQUAD_CARGO_ARGS=--locked \
  -DDXQUAD_CARGO_PROFILE="$profile" -DDXQUAD_CARGO_TARGET_DIR="$target"
cmake --build "$work/build" --config Release
cmake --install "$work/build" --config Release --prefix "$work/$name"
cp -R README.md docs "$work/$name/share/doc/dxquad"
cp -R capi/example "$work/$name/share/doc/dxquad/example"

# The archive holds the same command as the wheel.
cd "$work"
cmake -E tar xf dxquad-*.whl
mkdir -p "$name/bin"
install -m 755 dxquad-*.data/scripts/* "$name/bin"
if [[ $host == *-windows-* ]]; then
  cmake -E tar cf "$out/$name.zip" --format=zip "$name"
else
  cmake -E tar czf "$out/$name.tar.gz" "$name"
fi
mv dxquad-*.whl "$out"
