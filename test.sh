#!/bin/sh
# Installs what the tests need, if it is missing, and runs them all. Arguments go to `cargo test`.
set -eu
cd "$(dirname "$0")"

scripts/need-gdal.sh
scripts/need-opencl.sh
exec cargo test --locked --workspace --all-features "$@"
