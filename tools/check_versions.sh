#!/usr/bin/env bash
# Run the tests on the oldest declared dependencies, and on the newest under both
# Pythons. pyproject.toml turns any warning from our code into a failure.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH

# Each lower bound in install_requires, as that exact release series.
sed -n '/^install_requires/,/^$/s/^ *\(.*\)>=\(.*\)/\1==\2.*/p' setup.cfg >"$scratch/oldest.txt"
# Newer releases of these no longer work with so old a NumPy and pandas.
printf '%s\n' "pyarrow==14.*" "python-dateutil==2.8.*" >>"$scratch/oldest.txt"

check() {
    echo "== $*"
    "$1" -m venv --clear "$scratch/venv"
    "$scratch/venv/bin/pip" install -q "${@:2}" -e ".[test]"
    "$scratch/venv/bin/pip" freeze | grep -iE '^(numpy|scipy|pandas|statsmodels)=='
    OMP_NUM_THREADS=1 "$scratch/venv/bin/python" -m pytest -q -n auto --dist worksteal
}
check "$1" -c "$scratch/oldest.txt"
check "$1"
check "$2"
