# For the scripts that try an installed dxquad. Enters a temporary folder that holds a faulty shader.
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp "$(dirname "${BASH_SOURCE[0]}")/../dxil-testdata/early-return.debug.dxil" "$scratch/shader.dxil"
cd "$scratch" || exit

# finds_the_fault ROUTE COMMAND...
finds_the_fault() {
  local status=0
  "${@:2}" shader.dxil >output || status=$?
  if [ "$status" != 1 ] || ! grep -q 'early-return.hlsl:8:12' output; then
    cat output
    echo "$1: expected a finding and status 1, and got status $status" >&2
    exit 1
  fi
  echo "$1: it finds the fault"
}
