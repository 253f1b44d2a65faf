#!/usr/bin/env bash
# Installs dxquad outside the checkout, from its package and from its git URL, and checks a shader with each.
# The second takes the last commit, and is skipped without one.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
# It already holds the compiled dependencies.
target=${CARGO_TARGET_DIR:-$project/target}
source "$project/scripts/scratch.sh"

install_and_check() {
  rm -rf root
  cargo install --quiet --locked --debug --root root --target-dir "$target" "$@"
  finds_the_fault "cargo install $1" root/bin/dxquad check
}

cargo package --quiet --no-verify --allow-dirty --manifest-path "$project/Cargo.toml" --target-dir packaged
# With the old dates in the package, cargo would take an earlier build for fresh.
tar --extract --touch --file packaged/package/dxquad-*.crate
install_and_check --path dxquad-*/
if git -C "$project" rev-parse --verify --quiet HEAD >/dev/null 2>&1; then
  install_and_check --git "file://$project"
else
  echo "SKIPPED the install from git: this is not a git checkout"
fi
