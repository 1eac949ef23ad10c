#!/usr/bin/env bash
# Install a wheel, an sdist and the committed git tree outside the checkout, and run
# the main job from each.
set -euo pipefail
python=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH
cd "$scratch"
"$python" -m build --outdir dist "$root" >build.log 2>&1 || { cat build.log; exit 1; }
"$python" -m venv venv
for source in dist/*.whl dist/*.tar.gz "git+file://$root"; do
    venv/bin/pip install -q "$source"
    venv/bin/tvarmodels --plot plot.png >output.txt
    grep -q "Stability test" output.txt
    test -f venv/lib/*/site-packages/tvarmodels/py.typed
    venv/bin/pip uninstall -q -y tvarmodels
    echo "ok: $source"
done
