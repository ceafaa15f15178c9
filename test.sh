#!/bin/sh
# Installs what the tests need, if it is missing, and runs them all. Arguments go to `cargo test`,
# and leave Python out.
set -eu
cd "$(dirname "$0")"

scripts/need-gdal.sh
scripts/need-opencl.sh
rust_tests() {
    cargo test --locked --workspace --features gdal,opencl "$@"
}
if [ $# -gt 0 ]; then
    rust_tests "$@"
    exit
fi

# Each set of tests leaves cores idle, so the two run side by side.
rust_tests --no-run
mkdir -p target
scripts/test-python.sh >target/python-tests.log 2>&1 &
python_tests=$!
status=0
rust_tests || status=$?
wait "$python_tests" || status=$?
cat target/python-tests.log
exit "$status"
