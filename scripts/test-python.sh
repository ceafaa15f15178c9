#!/bin/sh
# Builds the Python package's wheel, installs it in target/python with the tools, and tests it.
set -eu
cd "$(dirname "$0")/.."

environment=$PWD/target/python
if ! python3 -c 'import ensurepip' 2>/dev/null; then
    scripts/install-packages.sh python3-venv python3 python
fi
[ -x "$environment/bin/pip" ] || python3 -m venv "$environment"
PATH=$environment/bin:$PATH
pip install --quiet --disable-pip-version-check --requirement python/requirements.txt
rm -rf target/wheels
scripts/need-gdal.sh
# With the features of test.sh, only the binding itself is left to compile.
maturin build --quiet --features gdal,opencl --profile dev --compatibility linux
pip install --quiet --disable-pip-version-check --force-reinstall --no-deps target/wheels/*.whl
exec pytest --quiet "$@"
