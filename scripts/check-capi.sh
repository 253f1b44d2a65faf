#!/usr/bin/env bash
# Tests the C interface, and builds the example with add_subdirectory. check-package.sh tries find_package.
# Usage: check-capi.sh [PROFILE]    (Cargo's; default: dev)
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
target=${CARGO_TARGET_DIR:-$project/target}
source "$project/scripts/scratch.sh"

(cd "$project" && cargo build --quiet --locked --target-dir "$target")
cargo_options=(-DDXQUAD_CARGO_PROFILE="${1:-dev}" -DDXQUAD_CARGO_TARGET_DIR="$target")

cmake -S "$project/capi/tests" -B tests -G Ninja "${cargo_options[@]}" -DDXQUAD_EXECUTABLE="$target/debug/dxquad"
cmake --build tests
(cd tests && ctest --output-on-failure --parallel 2)

cmake -S "$project/capi/example" -B example "${cargo_options[@]}" -DCMAKE_DISABLE_FIND_PACKAGE_dxquad=ON
cmake --build example
finds_the_fault add_subdirectory example/check-shader

# The shared library exports what the header declares, and nothing else.
built=${1:-debug}
diff <(grep --only-matching --perl-regexp 'DXQUAD_CALL \Kdxquad_\w+' "$project/capi/include/dxquad.h" | sort) \
  <(nm --dynamic --defined-only --format=just-symbols "$target/${built/#dev/debug}/libdxquad.so" | sort)
