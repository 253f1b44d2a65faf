#!/usr/bin/env bash
# Uses the wheel and the archive that package.sh made, outside the checkout and without Rust.
# Usage: check-package.sh FOLDER
set -euo pipefail
packages=$(cd "$1" && pwd)
source "$(dirname "$0")/scratch.sh"
shopt -s nullglob

"${PYTHON:-python3}" -m venv venv
scripts=venv/bin
if [ -d venv/Scripts ]; then scripts=venv/Scripts; fi
"$scripts/python" -m pip install --quiet --no-index --disable-pip-version-check "$packages"/*.whl
finds_the_fault "the wheel" "$scripts/dxquad" check
finds_the_fault "python -m dxquad" "$scripts/python" -m dxquad check
"$scripts/python" -m pip install --quiet --no-index --disable-pip-version-check --target tools "$packages"/*.whl
PYTHONPATH=tools finds_the_fault "pip install --target" "${PYTHON:-python3}" -m dxquad check

cmake -E tar xf "$packages"/*.{tar.gz,zip}
mv dxquad-* "moved copy"
finds_the_fault "the archive" "moved copy/bin/dxquad" check

cp -R "moved copy/share/doc/dxquad/example" example
cat >>example/CMakeLists.txt <<'END'
add_executable(check-shader-shared check-shader.c)
target_link_libraries(check-shader-shared PRIVATE dxquad::shared)
include("${dxquad_DIR}/Dxquad.cmake")
dxquad_add_check(check-shaders FILES ../shader.dxil DXQUAD_ARGS --warn derivative-in-divergent-flow)
END
cmake -S example -B build --log-level=warning -DCMAKE_PREFIX_PATH="$PWD/moved copy" \
  -DCMAKE_BUILD_TYPE=Release -DCMAKE_RUNTIME_OUTPUT_DIRECTORY_RELEASE="$PWD/programs"
cmake --build build --config Release >log || { cat log; exit 1; }
grep 'warning.*derivative-in-divergent-flow' log
finds_the_fault "find_package, static" programs/check-shader
# Windows looks for a DLL on PATH.
PATH="$PWD/moved copy/bin:$PATH" finds_the_fault "find_package, shared" programs/check-shader-shared
