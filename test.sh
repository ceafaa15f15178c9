#!/bin/sh
# Installs what the tests need, if it is missing, and runs them all. Arguments go to `cargo test`,
# and leave Python out.
set -eu
cd "$(dirname "$0")"

scripts/need-gdal.sh
scripts/need-opencl.sh
cargo test --locked --workspace --features gdal,opencl "$@"
[ $# -gt 0 ] || scripts/test-python.sh
